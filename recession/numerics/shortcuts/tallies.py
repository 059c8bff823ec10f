"""Counts many games by pairing: in a table of teams by teams, or by sorting packed integers."""

import numpy as np

from recession.numerics.blocks import blocks
from recession.numerics.shortcuts.constants import constant, constant_value


def count_wins(
    first: np.ndarray, second: np.ndarray, n_teams: int, lost: np.ndarray | None = None
) -> tuple[np.ndarray, ...]:
    """Each pair that met, in order and lower number first, then the wins of each of the two.

    Each row is one game, which `first` won unless `lost` says otherwise.
    """
    if n_teams**2 <= len(first):
        cells = _cells(first, second, n_teams)
        if lost is not None:
            cells += lost * cells.dtype.type(n_teams**2)
        won, other = np.bincount(cells, minlength=2 * n_teams**2).reshape(2, n_teams, -1)
        wins = (won + other.T).astype(float)
        low, high = np.nonzero(np.triu(wins + wins.T))
        return low, high, wins[low, high], wins[high, low]
    # The lower team, the higher one, and whether the lower lost. NumPy sorts with vector
    # instructions, and twice as fast where the three fit in 32 bits.
    bits = (n_teams - 1).bit_length()
    keys: np.ndarray = np.empty(len(first), np.uint32 if bits < 16 else np.uint64)
    for block in blocks(len(keys)):
        a, b = first[block].astype(keys.dtype), second[block].astype(keys.dtype)
        flipped = a > b if lost is None else (a > b) != lost[block]
        keys[block] = (np.minimum(a, b) << bits | np.maximum(a, b)) << 1 | flipped
    keys.sort()
    new = np.ones(len(keys), bool)
    np.greater(keys[1:] ^ keys[:-1], 1, out=new[1:])
    again = np.flatnonzero(~new)
    keys, losses_again = keys[new], (keys[again] & 1).astype(float)
    low, high = np.empty(len(keys), np.intp), np.empty(len(keys), np.intp)
    wins, losses = np.empty(len(keys)), np.empty(len(keys))
    for block in blocks(len(keys)):
        key = keys[block]
        low[block], high[block] = key >> (bits + 1), key >> 1 & (1 << bits) - 1
        losses[block] = key & 1
        np.subtract(1, losses[block], out=wins[block])
    pairing = again - np.arange(1, len(again) + 1)
    np.add.at(losses, pairing, losses_again)
    np.add.at(wins, pairing, 1 - losses_again)
    return low, high, wins, losses


def add_by_cell(
    first: np.ndarray,
    second: np.ndarray,
    n_teams: int,
    home: np.ndarray | None,
    *counts: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """The `first`, `second` and `home` (or 0) that occur together, then the sum of each count."""
    cells = _cells(first, second, n_teams)
    if home is not None:
        cells += (home + 1).astype(cells.dtype) * n_teams**2
    size = n_teams**2 * (1 if home is None else 3)
    sums = [
        constant(0, size) if constant_value(values) == 0 else np.bincount(cells, values, size)
        for values in counts
    ]
    used = np.flatnonzero(np.any(sums, axis=0))
    venue, low, high = np.unravel_index(used, (3, n_teams, n_teams))
    return low, high, venue - (home is not None), *(values[used] for values in sums)


def _cells(first: np.ndarray, second: np.ndarray, n_teams: int) -> np.ndarray:
    cells = np.multiply(first, n_teams, dtype=np.intp)
    cells += second
    return cells
