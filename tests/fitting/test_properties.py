"""Seeded random leagues, each answer reached again by a second route."""

from itertools import combinations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013
from scipy.special import softmax
from scipy.stats import chi2, norm

import recession as rc
from recession.fitting import programs
from tests.oracle import MODELS, Dense, played, random_games, random_rows

BUDGET = -np.log(0.05)


def numbers(estimate):
    return [estimate.estimate, estimate.se, estimate.low, estimate.high]


@pytest.mark.parametrize("model", [*MODELS, {"ties": "drop"}], ids=str)
@pytest.mark.parametrize("seed", range(8))
def test_fit_and_bounds_agree_with_a_dense_fit_and_cvxpy(seed, model):
    games = random_games(seed, most_teams=6)
    f, dense = rc.fit(games, errors="model", **model), Dense(games, **model)
    beta = dense.estimate()
    covariance = np.linalg.pinv(dense.information(beta, True), 1e-10)
    assert f.loglik == approx(dense.loglik(beta, True), abs=1e-9)
    for a, b in list(combinations(games.teams, 2))[::3]:
        contrast, found = dense.difference(a, b), f.contrast(a, b)
        sign, profile = dense.sign(contrast), f.contrast(a, b, method="profile")
        if sign == 0:
            assert found.estimate == approx(contrast @ beta, abs=1e-7)
            assert found.se == approx(np.sqrt(contrast @ covariance @ contrast), rel=1e-6)
            assert profile.low == approx(
                dense.least(contrast, chi2.ppf(0.95, 1) / 2, True), abs=1e-5
            )
        elif np.isnan(sign):
            assert_allclose(numbers(found), [np.nan, np.nan, -np.inf, np.inf])
        else:
            assert found.estimate == sign * np.inf
            for ours, is_profile in ((found, False), (profile, True)):
                least = ours.low if sign > 0 else -ours.high
                assert least == approx(dense.least(sign * contrast, BUDGET, is_profile), abs=1e-5)


@pytest.mark.parametrize("seed", range(6))
def test_fit_agrees_with_statsmodels_where_the_estimate_exists(seed):
    sm = pytest.importorskip("statsmodels.api", reason="needs the extra `test`")
    games = rc.simulate_season(np.random.default_rng(seed).normal(0, 0.6, 6), 8, home=0.4, rng=seed)
    frame, home = games.to_frame(), bool(seed % 2)
    design = (np.eye(6)[frame["first"]] - np.eye(6)[frame["second"]])[:, 1:]
    design = np.column_stack([design, np.ones(len(frame))]) if home else design
    theirs, ours = (
        sm.Logit(frame["first_wins"].to_numpy(), design).fit(disp=False),
        rc.fit(games, home=home),
    )
    assert ours.diagnosis.mle_exists
    assert ours.loglik == approx(theirs.llf)
    found = ours.abilities(anchor=0).sort_index().iloc[1:]
    assert_allclose([*found["ability"], *ours.coefficients["estimate"]], theirs.params, atol=1e-7)
    assert_allclose([*found["se"], *ours.coefficients["se"]], theirs.bse, atol=1e-7)


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("seed", range(10, 15))
def test_names_and_order_change_nothing_and_swapped_results_mirror(seed, model):
    rows, rng = random_rows(seed, most_teams=6), np.random.default_rng(seed)
    names = {f"T{i}": f"N{j}" for i, j in enumerate(rng.permutation(6))}
    renamed = [
        (names[rows[i][0]], names[rows[i][1]], *rows[i][2:]) for i in rng.permutation(len(rows))
    ]
    swapped = [(a, b, t, s, *rest) for a, b, s, t, *rest in rows]
    f, g, h = (rc.fit(played(r, ["neutral", "x"]), **model) for r in (rows, renamed, swapped))
    groups = {frozenset(group) for group in f.diagnosis.groups}
    assert {frozenset(map(names.get, group)) for group in groups} == set(
        map(frozenset, g.diagnosis.groups)
    )
    assert groups == set(map(frozenset, h.diagnosis.groups))
    for a, b in combinations(f.diagnosis.games.teams, 2):
        expected = numbers(f.contrast(a, b))
        assert_allclose(numbers(g.contrast(names[a], names[b])), expected, atol=1e-7)
        assert_allclose(numbers(h.contrast(b, a)), expected, atol=1e-7)


@pytest.mark.parametrize("factor", [1e-8, 1e8])
@pytest.mark.parametrize("seed", range(8))
def test_a_covariates_units_change_only_its_coefficient(seed, factor):
    rows = random_rows(seed)
    f = rc.fit(played(rows, ["neutral", "x"]), covariates=["x"], home=True)
    g = rc.fit(
        played([(*row[:-1], row[-1] * factor) for row in rows], ["neutral", "x"]),
        covariates=["x"],
        home=True,
    )
    assert_allclose(g.coefficients.loc["x"] * factor, f.coefficients.loc["x"], atol=1e-6)
    assert_allclose(g.bounds()["difference"], f.bounds()["difference"], atol=1e-6)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_cvxpy_takes_over_where_newton_fails(model, monkeypatch):
    games = random_games(7)
    expected = [rc.fit(games, **model).abilities(method=method) for method in ("geyer", "profile")]
    assert np.isinf(expected[0]["ability"]).any()
    monkeypatch.setattr(programs, "least_values", lambda batch: np.full(len(batch.least), np.nan))
    for method, table in zip(("geyer", "profile"), expected, strict=True):
        assert_allclose(rc.fit(games, **model).abilities(method=method), table, atol=1e-5)


def test_a_solver_that_stops_early_is_an_error(monkeypatch):
    import cvxpy as cp

    solve = cp.Problem.solve
    monkeypatch.setattr(programs, "least_values", lambda batch: np.full(len(batch.least), np.nan))
    monkeypatch.setattr(
        cp.Problem, "solve", lambda self, **_: solve(self, solver=cp.CLARABEL, max_iter=1)
    )
    with pytest.raises(rc.SolverError, match="user_limit"):
        rc.fit(rc.example("league")).bounds()


def test_profile_table_is_measured_from_a_mean_that_moves_too():
    games = rc.example("league")
    table, dense = rc.fit(games).abilities(method="profile"), Dense(games)
    mean = np.array([0, 1, 1, 1, 1, 1, 0, 0]) / 5
    assert table.loc["ants", "low"] == approx(
        dense.least(np.eye(8)[0] - mean, BUDGET, True), abs=1e-5
    )
    assert -table.loc["cows", "high"] == approx(
        dense.least(mean - np.eye(8)[2], chi2.ppf(0.95, 1) / 2, True), abs=1e-5
    )


def test_simultaneous_intervals_split_alpha_over_teams_and_coefficients():
    games = rc.simulate_season([0.5, 0, -0.5], 8, home=0.3, rng=3)
    found, dense = (
        rc.fit(games, home=True).contrast(0, 1, simultaneous=True),
        Dense(games, home=True),
    )
    budget = norm.isf(0.05 / (3 * 2 + 2)) ** 2 / 2
    assert found.low == approx(dense.least(dense.difference(0, 1), budget, True), abs=1e-5)


@pytest.fixture(scope="module")
def with_draws():
    rows = [
        ("B", "C", 1, 0),
        ("C", "B", 1, 0),
        ("B", "C", 1, 1),
        ("C", "D", 1, 0),
        ("D", "B", 1, 1),
    ]
    games = played([*rows, ("D", "C", 1, 0), ("B", "D", 1, 0), ("A", "B", 1, 0), ("C", "A", 0, 1)])
    return rc.fit(games, ties="davidson"), Dense(games, "davidson")


@pytest.mark.parametrize("method", ["geyer", "profile"])
def test_davidson_bounds_agree_with_direct_optimisation(with_draws, method):
    f, dense = with_draws
    start, profile = 4 * np.eye(5)[0], method == "profile"
    outcomes = dense.outcomes("A", "B")
    least = dense.extreme_probability(outcomes, 0, 1, BUDGET, profile, start)
    assert f.predict("A", "B", method=method).low == approx(least, abs=1e-6)
    bounds = f.bounds(method=method).set_index(["second", "outcome"])["probability"]
    for index, outcome in ((1, "loss"), (2, "draw")):
        assert bounds["B", outcome] == approx(
            dense.extreme_probability(outcomes, index, -1, BUDGET, profile, start), abs=1e-6
        )


@pytest.mark.parametrize(("index", "outcome"), [(0, "win"), (2, "draw")])
def test_davidson_probabilities_inside_a_group(with_draws, index, outcome):
    f, dense = with_draws
    beta, outcomes = dense.estimate(), dense.outcomes("B", "C")
    found, p = f.predict("B", "C", outcome=outcome, method="profile"), softmax(outcomes @ beta)
    gradient = p[index] * (outcomes[index] - p @ outcomes)
    se = np.sqrt(gradient @ np.linalg.pinv(dense.information(beta, True), 1e-10) @ gradient)
    ends = [
        dense.extreme_probability(
            outcomes, index, s, chi2.ppf(0.95, 1) / 2, True, 25 * np.eye(5)[0]
        )
        for s in (1, -1)
    ]
    assert numbers(found) == approx([p[index], se, *ends], abs=1e-6)


def test_prediction_takes_the_venue_and_covariates():
    games = played(
        [
            *random_rows(1, 4),
            *random_rows(2, 4),
            *random_rows(3, 4),
            *random_rows(4, 4),
            *random_rows(5, 4),
        ],
        ["neutral", "x"],
    )
    f, dense = rc.fit(games, home=True, covariates=["x"]), Dense(games, home=True, covariates=["x"])
    for at, home in (("T0", 1), ("T1", -1), (None, 0)):
        expected = softmax(dense.outcomes("T0", "T1", [home, 2.5]) @ dense.estimate())[0]
        assert f.predict("T0", "T1", at=at, covariates={"x": 2.5}).estimate == approx(expected)
    with pytest.raises(rc.InputError, match="must be 'T0' or 'T1'"):
        f.predict("T0", "T1", at="T2")
