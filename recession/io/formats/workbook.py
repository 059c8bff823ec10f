"""Excel workbooks: the one worksheet that holds results, with its cells as text."""

import datetime as dt
import warnings
from collections.abc import Iterator
from contextlib import closing, contextmanager
from itertools import islice
from typing import IO, Any

from recession.errors import InputError, TooLargeError
from recession.games.cells import text
from recession.io import limits
from recession.io.formats.grid import HEAD_ROWS, Grid, known_header, likely_header
from recession.io.request import Request
from recession.io.sheet import Sheet
from recession.wording import Option, listed

_LAST_ROW = 1 << 20


def workbook_sheet(stream: IO[bytes], request: Request) -> Sheet:
    """Read the worksheet that the user names, or the only one with results."""
    from openpyxl import load_workbook

    with (
        _damage(),
        closing(load_workbook(stream, read_only=True, data_only=True, keep_links=False)) as book,
    ):
        rows = dict(_rows(_choose(book.worksheets, request)))
    numbers, cells = list(rows), list(rows.values())
    at = known_header(cells[:HEAD_ROWS], request)
    at = likely_header(cells[:HEAD_ROWS]) if at is None else at
    if at is None:
        raise InputError(
            "There are no games: the sheet is empty. Give a header and a row per game."
        )
    body = cells[at + 1 :]
    # In a grid no cell can slip into the next column, so a long row is only a wider table.
    width = max(map(len, cells[at:]))
    return Grid(cells[at] + [""] * (width - len(cells[at]))).from_rows(body, numbers[at + 1 :])


@contextmanager
def _damage() -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            # These concern styles and extensions, none of which is read here.
            warnings.filterwarnings("ignore", module="openpyxl")
            yield
    except (InputError, MemoryError):
        raise
    except Exception as error:  # openpyxl passes on whatever its parsers meet in a broken file.
        raise InputError(f"The workbook cannot be read ({error}). Save it again as xlsx.") from None


def _choose(worksheets: list[Any], request: Request) -> Any:
    titles = {worksheet.title: worksheet for worksheet in worksheets}
    if request.sheet is not None:
        for title, worksheet in titles.items():
            if text(title).casefold() == text(request.sheet).casefold():
                return worksheet
        raise InputError(
            f"There is no sheet {request.sheet!r}. The sheets are {listed(map(repr, titles), 15)}."
        )
    heads = {
        title: [row for _, row in islice(_rows(worksheet), HEAD_ROWS)]
        for title, worksheet in titles.items()
        if worksheet.sheet_state == "visible"
    }
    filled = [title for title, head in heads.items() if head]
    known = [title for title in filled if known_header(heads[title], request) is not None]
    choices = known or [title for title in filled if max(map(len, heads[title])) > 1] or filled
    if len(choices) > 1:
        raise InputError(
            f"The workbook has tables in the sheets {listed(map(repr, choices), 15)}.",
            *("Choose one, as in ", Option("sheet", choices[0]), "."),
        )
    if len(filled) > 1:
        request.note(f"Read the sheet {choices[0]!r}.")
    return titles[choices[0]] if choices else worksheets[0]


def _rows(worksheet: Any) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold anything, with their numbers."""
    worksheet.reset_dimensions()  # Some programs record a wrong size, which would hide rows.
    cells = 0
    for number, row in enumerate(worksheet.iter_rows(values_only=True), 1):
        cells += len(row)
        if cells > limits.WORKBOOK_CELLS or number > _LAST_ROW:
            raise TooLargeError(
                f"The sheet {worksheet.title!r} spans more than {limits.WORKBOOK_CELLS:,} cells or "
                f"{_LAST_ROW:,} rows, the limit. Save it as CSV."
            )
        values = ["" if value is None else _cell(value) for value in row]
        while values and not values[-1]:
            values.pop()
        if values:
            yield number, values


def _cell(value: Any) -> str:
    if isinstance(value, dt.datetime) and value.time() == dt.time():
        value = value.date()
    return value if isinstance(value, str) else text(value)
