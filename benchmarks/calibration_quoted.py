"""How often the bounds to quote are wrong: ``python -m benchmarks.calibration_quoted``.

A season is wrong if any of its statements is. Exits with 1 if a rate is over 5%, or if the median
slack is more than 0.15 over that of a separate dense implementation, beyond twice the standard
error of that one's own sample.
"""

import argparse
import os
import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

import recession as rc
from benchmarks.schedules import nfl_like, round_robin
from recession.fitting.fitted import hierarchical_of, interval_options, lcm_of, model_of

DATA = Path(os.environ.get("RECESSION_DATA", Path(__file__).parents[2] / "shared" / "data"))
Random = np.random.Generator


@dataclass(frozen=True)
class League:
    """`slack` is that of the separate implementation, from `seasons` seasons."""

    name: str
    abilities: Callable[[Random], np.ndarray]
    schedule: Callable[[Random], list[tuple[int, int]]] | None = None
    slack: float = np.nan
    seasons: int = 1


@cache
def caribou() -> tuple[np.ndarray, list[tuple[int, int]]]:
    """The maximum likelihood abilities of the caribou, and their 823 contests."""
    games = rc.read(DATA / "dominance_caribou.csv")
    frame, at = games.to_frame(), {team: k for k, team in enumerate(games.teams)}
    counts = frame[["first_wins", "second_wins"]].sum(axis=1).astype(int)
    pairs = np.repeat([frame["first"].map(at), frame["second"].map(at)], counts, axis=1)
    return rc.fit(games).ratings("logit")[list(games.teams)].to_numpy(), pairs.T.tolist()


def clusters(size: int, gap: float) -> Callable[[Random], np.ndarray]:
    return lambda rng: rng.permutation(np.arange(size) % 2) * gap + rng.normal(0, 0.3, size)


LEAGUES = (
    League("NFL-like, normal sd 0.8", lambda rng: rng.normal(0, 0.8, 32), nfl_like, 1.14, 432),
    League("NFL-like, sd 1.5", lambda rng: rng.normal(0, 1.5, 32), nfl_like, 1.84, 137),
    League("NFL-like, sd 3", lambda rng: rng.normal(0, 3, 32), nfl_like, 3.30, 109),
    League("8 x 1, sd 1", lambda rng: rng.normal(0, 1, 8), None, 1.76, 400),
    League("8 x 1, all equal", lambda rng: np.zeros(8), None, 0.15, 1500),
    League("12 x 1, abilities 0, 1, 2, ...", lambda rng: np.arange(12.0), None, 4.18, 300),
    League("20 x 1, the same", lambda rng: np.arange(20.0), None, 5.08, 200),
    League("40 x 1, the same", lambda rng: np.arange(40.0), None, 6.74, 93),
    League("40 x 1, abilities 0, 0.5, 1, ...", lambda rng: np.arange(40) / 2, None, 2.70, 65),
    League("NFL-like, t with 3 df", lambda rng: rng.standard_t(3, 32), nfl_like),
    League("12 x 1, t with 3 df", lambda rng: rng.standard_t(3, 12)),
    League("NFL-like, two clusters 3 apart", clusters(32, 3), nfl_like),
    League("20 x 1, two clusters 5 apart", clusters(20, 5)),
    League("The caribou's fit and contests", lambda rng: caribou()[0], lambda rng: caribou()[1]),
)


def any_pair_wrong(fit: rc.Fit, truth: np.ndarray) -> bool:
    """Whether ``contrast(a, b, simultaneous=True)`` misses for some pair.

    It can only where the posterior's end does, so only those pairs get their costly profile.
    """
    model, (first, second) = model_of(fit), np.triu_indices(len(truth), 1)
    level, pairs = interval_options(model, 0.95, "profile", True), model.advantage(first, second)
    gaps, posterior = truth[first] - truth[second], lcm_of(hierarchical_of(fit))
    low, high = posterior.posterior.law(pairs).ends(level.bound_tail)  # The narrower split.
    misses = np.maximum(low - gaps, gaps - high)
    suspects = np.argsort(-misses)[: (misses > 0).sum()]
    for rows in np.split(suspects, range(8, len(suspects), 64)):
        found = lcm_of(fit).intervals(pairs.take(rows), level)
        if ((found.low > gaps[rows]) | (found.high < gaps[rows])).any():
            return True
    return False


def any_rank_wrong(fit: rc.Fit, truth: np.ndarray) -> bool:
    """It can be only where the posterior is sure of a wrong order, which is cheap to rule out."""
    model, (first, second) = model_of(fit), np.nonzero(truth[:, None] <= truth)
    law = lcm_of(hierarchical_of(fit)).posterior.law(model.advantage(first, second))
    if not (law.ends(interval_options(model, 0.95, "profile", True).bound_tail)[0] > 0).any():
        return False
    ranks = fit.rank_intervals().sort_index()
    # Equal teams may take any of their ranks, so a claim to part them is wrong.
    best, worst = (truth > truth[:, None]).sum(axis=1) + 1, (truth >= truth[:, None]).sum(axis=1)
    return ((ranks["best"] > best) | (ranks["worst"] < worst)).any()


def season(league: League, rng: Random) -> tuple[list[bool], np.ndarray]:
    """Whether each kind of statement is wrong, and each bound's slack."""
    truth = league.abilities(rng)
    schedule = league.schedule(rng) if league.schedule else round_robin(len(truth))
    fit = rc.fit(rc.simulate_season(truth, schedule=schedule, rng=rng))
    table = fit.abilities(simultaneous="teams").sort_index()
    leads = truth - truth[list(fit.diagnosis.main_group)].mean()
    slack = np.minimum(leads - table["low"], table["high"] - leads).to_numpy()
    bounded = np.isinf(table["ability"]).to_numpy()
    wrong = (slack[bounded] < 0).any(), (slack < -1e-9).any(), any_pair_wrong(fit, truth)
    return [*wrong, any_rank_wrong(fit, truth)], slack[bounded]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the leagues whose name has this text")
    options = parser.parse_args()
    print(f"{options.seasons:,} seasons a league.\n")
    print(
        "| League | Seasons with a bound | Any bound wrong | Any bound or interval | Any pair "
        "| Any rank | Median slack | Separate implementation |\n" + "|---" * 8 + "|"
    )
    failed = False
    generators = np.random.default_rng(options.seed).spawn(len(LEAGUES))
    for league, rng in zip(LEAGUES, generators, strict=True):
        if options.only not in league.name or ("caribou" in league.name and not DATA.is_dir()):
            continue
        found = [season(league, rng) for _ in range(options.seasons)]
        rates, slacks = np.mean([wrong for wrong, _ in found], axis=0), [s for _, s in found]
        slack = np.median(np.concatenate(slacks))
        draws = rng.integers(len(slacks), size=(200, league.seasons))
        samples = [np.concatenate([slacks[k] for k in row]) for row in draws]
        error = np.std([np.median(sample) for sample in samples if sample.size])
        other = "" if np.isnan(league.slack) else f"{league.slack:.2f} (se {error:.2f})"
        cells = " | ".join(f"{rate:.1%}" for rate in rates)
        share = np.mean([len(each) > 0 for each in slacks])
        print(f"| {league.name} | {share:.0%} | {cells} | {slack:.2f} | {other} |", flush=True)
        failed |= rates.max() > 0.05 or slack > league.slack + 0.15 + 2 * error
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
