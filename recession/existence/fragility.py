"""The single games that hold a group together: the win graph's strong bridges."""

from collections.abc import Hashable

import numpy as np
import pandas as pd

from recession.existence.edges import game_edges, neighbours
from recession.models.model import Model
from recession.numerics.forest import adjacency, strong_components


def fragile_games(model: Model, group: Hashable | None) -> pd.DataFrame:
    """The games as `winner`, `loser` and `drawn`, in the order of the input."""
    model.require_pairs("The search for fragile games reads the win graph of single games")
    size = model.n_teams
    chosen = None if group is None else model.index.locate(group)
    edges = game_edges(model, "The search for fragile games")
    labels = strong_components(size, edges.tails, edges.heads)
    inside = labels[edges.tails] == labels[edges.heads]
    mle_exists = inside.all()
    if chosen is not None:
        inside &= labels[edges.tails] == labels[chosen]
    at = np.flatnonzero(inside)
    at = at[_strong_bridges(size, edges.tails[at], edges.heads[at])]
    # A bridge falls only if one game is all that carries it. A fraction of a game counts as one.
    keys = edges.tails[at].astype(np.int64) * size + edges.heads[at]
    _, bridge, carriers = np.unique(keys, return_inverse=True, return_counts=True)
    at = at[(carriers[bridge] == 1) & (edges.counts[at] <= 1)]
    # A draw that is a bridge both ways is the only link between two parts. Without it they never
    # met: the group splits, but an estimate that exists goes on existing.
    games = np.where(edges.drawn[at], -1 - edges.rows[at], at)
    _, first, ways = np.unique(games, return_index=True, return_counts=True)
    at = at[first[ways == 1] if mle_exists else first]
    at = at[np.lexsort([at, edges.rows[at]])]
    names = model.index.labels
    return pd.DataFrame(
        {
            "winner": names[edges.tails[at]],
            "loser": names[edges.heads[at]],
            "drawn": edges.drawn[at],
        }
    )


def _strong_bridges(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """Whether each arrow, with its parallels, is needed to keep its component strongly connected.

    No arrow may join two components. One is needed exactly when it lies on every path from the
    component's root to its head, or on every path from its tail back to the root.
    """
    outward, inward = _gates(size, tails, heads), _gates(size, heads, tails)
    return (outward[heads] == tails) | (inward[tails] == heads)


def _gates(size: int, tails: np.ndarray, heads: np.ndarray) -> np.ndarray:
    """For each node, the tail of the arrow by which all paths from the root first enter it, or -1.

    Only the node's arrow in a depth-first tree can be that one. It is, unless a path from an
    earlier node gets there through later nodes alone, which is what the semidominators of
    Lengauer and Tarjan's dominator algorithm tell.
    """
    order, parents = _depth_first(neighbours(size, tails, heads))
    number = np.argsort(order)
    # From here on a node is its number in the search, and a root is its own parent.
    parent, tails, heads = number[parents[order]], number[tails], number[heads]
    earliest = np.arange(size)
    direct = (tails < heads) & (tails != parent[heads])
    np.minimum.at(earliest, heads[direct], tails[direct])
    later = adjacency(size, heads[tails > heads], tails[tails > heads])
    starts = later.indptr.tolist()
    # For a finished node, `semi` is the least semidominator on the tree path below `above`.
    semi, above = earliest.tolist(), parent.tolist()
    gates = np.full(size, -1)
    for node in range(size - 1, -1, -1):
        least = semi[node]
        for tail in later.indices[starts[node] : starts[node + 1]].tolist():
            if above[tail] > node:
                _compress(tail, node, above, semi)
            if semi[tail] < least:
                least = semi[tail]
        if least == node != above[node]:
            gates[order[node]] = order[above[node]]
        semi[node] = min(least, above[node])
    return gates


def _compress(node: int, limit: int, above: list[int], semi: list[int]) -> None:
    """Point a node, and those over it, at their nearest ancestor that is not past `limit`."""
    path = []
    while above[node] > limit:
        path.append(node)
        node = above[node]
    for child in reversed(path):
        semi[child], above[child] = min(semi[child], semi[node]), above[node]
        node = child


def _depth_first(exits: list[list[int]]) -> tuple[np.ndarray, np.ndarray]:
    """The nodes in preorder, and each one's parent. A component's root is its lowest node.

    SciPy's search rereads a node's arrows on each return to it, which is quadratic on a star.
    """
    order, parents = [], [-1] * len(exits)
    for root in range(len(exits)):
        if parents[root] >= 0:
            continue
        parents[root] = root
        order.append(root)
        stack = [(root, iter(exits[root]))]
        while stack:
            node, heads = stack[-1]
            for head in heads:
                if parents[head] < 0:
                    parents[head] = node
                    order.append(head)
                    stack.append((head, iter(exits[head])))
                    break
            else:
                stack.pop()
    return np.array(order), np.array(parents)
