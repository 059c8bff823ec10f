"""Bad input, failures and costly requests."""

import re

import numpy as np
import pytest

from recession.analysis import costs
from recession.cli import jobs
from recession.errors import SolverError
from recession.fitting import matches, penalised, programs
from recession.io import read as reading
from tests.cli.inputs import AWAY_WINS, LEAGUE, SEASON, chain, ring, wins

PYTHON_SPELLING = re.compile(r"""\w=["'{[]|=True|\w= |\w=[.,)]|\w\(\)|n_resamples|`skipped`""")


@pytest.mark.parametrize(
    ("line", "stdin", "expected"),
    [
        ("fit", "", "Name a results FILE"),
        ("fit absent.csv", "", "no file 'absent.csv'"),
        ("fit .", "", "is a folder. Name a file in it."),
        ("fit -", "", "no games"),
        ("fit -", "winner,loser\n", "no games"),
        ("fit -", "p,q\nA,B\n", "--column"),
        ("fit -", "winner,loser,count\nA,B,-1\n", "Row 2 has '-1'"),
        ("fit -", "winner,loser,count\nA,B,inf\n", "Row 2 has 'inf'"),
        ("fit -", ",A,B,C\nA,0,1,2\nB,1,0,2\n", "square"),
        ("fit -", "white,black,result\nA,B,1-0\nA,B,split\n", "--label split="),
        ("fit - --where rest=9", SEASON, "No row matches the filter 'rest=9'"),
        ("fit - --where rest", SEASON, "The filter 'rest'"),
        ("fit - --column winner", SEASON, "--column needs an equals sign"),
        ("fit - --column first=home --column first=away", SEASON, "Keep one"),
        ("fit - --covariate rust", SEASON, "'rust' for a covariate. Did you mean 'rest'?"),
        ("fit - --date-order up", SEASON, "--date-order must be"),
        ("fit - --home --method graph", SEASON, "--method auto"),
        ("fit - --ties drop", "home,away,score\nA,B,1-1\n", "--ties half"),
        (f"fit x.csv {LEAGUE}", "", "both the file"),
        ("fit --example leage", "", "'league'"),
        (f"fit {LEAGUE} --where a=1", "", "--where is for reading a file"),
        (f"fit {LEAGUE} --home", "", "who was at home"),
        (f"fit {LEAGUE} --ties all", "", "--ties must be one of"),
        (f"fit {LEAGUE} --scale fide", "", "'elo'"),
        (f"fit {LEAGUE} --penalty 0", "", "--penalty takes auto, firth"),
        (f"fit {LEAGUE} --penalty nan", "", "--penalty takes auto, firth"),
        (f"fit {LEAGUE} --confidence-level 95", "", "For 95%, use 0.95"),
        (f"fit {LEAGUE} --method geyer --method profile", "", "Choose one"),
        (f"fit {LEAGUE} --method kuriki", "", "got 'kuriki'"),
        (f"fit {LEAGUE} --anchor ant", "", "Did you mean 'ants'"),
        (f"fit {LEAGUE} --bounds --win-probabilities --csv a.csv", "", "one table"),
        (f"fit {LEAGUE} --json --csv -", "", "Only one output"),
        (f"predict {LEAGUE} ants", "", "two teams"),
        (f"predict {LEAGUE} ants ants", "", "two different teams"),
        (f"predict {LEAGUE} ants hog", "", "Did you mean 'hogs'"),
        ("predict - A B --at C", SEASON, "The home team must be"),
        ("predict - A B --covariate rest=inf", SEASON, "'rest' must be a finite number"),
        (f"diagnose {LEAGUE} --timeline", "", "if need be: --column date=NAME"),
        (f"test {LEAGUE} --seed -1", "", "--seed must be"),
        (f"test {LEAGUE} --n-resamples 9 --lambda -2", "", "--lambda must be"),
        ("test - --method kuriki", wins("A>B B>C C>D D>A"), "--method auto"),
        (f"spacing {LEAGUE} --alpha 5", "", "--alpha must"),
        (f"spacing {LEAGUE} --hypothesis 1,x", "", "--hypothesis takes"),
        (f"spacing {LEAGUE} --team cows --group dogs", "", "--team or --group"),
        ("spacing - --by year", SEASON, "'year' to split by"),
        ("spacing - --value v", "s,v\na,1\n", "--sample"),
        ("spacing - --sample s --value v", "s,v\na,1\nb,x\n", "Row 3 has 'x'"),
        ("traits -", SEASON, "--primary"),
        ("traits - --primary t", "p,q,t\nA,B,A\n", "--column"),
    ],
)
def test_bad_input_gets_one_message_in_terms_of_flags(refusal, line, stdin, expected):
    message = refusal(line, stdin)
    assert expected in message
    assert not PYTHON_SPELLING.search(re.sub(r"--column \S+", "", message))


def test_the_users_own_words_are_not_respelled(refusal):
    assert "'penalty=3'" in refusal("fit - --where penalty=3", "winner,loser,penalty\nA,B,1\n")


@pytest.mark.parametrize("line", ["fit --bogus", "bogus", "fit --confidence-level high"])
def test_bad_usage(run, line):
    ran = run(line, code=2)
    assert (ran.out, ran.err.count("Error:")) == ("", 1)


@pytest.mark.parametrize(
    ("error", "code", "expected"),
    [
        (SolverError("It stalled."), 3, "Error: It stalled.\n"),
        (MemoryError(), 3, "Error: Out of memory."),
        (ZeroDivisionError(), 70, "Traceback"),
    ],
)
def test_no_failure_passes_for_a_verdict(run, monkeypatch, error, code, expected):
    def fail(*arguments, **options):
        raise error

    monkeypatch.setattr(jobs, "diagnose_games", fail)
    ran = run(f"diagnose {LEAGUE} --check", code=code)
    assert (ran.out, ran.err[: len(expected)]) == ("", expected)


@pytest.mark.parametrize(
    ("line", "module", "limit", "expected"),
    [
        ("fit - --win-probabilities", matches, "MATRIX_LIMIT", "(--team)"),
        ("fit - --penalty firth", penalised, "FIRTH_LIMIT", "--penalty 0.1"),
    ],
)
def test_a_request_past_a_limit_names_the_cheaper_one(
    refusal, monkeypatch, line, module, limit, expected
):
    monkeypatch.setattr(module, limit, 5)
    assert expected in refusal(line, ring(6))


def test_all_bounds_of_a_huge_strict_order_are_refused(refusal):
    message = refusal("fit - --simultaneous", chain(programs.TERM_LIMIT // 2000))
    assert "--team" in message
    assert not PYTHON_SPELLING.search(message)


def test_a_huge_group_is_not_tested(refusal, fields):
    games = ring(2001)
    assert "--team" in refusal("test -", games)
    left_out = fields("analyze - --team t0", games)["left_out"]
    assert "`recession test --team`" in left_out["subtractivity"]
    assert "`recession spacing`" in left_out["spacing"]


def test_analyze_leaves_out_slow_resampling_until_asked(run, fields, monkeypatch):
    monkeypatch.setattr(costs, "RESAMPLING_SECONDS", 0)
    assert (
        "Ask for it with --n-resamples 999, or with `recession test`."
        in run(f"analyze {LEAGUE}").out
    )
    found = fields(f"analyze {LEAGUE}")
    assert (found["departure"], found["subtractivity"]["method"]) == (None, "kuriki")
    assert fields(f"analyze {LEAGUE} --n-resamples 9")["left_out"] == {}


def test_analyze_leaves_out_slow_bounds_until_asked(fields, monkeypatch):
    monkeypatch.setattr(costs, "_TERMS", 0)
    line = f"analyze {LEAGUE} --n-resamples 0"
    found = fields(line)
    assert found["bounds"] is None
    assert "with --team, or for all with `recession fit --bounds`" in found["left_out"]["bounds"]
    assert "for all with --simultaneous" in found["left_out"]["comparisons"]
    for flag in ("--team ants", "--simultaneous", "--all"):
        assert fields(f"{line} {flag}")["left_out"] == {}


def test_teams_left_out_of_a_table_are_named_even_beside_bare_csv(run, fields, monkeypatch):
    monkeypatch.setattr(costs, "_SIGN_WORK", 0)
    assert "or for all with --all." in run("fit - --home --csv -", AWAY_WINS).err
    assert len(fields("fit - --home --all", AWAY_WINS)["teams"]) == 2


@pytest.mark.parametrize("line", ["fit --home --covariate rest", "diagnose --timeline"])
def test_a_large_file_is_counted_by_pairing(fields, monkeypatch, tmp_path, line):
    header, rows = SEASON.split("\n", 1)
    (tmp_path / "big.csv").write_text(f"{header}\n{rows * 30}")
    whole = fields(f"{line} big.csv")
    held, count, sheets = [], reading._read_large, reading.filtered_sheets

    def in_batches(*arguments):
        for sheet in sheets(*arguments):
            yield from (sheet.take(np.arange(len(sheet)) // 120 == k) for k in range(3))

    monkeypatch.setattr(reading, "HELD_ROWS", 100)
    monkeypatch.setattr(reading, "filtered_sheets", in_batches)
    monkeypatch.setattr(reading, "_read_large", lambda *given: held.append(1) or count(*given))
    counted = fields(f"{line} big.csv")
    assert held
    assert counted["n_games"] == 360
    assert counted.get("timeline") == whole.get("timeline")
    assert counted.get("loglik", 0) == pytest.approx(whole.get("loglik", 0))
