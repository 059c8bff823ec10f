"""Rankings, lineups and the less plain ways to write a game."""

import pickle

import pandas as pd
import pytest

import recession as rc
from tests.io.helpers import days, orders, read, records, results, skipped, venues
from tests.io.test_counting import routes  # noqa: F401

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")

RANKINGS = {
    "long": ("event,item,rank\n2,c,2\n1,a,1\n1,c,3\n2,b,1\n1,b,2\n2,a,3", {}),
    "from 0": ("task,model,rank\n1,a,0\n1,b,1\n1,c,2\n2,b,0\n2,c,1\n2,a,2", {}),
    "written places": ("race,horse,result\n1,a,1st\n1,b,2nd\n1,c,3\n2,b,1.\n2,c,P2\n2,a,3rd", {}),
    "times": (
        "race,runner,time\n1,a,59.5\n1,b,1:00\n1,c,1:00:00\n2,b,9\n2,c,10\n2,a,0:11",
        {"rank": "time"},
    ),
    "wide": ("item1,rank1,item2,rank2,item3,rank3\nc,3,a,1,b,2\na,3,b,1,c,2", {}),
    "wide scores": ("p1,p2,p3,score1,score2,score3\nc,a,b,1,9,5\na,b,c,0,7,3", {}),
    "places": ("voter,1st,2nd,3rd\n1,a,b,c\n2,b,c,a", {}),
    "choices": ("First choice,Second choice,Third choice\na,b,c\nb,c,a", {}),
    "named places": ("gold,silver,bronze\na,b,c\nb,c,a", {"item": ["gold", "silver", "bronze"]}),
    "ranks by item": ("voter,a,b,c\n1,1,2,3\n2,3,1,2", {"rank": ["a", "b", "c"]}),
    "scores by task": ("task,a,b,c\nx,.9,.8,.1\ny,3%,70%,9%", {"score": "a,b,c"}),
    "every number": ("task,a,b,c\n1,9,8,1\n2,3,70,9", {"event": "task"}),
    "scores by model": ("model,x,y\na,9,3\nb,8,70\nc,1,9", {"item": "model", "score": "*"}),
}


@pytest.mark.parametrize("name", RANKINGS)
def test_two_rankings(name):
    assert sorted(orders(read(*RANKINGS[name]))) == ["a>b>c", "b>c>a"]


def test_ties_non_finishers_and_gaps():
    rows = "1,a,T1\n1,b,=1\n1,c,Ret\n1,d,\n1,e,DNS\n2,a,1\n,b,1\n3,,1\n4,a,DNF\n4,b,DNF"
    games = read("race,driver,pos\n" + rows)
    assert orders(games) == ["a=b>(c,d)"]
    assert dict(skipped(games)) == {6: "did not take part", 8: "no event", 9: "no item"} | (
        dict.fromkeys([7, 10, 11], "a ranking that compares nothing")
    )
    assert orders(read("task,a,b,c,d\nx,1,,3,3", {"score": "*"})) == ["c=d>a"]
    assert orders(read("question,option,chosen\n1,a,0\n1,b,1\n1,c,0")) == ["b>(a,c)"]


def test_the_top_k():
    text = "race,driver,place\n1,c,DNS\n1,a,1\n1,b,2\n2,d,1\n2,c,2"
    games = read(text, top_k=True)
    assert (orders(games), skipped(games)) == (["a>b>(d)", "d>c>(a,b)"], [(2, "did not take part")])
    names = "".join(f"# ALTERNATIVE NAME {i}: {name}\n" for i, name in enumerate("abcd", 1))
    assert orders(read(f"# DATA TYPE: soi\n{names}2: 3\n1: 2,1", top_k=True)) == [
        "c>(a,b,d)",
        "b>a>(c,d)",
    ]
    with pytest.raises(rc.InputError, match="top_k is for rankings"):
        read("winner,loser\nX,Y", top_k=True)


def test_an_event_keeps_its_date_count_and_own_columns():
    rows = [
        (race, f"2024-01-0{race}", race + 1, f"t{race}", d, i + 1, i)
        for race in (1, 2)
        for i, d in enumerate("abc")
    ]
    games = rc.read(
        pd.DataFrame(rows, columns=["race", "date", "count", "track", "driver", "place", "laps"])
    )
    assert (games.n_games, days(games)) == (5, ["2024-01-01", "2024-01-02"])
    assert [part.n_games for part in pickle.loads(pickle.dumps(games)).split("track").values()] == [
        2,
        3,
    ]
    assert "laps" not in games.to_frame()


def test_rankings_by_any_route(routes):  # noqa: F811
    rows = [
        (race, race % 2, d, (i + race) % 3 + 1) for race in range(150) for i, d in enumerate("abc")
    ]
    frame = pd.DataFrame(rows, columns=["race", "wet", "driver", "place"])
    whole, large = (run() for run in routes(frame, where="wet=1"))
    assert (whole.n_games, sorted(orders(large))) == (75, sorted(orders(whole)))


LINEUPS = {
    "winners": "winner1_name,winner2_name,loser1_name,loser2_name\na,b,c,d\nb,d,a,c",
    "team and player": "t1_p1,t1_p2,t2_p1,t2_p2,score1,score2\na,b,c,d,10,3\na,c,b,d,8,10",
    "letters": "Team A Player 1,Team A Player 2,Team B Player 1,Team B Player 2,Winner\n"
    "a,b,c,d,A\na,c,b,d,Team B",
    "posts": "red_defense,red_offense,blue_defense,blue_offense,winner\na,b,c,d,red\na,c,b,d,blue",
    "partners": "player,partner,opponent1,opponent2,result\na,b,c,d,W\na,c,b,d,L",
    "a row each": "match_id,player,won\n1,a,1\n1,b,1\n1,c,0\n1,d,0\n2,a,0\n2,c,0\n2,b,1\n2,d,1",
    "a row each, with sides": "game,player,side,goals\n1,a,red,2\n1,b,red,2\n1,c,blue,0\n"
    "1,d,blue,0\n2,a,red,0\n2,c,red,0\n2,b,blue,1\n2,d,blue,1",
}
DOUBLES = {"a": "1-0-1", "b": "2-0-0", "c": "0-0-2", "d": "1-0-1"}


@pytest.mark.parametrize("name", LINEUPS)
def test_two_games_of_doubles(name):
    games = read(LINEUPS[name])
    assert (games.kind, records(games)) == ("lineups", DOUBLES)


def test_lineups_named_or_in_lists(routes):  # noqa: F811
    frame = pd.DataFrame([[*"abcd"], [*"bdac"]] * 200, columns=[*"uvwx"])
    for run in routes(frame, columns={"winner": ["u", "v"], "loser": "w,x"}):
        assert records(run())["b"] == "400-0-0"
    lists = {"winner": [["a", "b"], ["b", "d"]], "loser": [["c", "d"], ["a", "c"]]}
    assert records(rc.read(pd.DataFrame(lists))) == DOUBLES


def test_further_players_are_seen_before_counting_drops_them(routes):  # noqa: F811
    names = ["player1", "player2", "player3", "player4", "score1", "score2"]
    with pytest.raises(rc.InputError, match="more players"):
        routes(pd.DataFrame([[*"abcd", 10, 3]] * 600, columns=names))[1]()


def test_sides_of_unequal_size():
    head = "winner1,winner2,loser1,loser2\n"
    assert "differ in size" in read(head + "a,b,c,\na,,b,").notes[0]
    assert skipped(read(head + "a,b,c,\n" + "a,b,c,d\n" * 30)) == [
        (2, "a side that lacks a player")
    ]


@pytest.mark.parametrize(
    ("text", "columns", "message"),
    [
        ("winner1,winner2,loser1,loser2\na,b,c,d\nb,a,a,c", {}, "Row 3 .*'a' twice"),
        (
            "race,driver,place\n7,a,1\n7,b,2\n7,a,3",
            {},
            "Row 4 puts 'a' a second time.*'7' in 'race'",
        ),
        ("driver,place\na,1\nb,2", {"item": "driver"}, "which rows make one ranking"),
        ("race,driver,place\n1,a,1\n1,Li, Jr,2\n1,c,3", {}, "Row 3 has more cells"),
        ("u,v,w,r,s\na,b,c,1,2", {"item": "u,v,w", "rank": "r,s"}, "3 columns of items, but 2"),
        ("race,driver,place,count\n1,a,1,2\n1,b,2,3", {}, "count in 'count' differs"),
        ("winner,loser\nX,Y", {"date": ["winner", "loser"]}, "takes one column"),
        ("a,b,u,v,w\nX,Y,a,a,b", {"result": "u,v,w"}, "one column, or two"),
        ("Team,Won,Lost\nX,3,1\nY,1,3", {}, "totals of each of 'Team'"),
    ],
)
def test_refusals(text, columns, message):
    with pytest.raises(rc.InputError, match=message):
        read(text, columns)


THREE = {
    "versus": "Fixture,Score\nAsh v Elm,2-1\nElm vs. Oak,0-1\nOak v Ash,0-0",
    "a dash": "Match,Result\nAsh - Elm,2:1\nElm - Oak,0:1\nOak - Ash,0:0",
    "at": "game,home_score,away_score\nElm @ Ash,2,1\nElm at Oak,1,0\nOak @ Ash,0,0",
    "the score between": "week,match\n1,Ash 2-1 Elm\n2,Elm 0-1 Oak\n3,Oak 0-0 Ash",
    "a verb between": "week,match\n1,Ash beat Elm\n2,Elm lost to Oak\n3,Oak drew with Ash",
    "sentences": "team1,team2,result\nAsh,Elm,Ash won by 5 runs\nElm,Oak,Elm resigned\n"
    "Oak,Ash,Match tied (Oak won the super over)\nOak,Elm,No result (rain)",
    "of colours": "white,black,result\nAsh,Elm,White wins on time\nElm,Oak,White resigns\n"
    "Oak,Ash,Draw by repetition",
    "grades": "a,b,verdict\nAsh,Elm,[[A>>B]]\nElm,Oak,B is slightly better\nOak,Ash,similar",
    "overtime": "team,opponent,result\nAsh,Elm,W (SO)\nElm,Oak,OTL\nOak,Ash,T",
    "any noun": "taster,wine_a,wine_b,choice\n1,Ash,Elm,a\n1,Elm,Oak,b\n2,Oak,Ash,same",
    "a row for each side": "game_id,team,goals\n1,Ash,2\n2,Elm,0\n"
    "1,Elm,1\n2,Oak,1\n3,Oak,0\n3,Ash,0",
}


@pytest.mark.parametrize("name", THREE)
def test_three_games(name):
    assert results(read(THREE[name])) == {"Ash>Elm": 1, "Oak>Elm": 1, "Ash=Oak": 1}


def test_notes_on_how_verdicts_count():
    assert "counts as one win" in read(THREE["grades"]).notes[0]
    assert venues(read(THREE["at"])) == ["away"] * 3
    assert read("a,b,result,n\nX,Y,0.25,4").to_frame()["second_wins"].tolist() == [3]


def test_models_rather_than_their_answers():
    text = "chosen,rejected,chosen_model,rejected_model\nhello,hi,X,Y\nyes,no,Y,Z"
    assert read(text).teams == ("X", "Y", "Z")


@pytest.mark.parametrize(
    "text",
    [
        "X,Y,1\nY,Z,2\nX,Y,3",
        "Results\n\nX;Y;1\nY;Z;2\nX;Y;3",
        "winner,loser,note\nX,Y,a\nY,Z,b\nX,Y,c",
        "strong,weak,year\nX,Y,1\nY,Z,2\nX,Y,3",
        "1,2,3\nX,Y,a\nY,Z,b\nX,Y,c",
    ],
)
def test_columns_by_position_with_or_without_a_header(text):
    assert results(read(text, {"winner": 1, "loser": "2"})) == {"X>Y": 2, "Y>Z": 1}


def test_sides_that_share_no_name():
    games = read("winner,loser\n" + "".join(f"Team {i},T{i}\n" for i in range(6)))
    assert "No name is in both" in games.notes[0]
