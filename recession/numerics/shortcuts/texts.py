"""Long columns of Arrow's text: numbered on all cores, and looked at by their first bytes."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from recession.numerics.blocks import shared_out
from recession.numerics.shortcuts.numbering import Numbering

_LONG = 100_000  # For a shorter column, a shortcut costs more than it saves.
_SAMPLE = 1 << 14
_PIECE = 1 << 16
_MOST_DIGITS = 3


def arrow_text(cells: Any) -> pa.ChunkedArray | None:
    """A column's own memory, where that is Arrow's text."""
    if not isinstance(cells.dtype, pd.StringDtype) or cells.dtype.storage == "python":
        return None
    found = pa.array(getattr(cells, "array", cells))
    return pa.chunked_array(found if isinstance(found, pa.ChunkedArray) else [found])


def factorize(cells: Any) -> tuple[np.ndarray, list[Any]]:
    """As `pandas.factorize`: each value's number in order of appearance, or -1, and the values."""
    if len(cells) >= _LONG:
        if (texts := arrow_text(cells)) is not None:
            known = texts[:_SAMPLE].unique().drop_null()
            if len(known) < _SAMPLE / 4:
                return _by_known_texts(texts, known)
        elif cells.dtype == object or isinstance(cells.dtype, pd.StringDtype):
            numbering = Numbering()
            codes = numbering.number(np.asarray(cells, dtype=object))
            # pandas says which of the few labels are missing.
            kept, labels = pd.factorize(np.fromiter(numbering.labels, dtype=object))
            return codes if kept.min() >= 0 else kept.astype(np.int32)[codes], labels.tolist()
    codes, labels = pd.factorize(cells)
    return codes.astype(np.int32), labels.tolist()


def _by_known_texts(texts: pa.ChunkedArray, known: pa.Array) -> tuple[np.ndarray, list[Any]]:
    """A look-up in a fixed set is faster than one that may add to it, and can be shared out."""
    codes = np.empty(len(texts), np.int32)
    starts = range(0, len(texts), _PIECE)
    complete = [*shared_out(partial(_look_up, texts, known, codes), starts)]
    if all(complete):
        return codes, known.to_pylist()
    unknown = codes < 0
    rest = texts.filter(pa.array(unknown)).combine_chunks().dictionary_encode()
    codes[unknown] = pc.add(rest.indices, len(known)).fill_null(-1).to_numpy()
    return codes, known.to_pylist() + rest.dictionary.to_pylist()


def _look_up(texts: pa.ChunkedArray, known: pa.Array, codes: np.ndarray, start: int) -> bool:
    found = pc.index_in(texts[start : start + _PIECE], known)
    codes[start : start + _PIECE] = (found.fill_null(-1) if found.null_count else found).to_numpy()
    return not found.null_count


def starting_with(texts: pa.ChunkedArray, wanted: bytes) -> np.ndarray:
    """The rows whose first byte is among those wanted. That of a blank or a missing one is 0."""
    table, masks = bytes(i in wanted for i in range(256)), [b""]
    for chunk in texts.cast(pa.large_string()).chunks:
        chunk = chunk.fill_null("") if chunk.null_count else chunk
        _, offsets, data = chunk.buffers()
        if not data or not len(chunk):
            masks.append(table[:1] * len(chunk))
            continue
        ends = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
        first = np.frombuffer(data, np.uint8).take(ends[:-1], mode="clip")
        first *= ends[1:] != ends[:-1]
        masks.append(first.tobytes().translate(table))
    return np.flatnonzero(np.frombuffer(b"".join(masks), bool))


def short_numbers(texts: pa.ChunkedArray) -> np.ndarray | None:
    """A long column as floats if every cell is a few digits, as scores are; otherwise None."""
    if len(texts) < _LONG or texts.null_count:
        return None
    numbers, whole = np.empty(len(texts)), texts.cast(pa.large_string())
    at = 0
    for chunk in (c[i : i + _PIECE] for c in whole.chunks for i in range(0, len(c), _PIECE)):
        _, offsets, data = chunk.buffers()
        ends = np.frombuffer(offsets, np.int64, len(chunk) + 1, 8 * chunk.offset)
        lengths = np.diff(ends)
        if lengths.min() < 1 or (longest := lengths.max()) > _MOST_DIGITS:
            return None
        digits = np.frombuffer(data, np.uint8)[ends[0] : ends[-1]] - np.uint8(ord("0"))
        if digits.max() > 9:
            return None
        last = ends[1:] - (ends[0] + 1)
        found = numbers[at : (at := at + len(chunk))]
        found[:] = digits.take(last)
        for place in range(1, longest):
            longer = np.flatnonzero(lengths > place)
            found[longer] += 10.0**place * digits.take(last[longer] - place)
    return numbers
