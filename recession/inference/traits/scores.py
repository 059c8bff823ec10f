"""Sen's score vectors and their quadratic forms, for any design of pairs."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import cholesky, eigvalsh, solve_triangular
from scipy.sparse.csgraph import connected_components

from recession.errors import NotApplicableError, TooLargeError
from recession.wording import listed

MOST_ITEMS = 3_000  # The Laplacian is factored densely.
# An eigenvalue of the traits' correlations. One discordant comparison in a billion gives 2e-9.
_SINGULAR = 1e-12


@dataclass(frozen=True, eq=False)
class PairDesign:
    """The pairs that met, and how their summed scores become independent standard units."""

    incidence: sparse.csr_array  # Items by pairs, with the entries +-1 / sqrt(n_ij) of (4.13).
    free: np.ndarray  # Every item but one of each connected set.
    root: np.ndarray  # Cholesky's factor of the free items' Laplacian.

    @classmethod
    def of(cls, items: int, first: np.ndarray, second: np.ndarray, sizes: np.ndarray) -> PairDesign:
        if items > MOST_ITEMS:
            raise TooLargeError(
                f"The traits are tested for at most {MOST_ITEMS:,} items; got {items:,}. Filter "
                "the table to the items of interest."
            )
        pairs = np.arange(len(first))
        at = np.append(first, second), np.append(pairs, pairs)
        signs = np.repeat([1.0, -1.0], len(pairs))
        plain = sparse.csr_array((signs, at), (items, len(pairs)))
        laplacian = plain @ plain.T
        # Scores sum to zero in each connected set, so dropping one item of each gives the same
        # quadratic form as the pseudo-inverse. For a complete design that is the paper's 1 / t.
        component = connected_components(laplacian, directed=False)[1]
        free = np.setdiff1d(np.arange(items), np.unique(component, return_index=True)[1])
        return cls(
            sparse.csr_array((signs / np.sqrt(np.tile(sizes, 2)), at), plain.shape),
            free,
            cholesky(laplacian.toarray()[np.ix_(free, free)], lower=True),
        )

    @property
    def rank(self) -> int:
        return len(self.free)

    def standardise(self, totals: np.ndarray) -> np.ndarray:
        """Item scores (items, ...) as `rank` rows that are uncorrelated under the null."""
        flat = totals[self.free].reshape(self.rank, -1)
        solved = solve_triangular(self.root, flat, lower=True, check_finite=False)
        return solved.reshape(self.rank, *totals.shape[1:])


@dataclass(frozen=True, eq=False)
class Form:
    """A statistic: the squared length of some traits' scores, given those of others."""

    traits: tuple[int, ...]  # All that it looks at.
    weights: np.ndarray  # A row for every trait, and a column for each one tested.

    @classmethod
    def of(cls, association: np.ndarray, tested: Sequence[int], given: Sequence[int] = ()) -> Form:
        """An inverse Cholesky factor's last rows give the residuals (4.21), scaled by (4.22)."""
        traits = [*given, *tested]
        root = cholesky(association[np.ix_(traits, traits)], lower=True)
        weights = np.zeros((len(association), len(tested)))
        weights[traits] = solve_triangular(root, np.eye(len(traits)), lower=True)[len(given) :].T
        return cls(tuple(sorted(traits)), weights)

    def df(self, design: PairDesign) -> int:
        return self.weights.shape[1] * design.rank

    def __call__(self, products: np.ndarray) -> np.ndarray:
        """The statistic, from the standardised scores' products (..., traits, traits)."""
        matrix = self.weights @ self.weights.T
        return np.maximum(products.reshape(*products.shape[:-2], -1) @ matrix.ravel(), 0)


def products(standardised: np.ndarray) -> np.ndarray:
    """Sums of squares and products over the first axis; the last axis is the traits."""
    stacked = np.ascontiguousarray(np.moveaxis(standardised, 0, -2))
    return np.swapaxes(stacked, -1, -2) @ stacked


def efficiencies(association: np.ndarray, primary: int) -> tuple[float, float]:
    """The least and greatest of Delta / Delta_0 (4.29), where the first traits are primary."""
    own = association[:primary, :primary]
    residual = np.linalg.inv(np.linalg.inv(association)[:primary, :primary])
    values = np.maximum(eigvalsh(own, residual), 1.0)
    return float(values[0]), float(values[-1])


def check_association(association: np.ndarray, names: Sequence[Hashable]) -> None:
    """Refuse a singular matrix, naming the first traits that make it so."""
    spread = np.sqrt(np.diag(association))
    if not spread.all():
        tied = [repr(name) for name, s in zip(names, spread, strict=True) if not s]
        raise NotApplicableError(
            f"Every comparison is a tie on {listed(tied)}, so the association matrix is singular. "
            f"Leave {'it' if len(tied) == 1 else 'them'} out."
        )
    correlation = association / np.outer(spread, spread)
    for size in range(2, len(names) + 1):
        values, vectors = np.linalg.eigh(correlation[:size, :size])
        if values[0] < _SINGULAR:
            at = np.flatnonzero(np.abs(vectors[:, 0]) > 1e-6).tolist()
            if len(at) > 2:
                cause = "determine one another in these comparisons"
            else:
                relation = "agree" if correlation[at[0], at[1]] > 0 else "are opposite"
                cause = f"{relation} in every comparison"
            raise NotApplicableError(
                f"The association matrix is singular: the traits "
                f"{listed((repr(names[i]) for i in at), 12)} {cause}. Leave one of them out, or "
                "add comparisons."
            )
