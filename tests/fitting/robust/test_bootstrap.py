"""The bootstrap, against exact laws of resamples and by its two routes."""

import pickle

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit
from scipy.stats import binom

import recession as rc
from recession.fitting.robust import resamples


def duel(wins, losses):
    return rc.Games.from_matrix([[0, wins], [losses, 0]], teams="AB")


def test_percentiles_are_those_of_the_binomial_law():
    found = rc.fit(duel(260, 140), errors="bootstrap", n_resamples=9999, rng=0).contrast("A", "B")
    ends = logit(binom.ppf([0.025, 0.975], 400, 0.65) / 400)
    assert (found.low, found.high) == pytest.approx(ends, abs=0.012)
    assert found.se == pytest.approx((400 * 0.65 * 0.35) ** -0.5, rel=0.03)
    assert found.method == "percentile, bootstrap"


def test_resamples_without_a_maximum_are_counted_and_kept():
    fitted = rc.fit(duel(8, 2), errors="bootstrap", rng=0)
    low, high = binom.interval(0.999, 999, 0.8**10)
    assert low <= fitted.errors.n_without_mle <= high
    assert f"{fitted.errors.n_without_mle} had no maximum" in repr(fitted)
    found = pickle.loads(pickle.dumps(fitted)).contrast("A", "B")
    assert found.high == np.inf
    assert found.low == pytest.approx(logit(binom.ppf(0.025, 10, 0.8) / 10), abs=1e-4)


def test_one_wild_team_leaves_the_others_finite():
    wins = np.pad(40 - 40 * np.eye(4), (1, 0))
    wins[0, 1], wins[1, 0] = 4, 1
    table = rc.fit(rc.Games.from_matrix(wins), errors="bootstrap", n_resamples=99, rng=0).table
    assert table.high[0] == np.inf
    assert np.isfinite(table.loc[[1, 2, 3, 4], ["low", "high"]]).all(axis=None)


@pytest.mark.parametrize("home", [False, True])
@pytest.mark.parametrize("cluster", [None, "week"])
@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
def test_fitting_side_by_side_equals_diagnosing_each(monkeypatch, home, cluster):
    random = np.random.default_rng(3)
    sides = np.argsort(random.random((60, 5)))[:, :2].astype(str)
    scores = {"home_score": random.integers(4, size=60), "away_score": random.integers(3, size=60)}
    frame = pd.DataFrame(
        {"home": sides[:, 0], "away": sides[:, 1], "week": np.arange(60) % 12, **scores}
    )
    frame.loc[60], frame.loc[61] = ["rare", "0", 0, 1, 1], ["top", "0", 1, 2, 1]

    def answer():
        fitted = rc.fit(
            rc.read(frame), home=home, errors="bootstrap", cluster=cluster, n_resamples=79, rng=1
        )
        return fitted.table, fitted.errors.sentence

    table, sentence = answer()
    monkeypatch.setattr(resamples, "_DENSE_WIDTH", 0)
    again, same = answer()
    pd.testing.assert_frame_equal(table, again, atol=1e-3)
    assert sentence == same
    assert (table.low["rare"], table.high["rare"]) == (-np.inf, np.inf)


def test_clusters_are_drawn_whole():
    votes = pd.DataFrame({"winner": [*"A" * 130, *"B" * 70], "loser": [*"B" * 130, *"A" * 70]})
    games = rc.read(pd.concat([votes.assign(prompt=votes.index, run=k) for k in range(3)]))
    fitted = rc.fit(games, errors="bootstrap", cluster="prompt", rng=0)
    assert fitted.contrast("A", "B").se == pytest.approx((200 * 0.65 * 0.35) ** -0.5, rel=0.07)
    with pytest.raises(rc.InputError, match="clusters of one column"):
        rc.fit(games, errors="bootstrap", cluster=["prompt", "run"])


@pytest.mark.parametrize("kind", ["davidson", "rankings", "lineups"])
def test_other_models_agree_with_the_sandwich(kind):
    orders = np.argsort(np.random.default_rng(4).random((300, 5)))
    games, ties = rc.Games.from_rankings(orders.tolist()), "half"
    if kind == "lineups":
        games = rc.Games.from_lineups(orders[:, :2].tolist(), orders[:, 2:4].tolist())
    elif kind == "davidson":
        games, ties = rc.simulate_season([0, 0.5, 1], games_per_pair=100, draw=0.0, rng=0), kind
    one, two = (
        rc.fit(games, ties=ties, errors=errors, n_resamples=199, rng=0).table.se.mean()
        for errors in ("bootstrap", "sandwich")
    )
    assert one == pytest.approx(two, rel=0.12)
