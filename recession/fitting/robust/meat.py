"""The variance of the score, from the scores of independent games or clusters.

Residuals are smaller than errors, the more so the more of a coefficient's information one cluster
holds. Each score is therefore divided by ``sqrt(1 - h)``, as in the HC2 and CR2 estimators, with
the leverage h taken from the information's diagonal. With G equal clusters that is ``G / (G - 1)``.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from recession.fitting.robust.observations import Observations
from recession.numerics.design import Design, dense

_MOST_LEVERAGE = 0.75
_BLOCK_ENTRIES = 400_000  # Of a dense block of clusters: it stays in the cache.
_SPARSE_COST = 30  # A product of two sparse entries, in products of dense ones.


def power_dot(design: Design, values: np.ndarray, power: int = 2) -> np.ndarray:
    """The design with each entry raised to an even power, times a vector."""
    result = np.zeros(len(design))
    if design.n_teams:
        result += design.gains**power * (values[design.first] + values[design.second])
    if design.n_extras:
        result += _raised(design.extras, power) @ values[design.n_teams :]
    return result


def power_totals(design: Design, values: np.ndarray, power: int = 2) -> np.ndarray:
    """The transpose of the same matrix, times a vector."""
    extras = _raised(design.extras, power).T @ values
    if not design.n_teams:
        return extras
    return np.append(np.add(*design.network.sums(values * design.gains**power)), extras)


def _raised(matrix: Any, power: int) -> Any:
    squares = matrix * matrix
    return squares if power == 2 else squares * squares


@dataclass(frozen=True, eq=False)
class Weighted:
    """The matrix ``Z' diag(weights) Z``."""

    design: Design
    weights: np.ndarray

    def diagonal(self) -> np.ndarray:
        return power_totals(self.design, self.weights)

    def dot(self, vector: np.ndarray) -> np.ndarray:
        return self.design.transpose_dot(self.weights * self.design.dot(vector))

    def matrix(self) -> np.ndarray:
        design, size = self.design, self.design.n_teams
        result = np.zeros((design.width, design.width))
        weighted = design.extras.T * self.weights
        result[size:, size:] = dense(weighted @ design.extras)
        if size:
            weights = self.weights * design.gains**2
            links = np.bincount(design.first * np.intp(size) + design.second, weights, size**2)
            links = links.reshape(size, size) + links.reshape(size, size).T
            result[:size, :size] = np.diag(links.sum(axis=0)) - links
            for k, column in enumerate(weighted, size):
                result[k, :size] = result[:size, k] = design.totals(column)
        return result


@dataclass(frozen=True, eq=False)
class Summed:
    """The matrix ``sign * U' U``, where U has the score of each cluster as a row."""

    scores: sparse.csr_array
    sign: float = 1.0

    def diagonal(self) -> np.ndarray:
        return self.sign * _column_squares(self.scores)

    def dot(self, vector: np.ndarray) -> np.ndarray:
        return self.sign * (self.scores.T @ (self.scores @ vector))

    def matrix(self) -> np.ndarray:
        (size, width), scores = self.scores.shape, self.scores
        if _SPARSE_COST * np.square(np.diff(scores.indptr), dtype=float).sum() < size * width**2:
            return self.sign * (scores.T @ scores).toarray()
        result, step = np.zeros((width, width)), max(_BLOCK_ENTRIES // width, width)
        for start in range(0, size, step):
            block = scores[start : start + step].toarray()
            result += block.T @ block
        return self.sign * result


def _column_squares(matrix: sparse.csr_array) -> np.ndarray:
    return np.bincount(matrix.indices, matrix.data**2, matrix.shape[1])


@dataclass(frozen=True, eq=False)
class Meat:
    """The scores of some observations, with the clusters that are independent of each other.

    `curvature` is each cell's own information, and 0 for a cell that is left out. `clusters` has
    the codes of no column, one or two. Without `corrected`, this is HC0 or CR0.
    """

    design: Design
    curvature: np.ndarray
    data: Observations
    scores: sparse.csr_array
    clusters: Sequence[np.ndarray]
    corrected: bool = True

    @cached_property
    def information(self) -> np.ndarray:
        """The information's diagonal, from the cells' own rows."""
        return power_totals(self.design, self.curvature)

    @cached_property
    def concentration(self) -> np.ndarray:
        """For each coefficient, one over the number of equal clusters that would inform it so."""
        return np.max(self._concentrations, axis=0)

    def concentration_of(
        self, contrasts: Design, shift: np.ndarray | None = None, of: np.ndarray | None = None
    ) -> np.ndarray:
        """The same for contrasts: the mean over their coefficients, weighted by variance."""

        def total(values: np.ndarray) -> np.ndarray:
            result = power_dot(contrasts, values)
            if shift is not None:
                result += 2 * contrasts.dot(shift * values) + shift**2 @ values
            return result

        of = self.concentration if of is None else of
        return np.clip(_ratio(total(of * self._variances), total(self._variances)), 0, 1)

    @cached_property
    def terms(self) -> list[Weighted | Summed]:
        """The matrices that add up to the variance. With two columns the last is subtracted."""
        if not self.clusters:
            scores = self._corrected(self._concentrations[0]) * self._spread(self._per_game**0.5)
            if self._simple:
                squares = np.bincount(self.scores.indices, scores**2, len(self.design))
                return [Weighted(self.design, squares)]
            return [Summed(self._with(scores) @ self._matrix)]
        ways = [
            (way, self._corrected(concentration), 1.0)
            for way, concentration in zip(self._ways, self._concentrations, strict=True)
        ]
        if len(self.clusters) == 2:
            one, two = self.clusters
            both = _summing(pd.factorize(one * (np.int64(two.max()) + 1) + two)[0])
            ways.append((both, self._corrected(self._concentration_by(both)), -1.0))
        return [Summed(way @ self._with(scores) @ self._matrix, sign) for way, scores, sign in ways]

    def diagonal(self) -> np.ndarray:
        diagonals = [term.diagonal() for term in self.terms]
        return np.max([sum(diagonals), *diagonals], axis=0)

    @cached_property
    def _concentrations(self) -> list[np.ndarray]:
        if self.clusters:
            return [self._concentration_by(way) for way in self._ways]
        if not self._simple:
            own = self._with(self._shares * self._spread(self._per_game**0.5))
            return [self._per_information(_column_squares(own @ (self._matrix * self._matrix)))]
        squares = self._shares**2 * self._spread(self._per_game)
        squares = np.bincount(self.scores.indices, squares, len(self.design))
        return [self._per_information(power_totals(self.design, squares, 4))]

    def _concentration_by(self, way: sparse.csr_array) -> np.ndarray:
        held = way @ self._with(self._shares) @ (self._matrix * self._matrix)
        return self._per_information(_column_squares(held))

    def _per_information(self, squares: np.ndarray) -> np.ndarray:
        return np.minimum(squares * self._variances**2, 1)

    def _corrected(self, concentration: np.ndarray) -> np.ndarray:
        """The entries of `scores`, each observation's divided by the root of 1 - its leverage."""
        cells = self.scores.indices
        scores = self.scores.data * (self.curvature > 0)[cells]
        if not self.corrected:
            return scores
        alone = self._shares * self._spread(self._per_game)
        alone *= power_dot(self.design, self._variances)[cells]
        leverage = np.maximum(alone, self.concentration_of(self.design, of=concentration)[cells])
        if not self._simple:
            totals = self._with(leverage).sum(axis=1)
            leverage = self._spread(_ratio(totals, np.diff(self.scores.indptr)))
        return scores / np.sqrt(1 - np.minimum(leverage, _MOST_LEVERAGE))

    @cached_property
    def _shares(self) -> np.ndarray:
        """For each entry of `scores`, its observation's part of its cell's information."""
        cells, mass = self.scores.indices, self._spread(self.data.counts * self.data.weights)
        return mass * _ratio(self.curvature, np.bincount(cells, mass, len(self.design)))[cells]

    @cached_property
    def _variances(self) -> np.ndarray:
        return _ratio(1.0, self.information)

    @cached_property
    def _per_game(self) -> np.ndarray:
        return _ratio(1.0, self.data.counts)

    @cached_property
    def _simple(self) -> bool:
        """Whether no observation bears on two cells."""
        return bool(np.diff(self.scores.indptr).max() <= 1)

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        return self.design.matrix()

    @cached_property
    def _ways(self) -> list[sparse.csr_array]:
        return [_summing(codes) for codes in self.clusters]

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """From observations to the entries of `scores`."""
        if self._simple and self.scores.nnz == len(values):
            return values
        return np.repeat(values, np.diff(self.scores.indptr))

    def _with(self, entries: np.ndarray) -> sparse.csr_array:
        scores = self.scores
        return sparse.csr_array((entries, scores.indices, scores.indptr), shape=scores.shape)


def _summing(codes: np.ndarray) -> sparse.csr_array:
    """The matrix that adds up each cluster's observations."""
    size = len(codes)
    return sparse.csc_array((np.ones(size), codes, np.arange(size + 1))).tocsr()


def _ratio(above: np.ndarray | float, below: np.ndarray) -> np.ndarray:
    """A quotient, or 0 where the divisor is."""
    return np.divide(above, below, out=np.zeros(len(below)), where=below > 0)
