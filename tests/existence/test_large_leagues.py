"""The routes that only large inputs take, against those of small ones and against SciPy."""

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.sparse import csgraph
from scipy.special import expit

import recession as rc
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import lcm_of


def league(teams, spread, seed, games=60_000):
    rng = np.random.default_rng(seed)
    abilities, first = rng.normal(0, spread, teams), rng.integers(teams, size=games)
    second = (first + rng.integers(1, teams, games)) % teams
    won = rng.logistic(size=games) < abilities[first] - abilities[second]
    return np.where(won, first, second), np.where(won, second, first)


@pytest.mark.parametrize("teams", [100, 400, 70_000])
def test_single_games_are_counted_like_games_with_counts(teams):
    winners, losers = league(teams, 1, 0)
    single, counted = (
        existence_of(rc.diagnose(rc.Games.from_results(winners, losers, counts))).model.pairings
        for counts in (None, np.ones(len(winners)))
    )
    for name, values in vars(counted).items():
        assert_array_equal(getattr(single, name), values)


@pytest.mark.parametrize("spread", [0, 3, 30, 3000])
def test_groups_and_fit_of_a_league_with_many_opponents(spread):
    winners, losers = league(700, spread, 1)
    wins = sparse.csr_array((np.ones(len(winners)), (winners, losers)), shape=(700, 700))
    count, labels = csgraph.connected_components(wins, connection="strong")
    fitted = rc.fit(rc.Games.from_results(winners, losers))
    assert set(fitted.diagnosis.groups) == {
        tuple(np.flatnonzero(labels == k).tolist()) for k in range(count)
    }
    # At the maximum, each team's expected wins in its free games are its wins.
    free, abilities = labels[winners] == labels[losers], lcm_of(fitted).estimate
    upsets = free * expit(abilities[losers] - abilities[winners])
    assert_allclose(np.bincount(winners, upsets, 700), np.bincount(losers, upsets, 700), atol=1e-7)


@pytest.mark.parametrize("spread", [0, 1, 6])
@pytest.mark.parametrize("decades", [0, 9])
def test_known_abilities_are_recovered_whatever_the_counts(spread, decades):
    """Expected counts as data, in two leagues that never met, with a team that has no free game."""
    rng = np.random.default_rng(2)
    first, second = (np.concatenate([side, side + 600]) for side in league(600, 0, 3, 15_000))
    abilities, games = rng.normal(0, spread, 1200), 10 ** rng.uniform(0, decades, len(first))
    gap = abilities[first] - abilities[second]
    results = rc.Games.from_results(
        np.concatenate([first, second, [1200]]),
        np.concatenate([second, first, [0]]),
        np.concatenate([games * expit(gap), games * expit(-gap), [1]]),
    )
    errors = lcm_of(rc.fit(results)).estimate[:1200] - abilities
    assert np.ptp(errors.reshape(2, 600), axis=1).max() < 1e-7


@pytest.mark.parametrize("seed", range(4))
def test_a_sparse_league_with_counts_from_one_to_a_billion_converges(seed):
    winners, losers = league(300, 2, seed, games=900)
    counts = np.append(10.0 ** np.random.default_rng(seed).integers(10, size=900), np.ones(900))
    winners, losers = np.append(winners, losers), np.append(losers, winners)
    ratings = rc.fit(rc.Games.from_results(winners, losers, counts)).ratings("logit")
    upsets = counts * expit(ratings[losers].to_numpy() - ratings[winners].to_numpy())
    assert_allclose(np.bincount(winners, upsets), np.bincount(losers, upsets), rtol=1e-8)
