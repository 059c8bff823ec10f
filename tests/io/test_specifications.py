"""Each format is read as its specification has it."""

import datetime as dt
import io
import json
import random
import re
from decimal import Decimal
from pathlib import Path

import pandas as pd
import pyarrow as pa
import pytest
from pyarrow import parquet

import recession as rc
from recession.io.formats import decoding, records, uniform
from recession.io.table import read_table
from tests.io.helpers import read, results, skipped
from tests.io.writers import edited, ods, workbook, xls

CASES = Path(__file__).with_name("cases")
CYCLE = {"A>B": 1, "B>C": 1, "C>A": 1}
SHEET = "xl/worksheets/sheet1.xml"
ROUTES = ["pandas", "pyarrow", "parquet", "polars", "lazy polars", "duckdb"]


def through(route, table):
    if route == "parquet":
        parquet.write_table(table, data := io.BytesIO())
        return io.BytesIO(data.getvalue())
    if route in ("pandas", "pyarrow"):
        return table.to_pandas(types_mapper=pd.ArrowDtype) if route == "pandas" else table
    frame = pytest.importorskip(route.split()[-1]).from_arrow(table)
    return frame.lazy() if route == "lazy polars" else frame


def cells(content):
    return read_table(io.BytesIO(content.encode()))


@pytest.mark.parametrize("block", [7, 1 << 24])
def test_a_header_may_hold_a_line_break(block, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK", block)
    assert results(rc.read(CASES / "header_newline.csv")) == CYCLE
    games = read('Title\r\n"Home\r\nteam";"Away\r\nteam";Score\r\nA;B;1-0\r\nB;C;\r\n')
    assert (results(games), skipped(games)) == ({"A>B": 1}, [(6, "no result yet")])


def test_spaces_in_a_header_do_not_outvote_its_commas():
    table = read_table(CASES / "commas_read_as_spaces.csv")
    assert table["Orange Team Name"].tolist() == ["Birch", "Cedar", "Alder", "Cedar", "Alder"]
    table = cells("the winner is,the loser is\nA a,B b\nB b,C c\n")
    assert list(table) == ["the winner is", "the loser is"]


def test_italian_is_western():
    assert rc.read(CASES / "italian_cp1252.csv").teams == ("Cantù", "Forlì", "Mondovì")


def test_preflib():
    games = rc.read(CASES / "ballots.soc")
    assert (games.kind, games.n_games, len(games.teams)) == ("rankings", 10, 3)


@pytest.mark.parametrize("route", ROUTES)
def test_decimals_are_exact(route):
    ids = parquet.read_table(CASES / "decimal_ids.parquet")
    assert rc.read(through(route, ids)).teams == (5, 7, 10**17 + 1, 10**17 + 2, 10**17 + 3)
    assert rc.read(through(route, ids), where=f"winner={10**17 + 2}").n_games == 1
    lines = parquet.read_table(CASES / "decimal_line.parquet")
    for where, games in (("line<=0.3", 4), ("line=0.3", 2), ("line<0.3", 2)):
        assert rc.read(through(route, lines), where=where).n_games == games
    huge = pa.array([Decimal(10**30 + i) for i in range(3)], pa.decimal128(38, 0))
    assert (
        len(rc.read(through(route, pa.table({"winner": huge[:2], "loser": huge[1:]}))).teams) == 3
    )


@pytest.mark.parametrize("route", ROUTES)
def test_unused_columns_never_stop_a_read(route):
    table = pa.table(
        {
            "picture": [b"\xff", b"", None],
            "about": pa.array([{"a": "x"}] * 3, pa.struct({"a": pa.string_view()})),
            "clock": pa.array([1, 2, None], pa.time64("ns")),
            "until": pa.array([2**31 - 1, 1 - 2**31, 5], pa.date32()),
            "since": pa.array([2**63 - 1, 1 - 2**63, 5], pa.timestamp("us")),
            "winner": ["A", "B", "C"],
            "loser": ["B", "C", "C"],
        }
    )
    with pytest.warns(rc.RecessionWarning, match="against itself"):
        assert results(rc.read(through(route, table))) == {"A>B": 1, "B>C": 1}


@pytest.mark.parametrize("lazy", [False, True])
def test_polars_widest_integers(lazy):
    pl = pytest.importorskip("polars")
    columns = {"home": [1, 2], "away": [2, 3], "home_score": [1, 0], "away_score": [0, 2]}
    frame = pl.DataFrame(columns).cast(pl.Int128)
    source = frame.lazy() if lazy else frame
    assert results(rc.read(source)) == {"1>2": 1, "3>2": 1}
    assert rc.read(source, where="home=2").teams == (2, 3)


@pytest.mark.parametrize("route", ROUTES)
def test_any_name_may_be_a_column(route):
    table = pa.table(pd.read_csv(CASES / "dotted_names.csv"))
    assert results(rc.read(through(route, table))) == {"A>B": 1, "B>A": 1}
    for name in ("a.b", 'a"b`c', "^a.*$", "*"):
        more = through(route, table.append_column(name, pa.array([1, 2])))
        games = rc.read(more, where=f"{name}=2", keep=name)
        assert (results(games), games.to_frame()[name].tolist()) == ({"B>A": 1}, [2])


@pytest.mark.parametrize("zone", ["UTC", "America/Los_Angeles", "Asia/Tokyo"])
def test_a_connections_time_zone_moves_no_game(zone):
    connection = pytest.importorskip("duckdb").connect()
    connection.execute(f"SET TimeZone = '{zone}'")
    times = [
        dt.datetime(2023, 12, 31, 23, tzinfo=dt.UTC),
        dt.datetime(2024, 1, 1, 1, tzinfo=dt.UTC),
    ]
    table = pa.table({"date": times, "winner": ["A", "B"], "loser": ["B", "C"]})
    for where in ("date>=2024-01-01", "date=2024-01-01", "date>=2024"):
        for source in (table, connection.from_arrow(table)):
            assert results(rc.read(source, where=where)) == {"B>C": 1}


def test_a_merged_cell_covers_its_rows():
    assert rc.read(CASES / "merged_season.xlsx", where="season=2024").n_games == 3


@pytest.mark.parametrize("write", [workbook, xls, ods])
def test_merges_in_each_kind_of_workbook(write):
    rows = [["season", "winner", "loser"], [1, "A", "B"], [2, "B", "C"], [None, None, "A"]]
    games = read(write([(2, 3, 0), (2, 3, 1)], Games=rows), where="season=2")
    assert results(games) == {"B>C": 1, "B>A": 1}
    # A game that is merged over a row for each of its scorers is one game.
    rows = [["winner", "loser", "scorer"], ["A", "B", "x"], [None, None, "y"], ["B", "C", "z"]]
    assert results(read(write([(1, 2, 0), (1, 2, 1)], Games=rows))) == {"A>B": 1, "B>C": 1}


@pytest.mark.parametrize("write", [workbook, ods])
def test_a_formula_without_a_value_is_refused_where_it_matters(write):
    with pytest.raises(rc.InputError, match="cell C2 holds a formula"):
        rc.read(CASES / "uncached_matrix.xlsx")
    rows = [["home", "away", "home_score", "away_score", "gap"], ["A", "B", 2, 1, "=C2-D2"]]
    assert results(read(write(Games=rows))) == {"A>B": 1}
    with pytest.raises(rc.InputError, match="cell E2"):
        read(write(Games=rows), where="gap!=0")
    with pytest.raises(rc.InputError, match="cell D3"):
        read(write(Games=[*rows, ["B", "A", 2, "=1+2"]]))


def test_saved_values_of_formulas():
    book = workbook(Games=[[None, "A", "B"], ["A", None, "=3+4"], ["B", 1, None]])

    def saved(value):
        return edited(
            book, {SHEET: lambda xml: re.sub(b"<v ?/>|<v></v>", b"<v>%b</v>" % value, xml)}
        )

    assert results(read(saved(b"7"))) == {"A>B": 7, "B>A": 1}
    with pytest.raises(rc.InputError, match="cell C2"):  # The 0 of a program that works out none.
        read(saved(b"0"))


def test_an_error_in_a_matrix_is_no_count():
    with pytest.raises(rc.InputError, match="#DIV/0!"):
        read(workbook(Games=[[None, "A", "B"], ["A", None, "#DIV/0!"], ["B", 1, None]]))


def test_escapes_and_strict_workbooks():
    book = workbook(Games=[["winner", "loser"], ["A_x000D_", "B"], ["B", "C"], ["C", "A"]])
    assert results(read(book)) == CYCLE
    usual, strict = b"http://schemas.openxmlformats.org/", b"http://purl.oclc.org/ooxml/"

    def stricter(xml):
        for kind, part in ((b"spreadsheetml", b"main"), (b"officeDocument", b"relationships")):
            xml = xml.replace(
                b"%b%b/2006/%b" % (usual, kind, part), b"%b%b/%b" % (strict, kind, part)
            )
        return xml

    assert results(read(edited(book, {"*": stricter}))) == CYCLE


def test_a_far_cell_cannot_end_the_process():
    far = b'<row r="1048576"><c r="XFD1048576"><v>2</v></c></row></sheetData>'
    book = workbook(Games=[["winner", "loser"], ["A", "B"]])
    with pytest.raises(rc.TooLargeError, match="stray cells"):
        read(edited(book, {SHEET: lambda xml: xml.replace(b"</sheetData>", far)}))


def test_nan_in_json_is_missing():
    games = rc.read(CASES / "nan_team.json")
    assert (games.teams, games.n_games, skipped(games)[0][0]) == (("alder", "birch"), 2, 3)


ODD_VALUES = [
    *("null", "NaN", "1.10", "2.0", "7", '"7"', "true", "[1, 0]", '{"k": 1}', '"\\ud800"'),
    *("12345678901234567890", "100000000000000001", '"},{"', '[{"a":1},{"a":2}]', '"2024-01-01"'),
]


@pytest.mark.parametrize("form", ["lines", "array", "indented"])
def test_arrow_and_python_read_json_alike(form, monkeypatch):
    rng, taken = random.Random(form), []
    monkeypatch.setattr(uniform, "_SAMPLE", 3)
    monkeypatch.setattr(records, "_from_table", _noting(records._from_table, taken))
    for _ in range(80):
        rows = [
            {"a": f"é{i}", "b": i, "c": i / 8, "d": i > 3, "e": {"e_name": "x", "k": {"z": i}}}
            for i in range(9)
        ]
        rng.choice(rows)[rng.choice("abcdf")] = "ODD"
        if form == "lines":
            content = "".join(json.dumps(row) + "\n" for row in rows)
        else:
            content = json.dumps(rows, indent=2 if form == "indented" else None)
        content = content.replace('"ODD"', rng.choice(ODD_VALUES))
        found = cells(content)
        with monkeypatch.context() as plain:
            plain.setattr(uniform, "_SAMPLE", 100)
            pd.testing.assert_frame_equal(found, cells(content), check_like=True)
    assert 10 < len(taken) < 50


def _noting(function, calls):
    return lambda *arguments: calls.append(1) or function(*arguments)


def test_joined_pgn_files():
    for where in ("Event=Cup", "Date>=2024", "Date=2024", "Date<2025-01-01"):
        assert rc.read(CASES / "joined.pgn", where=where).n_games == 3


@pytest.mark.parametrize("block", [5, 64, 1 << 24])
def test_pgn_as_the_standard_allows(block, monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK", block)
    padding = "; a remark\n" * 400  # The first 4,096 bytes always come as one block.
    games = read(
        '{ A comment, with [White "nobody"] }\n% an escape\n[White"A"]\n[ Black\n  "B" ]\n'
        + padding
        + '[Result "1-0"]\n\n1. e4 1-0\n\n'
        '[White "B"]\n[Black "C"]\n\n1. e4 { 0-1 } e5 ; 0-1\n1-0 { mate }\n\n'
        '\ufeff[Site "the "Bell" [inn]"][White "C"][Black "A"][Result "?"]1. e4 1-0'
        '[White "C"]\n[Black "A"]\n\n1. e4 { cut sho'
    )
    assert (results(games), skipped(games)) == (CYCLE, [(416, "no result yet")])
    assert games.to_frame()["Site"].tolist() == ["", "", 'the "Bell" [inn]']


@pytest.mark.filterwarnings("ignore:Left out")
def test_errors_of_a_spreadsheet_are_no_teams():
    games = rc.read(CASES / "error_cells.xlsx")
    assert (games.teams, games.n_games, len(games.skipped)) == (("A", "B", "C"), 3, 3)
    assert read("winner,loser,x\nA,B,1\n#N/A,A,1\nB,#VALUE!,1\n").teams == ("A", "B")


def test_ids_that_pandas_wrote_as_floats():
    assert results(rc.read(CASES / "float_ids.csv")) == {"1>2": 1, "2>3": 1, "3>1": 1, "2>1": 1}
    assert results(read("team1,team2,winner\n11,12,12.0\n12,13,\n13,11,13.0\n")) == {
        "12>11": 1,
        "13>11": 1,
    }
    assert read("winner,loser\n1,2.0\n2,1.5\n").teams == ("1", "1.5", "2", "2.0")
    assert read("winner,loser\n1.0,2.0\n").teams == ("1.0", "2.0")


def test_commas_are_not_read_as_spaces():
    games = rc.read(CASES / "commas_read_as_spaces.csv")
    assert results(games) == {"Alder>Birch": 2, "Birch>Cedar": 1, "Cedar>Alder": 2}
