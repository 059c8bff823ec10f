"""Intervals that hold together, quasi-variances, and the origin of the table."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013
from scipy.optimize import least_squares
from scipy.stats import norm

import recession as rc


@pytest.fixture(scope="module")
def steep():
    """The profile bound of best against worst is wrong here, even split over all pairs."""
    return rc.simulate_season(np.arange(40.0), 1, rng=5)


@pytest.mark.parametrize("league", ["geyer", "steep"])
def test_a_teams_bound_is_the_more_cautious_of_two(league, steep):
    games = rc.example("league") if league == "geyer" else steep
    f, size = rc.fit(games), len(games.teams)
    anchor = f.diagnosis.main_group[0]
    found = f.abilities(simultaneous="teams", anchor=anchor)
    above, finite = found["ability"] == np.inf, np.isfinite(found["ability"])
    profile = f.abilities(1 - 0.05 / (2 * size), "profile", anchor=anchor, teams=found.index[above])
    hierarchical = rc.fit(games, "auto")
    posterior = hierarchical.abilities(1 - 0.1 / (~finite).sum(), anchor=anchor)
    expected = np.minimum(profile["low"], posterior["low"][profile.index])
    assert found["low"][profile.index].to_numpy() == approx(expected.to_numpy())
    assert (expected == profile["low"]).all() == (league == "geyer")
    assert (found["high"][above] == np.inf).all()
    inside = found[finite]
    wald = inside["ability"] + norm.isf(0.05 / (2 * size)) * inside["se"]
    posterior = hierarchical.abilities(1 - 0.05 / size, anchor=anchor).loc[inside.index]
    assert inside["high"].to_numpy() == approx(np.maximum(wald, posterior["high"]).to_numpy())


def test_chosen_teams_and_penalties_change_no_teams_bound():
    games = rc.example("league")
    whole = rc.fit(games).abilities(simultaneous="teams")[["low", "high"]]
    some = rc.fit(games).abilities(simultaneous="teams", teams=["hogs", "cows"])
    for table in (some, rc.fit(games, "firth").abilities(simultaneous="teams")):
        assert table[["low", "high"]].to_numpy() == approx(whole.loc[table.index].to_numpy())


def test_the_simultaneous_bound_holds_where_the_estimate_is_stretched(steep):
    f = rc.fit(steep)
    assert f.contrast(39, 0, 1 - 0.05 / (40 * 39), "profile").low > 39
    assert 15 < f.contrast(39, 0, simultaneous=True).low < 39
    bounds = f.bounds(simultaneous=True, teams=[39]).set_index("loser")["difference"]
    assert bounds[0] == approx(f.contrast(39, 0, simultaneous=True).low)


def test_a_team_that_is_not_comparable_has_no_bound():
    games = rc.Games.from_results([*"ABAX"], [*"BACC"])
    table = rc.fit(games).abilities(simultaneous="teams")
    assert table.loc["X", ["low", "high"]].tolist() == [-np.inf, np.inf]
    assert np.isfinite(table.loc["C", "high"])


def test_teams_is_for_abilities_only():
    f = rc.fit(rc.example("league"))
    with pytest.raises(rc.InputError, match="abilities only.*simultaneous=True"):
        f.contrast("ants", "cows", simultaneous="teams")
    with pytest.raises(rc.InputError, match="must be True, False or"):
        f.abilities(simultaneous="team")


@pytest.mark.realdata
def test_new_england(data_dir):
    games = rc.read(data_dir / "nfl_538_games.csv", where=["season=2007", "playoff=0"])
    f = rc.fit(games)
    lows = [f.abilities(simultaneous=how, teams=["NE"])["low"]["NE"] for how in ("teams", True)]
    assert lows == approx([1.03, 0.51], abs=0.005)


@pytest.mark.realdata
def test_quasi_errors_of_the_premier_league_are_those_of_qvcalc(data_dir):
    f = rc.fit(rc.read(data_dir / "epl_2003_04_datahub.csv"), errors="model")
    found = f.quasi_variances()["quasi_se"][["Arsenal", "Chelsea", "Wolves"]]
    assert found.tolist() == approx([0.445983, 0.368015, 0.342254], abs=2e-6)


@pytest.mark.filterwarnings("ignore:Quasi-variances suit")
def test_quasi_variances_minimise_the_log_misfit():
    f = rc.fit(rc.example("league"))
    found, teams = f.quasi_variances(), list(f.diagnosis.main_group)
    i, j = np.triu_indices(len(teams), 1)
    errors = np.array([f.contrast(teams[a], teams[b]).se for a, b in zip(i, j, strict=True)])
    best = least_squares(lambda q: np.log((q[i] + q[j]) / errors**2), np.ones(5), gtol=1e-14)
    assert found["quasi_variance"][teams].to_numpy() == approx(best.x, abs=1e-5)
    misses = np.expm1(best.fun / 2)
    assert found.attrs["relative_errors"] == approx((misses.min(), misses.max()), abs=1e-5)
    assert found["quasi_se"][["ants", "hogs"]].isna().all()
    pair = f.quasi_variances(["gerbils", "hogs"])["quasi_variance"]
    assert pair.tolist() == approx([1, 1])
    assert rc.fit(rc.example("league"), "auto").quasi_variances()["quasi_se"].notna().all()


@pytest.mark.filterwarnings("ignore:The quasi-variance of")
def test_quasi_variances_say_where_they_fail():
    ladder = np.eye(12, k=1) + np.eye(12, k=-1)
    with pytest.warns(rc.RecessionWarning, match="suit this schedule poorly"):
        rc.fit(rc.Games.from_matrix(ladder)).quasi_variances()
    with pytest.raises(rc.NotApplicableError, match="two or more teams"):
        rc.fit(rc.Games.from_results([*"AB"], [*"BC"])).quasi_variances()


@pytest.mark.parametrize("penalty", [None, "auto"])
def test_anchor_value_moves_the_origin(penalty):
    f = rc.fit(rc.example("league"), penalty)
    usual = f.abilities(scale="elo", anchor="cows")
    moved = f.abilities(scale="elo", anchor="cows", anchor_value=1000)
    assert moved["ability"]["cows"] == 1000
    shifted = usual.assign(**{name: usual[name] - 500 for name in ("ability", "low", "high")})
    pd.testing.assert_frame_equal(moved, shifted)
    assert f.ratings(anchor="cows", anchor_value=1000).tolist() == moved["ability"].tolist()
    assert f.ratings("logit", anchor_value=2)[list(f.diagnosis.main_group)].mean() == approx(2)
    with pytest.raises(rc.InputError, match="anchor_value must be a finite number"):
        f.ratings(anchor_value=np.nan)


@pytest.mark.realdata
@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
def test_a_game_of_almost_no_weight_bounds_nothing(data_dir):
    games = rc.read(data_dir / "nfl_538_games.csv")
    table = rc.fit(games, half_life=200, home=True).abilities(simultaneous="teams", teams=["CHB"])
    assert table["ability"]["CHB"] == np.inf
    assert table["low"]["CHB"] < -1e7
