"""The arrays behind `Games`: what every reader makes and every model reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np

from recession.numerics.shortcuts.constants import constant, constant_value

if TYPE_CHECKING:
    import pandas as pd
    from scipy import sparse

NO_ROW = -1  # The number of a row that came from a lazy frame.


@dataclass(frozen=True, eq=False)
class Rankings:
    """Events end to end, each best first: event e has the entries `starts[e]` to `starts[e + 1]`.

    `items` are positions in `Games.teams`. Equal `ranks` are a tie, and `inf` is unranked.
    """

    starts: np.ndarray
    items: np.ndarray
    ranks: np.ndarray

    @cached_property
    def event(self) -> np.ndarray:
        """Of each entry."""
        return np.repeat(np.arange(len(self.starts) - 1), np.diff(self.starts))

    @cached_property
    def places(self) -> tuple[np.ndarray, np.ndarray]:
        """For each entry, the first entry that shares its place, and how many do."""
        new = np.append(True, self.ranks[1:] != self.ranks[:-1])
        new[self.starts[:-1]] = True
        leaders, place = np.flatnonzero(new), np.cumsum(new) - 1
        return leaders[place], np.diff(leaders, append=len(new))[place]

    def take(self, events: np.ndarray) -> Rankings:
        lengths = np.diff(self.starts)[events]
        starts = np.append(0, np.cumsum(lengths))
        entries = np.arange(starts[-1]) + np.repeat(self.starts[events] - starts[:-1], lengths)
        return Rankings(starts, self.items[entries], self.ranks[entries])


@dataclass(frozen=True, eq=False)
class Rows:
    """One entry per row of input: a single game, the counts of a pairing, or a ranking.

    Attributes
    ----------
    first, second : integer arrays
        Positions in `Games.teams`, never equal. Where a row names a winner, it is `first`.
    first_wins, second_wins, draws : float arrays
        Finite and not negative. A constant one may be a read-only view from `constant`.
    home : int8 array or None
        1 where `first` is at home, -1 where `second` is, 0 at a neutral venue. None where the
        data have no sides.
    home_note : str
        A sentence for the user, where the first side is merely assumed to be at home.
    dates : callable or None
        Gives the rows' dates as datetime64. Dates are parsed on demand, so that doubtful ones
        raise `InputError` only where they are used.
    other : frame or None
        The input's other columns, row for row, indexed by the row's number in the input.
    lineups : sparse array or None
        A row for each distinct side, with 1 for each of its players. `first` and `second` are
        then rows of this.
    rankings : Rankings or None
        An event for each row. `first_wins` then counts it, and `first` and `second` mean nothing.
    times : float array or None
        What each row's results were multiplied by, where it stands for several that are alike. Two
        games shared equally would otherwise pass for a win and a loss.
    """

    first: np.ndarray
    second: np.ndarray
    first_wins: np.ndarray
    second_wins: np.ndarray
    draws: np.ndarray
    home: np.ndarray | None = None
    home_note: str = ""
    dates: Callable[[], np.ndarray] | None = None
    other: pd.DataFrame | None = None
    lineups: sparse.csr_array | None = None
    rankings: Rankings | None = None
    times: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.first)

    @property
    def games(self) -> np.ndarray:
        """How many each row has."""
        return self.first_wins + self.second_wins + self.draws

    @property
    def kind(self) -> str:
        if self.rankings is not None:
            return "rankings"
        return "pairs" if self.lineups is None else "lineups"

    def take(self, rows: np.ndarray) -> Rows:
        """Some rows, by position, among the same teams."""
        counts = self.first_wins, self.second_wins, self.draws
        wins, losses, draws = (
            values[rows] if value is None else constant(value, len(rows))
            for values, value in zip(counts, map(constant_value, counts), strict=True)
        )
        return Rows(
            *(self.first[rows], self.second[rows], wins, losses, draws),
            home=None if self.home is None else self.home[rows],
            home_note=self.home_note,
            dates=None if self.dates is None else partial(_taken, self.dates, rows),
            other=None if self.other is None else self.other.iloc[rows],
            lineups=self.lineups,
            rankings=None if self.rankings is None else self.rankings.take(rows),
            times=None if self.times is None else self.times[rows],
        )


def _taken(dates: Callable[[], np.ndarray], rows: np.ndarray) -> np.ndarray:
    return dates()[rows]


def row_name(row: Any) -> str:
    return "A row" if row == NO_ROW else f"Row {row}"
