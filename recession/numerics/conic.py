"""The programs of `extreme` through a conic solver. The only module that calls cvxpy."""

import warnings
from typing import Any

import numpy as np
from scipy.special import xlogy

from recession.errors import SolverError
from recession.numerics.choices import Choices
from recession.numerics.extreme import Programs
from recession.numerics.families import Family, Logit, Poisson


def least_value(programs: Programs) -> float:
    """Solve a single program. Slower than Newton's method, but it needs no good start."""
    import cvxpy as cp

    cells = programs.cells
    position = cp.Variable(cells.design.width)
    predictor = cells.design.matrix() @ position + cells.predictor(np.zeros(cells.design.width))
    constraints = [_loss(cp, cells.family, predictor) <= programs.least[0] + programs.drop]
    if cells.design.n_teams:
        constraints.append(position[cells.design.network.roots] == 0)
    problem = cp.Problem(cp.Minimize(programs.contrast @ position), constraints)
    statuses = []
    for solver, options in (
        (cp.CLARABEL, {"tol_gap_abs": 1e-9, "tol_gap_rel": 1e-9, "tol_feas": 1e-9}),
        (cp.CLARABEL, {"max_step_fraction": 0.8}),
        (cp.SCS, {"eps": 1e-9, "max_iters": 50_000}),
    ):
        try:
            with warnings.catch_warnings():
                warnings.simplefilter("ignore")  # Each repeats the status, which is checked.
                problem.solve(solver=solver, warm_start=False, **options)
        except cp.SolverError:
            statuses.append(f"{solver}: failed")
            continue
        if problem.status == cp.OPTIMAL:
            return float(problem.value)
        statuses.append(f"{solver}: {problem.status}")
    raise SolverError(
        f"No solver found a confidence bound (Newton: failed; {'; '.join(statuses)})."
    )


def _loss(cp: Any, family: Family, predictor: Any) -> Any:
    if isinstance(family, Poisson):
        constant = (xlogy(family.count, family.count) - family.count).sum()
        return cp.sum(cp.exp(predictor)) - family.count @ predictor + constant
    assert isinstance(family, Logit | Choices)
    loss = -family.count @ predictor
    if isinstance(family, Logit):
        return loss + family.exposure @ cp.logistic(predictor)
    for events in family.by_length:
        base = np.zeros(events.cells.shape[1])
        utilities = [base]
        for cells, nested in zip(events.cells, events.nested, strict=True):
            utilities.append(base + predictor[cells])
            base = base + cp.multiply(nested * 1.0, predictor[cells])
        for slot in np.flatnonzero(events.trials.any(axis=1)):
            sums = cp.log_sum_exp(cp.vstack(utilities[slot:]), axis=0)
            loss += events.trials[slot] @ (sums - utilities[slot])
    return loss
