"""A paired-comparison model: from games and options to cells, and from cells back to names."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import pandas as pd

from recession.errors import InputError, check_choice
from recession.games.games import Games, covariate_of, index_of, rows_of, whole_array
from recession.games.labels import TeamIndex
from recession.games.rows import Rows
from recession.models.pairings import Pairings, count_pairings
from recession.numerics.design import Design
from recession.numerics.families import Likelihood, Logit
from recession.numerics.shortcuts.constants import constant_value

OUTCOMES = ("win", "draw", "loss")  # For the first team.
# Each outcome's log weight is these times the first team's advantage and the draw coefficient.
_ADVANTAGE, _DRAW = np.array([0.5, 0.0, -0.5]), np.array([0.0, 1.0, 0.0])
_RIVALS = np.array([[1, 2], [0, 2], [0, 1]])
_RESERVED = {
    *("first", "second", "winner", "loser", "games", "free", "possible", "home_team"),
    *("outcome", "difference", "probability", "expected_wins"),
}


@dataclass(frozen=True, eq=False)
class Model:
    """The coefficients are the teams' abilities, then home, the covariates and draw."""

    games: Games
    ties: str
    home: bool
    covariates: tuple[str, ...]
    pairings: Pairings

    @property
    def rows(self) -> Rows:
        return rows_of(self.games)

    @property
    def index(self) -> TeamIndex:
        return index_of(self.games)

    @property
    def n_teams(self) -> int:
        return len(self.games.teams)

    @property
    def davidson(self) -> bool:
        return self.ties == "davidson"

    @property
    def extra_names(self) -> tuple[str, ...]:
        return ("home",) * self.home + self.covariates + ("draw",) * self.davidson

    @cached_property
    def names(self) -> pd.Index:
        """Of all the coefficients."""
        if not self.extra_names:
            return index_of(self.games).labels
        return pd.Index([*self.games.teams, *self.extra_names], tupleize_cols=False, dtype=object)

    @cached_property
    def advantages(self) -> Design:
        """For each pairing, the first team's log odds of a win against a loss."""
        return self.advantage(self.pairings.first, self.pairings.second, self.pairings.terms)

    def advantage(
        self, first: np.ndarray, second: np.ndarray, terms: np.ndarray | None = None
    ) -> Design:
        """The same for any teams; without `terms`, the difference of their abilities."""
        extras = np.zeros((len(first), len(self.extra_names)))
        if terms is not None:
            extras[:, : terms.shape[1]] = terms
        return Design(self.n_teams, first, second, extras)

    @cached_property
    def counts(self) -> np.ndarray:
        """For each pairing, the count of each of `OUTCOMES`."""
        return np.column_stack(
            [self.pairings.first_wins, self.pairings.draws, self.pairings.second_wins]
        )

    @cached_property
    def outcomes(self) -> np.ndarray:
        """With Davidson, each pairing's commonest outcome, then the outcomes of its two cells."""
        base = self.counts.argmax(axis=1)
        return np.column_stack([base, _RIVALS[base]])

    @cached_property
    def likelihood(self) -> Likelihood:
        """A cell for each pairing, the first team's wins against its losses; two with Davidson."""
        pairings = self.pairings
        if not self.davidson:
            wins, losses = pairings.first_wins, pairings.second_wins
            if constant_value(pairings.draws) != 0:
                wins, losses = wins + pairings.draws / 2, losses + pairings.draws / 2
            return Likelihood(self.advantages, Logit(wins, losses))
        rows = np.repeat(np.arange(len(pairings)), 2)
        base, own = self.outcomes[rows, 0], self.outcomes[:, 1:].ravel()
        family = Logit(self.counts[rows, own], self.counts[rows, base], np.arange(0, len(rows), 2))
        return Likelihood(log_odds(self.advantages.take(rows), own, base), family)

    def possible(self, free: np.ndarray) -> np.ndarray:
        """With Davidson, whether each pairing keeps each of `OUTCOMES`, given the free cells."""
        result = np.ones((len(self.pairings), 3), dtype=bool)
        np.put_along_axis(result, self.outcomes[:, 1:], free.reshape(-1, 2), axis=1)
        return result

    def free_pairings(self, free: np.ndarray) -> np.ndarray:
        """The pairings that keep more than one outcome."""
        return free[::2] | free[1::2] if self.davidson else free

    @cached_property
    def records(self) -> np.ndarray:
        """Each team's wins, draws and losses, with draws shown even where they are dropped."""
        rows = rows_of(self.games)

        def total(as_first: np.ndarray, as_second: np.ndarray) -> np.ndarray:
            first = np.bincount(rows.first, as_first, self.n_teams)
            return first + np.bincount(rows.second, as_second, self.n_teams)

        wins, losses = (
            total(rows.first_wins, rows.second_wins),
            total(rows.second_wins, rows.first_wins),
        )
        return whole_array(np.column_stack([wins, total(rows.draws, rows.draws), losses]))

    def frame(
        self,
        rows: np.ndarray,
        sides: tuple[str, str] = ("first", "second"),
        swap: np.ndarray | bool = False,
    ) -> pd.DataFrame:
        """Name some pairings: the two teams, swapped where asked, then venue, covariates, games."""
        pairings, labels = self.pairings.take(rows), index_of(self.games).labels
        frame = pd.DataFrame(
            {
                sides[0]: labels[np.where(swap, pairings.second, pairings.first)],
                sides[1]: labels[np.where(swap, pairings.first, pairings.second)],
            }
        )
        if self.home:
            hosts = np.where(
                pairings.terms[:, 0] == 1, labels.to_numpy(object)[pairings.first], None
            )  # type: ignore[call-overload]
            frame["home_team"] = pd.Series(hosts, dtype=object)
        for name, values in zip(self.covariates, pairings.terms.T[self.home :], strict=True):
            frame[f"{name}_covariate" if name in _RESERVED else name] = (
                np.where(swap, -values, values) + 0.0
            )
        frame["games"] = whole_array(pairings.games)
        return frame


def log_odds(advantages: Design, outcome: np.ndarray, against: np.ndarray) -> Design:
    """In Davidson's model, the log odds of one of `OUTCOMES` against another, row by row."""
    result = advantages.scaled(_ADVANTAGE[outcome] - _ADVANTAGE[against])
    draw = _DRAW[outcome] - _DRAW[against]
    return replace(result, extras=np.column_stack([result.extras[:, :-1], draw]))


def against_rivals(advantages: Design, outcome: np.ndarray) -> tuple[Design, Design]:
    """In Davidson's model, the log odds of an outcome against each of the other two."""
    one, two = _RIVALS[outcome].T
    return log_odds(advantages, outcome, one), log_odds(advantages, outcome, two)


def build_model(games: Games, ties: str, home: bool, covariates: Iterable[str]) -> Model:
    """Check the model arguments against the games, and count the pairings."""
    if not isinstance(games, Games):
        raise InputError(
            f"Expected Games, but got {type(games).__name__}. Pass a file or a data frame through "
            "recession.read first."
        )
    check_choice("ties", ties, ("half", "drop", "davidson"))
    if not isinstance(home, bool | np.bool_):
        raise InputError(f"home must be True or False; got {home!r}. To name a column, see `read`.")
    if not isinstance(covariates, Iterable | None):
        raise InputError(f"covariates must be a list of column names; got {covariates!r}.")
    given = () if covariates is None else covariates
    names = (given,) if isinstance(given, str) else tuple(given)
    taken = ["home"] * bool(home) + ["draw"] * (ties == "davidson")
    for name in names:
        if name in taken:
            raise InputError(
                f"The model has two terms called {name!r}. Drop or rename the covariate."
            )
        taken.append(name)
    rows = rows_of(games)
    if home and rows.home is None:
        raise InputError(
            "These games do not say who was at home, so home advantage cannot be fitted. A win "
            "matrix has no sides, and a list of winners and losers needs a venue column."
        )
    values = [covariate_of(games, name) for name in names]
    pairings = count_pairings(
        rows, len(games.teams), rows.home if home else None, values, ties != "drop"
    )
    if not len(pairings):
        raise InputError('Every game is a draw, so dropping draws leaves none. Use ties="half".')
    return Model(games, ties, bool(home), names, pairings)
