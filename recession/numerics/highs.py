"""The linear program that finds a cone's linearity. The only module that calls HiGHS."""

from typing import Any

import numpy as np
from scipy import sparse

from recession.errors import SolverError
from recession.numerics.design import column_scales
from recession.progress import waiting
from recession.wording import Option

_TIGHT = {"primal_feasibility_tolerance": 1e-9, "dual_feasibility_tolerance": 1e-9}
# Rows that are nearly parallel can defeat one algorithm and not the next.
_ATTEMPTS: tuple[tuple[str, dict[str, float]], ...] = (
    ("highs", _TIGHT),
    ("highs-ds", _TIGHT | {"presolve": False}),
    ("highs-ipm", {}),
    ("highs-ds", {"presolve": False}),
)


def solve_linearity(matrix: Any, side: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Split the rows of the cone {d: side * (Z d) >= 0, and Z d = 0 where side is 0}.

    Maximises the sum of t subject to side * (Z d) >= t and 0 <= t <= 1.

    Returns
    -------
    strict : bool array
        The rows that some d in the cone makes positive.
    direction : array
        A d that makes all of them positive at once.
    weights : array
        The dual solution u, with Z'u = 0. It is 0 on strict rows and has the sign of `side` on
        the others, which proves that no d makes those positive.
    """
    rows, width = matrix.shape
    scales = column_scales(matrix)
    matrix = sparse.csr_array(matrix) @ sparse.diags_array(1 / scales) if width else matrix
    norms = abs(matrix).max(axis=1).toarray().ravel() if width and rows else np.zeros(rows)
    loose, tight = (
        np.flatnonzero((side != 0) & (norms > 0)),
        np.flatnonzero((side == 0) & (norms > 0)),
    )
    strict, weights = np.zeros(rows, dtype=bool), side.astype(float)
    if not loose.size:
        return strict, np.zeros(width), weights
    factors = np.where(side == 0, 1, side) / np.where(norms > 0, norms, 1)
    matrix = (sparse.diags_array(factors) @ matrix).tocsr()
    with waiting("Solving a linear program"):
        result = _solve(matrix[loose], matrix[tight])
    slack = result.x[width:]
    strict[loose] = slack > 0.5
    weights[loose] = -result.ineqlin.marginals * factors[loose]
    weights[tight] = result.eqlin.marginals * factors[tight]
    weights[strict] = 0
    return strict, result.x[:width] / scales, weights


def _solve(loose: Any, tight: Any) -> Any:
    from scipy.optimize import linprog

    count, width = loose.shape
    for method, options in _ATTEMPTS:
        result = linprog(
            np.concatenate([np.zeros(width), -np.ones(count)]),
            A_ub=sparse.hstack([-loose, sparse.eye_array(count)]),
            b_ub=np.zeros(count),
            A_eq=sparse.hstack([tight, sparse.csr_array((tight.shape[0], count))]),
            b_eq=np.zeros(tight.shape[0]),
            bounds=[(None, None)] * width + [(0, 1)] * count,
            method=method,
            options=options,
        )
        # Scaling d up is free, so at a true optimum every t is 0 or 1.
        if result.status == 0 and (np.abs(result.x[width:] - 0.5) > 0.4999).all():
            return result
    cause = result.message if result.status else "its solution is not a vertex"
    raise SolverError(
        f"HiGHS could not tell fixed rows from free ones: {cause}.",
        *("For a diagnosis, try ", Option("method", "exact"), ", which works in rationals."),
    )
