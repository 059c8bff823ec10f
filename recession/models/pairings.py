"""Games counted by pairing, which is all that the likelihood needs."""

from dataclasses import dataclass

import numpy as np

from recession.games.rows import Rows
from recession.numerics.shortcuts.constants import constant, constant_value
from recession.numerics.shortcuts.tallies import count_wins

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
        first, second, wins, losses = count_wins(rows.first, rows.second, n_teams)
        size = len(first)
        return Pairings(first, second, wins, losses, constant(0, size), np.empty((size, 0)))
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


def _run_starts(*keys: np.ndarray) -> np.ndarray:
    new = np.zeros(len(keys[0]), dtype=bool)
    new[0] = True
    for key in keys:
        new[1:] |= key[1:] != key[:-1]
    return np.flatnonzero(new)
