"""`Sheet`: a table of cells, or one batch of it, on its way from a format to a layout."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd
import pyarrow.compute as pc

from recession.errors import InputError
from recession.games.cells import TEXT, Column, is_text, quoted, squash, text
from recession.games.numerals import to_numbers
from recession.games.rows import NO_ROW, row_name
from recession.numerics.shortcuts.texts import arrow_text, starting_with

# How pandas, Polars, DuckDB, Spark and R name a column without a name, and a name's second use.
UNNAMED = re.compile(r"|Unnamed: \d+|_duplicated_\d+|column\d+|_c\d+|\.\.\.\d+|__index_level_0__")
REPEAT = re.compile(r"(?:\.\d+|_1|_duplicated_\d+)$")
_COMMENT = r"\s*(?:#+\s|##|#$|//|```|©|(?:[Ss]ources?|[Nn]otes?|Data|Last updated|Generated):\s)"
_UNCLEAR = bytes(i for i in range(256) if not bytes([i]).isalnum())
_COMMENT_STARTS = b"#/`\xc2SsNnDLG \t\n\f\r"
_REDUCED = ("0", "1", "1-0", "0-1", "0-0", "1:0", "0:1", "0:0")


class Joint(str):
    """Several columns in one role, as text that names them again: "a, b", or "a+b" for one name."""

    parts: tuple[str, ...]
    one_name: bool

    def __new__(cls, names: Sequence[str], one_name: bool = False) -> Joint:
        spelled = "+".join(names) if one_name else ", ".join(names) + "," * (len(names) == 1)
        joint = super().__new__(cls, spelled)
        joint.parts, joint.one_name = tuple(names), one_name
        return joint


def parts(*names: str) -> list[str]:
    """The real columns behind some names, each once."""
    return list(dict.fromkeys(part for name in names for part in getattr(name, "parts", [name])))


@dataclass(eq=False)
class Sheet:
    """Cells under unique names, indexed by the row numbers that the user sees.

    Attributes
    ----------
    header : list
        The names as they were given, which may repeat or be blank.
    skipped : list of (row, reason)
    overlong : list of int
        Rows with cells beyond the header's last column.
    seen : dict of sets
        Some values of the result, venue and date columns before any filter, since what "0", a
        blank or 01/02/2024 means depends on the rest of its column.
    repeats, weights : arrays or None
        In a counted sheet, how many input rows each row stands for, and their summed counts.
    reduced : tuple of str
        Score columns that, in a counted sheet, only say who scored more.
    unsaved : dict
        For a column with a formula whose value was never saved, the message that refuses it.
    games : callable or None
        Makes `Games` of the sheet and the request, where the format itself fixes the layout.
    """

    frame: pd.DataFrame
    header: list[Any]
    decimal_comma: bool = False
    skipped: list[tuple[Any, str]] = field(default_factory=list)
    overlong: list[int] = field(default_factory=list)
    seen: dict[str, set[str]] = field(default_factory=dict)
    repeats: np.ndarray | None = None
    weights: np.ndarray | None = None
    reduced: tuple[str, ...] = ()
    unsaved: dict[str, str] = field(default_factory=dict)
    games: Callable[[Sheet, Any], Any] | None = None
    _columns: dict[str, Column] = field(default_factory=dict, init=False)
    _numbers: dict[str, np.ndarray] = field(default_factory=dict, init=False)

    def __len__(self) -> int:
        return len(self.frame)

    @property
    def names(self) -> list[str]:
        return list(self.frame.columns)

    def column(self, name: str) -> Column:
        """A column's distinct values. Those of a `Joint` are its cells with spaces between."""
        if name not in self._columns:
            joint = isinstance(name, Joint)
            self._columns[name] = self._joined(name) if joint else Column.of(self.frame[name])
        return self._columns[name]

    def _joined(self, name: str) -> Column:
        columns = [self.column(part) for part in parts(name)]
        codes = combined(*(column.codes for column in columns))
        rows = np.unique(codes, return_index=True)[1]
        cells = zip(*([one.texts[i] for i in one.codes[rows]] for one in columns), strict=True)
        return Column(codes.astype(np.int32), [" ".join(filter(None, row)) for row in cells])

    def marks(self, name: str) -> set[str]:
        """A column's distinct texts, with those that a filter took away."""
        return {*self.column(name).texts, *self.seen.get(name, ())}

    def numbers(self, name: str, rows: np.ndarray | None = None) -> np.ndarray:
        """A column as numbers: all of it, or the rows at some positions."""
        if name not in self._numbers:
            if rows is not None:
                # To take any rows, Arrow first joins all the chunks that it is given.
                cells = self.frame[name].iloc[: rows.max(initial=0) + 1]
                return to_numbers(cells.iloc[rows], self.decimal_comma)
            self._numbers[name] = to_numbers(self.frame[name], self.decimal_comma).view()
            self._numbers[name].flags.writeable = False
        return self._numbers[name] if rows is None else self._numbers[name][rows]

    def take(self, mask: np.ndarray) -> Sheet:
        """The rows that a mask selects."""
        if mask.all():
            return self
        repeats, weights = (None if a is None else a[mask] for a in (self.repeats, self.weights))
        return replace(self, frame=self.frame[mask], repeats=repeats, weights=weights)

    def mask(self, positions: np.ndarray) -> np.ndarray:
        mask = np.zeros(len(self), bool)
        mask[positions] = True
        return mask

    def count(self, mask: np.ndarray) -> int:
        """How many input rows a mask selects."""
        return int(mask.sum() if self.repeats is None else self.repeats[mask].sum())

    def cell(self, at: int, name: str) -> str:
        return " ".join(text(self.frame[part].iloc[at]) for part in parts(name))

    def show(self, at: int, names: Iterable[str]) -> str:
        """Start a message: "Row 7 has 'A' in 'home' and '' in 'away'"."""
        cells = []
        for name in parts(*names):
            cell = self.cell(at, name)
            cut = name in self.reduced and cell in _REDUCED
            cells.append(f"{'a score' if cut else quoted(cell)} in {name!r}")
        joined = " and ".join(filter(None, [", ".join(cells[:-1]), cells[-1]]))
        return f"{row_name(self.frame.index[at])} has {joined}"

    def listing(self, mask: np.ndarray, reason: str) -> list[tuple[Any, str]]:
        """An entry of `skipped` for each input row of a mask; None where its number is lost."""
        rows = self.frame.index[mask].tolist()
        entries = [(None if row == NO_ROW else row, reason) for row in rows]
        return entries + [(None, reason)] * (self.count(mask) - len(rows))


@contextmanager
def refusing_unsaved(sheet: Sheet) -> Iterator[list[str]]:
    """Yield a list for the columns used. A formula without a value there, or a failure, refuses."""
    used: list[str] = []
    try:
        yield used
    except InputError:
        if not sheet.unsaved:
            raise
        used = list(sheet.unsaved)
    for name, message in sheet.unsaved.items():
        if name in used:
            raise InputError(message)


def combined(*columns: np.ndarray) -> np.ndarray:
    """A number for each distinct row of some equally long arrays, in order of appearance."""
    codes, size = np.zeros(len(columns[0]), np.int64), 1
    for column in columns:
        if not len(column) or (column == column[0]).all():
            continue
        if column.dtype.kind in "bi" and column.min() >= 0 and column.max() < 1 << 31:
            own, kinds = column, int(column.max()) + 1
        else:
            own, values = pd.factorize(column, use_na_sentinel=False)
            kinds = len(values)
        if size * kinds >= 1 << 62:
            codes, values = pd.factorize(codes)
            size = len(values)
        codes, size = codes * kinds + own, size * kinds
    return pd.factorize(codes)[0]


def blank(cells: pd.Series) -> np.ndarray:
    """Which cells of any column are missing, or hold only spaces."""
    if is_text(cells):
        with suppress(InputError):
            column = Column.of(cells)
            return column.spread(not cell for cell in column.texts)
    return cells.isna().to_numpy()


def unique_names(header: Iterable[Any]) -> list[str]:
    """Name blank and repeated columns as pandas does: "Unnamed: 7", "Pts.1"."""
    names: dict[str, int] = {}
    for i, given in enumerate(header):
        name = base = text(given) or f"Unnamed: {i}"
        while name in names:
            names[base] += 1
            name = f"{base}.{names[base]}"
        names[name] = 0
    return list(names)


def concatenate(sheets: Sequence[Sheet]) -> Sheet:
    """Join the batches of one table. Records may bring new columns as they go."""
    if len(sheets) == 1:
        return sheets[0]
    frame = pd.concat([sheet.frame for sheet in sheets])
    same = all(sheet.names == sheets[0].names for sheet in sheets)
    if not same:
        frame = frame.astype(TEXT).fillna("")
    return replace(
        sheets[-1],
        frame=frame,
        header=sheets[0].header if same else list(frame.columns),
        skipped=[entry for sheet in sheets for entry in sheet.skipped],
        overlong=[row for sheet in sheets for row in sheet.overlong],
    )


def tidy(sheet: Sheet, comments: bool = True) -> Sheet:
    """Drop blank rows and repeats of the header, and list comment lines as skipped."""
    if sheet.frame.empty:
        return sheet
    named = [name for name in sheet.names if not UNNAMED.fullmatch(name)]
    drop = np.zeros(len(sheet), bool)
    rows = _suspects(sheet, named) if len(sheet) > 1000 else np.arange(len(sheet))
    drop[_where_all(sheet, rows, sheet.names, lambda name, cell: not cell)] = True
    # A matrix without names has numbers for a header, and its rows may well repeat them.
    if any(character.isalpha() for name in named for character in name):
        drop[_where_all(sheet, rows, named, _repeats_name)] = True
    if comments and (texts := arrow_text(sheet.frame.iloc[:, 0])) is not None:
        rows = starting_with(texts, _COMMENT_STARTS)
        found = pc.match_substring_regex(texts.take(rows), f"^{_COMMENT}").fill_null(False)
        if len(rows := rows[found.to_numpy() & ~drop[rows]]):
            remarks = [(row, "a comment") for row in sheet.frame.index[rows].tolist()]
            sheet, drop[rows] = replace(sheet, skipped=sheet.skipped + remarks), True
    return sheet.take(~drop) if drop.any() else sheet


def _repeats_name(name: str, cell: str) -> bool:
    return cell == name or squash(cell) in {squash(name), squash(REPEAT.sub("", name))} - {""}


def _suspects(sheet: Sheet, names: list[str]) -> np.ndarray:
    """The rows that could be blank or a header, by a glance at the column that best shows it."""

    def glance(cells: pd.Series) -> np.ndarray:
        if not is_text(cells):
            return np.flatnonzero(cells.isna().to_numpy())
        if (texts := arrow_text(cells)) is None:
            return np.arange(len(cells))
        initial = squash(cells.name)[:1].encode()
        return starting_with(texts, _UNCLEAR + initial + initial.upper())

    start = sheet.frame.iloc[:200]
    best, fewest = None, len(start)
    for name in names[:20]:
        if fewest and (found := len(glance(start[name]))) < fewest:
            best, fewest = name, found
    return np.arange(len(sheet)) if best is None else glance(sheet.frame[best])


def _where_all(sheet: Sheet, rows: np.ndarray, names: list[str], test: Any) -> np.ndarray:
    """Those rows whose cells all pass `test`, found by narrowing down column after column."""
    for name in names:
        if not len(rows):
            break
        whole = len(rows) == len(sheet)
        cells = sheet.frame[name] if whole else sheet.frame[name].iloc[rows]
        if not is_text(cells):
            rows = rows[cells.isna().to_numpy() & test(name, "")]
            continue
        try:
            column = sheet.column(name) if whole else Column.of(cells)
        except InputError:  # A list is neither blank nor a name.
            column = Column.of(cells.map(repr, na_action="ignore"))
        rows = rows[column.spread(test(name, cell) for cell in column.texts)]
    return rows
