"""The resampler, against complete enumeration and against the ordinary fit."""

from collections import Counter
from itertools import islice, product
from math import comb, prod

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import recession as rc
from recession.errors import NotApplicableError, TooLargeError
from recession.existence.graph import components
from recession.inference.goodness import cycles, refits
from recession.inference.goodness.departure import measure_departure
from recession.inference.goodness.group import GroupUnderTest, select_group
from recession.inference.goodness.resampling import plainly_kept, resample
from recession.inference.goodness.subtractivity import resampled_tests
from recession.numerics.families import Logit

TINY = {
    "three teams": [[0, 4, 1], [1, 0, 3], [3, 1, 0]],
    "unbalanced": [[0, 3, 0, 2], [0, 0, 2, 1], [2, 1, 0, 1], [1, 1, 1, 0]],
    "incomplete": [
        [0, 2, 0, 0, 1],
        [0, 0, 2, 0, 1],
        [1, 0, 0, 2, 0],
        [0, 0, 1, 0, 1],
        [2, 0, 0, 1, 0],
    ],
    "one cycle": [[0, 1, 0], [0, 0, 1], [1, 0, 0]],
}


def conditional_law(wins):
    """Every table with the same schedule and the same totals, and its probability."""
    wins = np.array(wins)
    games = wins + wins.T
    i, j = np.nonzero(np.triu(games))
    tables, weights = [], []
    for won in product(*(range(n + 1) for n in games[i, j])):
        table = np.zeros_like(wins)
        table[i, j], table[j, i] = won, games[i, j] - won
        if (table.sum(axis=1) == wins.sum(axis=1)).all():
            tables.append(table)
            weights.append(prod(map(comb, games[i, j], won)))
    return np.array(tables), np.array(weights) / sum(weights), (i, j)


def home_season(size, meetings, seed):
    rng = np.random.default_rng(seed)
    home, away = np.tile(np.nonzero(1 - np.eye(size)), meetings)
    ability, rest = rng.normal(size=size), rng.normal(size=len(home)).round(1)
    won = rng.random(len(home)) < expit(ability[home] - ability[away] + 0.8 + rest / 2)
    frame = {"home_team": home, "away_team": away, "home_score": 1 * won, "away_score": 1 - won}
    return rc.read(pd.DataFrame({**frame, "rest": 1000 * rest}))


@pytest.mark.parametrize("name", TINY)
def test_the_chain_has_the_conditional_law(name):
    tables, chances, (i, j) = conditional_law(TINY[name])
    samples = resample(select_group(rc.Games.from_matrix(TINY[name])), n_resamples=5000, rng=0)
    seen = Counter(map(tuple, samples.wins[1:].tolist()))
    counts = np.array([seen[tuple(table[i, j])] for table in tables])
    assert counts.sum() == 5000
    assert (np.abs(counts - 5000 * chances) < 4.5 * np.sqrt(5000 * chances) + 1).all()


@pytest.mark.parametrize("name", ["three teams", "unbalanced", "incomplete"])
def test_p_values_agree_with_complete_enumeration(name):
    def summary(wins, n_resamples, field):
        games = rc.Games.from_matrix(wins)
        s = rc.subtractivity_test(games, n_resamples=n_resamples, rng=1)
        tests = (s.chi_square, s.largest, s.standardized, s.deviance)
        strongest = s.triads["contrast" if field == "statistic" else field][0]
        try:
            m = rc.departure(games, n_resamples=n_resamples, rng=1)
        except NotApplicableError:
            phis = [np.nan] * 3
        else:
            key = "estimate" if field == "statistic" else field
            phis = [getattr(x, key) for x in (m.phi_star, m.phi_star_star, m.power_divergence(1))]
        return np.array([*(getattr(test, field) for test in tests), strongest, *phis])

    tables, chances, _ = conditional_law(TINY[name])
    values = np.array([summary(table, 0, "statistic") for table in tables])
    reached = values >= summary(TINY[name], 0, "statistic") - 1e-8
    exact = chances @ reached / (chances @ ~np.isnan(values))
    error = np.abs(summary(TINY[name], 4999, "pvalue") - exact)
    assert (error <= 4.5 * np.sqrt(np.abs(exact * (1 - exact)) / 5000) + 1e-9).all()


def test_the_p_value_stays_valid_when_the_chain_barely_moves(monkeypatch):
    """With a chain that only ran forward from the data, the observed would be extreme too often."""
    monkeypatch.setattr(cycles, "cycles_per_sample", lambda league: 1)
    rng, games, extreme = np.random.default_rng(0), np.triu(np.full((7, 7), 40), 1), []
    for _ in range(300):
        won = rng.binomial(games, 0.5)
        league = select_group(rc.Games.from_matrix(won + (games - won).T))
        deviance = resample(league, n_resamples=19, rng=rng).deviance
        extreme.append(deviance[0] > deviance[1:].max() or deviance[0] < deviance[1:].min())
    assert np.mean(extreme) < 0.1 + 2.5 * np.sqrt(0.1 * 0.9 / 300)


def test_one_set_of_samples_serves_both_results():
    games = rc.example("central-2009")
    samples = resample(select_group(games), n_resamples=99, rng=5)
    assert (
        resampled_tests(samples).largest
        == rc.subtractivity_test(games, None, "auto", 99, 5).largest
    )
    assert (
        measure_departure(samples).phi_star == rc.departure(games, n_resamples=99, rng=5).phi_star
    )
    assert (resample(samples.league, n_resamples=99, rng=6).wins != samples.wins).any()


@pytest.mark.parametrize("options", [{}, {"home": True}, {"home": True, "covariates": ["rest"]}])
def test_batched_refits_match_the_limiting_model(options, monkeypatch):
    league = select_group(rc.fit(home_season(6, 1, seed=3), **options))
    chances, games = expit(league.limit.predictor), league.row_games.astype(int)
    wins = np.random.default_rng(0).binomial(games, chances, (60, len(games))).astype(float)
    expected = np.array([league.refit(row).predictor for row in wins])
    assert np.isinf(expected).any()
    alone, refit = [], GroupUnderTest.refit
    monkeypatch.setattr(GroupUnderTest, "refit", lambda *given: alone.append(1) or refit(*given))
    found = refits.refit_all(league, wins)
    np.testing.assert_allclose(found, expected, atol=1e-7)
    # Only a season that the further terms separate may need more than the graph.
    by_graph = [components(league.design, Logit(row, games - row).side) for row in wins]
    inside = [group[league.design.first] == group[league.design.second] for group in by_graph]
    separated = np.isinf(expected).any(axis=1, where=np.array(inside)).sum()
    assert separated <= len(alone) <= separated + (len(options) > 1) * 10 + len(options)


def test_a_covariate_that_separates_every_game_leaves_nothing_to_test():
    fit = rc.fit(home_season(6, 1, seed=2), home=True, covariates=["rest"])
    assert not fit.diagnosis.linearity["free"].any()
    with pytest.raises(NotApplicableError, match="group has 1 team"):
        rc.subtractivity_test(fit)


def test_the_bootstrap_is_the_same_by_either_route(monkeypatch):
    fit = rc.fit(home_season(5, 2, seed=1), home=True)
    batched = rc.subtractivity_test(fit, n_resamples=39, rng=0)
    monkeypatch.setattr(refits, "DONE_MOVE", -1)
    single = rc.subtractivity_test(fit, n_resamples=39, rng=0)
    pd.testing.assert_frame_equal(batched.null_values, single.null_values, atol=1e-6)


def test_residuals_with_home_advantage_pool_each_pair():
    games = home_season(5, 3, seed=0)
    fit, frame = rc.fit(games, home=True), games.to_frame()
    excess, variance = np.zeros((5, 5)), np.eye(5)
    for a, b, won in frame[["first", "second", "first_wins"]].itertuples(index=False):
        p = fit.predict(a, b, at=a).estimate
        excess[[a, b], [b, a]] += won - p, p - won
        variance[[a, b], [b, a]] += p * (1 - p)
    s = rc.subtractivity_test(fit, n_resamples=9)
    np.testing.assert_allclose(s.residuals, excess / np.sqrt(variance), atol=1e-7)
    assert (s.method, s.deviance.df, s.chi_square.df) == ("bootstrap", fit.df_resid, 6)
    with pytest.raises(NotApplicableError, match="bootstrap"):
        rc.subtractivity_test(fit, method="conditional")


def test_chosen_teams_are_tested_as_if_no_others_had_played():
    games, teams = home_season(9, 3, seed=0), [2, 4, 5, 8]
    fit, frame = rc.fit(games, home=True), games.to_frame()
    alone = rc.read(frame[frame["first"].isin(teams) & frame["second"].isin(teams)])
    s = rc.subtractivity_test(fit, n_resamples=39, rng=0, teams=teams)
    expected = rc.subtractivity_test(rc.fit(alone, home=True), n_resamples=0)
    pd.testing.assert_series_equal(s.main_effects.sort_index(), expected.main_effects.sort_index())
    assert s.largest.statistic == pytest.approx(expected.largest.statistic)
    assert select_group(fit, teams=teams).design.width == 5


def test_overfitting_is_not_taken_for_lack_of_fit():
    """With one game a row the deviance is a function of the fitted values, and proves nothing."""
    s = rc.subtractivity_test(rc.fit(home_season(12, 1, seed=0), home=True), n_resamples=99, rng=0)
    assert s.deviance.pvalue == 1


def test_the_adjustment_keeps_ties_at_the_top_of_the_scale():
    """Otherwise a measure of 1 would beat every resample, though half of them are 1 too."""
    samples = resample(select_group(rc.fit(home_season(12, 1, seed=0), home=True)), "auto", 99, 0)
    values = np.where(samples.loss < np.median(samples.loss), 1, 0.9)
    null, top = samples.null(values, 1.0), values[1:] == 1
    assert (null[top] == 1).all()
    assert (null[~top] != 0.9).all()
    assert (samples.null(values)[top] < 1).mean() > 0.5


@pytest.mark.parametrize("scale", [1e4, 1e9])
def test_large_counts_go_to_the_bootstrap_and_reach_the_normal_laws(scale):
    rng, games = np.random.default_rng(1), np.triu(np.full((5, 5), int(scale)), 1)
    won = rng.binomial(games, 0.5)
    s = rc.subtractivity_test(rc.Games.from_matrix(won + (games - won).T), n_resamples=499, rng=0)
    assert s.method == "bootstrap"
    for name in ("chi_square", "largest", "standardized", "deviance"):
        assert getattr(s, name).pvalue == pytest.approx(getattr(s.kuriki, name).pvalue, abs=0.08)


def test_the_chain_refuses_counts_that_it_cannot_hold():
    with pytest.raises(TooLargeError, match="bootstrap"):
        rc.subtractivity_test(rc.Games.from_matrix(1e9 * (1 - np.eye(3))), method="conditional")


def test_a_plain_answer_stops_early_and_a_rejection_does_not():
    plain = rc.Games.from_matrix([[0, 6, 7, 8], [5, 0, 6, 7], [4, 5, 0, 6], [3, 4, 5, 0]])
    cyclic = rc.Games.from_matrix([[0, 9, 2], [2, 0, 9], [9, 2, 0]])
    for function in (rc.subtractivity_test, rc.departure):
        for method in ("conditional", "bootstrap"):
            found = [function(g, method=method, rng=0, stop_early=True) for g in (plain, cyclic)]
            assert [len(result.null_values) for result in found] == [49, 999]


def test_stopping_keeps_every_small_p_value_and_the_same_seasons():
    league = select_group(rc.example("central-2009"))
    whole = resample(league, rng=3, settled=lambda samples: False)
    part = resample(league, rng=3, settled=lambda samples: samples.n_resamples == 199)
    assert (part.n_resamples, whole.n_resamples) == (199, 999)
    assert (part.wins == whole.wins[:200]).all()
    assert not plainly_kept([0.9, 0.1], 399)
    assert not plainly_kept([0.9, 0.14], 49)
    assert plainly_kept([0.9, 0.3, np.nan], 49)


def test_the_start_of_a_chain_that_grows_outwards_is_a_valid_chain(monkeypatch):
    monkeypatch.setattr(cycles, "cycles_per_sample", lambda league: 1)
    rng, games, extreme = np.random.default_rng(0), np.triu(np.full((7, 7), 40), 1), []
    for _ in range(300):
        won = rng.binomial(games, 0.5)
        league = select_group(rc.Games.from_matrix(won + (games - won).T))
        wins = [league.wins, *islice(cycles.conditional_wins(league, 999, rng, True), 19)]
        squares = np.square(np.array(wins) - 20.0) @ np.linspace(1, 2, 21)
        extreme.append(squares[0] > squares[1:].max() or squares[0] < squares[1:].min())
    assert np.mean(extreme) < 0.1 + 2.5 * np.sqrt(0.1 * 0.9 / 300)
