"""How often the likelihood's own bounds are wrong: ``python -m benchmarks.calibration_bounds``.

These are Geyer's, the profile bound, and the profile bound with alpha split over all pairs, which
is one part of a simultaneous bound. A bound is wrong where it exceeds the true difference. Exits
with 1 if a rate strays from that of a separate dense implementation.
"""

import argparse
import sys
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

import recession as rc
from benchmarks.schedules import nfl_like, round_robin

STANDARD_ERRORS = 3.5  # 27 rates are compared, so chance alone fails about one run in a hundred.


@dataclass(frozen=True)
class GroupUnderTest:
    """`reference` has a percentage for each column of the table and each of `methods`."""

    name: str
    teams: int
    spread: float
    schedule: Callable[[np.random.Generator], list[tuple[int, int]]]
    reference: tuple[tuple[float, float, float], ...] = ()
    reference_seasons: int = 1000


LEAGUES = (
    GroupUnderTest(
        "8 teams, 2 games a pair, sd 1.5",
        *(8, 1.5, lambda rng: round_robin(8, 2)),
        reference=((4.3, 2.2, 0.1), (28, 14, 0.4), (25, 17, 1.0)),
    ),
    GroupUnderTest(
        "8 teams, 1 game, sd 1",
        *(8, 1.0, lambda rng: round_robin(8)),
        reference=((8.1, 4.5, 0.1), (33, 18, 0.5), (47, 34, 2.3)),
    ),
    GroupUnderTest(
        "12 teams, 1 game, sd 1.5",
        *(12, 1.5, lambda rng: round_robin(12)),
        reference=((6.4, 3.3, 0.1), (33, 17, 0.4), (50, 34, 2.2)),
        reference_seasons=600,
    ),
    GroupUnderTest("NFL-like: 32 teams, 16 games each, sd 0.8", 32, 0.8, nfl_like),
    GroupUnderTest("NFL-like, sd 1.5", 32, 1.5, nfl_like),
)


def methods(teams: int) -> tuple[dict, ...]:
    split = {"method": "profile", "confidence_level": 1 - 0.05 / (teams * (teams - 1))}
    return {"method": "geyer"}, {"method": "profile"}, split


def season(league: GroupUnderTest, rng: np.random.Generator) -> tuple[int, int, np.ndarray]:
    """The numbers of pairs that met, of bounds reported, and of wrong ones by each method."""
    abilities = rng.normal(0, league.spread, league.teams)
    schedule = league.schedule(rng)
    pairs = len(set(map(frozenset, schedule)))
    fit = rc.fit(rc.simulate_season(abilities, schedule=schedule, rng=rng))
    if fit.diagnosis.mle_exists:
        return pairs, 0, np.zeros(3)
    frames = [fit.bounds(**method) for method in methods(league.teams)]
    wrong = [
        (f["difference"] > abilities[f["winner"]] - abilities[f["loser"]]).sum() for f in frames
    ]
    return pairs, len(frames[0]), np.array(wrong)


def percentage(hits: np.ndarray, chances: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """A ratio of totals and its standard error, with seasons as the independent units."""
    total = max(chances.sum(), 1)
    rate = hits.sum(axis=0) / total
    return 100 * rate, 100 * np.linalg.norm(hits - np.outer(chances, rate), axis=0) / total


def steep(seasons: int, rng: np.random.Generator) -> None:
    """The truly best team against the truly worst, chosen in advance."""
    print(f"{seasons:,} seasons a league.\n\n| Abilities 0, 1, 2, ... | Wrong |\n|---|---|")
    for teams in (12, 20, 40):
        fits = (rc.fit(rc.simulate_season(np.arange(teams), 1, rng=rng)) for _ in range(seasons))
        lows = [[f.contrast(teams - 1, 0, **how).low for how in methods(teams)] for f in fits]
        rates = " / ".join(
            f"{100 * rate:.1f}" for rate in (np.array(lows) > teams - 1).mean(axis=0)
        )
        print(f"| {teams} teams, 1 game | {rates}% |", flush=True)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=2000)
    parser.add_argument("--seed", type=int, default=0)
    options = parser.parse_args()
    print(f"{options.seasons:,} seasons a league. Each cell is geyer / profile / split.\n")
    print(
        "| League | Seasons with a bound | Wrong, of all pairs | Wrong, of bounds reported "
        "| Seasons with any wrong |\n|---|---|---|---|---|"
    )
    furthest = 0.0
    generators = np.random.default_rng(options.seed).spawn(len(LEAGUES))
    for league, rng in zip(LEAGUES, generators, strict=True):
        seasons = [season(league, rng) for _ in range(options.seasons)]
        pairs, reported, wrong = map(np.array, zip(*seasons, strict=True))
        columns = (wrong, pairs), (wrong, reported), (wrong > 0, np.ones(len(wrong)))
        rates, errors = np.stack([percentage(*column) for column in columns], axis=1)
        cells = [" / ".join(f"{rate:.1f}" for rate in column) + "%" for column in rates]
        print(f"| {league.name} | {(reported > 0).mean():.0%} | {' | '.join(cells)} |", flush=True)
        if league.reference:
            reference = np.array(league.reference)
            rounding = np.where(reference < 10, 0.05, 0.5)
            # The reference is a simulation too, with an error in proportion to its own size.
            both = errors * np.sqrt(1 + options.seasons / league.reference_seasons)
            gaps = (np.abs(rates - reference) - rounding) / np.maximum(both, 1e-9)
            furthest = max(furthest, gaps.max())
    print(
        f"\nRound robins against a separate implementation: the largest gap beyond rounding is "
        f"{furthest:.1f} standard errors.\n"
    )
    steep(options.seasons // 5, np.random.default_rng(options.seed))
    return int(furthest > STANDARD_ERRORS)


if __name__ == "__main__":
    sys.exit(main())
