"""`Games`: the validated results that every analysis starts from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recession.display import Block, Displayed
from recession.errors import InputError, warn
from recession.games.labels import TeamIndex, encode, nearest_names
from recession.games.numerals import to_numbers
from recession.games.rows import Rows, row_name
from recession.numerics.shortcuts.constants import constant, constant_value
from recession.wording import Either, Option, Words, counted, listed

SEE_SKIPPED = Either("see `skipped`", "--json lists the rows")
_SETTING = {"venue": "the venue", "neutral": "neutral sites", "date": "the date"}


@dataclass(frozen=True, eq=False, repr=False)
class Games(Displayed):
    """Results of paired comparisons. Make one with `read`, `from_results` or `from_matrix`.

    Attributes
    ----------
    teams : tuple
        Every team's label: sorted, or in a matrix's own order.
    columns : mapping
        The column that was taken for each role, where the games were read from a table.
    notes : tuple of str
        What else the user should know about how the input was read.
    """

    teams: tuple[Hashable, ...]
    _rows: Rows
    _skipped: Sequence[tuple[Any, str]] = ()
    columns: Mapping[str, str] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    # The input's columns that were not kept, where the games were counted by pairing.
    _dropped: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        if self.n_games == 0:
            cause = f": {self._left_out}" if self._skipped else ""
            raise InputError(f"There are no games{cause}. Give at least one result of two teams.")

    @classmethod
    def from_results(cls, winners: Any, losers: Any, counts: Any = None) -> Games:
        """Make games from a list of winners and a list of losers.

        Parameters
        ----------
        winners, losers : sequences of labels
            A team that meets itself is left out with a warning, and listed in `skipped`.
        counts : sequence of numbers, optional
            How often each result happened; once by default.

        Examples
        --------
        >>> Games.from_results(["A", "A", "B"], ["B", "C", "C"], counts=[2, 1, 1])
        4 games, 3 teams
        """
        winners, losers = _column("winners", winners), _column("losers", losers)
        size = len(winners)
        wins = constant(1, size) if counts is None else _counts(_column("counts", counts))
        for name, column in (("losers", losers), ("counts", wins)):
            if len(column) != size:
                raise InputError(
                    f"There are {size:,} winners but {len(column):,} {name}. Give one per game."
                )
        teams, first, second = encode(winners, losers)
        for name, codes in (("winner", first), ("loser", second)):
            if size and codes.min() < 0:
                raise InputError(f"Row {codes.argmin()} has no {name}. Name the team or remove it.")
        alone = np.flatnonzero(first == second)
        skipped = [(int(row), "a team against itself") for row in alone]
        if skipped:
            left_out = f"Left out {counted(len(alone), 'row')} of a team against itself; "
            warn(Words(left_out, SEE_SKIPPED, "."))
            first, second, wins = (np.delete(column, alone) for column in (first, second, wins))
        none = constant(0, len(first))
        return cls(teams, Rows(first, second, wins, none, none), skipped)

    @classmethod
    def from_matrix(cls, wins: Any, teams: Iterable[Hashable] | None = None) -> Games:
        """Make games from a square matrix of how often the row beat the column.

        Parameters
        ----------
        wins : array, sparse matrix or pandas frame
            The diagonal may be 0 or missing; a count there is left out with a warning. A frame's
            rows are matched to its columns by name.
        teams : labels, optional
            By default a frame's columns, or 0, 1, 2...

        Examples
        --------
        >>> Games.from_matrix([[0, 2], [1, 0]], teams=["A", "B"])
        3 games, 2 teams
        """
        from recession.games.square import matrix_entries

        labels, first, second, counts, skipped = matrix_entries(wins, teams)
        none = constant(0, len(first))
        return cls(labels, Rows(first, second, counts, none, none), skipped)

    @cached_property
    def n_games(self) -> float:
        """The number of games, draws included: an int unless counts are fractional."""
        rows = self._rows
        return whole(_total(rows.first_wins) + _total(rows.second_wins) + self.n_draws)

    @cached_property
    def n_draws(self) -> float:
        """The number of drawn games."""
        return whole(_total(self._rows.draws))

    @property
    def skipped(self) -> pd.DataFrame:
        """The input rows that were left out: `row` and `reason`.

        `row` is the line of a text file, the row of a worksheet, the record of a JSON or Parquet
        file counted from 1, or the position in a frame counted from 0. Lazy frames have none.
        """
        rows = [row for row, _ in self._skipped]
        return pd.DataFrame(
            {
                "row": pd.Series(rows, dtype=object if None in rows else None),
                "reason": [reason for _, reason in self._skipped],
            }
        )

    def to_frame(self) -> pd.DataFrame:
        """The rows as `first`, `second`, `first_wins`, `second_wins` and `draws`.

        Where the data have sides, `venue` is "home", "away" or "neutral" for the first team. The
        input's other columns follow.
        """
        rows = self._rows
        frame = pd.DataFrame(
            {"first": self._index.labels[rows.first], "second": self._index.labels[rows.second]}
        )
        for name in ("first_wins", "second_wins", "draws"):
            frame[name] = whole_array(getattr(rows, name))
        if rows.home is not None:
            frame["venue"] = np.array(["neutral", "home", "away"])[rows.home]
        if rows.other is None:
            return frame
        other = rows.other.rename(columns=lambda name: f"{name}_input" if name in frame else name)
        return pd.concat([frame, other.reset_index(drop=True)], axis=1)

    @cached_property
    def _left_out(self) -> str:
        """Such as "3 rows left out (no result yet: 2; a comment: 1)"."""
        reasons = Counter(reason for _, reason in self._skipped)
        parts = [
            f"{reason}: {n:,}" if len(reasons) > 1 else reason for reason, n in reasons.items()
        ]
        return f"{counted(len(self._skipped), 'row')} left out ({'; '.join(parts)})"

    @cached_property
    def _index(self) -> TeamIndex:
        return TeamIndex(self.teams)

    def _blocks(self) -> Iterable[Block]:
        draws = f" ({counted(self.n_draws, 'draw')})" if self.n_draws else ""
        main = [str(name) for role, name in self.columns.items() if role not in _SETTING]
        read = f" (read {', '.join(main)})" if main else ""
        yield f"{counted(self.n_games, 'game')}{draws}, {counted(len(self.teams), 'team')}{read}"
        setting = [
            f"{_SETTING[role]} from {name}"
            for role, name in self.columns.items()
            if role in _SETTING
        ]
        if setting:
            yield f"Also read: {', '.join(setting)}."
        if self._skipped:
            yield Words(f"{self._left_out}; ", SEE_SKIPPED, ".")
        yield from self.notes


def rows_of(games: Games) -> Rows:
    return games._rows  # noqa: SLF001


def index_of(games: Games) -> TeamIndex:
    return games._index  # noqa: SLF001


def skipped_of(games: Games) -> Sequence[tuple[Any, str]]:
    """Each row that was left out: its number, or None, and the reason."""
    return games._skipped  # noqa: SLF001


def covariate_of(games: Games, name: str) -> np.ndarray:
    """One of the other columns as finite numbers, row for row."""
    if name in games._dropped:  # noqa: SLF001
        raise InputError(
            f"These games were counted by pairing, without the column {name!r}.",
            Words("Read them with ", Option("keep", [name]), "."),
        )
    other = rows_of(games).other
    available = [] if other is None else list(other.columns)
    if other is None or name not in available:
        hint = nearest_names(name, available) or available
        fix = (
            f"Try {listed(map(repr, hint), 10)}." if hint else "These games have no other columns."
        )
        raise InputError(f"There is no column {name!r} to use as a covariate. {fix}")
    values = to_numbers(other[name])
    if not np.isfinite(values).all():
        at = int(np.isfinite(values).argmin())
        raise InputError(
            f"{row_name(other.index[at])} has {other[name].iloc[[at]].tolist()[0]!r} in the "
            f"covariate {name!r}, which must be a finite number. Fill it in or filter it out."
        )
    return values


def whole(value: float) -> float:
    """An int where the value is one, so that counts print as counts."""
    return int(value) if float(value).is_integer() else float(value)


def whole_array(values: np.ndarray) -> np.ndarray:
    """An integer array where every value is whole, else a copy."""
    exact = (values == np.rint(values)).all() and values.max(initial=0) < 2**53
    return values.astype(np.int64 if exact else float)


def _total(values: np.ndarray) -> float:
    value = constant_value(values)
    return float(values.sum()) if value is None else value * values.size


def _column(name: str, values: Any) -> Any:
    if isinstance(values, str | bytes) or not isinstance(values, Iterable):
        raise InputError(f"{name} must be a list with an entry for each game; got {values!r}.")
    if getattr(values, "ndim", 1) != 1:
        raise InputError(f"{name} must have one dimension; got the shape {values.shape}.")  # type: ignore[attr-defined]
    if isinstance(values, list | tuple | np.ndarray | pd.Series | pd.Index):
        return values
    return values.to_pylist() if hasattr(values, "to_pylist") else list(values)


def _counts(values: Any) -> np.ndarray:
    given = pd.Series(values)
    counts = pd.to_numeric(given, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    good = np.isfinite(counts) & (counts >= 0)
    if not good.all():
        row = int(good.argmin())
        raise InputError(
            f"Row {row} has the count {given.iloc[[row]].tolist()[0]!r}. "
            "A count must be a finite number, 0 or more."
        )
    return counts
