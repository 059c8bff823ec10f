"""Each piece of advice that the reader gives is followed, and the games are checked."""

import warnings

import pytest

import recession as rc
from recession.cli.flags import for_shell
from recession.errors import message_of
from tests.io.helpers import advised, orders, read, results

MIRRORED = "a,b,result\n" + "".join(f"X,T{i},1\nT{i},X,0\n" for i in range(5))
ONE_EACH = {f"X>T{i}": 1 for i in range(5)}
SWEEPS = "match_id,map,winner,loser\n" + "".join(f"{i},a,X,T{i}\n{i},b,X,T{i}\n" for i in range(5))
FLAGGED = "home,away,hgoal,vgoal,home_win\nX,Y,2,1,1\nY,Z,,,0\n"
RACES = "season,race,driver,place\n" + "".join(
    f"{season},1,{driver},{i + 2}\n"
    for season, d in ((1, "abc"), (2, "cab"))
    for i, driver in enumerate(d)
)
SCORES = "task,p,q,r\nx,1,2,3\ny,6,5,4\n"

# The text, then what comes of following each option that is advised, in order.
ADVICE = {
    "a possible log": (MIRRORED, ONE_EACH, dict.fromkeys(ONE_EACH, 2)),
    "a possible series": (SWEEPS, ONE_EACH, dict.fromkeys(ONE_EACH, 2)),
    "a proved log": ("day,team,opponent,result\n1,X,Y,W\n1,Y,X,L", {"X>Y": 2}),
    "a log that disagrees": (
        "day,team,opponent,result\n1,X,Y,W\n1,Y,X,L\n2,X,Z,W\n2,Z,X,W",
        {"X>Y": 1},
        {"X>Y": 2, "X>Z": 1, "Z>X": 1},
    ),
    "pasted thrice": ("date,home,away,score\n" + "2024-01-01,X,Y,2-1\n" * 3, {"X>Y": 1}),
    "scores and a result": (
        "home,away,hgoal,vgoal,result\nX,Y,1,1,A\nX,Z,1,0,H",
        {"X=Y": 1, "X>Z": 1},
        {"Y>X": 1, "X>Z": 1},
    ),
    "a result without scores": ("home,away,score,winner\nX,Y,1-0,X\nX,Y,,Y", {"X>Y": 1, "Y>X": 1}),
    "words for scores": (
        "home,away,hgoal,vgoal\nX,Y,1,0\nY,Z,abd,abd\nZ,X,2,w/o\nX,Z,off,1",
        {"X>Y": 1},
    ),
    "minus one": ("home,away,hgoal,vgoal\nX,Y,2,1\nY,Z,-1,-1", {"X>Y": 1}),
    "a bye": ("white,black,result\nX,Y,1-0\nZ,BYE,1-0\nBYE,Y,0-1", {"X>Y": 1}),
    "a lower score": ("Winner,Pts,Loser,Pts\nX,3,Y,1\nY,0,Z,2", {"X>Y": 1, "Y>Z": 1}),
    "visitors first": ("Visitor,Home,Score\nX,Y,3-2", {"X>Y": 1}, {"Y>X": 1}),
    "side by side": ("Home,Away,HG,AG,,Home,Away,HG,AG\nX,Y,1,0,,V,W,1,2", {"X>Y": 1}),
    "counts or a record": ("winner,loser,wins,losses\nX,Y,3,1", {"X>Y": 3, "Y>X": 1}, {"X>Y": 1}),
    "a record beside scores": (
        "Date,Team,Opponent,GF,GA,W,L\n,X,Y,2,1,9,0",
        {"X>Y": 9},
    ),
    "a bad count": ("winner,loser,count\nX,Y,1\nY,X,many", {"X>Y": 1, "Y>X": 1}),
    "games so far": (
        "date,winner,loser,games\n2024-01-01,X,Y,1\n2024-01-02,X,Y,2",
        {"X>Y": 2},
        {"X>Y": 3},
    ),
    "a bad flag": ("home,away,score,neutral\nX,Y,1-0,perhaps", {"X>Y": 1}),
    "zero or one": ("left,right,winner\nX,Y,0\nX,Z,1", {"Y>X": 1, "X>Z": 1}, {"X>Y": 1, "Z>X": 1}),
    "a signed scale": (
        "a,b,preference\nX,Y,-2\nX,Z,0\nY,Z,3",
        {"Y>X": 1, "X=Z": 1, "Y>Z": 1},
        {"X>Y": 1, "X=Z": 1, "Z>Y": 1},
    ),
    "none as a gap": ("a,b,winner\nX,Y,X\nX,Z,None", {"X>Y": 1, "X=Z": 1}),
    "none as a draw": ("a,b,preference\nX,Y,a\nX,Z,None", {"X>Y": 1}),
    "lookalikes": ("winner,loser\nLeeds,X\nX,leeds", {"Leeds>X": 1, "X>Leeds": 1}),
    "accents": ("winner,loser\nKöln,X\nX,FC Koln\nKöln,Y", {"Köln>X": 1, "X>Köln": 1, "Köln>Y": 1}),
    "namesakes": (
        "winner_id,winner_name,loser_id,loser_name\n1,Li,2,Bo\n3,Li,2,Bo",
        {"1>2": 1, "3>2": 1},
    ),
    "totals or teams": ("name,Won,Lost\nx,1,2\ny,2,3", {"1>2": 1, "2>3": 1}),
    "partners in a cell": (
        "winner,loser\na/b,c/d\nb/c,d/a",
        {"('a', 'b')>('c', 'd')": 1, "('b', 'c')>('a', 'd')": 1},
    ),
    "teams with their players": (
        "home,away,score,home_p1,home_p2,away_p1,away_p2\nX,Y,0-1,a,b,c,d",
        {"('c', 'd')>('a', 'b')": 1},
    ),
    "a row for each player": (
        "game_id,team,player,result\n1,Ash,a,W\n1,Ash,b,W\n1,Elm,c,L\n1,Elm,d,L",
        {"('a', 'b')>('c', 'd')": 1},
    ),
    "a third player": ("player1,player2,player3,score1,score2\nX,Y,Z,1,0", ["X>Y>Z"]),
    "races of two seasons": (RACES, ["a>b>c", "c>a>b"], ["a=c>b"]),
    "non-finishers": ("race,driver,place\n1,a,1\n1,b,2\n1,c,3\n1,d,DNF", ["a>b>c"]),
    "non-starters": ("race,driver,place\n1,a,1\n1,b,2\n1,c,DNS", ["a>b>(c)"]),
    "two columns of ranks": ("race,driver,position,rank\n1,a,1,3\n1,b,2,2\n1,c,3,1", ["c>b>a"]),
    "ranks far from 1": ("race,driver,rank\n1,a,31\n1,b,12\n1,c,90", ["b>a>c"]),
    "the top two": ("1st,2nd,3rd\na,b,\nd,,\nb,c,a", ["a>b>(c,d)", "d>(a,b,c)", "b>c>a>(d)"]),
    "long scores": ("task,model,score\nx,a,3\nx,b,5\nx,c,4", ["b>c>a"], ["a>c>b"]),
}


def outcome(text, **options):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", rc.RecessionWarning)
        games = read(text, **options)
    return orders(games) if games.kind == "rankings" else results(games)


@pytest.mark.parametrize("name", ADVICE)
def test_following_each_option(name):
    text, *expected = ADVICE[name]
    assert [outcome(text, **option) for option in advised(text)] == expected


def test_a_table_of_scores_either_way():
    _, along, down = advised(SCORES)
    assert outcome(SCORES, **along) == ["r>q>p", "p>q>r"]
    assert outcome(SCORES, **down) == {"y>x": 3}


def test_a_flag_that_is_zero_for_games_not_played():
    named = {"columns": {"result": "home_win"}}
    assert outcome(FLAGGED, **named, **advised(FLAGGED, **named)[0]) == {"X>Y": 1}
    _, flag, played = advised(text := FLAGGED + "Z,X,3,1,0")
    assert outcome(text, **flag, **played) == {"X>Y": 1, "X>Z": 1}


def test_a_label_in_only_one_of_two_orders():
    (option,) = advised("a,b,g1_winner,g2_winner\nX,Y,error,a\nX,Y,a,unsure\nX,Y,a,a")
    assert set(option["labels"]) == {"error", "unsure"}


def test_scores_that_contradict_a_trusted_winner():
    text, named = "Winner,Pts,Loser,Pts\nX,1,Y,1\nY,0,Z,2", {"winner": "Winner"}
    (option,) = advised(text, columns=named)
    assert outcome(text, columns=named | option["columns"]) == {"X>Y": 1, "Y>Z": 1}


def test_a_file_without_a_header():
    text, cycle = "Ash,Elm\nElm,Oak\nOak,Ash\nAsh,Elm", {"Ash>Elm": 2, "Elm>Oak": 1, "Oak>Ash": 1}
    assert outcome(text, **advised(text)[0]) == cycle
    text = text.removesuffix("\nAsh,Elm")
    (option,) = advised(text, columns={"winner": "Ash", "loser": "Elm"})
    assert outcome(text, **option) == dict.fromkeys(cycle, 1)
    text = "2024-01-01,Ash,0,Elm,1\n2024-01-02,Elm,2,Oak,2\n2024-01-03,Oak,3,Ash,1"
    columns = advised(text)[1]["columns"] | {"first_score": 3, "second_score": 5}
    assert outcome(text, columns=columns) == {"Elm>Ash": 1, "Elm=Oak": 1, "Oak>Ash": 1}


@pytest.mark.parametrize(
    ("text", "meanings", "expected"),
    [
        ("a,b,winner\nX,Y,X\nX,Y,split\nX,Y,meh", ["draw", "skip"], {"X>Y": 1, "X=Y": 1}),
        ("home,away,score\nX,Y,2-1\nX,Y,2-Jan", ["first"], {"X>Y": 2}),
        (
            "a,b,choice\nX,Y,1\nX,Y,3\nX,Y,5",
            ["first", "draw", "second"],
            {"X>Y": 1, "X=Y": 1, "Y>X": 1},
        ),
        ("race,driver,place\n1,a,1\n1,b,2\n1,c,lost way\n1,d,ill", ["last", "skip"], ["a>b>(c)"]),
        ("race,driver,place\n1,a,1\n1,b,2\n1,c,-1", ["last"], ["a>b>(c)"]),
    ],
)
def test_unknown_labels_are_all_asked_for_and_never_guessed(text, meanings, expected):
    ((labels,),) = (option.values() for option in advised(text))
    assert set(labels.values()) == {"MEANING"}
    in_file_order = sorted(labels, key=lambda label: text.rindex(f",{label}"))
    assert outcome(text, labels=dict(zip(in_file_order, meanings, strict=True))) == expected


@pytest.mark.parametrize("name", ADVICE)
def test_each_front_end_sees_its_own_spelling(name):
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rc.RecessionWarning)
            messages = read(ADVICE[name][0]).notes
    except rc.InputError as error:
        messages = [message_of(error)]
    assert not any(" --" in message for message in messages)
    assert not any(mark in for_shell(m) for m in messages for mark in ("={", "=[", "='"))
