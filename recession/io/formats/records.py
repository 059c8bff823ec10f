"""JSON and JSON Lines. Nested objects become columns such as "home.name"."""

import json
import re
from collections.abc import Iterator
from functools import lru_cache
from itertools import chain, repeat
from typing import Any

import pyarrow as pa

from recession.errors import InputError, TooLargeError
from recession.games.cells import text_frame
from recession.io import limits
from recession.io.formats.decoding import Lines, shown, whole_document
from recession.io.formats.grid import Grid
from recession.io.formats.uniform import as_text, uniform_array, uniform_lines
from recession.io.layouts import roles
from recession.io.layouts.header import Header
from recession.io.layouts.match import recognises
from recession.io.request import Request
from recession.io.sheet import Sheet, unique_names
from recession.numerics.blocks import shared_out
from recession.wording import listed

# Numbers stay as written, since a team may be called 1860 or 1.10. But pandas writes 2 as 2.0.
_decode = json.JSONDecoder(
    parse_int=str,
    parse_float=lambda number: number.removesuffix(".0"),
    parse_constant=lambda word: None if word == "NaN" else word,
).decode
_CONSTANTS = {None: "", True: "true", False: "false"}
_NEXT_RECORD = re.compile(rb"\s*\{.*\}[ \t]*\n\s*\{")
_SHAPES = "Give a list of objects, one for each game."


def is_json_lines(start: bytes) -> bool:
    """Whether text begins with one object on a line, and then another."""
    return bool(_NEXT_RECORD.match(start))


def json_lines_sheets(blocks: Iterator[Lines]) -> Iterator[Sheet]:
    """Yield a sheet for each block of lines, with the columns of all earlier blocks too."""
    names: list[str] = []
    for first, _, data in blocks:
        table = uniform_lines(data.rstrip() + b"\n" if data.endswith(b"\n\n") else data)
        if table is not None:
            sheet = _from_table(table, first, names)
        else:
            written = enumerate(data.decode().split("\n"), first)
            records = {i: _flat(_parse(line, i), i) for i, line in written if line.strip()}
            sheet = _from_records(list(records.values()), list(records), names)
        names = sheet.header
        yield sheet


def json_sheet(pieces: Iterator[bytes], request: Request) -> Sheet:
    """Read a whole document: records, columns, or rows under a header."""
    data = whole_document(pieces, "JSON", "Write it as JSON Lines, which has none.")
    if (table := uniform_array(data)) is not None:
        return _from_table(table, 1, [])
    return _table(_parse(data.decode(), 1), request)


def _from_records(records: list[dict[str, str]], rows: Any, names: list[str]) -> Sheet:
    """A sheet from flat records, which need not have the same keys."""
    header = list(dict.fromkeys(chain(names, chain.from_iterable(records))))
    limits.check_shape(len(records), len(header), sum(map(len, records)))
    return _sheet(([record.get(name, "") for record in records] for name in header), header, rows)


def _from_table(table: pa.Table, first: int, names: list[str]) -> Sheet:
    columns = dict(_leaves(dict(zip(table.column_names, table.columns, strict=True)), ""))
    header = list(dict.fromkeys(chain(names, columns)))
    limits.check_shape(len(table), len(header), len(table) * len(columns))
    blank = pa.chunked_array([pa.nulls(len(table))])
    cells = shared_out(lambda k: as_text(columns.get(header[k], blank)), range(len(header)))
    return _sheet(cells, header, range(first, first + len(table)))


def _leaves(fields: dict[str, Any], prefix: str) -> Iterator[tuple[str, Any]]:
    for key, column in fields.items():
        if pa.types.is_struct(column.type):
            inner = dict(zip((field.name for field in column.type), column.flatten(), strict=True))
            yield from _leaves(inner, f"{prefix}{key[:200]}.")
        else:
            yield _joined(prefix, key, fields), column


def _sheet(columns: Any, header: list[str], rows: Any) -> Sheet:
    names = unique_names(name.encode(errors="backslashreplace").decode() for name in header)
    return Sheet(text_frame(columns, names, rows), header)


def _parse(document: str, line: int) -> Any:
    try:
        return _decode(document)
    except RecursionError:
        raise _too_deep() from None
    except json.JSONDecodeError as error:
        raise InputError(
            f"Line {line + error.lineno - 1}, column {error.colno} is not JSON ({error.msg}).",
            "Correct it, or check that the file is complete.",
        ) from None


def _too_deep() -> TooLargeError:
    return TooLargeError(f"The JSON nests more than {limits.JSON_DEPTH} deep, the limit.", _SHAPES)


def _flat(record: Any, row: int, prefix: str = "", depth: int = 1) -> dict[str, str]:
    if not isinstance(record, dict):
        raise InputError(f"Row {row} of the JSON is not an object.", _SHAPES)
    if depth > limits.JSON_DEPTH:
        raise _too_deep()
    if not prefix and all(type(value) is str for value in record.values()):
        return record
    flat: dict[str, str] = {}
    for key, value in record.items():
        if isinstance(value, dict):
            flat |= _flat(value, row, f"{prefix}{key[:200]}.", depth + 1)
        else:
            name = _joined(prefix, key, record)
            flat[name] = _cell(value, depth, name)
    return flat


def _joined(prefix: str, key: str, record: dict[str, Any]) -> str:
    """A nested name without a stutter: "home_team.name" for home_team_name inside home_team."""
    short = key.removeprefix(f"{prefix[:-1]}_") if prefix else key
    return prefix + (key if short in record else short)


def _cell(value: Any, depth: int = 1, name: str = "") -> str:
    if isinstance(value, str):
        return value
    if not isinstance(value, list | dict):
        return _CONSTANTS[value]
    if depth > limits.JSON_DEPTH:
        raise _too_deep()
    if isinstance(value, dict):
        return "{" + ", ".join(f"{k}: {_cell(v, depth + 1)}" for k, v in value.items()) + "}"
    cells = [_cell(entry, depth + 1) for entry in value]
    numbers = all(map(str.isdecimal, cells))
    if len(cells) > 1 and _names_a_side(name[:100]):
        # A lineup, as pandas writes one in a CSV file.
        marks = ("" if numbers else '"' if "'" in cell else "'" for cell in cells)
        return f"[{', '.join(mark + cell + mark for mark, cell in zip(marks, cells, strict=True))}]"
    # A pair of whole numbers is how a score is usually written.
    return ("-" if len(cells) == 2 and numbers else ", ").join(cells)


@lru_cache(1000)
def _names_a_side(name: str) -> bool:
    header, every = Header([name], {}), (roles.WINNER, roles.CHOSEN, *roles.SIDES)
    return any(header.side(sides.first + sides.second, "team") for sides in every)


def _all(values: Any, kind: type) -> bool:
    return bool(values) and all(isinstance(value, kind) for value in values)


def _table(document: Any, request: Request) -> Sheet:
    if isinstance(document, list) and _all(document, list):
        return _from_rows(document[0], document[1:], 2)
    if isinstance(document, dict):
        if isinstance(document.get("columns"), list) and isinstance(document.get("data"), list):
            return _split_form(document)
        values = list(document.values())
        if _all(values, list) and not any(_all(column, dict) for column in values):
            if len({len(column) for column in values}) > 1:
                raise InputError("The JSON's lists differ in length.", "Give each one per game.")
            return _from_rows(list(document), list(zip(*values, strict=True)), 1)
    tables = {path: _listed(records) for path, records in _record_lists(document, "", 1).items()}
    games = {path: sheet for path, sheet in tables.items() if recognises(sheet.names, request)}
    if len(games) > 1:
        raise InputError(f"The JSON has games under {listed(map(repr, games))}.", "Keep one list.")
    if games:
        return next(iter(games.values()))
    if isinstance(document, dict) and _all(document.values(), dict):
        keyed = _keyed(document, request)
        if not tables or recognises(keyed.names, request):
            return keyed
    if tables:
        return max(tables.values(), key=len)
    if not document:
        raise InputError("There are no games: the JSON is empty.", _SHAPES)
    return _listed(document if isinstance(document, list) else [document])


def _listed(records: list[Any]) -> Sheet:
    flat = [_flat(record, i) for i, record in enumerate(shown(records), 1)]
    return _from_records(flat, range(1, len(flat) + 1), [])


def _record_lists(value: Any, path: str, depth: int) -> dict[str, list[Any]]:
    """Every list of objects by its path, so that the games of all rounds make one list."""
    if depth > limits.JSON_DEPTH:
        raise _too_deep()
    found: dict[str, list[Any]] = {}
    children: Any = ()
    if isinstance(value, dict):
        children = value.items()
    elif isinstance(value, list) and any(isinstance(entry, dict) for entry in value):
        found[path] = list(value)
        children = (item for entry in value if isinstance(entry, dict) for item in entry.items())
    for key, child in children:
        if isinstance(child, list | dict):
            for name, records in _record_lists(child, f"{path}/{key[:200]}", depth + 1).items():
                found.setdefault(name, []).extend(records)
    return found


def _keyed(document: dict[str, dict[str, Any]], request: Request) -> Sheet:
    """An object of objects: games by their ids, or columns by their names as pandas writes them."""
    by_row = _listed(list(document.values())) if len(next(iter(document.values()))) < 1000 else None
    if by_row is not None and recognises(by_row.names, request):
        return by_row
    index = list(dict.fromkeys(chain.from_iterable(document.values())))
    if set(index) & set(document):
        raise InputError(
            "In this JSON win matrix, the outer names could be the winners or the losers.",
            'Write a list of rows, such as [["", "A", "B"], ["A", 0, 2], ["B", 1, 0]].',
        )
    limits.check_shape(len(index), len(document), sum(map(len, document.values())))
    rows = [[column.get(key) for column in document.values()] for key in index]
    return _from_rows(list(document), rows, 1)


def _split_form(document: dict[str, Any]) -> Sheet:
    header, rows, index = document["columns"], document["data"], document.get("index")
    if _all(rows, dict):
        return _listed(rows)
    if rows and not _all(rows, list):
        raise InputError("The JSON's 'data' is not a list of rows.", _SHAPES)
    names = [_cell(name) for name in index] if isinstance(index, list) else []
    if len(names) == len(rows) and set(names) & set(map(_cell, header)):
        header, rows = ["", *header], [[name, *row] for name, row in zip(names, rows, strict=True)]
    return _from_rows(header, rows, 1)


def _from_rows(header: list[Any], rows: list[Any], first: int) -> Sheet:
    names = [_cell(name).encode(errors="backslashreplace").decode() for name in header]
    cells = [list(map(_cell, row, repeat(1), chain(names, repeat("")))) for row in rows]
    grid = Grid.under(names, cells[:200])
    return grid.from_rows(cells, list(range(first, first + len(cells))))
