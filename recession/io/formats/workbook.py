"""Workbooks (xlsx, xlsb, xls and ods): the one worksheet with results, its cells as text."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import islice
from typing import IO, Any

from recession.errors import InputError, TooLargeError
from recession.io import limits
from recession.io.formats.grid import HEAD_ROWS, Grid, find_header, known_header
from recession.io.formats.worksheets import worksheets
from recession.io.request import Request
from recession.io.sheet import Sheet
from recession.wording import Message, Option, listed

_AS_CSV = "Save the sheet as CSV."


def workbook_sheet(stream: IO[bytes], request: Request) -> Sheet:
    """Read the worksheet that the user names, or the only one with results."""
    data = stream.read(limits.UNPACKED_BYTES + 1)
    check_size(len(data))
    found = _choose(_worksheets(data, request), request)
    rows = dict(sorted(found["rows"].items()))
    for row, column in found["unsaved"]:
        if column < len(rows.get(row, ())):
            rows[row][column] = ""
    numbers, cells = list(rows), list(rows.values())
    at = known_header(cells[:HEAD_ROWS], request)
    at, made_up = find_header(cells[:HEAD_ROWS], request) if at is None else (at, None)
    if made_up and at is not None:
        cells.insert(at, made_up)
        numbers.insert(at, numbers[at] - 1)
    if at is None:
        if found["unsaved"]:
            raise InputError(_unsaved(*found["unsaved"][0]))
        raise InputError("There are no games: the sheet is empty.", "Give a row per game.")
    # In a grid no cell can slip into the next column, so a long row is only a wider table.
    width = max(map(len, cells[at:]))
    grid = Grid(cells[at] + [""] * (width - len(cells[at])))
    _fill_merges(rows, [m for m in found["merges"] if m[0] > numbers[at]], grid.header, request)
    sheet = grid.from_rows(cells[at + 1 :], numbers[at + 1 :])
    for row, column in found["unsaved"]:
        if row >= numbers[at] and column < width and sheet.names[column] not in sheet.unsaved:
            sheet.unsaved[sheet.names[column]] = _unsaved(row, column)
    if sheet.unsaved:
        names = listed(map(repr, sheet.unsaved))
        request.note(f"Formulas without a saved value were read as blank, in {names}.")
    return sheet


def check_size(size: int) -> None:
    """Refuse a workbook that is too large to hold."""
    if size > limits.UNPACKED_BYTES:
        raise TooLargeError(
            f"The workbook unpacks to more than {limits.UNPACKED_BYTES:,} bytes, the limit.",
            _AS_CSV,
        )


def _worksheets(data: bytes, request: Request) -> list[dict[str, Any]]:
    try:
        return worksheets(data, request.sheet)
    except (KeyboardInterrupt, SystemExit, ImportError, MemoryError):
        raise
    except BaseException as error:  # A panic in Rust, which damage can cause, is no Exception.
        if str(error).startswith("Cell limit"):  # calamine's own, which is above ours.
            raise _too_wide("A sheet") from None
        raise InputError(
            f"The workbook cannot be read ({str(error)[:200]}).",
            "Save it again as xlsx, without a password.",
        ) from None


def _too_wide(subject: str) -> TooLargeError:
    return TooLargeError(
        f"{subject} spans more than {limits.WORKBOOK_CELLS:,} cells, the limit.",
        "Delete any stray cells far from the table, or save it as CSV.",
    )


def _choose(sheets: list[dict[str, Any]], request: Request) -> dict[str, Any]:
    read = {sheet["title"]: sheet for sheet in sheets if "rows" in sheet}
    if not read:
        which = "visible sheet" if request.sheet is None else f"sheet {request.sheet!r}"
        titles = listed((repr(sheet["title"]) for sheet in sheets), 15)
        raise InputError(f"There is no {which}. The sheets are {titles or 'none'}.")
    for title, sheet in read.items():
        if sheet["rows"] is None:
            raise _too_wide(f"The sheet {title!r}")
    heads = {
        title: list(islice(sheet["rows"].values(), HEAD_ROWS)) for title, sheet in read.items()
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
    return read[choices[0] if choices else next(iter(read))]


def _fill_merges(
    rows: dict[int, list[str]], merges: Sequence[Any], header: list[str], request: Request
) -> None:
    """Give a merged cell's value to each row that it covers.

    Where the merged cells are themselves a game, the rows under its first only go on with it.
    """
    covered: dict[int, dict[int, str]] = defaultdict(dict)
    last = max(rows)
    if sum(max(min(bottom, last) - top, 0) for top, bottom, _ in merges) > limits.WORKBOOK_CELLS:
        raise _too_wide("What is merged")
    for top, bottom, column in merges:
        if column < len(rows.get(top, ())):
            for row in range(top + 1, min(bottom, last) + 1):
                covered[row][column] = rows[top][column]
    is_game: dict[tuple[int, ...], bool] = {}
    for row, values in covered.items():
        key = tuple(sorted(values))
        if key not in is_game:
            is_game[key] = known_header([[header[i] for i in key]], request) is not None
        if row in rows and not is_game[key]:
            rows[row] += [""] * (key[-1] + 1 - len(rows[row]))
            for column, value in values.items():
                rows[row][column] = value


def _unsaved(row: int, column: int) -> Message:
    letters = ""
    while column >= 0:
        letters, column = chr(65 + column % 26) + letters, column // 26 - 1
    return Message(
        f"The cell {letters}{row} holds a formula whose value was never saved.",
        "Open the workbook in a spreadsheet and save it again, or write values.",
    )
