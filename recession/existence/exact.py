"""The linearity in rational arithmetic. Floats only suggest; every step is proved exactly."""

from collections.abc import Callable
from fractions import Fraction
from functools import partial
from importlib import import_module

import numpy as np

from recession.errors import InputError, TooLargeError
from recession.existence.presolve import certain_cells
from recession.numerics.design import Design
from recession.numerics.rational import Span, Vector, combine, integers, rational_rows, separate
from recession.wording import Option, Words

MAX_TEAMS, MAX_EXTRAS, MAX_CELLS, MAX_PROGRAM = 1000, 100, 50_000, 20_000
_ADVICE = Words("Use ", Option("method", "auto"), ", whose verdict also carries certificates.")
_EXACT = Option("method", "exact")


def check_usable(design: Design) -> None:
    """Refuse at once where the extra is missing or the design is too large."""
    try:
        import_module("cdd.gmp")
    except ImportError:
        raise InputError(
            Words(_EXACT, " needs pycddlib."),
            "Install cddlib and GMP (on Debian, libcdd-dev and libgmp-dev), then run pip install ",
            *('".[exact]" in the source folder. ', _ADVICE),
        ) from None
    for size, limit, what in (
        (design.n_teams, MAX_TEAMS, "teams"),
        (design.n_extras, MAX_EXTRAS, "coefficients besides the teams'"),
        (len(design), MAX_CELLS, "rows"),
    ):
        if size > limit:
            raise TooLargeError(
                Words(_EXACT, f" takes up to {limit:,} {what}; got {size:,}."), _ADVICE
            )


def exact_linearity(
    design: Design, side: np.ndarray
) -> tuple[np.ndarray, np.ndarray, Callable[[], np.ndarray], int]:
    """The free cells, an integer direction, a call for integer weights, and the free cells' rank.

    The free set grows until one direction moves all the other cells. Each round that finds no
    such direction finds weights instead, which raise the free set's rank.
    """
    known = _FreeSet(rational_rows(design.matrix()), side.tolist(), design.width)
    cells, weights = certain_cells(design, side)
    rounded = {int(c): Fraction(round(w * 2**50)) for c, w in zip(cells, weights, strict=True)}
    if not known.start(rounded):
        known = _FreeSet(known.rows, known.side, design.width)
        known.start(dict.fromkeys(np.flatnonzero(side == 0).tolist(), Fraction()))
    while True:
        rest = known.others()
        if inside := [cell for cell, row in rest.items() if not row]:
            known.absorb(dict.fromkeys(inside, Fraction(1)))
            continue
        # Rows that are the same on the null space need only one place in the program.
        distinct = list({frozenset(row.items()): cell for cell, row in rest.items()}.values())
        size = len(distinct) * len(set().union(*rest.values()))
        if size > MAX_PROGRAM:
            raise TooLargeError(
                Words(
                    _EXACT,
                    f" takes up to {MAX_PROGRAM:,} entries in the linear program left by its "
                    f"presolve; these data leave {size:,}.",
                ),
                _ADVICE,
            )
        position, cancelling = separate([rest[cell] for cell in distinct]) if rest else ({}, {})
        if not cancelling:
            break
        known.absorb({distinct[k]: weight for k, weight in cancelling.items()})
    free = np.ones(len(design), dtype=bool)
    free[list(rest)] = False
    direction = integers(known.span.null_vector(position), design.width)
    return free, direction, partial(integers, known.weights, len(design)), len(known.span.pivots)


class _FreeSet:
    """Cells that are proved free, their span, and the weights that prove it."""

    def __init__(self, rows: list[Vector], side: list[int], width: int) -> None:
        self.rows, self.side, self.width = rows, side, width
        self.span, self.cells = Span(), set[int]()
        self.weights: Vector = {}

    def start(self, weights: Vector) -> bool:
        """Take cells with weights that nearly balance. Say whether the exact ones are a proof."""
        self._include(weights)
        self.weights = self._balanced(weights)
        return all(self.side[c] * self.weights.get(c, 0) > 0 for c in weights if self.side[c])

    def others(self) -> dict[int, Vector]:
        """The other cells' rows on the null space, each turned so that its side is positive."""
        full = len(self.span.pivots) == self.width
        return {
            cell: {} if full else combine([(self.side[cell], self.span.remainder(row))])
            for cell, row in enumerate(self.rows)
            if cell not in self.cells
        }

    def absorb(self, sizes: Vector) -> None:
        """Take further cells, with positive weights under which they cancel on the null space."""
        new = self._balanced({cell: self.side[cell] * size for cell, size in sizes.items()})
        needed = [abs(new[c] / self.weights[c]) for c in new if c in self.cells and self.side[c]]
        self.weights = combine([(int(max(needed, default=0)) + 1, self.weights), (1, new)])
        self._include(sizes)

    def _balanced(self, weights: Vector) -> Vector:
        total = combine((weight, self.rows[cell]) for cell, weight in weights.items())
        return combine([(1, weights), (-1, self.span.recipe(total))])

    def _include(self, cells: Vector) -> None:
        self.cells.update(cells)
        for cell in cells:
            if len(self.span.pivots) < self.width:
                self.span.add(cell, self.rows[cell])
