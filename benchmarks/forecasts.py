"""Log loss on real games that were not fitted: ``python -m benchmarks.forecasts``.

Reads the public data files from RECESSION_DATA. Exits with 1 if the hierarchical fit is above a
task's limit.
"""

import argparse
import os
import sys
import time
from pathlib import Path
from typing import Any

import pandas as pd
from scipy.special import xlogy

import recession as rc

DATA = Path(os.environ.get("RECESSION_DATA", Path(__file__).parents[2] / "shared" / "data"))
NFL = DATA / "nfl_538_games.csv"


def half_seasons(**model: Any) -> pd.DataFrame:
    """Each regular season's first half forecasts its second."""
    seasons = rc.read(NFL, where=["season>=1990", "playoff=0"]).split("season").values()
    tests = [rc.backtest(games, every=None, home=True, **model) for games in seasons]
    return pd.concat([test.predictions for test in tests])


def tennis(**model: Any) -> pd.DataFrame:
    """The matches before July forecast the rest, among the players seen."""
    games = rc.read(DATA / "tennis_atp_2023.csv")
    return rc.backtest(games, "2023-07-01", None, **model).predictions.query("seen")


def weekly(**model: Any) -> pd.DataFrame:
    """Every week from Wednesday on is forecast from all games since 1920."""
    test = rc.backtest(rc.read(NFL), "2001-09-05", 7, home=True, **model)
    print(f"  ({test.notes[0]} Home only: {test.scores.log_loss['home only']:.4f}.)")
    return test.predictions


def log_loss(found: pd.DataFrame) -> float:
    losses = -xlogy(found.score, found.forecast) - xlogy(1 - found.score, 1 - found.forecast)
    return float(losses @ found.games / found.games.sum())


PENALTIES = [{"penalty": "auto"}, {"penalty": "firth"}, {"penalty": 0.01}, {"penalty": 2}]
TASKS = {
    "NFL half seasons": (half_seasons, 0.653, PENALTIES),
    "ATP 2023": (tennis, 0.660, PENALTIES),
    "NFL week by week": (weekly, 0.638, [{"half_life": "auto"}, {"half_life": float("inf")}]),
}


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--only", default="", help="tasks whose names have these words")
    only, failed = parser.parse_args().only, False
    for name, (task, limit, models) in TASKS.items():
        for model in models if only in name else ():
            began, found = time.process_time(), task(**model)
            loss, seconds = log_loss(found), time.process_time() - began
            above = model is models[0] and loss > limit
            print(
                f"{name}, {model}: {loss:.4f} on {found.games.sum():,} games, in {seconds:.1f} s"
                + f"; ABOVE {limit}" * above,
                flush=True,
            )
            failed |= above
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
