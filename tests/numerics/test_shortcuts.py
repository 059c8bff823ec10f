"""Each trick that only saves time or memory, against a plain version."""

from collections import Counter

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import recession as rc
from recession.errors import InputError
from recession.games.labels import encode
from recession.games.rows import Rows
from recession.models import pairings
from recession.numerics.blocks import gather, occurring
from recession.numerics.shortcuts import numbering, texts
from recession.numerics.shortcuts.constants import constant, constant_value
from recession.numerics.shortcuts.tallies import count_wins

SIZE = 60_000
NAMES = ["", " ", "a", "a ", "A", "Zoë", "東京", "\ud800", "x" * 300, *map(str, range(500))]


class Name(str):
    pass


def column(pool, seed, copy=lambda label: label):
    return [copy(pool[i]) for i in np.random.default_rng(seed).integers(len(pool), size=SIZE)]


def fresh(text):
    return (text + ".")[:-1]


def check(first, second, missing=()):
    teams, *codes = encode(first, second)
    assert list(teams) == sorted({*first, *second} - set(missing))
    position = {team: i for i, team in enumerate(teams)}
    for labels, found in zip((first, second), codes, strict=True):
        assert found.tolist() == [position.get(label, -1) for label in labels]
    return teams


@pytest.mark.parametrize(
    ("pool", "copy", "route"),
    [
        (NAMES, lambda name: name, "_by_address"),
        ([(i, "b") for i in range(300)], lambda pair: pair, "_by_address"),
        (NAMES, fresh, "_by_text"),
        (NAMES, Name, "_by_text"),
        ([*NAMES, "a\0", "a\0b"], fresh, "_by_text"),
        (range(1000, 1300), int, "_by_text"),
    ],
)
def test_long_lists_agree_with_a_dictionary(pool, copy, route, monkeypatch):
    calls, method = [], getattr(numbering.Numbering, route)
    monkeypatch.setattr(numbering.Numbering, route, lambda *a: calls.append(1) or method(*a))
    first = column(pool[:-9], 0, copy)
    first[-1] = copy(pool[-1])  # A label first seen in the last chunk.
    teams = check(first, tuple(column(pool[3:], 1, copy)))
    assert len(calls) == 2
    assert {type(team) for team in teams} == {type(first[0])}


def test_objects_that_share_a_slot_are_told_apart(monkeypatch):
    monkeypatch.setattr(numbering, "_SLOT_BITS", (4, 4))
    check(column(NAMES, 0), column(NAMES, 1))


@pytest.mark.parametrize("copy", [str, fresh])
def test_one_odd_entry_of_a_long_list_is_seen(copy):
    first, second, nan = column(NAMES, 0, copy), column(NAMES, 1, copy), float("nan")
    first[40_000], second[7], second[8] = None, nan, fresh("123")
    check(first, second, missing=[None, nan])
    first[40_000] = ["a"]
    with pytest.raises(InputError, match="unhashable"):
        encode(first, second)


@pytest.mark.parametrize(("n_teams", "size"), [(2, 1), (5, 25), (5, 24), (40, 300), (70_000, 500)])
def test_packed_counts_agree_with_a_counter(n_teams, size):
    rng = np.random.default_rng(size)
    winners = rng.choice(rng.integers(n_teams, size=20, dtype=np.int32), size)
    losers = (winners + rng.choice([1, n_teams - 1], size).astype(np.int32)) % n_teams
    wins = Counter(zip(winners.tolist(), losers.tolist(), strict=True))
    pairs = sorted({(min(pair), max(pair)) for pair in wins})
    found = zip(*count_wins(winners, losers, n_teams), strict=True)
    assert list(found) == [(a, b, wins[a, b], wins[b, a]) for a, b in pairs]


@pytest.mark.parametrize("ties", ["half", "davidson"])
def test_constant_counts_fit_as_full_arrays_do(ties):
    winners, losers = list("AABBCCDA"), list("BCCADAAD")
    assert constant_value(constant(1, 8)) == 1
    assert constant_value(np.ones(8)) is None
    tricked, plain = (
        rc.fit(rc.Games.from_results(winners, losers, counts), ties=ties)
        for counts in (None, np.ones(8))
    )
    assert tricked.ratings().to_dict() == pytest.approx(plain.ratings().to_dict(), abs=1e-10)


@pytest.mark.parametrize("direct", [True, False])
def test_addresses_are_ids(direct, monkeypatch):
    monkeypatch.setattr(numbering, "_TUPLES_HOLD_IDS", direct and numbering._TUPLES_HOLD_IDS)
    for labels in (NAMES, tuple(NAMES), np.array(NAMES, dtype=object)[::-2]):
        assert numbering._addresses(labels).tolist() == [id(label) for label in labels]


@pytest.mark.parametrize("dtype", [object, "string[python]", "string[pyarrow]", "category"])
@pytest.mark.parametrize("copy", [str, fresh])
def test_long_columns_agree_with_pandas(dtype, copy, monkeypatch):
    monkeypatch.setattr(texts, "_LONG", 1)
    monkeypatch.setattr(texts, "_PIECE", 7000)
    plain = column(NAMES[:7] + NAMES[8:], 0, copy)
    for labels in (plain, [*plain, None, "late", float("nan"), "later", "late"]):
        cells = pd.concat([pd.Series(part, dtype=dtype) for part in (labels[:9], labels[9:])])[3:]
        (codes, values), expected = texts.factorize(cells), pd.factorize(cells)
        assert (codes.tolist(), values) == (expected[0].tolist(), expected[1].tolist())


def test_first_bytes_agree_with_python():
    parts = [["skip", "a", "", "ba", None, "é", "A", ""], [], ["", None], ["ab"]]
    cells = pd.concat([pd.Series(part, dtype="string[pyarrow]") for part in parts])[1:]
    for wanted in (b"a", b"\0", b"\xc3b"):
        firsts = [(cell.encode() or b"\0")[:1] for cell in cells.fillna("")]
        expected = [i for i, first in enumerate(firsts) if first in wanted]
        assert texts.starting_with(texts.arrow_text(cells), wanted).tolist() == expected


@pytest.mark.parametrize("n_teams", [6, 300])
@pytest.mark.parametrize("venues", [False, True])
@pytest.mark.parametrize("kind", ["single", "draws", "counts"])
def test_every_way_to_count_pairings_agrees(n_teams, venues, kind, monkeypatch):
    rng = np.random.default_rng(n_teams)
    first = rng.integers(n_teams, size=900, dtype=np.int32)
    second = (first + rng.integers(1, 4, 900, dtype=np.int32)) % n_teams
    counts = np.eye(3)[rng.integers(2 + (kind != "single"), size=900)].T
    counts = counts * rng.integers(3, size=900) * (first > 0) / 2 if kind == "counts" else counts
    home = rng.integers(-1, 2, 900, dtype=np.int8) if venues else None
    plain, plain_back = pairings.count_pairings(Rows(first, second, *counts), n_teams, home, [])
    monkeypatch.setattr(pairings, "_MANY_GAMES", 1)
    found, back = pairings.count_pairings(Rows(first, second, *counts), n_teams, home, [])
    np.testing.assert_equal(vars(found), vars(plain))
    np.testing.assert_equal(tuple(back()), tuple(plain_back()))


@pytest.mark.parametrize("size", [1, 5, 50_000])
def test_work_in_blocks_agrees_with_indexing(size):
    rng = np.random.default_rng(size)
    table, codes = rng.normal(size=size), rng.integers(-1, size, 70_000, dtype=np.int32)
    np.testing.assert_array_equal(gather(table, codes), table[codes])
    for some in (codes, np.sort(codes), codes[codes != 0]):
        assert np.flatnonzero(occurring(size, some)).tolist() == sorted(set(some.tolist()) - {-1})


@pytest.mark.parametrize("odd", ["7", "007", "1234", "", " 1", "-1", "1.5", "/", ":", "é", None])
def test_short_numbers_are_pythons_or_declined(odd):
    rng = np.random.default_rng(0)
    cells = [str(n) for n in rng.integers(10 ** rng.integers(1, 4, 150_000))]
    cells[140_000] = odd
    chunks = [pa.array(cells[:9], pa.string()), pa.array([], pa.string()), pa.array(cells[9:])]
    found = texts.short_numbers(pa.chunked_array(chunks)[3:])
    if odd in ("7", "007"):
        assert found.tolist() == [float(cell) for cell in cells[3:]]
    else:
        assert found is None
