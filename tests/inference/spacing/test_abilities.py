"""Spacings of abilities, against a dense logistic regression and every ordering."""

from itertools import combinations, permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.linalg import block_diag
from scipy.special import expit

import recession as rc
from recession.errors import NotApplicableError
from recession.inference.spacing.ordered import always_exact


def season(teams, seed, meetings=(4, 12)):
    """Hosts, guests and whether the host won, on an uneven schedule where the first team hosts."""
    rng = np.random.default_rng(seed)
    pairs = [*combinations(teams, 2), *combinations(teams[::-1], 2)]
    games = pd.DataFrame(
        [
            pair
            for k, pair in enumerate(pairs)
            for _ in range(rng.integers(*meetings) // (1 + k % 3))
        ],
        columns=["host", "guest"],
    )
    ability = pd.Series(rng.normal(0, 0.6, len(teams)), teams)
    lead = games["host"].map(ability) - games["guest"].map(ability) + 0.3
    return games.assign(won=(rng.random(len(games)) < expit(lead)).astype(int))


def fitted(games, **model):
    columns = {"first": "host", "second": "guest", "score": "won"}
    return rc.fit(rc.read(games, columns=columns), **model)


def dense(games, teams, home=False):
    """Abilities and their covariance, from Newton's method on the whole design."""
    everyone = list(dict.fromkeys([*teams, *games["host"], *games["guest"]]))
    columns = [1.0 * (games["host"] == team) - (games["guest"] == team) for team in everyone]
    design = np.column_stack(columns + [np.ones(len(games))] * home)
    estimate = np.zeros(design.shape[1])
    for _ in range(12):
        chance = expit(design @ estimate)
        covariance = np.linalg.pinv((design.T * chance * (1 - chance)) @ design, 1e-10)
        estimate += covariance @ design.T @ (games["won"] - chance)
    return estimate[: len(teams)], covariance[: len(teams), : len(teams)]


def least_wald(estimate, covariance, matrix, sets=1):
    size = len(estimate) // sets
    within = [permutations(range(i * size, (i + 1) * size)) for i in range(sets)]
    matrices = (matrix[:, np.ravel(order)] for order in product(*within))
    return min(h @ estimate @ np.linalg.solve(h @ covariance @ h.T, h @ estimate) for h in matrices)


def matching(size):
    return np.kron([1, -1], np.diff(np.eye(size), axis=0))


@pytest.mark.parametrize(
    ("hypothesis", "statistic", "df", "pvalue"),
    [("equal", 1.288134, 4, 0.863385), ("symmetric", 1.083397, 2, 0.581759)],
)
def test_the_central_league_against_a_separate_implementation(hypothesis, statistic, df, pvalue):
    games = rc.example("central-1997")
    for data in (games, rc.fit(games)):
        s = rc.spacing_test(data, hypothesis)
        assert (s.statistic, s.pvalue) == pytest.approx((statistic, pvalue), abs=5e-7)
        assert (s.df, s.exact, s.left_out) == (df, True, ())
        assert s.critical_value == pytest.approx(stats.chi2.isf(0.05, df))
        assert "do not reject" in s.verdict


@pytest.mark.parametrize("home", [False, True])
@pytest.mark.parametrize("teams", ["ABCDE", "EBDA"])
def test_chosen_teams_use_their_covariance(teams, home):
    games = season(list("ABCDE"), 0)
    s = rc.spacing_test(fitted(games, home=home), teams=list(teams))
    estimate, covariance = dense(games, teams, home)
    bends = np.diff(np.eye(len(teams)), 2, axis=0)
    assert s.statistic == pytest.approx(least_wald(estimate, covariance, bends))
    centre, table = np.eye(len(teams)) - 1 / len(teams), s.table.loc[list(teams)]
    assert table["estimate"].tolist() == pytest.approx(centre @ estimate)
    assert table["se"].tolist() == pytest.approx(np.sqrt(np.diag(centre @ covariance @ centre)))


@pytest.mark.parametrize("ratios", [None, "equal"])
def test_two_seasons_are_independent(ratios):
    seasons = {1990: season(list("ABCD"), 1), 1991: season(list("WXYZ"), 2)}
    estimates, covariances = zip(*map(dense, seasons.values(), ["ABCD", "WXYZ"]), strict=True)
    bends = np.kron([1, 0], np.diff(np.eye(4), 2, axis=0))
    matrix = np.vstack([matching(4), bends]) if ratios else matching(4)
    m = rc.matching_spacing_test({year: fitted(games) for year, games in seasons.items()}, ratios)
    least = least_wald(np.concatenate(estimates), block_diag(*covariances), matrix, 2)
    assert (m.statistic, m.df) == (pytest.approx(least), len(matrix))
    assert m.table["set"].tolist() == [1990] * 4 + [1991] * 4


def test_two_parts_of_one_league_covary():
    games = season(list("ABCDEF"), 3)
    f = fitted(games, home=True)
    m = rc.matching_spacing_test([f, f], teams=[list("AEC"), list("BDF")])
    assert m.statistic == pytest.approx(least_wald(*dense(games, "AECBDF", True), matching(3), 2))
    assert m.left_out == ((), ())


def test_leagues_that_never_met_covary_through_home_advantage():
    games = pd.concat([season(list("ABC"), 4), season(list("DEF"), 5)], ignore_index=True)
    f = fitted(games, home=True)
    m = rc.matching_spacing_test([f, f], group=["A", "F"])
    assert m.statistic == pytest.approx(least_wald(*dense(games, "ABCDEF", True), matching(3), 2))
    with pytest.raises(NotApplicableError, match="'A' and 'D'.*gap is not identified"):
        rc.spacing_test(f, teams=["A", "B", "D"])


def test_nine_teams_are_exact():
    games = season(list("ABCDEFGHI"), 6, (3, 6))
    estimate, covariance = dense(games, "ABCDEFGHI")
    precision = np.linalg.pinv(covariance, 1e-10)
    ranks = np.array(list(permutations(range(9))), float)
    weighted = ranks @ precision
    explained = (weighted @ estimate) ** 2 / np.sum(weighted * ranks, axis=1)
    s = rc.spacing_test(fitted(games))
    assert s.exact
    assert s.statistic == pytest.approx(estimate @ precision @ estimate - explained.max())
    assert [always_exact(size) for size in (2, 3, 10, 11)] == [False, True, True, False]


def test_the_main_group_of_geyers_league():
    f = rc.fit(rc.example("league"))
    s = rc.spacing_test(f)
    assert set(s.teams) == {"beetles", "cows", "dogs", "egrets", "foxes"}
    assert set(s.left_out) == {"ants", "gerbils", "hogs"}
    assert "Left out: 3 teams" in repr(s)
    gap = s.table["estimate"]["beetles"] - s.table["estimate"]["foxes"]
    assert gap == pytest.approx(3.0237486, abs=1e-6)


def test_a_penalty_is_set_aside_with_a_warning():
    with pytest.warns(rc.RecessionWarning, match="unpenalised"):
        s = rc.spacing_test(rc.fit(rc.example("central-1997"), penalty="firth"))
    assert s.statistic == pytest.approx(1.288134, abs=5e-7)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"teams": ["cows", "dogs", "ants"]}, "no finite spacing.*'ants' moves.*above 'cows'"),
        ({"group": "hogs"}, "group of 'hogs' has only 2 teams"),
        ({"teams": ["cows", "dogs"]}, "at least 3 teams"),
        ({"teams": ["cows", "dogs", "fox"]}, "no team 'fox'"),
        ({"teams": []}, "is empty"),
        ({"teams": ["cows"], "group": "cows"}, "not both"),
    ],
)
def test_a_choice_without_a_spacing_is_explained(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.spacing_test(rc.example("league"), **options)


def test_sets_whose_covariance_is_unknown_are_refused():
    games = rc.example("central-1997")
    with pytest.raises(rc.InputError, match="is in two sets"):
        rc.matching_spacing_test([games, rc.fit(games)])
    with pytest.raises(rc.InputError, match="different models of the same games"):
        rc.matching_spacing_test([rc.fit(games), rc.fit(games, ties="drop")])
    with pytest.raises(rc.InputError, match="mix samples and fits"):
        rc.matching_spacing_test([games, {"a": [1, 2]}])


@pytest.mark.realdata
def test_an_nfl_season_is_bracketed(data_dir):
    f = rc.fit(rc.read(data_dir / "nfl_538_games.csv", where=["season=2007", "playoff=0"]))
    s = rc.spacing_test(f)
    assert (s.df, s.left_out, s.exact) == (29, ("NE",), False)
    assert "p > 0.999" in s.verdict
    residual = s.table["estimate"] - s.table["nearest"]
    covariance = f.covariance().loc[residual.index, residual.index]
    distance = residual @ np.linalg.pinv(covariance, 1e-10) @ residual
    assert np.diff(np.sort(s.table["nearest"]), 2) == pytest.approx(0, abs=1e-9)
    assert 0 < s.statistic < s.bracket[1] == pytest.approx(distance)


def votes(prompts, size=4, seed=0):
    rng, pairs = np.random.default_rng(seed), np.tile(np.triu_indices(size, 1), 6)
    ability = 0.5 * np.arange(size) + rng.normal(0, 0.7, (prompts, size))
    won = rng.logistic(ability[:, pairs[0]] - ability[:, pairs[1]]).ravel() > 0
    first, second = np.tile(pairs, prompts)
    winner, loser = np.where(won, [first, second], [second, first])
    prompt = np.arange(prompts).repeat(pairs.shape[1])
    return rc.read(pd.DataFrame({"winner": winner, "loser": loser, "prompt": prompt}))


def test_a_clustered_covariance_has_hotellings_law():
    fit = rc.fit(votes(13), cluster="prompt")
    s, teams, contrasts = rc.spacing_test(fit), list(range(4)), np.diff(np.eye(4), 2, axis=0)
    misfit = contrasts @ fit.table["ability"].loc[teams]
    variance = contrasts @ fit.covariance().loc[teams, teams].to_numpy() @ contrasts.T
    assert s.statistic == pytest.approx(misfit @ np.linalg.solve(variance, misfit))
    law, factor = stats.f(2, fit.errors.df - 1), 2 * fit.errors.df / (fit.errors.df - 1)
    assert s.pvalue == pytest.approx(law.sf(s.statistic / factor))
    assert s.critical_value == pytest.approx(law.isf(0.05) * factor)
    assert "clustered by prompt" in repr(s)


def test_a_covariance_of_many_teams_needs_more_clusters():
    fit = rc.fit(votes(6, size=8), cluster="prompt")
    with pytest.raises(rc.NotApplicableError, match="about 6 independent clusters.*8 teams"):
        rc.spacing_test(fit)
    assert rc.spacing_test(fit, teams=[0, 3, 7]).df == 1


def test_lineups_of_one_are_spaced_as_teams_and_team_covariates_are_refused():
    games = votes(3)
    frame = games.to_frame()
    lineups = rc.Games.from_lineups(*([[t] for t in frame[side]] for side in ("first", "second")))
    assert rc.spacing_test(lineups).statistic == pytest.approx(rc.spacing_test(games).statistic)
    with pytest.raises(rc.NotApplicableError, match="does not suit team covariates"):
        rc.spacing_test(rc.fit(games, team_covariates=pd.DataFrame({"size": range(4)})))


def test_editing_the_table_changes_no_result():
    s = rc.spacing_test(rc.example("central-1997"))
    table, before = s.table, repr(s)
    table["estimate"] = 0.0
    assert repr(s) == before
