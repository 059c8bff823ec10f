"""Strong components and spanning forests of a directed graph."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

_FEW_ARROWS = 1000  # For these, SciPy's checks and conversions cost more than a sort.


def adjacency(size: int, tails: np.ndarray, heads: np.ndarray) -> sparse.csr_array:
    """The graph with an arrow from each tail to its head."""
    at = tails.astype(np.int32), heads.astype(np.int32)
    return sparse.csr_array((np.ones(len(tails)), at), shape=(size, size))


def strong_components(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Each node's strongly connected component, numbered from 0."""
    if len(tails) < _FEW_ARROWS:
        rows, columns = np.divmod(np.unique(tails.astype(np.intp) * size + heads), max(size, 1))
        starts = np.searchsorted(rows, np.arange(size + 1)).astype(np.int32)
        parts = np.ones(len(rows)), columns.astype(np.int32), starts
        graph = sparse.csr_array(parts, shape=(size, size))
    else:
        graph = adjacency(size, tails, heads)
    return csgraph.connected_components(graph, connection="strong")[1].astype(np.intp)


def spanning_forest(
    size: int, tails: np.ndarray, heads: np.ndarray, roots: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """The nodes that the roots reach, parents before children, and the arrow into each."""
    source = np.full(len(roots), size)
    graph = adjacency(size + 1, np.append(tails, source), np.append(heads, roots))
    order, parents = csgraph.breadth_first_order(graph, size)
    nodes = order[1 + len(roots) :]
    edge = np.empty(size, dtype=np.intp)
    in_forest = np.flatnonzero(parents[heads] == tails)
    edge[heads[in_forest]] = in_forest
    return nodes, edge[nodes]
