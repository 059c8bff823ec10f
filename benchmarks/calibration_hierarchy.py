"""How often hierarchical 95% intervals cover: ``python -m benchmarks.calibration_hierarchy``.

The first table is of simulated seasons. An ability is measured from the table's own origin, and
"first" is the team that the fit ranks first. The second table compares the posterior with a long
run of Metropolis sampling. Exits with 1 if a rate with normal abilities is outside 93% to 97% by
more than two of its standard errors, or a sampled interval holds less than 93% or more than 97.5%.
"""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from scipy.special import expit, ndtr

import recession as rc
from benchmarks import mcmc
from benchmarks.schedules import nfl_like, round_robin

Random = np.random.Generator
Season = tuple[np.ndarray, rc.Games, dict]  # The truth, the games, and the options of the fit.


def league(size: int, spread: float, meetings: int = 1, **play: float) -> Callable[..., Season]:
    def make(rng: Random, ties: str = "half") -> Season:
        truth = rng.normal(0, spread, size)
        schedule = nfl_like(rng) if size == 32 else round_robin(size, meetings)
        games = rc.simulate_season(truth, schedule=schedule, rng=rng, **play)
        return truth, games, {"home": "home" in play, "ties": ties}

    return make


def knockout(rng: Random) -> Season:
    truth, alive, winners, losers = rng.normal(0, 1, 32), rng.permutation(32), [], []
    while len(alive) > 1:
        a, b = alive.reshape(2, -1)
        alive = np.where(rng.random(len(a)) < expit(truth[a] - truth[b]), a, b)
        winners, losers = winners + alive.tolist(), losers + (a + b - alive).tolist()
    return truth, rc.Games.from_results(winners, losers), {}


def halves(rng: Random) -> Season:
    """Each game is the mean of two, so that about 40% are draws and Bradley-Terry still holds."""
    truth, (a, b) = rng.normal(0, 0.8, 12), np.array(round_robin(12, 2)).T
    scores = rng.binomial(2, expit(truth[a] - truth[b])) / 2
    return truth, rc.read(pd.DataFrame({"first": a, "second": b, "result": scores})), {}


def repeated(prompts: int, stubborn: float) -> Callable[[Random], Season]:
    """Every pair is judged 3 times on each prompt. `stubborn` of the noise is the prompt's."""

    def make(rng: Random) -> Season:
        truth, (a, b) = rng.normal(0, 0.8, 8), np.array(round_robin(8, 3 * prompts)).T
        prompt, effects = np.arange(len(a)) // 84, rng.normal(size=(prompts, 8))
        noise = (stubborn / 2) ** 0.5 * (effects[prompt, a] - effects[prompt, b])
        noise += (1 - stubborn) ** 0.5 * rng.normal(size=len(a))
        won = 1.0 * (ndtr(noise) < expit(truth[a] - truth[b]))
        votes = pd.DataFrame({"first": a, "second": b, "result": won, "prompt": prompt})
        return truth, rc.read(votes), {"cluster": "prompt"}

    return make


def rankings(rng: Random) -> Season:
    truth = rng.normal(0, 1, 12)
    fields = [*rng.permutation(12).reshape(2, 6), *(rng.permutation(12)[:6] for _ in range(6))]
    orders = [f[np.argsort(-truth[f] - rng.gumbel(size=6))].tolist() for f in fields]
    return truth, rc.Games.from_rankings(orders), {}


def doubles(rng: Random) -> Season:
    truth = rng.normal(0, 0.8, 16)
    sides = rng.permuted(np.tile(np.arange(16), (25, 1)), axis=1).reshape(100, 2, 2)
    upset = rng.random(100) > expit(truth[sides].sum(axis=2) @ [1, -1])
    sides[upset] = sides[upset, ::-1]
    return truth, rc.Games.from_lineups(sides[:, 0].tolist(), sides[:, 1].tolist()), {}


def heavy(rng: Random) -> Season:
    truth = 0.8 * rng.standard_t(3, 32)
    return truth, rc.simulate_season(truth, schedule=nfl_like(rng), rng=rng), {}


# These three are the method's known limits: they are shown, and not held to the rule.
NOT_NORMAL = "NFL-like, t with 3 df (the prior is wrong)"
KNOCKOUT = "Knockout of 32, sd 1 (the games say little of the spread)"
UNANIMOUS = "3 rankings of 8, all the same"
LEAGUES: dict[str, Callable[[Random], Season]] = {
    "NFL-like, sd 0.8, with home": league(32, 0.8, home=0.4),
    "NFL-like, sd 1.5": league(32, 1.5),
    "NFL-like, sd 3": league(32, 3),
    "8 x 1, sd 1": league(8, 1),
    "8 x 2, sd 1.5": league(8, 1.5, 2),
    "12 x 1, sd 1.5": league(12, 1.5),
    KNOCKOUT: knockout,
    "12 x 2, 40% draws counted half": halves,
    "12 x 2, Davidson": lambda rng: league(12, 1, 2, draw=0.0)(rng, "davidson"),
    "8 models, 13 prompts, clustered": repeated(13, 0.4),
    "8 models, 100 prompts, clustered": repeated(100, 0.4),
    "8 rankings of 6 among 12": rankings,
    "100 doubles among 16": doubles,
    NOT_NORMAL: heavy,
}


def covered(truth: np.ndarray, fit: rc.Fit) -> np.ndarray:
    """For each team, in the order of the table."""
    table = fit.table
    main = table.attrs["centre"].endswith("main group")
    centre = truth[np.array(fit.diagnosis.main_group, int)] if main else truth
    leads = truth[table.index.astype(int)] - centre.mean()
    return ((table["low"] <= leads) & (leads <= table["high"])).to_numpy()


def samples() -> Iterator[tuple[str, rc.Games, str]]:
    yield "Geyer's league", rc.example("league"), "half"
    yield "8 x 1", rc.simulate_season(np.linspace(-1.5, 1.5, 8), 1, rng=3), "half"
    yield "12 x 1, abilities 0, 1, 2, ...", rc.simulate_season(np.arange(12.0), 1, rng=1), "half"
    yield "Knockout of 8", rc.Games.from_results([*"ACEGAEA"], [*"BDFHCGE"]), "half"
    yield "Five wins of five", rc.Games.from_matrix([[0, 5], [0, 0]]), "half"
    games = rc.simulate_season(np.linspace(-2.5, 2.5, 6), draw=0.0, rng=3)
    yield "6 x 2, Davidson", games, "davidson"


def against_sampling(sweeps: int) -> Iterator[tuple[str, rc.Fit, np.ndarray, np.ndarray]]:
    for name, games, ties in samples():
        frame, eye = games.to_frame(), pd.DataFrame(np.eye(len(games.teams)), games.teams)
        design = eye.loc[frame["first"]].to_numpy() - eye.loc[frame["second"]].to_numpy()
        counts, terms = frame[["first_wins", "draws", "second_wins"]].to_numpy(float), []
        loglik = mcmc.of_games(design, counts[:, 0], counts[:, 2])
        if ties == "davidson":
            loglik, terms = mcmc.of_davidson(design, counts), [2.5]
        yield (
            name,
            rc.fit(games, "auto", ties=ties),
            *mcmc.sample(loglik, len(eye), terms, 200, sweeps),
        )
    for name, orders in (
        ("4 rankings of 6", ["abcdef", "acbedf", "bacdef", "abdcfe"]),
        (UNANIMOUS, ["abcdefgh"] * 3),
    ):
        games = rc.Games.from_rankings([list(order) for order in orders])
        loglik = mcmc.of_rankings([[games.teams.index(x) for x in order] for order in orders])
        yield name, rc.fit(games, "auto"), *mcmc.sample(loglik, len(games.teams), (), 200, sweeps)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--seasons", type=int, default=1000)
    parser.add_argument("--sweeps", type=int, default=1500)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", default="", help="the leagues whose name has this text")
    options, failed = parser.parse_args(), False
    warnings.simplefilter("ignore", rc.RecessionWarning)
    print(f"{options.seasons:,} seasons a league.\n\n| League | All | First |\n|---|---|---|")
    generators = np.random.default_rng(options.seed).spawn(len(LEAGUES))
    for (name, make), rng in zip(LEAGUES.items(), generators, strict=True):
        if options.only not in name:
            continue
        seasons = (make(rng) for _ in range(options.seasons))
        hits = np.array([covered(t, rc.fit(games, "auto", **how)) for t, games, how in seasons])
        rates = np.column_stack([hits.mean(axis=1), hits[:, 0]])
        means, errors = rates.mean(axis=0), rates.std(axis=0) / len(rates) ** 0.5
        print(f"| {name} | {means[0]:.1%} | {means[1]:.1%} |", flush=True)
        failed |= (
            name not in (NOT_NORMAL, KNOCKOUT) and (np.abs(means - 0.95) > 0.02 + 2 * errors).any()
        )
    print(
        "\n| League | Largest gap in a mean, in sds | Draws inside an interval | Spread, sampled |"
        "\n|---|---|---|---|"
    )
    for name, fit, draws, spreads in against_sampling(options.sweeps) if options.sweeps else ():
        teams = fit.diagnosis.games.teams
        table = fit.abilities(anchor=teams[0]).loc[list(teams[1:])]
        gaps = draws[:, 1 : len(teams)] - draws[:, :1]
        worst = (np.abs(table["ability"] - gaps.mean(axis=0)) / gaps.std(axis=0)).max()
        inside = ((table["low"].to_numpy() < gaps) & (gaps < table["high"].to_numpy())).mean(axis=0)
        spread = f"{fit.ability_sd.estimate:.2f}, {np.median(spreads):.2f}"
        print(f"| {name} | {worst:.2f} | {inside.min():.1%} to {inside.max():.1%} | {spread} |")
        failed |= name != UNANIMOUS and (inside.min() < 0.93 or inside.max() > 0.975)
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
