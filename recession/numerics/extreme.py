"""The least value of a contrast over a level set of the loss, for many programs at once."""

from dataclasses import dataclass

import numpy as np

from recession.errors import SolverError
from recession.numerics.families import Likelihood
from recession.numerics.information import Information
from recession.numerics.newton import floored

_MAX_STEPS = 200
_BEYOND = 1e7  # Log odds so far out that rounding can keep a program from converging.
_REACH = 10.0  # A move of t may shift the predictors by about this, or by their own size.


@dataclass(frozen=True, eq=False)
class Programs:
    """Programs side by side: minimise ``contrast @ x`` while the loss is at most `least + budget`.

    Each program has its own cells and columns. Every minimum must be attained.

    Attributes
    ----------
    cells : Cells
        With extra columns that are independent of all others.
    contrast : array
    cell_owner, column_owner : integer arrays
        The program, counted from 0, that each cell and each column belongs to.
    fixed : bool array
        The cells whose loss has no minimum. The others are at theirs where x is 0.
    least : array
        The infimum of each program's loss.
    budget : float
    """

    cells: Likelihood
    contrast: np.ndarray
    cell_owner: np.ndarray
    column_owner: np.ndarray
    fixed: np.ndarray
    least: np.ndarray
    drop: float

    def over_cells(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.cell_owner, values, len(self.least))

    def over_columns(self, values: np.ndarray) -> np.ndarray:
        return np.bincount(self.column_owner, values, len(self.least))


def least_values(programs: Programs) -> np.ndarray:
    """Solve by Newton's method. A program that does not converge gets `nan`.

    It gets `-inf` instead if a result may have log odds of `-_BEYOND` and still meet the
    budget, as one of almost no weight may: its bound then says nothing that `-inf` does not.

    Let g(t) be the least loss at which the contrast equals t; it is convex, and the answer is its
    left crossing of the budget. Each step is a Newton step towards g(t) and, once near it, a move
    of t. One factorisation serves both parts, and all the programs.
    """
    with np.errstate(all="ignore"):  # Overflow spoils one program, which then reports nan.
        try:
            return _iterate(programs)
        except SolverError:
            return np.full(len(programs.least), np.nan)


def _iterate(programs: Programs) -> np.ndarray:
    cells, contrast, drop = programs.cells, programs.contrast, programs.drop
    design, family = cells.design, cells.family
    position = _start(programs)
    value, predictor = programs.over_columns(contrast * position), cells.predictor(position)
    loss = programs.over_cells(family.loss(predictor)) - programs.least
    noise = 1e-14 * (np.abs(programs.least) + drop)
    answers, beyond = np.full(len(value), np.nan), np.zeros(len(value), dtype=bool)
    for _ in range(_MAX_STEPS):
        score, weights = family.derivatives(predictor)
        weights = floored(score, weights) + 1e-18 * drop
        information = Information(cells.curvature, weights, 1e-10)
        along = information.solve(contrast)
        variance = programs.over_columns(contrast * along)
        along = design.dot(along) / variance[programs.cell_owner]  # Moves t by 1.
        slope = -programs.over_cells(score * along)
        pull = design.transpose_dot(score) + slope[programs.column_owner] * contrast
        change = information.solve(pull)
        drift = programs.over_columns(contrast * change)
        settle = design.dot(change) - drift[programs.cell_owner] * along  # Leaves t alone.
        gain = np.abs(programs.over_cells(score * settle))
        height = loss - gain / 2
        shift = _shift(height, slope, variance, drop)
        close = np.abs(height - drop) < 1e-7 * drop + noise
        done = np.isnan(answers) & close & (gain < 1e-10 * drop + noise) & (slope < 0)
        answers[done] = (value + shift)[done]
        active = np.isnan(answers)
        if not active.any():
            break
        shift = np.where(active & (gain < 0.2 * np.maximum(loss, drop)), shift, 0)
        # Far from the budget the model of g is poor, and one wild move would flatten every cell.
        reach = np.sqrt(
            programs.over_cells(_REACH**2 + predictor**2) / programs.over_cells(along**2)
        )
        shift = np.clip(shift, -reach, reach)
        move = settle + shift[programs.cell_owner] * along
        # The move is Newton's for loss - multiplier * t, so it descends on that.
        multiplier = slope + shift / variance
        length = active.astype(float)
        for _ in range(80):
            trial = predictor + length[programs.cell_owner] * move
            trial_loss = programs.over_cells(family.loss(trial)) - programs.least
            wanted = length * (multiplier * shift - 0.01 * (gain + shift**2 / variance))
            worse = ~(trial_loss <= loss + wanted + noise + 1e-13 * np.abs(loss))
            # Where g bends sharply, a good point for that merit may still be far from the budget.
            worse |= trial_loss > 2 * np.maximum(loss, drop)
            if not (worse & active).any():
                break
            length[worse] /= 2
        value, predictor, loss = value + length * shift, trial, trial_loss
        if not np.isfinite(predictor).all():
            break
        beyond |= (loss <= drop) & (programs.over_cells(family.side * predictor < -_BEYOND) > 0)
    return np.where(np.isnan(answers) & beyond, -np.inf, answers)


def _shift(height: np.ndarray, slope: np.ndarray, variance: np.ndarray, drop: float) -> np.ndarray:
    """How far t is from the crossing, given g, g' and 1 / g''."""
    # A power of a linear function matches all three, and is exact where g is linear, quadratic
    # or exponential, which are the shapes that it takes.
    power = np.clip(1 - height / (variance * slope**2), 1e-6, 1)
    by_power = height / slope * np.expm1(power * np.log(drop / height)) / power
    room = 2 * (drop - height)
    by_parabola = -room / (np.sqrt(slope**2 + room / variance) - slope)
    by_power = np.where((slope < 0) & (height > 1e-9 * drop), by_power, np.nan)
    by_power = np.where(height < drop, np.fmax(by_power, by_parabola), by_power)
    return np.where(np.isfinite(by_power), by_power, -np.sqrt(variance))


def _start(programs: Programs) -> np.ndarray:
    """Share the budget evenly among the fixed cells, as nearly as the others allow."""
    cells, fixed = programs.cells, programs.fixed
    position = np.zeros(cells.design.width)
    if not fixed.any():
        return position
    sharing = programs.over_cells(fixed)[programs.cell_owner]
    share = programs.drop / (cells.family.exposure * np.maximum(sharing, 1))
    target = -cells.family.side * np.log(share) - cells.predictor(position)
    information = Information(cells.design, np.where(fixed, 1e-3, 1.0), 1e-10)
    return information.solve(cells.design.transpose_dot(np.where(fixed, 1e-3 * target, 0)))
