"""Errors and percentile intervals from resamples, whose infinite estimates are kept.

A contrast that a resample does not identify counts against both ends of its interval.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np
from scipy.special import ndtr, ndtri

from recession.errors import NotApplicableError
from recession.fitting.covariance import Covariance, Student
from recession.fitting.lcm import LCM
from recession.fitting.robust.resamples import Resamples
from recession.fitting.robust.sandwich import ByContrast
from recession.numerics.design import Design
from recession.wording import Option

_CHUNK_ENTRIES = 2_000_000
_PROGRAMS = 3000  # Linear programs for the signs of infinite contrasts: some seconds.


@dataclass(frozen=True, eq=False)
class Bootstrap(Student):
    """Both a covariance and the law of its intervals.

    `few` widens them where there are few clusters. No variance is below `floor` times `model`'s.
    """

    resamples: Resamples = field(kw_only=True)
    labels: np.ndarray = field(kw_only=True)
    few: ByContrast | None = field(kw_only=True)
    model: Covariance = field(kw_only=True)
    floor: float = field(kw_only=True)

    def variances(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        spread = np.concatenate([_spread(values) for values in self._values(contrasts, shift)])
        least = self.floor * self.model.variances(contrasts, shift) if self.floor else 0
        return spread**2 * self._inflation(contrasts, shift) + least

    def matrix(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        values = np.vstack(list(self._values(contrasts, shift)))
        spread = _spread(values) * np.sqrt(self._inflation(contrasts, shift))
        if np.isinf(spread).any():
            raise NotApplicableError(
                "So many resamples have an infinite estimate that they give no covariance.",
                *("Use ", Option("errors", "sandwich"), "."),
            )
        # The correlations take an infinite value as the most extreme finite one.
        finite = np.where(np.isfinite(values), values, np.nan)
        ends = (end(finite, axis=1, keepdims=True) for end in (np.nanmin, np.nanmax))
        values = np.clip(values, *ends)
        values = np.nan_to_num(values - np.nanmean(values, axis=1, keepdims=True))
        norms = np.linalg.norm(values, axis=1)
        values *= (spread / np.where(norms > 0, norms, 1))[:, None]
        least = self.floor * self.model.matrix(contrasts, shift) if self.floor else 0
        return values @ values.T + least

    def degrees(self, contrasts: Design, shift: np.ndarray | None) -> np.ndarray:
        return (self.few or Student(self.df)).degrees(contrasts, shift)

    def quantiles(self, contrasts: Design, tail: float, shift: np.ndarray | None) -> np.ndarray:
        return (self.few or Student(self.df)).quantiles(contrasts, tail, shift)

    def ends(
        self,
        contrasts: Design,
        estimate: np.ndarray,
        se: np.ndarray,
        tail: float,
        shift: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        low, high = Student.ends(self, contrasts, estimate, se, tail, shift)
        rank = int(tail * (len(self.resamples.estimates) + 1) + 1e-9) - 1
        at = np.flatnonzero(np.isfinite(estimate))
        if not at.size:
            return low, high
        part, centre = contrasts.take(at), estimate[at]
        found = [_percentiles(values, max(rank, 0)) for values in self._values(part, shift)]
        below, above = np.hstack(found) - centre
        quantiles = self.quantiles(part, tail, shift)
        stretch = quantiles / -ndtri(tail) * np.sqrt(self._inflation(part, shift))
        least = quantiles * np.sqrt(
            self.floor * self.model.variances(part, shift) if self.floor else 0
        )
        if rank < 0:  # The tail is beyond the last resample.
            least = quantiles * se[at]
        low[at] = centre + np.minimum(stretch * below, -least)
        high[at] = centre + np.maximum(stretch * above, least)
        return low, high

    def _inflation(self, contrasts: Design, shift: np.ndarray | None) -> np.ndarray | float:
        """Resamples of G clusters vary only (G - 1) / G as much as samples do."""
        return 1.0 if self.few is None else 1 + 1 / self.few.degrees(contrasts, shift)

    def _values(self, contrasts: Design, shift: np.ndarray | None) -> Iterator[np.ndarray]:
        """A row for each of a few contrasts at a time, with a column for each resample."""
        estimates, odd = self.resamples.estimates, self.resamples.odd
        moved = 0 if shift is None else estimates @ shift
        programs = _PROGRAMS / max(len(odd), 1)
        step = max(_CHUNK_ENTRIES // len(estimates), 1)
        for start in range(0, max(len(contrasts), 1), step):
            part = contrasts.take(np.arange(start, min(start + step, len(contrasts))))
            values = part.matrix() @ estimates.T + moved
            for k, limit in odd.items():
                rows = part if shift is None else self._against_the_bulk(part, limit)
                own = _limits(limit, rows, programs * len(part) / max(len(contrasts), 1))
                values[:, k] = np.where(np.isfinite(own), values[:, k], own)
            yield values

    def _against_the_bulk(self, contrasts: Design, limit: LCM) -> Design:
        """A team that a resample sends to infinity must not take its group's mean along."""
        if not contrasts.n_teams or not len(contrasts):
            return contrasts
        group = np.flatnonzero(self.labels == self.labels[contrasts.second[0]])
        parts = limit.cone.constancy.labels[group]
        pivot = group[np.argmax(parts == np.bincount(parts).argmax())]
        return replace(contrasts, second=np.full(len(contrasts), pivot))


def _limits(limit: LCM, contrasts: Design, programs: float) -> np.ndarray:
    """Where signs would take too many linear programs, they are left unknown, which is cautious."""
    cone = limit.cone
    if cone.condensation is None:
        moving = cone.constancy.sees(contrasts)
        if moving.sum() > programs:
            return np.where(moving, np.nan, 0)
    return limit.values(contrasts)


def _percentiles(values: np.ndarray, rank: int) -> np.ndarray:
    """Each row's value with `rank` others below it, and that with as many above."""
    ends = []
    for sign in (1, -1):
        signed = np.where(np.isnan(values), -np.inf, sign * values)
        ends.append(sign * np.partition(signed, rank, axis=1)[:, rank])
    return np.array(ends)


def _spread(values: np.ndarray) -> np.ndarray:
    """Each row's standard deviation, or where some values are not finite, half its central 68%."""
    finite = np.isfinite(values).all(axis=1)
    result = np.empty(len(values))
    result[finite] = values[finite].std(axis=1, ddof=1)
    low, high = _percentiles(values[~finite], int(ndtr(-1) * (values.shape[1] + 1)) - 1)
    bounded = np.isfinite(low) & np.isfinite(high)
    result[~finite] = np.subtract(high, low, where=bounded, out=np.full(len(low), np.inf)) / 2
    return result
