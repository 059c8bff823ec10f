"""The table that an analysis leads with, for each kind of model, and one for each season."""

import numpy as np
import pandas as pd
import pytest

import recession as rc
from recession.analysis import costs
from tests.report.pictures import results_of

LEAGUE = rc.example("league")
RACES = rc.Games.from_rankings([[*race] for race in ("abcd", "bacd", "cabd", "acbd")])
DOUBLES = rc.Games.from_lineups(
    *(
        [[*side] for side in sides.split()]
        for sides in ("ab cd ac bd ad bc ae", "cd ab bd ac bc ad bc")
    )
)
SIZES = pd.DataFrame({"size": range(8)}, LEAGUE.teams)
SEASONS = pd.DataFrame(
    [
        (*game, year)
        for year, games in ((9, "AB BA BC CB AC"), (10, "AB AD BD DB"))
        for game in games.split()
    ],
    columns=["winner", "loser", "season"],
)


def analysed(games, *penalty, **options):
    return rc.analyze(games, *penalty, n_resamples=0, **options)


def words(result):
    return " ".join(repr(result).split())


@pytest.mark.parametrize(
    "placing",
    [{}, {"scale": "elo", "anchor": "dogs", "anchor_value": 1000}, {"teams": ["hogs", "cows"]}],
)
def test_it_is_the_hierarchical_fit_beside_the_likelihood_and_the_bound_to_quote(placing):
    board = analysed(LEAGUE, confidence_level=0.9, **placing).leaderboard
    own, columns = (
        rc.fit(LEAGUE, "auto").abilities(0.9, **placing),
        ["ability", "se", "low", "high"],
    )
    assert board.index.tolist() == own.index.tolist()
    np.testing.assert_allclose(board[columns], own[columns])
    whole = {name: value for name, value in placing.items() if name != "teams"}
    plain = rc.fit(LEAGUE).abilities(0.9, simultaneous="teams", **whole).loc[board.index]
    np.testing.assert_allclose(board["mle"], plain["ability"], atol=1e-9)
    ends = np.select(
        [board["mle"] == np.inf, board["mle"] == -np.inf], [plain["low"], plain["high"]], np.nan
    )
    np.testing.assert_allclose(board["bound"], ends, atol=1e-6)
    assert (board.loc["cows", "place"], board.loc["hogs", "place"]) == (3, 7)


def test_the_short_text_solves_no_bound_that_it_does_not_show(monkeypatch):
    monkeypatch.setattr("recession.analysis.results.standings_of", pytest.fail)
    assert "at least" in repr(analysed(LEAGUE))


def test_a_penalty_that_was_asked_for_orders_the_table_and_each_team_stands_once():
    found = analysed(results_of("AC", "BC", "CD"), "firth")
    assert found.leaderboard["ability"].to_dict() == found.fit.table["ability"].to_dict()
    assert "ordered by ability with the Firth penalty" in repr(found)
    assert (words(found).count(" B 1-0 "), "Not comparable" in repr(found)) == (1, False)


def test_leagues_that_never_met_are_marked():
    found = analysed(results_of("AB", "BA", "BE", "EA", "CD", "DC"))
    assert found.leaderboard.query("prior_only").index.sort_values().tolist() == ["C", "D"]
    assert "C * 1-1" in words(found)
    assert "not identified" in words(found)


def test_a_slow_hierarchical_fit_is_left_out_until_asked(monkeypatch):
    monkeypatch.setattr(costs, "HIERARCHICAL_SECONDS", 0)
    found = analysed(LEAGUE)
    assert (found.leaderboard, found.hierarchical, found.to_dict()["leaderboard"]) == (None,) * 3
    assert "Ask for it with penalty='auto'." in found.left_out["hierarchical"]
    assert "Ranking of the main group" in repr(found)
    assert len(analysed(LEAGUE, "auto").leaderboard) == 8


def test_slow_bounds_are_left_out_until_teams_are_named(monkeypatch):
    monkeypatch.setattr(costs, "_QUOTED_TERMS", 0)
    found = analysed(LEAGUE)
    assert found.leaderboard["bound"].isna().all()
    assert found.left_out["leaderboard"] in repr(found)
    assert np.isfinite(analysed(LEAGUE, teams=["ants"]).leaderboard["bound"]).all()


@pytest.mark.parametrize(
    ("ties", "meaning"),
    [
        ("half", "has an expected score of 73%"),
        ("drop", "wins 73% of decided games"),
        ("davidson", "wins 73% of decided games"),
    ],
)
def test_what_a_lead_is_worth_depends_on_the_rule_for_draws(ties, meaning):
    games = rc.Games.from_rankings([["A", "B"], [["A", "B"]], ["B", "A"]], [3, 4, 2])
    assert f"a lead of 1 {meaning}" in repr(analysed(games, ties=ties))
    assert "a lead of 1 wins 73% of games" in repr(analysed(LEAGUE, ties=ties))


@pytest.mark.parametrize("penalty", [None, "auto"])
@pytest.mark.parametrize(
    ("games", "model", "phrase"),
    [
        (RACES, {}, "4 items, ordered by"),
        (DOUBLES, {}, "sum of its players"),
        (LEAGUE, {"team_covariates": SIZES}, "size"),
    ],
    ids=["rankings", "lineups", "covariates"],
)
def test_other_models(games, model, phrase, penalty):
    found = analysed(games, penalty, **model)
    expected = rc.fit(games, penalty or "auto", **model).table["ability"]
    assert found.leaderboard["ability"].to_dict() == pytest.approx(expected.to_dict(), nan_ok=True)
    assert found.to_dict()["kind"] == games.kind
    assert phrase in repr(found)
    assert "does not suit" in found.left_out["subtractivity"]


def test_each_season_has_the_leaderboard_that_it_would_have_alone():
    found = rc.analyze(rc.read(SEASONS), by="season")
    assert found.verdicts["mle_exists"].to_dict() == {9: True, 10: False}
    assert "A never lost (2-0)" in found.verdicts.loc[10, "verdict"]
    for year, rows in found.table.groupby("season"):
        alone = analysed(rc.read(SEASONS.query(f"season == {year}"))).leaderboard
        pd.testing.assert_frame_equal(
            rows.drop(columns="season").set_index("team"), alone, check_names=False
        )
    assert words(found).index("season=9") < words(found).index("season=10")


def test_a_season_that_cannot_be_shown_is_named():
    found = rc.analyze(rc.read(SEASONS), by="season", anchor="C")
    assert list(found.fits) == [9]
    assert "season=10: The anchor 'C' has no result here." in repr(found)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"by": "seasons"}, "no column 'seasons'"),
        ({"by": ["season"]}, "one column"),
        ({"by": "season", "ties": "split"}, "must be one of"),
        ({"by": "season", "teams": ["Z"]}, "'Z'"),
    ],
)
def test_bad_splits(options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.analyze(rc.read(SEASONS), **options)


def test_a_table_that_is_cut_still_shows_the_longest_sweeps():
    ring = [(k, (k + 1) % 70) for k in range(70)]
    text = words(analysed(results_of(*ring, (0, 70), (1, 70), (2, 70))))
    assert "71 70 0-3" in text
    assert (text.count("at most"), "... and 40 more" in text) == (1, True)


def test_a_solver_that_fails_on_a_bound_is_named_and_never_gives_a_number(monkeypatch):
    def fail(*given):
        raise rc.SolverError("No solver found a confidence bound.")

    monkeypatch.setattr("recession.fitting.table.team_ends", fail)
    found = analysed(LEAGUE)
    assert found.leaderboard["bound"].isna().all()
    assert "A solver failed, so some bounds are missing. No solver found" in repr(found)
    with pytest.raises(rc.SolverError):
        repr(analysed(LEAGUE, teams=["ants"]))
