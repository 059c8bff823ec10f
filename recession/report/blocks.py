"""What a report is made of, before it becomes text, a page, JSON or CSV."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from recession.display import Displayed
from recession.wording import number, printable

Row: TypeAlias = dict[str, Any]

_HEADERS = {
    "pvalue": "p",
    "adjusted_pvalue": "adjusted p",
    "asymptotic_pvalue": "chi-square p",
    "null_mean": "by chance",
    "mle_exists": "estimate exists",
}
_FIGURE = r"(?:[-<>]?[\d,.]+(?:e[-+]\d+)?|-?)"


@dataclass(frozen=True)
class Heading:
    """Starts a part of the report."""

    text: str


@dataclass(frozen=True)
class Picture:
    """A function of `recession.plot` and the result to draw. Only a page shows it."""

    plot: str
    result: Any
    caption: str


@dataclass(frozen=True)
class Column:
    """`cell` writes one row's entry. Words are set to the left, and figures to the right."""

    header: str
    cell: Callable[[Row], object]
    words: bool = False


@dataclass(frozen=True, eq=False)
class Table:
    """Rows that are formatted only when shown, as a league may have very many.

    A table of more than twice `brief` rows is cut to `brief`; with `exact`, any longer one is.
    `total` is given where `frame` is itself already cut.
    """

    frame: pd.DataFrame
    columns: Sequence[Column]
    brief: int = 10
    total: int | None = None
    exact: bool = False

    @classmethod
    def of(cls, frame: pd.DataFrame, brief: int = 10) -> Table:
        """Any frame, with its index as the first columns unless that merely numbers the rows."""
        if frame.index.name is not None or not pd.api.types.is_integer_dtype(frame.index):
            frame = frame.reset_index(names=[name or "" for name in frame.index.names],
                                      allow_duplicates=True)  # fmt: skip
        columns = [
            Column(_HEADERS.get(name, str(name)), _plain_cell(k, cells), not _is_figure(cells))
            for k, (name, cells) in enumerate(frame.items())
        ]
        return cls(frame.set_axis(range(frame.shape[1]), axis=1), columns, brief)

    @property
    def short(self) -> int:
        """The number of rows shown by default."""
        size = len(self.frame)
        return size if size <= self.brief * (1 if self.exact else 2) else self.brief

    def cells(self, most: int | None) -> list[list[str]]:
        """The first `most` rows, safe to print."""
        rows = self.frame.iloc[:most].to_dict("records")
        return [[printable(column.cell(row)) for column in self.columns] for row in rows]

    def remaining(self, shown: int) -> int:
        return (self.total or len(self.frame)) - shown


Block: TypeAlias = str | Heading | Picture | Table


class Section:
    """One topic of a report, in each of the forms that a report takes."""

    def blocks(self) -> Iterable[Block]:
        """For people."""
        return ()

    def page_blocks(self) -> Iterable[Block]:
        """For a page, which has room for more."""
        return self.blocks()

    def fields(self) -> dict[str, Any]:
        """For programs: top-level JSON fields, the same ones in every case."""
        return {}

    def frame(self) -> pd.DataFrame:
        """For a spreadsheet, where the topic is a table."""
        raise NotImplementedError

    def left_out(self) -> dict[str, str]:
        """What was not computed, by name, with the reason and how to ask for it."""
        return {}

    def methods(self) -> Iterable[str]:
        """Short notes on method, for the foot of a page."""
        return ()


def blocks_of(result: Displayed, brief: int = 10) -> list[Block]:
    """A library result's own sentences and tables."""
    return [b if isinstance(b, str) else Table.of(b, brief) for b in result._blocks()]


def name_column(header: str, key: str | None = None) -> Column:
    return Column(header, lambda row: row[key or header], words=True)


def decimal(value: float, places: int = 2) -> str:
    """A figure, or a dash where there is none."""
    if math.isnan(value):
        return "-"
    if math.isfinite(value) and abs(value) >= 1e7:
        return f"{value:.{places}e}"
    return f"{round(value, places) + 0.0:.{places}f}"


def significant(value: float) -> str:
    """A figure whose unit is the user's own, and so may be of any size."""
    return f"{value:.3g}" if 0 < abs(value) < 0.01 else decimal(value, 3)


def percent(probability: float) -> str:
    """A chance, never rounded to a certainty that it is not."""
    if math.isnan(probability):
        return "-"
    if probability in (0, 1):
        return f"{probability:.0%}"
    for places in (1, 2):
        if 0 < round(100 * probability, places) < 100:
            return f"{probability:.{places}%}"
    return "<0.01%" if probability < 0.5 else ">99.99%"


def level(confidence_level: float) -> str:
    return f"{100 * confidence_level:g}%"


def interval(low: float, high: float, write: Callable[[float], str]) -> str:
    """Such as "1.2 to 3.4" or "at least 1.2"."""
    if math.isnan(low) or math.isnan(high):
        return "-"
    if high == math.inf:
        return "anything" if low == -math.inf else f"at least {write(low)}"
    return f"at most {write(high)}" if low == -math.inf else f"{write(low)} to {write(high)}"


def chance_interval(low: float, high: float) -> str:
    """As `interval`, for a probability, whose ends of 0 and 1 say nothing."""
    if high == 1:
        return "anything" if low == 0 else chance_bound("at least", low)
    return chance_bound("at most", high) if low == 0 else interval(low, high, percent)


def chance_bound(word: str, probability: float) -> str:
    """`word` is "at least" or "at most". Near the ends of the scale a bound is only loosened."""
    if math.isnan(probability):
        return "-"
    near = min(probability, 0.9999) if word == "at least" else max(probability, 0.0001)
    return f"{word} {percent(near).replace('<0.01%', '0%').replace('>99.99%', '100%')}"


def chance_column(header: str, key: str, word: str) -> Column:
    return Column(header, lambda row: chance_bound(word, row[key]))


def _is_figure(values: pd.Series) -> bool:
    """Numbers, or numbers that the library has already written out."""
    if pd.api.types.is_numeric_dtype(values):
        return not pd.api.types.is_bool_dtype(values)
    texts = values.astype(str)
    return bool(texts.str.fullmatch(_FIGURE).all()) and not texts.str.isdigit().all()


def _plain_cell(key: int, values: pd.Series) -> Callable[[Any], object]:
    sizes = values[np.isfinite(values)].abs() if pd.api.types.is_float_dtype(values) else None
    fractional = sizes is not None and (sizes % 1 != 0).any()
    # A small p-value keeps its digits, but an estimate is as exact as the others in its column.
    even = sizes is not None and sizes.max() >= 0.1 and "pvalue" not in str(values.name)
    write = (lambda value: decimal(value, 3)) if even else significant

    def cell(row: Any) -> object:
        value = row[key]
        if isinstance(value, bool):
            return "yes" if value else "no"
        if isinstance(value, pd.Timestamp):
            return date_text(value)
        if isinstance(value, float):
            return write(value) if fractional or not math.isfinite(value) else number(value)
        return "-" if value is None or value is pd.NA or value is pd.NaT else value

    return cell


def date_text(moment: pd.Timestamp) -> str:
    """ISO 8601, without a time of midnight."""
    return moment.isoformat().removesuffix("T00:00:00")


@dataclass(frozen=True)
class Absent(Section):
    """The JSON fields of topics that were not asked for, so that every run has the same fields."""

    names: tuple[str, ...]

    def fields(self) -> dict[str, Any]:
        return dict.fromkeys(self.names)
