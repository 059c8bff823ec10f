"""Mixtures of normal laws, and quadrature for functions that bend as the logistic does."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import expit, ndtr, ndtri

_REACH = 6.0  # Standard deviations on each side.
_BEND = 3.0  # Nodes are evenly spaced this near the bend, and thin out beyond.
_CHUNK = 4096
# The widest law that each Gauss-Hermite rule takes: the logistic's poles are pi off the real line.
_HERMITE = {0.25: hermegauss(5), 0.7: hermegauss(9)}
_WARPED = {most: np.linspace(0, 1, size) for most, size in ((2, 20), (8, 40), (np.inf, 100))}


def quadrature(
    mean: np.ndarray, sd: np.ndarray, bend: np.ndarray | None = None
) -> Iterator[tuple[np.ndarray, np.ndarray, np.ndarray]]:
    """Some of the normal laws, with standard nodes and weights for them, a column for each law.

    A Gauss-Hermite rule would step over the bend of a law that is much wider than it. So wide laws
    get the trapezoid rule in asinh of the distance from `bend`. The weights need not add up to 1.
    """
    kinds = np.searchsorted([*_HERMITE, *_WARPED], sd)
    rules: list[Any] = [*_HERMITE.values(), *_WARPED.values()]
    for kind, rule in enumerate(rules):
        everyone = np.flatnonzero(kinds == kind)
        for start in range(0, len(everyone), _CHUNK):
            at = everyone[start : start + _CHUNK]
            if isinstance(rule, tuple):
                yield at, rule[0][:, None], rule[1][:, None]
                continue
            centre, scale = (mean[at] - (0 if bend is None else bend[at])) / _BEND, sd[at] / _BEND
            low, high = np.arcsinh(centre - _REACH * scale), np.arcsinh(centre + _REACH * scale)
            grown = np.exp(low + rule[:, None] * (high - low))
            nodes = ((grown - 1 / grown) / 2 - centre) / scale
            yield at, nodes, (grown + 1 / grown) * np.exp(-(nodes**2) / 2)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A law for each column: with the probability ``weights[k]``, normal as in row k."""

    weights: np.ndarray
    means: np.ndarray
    sds: np.ndarray

    @property
    def mean(self) -> np.ndarray:
        return self.weights @ self.means

    @property
    def variance(self) -> np.ndarray:
        return self.weights @ (self.sds**2 + (self.means - self.mean) ** 2)

    @property
    def below_zero(self) -> np.ndarray:
        """The probability of a value under 0."""
        return self.weights @ ndtr(-self.means / np.maximum(self.sds, 1e-150))

    def ends(self, tail: float | np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The quantiles that leave `tail` below and above."""
        return self._quantile(1, tail), -self._quantile(-1, tail)

    def _quantile(self, sign: int, tail: float | np.ndarray) -> np.ndarray:
        """Newton's method on the normal score of the distribution function, inside a bracket."""
        means, sds, z = sign * self.means, np.maximum(self.sds, 1e-150), ndtri(tail)
        own = means + z * self.sds
        low, high, x = own.min(axis=0), own.max(axis=0), self.weights @ own
        for _ in range(100):
            scores = np.clip((x - means) / sds, -37, 37)
            reached = ndtri(np.minimum(self.weights @ ndtr(scores), 1 - 1e-16))
            low, high = np.where(reached < z, x, low), np.where(reached < z, high, x)
            if ((np.abs(reached - z) < 1e-10) | (high - low <= 1e-13 * np.abs(x))).all():
                break
            slope = self.weights @ (np.exp((reached**2 - scores**2) / 2) / sds)
            x = x - (reached - z) / np.maximum(slope, 1e-200)
            x = np.where((low <= x) & (x <= high), x, (low + high) / 2)
        return x + 0.0

    def expit_moments(self) -> tuple[np.ndarray, np.ndarray]:
        """The mean and the standard deviation of the probability that has this logit."""
        means, sds = self.means.ravel(), self.sds.ravel()
        first, second = np.empty((2, len(means)))
        for at, nodes, weights in quadrature(means, sds):
            values, weights = expit(means[at] + sds[at] * nodes), weights / weights.sum(axis=0)
            first[at] = (weights * values).sum(axis=0)
            second[at] = (weights * (values - first[at]) ** 2).sum(axis=0)
        given = Mixture(self.weights, *np.reshape([first, second**0.5], (2, *self.means.shape)))
        return given.mean, np.sqrt(given.variance)
