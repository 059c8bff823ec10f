"""The inputs of the speed benchmark. Each call makes its input afresh, and always the same."""

import os
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from benchmarks.schedules import nfl_like

DATA = Path(os.environ.get("RECESSION_DATA", Path(__file__).parents[2] / "shared" / "data"))
FILES = {
    "atp": "tennis_atp_2023.csv",
    "nfl": "nfl_538_games.csv",
    "football": "intl_football_men.csv",
    "bigcategorical": "glmdr_bigcategorical.txt",
}
_CHUNK = 100_000  # Inputs are made in pieces, so that making them does not set the peak memory.


@dataclass(frozen=True)
class Results:
    """Lists of names, as every tool gets them."""

    winners: list[str]
    losers: list[str]


def _named(teams: int, pieces, shared: bool) -> Results:
    """With `shared` a team is one string object; otherwise each mention is, as if parsed."""
    name = "team {}".format
    if shared:
        name = [name(team) for team in range(teams)].__getitem__
    results = Results([], [])
    for winners, losers in pieces:
        results.winners.extend(map(name, winners.tolist()))
        results.losers.extend(map(name, losers.tolist()))
    return results


def _play(abilities, first, second, rng):
    won = rng.logistic(size=len(first)) < abilities[first] - abilities[second]
    return np.where(won, first, second), np.where(won, second, first)


def random_schedule(games: int, teams: int, shared: bool = True) -> Results:
    """Opponents drawn at random, with standard normal abilities."""
    rng = np.random.default_rng(0)
    abilities = rng.normal(size=teams)

    def pieces():
        for _ in range(games // _CHUNK):
            first = rng.integers(teams, size=_CHUNK)
            yield _play(abilities, first, (first + rng.integers(1, teams, _CHUNK)) % teams, rng)

    return _named(teams, pieces(), shared)


def ladder(games: int, teams: int) -> Results:
    """The same abilities, with opponents within 20 places. Names do not give the places away."""
    rng = np.random.default_rng(0)
    abilities = rng.normal(size=teams)
    by_place = np.argsort(abilities)

    def pieces():
        for _ in range(games // _CHUNK):
            gap = rng.integers(1, 21, _CHUNK)
            place = rng.integers(teams - gap)
            yield _play(abilities, by_place[place], by_place[place + gap], rng)

    return _named(teams, pieces(), True)


def knockout(teams: int) -> Results:
    losers, draw = np.arange(1, teams), np.random.default_rng(0).permutation(teams)
    return _named(teams, [(draw[losers & (losers - 1)], draw[losers])], True)


def chain(teams: int) -> Results:
    order = np.random.default_rng(0).permutation(teams)
    return _named(teams, [(order[:-1], order[1:])], True)


def season() -> Results:
    """One whose estimate exists, unlike that of 2007, so that the peers can be compared."""
    rng = np.random.default_rng(1)
    return _named(32, [_play(rng.normal(0, 0.8, 32), *np.array(nfl_like(rng)).T, rng)], True)


def _games(name: str, where: tuple[str, ...] = ()):
    import recession as rc

    return rc.read(DATA / FILES[name], where=where)


def _decisive(name: str, where: tuple[str, ...] = ()) -> Results:
    """A file without draws, as lists of names."""
    frame = _games(name, where).to_frame()
    won, first, second = frame["first_wins"] > 0, frame["first"], frame["second"]
    return Results(first.where(won, second).tolist(), second.where(won, first).tolist())


def _bigcategorical():
    import pandas as pd

    return pd.read_csv(DATA / FILES["bigcategorical"], sep=r"\s+")


INPUTS: dict[str, Callable] = {
    "200": partial(random_schedule, 1_000_000, 200),
    "200-parsed": partial(random_schedule, 1_000_000, 200, shared=False),
    "10k": partial(random_schedule, 1_000_000, 10_000),
    "10k-parsed": partial(random_schedule, 1_000_000, 10_000, shared=False),
    "100k": partial(random_schedule, 10_000_000, 100_000),
    "100k-parsed": partial(random_schedule, 10_000_000, 100_000, shared=False),
    "5k": partial(random_schedule, 500_000, 5000),
    "50k": partial(random_schedule, 1_500_000, 50_000),
    "ladder": partial(ladder, 1_500_000, 50_000),
    "knockout": partial(knockout, 65_536),
    "chain": partial(chain, 100_000),
    "season": season,
    "nfl": partial(_decisive, "nfl", ("season=2007", "playoff=0")),
    "atp": partial(_decisive, "atp"),
    "football": partial(_games, "football"),
    "bigcategorical": _bigcategorical,
}
