"""Error rates of the union and spacing tests: ``python -m benchmarks.calibration_spacing``.

Prints Markdown tables, and exits with 1 if a size exceeds 6.5% at the 5% level or the likelihood
ratio test ever rejects where the intersection-union test does not. An argument scales the number
of runs.
"""

import sys
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.linalg import null_space
from scipy.special import expit
from scipy.stats import chi2

import recession as rc
from benchmarks.schedules import nfl_like, round_robin
from recession.errors import NotApplicableError
from recession.inference.spacing.patterns import normal_scores

LEVEL, MOST = 0.05, 0.065
RUNS = 2000  # A size of 6.5% lies three standard errors above one of 5%.
Case = tuple[str, str, Callable[[], float]]  # The data, the hypothesis, and one run's p-value.


def sample_cases(rng: np.random.Generator) -> Iterator[Case]:
    """Gaps that are wide against the error are the least favourable: the size is then 5%."""

    def samples(means, sizes):
        return {i: rng.normal(m, 1, n) for i, (m, n) in enumerate(zip(means, sizes, strict=True))}

    def one(hypothesis, means, sizes):
        return lambda: rc.spacing_test(samples(means, sizes), hypothesis).pvalue

    def several(ratios, *sets):
        return lambda: rc.matching_spacing_test([samples(*each) for each in sets], ratios).pvalue

    uneven, line, skew = [8, 2, 8, 2, 5], np.arange(5.0), np.array([0, 4, 14, 20, 23])
    yield "5 samples of 6, wide gaps", "equal", one("equal", 5 * line, [6] * 5)
    yield "5 samples of 2 to 8, wide gaps", "equal", one("equal", 5 * line, uneven)
    yield "the same, gaps of 0.5 sd", "equal", one("equal", line / 2, uneven)
    yield "the same, no gaps", "equal", one("equal", 0 * line, uneven)
    yield "the same, wide gaps", "symmetric", one("symmetric", [-9, -6, 0, 6, 9], uneven)
    yield "the same", "normal", one("normal", 8 * normal_scores(5), uneven)
    yield "the same", "ratios 1, 3, 3, 1", one([1, 3, 3, 1], [0, 4, 16, 28, 32], uneven)
    sets = (skew, uneven), (7 + skew[::-1], uneven)
    yield "2 such sets", "matching", several(None, *sets)
    sets = (5 * line[:3], [2, 6, 3]), (5 * line[:3], [4, 4, 4]), (-5 * line[:3], [7, 2, 2])
    yield "3 sets of 3", "matching equal", several("equal", *sets)
    pairs = [[1, -1, 0, 0], [0, 0, 1, -1]]
    yield "4 samples of 2 to 8", "matrix: two equal pairs", one(pairs, [0, 9, 9, 0], uneven[:4])


def ability_cases(rng: np.random.Generator) -> Iterator[Case]:
    def season(abilities, games, home=0.0):
        schedule = nfl_like(rng) if games is None else None
        played = rc.simulate_season(abilities, games or 1, schedule=schedule, home=home, rng=rng)
        return rc.fit(played, home=bool(home))

    def whole(fit):
        """With a team left out, the hypothesis would no longer be true of the rest."""
        if len(fit.diagnosis.groups) > 1:
            raise NotApplicableError("several groups")
        return fit

    def one(hypothesis, abilities, games, home=0.0):
        return lambda: rc.spacing_test(whole(season(abilities, games, home)), hypothesis).pvalue

    def two(ratios, abilities, games):
        return lambda: (
            rc.matching_spacing_test(
                [whole(season(abilities, games)) for _ in range(2)], ratios
            ).pvalue
        )

    def halves():
        fit = whole(season(np.append(skew, skew + 0.3), 30))
        return rc.matching_spacing_test([fit, fit], teams=[range(4), range(4, 8)]).pvalue

    def uneven():
        schedule = [pair for k, pair in enumerate(round_robin(5)) for _ in range(10 + 25 * (k % 4))]
        games = rc.simulate_season(0.7 * np.arange(5), schedule=schedule, rng=rng)
        return rc.spacing_test(whole(rc.fit(games)), "equal").pvalue

    def nfl():
        """The search takes seconds, and can reject only where the true order's statistic does."""
        truth = 0.8 * normal_scores(32)
        fit = whole(season(truth, None))
        contrasts, teams = null_space([np.ones(32), truth]).T, list(range(32))
        misfit = contrasts @ fit.table["ability"].loc[teams].to_numpy()
        variance = contrasts @ fit.covariance().loc[teams, teams].to_numpy() @ contrasts.T
        least = chi2.sf(misfit @ np.linalg.solve(variance, misfit), 30)
        return least if least > LEVEL else rc.spacing_test(fit, "normal").pvalue

    line, skew = np.arange(6.0), np.array([0, 0.6, 2, 2.8])
    yield "4 teams, 200 games a pair, gaps 0.6", "equal", one("equal", 0.6 * line[:4], 200)
    yield "3 teams, 10 games, gaps 1", "equal", one("equal", line[:3], 10)
    yield "6 teams, 24 games, gaps 0.6", "equal", one("equal", 0.6 * line, 24)
    yield "6 teams, 24 games, gaps 0.15", "equal", one("equal", 0.15 * line, 24)
    yield "6 teams, 24 games, gaps 0.6, home", "equal", one("equal", 0.6 * line, 24, 0.4)
    yield "5 teams, 10 to 85 games, gaps 0.7", "equal", uneven
    yield "9 teams, 2 games, gaps 0.3", "equal", one("equal", 0.3 * np.arange(9), 2)
    shape = [-1.5, -1, -0.3, 0.3, 1, 1.5]
    yield "6 teams, 60 games, range 3", "symmetric", one("symmetric", shape, 60)
    yield "6 teams, 60 games, sd 1.2", "normal", one("normal", 1.2 * normal_scores(6), 60)
    yield "2 seasons of 4 teams, 60 games", "matching", two(None, skew, 60)
    yield "the same", "matching equal", two("equal", 0.7 * line[:4], 60)
    yield "2 halves of 8 teams, 30 games", "matching", halves
    yield "32 teams, NFL-like, sd 0.8", "normal", nfl


def robust_cases(rng: np.random.Generator) -> Iterator[Case]:
    """Four models, 0.8 apart, with 20 votes a pair on each prompt."""
    first, second = np.array(round_robin(4, 20)).T

    def one(prompts, sd=0.0, draws=0.0, **options):
        def pvalue():
            own = 0.8 * np.arange(4) + rng.normal(0, sd, (prompts, 4))
            chance = expit(own[:, first] - own[:, second]).ravel()
            margin, luck = (
                np.minimum(draws / 2, np.minimum(chance, 1 - chance)),
                rng.random(len(chance)),
            )
            frame = {
                "team1": np.tile(first, prompts),
                "team2": np.tile(second, prompts),
                "score1": 1 * (luck < chance + margin),
                "score2": 1 * (luck > chance - margin),
                "prompt": np.arange(prompts).repeat(len(first)),
                "trust": rng.lognormal(0, 1, len(chance)),
            }
            return rc.spacing_test(rc.fit(rc.read(pd.DataFrame(frame)), **options)).pvalue

        return pvalue

    yield "4 teams, 13 prompts of sd 1, no cluster given", "equal", one(13, 1)
    yield "the same, clustered", "equal", one(13, 1, cluster="prompt")
    yield "13 prompts of sd 0, clustered", "equal", one(13, cluster="prompt")
    yield "100 games a pair, up to 40% draws", "equal", one(5, draws=0.4)
    yield "100 games a pair, lognormal weights", "equal", one(5, weights="trust")


def sizes(cases: Iterator[Case], runs: int) -> bool:
    print("| Data | Hypothesis | Runs tested | Rejected at 5% |\n|---|---|---|---|")
    passed = True
    for data, hypothesis, test in cases:
        pvalues = []
        for _ in range(runs):
            try:
                pvalues.append(test())
            except NotApplicableError:
                continue  # Counted in the table, as the runs that were not tested.
        size = np.mean(np.array(pvalues) <= LEVEL)
        passed &= bool(size <= MOST) or "no cluster given" in data
        print(f"| {data} | {hypothesis} | {len(pvalues):,} of {runs:,} | {size:.1%} |", flush=True)
    print()
    return passed


def unions(rng: np.random.Generator, runs: int) -> bool:
    """Four means of 5 values each. Either the first is 0, or the other three are."""
    design = np.kron(np.eye(4), np.ones((5, 1)))
    hypotheses = [np.eye(4)[:1], np.eye(4)[1:]]
    print("| Means | Union | Likelihood ratio | Intersection-union | Rejected by the first alone |")
    print("|---|---|---|---|---|")
    passed = True
    for means in (
        [0, 5, 5, 5],
        [5, 0, 0, 0],
        [0, 0, 0, 0],
        [1, 2, 2, 2],
        [1, 1, 1, 1],
        [2, 1, 0, 0],
    ):
        tests = [rc.union_test(rng.normal(design @ means), design, hypotheses) for _ in range(runs)]
        lrt, iut = np.array([(test.lrt.pvalue, test.iut.pvalue) for test in tests]).T <= LEVEL
        true = not means[0] or not any(means[1:])
        passed &= not (lrt & ~iut).any() and not (true and iut.mean() > MOST)
        print(
            f"| {', '.join(map(str, means))} | {'true' if true else 'false'} | {lrt.mean():.1%} | "
            f"{iut.mean():.1%} | {np.sum(lrt & ~iut)} of {runs:,} |",
            flush=True,
        )
    print()
    return passed


if __name__ == "__main__":
    runs = round(RUNS * float(sys.argv[1])) if sys.argv[1:] else RUNS
    streams = np.random.default_rng(1984).spawn(4)
    passed = [
        unions(streams[0], runs),
        sizes(sample_cases(streams[1]), runs),
        sizes(ability_cases(streams[2]), runs),
        sizes(robust_cases(streams[3]), runs // 2),
    ]
    sys.exit(not all(passed))
