"""Sparse linear algebra and one linear program in rationals. The only module that calls cdd."""

from collections.abc import Iterable
from fractions import Fraction
from math import gcd, lcm
from typing import Any

import numpy as np

from recession.errors import SolverError

Vector = dict[int, Fraction]  # Entries other than zero, by position.


def rational_rows(matrix: Any) -> list[Vector]:
    """A CSR matrix as it was written: each entry that is not whole is its 15-digit decimal."""
    exact = {x: Fraction(x if x.is_integer() else f"{x:.15g}") for x in set(matrix.data.tolist())}
    entries = list(
        zip(matrix.indices.tolist(), map(exact.__getitem__, matrix.data.tolist()), strict=True)
    )
    return [dict(entries[a:b]) for a, b in zip(matrix.indptr[:-1], matrix.indptr[1:], strict=True)]


def combine(terms: Iterable[tuple[Fraction | int, Vector]]) -> Vector:
    """The sum of some multiples of vectors."""
    total: Vector = {}
    for factor, vector in terms:
        for position, value in vector.items():
            total[position] = total.get(position, 0) + factor * value
    return {position: value for position, value in total.items() if value}


def integers(vector: Vector, size: int) -> np.ndarray:
    """The smallest positive multiple of a vector that is whole, as Python integers."""
    common = lcm(*(value.denominator for value in vector.values()))
    whole = [int(vector.get(position, 0) * common) for position in range(size)]
    divisor = gcd(*whole) or 1
    return np.array([value // divisor for value in whole], dtype=object)


class Span:
    """The span of some numbered rows, in reduced echelon form."""

    def __init__(self) -> None:
        self.pivots: dict[int, Vector] = {}
        self._recipes: dict[int, Vector] = {}  # Each pivot row as a sum of the numbered rows.

    def remainder(self, row: Vector) -> Vector:
        """What the span leaves of a row: its coordinates on the null space."""
        return combine([(1, row), *((-row[c], self.pivots[c]) for c in row if c in self.pivots)])

    def recipe(self, row: Vector) -> Vector:
        """The rest of the row, as a multiple of each numbered row."""
        return combine((row[c], self._recipes[c]) for c in row if c in self.pivots)

    def add(self, number: int, row: Vector) -> None:
        rest = self.remainder(row)
        if not rest:
            return
        column = min(rest)
        scale = 1 / rest[column]
        pivot = combine([(scale, rest)])
        recipe = combine([(scale, {number: Fraction(1)}), (-scale, self.recipe(row))])
        for other, old in self.pivots.items():
            if column in old:
                self._recipes[other] = combine([(1, self._recipes[other]), (-old[column], recipe)])
                self.pivots[other] = combine([(1, old), (-old[column], pivot)])
        self.pivots[column], self._recipes[column] = pivot, recipe

    def null_vector(self, coordinates: Vector) -> Vector:
        """The vector orthogonal to the span that has these entries outside the pivot columns."""
        solved = {
            column: -sum((row.get(c, 0) * value for c, value in coordinates.items()), Fraction())
            for column, row in self.pivots.items()
        }
        return solved | coordinates


def separate(rows: list[Vector]) -> tuple[Vector, Vector]:
    """Gordan's alternative: a z that makes every row positive, or weights that cancel the rows.

    Exactly one of the two is returned; the other is empty. The weights are positive.
    """
    import cdd
    import cdd.gmp

    columns = sorted(set().union(*rows))
    zeros = [0] * len(columns)
    # Maximise s, where each row times z is at least s and s <= 1. [b, a] means b + a.x >= 0.
    table = [[0, *(row.get(c, 0) for c in columns), -1] for row in rows]
    program = cdd.gmp.linprog_from_array(
        [*table, [1, *zeros, -1], [0, *zeros, 1]], obj_type=cdd.LPObjType.MAX
    )
    cdd.gmp.linprog_solve(program)
    if program.status != cdd.LPStatusType.OPTIMAL:
        raise SolverError(f"cdd ended with the status {program.status.name}.")
    if program.obj_value > 0:
        return dict(zip(columns, program.primal_solution[:-1], strict=True)), {}
    return {}, {row: abs(weight) for row, weight in program.dual_solution if weight}
