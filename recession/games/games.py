"""`Games`: the validated results that every analysis starts from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from recession.display import Block, Displayed
from recession.errors import InputError, warn
from recession.games.events import members, renumbered
from recession.games.labels import TeamIndex, nearest_names, sort_order
from recession.games.lists import listed_lineups, listed_rankings, listed_results
from recession.games.numerals import to_numbers
from recession.games.rows import Rows, row_name
from recession.numerics.shortcuts.constants import constant, constant_value
from recession.results import sealed
from recession.wording import Either, Option, Words, counted, listed

SEE_SKIPPED = Either("see `skipped`", "--json lists the rows")
# What one row and one competitor are called, for each kind of games.
NOUNS = {"pairs": ("game", "team"), "rankings": ("ranking", "item"), "lineups": ("game", "player")}
_SETTING = {"venue": "the venue", "neutral": "neutral sites", "date": "the date"}


@sealed
@dataclass(frozen=True, eq=False, repr=False)
class Games(Displayed):
    """Results of paired comparisons. Make one with `read`, or a `from_` method.

    Attributes
    ----------
    teams : tuple
        Every team's label: sorted, or in a matrix's own order.
    columns : mapping
        The column that was taken for each role, where the games were read from a table.
    notes : tuple of str
        What else the user should know about how the input was read.

    Examples
    --------
    >>> games = Games.from_results(["A", "A", "B"], ["B", "C", "C"])
    >>> games.teams, games.n_games
    (('A', 'B', 'C'), 3)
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

        Returns
        -------
        Games
            With the teams sorted.

        Raises
        ------
        InputError
            Where the lengths differ, a team is missing, or a count is negative.

        Examples
        --------
        >>> Games.from_results(["A", "A", "B"], ["B", "C", "C"], counts=[2, 1, 1])
        4 games, 3 teams
        """
        return cls._listed(*listed_results(winners, losers, counts))

    @classmethod
    def from_rankings(cls, rankings: Any, counts: Any = None, *, among: Any = None) -> Games:
        """Make games from rankings of any length, for the Plackett-Luce model.

        Parameters
        ----------
        rankings : sequence of sequences of labels
            Each lists its items, best first. A list or a set in one place is a tie. A ranking
            that compares nothing is left out with a warning, and listed in `skipped`.
        counts : sequence of numbers, optional
            How often each ranking happened; once by default.
        among : sequence of labels, optional
            Every item on offer, where the rankings give only the top few: the rest are then
            behind them, in no known order. By default a ranking says nothing of items it omits.

        Returns
        -------
        Games
            `n_games` counts the rankings. Rankings of two are plain games, and their ties draws.

        Raises
        ------
        InputError
            Where an item is missing, or is twice in one ranking.

        Examples
        --------
        >>> Games.from_rankings([["a", "b", "c"], ["b", ["a", "c"]]], counts=[2, 1])
        3 rankings, 3 items
        """
        return cls._listed(*listed_rankings(rankings, counts, among))

    @classmethod
    def from_lineups(cls, winners: Any, losers: Any, counts: Any = None) -> Games:
        """Make games between sides of several players, each side as strong as their sum.

        Parameters
        ----------
        winners, losers : sequences of sequences of labels
            The players of each side. Sides may differ in size.
        counts : sequence of numbers, optional
            How often each result happened; once by default.

        Returns
        -------
        Games
            `teams` holds the players. Lineups of one are plain games.

        Raises
        ------
        InputError
            Where a side is empty, or a player is missing or is twice in one game.

        Examples
        --------
        >>> Games.from_lineups([["a", "b"], ["a", "c"]], [["c", "d"], ["b", "d"]])
        2 games between lineups, 4 players
        """
        return cls._listed(*listed_lineups(winners, losers, counts))

    @classmethod
    def _listed(cls, teams: tuple, rows: Rows, skipped: list[tuple[int, str]]) -> Games:
        if skipped:
            left_out = f"Left out {counted(len(skipped), 'row')} of {skipped[0][1]}; "
            warn(Words(left_out, SEE_SKIPPED, "."))
        return cls(teams, rows, skipped)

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

        Returns
        -------
        Games
            With the teams in the matrix's order.

        Raises
        ------
        InputError
            Where the matrix is not square, or a cell is not a count.

        Examples
        --------
        >>> Games.from_matrix([[0, 2], [1, 0]], teams=["A", "B"])
        3 games, 2 teams
        """
        from recession.games.square import matrix_entries

        labels, first, second, counts, skipped = matrix_entries(wins, teams)
        none = constant(0, len(first))
        return cls(labels, Rows(first, second, counts, none, none), skipped)

    @property
    def kind(self) -> str:
        """What was compared: "pairs" of teams, "rankings" of items or "lineups" of players."""
        return self._rows.kind

    @cached_property
    def n_games(self) -> float:
        """The number of games with draws, or of rankings: an int unless counts are fractional."""
        rows = self._rows
        total = _total(rows.first_wins) + _total(rows.second_wins) + self.n_draws
        # Shares of a game add up to it only within rounding.
        return whole(round(total) if abs(total - round(total)) < 1e-12 * total else total)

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
        """Give the games as a table, with the input's other columns last.

        Returns
        -------
        DataFrame
            `first`, `second`, `first_wins`, `second_wins` and `draws`, with a lineup as a tuple
            of players. Where the data have sides, `venue` is "home", "away" or "neutral" for the
            first team. Rankings have instead a row for each item of each: `event`, `item`, `rank`
            (from 1, and missing where unranked) and `count`.

        Examples
        --------
        >>> Games.from_results(["A"], ["B"]).to_frame()
          first second  first_wins  second_wins  draws
        0     A      B           1            0      0
        """
        rows, other = self._rows, self._rows.other
        if (rankings := rows.rankings) is not None:
            event = rankings.event
            ranks = pd.Series(rankings.places[0] - rankings.starts[event] + 1, dtype="Int64")
            columns = {
                "event": event,
                "item": self._index.labels[rankings.items],
                "rank": ranks.where(np.isfinite(rankings.ranks)),
                "count": whole_array(rows.first_wins)[event],
            }
            other = None if other is None else other.iloc[event]
        else:
            columns = {name: side_labels(self, getattr(rows, name)) for name in ("first", "second")}
            for name in ("first_wins", "second_wins", "draws"):
                columns[name] = whole_array(getattr(rows, name))
            if rows.home is not None:
                columns["venue"] = np.array(["neutral", "home", "away"])[rows.home]
        frame = pd.DataFrame(columns)
        if other is None:
            return frame
        other = other.rename(columns=lambda name: f"{name}_input" if name in frame else name)
        return pd.concat([frame, other.reset_index(drop=True)], axis=1)

    def split(self, column: str) -> dict[Any, Games]:
        """Split the games by the values of a column, such as a season or a category.

        Parameters
        ----------
        column : str
            One of the input's other columns.

        Returns
        -------
        dict
            For each value, in order, its games among the teams that appear in them.

        Raises
        ------
        InputError
            Where there is no such column, or a row has no value in it.

        Examples
        --------
        >>> import recession as rc
        >>> table = {"winner": ["A", "B", "C"], "loser": ["B", "A", "A"], "year": [1, 1, 2]}
        >>> rc.read(pd.DataFrame(table)).split("year")[2].teams
        ('A', 'C')
        """
        rows = self._rows
        values, codes = levels_of(column_of(self, column, "to split by"))
        played = np.flatnonzero(rows.games)
        order = played[np.argsort(codes[played], kind="stable")]
        parts = np.split(order, np.flatnonzero(np.diff(codes[order])) + 1)
        return {values[codes[part[0]]]: subset(self, part) for part in parts}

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
        taken = (str(name) for role, name in self.columns.items() if role not in _SETTING)
        main = list(dict.fromkeys(name.removesuffix(",") for name in taken))
        read = f" (read {', '.join(main)})" if main else ""
        game, team = NOUNS[self.kind]
        games = counted(self.n_games, game) + " between lineups" * (self.kind == "lineups")
        yield f"{games}{draws}, {counted(len(self.teams), team)}{read}"
        setting = [
            f"{_SETTING[role]} from {name}"
            for role, name in self.columns.items()
            if role in _SETTING
        ]
        if setting:
            yield f"Also read: {', '.join(setting)}."
        if self._skipped:
            rows = [row for row, _ in self._skipped if row is not None]
            where = f": row{'s' * (len(rows) > 1)} {listed(rows)}." if rows else "."
            yield Words(self._left_out, Either("; see `skipped`.", where))
        yield from self.notes


def rows_of(games: Games) -> Rows:
    return games._rows  # noqa: SLF001


def index_of(games: Games) -> TeamIndex:
    return games._index  # noqa: SLF001


def skipped_of(games: Games) -> Sequence[tuple[Any, str]]:
    """Each row that was left out: its number, or None, and the reason."""
    return games._skipped  # noqa: SLF001


def subset(games: Games, positions: np.ndarray, with_reading: bool | None = None) -> Games:
    """Some of the rows, among the teams that appear in them.

    By default they keep the notes on the reading, and not the rows that it left out.
    `with_reading` keeps both or neither.
    """
    rows = rows_of(games).take(positions)
    kept = np.flatnonzero(np.bincount(members(rows)[1]))
    teams = tuple(games.teams[team] for team in kept.tolist())
    part = replace(games, teams=teams, _rows=renumbered(rows, kept, len(games.teams)))
    if with_reading is None:
        return replace(part, _skipped=())
    return part if with_reading else replace(part, _skipped=(), columns={}, notes=())


def side_labels(games: Games, sides: np.ndarray) -> pd.Index:
    """The name of each side: its team, or the tuple of its players."""
    lineups = rows_of(games).lineups
    if lineups is None:
        return index_of(games).labels[sides]
    chosen = lineups[sides]
    names = [games.teams[player] for player in chosen.indices.tolist()]
    tuples = [tuple(names[start:end]) for start, end in pairwise(chosen.indptr.tolist())]
    return pd.Index(tuples, dtype=object, tupleize_cols=False)


def column_of(games: Games, name: str, purpose: str) -> pd.Series:
    """One of the other columns, indexed by each row's number in the input."""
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
        if role := next((role for role, used in games.columns.items() if used == name), None):
            raise InputError(
                f"The column {name!r} was read as the role {role!r}, so it is not kept {purpose}.",
                "Copy it under another name.",
            )
        each = " with one value for each ranking" * (games.kind == "rankings")
        raise InputError(f"There is no column {name!r}{each} {purpose}. {fix}")
    return other[name]


def levels_of(column: pd.Series) -> tuple[list[Any], np.ndarray]:
    """A column's distinct values in order, and each row's place among them. None may be blank."""
    try:
        codes, found = pd.factorize(column)
    except (TypeError, NotImplementedError):
        raise InputError(f"The column {column.name!r} must hold names or numbers.") from None
    values = found.tolist()
    blank = np.array([*(isinstance(v, str) and not v.strip() for v in values), True])[codes]
    if blank.any():
        raise InputError(
            f"{row_name(column.index[blank.argmax()])} has no value in {column.name!r}. "
            "Fill it in or filter it out."
        )
    numbers = to_numbers(pd.Series(values, dtype=object))
    if isinstance(column.dtype, pd.CategoricalDtype):
        order = sort_order(column.cat.categories.get_indexer(values).tolist())
    else:
        order = sort_order(numbers.tolist() if np.isfinite(numbers).all() else values)
    return [values[at] for at in order], np.argsort(order)[codes]


def covariate_of(games: Games, name: str) -> np.ndarray:
    """One of the other columns as finite numbers, row for row."""
    column = column_of(games, name, "to use as a covariate")
    values = to_numbers(column)
    if not np.isfinite(values).all():
        at = int(np.isfinite(values).argmin())
        raise InputError(
            f"{row_name(column.index[at])} has {column.iloc[[at]].tolist()[0]!r} in the "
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
