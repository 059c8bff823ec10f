"""Penalised fits, rank intervals, ratings, win probabilities and simulation."""

from itertools import permutations

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013
from scipy.optimize import approx_fprime
from scipy.stats import norm

import recession as rc
from tests.oracle import MODELS, Dense, played, random_rows, wins


def connected_games(seed):
    ring = [(f"T{i}", f"T{(i + 1) % 4}", i < 3, i == 3, i == 0, i) for i in range(4)]
    rows = [
        *random_rows(seed, 4),
        *random_rows(seed + 50, 4),
        *ring,
        ("T0", "T1", 1, 1, 0, 1),
        ("T9", "T0", 1, 0, 0, 1),
    ]
    return played(
        [(a, b, int(s), int(t), bool(n), x) for a, b, s, t, n, x in rows], ["neutral", "x"]
    )


def coefficients(f, dense):
    names = ["home"] * f.diagnosis.home + list(f.diagnosis.covariates) + ["draw"] * dense.davidson
    abilities = f.ratings("logit")[dense.teams]
    return np.concatenate([abilities - abilities.mean(), f.coefficients.loc[names, "estimate"]])


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("seed", range(3))
def test_penalised_estimates_are_stationary_points(seed, model):
    games = connected_games(seed)
    dense, size = Dense(games, **model), len(games.teams)
    firth, ridge = (rc.fit(games, each, errors="model", **model) for each in ("firth", 0.7))

    def jeffreys(beta):
        return np.linalg.slogdet(dense.information(beta)[1:, 1:])[1] / 2

    beta = coefficients(firth, dense)
    assert_allclose(dense.score(beta) + approx_fprime(beta, jeffreys, 1e-7), 0, atol=1e-5)
    assert firth.loglik == approx(dense.loglik(beta))
    beta, on_teams = coefficients(ridge, dense), np.arange(dense.width) < size
    assert_allclose(dense.score(beta), 0.7 * beta * on_teams, atol=1e-8)
    contrast = dense.difference("T9", "T1")
    variance = contrast @ np.linalg.solve(
        dense.information(beta) + 0.7 * np.diag(on_teams), contrast
    )
    assert ridge.contrast("T9", "T1").se == approx(np.sqrt(variance))


@pytest.mark.parametrize(("penalty", "label"), [("firth", "Firth"), (0.5, "ridge penalty 0.5")])
def test_a_penalty_is_labelled_and_compares_no_strangers(penalty, label):
    games = wins("A>B A>B B>E C>D")
    f = rc.fit(games, penalty)
    assert not f.diagnosis.mle_exists
    assert np.isfinite(f.contrast("A", "E").high)
    assert np.isnan(f.contrast("A", "C").estimate)
    assert np.isnan(f.win_probabilities().loc["A", "C"])
    for shown in (
        f,
        f.table,
        f.ratings(),
        f.contrast("A", "B"),
        f.predict("A", "B"),
        f.win_probabilities(),
        f.simulate(1),
    ):
        assert label in repr(shown)
    assert f.bounds().equals(rc.fit(games).bounds())
    assert f.contrast("A", "B", method="profile").high == np.inf


def test_a_ridge_leaves_home_advantage_infinite():
    f = rc.fit(played([("A", "B", 0, 1), ("B", "A", 0, 1)]), 1.0, home=True)
    assert f.coefficients.loc["home", "estimate"] == -np.inf
    assert f.contrast("A", "B").estimate == 0


@pytest.mark.parametrize("seed", range(4))
def test_rank_intervals_count_the_teams_surely_above_and_below(seed):
    games = rc.simulate_season([9, 8.5, 3, 2, 0, -6], 14, rng=seed)
    f, z = rc.fit(games), norm.isf(0.05 / 30)
    better = np.zeros((6, 6), dtype=int)
    for a, b in permutations(range(6), 2):
        c = f.contrast(a, b, simultaneous=True)
        better[a, b] = (c.estimate - z * c.se if np.isfinite(c.estimate) else c.low) > 0
    ranks = f.rank_intervals().sort_index()
    assert better.sum() > 5
    assert ranks["best"].tolist() == (1 + better.sum(axis=0)).tolist()
    assert ranks["worst"].tolist() == (6 - better.sum(axis=1)).tolist()
    assert f.rank_intervals(teams=[1, 3]).sort_index().equals(ranks.loc[[1, 3]])


def test_a_team_that_is_not_comparable_may_have_any_rank():
    games = rc.Games.from_results(list("ABCD"), list("BADC"), [90, 10, 1, 1])
    assert rc.fit(games).rank_intervals().to_numpy().tolist() == [[1, 3], [2, 4], [1, 4], [1, 4]]


def test_elo_has_400_points_for_odds_of_ten():
    f = rc.fit(rc.Games.from_results(list("ABC"), list("BAA"), [10, 1, 1]))
    assert f.ratings().to_dict() == approx({"C": np.inf, "A": 1700, "B": 1300})
    assert f.ratings(anchor="B").to_dict() == approx({"C": np.inf, "A": 1900, "B": 1500})
    table = f.abilities(scale="elo", anchor="B")
    assert table.loc["A", "low"] == approx(1500 + 400 / np.log(10) * f.contrast("A", "B").low)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_win_probabilities_are_the_predictions(model):
    f = rc.fit(connected_games(1), **model)
    matrix = f.win_probabilities()
    for a, b in permutations(matrix.index, 2):
        assert matrix.loc[a, b] == approx(f.predict(a, b).estimate, nan_ok=True)


@pytest.mark.parametrize("model", MODELS, ids=str)
def test_simulated_seasons_keep_fixed_results_and_match_the_data_on_average(model):
    games = connected_games(2)
    f, dense, rng = rc.fit(games, **model), Dense(games, **model), np.random.default_rng(0)
    assert f.simulate(5).to_frame().equals(f.simulate(5).to_frame())
    assert (
        rc.diagnose(f.simulate(5), **model)
        .linearity["games"]
        .equals(f.diagnosis.linearity["games"])
    )

    def points(season):
        frame = season.to_frame()
        sides = [
            (frame[f"{side}_wins"] + frame["draws"] / 2).groupby(frame[side]).sum()
            for side in ("first", "second")
        ]
        return sides[0].add(sides[1], fill_value=0)[dense.teams].to_numpy()

    # Points are sufficient statistics, so at the estimate their means are the observed ones.
    simulated = np.array([points(f.simulate(rng)) for _ in range(150)])
    assert (simulated[:, dense.teams.index("T9")] == 1).all()
    assert (
        np.abs(simulated.mean(axis=0) - points(games)) <= 4 * simulated.std(axis=0) / 150**0.5
    ).all()


def test_fractional_counts_cannot_be_replayed():
    with pytest.raises(rc.InputError, match="fractional counts"):
        rc.fit(rc.Games.from_results(["A", "B"], ["B", "A"], [1.5, 1])).simulate()


@pytest.mark.parametrize(
    "call",
    [
        lambda f: f.simulate(rng=-1),
        lambda f: rc.simulate_season([1, 0], rng="a"),
        lambda f: rc.fit(f.diagnosis.games, covariates=3),
        lambda f: f.predict("ants", "cows", covariates=[1]),
        lambda f: rc.fit(f.diagnosis.games, 1e-20),
        lambda f: rc.fit(rc.Games.from_matrix([[0, 1e19], [1e19, 0]])).simulate(0),
    ],
)
def test_odd_arguments_are_input_errors(call):
    with pytest.raises(rc.InputError):
        call(rc.fit(rc.example("league")))


def test_the_lightest_ridge_still_reaches_its_maximum():
    weight = 1e-10
    lead = rc.fit(rc.Games.from_results(["A"], ["B"]), weight).contrast("A", "B").estimate
    assert 1 / (1 + np.exp(lead)) == pytest.approx(weight * lead / 2, rel=1e-6, abs=0)


def test_a_profile_interval_beside_a_penalised_estimate_says_that_it_is_not_penalised():
    found = rc.fit(rc.example("league"), 10).contrast("beetles", "foxes", method="profile")
    assert found.method == "unpenalised profile, ridge penalty 10"
