"""Residuals from the limiting model, and the skew-symmetric matrix that they make."""

import numpy as np
from scipy import sparse
from scipy.special import expit, kl_div

from recession.errors import SolverError
from recession.inference.goodness.group import GroupUnderTest

DENSE_LIMIT = 200  # With more teams, Lanczos's method finds one singular value sooner.
NEGLIGIBLE = 1e-12  # A sum of squared residuals below this is the error of the fit.
_ENTRIES_AT_ONCE = 1 << 20


class Fitted:
    """What a fit, or each of several, expects of the pairs. A fixed row's predictor is infinite."""

    def __init__(self, league: GroupUnderTest, predictor: np.ndarray) -> None:
        own, self._games = predictor[..., league.rows], league.row_games[league.rows]
        self._wins, self._losses = self._games * expit(own), self._games * expit(-own)
        self._mean = league.by_pair(np.where(league.flipped, self._losses, self._wins))
        variance = league.by_pair(self._wins * expit(-own))
        self._scale = np.divide(1, np.sqrt(variance), np.zeros(variance.shape), where=variance > 0)

    def residuals(self, wins: np.ndarray) -> np.ndarray:
        """Pearson residuals of the pairs' wins; 0 for a pair whose results are all fixed."""
        return (wins - self._mean) * self._scale

    def deviance(self, row_wins: np.ndarray) -> np.ndarray:
        """Of the wins on the group's own rows, along the last axis."""
        terms = kl_div(row_wins, self._wins) + kl_div(self._games - row_wins, self._losses)
        return np.maximum(2 * terms.sum(axis=-1), 0.0)


def unit_of(values: np.ndarray) -> float:
    """A power of two to divide by, which rounds nothing and keeps any squares in range."""
    return float(np.ldexp(1.0, np.frexp(np.abs(values).max())[1] - 1))


def skew(size: int, first: np.ndarray, second: np.ndarray, values: np.ndarray) -> np.ndarray:
    """The skew-symmetric matrix with `values` above the diagonal; one for each row of them."""
    matrix = np.zeros((*values.shape[:-1], size, size))
    matrix[..., first, second], matrix[..., second, first] = values, -values
    return matrix


def largest_singular_values(league: GroupUnderTest, residuals: np.ndarray) -> np.ndarray:
    """The largest singular value for each row of residuals."""
    if league.size > DENSE_LIMIT:
        return _lanczos(league, residuals)
    squares, step = np.empty(len(residuals)), max(_ENTRIES_AT_ONCE // league.size**2, 1)
    for start in range(0, len(residuals), step):
        matrix = skew(league.size, league.first, league.second, residuals[start : start + step])
        squares[start : start + step] = np.linalg.eigvalsh(-(matrix @ matrix))[:, -1]
    return np.sqrt(np.maximum(squares, 0))


def _lanczos(league: GroupUnderTest, residuals: np.ndarray) -> np.ndarray:
    from scipy.sparse.linalg import ArpackError, LinearOperator, eigsh

    shape, pairs = (league.size, league.size), np.arange(1.0, len(league.first) + 1)
    matrix = sparse.csr_array((pairs, (league.first, league.second)), shape=shape)
    matrix = matrix - matrix.T
    source, signs = np.abs(matrix.data).astype(np.intp) - 1, np.sign(matrix.data)
    gram = LinearOperator(shape, lambda vector: -(matrix @ (matrix @ vector)), dtype=float)
    start, largest = np.random.default_rng(0).normal(size=league.size), np.zeros(len(residuals))
    for k, row in enumerate(residuals):
        if row @ row > NEGLIGIBLE:
            matrix.data[:] = signs * row[source]
            try:
                square = eigsh(gram, 1, which="LA", v0=start, tol=1e-9, return_eigenvectors=False)
            except ArpackError as error:
                raise SolverError(f"The largest singular value was not found: {error}") from error
            largest[k] = np.sqrt(square[0])
    return largest


def rank_two(matrix: np.ndarray) -> np.ndarray:
    """Points (x, y) for which x_i y_j - y_i x_j is nearest to the matrix (Kuriki, Figure I).

    Any rotation of them does as well, so the farthest point is put on the positive x axis.
    """
    from scipy.linalg import eigh

    size, unit = len(matrix), unit_of(matrix)
    if not matrix.any():
        return np.zeros((size, 2))
    matrix = matrix / unit
    v = eigh(matrix.T @ matrix, subset_by_index=(size - 2, size - 1))[1][:, -1]
    image = matrix @ v
    largest = np.linalg.norm(image)
    points = np.sqrt(largest) * (image / largest + 1j * v)
    radii = np.abs(points)
    far = np.argmax(radii >= radii.max() * (1 - 1e-9))
    points *= np.conj(points[far]) / radii[far]
    return np.column_stack([points.real, points.imag]) * np.sqrt(unit)
