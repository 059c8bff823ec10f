"""A smallest set of further results that makes the win graph strongly connected.

Call a group a source if it never lost to another, and a sink if it never beat another; a group that
met no other is both. Each source needs a loss and each sink a win, so it takes as many results as
the larger of the two counts, and by Eswaran and Tarjan's theorem that many are enough.

Say the sinks are no fewer than the sources; otherwise turn every arrow round. An arrow from a sink
removes that sink exactly when its head leads to another sink. If its head is a source, it removes
that too exactly when another source leads to its tail. A set is smallest if every arrow removes a
sink, and the sources never outnumber the sinks. That leaves room to take arrows by preference.
"""

import random
from collections import deque

import numpy as np
import pandas as pd

from recession.existence.edges import Edges, game_edges, neighbours, played_rows
from recession.games.labels import sort_order
from recession.models.model import Model
from recession.numerics.forest import strong_components


def repair(model: Model) -> pd.DataFrame:
    """The results to add, as `winner` and `loser`, with the winners' best records first."""
    edges, rows, played = game_edges(model, "The repair"), model.rows, played_rows(model)
    best, worst = _standings(model, edges)
    ends = (rows.first[played], rows.second[played]) if model.paired else (edges.tails, edges.heads)
    met = np.column_stack(ends)
    league = _League(edges.tails, edges.heads, best, worst)
    if league.is_sink.sum() >= league.is_source.sum():
        winners, losers = league.connect(met).T
    else:
        losers, winners = _League(edges.heads, edges.tails, worst, best).connect(met).T
    order, labels = np.lexsort([worst[losers], best[winners]]), model.index.labels
    return pd.DataFrame({"winner": labels[winners[order]], "loser": labels[losers[order]]})


def _standings(model: Model, edges: Edges) -> tuple[np.ndarray, np.ndarray]:
    """Each team's place from the best record down, and from the worst up.

    A record is the share of games won, then wins less losses. Names settle what is left.
    """
    points = np.where(edges.drawn, edges.counts / 2, edges.counts)
    wins, losses = (np.bincount(end, points, model.n_teams) for end in (edges.tails, edges.heads))
    share = np.divide(wins, wins + losses, out=np.full(len(wins), 0.5), where=wins + losses > 0)
    names = np.argsort(sort_order(model.games.teams))
    best, worst = (np.lexsort([names, sign * (wins - losses), sign * share]) for sign in (-1, 1))
    return np.argsort(best), np.argsort(worst)


class _League:
    """A win graph that gains arrows. Tails are preferred by `best`, and heads by `worst`."""

    def __init__(
        self, tails: np.ndarray, heads: np.ndarray, best: np.ndarray, worst: np.ndarray
    ) -> None:
        self.best, self.worst = best, worst
        self.added: list[tuple[int, int]] = []
        self.group = np.arange(len(best))
        self._condense(tails, heads)
        self.on_top = self.is_source[self.group]

    def connect(self, met: np.ndarray) -> np.ndarray:
        """The arrows to add, as rows of tail and head. `met` has the pairs of teams that met."""
        if len(self.is_sink) > 1:
            met = met[self.group[met[:, 0]] != self.group[met[:, 1]]]
            pairs = np.concatenate([met, met[:, ::-1]])
            pairs = pairs[np.lexsort([self.worst[pairs[:, 1]], self.best[pairs[:, 0]]])]
            self._add(self._rematches_with_sources(pairs))
            self._add(self._rematches_of_spare_sinks(pairs))
            self._add(self._rematches_with_sources(pairs))
            self._add(self._new_pairings())
            self.added.append(self._last(pairs))
        return np.array(self.added, dtype=np.intp).reshape(-1, 2)

    def _rematches_with_sources(self, pairs: np.ndarray) -> list[tuple[int, int]]:
        """Rematches that remove both a sink and a source."""
        pairs = pairs[self._from_sink(pairs) & self._to_source(pairs)]
        if not len(pairs):
            return []
        down, up = self._reach(), self._reach(upward=True)
        return [
            (winner, loser)
            for winner, loser, sink, source in np.hstack([pairs, self.group[pairs]]).tolist()
            if down.is_end(sink) and up.is_end(source) and _join(down, up, sink, source)
        ]

    def _rematches_of_spare_sinks(self, pairs: np.ndarray) -> list[tuple[int, int]]:
        """Rematches that remove a sink alone, while there are more sinks than sources."""
        spare = self.is_sink.sum() - self.is_source.sum()
        if not spare:
            return []
        pairs = pairs[self._from_sink(pairs)]
        # A sink that met a source waits, since it may yet give that source its loss.
        waits = np.isin(self.group[pairs[:, 0]], self.group[pairs[self._to_source(pairs), 0]])
        pairs = pairs[np.argsort(waits, kind="stable")]
        down = self._reach()
        found: list[tuple[int, int]] = []
        for winner, loser, sink, head in np.hstack([pairs, self.group[pairs]]).tolist():
            if len(found) < spare and down.is_end(sink):
                onward = down.other_end(head, sink)
                if onward is not None:
                    down.extend(sink, head, onward)
                    found.append((winner, loser))
        return found

    def _new_pairings(self) -> list[tuple[int, int]]:
        """Best against worst, until one sink and one source are left."""
        winners, losers = self._winners(), deque(self._losers())
        if len(winners) == 1:
            return []
        down, up, group = self._reach(), self._reach(upward=True), self.group.tolist()
        found = []
        for winner in winners[:-1]:
            if len(losers) == 1:
                found.append((winner, losers[0]))
                continue
            # Some source will do: one that does not lead to this sink, or else one that leads to
            # another sink as well.
            while not _join(down, up, group[winner], group[losers[0]]):
                losers.rotate(-1)
            found.append((winner, losers.popleft()))
        return found

    def _last(self, pairs: np.ndarray) -> tuple[int, int]:
        """The arrow from the only sink to the only source."""
        pairs = pairs[self._from_sink(pairs) & self._to_source(pairs)]
        return (pairs[0, 0], pairs[0, 1]) if len(pairs) else (self._winners()[0], self._losers()[0])

    def _winners(self) -> list[int]:
        return self._first_of_each_group(self.is_sink[self.group], self.best)

    def _losers(self) -> list[int]:
        # A source may have taken in weaker groups by now, which are not the stronger side.
        return self._first_of_each_group(self.is_source[self.group] & self.on_top, self.worst)

    def _first_of_each_group(self, eligible: np.ndarray, places: np.ndarray) -> list[int]:
        teams = np.argsort(places)
        teams = teams[eligible[teams]]
        return teams[np.sort(np.unique(self.group[teams], return_index=True)[1])].tolist()

    def _from_sink(self, pairs: np.ndarray) -> np.ndarray:
        return self.is_sink[self.group[pairs[:, 0]]]

    def _to_source(self, pairs: np.ndarray) -> np.ndarray:
        return self.is_source[self.group[pairs[:, 1]]]

    def _reach(self, upward: bool = False) -> "_Reach":
        ends = (self.heads, self.tails) if upward else (self.tails, self.heads)
        return _Reach(neighbours(len(self.is_sink), *ends))

    def _add(self, edges: list[tuple[int, int]]) -> None:
        if edges:
            self.added += edges
            tails, heads = self.group[np.array(edges).T]
            self._condense(np.append(self.tails, tails), np.append(self.heads, heads))

    def _condense(self, tails: np.ndarray, heads: np.ndarray) -> None:
        """Merge the groups that these arrows between groups put on a cycle."""
        labels = strong_components(self.group.max() + 1, tails, heads)
        across = labels[tails] != labels[heads]
        self.group = labels[self.group]
        self.tails, self.heads = labels[tails[across]], labels[heads[across]]
        self.is_sink = np.bincount(self.tails, minlength=labels.max() + 1) == 0
        self.is_source = np.bincount(self.heads, minlength=labels.max() + 1) == 0


def _join(down: "_Reach", up: "_Reach", sink: int, source: int) -> bool:
    """Add the arrow from a sink to a source, if that removes both."""
    onward = down.other_end(source, sink)
    back = None if onward is None else up.other_end(sink, source)
    if onward is None or back is None:
        return False
    down.extend(sink, source, onward)
    up.extend(source, sink, back)
    return True


class _Reach:
    """Which ends, the nodes with no way out, each node leads to, while ends are given ways out."""

    def __init__(self, exits: list[list[int]]) -> None:
        # No answer depends on this order. Shuffled, the end that a node remembers is seldom the
        # next to be asked about, so that few questions need a search.
        shuffle = random.Random(0).shuffle
        for heads in exits:
            shuffle(heads)
        self.exits = exits
        self.toward = [heads[0] if heads else node for node, heads in enumerate(exits)]

    def is_end(self, node: int) -> bool:
        return self.toward[node] == node

    def other_end(self, start: int, end: int) -> int | None:
        """An end other than `end` that `start` leads to, if there is one."""
        if (found := self._some_end(start)) != end:
            return found
        queue, seen = [start], {start, end}
        for node in queue:
            for head in self.exits[node]:
                if head not in seen:
                    if (found := self._some_end(head)) != end:
                        return found
                    seen.add(head)
                    queue.append(head)
        for node in seen - {end}:  # All their paths stop at `end`, so never walk them again.
            self.exits[node] = [end]
        return None

    def extend(self, end: int, head: int, onward: int) -> None:
        """Give `end` an arrow to `head`, which leads to the end `onward`."""
        self.exits[end], self.toward[end] = [head], onward

    def _some_end(self, node: int) -> int:
        toward = self.toward
        while toward[node] != node:
            toward[node] = toward[toward[node]]
            node = toward[node]
        return node
