"""Damped Newton for a likelihood that has a maximum."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

import numpy as np

from recession.errors import SolverError
from recession.numerics.design import dense
from recession.numerics.families import Derivatives, Family, Likelihood, Logit
from recession.numerics.information import Information
from recession.numerics.nullspace import null_space
from recession.numerics.start import starting_point

_MAX_STEPS = 500
_SAFE_MOVE = 0.8  # A step that moves no predictor further always lowers these losses.
_ARMIJO = 0.01  # The share of the fall promised by its slope that a longer step must deliver.
_LEAST_FLOOR, _MOST_FLOOR = 1e-12, 0.03  # For a weight, relative to its score.
DONE_MOVE = 1e-6  # The error left after such a step is at most a thousandth of it.
_LIGHT = 1e-8  # Beside the heaviest cell, such a one's score keeps only half its digits in a sum.


@dataclass(frozen=True)
class Step:
    """One Newton step: what it saw at its start, the full move, and where it ended.

    The next step writes over the arrays of cells: with millions, fresh memory is a main cost.
    """

    score: np.ndarray
    weights: np.ndarray
    move: np.ndarray
    size: float
    coefficients: np.ndarray
    predictor: np.ndarray
    damped: bool


def floored(score: np.ndarray, weights: np.ndarray, floor: float = _LEAST_FLOOR) -> np.ndarray:
    """Keep some curvature where a loss is linear, lest rounding in the score make a huge step."""
    own = weights[: len(score)]
    if own.size and own.min() < floor * max(score.max(), -score.min()):
        np.maximum(own, floor * np.abs(score), out=own)
    return weights


def steps(
    cells: Likelihood,
    coefficients: np.ndarray,
    rtol: float | None = None,
    information_of: Callable[..., Any] = Information,
) -> Iterator[Step]:
    """Newton steps without end. Unless `rtol` is given, early steps are solved only roughly."""
    design, family = cells.design, cells.family
    predictor = cells.predictor(coefficients)
    size, reach, move = 0.05, 6.0, None  # The first step may be the last, so it gets 3 digits.
    (score, weights), floor = family.derivatives(predictor), _LEAST_FLOOR
    while True:
        accuracy = rtol or min(max(size / 50, 1e-4), 0.02)
        information = information_of(cells.curvature, floored(score, weights, floor), accuracy)
        change = information.solve(design.transpose_dot(score))
        move = design.dot(change, move)
        size = max(move.max(initial=0), -move.min(initial=0))
        if not np.isfinite(size):
            raise SolverError("Newton's method overflowed. Are the counts or covariates enormous?")
        length, ahead = 1.0, None
        if size > _SAFE_MOVE:
            length, predictor, ahead = _search(family, predictor, move, score @ move, size, reach)
            reach = max(6.0, 2 * length * size)
        else:
            predictor += move
        coefficients = coefficients + length * change
        yield Step(score, weights, move, size, coefficients, predictor, floor > _LEAST_FLOOR)
        # A few cells with almost no curvature can make a move so long that all others must crawl.
        # As in Levenberg's method, they get more until whole steps succeed again.
        if length < 0.25:
            floor = min(max(1000 * floor, 1 / size if size > 100 else 0), _MOST_FLOOR)
        elif length == 1:
            floor = max(floor / 10, _LEAST_FLOOR) if size > 0.01 else _LEAST_FLOOR
        if ahead is None and isinstance(family, Logit):
            ahead = family.derivatives(predictor, spare=(score, weights))
        score, weights = ahead or family.derivatives(predictor)


def _search(
    family: Family, start: np.ndarray, move: np.ndarray, slope: float, size: float, reach: float
) -> tuple[float, np.ndarray, Derivatives | None]:
    """A length that meets Armijo's rule, the predictor there, and its derivatives if known."""
    length = min(1.0, reach / size)
    end = start + (move if length == 1 else length * move)
    ahead = family.derivatives(end)
    # The loss is convex: if it still falls this fast at the end, it did so all the way.
    with np.errstate(over="ignore", invalid="ignore"):
        if _ARMIJO * slope <= ahead[0] @ move < np.inf:
            return length, end, ahead
    loss, first = family.loss(start).sum(), length
    while length * size > _SAFE_MOVE:
        if family.loss(end).sum() <= loss - _ARMIJO * length * slope:
            break
        length /= 2
        end = start + length * move
    return length, end, ahead if length == first else None


def maximise(cells: Likelihood, start: np.ndarray | None = None) -> np.ndarray:
    """The coefficients at the maximum. The extra columns must be independent of all others."""
    if not len(cells):
        return np.zeros(cells.design.width)
    if cells.offset is None and cells.chains and (found := cells.chains.maximise()) is not None:
        return found
    previous = np.inf
    start = starting_point(cells) if start is None else start
    for step in islice(steps(cells, start), _MAX_STEPS):
        if step.damped:
            continue
        # The second case: the steps have stopped shrinking, and their gain is lost in rounding.
        if step.size < DONE_MOVE or (
            step.size > previous / 2 and step.score @ step.move < 1e-15 * np.abs(step.score).sum()
        ):
            return step.coefficients + _for_light_cells(cells, step)
        previous = step.size
    raise SolverError(f"Newton's method did not converge in {_MAX_STEPS} steps.")


def _for_light_cells(cells: Likelihood, step: Step) -> np.ndarray | float:
    """The best move among those that only cells of next to no weight can see."""
    design = cells.design
    if design.n_teams or cells.family.events is not None:
        return 0.0
    sizes = step.weights + np.abs(step.score)
    light = sizes < _LIGHT * sizes.max()
    if not light.any():
        return 0.0
    heavy, rows = design.take(np.flatnonzero(~light)), np.flatnonzero(light)
    unseen = null_space(heavy)
    seen, terms = heavy.extras @ unseen.vectors, abs(heavy.extras) @ abs(unseen.vectors)
    if (dense(abs(seen).max(axis=0)) > 1e-14 * dense(terms.max(axis=0))).any():  # Only nearly.
        return 0.0
    reduced = unseen.reduce(design.take(rows))
    if not reduced.n_extras or not (kept := null_space(reduced).kept).size:
        return 0.0
    position = np.zeros(reduced.n_extras)
    alone = Likelihood(reduced.with_extras(kept), cells.family.take(rows), step.predictor[rows])
    position[kept] = maximise(alone)
    return unseen.expand(position)
