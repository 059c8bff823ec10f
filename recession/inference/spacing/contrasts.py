"""A user's own hypothesis on ordered means: a matrix H, checked against Theorem 3."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from math import factorial
from typing import Any

import numpy as np

from recession.errors import InputError
from recession.inference.spacing.patterns import Pattern, Step
from recession.wording import counted

_ROUNDING = 1e-9  # Of entries whose largest in their row is 1.
_PROBES = 2000


@dataclass(frozen=True, eq=False)
class Contrasts(Pattern):
    """The subspace on which the orthonormal `rows` vanish."""

    rows: np.ndarray = field(kw_only=True)

    @property
    def df(self) -> int:
        return len(self.rows)

    @property
    def subspaces(self) -> int:
        """At most: the search does not know which permutations coincide."""
        return factorial(self.size) ** self.sets

    def project(self, ordered: np.ndarray, weights: np.ndarray) -> np.ndarray:
        flat, spread = (
            ordered.reshape(-1, self.rows.shape[1]),
            self.rows / weights.repeat(self.size),
        )
        pull = np.linalg.solve(spread @ self.rows.T, spread)
        return (flat - flat @ self.rows.T @ pull).reshape(ordered.shape)

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """Elimination from the last slot back completes each constraint as early as can be."""
        slots = [start * self.size + j for j in self._inwards() for start in range(self.sets)]
        rows, steps = self.rows, []
        for slot in slots[::-1]:
            constraint = {}
            if np.abs(rows[:, slot]).max(initial=0) > _ROUNDING:
                at = np.abs(rows[:, slot]).argmax()
                pivot, rows = rows[at] / rows[at, slot], np.delete(rows, at, axis=0)
                rows = rows - np.outer(rows[:, slot], pivot)
                constraint = {k: w for k, w in enumerate(pivot.tolist()) if abs(w) > 1e-14}
            rows = np.where(np.arange(len(slots)) == slot, 0, rows)
            steps.append(Step(slot, "any", constraint))
        return tuple(steps[::-1])


def is_matrix(hypothesis: Any) -> bool:
    """Ratios are a flat list."""
    if isinstance(hypothesis, list | tuple):
        return any(isinstance(row, list | tuple | np.ndarray) for row in hypothesis)
    return len(getattr(hypothesis, "shape", ())) == 2


def contrast_pattern(matrix: Any, sets: int, size: int, noun: str = "mean") -> Contrasts:
    """The pattern of ``H mu* = 0``, where mu* holds each set's means from the lowest up."""
    try:
        rows = np.array(matrix.toarray() if hasattr(matrix, "toarray") else matrix, dtype=float)
    except (TypeError, ValueError):
        rows = np.array(np.nan)
    if rows.ndim != 2 or not np.isfinite(rows).all():
        raise InputError(f"A contrast matrix must be rows of finite numbers; got {matrix!r:.200}.")
    if rows.shape[1] != sets * size:
        raise InputError(
            f"The contrast matrix has {counted(rows.shape[1], 'column')}, for "
            f"{counted(sets * size, noun)}.",
            f"Give a column for each, from the lowest up{', set after set' * (sets > 1)}.",
        )
    if not rows.any():
        raise InputError("The contrast matrix has no entry but 0, so there is nothing to test.")
    largest = np.abs(rows).max(axis=1, keepdims=True)
    blocks = (rows / np.where(largest > 0, largest, 1)).reshape(len(rows), sets, size)
    uneven = (np.abs(blocks.sum(axis=2)) > _ROUNDING).any(axis=1)
    if uneven.any():
        raise InputError(
            f"Row {uneven.argmax() + 1} of the contrast matrix does not add up to 0"
            f"{' within each set' * (sets > 1)}, so it is about the level and not the spacing."
        )
    blocks -= blocks.mean(axis=2, keepdims=True)
    _, values, right = np.linalg.svd(blocks.reshape(rows.shape), full_matrices=False)
    basis = right[values > _ROUNDING * values[0]]
    _check_sorting(basis, sets)
    return Contrasts("contrasts", sets, size, rows=basis)


def _check_sorting(rows: np.ndarray, sets: int) -> None:
    """Theorem 3 needs ``H mu = 0`` to imply ``H mu* = 0``, which is tried on random means.

    Were it to fail only where none of them falls, the union searched would hold the hypothesis and
    more, and the test would be conservative.
    """
    means = np.random.default_rng(0).standard_normal((_PROBES, rows.shape[1]))
    means -= means @ rows.T @ rows
    ordered = np.sort(means.reshape(_PROBES, sets, -1)).reshape(means.shape)
    misfit = np.abs(ordered @ rows.T).max(axis=1)
    if misfit.max() > 1000 * _ROUNDING:
        example = ", ".join(f"{value:z.3g}" for value in means[misfit.argmax()][:12])
        raise InputError(
            f"The contrasts are all 0 for the means ({example}{', ...' * (rows.shape[1] > 12)}), "
            "but not once those are sorted. So the hypothesis is no union of subspaces, and the "
            "test does not hold.",
            "It must at least read the same from either end.",
        )
