"""Any source as a cleaned, filtered table, without a search for games."""

from collections.abc import Generator, Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError, warn
from recession.games.cells import TEXT, Column, is_compound, text
from recession.games.numerals import to_numbers
from recession.io.formats.sources import open_sheets
from recession.io.layouts.match import make_plan
from recession.io.request import Request
from recession.io.sheet import UNNAMED, Sheet, concatenate
from recession.io.where import (
    Condition,
    apply_filters,
    nothing_matched,
    parse_filters,
    warn_of_absent_values,
)
from recession.wording import counted, listed

MOST_MARKS = 100


def read_table(
    source: Any,
    where: Iterable[str] | str = (),
    *,
    date_order: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Load a file or frame as `read` would, and return its cells.

    Cells of text files and workbooks stay text, trimmed and with composed accents; a blank is "".
    Read numbers from them with `recession.games.numerals.to_numbers`. The index holds the row
    numbers of `Games.skipped`. Titles, blank rows and repeated headers are gone; comments and
    headings are left out with a warning. Notes on the reading are in `attrs["notes"]`.

    Examples
    --------
    >>> import io
    >>> read_table(io.StringIO("Samples\\nname;value\\na;1,5\\nb;2\\n"), where="value<2")
      name value
    3    a   1,5
    """
    request = Request(date_order=date_order, sheet=sheet, encoding=encoding)
    table = concatenate(list(filtered_sheets(source, parse_filters(where, request), request)))
    for message in table.unsaved.values():
        warn(message)
    overlong = table.frame.index.intersection(table.overlong)
    if len(overlong):
        raise InputError(
            f"Row {overlong[0]} has more cells than the header. Put quotes around a value that "
            "holds the separator, or name the extra column."
        )
    frame = pd.DataFrame(
        {name: _trimmed(cells) for name, cells in table.frame.items()}, table.frame.index
    )
    filled = (frame.notna() & (frame.astype(str) != "")).to_numpy()
    frame = frame.loc[:, filled.any(axis=0) | [not UNNAMED.fullmatch(name) for name in frame]]
    heading = np.zeros(len(frame), bool)
    if frame.shape[1] > 2 and (frame.dtypes == TEXT).all():
        heading = filled[:, 0] & (filled.sum(axis=1) == 1)
        heading[heading] = np.isnan(to_numbers(frame.iloc[heading, 0]))
    rows = sorted([row for row, _ in table.skipped] + frame.index[heading].tolist())
    if rows:
        what = counted(len(rows), "heading or comment", "headings or comments")
        warn(f"Left out {what}: row {listed(rows)}.")
    frame = frame[~heading]
    frame.attrs = {"decimal_comma": table.decimal_comma, "notes": tuple(request.notes)}
    return frame


def _trimmed(cells: pd.Series) -> Any:
    if cells.dtype != TEXT:
        return cells.array
    column = Column.of(cells)
    return pd.array(column.texts, TEXT).take(column.codes)


def some_marks(cells: pd.Series) -> list[str]:
    """The first distinct values of a column, as text."""
    if cells.dtype == object:
        cells = cells.dropna().astype(str)
    return [text(value) for value in cells.drop_duplicates().iloc[:MOST_MARKS].tolist()]


def filtered_sheets(
    source: Any, conditions: Sequence[Condition], request: Request
) -> Generator[Sheet, None, None]:
    """Yield a source's batches after the filters, which must leave some row."""
    seen: dict[str, set[str]] = {}
    rows = 0
    for sheet in open_sheets(source, request):
        if not (sheet.frame.dtypes == TEXT).all():
            request.compound |= {name for name, cells in sheet.frame.items() if is_compound(cells)}
        if conditions:
            for name in make_plan(sheet.names, request).marked():
                if len(seen.setdefault(name, set())) < MOST_MARKS:
                    seen[name].update(some_marks(sheet.frame[name]))
            sheet.seen = seen
            sheet = apply_filters(sheet, conditions)
        rows += len(sheet)
        yield sheet
    if conditions and not rows:
        raise nothing_matched(conditions)
    warn_of_absent_values(conditions)
