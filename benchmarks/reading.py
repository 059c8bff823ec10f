"""Time and memory of `read` by format and size: ``python -m benchmarks.reading``.

Each file is read in a fresh process, beside pandas merely loading it. Exits with 1 if the games
are miscounted, or if ten times the rows take more than fifteen times the time or the memory.
"""

import argparse
import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

import recession as rc
from benchmarks.beyond_memory import peak_mb

MOST_GROWTH = 15


def season(size: int, n_teams: int = 1000) -> pd.DataFrame:
    rng = np.random.default_rng(3)
    names = np.array([f"Team {i:04}" for i in range(n_teams)])
    home = rng.integers(n_teams, size=size)
    return pd.DataFrame(
        {
            "date": (np.arange(size) * 3650 // size + 16_000).astype("M8[D]").astype(str),
            "home_team": names[home],
            "away_team": names[(home + rng.integers(1, n_teams, size=size)) % n_teams],
            "home_score": rng.poisson(1.6, size),
            "away_score": rng.poisson(1.2, size),
            "neutral": rng.random(size) < 0.1,
        }
    )


def write_untidy(frame: pd.DataFrame, path: Path) -> None:
    """UTF-16 and semicolons, with a title and section rows."""
    lines = frame.to_csv(index=False, sep=";").splitlines()
    lines[1::1000] = [f"Next round\r\n{line}" for line in lines[1::1000]]
    path.write_bytes("\r\n".join(["Results", *lines]).encode("utf-16"))


def write_pgn(frame: pd.DataFrame, path: Path) -> None:
    lead = np.sign(frame["home_score"] - frame["away_score"])
    games = zip(
        frame["home_team"],
        frame["away_team"],
        np.array(["1/2-1/2", "1-0", "0-1"])[lead],
        strict=True,
    )
    with path.open("w") as file:
        for white, black, result in games:
            file.write(f'[White "{white}"]\n[Black "{black}"]\n[Result "{result}"]\n\n1. e4 e5\n\n')


# Each format's writer, pandas' loader, and the share of the rows that it is tried with.
FORMATS = {
    "csv": (lambda f, p: f.to_csv(p, index=False), pd.read_csv, 1),
    "csv.gz": (lambda f, p: f.to_csv(p, index=False), pd.read_csv, 1),
    "untidy.csv": (
        write_untidy,
        lambda p: pd.read_csv(p, sep=";", skiprows=1, encoding="utf-16", low_memory=False),
        1,
    ),
    "parquet": (lambda f, p: f.to_parquet(p), pd.read_parquet, 1),
    "jsonl": (
        lambda f, p: f.to_json(p, orient="records", lines=True),
        lambda p: pd.read_json(p, lines=True),
        1,
    ),
    "pgn": (write_pgn, None, 1),
    "xlsx": (lambda f, p: f.to_excel(p, index=False), pd.read_excel, 0.05),
}


def measure(kind: str, path: str) -> dict:
    rc.read(season(10))  # Imports are no part of the cost that grows.
    before, start = peak_mb(), time.process_time()
    games = rc.read(path)
    figures = {"seconds": time.process_time() - start, "mb": peak_mb() - before}
    loader, start = FORMATS[kind][1], time.process_time()
    if loader:
        loader(path)
        figures["pandas"] = time.process_time() - start
    return figures | {"counts": [games.n_games, games.n_draws]}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--rows", type=int, default=1_000_000)
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        print(json.dumps(measure(*options.child)))
        return 0
    print("format           rows   CPU s  added MB  time / pandas  time, MB / a tenth of the rows")
    failed = False
    with tempfile.TemporaryDirectory() as folder:
        for kind, (write, _, share) in FORMATS.items():
            runs, rows = [], int(options.rows * share)
            for frame in (season(rows // 10), season(rows)):
                path = Path(folder) / f"games.{kind}"
                write(frame, path)
                command = [sys.executable, "-m", "benchmarks.reading", "--child", kind, str(path)]
                runs.append(json.loads(subprocess.check_output(command)))
                draws = (frame["home_score"] == frame["away_score"]).sum()
                failed |= runs[-1]["counts"] != [len(frame), draws]
            small, large = runs
            growth = [large[key] / small[key] for key in ("seconds", "mb")]
            failed |= max(growth) > MOST_GROWTH
            ratio = f"{large['seconds'] / large['pandas']:.1f}" if "pandas" in large else "-"
            print(
                f"{kind:11} {rows:9,} {large['seconds']:7.2f} {large['mb']:9.0f} {ratio:>14}  "
                f"{growth[0]:4.1f}, {growth[1]:.1f}",
                flush=True,
            )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
