"""`glm`: logistic, binomial and Poisson regression on the same core as the paired comparisons."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from recession.errors import InputError, check_choice, warn
from recession.existence.cone import Cone
from recession.existence.linearity import find_linearity
from recession.fitting.lcm import LCM
from recession.fitting.penalised import Penalised
from recession.fitting.regression.basis import compact, exactly_ranked, recentred
from recession.fitting.regression.data import Regression, regression
from recession.fitting.regression.fitted import GLMFit
from recession.fitting.robust.allow import allow_in_regression
from recession.numerics.design import Design, dense
from recession.numerics.families import Likelihood, Logit, Poisson
from recession.numerics.threads import one_thread
from recession.wording import Message, Option


@one_thread
def glm(
    y: Any,
    X: Any,
    family: str = "binomial",
    trials: Any = None,
    method: str = "auto",
    *,
    offset: Any = None,
    penalty: str | None = None,
    errors: str = "auto",
    cluster: Any = None,
    n_resamples: int = 999,
    rng: Any = None,
) -> GLMFit:
    """Fit a regression whose maximum likelihood estimate may not exist, as under separation.

    Parameters
    ----------
    y : numbers or str
        Successes, or any Poisson response that is not negative; or a formula such as "y ~ x".
        A formula may hold Python code, so never take one from somebody you do not trust.
    X : matrix or data frame
        The design, dense or sparse and of any rank, with no intercept added; or a formula's data.
    family : {"binomial", "poisson"}
        With the logit and the log link.
    trials, offset : numbers, or with a formula a column's name
        By default 1 trial and no offset.
    method : {"auto", "lp", "exact"}
        As for `diagnose`. On the exact route the rank is exact too.
    penalty : None or "firth"
        Firth's penalty makes every coefficient finite that the design identifies.
    errors : {"auto", "model", "sandwich", "bootstrap"}
        "auto" is the model's own, or with a cluster the sandwich. Each row is one observation.
    cluster : labels, column name, or a list of two, optional
        Rows that share a label may depend on each other. A name needs a formula.
    n_resamples, rng
        For the bootstrap: how many resamples, and a seed or Generator.

    Returns
    -------
    GLMFit

    Raises
    ------
    InputError
        If a value is missing or out of range, or the formula cannot be used. No row is dropped.
    TooLargeError
        Past 5,000 columns that are not sparse; with Firth's penalty, past 3,000.
    SolverError
        If the data are too near to separation for floating point to tell.

    Notes
    -----
    Rows that some direction of recession can fit perfectly are fixed at their responses, and the
    model is fitted to the rest. A coefficient that those do not pin down is infinite, or else not
    identified. No penalty is added unasked.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model as an example of generic directions
    of recession, sections 5 to 7.

    Examples
    --------
    >>> g = glm([0, 0, 1, 0, 1, 1], [[1, 1], [1, 2], [1, 3], [1, 3], [1, 4], [1, 5]])
    >>> g.mle_exists, g.fixed.tolist()
    (False, [True, True, False, False, True, True])
    >>> g.coefficients["estimate"].tolist()
    [-inf, inf]
    """
    check_choice("method", method, ("auto", "lp", "exact"))
    if not (penalty is None or (isinstance(penalty, str) and penalty == "firth")):
        raise InputError(f"The penalty of a regression must be None or 'firth'; got {penalty!r}.")
    data = regression(y, X, family, trials, offset, cluster)
    seen = np.flatnonzero(data.trials > 0)
    if method == "exact":
        given = _cells(data, data.matrix).take(seen)
        proved = Cone(given, find_linearity(given.design, given.family.side, method))
        matrix, basis, verdict = exactly_ranked(dense(data.matrix), seen, proved.linearity)
        cone = Cone(_cells(data, matrix).take(seen), verdict)
    else:
        basis = recentred(data.matrix)
        matrix = compact(basis.rows(data.matrix))
        cells = _cells(data, matrix).take(seen)
        cone = proved = Cone(cells, find_linearity(cells.design, cells.family.side, method))
    limit = LCM(cone) if penalty is None else Penalised(cone, penalty)
    clusters = {name: column.iloc[seen] for name, column in data.clusters.items()}
    allow_in_regression(limit, errors, clusters, n_resamples, rng, data.names)
    if errors == "auto" and not clusters and (data.response % 1).any():
        _caution_fractions(limit, family)
    return GLMFit(penalty, data, Design.of_extras(matrix), basis, proved, limit)


def _cells(data: Regression, matrix: Any) -> Likelihood:
    y = data.response
    counts = Poisson(y) if data.family == "poisson" else Logit(y, data.trials - y)
    return Likelihood(Design.of_extras(matrix), counts, data.offset)


def _caution_fractions(limit: LCM, family: str) -> None:
    fault = "depend on its unit" if family == "poisson" else "are likely to be too large"
    note = Message(
        f"The response is not all counts, so the model's own errors {fault}.",
        *("Use ", Option("errors", "sandwich"), "."),
    )
    limit.allowance = replace(limit.allowance, notes=(note,))
    if family == "poisson":
        warn(note)
