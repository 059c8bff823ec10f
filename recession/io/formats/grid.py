"""From rows of text to a sheet: finds the header among titles, and squares off ragged rows."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from recession.games.cells import is_missing, text, text_frame
from recession.games.numerals import to_number
from recession.io import limits
from recession.io.layouts.match import recognises
from recession.io.layouts.unnamed import names_without_header
from recession.io.request import Request
from recession.io.sheet import Sheet, tidy, unique_names

HEAD_ROWS = 200
Row = Sequence[str]


def filled_width(row: Row) -> int:
    """The width of a row without its trailing blanks."""
    width = len(row)
    while width and not row[width - 1].strip():
        width -= 1
    return width


def is_comment(row: Row) -> bool:
    """A line that starts with "#", unless that is the name of a column of row numbers."""
    start = row[0].strip() if row else ""
    return start.startswith(("#", "//", "```")) and start != "#"


def known_header(rows: Sequence[Row], request: Request) -> int | None:
    """The first row whose names fit a layout. A comment serves only where no other row does."""
    looked = 0
    for i in sorted(range(len(rows)), key=lambda i: is_comment(rows[i])):
        width = filled_width(rows[i])
        fits = 1 < width <= limits.COLUMNS and recognises(unique_names(rows[i][:width]), request)
        if fits and not _is_among_rows(rows, i):
            return i
        looked += width
        if looked > limits.COLUMNS:
            break
    return None


def _is_among_rows(rows: Sequence[Row], at: int) -> bool:
    """Whether a row below a full one only reads like a header, as a ballot's 1st, 2nd, 3rd do."""
    own, width = set(filter(None, rows[at])), filled_width(rows[at])
    if not any(sum(map(bool, row)) >= width and not is_comment(row) for row in rows[:at]):
        return False
    others = [set(row) for row in rows if filled_width(row) > 1 and row != rows[at]]
    return 2 * sum(2 * len(own & row) > len(own) for row in others) > len(others)


def likely_header(rows: Sequence[Row]) -> int | None:
    """The first row that is about as wide as the table, and has no gaps as titles do."""
    widths = {i: filled_width(row) for i, row in enumerate(rows) if not is_comment(row)}
    widths = {i: width for i, width in widths.items() if width}
    if not widths:
        return None
    usual = max(Counter(widths.values()).items(), key=lambda item: (item[1], item[0]))[0]
    # A table may start in a worksheet's second column.
    margin = min(len(rows[i]) - filled_width(rows[i][::-1]) for i in widths)
    usual, widths = usual - margin, {i: width - margin for i, width in widths.items()}
    for i, width in widths.items():
        # One name may be lacking: a matrix's corner, or the name above row names.
        filled = sum(bool(cell.strip()) for cell in rows[i])
        if filled >= max(usual - 1, min(usual, 2)) or (width >= usual and filled > usual * 0.6):
            return i
    return next(iter(widths))


def find_header(rows: Sequence[Row], request: Request) -> tuple[int | None, list[str] | None]:
    """Where a table of unknown names starts; and names for its columns, if that row is a game."""
    at = likely_header(rows)
    names_below = {cell for row in rows if filled_width(row) > 1 for cell in row if cell}
    starts = (i for i, row in enumerate(rows) if names_below.intersection(row))
    start = next((i for i in starts if not is_comment(rows[i])), 0)
    # A game may lack cells that later ones have, and a ballot have one name; a title fills few.
    if at is None:
        return None, None
    filled = sum(map(bool, rows[start]))
    early = start < at and (filled_width(rows[start]) == 1 or 2 * filled > filled_width(rows[at]))
    if early and (names := names_without_header(rows[start:], request)):
        return start, names
    return at, names_without_header(rows[at:], request)


@dataclass
class Grid:
    """Makes the batches of one table under one header."""

    header: list[str]
    decimal_comma: bool = False

    @classmethod
    def under(cls, header: Row, body: Sequence[Row], decimal_comma: bool = False) -> "Grid":
        """Start a table, given its header and its first rows."""
        names = [text(name) for name in header]
        limits.check_shape(0, len(names), 0)
        body = [row for row in body if filled_width(row) > 1]
        if _has_row_names(names[: filled_width(names)], len(names), body):
            names = ["", *names]
        # Unnamed columns at the end count only as far as the first rows fill them.
        return cls(names[: max(map(filled_width, [names, *body]))], decimal_comma)

    def from_columns(self, columns: list[Any], rows: Any, overlong: Sequence[int] = ()) -> Sheet:
        frame = text_frame(columns, unique_names(self.header), rows)
        return tidy(Sheet(frame, self.header, self.decimal_comma, overlong=list(overlong)))

    def from_rows(self, rows: list[list[str]], numbers: list[int]) -> Sheet:
        """A batch from rows of any length. It pads and cuts `rows` in place."""
        width = len(self.header)
        lengths = np.fromiter(map(len, rows), np.int64, len(rows))
        limits.check_shape(len(rows), width, int(lengths.sum()))
        overlong = []
        for i in np.flatnonzero(lengths != width).tolist():
            if filled_width(rows[i]) > width:
                overlong.append(numbers[i])
            rows[i] = rows[i][:width] + [""] * (width - len(rows[i]))
        columns = [[row[j] for row in rows] for j in range(width)]
        return self.from_columns(columns, numbers, overlong)


def _has_row_names(names: list[str], written: int, body: list[Row]) -> bool:
    """Whether rows start with a name that has no column name above it, as R writes them."""
    longer = [row for row in body if len(row) > written and filled_width(row) > len(names)]
    if not longer or not names or not names[0]:
        return False
    starts = [text(row[0]) for row in body]
    if len(set(starts)) < len(starts):
        return False
    if sum(start in names for start in starts) > len(starts) / 2:
        cells = [cell.strip() for cell in longer[0][1:]]
        return all(is_missing(c) or c in "xX" or not np.isnan(to_number(c)) for c in cells)
    return len(longer) == len(body) and all(start.isdecimal() for start in starts)
