"""The parts of `Games` that every layout makes in the same way."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.games.cells import TEXT
from recession.games.labels import sort_order
from recession.games.numerals import typed
from recession.io.dates import date_order, parse_dates
from recession.io.request import Request, say
from recession.io.sheet import UNNAMED, Sheet, blank
from recession.numerics.blocks import gather, occurring
from recession.wording import Option

_CODE = "[0-9]+[eE][0-9]+|[0-9]{16,}"


def sorted_names(labels: Sequence[Any], *codes: np.ndarray) -> tuple[tuple, list[np.ndarray]]:
    """The labels that occur, sorted, and the codes as positions among them. -1 stays."""
    used = np.flatnonzero(occurring(len(labels), *codes))
    used = used[sort_order([labels[i] for i in used.tolist()])]
    position = np.full(len(labels) + 1, -1, np.int32)
    position[used] = np.arange(len(used))
    return tuple(labels[i] for i in used.tolist()), [gather(position, some) for some in codes]


def in_order(skipped: list[tuple[Any, str]]) -> list[tuple[Any, str]]:
    return sorted(skipped, key=lambda entry: (entry[0] is None, entry[0] or 0))


@dataclass(frozen=True)
class _Dates:
    """Parses on demand. A class, where a closure would keep `Games` from being pickled."""

    cells: pd.Series | None
    order: str | None

    def __call__(self) -> np.ndarray:
        if self.cells is None:
            raise InputError(
                "These games were counted by pairing, without dates.",
                say("Read them with {}.", Option("keep", ["date"])),
            )
        return parse_dates(self.cells, self.order)[0]


def dates_of(
    sheet: Sheet, names: list[str], request: Request, rows: np.ndarray, columns: dict[str, str]
) -> Callable[[], np.ndarray] | None:
    """`Rows.dates` from the first of `names`, for a mask or positions. Adds to `columns`."""
    for name in names[:1]:
        if name not in sheet.names:
            return _Dates(None, None)
        columns["date"] = name
        order = request.date_order or date_order(sheet.seen.get(name, ()))
        cells = sheet.frame[name]
        return _Dates(cells if rows.dtype == bool and rows.all() else cells.iloc[rows], order)
    return None


def other_columns(sheet: Sheet, names: list[str], rows: np.ndarray) -> pd.DataFrame | None:
    """`Rows.other`, for a mask or positions."""
    frame = sheet.frame[names]
    frame = frame if rows.dtype == bool and rows.all() else frame.iloc[rows]
    columns = {
        name: _unmerged(cells if sheet.repeats is None else _expanded(cells), sheet.decimal_comma)
        for name, cells in frame.items()
        if not (UNNAMED.fullmatch(name) and blank(cells).all())
    }
    if not columns:
        return None
    other = pd.DataFrame({name: cells.array for name, cells in columns.items()}, index=frame.index)
    other.attrs["decimal_comma"] = sheet.decimal_comma
    return other


def _unmerged(cells: pd.Series, decimal_comma: bool) -> pd.Series:
    """`typed`, unless that makes one number of two ids: 1e5 and 10e4, or two of twenty digits."""
    numbers = typed(cells, decimal_comma)
    if numbers is cells or numbers.dtype.kind != "f":
        return numbers
    if not cells.iloc[:1000].str.fullmatch(_CODE).any():
        return numbers
    codes = cells.str.fullmatch("[0-9eE]+").to_numpy(bool)
    return numbers if numbers[codes].nunique() == cells[codes].nunique() else cells


def _expanded(cells: pd.Series) -> pd.Series:
    """A counted column in the type that it had before."""
    values = cells.cat.categories.infer_objects()
    values = values.astype(TEXT) if values.inferred_type == "string" else values
    return pd.Series(values.array.take(cells.cat.codes.to_numpy(), allow_fill=True), cells.index)
