"""The default errors, where games are drawn or shared."""

import numpy as np
import pandas as pd
import pytest

import recession as rc


def duel(wins, draws, losses):
    table = {"first": ["A"], "second": ["B"], "first_wins": [wins], "second_wins": [losses]}
    return rc.read(pd.DataFrame(table | {"draws": [draws]}))


@pytest.mark.parametrize(
    ("errors", "expected"), [("auto", 0.0281), ("sandwich", 0.0281), ("model", 0.0634)]
)
def test_the_trinomial_error(errors, expected):
    found = rc.fit(duel(130, 800, 70), errors=errors).contrast("A", "B")
    assert found.se == pytest.approx(expected, abs=6e-5)


def test_the_profile_allows_for_draws_too():
    fitted = rc.fit(duel(130, 800, 70))
    wald, profile = (fitted.contrast("A", "B", method=m) for m in ("geyer", "profile"))
    assert (profile.low, profile.high) == pytest.approx((wald.low, wald.high), abs=1e-4)


def test_decided_games_are_unchanged():
    games = rc.example("league")
    pd.testing.assert_frame_equal(rc.fit(games).table, rc.fit(games, errors="model").table)
    for fitted in (
        rc.fit(games),
        rc.fit(duel(9, 9, 4), ties="drop"),
        rc.fit(duel(9, 9, 4), ties="davidson"),
    ):
        assert (fitted.errors.kind, fitted.errors.sentence) == ("model", "")


@pytest.mark.parametrize("errors", ["auto", "sandwich", "bootstrap"])
@pytest.mark.parametrize("draws", [1, 2, 10, 1000])
def test_nothing_but_draws_has_an_error(errors, draws):
    found = rc.fit(duel(0, draws, 0), errors=errors, n_resamples=39, rng=0).contrast("A", "B")
    # A side that wins one game in `draws` could well have shown none: its lead is about 2 / draws.
    assert found.se > 1 / draws
    assert found.high > 2 / draws


def test_shares_get_the_error_of_their_mean():
    shares = np.random.default_rng(0).uniform(0.3, 0.9, 400)
    table = {"first": "A", "second": "B", "first_wins": shares, "second_wins": 1 - shares}
    mean = shares.mean()
    expected = shares.std(ddof=1) / 20 / (mean * (1 - mean))
    for errors in ("auto", "sandwich"):
        found = rc.fit(rc.read(pd.DataFrame(table)), errors=errors).contrast("A", "B")
        assert found.se == pytest.approx(expected, rel=2e-3)


def test_ties_in_rankings_agree_with_the_sandwich():
    grades = np.random.default_rng(0).integers(3, size=(2000, 5))
    orders = [[np.flatnonzero(row == g).tolist() for g in np.unique(row)] for row in grades]
    games = rc.Games.from_rankings(orders)
    auto, sandwich, model = (
        rc.fit(games, errors=errors).table.se.mean() for errors in ("auto", "sandwich", "model")
    )
    assert auto == pytest.approx(sandwich, rel=0.04)
    assert auto < 0.8 * model


@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
def test_counted_shares_are_not_taken_for_wins_and_losses():
    polars = pytest.importorskip("polars")
    frame = pd.DataFrame({"model_a": "a", "model_b": "b", "result": [0.5] * 60 + [0.7] * 30})
    lazy, whole = (rc.fit(rc.read(each)) for each in (polars.from_pandas(frame).lazy(), frame))
    assert lazy.errors.design_effect == pytest.approx(whole.errors.design_effect)
    assert lazy.errors.design_effect < 0.05
