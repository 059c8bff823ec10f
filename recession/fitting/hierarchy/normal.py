"""The normal law whose precision is ``Z' diag(weights) Z + diag(prior)``, for a sparse Z."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import LinearOperator, cg

from recession.errors import SolverError, TooLargeError
from recession.numerics.blocks import blocks
from recession.numerics.information import DENSE_INVERSE_LIMIT
from recession.numerics.laplacian import DAMPINGS
from recession.numerics.threads import threads_for
from recession.wording import Option

DENSE_LIMIT = 700  # Up to this many coefficients, every step inverts the precision.
PRODUCT_LIMIT = 100_000_000  # Of two entries of one row, over all rows: about 4 GB.
SOLVE_LIMIT = 1000  # Exact variances by one sparse solve each.
_PROBES, _FINAL_PROBES = 12, 96
_CHUNK_ENTRIES = 4_000_000
_MAX_PRODUCTS = 20_000


class Rows:
    """A sparse matrix with the products of every two entries of each row.

    The products map weights to the entries of Z'WZ, and entries of a covariance to z'Cz.
    """

    def __init__(self, matrix: sparse.csr_array) -> None:
        matrix.sum_duplicates()
        self.matrix, self.width = matrix, matrix.shape[1]
        lengths = np.diff(matrix.indptr).astype(np.int64)
        counts = lengths * (lengths + 1) // 2
        check_products(counts.sum())
        # Each entry is multiplied by itself and by those before it in its row.
        firsts = np.repeat(matrix.indptr[:-1], lengths)
        times = np.arange(matrix.nnz) - firsts + 1
        late = np.repeat(np.arange(matrix.nnz), times)
        early = np.arange(len(late)) - np.repeat(np.cumsum(times) - times - firsts, times)
        keys = matrix.indices[late].astype(np.int64) * self.width + matrix.indices[early]
        keys, places = _numbered(keys, self.width**2)
        self.lower, self.upper = np.divmod(keys, self.width)
        self.twice = 2.0 - (self.lower == self.upper)
        parts = matrix.data[late] * matrix.data[early], places, np.append(0, np.cumsum(counts))
        self.products = sparse.csr_array(parts, shape=(len(lengths), len(keys)))
        self._by_entry, self._by_column = self.products.T, matrix.T

    def entries(self, weights: np.ndarray) -> np.ndarray:
        """Those of Z'WZ at (`lower`, `upper`)."""
        return self._by_entry @ weights

    def totals(self, values: np.ndarray) -> np.ndarray:
        return self._by_column @ values

    def forms(self, entries: np.ndarray) -> np.ndarray:
        """z'Cz for each row, given the entries of a symmetric C at (`lower`, `upper`)."""
        return self.products @ (self.twice * entries)


def check_products(count: float) -> None:
    if count > PRODUCT_LIMIT:
        raise TooLargeError(
            f"The hierarchical fit takes up to {PRODUCT_LIMIT:,} products of two terms of a "
            f"comparison; these games have {count:,.0f}.",
            *("A ridge, such as ", Option("penalty", 1.0), ", takes more."),
        )


def _numbered(keys: np.ndarray, size: int) -> tuple[np.ndarray, np.ndarray]:
    """The distinct keys, and the place of each key among them."""
    if size > 20 * len(keys):
        return np.unique(keys, return_inverse=True)
    seen = np.zeros(size, dtype=bool)
    seen[keys] = True
    return np.flatnonzero(seen), np.cumsum(seen, dtype=np.int32)[keys] - 1


class Normal:
    """Solves and variances, from the dense inverse of the precision."""

    def __init__(self, rows: Rows, weights: np.ndarray, prior: np.ndarray) -> None:
        self.rows, self.prior, self.entries = rows, prior, rows.entries(weights)

    @cached_property
    def _factor(self) -> np.ndarray:
        rows = self.rows
        for damping in DAMPINGS:
            matrix = np.zeros((rows.width, rows.width), order="F")
            matrix[rows.lower, rows.upper] = self.entries
            np.fill_diagonal(matrix, (matrix.diagonal() + self.prior) * (1 + damping))
            with threads_for(rows.width):
                factor, status = lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
            if status == 0:
                return factor
        raise SolverError("The posterior's precision is not positive definite in floating point.")

    @cached_property
    def _triangle(self) -> np.ndarray:
        """The covariance on and below the diagonal, and 0 above."""
        with threads_for(self.rows.width):
            return lapack.dpotri(self._factor, lower=True)[0]

    def solve(self, right: np.ndarray, start: np.ndarray | None = None) -> np.ndarray:
        return lapack.dpotrs(self._factor, right, lower=True)[0]

    def working_variances(self, before: Normal | None) -> tuple[np.ndarray, np.ndarray]:
        """Of each coefficient and each row, as well as the iteration needs them."""
        return self._triangle.diagonal(), self._exact(self.rows)

    def variances(self, rows: Rows, mode: Normal) -> np.ndarray:
        """Of any rows. `mode` is the law at the likeliest spread."""
        return self._exact(rows)

    def _exact(self, rows: Rows) -> np.ndarray:
        return np.maximum(rows.forms(self._triangle[rows.lower, rows.upper]), 0)

    def between(self, matrix: sparse.csr_array) -> np.ndarray:
        """The covariance matrix of some rows."""
        half = matrix @ (matrix @ self._triangle).T
        return half + half.T - ((matrix * self._triangle.diagonal()) @ matrix.T).toarray()


class WideNormal(Normal):
    """For many coefficients: conjugate gradients, and variances estimated from a few draws.

    With the precision written D - A, where D is its diagonal, the covariance C is exactly
    ``1/D + (1/D) A (1/D) + (1/D) A C A (1/D)``. Only the last and smallest term is estimated. Every
    law of a fit has the same random signs, so the estimates change smoothly and a fit repeats.
    """

    def __init__(self, rows: Rows, weights: np.ndarray, prior: np.ndarray) -> None:
        super().__init__(rows, weights, prior)
        own, self.weights = rows.lower == rows.upper, weights
        self.diagonal = prior + np.bincount(rows.lower[own], self.entries[own], rows.width)
        starts = np.searchsorted(rows.lower, np.arange(rows.width + 1))
        half = sparse.csr_array((-self.entries * ~own, rows.upper, starts), (rows.width,) * 2)
        self.links = half + half.T
        self.draws: np.ndarray | None = None
        self._last: tuple[Rows, np.ndarray] | None = None

    def solve(
        self, right: np.ndarray, start: np.ndarray | None = None, rtol: float = 1e-8
    ) -> np.ndarray:
        """For a vector, or for all the columns of a matrix as one system."""
        scale = self.diagonal[:, None] ** -0.5

        def product(flat: np.ndarray) -> np.ndarray:
            return flat - (scale * (self.links @ (scale * flat.reshape(len(scale), -1)))).ravel()

        solution, status = cg(
            LinearOperator((right.size,) * 2, product, dtype=float),
            (scale * right.reshape(len(scale), -1)).ravel(),
            None if start is None else (start.reshape(len(scale), -1) / scale).ravel(),
            rtol=rtol,
            maxiter=_MAX_PRODUCTS,
        )
        if status:
            raise SolverError("Conjugate gradients did not converge on the posterior.")
        return (scale * solution.reshape(len(scale), -1)).reshape(right.shape)

    def working_variances(self, before: Normal | None) -> tuple[np.ndarray, np.ndarray]:
        self.draws = self._draw(0, before.draws if isinstance(before, WideNormal) else None)
        rest = self.links @ self.draws / self.diagonal[:, None]
        own = 1 / self.diagonal + (rest**2).mean(axis=1)
        return own, self._estimated(self.rows, self.draws)

    def variances(self, rows: Rows, mode: Normal) -> np.ndarray:
        """As good as they can be had at the mode, and elsewhere in the estimates' proportion."""
        assert isinstance(mode, WideNormal)
        assert self.draws is not None
        return self._estimated(rows, self.draws) * mode.correction(rows)

    def correction(self, rows: Rows) -> np.ndarray:
        """The best variances to be had, over the estimates that the iteration used."""
        assert self.draws is not None
        if self._last is None or self._last[0] is not rows:
            count, width = rows.matrix.shape
            if not variances_are_exact(count, width):
                best = self._estimated(rows, self._many_draws)
            elif count * 50 > width and width <= DENSE_INVERSE_LIMIT:
                best = self._exact(rows)
            else:
                parts = (rows.matrix[at : at + 32] for at in range(0, count, 32))
                best = np.concatenate([self._solved(part).diagonal() for part in parts])
            rough = self._estimated(rows, self.draws)
            self._last = rows, np.divide(best, rough, where=rough > 0, out=np.zeros(count))
        return self._last[1]

    def between(self, matrix: sparse.csr_array) -> np.ndarray:
        dense = self.rows.width <= DENSE_INVERSE_LIMIT
        return super().between(matrix) if dense else self._solved(matrix)

    def _solved(self, matrix: sparse.csr_array) -> np.ndarray:
        step = max(_CHUNK_ENTRIES // self.rows.width, 1)
        parts = (matrix[at : at + step].T.toarray() for at in range(0, matrix.shape[0], step))
        return np.hstack([matrix @ self.solve(part) for part in parts])

    @cached_property
    def _many_draws(self) -> np.ndarray:
        return np.hstack([self._draw(seed, None) for seed in range(_FINAL_PROBES // _PROBES)])

    def _draw(self, seed: int, start: np.ndarray | None) -> np.ndarray:
        """Vectors with this covariance: it times vectors whose covariance is the precision."""
        random, matrix = np.random.default_rng(seed), self.rows.matrix

        def signs(scales: np.ndarray) -> np.ndarray:
            bits = np.frombuffer(random.bytes(len(scales) * 2), np.uint8).reshape(-1, 2)
            return (np.unpackbits(bits, axis=1, count=_PROBES) - 0.5) * (2 * scales[:, None])

        right = signs(np.sqrt(self.prior))
        right += matrix.T @ signs(np.sqrt(np.maximum(self.weights, 0)))
        return self.solve(right, start, 1e-3)

    def _estimated(self, rows: Rows, draws: np.ndarray) -> np.ndarray:
        lower, upper, diagonal = rows.lower, rows.upper, self.diagonal
        own = lower == upper
        if rows is self.rows:
            links = -self.entries
        else:
            links = self.links[lower, upper] if len(lower) else np.zeros(0)
        entries = np.where(own, 1, links / diagonal[upper]) / diagonal[lower]
        rest = self.links @ draws / (diagonal[:, None] * np.sqrt(draws.shape[1]))
        for part in blocks(len(lower)):
            entries[part] += np.einsum("ij,ij->i", rest[lower[part]], rest[upper[part]])
        return np.maximum(rows.forms(entries), 0)


def variances_are_exact(count: int, width: int) -> bool:
    """Whether so many variances at once come from an inverse or solves, and not from draws."""
    return width <= DENSE_INVERSE_LIMIT or count <= SOLVE_LIMIT


def normal_law(rows: Rows, weights: np.ndarray, prior: np.ndarray) -> Normal:
    return (Normal if rows.width <= DENSE_LIMIT else WideNormal)(rows, weights, prior)
