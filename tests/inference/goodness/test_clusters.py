"""The tests of one ranking where games come in clusters."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit

import recession as rc


def arena(rng, prompts=13, effect=1.0, cycle=0.0, votes=4, size=6):
    """Each prompt favours some models, and each pair's votes on it share a further effect."""
    prompt, first, second = np.array(
        [(k, *pair) for k in range(prompts) for pair in combinations(range(size), 2)]
    ).T
    ability = rng.normal(0, 0.3, size) + rng.normal(0, effect, (prompts, size))
    odds = ability[prompt, first] - ability[prompt, second] + rng.normal(0, 2 * effect, len(first))
    odds += cycle * (second < 3) * np.where(second - first == 1, 1, -1)
    won = rng.random((len(odds), votes)) < expit(odds)[:, None]
    prompt, first, second = (np.repeat(column, votes) for column in (prompt, first, second))
    winner, loser = np.where(won.ravel(), [first, second], [second, first])
    judge = rng.integers(30, size=len(prompt))
    return pd.DataFrame({"winner": winner, "loser": loser, "prompt": prompt, "judge": judge})


def test_p_values_agree_with_every_flip_of_a_balanced_arena():
    frame = arena(np.random.default_rng(0), prompts=8, cycle=0.7)
    games = rc.read(frame)
    s = rc.subtractivity_test(games, cluster="prompt", n_resamples=3999, rng=0)
    i, j = np.triu_indices(6, 1)
    p = rc.fit(games).win_probabilities().loc[range(6), range(6)].to_numpy()[i, j]
    wins = np.zeros((8, 6, 6))
    np.add.at(wins, (frame["prompt"], frame["winner"], frame["loser"]), 1)
    sd = np.sqrt(32 * p * (1 - p))
    design = (np.eye(6)[i] - np.eye(6)[j]) * sd[:, None]
    left = (wins[:, i, j] - 4 * p) / sd @ (np.eye(15) - design @ np.linalg.pinv(design))
    squares = np.square(np.array(list(product([1, -1], repeat=8))) @ left).sum(axis=1)
    assert s.chi_square.statistic == pytest.approx(squares[0])
    assert s.chi_square.pvalue == pytest.approx(np.mean(squares >= squares[0] - 1e-9), abs=0.025)
    assert (s.method, s.kuriki) == ("cluster", None)


def test_repeated_votes_are_no_evidence_of_a_cycle():
    rng, rejected = np.random.default_rng(0), []
    for _ in range(40):
        games = rc.read(arena(rng))
        found = (
            rc.subtractivity_test(games, None, "auto", 39, rng, cluster=c) for c in (None, "prompt")
        )
        rejected.append([s.largest.pvalue <= 0.05 for s in found])
    independent, clustered = np.sum(rejected, axis=0)
    assert clustered <= 5 < 10 <= independent


@pytest.mark.parametrize("cluster", ["prompt", ["prompt", "judge"]])
def test_a_fit_brings_its_cluster_and_a_true_cycle_is_found(cluster):
    games = rc.read(arena(np.random.default_rng(1), prompts=30, cycle=2.5))
    fit = rc.fit(games, cluster=cluster)
    s, m = (f(fit, n_resamples=199, rng=0) for f in (rc.subtractivity_test, rc.departure))
    assert s.largest == rc.subtractivity_test(games, None, "auto", 199, 0, cluster=cluster).largest
    assert max(s.largest.pvalue, s.deviance.pvalue, m.phi_star.pvalue) <= 0.02
    assert "clustered by prompt" in repr(s)
    assert np.isnan([m.phi_star.se, *m.triads["se"]]).all()


def test_draws_and_other_teams_leave_each_vote_in_its_cluster():
    frame = arena(np.random.default_rng(2)).rename(columns={"winner": "team1", "loser": "team2"})
    frame = frame.assign(score1=1, score2=(frame.index % 7 == 0) * 1)
    kept = frame[(frame["score2"] == 0) & (frame[["team1", "team2"]].max(axis=1) < 5)]
    options = {"cluster": "prompt", "n_resamples": 1999, "rng": 0}
    whole = rc.subtractivity_test(
        rc.fit(rc.read(frame), ties="davidson"), teams=range(5), **options
    )
    part = rc.subtractivity_test(rc.read(kept), **options)
    assert whole.largest.statistic == pytest.approx(part.largest.statistic)
    assert whole.largest.pvalue == pytest.approx(part.largest.pvalue, abs=0.02)


def test_what_clusters_cannot_show_has_no_p_value():
    games = rc.read(arena(np.random.default_rng(0), prompts=4, votes=1))
    s, m = (f(games, cluster="prompt", rng=0) for f in (rc.subtractivity_test, rc.departure))
    assert s.verdict.startswith("No verdict: with 4 clusters")
    assert np.isnan([s.deviance.pvalue, m.phi_star.pvalue]).all()
    assert "only where pairs have many games" in repr(m)


@pytest.mark.parametrize("method", ["conditional", "bootstrap", "kuriki"])
def test_methods_for_independent_games_are_refused(method):
    games = rc.read(arena(np.random.default_rng(0)))
    with pytest.raises(rc.NotApplicableError, match="does not suit a cluster"):
        rc.subtractivity_test(games, method=method, cluster="prompt")


def test_weights_are_refused():
    games = rc.read(arena(np.random.default_rng(0)))
    with pytest.raises(rc.NotApplicableError, match="do not suit weights"):
        rc.subtractivity_test(rc.fit(games, weights="judge"))
