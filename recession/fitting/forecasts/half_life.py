"""Chooses the half-life that would have forecast the games so far best.

The games are cut into periods, and each period is forecast from those before it. A quick stand-in
for the hierarchical fit does that: the posterior's mode, with the spread of abilities from MacKay's
fixed point. Neither the periods nor the candidates depend on any later game.
"""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from recession.errors import NotApplicableError, SolverError
from recession.fitting.hierarchy.normal import Rows, normal_law
from recession.fitting.hierarchy.posterior import TERM_SD
from recession.fitting.robust.sampling import age_weights, played
from recession.games.events import members
from recession.models.model import Model
from recession.numerics.families import Family
from recession.progress import progress
from recession.wording import Option

LEAST_PERIODS = 3
_GROWTH = 400  # A period adds at least this fraction of the games before it.
_MOST_PERIODS, _WORK = 150, 6_000_000  # With many rows, fewer periods: down to a tenth.
_CLEAR = 1.0  # The gain in log likelihood for which old games are weighed down at all.
_STEPS, _DONE_MOVE = 200, 0.03


class Validation:
    """The losses of each half-life in each period, found when first needed."""

    def __init__(self, model: Model, days: np.ndarray, importance: np.ndarray | None) -> None:
        self.model, self.days = model.with_random_effects(), days
        self.games = played(model.rows) * (model.inverse.pairing >= 0)
        self.importance = np.ones(len(days)) if importance is None else importance
        self.games = self.games * (self.importance > 0)
        self.cells = self.model.likelihood
        self.rows = Rows(self.cells.curvature.matrix())
        self.ends = _period_ends(model, days, self.games)
        self._losses: dict[tuple[float, int], float] = {}
        self._last: dict[float, tuple[np.ndarray, float]] = {}

    def best(self, before: float = np.inf) -> float | None:
        """For the games before a day, in days. None where there are too few periods to tell."""
        known = int(np.searchsorted(self.ends, before))
        if known <= LEAST_PERIODS:
            return None
        size = np.count_nonzero(self.games[self.days <= self.ends[known - 1]])
        count = int(np.clip(_WORK // size, _MOST_PERIODS // 10, _MOST_PERIODS))
        periods = range(max(known - count, 1), known)
        # The candidates are powers of two, from a typical period's length to the whole span.
        lowest = int(np.floor(np.log2(np.median(np.diff(self.ends[periods[0] - 1 : known])))))
        highest = int(np.ceil(np.log2(self.ends[known - 1] - self.ends[0]))) + 1
        with progress("Choosing the half-life", 7 * len(periods)) as advance:
            totals: dict[float, float] = {}

            def total(power: float) -> float:
                if power not in totals:
                    totals[power] = 0
                    for period in periods:
                        totals[power] += self._loss(2.0**power, period)
                        advance(1)
                return totals[power]

            power = min(lowest + 4, highest)
            for way in (1, -1):
                while lowest <= power + way <= highest and total(power + way) < total(power):
                    power += way
            if total(np.inf) < total(power) + _CLEAR:
                return np.inf
            offset = 0.0
            if lowest < power < highest:  # The lowest point of a parabola through three.
                left, middle, right = (total(power + way) for way in (-1, 0, 1))
                offset = (left - right) / (2 * max(left + right - 2 * middle, 1e-12))
        return float(f"{2.0 ** (power + offset):.2g}")

    def _loss(self, half_life: float, period: int) -> float:
        if (half_life, period) not in self._losses:
            last, end = self.ends[period - 1 : period + 1]
            earlier = self.days <= last
            games = self.games * earlier
            weights = self.importance * (games.sum() / (games @ self.importance))
            ages = age_weights(np.maximum(last - self.days, 0), half_life)
            position = self._mode(half_life, self._family(weights * earlier * ages))
            ahead = self._family(weights * (~earlier & (self.days <= end)))
            self._losses[half_life, period] = ahead.loss(self.cells.predictor(position)).sum()
        return self._losses[half_life, period]

    def _family(self, weights: np.ndarray) -> Family:
        """On all the model's cells, of which some may now be empty."""
        model = self.model
        return replace(model, invert=lambda: model.inverse, weights=weights).likelihood.family

    def _mode(self, half_life: float, family: Family) -> np.ndarray:
        rows, cells, n_own = self.rows, self.cells, self.model.n_own
        position, ridge = self._last.get(half_life, (np.zeros(cells.design.width), 1.0))
        terms = cells.design.extras[:, cells.design.n_extras - len(self.model.extra_names) :]
        having = family.exposure @ (terms != 0)
        squares = np.divide(
            family.exposure @ terms**2, having, where=having > 0, out=having * 0 + 1
        )
        for _ in range(_STEPS):
            predictor = rows.matrix @ position
            score, weights = family.derivatives(predictor[: len(cells)])
            pulls = weights * predictor
            pulls[: len(cells)] += score
            prior = np.append(np.full(n_own, ridge), squares / TERM_SD**2)
            change = normal_law(rows, weights, prior).solve(rows.totals(pulls), position) - position
            move = np.abs((rows.matrix @ change)[weights > 0]).max(initial=0)
            position = position + change / max(move, 1)
            information, own = (self._squares @ weights)[:n_own], position[:n_own]
            before, ridge = (
                ridge,
                ((information / (information + ridge)).sum() + 1) / (own @ own + 1),
            )
            if move < _DONE_MOVE and abs(np.log(ridge / before)) < _DONE_MOVE:
                self._last[half_life] = position, ridge
                return position
        raise SolverError(f"A fit with a half-life of {half_life:g} days did not converge.")

    @cached_property
    def _squares(self) -> sparse.csr_array:
        return self.rows.matrix.power(2).T.tocsr()


def _period_ends(model: Model, days: np.ndarray, games: np.ndarray) -> np.ndarray:
    """The last day of each full period. One has about a game for each team that has played."""
    dates, day = np.unique(days, return_inverse=True)
    row, team = members(model.rows)
    debut = np.full(model.n_teams, len(dates))
    np.minimum.at(debut, team[games[row] > 0], day[row][games[row] > 0])
    teams = np.cumsum(np.bincount(debut, minlength=len(dates)))[: len(dates)]
    places = np.cumsum(np.bincount(day[row], games[row], len(dates)))
    # A crowd of teams that seldom play must not make the periods long.
    needed = np.maximum(np.minimum(teams, places / 20), np.maximum(places / _GROWTH, 8))
    ends, at = [], int(np.searchsorted(places, 8))
    while at < len(dates):
        ends.append(dates[at])
        at = int(np.searchsorted(places, places[at] + needed[at]))
    return np.array(ends)


def choose_half_life(model: Model, days: np.ndarray, importance: np.ndarray | None) -> float:
    """The best half-life for all the games."""
    found = Validation(model, days, importance).best()
    if found is None:
        raise NotApplicableError(
            "These games lie on too few dates to choose a half-life by forecasting them.",
            *("Give a number of days, as in ", Option("half_life", 180), "."),
        )
    return found
