"""How often intervals cover and tests reject: ``python -m benchmarks.calibration_errors``.

Abilities are drawn afresh for each run. Where clusters have effects of their own, the truth is what
the same model would fit to all possible clusters. Exits with 1 if a default interval covers less
than 93% or more than 97%, or a default test or simultaneous statement errs in more than 6.5%.
"""

import argparse
import sys
import warnings
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, logit

import recession as rc
from benchmarks.schedules import nfl_like, round_robin
from recession.games.events import ranking_rows
from recession.games.rows import Rows

Run = Callable[[np.random.Generator], dict[str, float]]
NODES, MASSES = np.polynomial.hermite_e.hermegauss(40)


def table(
    pairs: np.ndarray, score: np.ndarray, dates: np.ndarray | None = None, **other: np.ndarray
) -> rc.Games:
    """Games with the first side at home. Reading a frame would take longer than the fit."""
    results = [1.0 * (score == each) for each in (1, 0, 0.5)]
    home, frame = np.ones(len(score), np.int8), pd.DataFrame(other) if other else None
    rows = Rows(*pairs.T, *results, home, dates=None if dates is None else dates.copy, other=frame)
    return rc.Games(tuple(range(pairs.max() + 1)), rows)


def scores(chances: np.ndarray, draws: float, rng: np.random.Generator) -> np.ndarray:
    """Results with these means, of which about the share `draws` are draws."""
    even = np.minimum(
        draws * 4 * chances * (1 - chances) / 0.93, 2 * np.minimum(chances, 1 - chances)
    )
    luck = rng.random(len(chances))
    return np.where(luck < even, 0.5, 1.0 * (luck < chances + even / 2))


def covered(fit: rc.Fit, truth: np.ndarray) -> float:
    """The share of the main group's intervals that hold the true ability."""
    found, main = fit.table, list(fit.diagnosis.main_group)
    true, inside = truth[found.index] - truth[main].mean(), found.index.isin(main)
    return float(((found.low.to_numpy() <= true) & (true <= found.high.to_numpy()))[inside].mean())


def coverages(games: rc.Games, truth: np.ndarray, rng: np.random.Generator, **options: Any) -> dict:
    """Of the default errors, and in a random quarter of the runs of the others too."""
    result = {"default": covered(rc.fit(games, **options), truth)}
    if rng.random() < 0.25:
        for errors in ("sandwich", "bootstrap", "model")[bool(options) :]:
            given = options | {"cluster": None} if errors == "model" else options
            fit = rc.fit(games, errors=errors, n_resamples=199, rng=rng, **given)
            result[errors] = covered(fit, truth)
    return result


def wrong_rank(fit: rc.Fit, truth: np.ndarray) -> bool:
    """Whether any rank interval misses; teams that are equal may take any of their places."""
    ranks = fit.rank_intervals()
    true = truth[ranks.index].round(9)
    best, worst = 1 + (true > true[:, None]).sum(axis=1), (true >= true[:, None]).sum(axis=1)
    return bool(((ranks.best > best) | (ranks.worst < worst)).any())


def with_draws(teams: int, meetings: int, draws: float, rng: np.random.Generator) -> dict:
    truth, pairs = rng.normal(0, 0.4, teams), np.array(round_robin(teams, meetings))
    games = table(pairs, scores(expit(truth[pairs] @ [1, -1]), draws, rng))
    return coverages(games, truth, rng) | {"(draws)": games.n_draws / games.n_games}


def pooled(truth: np.ndarray, sd: float) -> np.ndarray:
    """The abilities that fit every pair's chances, averaged over effects of this sd on each."""
    gaps = truth[:, None] - truth
    chances = expit(gaps[..., None] + sd * 2**0.5 * NODES) @ MASSES / MASSES.sum()
    abilities = logit(chances).mean(axis=1)
    for _ in range(60):
        abilities += 4 * (chances - expit(abilities[:, None] - abilities)).mean(axis=1)
    return abilities


def arena(
    truth: np.ndarray,
    clusters: int,
    sd: float,
    rng: np.random.Generator,
    uneven: bool = False,
    votes: int = 0,
) -> rc.Games:
    """Each prompt shifts each model's ability by a normal amount."""
    pairs = np.array(round_robin(len(truth), votes or (3 if clusters < 50 else 1)))
    prompt, pairs = np.repeat(np.arange(clusters), len(pairs)), np.tile(pairs, (clusters, 1))
    if uneven:
        sizes = rng.lognormal(0, 1, clusters)
        prompt = rng.choice(clusters, len(prompt), p=sizes / sizes.sum())
    skills = truth + rng.normal(0, sd, (clusters, len(truth)))
    gaps = skills[prompt, pairs[:, 0]] - skills[prompt, pairs[:, 1]]
    return table(pairs, scores(expit(gaps), 0, rng), prompt=prompt)


def with_clusters(clusters: int, sd: float, uneven: bool, rng: np.random.Generator) -> dict:
    truth = rng.normal(0, 0.5, 8)
    games, truth = arena(truth, clusters, sd, rng, uneven), pooled(truth, sd)
    return coverages(games, truth, rng, cluster="prompt")


def with_two_columns(judges: int, prompts: int, sd: float, rng: np.random.Generator) -> dict:
    truth, pairs = rng.normal(0, 0.5, 8), np.array(round_robin(8, 100))
    ways = {"judge": rng.integers(judges, size=2800), "prompt": rng.integers(prompts, size=2800)}
    skills = truth + sum(rng.normal(0, sd, (c.max() + 1, 8))[c] for c in ways.values())
    gaps = np.take_along_axis(skills, pairs, axis=1) @ [1, -1]
    games, truth = table(pairs, scores(expit(gaps), 0, rng), **ways), pooled(truth, sd * 2**0.5)
    return {
        "default": covered(rc.fit(games, cluster=["judge", "prompt"]), truth),
        "model": covered(rc.fit(games), truth),
    }


def with_weights(option: str, rng: np.random.Generator) -> dict:
    truth, pairs = rng.normal(0, 0.5, 10), rng.permutation(round_robin(10, 10))
    dates = np.datetime64("2020-01-01") + np.arange(len(pairs))
    score = scores(expit(truth[pairs] @ [1, -1]), 0, rng)
    games = table(pairs, score, dates, importance=rng.lognormal(0, 0.8, len(pairs)))
    options = {"weights": "importance"} if option == "weights" else {"half_life": 90}
    return coverages(games, truth, rng, **options)


def with_rankings(judges: int, sd: float, rng: np.random.Generator) -> dict:
    """Each judge ranks six equal items four times, with tastes of the judge's own."""
    judge = np.repeat(np.arange(judges), 4)
    noisy = rng.normal(0, sd, (judges, 6))[judge] + rng.gumbel(size=(len(judge), 6))
    event, item = np.indices(noisy.shape).reshape(2, -1)
    judges_frame = pd.DataFrame({"judge": judge})
    rows = ranking_rows(event, item, -noisy.ravel(), np.ones(len(judge)), other=judges_frame)
    games = rc.Games(tuple(range(6)), rows)
    return {
        "default": covered(rc.fit(games, cluster="judge"), np.zeros(6)),
        "model": covered(rc.fit(games), np.zeros(6)),
    }


def home_test(teams: int, meetings: int, sd: float, draws: float, rng: np.random.Generator) -> dict:
    truth = rng.normal(0, sd, teams)
    pairs = np.array(round_robin(teams) if meetings else nfl_like(rng))
    if meetings:  # The sides take turns at home.
        pairs = np.where(pairs.sum(axis=1, keepdims=True) % 2, pairs, pairs[:, ::-1])
        pairs = np.vstack([pairs[:, :: (-1) ** turn] for turn in range(meetings)])
    games = table(pairs, scores(expit(truth[pairs] @ [1, -1]), draws, rng))
    fits = rc.fit(games), rc.fit(games, home=True)
    return {
        name: rc.likelihood_ratio_test(*fits, method=method, n_resamples=99, rng=rng).pvalue <= 0.05
        for name, method in (("default", "auto"), ("asymptotic",) * 2)
    }


def weighted_test(option: str, rng: np.random.Generator) -> dict:
    """Is a home advantage found where there is none?"""
    truth, pairs = rng.normal(0, 0.5, 10), np.array(round_robin(10, 5))
    pairs = rng.permutation(np.vstack([pairs, pairs[:, ::-1]]))
    dates = np.datetime64("2020-01-01") + np.arange(len(pairs))
    score = scores(expit(truth[pairs] @ [1, -1]), 0, rng)
    games = table(pairs, score, dates, importance=rng.lognormal(0, 0.8, len(pairs)))
    options, result = {"weights": "importance"} if option == "weights" else {"half_life": 90}, {}
    for name, errors in (("default", "auto"), ("model",) * 2):
        fits = (rc.fit(games, home=home, errors=errors, **options) for home in (False, True))
        result[name] = rc.likelihood_ratio_test(*fits, rng=rng).pvalue <= 0.05
    return result


def clustered_test(question: str, clusters: int, sd: float, rng: np.random.Generator) -> dict:
    games, result = arena(np.zeros(8), clusters, sd, rng), {}
    for name, cluster in (("default", "prompt"), ("no cluster", None)):
        fit = rc.fit(games, cluster=cluster)
        if question == "ranks":
            result[name] = wrong_rank(fit, np.zeros(8))
        else:  # Does a property of the models explain their abilities?
            sizes = pd.DataFrame({"size": np.arange(8.0)}, index=list(games.teams))
            smaller = rc.fit(games, team_covariates=sizes, cluster=cluster)
            result[name] = rc.likelihood_ratio_test(smaller, fit).pvalue <= 0.05
    return result


def clustered_bound(clusters: int, lead: float, sd: float, rng: np.random.Generator) -> dict:
    """One strong model among four. Is a bound on its lead, where it is unbeaten, too high?"""
    truth = np.array([lead, 0, 0, 0])
    games, truth, result = arena(truth, clusters, sd, rng, votes=3), pooled(truth, sd), {}
    for name, cluster in (("default", "prompt"), ("no cluster", None)):
        found = rc.fit(games, cluster=cluster).contrast(*games.teams[:2])
        result[name] = found.estimate == np.inf and found.low > truth[0] - truth[1]
    return result | {"(unbeaten)": found.estimate == np.inf}


def hierarchical(clusters: int, sd: float, draws: float, rng: np.random.Generator) -> dict:
    truth = rng.normal(0, 0.5, 8)
    if not clusters:
        pairs = np.array(round_robin(8, 6))
        games = table(pairs, scores(expit(truth[pairs] @ [1, -1]), draws, rng))
    else:
        games, truth = arena(truth, clusters, sd, rng), pooled(truth, sd)
    return {
        "default": covered(rc.fit(games, "auto", cluster="prompt" if clusters else None), truth),
        "model": covered(rc.fit(games, "auto", errors="model"), truth),
    }


def rows() -> Iterator[tuple[str, str, Run]]:
    """Each row's table, its name, and one run."""
    for teams, meetings in ((20, 2), (6, 20)):
        for draws in (0.3, 0.6):
            name = f"{teams} x {meetings}, {draws:.0%} draws"
            yield "coverage", name, partial(with_draws, teams, meetings, draws)
    for size, sd in ((size, sd) for size in (13, 100) for sd in (0, 0.5, 1)):
        yield "coverage", f"{size} clusters, sd {sd}", partial(with_clusters, size, sd, False)
    yield "coverage", "30 uneven clusters, sd 0.5", partial(with_clusters, 30, 0.5, True)
    for sd in (0, 0.5):
        name = f"30 judges and 13 prompts, sd {sd}"
        yield "coverage", name, partial(with_two_columns, 30, 13, sd)
    for option in ("weights", "half-life"):
        yield "coverage", f"10 x 10, {option}", partial(with_weights, option)
    yield "coverage", "rankings by 20 judges, sd 1", partial(with_rankings, 20, 1)
    for size, sd in ((13, 0), (13, 1)):
        name = f"hierarchical, {size} clusters, sd {sd}"
        yield "coverage", name, partial(hierarchical, size, sd, 0)
    yield "coverage", "hierarchical, 8 x 6, 60% draws", partial(hierarchical, 0, 0, 0.6)
    for name, league in {
        "8 x 1, sd 1": (8, 1, 1, 0),
        "8 x 1, sd 2": (8, 1, 2, 0),
        "8 x 1, all equal": (8, 1, 0, 0),
        "8 x 1, 30% draws": (8, 1, 0.5, 0.3),
        "8 x 2, sd 1.5": (8, 2, 1.5, 0),
        "NFL-like": (32, 0, 0.8, 0),
        "20 x 2, 30% draws": (20, 2, 0.4, 0.3),
        "6 x 20, 60% draws": (6, 20, 0.4, 0.6),
    }.items():
        yield "errors", f"home advantage, {name}", partial(home_test, *league)
    for question in ("likelihood ratio", "ranks"):
        for size, sd in ((13, 0), (13, 1), (100, 1)):
            name = f"{question}, {size} clusters, sd {sd}"
            yield "errors", name, partial(clustered_test, question, size, sd)
    for size, lead, sd in ((5, 5, 2), (13, 7, 3)):
        name = f"Geyer's bound, {size} clusters, sd {sd}"
        yield "errors", name, partial(clustered_bound, size, lead, sd)
    for option in ("weights", "half-life"):
        yield "errors", f"home advantage, 10 x 10, {option}", partial(weighted_test, option)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--runs", type=int, default=1000)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--only", nargs="*", default=[""], help="rows whose names have these words")
    options, failed = parser.parse_args(), False
    warnings.simplefilter("ignore", rc.RecessionWarning)
    for number, (kind, name, run) in enumerate(rows()):
        if not any(words in f"{kind}: {name}" for words in options.only):
            continue
        rng = np.random.default_rng([options.seed, number])
        found = 100 * pd.DataFrame([run(rng) for _ in range(options.runs)], dtype=float)
        rate, error = found["default"].mean(), found["default"].sem()
        holds = 93 <= rate <= 97 if kind == "coverage" else rate <= 6.5
        cells = ", ".join(f"{column} {value:.1f}%" for column, value in found.mean().items())
        print(f"{kind}: {name}: {cells} (se {error:.1f}){'' if holds else ' OUTSIDE'}", flush=True)
        failed |= not holds
    return int(failed)


if __name__ == "__main__":
    sys.exit(main())
