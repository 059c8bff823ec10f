"""Long arrays are worked a block at a time, so that what is made on the way stays in cache."""

import os
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np

BLOCK = 32_768
_MOST_THREADS = 8


def blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK) for start in range(0, size, BLOCK))


def shared_out(work: Callable[[int], Any], starts: Sequence[int]) -> Iterator[Any]:
    """`map` on all cores, for long pieces of work that release the interpreter's lock."""
    if len(starts) < 2:
        yield from map(work, starts)
        return
    with ThreadPoolExecutor(min(os.cpu_count() or 1, len(starts), _MOST_THREADS)) as pool:
        yield from pool.map(work, starts)


def gather(table: np.ndarray, codes: np.ndarray) -> np.ndarray:
    """`table[codes]`, for codes from -1 up. NumPy would first widen all of them to 64 bits."""
    if len(codes) <= BLOCK or codes.ndim > 1:
        return table[codes]
    found = np.empty(len(codes), table.dtype)
    if (table == table[0]).all():
        found[:] = table[0]
        return found
    for block in blocks(len(codes)):
        table.take(codes[block], out=found[block], mode="wrap")
    return found


def occurring(size: int, *columns: np.ndarray) -> np.ndarray:
    """Which of the codes from 0 to `size` - 1 occur; -1 is none. It stops once all have."""
    seen = np.zeros(size + 1, bool)
    for codes in columns:
        for block in blocks(len(codes)):
            seen[codes[block]] = True
            if size <= BLOCK and seen[:-1].all():
                break
    return seen[:-1]
