"""The information matrix Z' W Z: a Laplacian for the teams, bordered by the extra columns."""

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, lapack, qr, solve_triangular

from recession.numerics.design import Design, dense
from recession.numerics.gram import Gram, is_wide
from recession.numerics.laplacian import DAMPINGS, Laplacian
from recession.numerics.threads import threads_for
from recession.progress import progress

EXACT_RTOL = 1e-12
DENSE_INVERSE_LIMIT = 6000  # Teams in one component: 290 MB and a few seconds.
_CHUNK_ENTRIES = 4_000_000


class Information:
    """Solves and variances for a design whose extra columns are independent of all others.

    The extras are made orthogonal to the teams' columns, which splits the matrix into the
    Laplacian and a small dense block. `rtol` is the accuracy asked of an iterative solver.
    """

    def __init__(self, design: Design, weights: np.ndarray, rtol: float = EXACT_RTOL) -> None:
        self.n_teams, self.n_extras, self.rtol = design.n_teams, design.n_extras, rtol
        team_weights = weights if design.gain is None else weights * design.gain**2
        self.laplacian = Laplacian(design.network, team_weights) if design.n_teams else None
        # Each extra column's projection on the teams' columns, in weighted least squares.
        self.projection = np.zeros((self.n_teams, self.n_extras))
        rest = design.extras
        if self.laplacian and self.n_extras:
            for k, column in enumerate(rest.T):
                self.projection[:, k] = self.laplacian.solve(design.totals(weights * column), rtol)
            rest = rest - design.differences(self.projection)
        self.gram = Gram(rest, weights) if is_wide(rest) else None
        if self.n_extras and self.gram is None:
            self.cholesky = _cholesky(rest, weights)

    @cached_property
    def cholesky(self) -> np.ndarray:
        """Of the extras' block. Many sparse columns need it only for many variances at once.

        It is then of those that are left once the largest factor is absorbed.
        """
        assert self.gram is not None
        rest = self.gram.absorbed[2]
        return _cholesky(rest, np.ones(rest.shape[0])) if rest.shape[1] else np.eye(0)

    def solve(self, right: np.ndarray) -> np.ndarray:
        """A solution for a right-hand side in the span of the design's rows."""
        if self.gram is not None:
            return self.gram.solve(right, self.rtol)
        teams, extras = right[: self.n_teams], right[self.n_teams :]
        abilities = self.laplacian.solve(teams, self.rtol) if self.laplacian else teams
        if not self.n_extras:
            return abilities
        extras = cho_solve(
            (self.cholesky, False), extras - teams @ self.projection, check_finite=False
        )
        return np.concatenate([abilities - self.projection @ extras, extras])

    def variances(self, contrasts: Design) -> np.ndarray:
        """The variance of each contrast, all of which must be estimable."""
        rest = self._beside_teams(contrasts)
        step = max(_CHUNK_ENTRIES // max(self.n_extras, 1), 1)
        result = np.zeros(len(contrasts))
        with progress("Solving for errors", len(contrasts)) as advance:
            for start in range(0, len(contrasts) if self.n_extras else 0, step):
                own, left, right = self._halves(rest[start : start + step], len(contrasts))
                result[start : start + step] = np.einsum("ij,ij->j", left, right)
                result[start : start + step] += 0 if own is None else (own * own).sum(axis=1)
                advance(step)
        for rows, part in self._by_component(contrasts, diagonal=True):
            result[rows] += contrasts.gains[rows] ** 2 * np.maximum(part, 0)
        return result

    def covariance(self, contrasts: Design) -> np.ndarray:
        """The covariance matrix of estimable contrasts."""
        own, left, right = self._halves(self._beside_teams(contrasts), len(contrasts))
        result = left.T @ right if own is None else left.T @ right + own @ own.T
        for rows, part in self._by_component(contrasts, diagonal=False):
            result[np.ix_(rows, rows)] += part * np.outer(*[contrasts.gains[rows]] * 2)
        return (result + result.T) / 2

    def _beside_teams(self, contrasts: Design) -> Any:
        if not self.n_teams:
            return contrasts.extras
        return contrasts.extras - contrasts.differences(self.projection)

    def _halves(self, rows: Any, wanted: int) -> tuple[Any, np.ndarray, np.ndarray]:
        """A sparse A or None, then B and C, for which the rows' covariance is A A' + B' C."""
        own = None
        if self.gram:
            left = self.n_extras - len(range(self.n_extras)[self.gram.disjoint])
            if left > DENSE_INVERSE_LIMIT or wanted * 50 < left:
                return None, dense(rows).T, self.gram.solve(dense(rows).T, EXACT_RTOL)
            own, rows = (sparse.csr_array(rows) @ part for part in self.gram.absorbed[:2])
        columns = dense(rows).T
        if len(columns):
            columns = solve_triangular(self.cholesky, columns, trans="T", check_finite=False)
        return own, columns, columns

    def _by_component(
        self, contrasts: Design, diagonal: bool
    ) -> Iterator[tuple[np.ndarray, np.ndarray]]:
        """The rows in each component, and (e_i - e_j)' L^- (e_k - e_l) for their teams."""
        if not self.laplacian:
            return
        network = self.laplacian.network
        components = np.where(contrasts.gains == 0, -1, network.labels[contrasts.first])
        for component in np.unique(components[components >= 0]):
            rows, size = np.flatnonzero(components == component), network.sizes[component]
            i, j = contrasts.first[rows], contrasts.second[rows]
            if size > DENSE_INVERSE_LIMIT or len(rows) * 200 < size:  # One sparse solve each.
                columns = []
                for a, b in zip(i, j, strict=True):
                    right = np.zeros(network.size)
                    right[[a, b]] = 1, -1
                    found = self.laplacian.solve(right, EXACT_RTOL)
                    columns.append(found[a] - found[b] if diagonal else found[i] - found[j])
                yield rows, np.array(columns)
                continue
            inverse = self.laplacian.inverse(component)
            i, j = (np.cumsum(network.labels == component) - 1)[[i, j]]
            if diagonal:
                yield rows, inverse[i, i] + inverse[j, j] - 2 * inverse[i, j]
            else:
                half = inverse[i] - inverse[j]
                yield rows, half[:, i] - half[:, j]


def _cholesky(matrix: Any, weights: np.ndarray) -> np.ndarray:
    """An upper triangular R with R'R = X'WX."""
    roots = np.sqrt(weights)
    scaled = (
        sparse.diags_array(roots) @ matrix if sparse.issparse(matrix) else matrix * roots[:, None]
    )
    gram = dense(scaled.T @ scaled)
    norms = np.sqrt(np.maximum(np.diag(gram), 1e-290))
    with threads_for(len(gram)):
        factor, status = lapack.dpotrf(gram)
    if status == 0 and (np.diag(factor) > 1e-4 * norms).all():
        return factor
    # Nearly collinear columns: forming X'WX lost digits that a QR factorisation keeps.
    return triangle(scaled, np.diag(DAMPINGS[1] * norms))


def triangle(matrix: Any, start: np.ndarray) -> np.ndarray:
    """The R of a QR factorisation of `start` above `matrix`, taken a few rows at a time."""
    width = matrix.shape[1]
    step = max(_CHUNK_ENTRIES // width, width)
    for row in range(0, matrix.shape[0], step):
        stacked = np.vstack([start, dense(matrix[row : row + step])])
        start = qr(stacked, mode="raw", overwrite_a=True, check_finite=False)[1]
    return start
