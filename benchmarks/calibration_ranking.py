"""Size and power of the subtractivity tests and the departure measures, at the 5% level.

    python -m benchmarks.calibration_ranking

Prints Markdown tables, and exits with 1 if a default test rejects a true model more than 6.5% of
the time, or the largest singular value finds the cycle in 6 x 24 no more than 80% of the time.
The tables are of the conditional test, the bootstrap, runs that stop early, and clusters.
"""

import argparse
import sys
from collections import defaultdict
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import recession as rc
from benchmarks.schedules import nfl_like, round_robin
from recession.errors import NotApplicableError
from recession.games.rows import Rows
from recession.inference.goodness.examine import examine
from recession.inference.goodness.group import select_group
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
UNCLUSTERED, DRAWN = "largest, with no cluster given", "share of 999 resamples drawn"
FURTHER = {"conditional": PUBLISHED, "stopping early": [DRAWN], "clusters": [UNCLUSTERED]}


@dataclass(frozen=True)
class Schedule:
    name: str
    teams: int
    meetings: int | None  # None for the NFL's schedule.
    sd: float
    home: float = 0.0  # With an advantage it is fitted too, so the default is the bootstrap.
    stop_early: bool = False


@dataclass(frozen=True)
class Arena:
    """Each prompt has some items, which are pairs of models, and each item has some votes.

    `by_prompt` and `by_judge` are the sd of a model's ability between prompts or judges, and
    `by_item` that of the log odds between items.
    """

    name: str
    teams: int
    prompts: int
    items: int | None  # None for every pair.
    votes: int
    by_prompt: float = 0.0
    by_item: float = 0.0
    by_judge: float = 0.0
    cluster: tuple[str, ...] = ("prompt",)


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
    "stopping early": [
        Schedule("6 x 24", 6, 24, 0.3, stop_early=True),
        Schedule("8 x 2", 8, 2, 1.5, stop_early=True),
        Schedule("NFL-like", 32, None, 0.8, stop_early=True),
    ],
    "clusters": [
        Arena("13 prompts, both", 8, 13, None, 3, 1, 2),
        Arena("13, neither", 8, 13, None, 3),
        Arena("100, sparse", 12, 100, 4, 4, 1, 1),
        Arena("400 items", 8, 400, 1, 4, 0, 2),
        Arena("120 items, 20 models", 20, 120, 1, 4, 0, 2),
        Arena("judges too", 8, 13, None, 4, 1, 1, 1, ("prompt", "judge")),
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


def votes(arena: Arena, cyclic: bool, rng: np.random.Generator) -> rc.Games:
    """There are 20 judges. The cycle is added to the log odds before the effects are."""
    pairs = np.array(round_robin(arena.teams))
    size = arena.items or len(pairs)
    chosen = np.concatenate([rng.permutation(len(pairs))[:size] for _ in range(arena.prompts)])
    item = np.arange(len(chosen)).repeat(arena.votes)
    (first, second), prompt, judge = (
        pairs[chosen[item]].T,
        item // size,
        rng.integers(20, size=len(item)),
    )
    ability = rng.normal(0, 0.5, arena.teams) + rng.normal(
        0, arena.by_prompt, (arena.prompts, arena.teams)
    )
    tastes = rng.normal(0, arena.by_judge, (20, arena.teams))
    odds = (
        ability[prompt, first]
        - ability[prompt, second]
        + tastes[judge, first]
        - tastes[judge, second]
    )
    odds += rng.normal(0, arena.by_item, len(chosen))[item]
    odds += rng.normal(0, arena.by_judge, (20, len(pairs)))[judge, chosen[item]]
    odds += cyclic * (second < 3) * np.where(second - first == 1, 1, -1) * logit(CYCLE_CHANCE)
    winner, loser = np.where(rng.logistic(odds) > 0, [first, second], [second, first])
    return rc.read(
        pd.DataFrame({"winner": winner, "loser": loser, "prompt": prompt, "judge": judge})
    )


def rejections(
    case: Schedule | Arena, cyclic: bool, resamples: int, rng: np.random.Generator
) -> dict:
    """Whether each test that applies rejects. These are the public functions' steps, shared."""
    pvalues, others = {}, {}
    try:
        if isinstance(case, Arena):
            games = votes(case, cyclic, rng)
            found = examine(select_group(games, cluster=case.cluster), "auto", resamples, rng)
            naive = rc.subtractivity_test(games, n_resamples=19, rng=rng)
            pvalues[UNCLUSTERED] = naive.largest.pvalue
        else:
            games, count = season(case, cyclic, rng), 999 if case.stop_early else resamples
            data = rc.fit(games, home=True) if case.home else games
            found = examine(select_group(data), "auto", count, rng, stop_early=case.stop_early)
            others[DRAWN] = len(found.subtractivity.null_values) / count
    except NotApplicableError:
        return {}
    tests, measures = found.subtractivity, found.departure
    others["teams left out"] = bool(tests.left_out)
    for field, name in TESTS.items():
        pvalues[name] = getattr(tests, field).pvalue
        if tests.kuriki is not None:
            pvalues[f"Kuriki: {name}"] = getattr(tests.kuriki, field).pvalue
    pvalues["strongest triad"] = tests.strongest_triads(1)["pvalue"].min()
    if measures is not None:
        pvalues["phi-star"] = measures.phi_star.pvalue
        pvalues["phi-star-star"] = measures.phi_star_star.pvalue
        pvalues["power divergence, 0"] = measures.power_divergence(0).pvalue
        if not np.isnan(measures.phi_star.se):
            others[PUBLISHED[-1]] = measures.phi_star.low > 0
    return others | {name: p <= LEVEL for name, p in pvalues.items() if not np.isnan(p)}


def study(case: Schedule | Arena, cyclic: bool, seasons: int, resamples: int) -> dict[str, list]:
    kind = case.prompts if isinstance(case, Arena) else bool(case.home)
    rng, found = np.random.default_rng([case.teams, cyclic, kind]), defaultdict(list)
    with progress(f"{case.name}, {'power' if cyclic else 'size'}", seasons) as advance:
        for _ in range(seasons):
            for name, rejected in rejections(case, cyclic, resamples, rng).items():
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
        # Stopping and clusters are about size, so their power is shown on one schedule.
        few = cyclic and kind in ("stopping early", "clusters")
        seasons, cases = options.seasons // (3 if few else 1), SCHEDULES[kind][: 1 if few else None]
        return {case.name: study(case, cyclic, seasons, options.resamples) for case in cases}

    print(f"{options.seasons:,} seasons for each column, {options.resamples} resamples for each.\n")
    for kind in [options.only] if options.only else SCHEDULES:
        sizes, published = run(kind, False), FURTHER.get(kind, [])
        print_table(f"Size, {kind}", sizes, [*DEFAULTS, *published, "teams left out"])
        misses += [
            f"{test} rejects {np.mean(found[test]):.1%} on {name}"
            for name, found in sizes.items()
            for test in DEFAULTS
            if found[test] and np.mean(found[test]) > SIZE_TARGET
        ]
        powers, dense = run(kind, True), SCHEDULES[kind][0].name
        print_table(f"Power, {kind}", powers, [*DEFAULTS, *published[:-1]])
        if kind != "clusters" and np.mean(powers[dense][TESTS["largest"]]) <= POWER_TARGET:
            misses.append(f"the largest singular value has too little power on {dense}")
    print(f"Missed: {'; '.join(misses)}." if misses else "Every target is met.")
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())
