"""Where the time of a whole fit goes: python -m benchmarks.speed_profile [INPUT ...]

Prints Markdown: the median CPU milliseconds of each step, as user + system. System time is nearly
all the cost of touching fresh memory.
"""

import argparse
import gc
import resource

import numpy as np

import recession as rc
from benchmarks.speed_inputs import INPUTS
from recession.existence.diagnosis import existence_of
from recession.fitting.lcm import LCM

RUNS = 3


def used() -> tuple[float, float]:
    return resource.getrusage(resource.RUSAGE_SELF)[:2]


def steps(results) -> np.ndarray:
    gc.collect()
    marks = [used()]
    games = rc.Games.from_results(results.winners, results.losers)
    marks.append(used())
    diagnosis = rc.diagnose(games)
    _ = diagnosis.groups
    marks.append(used())
    LCM(existence_of(diagnosis).cone)
    return np.diff([*marks, used()], axis=0)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("inputs", nargs="*", default=["10k", "10k-parsed", "100k"])
    names = parser.parse_args().inputs
    if unknown := [name for name in names if name not in INPUTS]:
        parser.error(f"there is no input {unknown[0]!r}")
    print("| Input | Names | Pairings and groups | Fit |\n|---|--:|--:|--:|")
    for name in names:
        results = INPUTS[name]()
        times = 1000 * np.median([steps(results) for _ in range(RUNS)], axis=0)
        cells = (f"{user:,.0f} + {system:,.0f}" for user, system in times)
        print(f"| `{name}` | {' | '.join(cells)} |", flush=True)
