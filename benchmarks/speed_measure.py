"""One measurement of the speed benchmark, made in a process of its own and printed as JSON.

python -m benchmarks.speed_measure INPUT JOB [--share 0.1] [--release FOLDER] [--profile]
"""

import argparse
import cProfile
import gc
import json
import pstats
import resource
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from pathlib import Path

from benchmarks.speed_inputs import INPUTS
from benchmarks.speed_jobs import JOBS
from benchmarks.speed_peers import PEERS

ENOUGH_SECONDS = 2.0  # A job is repeated until it has taken this long, with its preparation.
LEAST_RUNS, MOST_RUNS = 3, 50
LONG_SECONDS = 10.0  # A job that takes this long is run once.


def peak_megabytes() -> float:
    """Linux hands a parent's peak on to its child in `ru_maxrss`, but not in VmHWM."""
    status = Path("/proc/self/status")
    if status.exists():
        return int(status.read_text().split("VmHWM:")[1].split()[0]) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1e6  # In bytes on macOS.


def _clocks() -> tuple[float, float]:
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime


def measure(make: Callable, job: Callable) -> dict:
    """Every run gets a new input, since a string keeps its hash once it has been asked for it."""
    runs, found, start = [], {}, None
    while True:
        steps = job(make())
        next(steps)
        gc.collect()  # Or the job would pay for the collector's first walks through its input.
        with suppress(OSError):
            Path("/proc/self/clear_refs").write_text("5")  # Linux then forgets this process's peak.
        before, began = peak_megabytes(), _clocks()
        next(steps)
        runs.append([after - at for at, after in zip(began, _clocks(), strict=True)])
        children = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
        children *= 1e-6 if sys.platform == "darwin" else 1024e-6
        found.setdefault("added MB", max(peak_megabytes() - before, children))
        start = start or began[0]
        enough = len(runs) >= LEAST_RUNS and _clocks()[0] - start > ENOUGH_SECONDS
        if enough or len(runs) == MOST_RUNS or runs[0][1] > LONG_SECONDS:
            elapsed, cpu = map(min, zip(*runs, strict=True))
            return found | {"elapsed": elapsed, "cpu": cpu} | next(steps, {})
        steps.close()


def profile(make: Callable, job: Callable) -> None:
    """Print where the time of a second run goes."""
    for _ in range(2):
        steps, profiler = job(make()), cProfile.Profile()
        next(steps)
        profiler.runcall(next, steps)
    pstats.Stats(profiler).sort_stats("cumtime").print_stats("recession", 40)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("input", choices=INPUTS)
    parser.add_argument("job", choices=JOBS | PEERS)
    parser.add_argument("--share", type=float, default=1)
    parser.add_argument("--release", help="a folder with another version of the package")
    parser.add_argument("--profile", action="store_true")
    given = parser.parse_args()
    if given.release:
        sys.path.insert(0, given.release)
    make = INPUTS[given.input]
    make = make if given.share == 1 else partial(make, share=given.share)
    if given.profile:
        profile(make, (JOBS | PEERS)[given.job])
    else:
        print("\n" + json.dumps(measure(make, (JOBS | PEERS)[given.job]), default=float))
