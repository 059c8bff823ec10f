"""Who played: the two sides of each row, from two columns, from one, or from lineups."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recession.games.cells import Column, is_compound, squash, text
from recession.io.layouts import roles
from recession.io.layouts.marks import RESULT_BETWEEN
from recession.io.layouts.names import POLL_RANK, clean_label, fold
from recession.io.sheet import Joint, Sheet, combined, parts
from recession.numerics.blocks import occurring

_VENUE = re.compile(r"(?s)\s*(?:(?P<away>@\s*|at\s+)|(?:vs|Vs|VS|v)\.?\s+)(?P<name>\S.*)")
_VENUE_AFTER = re.compile(r"(?i)(?P<name>.+)\((?:(?P<away>a|away)|h|home|n)\)")
_VERSUS, _AT = r"(?i)\s(?:vs\.?|versus)\s", (r"\s@\s*", r"\sat\s")
# The surest first, so that "Smith, J vs Jones, K" is not cut at its commas.
_BETWEEN_SIDES = tuple(
    re.compile(mark)
    for marks in (
        (_VERSUS, _AT[0], r"\sv\.?\s", RESULT_BETWEEN.pattern, r"\|", ";", ",", _AT[1]),
        (r"\s[-–—/x]\s", "(?i)_vs?_", r"\sV\s", "@", "/", ":", "-"),
    )
    for mark in marks
)
_BETWEEN_PLAYERS = tuple(map(re.compile, (r"\|", ";", r"\s(?:[&+/]|and)\s", ",", "[/&+]")))
_NUMBER = re.compile(r"-?[0-9]+(?:\.[0-9]+)?")
_LIST = re.compile(r"""\[(?:[0-9]+, ?[0-9].*|['"][^,]*,.*['"])\]""")
_QUOTED = re.compile(r"""\s*(?:'([^']*)'|"([^"]*)")\s*,?""")


@dataclass(frozen=True, eq=False)
class Teams:
    """The two sides of each row as positions in one list of labels; -1 where one is blank.

    Attributes
    ----------
    ranked : str
        A name that had a poll rank before it, if any did.
    away : bool array or None
        Where cells say "vs B" or "@ C", the rows in which the first team is away.
    lineups : int array or None
        Where sides are lineups, a row for each label with its positions among `players`, and -1
        in an empty place. The labels are then mere numbers.
    """

    columns: tuple[str, str]
    labels: Sequence[Any]
    first: np.ndarray
    second: np.ndarray
    rename: Mapping[str, Any] = field(default_factory=dict)
    ranked: str = ""
    away: np.ndarray | None = None
    players: Sequence[Any] = ()
    lineups: np.ndarray | None = None

    @classmethod
    def of(
        cls, sheet: Sheet, columns: tuple[str, str], rename: Mapping[str, Any], own: str = ""
    ) -> Teams:
        """Read the sides. `own` may say whose row it is, where one column has both teams."""
        if columns[0] == columns[1]:
            return cls._of_pairs(sheet, columns[0], rename, own)
        if all(not isinstance(n, Joint) and _lists_players(sheet.frame[n]) for n in columns):
            columns = Joint(columns[:1]), Joint(columns[1:])
        if any(isinstance(name, Joint) and not name.one_name for name in columns):
            return cls._of_lineups(sheet, columns, rename)
        both, away = [sheet.column(name) for name in columns], None
        if squash(columns[1]) in roles.side_spellings(roles.OPPONENT.second, "team"):
            both[1], away = _without_venue(*both)
        labels, (first, second), ranked = coded(both, rename)
        return cls(columns, labels, first, second, rename, ranked, away)

    @classmethod
    def _of_pairs(cls, sheet: Sheet, name: str, rename: Mapping[str, Any], own: str) -> Teams:
        column = _listing(sheet, name)
        # Where most cells have "vs", a hyphen in another is part of a name.
        sure = sum(any(m.search(c) for m in _BETWEEN_SIDES[:4]) for c in column.texts[:100])
        between = _BETWEEN_SIDES[:8] if 2 * sure > len(column.texts[:100]) else _BETWEEN_SIDES
        pairs = [_pieces(cell, between) for cell in column.values]
        halves = [
            Column(column.codes, [p[i] if len(p) == 2 else None for p in pairs]) for i in (0, 1)
        ]
        labels, (first, second, *whose), ranked = coded(
            [*halves, sheet.column(own)] if own else halves, rename
        )
        marks = (next((m.pattern for m in _BETWEEN_SIDES if m.search(c)), "") for c in column.texts)
        visits = [mark in (*_AT, "@") for mark in marks]
        away = column.spread(visits) if any(visits) else None
        if whose and ((whose[0] == first) | (whose[0] == second)).all():
            turned = whose[0] != first
            first, second = whose[0], np.where(turned, first, second)
            away = None if away is None else away ^ turned
        return cls((name, name), labels, first, second, rename, ranked, away)

    @classmethod
    def _of_lineups(
        cls, sheet: Sheet, columns: tuple[str, str], rename: Mapping[str, Any]
    ) -> Teams:
        one, other = (_places(sheet, name) for name in columns)
        players, codes, ranked = coded(one + other, rename)
        size = len(sheet)
        sides = np.full((2 * size, max(len(one), len(other))), -1, np.int32)
        sides[:size, : len(one)] = np.column_stack(codes[: len(one)])
        sides[size:, : len(other)] = np.column_stack(codes[len(one) :])
        if not any(len(parts(name)) == 1 for name in columns) and _describe_items(sides, size):
            first, second = (Joint(parts(name), one_name=True) for name in columns)
            return cls.of(sheet, (first, second), rename)
        sides.sort(axis=1)
        side = combined(*sides.T)
        lineups = sides[np.unique(side, return_index=True)[1]]
        side[sides[:, -1] < 0] = -1
        numbers = range(len(lineups))
        return cls(
            columns, numbers, side[:size], side[size:], rename, ranked, None, players, lineups
        )

    @property
    def names(self) -> Sequence[Any]:
        """The teams, or the players of lineups."""
        return self.labels if self.lineups is None else self.players

    @cached_property
    def playing(self) -> np.ndarray:
        """The rows that have two different teams."""
        return (self.first >= 0) & (self.second >= 0) & (self.first != self.second)

    @cached_property
    def are_ids(self) -> bool:
        """Whether the labels are numbers or flags, but for a stray heading or two."""
        return _are_numbers(self.names[:1000])

    @cached_property
    def on_side(self) -> tuple[np.ndarray, np.ndarray]:
        """Which labels are ever first, and which are ever second."""
        return occurring(len(self.labels), self.first), occurring(len(self.labels), self.second)

    @cached_property
    def apart(self) -> bool:
        """Whether no name is on both sides."""
        first, second = self.on_side
        return self.lineups is None and not (first & second).any()

    @cached_property
    def unlike(self) -> bool:
        """Whether one side has numbers and the other words."""
        if not self.apart:
            return False
        first, second = ([self.labels[i] for i in np.flatnonzero(s)[:200]] for s in self.on_side)
        return bool(first and second) and _are_numbers(first) != _are_numbers(second)

    def positions(self, cells: Sequence[str]) -> list[int]:
        """The position of the team that each cell names; -2 for none."""
        if self.lineups is not None:
            return [-2] * len(cells)
        exact = {text(label): i for i, label in enumerate(self.labels)}
        folded = {fold(name): i for name, i in exact.items()}
        exact = {f"{name}.0": i for name, i in exact.items() if name.isdecimal()} | exact
        names = (text(clean_label(cell)) for cell in cells)
        renamed = (text(self.rename.get(name, name)) for name in names)
        return [exact[n] if n in exact else folded.get(fold(n), -2) for n in renamed]


def coded(
    columns: Sequence[Column], rename: Mapping[str, Any]
) -> tuple[list[Any], list[np.ndarray], str]:
    """One list of clean names, each column as positions in it, and any name with a poll rank."""
    positions: dict[Hashable, int] = {}
    # pandas may have made a number of 1860 in one column and left it text in the other.
    texts = {value for column in columns for value in column.values if isinstance(value, str)}
    floated = _floated(texts)

    def position(value: Any) -> int:
        label = clean_label(value)
        if label in floated:
            label = label[:-2]
        if rename and label is not None:
            label = rename.get(text(label), label)
        if texts and not isinstance(label, str) and text(label) in texts:
            label = text(label) or None
        return -1 if label is None else positions.setdefault(label, len(positions))

    codes = [column.spread(map(position, column.values), np.int32) for column in columns]
    ranked = min((name for name in texts if POLL_RANK.match(name.lstrip())), default="")
    return list(positions), codes, ranked


def _floated(names: set[str]) -> set[str]:
    """Ids such as 2.0 among ids such as 3, as pandas writes a column with a gap. 1.5 ends that."""
    numbers = [name for name in map(str.strip, names) if _NUMBER.fullmatch(name)]
    pointed = {name for name in numbers if "." in name}
    whole = all(name.endswith(".0") for name in pointed)
    return pointed if whole and len(pointed) < len(numbers) else set()


def _are_numbers(labels: Sequence[Any]) -> bool:
    words = sum(any(map(str.isalpha, text(one))) and not isinstance(one, bool) for one in labels)
    return words < len(labels) / 2


def _with_venue(cell: str) -> re.Match[str] | None:
    return _VENUE.match(cell) or (_VENUE_AFTER.fullmatch(cell) if cell.endswith(")") else None)


def _without_venue(team: Column, opponent: Column) -> tuple[Column, np.ndarray | None]:
    """Part "@ C" or "C (A)" into a name and a venue, unless teams too are named like @carol."""
    found = [_with_venue(cell) for cell in opponent.texts]
    if not any(found) or any(map(_with_venue, team.texts)):
        return opponent, None
    names = [
        mark["name"] if mark else value for mark, value in zip(found, opponent.values, strict=True)
    ]
    # Where every opponent has a "v" before it, that says nothing of the venue.
    visits = [bool(mark and mark["away"]) for mark in found]
    return Column(opponent.codes, names), opponent.spread(visits) if any(visits) else None


def _holds_lists(cells: pd.Series) -> bool:
    lists = list | tuple | set | np.ndarray
    return is_compound(cells) and all(isinstance(cell, lists) for cell in cells.iloc[:5].dropna())


def _lists_players(cells: pd.Series) -> bool:
    """Whether a column has lists, or text such as ['Ann', 'Bea'] or [7, 12]."""
    written = (isinstance(cell, str) and _LIST.fullmatch(cell[:999]) for cell in cells.iloc[:100])
    return _holds_lists(cells) or any(written)


def _listing(sheet: Sheet, name: str) -> Column:
    """A column whose cells name several, as text or as tuples."""
    if (cells := sheet.frame[name]).dtype != object and not _holds_lists(cells):
        return sheet.column(name)
    lists = (cell.tolist() if isinstance(cell, np.ndarray) else cell for cell in cells.tolist())
    values = [tuple(cell) if isinstance(cell, list | set) else cell for cell in lists]
    return Column.of(pd.Series(values, dtype=object, name=name))


def _pieces(cell: Any, separators: Sequence[re.Pattern[str]]) -> list[Any]:
    """The names in one cell, cut at the first kind of separator that it has."""
    if isinstance(cell, tuple):
        return list(cell)
    cell = text(cell)[:10_000]
    inner = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]", "{}") else cell
    if inner[:1] in ("'", '"') and not _QUOTED.sub("", inner):
        return [one or other for one, other in _QUOTED.findall(inner)]
    for separator in separators:
        if len(found := separator.split(inner)) > 1:
            return [piece.strip() for piece in found]
    return [cell]


def listed_names(sheet: Sheet, name: str) -> tuple[Column, list[list[Any]]]:
    """A column, and the names that each of its distinct cells lists."""
    column = _listing(sheet, name)
    return column, [_pieces(cell, _BETWEEN_PLAYERS) for cell in column.values]


def _places(sheet: Sheet, name: str) -> list[Column]:
    """A column for each place in a side. A list of one column has the players in one cell."""
    names = parts(name)
    if len(names) > 1 or not isinstance(name, Joint):
        return [sheet.column(part) for part in names]
    column, sides = listed_names(sheet, names[0])
    return [
        Column(column.codes, [side[i] if i < len(side) else None for side in sides])
        for i in range(max([1, *map(len, sides)]))
    ]


def _describe_items(sides: np.ndarray, size: int) -> bool:
    """Whether a side's columns are the kind and level of one item, and no players.

    Players take each other's places, or at least never face themselves.
    """
    shared = (sides[:size] == sides[size:]) & (sides[:size] >= 0)
    if shared.any(axis=1).sum() < max(1, size / 20):
        return False
    first, *others = (set(np.unique(place).tolist()) - {-1} for place in sides.T)
    return all(first.isdisjoint(place) for place in others)
