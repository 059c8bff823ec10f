"""Time recession beside its peers: python -m benchmarks.speed [--cpu] [ROW ...]

Prints Markdown. Exits with 1 if an answer is wrong or a job crashes; a missed target is only
reported. The peers come with the extra `bench`, and with R's package BradleyTerry2. Rows on public
data look for it in the folder that RECESSION_DATA names.
"""

import argparse
import json
import os
import platform
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cache
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from benchmarks.speed_inputs import DATA, FILES
from benchmarks.speed_rows import ROWS, Row

AGREEMENT = 1e-5  # In log odds. The peers' own tolerances are about 1e-6.
EXCESS_WINS = 1e-6  # At the maximum, each team's expected wins are its wins.
PRINTED = 5e-5  # Values known from elsewhere have at least four decimals.
# One thread for every tool, so that ratios do not depend on the number of cores.
THREADS = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS", "MKL_NUM_THREADS"), "1")


def run(*arguments: str) -> subprocess.CompletedProcess:
    return subprocess.run(
        [sys.executable, *arguments],
        capture_output=True,
        text=True,
        cwd=Path(__file__).parents[1],
        env=os.environ | THREADS,
    )


@cache
def installed(job: str) -> bool:
    if job == "BradleyTerry2":
        command = ["Rscript", "-e", "library(BradleyTerry2)"]
        return (
            bool(shutil.which("Rscript"))
            and not subprocess.run(command, capture_output=True).returncode
        )
    package = job.split(",")[0]
    return package not in ("evalica", "choix") or find_spec(package) is not None


@cache
def measure(source: str, job: str, cpu: bool) -> dict:
    done = run("-m", "benchmarks.speed_jobs", source, job, *["--cpu"] * cpu)
    if done.returncode:
        sys.exit(f"{job!r} failed on {source!r} with status {done.returncode}:\n{done.stderr}")
    return json.loads(done.stdout)


def duration(seconds: float) -> str:
    return f"{seconds:.3g} s" if seconds >= 0.9995 else f"{seconds * 1000:.3g} ms"


def times(ratio: float) -> str:
    return f"{ratio:,.0f}x" if ratio >= 100 else f"{ratio:.3g}x"


def checks(found: dict, ours: dict, expected: dict) -> Iterator[tuple[str, bool]]:
    """What can be said of an answer, and whether that is as it should be."""
    if "failure" in found:
        yield found["failure"], True
    elif "excess_wins" in found:
        yield f"wins match to {found['excess_wins']:.0e}", found["excess_wins"] < EXCESS_WINS
    elif "abilities" in found:
        gaps = [found["abilities"][team] - value for team, value in ours["abilities"].items()]
        yield f"differs by {np.ptp(gaps):.0e}", bool(np.ptp(gaps) < AGREEMENT)
    for name, value in expected.items():
        yield f"{name} {found[name]:,.6g}", abs(found[name] - value) < PRINTED
    if "count" in found and not expected:
        yield f"{found['count']:,} rows", True


def targets(row: Row, cpu: bool) -> Iterator[tuple[str, str, bool | None]]:
    """Each target, the figure measured for it, and whether it is met."""
    ours = measure(row.input, row.job, cpu)
    if row.seconds:
        yield duration(row.seconds), duration(ours["seconds"]), ours["seconds"] <= row.seconds
    if row.megabytes:
        used = f"{ours['peak']:,.0f} MB, {ours['before']:,.0f} of them before the job"
        yield f"{row.megabytes:,} MB", used, ours["peak"] <= row.megabytes
    for peer, least in row.faster:
        target = f"{least}x faster than {peer}"
        if installed(peer):
            ratio = measure(row.input, peer, cpu)["seconds"] / ours["seconds"]
            yield target, times(ratio), ratio >= least
        else:
            yield target, "not installed", None
    for other, most in row.slower:
        base = measure(other, row.job, cpu)["seconds"]
        ratio = ours["seconds"] / base
        yield f"at most {most}x {other} ({duration(base)})", times(ratio), ratio <= most


def report(name: str, row: Row, cpu: bool) -> bool:
    """Print a row's measurements, and return whether all its answers are right."""
    ours, right = measure(row.input, row.job, cpu), True
    for job in (row.job, *row.others):
        if not installed(job):
            print(f"| | {job} | | | | | | skipped: not installed |")
            continue
        found = measure(row.input, job, cpu)
        said = list(checks(found, ours, row.expected if job == row.job else {}))
        right &= all(good for _, good in said)
        cells = (
            f"`{name}`: {row.title}" if job == row.job else "",
            job,
            duration(found["seconds"]),
            duration(found["first"]),
            *(f"{found[key]:,.0f}" if key in found else "" for key in ("peak", "before")),
            times(found["seconds"] / ours["seconds"]) if job != row.job else "",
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


def machine(cpu: bool) -> str:
    info = Path("/proc/cpuinfo")
    chip = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    memory = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES") / 2**30
    names = [
        name
        for name in ("numpy", "scipy", "pandas", "pyarrow", "evalica", "choix")
        if installed(name)
    ]
    return (
        f"{chip[1] if chip else platform.machine()}, {os.cpu_count()} cores, {memory:.0f} GiB, "
        f"{platform.system()}; {'CPU' if cpu else 'elapsed'} time on one thread.\nPython "
        f"{platform.python_version()}, {', '.join(f'{name} {version(name)}' for name in names)}."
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
    arguments = parser.parse_args()
    chosen, cpu = arguments.rows or known, arguments.cpu
    if unknown := [name for name in chosen if name not in known]:
        parser.error(f"there is no row {unknown[0]!r}; the rows are {', '.join(known)}")
    print(machine(cpu))
    print("\n### Measurements\n")
    print("| Row | Job | Time | First run | Peak MB | MB before | Time / ours | Answer |")
    print("|---|---|--:|--:|--:|--:|--:|---|")
    verdicts, right, loads = [], True, [os.getloadavg()[0]]
    for name in chosen:
        if name == "help":
            verdicts.append((name, *help_target()))
        elif (file := FILES.get(ROWS[name].input)) and not (DATA / file).exists():
            verdicts.append((name, "", f"needs {file} in RECESSION_DATA", None))
        else:
            right &= report(name, ROWS[name], cpu)
            verdicts += [(name, *target) for target in targets(ROWS[name], cpu)]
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
