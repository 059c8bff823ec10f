"""New names from a mapping or a file, and the merges that the games suggest."""

import io
from pathlib import Path

import pandas as pd
import pytest

import recession as rc
from recession.io.merges import likely_merges
from tests.io.helpers import orders, read, results, skipped, venues

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")
GAMES = "team1,team2,winner,host\nOld,X,Old,X\nX,New,X,New"


@pytest.mark.parametrize(
    "content",
    [
        "Old,New\nIdle,Other",
        "old,new\nOld,New",
        "current,former,until\nNew,Old,1999",
        "name;alias\nNew;Old",
        "was\tis\nOld\tNew\n",
        '{"Old": "New", "Idle": "Other"}',
    ],
)
def test_from_a_file(tmp_path, content):
    (path := tmp_path / "names").write_text(
        content.replace("Old", "Oakland").replace("New", "Vegas")
    )
    games = read(GAMES.replace("Old", "Oakland").replace("New", "Vegas"), rename=path)
    assert results(games) == {"Vegas>X": 1, "X>Vegas": 1}
    assert venues(games) == ["away", "away"]


def test_every_layout_is_renamed():
    names = {"a": "z"}
    assert orders(read("event,item,rank\n1,a,1\n1,b,2\n1,c,3", rename=names)) == ["z>b>c"]
    assert read("winner1,winner2,loser1,loser2\na,b,c,d", rename=names).teams == (*"bcdz",)
    assert read("bout,result\na vs b,W/L", rename=names).teams == ("b", "z")
    ballots = rc.read(Path(__file__).with_name("cases") / "ballots.soc", rename={"Alder": "Oak"})
    assert orders(ballots)[0] == "Oak>Birch>Cedar"
    with pytest.warns(rc.RecessionWarning, match="Left out 3 games between two names"):
        games = read(",a,b,c\na,0,2,1\nb,1,0,4\nc,0,5,0", rename={"a": "b"})
    assert results(games) == {"b>c": 5, "c>b": 5}


def test_ids_take_names_and_keep_their_type():
    frame = pd.DataFrame({"winner": [1, 2], "loser": [2, 3]})
    assert rc.read(frame, rename={3: 1}).teams == (1, 2)
    assert rc.read(frame, rename=io.StringIO("  1, Ash\n  2, Elm\n  3, Oak")).teams == (
        "Ash",
        "Elm",
        "Oak",
    )


def test_slips_are_told():
    with pytest.warns(rc.RecessionWarning, match="No row has 'Oldd'.*Did you mean 'Old'"):
        read(GAMES, rename={"Oldd": "New"})
    with pytest.warns(rc.RecessionWarning, match="changed only once"):
        read(GAMES, rename={"Old": "New", "New": "Newer"})
    with pytest.warns(rc.RecessionWarning, match="against itself"):
        assert skipped(read("winner,loser\na,b\nb,c", rename={"a": "b"}))[0][0] == 2


@pytest.mark.parametrize(
    ("rename", "message"),
    [
        (["a"], "must be a dict"),
        ({"Old": None}, "must be a name"),
        ("absent.csv", "no file"),
        (io.StringIO("a\nb"), "two columns"),
        (io.StringIO("a,b\na,c"), "both 'b' and 'c'"),
    ],
)
def test_bad_names(rename, message):
    with pytest.raises(rc.InputError, match=message):
        read(GAMES, rename=rename)


def league(*eras):
    """Each era's teams play X, Y and Z in turn, in a year of their own."""
    rows = [
        (f"{2000 + year}-0{month}-{10 + 3 * i + j}", team, rival)
        for year, teams in enumerate(eras)
        for month in range(1, 6)
        for i, team in enumerate(teams)
        for j, rival in enumerate("XYZ")
    ]
    return pd.DataFrame(rows, columns=["date", "winner", "loser"])


def test_merges_that_the_games_support():
    before = ["Man Utd", "San Diego Chargers", "Leicester City", "Guinea", "gpt-3.5", "Niger"]
    after = [
        "Manchester United",
        "Los Angeles Chargers",
        "Hull City",
        "Guinea",
        "gpt-35",
        "Nigeria",
    ]
    found = likely_merges(rc.read(league(before, after)))
    assert [(merge.old, merge.new) for merge in found] == [*zip(before, after, strict=True)][:2]


def test_teams_that_meet_or_overlap_are_two():
    assert likely_merges(read("winner,loser\nWimbledon,AFC Wimbledon")) == []
    assert likely_merges(rc.read(league(["Red Sox", "White Sox"], ["Red Sox", "White Sox"]))) == []
