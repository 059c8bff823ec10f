"""The distance from estimates to a pattern's subspaces, and cheap bounds on the least of them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy.linalg import LinAlgError, cho_factor, cho_solve, eigvalsh

from recession.errors import SolverError
from recession.inference.spacing.patterns import Pattern

# Distances that agree to this share are one distance: far below the digits of any p-value.
RTOL = 1e-10


def sorted_projection(
    pattern: Pattern, values: np.ndarray, weights: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Theorem 4: the nearest point where each set has one weight, and which mean has each slot."""
    table = values.reshape(pattern.sets, pattern.size)
    starts = pattern.size * np.arange(pattern.sets)[:, None]
    order = (np.argsort(table, axis=1, kind="stable") + starts).ravel()
    nearest = np.empty_like(values)
    nearest[order] = pattern.project(values[order].reshape(table.shape), weights).ravel()
    return nearest, order


@dataclass(frozen=True, eq=False)
class Problem:
    """Estimates that rise within each set, and a covariance that is right for contrasts in sets.

    An `order` names one subspace: it lists the mean that takes each slot.
    """

    pattern: Pattern
    values: np.ndarray
    covariance: np.ndarray

    @cached_property
    def _contrasts(self) -> np.ndarray:
        """Orthonormal rows that span the contrasts within sets (Helmert's)."""
        size = self.pattern.size
        rows = np.tri(size - 1, size) - np.eye(size - 1, size, 1) * np.arange(size)
        return np.kron(np.eye(self.pattern.sets), rows / np.linalg.norm(rows, axis=1)[:, None])

    @cached_property
    def _reduced(self) -> np.ndarray:
        return self._contrasts @ self.covariance @ self._contrasts.T

    @cached_property
    def precision(self) -> np.ndarray:
        """The matrix of the squared distance, with each set's level left free."""
        return self._contrasts.T @ _solve(self._reduced, self._contrasts)

    @cached_property
    def weights(self) -> np.ndarray:
        """A weight for each set, under which no contrast is longer than by the precision."""
        sets, width = self.pattern.sets, self.pattern.size - 1
        blocks = self._reduced.reshape(sets, width, sets, width)
        weights = np.array([1 / eigvalsh(blocks[i, :, i])[-1] for i in range(sets)])
        if sets == 1:
            return weights
        root = np.repeat(np.sqrt(weights), width)
        return weights / eigvalsh(self._reduced * np.outer(root, root))[-1]

    @cached_property
    def _rounding(self) -> float:
        """A distance that is zero but for rounding."""
        return 1e-24 * float(self.values @ self.precision @ self.values)

    def below(self, distance: float) -> float:
        """What another distance must be under to count as less than this one."""
        return distance * (1 - RTOL) - self._rounding

    def nearest(self, order: np.ndarray) -> tuple[float, np.ndarray]:
        """The paper's (4.2) for one subspace, and the point of it that is nearest."""
        matrix = self.pattern.matrix[:, np.argsort(order)]
        misfit, spread = matrix @ self.values, matrix @ self.covariance
        pull = _solve(spread @ matrix.T, misfit)
        return max(float(misfit @ pull), 0.0), self.values - pull @ spread

    def floor(self, points: np.ndarray) -> np.ndarray:
        """For each row, a lower bound on its distance from the whole union."""
        ordered = np.sort(points.reshape(len(points), self.pattern.sets, self.pattern.size))
        misfit = ordered - self.pattern.project(ordered, self.weights)
        return np.einsum("nij,nij->ni", misfit, misfit) @ self.weights

    def swapped_distances(self, order: np.ndarray) -> np.ndarray:
        """The distance after any two means trade slots; `inf` for means of different sets.

        A trade changes H by a matrix of rank one, so Woodbury's identity gives them all at once.
        """
        matrix, x, v = self.pattern.matrix[:, np.argsort(order)], self.values, self.covariance
        g = matrix.T @ _solve(matrix @ v @ matrix.T, matrix)
        gv = g @ v
        shift, pull, move = (np.subtract.outer(u, u) for u in (x, g @ x, x @ gv))
        own, mixed, left = (_on_differences(m) for m in (g, gv, v @ gv - v))
        first, second = shift * own - pull, move - shift * mixed
        gain = left * first**2 - 2 * (1 - mixed) * first * second + own * second**2
        after = x @ g @ x - 2 * shift * pull + shift**2 * own
        determinant = own * left - (1 - mixed) ** 2
        of_set = np.arange(len(x)) // self.pattern.size
        usable = (of_set[:, None] == of_set) & (determinant < 0)
        return np.where(usable, after - gain / np.where(usable, determinant, 1), np.inf)

    def descend(self, order: np.ndarray, most: int) -> tuple[float, np.ndarray, int]:
        """Trade slots while that helps, for at most `most` rounds. Also returns the rounds used."""
        distance = self.nearest(order)[0]
        for used in range(1, most + 1):
            after = self.swapped_distances(order)
            partners, least = after.argmin(axis=1), after.min(axis=1)
            trades = []
            busy: set[int] = set()
            for i in np.argsort(least, kind="stable")[: np.sum(least < self.below(distance))]:
                if busy.isdisjoint((i, partners[i])):
                    busy |= {i, partners[i]}
                    trades.append((i, partners[i]))
            # Trades far apart hardly interact, so try many at once before fewer.
            while trades:
                rename, pairs = np.arange(len(order)), np.array(trades)
                rename[pairs] = pairs[:, ::-1]
                trial = self.nearest(rename[order])[0]
                if trial < self.below(distance):
                    distance, order = trial, rename[order]
                    break
                trades = trades[: len(trades) // 2]
            else:
                return distance, order, used
        return distance, order, most

    def relax(self, rounds: int) -> tuple[float, list[np.ndarray]]:
        """A lower bound on the least distance, and the orders met on the way, the latest first.

        Split the precision into the sets' weights W and a rest R that is not negative. Any tangent
        to the rest, r'Rr >= 2 z'Rr - z'Rz, leaves a problem that sorting solves, and so a bound.
        z = 0 gives the eigenvalue bound; Frank-Wolfe steps on z raise it.
        """
        pattern, x = self.pattern, self.values
        weights = np.repeat(self.weights, pattern.size)
        rest = self.precision - weights[:, None] * (self._contrasts.T @ self._contrasts)
        bound, orders = 0.0, {}
        z, tilt, plain = np.zeros_like(x), np.zeros_like(x), 0.0
        for done in range(rounds):
            point, order = sorted_projection(pattern, x + tilt / weights, self.weights)
            orders[order.tobytes()] = order
            residual = x - point
            length = float(weights @ residual**2)
            bound = max(bound, length + float(tilt @ (2 * residual - z)))
            change = residual - z
            bent = rest @ change
            slope, curve = length - plain + 2 * float(tilt @ change), float(change @ bent)
            if done and -slope <= RTOL / 10 * bound:
                break
            step = 1.0 if not done or 2 * curve <= -slope else -slope / (2 * curve)
            z, tilt, plain = z + step * change, tilt + step * bent, plain + step * (length - plain)
        return bound, list(orders.values())[::-1]


def _on_differences(matrix: np.ndarray) -> np.ndarray:
    """w'Mw for w = e_i - e_j, at row i and column j."""
    diagonal = np.diag(matrix)
    return diagonal[:, None] + diagonal - matrix - matrix.T


def _solve(matrix: np.ndarray, right: np.ndarray) -> np.ndarray:
    try:
        return cho_solve(cho_factor(matrix, check_finite=False), right, check_finite=False)
    except LinAlgError:
        raise SolverError(
            "The covariance of the estimates is singular to working precision, so their distance "
            "from the pattern cannot be found."
        ) from None
