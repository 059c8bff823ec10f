"""Damped Newton for a likelihood that has a maximum."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from recession.errors import SolverError
from recession.numerics.families import Cells
from recession.numerics.information import Information

_MAX_STEPS = 500
_SAFE_MOVE = 0.8  # A step that moves no predictor further always lowers these losses.
_DONE_MOVE = 1e-6  # The error left after such a step is at most a thousandth of it.


@dataclass(frozen=True)
class Step:
    """One Newton step: what it saw at its start, the full move, and where it ended."""

    score: np.ndarray
    weights: np.ndarray
    move: np.ndarray
    size: float
    coefficients: np.ndarray
    predictor: np.ndarray


def floored(score: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Keep some curvature where a loss is linear, lest rounding in the score make a huge step."""
    own = weights[: len(score)]
    if own.size and own.min() < 1e-12 * max(score.max(), -score.min()):
        np.maximum(own, 1e-12 * np.abs(score), out=own)
    return weights


def steps(cells: Cells, coefficients: np.ndarray, rtol: float | None = None) -> Iterator[Step]:
    """Newton steps without end. Unless `rtol` is given, early steps are solved only roughly."""
    design, family = cells.design, cells.family
    predictor = cells.predictor(coefficients)
    size, reach, loss = 1.0, 6.0, None
    while True:
        score, weights = family.derivatives(predictor)
        accuracy = rtol or min(max(size / 50, 1e-4), 0.02)
        information = Information(cells.curvature, floored(score, weights), accuracy)
        change = information.solve(design.transpose_dot(score))
        move = design.dot(change)
        size = max(move.max(initial=0), -move.min(initial=0))
        if not np.isfinite(size):
            raise SolverError("Newton's method overflowed. Are the counts or covariates enormous?")
        length = 1.0
        if size > _SAFE_MOVE:
            loss = family.loss(predictor).sum() if loss is None else loss
            length, slope = min(1.0, reach / size), score @ move
            while True:
                trial = family.loss(predictor + length * move).sum()
                if trial <= loss - 0.01 * length * slope or length * size <= _SAFE_MOVE:
                    break
                length /= 2
            reach, loss = max(6.0, 2 * length * size), trial
        else:
            loss = None
        coefficients = coefficients + length * change
        predictor = predictor + (move if length == 1 else length * move)
        yield Step(score, weights, move, size, coefficients, predictor)


def maximise(cells: Cells, start: np.ndarray | None = None) -> np.ndarray:
    """The coefficients at the maximum. The extra columns must be independent of all others."""
    if not len(cells):
        return np.zeros(cells.design.width)
    previous = np.inf
    for step in islice(steps(cells, _start(cells) if start is None else start), _MAX_STEPS):
        if step.size < _DONE_MOVE:
            return step.coefficients
        # The steps have stopped shrinking, and what they gain is lost in rounding.
        if step.size > previous / 2 and step.score @ step.move < 1e-15 * np.abs(step.score).sum():
            return step.coefficients
        previous = step.size
    raise SolverError(f"Newton's method did not converge in {_MAX_STEPS} steps.")


def _start(cells: Cells) -> np.ndarray:
    """Equal abilities; for a regression, least squares on the observed values."""
    design = cells.design
    if design.n_teams:
        return np.zeros(design.width)
    target = cells.family.guess() - (0 if cells.offset is None else cells.offset)
    return Information(design, np.ones(len(design))).solve(design.transpose_dot(target))
