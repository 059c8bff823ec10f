"""What a display is made of: sentences, headings, pictures, and tables that stay numeric."""

from __future__ import annotations

import math
from collections.abc import Callable, Hashable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from recession.display.figures import date_text, decimal, significant
from recession.wording import Part, number, printable

Row: TypeAlias = dict[Any, Any]
Speller: TypeAlias = Callable[[Part], str]  # Writes out advice as one front end spells it.

_HEADERS: dict[Hashable, str] = {
    "pvalue": "p",
    "adjusted_pvalue": "adjusted p",
    "asymptotic_pvalue": "chi-square p",
    "null_mean": "by chance",
    "mle_exists": "estimate exists",
}


@dataclass(frozen=True)
class Heading:
    """Starts a part. `aside` qualifies it, and is left out of a list of contents."""

    text: str
    aside: str = ""

    def __str__(self) -> str:
        return printable(f"{self.text} ({self.aside})" if self.aside else self.text)


@dataclass(frozen=True)
class Caution:
    """A sentence that the reader must not miss."""

    text: str


@dataclass(frozen=True)
class Picture:
    """A function of `recession.plot` and the result to draw. Only a page shows it."""

    plot: str
    result: Any
    caption: str


@dataclass(frozen=True)
class Chooser:
    """A part of a page, where the reader picks two sides and its script forecasts from `data`."""

    title: str
    text: str
    data: Callable[[], dict[str, Any]]


@dataclass(frozen=True)
class Column:
    """`cell` writes one row's entry. Words are set to the left, and figures to the right.

    On a page, `value` gives the number by which the reader sorts the rows.
    """

    header: str
    cell: Callable[[Row], object]
    words: bool = False
    value: Callable[[Row], float | None] | None = None

    @classmethod
    def of(cls, header: str, key: Hashable, write: Callable[[Any], object]) -> Column:
        """One column of figures, each written by `write`."""
        return cls(header, lambda row: write(row[key]), value=lambda row: row[key])

    @classmethod
    def names(cls, header: str, key: Hashable | None = None) -> Column:
        """One column of words."""
        return cls(header, lambda row: name_text(row[key or header]), words=True)


@dataclass(frozen=True, eq=False)
class Table:
    """Rows that are formatted only when shown, as a league may have very many.

    A table of more than twice `brief` rows is cut to `brief`; with `exact`, any longer one is.
    `total` is given where `frame` is itself already cut. On a page, a `live` table can be sorted
    and searched.
    """

    frame: pd.DataFrame
    columns: Sequence[Column]
    brief: int = 20
    total: int | None = None
    exact: bool = False
    live: bool = False

    @classmethod
    def of(cls, frame: pd.DataFrame, brief: int = 20) -> Table:
        """Any frame, with its index as the first columns unless that merely numbers the rows."""
        if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
            names = [name or "" for name in frame.index.names]
            frame = frame.reset_index(names=names, allow_duplicates=True)
        columns = [
            Column(_HEADERS.get(name, str(name)), _plain_cell(k, cells), not _is_figure(cells))
            for k, (name, cells) in enumerate(frame.items())
        ]
        return cls(frame.set_axis(range(frame.shape[1]), axis=1), columns, brief)

    @property
    def short(self) -> int:
        """The number of rows shown by default."""
        size = len(self.frame)
        return min(size, self.brief) if self.exact else shown(size, self.brief)

    def rows(self, most: int | None) -> list[Row]:
        return self.frame.iloc[:most].to_dict("records")

    def cells(self, most: int | None) -> list[list[str]]:
        """The first `most` rows, safe to print."""
        return [[printable(column.cell(row)) for column in self.columns] for row in self.rows(most)]

    def remaining(self, count: int) -> int:
        return (self.total or len(self.frame)) - count


Block: TypeAlias = str | Caution | Chooser | Heading | Picture | Table | pd.DataFrame


def shown(size: int, brief: int) -> int:
    """How many rows of a list are shown: all, unless that is more than twice `brief`."""
    return size if size <= 2 * brief else brief


def with_tables(blocks: Iterable[Block]) -> Iterator[Block]:
    return (Table.of(block) if isinstance(block, pd.DataFrame) else block for block in blocks)


def name_text(name: object) -> str:
    """A team, or the players of a lineup."""
    return " + ".join(map(str, name)) if isinstance(name, tuple) else str(name)


def _is_figure(values: pd.Series) -> bool:
    return pd.api.types.is_numeric_dtype(values) and not pd.api.types.is_bool_dtype(values)


def _plain_cell(key: int, values: pd.Series) -> Callable[[Row], object]:
    sizes = values[np.isfinite(values)].abs() if pd.api.types.is_float_dtype(values) else None
    fractional = sizes is not None and (sizes % 1 != 0).any()
    # A small p-value keeps its digits, but an estimate is as exact as the others in its column.
    even = sizes is not None and sizes.max() >= 0.1 and "pvalue" not in str(values.name)
    write = (lambda value: decimal(value, 3)) if even else significant

    def cell(row: Row) -> object:
        value = row[key]
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, tuple):
            return name_text(value)
        if isinstance(value, pd.Timestamp):
            return date_text(value)
        if isinstance(value, float):
            return write(value) if fractional or not math.isfinite(value) else number(value)
        return "-" if value is None or value is pd.NA or value is pd.NaT else value

    return cell
