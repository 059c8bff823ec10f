"""Time and memory of the subtractivity tests and the departure measures.

    python -m benchmarks.ranking_tests

Each row runs in a fresh process: `subtractivity_test`, then `departure`, each with its own 999
resamples, and both full tables of triads. Seconds are processor time, without imports and reading.
Exits with 1 if NFL 2007 takes more than 1 s, or international football needs 1 GB. The public data
files are read from the folder that RECESSION_DATA names.
"""

import argparse
import json
import subprocess
import sys
import time

import recession as rc
from benchmarks.speed_inputs import DATA
from benchmarks.speed_measure import peak_megabytes

NFL = ("nfl_538_games.csv", ["season=2007", "playoff=0"])
CASES = {  # The file, its filter, and whether home advantage is fitted.
    "NFL 2007": (*NFL, False),
    "NFL 2007, home advantage": (*NFL, True),
    "ATP 2023": ("tennis_atp_2023.csv", [], False),
    "International football": ("intl_football_men.csv", [], False),
}
TARGETS = {"NFL 2007": ("seconds", 1), "International football": ("megabytes", 1000)}


def everything(data: rc.Games | rc.Fit) -> dict:
    tests, measures = rc.subtractivity_test(data, rng=0), rc.departure(data, rng=0)
    assert len(tests.triads) == len(measures.triads)
    return {"method": tests.method, "teams": len(tests.teams), "triads": len(tests.triads)}


def measure(name: str) -> dict:
    file, where, home = CASES[name]
    games = rc.read(DATA / file, where=where)
    everything(rc.example("league"))  # Modules are imported on first use.
    start = time.process_time()
    found = everything(rc.fit(games, home=True) if home else games)
    return found | {"seconds": time.process_time() - start, "megabytes": peak_megabytes()}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", choices=list(CASES), action="append")
    parser.add_argument("--child", help=argparse.SUPPRESS)
    options, misses = parser.parse_args(), []
    if options.child:
        print(json.dumps(measure(options.child)))
        return 0
    names = options.only or list(CASES)
    for name in names:
        if not (DATA / CASES[name][0]).exists():
            parser.error(f"{CASES[name][0]} is not in {DATA}. Set RECESSION_DATA to its folder.")
    print("| Data | Method | Teams tested | Triads | Seconds | Peak MB |")
    print("|---|---|---:|---:|---:|---:|", flush=True)
    for name in names:
        command = [sys.executable, "-m", "benchmarks.ranking_tests", "--child", name]
        found = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
        row = "{method} | {teams:,} | {triads:,} | {seconds:.2f} | {megabytes:.0f}".format(**found)
        print(f"| {name} | {row} |", flush=True)
        if name in TARGETS:
            unit, most = TARGETS[name]
            if found[unit] > most:
                misses.append(f"{name} takes more than {most:,} {unit}")
    print(f"\nMissed: {'; '.join(misses)}." if misses else "\nNo target is missed.")
    return bool(misses)


if __name__ == "__main__":
    sys.exit(main())
