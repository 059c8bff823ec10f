"""The posterior of the spread of abilities, on a grid that follows it.

The grid is even in t = asinh(spread / unit), where `unit` is a typical standard error. The density
is smooth and symmetric in t, so the midpoint rule is accurate with few points, even where it piles
up at a spread of 0. Only its logarithm's slope is needed, which the conditional moments give.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.polynomial import polynomial

from recession.errors import SolverError
from recession.fitting.hierarchy.conditional import Conditional, Problem, proper
from recession.progress import progress

PRIOR_DF, PRIOR_SCALE = 3, 1.5  # Of the half-t prior.
_ROUGH, _FINE = 0.05, 0.003  # Tolerances, in posterior standard deviations.
_STEP = 1.3  # In standard deviations of t.
_DROP = 8.0  # The grid ends where the log density has fallen this far.
_MAX_POINTS = 200
_FINER = 40


@dataclass(frozen=True, eq=False)
class Grid:
    """The conditional posteriors with their probabilities, and the spread's law in finer steps."""

    points: list[Conditional]
    weights: np.ndarray
    spreads: np.ndarray
    masses: np.ndarray


def integrate(problem: Problem, guess: float) -> Grid:
    """`guess` is a spread to start from."""
    walk = _Walk(problem, guess)
    with progress("Fitting the hierarchical model", 12) as advance:
        mode, sd = walk.find_mode()
        step = min(_STEP * sd, walk.longest)
        advance(3)
        centre = int(mode / step)
        start = walk.visit((centre + 0.5) * step, _FINE)
        found, heights, trail = {centre: start}, {centre: 0.0}, walk.trail
        for way in (1, -1):
            k, walk.trail = centre, trail
            while k + way >= 0:
                here = walk.slope(found[k])
                bend = (here - walk.slope(found[k - way])) * way if k - way in found else 0.0
                expected = heights[k] + step * (way * here + min(bend, 0) / 2)
                if k != centre and expected < max(heights.values()) - _DROP:
                    break
                if len(found) > _MAX_POINTS:
                    raise SolverError("The posterior of the spread of abilities has no end.")
                k += way
                found[k] = walk.visit((k + 0.5) * step, _FINE)
                heights[k] = heights[k - way] + way * step * (here + walk.slope(found[k])) / 2
                advance(1)
            trail = [found[centre + 1], start]
    points = [found[k] for k in sorted(found)]
    slopes = np.array([walk.slope(point) for point in points])
    offsets, density = _density(slopes * step, min(found) == 0)
    spreads = walk.unit * np.sinh((min(found) + 0.5 + offsets) * step)
    weights = np.interp(np.arange(len(points)), offsets, density)
    return Grid(points, weights / weights.sum(), spreads, density / density.sum())


def _density(slopes: np.ndarray, from_zero: bool) -> tuple[np.ndarray, np.ndarray]:
    """Places from half a step before the first point to a step past the last, and their density.

    The slope of its logarithm is a cubic through the four nearest points. It is odd about t = 0.
    """
    places = (np.arange(-_FINER // 2, _FINER * len(slopes)) + 0.5) / _FINER
    known, shifted = (
        (np.append(-slopes[1::-1], slopes), places + 2) if from_zero else (slopes, places)
    )
    size = min(len(known), 4)
    first = np.clip(np.floor(shifted).astype(int) - 1, 0, len(known) - size)
    windows = np.lib.stride_tricks.sliding_window_view(known, size)
    cubics = np.linalg.solve(np.vander(np.arange(size), increasing=True), windows.T)
    rises = polynomial.polyval(shifted - first, cubics[:, first], tensor=False) / _FINER
    heights = np.cumsum(rises) - rises / 2
    return places, np.exp(heights - heights.max())


class _Walk:
    """Visits values of t, each from the factors that the last two visits point to."""

    def __init__(self, problem: Problem, guess: float) -> None:
        self.problem, self.guess, self.first = problem, guess, problem.laplace(guess)
        rows = problem.rows
        own = (rows.lower == rows.upper) & (rows.lower < problem.n_own)
        information = rows.entries(self.first[0])[own]
        self.unit = max(np.median(information), 1.0) ** -0.5 if own.any() else 1.0
        # Near a spread of 0 the log density may be flat but for its fourth power.
        self.longest = min(0.4, 0.7 * max(len(information), 1) ** -0.25)
        self.trail: list[Conditional] = []

    def place(self, spread: float) -> float:
        return float(np.arcsinh(spread / self.unit))

    def slope(self, point: Conditional) -> float:
        """Of the log posterior density of t."""
        squared, ratio = point.spread**2, np.tanh(self.place(point.spread))
        prior = -(PRIOR_DF + 1) * squared / (PRIOR_DF * PRIOR_SCALE**2 + squared)
        return float((point.slope + prior) / ratio + ratio)

    def visit(self, t: float, tolerance: float) -> Conditional:
        last = self.trail[-1] if self.trail else None
        factors = self.first if last is None else last.factors
        if len(self.trail) == 2:
            before, now = (self.place(point.spread) for point in self.trail)
            share = (t - now) / (now - before) if now != before else np.inf
            if abs(share) < 1.5:
                factors = proper(factors + share * (factors - self.trail[0].factors), factors)
        point = self.problem.settle(self.unit * np.sinh(t), factors, last, tolerance)
        self.trail = [*self.trail[-1:], point]
        return point

    def find_mode(self) -> tuple[float, float]:
        """Roughly, the likeliest t and its standard deviation, by a guarded secant method."""
        t, low, high, before = self.place(self.guess), 0.0, np.inf, None
        for _ in range(_MAX_POINTS):
            point = self.visit(t, _ROUGH)
            slope = self.slope(point)
            low, high = (t, high) if slope > 0 else (low, t)
            bend = point.bend / np.tanh(t) ** 2 + 1
            if before is not None:
                bend = max((before[1] - slope) / (t - before[0]), 1.0)
            sd, move = bend**-0.5, slope / bend
            if before is not None and (abs(move) < sd or high - low < min(sd, self.longest)):
                return float(np.clip(t + move, low, high)), sd
            # A short step would leave the next secant to the errors of the rough solutions.
            move = np.copysign(np.clip(abs(move), min(sd, self.longest) / 2, 0.7), slope)
            before, t = (t, slope), t + move if low < t + move < high else (low + high) / 2
        raise SolverError("The likeliest spread of abilities was not found.")
