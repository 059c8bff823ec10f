"""The win graph: its strongly connected components, their order, and the graph's certificate."""

from functools import cached_property

import numpy as np
from scipy.sparse import csgraph

from recession.numerics.design import Design
from recession.numerics.forest import adjacency, spanning_forest, strong_components

_MANY_CELLS = 20_000
_SAMPLED_PER_TEAM = 8


def edges(design: Design, side: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The tail, head and cell of each arrow: from a team that cannot fall below the other."""
    sign = side if design.gain is None else side * design.gain
    forward, backward = np.flatnonzero(sign >= 0), np.flatnonzero(sign <= 0)
    tails = np.concatenate([design.first[forward], design.second[backward]])
    heads = np.concatenate([design.second[forward], design.first[backward]])
    return tails, heads, np.concatenate([forward, backward])


def components(design: Design, side: np.ndarray) -> np.ndarray:
    """Each team's strongly connected component, numbered from 0."""
    stride = len(design) // (_SAMPLED_PER_TEAM * design.n_teams)
    if stride < 3 or len(design) < _MANY_CELLS:
        return strong_components(design.n_teams, *edges(design, side)[:2])
    # Teams that some of the arrows connect strongly can be merged. Where teams have many
    # opponents, that leaves few arrows between different nodes.
    sample = np.arange(0, len(design), stride)
    merged = strong_components(design.n_teams, *edges(design.take(sample), side[sample])[:2])
    rest = np.flatnonzero(design.network.differences(merged.astype(np.int32)) != 0)
    tails, heads, _ = edges(design.take(rest), side[rest])
    return strong_components(merged.max() + 1, merged[tails], merged[heads])[merged]


def circulation(design: Design, side: np.ndarray) -> np.ndarray:
    """Whole weights, positive on every arrow, with as much flowing into each team as out.

    All the cells must lie inside components. Every arrow carries 1, and is closed into a cycle
    through its component's root along two spanning trees.
    """
    size = design.n_teams
    tails, heads, cells = edges(design, side)
    flow = np.ones(len(cells))
    for start, end in ((tails, heads), (heads, tails)):
        nodes, tree = spanning_forest(size, start, end, design.network.roots)
        load = np.bincount(start, minlength=size).tolist()
        for node, parent in zip(nodes[::-1].tolist(), start[tree][::-1].tolist(), strict=True):
            load[parent] += load[node]
        flow[tree] += np.array(load)[nodes]
    return np.bincount(
        cells, np.where(tails == design.first[cells], flow, -flow), len(design)
    ).astype(float)


class Condensation:
    """A graph without cycles, whose arrows run from an upper node to a lower one."""

    def __init__(self, size: int, uppers: np.ndarray, lowers: np.ndarray) -> None:
        self.size, self.uppers, self.lowers = size, uppers, lowers

    @classmethod
    def between_components(
        cls, labels: np.ndarray, design: Design, side: np.ndarray
    ) -> "Condensation":
        """With an arrow for each cell of `design`, all of which must join two components."""
        first, second, upward = labels[design.first], labels[design.second], side * design.gains < 0
        return cls(
            labels.max() + 1, np.where(upward, second, first), np.where(upward, first, second)
        )

    @cached_property
    def heights(self) -> np.ndarray:
        """The length of the longest path down from each node."""
        order = np.argsort(self.lowers)
        starts = np.searchsorted(self.lowers[order], np.arange(self.size + 1)).tolist()
        uppers, heights = self.uppers[order].tolist(), [0] * self.size
        waiting = np.bincount(self.uppers, minlength=self.size).tolist()
        ready = [node for node, count in enumerate(waiting) if not count]
        for node in ready:  # A queue: nodes come in order of height, so the last child is highest.
            for upper in uppers[starts[node] : starts[node + 1]]:
                waiting[upper] -= 1
                if not waiting[upper]:
                    heights[upper] = heights[node] + 1
                    ready.append(upper)
        return np.array(heights)

    def relation(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        """1 where a path leads from first to second, -1 for the reverse, and nan for neither."""
        result = self._joined(first, second) * 1.0 - self._joined(second, first)
        rest = np.flatnonzero(result == 0)
        result[rest] = self._searched(first[rest], second[rest])
        return result

    def _joined(self, uppers: np.ndarray, lowers: np.ndarray) -> np.ndarray:
        """Whether one arrow joins each pair, which spares a search of the whole graph."""
        wanted = uppers.astype(np.int64) * self.size + lowers
        return self._keys[np.searchsorted(self._keys, wanted)] == wanted

    @cached_property
    def _keys(self) -> np.ndarray:
        keys = self.uppers.astype(np.int64) * self.size + self.lowers
        return np.append(np.sort(keys), self.size**2)

    def _searched(self, first: np.ndarray, second: np.ndarray) -> np.ndarray:
        if len(np.unique(first)) < len(np.unique(second)):
            return -self._searched(second, first)
        result, order = np.empty(len(first)), np.argsort(second, kind="stable")
        for rows in (
            np.split(order, np.flatnonzero(np.diff(second[order])) + 1) if len(first) else ()
        ):
            signs = np.full(self.size, np.nan)
            for sign, graph in zip((-1, 1), self._graphs, strict=True):
                signs[csgraph.breadth_first_order(graph, second[rows[0]], True, False)] = sign
            result[rows] = signs[first[rows]]
        return result

    def between(self, upper: int, lower: int) -> list[int]:
        """The arrows that lie on some path from `upper` to `lower`."""
        up, down = self._searches
        limit = 64
        while True:  # Either search will do, and one may be far shorter than the other.
            for search, start, goal in ((up, lower, upper), (down, upper, lower)):
                found = search.run(start, goal, limit)
                if found is not None:
                    return found
            limit *= 8

    @cached_property
    def _graphs(self) -> tuple[object, object]:
        down = adjacency(self.size, self.uppers, self.lowers)
        return down, down.T.tocsr()

    @cached_property
    def _searches(self) -> tuple["_Search", "_Search"]:
        return _Search(self.lowers, self.uppers, -self.heights), _Search(
            self.uppers, self.lowers, self.heights
        )


class _Search:
    """Finds all paths between two nodes, along arrows that lose height."""

    def __init__(self, tails: np.ndarray, heads: np.ndarray, heights: np.ndarray) -> None:
        self.heights: list[int] = heights.tolist()
        # For each node, its arrows by their head, with the highest heads first.
        self.exits: list[dict[int, list[int]]] = [{} for _ in self.heights]
        order = np.argsort(-heights[heads], kind="stable")
        for edge, tail, head in zip(
            order.tolist(), tails[order].tolist(), heads[order].tolist(), strict=True
        ):
            self.exits[tail].setdefault(head, []).append(edge)

    def run(self, start: int, goal: int, limit: int) -> list[int] | None:
        """The arrows on the paths, or None on passing `limit` steps."""
        heights, floor = self.heights, self.heights[goal]
        seen, onward = {start}, {}
        queue = [start]
        for node in queue:
            onward[node] = heads = [goal] if goal in self.exits[node] else []
            for head in self.exits[node]:
                if heights[head] <= floor:
                    break
                limit -= 1
                if limit < 0:
                    return None
                heads.append(head)
                if head not in seen:
                    seen.add(head)
                    queue.append(head)
        useful, found = {goal}, []
        for node in sorted(queue, key=heights.__getitem__):
            for head in onward[node]:
                if head in useful:
                    useful.add(node)
                    found += self.exits[node][head]
        return found
