"""Checks the two certificates of a verdict. Shares no code with the solvers that make them."""

from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsmr

_MARGIN = 100  # By how much a certificate must exceed the correction that would make it exact.
_EPS = np.finfo(float).eps


def verify(matrix: Any, side: np.ndarray, free: np.ndarray, direction: Any, weights: Any) -> bool:
    """Whether the certificates prove that `free` is the linearity of the design `matrix`.

    The direction d must leave the free rows at 0 and move each other row along its side. The
    weights u must be 0 on those others, have the sign of the side on the free rows, and balance:
    Z'u = 0. Certificates of Python integers are checked exactly.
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
    return _direction_holds(on_free, on_fixed, side[~free], direction * scales) and _weights_hold(
        on_free, side[free], weights[free].astype(float)
    )


def _scales(on_free: Any, matrix: Any) -> np.ndarray:
    """A power of two near each column's largest entry, on the free rows where it has any there."""
    largest = np.ones(matrix.shape[1])
    for part in (matrix, on_free):
        if part.shape[0] and part.shape[1]:
            found = abs(part).max(axis=0).toarray().ravel()
            largest = np.where(found > 0, found, largest)
    return np.exp2(np.floor(np.log2(largest)))


def _direction_holds(on_free: Any, on_fixed: Any, side: np.ndarray, direction: np.ndarray) -> bool:
    residual = on_free @ direction
    if np.abs(residual).max(initial=0) > 1e-9 * np.abs(direction).max(initial=0):
        return False
    correction = _smallest_solution(on_free, residual)
    doubt = abs(on_fixed) @ (np.abs(correction) + _EPS * np.abs(direction))
    return bool((side * (on_fixed @ direction) > _MARGIN * doubt).all())


def _weights_hold(matrix: Any, side: np.ndarray, weights: np.ndarray) -> bool:
    """The weights of a diverged Newton run balance too, but only to within their own size."""
    residual, terms = matrix.T @ weights, abs(matrix).T @ np.abs(weights)
    if np.abs(residual).max(initial=0) > 1e-7 * terms.max(initial=0):
        return False
    if not side.any():
        return True
    least = (side * weights)[side != 0].min()
    whole = not (matrix.data % 1).any() and not (weights % 1).any() and terms.max(initial=0) < 2**53
    # Sums of whole numbers are exact. Others may hide a residual as large as their rounding.
    rounding = 0 if whole else _EPS * terms * np.random.default_rng(0).choice([-1, 1], len(terms))
    correction = sum(
        np.abs(_smallest_solution(matrix.T, right)).max()
        for right in (residual, rounding + 0 * terms)
    )
    return bool(least > _MARGIN * correction)


def _smallest_solution(matrix: Any, right: np.ndarray) -> np.ndarray:
    """Least squares of least norm; nan, which fails every check, if the iteration does not end."""
    size = np.abs(right).max(initial=0)
    if size == 0:
        return np.zeros(matrix.shape[1])
    limit = 100 + 20 * min(matrix.shape)
    solution, status = lsmr(matrix, right / size, atol=1e-12, btol=1e-8, conlim=0, maxiter=limit)[
        :2
    ]
    return solution * (np.nan if status == 7 else size)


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
