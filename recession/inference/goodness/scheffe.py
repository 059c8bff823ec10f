"""`scheffe_test`: subtractivity of graded comparisons."""

from __future__ import annotations

from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from recession.errors import InputError, NotApplicableError
from recession.games.games import whole
from recession.inference.goodness.group import Scope
from recession.inference.goodness.normal import normal_tests, not_applicable
from recession.inference.goodness.preferences import read_preferences
from recession.inference.goodness.residuals import skew, unit_of
from recession.inference.goodness.result import Subtractivity
from recession.inference.goodness.triads import find_triads
from recession.numerics.threads import one_thread
from recession.wording import Option


@one_thread
def scheffe_test(
    preferences: Any, variance: float | None = None, df: float | None = None, *, teams: Any = None
) -> Subtractivity:
    """Test whether graded preferences are differences of one score for each object.

    In Scheffe's model the preference for i over j is ``alpha_i - alpha_j + gamma_ij`` plus a
    normal error. The hypothesis is that every interaction gamma is zero.

    Parameters
    ----------
    preferences : matrix, stack of matrices, or data frame
        A skew-symmetric matrix of how much the row is preferred to the column, in which one
        triangle may be `nan`; a pandas frame names the objects. Replicates are a list of such
        matrices, or an array of the shape (replicates, m, m). Or a frame with a row for each
        comparison and the columns `first`, `second` and `preference`. Every pair must be
        compared equally often.
    variance : float, optional
        Of a single comparison. By default it is estimated from the replicates. With neither, only
        the standardized test applies, and it needs five objects.
    df : float, optional
        Makes `variance` an independent estimate on these degrees of freedom, not a known value.
    teams : labels, optional
        Test only these objects.

    Returns
    -------
    Subtractivity
        With the interactions as `residuals`. A test that does not apply has the p-value `nan`.

    Raises
    ------
    InputError
        If the preferences are not finite and skew-symmetric, or `variance` is not positive.
    NotApplicableError
        If pairs were compared unequally often, the objects are too few, or the replicates are
        identical.

    Notes
    -----
    The tests do not depend on the unit of the preferences. Where there is no interaction at all,
    every p-value is 1.

    References
    ----------
    S. Kuriki, Distributions of the largest singular values of skew-symmetric random matrices and
    their applications to paired comparisons, section 3.1.

    Examples
    --------
    >>> cyclic = [[0, 2, -1], [-2, 0, 2], [1, -2, 0]]
    >>> scheffe_test(cyclic, variance=1).chi_square
    statistic 8.33333 on 1 df, p = 0.003892 [chi-square]
    """
    df = _check_scale(variance, df)
    labels, values, left_out = read_preferences(preferences, teams)
    size, (replicates, pairs) = len(labels), values.shape
    unit = unit_of(values)
    means, notes = (values / unit).mean(axis=0) * unit, []
    sd = None if variance is None else float(variance) ** 0.5
    if variance is None and replicates > 1:
        df = pairs * (replicates - 1)
        sd = unit * float(np.sqrt(np.square(values / unit - means / unit).sum() / df))
        if sd <= 1e-14 * np.abs(values).max():
            raise NotApplicableError(
                "The replicates are identical, so they give no variance.",
                *("Pass one of them, with ", Option("variance"), " if it is known."),
            )
        notes.append(
            f"The variance, {Decimal(sd) ** 2:.4g}, is estimated from the replicates on {df:,} df."
        )
    elif variance is None and size < 5:
        raise NotApplicableError(
            f"With the variance unknown a test needs five objects, and there are {size}.",
            *("Give ", Option("variance"), " or replicates."),
        )
    elif variance is None:
        notes.append("The variance is unknown, so only the standardized test applies.")
    if left_out:
        notes.append(f"Left out {len(left_out):,} not chosen.")
    first, second = np.triu_indices(size, 1)
    return normal_tests(
        skew(size, first, second, means),
        None if sd is None else sd / replicates**0.5,
        df,
        labels=labels,
        triads=find_triads(size, first, second),
        scope=Scope(tuple(labels.tolist()), left_out, values.size, tuple(notes)),
        method="scheffe",
        deviance=not_applicable("graded comparisons have no counts"),
    )


def _check_scale(variance: Any, df: Any) -> float | None:
    if variance is not None and not (isinstance(variance, Real) and 0 < float(variance) < np.inf):
        raise InputError(f"variance must be a positive number, or None; got {variance!r}.")
    if df is None:
        return None
    if variance is None:
        raise InputError("df is the degrees of freedom of variance, so give variance too.")
    if isinstance(df, bool) or not isinstance(df, Real) or not float(df) >= 1:
        raise InputError(f"df must be a number, 1 or more, or None; got {df!r}.")
    return None if df == np.inf else whole(float(df))
