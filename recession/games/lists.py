"""Python lists of results, rankings and lineups, checked and turned into rows."""

from collections.abc import Hashable, Iterable, Mapping, Sequence, Set
from itertools import chain
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.games.events import ranking_rows, with_lineups, with_omitted
from recession.games.labels import encode
from recession.games.rows import Rows
from recession.numerics.shortcuts.constants import constant

Listed = tuple[tuple[Hashable, ...], Rows, list[tuple[int, str]]]  # Teams, rows, rows left out.
_TIE = (list, set, frozenset)


def listed_results(winners: Any, losers: Any, counts: Any) -> Listed:
    winners, losers = _column("winners", winners), _column("losers", losers)
    wins = _counts(counts, len(winners), "winners")
    _check_length("losers", losers, len(winners), "winners")
    teams, first, second = encode(winners, losers)
    for name, codes in (("winner", first), ("loser", second)):
        if len(codes) and codes.min() < 0:
            raise InputError(f"Row {codes.argmin()} has no {name}. Name the team or remove it.")
    alone = np.flatnonzero(first == second)
    if alone.size:
        first, second, wins = (np.delete(column, alone) for column in (first, second, wins))
    none = constant(0, len(first))
    skipped = [(int(row), "a team against itself") for row in alone]
    return teams, Rows(first, second, wins, none, none), skipped


def listed_lineups(winners: Any, losers: Any, counts: Any) -> Listed:
    winners, losers = _groups("winners", winners), _groups("losers", losers)
    size = len(winners)
    wins = _counts(counts, size, "winners")
    _check_length("losers", losers, size, "winners")
    lengths = np.array([*map(len, winners), *map(len, losers)], dtype=int)
    if not lengths.all():
        side, row = divmod(int(lengths.argmin()), size)
        raise InputError(f"Row {row} has no {('winner', 'loser')[side]}. Name its players.")
    teams, codes, _ = encode([*chain.from_iterable(winners), *chain.from_iterable(losers)], [])
    _check_members(teams, np.repeat(np.tile(np.arange(size), 2), lengths), codes, "Row", "player")
    players = np.full((2 * size, lengths.max(initial=1)), -1)
    players[np.arange(players.shape[1]) < lengths[:, None]] = codes
    none = constant(0, size)
    rows = Rows(none, none, wins, none, none)
    return teams, with_lineups(rows, players[:size], players[size:], len(teams)), []


def listed_rankings(rankings: Any, counts: Any, among: Any) -> Listed:
    rankings = _groups("rankings", rankings, ordered=True)
    size = len(rankings)
    times = _counts(counts, size, "rankings")
    items = list(chain.from_iterable(rankings))
    event = np.repeat(np.arange(size), np.fromiter(map(len, rankings), int, size))
    rank = np.arange(len(items), dtype=float)
    if any(issubclass(kind, _TIE) for kind in set(map(type, items))):
        places = [item if isinstance(item, _TIE) else [item] for item in items]
        event, rank = (np.repeat(values, [*map(len, places)]) for values in (event, rank))
        items = list(chain.from_iterable(places))
    ranked = np.bincount(event, minlength=size)
    field = [] if among is None else _groups("among", [among])[0]
    teams, codes, others = encode(items, list(field))
    _check_members(teams, event, codes, "Ranking", "item")
    if among is not None:
        event, codes, rank = _with_unranked(teams, event, codes, rank, others)
    kept = (ranked > 0) & (np.bincount(event, minlength=size) > 1)
    skipped = [(int(row), "a ranking that compares nothing") for row in np.flatnonzero(~kept)]
    if skipped:
        present = kept[event]
        event, codes, rank = event[present], codes[present], rank[present]
        event, times = (np.cumsum(kept, dtype=np.intp) - 1)[event], times[kept]
    return teams, ranking_rows(event, codes, rank, times), skipped


def _with_unranked(
    teams: Sequence[Hashable],
    event: np.ndarray,
    codes: np.ndarray,
    rank: np.ndarray,
    field: np.ndarray,
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    if (field < 0).any():
        raise InputError("among has a missing item. Name it or remove it.")
    strangers = np.flatnonzero(~np.isin(codes, field))
    if strangers.size:
        at = strangers[0]
        raise InputError(f"Ranking {event[at]} has {teams[codes[at]]!r}, which `among` lacks.")
    return with_omitted(event, codes, rank, len(teams))


def _check_members(
    teams: Sequence[Hashable], row: np.ndarray, codes: np.ndarray, unit: str, member: str
) -> None:
    if len(codes) and codes.min() < 0:
        raise InputError(
            f"{unit} {row[codes.argmin()]} has a missing {member}. Name it or remove it."
        )
    keys = np.sort(row * len(teams) + codes)
    twice = keys[1:][keys[1:] == keys[:-1]]
    if twice.size:
        at, team = divmod(int(twice[0]), len(teams))
        raise InputError(f"{unit} {at} has {teams[team]!r} twice. Keep one of the two.")


def _groups(name: str, values: Any, ordered: bool = False) -> list[Any]:
    """A list of lists, from any sequence of sequences or a table."""
    if isinstance(values, pd.DataFrame | np.ndarray) and values.ndim == 2:
        return np.asarray(values, dtype=object).tolist()
    groups = list(_column(name, values))
    if set(map(type, groups)) <= {list, tuple}:
        return groups
    for row, group in enumerate(groups):
        if isinstance(group, str | bytes | Mapping) or not isinstance(group, Iterable):
            raise InputError(f"Entry {row} of {name} must be a list of names; got {group!r}.")
        if ordered and isinstance(group, Set):
            raise InputError(f"Entry {row} of {name} is a set, which has no order. Give a list.")
    return [group.tolist() if hasattr(group, "tolist") else list(group) for group in groups]


def _column(name: str, values: Any) -> Any:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list with an entry for each game; got {values!r}.")
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must have one dimension; got the shape {values.shape}.")  # type: ignore[attr-defined]
    if isinstance(values, list | tuple | np.ndarray | pd.Series | pd.Index):
        return values
    return values.to_pylist() if hasattr(values, "to_pylist") else list(values)


def _check_length(name: str, column: Any, size: int, of: str) -> None:
    if len(column) != size:
        raise InputError(f"There are {size:,} {of} but {len(column):,} {name}. Give one per game.")


def _counts(values: Any, size: int, of: str) -> np.ndarray:
    if values is None:
        return constant(1, size)
    given = pd.Series(_column("counts", values))
    counts = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    good = np.isfinite(counts) & (counts >= 0)
    if not good.all():
        row = int(good.argmin())
        raise InputError(
            f"Row {row} has the count {given.iloc[[row]].tolist()[0]!r}. "
            "A count must be a finite number, 0 or more."
        )
    _check_length("counts", counts, size, of)
    return counts
