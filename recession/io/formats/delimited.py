"""Delimited text. Arrow parses regular blocks; Python's `csv` takes the irregular ones."""

import csv
import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from recession.errors import InputError, TooLargeError
from recession.io import limits
from recession.io.formats.aligned import Aligned, Massey
from recession.io.formats.decoding import Lines
from recession.io.formats.grid import HEAD_ROWS, Grid, find_header, is_comment, known_header
from recession.io.layouts.orders import is_order
from recession.io.request import Request
from recession.io.sheet import Sheet

_DELIMITERS = "\t;|,"
_DECLARED = re.compile(r'"?sep=(.)"?\n', re.IGNORECASE)
_HEAD_CHARACTERS = 1 << 20
_HEADER_LINES = 50
_ARROW_BLOCK = 1 << 20


def delimited_sheets(blocks: Iterator[Lines], request: Request) -> Iterator[Sheet]:
    """Yield a sheet for each block of lines."""
    data, size = b"", 0
    for more in blocks:
        data, size = data + more.data, size + more.size
        if size > HEAD_ROWS or len(data) > _HEAD_CHARACTERS:
            break
    head = data[: data.find(b"\n", _HEAD_CHARACTERS) + 1 or None]
    delimiter, grid, used = _start(head.decode(), request)
    body = len(head) - len(head.split(b"\n", used)[-1])
    held = ""
    for block in chain([Lines(used + 1, size - used, data[body:])], blocks):
        line = block.first - held.count("\n")
        if not isinstance(delimiter, str):
            written = enumerate(block.data.decode().split("\n"), line)
            lines = {i: delimiter.split(one, i) for i, one in written if one.strip()}
            yield grid.from_rows(list(lines.values()), list(lines))
        elif not held and (regular := _regular(block, delimiter, grid)) is not None:
            yield regular
        else:
            rows, numbers, held = _records(held + block.data.decode(), line, delimiter)
            line = block.first + block.size - held.count("\n")
            if len(held) > limits.FIELD_CHARACTERS:
                raise limits.too_long(line)
            yield grid.from_rows(rows, numbers)
    if held:
        raise _open_quote(line)


def _start(block: str, request: Request) -> tuple[str | Aligned | Massey, Grid, int]:
    """Return the delimiter, the table's grid, and how many lines run to the header's end."""
    lines = block.split("\n", HEAD_ROWS)[:HEAD_ROWS]
    declared = _DECLARED.match(block)
    delimiters = _DELIMITERS + " "
    if declared and declared[1] != '"':
        lines[0], delimiters = "", declared[1]
    elif (orders := _lone_orders(lines)) is not None:
        return "\t", *orders
    tables = {mark: _head(lines, mark) for mark in delimiters}
    ranked = sorted(tables, key=lambda mark: -_regularity(tables[mark], mark))
    likeliest = tables[ranked[0]]
    usual = Counter(len(row) for row in likeliest if len(row) > 1).most_common(1)
    for delimiter in ranked:
        aligned = Aligned.find(lines, request) if delimiter == " " else None
        at = aligned.at if aligned else known_header(tables[delimiter], request)
        # Pieces of the names in a full row of the likeliest table may spell a header by chance.
        if at is None or (
            delimiter != ranked[0]
            and usual
            and len(likeliest[at]) == usual[0][0]
            and usual[0][1] > 1
        ):
            continue
        if aligned:
            return aligned, Grid.under(aligned.names, []), aligned.at + 1
        break
    else:
        if not request.by_position and Massey.fits(lines):
            request.note("The file has no header, and is read as Massey's scores.")
            return Massey(), Grid(list(Massey.names)), 0
        delimiter = ranked[0]
        at, names = find_header(tables[delimiter], request)
        if names and at is not None:
            return delimiter, Grid(names, delimiter == ";"), at
    if at is None:
        raise InputError("There are no games: the file is empty.", "Give a row per game.")
    rows = tables[delimiter]
    end = at + 1 + sum(cell.count("\n") for cell in rows[at])
    return delimiter, Grid.under(rows[at], rows[end:], delimiter == ";"), end


def _lone_orders(lines: list[str]) -> tuple[Grid, int] | None:
    """The grid of a file with a ranking on each line and nothing else, and its lines of header."""
    filled = [line for line in lines if line.strip() and not is_comment([line])]
    if 2 * sum(map(is_order, filled)) <= len(filled) or set("".join(filled)) & set(_DELIMITERS):
        return None
    named = (name.strip() for line in filled[1:] for name in re.split("[>=≻]", line))
    if is_order(filled[0]) or filled[0].strip() in named:
        return Grid(["1"]), 0
    return Grid(filled[:1]), lines.index(filled[0]) + 1


def _head(lines: list[str], delimiter: str) -> list[list[str]]:
    """A row for each line. One that goes on in proper quotes leaves the next lines' rows empty.

    Any other line is parsed alone, so that a quote in a title cannot swallow the header.
    """
    rows: list[list[str]] = []
    while (at := len(rows)) < len(lines):
        row, span = _split(lines[at], delimiter), 1
        if lines[at].count('"') % 2:
            more = (line + "\n" for line in lines[at : at + _HEADER_LINES])
            reader = csv.reader(more, delimiter=delimiter, skipinitialspace=True, strict=True)
            with suppress(csv.Error):
                row, span = next(reader), reader.line_num
        rows += [row] + [[]] * (span - 1)
    return rows


def _regularity(rows: list[list[str]], delimiter: str) -> float:
    """How many rows share one width of two or more. Spaces, so common in names, count for less."""
    widths = Counter(len(row) for row in rows if len(row) > 1 and not is_comment(row))
    usual = max(widths, key=widths.__getitem__, default=0)
    shared = widths[usual] + (widths[usual - 1] + widths[usual + 1]) / 2 + widths.total()
    return shared * 0.3 - 0.1 if delimiter == " " else shared


@contextmanager
def _long_fields(line: int) -> Iterator[None]:
    before = csv.field_size_limit(limits.FIELD_CHARACTERS)
    try:
        yield
    except csv.Error:
        raise limits.too_long(line) from None
    finally:
        csv.field_size_limit(before)


def _split(line: str, delimiter: str) -> list[str]:
    line = line.strip() if delimiter == " " else line
    if '"' not in line and delimiter != " " and 0 < len(line) < limits.FIELD_CHARACTERS:
        return [cell.lstrip(" ") for cell in line.split(delimiter)]
    with _long_fields(1):
        return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _regular(block: Lines, delimiter: str, grid: Grid) -> Sheet | None:
    """Parse a block in which every line is one full row; None for any other."""
    (line, lines, data), width = block, len(grid.header)
    if lines < 1 or delimiter == " " or not delimiter.isascii():
        return None
    quoted = b'"' in data
    if quoted and (
        f'{delimiter} "'.encode() in data or data.count(b'"', data.rfind(b"\n", 0, -1) + 1) % 2
    ):
        return None
    names = [str(i) for i in range(len(_split(data[: data.index(b"\n")].decode(), delimiter)))]
    if not width <= len(names) <= limits.COLUMNS:
        return None
    limits.check_shape(lines, len(names), len(data))
    # No field outgrows the limit: Arrow refuses a row that spans more than two of its blocks.
    size = min(_ARROW_BLOCK * (len(names) // 200 + 1), limits.FIELD_CHARACTERS // 2)
    try:
        table = arrow_csv.read_csv(
            pa.BufferReader(data),
            arrow_csv.ReadOptions(column_names=names, block_size=size),
            arrow_csv.ParseOptions(
                delimiter=delimiter, newlines_in_values=quoted, ignore_empty_lines=False
            ),
            arrow_csv.ConvertOptions(
                check_utf8=False, column_types=dict.fromkeys(names, pa.large_string())
            ),
        )
    except (pa.ArrowInvalid, ValueError):
        return None
    beyond = (pc.max(pc.binary_length(column)).as_py() for column in table.columns[width:])
    if table.num_rows != lines or any(beyond):
        return None
    return grid.from_columns(table.columns[:width], np.arange(line, line + lines))


def _records(block: str, line: int, delimiter: str) -> tuple[list[list[str]], list[int], str]:
    """Return the rows, their line numbers, and the text of a last row that is still in quotes."""
    lines = io.StringIO(block, newline="\n").readlines()
    if delimiter == " ":
        lines = [one.strip() + "\n" for one in lines]
    # The added empty line joins the last row only if that row's quote is still open.
    reader = csv.reader([*lines, "\n"], delimiter=delimiter, skipinitialspace=True)
    rows: list[list[str]] = []
    numbers: list[int] = []
    start = 0
    try:
        with _long_fields(line):
            for row in reader:
                end = reader.line_num
                if end - start > 1:
                    if end > len(lines):
                        return rows, numbers, "".join(lines[start:])
                    _check_quotes(lines[start:end], line + start, delimiter)
                if row:
                    rows.append(row)
                    numbers.append(line + start)
                start = end
    except TooLargeError:
        raise limits.too_long(line + start) from None
    return rows, numbers, ""


def _check_quotes(lines: list[str], line: int, delimiter: str) -> None:
    """A row may span lines only in proper quotes: two stray ones would hide the games between."""
    try:
        list(csv.reader(lines, delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        raise _open_quote(line) from None


def _open_quote(line: int) -> InputError:
    return InputError(f'Line {line} opens a quote (") that is not closed.', "Close or remove it.")
