"""Games counted by pairing, which is all that the likelihood needs."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from recession.data.rows import Rows, constant, constant_value

_MANY_GAMES = 20_000  # For fewer, building a sparse matrix costs more than it saves.


@dataclass(frozen=True, eq=False)
class Pairings:
    """Counts for each distinct pairing, sorted by `first` and then `second`.

    `terms` has a column for home advantage (1 or 0), if it is modelled, and then one for each
    covariate, all as advantages to `first`. The home team is first; otherwise first < second.
    """

    first: np.ndarray
    second: np.ndarray
    first_wins: np.ndarray
    second_wins: np.ndarray
    draws: np.ndarray
    terms: np.ndarray

    def __len__(self) -> int:
        return len(self.first)

    @property
    def games(self) -> np.ndarray:
        return self.first_wins + self.second_wins + self.draws

    def take(self, rows: np.ndarray) -> "Pairings":
        return Pairings(*(column[rows] for column in vars(self).values()))


def count_pairings(
    rows: Rows, n_teams: int, home: np.ndarray | None, covariates: list[np.ndarray], draws: bool
) -> Pairings:
    """Add up the rows that the model cannot tell apart, leaving out draws unless `draws`."""
    no_draws = not draws or constant_value(rows.draws) == 0
    one_win_each = constant_value(rows.first_wins) == 1 and constant_value(rows.second_wins) == 0
    plain = one_win_each and no_draws and home is None and not covariates
    if plain and _MANY_GAMES <= len(rows.first) < 2**31:
        return _count_single_wins(rows.first, rows.second, n_teams)
    swap = rows.first > rows.second
    terms = [np.where(swap, -values, values) for values in covariates]
    if home is not None:
        swap = np.where(home == 0, swap, home < 0)
        terms = [np.abs(home), *(np.where(swap, -values, values) for values in covariates)]
    first = np.where(swap, rows.second, rows.first).astype(np.intp)
    second = np.where(swap, rows.first, rows.second).astype(np.intp)
    keys = [first * n_teams + second, *terms]
    order = np.lexsort(keys[::-1]) if terms else np.argsort(keys[0])
    starts = _run_starts(*(key[order] for key in keys))
    leaders = order[starts]

    def total(values: np.ndarray) -> np.ndarray:
        return np.add.reduceat(values[order], starts).astype(float, copy=False)

    pairings = Pairings(
        first[leaders],
        second[leaders],
        total(np.where(swap, rows.second_wins, rows.first_wins)),
        total(np.where(swap, rows.first_wins, rows.second_wins)),
        constant(0, len(starts)) if no_draws else total(rows.draws),
        np.array([term[leaders] for term in terms]).reshape(len(terms), len(starts)).T + 0.0,
    )
    played = pairings.games > 0
    return pairings if played.all() else pairings.take(played)


def _count_single_wins(winners: np.ndarray, losers: np.ndarray, n_teams: int) -> Pairings:
    """The commonest large input, counted in linear time."""
    if n_teams**2 <= len(winners):
        wins = np.bincount(winners * n_teams + losers, minlength=n_teams**2).reshape(n_teams, -1)
        first, second = np.nonzero(np.triu(wins + wins.T))
        first_wins, second_wins = (
            wins[first, second].astype(float),
            wins[second, first].astype(float),
        )
    else:
        tallies = _tallies(winners, losers, n_teams)
        first = np.repeat(np.arange(n_teams), np.diff(tallies.indptr))
        second = tallies.indices.astype(np.intp)
        first_wins, second_wins = (
            tallies.data.view("<u4")[half::2].astype(float) for half in (0, 1)
        )
    size = len(first)
    return Pairings(first, second, first_wins, second_wins, constant(0, size), np.empty((size, 0)))


def _tallies(winners: np.ndarray, losers: np.ndarray, n_teams: int) -> sparse.csc_array:
    """A column for each first team and a row for each second, with wins + 2**32 losses.

    Changing a sparse matrix from rows to columns is a stable counting sort. Two such changes sort
    the games by pairing, and carry each result along in the lowest bit.
    """
    tagged = np.minimum(winners, losers, dtype=np.int32)
    tagged <<= 1
    tagged |= winners > losers
    ends = np.array([0, len(tagged)], dtype=np.int32)
    games = sparse.csr_array((tagged, np.maximum(winners, losers), ends), (1, n_teams)).tocsc()
    del tagged
    lost = np.bitwise_and(games.data, 1, out=np.empty(games.nnz, dtype=bool), casting="unsafe")
    games.data >>= 1
    games = sparse.csr_array((lost, games.data, games.indptr), (n_teams, n_teams)).tocsc()
    games.data = games.data.astype("<u8")
    games.data *= 2**32 - 1
    games.data += 1
    games.sum_duplicates()
    return games


def _run_starts(*keys: np.ndarray) -> np.ndarray:
    new = np.zeros(len(keys[0]), dtype=bool)
    new[0] = True
    for key in keys:
        new[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(new)
