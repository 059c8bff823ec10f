"""A fit's data as observations, each some number of games with one result and one weight."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Protocol

import numpy as np
import pandas as pd
from scipy import sparse

from recession.games.events import members
from recession.games.rows import Rows
from recession.models.model import Model
from recession.models.pairings import Inverse
from recession.numerics.families import Likelihood, Logit, Poisson
from recession.numerics.shortcuts.constants import constant, constant_value

_ROUNDING = 1e-6  # Shares are often written with a few digits.


class Observations(Protocol):
    """What errors need to know of a model's data. Arrays have an entry for each observation."""

    @property
    def counts(self) -> np.ndarray:
        """How many games each stands for."""

    @property
    def weights(self) -> np.ndarray:
        """The weight of each of those games."""

    def of_rows(self, values: np.ndarray) -> np.ndarray:
        """Each observation's entry of an array by row of the data."""

    def scores(self, predictor: np.ndarray) -> sparse.csr_array:
        """The derivatives by the cells' predictors. Every cell that bears on one has an entry."""

    def reweighted(self, factors: np.ndarray) -> Likelihood:
        """The likelihood with the weights multiplied. It loses the cells that are left empty."""

    def members(self) -> tuple[np.ndarray, np.ndarray]:
        """Every appearance of a team: its observation, and the team."""

    def counted(self) -> Observations:
        """The same data with the observations that are alike made one."""

    def tallies(self) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        """Where each is a choice of one in two: its cell or -1, its weighted wins and games."""


def shared(rows: Rows) -> np.ndarray:
    """The rows in which the two sides share a game, as with 0.7 to 0.3, or 2.5 to 1.5."""
    if constant_value(rows.second_wins) == 0:
        return np.arange(0)
    losses = _once(rows, rows.second_wins)
    at = np.flatnonzero(np.abs(losses - np.rint(losses)) > 1e-12)
    return at[np.abs(_once(rows, rows.first_wins)[at] % 1 + losses[at] % 1 - 1) < _ROUNDING]


def _once(rows: Rows, values: np.ndarray) -> np.ndarray:
    return values if rows.times is None else values / np.where(rows.times > 0, rows.times, 1)


def by_result(rows: Rows) -> tuple[Rows, np.ndarray | None]:
    """Split rows into their wins, losses, draws and shared game. Also gives each part's row."""
    columns = rows.first_wins, rows.second_wins, rows.draws
    present = [values > 0 for values in columns if constant_value(values) != 0]
    if len(present) < 2 or sum(each.view(np.int8) for each in present).max() < 2:  # type: ignore[union-attr]
        return rows, None
    parts, at = np.zeros((4, len(rows), 3)), shared(rows)
    for k, values in enumerate(columns):
        parts[k, :, k] = values
    for k in (0, 1):
        times = 1 if rows.times is None else rows.times[at]
        parts[k, at, k], parts[3, at, k] = np.multiply(np.divmod(columns[k][at] / times, 1), times)
    part, source = np.nonzero(parts.any(axis=2))
    wins, losses, draws = parts[part, source].T
    taken = replace(rows, other=None).take(source)
    return replace(taken, first_wins=wins, second_wins=losses, draws=draws), source


@dataclass(frozen=True, eq=False)
class GameObservations:
    """`model` has a row for each observation, and `source` gives that row in the games."""

    model: Model
    source: np.ndarray | None

    @classmethod
    def of(cls, model: Model) -> GameObservations:
        rows, source = by_result(model.rows)
        if source is None:
            return cls(model, None)
        invert = partial(Inverse, *(column[source] for column in model.inverse))
        weights = None if model.weights is None else model.weights[source]
        games = replace(model.games, _rows=rows)
        return cls(replace(model, games=games, invert=invert, weights=weights), source)

    @cached_property
    def counts(self) -> np.ndarray:
        rows = self.model.rows
        decided = rows.first_wins + rows.second_wins
        counts = decided if self.model.ties == "drop" else decided + rows.draws
        return counts if self.model.weights is None else counts * (self.weights > 0)

    @property
    def weights(self) -> np.ndarray:
        weights = self.model.weights
        return constant(1, len(self.model.rows)) if weights is None else weights

    def of_rows(self, values: np.ndarray) -> np.ndarray:
        return values if self.source is None else values[self.source]

    def scores(self, predictor: np.ndarray) -> sparse.csr_array:
        return self.model.row_scores(predictor)

    def reweighted(self, factors: np.ndarray) -> Likelihood:
        return self.model.reweighted(self.weights * factors).likelihood

    def members(self) -> tuple[np.ndarray, np.ndarray]:
        return members(self.model.rows)

    def counted(self) -> GameObservations:
        model, pairings = self.model, self.model.pairings
        if model.games.kind == "rankings" or len(self.counts) < 3 * len(pairings):
            return self
        at = np.flatnonzero((model.inverse.pairing >= 0) & (self.counts > 0))
        pairing, (wins, losses, draws) = model.inverse.pairing[at], self._results()[:, at]
        key = pairing.astype(np.int64)
        for values in (np.where(draws > 0, -1, wins / self.counts[at]), self.weights[at]):
            codes, distinct = pd.factorize(values)
            key = pd.factorize(key * len(distinct) + codes)[0]
        leaders = np.zeros(key.max() + 1, dtype=np.intp)
        leaders[key] = np.arange(len(key))
        order = np.argsort(pairing[leaders], kind="stable")
        own, totals = (
            pairing[leaders][order],
            [np.bincount(key, c)[order] for c in (wins, losses, draws)],
        )
        sides = pairings.first[own], pairings.second[own]
        rows = Rows(*sides, totals[0], totals[1], totals[2], lineups=model.rows.lineups)
        games, invert = (
            replace(model.games, _rows=rows),
            partial(Inverse, own, np.zeros(len(own), bool)),
        )
        weights = None if model.weights is None else model.weights[at[leaders[order]]]
        return GameObservations(replace(model, games=games, invert=invert, weights=weights), None)

    def tallies(self) -> tuple[np.ndarray, np.ndarray, np.ndarray] | None:
        if not isinstance(self.model.likelihood.family, Logit):
            return None
        wins, _, draws = self._results()
        games = self.counts * self.weights
        return self.model.inverse.pairing, (wins + draws / 2) * self.weights, games

    def _results(self) -> np.ndarray:
        """The wins, losses and draws that count, for the first side of each one's pairing."""
        rows, swapped = self.model.rows, self.model.inverse.swapped
        sides = [rows.first_wins, rows.second_wins]
        draws = rows.draws * (self.model.ties != "drop")
        return np.array([*np.where(swapped, sides[::-1], sides), draws])


@dataclass(frozen=True, eq=False)
class RegressionRows:
    """Each row of a regression is one observation, whatever its trials."""

    likelihood: Likelihood

    @property
    def counts(self) -> np.ndarray:
        return constant(1, len(self.likelihood))

    weights = counts

    def of_rows(self, values: np.ndarray) -> np.ndarray:
        return values

    def scores(self, predictor: np.ndarray) -> sparse.csr_array:
        finite, size = np.isfinite(predictor), len(predictor)
        scores = self.likelihood.family.derivatives(np.where(finite, predictor, 0))[0] * finite
        return sparse.csr_array((scores, np.arange(size), np.arange(size + 1)), shape=(size, size))

    def reweighted(self, factors: np.ndarray) -> Likelihood:
        kept = np.flatnonzero(factors)
        cells, factors = self.likelihood.take(kept), factors[kept]
        family = cells.family
        if isinstance(family, Logit):
            return replace(cells, family=Logit(family.count * factors, family.base * factors))
        assert isinstance(family, Poisson)
        offset = np.log(factors) + (0 if cells.offset is None else cells.offset)
        return Likelihood(cells.design, Poisson(family.count * factors), offset)

    def members(self) -> tuple[np.ndarray, np.ndarray]:
        """Any two rows may bear on one coefficient, so all are about one team."""
        size = len(self.likelihood)
        return np.arange(size), np.zeros(size, dtype=np.intp)

    def counted(self) -> RegressionRows:
        return self

    def tallies(self) -> None:
        return None
