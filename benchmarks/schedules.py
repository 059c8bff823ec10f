"""Schedules shared by the benchmarks."""

from itertools import combinations, permutations

import numpy as np


def nfl_like(rng: np.random.Generator) -> list[tuple[int, int]]:
    """Return 256 (home, away) pairs: 32 teams that play 8 games at home and 8 away.

    Teams 0 to 15 form one conference and 16 to 31 the other, in divisions of four
    consecutive numbers. As in the NFL from 2002 to 2020, a team meets its three
    division rivals twice, all of one division of each conference once, and the teams
    that finished in its place in the two remaining divisions of its own conference.
    The rotation of divisions and last year's places are drawn from ``rng``.
    """
    # Axes: conference, division, last year's place.
    league = rng.permuted(np.arange(32).reshape(2, 4, 4), axis=2)
    league = np.stack([conference[rng.permutation(4)] for conference in league])
    games = [pair for division in league.reshape(8, 4) for pair in permutations(division, 2)]
    for a, b, c, d in league:
        games += _all_against_all(a, b) + _all_against_all(c, d)
        for hosts, guests in ((a, c), (c, b), (b, d), (d, a)):
            games += zip(hosts, guests, strict=True)
    for division, other in zip(league[0], league[1][rng.permutation(4)], strict=True):
        games += _all_against_all(division, other)
    return [(int(home), int(away)) for home, away in games]


def round_robin(teams: int, meetings: int = 1) -> list[tuple[int, int]]:
    """Return the pairs of a league in which any two teams meet ``meetings`` times."""
    return list(combinations(range(teams), 2)) * meetings


def _all_against_all(division: np.ndarray, other: np.ndarray) -> list[tuple[int, int]]:
    """Return the 16 games between two divisions, two at home for every team."""
    return [
        (team, rival) if (i + j) % 2 else (rival, team)
        for i, team in enumerate(division)
        for j, rival in enumerate(other)
    ]
