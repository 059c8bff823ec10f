"""The triads that were played: any three teams of which every two met."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recession.errors import TooLargeError
from recession.wording import Either, Words

TRIAD_LIMIT = 10_000_000
NARROW = Words(
    "Test chosen teams with ",
    Either("subtractivity_test(teams=...)", "`recession test --team`"),
    ".",
)
_ENTRIES_AT_ONCE = 1 << 15  # Few enough that a chunk's temporaries stay in the processor's cache.


@dataclass(frozen=True, eq=False)
class Triads:
    """For each triad i < j < k, `pairs` has a column with the positions of ij, jk and ik.

    Going round i, j, k follows the first two pairs and runs against the third.
    """

    first: np.ndarray
    second: np.ndarray
    pairs: np.ndarray

    def __len__(self) -> int:
        return self.pairs.shape[1]

    def chunks(self, width: int = 1) -> Iterator[tuple[slice, np.ndarray]]:
        """Runs of triads and their pairs, short enough to take `width` values for each."""
        step = max(_ENTRIES_AT_ONCE // width, 1)
        for start in range(0, len(self), step):
            at = slice(start, start + step)
            yield at, self.pairs[:, at].astype(np.intp)

    def contrasts(self, residuals: np.ndarray) -> np.ndarray:
        """Kuriki's three-way deadlock contrast of each triad, going round i, j, k."""
        result = np.empty(len(self))
        for at, (ij, jk, ik) in self.chunks():
            result[at] = residuals[ij] + residuals[jk] - residuals[ik]
        return result / np.sqrt(3)

    def largest_contrasts(self, residuals: np.ndarray) -> np.ndarray:
        """The largest contrast, either way round, for each row of residuals."""
        columns, largest = np.ascontiguousarray(residuals.T), np.zeros(len(residuals))
        for _, (ij, jk, ik) in self.chunks(len(residuals)):
            sums = columns.take(ij, axis=0)
            sums += columns.take(jk, axis=0)
            sums -= columns.take(ik, axis=0)
            np.maximum(largest, np.abs(sums, out=sums).T.max(axis=1), out=largest)
        return largest / np.sqrt(3)

    def frame(self, labels: pd.Index, order: np.ndarray, backward: np.ndarray) -> pd.DataFrame:
        """Name the triads in `order`, as k, j, i where `backward` has it so."""
        ij, jk = self.pairs[0, order], self.pairs[1, order]
        i, j, k = self.first[ij], self.second[ij], self.second[jk]
        return pd.DataFrame(
            {
                "first": labels[np.where(backward[order], k, i)],
                "second": labels[j],
                "third": labels[np.where(backward[order], i, k)],
            }
        )


def count_triads(size: int, first: np.ndarray, second: np.ndarray) -> int:
    """Count the triads without listing them, and refuse more than the limit."""
    met = np.zeros((size, size), dtype=np.float32)
    met[first, second] = 1
    count = int((met @ met)[first, second].sum(dtype=float))
    if count > TRIAD_LIMIT:
        raise TooLargeError(
            f"These {size:,} teams played {count:,} triads, past the limit of {TRIAD_LIMIT:,}.",
            NARROW,
        )
    return count


def find_triads(size: int, first: np.ndarray, second: np.ndarray) -> Triads:
    """List the triads of pairs that have first < second and are sorted."""
    position = np.full((size, size), -1, dtype=np.int32)
    position[first, second] = np.arange(len(first))
    pairs, done = np.empty((3, count_triads(size, first, second)), dtype=np.int32), 0
    for own in position:
        later = np.flatnonzero(own >= 0)
        among = position[np.ix_(later, later)]
        j, k = np.nonzero(among >= 0)
        pairs[:, done : done + len(j)] = own[later[j]], among[j, k], own[later[k]]
        done += len(j)
    return Triads(first, second, pairs)
