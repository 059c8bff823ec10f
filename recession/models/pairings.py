"""Games counted by pairing, which is all that the likelihood needs, and the way back to rows."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from recession.games.rows import Rows
from recession.numerics.shortcuts.constants import constant, constant_value
from recession.numerics.shortcuts.tallies import add_by_cell, count_wins

_MANY_GAMES = 20_000  # For fewer, a shortcut costs more than it saves.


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


class Inverse(NamedTuple):
    """For each row, its pairing, and whether its first side is that pairing's second.

    A row whose pairing has no game that counts has the pairing -1.
    """

    pairing: np.ndarray
    swapped: np.ndarray

    def totals(self, rows: Rows, size: int, weights: np.ndarray | float = 1) -> list[np.ndarray]:
        """Each pairing's wins, losses and draws, with each row counted `weights` times."""
        wins, losses = rows.first_wins, rows.second_wins
        columns = np.where(self.swapped, losses, wins), np.where(self.swapped, wins, losses)
        return [
            constant(0, size)
            if constant_value(values) == 0
            else np.bincount(self.pairing + 1, values * weights, size + 1)[1:]
            for values in (*columns, rows.draws)
        ]

    def only(self, kept: np.ndarray) -> "Inverse":
        """The map to the pairings that are `kept`."""
        numbers = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
        return Inverse(numbers[self.pairing], self.swapped)


def count_pairings(
    rows: Rows, n_teams: int, home: np.ndarray | None, covariates: list[np.ndarray]
) -> tuple[Pairings, Callable[[], Inverse]]:
    """Add up the rows that the model cannot tell apart. The way back is a call, as few need it."""
    counts = rows.first_wins, rows.second_wins, rows.draws
    if not covariates and len(rows) >= _MANY_GAMES:
        lost = None if constant_value(rows.second_wins) == 0 else rows.second_wins == 1
        if home is None and _are_single_wins(rows, lost):
            first, second, wins, losses = count_wins(rows.first, rows.second, n_teams, lost)
            none, terms = constant(0, len(first)), np.empty((len(first), 0))
            pairings = Pairings(first, second, wins, losses, none, terms)
            return pairings, partial(_inverse, rows, n_teams, home, pairings)
        if n_teams**2 <= len(rows):
            first, second, venue, *sums = add_by_cell(
                rows.first, rows.second, n_teams, home, *counts
            )
            cells = Rows(first, second, sums[0], sums[1], sums[2])
            pairings = _added(cells, n_teams, None if home is None else venue, [])[0]
            return pairings, partial(_inverse, rows, n_teams, home, pairings)
    pairings, inverse = _added(rows, n_teams, home, covariates)
    return pairings, partial(Inverse, *inverse)


def _are_single_wins(rows: Rows, lost: np.ndarray | None) -> bool:
    if constant_value(rows.draws) != 0 and rows.draws.any():
        return False
    if lost is None:
        return constant_value(rows.first_wins) == 1
    return bool((rows.first_wins == ~lost).all() and (rows.second_wins == lost).all())


def _added(
    rows: Rows, n_teams: int, home: np.ndarray | None, covariates: list[np.ndarray]
) -> tuple[Pairings, Inverse]:
    inverse, first, second, terms = _distinct(rows, n_teams, home, covariates)
    wins, losses, draws = inverse.totals(rows, len(first))
    pairings = Pairings(first, second, wins, losses, draws, terms)
    played = pairings.games > 0
    if not played.all():
        pairings, inverse = pairings.take(played), inverse.only(played)
    return pairings, inverse


def _inverse(rows: Rows, n_teams: int, home: np.ndarray | None, pairings: Pairings) -> Inverse:
    """Where the rows outnumber the pairs of teams, each looks its pairing up."""
    if n_teams**2 > len(rows):
        return _added(rows, n_teams, home, [])[1]
    numbers = np.full((1 + 2 * (home is not None), n_teams, n_teams), -1)
    venue = 0 if home is None else pairings.terms[:, 0].astype(np.intp)
    numbers[venue, pairings.first, pairings.second] = np.arange(len(pairings))
    numbers[-venue, pairings.second, pairings.first] = np.arange(len(pairings))
    places = rows.first * np.intp(n_teams) + rows.second
    places += 0 if home is None else home.astype(np.intp) % 3 * n_teams**2
    return Inverse(numbers.take(places), _swapped(rows, home))


def _swapped(rows: Rows, home: np.ndarray | None) -> np.ndarray:
    swap = rows.first > rows.second
    return swap if home is None else np.where(home == 0, swap, home < 0)


def _distinct(
    rows: Rows, n_teams: int, home: np.ndarray | None, covariates: list[np.ndarray]
) -> tuple[Inverse, np.ndarray, np.ndarray, np.ndarray]:
    """The inverse map, then each distinct pairing's two sides and its terms."""
    swap = _swapped(rows, home)
    signs = 1.0 - 2 * swap.view(np.int8)
    terms = np.empty((len(covariates) + (home is not None), len(rows)))
    if home is not None:
        terms[0] = np.abs(home)
    for values, term in zip(covariates[::-1], terms[::-1], strict=False):
        np.multiply(values, signs, out=term)
    terms += 0.0  # No negative zero.
    moved = (rows.second - rows.first) * swap
    pair = (rows.first + moved) * np.intp(n_teams) + (rows.second - moved)
    if covariates and len(rows) >= _MANY_GAMES and n_teams < 2**12:
        order = np.argsort(pair << 39 | _digest(terms))
    else:
        order = np.lexsort([*terms[::-1], pair]) if len(terms) else np.argsort(pair)
    pair, terms = pair.take(order), terms.take(order, axis=1)
    new = np.append(True, (pair[1:] != pair[:-1]) | (terms[:, 1:] != terms[:, :-1]).any(axis=0))
    pairing = np.empty_like(order)
    pairing[order] = np.cumsum(new) - 1
    if not new.all():
        pair, terms = pair[new], terms[:, new]
    first = pair // n_teams
    return Inverse(pairing, swap), first, pair - first * n_teams, terms.T


def _digest(terms: np.ndarray) -> np.ndarray:
    """39 bits that are equal for equal columns: one sort by these replaces one for each term."""
    digest = np.zeros(terms.shape[1], np.uint64)
    for term in terms:
        digest ^= term.view(np.uint64)
        digest ^= digest >> np.uint64(32)
        digest *= np.uint64(0x9E3779B97F4A7C15)
    return (digest >> np.uint64(25)).view(np.int64)
