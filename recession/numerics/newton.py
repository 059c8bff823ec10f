"""Damped Newton for a likelihood that has a maximum."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice

import numpy as np

from recession.errors import SolverError
from recession.numerics.design import Design
from recession.numerics.families import Cells, Family, Logit
from recession.numerics.information import Information

_MAX_STEPS = 500
_SAFE_MOVE = 0.8  # A step that moves no predictor further always lowers these losses.
_ARMIJO = 0.01  # The share of the fall promised by its slope that a longer step must deliver.
_MANY_CELLS, _MANY_PER_TEAM = 20_000, 10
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
    size, reach, ahead = 1.0, 6.0, None
    while True:
        score, weights = ahead or family.derivatives(predictor)
        accuracy = rtol or min(max(size / 50, 1e-4), 0.02)
        change = Information(cells.curvature, floored(score, weights), accuracy).solve(
            design.transpose_dot(score)
        )
        move = design.dot(change)
        size = max(move.max(initial=0), -move.min(initial=0))
        if not np.isfinite(size):
            raise SolverError("Newton's method overflowed. Are the counts or covariates enormous?")
        if size > _SAFE_MOVE:
            length, predictor, ahead = _search(family, predictor, move, score @ move, size, reach)
            reach = max(6.0, 2 * length * size)
        else:
            length, predictor, ahead = 1.0, predictor + move, None
        coefficients = coefficients + length * change
        yield Step(score, weights, move, size, coefficients, predictor)
        del score, weights, move  # With millions of cells, these set the peak memory.


def _search(
    family: Family, start: np.ndarray, move: np.ndarray, slope: float, size: float, reach: float
) -> tuple[float, np.ndarray, tuple[np.ndarray, np.ndarray] | None]:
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
        del step
    raise SolverError(f"Newton's method did not converge in {_MAX_STEPS} steps.")


def _start(cells: Cells) -> np.ndarray:
    """Equal abilities, or a large league's records; for a regression, least squares."""
    design, family = cells.design, cells.family
    many = len(cells) >= max(_MANY_CELLS, _MANY_PER_TEAM * design.n_teams)
    if design.n_teams and many and design.gain is None and isinstance(family, Logit):
        return np.append(_from_records(design, family), np.zeros(design.n_extras))
    if design.n_teams:
        return np.zeros(design.width)
    target = family.guess() - (0 if cells.offset is None else cells.offset)
    return Information(design, np.ones(len(design))).solve(design.transpose_dot(target))


def _from_records(design: Design, family: Logit) -> np.ndarray:
    """Abilities that would give each team's record against opponents drawn at random."""
    (won, lost_as_second), (lost, won_as_second) = map(
        design.network.sums, (family.count, family.base)
    )
    odds = np.log(won + won_as_second + 0.5) - np.log(lost + lost_as_second + 0.5)
    # Opponents of variance v shrink the log odds by sqrt(1 + pi v / 8), as the probit shows.
    return np.clip(odds / np.sqrt(max(1 - np.pi * odds.var() / 8, 0.25)), -5, 5)
