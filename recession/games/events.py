"""Rows that are not one team against another: rankings, and games between lineups."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse

from recession.errors import TooLargeError
from recession.games.rows import Rankings, Rows
from recession.numerics.shortcuts.constants import constant

_MOST_ENTRIES = 200_000_000


def ranking_rows(
    event: np.ndarray, item: np.ndarray, rank: np.ndarray, counts: np.ndarray, **rest: Any
) -> Rows:
    """A row for each event, from an entry for each item that took part in one.

    `event` numbers the events from 0, and `counts` says how often each happened. `item` holds
    positions among the teams, none twice in an event. A lower `rank` is better, equal ones are a
    tie, and `inf` is behind all that are ranked. Each event has two items or more, and one that is
    ranked. `rest` is `dates` and `other`, by event. Rankings of two are plain games.
    """
    same = event[1:] == event[:-1]
    if not ((event[1:] > event[:-1]) | (same & (rank[1:] >= rank[:-1]))).all():
        order = np.lexsort([rank, event])
        event, item, rank = event[order], item[order], rank[order]
    lengths, none = np.bincount(event, minlength=len(counts)), constant(0, len(counts))
    if (lengths == 2).all():
        tied = rank[::2] == rank[1::2]
        wins, draws = (counts * ~tied, counts * tied) if tied.any() else (counts, none)
        return Rows(item[::2], item[1::2], wins, none, draws, **rest)
    rankings = Rankings(np.append(0, np.cumsum(lengths)), item, rank.astype(float))
    own = np.arange(len(counts))
    return Rows(own, own, counts, none, none, rankings=rankings, **rest)


def with_omitted(
    event: np.ndarray, item: np.ndarray, rank: np.ndarray, n_items: int
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The entries, then an unranked one for each item that an event omits: rankings of a top k."""
    events, at = np.unique(event, return_inverse=True)
    if len(events) * n_items > _MOST_ENTRIES:
        raise TooLargeError(
            f"{len(events):,} rankings of all {n_items:,} items are more than {_MOST_ENTRIES:,} "
            "entries, the limit.",
            "Give equal rankings once, with a count.",
        )
    omitted = np.ones((len(events), n_items), dtype=bool)
    omitted[at, item] = False
    at, rest = np.nonzero(omitted)
    last = np.full(len(at), np.inf)
    return np.append(event, events[at]), np.append(item, rest), np.append(rank, last)


def with_lineups(rows: Rows, first: np.ndarray, second: np.ndarray, n_teams: int) -> Rows:
    """The same results between sides of several players, whatever sides `rows` names.

    `first` and `second` have a row for each game, with the side's players as positions among the
    teams and -1 in an empty place. No side is empty, and no player is twice in a game. Lineups of
    one are plain games.
    """
    size, width = len(first), max(first.shape[1], second.shape[1])
    players = np.full((2 * size, width), -1)
    players[:size, : first.shape[1]], players[size:, : second.shape[1]] = first, second
    players.sort(axis=1)
    if not (players[:, :-1] >= 0).any():
        return replace(rows, first=players[:size, -1], second=players[size:, -1])
    order = np.lexsort(players.T[::-1])
    new = np.append(True, np.diff(players[order], axis=0).any(axis=1))
    side, distinct = np.empty_like(order), players[order[new]]
    side[order] = np.cumsum(new) - 1
    at, place = np.nonzero(distinct >= 0)
    lineups = sparse.csr_array(
        (np.ones(len(at)), (at, distinct[at, place])), shape=(len(distinct), n_teams)
    )
    return replace(rows, first=side[:size], second=side[size:], lineups=lineups)


def members(rows: Rows) -> tuple[np.ndarray, np.ndarray]:
    """Every appearance of a team: its row, and the team."""
    if rows.rankings is not None:
        return rows.rankings.event, rows.rankings.items
    sides, own = np.append(rows.first, rows.second), np.tile(np.arange(len(rows)), 2)
    if rows.lineups is None:
        return own, sides
    entries = rows.lineups[sides].tocoo()
    return own[entries.row], entries.col


def renumbered(rows: Rows, kept: np.ndarray, n_teams: int) -> Rows:
    """The same rows among the teams `kept`, which are in order and include all that appear."""
    if rows.lineups is not None:
        used, sides = np.unique(np.append(rows.first, rows.second), return_inverse=True)
        first, second = np.split(sides, 2)
        return replace(rows, first=first, second=second, lineups=rows.lineups[used][:, kept])
    number = np.zeros(n_teams, dtype=np.int32)
    number[kept] = np.arange(len(kept))
    if rows.rankings is not None:
        return replace(rows, rankings=replace(rows.rankings, items=number[rows.rankings.items]))
    return replace(rows, first=number[rows.first], second=number[rows.second])
