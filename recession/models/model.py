"""A paired-comparison model: from games and options to cells, and from cells back to names."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import ClassVar

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit

from recession.errors import NotApplicableError
from recession.games.games import Games, index_of, rows_of, side_labels, whole_array
from recession.games.labels import TeamIndex
from recession.games.rows import Rows
from recession.models.pairings import Inverse, Pairings
from recession.models.strengths import Strengths
from recession.models.terms import Covariate
from recession.numerics.blocks import blocks
from recession.numerics.design import Design
from recession.numerics.families import Likelihood, Logit
from recession.numerics.shortcuts.constants import constant_value

OUTCOMES = ("win", "draw", "loss")  # For the first team.
_RESERVED = {
    *("first", "second", "winner", "loser", "games", "free", "possible", "home_team"),
    *("outcome", "difference", "probability", "expected_wins"),
}


@dataclass(frozen=True, eq=False)
class Model:
    """Bradley-Terry: a game is a choice between two sides. Other models are built on it.

    The coefficients are the teams' abilities, then home, the covariates and `own_terms`. With
    `strengths`, its coefficients replace the abilities, and the design has no columns of teams.
    `weights`, one for each row of the games, change the likelihood and no count of games.
    """

    own_terms: ClassVar[tuple[str, ...]] = ()
    outcomes: ClassVar[tuple[str, ...]] = ("win", "loss")  # Those that have a probability.

    games: Games
    ties: str
    home: bool
    game_covariates: tuple[Covariate, ...]
    pairings: Pairings
    invert: Callable[[], Inverse]
    strengths: Strengths | None = None
    weights: np.ndarray | None = None

    @property
    def rows(self) -> Rows:
        return rows_of(self.games)

    @cached_property
    def present(self) -> Rows:
        """The same rows, without the results of those that have a weight of 0."""
        rows, weights = self.rows, self.weights
        if weights is None or weights.all():
            return rows
        results = (each * (weights > 0) for each in (rows.first_wins, rows.second_wins, rows.draws))
        wins, losses, draws = results
        return replace(rows, first_wins=wins, second_wins=losses, draws=draws)

    @property
    def index(self) -> TeamIndex:
        return index_of(self.games)

    @property
    def n_teams(self) -> int:
        return len(self.games.teams)

    @property
    def n_own(self) -> int:
        """How many coefficients, the first ones, are abilities that a ridge or a prior shrinks."""
        return self.n_teams if self.strengths is None else len(self.strengths.own)

    @property
    def paired(self) -> bool:
        """Whether every game is one team against another, each with an ability of its own."""
        return self.games.kind == "pairs" and self.strengths is None

    def require_pairs(self, reason: str) -> None:
        """Refuse a procedure that suits no other model. `reason` says what it rests on."""
        if not self.paired:
            what = "team covariates" if self.slopes else self.games.kind
            raise NotApplicableError(f"{reason}, so it does not suit {what}.")

    @property
    def davidson(self) -> bool:
        return "draw" in self.outcomes

    @property
    def covariates(self) -> tuple[str, ...]:
        return tuple(covariate.name for covariate in self.game_covariates)

    @property
    def slopes(self) -> tuple[str, ...]:
        """The names of the team covariates' coefficients."""
        return () if self.strengths is None else self.strengths.slopes

    @property
    def term_names(self) -> tuple[str, ...]:
        """Of the columns of `Pairings.terms`."""
        return ("home",) * self.home + tuple(n for c in self.game_covariates for n in c.names)

    @property
    def extra_names(self) -> tuple[str, ...]:
        """Of the coefficients after the first `n_own`."""
        return self.slopes + self.term_names + self.own_terms

    @cached_property
    def names(self) -> pd.Index:
        """Of all the coefficients."""
        if not self.extra_names:
            return self.index.labels
        own = self.games.teams if self.strengths is None else self.strengths.own
        return pd.Index([*own, *self.extra_names], tupleize_cols=False, dtype=object)

    @property
    def term_rows(self) -> Design:
        """The contrast that is each of `extra_names`."""
        size = len(self.extra_names)
        if self.strengths is None:
            return Design.of_extras(np.eye(size), self.n_teams)
        return Design.of_extras(sparse.eye_array(size, self.n_own + size, k=self.n_own).tocsr())

    def columns_of(self, other: Model) -> np.ndarray:
        """The design's extra columns without the terms that `other` lacks."""
        dropped = np.flatnonzero(~np.isin(self.extra_names, other.extra_names))
        return np.delete(np.arange(self.advantages.n_extras), dropped - len(self.extra_names))

    def abilities(self, coefficients: np.ndarray) -> np.ndarray:
        """Each team's ability at some coefficients."""
        if self.strengths is None:
            return coefficients[: self.n_teams]
        loadings = self.strengths.loadings
        return (loadings @ coefficients[: loadings.shape[1]])[: self.n_teams]

    def with_random_effects(self) -> Model:
        """The model for the hierarchical fit: team covariates leave each team an effect too."""
        if self.strengths is None or not self.slopes or self.strengths.random:
            return self
        return replace(self, strengths=self.strengths.with_random_effects(self.games.teams))

    @cached_property
    def advantages(self) -> Design:
        """For each pairing, the first side's log odds of a win against a loss."""
        pairings, lineups = self.pairings, self.rows.lineups
        if lineups is None:
            return self.advantage(pairings.first, pairings.second, pairings.terms)
        return self.combination(lineups[pairings.first] - lineups[pairings.second], pairings.terms)

    def advantage(
        self, first: np.ndarray, second: np.ndarray, terms: np.ndarray | None = None
    ) -> Design:
        """The same for any teams; without `terms`, the difference of their abilities."""
        if self.strengths is None:
            return Design(self.n_teams, first, second, self._all_terms(len(first), terms))
        each = sparse.eye_array(self.strengths.loadings.shape[0], format="csr")
        return self.combination(each[first] - each[second], terms)

    def combination(self, mix: sparse.csr_array, terms: np.ndarray | None = None) -> Design:
        """The same for weighted sums of teams, a row of `mix` for each. It needs `strengths`."""
        assert self.strengths is not None
        shape = mix.shape[0], self.strengths.loadings.shape[0]
        rows = self.strengths.of(sparse.csr_array((mix.data, mix.indices, mix.indptr), shape))
        rest = sparse.csr_array(self._all_terms(shape[0], terms))
        return Design.of_extras(sparse.hstack([rows, rest], format="csr"))

    def _all_terms(self, size: int, terms: np.ndarray | None) -> np.ndarray:
        width = len(self.term_names) + len(self.own_terms)
        if terms is None:
            return np.zeros((size, width))
        return (
            terms
            if terms.shape[1] == width
            else np.pad(terms, ((0, 0), (0, width - terms.shape[1])))
        )

    def involves(self, teams: np.ndarray) -> np.ndarray:
        """Whether one of some teams plays in each pairing."""
        chosen = np.zeros(self.n_teams)
        chosen[teams] = 1
        sides = chosen if self.rows.lineups is None else self.rows.lineups @ chosen
        return sides[self.pairings.first] + sides[self.pairings.second] > 0

    def between_teams(self, forward: np.ndarray, back: np.ndarray) -> sparse.csr_array:
        """Values for each pairing, added up from each team of one side to each of the other."""
        pairings, lineups = self.pairings, self.rows.lineups
        at = np.append(pairings.first, pairings.second), np.append(pairings.second, pairings.first)
        size = self.n_teams if lineups is None else lineups.shape[0]
        totals = sparse.csr_array((np.append(forward, back), at), shape=(size, size))
        return totals if lineups is None else (lineups.T @ totals @ lineups).tocsr()

    @cached_property
    def counts(self) -> np.ndarray:
        """For each pairing, the count of each of `OUTCOMES`."""
        return np.column_stack(
            [self.pairings.first_wins, self.pairings.draws, self.pairings.second_wins]
        )

    @cached_property
    def inverse(self) -> Inverse:
        """The way from the pairings back to the rows of the games."""
        return self.invert()

    @property
    def games_by_row(self) -> np.ndarray:
        """How many games of each row count, before any weights: a dropped draw does not."""
        rows = self.rows
        games = rows.first_wins + rows.second_wins + (0 if self.ties == "drop" else rows.draws)
        return games * (self.inverse.pairing >= 0)

    @cached_property
    def weighted_counts(self) -> list[np.ndarray]:
        """For each pairing, the first side's wins, its losses and the draws that count."""
        pairings = self.pairings
        if self.weights is None:
            return [pairings.first_wins, pairings.second_wins, pairings.draws]
        wins, losses, draws = self.inverse.totals(self.rows, len(pairings), self.weights)
        return [wins, losses, pairings.draws if self.ties == "drop" else draws]

    def reweighted(self, weights: np.ndarray) -> Model:
        """The same model with a weight for each row. A row of weight 0 is as good as absent."""
        if weights.all():
            return replace(self, invert=partial(Inverse, *self.inverse), weights=weights)
        present = replace(self, invert=partial(Inverse, *self.inverse), weights=np.sign(weights))
        wins, losses, draws = present.weighted_counts
        pairings = replace(self.pairings, first_wins=wins, second_wins=losses, draws=draws)
        kept = pairings.games > 0
        invert = partial(Inverse, *self.inverse.only(kept))
        return replace(self, pairings=pairings.take(kept), invert=invert, weights=weights)

    @cached_property
    def likelihood(self) -> Likelihood:
        """A cell for each pairing: the first side's wins against its losses."""
        wins, losses, draws = self.weighted_counts
        if constant_value(draws) != 0:
            wins, losses = wins + draws / 2, losses + draws / 2
        return Likelihood(self.advantages, Logit(wins, losses))

    @cached_property
    def pairing_of_cell(self) -> np.ndarray:
        return np.arange(len(self.pairings))

    @cached_property
    def outcome_of_cell(self) -> np.ndarray:
        """Which of `OUTCOMES` each cell rules out, should it be fixed."""
        return np.where(self.pairings.first_wins > 0, 2, 0)

    def rivals(self, advantages: Design, outcome: np.ndarray) -> list[Design]:
        """The log odds of one of `OUTCOMES` against each other outcome, row by row."""
        return [advantages.scaled(1 - outcome) if outcome.any() else advantages]

    def chances(self, predictor: np.ndarray) -> np.ndarray:
        """For each pairing, the probability of each of `OUTCOMES`, given the cells' predictors."""
        return np.column_stack([expit(predictor), np.zeros(len(predictor)), expit(-predictor)])

    def row_scores(self, predictor: np.ndarray) -> sparse.csr_array:
        """The derivative of each row's weighted log likelihood by each cell's predictor."""
        rows, (pairing, swapped) = self.rows, self.inverse
        # For each pairing, minus its first side's chance and plus its second's.
        table = np.column_stack([-expit(predictor), expit(-predictor)]).ravel()
        drawn, scores = self.ties != "drop" and constant_value(rows.draws) != 0, np.empty(len(rows))
        for at in blocks(len(rows)):
            half = rows.draws[at] / 2 if drawn else 0
            wins, turned = rows.first_wins[at] + half, swapped[at].view(np.int8)
            chances = table.take(2 * pairing[at] + turned)
            scores[at] = chances * (wins + rows.second_wins[at] + half) + wins * (1 - 2 * turned)
        return self._by_row(pairing[:, None], scores[:, None])

    def _by_row(self, cells: np.ndarray, scores: np.ndarray) -> sparse.csr_array:
        """Each row's scores, unweighted, in its cells. A row without a pairing has none."""
        scores = scores if self.weights is None else scores * self.weights[:, None]
        counts, width = self.inverse.pairing >= 0, cells.shape[1]
        starts = np.arange(len(cells) + 1)
        if not counts.all():
            cells, scores, starts = cells[counts], scores[counts], np.append(0, np.cumsum(counts))
        shape = len(counts), len(self.likelihood)
        narrow = np.int32 if max(scores.size, *shape) < 2**31 else np.intp
        places = cells.ravel().astype(narrow), starts.astype(narrow) * width
        return sparse.csr_array((scores.ravel(), *places), shape=shape)

    def possible(self, free: np.ndarray) -> np.ndarray:
        """Whether each pairing keeps each of `OUTCOMES`, given the free cells."""
        result = np.tile(np.isin(OUTCOMES, self.outcomes), (len(self.pairings), 1))
        result[self.pairing_of_cell, self.outcome_of_cell] = free
        return result

    def free_pairings(self, free: np.ndarray) -> np.ndarray:
        """The pairings that keep more than one outcome."""
        return np.bincount(self.pairing_of_cell, free, len(self.pairings)) > 0

    def games_fitted_and_fixed(self, free: np.ndarray) -> tuple[float, float]:
        """How many games the limiting model fits and how many it fixes, given the free cells."""
        games, fitted = self.pairings.games, self.free_pairings(free)
        return games[fitted].sum(), games[~fitted].sum()

    @cached_property
    def records(self) -> np.ndarray:
        """Each team's wins, draws and losses, with draws shown even where they are dropped."""
        whole = self.weights is None and self.ties != "drop"  # Then the pairings lack no game.
        rows, lineups = self.pairings if whole else self.present, self.rows.lineups
        size = self.n_teams if lineups is None else lineups.shape[0]

        def total(as_first: np.ndarray, as_second: np.ndarray) -> np.ndarray:
            sides = np.bincount(rows.first, as_first, size)
            sides += np.bincount(rows.second, as_second, size)
            return sides if lineups is None else sides @ lineups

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
        pairings = self.pairings.take(rows)
        ends = (
            np.where(swap, pairings.second, pairings.first),
            np.where(swap, pairings.first, pairings.second),
        )
        frame = pd.DataFrame(
            {name: side_labels(self.games, end) for name, end in zip(sides, ends, strict=True)}
        )
        if self.home:
            hosts = side_labels(self.games, pairings.first).to_numpy(object, copy=True)
            hosts[pairings.terms[:, 0] == 0] = None
            frame["home_team"] = pd.Series(hosts, dtype=object)
        for name, values in list(zip(self.term_names, pairings.terms.T, strict=True))[self.home :]:
            frame[f"{name}_covariate" if name in _RESERVED else name] = (
                np.where(swap, -values, values) + 0.0
            )
        frame["games"] = whole_array(pairings.games)
        return frame
