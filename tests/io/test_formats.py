"""One season in every format and in every untidy form gives the same games."""

import bz2
import datetime as dt
import gzip
import io
import json
import lzma
import pickle
import sys
import unicodedata

import pandas as pd
import pyarrow as pa
import pytest

import recession as rc
from recession.games.games import covariate_of
from recession.io import limits
from recession.io.formats import decoding
from recession.wording import Option, options_in
from tests.io.helpers import days, read, results, skipped
from tests.io.writers import ods, workbook, xls, zipped, zstd

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")

CSV = """date,home,away,home_score,away_score
2024-01-13,Köln,NA,2,1
2024-01-20,None,007,0,0
2024-02-03,1860,Köln,1,3
2024-02-10,São Paulo,NA,0,1
"""
SEASON = {"Köln>NA": 1, "007=None": 1, "Köln>1860": 1, "NA>São Paulo": 1}
LINES = CSV.splitlines()
FRAME = pd.read_csv(io.StringIO(CSV), keep_default_na=False, dtype={"home": str, "away": str})


def lines(*rows):
    return "\n".join(rows) + "\n"


ROWS = [line.split(",") for line in LINES]
FORMS = {
    "plain": CSV,
    **{name: CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252")},
    "stray byte": CSV.encode().replace("ã".encode(), b"\xe3"),
    "crlf": CSV.replace("\n", "\r\n"),
    "cr": CSV.replace("\n", "\r"),
    "no last line end": CSV.strip(),
    "tabs": CSV.replace(",", "\t"),
    "bars": CSV.replace(",", "|"),
    "decimal commas": CSV.replace(",", ";").replace("2;1", "1,5;1,25"),
    "declared separator": "sep=;\n" + CSV.replace(",", ";"),
    "titles": 'League "A, 2024\nExported on,1 May\n\n# home,away,score\n' + CSV,
    "blank rows": lines("", LINES[0], "", *LINES[1:3], " ", ",,,,", *LINES[3:], "", ""),
    "repeated header": lines(*LINES[:3], "\ufeff" + LINES[0].upper(), *LINES[3:]),
    "sections": lines(
        *LINES[:3], "Playoffs", ",Final,,,", "# a, b, c, d", *LINES[3:], "Total,,,3,5"
    ),
    "trailing separators": CSV.replace("\n", ",,\n"),
    "ragged": lines(
        LINES[0] + ",note", LINES[1], LINES[2] + ",a,b", *(r + ",,," for r in LINES[3:])
    ),
    "spaces": CSV.replace(",", " , ").replace("São Paulo", "São\xa0Paulo\u200b"),
    "quotes": lines(*(", ".join(f'"{cell}"' for cell in row) for row in ROWS)),
    "line break in a cell": lines(
        LINES[0] + ",note", *(row + ',"a\nb, ""c"""' for row in LINES[1:])
    ),
    "row names": lines(LINES[0], *(f"{i},{row}" for i, row in enumerate(LINES[1:], 1))),
    "decomposed": lines(*LINES[:3], *(unicodedata.normalize("NFD", row) for row in LINES[3:])),
    "markdown": lines(
        f"|{'|'.join(ROWS[0])}|", "|---" * 5 + "|", *(f"|{'|'.join(r)}|" for r in ROWS[1:])
    ),
    "gzip": gzip.compress(CSV.encode()),
    "bzip2": bz2.compress(CSV.encode()),
    "bzip2 at level 1": bz2.compress(CSV.encode(), 1),
    "zstd": zstd(CSV.encode()),
    "zstd in frames": b"P*M\x18\x04\0\0\0skip" + zstd(CSV[:70].encode()) + zstd(CSV[70:].encode()),
    "xz": lzma.compress(CSV.encode()),
    "zip": zipped(season=CSV),
    "parquet": FRAME.to_parquet(),
    "xlsx": workbook(About=[["A season"]], Games=[["Title"], [], *ROWS]),
    "xls": xls(About=[["A season"]], Games=[["Title"], [], *ROWS]),
    "ods": ods(About=[["A season"]], Games=[["Title"], [], *ROWS]),
    "packed xls": gzip.compress(xls(Games=ROWS)),
    **{
        f"json {o}": FRAME.to_json(orient=o)
        for o in ("records", "columns", "index", "split", "table")
    },
    "json lists": json.dumps(FRAME.to_dict("list"), indent=2),
    "json under a comment": "// exported today\n" + FRAME.to_json(orient="records"),
    "json rows": json.dumps(ROWS),
    "json rounds": json.dumps({"rounds": [{"games": [game]} for game in FRAME.to_dict("records")]}),
    "json lines": FRAME.to_json(orient="records", lines=True),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_season(form):
    games = read(FORMS[form])
    assert results(games) == SEASON
    assert days(games) == ["2024-01-13", "2024-01-20", "2024-02-03", "2024-02-10"]


@pytest.mark.parametrize("form", FORMS)
def test_blocks_may_end_anywhere(form, monkeypatch):
    whole = read(FORMS[form])
    monkeypatch.setattr(decoding, "BLOCK", 36)
    pieces = read(FORMS[form])
    assert (results(pieces), skipped(pieces)) == (SEASON, skipped(whole))


def test_line_numbers_survive_blocks_and_quoted_line_breaks(monkeypatch):
    monkeypatch.setattr(decoding, "BLOCK", 101)
    text = "title\r\nhome,away,score,note\r\n" + 'A,B,1-0,"x\r\ny"\r\n\r\n' * 500 + "A,B,,\r\n"
    games = read(text)
    assert (games.n_games, skipped(games)) == (500, [(1503, "no result yet")])


@pytest.mark.parametrize(
    ("encoding", "names"),
    [
        ("cp1250", ["Śląsk Wrocław", "Górnik Łęczna", "Wisła Kraków", "Pogoń Szczecin"]),
        ("cp1251", ["Спартак Москва", "Зенит", "Локомотив", "Динамо"]),
        ("cp1252", ["Malmö FF", "Saint-Étienne", "Brøndby", "A Coruña"]),
        ("cp1252", ["Forlì", "Cantù", "Mondovì", "Città"]),
        ("cp1250", ["České Budějovice", "Plzeň", "Vítkovice", "Třinec"]),
        ("cp1253", ["Ολυμπιακός", "Παναθηναϊκός", "Άρης", "Ατρόμητος"]),
        ("cp1254", ["Beşiktaş", "Kasımpaşa", "Gençlerbirliği", "İstanbul Başakşehir"]),
        ("cp932", ["鹿島アントラーズ", "浦和レッズ", "横浜マリノス", "ガンバ大阪"]),
    ],
)
def test_code_pages(encoding, names):
    data = "winner,loser\n{},{}\n{},{}\n".format(*names).encode(encoding)
    games = read(data)
    assert games.teams == tuple(sorted(names))
    assert options_in(games.notes[0]) == [Option("encoding", "cp1250")]
    assert read(data, encoding=encoding).notes == ()


def test_paths_open_files_and_standard_input(tmp_path, monkeypatch):
    path = tmp_path / "season.dat"
    path.write_bytes(CSV.encode())
    assert results(rc.read(path)) == results(rc.read(str(path))) == SEASON
    with path.open(encoding="utf-8") as file:
        assert results(rc.read(file)) == SEASON
        assert not file.closed

    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    for form in ("gzip", "parquet", "xlsx"):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(Pipe(FORMS[form])))
        assert results(rc.read("-")) == SEASON
    with pytest.raises(rc.InputError, match="no file .*Did you mean .*season.dat"):
        rc.read(tmp_path / "seasons.dat")
    with pytest.raises(rc.InputError, match="folder"):
        rc.read(tmp_path)


@pytest.mark.parametrize("library", ["pandas", "pyarrow", "polars", "duckdb"])
def test_frames_keep_the_type_of_their_labels(library):
    module = pytest.importorskip(library)
    table = pa.table({"winner": [10, 2, None], "loser": [2, 3, None], "rest": [0.5, 1.0, None]})
    convert = {
        "pandas": lambda: table.to_pandas(types_mapper=pd.ArrowDtype),
        "pyarrow": lambda: table,
    }.get(library, lambda: module.from_arrow(table))
    games = rc.read(convert(), keep="rest")
    assert games.teams == (2, 3, 10)
    assert all(type(team) is int for team in games.teams)
    assert sorted(covariate_of(games, "rest")) == [0.5, 1.0]


def test_pandas_frames():
    assert results(rc.read(FRAME.astype({"home": "category"}))) == SEASON
    assert results(rc.read(FRAME.set_index("home"))) == SEASON
    assert results(rc.read(FRAME.to_dict("records"))) == SEASON
    pairs = pd.DataFrame({"winner": ["A", "A", "B"], "loser": [1860, 1860, "1860"]})
    assert results(rc.read(pairs)) == {"A>1860": 2, "B>1860": 1}
    assert results(rc.read(pairs.iloc[:2].value_counts())) == {"A>1860": 2}
    unplayed = FRAME.assign(home_score=[2, None, 1, 0]).set_axis([9, 8, 7, 6])
    before = unplayed.copy()
    assert skipped(rc.read(unplayed)) == [(1, "no result yet")]
    pd.testing.assert_frame_equal(unplayed, before)


def test_games_can_be_pickled():
    assert days(pickle.loads(pickle.dumps(read(CSV))))[0] == "2024-01-13"


def test_workbook_cells_and_sheets():
    rows = [["Date", "Home", "Away", "Score"], [dt.datetime(2024, 1, 2), 1860, "B", "2-1"]]
    games = read(workbook(One=rows))
    assert (games.teams, days(games)) == (("1860", "B"), ["2024-01-02"])
    two = workbook(One=rows, Two=ROWS)
    with pytest.raises(rc.InputError, match="'One' and 'Two'.*sheet='One'"):
        read(two)
    assert results(read(two, sheet="two")) == SEASON
    with pytest.raises(rc.InputError, match="Row 3 .*spreadsheet"):
        read(workbook(One=[*rows, [None, "A", "B", dt.datetime(2024, 2, 1)]]))


def test_nested_json():
    game = {"homeTeam": {"name": "A"}, "awayTeam": {"name": "B"}}
    score = {"halfTime": {"home": 0, "away": 1}, "fullTime": {"home": 2, "away": 1}}
    assert results(read(json.dumps({"matches": [game | {"score": score}]}))) == {"A>B": 1}
    game = {"team1": 1860, "team2": "B", "score": {"ht": [1, 0], "ft": [1, 2]}}
    assert results(read(json.dumps([game]))) == {"B>1860": 1}
    assert results(read('{"winner": "A", "loser": "B"}')) == {"A>B": 1}


def test_pgn():
    games = read(
        '[Event "One"]\n[White "O\\"Hara, A"]\n[Black "B"]\n[Result "0-1"]\n\n'
        '1. e4 { a comment\n[White "nobody"]\n[%clk 1:00] } e5 ; a { here opens nothing\n0-1\n\n'
        '[White "B"] [Black "C"] [Result "1/2-1/2"]\n'
        '[White "C"]\n[Black "B"]\n[Result "*"]\n\n1. d4 *\n'
    )
    assert results(games) == {'B>O"Hara, A': 1, "B=C": 1}
    assert skipped(games) == [(12, "no result yet")]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("", "empty"),
        ("winner,loser\n", "no games"),
        ("home,away,score\nA,B,\n", "no games: 1 row left out"),
        ("A,B\nB,C\n", "header line"),
        ('winner,loser\nA,B\n"C,D\nE,F\n', "Line 3 opens a quote"),
        ('winner,loser\n"A,B\nC,D\n"E,F\nA,B', "Line 2 opens a quote"),
        ("winner,loser\nA,B\nSmith, J,A\n", "Row 3 .*more cells than the header"),
        ('[{"winner": "A",', "not JSON"),
        ('{"winner": "A", "loser": "B"}\n{"winner": "A"}\n[1]', "Row 3 .*not an object"),
        ('[White "A"]\n[Black "B\n', "Line 2 is not a PGN tag"),
        ('[Event "1"]\n\n{ open\n\n[Event "2"]\n', "Line 3 opens a comment"),
        ("<!DOCTYPE html><p>Not found", "web page"),
        (b"\xd0\xcf\x11\xe0" + bytes(50), "workbook cannot be read"),
        (bytes(range(256)), "not text"),
        (FORMS["gzip"][:-9], "complete"),
        (FORMS["zstd"][:-9], "complete"),
        (FORMS["parquet"][:-9], "Parquet file cannot be read"),
        (FORMS["xlsx"][:-30], "cannot be read"),
        (zipped(a=CSV, b=CSV), "archive of 2 files"),
    ],
    ids=lambda value: value[:20] if isinstance(value, str) else "bytes",
)
def test_refusals(content, message):
    with pytest.raises(rc.InputError, match=message):
        read(content)


@pytest.mark.parametrize("source", [None, 3, [("A", "B")], "https://example.org/a.csv"])
def test_what_is_no_source(source):
    with pytest.raises(rc.InputError, match="path"):
        rc.read(source)


@pytest.mark.parametrize(
    ("limit", "value", "content"),
    [
        ("FIELD_CHARACTERS", 50, "winner,loser\nA,B\n" + "x" * 60 + ",B\n"),
        ("FIELD_CHARACTERS", 50, 'winner,loser\nA,"' + "x\n" * 60),
        ("COLUMNS", 4, CSV),
        ("JSON_DEPTH", 64, "[" + '{"a":' * 70 + "1" + "}" * 70 + "]"),
        ("JSON_DEPTH", 64, "[" * 100_000),
        ("JSON_CHARACTERS", 50, FORMS["json records"]),
        ("UNPACKED_BYTES", 1000, FORMS["xlsx"]),
        ("UNPACKED_BYTES", 1000, FORMS["packed xls"]),
        *(("WORKBOOK_CELLS", 10, FORMS[kind]) for kind in ("xlsx", "xls", "ods")),
        ("JSON_CHARACTERS", 50, "# DATA TYPE: soc\n" + "1: 1,2,3\n" * 9),
        ("FIELD_CHARACTERS", 50, '[White "A"]\n' + "1. e4\n" * 60),
        ("CELLS_PER_VALUE", 200, "".join(f'{{"k{i}": 1}}\n' for i in range(2000))),
    ],
    ids=lambda value: value if isinstance(value, str) and value.isupper() else "",
)
def test_limits(limit, value, content, monkeypatch):
    monkeypatch.setattr(limits, limit, value)
    with pytest.raises(rc.InputError, match="limit"):
        read(content)


@pytest.mark.parametrize(
    "pack",
    [gzip.compress, bz2.compress, lzma.compress, zstd, lambda data: zipped(games=data)],
    ids=["gzip", "bzip2", "xz", "zstd", "zip"],
)
def test_packed_input_may_swell_only_so_far(pack, monkeypatch):
    data = b"winner,loser\n" + b"A,B\n" * 20_000
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10_000)
    monkeypatch.setattr(limits, "SWELLING", 2 * len(data) // len(pack(data)))
    assert read(pack(data)).n_games == 20_000
    monkeypatch.setattr(limits, "SWELLING", 20)
    for packed in (pack(data), gzip.compress(pack(data))):
        with pytest.raises(rc.TooLargeError, match="20 times its own size"):
            read(packed)
