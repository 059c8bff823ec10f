"""More games than fit in memory: ``python -m benchmarks.beyond_memory``.

Writes a Parquet file of games with scores and neutral sites, then reads and fits it by path, with
`recession fit`, and as a lazy frame of each engine that is installed. Each route runs in a process
of its own. Exits with 1 if a route passes the memory target, if its counts differ from those kept
while writing, or if its log likelihood differs from the first route's.
Spark's JVM is a separate process, whose peak is shown apart and has no target; its CPU time is not
counted. Memory is read from /proc, so this needs Linux.
"""

import argparse
import contextlib
import hashlib
import importlib.util
import io
import json
import math
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np

from recession.games.games import rows_of

ENGINES = {
    "path": "pyarrow",
    "command": "typer",
    "polars": "polars",
    "duckdb": "duckdb",
    "spark": "pyspark",
}
TARGET_MB = 2000
BATCH = 1 << 20


def digest(counts: np.ndarray) -> str:
    return hashlib.sha256(counts.astype(np.int64).tobytes()).hexdigest()[:10]


def write(path: Path, n_games: int, n_teams: int) -> str:
    """Write the games, and return a digest of their counts by teams, site and outcome."""
    import pyarrow as pa
    from pyarrow import parquet

    rng = np.random.default_rng(8)
    names = pa.array([f"Team {i:05}" for i in range(n_teams)])
    ability = rng.normal(0, 0.3, n_teams)
    counts, writer = np.zeros((n_teams, n_teams, 2, 3), np.int64), None
    for start in range(0, n_games, BATCH):
        size = min(BATCH, n_games - start)
        home = rng.integers(n_teams, size=size)
        away = (home + rng.integers(1, n_teams, size=size)) % n_teams
        neutral = rng.random(size) < 0.1
        edge = ability[home] - ability[away] + 0.1 * ~neutral
        scored, conceded = rng.poisson(2 * np.exp(edge)), rng.poisson(2 * np.exp(-edge))
        np.add.at(counts, (home, away, neutral.astype(int), np.sign(scored - conceded) + 1), 1)
        days = (np.arange(start, start + size) * 3650 // n_games + 16_000).astype("M8[D]")
        table = pa.table(
            {
                "date": days,
                "home_team": names.take(home),
                "away_team": names.take(away),
                "home_score": scored,
                "away_score": conceded,
                "neutral": neutral,
            }
        )
        writer = writer or parquet.ParquetWriter(path, table.schema)
        writer.write_table(table)
    writer.close()
    return digest(counts)


def open_source(route: str, path: str):
    """Return what `read` is given, and the id of any process that does the engine's work."""
    if route == "polars":
        import polars

        return polars.scan_parquet(path), None
    if route == "duckdb":
        import duckdb

        # Left alone, DuckDB takes most of the machine's memory before it spills to disk. Each
        # thread keeps its own table of the groups.
        settings = {"memory_limit": "1GB", "threads": 1, "temp_directory": f"{path}.spill"}
        return duckdb.connect(config=settings).read_parquet(path), None
    if route == "spark":
        os.environ["SPARK_LOCAL_IP"] = "127.0.0.1"
        from pyspark.sql import SparkSession

        spark = (
            SparkSession.builder.master("local[*]")
            .config("spark.driver.host", "127.0.0.1")
            .config("spark.driver.bindAddress", "127.0.0.1")
            .config("spark.ui.enabled", "false")
            .config("spark.ui.showConsoleProgress", "false")
            .config("spark.driver.memory", "2g")
            .config("spark.sql.shuffle.partitions", "8")
            .getOrCreate()
        )
        return spark.read.parquet(path), spark.sparkContext._gateway.proc.pid
    return path, None


def peak_mb(process: int | str = "self") -> float:
    """A process's peak resident memory. Unlike `getrusage`, this does not include its parent's."""
    status = Path(f"/proc/{process}/status").read_text()
    return int(status.split("VmHWM:")[1].split()[0]) * 1024 / 1e6


def run_command(path: str) -> dict:
    """The command line shows no counts by pairing, so only its totals can be checked."""
    from recession.cli import main as recession

    start = time.perf_counter()
    with contextlib.redirect_stdout(io.StringIO()) as output, contextlib.suppress(SystemExit):
        recession(["fit", path, "--json"])
    figures = {"total": time.perf_counter() - start, "total_mb": peak_mb()}
    report = json.loads(output.getvalue())
    return figures | {"loglik": report["loglik"], "games": report["n_games"]}


def run(route: str, path: str) -> dict:
    if route == "command":
        return run_command(path)
    import recession as rc

    source, engine = open_source(route, path)
    start, cpu = time.perf_counter(), time.process_time()
    games = rc.read(source)
    figures = {"read": time.perf_counter() - start, "read_mb": peak_mb()}
    figures["cpu"] = time.process_time() - cpu
    figures |= {"loglik": rc.fit(games).loglik, "games": games.n_games}
    figures |= {"total": time.perf_counter() - start, "total_mb": peak_mb()}
    rows, size = rows_of(games), len(games.teams)
    counts = np.zeros((size, size, 2, 3))
    for outcome, values in enumerate((rows.second_wins, rows.draws, rows.first_wins)):
        np.add.at(counts, (rows.first, rows.second, 1 - rows.home, outcome), values)
    return figures | {"digest": digest(counts), "engine_mb": engine and peak_mb(engine)}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--games", type=int, default=100_000_000)
    parser.add_argument("--teams", type=int, default=1000)
    parser.add_argument("--routes", nargs="+", choices=ENGINES, default=list(ENGINES))
    parser.add_argument("--child", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.child:
        print(json.dumps(run(*options.child)))
        return 0
    failed, loglik = False, None
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder) / "games.parquet"
        expected = write(path, options.games, options.teams)
        size = path.stat().st_size / 1e6
        print(f"{options.games:,} games, {options.teams:,} teams, {size:,.0f} MB of Parquet")
        print("route    read s  CPU s  read MB  with fit s  with fit MB     log likelihood  answer")
        for route in options.routes:
            if not importlib.util.find_spec(ENGINES[route]):
                print(f"{route:8} not installed")
                continue
            command = [sys.executable, __file__, "--child", route, str(path)]
            done = subprocess.run(command, stdout=subprocess.PIPE, text=True)
            if done.returncode:
                print(f"{route:8} FAILED", flush=True)
                failed = True
                continue
            got = json.loads(done.stdout.splitlines()[-1])
            loglik = loglik or got["loglik"]
            same = (
                got["games"] == options.games
                and (route == "command" or got["digest"] == expected)
                and math.isclose(got["loglik"], loglik, rel_tol=1e-12)
            )
            over = got["total_mb"] > TARGET_MB
            failed |= over or not same
            reading = " " * 22
            if "read" in got:
                reading = f"{got['read']:6.1f} {got['cpu']:6.1f} {got['read_mb']:8,.0f}"
            print(
                f"{route:8} {reading} "
                f"{got['total']:11.1f} {got['total_mb']:12,.0f} {got['loglik']:18,.3f}  "
                + ("same" if same else "DIFFERENT")
                + (f"; JVM {got['engine_mb']:,.0f} MB" if got.get("engine_mb") else "")
                + ("; OVER THE TARGET" if over else ""),
                flush=True,
            )
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
