"""Counts equal rows, so that memory grows with the pairings and not with the games.

Counting interprets nothing. It keeps the cells that any plausible layout needs, only cutting scores
down to who had more, and the counted sheet is then read like any other. So both routes agree.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
import pyarrow as pa

from recession.games.cells import Column, is_missing, text
from recession.games.games import Games
from recession.games.rows import NO_ROW
from recession.io.layouts.build import build_games, count_column, wins_of
from recession.io.layouts.choose import rank
from recession.io.layouts.log import Log
from recession.io.layouts.match import Plan
from recession.io.layouts.names import clean_label
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.layouts.refusals import check_columns
from recession.io.layouts.repeats import SUSPECT, findings
from recession.io.layouts.venue import could_be_venue
from recession.io.request import Request
from recession.io.sheet import Sheet, parts
from recession.wording import Option, listed

WEIGHT = "__weight__"
_WHOLE = "[0-9]{1,9}"
_POINTS = "(?:0|[1-9][0-9]{0,5})"
_DENSE = 1 << 24
_PENDING = 1 << 22
_STATUSES = 100
_LISTED_ROWS = 1_000_000


@dataclass(frozen=True)
class Grouping:
    """What to count by.

    Attributes
    ----------
    plan : Plan
        The layouts and other roles that a sample of the rows has not ruled out.
    keys, dropped : tuples of str
        The columns to group by, and the rest.
    scores : list of tuples of str
        The pairs of score columns, and single ones, that may be cut down.
    count : str or None
        The column of counts, which is summed where it holds plain numbers.
    by_game : bool
        The keys tell the games apart, so that one on several rows can be found.
    """

    plan: Plan
    keys: tuple[str, ...]
    dropped: tuple[str, ...]
    scores: list[tuple[str, ...]]
    count: str | None
    by_game: bool = False

    @classmethod
    def from_sample(cls, sample: Sheet, plan: Plan, request: Request) -> Grouping:
        reader = Reader(sample, plan, replace(request, notes=[]))
        readings = rank([reader.read(layout) for layout in plan.layouts], reader)
        best = readings[0]
        # Some faults show only in columns that counting drops.
        check_columns(Reader(sample, plan, request), best)
        readings = [r for r in readings if r is best or r.plausible or not r.unknown.any()]
        # Only rows in their order show that counts are a record so far, so the sample settles it.
        readings = [r for r in readings if r is best or not (r.pooled or best.pooled)]
        layouts = []
        for reading in sorted(readings, key=lambda r: plan.layouts.index(r.layout)):
            outcome = dict(reading.layout.outcome)
            if reading.layout.kind == "winner" and "score" not in reading.columns:
                outcome.pop("score", None)
            pairs = tuple(teams.columns for teams in reading.teams)
            layouts.append(replace(reading.layout, pairs=pairs, outcome=outcome))
        count = count_column(sample, plan, best)
        extras = plan.extras | {
            "count": [count] if count else [],
            "status": [n for n in plan.extras["status"] if len(sample.marks(n)) <= _STATUSES],
            "venue": [name for name in plan.extras["venue"] if could_be_venue(reader, best, name)],
        }
        keys = [
            name for one in layouts for pair in (*one.pairs, one.outcome.values()) for name in pair
        ]
        keys += extras["count"] + extras["venue"] + extras["draws"][:1] + extras["neutral"][:1]
        whose = best.layout.pair_roles[0] == "pair" or best.layout.kind == "result"
        keys += [n for n in extras["own"][:1] if whose and _names_a_side(reader, best, n)]
        evidence = _evidence_of_repeats(reader, best)
        keys = parts(*keys, *extras["status"], *request.keep, *evidence)
        scores = [
            tuple(one.outcome[role] for role in roles)
            for one in layouts
            for roles in (("first_score", "second_score"), ("score",))
            if roles[0] in one.outcome and not (request.labels and len(roles) == 1)
        ]
        uses = [name for names in dict.fromkeys(scores) for name in names] + list(request.keep)
        uses += [one.outcome["result"] for one in layouts if "result" in one.outcome]
        scores = [
            names for names in dict.fromkeys(scores) if all(uses.count(n) == 1 for n in names)
        ]
        summed = count not in request.keep and not best.counts and not extras["draws"]
        dropped = tuple(name for name in sample.names if name not in keys)
        return cls(
            Plan(layouts, extras, plan.named),
            tuple(keys),
            dropped,
            [] if evidence else scores,
            count if summed and not evidence else None,
            bool(evidence),
        )

    def reduce(self, frame: Any) -> Any:
        """Select the keys of a narwhals frame, with scores cut down and counts moved to WEIGHT."""
        schema = frame.collect_schema()
        columns = {name: nw.col(name) for name in self.keys}
        for names in self.scores:
            if len(names) == 1 and schema[names[0]] == nw.String:
                columns[names[0]] = _one_score(columns[names[0]])
            elif len(names) == 2 and all(_countable(schema[name]) for name in names):
                (a, plain_a), (b, plain_b) = (_plain(name, schema[name]) for name in names)
                for name, ahead in zip(names, (a > b, b > a), strict=True):
                    lead = ahead.fill_null(False).cast(nw.Int32).cast(schema[name])
                    columns[name] = nw.when(plain_a & plain_b).then(lead).otherwise(nw.col(name))
        if self.count and _countable(schema[self.count]):
            value, plain = _plain(self.count, schema[self.count])
            plain = plain & (value >= 0).fill_null(False)
            one = plain.cast(nw.Int32).cast(schema[self.count])
            columns[self.count] = nw.when(plain).then(one).otherwise(nw.col(self.count))
            columns[WEIGHT] = nw.when(plain).then(value.cast(nw.Float64)).otherwise(1.0)
        return frame.select(*(expression.alias(name) for name, expression in columns.items()))

    def games(self, sheet: Sheet, request: Request) -> Games:
        """Read a counted sheet."""
        sheet.reduced = (*(name for names in self.scores for name in names),)
        lost = f", without {listed(map(repr, self.dropped), 4)}" if self.dropped else ""
        fix = ("To keep a column, give ", Option("keep", ["NAME"]), ".") if self.dropped else ()
        request.note(f"The games were counted by pairing{lost}.", *fix)
        if self.by_game and sheet.repeats is not None:
            rows = np.repeat(np.arange(len(sheet)), sheet.repeats.astype(int))
            ones = np.ones(len(rows))
            sheet = replace(sheet, frame=sheet.frame.iloc[rows], repeats=ones, weights=ones)
        return build_games(sheet, self.plan, request, self.dropped)


def _evidence_of_repeats(reader: Reader, best: Reading) -> list[str]:
    """The columns that show a game on several rows, where there may be such games.

    A team log may be sorted by team, so its sample need not show any.
    """
    if reader.request.repeats == "keep":
        return []
    log = Log.of(reader, best, wins_of(reader, best, {}), None)
    occasions, key = log.columns("event", "date", "round"), log.columns("key")
    if (occasions or key) and any(one.grade != SUSPECT for one in findings(log)):
        return occasions + key + log.columns("judge", "player", "own")
    return occasions + log.columns("judge", "player", "own") if occasions and log.of_teams else []


def _names_a_side(reader: Reader, best: Reading, name: str) -> bool:
    teams = best.teams[0]
    return (
        teams.columns[0] == teams.columns[1]
        or max(teams.positions(reader.sheet.column(name).texts[:20]), default=-1) >= 0
    )


def _countable(dtype: Any) -> bool:
    return bool(dtype.is_integer() or dtype.is_float() or dtype == nw.String)


def _plain(name: str, dtype: Any) -> tuple[Any, Any]:
    """A column as numbers, and where those can be relied on. Other cells stay for the reader."""
    column = nw.col(name)
    if dtype == nw.String:
        plain = column.str.contains(rf"^{_WHOLE}(?:\.[0-9]{{1,2}}|\.[0-9]{{4,}})?$").fill_null(
            False
        )
        return nw.when(plain).then(column).otherwise(nw.lit("0")).cast(nw.Float64), plain
    return column, column.is_finite().fill_null(False) if dtype.is_float() else ~column.is_null()


def _one_score(column: Any) -> Any:
    reduced = column
    # Two digits after a colon could be a time of day, which is for the reader to judge.
    for mark, pattern in (("-", f"{_POINTS} ?[-–] ?{_POINTS}"), (":", f"{_POINTS}:[0-9]")):
        plain = column.str.contains(f"^{pattern}$").fill_null(False)
        score = nw.when(plain).then(column).otherwise(nw.lit("0-0"))
        a, b = (
            score.str.replace_all(part, "").cast(nw.Int32) for part in ("[^0-9].*$", "^.*[^0-9]")
        )
        for ahead, written in ((a > b, "1-0"), (a < b, "0-1"), (a == b, "0-0")):
            reduced = (
                nw.when(plain & ahead).then(nw.lit(written.replace("-", mark))).otherwise(reduced)
            )
    return reduced


@dataclass
class _Part:
    """Rows as codes, each with its first row number and its sums: repeats, then any counts."""

    codes: list[np.ndarray]
    rows: np.ndarray
    sums: list[np.ndarray]

    def take(self, chosen: np.ndarray) -> _Part:
        codes, sums = ([column[chosen] for column in group] for group in (self.codes, self.sums))
        return _Part(codes, self.rows[chosen], sums)

    @classmethod
    def join(cls, parts: list[_Part]) -> _Part:
        codes = [np.concatenate(column) for column in zip(*(p.codes for p in parts), strict=True)]
        sums = [np.concatenate(column) for column in zip(*(p.sums for p in parts), strict=True)]
        return cls(codes, np.concatenate([p.rows for p in parts]), sums)


class Tally:
    """Adds up batches of rows. Rows that will be skipped stay apart, to keep their numbers."""

    def __init__(self, grouping: Grouping) -> None:
        self._keys = grouping.keys
        self._layout = grouping.plan.layouts[0]
        self._codes: list[dict[Any, int]] = [{} for _ in self._keys]
        self._parts: list[_Part] = []
        self._apart: list[_Part] = []
        self._room = _LISTED_ROWS

    def add(self, frame: pd.DataFrame, rows: Any, repeats: Any = None, apart: Any = False) -> None:
        """Add a reduced frame. `apart` marks rows that must not be merged with others."""
        columns = {name: Column.of(frame[name]) for name in self._keys}
        codes = []
        for column, known in zip(columns.values(), self._codes, strict=True):
            places = [known.setdefault(value, len(known)) for value in column.values]
            codes.append(column.spread(places, np.min_scalar_type(len(known))))
        sums = [np.ones(len(frame)) if repeats is None else np.asarray(repeats, float)]
        sums += [frame[WEIGHT].to_numpy(float)] if WEIGHT in frame else []
        part = _Part(codes, np.broadcast_to(rows, len(frame)), sums)
        odd = self._odd(columns) | apart if self._room > 0 else np.broadcast_to(apart, len(frame))
        if odd.any():
            self._apart.append(part.take(odd))
            self._room -= int(odd.sum())
            part = part.take(~odd)
        self._parts.append(part)
        if sum(len(p.rows) for p in self._parts[1:]) > max(_PENDING, len(self._parts[0].rows) / 2):
            self._merge()

    def _odd(self, columns: dict[str, Column]) -> np.ndarray:
        names: dict[str | None, int] = {None: 0}
        sides = parts(*self._layout.pairs[0])
        first, second = (
            columns[name].spread(
                (names.setdefault(clean_label(cell), len(names)) for cell in columns[name].texts),
                np.int32,
            )
            for name in (sides[0], sides[-1])
        )
        odd = (first == second) & (len(sides) == 2) | (first == 0) | (second == 0)
        for role, name in self._layout.outcome.items():
            if self._layout.kind != "winner" or role == "first_score":
                for column in map(columns.__getitem__, parts(name)):
                    odd |= column.spread(map(is_missing, column.texts))
        return odd

    def _merge(self) -> None:
        pa.default_memory_pool().release_unused()  # Arrow would keep what its batches once took.
        part, self._parts = _Part.join(self._parts), []
        group, size = np.zeros(len(part.rows), np.int64), 1
        for codes, known in zip(part.codes, self._codes, strict=True):
            if size * len(known) >= 1 << 62:
                group, distinct = pd.factorize(group)
                size = len(distinct)
            group *= len(known)
            group += codes
            size *= len(known)
        if size > min(_DENSE, 8 * len(group)):
            group, distinct = pd.factorize(group)
            size = len(distinct)
        # Of several writes to one place the last stays, so this finds each group's first row.
        first = np.full(size, -1, np.int32)
        first[group[::-1]] = np.arange(len(group), dtype=np.int32)[::-1]
        found = first >= 0
        merged = part.take(first[found])
        merged.sums = [np.bincount(group, values, size)[found] for values in part.sums]
        self._parts = [merged]

    def sheet(self) -> Sheet:
        """All rows so far: in the order of their first appearance, or else of their cells."""
        self._merge()
        part = _Part.join(self._parts + self._apart)
        self._parts = self._apart = []
        values = [list(known) for known in self._codes]
        if (part.rows == NO_ROW).all():
            # An engine returns its groups in any order, but a seeded analysis has to repeat.
            ranks = (
                np.argsort(np.argsort([text(v) for v in one])).astype(np.int32) for one in values
            )
            order = np.lexsort([r[codes] for r, codes in zip(ranks, part.codes, strict=True)][::-1])
        else:
            order = np.argsort(part.rows, kind="stable")
        part = part.take(order)
        columns = map(_categorical, part.codes, values)
        frame = pd.DataFrame(
            dict(zip(self._keys, columns, strict=True)), index=part.rows, copy=False
        )
        return Sheet(frame, list(self._keys), repeats=part.sums[0], weights=part.sums[-1])


def _categorical(codes: np.ndarray, values: list[Any]) -> pd.Categorical:
    present = np.array([value is not None for value in values], bool)
    position = np.where(present, np.cumsum(present) - 1, -1).astype(np.int32)
    categories = pd.Index([value for value in values if value is not None], dtype=object)
    return pd.Categorical.from_codes(position[codes], categories)
