"""The coefficients that a design cannot see, kept sparse however many teams there are."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack, qr, solve_triangular

from recession.errors import TooLargeError
from recession.numerics.design import Design, dense
from recession.numerics.forest import spanning_forest
from recession.numerics.gram import Gram, is_wide
from recession.numerics.information import triangle

_RANK_RTOL = 1e-11  # A column this close to the span of the others is aliased with them.
_SPARE_PROBES = 4
_MOST_SQUARED = 5000  # Columns whose products are held in a dense matrix.
_MOST_ENTRIES = 250_000_000  # Of the null vectors, which are dense: 2 GB.
_ZERO_RTOL = 1e-10  # A sum this small beside its terms is a rounded zero.


@dataclass(frozen=True, eq=False)
class NullSpace:
    """Spanned by the indicator of each component of teams, and by the columns of `vectors`.

    `kept` lists extra columns that are independent and, with the teams', span all the others.
    Each of those others, in order, has the coefficient 1 in one vector and 0 in the rest. Without
    teams, `vectors` may be sparse.
    """

    labels: np.ndarray
    n_components: int
    kept: np.ndarray
    vectors: Any

    @property
    def rank(self) -> int:
        """Of the design."""
        return len(self.labels) - self.n_components + len(self.kept)

    @property
    def columns(self) -> np.ndarray:
        """The teams' columns and the kept ones, as positions among all coefficients."""
        return np.concatenate([np.arange(len(self.labels)), len(self.labels) + self.kept])

    def reduce(self, rows: Design, keep_sparse: bool = False) -> Design:
        """Rows times the basis: a design again, with components for teams."""
        n_teams = len(self.labels)
        if sparse.issparse(self.vectors):
            given = sparse.csr_array(rows.extras)
            found = given @ self.vectors
            found = found * (abs(found) > _ZERO_RTOL * (abs(given) @ abs(self.vectors)))
            return Design.of_extras(sparse.csr_array(found) if keep_sparse else found.toarray())
        teams, extras = self.vectors[:n_teams], self.vectors[n_teams:]
        values = rows.differences(teams) + rows.extras @ extras
        if values.size:
            terms = abs(rows.extras) @ np.abs(extras)
            if n_teams:
                terms += np.abs(rows.gains[:, None]) * (
                    abs(teams[rows.first]) + abs(teams[rows.second])
                )
            values[np.abs(values) <= _ZERO_RTOL * terms] = 0
        if not n_teams:
            return Design.of_extras(values)
        first, second = self.labels[rows.first], self.labels[rows.second]
        return Design(self.n_components, first, second, values, rows.gains * (first != second))

    def sees(self, rows: Design) -> np.ndarray:
        """Whether each row changes along the null space, and so is not estimable."""
        reduced = self.reduce(rows)
        return (reduced.gains != 0) | reduced.extras.any(axis=1)

    def expand(self, position: np.ndarray) -> np.ndarray:
        """The basis times a vector."""
        result = self.vectors @ position[self.n_components :]
        result[: len(self.labels)] += position[self.labels]
        return result

    def project(self, coefficients: np.ndarray) -> np.ndarray:
        """A vector of the null space that is close to one that nearly lies in it."""
        n_teams = len(self.labels)
        dependent = np.delete(np.arange(n_teams, self.vectors.shape[0]), self.kept)
        result = self.vectors @ coefficients[dependent]
        levels = np.zeros(self.n_components)
        levels[self.labels] = (coefficients - result)[:n_teams]
        result[:n_teams] += levels[self.labels]
        return result

    def basis(self) -> sparse.csr_array:
        """A row for each basis vector."""
        at = self.labels, np.arange(len(self.labels))
        shape = self.n_components, self.vectors.shape[0]
        indicators = sparse.csr_array((np.ones(len(self.labels)), at), shape=shape)
        return sparse.vstack([indicators, sparse.csr_array(self.vectors.T)], format="csr")


def null_space(design: Design) -> NullSpace:
    """The null space of a design. Every row that joins two teams must have a gain other than 0."""
    labels, n_extras = design.network.labels, design.n_extras
    n_components = len(design.network.sizes)
    if not n_extras or not len(design):
        vectors = np.eye(design.width, n_extras, -design.n_teams)
        return NullSpace(labels, n_components, np.arange(0), vectors)
    if (rows := design.sample()) is not None:
        part = null_space(design.take(rows))
        if part.n_components == n_components and len(part.kept) == n_extras:
            return NullSpace(labels, n_components, part.kept, part.vectors)
    if not design.n_teams and is_wide(design.extras) and (found := _probed(design.extras)):
        return NullSpace(labels, n_components, *found)
    few = sparse.issparse(design.extras) and not design.n_teams and n_extras <= _MOST_SQUARED
    if few and (found := _by_gram(design.extras)):
        return NullSpace(labels, n_components, *found)
    projection = _potentials(design)
    rest = design.extras - design.differences(projection) if design.n_teams else design.extras
    scales = np.maximum(
        dense(abs(design.extras).max(axis=0)).ravel(), abs(projection).max(axis=0, initial=0)
    )
    scales[scales == 0] = 1
    upper = triangle(rest, np.zeros((0, n_extras))) / scales
    upper, order = qr(upper, mode="r", pivoting=True)
    rank = int((np.abs(np.diag(upper)) > _RANK_RTOL * np.sqrt(len(design))).sum())
    extras = np.zeros((n_extras, n_extras - rank))
    extras[order[rank:]] = np.eye(n_extras - rank)
    extras[order[:rank]] = -solve_triangular(upper[:rank, :rank], upper[:rank, rank:])
    extras[np.abs(extras) < _ZERO_RTOL] = 0
    extras = (extras * scales[order[rank:]] / scales[:, None])[:, np.argsort(order[rank:])]
    teams = -projection @ extras
    teams[np.abs(teams) < _ZERO_RTOL * (scales @ np.abs(extras))] = 0
    return NullSpace(labels, n_components, np.sort(order[:rank]), np.vstack([teams, extras]))


def _by_gram(matrix: sparse.csr_array) -> tuple[np.ndarray, Any] | None:
    """The kept columns and the null vectors, from X'X; None unless its rank is beyond doubt."""
    gram = (matrix.T @ matrix).toarray()
    scales = np.sqrt(np.where(np.diag(gram) > 0, np.diag(gram), 1))
    upper, order, rank, _ = lapack.dpstrf(gram / scales / scales[:, None], tol=1e-6)
    kept, dependent = order[:rank] - 1, order[rank:] - 1
    vectors = np.zeros((len(gram), len(dependent)))
    vectors[dependent, np.arange(len(dependent))] = 1
    vectors[kept] = -solve_triangular(upper[:rank, :rank], upper[:rank, rank:])
    vectors[np.abs(vectors) < _ZERO_RTOL] = 0
    vectors /= scales[:, None]
    if not np.abs(matrix @ vectors).max(initial=0) <= _RANK_RTOL / 100:
        return None
    return np.sort(kept), _thinned((vectors * scales[dependent])[:, np.argsort(dependent)])


def _thinned(vectors: Any) -> Any:
    thin = sparse.csr_array(vectors)
    return thin if 10 * thin.nnz < np.prod(thin.shape) else thin.toarray()


def _probed(matrix: sparse.csr_array) -> tuple[np.ndarray, Any] | None:
    """The kept columns and the null vectors of a wide matrix, or None if rounding hides them.

    What is left of a random vector, less its projection on the rows, is a random null vector. Once
    some of those are dependent they span the null space.
    """
    used = np.flatnonzero(abs(matrix).sum(axis=0))
    scales = np.exp2(np.rint(np.log2(dense(abs(matrix[:, used]).max(axis=0)).ravel())))
    scaled = sparse.csr_array(matrix[:, used] @ sparse.diags_array(1 / scales))
    gram, random = Gram(scaled, np.ones(scaled.shape[0])), np.random.default_rng(0)
    probes, wanted = np.empty((len(used), 0)), max(len(used) - scaled.shape[0], 0) + _SPARE_PROBES
    while True:
        _check_size(len(used), wanted)
        new = random.standard_normal((len(used), wanted - probes.shape[1]))
        for rtol in (1e-10, 1e-4):  # The second pass removes what the first one left.
            new -= gram.solve(scaled.T @ (scaled @ new), rtol)
        probes = np.hstack([probes, new])
        upper, order = qr(probes.T, mode="r", pivoting=True)
        sizes = np.abs(np.diag(upper))
        nullity = int((sizes > 1e-9).sum())
        if nullity <= wanted - _SPARE_PROBES // 2:
            break
        wanted *= 4
    found = np.zeros((len(used), nullity))
    found[order] = solve_triangular(upper[:nullity, :nullity], upper[:nullity]).T
    nearest = np.rint(found)
    found = np.where(np.abs(found - nearest) < _ZERO_RTOL, nearest, found)
    if (sizes[:nullity] < 1e-3).any() or np.abs(scaled @ found).max(initial=0) > _RANK_RTOL:
        return None
    dependent = np.union1d(np.delete(np.arange(matrix.shape[1]), used), used[order[:nullity]])
    own = np.searchsorted(dependent, used[order[:nullity]])
    found[order[:nullity]] = 0  # Their entries of 1 are added below, with the unused columns'.
    entries = sparse.coo_array(found * scales[order[:nullity]] / scales[:, None])
    at = np.append(used[entries.row], dependent), np.append(own[entries.col], range(len(dependent)))
    values, shape = (
        np.append(entries.data, np.ones(len(dependent))),
        (matrix.shape[1], len(dependent)),
    )
    vectors = sparse.csr_array((values, np.array(at, dtype=np.intp)), shape=shape)
    return np.delete(np.arange(matrix.shape[1]), dependent), _thinned(vectors)


def _check_size(width: int, nullity: int) -> None:
    if width * nullity > _MOST_ENTRIES:
        raise TooLargeError(
            f"About {nullity:,} of the {width:,} coefficients are infinite or not identified, "
            "which is more than can be listed.",
            "Leave out the players or levels with fewest observations.",
        )


def _potentials(design: Design) -> np.ndarray:
    """Abilities that reproduce each extra column on a spanning forest of the schedule."""
    potentials = np.zeros((design.n_teams, design.n_extras))
    if not design.n_teams:
        return potentials
    tails = np.concatenate([design.second, design.first])
    heads = np.concatenate([design.first, design.second])
    nodes, edges = spanning_forest(design.n_teams, tails, heads, design.network.roots)
    rows, signs = edges % len(design), np.where(edges < len(design), 1, -1)
    potentials[nodes] = design.extras[rows] * (signs / design.gains[rows])[:, None]
    ancestors = np.arange(design.n_teams)
    ancestors[nodes] = tails[edges]
    while (ancestors != ancestors[ancestors]).any():  # Each pass doubles the length summed.
        potentials, ancestors = potentials + potentials[ancestors], ancestors[ancestors]
    return potentials
