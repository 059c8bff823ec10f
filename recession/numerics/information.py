"""The information matrix Z' W Z: a Laplacian for the teams, bordered by the extra columns."""

from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve, lapack, qr, solve_triangular

from recession.numerics.design import Design, dense
from recession.numerics.laplacian import DAMPINGS, Laplacian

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
        # How the abilities would mimic each extra column, in weighted least squares.
        self.projection = np.zeros((self.n_teams, self.n_extras))
        if self.n_extras:
            rest = design.extras
            if self.laplacian:
                for k, column in enumerate(rest.T):
                    self.projection[:, k] = self.laplacian.solve(
                        design.totals(weights * column), rtol
                    )
                rest = rest - design.differences(self.projection)
            self.cholesky = _cholesky(rest, weights)

    def solve(self, right: np.ndarray) -> np.ndarray:
        """A solution for a right-hand side in the span of the design's rows."""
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
        rest = contrasts.extras
        if self.n_teams:
            rest = rest - contrasts.differences(self.projection)
        step = max(_CHUNK_ENTRIES // max(self.n_extras, 1), 1)
        result = np.zeros(len(contrasts))
        for start in range(0, len(contrasts) if self.n_extras else 0, step):
            whitened = self._whiten(dense(rest[start : start + step]))
            result[start : start + step] = np.square(whitened).sum(axis=0)
        if self.laplacian:
            resistances = _resistances(self.laplacian, contrasts.first, contrasts.second)
            result += contrasts.gains**2 * resistances
        return result

    def covariance(self, teams: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """The covariance of some teams' abilities less the mean of those in `centre`."""
        result = self._centred(teams, centre, diagonal=False)
        return (result + result.T) / 2

    def centred_variances(self, teams: np.ndarray, centre: np.ndarray) -> np.ndarray:
        """The diagonal of `covariance`, without forming the rest."""
        return np.maximum(self._centred(teams, centre, diagonal=True), 0)

    def _whiten(self, rows: np.ndarray) -> np.ndarray:
        if not self.n_extras:
            return rows.T
        return solve_triangular(self.cholesky, rows.T, trans="T", check_finite=False)

    def _centred(self, teams: np.ndarray, centre: np.ndarray, diagonal: bool) -> np.ndarray:
        assert self.laplacian
        network = self.laplacian.network
        mean = np.bincount(centre, minlength=self.n_teams) / len(centre)
        extra = self._whiten(self.projection[teams] - mean @ self.projection)
        component = network.labels[teams[0]]
        if _solve_singly(len(teams), network.sizes[component]):
            columns = []
            for team in teams:
                right = -mean
                right[team] += 1
                solution = self.laplacian.solve(right, EXACT_RTOL)
                columns.append(solution[team if diagonal else teams] - mean @ solution)
            own = np.array(columns)
        else:
            inverse = self.laplacian.inverse(component)
            nodes = np.flatnonzero(network.labels == component)
            at, means = np.searchsorted(nodes, teams), inverse @ mean[nodes]
            shift = means[at] - means @ mean[nodes] / 2
            own = (
                inverse[at, at] - 2 * shift
                if diagonal
                else inverse[np.ix_(at, at)] - shift - shift[:, None]
            )
        return own + (np.square(extra).sum(axis=0) if diagonal else extra.T @ extra)


def _solve_singly(requests: int, size: int) -> bool:
    return size > DENSE_INVERSE_LIMIT or requests * 200 < size


def _resistances(laplacian: Laplacian, first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """(e_i - e_j)' L^- (e_i - e_j) for pairs of nodes that share a component."""
    network, result = laplacian.network, np.zeros(len(first))
    components = np.where(first == second, -1, network.labels[first])
    for component in np.unique(components[components >= 0]):
        rows = np.flatnonzero(components == component)
        if _solve_singly(len(rows), network.sizes[component]):
            for row in rows:
                right = np.zeros(network.size)
                right[[first[row], second[row]]] = 1, -1
                result[row] = right @ laplacian.solve(right, EXACT_RTOL)
        else:
            inverse, position = (
                laplacian.inverse(component),
                np.cumsum(network.labels == component) - 1,
            )
            i, j = position[first[rows]], position[second[rows]]
            result[rows] = np.maximum(inverse[i, i] + inverse[j, j] - 2 * inverse[i, j], 0)
    return result


def _cholesky(matrix: Any, weights: np.ndarray) -> np.ndarray:
    """An upper triangular R with R'R = X'WX."""
    roots = np.sqrt(weights)
    scaled = (
        sparse.diags_array(roots) @ matrix if sparse.issparse(matrix) else matrix * roots[:, None]
    )
    gram = dense(scaled.T @ scaled)
    norms = np.sqrt(np.maximum(np.diag(gram), 1e-290))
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
