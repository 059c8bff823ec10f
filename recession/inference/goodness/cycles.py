"""A Markov chain on the results of a schedule that keeps every team's number of wins.

Under Bradley-Terry all such results, game by game, are equally likely. A move walks from a random
team along random wins until a team repeats, and reverses that cycle. The move back takes the same
path through the same teams, whose numbers of wins have not changed, so it is just as likely: the
chain is reversible, with the uniform law.
"""

from collections.abc import Iterator
from itertools import chain
from math import floor

import numpy as np

from recession.inference.goodness.group import GroupUnderTest

_UNIFORMS_AT_ONCE = 1 << 14


def cycles_per_sample(league: GroupUnderTest) -> int:
    """Enough to reverse each game about once. Cycles are longer where teams have more opponents."""
    opponents = 2 * len(league.first) / league.size
    return 10 + int(league.scope.n_games / max(3.0, np.sqrt(opponents)))


def conditional_wins(
    league: GroupUnderTest, count: int, rng: np.random.Generator, outwards: bool = False
) -> Iterator[np.ndarray]:
    """The pairs' wins in each of `count` samples.

    The observed results take a uniformly random place in the chain, which runs on from them both
    ways. Their rank is then uniform however slowly it mixes (Besag and Clifford's serial test).
    With `outwards` the two arms grow in a random order, which makes that true at every length.
    """
    walker, cycles = _Walker(league, rng), cycles_per_sample(league)
    arms = np.arange(count) >= rng.integers(count + 1)
    # Walks along wins drift to weak teams and walks along losses to strong ones, so both are
    # used. An extra cycle half the time keeps the chain from being periodic.
    coins = rng.integers(2, size=(count, 2)).tolist()
    if outwards:
        rng.shuffle(arms)
    ends = [league.wins.astype(np.int64)] * 2
    for arm, (along_losses, extra) in zip(arms.tolist(), coins, strict=True):
        if along_losses:
            ends[arm] = walker.games - walker.shuffle(walker.games - ends[arm], cycles + extra)
        else:
            ends[arm] = walker.shuffle(ends[arm], cycles + extra)
        yield ends[arm]


class _Walker:
    def __init__(self, league: GroupUnderTest, rng: np.random.Generator) -> None:
        self.size, self.games, self.rng = league.size, league.games.astype(np.int64), rng
        winners = np.append(league.first, league.second)
        self.order = np.argsort(winners, kind="stable")
        self.losers = np.append(league.second, league.first)[self.order]
        self.starts = np.searchsorted(winners[self.order], np.arange(self.size))
        # An arrow's pair, counted from 1, where the winner is that pair's first team; else 0.
        self.pair = np.zeros((self.size, self.size), dtype=np.int32)
        self.pair[league.first, league.second] = np.arange(1, len(self.games) + 1)
        self.uniforms: Iterator[float] = chain.from_iterable(
            iter(lambda: rng.random(_UNIFORMS_AT_ONCE).tolist(), None)
        )

    def shuffle(self, wins: np.ndarray, cycles: int) -> np.ndarray:
        """The pairs' wins after reversing some cycles."""
        counts = np.append(wins, self.games - wins)[self.order]
        totals = np.add.reduceat(counts, self.starts)
        beaten = np.repeat(self.losers, counts).tolist()
        origins = self.rng.integers(self.size, size=cycles).tolist()
        offsets = (np.cumsum(totals) - totals).tolist()
        _reverse_cycles(beaten, offsets, totals.astype(float).tolist(), origins, self.uniforms)
        winners = np.repeat(np.arange(self.size), totals)
        pairs = self.pair[winners, np.fromiter(beaten, np.intp, len(beaten))]
        return np.bincount(pairs, minlength=len(wins) + 1)[1:]


def _reverse_cycles(
    beaten: list[int],
    offsets: list[int],
    totals: list[float],
    origins: list[int],
    uniforms: Iterator[float],
) -> None:
    """The hot loop. Team t's victims are `totals[t]` entries of `beaten`, from `offsets[t]` on.

    Inside a group every team has a win, so a walk never sticks.
    """
    seen, left_by = [-1] * len(offsets), [0] * len(offsets)
    for walk, team in enumerate(origins):
        for uniform in uniforms:
            seen[team] = walk
            left_by[team] = slot = offsets[team] + floor(uniform * totals[team])
            team = beaten[slot]
            if seen[team] == walk:
                break
        # Go round once more, and let each team's win be over the team before it.
        end, before, team = team, team, beaten[left_by[team]]
        while team != end:
            slot = left_by[team]
            beaten[slot], before, team = before, team, beaten[slot]
        beaten[left_by[end]] = before
