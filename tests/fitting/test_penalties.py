"""Firth's estimate is a maximum, and the ridge shrinks the coefficients that it should."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import sparse
from scipy.optimize import minimize

import recession as rc
from recession.existence.cone import Cone
from recession.existence.linearity import find_linearity
from recession.fitting.penalised import Penalised
from recession.numerics.choices import Choices
from recession.numerics.design import Design
from recession.numerics.families import Likelihood, Logit


def cone_of(design, family):
    return Cone(Likelihood(design, family), find_linearity(design, family.side, "auto"))


def test_firth_leaves_a_saddle_and_says_so():
    games = rc.Games.from_results(["A"] * 201 + ["X"], ["B"] * 200 + ["X", "B"])
    with pytest.warns(rc.RecessionWarning, match="more than one maximum"):
        f = rc.fit(games, "firth")
    a, x = (f.contrast(team, "B").estimate for team in "AX")
    assert (a, min(x, a - x)) == pytest.approx((5.9685, 1.1857), abs=1e-4)


def test_firth_refuses_a_chain_of_choices():
    family = Choices(np.zeros(2), np.ones(2), np.arange(2), np.array([True, False]))
    cone = cone_of(Design.of_pairs(3, np.array([1, 2]), np.array([0, 1])), family)
    with pytest.raises(rc.NotApplicableError, match="rankings of three or more"):
        Penalised(cone, "firth")


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("n_own", [4, 6])
def test_a_ridge_without_teams_shrinks_the_first_coefficients(n_own, form):
    rng = np.random.default_rng(0)
    matrix, y = rng.integers(-1, 2, (40, 6)) * 1.0, rng.integers(0, 2, 40) * 1.0
    matrix[:, 0] = y  # Unbeaten.
    fitted = Penalised(cone_of(Design.of_extras(form(matrix)), Logit(y, 1 - y)), 0.7, n_own)

    def loss(b):
        return np.logaddexp(0, (1 - 2 * y) * (matrix @ b)).sum() + 0.35 * b[:n_own] @ b[:n_own]

    found = fitted.values(Design.of_extras(form(np.eye(6))))
    assert_allclose(found, minimize(loss, np.zeros(6), tol=1e-10).x, atol=1e-5)
