"""The one kind of design matrix under every model."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from recession.numerics.laplacian import Network


@dataclass(frozen=True, eq=False)
class Design:
    """A matrix whose row r is ``gain[r] * (e[first[r]] - e[second[r]])``, then ``extras[r]``.

    The first `n_teams` columns are the teams', and are never stored. `gain` is 1 where it is
    None. A regression has no teams, and its `extras` may be sparse. Contrasts have the same form,
    so they are rows of a `Design` too.
    """

    n_teams: int
    first: np.ndarray
    second: np.ndarray
    extras: Any
    gain: np.ndarray | None = None

    @classmethod
    def of_pairs(cls, n_teams: int, first: np.ndarray, second: np.ndarray) -> Design:
        return cls(n_teams, first, second, np.empty((len(first), 0)))

    @classmethod
    def of_extras(cls, extras: Any, n_teams: int = 0) -> Design:
        nobody = np.zeros(extras.shape[0], dtype=np.intp)
        return cls(n_teams, nobody, nobody, extras)

    def __len__(self) -> int:
        return len(self.first)

    @property
    def n_extras(self) -> int:
        return self.extras.shape[1]

    @property
    def width(self) -> int:
        return self.n_teams + self.n_extras

    @property
    def gains(self) -> np.ndarray:
        """Each row's gain, and 0 for a row in which no team counts."""
        return (self.first != self.second) * (1.0 if self.gain is None else self.gain)

    @cached_property
    def network(self) -> Network:
        return Network(self.n_teams, self.first, self.second)

    def differences(self, values: np.ndarray) -> np.ndarray:
        """The teams' columns times a vector, or a matrix, with a row for each team."""
        if not self.n_teams:
            return np.zeros((len(self), *values.shape[1:]))
        result = self.network.differences(values)
        return result if self.gain is None else (result.T * self.gain).T

    def totals(self, values: np.ndarray) -> np.ndarray:
        """The transpose of the teams' columns times a vector."""
        if not self.n_teams:
            return np.zeros(0)
        as_first, as_second = self.network.sums(values if self.gain is None else values * self.gain)
        return as_first - as_second

    def dot(self, coefficients: np.ndarray, spare: np.ndarray | None = None) -> np.ndarray:
        """The matrix times coefficients. The result may be written over `spare`."""
        if self.n_teams and self.gain is None and not self.n_extras:
            return self.network.differences(coefficients, spare)
        result = self.differences(coefficients[: self.n_teams])
        return result + self.extras @ coefficients[self.n_teams :] if self.n_extras else result

    def transpose_dot(self, values: np.ndarray) -> np.ndarray:
        totals = self.totals(values)
        return np.concatenate([totals, self.extras.T @ values]) if self.n_extras else totals

    def take(self, rows: np.ndarray) -> Design:
        gain = None if self.gain is None else self.gain[rows]
        return Design(self.n_teams, self.first[rows], self.second[rows], self.extras[rows], gain)

    def sample(self) -> np.ndarray | None:
        """Evenly spaced rows, where those are few and yet likely to show what all of them would."""
        step = len(self) // max(50 * self.width, 10_000)
        return np.arange(0, len(self), step) if step >= 5 and self.n_teams else None

    def with_extras(self, columns: np.ndarray) -> Design:
        """The same rows with only the given extra columns, which must be in order."""
        if len(columns) == self.n_extras:
            return self
        return replace(self, extras=self.extras[:, columns])

    def scaled(self, factors: np.ndarray | float) -> Design:
        factors = np.broadcast_to(factors, len(self)).astype(float)
        extras = sparse.diags_array(factors) @ self.extras if len(self) else self.extras
        return replace(self, extras=extras, gain=self.gains * factors)

    def plus(self, other: Design) -> Design:
        """Add rows that are about the same two teams."""
        return replace(self, extras=self.extras + other.extras, gain=self.gains + other.gains)

    def above(self, other: Design) -> Design:
        both = [self.extras, other.extras]
        return Design(
            self.n_teams,
            np.concatenate([self.first, other.first]),
            np.concatenate([self.second, other.second]),
            sparse.vstack(both, format="csr") if sparse.issparse(both[0]) else np.vstack(both),
            np.concatenate([self.gains, other.gains]),
        )

    def matrix(self) -> sparse.csr_array:
        rows, gains = np.arange(len(self)), self.gains
        parts = [sparse.csr_array(self.extras)]
        if self.n_teams:
            at = (np.tile(rows, 2), np.concatenate([self.first, self.second]))
            shape = (len(self), self.n_teams)
            parts.insert(0, sparse.csr_array((np.concatenate([gains, -gains]), at), shape=shape))
        result = sparse.hstack(parts, format="csr")
        result.eliminate_zeros()
        return result


def dense(matrix: Any) -> np.ndarray:
    return matrix.toarray() if sparse.issparse(matrix) else matrix


def column_scales(matrix: Any) -> np.ndarray:
    """For each column, the power of two nearest to its median entry other than zero.

    A median, unlike a maximum, is not set by one outlier; dividing by a power of two is exact.
    """
    columns = sparse.csc_array(matrix)
    columns.eliminate_zeros()
    sizes, ends, medians = np.abs(columns.data), columns.indptr, np.ones(matrix.shape[1])
    if (used := np.flatnonzero(np.diff(ends))).size:
        medians[used] = np.maximum.reduceat(sizes, ends[used])
        for k in used[np.minimum.reduceat(sizes, ends[used]) < medians[used]]:  # Not the dummies.
            medians[k] = np.median(sizes[ends[k] : ends[k + 1]])
    return np.exp2(np.rint(np.log2(medians)))
