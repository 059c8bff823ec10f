"""Time recession beside its peers: python -m benchmarks.speed [--release FOLDER] [ROW ...]

Prints Markdown. Every target is a ratio within this run, with each library's default threads.
Exits with 1 if an answer is wrong or a job crashes; a missed target is only reported. The peers
come with the extra `bench`, and with R's package BradleyTerry2. Rows on public data look for it in
the folder that RECESSION_DATA names.
"""

import argparse
import json
import os
import platform
import re
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import distributions
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.speed_inputs import DATA, FILES, SCRATCH
from benchmarks.speed_peers import NEEDS
from benchmarks.speed_rows import GROWTH, NOISE, RELEASE, ROWS, Row

AGREEMENT = 1e-5  # In log odds. The peers' own tolerances are about 1e-6.
# arena-rank stops once a step lowers its mean loss by less than 1e-9: with covariates, about
# 1e-3 short of the maximum. Our own answer in those rows is held to the score equations.
LOOSER = {"arena-rank": 5e-3}
EXCESS_WINS = 1e-6  # At the maximum, each team's expected wins are its wins.
PRINTED = 5e-5  # Values known from elsewhere have at least four decimals.
LEAST_MB = 10  # Growth from less than this is the allocator's, not the job's.
COSTS = ("elapsed", "cpu", "added MB", "KB")
Verdict = tuple[str, str, bool | None]  # A target, the figure measured, and whether it is met.


def run(*arguments: str) -> subprocess.CompletedProcess:
    settings = {name: value for name, value in os.environ.items() if not name.endswith("_THREADS")}
    return subprocess.run(
        [sys.executable, *arguments],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[1],
        env=settings,
    )


@cache
def installed(job: str) -> bool:
    if job == "BradleyTerry2":
        command = ["Rscript", "-e", "library(BradleyTerry2)"]
        return (
            bool(shutil.which("Rscript"))
            and not subprocess.run(command, capture_output=True).returncode
        )
    return job not in NEEDS or find_spec(NEEDS[job]) is not None


@dataclass
class Bench:
    """One run's settings, and what it has measured."""

    clock: str
    release: str | None
    measured: dict[tuple[str, ...], dict] = field(default_factory=dict)

    def measure(self, row: Row, job: str, share: float = 1) -> dict | None:
        """None where the job's tool is absent."""
        own = row.job if job == RELEASE else job
        if not installed(own) or (job == RELEASE and not self.release):
            return None
        key = (row.input, own, f"--share={share}", *[f"--release={self.release}"] * (own != job))
        if key not in self.measured:
            done = run("-m", "benchmarks.speed_measure", *key)
            failed = {"crash": done.stderr.strip().rpartition("\n")[2][:200]}
            answer = done.stdout.strip().rpartition("\n")[2]
            self.measured[key] = failed if done.returncode else json.loads(answer)
        return self.measured[key]

    def seconds(self, row: Row, job: str) -> float | None:
        return (self.measure(row, job) or {}).get(self.clock)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.3g}x"


def checks(job: str, found: dict, ours: dict, expected: dict) -> Iterator[tuple[str, bool]]:
    """What can be said of an answer, and whether that is as it should be."""
    for name, value in found.items():
        if name in ("failure", "crash"):
            yield value, name == "failure"
        elif name == "excess_wins":
            yield f"wins match to {value:.0e}", value < EXCESS_WINS
        elif name == "abilities":
            if found is not ours and name in ours:
                gap = np.ptp([value[team] - ability for team, ability in ours[name].items()])
                yield f"differs by {gap:.0e}", bool(gap < LOOSER.get(job, AGREEMENT))
        elif name not in COSTS:
            right = expected.get(name, ours.get(name, value))
            yield f"{name} {value:,.8g}", abs(value - right) <= PRINTED


def targets(row: Row, bench: Bench) -> Iterator[Verdict]:
    ours = bench.measure(row, row.job) or {}
    if bench.clock not in ours:
        return
    seconds = ours[bench.clock]
    no_slower = {RELEASE: NOISE} if row.released and RELEASE not in row.faster else {}
    for job, most in (row.at_most | no_slower).items():
        beyond = row.beyond if job != RELEASE else ""
        target = f"at most {most}x {job}" + f", beyond {beyond}" * bool(beyond)
        if base := bench.seconds(row, job):
            ratio = (seconds - ((beyond and bench.seconds(row, beyond)) or 0)) / base
            yield target, times(ratio), ratio <= most
        elif job != RELEASE:
            yield target, "not measured", None
    for job, least in row.faster.items():
        ratio = (bench.seconds(row, job) or 0) / seconds
        measured = (times(ratio), ratio >= least) if ratio else ("not measured", None)
        yield f"{least}x faster than {job}", *measured
    for name, most in row.below.items():
        yield f"at most {most} {name}", f"{ours[name]:,.0f}", ours[name] <= most
    if row.grows:
        target, tenth = f"at most {GROWTH}x a tenth of the size", bench.measure(row, row.job, 0.1)
        if not tenth or "crash" in tenth:
            yield target, str(tenth), False
            return
        growth = seconds / tenth[bench.clock], ours["added MB"] / max(tenth["added MB"], LEAST_MB)
        yield target, "time {:.1f}x, memory {:.1f}x".format(*growth), max(growth) <= GROWTH


def report(name: str, row: Row, bench: Bench) -> bool:
    """Print a row's measurements, and return whether all its answers are right."""
    ours, right = bench.measure(row, row.job) or {}, True
    for job in row.jobs:
        title, found = f"`{name}`: {row.title}" * (job == row.job), bench.measure(row, job)
        if found is None:
            if job != RELEASE:
                print(f"| {title} | {job} | | | | skipped: not installed |")
            continue
        against = {} if job in row.unlike else ours
        said = list(checks(job, found, against, row.expected if job == row.job else {}))
        right &= all(good for _, good in said)
        seconds, ran = found.get(bench.clock), bench.clock in found
        cells = (
            *(title, job),
            *((duration(seconds), f"{found['added MB']:,.0f}") if ran else ("", "")),
            times(seconds / ours[bench.clock]) if ran and bench.clock in ours and not title else "",
            "; ".join(words if good else f"WRONG: {words}" for words, good in said),
        )
        print(f"| {' | '.join(cells)} |", flush=True)
    return right


def help_target() -> tuple[str, str, bool]:
    done = run("-X", "importtime", "-c", "from recession.cli import main; main()", "--help")
    if done.returncode:
        sys.exit(f"recession --help failed:\n{done.stderr[-2000:]}")
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    heavy = " and ".join(sorted(imported & {"numpy", "pandas"}))
    return "imports neither NumPy nor pandas", heavy or "neither", not heavy


def machine(clock: str) -> str:
    info = Path("/proc/cpuinfo")
    chip = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    wanted = {"numpy", "scipy", "pandas", "pyarrow", *NEEDS.values()}
    tools = {f"{d.name} {d.version}" for d in distributions() if d.name.replace("-", "_") in wanted}
    return (
        f"{chip[1] if chip else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}; {clock} time.\nPython {platform.python_version()}, "
        f"{', '.join(sorted(tools))}."
    )


def main() -> int:
    known = [*ROWS, "help"]
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "rows", nargs="*", metavar="ROW", help=f"by default all: {', '.join(known)}"
    )
    parser.add_argument(
        "--cpu", action="store_true", help="count CPU time, which a busy machine disturbs less"
    )
    parser.add_argument(
        "--release", metavar="FOLDER", help="a checkout of another version, to run beside this one"
    )
    given = parser.parse_args()
    chosen, release = given.rows or known, given.release and str(Path(given.release).resolve())
    if unknown := [name for name in chosen if name not in known]:
        parser.error(f"there is no row {unknown[0]!r}; the rows are {', '.join(known)}")
    if release and not Path(release, "recession", "__init__.py").exists():
        parser.error(f"{release} holds no package called recession")
    bench = Bench("cpu" if given.cpu else "elapsed", release)
    print(machine(bench.clock))
    print("\n### Measurements\n")
    print("| Row | Job | Time | Added MB | Time / ours | Answer |\n|---|---|--:|--:|--:|---|")
    verdicts, right, loads = [], True, [os.getloadavg()[0]]
    with tempfile.TemporaryDirectory() as os.environ[SCRATCH]:
        for name in chosen:
            file = name in ROWS and FILES.get(ROWS[name].input.removesuffix(" file"))
            if name == "help":
                verdicts.append((name, *help_target()))
            elif file and not (DATA / file).exists():
                verdicts.append((name, "", f"needs {file} in RECESSION_DATA", None))
            elif name == "threads" and given.cpu:
                verdicts.append((name, "", "needs elapsed time", None))
            else:
                right &= report(name, ROWS[name], bench)
                verdicts += [(name, *target) for target in targets(ROWS[name], bench)]
            loads.append(os.getloadavg()[0])
    print("\n### Targets\n\n| Row | Target | Measured | Verdict |\n|---|---|---|---|")
    words = {True: "met", False: "MISSED", None: "skipped"}
    for name, *cells, met in verdicts:
        print(f"| `{name}` | {' | '.join(cells)} | {words[met]} |")
    print(f"\nLoad average, this command included: {min(loads):.1f} to {max(loads):.1f}.")
    print("Every answer checked is right." if right else "Some answers are WRONG.")
    return int(not right)


if __name__ == "__main__":
    sys.exit(main())
