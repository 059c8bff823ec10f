"""Long arrays are worked a block at a time, so that what is made on the way stays in cache."""

from collections.abc import Iterator

import numpy as np

BLOCK = 32_768


def blocks(size: int) -> Iterator[slice]:
    return (slice(start, start + BLOCK) for start in range(0, size, BLOCK))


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
