"""Tables whose rows are not one game each: goals, odds, a running score, totals."""

import io

import polars as pl
import pytest

import recession as rc
from tests.io.helpers import advised, days, read, results, skipped

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")

SEASON = [("X", "Y", 2, 1), ("Y", "Z", 1, 0), ("Z", "X", 1, 1), ("Z", "Y", 3, 1), ("X", "Z", 4, 2)]
RESULTS = {"X>Y": 1, "Y>Z": 1, "X=Z": 1, "Z>Y": 1, "X>Z": 1}


@pytest.fixture(params=["file", "lazy"])
def load(request):
    if request.param == "file":
        return read
    return lambda text, **options: rc.read(pl.read_csv(io.StringIO(text)).lazy(), **options)


def test_a_row_for_each_goal(load):
    text = "date,home,away,home_score,away_score,minute\n" + "".join(
        f"2024-01-0{day + 1},{a},{b},{x},{y},{9 * goal}\n"
        for day, (a, b, x, y) in enumerate(SEASON)
        for goal in range(x + y)
    )
    with pytest.warns(rc.RecessionWarning, match="read once"):
        assert results(load(text)) == RESULTS
    assert load(text, repeats="keep").n_games == 16


@pytest.mark.parametrize(("column", "last"), [("map", "9-13"), ("match_id", "13-8")])
def test_games_that_are_played_again_on_the_day(column, last):
    text = f"date,team1,team2,score,{column}\n" + "".join(
        f"2024-01-0{i + 1},X,T{i},{score},{2 * i + j}\n"
        for i in range(4)
        for j, score in enumerate(["13-8", last if i else "13-8"])
    )
    assert read(text).n_games == 8


def test_a_row_for_each_ball_under_a_bare_id(load):
    text = "id,team1,team2,winner,ball\n" + "".join(
        f"{i},X,T{i},X,{ball}\n" for i in range(5) for ball in range(3)
    )
    with pytest.raises(rc.InputError, match="under the same 'id'"):
        load(text)
    assert [load(text, **option).n_games for option in advised(text)] == [5, 15]


def test_a_bare_id_that_is_the_judges():
    rows = [f"{judge},X,T{i},X\n" for judge in (1, 2) for i in range(5)]
    assert read("id,left,right,winner\n" + "".join(rows * 2)).n_games == 20


def test_a_score_after_each_period(load):
    text = "game_id,period,home,away,home_score,away_score\n" + "".join(
        f"{i},{period},{a},{b},{x * period**3 // 8},{y * 2 * period}\n"
        for i, (a, b, x, y) in enumerate(SEASON)
        for period in (1, 2, 3, 4)
    )
    with pytest.raises(rc.InputError, match="score so far"):
        load(text)
    once, keep = advised(text)
    assert (results(load(text, **once)), load(text, **keep).n_games) == (RESULTS, 20)


@pytest.mark.parametrize(
    "text",
    [
        "a,b,wins_a,wins_b\nX,Y,6,4\nY,X,4,6\nX,Z,7,3\nZ,X,3,7",
        "a,b,win_rate,n\nX,Y,0.6,10\nY,X,0.4,10\nX,Z,0.7,10\nZ,X,0.3,10",
    ],
)
def test_a_few_pairings_counted_from_each_side(text):
    assert [read(text, **option).n_games for option in advised(text)] == [20, 40]


LONG = "\n".join(
    f"{key},{number},{team},{'WL'[(team == 'X') == number]}"
    for key, number in (("2024-01-01", 0), ("2024-01-02", 1), ("2024-01-03", 0), ("2024-01-04", 1))
    for team in "XY"
)


@pytest.mark.parametrize("key", ["gameid", "date"])
def test_a_games_number_in_its_series_is_not_its_id(key):
    games = read(f"{key},game,team,result\n{LONG}")
    assert results(games) == {"X>Y": 2, "Y>X": 2}
    assert key != "date" or days(games)[-1] == "2024-01-04"


def test_a_side_twice_on_a_day_without_an_id():
    text = "date,player,result\n" + "2024-01-01,X,W\n2024-01-01,Y,L\n" * 2
    with pytest.raises(rc.InputError, match="may be another game"):
        read(text)
    assert results(read(text, **advised(text)[0])) == {"X>Y": 1}


@pytest.mark.parametrize("totals", ["10,7,11", "Total,,11", "Total,Total,11", "Sum,7,11"])
def test_a_row_of_totals_under_ids(totals):
    games = read(f"winner,loser,count\n1,2,3\n2,3,5\n3,1,2\n4,1,1\n{totals}")
    assert (games.n_games, skipped(games)) == (11, [(6, "a row of totals")])


@pytest.mark.parametrize("last", ["10,7,2", "Total,Shell,11"])
def test_a_last_row_that_only_looks_like_totals(last):
    assert len(read(f"winner,loser,count\n1,2,3\n2,3,5\n3,1,2\n4,1,1\n{last}").teams) == 6


def test_totals_of_totals():
    assert read("winner,loser,count\n1,2,3\n2,3,5\nTotal,5,8\nGrand total,10,16").n_games == 8
