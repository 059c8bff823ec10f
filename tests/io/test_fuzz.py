"""Damaged files are read or refused, and never raise anything but InputError."""

# ruff: noqa: E501

import os
import random
import warnings

import pytest

import recession as rc
from recession.games.games import rows_of
from tests.io.helpers import read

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
    "pgn": '[Date "2011.04.02"]\n[White "A"]\n[Black "B"]\n[Result "1-0"]\n\n1. e4 {x} 1-0\n\n[White "B"]\n',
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
    {"where": "date>=2024-01-01"},
    {"where": "n!=1"},
    {"columns": {"first": "A"}},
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


@pytest.mark.parametrize("kind", SEEDS)
def test_only_input_errors(kind):
    rng, outcomes = random.Random(kind), set()
    for _ in range(ROUNDS):
        data, options = damage(SEEDS[kind].encode(), rng), rng.choice(OPTIONS)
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
