"""Counts single wins by pairing in linear time, with both counts packed in one integer."""

import numpy as np
from scipy import sparse


def count_wins(winners: np.ndarray, losers: np.ndarray, n_teams: int) -> tuple[np.ndarray, ...]:
    """Each pair that met, in order and lower number first, then the wins of each of the two."""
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
    return first, second, first_wins, second_wins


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
