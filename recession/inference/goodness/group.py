"""The decisive games inside one group, which is all that the tests and the measures look at."""

from __future__ import annotations

from collections.abc import Hashable, Iterator
from dataclasses import dataclass, fields, replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy import sparse

from recession.errors import InputError, NotApplicableError, TooLargeError, named
from recession.existence.cone import Cone
from recession.existence.diagnosis import Diagnosis, Existence, existence_of
from recession.existence.linearity import find_linearity
from recession.fitting.fitted import Fit, lcm_of, model_of
from recession.fitting.lcm import LCM
from recession.fitting.robust.sampling import cluster_codes, cluster_names
from recession.games.games import Games, index_of, whole
from recession.inference.goodness.triads import NARROW, Triads, count_triads, find_triads
from recession.models.build import build_model
from recession.models.model import Model
from recession.models.pairings import Inverse
from recession.numerics.design import Design
from recession.numerics.families import Likelihood, Logit
from recession.numerics.nullspace import null_space
from recession.wording import Either, Option, Words, counted, listed, printable

TEAM_LIMIT = 2000


@dataclass(frozen=True)
class Scope:
    """What a result rests on, and what it left out."""

    teams: tuple[Hashable, ...]
    left_out: tuple[Hashable, ...]
    n_games: int
    notes: tuple[str, ...]
    cluster: tuple[str, ...] = ()
    has_draws: bool = False


class Tally(NamedTuple):
    """The first team's wins, and the games: a row for each cluster, a column for each pairing."""

    wins: sparse.csr_array
    games: sparse.csr_array


@dataclass(frozen=True, eq=False)
class GroupUnderTest:
    """One group's pairs, with teams numbered from 0 and first < second, and the model behind them.

    `design`, `row_wins` and `row_games` are the rows of the limiting model. With home advantage
    or covariates a pair may have several, and other groups' rows are there too, since they share
    those coefficients. `rows` picks the group's own; each belongs to the pair `pair_of_row`, and
    `flipped` says whether its first team is that pair's second. `members` has the teams' columns
    in the design. `tallies` has an entry for each column of clusters, and for their intersections.
    """

    scope: Scope
    labels: pd.Index
    first: np.ndarray
    second: np.ndarray
    design: Design
    row_wins: np.ndarray
    row_games: np.ndarray
    rows: np.ndarray
    pair_of_row: np.ndarray
    flipped: np.ndarray
    members: np.ndarray
    tallies: tuple[Tally, ...] = ()

    @property
    def size(self) -> int:
        return len(self.labels)

    @property
    def n_clusters(self) -> int:
        """Of the column with fewest, counting those that hold one of the group's games."""
        return min(len(t.games[:, self.rows].sum(axis=1).nonzero()[0]) for t in self.tallies)

    @property
    def plain(self) -> bool:
        return not self.design.n_extras

    @cached_property
    def games(self) -> np.ndarray:
        return self.by_pair(self.row_games[self.rows])

    @cached_property
    def wins(self) -> np.ndarray:
        return self.pair_wins(self.row_wins)

    @property
    def balanced(self) -> bool:
        """Whether every two teams met, all equally often, in independent games."""
        complete = 2 * len(self.first) == self.size * (self.size - 1)
        return complete and not self.tallies and self.games.min() == self.games.max()

    @cached_property
    def df(self) -> int:
        """Of the pairs' residuals: the number of independent cycles in the schedule."""
        return (
            len(self.first) - null_space(Design.of_pairs(self.size, self.first, self.second)).rank
        )

    @cached_property
    def deviance_df(self) -> int:
        if self.plain:
            return self.df
        return len(self.rows) - null_space(self.design.take(self.rows)).rank

    @cached_property
    def n_triads(self) -> int:
        return count_triads(self.size, self.first, self.second)

    @cached_property
    def triads(self) -> Triads:
        return find_triads(self.size, self.first, self.second)

    @cached_property
    def limit(self) -> LCM:
        return self.refit(self.row_wins)

    def refit(self, row_wins: np.ndarray) -> LCM:
        """The limiting model for other results on the same rows."""
        cells = Likelihood(self.design, Logit(row_wins, self.row_games - row_wins))
        return LCM(Cone(cells, find_linearity(self.design, cells.family.side, "auto")))

    def pair_wins(self, row_wins: np.ndarray) -> np.ndarray:
        own = row_wins[..., self.rows]
        return self.by_pair(np.where(self.flipped, self.row_games[self.rows] - own, own))

    def by_pair(self, values: np.ndarray) -> np.ndarray:
        """Add up values of the group's own rows, along the last axis."""
        return values if self.plain else (self._pooling @ values.T).T

    @cached_property
    def _pooling(self) -> sparse.csr_array:
        count = len(self.rows)
        return sparse.csr_array((np.ones(count), (self.pair_of_row, np.arange(count))))


def select_group(
    data: Any, group: Any = None, teams: Any = None, cluster: Any = None
) -> GroupUnderTest:
    """Drop the draws, keep the games among `teams`, and take one group of what is left."""
    if not isinstance(data, Games | Fit):
        raise InputError(
            f"Expected Games or a Fit, but got {type(data).__name__}.",
            "Pass a file or a data frame through recession.read first, or a matrix of wins through "
            "Games.from_matrix.",
        )
    model = model_of(data) if isinstance(data, Fit) else build_model(data, "half", False, ())
    model.require_pairs(
        "The search for cycles needs games between two teams that each have a free ability"
    )
    if model.weights is not None:
        raise NotApplicableError(
            "The tests of one ranking count every game once, so they do not suit weights.",
            *("Leave out ", Option("weights"), " and ", Option("half_life"), " to test the games."),
        )
    games = model.games
    if cluster is None and isinstance(data, Fit):
        cluster = lcm_of(data).unpenalised.allowance.cluster
    codes = dict(zip(cluster_names(cluster), cluster_codes(games, cluster), strict=True))
    chosen = index_of(games).locate_all(teams)
    wanted = np.isin(np.arange(model.n_teams), chosen)
    anchor = None if group is None else index_of(games).locate(group)
    if anchor is not None and not wanted[anchor]:
        raise InputError(
            Words(
                named("group"),
                f" names {group!r}, which is not one of ",
                Either("teams", "--team"),
                ".",
            ),
            *("Add it, or drop ", named("group"), "."),
        )
    if len(chosen) < 3:
        raise NotApplicableError(
            f"One ranking always fits {counted(len(chosen), 'team')}: a test needs three or more."
        )
    diagnosis = _decisive(data, model, wanted)
    groups = existence_of(diagnosis).groups
    members = groups.members(groups.main if anchor is None else groups.of_team[anchor])
    _check_group(len(members), group, dropped=bool(games.n_draws))
    league = _league(data, diagnosis, members, wanted, codes)
    if league.df <= 0 or league.deviance_df <= 0:
        raise NotApplicableError(
            f"The games among these {len(members):,} teams leave no degrees of freedom, so the "
            "model fits them whatever the results: a test needs a cycle in the schedule."
        )
    return league


def _decisive(data: Games | Fit, model: Model, wanted: np.ndarray) -> Diagnosis:
    pairings = model.pairings
    if isinstance(data, Fit) and wanted.all() and not model.davidson and not pairings.draws.any():
        return data.diagnosis
    pairings = replace(pairings, draws=np.zeros(len(pairings)))
    kept = wanted[pairings.first] & wanted[pairings.second] & (pairings.games > 0)
    if not kept.any():
        raise NotApplicableError(
            "These teams have no decisive game among them, so nothing to test."
        )
    plain: dict[str, Any] = {field.name: getattr(model, field.name) for field in fields(Model)}
    changes: dict[str, Any] = {
        "ties": "drop",
        "pairings": pairings.take(kept),
        "invert": partial(_only, model, kept),
    }
    model = Model(**plain | changes)
    cells = model.likelihood
    return Diagnosis(
        Existence(model, Cone(cells, find_linearity(cells.design, cells.family.side, "auto")))
    )


def _only(model: Model, kept: np.ndarray) -> Inverse:
    return model.inverse.only(kept)


def _tallies(model: Model, used: np.ndarray, codes: list[np.ndarray]) -> Iterator[Tally]:
    if len(codes) == 2:
        codes = [*codes, pd.factorize(codes[0] * (codes[1].max() + 1) + codes[1])[0]]
    for code in codes:
        pairing, swapped = model.inverse.only(np.isin(np.arange(len(model.pairings)), used))
        rows, counts = model.rows, pairing >= 0
        at, shape = (code[counts], pairing[counts]), (code.max() + 1, len(used))
        wins = np.where(swapped, rows.second_wins, rows.first_wins)
        games = rows.first_wins + rows.second_wins
        yield Tally(*(sparse.csr_array((v[counts], at), shape, float) for v in (wins, games)))


def _check_group(size: int, group: Any, dropped: bool) -> None:
    name = "largest group" if group is None else f"group of {printable(group)}"
    if size < 3:
        raise NotApplicableError(
            f"{'Without draws, the' if dropped else 'The'} {name} has {counted(size, 'team')}: a "
            "test needs three or more whose differences are finite."
        )
    if size > TEAM_LIMIT:
        raise TooLargeError(
            f"The {name} has {size:,} teams, past the limit of {TEAM_LIMIT:,}.", NARROW
        )


def _league(
    data: Games | Fit,
    diagnosis: Diagnosis,
    members: np.ndarray,
    wanted: np.ndarray,
    codes: dict[str, np.ndarray],
) -> GroupUnderTest:
    model, size = existence_of(diagnosis).model, len(members)
    pairings, number = model.pairings, np.full(model.n_teams, -1)
    number[members] = np.arange(size)
    inside = (number[pairings.first] >= 0) & (number[pairings.second] >= 0)
    used = np.flatnonzero(existence_of(diagnosis).free if model.extra_names else inside)
    rows, pairings = np.flatnonzero(inside[used]), pairings.take(used)
    _check_whole(model, used)
    a, b = number[pairings.first[rows]], number[pairings.second[rows]]
    keys, pair_of_row = np.unique(np.minimum(a, b) * size + np.maximum(a, b), return_inverse=True)
    scope = _scope(data, model, members, wanted, int(pairings.games[rows].sum()))
    if model.extra_names:
        design, columns = _without_idle_teams(model.advantages.take(used), members)
    else:
        design, columns = Design.of_pairs(size, a, b), np.arange(size)
    return GroupUnderTest(
        replace(scope, cluster=tuple(codes)),
        model.index.labels[members],
        keys // size,
        keys % size,
        design,
        pairings.first_wins,
        pairings.games,
        rows,
        pair_of_row,
        a > b,
        columns,
        tuple(_tallies(model, used, list(codes.values()))),
    )


def _without_idle_teams(design: Design, members: np.ndarray) -> tuple[Design, np.ndarray]:
    """The design, and the members' columns in it. Every refit would pay for an idle column."""
    active = np.unique(np.concatenate([design.first, design.second, members]))
    first, second = np.searchsorted(active, [design.first, design.second])
    narrow = replace(design, n_teams=len(active), first=first, second=second)
    return narrow, np.searchsorted(active, members)


def _check_whole(model: Model, used: np.ndarray) -> None:
    pairings = model.pairings
    wins, losses = pairings.first_wins[used], pairings.second_wins[used]
    for odd, need, advice in (
        (
            (wins % 1 != 0) | (losses % 1 != 0),
            "whole counts, not fractional ones",
            "Give counts in place of weights or shares, and draws as draws.",
        ),
        (wins + losses > 2**53, "counts of at most 2^53 for a pair", "Check the counts."),
    ):
        if odd.any():
            at = odd.argmax()
            a, b = (model.games.teams[side[used[at]]] for side in (pairings.first, pairings.second))
            raise NotApplicableError(
                f"These tests need {need}, but {a!r} against {b!r} is {wins[at]:g} to "
                f"{losses[at]:g}.",
                advice,
            )


def _scope(
    data: Games | Fit, model: Model, members: np.ndarray, wanted: np.ndarray, n_games: int
) -> Scope:
    games, outside = model.games, np.ones(model.n_teams, dtype=bool)
    outside[members] = False

    def names(chosen: np.ndarray) -> tuple[Hashable, ...]:
        return tuple(games.teams[i] for i in np.flatnonzero(chosen).tolist())

    notes, apart = [], names(outside & wanted)
    if games.n_draws:
        notes.append(f"Left out {counted(games.n_draws, 'draw')}, before finding the groups.")
    if not wanted.all():
        notes.append(f"Left out {counted(int((~wanted).sum()), 'team')} not chosen.")
    if apart:
        notes.append(f"Left out {counted(len(apart), 'team')} outside the group: {listed(apart)}.")
    others = whole(games.n_games - games.n_draws - n_games)
    if others:
        fixed = " or fixed at the result" if model.extra_names else ""
        notes.append(f"Left out {counted(others, 'decisive game')} not inside the group{fixed}.")
    if isinstance(data, Fit) and data.penalty is not None:
        notes.append("The fit's penalty plays no part: its unpenalised limiting model is tested.")
    if model.extra_names:
        terms = ["home advantage" if name == "home" else name for name in model.extra_names]
        notes.append(f"The model allows for {listed(terms)}.")
    return Scope(names(~outside), names(outside), n_games, tuple(notes), (), bool(games.n_draws))
