"""Time the search for the nearest spacing: ``python -m benchmarks.spacing_speed``.

Exits with 1 unless 9 teams are exact in 2 s and 32 teams are done in 5 s. Seconds are processor
time, and the last column compares with plain enumeration in the same run.
"""

import sys
import time
from itertools import permutations

import numpy as np

import recession as rc
from benchmarks.schedules import nfl_like, round_robin

SEASONS = 5
TARGET_SECONDS = {9: 2, 32: 5}


def season(teams: int, rng: np.random.Generator) -> rc.Fit:
    """A fit whose teams form one group, from an uneven schedule."""
    while True:
        if teams == 32:
            schedule = nfl_like(rng)
        else:
            schedule = [pair for pair in round_robin(teams) for _ in range(rng.integers(1, 5))]
        fit = rc.fit(rc.simulate_season(rng.normal(0, 0.8, teams), schedule=schedule, rng=rng))
        if len(fit.diagnosis.groups) == 1:
            return fit


def enumerate_equal(fit: rc.Fit) -> float:
    """The statistic for equal spacing, by a regression on every ordering."""
    covariance = fit.covariance()
    abilities = fit.table["ability"][covariance.index].to_numpy()
    precision = np.linalg.pinv(covariance.to_numpy(), rcond=1e-10, hermitian=True)
    ranks = np.array(list(permutations(range(len(abilities)))), float)
    weighted = ranks @ precision
    explained = (weighted @ abilities) ** 2 / np.sum(weighted * ranks, axis=1)
    return abilities @ precision @ abilities - explained.max()


def timed(function, *arguments):
    start = time.process_time()
    return function(*arguments), time.process_time() - start


def main() -> bool:
    rng, passed = np.random.default_rng(0), True
    rc.spacing_test(season(4, rng))  # Imports are not what is timed.
    print("| Teams | Hypothesis | Exact | Low / high, median | Slowest, s | Against enumeration |")
    print("|---|---|---|---|---|---|")
    for teams in (9, 16, 32, 100):
        fits = [season(teams, rng) for _ in range(SEASONS)]
        for hypothesis in ("equal", "normal", "symmetric", "matching"):
            if hypothesis == "matching":
                runs = [
                    timed(rc.matching_spacing_test, [a, b])
                    for a, b in zip(fits, [*fits[1:], fits[0]], strict=True)
                ]
            else:
                runs = [timed(rc.spacing_test, fit, hypothesis) for fit in fits]
            results, seconds = zip(*runs, strict=True)
            passed &= max(seconds) <= TARGET_SECONDS.get(teams, np.inf)
            passed &= teams > 9 or all(r.exact for r in results)
            gain = ""
            if (teams, hypothesis) == (9, "equal"):
                minima, slow = zip(*(timed(enumerate_equal, fit) for fit in fits), strict=True)
                np.testing.assert_allclose([r.statistic for r in results], minima, rtol=1e-8)
                gain = f"{sum(slow) / sum(seconds):.0f} times as fast"
            ratio = np.median([1 if r.exact else r.bracket[0] / r.bracket[1] for r in results])
            exact = f"{sum(r.exact for r in results)} of {SEASONS}"
            print(
                f"| {teams} | {hypothesis} | {exact} | {ratio:.2f} | {max(seconds):.2f} | {gain} |",
                flush=True,
            )
    return passed


if __name__ == "__main__":
    sys.exit(not main())
