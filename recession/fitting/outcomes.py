"""Probabilities of outcomes, with intervals, for two outcomes or Davidson's three.

With three, an outcome's logit is ``-logaddexp(-u, -v)``, where u and v are its log odds against
the other two. That equals the least, over s from 0 to 1, of ``s u + (1 - s) v - entropy(s)``. So
both its ends over a confidence region come from bounds on linear contrasts, and a search over s.
The upper end is also one convex program, which is much faster.
"""

from collections.abc import Callable
from functools import partial

import numpy as np
from scipy.special import entr, expit

from recession.existence.cone import distinct_rows
from recession.fitting.lcm import LCM, IntervalOptions, Intervals
from recession.models.model import Model
from recession.numerics.design import Design
from recession.progress import progress

_GRID = np.linspace(0, 1, 5)
# A mix any closer to a face of the cone, yet off it, is too fine for the linear program. Near
# its least value the objective is flat, so this costs about 1e-9 / (s (1 - s)) in log odds.
_LATTICE = 2.0**-14
_SEARCH_STEPS = 15  # About as many programs as one search solves.


def as_probabilities(logits: Intervals) -> Intervals:
    estimate = expit(logits.estimate)
    se = logits.se * estimate * expit(-logits.estimate)
    return Intervals(estimate, se, expit(logits.low), expit(logits.high))


def outcome_logits(model: Model, limit: LCM, advantages: Design, outcome: np.ndarray) -> np.ndarray:
    """The estimated logit of one of `OUTCOMES` in each game."""
    rivals = model.rivals(advantages, outcome)
    return limit.values(*rivals) if len(rivals) == 1 else _logits(limit, *rivals)[0]


def outcome_intervals(
    model: Model, limit: LCM, advantages: Design, outcome: np.ndarray, level: IntervalOptions
) -> Intervals:
    """The same, with intervals."""
    rivals = model.rivals(advantages, outcome)
    if len(rivals) == 1:
        return limit.intervals(rivals[0], level)
    one, two = rivals
    logits, shares = _logits(limit, one, two)
    finite, se = np.isfinite(logits), np.full(len(logits), np.nan)
    tangents = _mix(one, two, shares)
    se[finite] = limit.errors(tangents.take(np.flatnonzero(finite)))
    margin = limit.allowance.law.quantiles(tangents, level.tail, None) * se
    low, high = logits - margin, logits + margin
    rows = np.flatnonzero(~finite | level.profile)
    if rows.size:
        ends = _ends(limit.unpenalised, one.take(rows), two.take(rows), level)
        low[rows], high[rows] = level.widened_logits(
            limit, advantages.take(rows), outcome[rows], ends
        )
    return Intervals(logits, se, low, high)


def ruled_out_bounds(
    model: Model, limit: LCM, advantages: Design, outcome: np.ndarray, level: IntervalOptions
) -> np.ndarray:
    """Upper bounds on the logits of outcomes, of three, that are known to be ruled out."""
    one, two = model.rivals(advantages, outcome)
    high = _highest(limit, one, two, level.one_sided_drop, level)
    return level.widened_logits(limit, advantages, outcome, (np.full(len(high), -np.inf), high))[1]


def _mix(one: Design, two: Design, share: np.ndarray | float) -> Design:
    return one.scaled(share).plus(two.scaled(1 - share))


def _logits(limit: LCM, one: Design, two: Design) -> tuple[np.ndarray, np.ndarray]:
    """The logits, and the s at which each is attained."""
    u, v = limit.values(one), limit.values(two)
    with np.errstate(invalid="ignore"):  # Not identified is nan, and so is inf - inf.
        logits, shares = -np.logaddexp(-u, -v), np.nan_to_num(expit(v - u))
    # A draw is ruled out once its coefficient is, even between teams that cannot be compared.
    unknown = np.flatnonzero(np.isnan(logits))
    lowest = np.fmin(np.fmin(u, v)[unknown], limit.values(_mix(one, two, 0.5).take(unknown)))
    logits[unknown[lowest == -np.inf]] = -np.inf
    return logits, shares


def _ends(
    limit: LCM, one: Design, two: Design, level: IntervalOptions
) -> tuple[np.ndarray, np.ndarray]:
    (logits, shares), ends = _logits(limit, one, two), []
    finite = np.flatnonzero(np.isfinite(logits))
    stretch = limit.stretch(_mix(one, two, shares).take(finite), level, None)
    for sign in (1, -1):
        end = np.full(len(logits), -sign * np.inf)
        for chosen, drop in (
            (logits == sign * np.inf, level.one_sided_drop),
            (np.isfinite(logits), limit.profile_drop(level)),
        ):
            if (rows := np.flatnonzero(chosen)).size:
                find = _highest if sign < 0 else partial(_searched, 1)
                end[rows] = find(limit, one.take(rows), two.take(rows), drop, level)
        end[finite] += (stretch - 1) * (end[finite] - logits[finite])
        ends.append(end)
    return ends[0], ends[1]


def _highest(
    limit: LCM, one: Design, two: Design, drop: float, level: IntervalOptions
) -> np.ndarray:
    """One convex program each; but where the bound is linear in s, the search is shared by all."""
    curved, null = np.ones(len(one), dtype=bool), limit.cone.constancy
    if not level.profile:
        curved = null.sees(one) & null.sees(two)
        if (rows := np.flatnonzero(curved)).size:
            which = distinct_rows(null.reduce(one.take(rows).above(two.take(rows))))[1]
            curved[rows] = which[: len(rows)] != which[len(rows) :]
    high = np.full(len(one), np.nan)
    if (rows := np.flatnonzero(curved)).size:
        high[rows] = limit.region.greatest_logits(
            one.take(rows), two.take(rows), drop, level.profile, level.term_limit
        )
    if (rows := np.flatnonzero(np.isnan(high))).size:
        high[rows] = _searched(-1, limit, one.take(rows), two.take(rows), drop, level)
    return high


def _searched(
    sign: int, limit: LCM, one: Design, two: Design, drop: float, level: IntervalOptions
) -> np.ndarray:
    """The lower ends for the sign 1, and the upper for -1."""

    def bound(rows: np.ndarray, share: float) -> np.ndarray:
        mixed = _mix(one.take(rows), two.take(rows), share).scaled(sign)
        terms = level.term_limit / _SEARCH_STEPS
        return sign * limit.region.least(mixed, drop, level.profile, limit=terms)

    return _search(bound, np.arange(len(one)))


def _search(bound: Callable[[np.ndarray, float], np.ndarray], rows: np.ndarray) -> np.ndarray:
    """For each row, the least of ``bound(s) - entropy(s)``."""
    bounds = np.array([bound(rows, share) for share in _GRID])
    values = bounds - (entr(_GRID) + entr(1 - _GRID))[:, None]
    with np.errstate(invalid="ignore"):
        # The bound is convex or concave in s, so it is linear if its middle lies on the chord.
        linear = np.abs(bounds[0] + bounds[-1] - 2 * bounds[len(_GRID) // 2]) < 1e-9
    result = np.where(linear, -np.logaddexp(-bounds[0], -bounds[-1]), values.min(axis=0))
    curved = np.flatnonzero(~linear & np.isfinite(result))
    with progress("Solving for bounds", len(curved)) as advance:
        for k in curved:
            result[k] = _refine(partial(bound, rows[k : k + 1]), values[:, k])
            advance(1)
    return result


def _refine(bound: Callable[[float], np.ndarray], on_grid: np.ndarray) -> float:
    """Search on both sides of the best point of the grid."""
    from scipy.optimize import minimize_scalar

    seen = dict(zip(_GRID, on_grid, strict=True))

    def objective(share: float) -> float:
        share = round(np.clip(share, 0, 1) / _LATTICE) * _LATTICE
        if share not in seen:
            seen[share] = bound(share)[0] - entr(share) - entr(1 - share)
        return min(seen[share], 1e6)

    best = _GRID[on_grid.argmin()]
    for step in (-1, 1):
        if objective(best + step * _LATTICE) < seen[best]:
            span = sorted([best, best + step * _GRID[1]])
            minimize_scalar(objective, bounds=span, method="bounded", options={"xatol": _LATTICE})
    return min(seen.values())
