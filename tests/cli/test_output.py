"""Where the results go, and that the user's text stays text on the way."""

import json
import os
import re
from itertools import pairwise
from pathlib import Path

import pytest

from tests.cli.conftest import SCHEMA
from tests.cli.inputs import JUDGED, LEAGUE, SEASON, by, read_csv, table, wins

COMMANDS = {
    "analyze": ("analyze - --n-resamples 9", SEASON),
    "analyze --by": ("analyze - --by rest", SEASON),
    "fit --by": ("fit - --by rest", SEASON),
    "diagnose": ("diagnose - --timeline", SEASON),
    "fit": ("fit - --bounds", SEASON),
    "predict": ("predict - A B", SEASON),
    "backtest": ("backtest - --home --every never", SEASON),
    "test": ("test - --n-resamples 9 --lambda 1", SEASON),
    "spacing": ("spacing -", SEASON),
    "traits": ("traits - --primary taste --concomitant look", JUDGED),
}
MANUAL = Path(__file__).parents[2] / "docs" / "cli.md"
KEYED_BY_THE_USER = {"left_out", "direction", "columns", "covariates"}


def keys(value):
    if isinstance(value, list):
        return set().union(*map(keys, value))
    if not isinstance(value, dict):
        return set()
    return (set(value) - {"rest"}).union(
        *(keys(v) for k, v in value.items() if k not in KEYED_BY_THE_USER)
    )


@pytest.mark.parametrize("command", COMMANDS)
def test_each_command_writes_json_csv_and_a_page(fields, tmp_path, command):
    line, stdin = COMMANDS[command]
    found = fields(f"{line} --csv out.csv --html out.html", stdin)
    assert (found["schema"], found["command"]) == (1, line.split()[0])
    assert {"mle_exists", "n_games", "n_teams", "groups", "left_out", "warnings"} < set(found)
    assert "," in (tmp_path / "out.csv").read_text().splitlines()[0]
    assert (tmp_path / "out.html").read_text(encoding="utf-8").rstrip().endswith("</html>")
    assert sorted(os.listdir()) == ["out.csv", "out.html"]
    assert keys(found) - set(re.findall(r"`(\w+)`", MANUAL.read_text(encoding="utf-8"))) == set()
    assert keys(found) - set(re.findall(r'"(\w+)":', json.dumps(SCHEMA.schema))) == set()


def test_the_schema_refuses_what_is_wrong(fields):
    SCHEMA.check_schema(SCHEMA.schema)
    found = fields(f"analyze {LEAGUE} --n-resamples 0")
    rows = [{**found["leaderboard"][0], "mle": "Infinity"}]
    for wrong in ({"leaderboard": rows}, {"command": "predict"}, {"schema": 2}, {"hints": []}):
        assert not SCHEMA.is_valid(found | wrong)
    assert not SCHEMA.is_valid({name: value for name, value in found.items() if name != "loglik"})


@pytest.mark.parametrize(
    ("command", "flags"),
    [
        ("analyze", "--ranks --home --penalty firth"),
        ("fit", "--bounds --win-probabilities --ties davidson"),
        ("diagnose", "--repair --fragile --timeline"),
    ],
)
def test_json_has_the_same_fields_in_every_case(fields, command, flags):
    assert set(fields(f"{command} -", wins("A>B"))) == set(fields(f"{command} - {flags}", SEASON))


def test_infinite_and_not_identified_stay_apart(run, fields):
    games = wins("A>B B>A C>A B>D E>D")
    teams = by(fields("fit -", games)["teams"], "team")
    assert [teams[team]["ability"] for team in "CADE"] == ["inf", 0, "-inf", None]
    teams = by(read_csv(run("fit - --csv -", games).out), "team")
    assert [teams[team]["ability"] for team in "CDE"] == ["inf", "-inf", ""]


def test_notes_go_to_standard_error(run, fields):
    games = wins("Ajax>PSV PSV>ajax")
    ran = run("fit -", games)
    assert ran.err.startswith("Note: ")
    assert "'Ajax'" in ran.err
    assert ran.err.removeprefix("Note: ").strip() not in ran.out
    assert fields("fit -", games)["warnings"] == [ran.err.removeprefix("Note: ").strip()]


def test_an_analysis_has_its_warnings_at_the_top(run):
    ran = run("analyze -", wins("Ajax>PSV PSV>ajax"))
    note = ran.err.removeprefix("Note: ").strip()
    assert ran.out.count(note) == 1
    assert ran.out.index(f"Warning: {note}") < ran.out.index("Leaderboard")


@pytest.mark.parametrize("command", [name for name in COMMANDS if name != "backtest"])
def test_names_cannot_drive_the_terminal(run, command):
    name = "[bold]x\x1b[2J\x07\u202ey"
    line, stdin = (re.sub(r"\bA\b", f'"{name}"', text) for text in COMMANDS[command])
    ran = run(line, stdin)
    assert r"[bold]x\x1b[2J\x07\u202ey" in ran.out
    for flag in ("", "--json", "--csv -"):
        ran = run(f"{line} {flag}", stdin)
        assert (ran.out + ran.err).replace("\n", "").isprintable()


@pytest.mark.parametrize(
    "line",
    ["fit '\x1b[2J'", f"fit {LEAGUE} --team '\x1b[2J'", "fit '--\x1b]0;x\x07'", "fit a '\x07'"],
)
def test_nor_can_arguments(run, line):
    assert run(line, code=2).err.replace("\n", "").isprintable()


def test_wide_letters_keep_the_columns_straight(run):
    lines = run("fit -", wins("東京>Oslo Oslo>東京")).out.splitlines()
    wide, narrow = (next(x for x in lines if name in x) for name in ("東京", "Oslo"))
    assert wide.replace("東京", "Oslo") == narrow


@pytest.mark.parametrize("flags", ["", "--bounds", "--win-probabilities"])
def test_no_cell_is_a_formula(run, flags):
    names = ["=1+1", "+A1", "-2+3", "@SUM(A1)", 'x;=1,"y"']
    games = table(["winner", "loser"], pairwise(names))
    out = run(f"fit - {flags} --csv -", games).out
    cells = {cell for row in read_csv(out) for pair in row.items() for cell in pair}
    assert {"'=1+1", "'+A1", "'-2+3", "'@SUM(A1)", names[-1]} < cells
    assert not cells & set(names[:-1])


@pytest.mark.parametrize("flag", ["--csv", "--html"])
@pytest.mark.parametrize("target", ["games.csv", "./games.csv", "soft.csv", "hard.csv"])
def test_the_input_is_never_overwritten(refusal, flag, target):
    Path("games.csv").write_text(SEASON)
    os.symlink("games.csv", "soft.csv")
    os.link("games.csv", "hard.csv")
    assert "would overwrite the input" in refusal(f"fit games.csv {flag} {target}")
    assert Path("games.csv").read_text() == SEASON


@pytest.mark.parametrize(
    ("flags", "expected"),
    [("--csv .", "names a folder"), ("--csv no/a", "no folder"), ("--csv a --html ./a", "both")],
)
def test_bad_targets(refusal, flags, expected):
    assert expected in refusal(f"fit {LEAGUE} {flags}")
    assert os.listdir() == []


def test_a_failed_write_leaves_the_old_file(refusal, monkeypatch):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    Path("out.csv").write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    assert "No space left" in refusal(f"fit {LEAGUE} --csv out.csv")
    assert (os.listdir(), Path("out.csv").read_text()) == (["out.csv"], "old")


def test_a_replaced_file_keeps_its_permissions(run):
    Path("out.csv").touch(0o600)
    run(f"fit {LEAGUE} --csv out.csv")
    assert Path("out.csv").read_text().startswith("team,rank,")
    assert Path("out.csv").stat().st_mode & 0o777 == 0o600


@pytest.mark.parametrize("flag", ["--csv", "--html"])
def test_a_forgotten_path_does_not_swallow_the_next_option(run, flag):
    assert f"{flag} needs a path" in run(f"fit {LEAGUE} {flag} --all", code=2).err
