"""The hierarchical posterior against Metropolis sampling, quadrature and its own other routes."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from scipy import stats
from scipy.special import expit, softmax

import recession as rc
from benchmarks import mcmc
from recession.fitting.hierarchy import conditional, normal
from recession.fitting.hierarchy.mixture import Mixture


def schedule(games, home=False):
    """A dense design with a row for each game, and its counts of wins, draws and losses."""
    frame = games.to_frame()
    eye = pd.DataFrame(np.eye(len(games.teams)), games.teams)
    design = eye.loc[frame["first"]].to_numpy() - eye.loc[frame["second"]].to_numpy()
    design = np.column_stack([design, np.ones((len(design), int(home)))])
    return design, frame[["first_wins", "draws", "second_wins"]].to_numpy(float)


def check(f, draws, spreads):
    """Means to a tenth of an sd, and between 93% and 97% of the draws inside each interval."""
    teams = f.diagnosis.games.teams
    for k, team in enumerate(teams[1:], 1):
        found, gaps = f.contrast(team, teams[0]), draws[:, k] - draws[:, 0]
        assert found.estimate == approx(gaps.mean(), abs=0.1 * gaps.std())
        assert 0.93 < ((found.low < gaps) & (gaps < found.high)).mean() < 0.97
    spread = f.ability_sd
    below = [(spreads < value).mean() for value in (spread.low, spread.estimate, spread.high)]
    assert below == approx([0.025, 0.5, 0.975], abs=0.03)


def test_geyers_league_agrees_with_sampling():
    games = rc.example("league")
    design, counts = schedule(games)
    draws, spreads = mcmc.sample(mcmc.of_games(design, counts[:, 0], counts[:, 2]), 8)
    f = rc.fit(games, "auto")
    check(f, draws, spreads)
    chances = expit(draws[:, games.teams.index("ants")] - draws[:, games.teams.index("cows")])
    found = f.predict("ants", "cows")
    assert (found.estimate, found.se) == approx((chances.mean(), chances.std()), abs=0.02)


def test_davidson_with_home_agrees_with_sampling():
    games = rc.simulate_season(np.linspace(-2, 2, 5), 2, home=0.5, draw=0.0, rng=3)
    draws, spreads = mcmc.sample(mcmc.of_davidson(*schedule(games, True)), 5, [2.5, 2.5], 200)
    f = rc.fit(games, "auto", home=True, ties="davidson")
    check(f, draws, spreads)
    assert f.coefficients["estimate"].tolist() == approx(draws[:, 5:].mean(axis=0), abs=0.04)
    assert f.coefficients["se"].tolist() == approx(draws[:, 5:].std(axis=0), rel=0.06)
    half = (draws[:, 1] - draws[:, 3] + draws[:, 5]) / 2
    chances = softmax([half, draws[:, 6], -half], axis=0)
    found = [f.predict(1, 3, at=1, outcome=outcome) for outcome in ("win", "draw", "loss")]
    assert sum(each.estimate for each in found) == approx(1, abs=1e-6)
    for each, sampled in zip(found, chances, strict=True):
        assert each.estimate == approx(sampled.mean(), abs=0.01)
        assert 0.93 < ((each.low < sampled) & (sampled < each.high)).mean() < 0.97


@pytest.mark.parametrize(
    "rankings", [["abc", "acd", "bdc", "dab", "cb"], ["abcde", "bacde", "adbce", "cabe", "bda"]]
)
def test_rankings_agree_with_sampling(rankings):
    games = rc.Games.from_rankings([list(ranking) for ranking in rankings])
    loglik = mcmc.of_rankings([[games.teams.index(item) for item in r] for r in rankings])
    check(rc.fit(games, "auto"), *mcmc.sample(loglik, len(games.teams)))


def test_lineups_agree_with_sampling():
    rng = np.random.default_rng(0)
    sides = np.array([rng.permutation(6)[:4] for _ in range(25)]).reshape(25, 2, 2)
    upset = rng.random(25) > expit(sides.sum(axis=2) @ [0.6, -0.6])
    sides[upset] = sides[upset, ::-1]
    games = rc.Games.from_lineups(sides[:, 0].tolist(), sides[:, 1].tolist())
    members = (sides[..., None] == np.array(games.teams)).sum(axis=2)
    loglik = mcmc.of_games(members[:, 0] - members[:, 1], np.ones(25), np.zeros(25))
    check(rc.fit(games, "auto"), *mcmc.sample(loglik, 6))


def test_team_covariates_with_random_effects_agree_with_sampling():
    size = np.array([3.0, 1, 4, 1, 5, 9, 2])
    games = rc.simulate_season(0.3 * size + [1, -1, 0, 1, -1, 0, 0], 2, rng=0)
    design, counts = schedule(games)
    gaps = design @ size
    loglik = mcmc.of_games(np.column_stack([design, gaps]), counts[:, 0], counts[:, 2])
    draws, spreads = mcmc.sample(loglik, 7, [2.5 / np.sqrt(np.mean(gaps[gaps != 0] ** 2))])
    frame = pd.DataFrame({"size": [*size, 6.0]})
    f = rc.fit(games, "auto", team_covariates=frame)
    abilities = draws[:, :7] + draws[:, 7:] * size
    check(f, abilities, spreads)
    assert f.coefficients.loc["size", "estimate"] == approx(draws[:, 7].mean(), abs=0.02)
    # A team that never played has the slope's prediction and an effect of its own.
    new = 6 * draws[:, 7] + spreads * np.random.default_rng(0).normal(size=len(spreads))
    found, gaps = f.contrast(7, 0), new - abilities[:, 0]
    assert found.estimate == approx(gaps.mean(), abs=0.08)
    assert 0.93 < ((found.low < gaps) & (gaps < found.high)).mean() < 0.97


@pytest.mark.parametrize(("wins", "losses"), [(7, 3), (70, 30), (1e9, 1e3), (5e8, 5e8), (1, 0)])
def test_two_teams_agree_with_direct_integration(wins, losses):
    centre, width = np.log((wins + 1) / (losses + 1)), np.sqrt(1 / (wins + 1) + 1 / (losses + 1))
    gaps = centre + width * np.sinh(np.linspace(-5, 5, 2001))
    spreads = np.geomspace(1e-7, 1e3, 600)[:, None]
    prior = stats.t.pdf(spreads / 1.5, 3) * spreads * stats.norm.pdf(gaps, 0, 2**0.5 * spreads)
    loglik = -wins * np.logaddexp(0, -gaps) - losses * np.logaddexp(0, gaps)
    masses = prior.sum(axis=0) * np.exp(loglik - loglik.max()) * np.gradient(gaps)
    masses /= masses.sum()
    found = rc.fit(rc.Games.from_matrix([[0, wins], [losses, 0]]), "auto").contrast(0, 1)
    assert found.estimate == approx(masses @ gaps, abs=0.03 * found.se)
    assert masses[(found.low < gaps) & (gaps < found.high)].sum() == approx(0.95, abs=0.02)


@pytest.mark.filterwarnings("ignore:With more than")
@pytest.mark.parametrize("ties", ["half", "davidson"])
@pytest.mark.parametrize("inverse_limit", [6000, 10])
def test_the_route_for_many_teams_agrees_with_the_dense_one(monkeypatch, ties, inverse_limit):
    rng = np.random.default_rng(0)
    first = rng.integers(0, 80, 500)
    pairs = zip(first, (first + rng.integers(1, 80, 500)) % 80, strict=True)
    games = rc.simulate_season(rng.normal(size=80), schedule=pairs, home=0.3, draw=-1, rng=rng)
    dense = rc.fit(games, "auto", home=True, ties=ties)
    monkeypatch.setattr(normal, "DENSE_LIMIT", 10)
    monkeypatch.setattr(normal, "DENSE_INVERSE_LIMIT", inverse_limit)
    wide = rc.fit(games, "auto", home=True, ties=ties)
    table = wide.table.loc[dense.table.index]
    assert table["ability"].to_numpy() == approx(dense.table["ability"].to_numpy(), abs=0.02)
    assert table["se"].to_numpy() == approx(dense.table["se"].to_numpy(), rel=0.01)
    assert wide.ability_sd.estimate == approx(dense.ability_sd.estimate, rel=0.015)
    assert wide.covariance().to_numpy() == approx(dense.covariance().to_numpy(), abs=0.01)
    monkeypatch.setattr(normal, "SOLVE_LIMIT", 10)
    estimated = wide.abilities().loc[dense.table.index]
    assert estimated["se"].to_numpy() == approx(dense.table["se"].to_numpy(), rel=0.05)


def test_a_mixtures_quantiles_and_probabilities():
    weights = np.array([0.2, 0.5, 0.3])
    means = np.array([[0.0, -30, 2, 0], [1, 5, 2, 0], [8, 40, 2, 0]])
    sds = np.array([[0.1, 1, 1e-6, 0], [0.5, 3, 2e-6, 0], [5, 60, 1e-6, 0]])
    law = Mixture(weights, means, sds)
    low, high = law.ends(1e-5)
    assert (low[3], high[3]) == (0, 0)
    own = stats.norm(means[:, :3], sds[:, :3])
    assert weights @ own.cdf(low[:3]) == approx(1e-5, rel=1e-5)
    assert weights @ own.sf(high[:3]) == approx(1e-5, rel=1e-5)
    z = np.linspace(-8, 8, 20001)
    chances = expit(means[..., None] + sds[..., None] * z) @ softmax(-(z**2) / 2)
    assert law.expit_moments()[0] == approx(weights @ chances, abs=1e-5)


@pytest.mark.parametrize("voters", [3, 10**6])
def test_unanimous_rankings_converge_to_their_order(voters):
    games = rc.Games.from_rankings([[*"abcdef"], [*"bdf"]], [voters, 1])
    table = rc.fit(games, "auto").abilities(anchor="f")
    assert table.index.tolist() == [*"abcdef"]
    assert table["low"]["a"] > np.log(voters)


def test_the_slow_way_to_the_solution_ends_where_the_fast_one_does(monkeypatch):
    games = rc.Games.from_rankings([[*"abcde"], [*"badce"], [*"cab"], [*"ea"]])
    fast = rc.fit(games, "auto").table[["ability", "se"]]
    monkeypatch.setattr(conditional, "_HASTY_STEPS", 0)
    assert rc.fit(games, "auto").table[fast.columns].to_numpy() == approx(fast.to_numpy(), abs=0.01)
