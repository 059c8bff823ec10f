"""Numbers the labels of a long Python list, at a fraction of the cost of one look-up each.

A dictionary alone decides which labels are equal. It is spared the entries that are known to
repeat another: the very same object, or the very same text.
"""

import ctypes
import sys
from collections import defaultdict
from collections.abc import Hashable, Sequence
from itertools import count
from typing import Any

import numpy as np

_LONG = 50_000  # For a shorter list, a shortcut costs more than it saves.
_CHUNK = 8192  # The labels of a chunk stay in the processor's cache between passes.
_SAMPLE = 4096
_SLOTS_PER_LABEL = 32  # So at most about 3% of the objects share a slot, and are often looked up.
_SLOT_BITS = 16, 22


def _entries(labels: tuple[Any, ...]) -> bytes:
    return ctypes.string_at(id(labels) + tuple.__basicsize__, len(labels) * tuple.__itemsize__)


_TUPLES_HOLD_IDS = (
    sys.implementation.name == "cpython"
    and _entries((int, str)) == np.array([id(int), id(str)], dtype=np.uintp).tobytes()
)


class Numbering:
    """Gives each distinct label a number from 0: its position in `labels`."""

    def __init__(self) -> None:
        self._numbers: dict[Hashable, int] = defaultdict(count().__next__)

    @property
    def labels(self) -> list[Any]:
        return list(self._numbers)

    def look_up(self, labels: Sequence[Any]) -> np.ndarray:
        """The numbers, from the dictionary alone."""
        return np.fromiter(map(self._numbers.__getitem__, labels), np.int32, len(labels))

    def number(self, labels: Any) -> np.ndarray:
        """The numbers of a list, tuple or array, by the route that a sample shows to be fastest."""
        if len(labels) < _LONG:
            return self.look_up(labels)
        rows = np.random.default_rng(0).choice(len(labels), _SAMPLE, replace=False)
        sample = [labels[row] for row in rows.tolist()]
        repeats = _SAMPLE - len(set(sample))
        distinct = _SAMPLE**2 // (2 * repeats + 1)  # As in the birthday problem.
        if 4 * distinct > len(labels):
            return self.look_up(labels)
        if _SAMPLE - len(set(map(id, sample))) > 0.9 * repeats:
            return self._by_address(labels, distinct)
        numbers = self._by_text(labels)
        return self.look_up(labels) if numbers is None else numbers

    def _by_address(self, labels: Sequence[Any], distinct: int) -> np.ndarray:
        """Remember each object by its `id`, which is its own for as long as the list holds it."""
        size = 1 << int(np.clip((_SLOTS_PER_LABEL * distinct).bit_length(), *_SLOT_BITS))
        owners, numbers = np.zeros(size, dtype=np.intp), np.zeros(size, dtype=np.int32)
        result = np.empty(len(labels), dtype=np.int32)
        for start in range(0, len(labels), _CHUNK):
            chunk, found = labels[start : start + _CHUNK], result[start : start + _CHUNK]
            addresses = _addresses(chunk)
            slots = (addresses >> 5) & (size - 1)  # Names and numbers take 32 bytes or more.
            numbers.take(slots, out=found, mode="clip")
            new = np.flatnonzero(owners.take(slots, mode="clip") != addresses)
            if new.size:
                found[new] = self.look_up([chunk[row] for row in new.tolist()])
                owners[slots[new]] = addresses[new]
                new = new[owners[slots[new]] == addresses[new]]  # Two may have wanted one slot.
                numbers[slots[new]] = found[new]
        return result

    def _by_text(self, labels: Sequence[Any]) -> np.ndarray | None:
        """Let Arrow match the texts. None if some label is not text, or holds the separator."""
        import pyarrow as pa

        texts = []
        for start in range(0, len(labels), _CHUNK):
            chunk = labels[start : start + _CHUNK]
            chunk = chunk.tolist() if isinstance(chunk, np.ndarray) else chunk
            try:  # One join is several times faster than Arrow's own reading of a list.
                text = b"\0%b\0" % "\0".join(chunk).encode(errors="surrogatepass")
            except TypeError:
                return None
            offsets = np.flatnonzero(np.frombuffer(text, np.uint8) == 0).astype(np.int64)
            if len(offsets) != len(chunk) + 1:
                return None
            buffers = [None, pa.py_buffer(offsets), pa.py_buffer(text)]
            texts.append(pa.Array.from_buffers(pa.large_binary(), len(chunk), buffers))
        encoded = pa.chunked_array(texts).dictionary_encode().chunks
        del texts
        parts = [part.indices.to_numpy() for part in encoded]
        # A label is taken from the list, not from the text, so that it keeps its type.
        rows, start = np.full(len(encoded[-1].dictionary), -1), 0
        for part in parts:
            rows[part] = np.arange(start, start := start + len(part))
            if rows.min() >= 0:
                break
        numbers = self.look_up([labels[row] for row in rows.tolist()])
        return np.concatenate([numbers.take(part) for part in parts])


def _addresses(labels: Any) -> np.ndarray:
    """Each entry's `id`. An array of objects holds just those, and so does a tuple in CPython."""
    if isinstance(labels, np.ndarray):
        return np.frombuffer(labels.tobytes(), dtype=np.intp)
    if not _TUPLES_HOLD_IDS:
        return np.fromiter(map(id, labels), np.intp, len(labels))
    return np.frombuffer(_entries(tuple(labels)), dtype=np.intp)
