"""Margins, results seen from the second side, partners, and a ranking in one cell."""

import pandas as pd
import pytest

import recession as rc
from tests.io.helpers import advised, orders, read, records, results

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")

CYCLE = {"x>y": 1, "z>y": 1, "x=z": 1}


@pytest.mark.parametrize(
    "text",
    [
        "home,away,margin\nx,y,7\ny,z,-13\nz,x,0",
        "team1,team2,Score Diff\nx,y,1\ny,z,-1\nz,x,0",
        "away,home,home_margin\ny,x,7\nz,y,-13\nx,z,0",
        "home,away,away_margin\nx,y,-7\ny,z,13\nz,x,0",
    ],
)
def test_a_margin(text):
    assert results(read(text)) == CYCLE


@pytest.mark.parametrize("name", ["result", "lead"])
def test_signed_numbers_may_be_either_sides_margin(name):
    text = f"home,away,{name}\nx,y,7\ny,z,-13\nz,x,0"
    home, away = (results(read(text, **option)) for option in advised(text))
    assert (home, away) == (CYCLE, {"y>x": 1, "y>z": 1, "x=z": 1})


def test_a_margin_without_signs_names_no_winner():
    with pytest.raises(rc.InputError, match="no column says who won"):
        read("home,away,margin\nx,y,7\ny,z,13")


@pytest.mark.parametrize(
    "text",
    [
        "a,b,loser\nx,y,y\ny,z,y",
        "left,right,loser\nx,y,right\ny,z,left",
        "home,away,home_loss\nx,y,0\ny,z,1",
        "model_a,model_b,b_wins\nx,y,false\ny,z,true",
    ],
)
def test_a_result_from_the_other_side(text):
    assert results(read(text, **advised(text)[0])) == {"x>y": 1, "z>y": 1}


@pytest.mark.parametrize("name", ["overall_winner", "better_model", "image_chosen"])
def test_further_names_of_a_result(name):
    assert results(read(f"a,b,{name}\nx,y,x\ny,z,z")) == {"x>y": 1, "z>y": 1}


def test_advice_offers_goals_for_and_against_and_never_the_venue():
    text = "team,opponent,is_home,all_GF,all_GA\nx,y,true,3,1\ny,z,false,4,5"
    assert advised(text) == [{"columns": {"first_score": "all_GF", "second_score": "all_GA"}}]


def test_every_number_is_no_score_of_two_sides():
    with pytest.raises(rc.InputError, match="is for rankings"):
        read("a,b,c\nx,y,1", {"first": "a", "second": "b", "score": "*"})


PAIRS_WON = {"p": "2-0-0", "q": "1-0-1", "r": "1-0-1", "s": "0-0-2"}


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("player1a,player1b,player2a,player2b,score1,score2", "{0},{1},{2},{3},21,9"),
        ("player1a,player1b,player2a,player2b,score_a,score_b", "{0},{2},{1},{3},21,9"),
        ("team1_player_a,team1_player_b,team2_player_a,team2_player_b,winner", "{0},{1},{2},{3},1"),
        ("player1,player2,opponent1,opponent2,result", "{0},{1},{2},{3},W"),
        ("player1,partner1,player2,partner2,score1,score2", "{0},{1},{2},{3},21,9"),
        ("winner_a,winner_b,loser_a,loser_b", "{0},{1},{2},{3}"),
    ],
)
def test_partners_never_play_each_other(header, line):
    text = "\n".join([header, line.format(*"pqrs"), line.format(*"rpsq")])
    assert records(read(text)) == PAIRS_WON


def test_four_lettered_players():
    text = "playerA,playerB,playerC,playerD,score1,score2\np,q,r,s,21,9\nr,p,s,q,21,9"
    assert records(read(text, **advised(text)[0])) == PAIRS_WON


@pytest.mark.parametrize(
    "text",
    [
        "voter,ranking\nu,a>b>c\nv,b > a = c",
        "ballot\na > b > c\nb > a = c",
        "a > b > c\nb > a = c",
        "u,a>b>c\nv,b>a=c",
        '{"order": "a>>b>c"}\n{"order": "b>a=c"}',
    ],
)
def test_a_ranking_in_one_cell(text):
    assert orders(read(text)) == ["a>b>c", "b>a=c"]


def test_a_list_in_one_cell():
    text = 'voter,ranking\nu,"a, b, c"\nv,"c, a"'
    (option,) = advised(text)
    frame = pd.DataFrame({"ranking": [["a", "b", "c"], ["c", "a"]]})
    assert orders(read(text, **option)) == orders(rc.read(frame, **option)) == ["a>b>c", "c>a"]


@pytest.mark.parametrize("text", ["votes,order\n3,a>b>c\n2,b>c>a", "3,a>b>c\n2,b>c>a"])
def test_the_votes_for_each_ranking(text):
    assert read(text, **advised(text)[0]).n_games == 5


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("3:a>b>c\n2:b>c>a", "starts with a count"),
        ("order\na>b>c\nb>c>a\nc<b", "no plain ranking"),
        ("model_a,model_b,model_c,order\nx,y,z,A>B>C\ny,z,x,B>C>A", "no column says who won"),
        ("model,judge,score\nx,j,A>B\ny,j,B>A", "."),
    ],
)
def test_cells_that_only_look_like_rankings(text, cause):
    with pytest.raises(rc.InputError, match=cause):
        read(text)


def test_ballots_of_candidates_numbers():
    text = "Ann,Bea,Cy,Di\n1,2,3\n2,4\n4,3,1"
    items, names = advised(text)[-2:]
    assert orders(read(text, **items, **names)) == ["Ann>Bea>Cy", "Bea>Di", "Di>Cy>Ann"]


def test_places_down_each_column_among_many_voters():
    text = "option,v1,v2,v3,v4,v5\na,1,2,3,1,1\nb,2,1,1,3,2\nc,3,3,2,2,1"
    assert advised(text)[-2] == {"columns": {"item": "option", "rank": "*"}}


def test_races_numbered_afresh_for_each_day_and_course():
    races = [(day, course, n) for day in (1, 2, 3) for course in "XY" for n in (1, 2)]
    rows = (f"2024-01-0{d},{c},{n},{p},{c}{d}{n}{p}" for d, c, n in races for p in (1, 2, 3))
    assert read("\n".join(["race_date,course,race_no,result,horse_name", *rows])).n_games == 12


def test_advice_for_places_under_an_unknown_name():
    text = "race_no,lane,got,rider\n" + "\n".join(
        f"{i // 3},{i},{i % 3 + 1},r{i}" for i in range(9)
    )
    assert advised(text) == [{"columns": {"event": "race_no", "item": "rider", "rank": "..."}}]
