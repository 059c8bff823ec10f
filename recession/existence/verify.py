"""Checks the two certificates of a verdict. Shares no code with the solvers that make them."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import reverse_cuthill_mckee
from scipy.sparse.linalg import lsmr, splu

_MARGIN = 100  # By how much a certificate must exceed the correction that would make it exact.
_EPS = np.finfo(float).eps
_ROUNDING = 8 * _EPS  # What may be left of a sum that should be 0, beside the sizes of its terms.
_QUICK_STEPS = 50
_LONG, _BUSY = 1000, 400  # Columns that are worth a factor, and entries that set a column apart.


def verify(matrix: Any, side: np.ndarray, free: np.ndarray, direction: Any, weights: Any) -> bool:
    """Whether the certificates prove that `free` is the linearity of the design `matrix`.

    The direction d must leave the free rows at 0 and move each other row along its side. The
    weights u must be 0 on those others, have the sign of the side on the free rows, and balance:
    Z'u = 0. Certificates of Python integers are checked exactly. Floats are first refined until
    they miss by no more than the rounding of the matrix, and must far exceed that correction.
    """
    direction, weights = np.asarray(direction), np.asarray(weights)
    if (
        (len(weights), len(direction)) != matrix.shape
        or weights[~free].any()
        or not side[~free].all()
    ):
        return False
    if weights.dtype == object:
        return _verify_exactly(matrix, side, free, direction.tolist(), weights.tolist())
    direction = direction.astype(float)
    if not (np.isfinite(direction).all() and np.isfinite(weights).all()):
        return False
    on_free, on_fixed = matrix[np.flatnonzero(free)], matrix[np.flatnonzero(~free)]
    scales = _scales(on_free, matrix)
    on_free, on_fixed = (part @ sparse.diags_array(1 / scales) for part in (on_free, on_fixed))
    squares = _LeastSquares(on_free)
    return _direction_holds(squares, on_fixed, side[~free], direction * scales) and _weights_hold(
        squares, side[free], weights[free].astype(float)
    )


def _scales(on_free: Any, matrix: Any) -> np.ndarray:
    """A power of two near each column's largest entry, on the free rows where it has any there."""
    largest = np.ones(matrix.shape[1])
    for part in (matrix, on_free):
        if part.shape[0] and part.shape[1]:
            found = abs(part).max(axis=0).toarray().ravel()
            largest = np.where(found > 0, found, largest)
    return np.exp2(np.floor(np.log2(largest)))


def _direction_holds(
    free: _LeastSquares, on_fixed: Any, side: np.ndarray, direction: np.ndarray
) -> bool:
    if np.abs(free.matrix @ direction).max(initial=0) > 1e-9 * np.abs(direction).max(initial=0):
        return False
    correction = _to_null_vector(free.matrix, free.solve, direction)
    doubt = abs(on_fixed) @ (np.abs(correction) + _EPS * np.abs(direction))
    return bool((side * (on_fixed @ direction) > _MARGIN * doubt).all())


def _weights_hold(free: _LeastSquares, side: np.ndarray, weights: np.ndarray) -> bool:
    """The weights of a diverged Newton run balance too, but only to within their own size."""
    matrix = free.matrix
    residual, terms = matrix.T @ weights, abs(matrix).T @ np.abs(weights)
    if np.abs(residual).max(initial=0) > 1e-7 * terms.max(initial=0):
        return False
    if not side.any():
        return True
    least = (side * weights)[side != 0].min()
    whole = not (matrix.data % 1).any() and not (weights % 1).any() and terms.max(initial=0) < 2**53
    # Sums of whole numbers are exact. Others may hide a residual as large as their rounding.
    rounding = _EPS * terms * np.random.default_rng(0).choice([-1, 1], len(terms)) * (not whole)
    correction = _to_null_vector(matrix.T, free.solve_transposed, weights)
    doubt = np.abs(correction).max() + np.abs(free.solve_transposed(rounding)).max()
    return bool(least > _MARGIN * doubt)


def _to_null_vector(
    matrix: Any, solve: Callable[..., np.ndarray], vector: np.ndarray
) -> np.ndarray:
    """What to take off a vector to leave only rounding in its image; nan if nothing does.

    Least squares stops short of a singular value that is tiny but real, so its answer is checked.
    """
    correction, sizes = np.zeros(len(vector)), abs(matrix)
    # A long sum gathers more rounding.
    allowed = _ROUNDING * np.sqrt(1 + (sizes != 0).sum(axis=1) / 16)
    terms = sizes @ np.abs(vector)
    allowed *= terms + np.abs(vector[sizes.sum(axis=0) > 0]).max(initial=0)
    for attempt in range(4):
        residual = matrix @ (vector - correction)
        if not residual.any() or (attempt and (np.abs(residual) <= allowed).all()):
            return correction
        correction = correction + solve(residual)
        if np.isnan(correction).any():
            break
    return correction * np.nan


class _LeastSquares:
    """Solutions of least norm; nan, which fails every check, if the iteration does not end.

    A long chain of teams needs as many steps as it has links, but is quickly factorised. So where
    a few steps do not suffice, a damped factor of M'M supplies the next ones.
    """

    def __init__(self, matrix: Any) -> None:
        self.matrix, self.slow = matrix, False

    def solve(self, right: np.ndarray) -> np.ndarray:
        return self._solve(self.matrix, right, lambda rest: self._inverse(self.matrix.T @ rest))

    def solve_transposed(self, right: np.ndarray) -> np.ndarray:
        return self._solve(self.matrix.T, right, lambda rest: self.matrix @ self._inverse(rest))

    def _solve(self, matrix: Any, right: np.ndarray, step: Callable[..., np.ndarray]) -> np.ndarray:
        size = np.abs(right).max(initial=0)
        if size == 0:
            return np.zeros(matrix.shape[1])
        limit, options = 100 + 20 * min(matrix.shape), {"atol": 1e-12, "btol": 1e-8, "conlim": 0}
        narrow, solution = min(matrix.shape) > _LONG and self._is_narrow, np.zeros(matrix.shape[1])
        if not self.slow:
            limit = _QUICK_STEPS if narrow else limit
            solution, status = lsmr(matrix, right / size, maxiter=limit, **options)[:2]
            if status != 7 or not narrow:
                return solution * (np.nan if status == 7 else size)
            self.slow = True
        for _ in range(10):
            change = step(right / size - matrix @ solution)
            solution += change
            if np.abs(change).max() <= 0.01 * np.abs(solution).max():
                return solution * size
        return solution * np.nan

    @cached_property
    def _is_narrow(self) -> bool:
        """Whether elimination would be quick, once the few columns that meet all are put last."""
        thin = self.matrix[:, np.flatnonzero((self.matrix != 0).sum(axis=0) <= _BUSY)]
        if self.matrix.shape[1] - thin.shape[1] > _BUSY or not thin.shape[1]:
            return False
        gram = sparse.csr_array(abs(thin).T @ abs(thin))
        place = np.argsort(reverse_cuthill_mckee(gram, symmetric_mode=True))
        rows, columns = gram.nonzero()
        band = float(np.abs(place[rows] - place[columns]).max(initial=0))
        return len(place) * band**2 < 1e10

    @cached_property
    def _inverse(self) -> Callable[[np.ndarray], np.ndarray]:
        gram = self.matrix.T @ self.matrix
        damped = gram + sparse.diags_array(1e-13 * np.maximum(gram.diagonal(), 1))
        options = {"SymmetricMode": True}
        return splu(damped.tocsc(), "COLAMD", diag_pivot_thresh=0, options=options).solve


def _verify_exactly(
    matrix: Any, side: np.ndarray, free: np.ndarray, direction: list, weights: list
) -> bool:
    moves, totals = [Fraction()] * len(weights), [Fraction()] * len(direction)
    entries = matrix.tocoo()
    for row, column, value in zip(entries.row, entries.col, entries.data.tolist(), strict=True):
        # The data as written: whole numbers, or decimals of up to 15 digits.
        exact = Fraction(int(value)) if value.is_integer() else Fraction(format(value, ".14e"))
        moves[row] += exact * Fraction(direction[column])
        totals[column] += exact * Fraction(weights[row])
    return not any(totals) and all(
        (move == 0 and (sign == 0 or sign * weight > 0)) if is_free else sign * move > 0
        for sign, is_free, move, weight in zip(side.tolist(), free, moves, weights, strict=True)
    )
