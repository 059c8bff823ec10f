"""Ordinary files and filters that have a tempting wrong reading."""

import datetime as dt

import pandas as pd
import pytest

import recession as rc
from tests.io.helpers import read, results, skipped, venues
from tests.io.test_counting import routes, season  # noqa: F401

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")


@pytest.mark.parametrize("record", ["Wins,Draws,Losses", "W,D,L", "Won,Drawn,Lost"])
@pytest.mark.parametrize("lazy", [False, True])
def test_counts_come_before_totals_of_goals(record, lazy):
    text = f"Team,Opponent,{record},GF,GA\nX,Y,2,1,1,7,8\nY,Z,1,0,0,1,0"
    games = rc.read(pytest.importorskip("polars").scan_csv(text.encode())) if lazy else read(text)
    assert results(games) == {"X>Y": 2, "X=Y": 1, "Y>X": 1, "Y>Z": 1}


@pytest.mark.parametrize(
    "text",
    [
        "Team,Opponent,GF,GA,W,L\nX,Y,2,1,1,0\nX,Z,0,1,1,1\nX,Y,3,0,2,1",
        "Date,Team,Opponent,GF,GA,W,L\n,X,Y,2,1,9,0\n,Z,X,1,0,4,4\n,Y,X,0,3,2,1",
    ],
)
def test_a_record_so_far_is_no_count(text):
    games = read(text)
    assert results(games) == {"X>Y": 2, "Z>X": 1}
    assert "not the counts in 'W' and 'L'" in games.notes[0]


def test_a_record_so_far_with_no_results_beside_it():
    with pytest.warns(rc.RecessionWarning, match="record so far"):
        read("Team,Opponent,W,L\n" + "".join(f"X,T{i},{i},1\n" for i in range(12)))


@pytest.mark.parametrize("where", ["stage!=Cup", "stage=league|Cup"])
def test_a_filter_value_that_no_row_has(routes, where):  # noqa: F811
    for run in routes(season(), where=[where, "season!=", "season=2020.0|2021"]):
        told = [note for note in run().notes if note.startswith("No row has")]
        assert told == [
            f"No row has 'Cup', which the filter {where!r} names. "
            "The column has values such as 'cup'."
        ]


@pytest.mark.parametrize(
    "dates",
    [
        [20191231, 20200615, 20210101],
        ["2019-12-31", "2020-06-15 20:00", "2021-01-01"],
        ["31/12/2019", "15/06/2020", "01/01/2021"],
        [dt.date(2019, 12, 31), dt.date(2020, 6, 15), dt.date(2021, 1, 1)],
        [2019, 2020, 2021],
    ],
)
@pytest.mark.parametrize("lazy", [False, True])
def test_a_year_against_dates(dates, lazy):
    kind = pytest.importorskip("polars").LazyFrame if lazy else pd.DataFrame
    frame = kind({"day": dates, "winner": list("ABC"), "loser": list("ZZZ")})
    for sign, kept in {">=": "BC", ">": "C", "<=": "AB", "<": "A", "=": "B", "!=": "AC"}.items():
        assert rc.read(frame, where=f"day{sign}2020").teams == (*kept, "Z")


def test_a_crowd_is_no_date():
    assert read("winner,loser,crowd\nX,Y,41000\nY,Z,35000", where="crowd>2020").n_games == 2


def test_a_venue_before_the_opponent():
    games = read("Team,Opponent,Result\nX,vs Y,W\nX,@Z,L\nY,at (3) Z,W\nZ,Atlanta,W")
    assert results(games) == {"X>Y": 1, "Z>X": 1, "Y>Z": 1, "Z>Atlanta": 1}
    assert venues(games) == ["home", "away", "away", "home"]
    assert read("Player,Opponent,Result\n@ann,@bea,W").teams == ("@ann", "@bea")


def test_unfinished_games_with_a_score():
    statuses = ["Final", "Awarded", "Forfeit", "Abandoned", "In Progress", "Cancelled", "NS"]
    games = read("home,away,score,status\n" + "".join(f"X,Y,3-0,{s}\n" for s in statuses))
    assert results(games) == {"X>Y": 3}
    assert [row for row, _ in skipped(games)] == [5, 6, 7, 8]
    assert "Left out 4 games with one side ahead" in games.notes[0]
    assert read("home,away,score,completed\nX,Y,1-0,true\nX,Y,1-0,false").n_games == 1
    assert read("home,away,score,played\nX,Y,1-0,true\nX,Y,3-0,false").n_games == 2
    assert read("winner,loser,completed\nX,Y,true\nX,Y,false").n_games == 2


@pytest.mark.parametrize(("header", "mark"), [("hgoal,vgoal", ","), ("score", "-")])
def test_nil_nil_among_high_scores(header, mark):
    text = f"home,away,{header}\nX,Y,101{mark}99\nY,Z,88{mark}70\nZ,X,0{mark}0"
    with pytest.warns(rc.RecessionWarning, match="0-0 as a draw in 1 row.*Row 4"):
        read(text)
    assert read(f"{text}\nX,Z,3{mark}0").n_games == 4


def test_rows_pasted_twice():
    rows = "2024-01-01,X,Y,2-1\n2024-01-02,Y,Z,1-0\n" * 2
    with pytest.warns(rc.RecessionWarning, match="2 rows repeat.*Row 4"):
        read("date,home,away,score\n" + rows)
    assert read("note,home,away,score\n" + rows).n_games == 4
    assert read("date,white,black,result\n" + "2024-01-01,X,Y,1-0\n" * 4).n_games == 4


def test_totals_under_any_name_without_a_grand_total():
    assert read(",X,Y,Z,Razem\nX,0,2,1,3\nY,1,0,3,4\nZ,2,0,0,2\nRazem,3,2,4,").n_games == 9
    with pytest.warns(rc.RecessionWarning, match="'Razem' counts as a team"):
        read(",X,Y,Z,Razem\nX,,2,1,3\nY,1,,3,4\nZ,2,0,,2\nRazem,3,2,4,")
    assert read(",X,Y,Z\nX,,1,1\nY,1,,1\nZ,1,1,").n_games == 6


def test_result_merged_over_two_scores(routes):  # noqa: F811
    assert results(read("Home,Away,Result,\nX,Y,3,1\nY,Z,0,2")) == {"X>Y": 1, "Z>Y": 1}
    with pytest.raises(rc.InputError, match="'first_score': 'Result'.*'result': 'Result'"):
        read("Home,Away,Result,\nX,Y,1,3\nY,Z,2,0")
    frame = pd.DataFrame({"home": "X", "away": "Y", "result": [1, 2] * 400})
    frame["Unnamed: 3"] = [0, 3] * 400
    assert [results(run()) for run in routes(frame)] == [{"X>Y": 400, "Y>X": 400}] * 2


PASTED = pd.DataFrame({"winner": ["Real Madrid", "Getafe"], "loser": ["Getafe", "Real Betis"]})


@pytest.mark.parametrize(
    "text",
    [
        "Winner        Loser       Round\nReal Madrid   Getafe\nGetafe        Real Betis  Final",
        "Round  Winner       Loser\n       Real Madrid  Getafe\nFinal  Getafe       Real Betis\n",
        "Home Team  Away Team  Score\nReal Madrid  Getafe  2-1\nReal Betis  Getafe  0-1",
        PASTED.to_string(),
        PASTED.to_string(index=False),
    ],
)
def test_columns_lined_up_with_spaces(text):
    assert results(read(text)) == {"Real Madrid>Getafe": 1, "Getafe>Real Betis": 1}


def test_single_spaces_between_narrow_columns():
    assert results(read("  winner  loser n\n1 Longest     Y 2\n2      Y      Z 1")) == {
        "Longest>Y": 2,
        "Y>Z": 1,
    }
    assert read("winner  loser\nX Y\nLongest Z").teams == ("Longest", "X", "Y", "Z")


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Winner  Loser  Round\nManchester United  Leeds", "Line 2 does not line up"),
        ("Winner  Loser\nX  Y\nReal Madrid Getafe", "more cells than the header"),
        ("Tm,X,Y\nX,--,9-4\nY,4-9,--", "grid of scores or of won-lost records"),
        ("Home,Away,Score\nX,Y,2-1\nY,Z,Reporté", "'Reporté': 'MEANING'"),
        ("Heim,Gast,Ergebnis\nX,Y,2:1\nY,Z,15:30", "'15:30': 'MEANING'"),
    ],
)
def test_refusals_say_what_helps(text, message):
    with pytest.raises(rc.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Player,Ann,Bea,Cy,Points\nAnn,X,1,½,1½\nBea,0,X,1,1\nCy,½,0,X,½",
        "#,Player,1,2,3,Pts\n1,Ann,*,1,½,1½\n2,Bea,0,*,1,1\n3,Cy,½,0,*,½",
    ],
)
def test_a_chess_crosstable(text):
    assert results(read(text)) == {"Ann>Bea": 1, "Bea>Cy": 1, "Ann>Cy": 0.5, "Cy>Ann": 0.5}


def test_a_kick_off_time_among_scores():
    games = read("Home,Away,Score\nX,Y,2-1\nY,Z,15:00\nZ,X,7:30 PM")
    assert skipped(games) == [(3, "no result yet"), (4, "no result yet")]
