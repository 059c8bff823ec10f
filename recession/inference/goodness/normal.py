"""The tests of subtractivity in Scheffe's normal model (Kuriki, section 3.1)."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd
from scipy.special import betaincc, chdtrc, fdtrc, ndtr, stdtr

from recession.inference.goodness.group import Scope
from recession.inference.goodness.residuals import unit_of
from recession.inference.goodness.result import NULL_COLUMNS, Subtractivity
from recession.inference.goodness.triads import Triads
from recession.inference.singular.largest import largest_singular
from recession.inference.singular.standardized import standardized_largest_singular
from recession.results import TestResult


def not_applicable(reason: str) -> TestResult:
    return TestResult(np.nan, None, np.nan, f"not applicable: {reason}")


def normal_tests(
    means: np.ndarray,
    sd: float | None,
    df: float | None,
    *,
    labels: pd.Index,
    triads: Triads,
    scope: Scope,
    method: str,
    deviance: TestResult,
) -> Subtractivity:
    """Test a skew-symmetric matrix of entries with one `sd`, estimated on `df` or known."""
    size = len(means)
    effects = means.mean(axis=1)  # Equation (16).
    interactions = means - (effects[:, None] - effects)
    if np.abs(interactions).max() <= 1e-14 * size * np.abs(means).max():
        interactions = np.zeros_like(means)  # Rounding has no pattern worth testing.
    unit = unit_of(interactions)
    freedom, total = (size - 1) * (size - 2) // 2, float(np.square(interactions / unit).sum() / 2)
    largest = float(np.linalg.norm(interactions / unit, 2))
    if sd is None:
        whole = single = not_applicable("the variance is unknown")
        searched = partial(
            _searched_unscaled, norm=unit * total**0.5, freedom=freedom, count=len(triads)
        )
    else:
        ratio = unit / sd
        whole, value = _sum_of_squares(total * ratio * ratio, freedom, df), largest * ratio
        law = "Kuriki's law" if df is None else "Kuriki's law, studentised"
        single = TestResult(value, df, largest_singular(size - 1, df).sf(value), law)
        searched = partial(_searched, sd=sd, df=df, count=len(triads))
    return Subtractivity(
        whole,
        single,
        _standardized(largest, total, size),
        deviance,
        method,
        pd.Series(effects, labels, name="main_effect"),
        pd.DataFrame(interactions, labels, labels.rename(None)),
        pd.DataFrame(np.empty((0, len(NULL_COLUMNS))), columns=NULL_COLUMNS),
        None,
        scope.teams,
        scope.left_out,
        scope.n_games,
        scope.notes,
        triads,
        np.sign(means[triads.first, triads.second]),
        searched,
        scope.has_draws,
    )


def _sum_of_squares(scaled: float, freedom: int, df: float | None) -> TestResult:
    if df is None:
        return TestResult(scaled, freedom, float(chdtrc(freedom, scaled)), "chi-square")
    ratio = scaled / freedom
    return TestResult(ratio, (freedom, df), float(fdtrc(freedom, df, ratio)), "F")


def _standardized(largest: float, total: float, size: int) -> TestResult:
    if not total:
        return TestResult(0.0, None, 1.0, "no interaction at all")
    if size < 5:
        return TestResult(1.0, None, 1.0, "always 1 with fewer than five teams")
    law, value = standardized_largest_singular(size - 1), min(largest / total**0.5, 1.0)
    return TestResult(value, None, law.sf(value), f"Kuriki's law, {law.method(value)}")


def _searched(contrasts: np.ndarray, sd: float, df: float | None, count: int) -> np.ndarray:
    """Sidak's bound, which holds for two-sided normal or t statistics however they correlate."""
    single = 2 * (ndtr(-contrasts / sd) if df is None else stdtr(df, -contrasts / sd))
    with np.errstate(divide="ignore"):
        return 0.0 - np.expm1(count * np.log1p(-single))


def _searched_unscaled(contrasts: np.ndarray, norm: float, freedom: int, count: int) -> np.ndarray:
    """Bonferroni's bound: a squared contrast's share of the sum of squares has a beta law."""
    if not norm or freedom == 1:
        return np.ones(len(contrasts))
    shares = np.minimum(np.square(contrasts / norm), 1)
    return np.minimum(count * betaincc(0.5, (freedom - 1) / 2, shares), 1)
