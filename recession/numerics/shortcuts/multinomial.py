"""Resamples many small counts, several times faster than a binomial draw for each.

Independent Poisson counts are multinomial given their total. So draw those, from a table, with a
total that falls a little short, and then the few tickets that are missing one by one.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy.special import pdtr

_LARGEST, _WIDTH = 128, 256  # A Poisson count of this mean is that large once in 1e23.
_BUCKETS = 1024
_SHORT = 4  # Standard deviations.
_FEW = 2000


class Resampler:
    """Draws as many tickets as `sizes` add up to, with replacement. Every size is positive."""

    def __init__(self, sizes: np.ndarray) -> None:
        self.sizes, self.total = sizes, max(round(sizes.sum()), 1)
        self._whole = bool((sizes == np.rint(sizes)).all())
        self._rate = 1 - _SHORT / np.sqrt(self.total)

    def draw(self, random: np.random.Generator) -> np.ndarray:
        """How many tickets fall to each size."""
        size, total = len(self.sizes), self.total
        if self._whole and total < 3 * size:
            return np.bincount(self._tickets[random.integers(total, size=total)], minlength=size)
        if not self._whole or size < _FEW or total > 1000 * size:
            return random.multinomial(total, self.sizes / self.sizes.sum())
        counts = self._poisson(random)
        while counts.sum() > total:
            counts = self._poisson(random)
        rest = np.sort(random.integers(total, size=total - counts.sum()))
        np.add.at(counts, np.searchsorted(self._ends, rest, "right"), 1)
        return counts

    def _poisson(self, random: np.random.Generator) -> np.ndarray:
        """Row k of the laws spans k to k + 1, so one search or look-up serves every mean."""
        (laws, table), (rows, large) = self._tables, self._rows
        places = random.random(len(rows))
        places += rows
        counts = table.take((places * _BUCKETS).astype(np.intp), mode="clip").astype(np.int64)
        split = np.flatnonzero(counts < 0)
        counts[split] = np.searchsorted(laws, places[split]) % _WIDTH
        counts[large] = random.poisson(self._rate * self.sizes[large])
        return counts

    @cached_property
    def _tables(self) -> tuple[np.ndarray, np.ndarray]:
        """The distribution functions, and the count in each bucket, or -1 where it has several."""
        means = np.arange(_LARGEST + 1)[:, None]
        laws = (means + pdtr(np.arange(_WIDTH), self._rate * means)).ravel()
        edges = np.arange(len(means) * _BUCKETS + 1) / _BUCKETS
        low, high = np.searchsorted(laws, edges[:-1], "right"), np.searchsorted(laws, edges[1:])
        return laws, np.where(low == high, low % _WIDTH, -1).astype(np.int16)

    @cached_property
    def _rows(self) -> tuple[np.ndarray, np.ndarray]:
        large = self.sizes > _LARGEST
        return np.where(large, 0.0, self.sizes), np.flatnonzero(large)

    @cached_property
    def _tickets(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.sizes)), self.sizes.astype(np.intp))

    @cached_property
    def _ends(self) -> np.ndarray:
        return np.cumsum(self.sizes.astype(np.int64))
