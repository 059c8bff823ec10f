"""How the groups merge as dated games come in."""

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.sparse import csgraph

from recession.errors import InputError, NotApplicableError
from recession.existence.edges import game_edges, played_rows
from recession.games.events import members
from recession.models.model import Model
from recession.numerics.forest import strong_components
from recession.wording import Option


def timeline(model: Model) -> pd.DataFrame:
    """A row for each day of play, describing the games up to and including that day."""
    size, played = model.n_teams, played_rows(model)
    dates, played_on = np.unique(_dates(model, played), return_inverse=True)
    edges, never = game_edges(model, "The timeline"), len(dates)
    days, debuts = np.full(len(model.rows), never), np.full(size, never)
    days[played], (row, team) = played_on, members(model.rows)
    np.minimum.at(debuts, team, days[row])
    tails, heads, arrivals = _earliest(size, edges.tails, edges.heads, days[edges.rows])
    closings = _closing_days(size, tails, heads, arrivals, never)

    def so_far(events: np.ndarray) -> np.ndarray:
        return np.cumsum(np.bincount(events, minlength=never)[:never])

    teams = so_far(debuts)
    groups = teams - so_far(_merging_days(size, tails, heads, closings))
    leagues = teams - so_far(_merging_days(size, tails, heads, arrivals))
    return pd.DataFrame(
        {
            "date": dates,
            "teams": teams,
            "groups": groups,
            "mle_exists": groups == leagues,
            "identifiable": leagues == 1,
        }
    )


def estimable_from(model: Model) -> pd.Timestamp | None:
    """The first day on which all the teams form one group. No later game can undo that."""
    frame = timeline(model)
    dates = frame["date"][(frame["teams"] == model.n_teams) & (frame["groups"] == 1)]
    return dates.iloc[0] if len(dates) else None


def _dates(model: Model, played: np.ndarray) -> np.ndarray:
    rows = model.rows
    if rows.dates is None:
        raise NotApplicableError(
            "These games have no dates, so there is no timeline.",
            "Read them from a table with a date column, naming it if need be: ",
            *(Option("columns", {"date": "NAME"}), "."),
        )
    dates = rows.dates()[played].astype("datetime64[D]")
    if np.isnat(dates).any():
        at = played[np.isnat(dates).argmax()]
        raise InputError(
            f"Row {at if rows.other is None else rows.other.index[at]} has no date, which a "
            "timeline needs. Fill it in or filter the row out."
        )
    return dates


def _earliest(
    size: int, tails: np.ndarray, heads: np.ndarray, days: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The distinct arrows, each with its first day."""
    keys = tails.astype(np.int64) * size + heads
    order = np.argsort(keys)
    starts = np.flatnonzero(np.diff(keys[order], prepend=-1))
    return tails[order[starts]], heads[order[starts]], np.minimum.reduceat(days[order], starts)


def _closing_days(
    size: int, tails: np.ndarray, heads: np.ndarray, arrivals: np.ndarray, never: int
) -> np.ndarray:
    """The first day on which each arrow lies on a cycle, or `never`.

    A binary search for all arrows at once, one bit of the day in each round. Arrows whose days
    agree so far form a graph of their own, in which all earlier cycles are contracted. The graphs
    share no node, so one search for components serves them all.
    """
    days, active = np.zeros(len(tails), dtype=np.intp), np.arange(len(tails))
    for bit in reversed(range(never.bit_length())):
        there = arrivals[active] < days[active] + (1 << bit)
        labels = strong_components(size, tails[there], heads[there])
        tail_labels, head_labels = labels[tails], labels[heads]
        together = tail_labels == head_labels
        late = ~(there & together)
        days[active[late]] += 1 << bit
        # An arrow that comes when its ends are together already closes on arrival.
        settled = late & together
        days[active[settled]] = arrivals[active[settled]]
        active = active[~settled]
        tails = np.where(late, size + tail_labels, tails)[~settled]
        heads = np.where(late, size + head_labels, heads)[~settled]
        used = np.zeros(2 * size, dtype=bool)
        used[tails] = used[heads] = True
        numbers = np.cumsum(used) - 1
        size, tails, heads = numbers[-1] + 1, numbers[tails], numbers[heads]
    return np.minimum(days, never)


def _merging_days(size: int, tails: np.ndarray, heads: np.ndarray, days: np.ndarray) -> np.ndarray:
    """The days on which two sets of teams become one, if each arrow ties its ends from its day."""
    at = tails.astype(np.int32), heads.astype(np.int32)
    graph = sparse.csr_array((days + 1.0, at), shape=(size, size))  # A weight of 0 is no arrow.
    return csgraph.minimum_spanning_tree(graph).data.astype(np.intp) - 1
