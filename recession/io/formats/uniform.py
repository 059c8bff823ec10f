"""JSON records that are all of one shape, parsed by Arrow into the cells that Python would give."""

import json
import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from recession.io import limits
from recession.io.formats.decoding import places

_SAMPLE = 200
_DEEPEST = 8
_TYPES = {str: pa.large_string(), bool: pa.bool_(), int: pa.int64(), float: pa.float64()}
# A team may be called 1.10, and an id may have more digits than a float.
_NOT_A_FLOAT = r"[:\s]-?(?:[0-9]+\.[0-9]+0[\s,}]|[0-9]{16})"
_OPENING = re.compile(rb"\s*\[\s*(?=\{)")
_BETWEEN = re.compile(rb"\}\s*,\s*\{")


def uniform_lines(data: bytes) -> pa.Table | None:
    """A record a line as a table of text and structs of text; None where Python must read it."""
    ends = places(data, "\n")
    starts = np.append(0, ends[:-1] + 1)
    if len(ends) < _SAMPLE or (np.frombuffer(data, np.uint8)[starts] != ord("{")).any():
        return None
    from pyarrow import json as arrow_json

    try:
        rows = np.linspace(0, len(ends) - 1, _SAMPLE).astype(int)
        shape = _type([json.loads(data[starts[i] : ends[i]]) for i in rows], 0)
        if len(ends) * str(shape).count(":") > len(data) or shape.num_fields > limits.COLUMNS:
            return None
        table = arrow_json.read_json(
            pa.BufferReader(data),
            arrow_json.ReadOptions(block_size=max(1 << 20, 2 * int((ends - starts).max()))),
            arrow_json.ParseOptions(pa.schema(shape), unexpected_field_behavior="error"),
        )
    except (pa.ArrowException, ValueError, RecursionError, OverflowError):
        return None
    if table.num_rows != len(ends):
        return None
    if "double" in str(shape) and _occurs(_NOT_A_FLOAT, data):
        return None
    try:
        table.validate(full=b"\\u" in data)  # An escape can spell half of a surrogate pair.
    except pa.ArrowInvalid:
        return None
    return table


def uniform_array(data: bytes) -> pa.Table | None:
    """The same for a list of records, which is first rewritten with one on each line.

    A line break put within a string or an inner list is not JSON, so a wrong cut cannot pass.
    """
    opening, between, end = _OPENING.match(data), _BETWEEN.search(data), data.rfind(b"]")
    if not opening or not between or data[end + 1 :].strip():
        return None
    lines = b"".join([memoryview(data)[opening.end() : end], b" "]).replace(b"\n", b" ")
    return uniform_lines(lines.replace(between[0].replace(b"\n", b" "), b"}\n{") + b"\n")


def _type(values: list[Any], depth: int) -> pa.DataType:
    kinds = set(map(type, values)) - {type(None)} or {str}
    kinds = {float} if kinds == {int, float} else kinds
    if len(kinds) > 1 or list in kinds or depth > _DEEPEST:
        raise ValueError("Not one shape.")
    if dict not in kinds:
        return _TYPES[kinds.pop()]
    fields: dict[str, list[Any]] = {}
    for record in filter(None, values):
        for key, value in record.items():
            fields.setdefault(key, []).append(value)
    return pa.struct({key: _type(entries, depth + 1) for key, entries in fields.items()})


def _occurs(pattern: str, data: bytes) -> bool:
    buffers = [None, pa.py_buffer(np.array([0, len(data)], np.int64)), pa.py_buffer(data)]
    whole = pa.Array.from_buffers(pa.large_binary(), 1, buffers)
    return bool(pc.match_substring_regex(whole, pattern)[0].as_py())


def as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Values as JSON writes them, and a blank for null or NaN."""
    if pa.types.is_floating(column.type):
        column = pc.if_else(pc.is_nan(column), None, column)
    column = column.cast(pa.large_string())
    return column.fill_null("") if column.null_count else column
