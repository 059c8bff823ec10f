"""The `read` command, and the flags for new names and repeats."""

from pathlib import Path

import pytest

import recession as rc
from tests.io.helpers import orders, results

CASES = Path(__file__).parents[1] / "io" / "cases"
LOG = "day,team,opponent,result,rest\n1,Ash,Elm,W,2\n1,Elm,Ash,L,3\n2,Ash,Oak,,1\n"


def test_what_was_understood(run):
    words = run("read -", LOG).words
    for line in ("result result", "Ash Elm 1 0 0", "Ash 1-0", "4 no result yet", "--repeats keep"):
        assert line in words


def test_as_json_and_a_page(fields, run):
    found = fields("read - --repeats keep --keep rest", LOG)
    assert (found["kind"], found["n_games"], found["games"][1]["rest"]) == ("pairs", 2, 3)
    assert found["records"][0] == {"team": "Ash", "wins": 2, "draws": 0, "losses": 0}
    assert "<table" in run("read --example league --html -").out


@pytest.mark.parametrize(
    "name",
    [
        "twice_two_spellings.csv",
        "massey_headerless.csv",
        "soft_preference.json",
        "ranks_as_scores.csv",
        "ballots.soc",
        "bout_column.csv",
    ],
)
def test_the_clean_file_reads_as_the_same_games(run, name):
    run(f"read {CASES / name} --csv clean.csv")
    given, clean = rc.read(CASES / name), rc.read("clean.csv")
    view = orders if given.kind == "rankings" else results
    assert (view(clean), clean.n_games) == (view(given), given.n_games)
    assert ("date" in clean.columns, "venue" in clean.columns) == (
        "date" in given.columns,
        "venue" in given.columns,
    )


def test_lineups_from_flags_to_a_clean_file(run):
    sides = "--column first=player1,player2 --column second=player3,player4"
    assert sides in run(f"read {CASES / 'doubles.csv'}", code=2).err
    assert "alder + birch" in run(f"read {CASES / 'doubles.csv'} {sides} --csv clean.csv").out
    assert repr(rc.read("clean.csv")).startswith("4 games between lineups, 4 players")


def test_suggested_merges_can_be_followed(run, fields):
    text = "winner,loser\nMan Utd,X\n" + "X,Manchester United\n" * 5
    flag = "--rename 'Man Utd=Manchester United'"
    assert flag in run("read -", text).out
    assert fields(f"read - {flag}", text)["n_teams"] == 2


def test_names_from_a_file_and_from_flags(fields, refusal):
    Path("names.csv").write_text("Ash,Alder\nElm,Birch\nIdle,Other\n")
    found = fields("diagnose - --rename names.csv --rename Elm=Cedar", LOG)
    assert (found["groups"], found["warnings"]) == ([["Alder"], ["Cedar"]], [])
    assert "overwrite" in refusal("read - --rename names.csv --csv names.csv", LOG)
    assert "--repeats must be" in refusal("read - --repeats twice", LOG)
