"""Solves with X'WX for a sparse X of many columns, such as players or fixed effects."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from recession.numerics.laplacian import DAMPINGS, Solve, eliminate

_WIDE = 700  # Up to this many columns, one dense factorisation beats iterating.
_ENTRIES = 7000  # And at that width, a matrix with more entries than this iterates too slowly.
_STEPS_PER_DIGIT = 100


def is_wide(matrix: Any) -> bool:
    if not sparse.issparse(matrix):
        return False
    return (matrix.shape[1] / _WIDE) ** 3 > max(matrix.nnz / _ENTRIES, 1)


class Gram:
    """X'WX, which may be singular: a right-hand side must lie in the span of the rows of X."""

    def __init__(self, matrix: Any, weights: np.ndarray) -> None:
        rows = sparse.csr_array(sparse.diags_array(np.sqrt(weights)) @ matrix)
        squares = np.bincount(rows.indices, rows.data**2, rows.shape[1])
        self.scale = np.where(squares > 0, squares, np.inf)[:, None] ** -0.5
        rows.data *= self.scale[rows.indices, 0]
        self.rows, self._columns, self._iterate = rows, rows.T, True

    def __getstate__(self) -> dict[str, Any]:
        """A factorisation does not pickle, and can be made again."""
        return {name: value for name, value in vars(self).items() if name != "_direct"}

    def solve(self, right: np.ndarray, rtol: float) -> np.ndarray:
        """For a vector, or for each column of a matrix."""
        scaled = self.scale * right.reshape(len(right), -1)
        solution = self._conjugate_gradients(scaled, rtol) if self._iterate else None
        if solution is None:
            self._iterate, solution = False, self._direct(scaled)
            solution += self._direct(scaled - self._product(solution))
        return (self.scale * solution).reshape(right.shape)

    @cached_property
    def disjoint(self) -> slice:
        """The longest run of columns of which no two share a row, as one factor's dummies are."""
        rows = self.rows.sorted_indices()
        follows = np.ones(rows.nnz + 1, dtype=bool)
        follows[rows.indptr] = False
        at, starts = np.flatnonzero(follows), np.zeros(rows.shape[1], dtype=np.intp)
        np.maximum.at(starts, rows.indices[at], rows.indices[at - 1] + 1)
        starts = np.maximum.accumulate(starts)
        last = int((np.arange(len(starts)) - starts).argmax())
        return slice(int(starts[last]), last + 1)

    @cached_property
    def absorbed(self) -> tuple[sparse.csr_array, sparse.csr_array, Any]:
        """Those columns are orthonormal once scaled, so they can be taken out of the others.

        Gives the maps from a row to its part on them and to its rest, and the rest of X.
        """
        width, own = self.rows.shape[1], self.disjoint
        each = sparse.diags_array(self.scale[:, 0], format="csc")
        others = np.delete(np.arange(width), own)
        along = self.rows[:, own].T @ self.rows[:, others]
        rest = self.rows[:, others] - self.rows[:, own] @ along
        return each[:, own].tocsr(), (each[:, others] - each[:, own] @ along).tocsr(), rest

    def _product(self, vectors: np.ndarray) -> np.ndarray:
        return self._columns @ (self.rows @ vectors)

    def _conjugate_gradients(self, right: np.ndarray, rtol: float) -> np.ndarray | None:
        """All the columns side by side, which reads the matrix once for them all."""
        solution, rest, way = np.zeros_like(right), right.copy(), right.copy()
        sizes = _inner(rest, rest)
        goals = rtol**2 * sizes
        for _ in range(int(_STEPS_PER_DIGIT * max(-np.log10(rtol), 2))):
            active = sizes > goals
            if not active.any():
                return solution
            pushed = self._product(way)
            bend = _inner(way, pushed)
            if not (bend[active] > 0).all():
                return None
            length = np.divide(sizes, bend, where=active, out=np.zeros(len(sizes)))
            solution += length * way
            rest -= length * pushed
            before, sizes = sizes, _inner(rest, rest)
            way = rest + np.divide(sizes, before, where=active, out=np.zeros(len(sizes))) * way
        return None

    @cached_property
    def _direct(self) -> Solve:
        damping = sparse.eye_array(self.rows.shape[1]) * DAMPINGS[2]
        return eliminate(self.rows.T @ self.rows + damping)


def _inner(one: np.ndarray, two: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->j", one, two)
