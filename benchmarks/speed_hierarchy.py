"""Time the hierarchical fit beside the plain one: ``python -m benchmarks.speed_hierarchy [--cpu]``.

Each input has a process of its own, for its peak memory. A time is from `Games` to the table of all
teams; the best of several where it is short. Exits with 1 if the intervals of a simulated league
cover less than 93% or more than 97% of its abilities.
"""

import argparse
import resource
import sys
import time
import warnings
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import numpy as np

import recession as rc
from benchmarks.speed_inputs import DATA

Input = tuple[rc.Games, np.ndarray | None]  # With the true abilities, if they are known.


def real(name: str, *where: str) -> Input:
    return rc.read(DATA / name, where=list(where)), None


def simulated(teams: int, games: int, side: int = 1) -> Input:
    rng = np.random.default_rng(0)
    truth, steps = (
        rng.normal(size=teams) / side**0.5,
        rng.integers(1, teams // (2 * side), (games, 2 * side)),
    )
    sides = ((rng.integers(teams, size=(games, 1)) + steps.cumsum(axis=1)) % teams).reshape(
        -1, 2, side
    )
    upset = rng.logistic(size=games) > truth[sides].sum(axis=2) @ [1, -1]
    sides[upset] = sides[upset, ::-1]
    if side == 1:
        return rc.Games.from_results(*sides[:, :, 0].T), truth
    return rc.Games.from_lineups(sides[:, 0].tolist(), sides[:, 1].tolist()), truth


def ranked(items: int, count: int, length: int) -> Input:
    rng = np.random.default_rng(0)
    truth = rng.normal(size=items)
    fields = (rng.choice(items, length, replace=False) for _ in range(count))
    orders = [f[np.argsort(-truth[f] - rng.gumbel(size=length))].tolist() for f in fields]
    return rc.Games.from_rankings(orders), truth


INPUTS: dict[str, Callable[[], Input]] = {
    "NFL 2007": partial(real, "nfl_538_games.csv", "season=2007", "playoff=0"),
    "ATP 2023": partial(real, "tennis_atp_2023.csv"),
    "ATP doubles 2019": partial(real, "tennis_atp_doubles_2019.csv"),
    "NASCAR 2002": partial(real, "nascar_2002.csv"),
    "7,000 games among 2,000 teams": partial(simulated, 2000, 7000),
    "1 million games among 10,000 teams": partial(simulated, 10_000, 1_000_000),
    "20,000 five-a-side games among 2,000 players": partial(simulated, 2000, 20_000, 5),
    "10,000 rankings of 10 among 1,000 items": partial(ranked, 1000, 10_000, 10),
}


def measure(name: str, clock: Callable[[], float]) -> tuple[float, float, float, float]:
    """The seconds of the hierarchical and the plain fit, the peak in MB, and the coverage."""
    warnings.simplefilter("ignore", rc.RecessionWarning)
    (games, truth), best = INPUTS[name](), {}
    for penalty in (None, "auto"):
        times: list[float] = []
        while len(times) < 7 and sum(times) < 1:
            start, fit = clock(), rc.fit(games, penalty)
            table = fit.table if penalty else fit.ratings()
            times.append(clock() - start)
        best[penalty] = min(times)
    covered = np.nan
    if truth is not None:
        leads = truth[table.index] - truth[list(fit.diagnosis.main_group)].mean()
        covered = ((table["low"] < leads) & (leads < table["high"])).mean()
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (
        1e6 if sys.platform == "darwin" else 1e3
    )
    return best["auto"], best[None], peak, covered


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cpu", action="store_true", help="count CPU time, for a busy machine")
    parser.add_argument("--only", default="", help="the inputs whose name has this text")
    options, failed = parser.parse_args(), False
    print(
        "| Input | Hierarchical table | Plain estimates | Peak memory | Covered |\n"
        + "|---" * 5
        + "|"
    )
    for name, make in INPUTS.items():
        if options.only not in name or (make.func is real and not DATA.is_dir()):
            continue
        with ProcessPoolExecutor(1) as process:
            clock = time.process_time if options.cpu else time.perf_counter
            own, plain, peak, covered = process.submit(measure, name, clock).result()
        share = "" if np.isnan(covered) else f"{covered:.1%}"
        print(f"| {name} | {own:.3g} s | {plain:.3g} s | {peak:,.0f} MB | {share} |", flush=True)
        failed |= abs(covered - 0.95) > 0.02
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
