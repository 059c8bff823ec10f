"""Large and extreme leagues: they converge, and what would explode is refused or left out."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013
from scipy.special import expit, logit

import recession as rc
from recession.fitting import table
from recession.numerics import information
from tests.oracle import played


def expected_results(first, second, abilities):
    """Games whose counts are their expectations, so that the estimate is `abilities` itself."""
    difference = abilities[first] - abilities[second]
    counts = np.append(expit(difference), expit(-difference))
    return rc.Games.from_results(np.append(first, second), np.append(second, first), counts)


def schedule(shape, size, rng):
    team = np.arange(size)
    if shape == "random":
        first = np.tile(team, 6)
        return first, (first + rng.integers(1, size, len(first))) % size
    if shape == "ladder":
        return np.concatenate([team[:-k] for k in (1, 2, 5)]), np.concatenate(
            [team[k:] for k in (1, 2, 5)]
        )
    grid = team.reshape(int(size**0.5), -1)
    return np.append(grid[:-1], grid[:, :-1]), np.append(grid[1:], grid[:, 1:])


@pytest.mark.parametrize(("shape", "size"), [("random", 3000), ("ladder", 5000), ("grid", 4900)])
def test_known_abilities_are_recovered(shape, size):
    rng = np.random.default_rng(0)
    abilities = rng.normal(size=size) + (shape == "ladder") * np.linspace(0, 500, size)
    f = rc.fit(expected_results(*schedule(shape, size, rng), abilities))
    assert_allclose(f.ratings("logit").sort_index(), abilities - abilities.mean(), atol=1e-7)


def test_counts_of_a_billion_to_one():
    games = rc.Games.from_results(
        list("ABBCCDDE"), list("BACBDCED"), [1e9, 1, 1e9, 1, 1e9, 1e9, 2, 1]
    )
    f = rc.fit(games)
    assert f.contrast("A", "E").estimate == approx(np.log(2e18), abs=1e-7)
    assert f.contrast("A", "B").se == approx(1, abs=1e-6)
    assert f.contrast("D", "E", method="profile").low == approx(
        rc.fit(rc.Games.from_results([0, 1], [1, 0], [2, 1])).contrast(0, 1, method="profile").low,
        abs=1e-4,
    )
    sweep = rc.fit(rc.Games.from_results(["A"], ["B"], [1e9]))
    assert sweep.contrast("A", "B").low == approx(-np.log(np.expm1(-np.log(0.05) / 1e9)), abs=1e-9)


def test_one_upset_closes_a_ladder_500_log_odds_long():
    size, wins = 101, 1 + np.exp(5)
    games = rc.Games.from_results(
        np.arange(size), (np.arange(size) + 1) % size, [wins] * (size - 1) + [1]
    )
    # Each rung must expect one loss, to balance the upset: wins * expit(-d) = 1, so d = 5.
    assert rc.fit(games).contrast(0, size - 1).estimate == approx(500, abs=1e-7)


def test_long_chain_needs_no_recursion_and_refuses_what_explodes():
    size = 20_000
    f = rc.fit(rc.Games.from_results(np.arange(size - 1), np.arange(1, size)))
    assert f.diagnosis.direction.tolist() == list(range(size))[::-1]
    assert f.contrast(0, size - 1).low == approx(
        (size - 1) * logit(0.05 ** (1 / (size - 1))), rel=1e-9
    )
    with pytest.warns(rc.RecessionWarning, match="bounds of 19,999 teams are left out"):
        assert len(f.table) == size
    assert f.table.loc[5, ["ability", "low", "high"]].tolist() == approx(
        [-np.inf, -np.inf, np.nan], nan_ok=True
    )
    assert f.abilities(teams=[1])["high"].tolist() == approx([logit(0.95)])
    for request in (f.win_probabilities, f.bounds_matrix, f.rank_intervals):
        with pytest.raises(rc.InputError, match="teams="):
            request()


def test_all_bounds_of_a_huge_strict_ordering_are_refused_but_can_be_narrowed():
    f = rc.fit(rc.Games.from_results(*np.triu_indices(400, 1)))
    with pytest.raises(rc.InputError, match="Narrow the request"):
        f.bounds()
    assert f.predict(7, 8).low == approx(0.05)


def test_knockout_bounds():
    losers = np.arange(1, 1024)
    f = rc.fit(rc.Games.from_results(losers & (losers - 1), losers))
    assert_allclose(f.bounds()["probability"], 0.05)
    depth = np.bitwise_count(losers).astype(float)
    assert_allclose(f.table.loc[losers, "high"], -depth * logit(0.05 ** (1 / depth)), atol=1e-8)


def test_past_the_limit_errors_come_from_single_solves(monkeypatch):
    rng = np.random.default_rng(1)
    games = expected_results(*schedule("random", 700, rng), rng.normal(size=700))
    full = rc.fit(games)
    expected, covariance = full.table["se"], full.covariance()
    for module in (table, information):
        monkeypatch.setattr(module, "DENSE_INVERSE_LIMIT", 600)
    monkeypatch.setattr(table, "SINGLE_SOLVE_LIMIT", 10)
    f = rc.fit(games)
    with pytest.warns(rc.RecessionWarning, match=r"Standard errors are left out.*contrast\(a, b\)"):
        assert f.table["se"].isna().all()
    assert_allclose(f.abilities(teams=[3, 9])["se"][[3, 9]], expected[[3, 9]], rtol=1e-9)
    variance = covariance.loc[3, 3] + covariance.loc[9, 9] - 2 * covariance.loc[3, 9]
    assert f.contrast(3, 9).se == approx(np.sqrt(variance), rel=1e-9)


def test_bounds_converge_from_a_start_far_outside_the_region():
    rows = [
        ("A", "C", 0, 1, False, 2, 1e6),
        ("B", "A", 1, 0, True, -1, 1e6),
        ("A", "C", 1, 0, False, -2, 1e9),
        ("C", "D", 1, 0, False, 2, 1),
        ("D", "B", 1, 1, True, 1, 1e3),
        ("A", "D", 1, 0, False, -1, 3),
        ("D", "C", 1, 0, True, 2, 1e6),
    ]
    games = played(rows, ["neutral", "x", "count"])
    bounds = rc.fit(games, ties="davidson", home=True, covariates=["x"]).bounds()
    # No outcome can be likelier than its own pairing's n games allow.
    assert (bounds["probability"] <= -np.expm1(np.log(0.05) / bounds["games"]) * (1 + 1e-6)).all()
    assert bounds["probability"].max() == pytest.approx(0.95)
