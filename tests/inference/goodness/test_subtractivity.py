"""Kuriki's example, and the resampled tests on schedules that his model cannot take."""

import dataclasses
import pickle
from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import recession as rc
from recession.errors import NotApplicableError, TooLargeError
from recession.inference.goodness import group as league
from recession.inference.goodness import residuals, triads
from recession.inference.goodness.examine import examine

CENTRAL = rc.example("central-1997")
DEADLOCK = ["Chunichi", "Hanshin", "Yokohama"]
FIELDS = ("chi_square", "largest", "standardized", "deviance")


def results(text):
    """Games from "AB BC", each a winner and a loser."""
    return rc.Games.from_results(*zip(*text.split(), strict=True))


def random_wins(size, seed, density=1.0, games=4):
    rng = np.random.default_rng(seed)
    played = np.triu(rng.random((size, size)) < density, 1) * games
    won = rng.binomial(played, 0.5)
    return won + (played - won).T


def test_the_bundled_league_is_table_two():
    table, teams = np.zeros((6, 6)), CENTRAL.teams
    for row in CENTRAL.to_frame().itertuples():
        i, j = teams.index(row.first), teams.index(row.second)
        table[[i, j], [j, i]] += row.first_wins, row.second_wins
    assert teams == ("Yakult", "Yokohama", "Hiroshima", "Yomiuri", "Hanshin", "Chunichi")
    upper = [13, 15, 19, 20, 16, 16, 13, 10, 19, 13, 12, 18, 14, 13, 10]
    assert table[np.triu_indices(6, 1)].tolist() == upper
    assert (table + table.T == 27 * (1 - np.eye(6))).all()


def test_the_central_league_as_published():
    s = rc.subtractivity_test(CENTRAL, method="kuriki")
    found = [(round(t.statistic, 3), round(t.pvalue, 4)) for t in map(vars(s).get, FIELDS[:3])]
    assert found == [(15.765, 0.1066), (3.932, 0.0543), (0.990, 0.0348)]
    assert s.chi_square.df == 10
    assert "exact" in s.standardized.method
    assert s.singular_values.round(3).tolist() == [3.932, 0.553]
    assert s.triads.iloc[0, :3].tolist() == DEADLOCK
    assert round(s.triads["contrast"][0], 3) == 2.832
    assert round(2 * s.triangle_area(*DEADLOCK) / 3**0.5, 3) == 2.839
    assert s.triangle_area(*DEADLOCK[::-1]) == pytest.approx(-s.triangle_area(*DEADLOCK))


def test_the_deadlock_goes_counterclockwise_round_the_origin():
    x, y = rc.subtractivity_test(CENTRAL, method="kuriki").coordinates.loc[DEADLOCK].to_numpy().T
    assert (x * np.roll(y, -1) - y * np.roll(x, -1) > 0).all()


def test_the_default_carries_the_published_tests_only_where_balanced():
    s = rc.subtractivity_test(CENTRAL, rng=0)
    assert (s.method, round(s.kuriki.largest.pvalue, 4)) == ("conditional", 0.0543)
    assert "0.0543" in repr(s)
    unbalanced = rc.example("central-2008")
    assert rc.subtractivity_test(unbalanced, n_resamples=9).kuriki is None
    with pytest.raises(NotApplicableError, match="balanced round robin.*22 to 24"):
        rc.subtractivity_test(unbalanced, method="kuriki")


@pytest.mark.parametrize("seed", range(3))
def test_statistics_from_their_definitions(seed):
    wins = random_wins(9, seed, density=0.7)
    fit = rc.fit(rc.Games.from_matrix(wins))
    s = rc.subtractivity_test(fit, n_resamples=99, rng=0)
    p, n = fit.win_probabilities().loc[range(9), range(9)].fillna(0.5).to_numpy(), wins + wins.T
    expected = (wins - n * p) / np.sqrt(np.maximum(n, 1) * p * (1 - p))
    values = np.linalg.svd(expected, compute_uv=False)
    np.testing.assert_allclose(s.residuals, expected, atol=1e-7)
    np.testing.assert_allclose(s.singular_values, values[:8:2], atol=1e-7)
    np.testing.assert_allclose(s.main_effects, fit.table["within_group"].sort_index(), atol=1e-7)
    total = np.square(expected).sum() / 2
    assert [getattr(s, name).statistic for name in FIELDS] == pytest.approx(
        [total, values[0], values[0] / total**0.5, fit.deviance]
    )
    assert s.chi_square.df == s.deviance.df == fit.df_resid
    played = {t for t in combinations(range(9), 3) if all(n[a, b] for a, b in combinations(t, 2))}
    i, j, k = s.triads[["first", "second", "third"]].to_numpy().T
    assert sorted(map(tuple, np.sort([i, j, k], axis=0).T)) == sorted(played)
    sums = (expected[i, j] + expected[j, k] + expected[k, i]) / 3**0.5
    np.testing.assert_allclose(s.triads["contrast"], sums, atol=1e-7)
    assert s.triads["contrast"].is_monotonic_decreasing
    assert s.triads["pvalue"].is_monotonic_increasing
    x, y = s.coordinates.to_numpy().T
    left = expected - np.outer(x, y) + np.outer(y, x)
    assert np.square(left).sum() == pytest.approx(np.square(values[2:]).sum())


def test_p_values_are_ranks_among_the_null_values():
    s = rc.subtractivity_test(rc.example("central-2008"), n_resamples=199, rng=3)
    observed = {name: (getattr(s, name).statistic, getattr(s, name).pvalue) for name in FIELDS}
    observed["triad"] = tuple(s.triads.loc[0, ["contrast", "pvalue"]])
    for name, (statistic, pvalue) in observed.items():
        assert pvalue == (1 + (s.null_values[name] >= statistic - 1e-9).sum()) / 200


@pytest.mark.parametrize("method", ["conditional", "bootstrap", "kuriki"])
def test_a_planted_cycle_is_found_and_named(method):
    wins = 15 * (1 - np.eye(6))
    wins[[0, 1, 2], [1, 2, 0]], wins[[1, 2, 0], [0, 1, 2]] = 26, 4
    games = rc.Games.from_matrix(wins, list("ABCDEF"))
    s = rc.subtractivity_test(games, method=method, n_resamples=199, rng=0)
    assert max(s.largest.pvalue, s.triads["pvalue"][0]) <= 0.005
    assert "does not explain" in s.verdict
    assert "A over B over C over A" in s.verdict


@pytest.mark.parametrize("method", ["conditional", "bootstrap", "kuriki"])
def test_a_perfect_fit_has_no_pattern(method):
    s = rc.subtractivity_test(rc.Games.from_matrix(3 * (1 - np.eye(5))), None, method, 39, 0)
    assert (s.largest.statistic, s.standardized.statistic) == (0, 0)
    assert [getattr(s, name).pvalue for name in FIELDS] == pytest.approx([1] * 4)
    assert not s.coordinates.to_numpy().any()


def test_a_degenerate_league_is_tested_inside_its_main_group():
    games = rc.example("league")
    s = rc.subtractivity_test(games, n_resamples=99, rng=0)
    assert s.teams == ("beetles", "cows", "dogs", "egrets", "foxes")
    assert (s.left_out, s.n_games) == (("ants", "gerbils", "hogs"), 20)
    assert (round(s.deviance.statistic, 3), s.deviance.df) == (3.391, 6)  # Geyer's.
    with pytest.raises(NotApplicableError, match="'ants' is not one of the teams that were tested"):
        s.triangle_area("ants", "cows", "dogs")
    for penalty in (None, "firth", 2.0):
        again = rc.subtractivity_test(rc.fit(games, penalty), "dogs", n_resamples=99, rng=0)
        assert (again.largest, again.deviance) == (s.largest, s.deviance)
        assert ("penalty" in repr(again)) == (penalty is not None)


def test_another_group_and_chosen_teams():
    games = results("AB BC CD DA AC AX XY YZ ZX")
    assert rc.subtractivity_test(games, "Y", n_resamples=9).teams == tuple("XYZ")
    chosen = rc.subtractivity_test(CENTRAL, method="kuriki", teams=DEADLOCK)
    assert chosen.left_out == ("Yakult", "Hiroshima", "Yomiuri")
    assert round(chosen.largest.statistic, 3) == 2.832  # Alone, the contrast is the whole residual.


@pytest.mark.parametrize("ties", ["half", "drop", "davidson"])
def test_draws_are_dropped_before_the_groups_are_found(ties):
    frame = pd.DataFrame(
        {"team1": list("ABCDD"), "team2": list("BCAAB"), "score1": 1, "score2": [0, 0, 0, 0, 1]}
    )
    s = rc.subtractivity_test(rc.fit(rc.read(frame), ties=ties), n_resamples=9)
    assert (s.teams, s.left_out, s.n_games) == (tuple("ABC"), ("D",), 3)
    assert "1 draw" in s.notes[0]


def test_a_schedule_without_triads_is_still_tested():
    s = rc.subtractivity_test(results("AB BC CD DA AB BC CD DA"), n_resamples=99, rng=0)
    assert (s.chi_square.statistic, s.chi_square.df) == (pytest.approx(8), 1)
    assert s.triads.empty
    assert list(s.triads) == ["first", "second", "third", "contrast", "pvalue"]
    assert "no triads" in repr(s)


def test_too_few_resamples_give_no_verdict():
    none = rc.subtractivity_test(CENTRAL, n_resamples=0)
    assert np.isnan([none.largest.pvalue, *none.triads["pvalue"]]).all()
    assert repr(none).startswith("No verdict")
    assert rc.subtractivity_test(CENTRAL, n_resamples=18).verdict.startswith("No verdict")


@pytest.mark.parametrize("function", [rc.subtractivity_test, rc.departure])
def test_a_test_that_cannot_reject_gives_no_verdict(function):
    """The only other season with one win each is the same cycle, reversed."""
    assert function(results("AB BC CA"), rng=0).verdict.startswith("No verdict: every resample")


def test_a_statistic_that_cannot_vary_is_named():
    """With one game a pair, the deviance is a function of the teams' totals."""
    games = rc.Games.from_matrix(random_wins(9, 0, games=1))
    s, m = rc.subtractivity_test(games, rng=0), rc.departure(games, rng=0)
    assert (s.deviance.pvalue, m.g_squared.pvalue) == (1, 1)
    assert s.notes[-1].endswith("unable to reject: deviance.")
    assert m.notes[-1].endswith("unable to reject: G-squared.")
    assert "have 1 game on average" in s.notes[-2]
    assert "verdict" not in s.verdict


def test_results_are_frozen_pickled_and_escaped():
    games = rc.Games.from_matrix(random_wins(4, 0), ["<b>", "\x1b[2J", ("a", 1), 7])
    for method in ("auto", "kuriki"):
        s = rc.subtractivity_test(games, method=method, n_resamples=19, rng=0)
        assert repr(pickle.loads(pickle.dumps(s))) == repr(s)
        assert "<b>" not in s._repr_html_()
        assert "\x1b" not in repr(s)
        with pytest.raises(dataclasses.FrozenInstanceError):
            s.method = "other"
        before = repr(s), s.residuals, s.main_effects
        for mutable in (s.residuals, s.main_effects, s.null_values):
            mutable.iloc[:] = 0
        assert repr(s) == before[0]
        assert s.residuals.equals(before[1])
        assert s.main_effects.equals(before[2])
        assert s.triads["contrast"][0] > 0


def test_lanczos_and_small_chunks_change_nothing(monkeypatch):
    games = rc.Games.from_matrix(random_wins(30, 0, density=0.4))
    usual = rc.subtractivity_test(games, n_resamples=19, rng=0)
    monkeypatch.setattr(residuals, "DENSE_LIMIT", 10)
    monkeypatch.setattr(triads, "_ENTRIES_AT_ONCE", 50)
    other = rc.subtractivity_test(games, n_resamples=19, rng=0)
    pd.testing.assert_frame_equal(other.null_values, usual.null_values, rtol=1e-9)
    pd.testing.assert_frame_equal(other.triads, usual.triads)


@pytest.mark.parametrize("function", [rc.subtractivity_test, rc.departure])
@pytest.mark.parametrize(
    ("games", "options", "message"),
    [
        (results("AB BA"), {}, "three or more"),
        (results("AB BC AC"), {}, "largest group has 1 team"),
        (results("AB BA BC CB"), {}, "no degrees of freedom"),
        (rc.example("league"), {"group": "hogs"}, "group of hogs has 2 teams"),
        (results("AB BC CA AX AY AZ"), {"teams": list("XYZ")}, "no decisive game"),
        (rc.Games.from_matrix(1.5 * (1 - np.eye(3))), {}, "fractional"),
        (rc.Games.from_matrix(1e17 * (1 - np.eye(3))), {}, "at most 2.53"),
    ],
)
def test_what_does_not_apply_says_so_in_one_line(function, games, options, message):
    with pytest.raises(NotApplicableError, match=message) as raised:
        function(games, **options)
    assert "\n" not in str(raised.value)


@pytest.mark.parametrize("function", [rc.subtractivity_test, rc.departure])
@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "exact"}, "method must be"),
        ({"n_resamples": -1}, "n_resamples"),
        ({"n_resamples": 9.5}, "n_resamples"),
        ({"rng": "x"}, "rng"),
        ({"group": "Yakul"}, "Did you mean 'Yakult'"),
        ({"group": "Yakult", "teams": DEADLOCK}, "not one of teams"),
        ({"n_resamples": 10**9}, "at most"),
        ({"data": "games.csv"}, "recession.read"),
    ],
)
def test_bad_arguments(function, options, message):
    with pytest.raises(rc.InputError, match=message):
        function(**{"data": CENTRAL, **options})


@pytest.mark.parametrize("function", [rc.subtractivity_test, rc.departure])
def test_huge_requests_are_refused_but_can_be_narrowed(function):
    teams = np.arange(league.TEAM_LIMIT + 1)
    ring = rc.Games.from_results([*teams, 2], [*np.roll(teams, -1), 0])
    dense = rc.Games.from_matrix(1 - np.eye(400))
    for games, message in ((ring, "2,001 teams"), (dense, "10,586,800 triads")):
        with pytest.raises(TooLargeError, match=f"{message}.*teams="):
            function(games)
        assert function(games, n_resamples=9, teams=[0, 1, 2]).teams == (0, 1, 2)


@pytest.mark.realdata
def test_nfl_2007(data_dir):
    games = rc.read(data_dir / "nfl_538_games.csv", where=["season=2007", "playoff=0"])
    for home, method in ((False, "conditional"), (True, "bootstrap")):
        fit = rc.fit(games, home=home)
        s = rc.subtractivity_test(fit, n_resamples=99, rng=0)
        assert (s.left_out, s.n_games, s.method) == (("NE",), 240, method)
        assert (s.deviance.statistic, s.deviance.df) == (pytest.approx(fit.deviance), fit.df_resid)


@pytest.mark.realdata
def test_arsenal_leave_the_group_once_draws_are_dropped(data_dir):
    s = rc.subtractivity_test(rc.read(data_dir / "epl_2003_04_datahub.csv"), n_resamples=9)
    assert (s.left_out, s.n_games) == (("Arsenal",), 272 - 26)


@pytest.mark.parametrize("method", ["auto", "kuriki"])
def test_kurikis_p_values_are_disowned_where_pairs_have_few_games(method):
    few, many = (
        " ".join(rc.subtractivity_test(rc.example(name), method=method, rng=0).notes)
        for name in ("league", "central-1997")
    )
    assert ("Do not rely" in few, "Do not rely" in many) == (True, False)


def test_a_cycle_of_residuals_is_no_deadlock():
    games = rc.Games.from_matrix([[0, 100, 70], [1, 0, 100], [30, 1, 0]], list("abc"))
    verdict = rc.subtractivity_test(games, rng=0).verdict
    assert "a did better than expected against b, b against c, and c against a" in verdict
    assert " over " not in verdict


def test_only_a_p_value_that_uses_degrees_of_freedom_shows_them():
    resampled, measures = rc.subtractivity_test(CENTRAL, rng=0), rc.departure(CENTRAL, rng=0)
    assert resampled.chi_square.df == measures.g_squared.df == 10
    assert "df" not in f"{resampled} {resampled.chi_square} {measures}"
    assert "on 10 df" in repr(resampled.kuriki)


def test_the_deviance_says_that_it_has_no_draws():
    frame = pd.DataFrame(
        {"team1": list("ABCAB"), "team2": list("BCABC"), "score1": 1, "score2": [0, 0, 0, 1, 2]}
    )
    assert "deviance without draws" in repr(rc.subtractivity_test(rc.read(frame), rng=0))
    assert "G-squared without draws" in repr(rc.departure(rc.read(frame), rng=0))


def test_opposite_verdicts_say_which_to_follow():
    seen = set()
    for seed in range(12):
        wins = random_wins(7, seed, games=12)
        wins[[0, 1, 2], [1, 2, 0]], wins[[1, 2, 0], [0, 1, 2]] = 10, 2
        found = examine(league.select_group(rc.Games.from_matrix(wins)), n_resamples=99, rng=0)
        pvalues = found.subtractivity.largest.pvalue, found.departure.phi_star.pvalue
        opposite = min(pvalues) <= 0.05 < max(pvalues)
        assert ("Go by" in found.summary[1], "Go by" in found.departure.verdict) == (opposite,) * 2
        seen.add(opposite)
    assert seen == {True, False}


@pytest.mark.parametrize("function", [rc.subtractivity_test, rc.departure])
def test_other_models_are_refused_in_one_line(function):
    traits = pd.DataFrame({"size": range(6)}, CENTRAL.teams)
    for data, what in (
        (rc.Games.from_rankings([list("abc"), list("cba")]), "rankings"),
        (rc.Games.from_lineups([["a", "b"], ["c", "d"]], [["c", "d"], ["a", "b"]]), "lineups"),
        (rc.fit(CENTRAL, team_covariates=traits), "team covariates"),
    ):
        with pytest.raises(NotApplicableError, match=f"does not suit {what}"):
            function(data)
