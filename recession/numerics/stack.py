"""Many copies of one small design as a single one, so that resamples share each step's work."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from recession.numerics.design import Design
from recession.numerics.laplacian import Laplacian

_ALIASED = 1e-12  # Of a column's own information: what the other columns may leave of it.


@dataclass(frozen=True, eq=False)
class Stack(Design):
    """Each copy has teams and extra coefficients of its own, so the matrix is block diagonal.

    `extras` holds the blocks one above the other. The coefficients are all the teams', and then
    each copy's extra ones.
    """

    copies: int = 1

    @classmethod
    def of(cls, design: Design, copies: int) -> Stack:
        shifts = design.n_teams * np.arange(copies)[:, None]
        first, second = ((shifts + side).ravel() for side in (design.first, design.second))
        extras = np.tile(design.extras, (copies, 1))
        return cls(design.n_teams * copies, first, second, extras, None, copies)

    @property
    def width(self) -> int:
        return self.n_teams + self.copies * self.n_extras

    def blocks(self, columns: np.ndarray) -> np.ndarray:
        """A matrix with a row for each cell or team, as one matrix for each copy."""
        return columns.reshape(self.copies, len(columns) // self.copies, self.n_extras)

    def dot(self, coefficients: np.ndarray, spare: np.ndarray | None = None) -> np.ndarray:
        own = coefficients[self.n_teams :].reshape(self.copies, self.n_extras, 1)
        return (
            self.differences(coefficients[: self.n_teams])
            + (self.blocks(self.extras) @ own).ravel()
        )

    def transpose_dot(self, values: np.ndarray) -> np.ndarray:
        own = values.reshape(self.copies, 1, -1) @ self.blocks(self.extras)
        return np.append(self.totals(values), own)


class StackInformation:
    """As `Information`, with one Laplacian for all the copies and a small dense block for each.

    A copy's extra columns may depend on its others.
    """

    def __init__(self, stack: Stack, weights: np.ndarray, rtol: float) -> None:
        self.stack, self.rtol = stack, rtol
        self.laplacian = Laplacian(stack.network, weights)
        self.projection = np.zeros((stack.n_teams, stack.n_extras))
        for k, column in enumerate(stack.extras.T):
            self.projection[:, k] = self.laplacian.solve(stack.totals(weights * column), rtol)
        roots = np.sqrt(weights)[:, None]
        norms = np.linalg.norm(stack.blocks(stack.extras * roots), axis=1, keepdims=True)
        scales = 1 / np.where(norms > 0, norms, np.inf)
        rest = stack.blocks((stack.extras - stack.differences(self.projection)) * roots) * scales
        values, vectors = np.linalg.eigh(rest.mT @ rest)
        kept = np.where(values > _ALIASED, values, np.inf)[:, None]
        self.root = scales.mT * vectors / np.sqrt(kept)

    def solve(self, right: np.ndarray) -> np.ndarray:
        stack = self.stack
        teams, projection = right[: stack.n_teams], stack.blocks(self.projection)
        rest = right[stack.n_teams :].reshape(stack.copies, stack.n_extras, 1)
        rest = rest - projection.mT @ teams.reshape(stack.copies, -1, 1)
        extras = self.root @ (self.root.mT @ rest)
        abilities = self.laplacian.solve(teams, self.rtol) - (projection @ extras).ravel()
        return np.append(abilities, extras)
