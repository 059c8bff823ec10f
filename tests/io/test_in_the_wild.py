"""Small made-up files in the shapes that sites, spreadsheets and programs write."""

import io

import pandas as pd
import pyarrow as pa
import pytest
from openpyxl import Workbook

import recession as rc
from tests.io.helpers import days, read, results, skipped

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")

TWO_GAMES = {
    "football-data": "Div,Date,HomeTeam,AwayTeam,FTHG,FTAG,FTR,HTHG,HTAG,HTR,HS,AS,PH,PA,,\n"
    "E0,11/08/23,X,Y,2,1,H,0,1,A,6,17,1.2,8,,\nE0,13/08/23,Y,Z,0,3,A,0,0,D,9,2,1.5,6,,\n,,,,",
    "basketball": "Date,Visitor/Neutral,PTS,Home/Neutral,PTS,,,Notes\n"
    "Tue Oct 24 2023,Y,107,X,119,Box Score,,\nWed Oct 25 2023,Z,108,Y,104,Box Score,OT,",
    "a record under W-L": "Tm,,Opp,W/L,W-L\nY,@,X,L,1-1\nY,,Z,L,3-2",
    "runs": "Tm,,Opp,W/L,R,RA,W-L\nY,@,X,L-wo,4,5,1-1\nY,,Z,L,0,1,3-2",
    "flags for the winner": "model_a,model_b,winner_model_a,winner_model_b,winner_tie\n"
    "X,Y,1,0,0\nY,Z,0,1,0",
    "ranking points": "Player_1,Player_2,Winner,Rank_1,Rank_2,Pts_1,Pts_2,Score\n"
    "X,Y,X,63,7,500,3700,6-4 6-2\nY,Z,Z,7,56,3700,600,3-6 3-6",
    "points before the round": "White,Pts.,Result,Pts.,Black\nX,0,1 - 0,2,Y\nY,2,- - +,1,Z",
    "team and score twice": "Team,Score,Team,Score\nX,3,Y,1\nY,0,Z,2",
    "a merged heading": "Home,Score,,Away\nX,3,1,Y\nY,0,2,Z",
    "a score, then a link": "Home,Away,Score,\nX,Y,3-1,report\nY,Z,0-2,report",
    "wins and losses": "team,opponent,wins,losses\nX,Y,1,0\nY,Z,0,1",
    "a record beside results": "team,opponent,result,wins,losses\nY,X,L,3,1\nY,Z,L,3,2",
    "a flag for one team": "team1,team2,team1_win\nX,Y,1\nY,Z,0",
    "German": "Datum;Heim;Gast;Ergebnis\n18.08.2023;X;Y;4:0\n19.08.2023;Y;Z;2:3 (2:1)",
    "Spanish": "Local,Visitante,Goles Local,Goles Visitante\nX,Y,1,0\nY,Z,0,1",
    "teams for results": "winner,A,B\nA,X,Y\nB,Y,Z",
    "nested names": '[{"home_team": {"home_team_name": "X"}, "away_team": {"away_team_name": "Y"},'
    '"score": [1, 0]}, {"home_team": {"home_team_name": "Y"}, "away_team": {"away_team_name": "Z"},'
    '"score": [0, 1]}]',
}
MATRIX = {"A>B": 2, "A>C": 1, "B>A": 3, "C>B": 4}


@pytest.mark.parametrize("name", TWO_GAMES)
def test_two_games(name):
    assert results(read(TWO_GAMES[name])) == {"X>Y": 1, "Z>Y": 1}


def test_a_row_of_totals_does_not_change_what_marks_mean():
    games = read("white,black,result\nX,Y,1\nY,Z,0.5\nTotal,,1.5")
    assert results(games) == {"X>Y": 1, "Y=Z": 1}


@pytest.mark.parametrize(
    "text", ["team,opponent,gf,ga\nX,Y,1 (4),1 (3)", "generator_1,generator_2,preference\nX,Y,1.5"]
)
def test_draws(text):
    assert results(read(text)) == {"X=Y": 1}


@pytest.mark.parametrize(
    ("name", "done", "not_yet"),
    [
        ("status", "Final", "Postponed"),
        ("game_status", "", "STATUS_SCHEDULED"),
        ("completed", 1, 0),
    ],
)
@pytest.mark.parametrize("lazy", [False, True])
def test_nil_nil_is_no_draw_in_a_game_not_played(name, done, not_yet, lazy):
    columns = {"home": ["X", "Y"], "away": ["Y", "Z"], "hgoal": [0, 0], "vgoal": [0, 0]}
    kind = pytest.importorskip("polars").LazyFrame if lazy else pd.DataFrame
    games = rc.read(kind(columns | {name: [done, not_yet]}))
    assert results(games) == {"X=Y": 1}
    assert skipped(games) == [(None if lazy else 1, "no result yet")]


@pytest.mark.parametrize("name", ["size", "len", "0", "count_star()", "cnt"])
def test_counts_from_a_group_by(name):
    assert results(read(f"winner,loser,{name}\nX,Y,3\nY,X,1")) == {"X>Y": 3, "Y>X": 1}


def test_the_size_of_a_board_is_no_count():
    assert read("winner,loser,size,komi\nX,Y,19,6.5").n_games == 1


@pytest.mark.parametrize("name", ["venue", "status", "result"])
@pytest.mark.parametrize("kind", [pd.DataFrame, pa.table, "lazy"])
def test_records_in_columns_that_are_not_needed(name, kind):
    kind = pytest.importorskip("polars").LazyFrame if kind == "lazy" else kind
    frame = kind({"home": ["X"], "away": ["Y"], "score": ["1-0"], name: [{"id": 1}]})
    assert results(rc.read(frame, where="home=X")) == {"X>Y": 1}


def test_dates_of_online_chess():
    tags = '[Date "????.??.??"]\n[White "X"]\n[Black "Y"]\n[Result "1-0"]\n[UTCDate "2012.12.31"]\n'
    assert days(read(tags)) == ["2012-12-31"]
    assert days(read("created_at,white_id,black_id,winner\n1.50421E+12,X,Y,white")) == [
        "2017-08-31"
    ]


def test_the_fuller_of_two_score_columns():
    games = read("team1,team2,score,ft\nX,Y,0-0,0-0\nY,Z,,1-0")
    assert results(games) == {"X=Y": 1, "Y>Z": 1}


def test_large_scores_are_no_times():
    games = read("home,away,score\nX,Y,31:9\nY,Z,20:30\nX,Z,28:31")
    assert results(games) == {"X>Y": 1, "Z>Y": 1, "Z>X": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("Home,Away,Score\nX,Y,2:1\nY,Z,15:30", "Row 3 has '15:30'"),
        ("Home,Away,HG,AG,HG,AG\nX,Y,1,0,1,2", "disagree about who won"),
        ("Home,Away,HG,AG,,Home,Away,HG,AG\nX,Y,1,0,,V,W,1,2", "side by side"),
        ("Date,,Opp,W/L,Tm,Opp\n2024-01-01,@,X,W,80,70", "game log"),
        ("team2,team1,score\nX,Y,2-1", "could be either team's"),
        ("winner,loser,wins,losses\nX,Y,3,1", "counts or a team's record"),
    ],
)
def test_what_would_be_misread_is_refused(text, message):
    with pytest.raises(rc.InputError, match=message):
        read(text)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("home,away,hgoal,vgoal\nX,Y,2,1\nY,Z,-1,-1", "-1 for both scores"),
        ("white,black,result\nX,Y,1-0\nZ,BYE,1-0", "'BYE' counts as a team"),
        ("winner,loser\nO'Neil,X\nX,O’Neil", "O’Neil"),
        ("team1,team2,wins1,wins2\nX,Y,1.500,3\nY,Z,19,2", "'1.500' as 1.5"),
        (",X,Y\nX,0,1.500\nY,900,0", "'1.500' as 1.5"),
        (",X,Y\nX,,0.7\nY,0.3,", "shares of wins"),
        ("team,opponent,wins,losses\nX,Y,3,1\nY,X,1,3", "listed twice"),
    ],
)
def test_what_is_doubtful_is_pointed_out(text, message):
    with pytest.warns(rc.RecessionWarning, match=message):
        read(text)


@pytest.mark.parametrize(
    "text",
    [
        "Count of game,Column Labels,,,\nRow Labels,A,B,C,Grand Total\n"
        "A,,2,1,3\nB,3,,,3\nC,,4,,4\nGrand Total,3,6,1,10",
        ";A;B;C;Summe\nA;;2;1;3\nB;3;;0;3\nC;0;4;;4\nSumme;3;6;1;10",
        "winner,A,B,C\nA,0,2,1\nB,3,0,0\nC,0,4,0",
        "Loser \\ Winner,A,B,C\nA,0,3,0\nB,2,0,4\nC,1,0,0",
    ],
)
def test_matrices(text):
    assert results(read(text)) == MATRIX


def test_a_matrix_in_the_middle_of_a_worksheet():
    book, file = Workbook(), io.BytesIO()
    rows = [["Head to head"], [None, *"ABC"], ["A", None, 2, 1], ["B", 3, None, 0], ["C", 0, 4]]
    for row in [[], *rows]:
        book.active.append([None, *row])
    book.save(file)
    assert results(read(file.getvalue())) == MATRIX


def test_column_names_that_r_has_altered():
    games = read('"","Red.Sox","Cubs","X49ers"\n"Cubs",3,0,0\n"Red Sox",0,2,0\n"49ers",1,0,0')
    assert results(games) == {"Red Sox>Cubs": 2, "Cubs>Red Sox": 3, "49ers>Red Sox": 1}


@pytest.mark.parametrize("margins", [False, True])
@pytest.mark.parametrize("order", [("winner", "loser"), ("loser", "winner")])
def test_a_cross_tabulation_lacks_the_unbeaten_and_the_winless(order, margins):
    games = pd.DataFrame({"winner": list("UUXYY"), "loser": list("XXYXW")})
    table = pd.crosstab(games[order[0]], games[order[1]], margins=margins)
    for source in (table, io.StringIO(table.to_csv())):
        with pytest.warns(rc.RecessionWarning) as caught:
            assert results(rc.read(source)) == {"U>X": 2, "X>Y": 1, "Y>X": 1, "Y>W": 1}
        assert "only a row or only a column" in str(caught[0].message)
