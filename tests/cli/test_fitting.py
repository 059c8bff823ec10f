"""`analyze`, `fit`, `predict` and `diagnose`, on Geyer's league and cases worked by hand."""

import io
import math
import re

import pytest
from scipy.special import expit

import recession as rc
from tests.cli.inputs import AWAY_WINS, LEAGUE, SEASON, by, chain, read_csv, ring, wins

# Lower bounds on expected wins out of 2, from a separate dense implementation.
GEYER = {("ants", "beetles"): 0.893159, ("egrets", "hogs"): 1.699087}
PROFILE = {("ants", "beetles"): 0.754029, ("egrets", "hogs"): 1.465898}
SIMULTANEOUS = {("ants", "beetles"): 0.194414, ("egrets", "hogs"): 0.766232}


@pytest.mark.parametrize(
    ("flags", "expected"),
    [("", GEYER), ("--method profile", PROFILE), ("--simultaneous", SIMULTANEOUS)],
)
def test_each_kind_of_bound(fields, flags, expected):
    rows = by(fields(f"fit {LEAGUE} --bounds {flags}")["bounds"], "winner", "loser")
    assert len(rows) == 17
    assert {pair: rows[pair]["expected_wins"] for pair in expected} == pytest.approx(
        expected, abs=1e-6
    )
    win = fields(f"predict {LEAGUE} ants beetles {flags}")["win"]
    assert 2 * win["low"] == pytest.approx(expected["ants", "beetles"], abs=1e-6)


@pytest.mark.parametrize("flags", ["", "--team hogs --team ants"])
def test_analyze_sets_the_simultaneous_bound_beside_geyers(fields, flags):
    found = fields(f"analyze {LEAGUE} --n-resamples 0 {flags}")
    rows = by(found["bounds"], "winner", "loser")
    for pair in GEYER:
        both = 2 * rows[pair]["probability"], 2 * rows[pair]["simultaneous_probability"]
        assert both == pytest.approx((GEYER[pair], SIMULTANEOUS[pair]), abs=1e-6)
    ants, hogs = (by(found["comparisons"], "team")[team] for team in ("ants", "hogs"))
    assert ants["against"] == "egrets"
    assert (2 * ants["bound"], 2 * ants["simultaneous_bound"]) == pytest.approx(
        (1.809013, 0.997336)
    )
    assert 2 * (1 - hogs["bound"]) == pytest.approx(GEYER["egrets", "hogs"], abs=1e-6)


def test_the_text_leads_with_one_table_and_keeps_the_details_for_those_who_ask(run):
    ran = run(f"analyze {LEAGUE}")
    order = [
        "ants never lost (14-0)",
        "Leaderboard (8 teams, ordered by hierarchical ability)",
        "1 ants 14-0",
        "5 dogs 6-8",
        "5 foxes 6-8",
        "7 hogs 1-13",
        "quote its bound",
        "deviance 3.391 on 6 df",
        "one ranking",
        "equally spaced",
    ]
    assert sorted(order, key=ran.words.index) == order
    assert (ran.words.count("at least"), ran.words.count("at most"), ran.err) == (1, 2, "")
    order = [
        "1 ants 14-0",
        "Ranking of the main group (5 teams; maximum likelihood)",
        "4 dogs 6-8 -1.18",
        "ants 14-0 at least 1.63",
        "Below the main group (2 teams)",
        "quote the leaderboard's",
        "ants beetles 2 at least 44.7% at least",
        "Does one ranking explain the results?",
        "Spacing of the main group",
    ]
    assert sorted(order, key=run(f"analyze {LEAGUE} --all").words.index) == order


def test_the_table_for_a_spreadsheet_has_the_released_columns_and_the_leaderboards(run, fields):
    line = f"analyze {LEAGUE} --n-resamples 0"
    ants, expected = read_csv(run(f"{line} --csv -").out)[0], fields(line)["leaderboard"][0]
    assert (ants["ability"], float(ants["low"])) == ("inf", pytest.approx(1.63, abs=0.005))
    assert (float(ants["leaderboard_ability"]), float(ants["bound"])) == (
        expected["ability"],
        expected["bound"],
    )


def test_predict_gives_the_forecast_before_the_limiting_answer(run, fields):
    found = fields(f"predict {LEAGUE} ants cows")
    forecast = rc.fit(rc.example("league"), "auto").predict("ants", "cows").estimate
    assert (found["forecast"]["win"]["estimate"], found["win"]["estimate"]) == (forecast, 1)
    assert found["forecast"]["loss"]["estimate"] == pytest.approx(1 - forecast)
    out = run(f"predict {LEAGUE} ants cows").out
    bound = rc.fit(rc.example("league")).predict("ants", "cows", simultaneous=True).low
    assert found["quoted"]["win"]["low"] == bound
    assert out.index(f"beats cows is {forecast:.1%}") < out.index(f"at least {bound:.1%}")
    assert "Geyer" not in out
    assert "at least 62.2%" in run(f"predict {LEAGUE} ants cows --all").out
    assert "rests on the prior" in run("predict - A C", wins("A>B B>A C>D")).out


def test_predict_says_what_its_chance_is_of(run):
    games = "home,away,home_score,away_score,neutral\nA,B,1,0,1\nA,B,0,1,1\nA,B,2,2,1\n"
    assert "A beats B in a decided game is 50.0%" in run("predict - A B --ties drop", games).out
    assert "rests on the prior" in run("predict - A B --at A", games).out
    assert "rests on the prior" not in run("predict - A B --home", games).out


@pytest.mark.parametrize("errors", ["bootstrap", "sandwich"])
def test_errors_that_no_leaderboard_has_bring_the_fits_own_table(run, errors):
    options = f"{LEAGUE} --errors {errors} --n-resamples 39"
    row = next(line for line in run(f"fit {options}").words.splitlines() if " cows " in line)
    assert row in run(f"analyze {options}").words


def test_geyers_bounds_keep_their_caution_in_each_set(run):
    games = "winner,loser,year\nA,B,1\nB,C,1\nC,B,1\nA,B,2\nB,A,2\n"
    assert run("fit - --by year", games).out.count("often too bold") == 1


def test_a_table_for_each_value_of_a_column(run, refusal):
    rows = read_csv(run("fit - --by rest --csv -", SEASON).out)
    alone = read_csv(run("fit - --where rest=1 --csv -", SEASON).out)
    assert [row["ability"] for row in rows if row["rest"] == "1"] == [
        row["ability"] for row in alone
    ]
    assert "to split by" in refusal("analyze - --by week", SEASON)
    assert "--where" in refusal("fit - --by rest --bounds", SEASON)


@pytest.mark.parametrize(
    ("command", "flag"),
    [
        (f"fit {LEAGUE}", "--simultaneous-teams"),
        (f"predict {LEAGUE} ants cows --method geyer", "--simultaneous"),
    ],
)
def test_a_lone_geyer_bound_comes_with_advice(run, command, flag):
    assert f"For one to quote, add {flag}." in run(command).out
    assert "too bold" not in run(f"{command} {flag}").out


def test_a_backtest_is_the_librarys(run, fields, refusal):
    expected = rc.backtest(rc.read(io.StringIO(SEASON)), "2024-02-01", 3, home=True, half_life=30)
    line = "backtest - --start 2024-02-01 --every 3 --home --half-life 30"
    found = fields(line, SEASON)
    assert (found["log_loss"], found["n_forecasts"]) == (expected.log_loss, 6)
    assert list(by(found["scores"], "forecaster")) == ["model", "coin", "home only"]
    assert f"log loss of {expected.log_loss:.3f}, against 0.693" in run(line, SEASON).out
    assert len(read_csv(run(f"backtest {LEAGUE} --penalty firth --folds 2 --csv -").out)) > 28
    assert "--every takes never, or a positive" in refusal("backtest - --every 0", SEASON)
    assert "last game" in refusal("backtest - --start 2030-01-01", SEASON)


@pytest.mark.parametrize(
    ("games", "teams", "expected"),
    [
        (wins("A>B B>C B>C C>B"), "B C", {"estimate": 0.693147, "se": 1.224745}),
        (wins("A>B B>C B>C C>B"), "A B", {"estimate": "inf", "low": math.log(0.05 / 0.95)}),
        (chain(15), "t0 t14", {"estimate": "inf", "low": 20.061595}),
        (wins("A>B B>A A>C B>C"), "C A", {"estimate": "-inf", "low": "-inf"}),
        (wins("A>C B>C"), "A B", {"estimate": None, "low": "-inf", "high": "inf"}),
        (wins("A>B B>A"), "A B", {"estimate": 0, "se": 1.414214}),
        (wins("A>B " * 7 + "B>A " * 3), "A B", {"estimate": 0.847298, "se": 0.690066}),
    ],
)
def test_small_cases(fields, games, teams, expected):
    found = fields(f"predict - {teams}", games)["difference"]
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=1e-6)


@pytest.mark.parametrize("level", [0.95, 0.8])
def test_a_sweep_of_five(fields, level):
    found = fields(f"predict - A B --confidence-level {level}", wins("A>B " * 5))
    assert found["win"]["low"] == pytest.approx((1 - level) ** (1 / 5))
    assert found["loss"]["high"] == pytest.approx(1 - found["win"]["low"])


def test_leagues_that_never_met(run, fields):
    games = wins("A>B A>B B>A C>D D>C")
    for flags in ("", "--penalty firth", "--penalty 1"):
        found = fields(f"fit - {flags}", games)
        assert (found["mle_exists"], found["identifiable"]) == (True, False)
        other = by(found["teams"], "team")["C"]
        assert (other["ability"], other["position"]) == (None, "not comparable")
    assert "name one of them with --anchor." in run("fit -", games).out
    assert (
        "Ranking of the group of C (2 teams; maximum likelihood)"
        in run("fit - --anchor C", games).out
    )
    assert "do not identify the chance that A beats C" in run("predict - A C", games).out


def test_home_advantage_can_end_existence(run, fields):
    run("diagnose - --check", AWAY_WINS)
    assert "the away side won every game" in run("diagnose - --check --home", AWAY_WINS, code=1).out
    found = fields("analyze - --home", AWAY_WINS)
    assert (found["coefficients"][0]["estimate"], found["n_fixed"]) == ("-inf", 2)
    assert {(row["winner"], row["home_team"]) for row in found["bounds"]} == {
        ("A", "B"),
        ("B", "A"),
    }


def test_predict_adds_the_venue_and_covariates(fields):
    found = fields("fit - --home --covariate rest", SEASON)
    terms = {row["term"]: row["estimate"] for row in found["coefficients"]}
    abilities = {row["team"]: row["ability"] for row in found["teams"]}
    lead = abilities["A"] - abilities["B"] - terms["home"] + 2 * terms["rest"]
    game = fields("predict - A B --at B --covariate rest=2", SEASON)
    assert (game["win"]["estimate"], game["loss"]["estimate"]) == pytest.approx(
        expit([lead, -lead])
    )


def test_davidson_gives_three_outcomes(fields, run):
    game = fields("predict - A B --ties davidson --at A --covariate rest=1", SEASON)
    assert sum(game[outcome]["estimate"] for outcome in ("win", "draw", "loss")) == pytest.approx(1)
    assert fields("predict - A B", SEASON)["draw"] is None
    draws = "home,away,score\nA,B,1-1\nB,A,0-0\n"
    assert fields("fit - --ties davidson", draws)["coefficients"][0]["estimate"] == "inf"
    # Two draws have probability 0.05 where one has its square root.
    assert "A B 2 win at most 77.6%" in run("analyze - --ties davidson --all", draws).words


def test_a_covariate_that_is_always_zero(run):
    ran = run("fit - --covariate x", "home,away,score,x\nA,B,1-0,0\nB,A,1-0,0\n")
    assert "x not identified - anything" in ran.words


@pytest.mark.parametrize("name", ["probability", "difference", "home_team", "free", "first"])
def test_a_covariate_may_share_a_name_with_a_column_of_the_output(run, fields, name):
    games = SEASON + "2024-03-16,D,A,1-0,7\n"
    expected = fields("fit - --bounds --home --covariate rest", games)["bounds"][0]
    games = games.replace("rest", name)
    flags = f"--home --covariate {name} --column first=home"
    row = fields(f"fit - --bounds {flags}", games)["bounds"][0]
    assert list(row.values()) == list(expected.values())
    assert "D A D 7 1 at least 5.0%" in run(f"analyze - --all --n-resamples 0 {flags}", games).words
    assert 7 in fields(f"diagnose - {flags}", games)["fixed"][0].values()


def test_firth_against_an_anchor(fields):
    teams = by(fields(f"fit {LEAGUE} --penalty firth --anchor hogs")["teams"], "team")
    assert (teams["ants"]["ability"], teams["ants"]["se"]) == pytest.approx(
        (7.056, 2.107), abs=5e-4
    )
    assert [teams[team]["rank"] for team in ("ants", "dogs", "foxes", "hogs")] == [1, 5, 5, 7]


def test_quasi_errors(run, fields):
    with pytest.warns(rc.RecessionWarning, match="suit this schedule poorly"):
        expected = rc.fit(rc.example("league")).quasi_variances()["quasi_se"]
    teams = by(fields(f"fit {LEAGUE} --quasi --scale elo")["teams"], "team")
    assert teams["cows"]["quasi_se"] == pytest.approx(expected["cows"] * 400 / math.log(10))
    assert teams["ants"]["quasi_se"] is None
    assert "quasi se" in run(f"analyze {LEAGUE} --quasi --n-resamples 0").out


def test_elo(fields):
    teams = by(fields(f"fit {LEAGUE} --scale elo --anchor foxes")["teams"], "team")
    assert teams["foxes"]["ability"] == 1500
    assert teams["beetles"]["ability"] == pytest.approx(1500 + 400 * 3.0237486 / math.log(10))
    assert (teams["ants"]["ability"], teams["hogs"]["ability"]) == ("inf", "-inf")


@pytest.mark.parametrize(
    ("penalty", "value", "label"),
    [("firth", "firth", "Firth penalty"), ("0.5", 0.5, "ridge penalty 0.5")],
)
@pytest.mark.parametrize(
    "command",
    [
        "analyze --n-resamples 0",
        "fit",
        "fit --bounds",
        "fit --win-probabilities",
        "predict ants hogs",
    ],
)
def test_a_penalty_is_labelled_in_every_output(run, fields, command, penalty, value, label):
    line = f"{command} {LEAGUE} --penalty {penalty}"
    assert label in run(line).out.split("\n\n")[0]
    assert label in run(f"{line} --csv -").out
    found = fields(line)
    assert (found["penalty"], found["mle_exists"]) == (value, False)


def test_profile_intervals_are_said_to_ignore_the_penalty(run):
    assert "likelihood alone" in run(f"fit {LEAGUE} --penalty firth --method profile").out
    assert "likelihood alone" not in run(f"fit {LEAGUE} --penalty firth").out


def test_rank_intervals_and_chosen_teams(fields):
    rows = fields(f"fit {LEAGUE} --ranks --team hogs --team cows")["teams"]
    expected = rc.fit(rc.example("league")).rank_intervals()
    assert [(row["team"], row["rank"]) for row in rows] == [("cows", 2), ("hogs", None)]
    for row in rows:
        assert [row["best_rank"], row["worst_rank"]] == expected.loc[row["team"]].tolist()


def test_win_probabilities(run):
    rows = by(read_csv(run(f"fit {LEAGUE} --win-probabilities --csv -").out), "team")
    assert float(rows["beetles"]["foxes"]) == pytest.approx(expit(3.0237486))
    assert float(rows["hogs"]["ants"]) == 0


@pytest.mark.parametrize("method", ["auto", "graph", "lp", "exact"])
def test_diagnose(fields, method):
    if method == "exact":
        pytest.importorskip("cdd.gmp")
    found = fields(f"diagnose {LEAGUE} --method {method}")
    assert list(map(len, found["groups"])) == [1, 5, 2]
    assert (found["verified"], len(found["fixed"])) == (True, 17)
    direction = found["direction"]["teams"]
    assert direction["ants"] > direction["cows"] > direction["hogs"]
    assert found["model"]["existence"] == method.replace("auto", "graph")


def test_the_repair_makes_the_estimate_exist(run):
    games = "A>B B>C D>C"
    run("diagnose - --check", wins(games), code=1)
    repair = read_csv(run("diagnose - --repair --csv -", wins(games)).out)
    assert len(repair) == 2
    run("diagnose - --check", wins(games + "".join(f" {r['winner']}>{r['loser']}" for r in repair)))


def test_fragile_games(run, fields):
    found = fields("diagnose - --fragile", wins("A>B A>B B>A"))
    assert found["fragile_games"] == [{"winner": "B", "loser": "A", "drawn": False}]
    assert "no single game" in run("diagnose - --fragile", wins("A>B B>A " * 2)).out


def test_timeline(run, fields):
    found = fields("diagnose - --timeline", SEASON)
    assert [row["groups"] for row in found["timeline"][:4]] == [2, 3, 1, 1]
    assert found["estimable_from"] == "2024-01-20"
    assert "From 2024-01-20 the estimate exists" in run("diagnose - --timeline", SEASON).out


def test_long_lists_are_cut_until_all_is_given(run):
    assert "... and 30 more (--all shows them)" in run("fit -", ring(50)).out
    assert run("fit - --all", ring(50)).words.count(" 1-1 ") == 50


def test_skipped_rows_are_counted_and_listed(run, fields):
    games = AWAY_WINS + "A,B,\n"
    assert "1 row left out (no result yet): row 4." in run("fit -", games).out
    assert fields("fit -", games)["input"]["skipped"] == [{"row": 4, "reason": "no result yet"}]


def test_reading_options(fields):
    text = "x;y;how;day\nŁódź;B;tko;01/02/2024\nB;Łódź;tko;02/02/2024\nB;C;tko;01/03/2024\n"
    found = fields(
        "diagnose - --column first=x --column second=y --column result=how --column date=day "
        "--label tko=first --encoding cp1250 --date-order dmy --where 'y!=C' --timeline",
        text.encode("cp1250"),
    )
    assert (found["groups"], found["estimable_from"]) == ([["B", "Łódź"]], "2024-02-02")


def test_a_named_worksheet(fields):
    from openpyxl import Workbook

    book = Workbook()
    for name, game in (("men", ["A", "B"]), ("women", ["C", "D"])):
        sheet = book.create_sheet(name)
        sheet.append(["winner", "loser"])
        sheet.append(game)
    book.save("results.xlsx")
    assert fields("diagnose results.xlsx --sheet women")["groups"] == [["C"], ["D"]]


@pytest.mark.parametrize("command", ["fit", "analyze"])
def test_under_firth_no_team_is_both_ranked_and_not_comparable(run, command):
    games = "winner,loser\nAnn,Bob\nAnn,Cat\nDan,Cat\nXi,Yu\n"
    out = run(f"{command} - --penalty firth --all", games).words
    listed = re.findall(r"^(\d?)[- ]*(\w+) \d-\d", out, re.MULTILINE)
    assert sorted(team for _, team in listed) == ["Ann", "Bob", "Cat", "Dan", "Xi", "Yu"]
    assert {team for place, team in listed if not place} == {"Xi", "Yu"}
