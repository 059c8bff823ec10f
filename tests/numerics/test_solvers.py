"""Families against finite differences, and every linear solver against dense algebra."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import approx_fprime

from recession.errors import SolverError
from recession.fitting.covariance import InverseInformation
from recession.numerics import laplacian, newton
from recession.numerics.choices import Choices
from recession.numerics.design import Design
from recession.numerics.families import Likelihood, Logit, Poisson
from recession.numerics.information import Information
from recession.numerics.nullspace import null_space

COUNT, BASE = np.array([0, 2, 1, 0, 3, 0.5]), np.array([1, 1, 2, 4, 4, 0])
DAVIDSON = Choices(
    COUNT, np.array([2, 2, 2, 4, 4, 1]), np.array([0, 0, 1, 2, 2, 3]), np.zeros(6, dtype=bool)
)
# a > b = c > d > two that are not ranked, and a single game.
RANKINGS = Choices(
    np.array([0, 2, 0, 0, 0, 1]),
    np.array([2, 2, 2, 2, 2, 3]),
    np.array([0, 1, 1, 2, 2, 3]),
    np.array([1, 0, 1, 0, 0, 0], dtype=bool),
)


@pytest.mark.parametrize("family", [Logit(COUNT, BASE), DAVIDSON, RANKINGS, Poisson(COUNT)])
def test_derivatives_agree_with_finite_differences(family):
    cells, at = (
        Likelihood(Design.of_extras(np.eye(6)), family),
        np.random.default_rng(0).normal(size=6),
    )
    score, weights = family.derivatives(at)
    rows = cells.curvature.matrix().toarray()
    assert_allclose(-score, approx_fprime(at, lambda x: family.loss(x).sum(), 1e-7), atol=1e-5)
    assert_allclose(
        -rows.T * weights @ rows,
        approx_fprime(at, lambda x: family.derivatives(x)[0], 1e-7),
        atol=1e-5,
    )


ROUTES = {
    "dense": {},
    "conjugate gradients": {"_DENSE": 0, "_SMALL_COMPONENT": 0},
    "banded": {"_DENSE": 0, "_SMALL_COMPONENT": 0, "_STEPS_PER_DIGIT": 0.5},
    "elimination": {"_DENSE": 0, "_BAND_WORK": 0},
    "multigrid": {
        "_DENSE": 0,
        "_SMALL_COMPONENT": 0,
        "_STEPS_PER_DIGIT": 0.5,
        "_BAND_WORK": 0,
        "_DENSE_IF_SLOW": 0,
    },
}


STEPS = {
    "dense": (laplacian.Laplacian, "_cholesky"),
    "conjugate gradients": (laplacian.Laplacian, "_jacobi_cg"),
    "banded": (laplacian.Laplacian, "_banded"),
    "elimination": (laplacian, "eliminate"),
    "multigrid": (laplacian, "_multigrid"),
}


@pytest.mark.parametrize("route", ROUTES)
def test_every_route_gives_the_pseudo_inverse(route, monkeypatch):
    for name, value in ROUTES[route].items():
        monkeypatch.setattr(laplacian, name, value)
    answered = set()

    def watched(name, step):
        def run(*arguments):
            result = step(*arguments)
            answered.update([name] * (result is not None))
            return result

        return run

    for name, (owner, step) in STEPS.items():
        monkeypatch.setattr(owner, step, watched(name, getattr(owner, step)))
    rng = np.random.default_rng(0)
    first = rng.integers(0, 40, 400)
    second, league = (first + rng.integers(1, 40, 400)) % 40, 40 * rng.integers(0, 2, 400)
    # Two leagues of 40 teams, a team that never played, and two extra columns.
    design = Design(
        81,
        first + league,
        second + league,
        rng.normal(size=(400, 2)),
        rng.choice([-1, 0.5, 1], 400),
    )
    weights, rows = rng.uniform(0.1, 2, 400), design.matrix().toarray()
    inverse = np.linalg.pinv(rows.T * weights @ rows, 1e-10)
    information, right = Information(design, weights), rows.T @ rng.normal(size=400)
    assert_allclose(design.dot(information.solve(right)), rows @ inverse @ right, atol=1e-8)
    assert answered == {route}
    assert_allclose(information.variances(design), np.diag(rows @ inverse @ rows.T), atol=1e-8)
    assert_allclose(information.covariance(design), rows @ inverse @ rows.T, atol=1e-8)
    spokes = Design(81, np.arange(5), np.zeros(5, dtype=int), np.zeros((5, 2)))
    shift = np.eye(83)[0] - (np.arange(83) < 40) / 40
    centred = InverseInformation(information, null_space(design)).matrix(spokes, shift)
    assert_allclose(centred, inverse[:5, :5], atol=1e-8)


def test_newton_that_runs_out_of_steps_is_an_error(monkeypatch):
    monkeypatch.setattr(newton, "_MAX_STEPS", 3)
    cells = Likelihood(
        Design.of_pairs(2, np.array([0]), np.array([1])), Logit(np.array([1e6]), np.array([1.0]))
    )
    with pytest.raises(SolverError, match="did not converge"):
        newton.maximise(cells)
