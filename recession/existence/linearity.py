"""Which cells are free, by the graph, by linear programming or in rationals."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from math import floor

import numpy as np

from recession.errors import SolverError
from recession.existence import graph
from recession.existence.exact import check_usable, exact_linearity
from recession.existence.presolve import balance, certain_cells
from recession.numerics.design import Design
from recession.numerics.highs import solve_linearity
from recession.numerics.information import Information
from recession.numerics.nullspace import NullSpace, null_space
from recession.progress import waiting
from recession.wording import Option

_ROUNDING = 4 * np.finfo(float).eps


@dataclass(frozen=True, eq=False)
class Linearity:
    """The linearity of the cone {d: side * (Z d) >= 0, and Z d = 0 where side is 0}, with proofs.

    Attributes
    ----------
    free : bool array
        The cells that no direction in the cone moves.
    direction : array
        Moves every other cell along its side, which proves those fixed.
    weights : callable
        Gives u with Z'u = 0, zero on fixed cells and with the sign of `side` on free ones, which
        proves those free. A call, because most users never ask; no closure, so that it pickles.
    method : str
        With "exact", both certificates hold Python integers.
    components : integer array or None
        Each team's component of the win graph, where the method found them.
    rank : int or None
        Of the free cells' rows, where it is known exactly.
    """

    free: np.ndarray
    direction: np.ndarray
    weights: Callable[[], np.ndarray]
    method: str
    components: np.ndarray | None = None
    rank: int | None = None


def find_linearity(design: Design, side: np.ndarray, method: str) -> Linearity:
    """Find the linearity. "graph" is right only for a design without extra columns."""
    if method == "lp":
        strict, direction, weights = solve_linearity(design.matrix(), side)
        return _polished(design, side, Linearity(~strict, direction, weights.copy, "lp"))
    if method == "exact":
        check_usable(design)
        inner = _exactly
    else:
        inner = _all_free if design.n_teams and not design.n_extras else _presolved
    return _by_components(design, side, inner) if design.n_teams else inner(design, side)


@waiting("Deciding existence in rationals")
def _exactly(design: Design, side: np.ndarray) -> Linearity:
    free, direction, weights, rank = exact_linearity(design, side)
    return Linearity(free, direction, weights, "exact", rank=rank)


def _by_components(
    design: Design, side: np.ndarray, inner: Callable[[Design, np.ndarray], Linearity]
) -> Linearity:
    """Cells between components are fixed whatever the extra columns; `inner` decides the rest."""
    labels = graph.components(design, side)
    if not labels.any():
        return replace(inner(design, side), components=labels)
    free = labels[design.first] == labels[design.second]
    inside, across = np.flatnonzero(free), np.flatnonzero(~free)
    verdict = inner(design.take(inside), side[inside])
    free[inside] = verdict.free
    crossing = design.take(across)
    heights = graph.Condensation.between_components(labels, crossing, side[across]).heights[labels]
    # The heights must outweigh whatever the inner direction does to the crossing cells.
    harm = -side[across] * crossing.dot(verdict.direction.astype(float)) / np.abs(crossing.gains)
    direction = verdict.direction.copy()
    stretch = floor(2 * harm.max(initial=0)) + (2 if direction.any() else 1)
    direction[: design.n_teams] += heights.astype(direction.dtype) * stretch
    weights = partial(_scattered, verdict.weights, inside, len(design))
    return Linearity(free, direction, weights, verdict.method, labels, verdict.rank)


def _scattered(weights: Callable[[], np.ndarray], cells: np.ndarray, size: int) -> np.ndarray:
    known = weights()
    result = np.zeros(size, dtype=known.dtype)
    result[cells] = known
    return result


def _all_free(design: Design, side: np.ndarray) -> Linearity:
    free = np.ones(len(design), dtype=bool)
    weights = partial(graph.circulation, design, side)
    return Linearity(free, np.zeros(design.width), weights, "graph")


def _all_weights(design: Design, side: np.ndarray) -> np.ndarray:
    return _presolved(design, side, sampled=False).weights()


def _presolved(design: Design, side: np.ndarray, sampled: bool = True) -> Linearity:
    """Certify what Newton's method can, and solve the linear program on the suspects alone."""
    free = np.ones(len(design), dtype=bool)
    if sampled and (rows := design.sample()) is not None:
        # No direction can move any cell if none moves some cells that span them all.
        part = design.take(rows[certain_cells(design.take(rows), side[rows])[0]])
        if null_space(part).rank == design.width - len(design.network.sizes):
            return Linearity(
                free, np.zeros(design.width), partial(_all_weights, design, side), "newton"
            )
    certain, certain_weights = certain_cells(design, side)
    if len(certain) == len(design):
        return Linearity(free, np.zeros(design.width), certain_weights.copy, "newton")
    suspects = np.delete(np.arange(len(design)), certain)
    core, rest = design.take(certain), design.take(suspects)
    null = null_space(core)
    reduced = null.reduce(rest, keep_sparse=True).matrix()
    strict, position, rest_weights = solve_linearity(reduced, side[suspects])
    free[suspects] = ~strict
    # What the free suspects leave unbalanced lies in the span of the certain cells, whose own
    # weights are scaled up until they can absorb it.
    extra = -balance(core.with_extras(null.kept), rest.transpose_dot(rest_weights)[null.columns])
    signed = side[certain] != 0
    scale = 1 + 2 * np.abs(extra[signed] / certain_weights[signed]).max(initial=0)
    weights = np.zeros(len(design))
    weights[certain], weights[suspects] = scale * certain_weights + extra, rest_weights
    return _polished(design, side, Linearity(free, null.expand(position), weights.copy, "lp"))


def _polished(design: Design, side: np.ndarray, verdict: Linearity) -> Linearity:
    """Remove the linear program's tolerances from both certificates, which must survive that."""
    free, weights = verdict.free, verdict.weights().copy()
    rows = design.take(np.flatnonzero(free))
    null = null_space(rows)
    part = rows.with_extras(null.kept)
    weights[free] -= balance(part, part.transpose_dot(weights[free]))
    direction = np.zeros(design.width) if free.all() else null.project(verdict.direction)
    still = not (direction.any() and len(rows)) or _stays_put(rows, null, direction)
    proofs = side * np.where(free, weights, design.dot(direction))
    before = side * np.where(free, verdict.weights(), design.dot(verdict.direction))
    if not still or not ((proofs > 0) & (proofs > before / 2))[side != 0].all():
        raise SolverError(
            "The data are too close to separation for floating point to tell which side they "
            "are on.",
            *("Use ", Option("method", "exact"), ", which works in rational arithmetic."),
        )
    return Linearity(free, direction + 0.0, weights.copy, verdict.method)


def _stays_put(rows: Design, null: NullSpace, direction: np.ndarray) -> bool:
    """Whether a direction can be made to move the rows by no more than their rounding.

    The null space takes rows for dependent that are only nearly so, and the difference may be all
    that keeps the estimate from receding.
    """
    part, matrix = rows.with_extras(null.kept), abs(rows.matrix())
    information = Information(part, np.ones(len(part)))
    for _ in range(2):
        direction[null.columns] -= information.solve(part.transpose_dot(rows.dot(direction)))
    largest = (matrix.max(axis=0).toarray().ravel() * np.abs(direction)).max()
    return bool(
        (np.abs(rows.dot(direction)) <= _ROUNDING * (matrix @ np.abs(direction) + largest)).all()
    )
