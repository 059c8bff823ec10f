"""Quasi-variances: a number q for each team, so that a difference has about the variance q + q'."""

import numpy as np
from scipy.linalg import solve

from recession.errors import SolverError
from recession.progress import waiting

_MAX_STEPS = 200


@waiting("Fitting quasi-variances")
def quasi_variances(covariance: np.ndarray) -> tuple[np.ndarray, tuple[float, float]]:
    """The q, and the least and greatest relative error that they make in a standard error.

    They minimise the sum, over pairs, of the squared difference between log(q + q') and the
    logarithm of the true variance (Firth and de Menezes, 2004). Gauss-Newton steps find them.
    """
    size, own = len(covariance), covariance.diagonal()
    variances, apart = own + own[:, None] - 2 * covariance, ~np.eye(size, dtype=bool)
    if size == 2:  # Any split is exact.
        return np.full(2, variances[0, 1] / 2), (0.0, 0.0)
    # Teams with the same properties differ by exactly 0, which no sum can match.
    apart &= variances > 1e-12 * variances.max()
    variances = np.where(apart, variances, np.inf)

    def misfit(q: np.ndarray) -> np.ndarray:
        return np.log((q + q[:, None]) / variances, where=apart, out=np.zeros((size, size)))

    q = variances.min(axis=1) / 2
    errors = misfit(q)
    for _ in range(_MAX_STEPS):
        slopes = np.divide(1, q + q[:, None], where=apart, out=np.zeros((size, size)))
        normal = slopes**2 + np.diag((1 + 1e-9) * (slopes**2).sum(axis=1))
        scale = normal.diagonal() ** -0.5
        right = -scale * (slopes * errors).sum(axis=1)
        step = scale * solve(normal * scale * scale[:, None], right, assume_a="pos")
        moves = (step + step[:, None]) * slopes
        if np.abs(moves).max() < 1e-8:
            return q, (np.expm1(errors[apart].min() / 2), np.expm1(errors[apart].max() / 2))
        step *= min(1, 0.5 / max(-moves.min(), 0.5))  # Every sum stays positive.
        while ((trial := misfit(q + step)) ** 2).sum() > (errors**2).sum() * (1 + 1e-12) + 1e-20:
            step /= 2
        q, errors = q + step, trial
    raise SolverError(f"The quasi-variances did not converge in {_MAX_STEPS} steps.")
