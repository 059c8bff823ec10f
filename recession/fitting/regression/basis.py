"""The coordinates in which a regression is fitted: columns that rounding can tell apart."""

from __future__ import annotations

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import Any

import numpy as np
from scipy import sparse

from recession.existence.linearity import Linearity
from recession.numerics.design import dense
from recession.numerics.rational import Span, rational_rows

_NEARLY_CONSTANT = 0.05  # Numbers this close subtract without rounding, so no tie is broken.
_PLAIN_RANK = 1e-6  # A singular value of at least this share leaves ten digits.
_DENSE_SHARE, _FEW_COLUMNS = 0.1, 50


@dataclass(frozen=True, eq=False)
class Basis:
    """The user's coefficients are `back` times those that are fitted.

    What cancels to within its rounding is 0, unless it is more than `most_rounding`.
    """

    back: sparse.csr_array
    most_rounding: float = np.inf

    def rows(self, matrix: Any) -> Any:
        """Rows of the user's design, or contrasts of its coefficients, as they are fitted."""
        if (self.back != sparse.eye_array(self.back.shape[0])).nnz == 0:
            return matrix
        matrix = sparse.csr_array(matrix)
        result = matrix @ self.back
        rounding = 1e-15 * (abs(matrix) @ abs(self.back))
        np.minimum(rounding.data, self.most_rounding, out=rounding.data)
        return sparse.csr_array(result * (abs(result) > rounding))


def compact(matrix: Any) -> Any:
    """Sparse if there are many columns and most entries are 0, and otherwise dense."""
    entries = matrix.nnz if sparse.issparse(matrix) else np.count_nonzero(matrix)
    rows, width = matrix.shape
    if width > _FEW_COLUMNS and entries < _DENSE_SHARE * rows * width:
        return sparse.csr_array(matrix)
    return dense(matrix)


def recentred(matrix: Any) -> Basis:
    """Move columns such as years or timestamps off the constant that they nearly repeat.

    That is the intercept, the dummy of a level that has a slope of its own, or a sum of dummies.
    """
    columns = sparse.csc_array(matrix)
    counts, width = np.diff(columns.indptr), matrix.shape[1]
    used = np.flatnonzero(counts)
    starts, first, spread = columns.indptr[used], np.zeros(width), np.zeros(width)
    if used.size:
        first[used] = columns.data[starts]
        highest, lowest = (f.reduceat(columns.data, starts) for f in (np.maximum, np.minimum))
        spread[used] = highest - lowest
    near = np.flatnonzero((spread > 0) & (spread < _NEARLY_CONSTANT * np.abs(first)))
    flat = used[spread[used] == 0]
    seen = (columns != 0).astype(float)
    shared = sparse.csc_array(seen[:, flat].T @ seen[:, near])
    entries = [(k, k, 1.0) for k in range(width)]
    for place, k in enumerate(near.tolist()):
        at = slice(*shared.indptr[place : place + 2])
        inside = flat[shared.indices[at]]
        cover = _cover(columns, inside[shared.data[at] == counts[inside]], counts[k])
        entries += [(j, k, -first[k] / first[j]) for j in cover]
    rows, places, values = zip(*entries, strict=True)
    # Whole numbers are exact: two timestamps that differ by 1 are no tie, however large they are.
    return Basis(sparse.csr_array((values, (rows, places)), shape=(width, width)), 0.5)


def _cover(columns: sparse.csc_array, candidates: np.ndarray, size: int) -> list[int]:
    """Columns that between them hold each of `size` rows once: one alone, or else a factor's."""
    counts, taken, cover = np.diff(columns.indptr), set[int](), list[int]()
    candidates = np.sort(candidates)
    for k in candidates[np.argsort(counts[candidates] < size, kind="stable")].tolist():
        rows = columns.indices[columns.indptr[k] : columns.indptr[k + 1]].tolist()
        if not taken.isdisjoint(rows):
            taken, cover = set(), []
        taken.update(rows)
        cover.append(k)
        if len(taken) == size:
            return cover
    return []


def exactly_ranked(
    matrix: np.ndarray, cells: np.ndarray, verdict: Linearity
) -> tuple[np.ndarray, Basis, Linearity]:
    """A matrix whose rank in floats is the exact one, on the free cells and on all.

    Where that is in doubt the columns are eliminated in rationals, on the free rows first. Those
    that depend on the others are then exactly 0, and the rest are far apart. The verdict's
    direction comes back in the new coordinates.
    """
    width, rows = matrix.shape[1], rational_rows(sparse.csr_array(matrix))
    stages = cells[verdict.free], cells
    if all(
        _plain_rank(matrix[stage]) == _rank([rows[k] for k in stage], width) for stage in stages
    ):
        return matrix, Basis(sparse.eye_array(width, format="csr")), verdict
    table = np.full((len(matrix) + width, width), Fraction())
    for k, row in enumerate([*rows, *({j: Fraction(1)} for j in range(width))]):
        table[k, list(row)] = list(row.values())
    direction, waiting = verdict.direction * Fraction(1), list(range(width))
    for stage in (stage for stage in stages if stage.size):
        for k in list(waiting):
            pivot = stage[np.abs(table[stage, k]).argmax()]
            if not (size := table[pivot, k]):
                continue
            waiting.remove(k)
            table[:, k], direction[k] = table[:, k] / size, direction[k] * size
            for j in (j for j in waiting if table[pivot, j]):
                direction[k] += table[pivot, j] * direction[j]
                table[:, j] -= table[pivot, j] * table[:, k]
    fitted, back = np.split(table.astype(float), [len(matrix)])
    return fitted, Basis(sparse.csr_array(back)), replace(verdict, direction=direction)


def _plain_rank(matrix: np.ndarray) -> int:
    largest = np.abs(matrix).max(axis=0, initial=0)
    scaled = matrix / np.where(largest > 0, largest, 1)
    return int(np.linalg.matrix_rank(scaled, rtol=_PLAIN_RANK)) if len(matrix) else 0


def _rank(rows: list[Any], width: int) -> int:
    span = Span()
    for number, row in enumerate(rows):
        if len(span.pivots) < width:
            span.add(number, row)
    return len(span.pivots)
