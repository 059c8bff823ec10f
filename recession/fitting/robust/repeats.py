"""The weight of repeated votes in a likelihood that is used for bounds, and their design effect.

A fixed game leaves no residual, so nothing shows how far the fixed games of a cluster repeat each
other. They are taken at their worst: all that a team has in one cluster count as one game. That
needs no assumption, since the chance of winning them all is at most the geometric mean of the
chances of winning each. The free games are weighed down by the design effect that they show.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from recession.fitting.robust.meat import Meat
from recession.numerics.families import Likelihood


@dataclass(frozen=True, eq=False)
class Repeats:
    """`free` marks an unpenalised fit's free cells, and `effect` is their design effect."""

    meat: Meat
    free: np.ndarray
    effect: float

    @cached_property
    def scale(self) -> float:
        """The design effect of all the games, free and fixed."""
        if not self._fixed.size:
            return self.effect
        mass = self.meat.data.counts * self.meat.data.weights
        return self.effect + float(mass[self._fixed] @ (self._loads - self.effect) / mass.sum())

    def likelihood(self) -> Likelihood:
        factors = np.full(len(self.meat.data.counts), 1 / max(self.scale, 1))
        if self._fixed.size:
            factors[self._fixed] = 1 / self._loads
        return self.meat.data.reweighted(factors)

    @cached_property
    def _fixed(self) -> np.ndarray:
        """The observations that have no free cell."""
        if self.free.all():
            return np.arange(0)
        scores = self.meat.scores
        before = np.append(0, np.cumsum(self.free[scores.indices]))
        return np.flatnonzero((np.diff(before[scores.indptr]) == 0) & (self.meat.data.counts > 0))

    @cached_property
    def _loads(self) -> np.ndarray:
        """For each of those, the most fixed games that one of its teams has in its cluster."""
        data = self.meat.data
        loads = np.maximum(data.weights, 1)
        if self.meat.clusters:
            at, team = data.members()
            fixed = np.isin(at, self._fixed)
            at, team = at[fixed], team[fixed]
            for codes in self.meat.clusters:
                group = pd.factorize(codes[at] * (np.int64(team.max()) + 1) + team)[0]
                totals = np.bincount(group, data.counts[at] * data.weights[at])
                np.maximum.at(loads, at, totals[group])
        return loads[self._fixed]
