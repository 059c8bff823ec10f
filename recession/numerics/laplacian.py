"""Solves with the weighted Laplacian of a schedule, by the route that suits its shape.

A Laplacian is singular: each component's constant is free. Right-hand sides must add up to zero
on each component, and a solution is good up to those constants.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import cho_solve_banded, cholesky_banded, lapack
from scipy.sparse import csgraph
from scipy.sparse.linalg import LinearOperator, cg, splu

from recession.errors import SolverError
from recession.numerics.blocks import BLOCK
from recession.numerics.threads import threads_for

_MANY_EDGES = 20_000  # For fewer, building a sparse matrix costs more than it saves.
_DENSE = 500  # Up to this many unknowns, one dense factorisation beats iterating.
_SMALL_COMPONENT = 150  # Components this small fill in little under sparse elimination.
_DENSE_IF_SLOW = 3000
_BAND_WORK = 2e10  # Unknowns times the squared bandwidth: about a second.
_STEPS_PER_DIGIT = 12  # A random schedule takes about 2; a ladder takes thousands.
_LEAST_DIAGONAL = 1e-290
DAMPINGS = (0.0, 1e-14, 1e-11, 1e-8)  # Relative, for a matrix that rounding has made indefinite.

Solve = Callable[[np.ndarray], np.ndarray]


class Network:
    """The pattern of a Laplacian: what stays the same while the weights change."""

    def __init__(self, size: int, first: np.ndarray, second: np.ndarray) -> None:
        self.size, self.first, self.second = size, first, second
        self.iterate = True  # Until conjugate gradients prove slow.

    @cached_property
    def _ordered(self) -> bool:
        return bool((self.first[1:] >= self.first[:-1]).all())

    @cached_property
    def runs(self) -> tuple[np.ndarray, Network] | None:
        """Where edges repeat in long runs, as with covariates: each run's start, and its edge."""
        first, second = self.first, self.second
        if (
            len(first) < _MANY_EDGES
            or (second[1:_MANY_EDGES] != second[: _MANY_EDGES - 1]).mean() > 0.5
        ):
            return None
        starts = np.flatnonzero(
            np.append(True, (first[1:] != first[:-1]) | (second[1:] != second[:-1]))
        )
        long = 4 * len(starts) < len(first)
        return (starts, Network(self.size, first[starts], second[starts])) if long else None

    @cached_property
    def _layout(self) -> tuple[np.ndarray | None, np.ndarray, np.ndarray]:
        order = None if self._ordered else np.argsort(self.first, kind="stable")
        rows, columns = (a if order is None else a[order] for a in (self.first, self.second))
        starts = np.searchsorted(rows, np.arange(self.size + 1))
        return order, columns.astype(np.int32), starts.astype(np.int32)

    def adjacency(self, weights: np.ndarray) -> sparse.csr_array:
        """The matrix with each weight at (first, second). Repeated entries are left apart."""
        order, columns, starts = self._layout
        data = weights if order is None else weights[order]
        return sparse.csr_array((data, columns, starts), shape=(self.size, self.size))

    def sums(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Each node's sum of `values` over the edges where it is first, and where it is second."""
        if self.runs is not None:
            return self.runs[1].sums(np.add.reduceat(values, self.runs[0], dtype=float))
        if len(values) < _MANY_EDGES:
            counted = np.bincount(self.first, values, self.size)
            return counted.astype(float), np.bincount(self.second, values, self.size)
        adjacency, as_first = self.adjacency(values), np.zeros(self.size)
        kind = np.float32 if values.dtype == np.float32 else np.float64
        busy = np.flatnonzero(np.diff(adjacency.indptr))
        as_first[busy] = np.add.reduceat(adjacency.data, adjacency.indptr[busy], dtype=kind)
        return as_first, adjacency.T @ np.ones(self.size, kind)

    def ends(self, values: np.ndarray) -> Iterator[tuple[slice, np.ndarray, np.ndarray]]:
        """Blocks of edges, with copies of the rows of `values` at their first and second nodes."""
        if len(self.first) < _MANY_EDGES or not self._ordered:
            yield slice(None), values.take(self.first, 0), values.take(self.second, 0)
            return
        starts = self._layout[2]
        degrees, cuts = np.diff(starts), [*np.unique(self.first[::BLOCK]).tolist(), self.size]
        for low, high in pairwise(cuts):
            edges = slice(starts[low], starts[high])
            firsts = values[low:high].repeat(degrees[low:high], 0)
            yield edges, firsts, values.take(self.second[edges], 0)

    def differences(self, values: np.ndarray, out: np.ndarray | None = None) -> np.ndarray:
        """For each edge, the row of `values` of its first node less that of its second."""
        if self.runs is not None:
            lengths = np.diff(self.runs[0], append=len(self.first))
            return self.runs[1].differences(values).T.repeat(lengths, axis=-1).T
        if out is None:
            out = np.empty((len(self.first), *values.shape[1:]), values.dtype)
        for edges, first, second in self.ends(values):
            np.subtract(first, second, out=out[edges])
        return out

    @cached_property
    def labels(self) -> np.ndarray:
        """Each node's component, numbered from 0."""
        if not self.size:
            return np.zeros(0, dtype=np.intp)
        if self.runs is not None:
            return self.runs[1].labels
        adjacency = self.adjacency(np.ones(len(self.first)))
        return csgraph.connected_components(adjacency, directed=False)[1].astype(np.intp)

    def know_labels(self, labels: np.ndarray | None) -> None:
        """Spare the search for components where the caller has already found them."""
        if labels is not None:
            self.labels = labels

    @cached_property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels)

    @cached_property
    def roots(self) -> np.ndarray:
        """One node of each component, which direct solvers hold at zero."""
        roots = np.empty(len(self.sizes), dtype=np.intp)
        roots[self.labels] = np.arange(self.size)
        return roots

    @cached_property
    def unknowns(self) -> _Unknowns:
        return _Unknowns(self, np.delete(np.arange(self.size), self.roots))

    @cached_property
    def band(self) -> _Unknowns:
        """The unknowns in an order that keeps opponents close together."""
        adjacency = self.adjacency(np.ones(len(self.first), dtype=bool))
        order = csgraph.reverse_cuthill_mckee(
            (adjacency + adjacency.T).tocsr(), symmetric_mode=True
        )
        return _Unknowns(self, order[self.roots[self.labels[order]] != order])

    def centre(self, values: np.ndarray) -> np.ndarray:
        return values - (np.bincount(self.labels, values) / self.sizes)[self.labels]


class _Unknowns:
    """Some nodes in some order, with the edges among them as entries below the diagonal."""

    def __init__(self, network: Network, nodes: np.ndarray) -> None:
        position = np.full(network.size, -1)
        position[nodes] = np.arange(len(nodes))
        ends = position[network.first], position[network.second]
        row, column = np.maximum(*ends), np.minimum(*ends)
        self.nodes, self.size = nodes, len(nodes)
        self.edges = np.flatnonzero((column >= 0) & (row != column))
        self.row, self.column = row[self.edges], column[self.edges]

    @cached_property
    def bandwidth(self) -> int:
        return int((self.row - self.column).max(initial=0))

    @cached_property
    def square_places(self) -> np.ndarray:
        return self.column * self.size + self.row

    @cached_property
    def band_places(self) -> np.ndarray:
        return self.column * self.bandwidth + self.row


class Laplacian:
    """A network with weights. An edge from a node to itself must have the weight 0."""

    def __init__(self, network: Network, weights: np.ndarray) -> None:
        if network.runs is not None:
            labels, (starts, network) = network.labels, network.runs
            weights = np.add.reduceat(weights, starts)
            network.know_labels(labels)
        self.network, self.weights = network, weights
        self.diagonal = np.maximum(np.add(*network.sums(weights)), _LEAST_DIAGONAL)
        self._inverses: dict[int, np.ndarray] = {}

    def __getstate__(self) -> dict[str, Any]:
        """A factorisation does not pickle, and can be made again."""
        return {name: value for name, value in vars(self).items() if name != "_direct"}

    def solve(self, right: np.ndarray, rtol: float) -> np.ndarray:
        network = self.network
        unknowns = network.size - len(network.sizes)
        if unknowns == 0:
            return np.zeros(network.size)
        if network.iterate and unknowns > _DENSE and network.sizes.max() > _SMALL_COMPONENT:
            solution = self._jacobi_cg(right, rtol)
            if solution is not None:
                return solution
            network.iterate = False
        nodes, solve = self._direct
        solution = np.zeros(network.size)
        solution[nodes] = solve(right[nodes])
        return solution

    def inverse(self, component: int) -> np.ndarray:
        """A generalised inverse on one component: dense, its nodes in order, the last held at 0."""
        if component not in self._inverses:
            nodes = np.flatnonzero(self.network.labels == component)
            result = np.zeros((len(nodes), len(nodes)))
            if len(nodes) > 1:
                factor = self._cholesky(_Unknowns(self.network, nodes[:-1]))
                with threads_for(len(nodes)):
                    lower = lapack.dpotri(factor, lower=True, overwrite_c=True)[0]
                result[:-1, :-1] = lower
                result[:-1, :-1] += lower.T
                result[np.diag_indices(len(nodes))] /= 2
            self._inverses[component] = result
        return self._inverses[component]

    def _jacobi_cg(self, right: np.ndarray, rtol: float) -> np.ndarray | None:
        """Iterate on the singular system itself: holding a node at 0 would add a slow mode."""
        network, scale = self.network, self.diagonal**-0.5
        adjacency = network.adjacency(self.weights)
        reverse = adjacency.T

        def product(vector: np.ndarray) -> np.ndarray:
            scaled = scale * vector
            return vector - scale * (adjacency @ scaled + reverse @ scaled)

        # Rounding leaves a sum on each component that no solution could match.
        labels = network.labels
        excess = np.bincount(labels, right) / np.bincount(labels, self.diagonal)
        right = scale * (right - excess[labels] * self.diagonal)
        right[network.sizes[labels] == 1] = 0
        operator = LinearOperator((network.size,) * 2, product, dtype=float)
        steps = int(_STEPS_PER_DIGIT * max(-np.log10(rtol), 2))
        solution, status = cg(operator, right, rtol=rtol, maxiter=steps)
        return scale * solution if status == 0 else None

    @cached_property
    def _direct(self) -> tuple[np.ndarray, Solve]:
        network = self.network
        if network.size - len(network.sizes) > _DENSE:
            if network.band.size * network.band.bandwidth**2 <= _BAND_WORK / 100:
                return network.band.nodes, self._banded(network.band)
            if network.sizes.max() <= _SMALL_COMPONENT:
                return network.unknowns.nodes, eliminate(self._sparse(network.unknowns))
            if network.band.size * network.band.bandwidth**2 <= _BAND_WORK:
                return network.band.nodes, self._banded(network.band)
            if network.band.size > _DENSE_IF_SLOW:
                return network.unknowns.nodes, _multigrid(self._sparse(network.unknowns))
        factor = self._cholesky(network.unknowns)
        return network.unknowns.nodes, lambda right: lapack.dpotrs(factor, right, lower=True)[0]

    def _entries(self, places: np.ndarray, unknowns: _Unknowns, height: int) -> np.ndarray:
        """The entries below the diagonal, laid out column by column as LAPACK wants them."""
        flat = np.bincount(places, -self.weights[unknowns.edges], unknowns.size * height)
        return flat.astype(float, copy=False).reshape(unknowns.size, height).T

    def _cholesky(self, unknowns: _Unknowns) -> np.ndarray:
        for damping in DAMPINGS:
            matrix = self._entries(unknowns.square_places, unknowns, unknowns.size)
            np.fill_diagonal(matrix, self.diagonal[unknowns.nodes] * (1 + damping))
            with threads_for(unknowns.size):
                factor, status = lapack.dpotrf(matrix, lower=True, overwrite_a=True, clean=False)
            if status == 0:
                return factor
        raise SolverError("The information matrix is not positive definite in floating point.")

    def _banded(self, unknowns: _Unknowns) -> Solve:
        for damping in DAMPINGS:
            matrix = self._entries(unknowns.band_places, unknowns, unknowns.bandwidth + 1)
            matrix[0] = self.diagonal[unknowns.nodes] * (1 + damping)
            try:
                factor = cholesky_banded(matrix, overwrite_ab=True, lower=True, check_finite=False)
            except np.linalg.LinAlgError:
                continue
            return lambda right: cho_solve_banded((factor, True), right, check_finite=False)
        raise SolverError("The information matrix is not positive definite in floating point.")

    def _sparse(self, unknowns: _Unknowns) -> sparse.csr_array:
        at = unknowns.row.astype(np.int32), unknowns.column.astype(np.int32)
        lower = sparse.csr_array((-self.weights[unknowns.edges], at), shape=(unknowns.size,) * 2)
        diagonal = sparse.diags_array(self.diagonal[unknowns.nodes] * (1 + DAMPINGS[1]))
        return (lower + lower.T + diagonal).tocsr()


def eliminate(matrix: Any) -> Solve:
    try:
        options = {"SymmetricMode": True}
        return splu(matrix.tocsc(), "MMD_AT_PLUS_A", diag_pivot_thresh=0, options=options).solve
    except RuntimeError as error:
        raise SolverError(f"Sparse elimination failed on the information matrix: {error}") from None


def _multigrid(matrix: Any) -> Solve:
    import pyamg

    # Local weighting needs no estimate of a spectral radius, which would be random.
    smooth = ("jacobi", {"weighting": "local"})
    hierarchy = pyamg.smoothed_aggregation_solver(matrix, symmetry="symmetric", smooth=smooth)
    preconditioner = hierarchy.aspreconditioner()

    def solve(right: np.ndarray) -> np.ndarray:
        solution, status = cg(matrix, right, rtol=1e-10, maxiter=2000, M=preconditioner)
        if status != 0:
            raise SolverError("Conjugate gradients did not converge, even with multigrid.")
        return solution

    return solve
