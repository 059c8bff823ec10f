"""Size and power of the subtractivity tests and the departure measures, at the 5% level.

    python -m benchmarks.calibration_ranking

Prints Markdown tables, and exits with 1 if a default test rejects a true model more than 6.5% of
the time, or the largest singular value finds the cycle in 6 x 24 no more than 80% of the time.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
from scipy.special import expit

import recession as rc
from benchmarks.schedules import nfl_like, round_robin
from recession.errors import NotApplicableError
from recession.games.rows import Rows
from recession.inference.goodness.departure import measure_departure
from recession.inference.goodness.group import select_group
from recession.inference.goodness.resampling import resample
from recession.inference.goodness.subtractivity import resampled_tests
from recession.progress import progress

LEVEL, SIZE_TARGET, POWER_TARGET, CYCLE_CHANCE = 0.05, 0.065, 0.8, 0.8
TESTS = {
    "chi_square": "chi-square",
    "largest": "largest singular value",
    "standardized": "standardized largest value",
    "deviance": "deviance, G-squared",
}
DEFAULTS = [*TESTS.values(), "strongest triad", "phi-star", "phi-star-star", "power divergence, 0"]
PUBLISHED = [*(f"Kuriki: {name}" for name in TESTS.values()), "phi-star's interval excludes 0"]


@dataclass(frozen=True)
class Schedule:
    name: str
    teams: int
    meetings: int | None  # None for the NFL's schedule.
    sd: float
    home: float = 0.0  # With an advantage it is fitted too, so the default is the bootstrap.


SCHEDULES = {
    "conditional": [
        Schedule("6 x 24", 6, 24, 0.3),
        Schedule("8 x 2", 8, 2, 1.5),
        Schedule("20 x 2", 20, 2, 0.7),
        Schedule("NFL-like", 32, None, 0.8),
    ],
    "bootstrap": [
        Schedule("6 x 24, home", 6, 24, 0.3, 0.3),
        Schedule("8 x 2, home", 8, 2, 1.5, 0.3),
        Schedule("20 x 2, home", 20, 2, 0.7, 0.3),
        Schedule("NFL-like, home", 32, None, 0.8, 0.3),
    ],
}


def season(schedule: Schedule, cyclic: bool, rng: np.random.Generator) -> rc.Games:
    """Teams 0, 1 and 2 make the cycle; in the NFL they are division rivals, who meet twice."""
    if schedule.meetings is None:
        pairs = nfl_like(rng)
    else:
        pairs = round_robin(schedule.teams, schedule.meetings // 2)
        pairs += [(away, home) for home, away in pairs]
    home, away = np.array(pairs).T
    ability = rng.normal(0, schedule.sd, schedule.teams)
    chance = expit(ability[home] - ability[away] + schedule.home)
    if cyclic:
        forward = np.where((home + 1) % 3 == away, CYCLE_CHANCE, 1 - CYCLE_CHANCE)
        chance = np.where(np.maximum(home, away) < 3, forward, chance)
    won = (rng.random(len(home)) < chance).astype(float)
    rows = Rows(home, away, won, 1 - won, np.zeros(len(won)), np.ones(len(won), dtype=np.int8))
    return rc.Games(tuple(range(schedule.teams)), rows)


def rejections(data: rc.Games | rc.Fit, resamples: int, rng: np.random.Generator) -> dict:
    """Whether each test that applies rejects. These are the public functions' steps, shared."""
    pvalues, others = {}, {}
    try:
        samples = resample(select_group(data), "auto", resamples, rng)
        tests = resampled_tests(samples)
        others["teams left out"] = bool(tests.left_out)
        for field, name in TESTS.items():
            pvalues[name] = getattr(tests, field).pvalue
            if tests.kuriki is not None:
                pvalues[f"Kuriki: {name}"] = getattr(tests.kuriki, field).pvalue
        pvalues["strongest triad"] = tests.triads["pvalue"].min()
        measures = measure_departure(samples)
        pvalues["phi-star"] = measures.phi_star.pvalue
        pvalues["phi-star-star"] = measures.phi_star_star.pvalue
        pvalues["power divergence, 0"] = measures.power_divergence(0).pvalue
        if not np.isnan(measures.phi_star.se):
            others[PUBLISHED[-1]] = measures.phi_star.low > 0
    except NotApplicableError:
        pass
    return others | {name: p <= LEVEL for name, p in pvalues.items() if not np.isnan(p)}


def study(schedule: Schedule, cyclic: bool, seasons: int, resamples: int) -> dict[str, list]:
    rng = np.random.default_rng([schedule.teams, cyclic, bool(schedule.home)])
    found = defaultdict(list)
    with progress(f"{schedule.name}, {'power' if cyclic else 'size'}", seasons) as advance:
        for _ in range(seasons):
            games = season(schedule, cyclic, rng)
            data = rc.fit(games, home=True) if schedule.home else games
            for name, rejected in rejections(data, resamples, rng).items():
                found[name].append(rejected)
            advance(1)
    return found


def print_table(title: str, studies: dict[str, dict], rows: list[str]) -> None:
    """Each rate is among the seasons to which that test applied."""
    print(f"| {title} | {' | '.join(studies)} |\n|---|{'---:|' * len(studies)}")
    for row in rows:
        cells = [f"{np.mean(s[row]):.1%}" if len(s[row]) >= 100 else "-" for s in studies.values()]
        print(f"| {row} | {' | '.join(cells)} |")
    print(f"| seasons tested | {' | '.join(f'{len(s[rows[0]]):,}' for s in studies.values())} |\n")
    sys.stdout.flush()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=1200, help="for each schedule and table")
    parser.add_argument("--resamples", type=int, default=99)
    parser.add_argument("--only", choices=list(SCHEDULES))
    options, misses = parser.parse_args(), []

    def run(kind: str, cyclic: bool) -> dict[str, dict]:
        return {
            s.name: study(s, cyclic, options.seasons, options.resamples) for s in SCHEDULES[kind]
        }

    print(f"{options.seasons:,} seasons for each column, {options.resamples} resamples for each.\n")
    for kind in [options.only] if options.only else SCHEDULES:
        sizes, published = run(kind, False), PUBLISHED if kind == "conditional" else []
        print_table(f"Size, {kind}", sizes, [*DEFAULTS, *published, "teams left out"])
        misses += [
            f"{test} rejects {np.mean(found[test]):.1%} on {name}"
            for name, found in sizes.items()
            for test in DEFAULTS
            if found[test] and np.mean(found[test]) > SIZE_TARGET
        ]
        powers, dense = run(kind, True), SCHEDULES[kind][0].name
        print_table(f"Power, {kind}", powers, [*DEFAULTS, *published[:-1]])
        if np.mean(powers[dense][TESTS["largest"]]) <= POWER_TARGET:
            misses.append(f"the largest singular value has too little power on {dense}")
    print(f"Missed: {'; '.join(misses)}." if misses else "Every target is met.")
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())
