"""Every route gives the same linearity, and the checker refuses false certificates."""

import sys
from importlib.util import find_spec
from itertools import islice

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import recession as rc
from recession.existence.verify import verify
from recession.numerics.design import Design
from recession.numerics.families import Likelihood, Logit
from recession.numerics.newton import steps
from tests.oracle import MODELS, played, random_games, random_rows

needs_exact = pytest.mark.skipif(find_spec("cdd") is None, reason="needs the extra `exact`")
EXACT = pytest.param("exact", marks=needs_exact)


@pytest.mark.parametrize("method", ["lp", EXACT])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_routes_agree_on_leagues(model, method):
    for seed in range(20):
        games = random_games(seed)
        auto, other = rc.diagnose(games, **model), rc.diagnose(games, method, **model)
        assert (auto.method == "graph", other.method) == (not model, method)
        assert other.linearity.equals(auto.linearity)
        assert set(other.groups) == set(auto.groups)
        assert (auto.verify(), other.verify()) == (True, True)
        assert method != "exact" or other.direction.dtype == np.int64


@pytest.mark.parametrize("method", ["lp", EXACT])
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_routes_agree_on_regressions(family, method):
    verdicts = set()
    for seed in range(40):
        rng = np.random.default_rng(seed)
        design = rng.integers(-2, 3, (rng.integers(3, 14), rng.integers(1, 6))) * rng.choice(
            [1, 0.1]
        )
        y = rng.binomial(1, 0.35, len(design))
        auto, other = rc.glm(y, design, family), rc.glm(y, design, family, method=method)
        assert other.fixed.equals(auto.fixed)
        assert (auto.verify(), other.verify()) == (True, True)
        verdicts.add((auto.fixed.any(), auto.fixed.all()))
    assert verdicts >= {(False, False), (True, False)}


@pytest.mark.parametrize("method", ["auto", "lp", EXACT])
@pytest.mark.parametrize("factor", [1e-8, 1e8])
def test_scaling_a_column_changes_no_verdict(factor, method):
    for seed in range(12):
        rows = random_rows(seed)
        scaled = [(*row[:-1], row[-1] * factor) for row in rows]
        plain, other = (
            rc.diagnose(played(r, ["neutral", "x"]), method, covariates=["x"], home=True)
            for r in (rows, scaled)
        )
        assert other.linearity["free"].equals(plain.linearity["free"])
        assert set(other.groups) == set(plain.groups)
        assert other.verify()


@pytest.mark.parametrize("method", ["auto", "lp", EXACT])
@pytest.mark.parametrize("model", MODELS, ids=str)
def test_corrupted_certificates_are_refused(model, method):
    rows = [
        ("A", "B", 1, 0),
        ("B", "C", 1, 0),
        ("C", "D", 1, 0),
        ("D", "B", 1, 0),
        ("C", "B", 1, 0),
        ("B", "C", 0, 1),
        ("C", "D", 1, 1),
        ("D", "C", 0, 1),
    ]
    d = rc.diagnose(played([(*row, 0) for row in rows], ["x"]), method, **model)
    assert d.verify()
    direction, weights = d.direction.to_numpy(), d.weights
    tilted, heavier = direction.copy(), weights.copy()
    tilted[1] += 1
    heavier[np.flatnonzero(weights)[0]] *= 2
    for bad in (-direction, 0 * direction, tilted, direction[1:]):
        assert not d.verify(direction=bad)
    for bad in (-weights, 0 * weights, heavier, weights + 1):
        assert not d.verify(weights=bad)


def test_the_weights_of_a_diverged_newton_run_prove_nothing():
    rng = np.random.default_rng(0)
    design = np.column_stack([np.ones(60), rng.normal(size=(60, 2)), np.arange(60) < 10])
    y = np.where(design[:, 3] == 1, 1.0, rng.integers(0, 2, 60))
    cells = Likelihood(Design.of_extras(design), Logit(y, 1 - y))
    everything, looked_balanced = np.ones(60, dtype=bool), 0
    for step in islice(steps(cells, np.zeros(4)), 60):
        for weights in (step.score, step.score - step.weights * step.move):
            looked_balanced += (
                np.abs(design.T @ weights).max() < 1e-13 and (cells.family.side * weights > 0).all()
            )
            assert not verify(
                sparse.csr_array(design), cells.family.side, everything, np.zeros(4), weights
            )
    assert looked_balanced > 20
    assert rc.glm(y, design).fixed.tolist() == [True] * 10 + [False] * 50


def test_tiny_fitted_probabilities_are_not_mistaken_for_separation():
    g = rc.glm([0, 1, 0, 1, 1, 0], np.vander([1, 2, 3, 4, 500, -900], 2))
    assert g.fitted.min() < 1e-100
    assert (g.mle_exists, g.verify()) == (True, True)


@needs_exact
def test_rationals_settle_what_floats_cannot():
    g = rc.glm([0, 1, 0, 1], np.vander([0, 1, 1.000000001, 2], 2), method="exact")
    assert (g.mle_exists, g.verify()) == (True, True)


@needs_exact
def test_exact_refuses_past_its_size():
    with pytest.raises(rc.InputError, match="up to 1,000 teams.*method='auto'"):
        rc.diagnose(rc.Games.from_results(range(2000), range(1, 2001)), "exact")


def test_exact_without_the_extra_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cdd.gmp", None)
    with pytest.raises(rc.InputError, match=r"libcdd-dev.*\[exact\]"):
        rc.diagnose(rc.example("league"), "exact")


def test_a_long_ladder_is_checked_through_a_factor():
    rng, size = np.random.default_rng(0), 1500
    lower = np.tile(np.arange(size - 2), 12)
    sides = rng.permuted([lower, lower + rng.integers(1, 3, len(lower))], axis=0)
    wins = rng.integers(2, size=len(lower))
    frame = {
        "home_team": sides[0],
        "away_team": sides[1],
        "home_score": wins,
        "away_score": 1 - wins,
    }
    frame = pd.DataFrame(frame).drop(np.flatnonzero(sides[wins, range(len(wins))] == 700))
    d = rc.diagnose(rc.read(frame), home=True)
    assert (d.mle_exists, d.verify()) == (False, True)
    heavier, tilted = d.weights.copy(), d.direction.to_numpy(float, copy=True)
    heavier[np.abs(heavier).argmax()] *= 2
    tilted[5] += 1
    assert not d.verify(weights=heavier)
    assert not d.verify(direction=tilted)
