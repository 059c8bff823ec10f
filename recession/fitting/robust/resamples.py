"""Draws resamples of games or clusters, and diagnoses and fits each one."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import spsolve

from recession.errors import TooLargeError
from recession.existence.cone import Cone
from recession.existence.linearity import Linearity
from recession.fitting.covariance import every_coefficient
from recession.fitting.lcm import LCM, cone_of
from recession.fitting.robust.observations import Observations
from recession.numerics.families import Likelihood, Logit
from recession.numerics.nullspace import null_space
from recession.numerics.shortcuts.multinomial import Resampler
from recession.progress import progress

_BATCH_ENTRIES = 160_000  # Cells times resamples: a batch stays in the cache.
_DENSE_WIDTH = 2000
_CHORD_STEPS, _DONE_MOVE = 60, 1e-5


@dataclass(frozen=True, eq=False)
class Resamples:
    """A row of `estimates` for each. `odd` has the fits that lost a finite estimate, by row."""

    estimates: np.ndarray
    odd: dict[int, LCM]
    n_without_mle: int


def resample(
    limit: LCM, data: Observations, codes: np.ndarray | None, size: int, random: np.random.Generator
) -> Resamples:
    """Refit `limit` to `size` resamples of the clusters that `codes` gives, or of the games."""
    units = _Units.of(data.counted() if codes is None else data, codes)
    chord, centre, rank = _Chord.of(limit, units), limit.estimate, limit.cone.constancy.rank
    estimates, odd, without = np.tile(centre, (size, 1)), {}, 0
    with progress("Resampling", size) as advance:
        for start, draws in units.batches(size, len(limit.cone.likelihood), random):
            left = np.arange(len(draws))
            if chord is not None:
                found, settled, fixed = chord.solve(draws)
                estimates[np.ix_(start + left, limit.cone.constancy.columns)] = found
                left, without = left[~settled], without + int(fixed[settled].sum())
                advance(settled.sum())
            for k in left:
                again = LCM(cone_of(units.likelihood(draws[k])))
                estimates[start + k] = again.estimate
                without += bool(again.cone.fixed.size)
                if again.cone.constancy.rank < rank:
                    estimates[start + k] = _nearest(again, centre)
                    odd[start + int(k)] = _slim(again)
                advance(1)
    return Resamples(estimates, odd, without)


@dataclass(frozen=True, eq=False)
class _Units:
    """What is drawn. Observation k belongs to the unit `unit[k]`, which occurs `sizes` times."""

    data: Observations
    unit: np.ndarray
    sizes: np.ndarray

    @classmethod
    def of(cls, data: Observations, codes: np.ndarray | None) -> _Units:
        if codes is not None:
            return cls(data, codes, (np.bincount(codes, data.counts) > 0) * 1.0)
        if data.counts.sum() >= 2**62:
            raise TooLargeError(f"{data.counts.sum():g} games are too many to resample.")
        return cls(data, np.arange(len(data.counts)), np.asarray(data.counts, dtype=float))

    def batches(
        self, size: int, n_cells: int, random: np.random.Generator
    ) -> Iterator[tuple[int, np.ndarray]]:
        """The first resample's number, and for each of a few, every unit's factor."""
        present = np.flatnonzero(self.sizes)
        resampler, sizes = Resampler(self.sizes[present]), self.sizes[present]
        step = max(_BATCH_ENTRIES // max(n_cells, len(sizes) // 4), 1)
        at = slice(None) if len(present) == len(self.sizes) else present
        for start in range(0, size, step):
            draws = np.zeros((min(step, size - start), len(self.sizes)))
            for row in draws:
                row[at] = resampler.draw(random) / sizes
            yield start, draws

    def likelihood(self, factors: np.ndarray) -> Likelihood:
        return self.data.reweighted(factors[self.unit])


@dataclass(frozen=True, eq=False)
class _Chord:
    """Fits many resamples side by side, by Newton's method with the original fit's information.

    Its steps shrink like 1 / k where a resample has no maximum, so one that settles has one.
    """

    limit: LCM
    wins: sparse.csr_array
    games: sparse.csr_array
    fixed_games: np.ndarray

    @classmethod
    def of(cls, limit: LCM, units: _Units) -> _Chord | None:
        cone = limit.cone
        tallies = units.data.tallies() if cone.free.size else None
        if tallies is None or cone.likelihood.design.width > _DENSE_WIDTH:
            return None
        cell, *counts = tallies
        at, shape = np.flatnonzero(cell >= 0), (len(cone.likelihood), len(units.sizes))
        wins, games = (
            sparse.csr_array((values[at], (cell[at], units.unit[at])), shape) for values in counts
        )
        wins.eliminate_zeros()
        return cls(limit, wins[cone.free], games[cone.free], games[cone.fixed].sum(axis=0))

    def solve(self, draws: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The estimates, whether each is the one maximum, and whether fixed games were drawn."""
        limit, columns = self.limit, np.ascontiguousarray(draws.T)
        totals, games = self._matrix.T @ (self.wins @ columns), self.games @ columns
        start = limit.estimate[limit.cone.constancy.columns]
        found, settled = self._settle(start, totals, games)
        if not self._spans(games.all(axis=1)):
            # Where a resample leaves something unidentified, the end depends on the start.
            nudge = np.sin(np.arange(1, len(start) + 1) ** 2) * np.sqrt(np.diag(self._inverse))
            nudge /= np.abs(self._matrix @ nudge).max()
            other, again = self._settle(start + nudge, totals, games)
            apart = np.abs(self._matrix @ (found - other)).max(axis=0)
            settled &= again & (apart < 20 * _DONE_MOVE)
        return found.T, settled, draws @ self.fixed_games > 0

    def _spans(self, cells: np.ndarray) -> bool:
        design, rank = self.limit.likelihood.design, self.limit.cone.constancy.rank
        return bool(cells.all()) or null_space(design.take(np.flatnonzero(cells))).rank == rank

    def _settle(
        self, start: np.ndarray, totals: np.ndarray, games: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        found = np.repeat(start[:, None], games.shape[1], axis=1)
        active, settled = np.arange(games.shape[1]), np.zeros(games.shape[1], dtype=bool)
        for _ in range(_CHORD_STEPS):
            expected = self._matrix @ -found[:, active]
            with np.errstate(over="ignore"):
                np.exp(expected, out=expected)
            expected += 1
            np.divide(games, expected, out=expected)
            step = self._inverse @ (totals[:, active] - self._matrix.T @ expected)
            found[:, active] += step
            going = (self._reach[:, None] * np.abs(step)).max(axis=0) >= _DONE_MOVE
            if not going.all():
                settled[active[~going]] = True
                active, games = active[going], games[:, going]
            if not active.size:
                break
        return found, settled

    @cached_property
    def _matrix(self) -> sparse.csr_array:
        return self.limit.likelihood.design.matrix()

    @cached_property
    def _reach(self) -> np.ndarray:
        """How far a unit of each coefficient moves a predictor, at most."""
        return abs(self._matrix).max(axis=0).toarray().ravel()

    @cached_property
    def _inverse(self) -> np.ndarray:
        design = self.limit.likelihood.design
        network = design.network
        rows = every_coefficient(design, network.roots[network.labels])
        return self.limit.information.covariance(rows)


def _nearest(again: LCM, centre: np.ndarray) -> np.ndarray:
    """Of all the coefficients that fit a resample alike, those nearest the original fit's."""
    estimate, basis = again.estimate, again.cone.constancy.basis()
    gram = (basis @ basis.T).tocsc()
    return estimate - basis.T @ np.atleast_1d(spsolve(gram, basis @ (estimate - centre)))


def _slim(limit: LCM) -> LCM:
    """The same values of contrasts, without the memory of the free cells."""
    cone, fixed = limit.cone, limit.cone.fixed
    side = cone.likelihood.family.side[fixed]
    cells = Likelihood(
        cone.likelihood.design.take(fixed), Logit(1.0 * (side > 0), 1.0 * (side < 0))
    )
    nothing = np.zeros(len(fixed), dtype=bool)
    slim = Cone(cells, Linearity(nothing, cone.linearity.direction, np.zeros(0).copy, "resample"))
    slim.constancy = cone.constancy
    return LCM(slim, limit.estimate)
