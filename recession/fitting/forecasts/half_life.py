"""Chooses the half-life that would have forecast the games so far best.

The games are cut into periods, and each period is forecast from those before it. A quick stand-in
for the hierarchical fit does that: the posterior's mode, at the spread that suits each half-life
best. Neither the periods nor the candidates depend on any later game.
"""

from __future__ import annotations

from collections.abc import Callable
from functools import cache

import numpy as np

from recession.errors import NotApplicableError
from recession.fitting.hierarchy.aging import Aging
from recession.games.events import members
from recession.models.build import with_every_level
from recession.models.model import Model
from recession.progress import progress
from recession.wording import Option

_LEAST_PERIODS = 3
_GROWTH = 400  # A period adds at least the games before it, divided by this.
_MOST_PERIODS, _WORK = 150, 4_000_000  # With many rows, fewer periods: down to a tenth.
_CLEAR = 1.0  # The gain in log likelihood for which old games are weighed down at all.
_RIDGES = range(-6, 9)  # Powers of two.


class Validation:
    """The loss of each half-life and ridge in each period, found when first needed."""

    def __init__(self, model: Model, importance: np.ndarray | None) -> None:
        model = with_every_level(model)  # Later games must not choose a reference level.
        self.aging = Aging(model, importance)
        self.ends = _period_ends(model, self.aging.days, self.aging.games)
        self._losses: dict[tuple[float, int, int], float] = {}
        self._starts: dict[tuple[float, int], np.ndarray] = {}

    def best(self, before: float = np.inf) -> float | None:
        """For the games before a day, in days. None where there are too few periods to tell."""
        aging, ends = self.aging, self.ends[self.ends < before]
        if len(ends) <= _LEAST_PERIODS:
            return None
        past = (aging.days <= ends[-1]) & (aging.games > 0)
        count = int(np.clip(_WORK // past.sum(), _MOST_PERIODS // 10, _MOST_PERIODS))
        periods = range(max(len(ends) - count, 1), len(ends))
        unit = np.average(aging.importance[past], weights=aging.games[past])
        # The candidates are powers of two, from a typical period's length to the whole span.
        lowest = int(np.floor(np.log2(np.median(np.diff(ends[periods[0] - 1 :])))))
        powers = range(lowest, int(np.ceil(np.log2(ends[-1] - ends[0]))) + 2)
        with progress("Choosing the half-life", 18 * len(periods)) as advance:
            ridge = 1

            @cache
            def total(power: float) -> float:
                nonlocal ridge
                ridge, _, loss = _descend(
                    lambda k: self._total(2.0**power, k, periods, advance), ridge, _RIDGES
                )
                return loss / unit

            _, power, loss = _descend(total, min(lowest + 3, powers[-1]), powers)
            return np.inf if total(np.inf) < loss + _CLEAR else float(f"{2.0**power:.2g}")

    def _total(
        self, half_life: float, ridge: int, periods: range, advance: Callable[[float], None]
    ) -> float:
        aging, key = self.aging, (half_life, ridge)
        for period in periods:
            if (*key, period) not in self._losses:
                last, end = self.ends[period - 1 : period + 1]
                position = aging.mode(
                    aging.as_of(last, half_life), 2.0**ridge, self._starts.get(key)
                )[0]
                ahead = aging.family(aging.importance * ((last < aging.days) & (aging.days <= end)))
                self._losses[*key, period] = ahead.loss(aging.cells.predictor(position)).sum()
                self._starts[key] = position
                advance(1)
        return sum(self._losses[*key, period] for period in periods)


def _descend(loss: Callable[[int], float], at: int, allowed: range) -> tuple[int, float, float]:
    """The best whole number downhill, and the place and height of a parabola's low there."""
    for way in (1, -1):
        while at + way in allowed and loss(at) > loss(at + way):
            at += way
    if at in (allowed[0], allowed[-1]):
        return at, at, loss(at)
    left, middle, right = (loss(at + way) for way in (-1, 0, 1))
    offset = (left - right) / (2 * max(left + right - 2 * middle, 1e-12))
    return at, at + offset, middle - (left - right) * offset / 4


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


def choose_half_life(model: Model, importance: np.ndarray | None) -> float:
    """The best half-life for all the games."""
    found = Validation(model, importance).best()
    if found is None:
        raise NotApplicableError(
            "These games lie on too few dates to choose a half-life by forecasting them.",
            *("Give a number of days, as in ", Option("half_life", 180), "."),
        )
    return found
