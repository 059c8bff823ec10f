"""The arrays behind `Games`: what every reader makes and every model reads."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np

if TYPE_CHECKING:
    import pandas as pd

NO_ROW = -1  # The number of a row that came from a lazy frame.


@dataclass(frozen=True, eq=False)
class Rows:
    """One entry per row of input: a single game, or the counts of a pairing.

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


def row_name(row: Any) -> str:
    return "A row" if row == NO_ROW else f"Row {row}"
