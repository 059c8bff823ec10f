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
from recession.numerics.blocks import gather, shared_out
from recession.numerics.design import Design, dense

_MOST_LEVERAGE = 0.75
_BLOCK_ENTRIES = 400_000  # Of a dense block of clusters: it stays in the cache.
_DENSE_WIDTH = 1000
# Among this many games, a coefficient needs no correction if no cluster can hold this much of it.
_MANY_GAMES, _NEGLIGIBLE = 100_000, 0.01
_SPARSE_COST = 30  # A product of two sparse entries, in products of dense ones.


@dataclass(frozen=True, eq=False)
class Squared:
    """A design with every entry squared. `gains` is None where all are 1."""

    design: Design
    gains: np.ndarray | None
    extras: Any

    @classmethod
    def of(cls, design: Design) -> Squared:
        plain = design.gain is None and (design.first != design.second).all()
        return cls(design, None if plain else design.gains**2, design.extras * design.extras)

    def again(self) -> Squared:
        gains = None if self.gains is None else self.gains**2
        return Squared(self.design, gains, self.extras * self.extras)

    def dot(self, values: np.ndarray) -> np.ndarray:
        design = self.design
        result = self.extras @ values[design.n_teams :]
        if design.n_teams:
            teams = values.take(design.first) + values.take(design.second)
            result += teams if self.gains is None else teams * self.gains
        return result

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The transpose times a vector."""
        extras = self.extras.T @ values
        if not self.design.n_teams:
            return extras
        sums = self.design.network.sums(values if self.gains is None else values * self.gains)
        return np.append(np.add(*sums), extras)

    def largest(self) -> np.ndarray:
        """No entry of a column is above this."""
        gain = 1 if self.gains is None else self.gains.max()
        extras = dense(self.extras.max(axis=0)).ravel() if self.design.n_extras else np.zeros(0)
        return np.append(np.full(self.design.n_teams, gain), extras)


@dataclass(frozen=True, eq=False)
class Weighted:
    """The matrix ``Z' diag(weights) Z``."""

    design: Design
    weights: np.ndarray

    def dot(self, vector: np.ndarray) -> np.ndarray:
        return self.design.transpose_dot(self.weights * self.design.dot(vector))

    def matrix(self) -> np.ndarray:
        design, size = self.design, self.design.n_teams
        result = np.zeros((design.width, design.width))
        weighted = design.extras.T * self.weights
        result[size:, size:] = dense(weighted @ design.extras)
        if size:
            weights = self.weights if design.gain is None else self.weights * design.gain**2
            edges = design.network
            if edges.runs is not None:
                weights, edges = np.add.reduceat(weights, edges.runs[0]), edges.runs[1]
            links = np.bincount(edges.first * np.intp(size) + edges.second, weights, size**2)
            links = links.reshape(size, size) + links.reshape(size, size).T
            result[:size, :size] = np.diag(links.sum(axis=0)) - links
            for k, column in enumerate(weighted, size):
                result[k, :size] = result[:size, k] = design.totals(column)
        return result


@dataclass(frozen=True, eq=False)
class Summed:
    """The matrix ``sign * U' U``. Each cluster's score is a row of U, which is ``parts @ rows``."""

    parts: sparse.csr_array
    rows: sparse.csr_array
    sign: float = 1.0

    def diagonal(self) -> np.ndarray:
        if self.rows.shape[1] <= _DENSE_WIDTH:
            return self._square.diagonal()
        return self.sign * _column_squares(self._scores)

    def dot(self, vector: np.ndarray) -> np.ndarray:
        return self.sign * (self._scores.T @ (self._scores @ vector))

    def matrix(self) -> np.ndarray:
        return self._square

    @cached_property
    def _scores(self) -> sparse.csr_array:
        return self.parts @ self.rows

    @cached_property
    def _square(self) -> np.ndarray:
        size, (cells, width) = self.parts.shape[0], self.rows.shape
        filled = np.diff(self.parts.indptr) * (self.rows.nnz / max(cells, 1))
        if _SPARSE_COST * (filled @ filled) < size * width**2:
            return self.sign * (self._scores.T @ self._scores).toarray()
        step = max(_BLOCK_ENTRIES // max(width, 1), width)

        def square(start: int) -> np.ndarray:
            block = (self.parts[start : start + step] @ self.rows).toarray()
            return block.T @ block

        starts = range(0, size, step)
        # Wide squares are too large to wait in a queue.
        squares = shared_out(square, starts) if width <= _DENSE_WIDTH / 2 else map(square, starts)
        return self.sign * sum(squares, np.zeros((width, width)))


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
    def squared(self) -> Squared:
        return Squared.of(self.design)

    @cached_property
    def information(self) -> np.ndarray:
        """The information's diagonal, from the cells' own rows."""
        return self.squared.totals(self.curvature)

    @cached_property
    def concentration(self) -> np.ndarray:
        """For each coefficient, one over the number of equal clusters that would inform it so."""
        return np.max(self._concentrations, axis=0)

    def concentration_of(
        self, contrasts: Design, shift: np.ndarray | None = None, of: np.ndarray | None = None
    ) -> np.ndarray:
        """The same for contrasts: the mean over their coefficients, weighted by variance."""
        squared = self.squared if contrasts is self.design else Squared.of(contrasts)

        def total(values: np.ndarray) -> np.ndarray:
            result = squared.dot(values)
            if shift is not None:
                result += 2 * contrasts.dot(shift * values) + shift**2 @ values
            return result

        of = self.concentration if of is None else of
        return np.clip(_ratio(total(of * self._variances), total(self._variances)), 0, 1)

    @cached_property
    def needs_correction(self) -> bool:
        return self.corrected and any(crowded.any() for crowded in self._crowded)

    @cached_property
    def terms(self) -> list[Weighted | Summed]:
        """The matrices that add up to the variance. With two columns the last is subtracted."""
        if not self.clusters:
            scores = self._corrected(self._concentrations[0])
            if self._simple:
                squares = scores**2 * self._spread(self._per_game)
                return [Weighted(self.design, self._by_cell(squares))]
            scores = scores * self._spread(self._per_game**0.5)
            return [Summed(self._with(scores), self._matrix)]
        ways = list(zip(self.clusters, self._concentrations, (1.0, 1.0), strict=False))
        if len(self.clusters) == 2:
            one, two = self.clusters
            both = pd.factorize(one * (np.int64(two.max()) + 1) + two)[0]
            ways.append((both, self._concentration_by(both, np.all(self._crowded, axis=0)), -1.0))
        return [
            Summed(self._by_cluster(codes, self._corrected(concentration)), self._matrix, sign)
            for codes, concentration, sign in ways
        ]

    def diagonal(self) -> np.ndarray:
        diagonals = [
            term.diagonal() if isinstance(term, Summed) else self.squared.totals(term.weights)
            for term in self.terms
        ]
        return np.max([np.sum(diagonals, axis=0), *diagonals], axis=0)

    @cached_property
    def _crowded(self) -> list[np.ndarray]:
        """For each column of clusters, the coefficients of which one cluster may hold much."""
        if self.data.counts.sum() < _MANY_GAMES:
            return [np.ones(self.design.width, dtype=bool)] * max(len(self.clusters), 1)
        sizes = [np.bincount(codes, self._mass).max() for codes in self.clusters]
        most = self._rates.max() * self.squared.largest() * self._variances
        most *= np.diff(self.scores.indptr).max()
        return [size * most > _NEGLIGIBLE for size in sizes or [self.data.weights.max()]]

    @cached_property
    def _concentrations(self) -> list[np.ndarray]:
        if self.clusters:
            return list(map(self._concentration_by, self.clusters, self._crowded))
        if not self._crowded[0].any():
            return [np.full(self.design.width, 1 / self.data.counts.sum())]
        shares = self._shares * self._spread(self._per_game**0.5)
        if self._simple:
            squares = self.squared.again().totals(self._by_cell(shares**2))
        else:
            squares = _column_squares(self._with(shares) @ (self._matrix * self._matrix))
        return [np.minimum(squares * self._variances**2, 1)]

    def _concentration_by(self, codes: np.ndarray, crowded: np.ndarray) -> np.ndarray:
        even = np.full(len(crowded), 1 / (codes.max() + 1))
        if not crowded.any():
            return even
        matrix = (self._matrix * self._matrix) @ sparse.diags_array(crowded * self._variances)
        held = self._by_cluster(codes, self._shares) @ sparse.csr_array(matrix)
        return np.where(crowded, np.minimum(_column_squares(held), 1), even)

    def _corrected(self, concentration: np.ndarray) -> np.ndarray:
        """The entries of `scores`, each observation's divided by the root of 1 - its leverage."""
        cells, scores = self.scores.indices, self.scores.data
        if not self.curvature.all():
            scores = scores * (self.curvature > 0).take(cells)
        if not self.needs_correction:
            return scores
        alone = (self._rates * self.squared.dot(self._variances)).take(cells)
        alone *= self._spread(self.data.weights)
        leverage = np.maximum(
            alone, self.concentration_of(self.design, of=concentration).take(cells)
        )
        if not self._simple:
            totals = self._with(leverage).sum(axis=1)
            leverage = self._spread(_ratio(totals, np.diff(self.scores.indptr)))
        return scores / np.sqrt(1 - np.minimum(leverage, _MOST_LEVERAGE))

    def _by_cluster(self, codes: np.ndarray, entries: np.ndarray) -> sparse.csr_array:
        """Entries like those of `scores` with a row for each cluster, and not yet added up."""
        size, narrow = len(entries), self.scores.indices.dtype
        arrays = entries, self._spread(codes).astype(narrow), np.arange(size + 1, dtype=narrow)
        # A change from rows to columns is a counting sort.
        ordered = sparse.csr_array(arrays, shape=(size, codes.max(initial=0) + 1)).tocsc()
        arrays = ordered.data, gather(self.scores.indices, ordered.indices), ordered.indptr
        return sparse.csr_array(arrays, shape=(ordered.shape[1], len(self.design)))

    @cached_property
    def _mass(self) -> np.ndarray:
        return self.data.counts * self.data.weights

    @cached_property
    def _rates(self) -> np.ndarray:
        """Each cell's information for a game of weight 1."""
        return _ratio(self.curvature, self._by_cell(self._spread(self._mass)))

    @cached_property
    def _shares(self) -> np.ndarray:
        """For each entry of `scores`, its observation's part of its cell's information."""
        return self._spread(self._mass) * self._rates.take(self.scores.indices)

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

    def _by_cell(self, entries: np.ndarray) -> np.ndarray:
        return np.bincount(self.scores.indices, entries, len(self.design))

    def _spread(self, values: np.ndarray) -> np.ndarray:
        """From observations to the entries of `scores`."""
        if self._simple and self.scores.nnz == len(values):
            return values
        return np.repeat(values, np.diff(self.scores.indptr))

    def _with(self, entries: np.ndarray) -> sparse.csr_array:
        scores = self.scores
        return sparse.csr_array((entries, scores.indices, scores.indptr), shape=scores.shape)


def _ratio(above: np.ndarray | float, below: np.ndarray) -> np.ndarray:
    """A quotient, or 0 where the divisor is."""
    return np.divide(above, below, out=np.zeros(len(below)), where=below > 0)
