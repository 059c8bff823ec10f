"""Damaged files are read or refused, and never raise anything but InputError."""

# ruff: noqa: E501

import os
import random
import warnings

import pandas as pd
import pytest

import recession as rc
from recession.games.games import rows_of
from tests.io.helpers import read
from tests.io.writers import edited, ods, workbook, xls, zipped, zstd

ROUNDS = int(os.environ.get("RECESSION_FUZZ_ROUNDS", "100"))
SEEDS = {
    "scores": "Title\ndate,home,away,FTHG,FTAG,FTR,neutral\n1/2/2024,A,B,2,1,H,0\n13/2/2024,B,C,0,0,D,1\n",
    "winner": 'Winner;Pts;;Loser;Pts;n\n"(1) Ä";3;@;B;1,5;2\nB;2;N;C;2;1\nPlayoffs\nC;7;;A;0;1\n',
    "result": "model_a\tmodel_b\twinner\tscore\nA\tB\tmodel_a\t2-1\nB\tC\ttie\t1:1\nA\tC\tC\t0–3\n",
    "counts": "team1 team2 wins1 wins2 draws\nA B 1 2 0\nB C 0 1 3\n",
    "matrix": ",A,B,C,Total\nA,-,2,1,3\nB,3,-,0,3\nC,0,4,-,4\nTotal,3,6,1,10\n",
    "crosstab": "winner,B,C,D,All\nA,2,1,0,3\nB,0,3,1,4\nC,4,0,0,4\nAll,6,4,1,11\n",
    "status": "Team,Score,Team,Score,status\nA,1 (4),B,1 (3),Final\nB,0,C,0,Postponed\nC,-1,A,-1,\n",
    "bare matrix": "0,2,1\n3,0,0\n0,4,0\n",
    "json": '{"games":[{"home":{"name":"A"},"away":{"name":"B"},"score":[1,0],"date":"2024-01-01"}]}',
    "json columns": '{"columns":["winner","loser"],"index":[0,1],"data":[["A","B"],["B",null]]}',
    "json lines": '{"left":"A","right":"B","winner":"left"}\n{"left":1,"right":[2],"winner":true}\n',
    "team log": "game_id,date,team,opponent,venue,gf,ga\n1,2024-01-01,A,Bb,H,2,1\n1,2024-01-01,B,A,A,1,2\n2,2024-01-02,B,C,H,0,0\n2,2024-01-02,C,Bb,A,0,0\n",
    "flags": "day,player,team,opponent,won\n1,p,A,B,0\n1,q,B,A,0\n2,p,A,C,1\n2,r,C,A,0\n",
    "one cell": "team,matchup,wl,date\nA,A vs. B,W,2024-01-01\nB,B @ A,L,2024-01-01\nC,C @ A,W/L,2024-01-02\n",
    "sentences": "white,black,result,comment\nA,B,A won on time,\nB,C,Game drawn,\nC,A,Black resigns,walkover\n",
    "shares": "model_a,model_b,result,n\nA,B,0.7,2\nB,C,0.25,1\n",
    "two orders": "model_1,model_2,g1_winner,g2_winner\nA,B,model_1,model_2\nB,C,tie,tie\n",
    "lineups": "winner1,winner2,loser1,loser2,score\nA,B,C,D,2-1\nA,C,B,,1-1\n",
    "long lineups": "match_id,player,team,result\n1,a,red,W\n1,b,red,W\n1,c,blue,L\n1,d,blue,L\n",
    "long rankings": "season,race,driver,place,count\n1,1,A,1,2\n1,1,B,2nd,2\n1,1,C,DNF,2\n1,2,B,1,1\n1,2,A,2,1\n",
    "wide rankings": "item1,item2,item3,rank1,rank2,rank3\nA,B,C,1,2,3\nB,C,,1,1,\n",
    "twins": "wine_a,wine_b,choice\nA,B,a\nB,C,b\n",
    "no header": "739000,20230902, 11, 1, 36, 12, -1, 16\n739007,20230909, 12, -1, 23, 13, 1, 17\n",
    "pgn": '[Date "2011.04.02"]\n[White "A"]\n[Black "B"]\n[Result "1-0"]\n\n1. e4 {x} 1-0\n\n[White "B"]\n',
    "loose pgn": '{ x }\n[White"A"][Black\n"B \\"b\\""]\n1. e4 ; {\n0-1[Event "E"]\n[White "B"]\n[Black "A"]\n*\n',
    "header in quotes": 'winner,loser,"note\n(free, text)"\nA,B,x\nB,C,"y\nz"\n',
    "preflib": "# DATA TYPE: toi\n# MODIFICATION TYPE: imbued\n# ALTERNATIVE NAME 1: A\n# ALTERNATIVE NAME 2: B\n# ALTERNATIVE NAME 3: C\n5: 1,{2,3}\n3: 2,3\n1: 3,1,2\n",
    "old preflib": "3\n1,A\n2,B\n3,C\n6,6,2\n4,1,2,3\n2,3,{1,2}\n",
    "uniform json lines": '{"winner":"A","loser":"B","m":{"k":true},"n":1,"x":0.5}\n' * 210,
    "uniform json": "[" + '{"winner":"A","loser":"B","n":1},' * 210 + '{"winner":"B","loser":"A"}]',
}
TABLE = [["date", "home", "away", "score"], ["2024-01-01", "A", "B", "1-0"], [None, "B", 7, "2-2"]]
BINARY = {
    "zstd": zstd(SEEDS["scores"].encode()),
    "zip": zipped(games=SEEDS["scores"]),
    "parquet": pd.DataFrame(TABLE[1:2], columns=TABLE[0]).to_parquet(),
    "xls": xls(Games=TABLE),
    "xlsx": workbook(Games=TABLE),
    "ods": ods(Games=TABLE),
}
PIECES = [
    *(mark.encode() for mark in ',;\t|\n\r"{}[]:#\\ -.0'),
    *(
        word.encode()
        for word in ("NA", "null", "1e999", "-1", "½", "²", "٣", "\\ud800", "9" * 30, "Total")
    ),
    *(
        b"\0",
        b"\xff",
        b"\xef\xbb\xbf",
        b"\xff\xfe",
        b"\x1f\x8b",
        b"\x81",
        b"{}",
        b"[]",
        b'""',
        b"\n\n",
    ),
]
OPTIONS = [
    {},
    {},
    {},
    {},
    {},
    {"where": "date>=2024-01-01"},
    {"where": "n!=1"},
    {"columns": {"first": "A"}},
    {"columns": {"winner": 1, "loser": 2}},
    {"columns": {"score": "*"}},
    {"repeats": "once", "rename": {"A": "B"}},
]


def damage(data, rng):
    for _ in range(rng.choice([1, 1, 1, 2, 4])):
        at = rng.randrange(len(data) + 1)
        end = at + rng.choice([0, 0, 1, 1, 3, 10, 1000])
        start = rng.randrange(len(data) + 1)
        data = (
            data[:at] + rng.choice([b"", rng.choice(PIECES), data[start : start + 12]]) + data[end:]
        )
    return data


def damaged(kind, rng):
    if kind in SEEDS:
        return damage(SEEDS[kind].encode(), rng)
    data = bytearray(BINARY[kind])
    if kind in ("xlsx", "ods"):  # Within the archive, whose checksums would refuse all else.
        part = "content.xml" if kind == "ods" else "xl/worksheets/sheet1.xml"
        return edited(BINARY[kind], {part: lambda xml: damage(xml, rng)})
    for _ in range(rng.choice([1, 3])):
        data[rng.randrange(len(data))] = rng.choice([0, 255, rng.randrange(256)])
    return bytes(data)


@pytest.mark.parametrize("kind", [*SEEDS, *BINARY])
def test_only_input_errors(kind):
    rng, outcomes = random.Random(kind), set()
    for _ in range(ROUNDS):
        data, options = damaged(kind, rng), rng.choice(OPTIONS)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", rc.RecessionWarning)
            try:
                games = read(data, **options)
                outcomes.add("read")
                assert len(games.to_frame()) > 0
                assert repr(games).encode()
                if rows_of(games).dates:
                    rows_of(games).dates()
            except rc.InputError:
                outcomes.add("refused")
            except Exception as error:
                error.add_note(f"from {data!r} with {options}")
                raise
    assert outcomes == {"read", "refused"}
