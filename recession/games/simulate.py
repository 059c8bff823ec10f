"""Seeded seasons from known abilities."""

from collections.abc import Hashable, Iterable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import softmax

from recession import arguments
from recession.errors import InputError
from recession.games.games import Games
from recession.games.labels import locate
from recession.games.rows import Rows

_FIRST_DAY = np.datetime64("2000-01-01")


def simulate_season(
    abilities: Any,
    games_per_pair: int = 2,
    *,
    schedule: Iterable[tuple[Hashable, Hashable]] | None = None,
    home: float = 0.0,
    draw: float | None = None,
    rng: Any = None,
) -> Games:
    """Play one season of the Bradley-Terry model.

    Parameters
    ----------
    abilities : mapping, Series or sequence of floats
        Each team's ability in log odds. A sequence names its teams 0, 1, 2...
    games_per_pair : int
        For a round robin, in random order, where the sides take turns at home.
    schedule : pairs of teams, optional
        The games to play in place of the round robin, in order, home team first.
    home : float
        The home advantage in log odds.
    draw : float, optional
        Davidson's draw coefficient. By default there are no draws.
    rng : seed or numpy.random.Generator, optional
        The same seed gives the same season.

    Returns
    -------
    Games
        With home sides, and dated from 1 January 2000 at one game a day for every two teams.

    Raises
    ------
    InputError
        Where a value is not finite, or the schedule names an unknown team or one against itself.

    Notes
    -----
    A simulated season need not have a maximum likelihood estimate. To play again a fit with
    infinite abilities, use `Fit.simulate`.

    References
    ----------
    R. A. Bradley and M. E. Terry (1952), Rank analysis of incomplete block designs I, Biometrika
    39, 324-345.

    Examples
    --------
    >>> simulate_season({"A": 1.0, "B": 0.0, "C": -1.0}, games_per_pair=4, rng=1)
    12 games, 3 teams
    """
    named = isinstance(abilities, Mapping | pd.Series)
    given = dict(abilities.items() if named else enumerate(abilities))
    stated = {f"The ability of {team!r}": value for team, value in given.items()}
    for name, value in (stated | {"home": home, "draw": 0.0 if draw is None else draw}).items():
        if not isinstance(value, Real) or not np.isfinite(float(value)):
            raise InputError(f"{name} must be a finite number, in log odds; got {value!r}.")
    teams, values = tuple(given), np.array(list(given.values()), dtype=float)
    generator = arguments.generator(rng)
    if schedule is None:
        first, second = generator.permutation(_round_robin(len(teams), games_per_pair)).T
    else:
        first, second = _scheduled(schedule, teams).T
    half = (values[first] - values[second] + home) / 2
    logits = np.stack([half, -half, np.full_like(half, -np.inf if draw is None else draw)], axis=1)
    wins, losses, draws = generator.multinomial(1, softmax(logits, axis=1)).T.astype(float)
    dates = _FIRST_DAY + np.arange(len(first)) // max(len(teams) // 2, 1)
    at_home = np.ones(len(first), dtype=np.int8)
    return Games(teams, Rows(first, second, wins, losses, draws, at_home, dates=dates.copy))


def _round_robin(size: int, games_per_pair: int) -> np.ndarray:
    if not isinstance(games_per_pair, Integral) or games_per_pair < 1:
        raise InputError(
            f"games_per_pair must be a whole number, 1 or more; got {games_per_pair!r}."
        )
    pairs = np.column_stack(np.triu_indices(size, 1))
    # Parity shares out the home games evenly when the number of rounds is odd.
    pairs = np.where(pairs.sum(axis=1, keepdims=True) % 2, pairs, pairs[:, ::-1])
    return np.concatenate([pairs[:, ::-1] if turn % 2 else pairs for turn in range(games_per_pair)])


def _scheduled(
    schedule: Iterable[tuple[Hashable, Hashable]], teams: tuple[Hashable, ...]
) -> np.ndarray:
    positions = {team: i for i, team in enumerate(teams)}
    pairs = [(locate(a, positions), locate(b, positions)) for a, b in schedule]
    for row, (a, b) in enumerate(pairs):
        if a == b:
            raise InputError(f"Row {row} of the schedule has {teams[a]!r} against itself.")
    return np.array(pairs, dtype=np.intp).reshape(-1, 2)
