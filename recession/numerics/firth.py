"""Firth's estimate: a maximum of the log likelihood plus half the log determinant of information.

That determinant's logarithm is convex in the log weights, so its tangent lies below it. The tangent
adds half of each row's leverage to the counts of its outcomes, and a Newton step on those counts
therefore always climbs. The sum is not concave, however: in symmetric data such steps keep the
symmetry, and may end at a saddle between two maxima.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse

from recession.errors import SolverError, warn
from recession.numerics.choices import Choices
from recession.numerics.families import Family, Likelihood, Logit, Poisson
from recession.numerics.information import Information
from recession.numerics.newton import steps
from recession.numerics.start import starting_point
from recession.progress import progress

_MAX_STEPS, _DIGITS = 5000, 10
_NUDGE = 0.01  # The most that a test of a stationary point moves any predictor.
_RETURNED = 1e-6  # Far below the share of a random nudge that lies along any one direction.
_MAX_SADDLES = 20


def firth_estimate(cells: Likelihood) -> np.ndarray:
    """A local maximum. The extra columns must be independent of all others, and no choice nested.

    Steps that start beside a maximum return to it, and steps that start beside a saddle leave. So
    each stationary point is nudged, and a saddle is left both ways for the higher end.
    """
    design, rng = cells.design, np.random.default_rng(0)
    if not design.n_extras and not design.gains.any():
        return np.zeros(design.width)
    start = starting_point(cells) if isinstance(cells.family, Poisson) else np.zeros(design.width)
    several = False
    with progress("Fitting with Firth's penalty", 1.5 * _DIGITS) as advance:
        point = _climb(cells, start, advance)
        for _ in range(_MAX_SADDLES):
            nudge = _nudge(cells, rng)
            one = _climb(cells, point + nudge, advance, point)
            if _distance(cells, one, point) < _NUDGE:
                break
            other = _climb(cells, point - nudge, advance, point)
            several |= _distance(cells, one, other) > _NUDGE
            # Mirror images are equally high, and rounding should not choose between them.
            point = other if _height(cells, other) > _height(cells, one) + 1e-8 else one
        else:
            raise SolverError("The fit with Firth's penalty found only saddle points.")
    if several:
        warn(
            "With Firth's penalty these data have more than one maximum. The estimates are those "
            "of one, and another may fit as well."
        )
    return point


def _climb(
    cells: Likelihood,
    point: np.ndarray,
    advance: Callable[[float], None],
    known: np.ndarray | None = None,
) -> np.ndarray:
    """Step to a stationary point, or until it is plain that this will be the `known` one."""
    digits = best = 0.0
    for _ in range(_MAX_STEPS):
        weights = cells.family.derivatives(cells.predictor(point))[1]
        halves = weights * Information(cells.curvature, weights).variances(cells.curvature) / 2
        padded = Likelihood(cells.design, _padded(cells.family, halves), cells.offset)
        step = next(steps(padded, point, rtol=1e-8))
        point, reached = step.coefficients, -np.log10(step.size + 1e-99)
        if reached >= _DIGITS or digits > reached > _DIGITS - 3:  # Or only rounding is left.
            return point
        if known is not None and _distance(cells, point, known) < _RETURNED:
            return known
        advance(max(reached - best, 0))
        digits, best = reached, max(best, reached)
    raise SolverError(f"The fit with Firth's penalty did not converge in {_MAX_STEPS:,} steps.")


def _padded(family: Family, halves: np.ndarray) -> Family:
    if isinstance(family, Poisson):
        return Poisson(family.count + halves)
    assert isinstance(family, Logit | Choices)
    return family.padded(halves)


def _nudge(cells: Likelihood, rng: np.random.Generator) -> np.ndarray:
    """A small random move that does not depend on the units of the columns."""
    design = cells.design
    noise = design.transpose_dot(rng.normal(size=len(design)))
    move = Information(design, np.ones(len(design)), 1e-3).solve(noise)
    return move * _NUDGE / np.abs(design.dot(move)).max()


def _distance(cells: Likelihood, one: np.ndarray, other: np.ndarray) -> float:
    return float(np.abs(cells.design.dot(one - other)).max())


def _height(cells: Likelihood, point: np.ndarray) -> float:
    """The penalised log likelihood, with one team of each component held at zero."""
    predictor, design = cells.predictor(point), cells.design
    rows = cells.curvature.matrix()[:, np.delete(np.arange(design.width), design.network.roots)]
    information = rows.T @ sparse.diags_array(cells.family.derivatives(predictor)[1]) @ rows
    log_determinant = np.linalg.slogdet(information.toarray())[1]
    return float(log_determinant / 2 - cells.family.loss(predictor).sum())
