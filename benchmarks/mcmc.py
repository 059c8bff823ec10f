"""The hierarchical posterior by Metropolis sampling. It shares no code with the package.

Many chains run side by side. A sweep moves each coefficient, then the spread alone, and then the
spread and the abilities in proportion, which crosses the funnel between them.
"""

from collections.abc import Callable, Sequence

import numpy as np

LogLikelihood = Callable[[np.ndarray], np.ndarray]  # From a row for each chain.


def of_games(design: np.ndarray, wins: np.ndarray, losses: np.ndarray) -> LogLikelihood:
    """A row of `design` gives the log odds of a win."""

    def loglik(x: np.ndarray) -> np.ndarray:
        odds = x @ design.T
        softplus = np.maximum(odds, 0) + np.log1p(np.exp(-np.abs(odds)))
        return odds @ wins - softplus @ (wins + losses)

    return loglik


def of_davidson(design: np.ndarray, counts: np.ndarray) -> LogLikelihood:
    """`counts` has columns of wins, draws and losses. The last coefficient is that of a draw."""

    def loglik(x: np.ndarray) -> np.ndarray:
        half, draw = x[:, :-1] @ design.T / 2, x[:, -1:]
        totals = np.logaddexp(np.logaddexp(half, -half), draw)
        chosen = half @ (counts[:, 0] - counts[:, 2]) + draw[:, 0] * counts[:, 1].sum()
        return chosen - totals @ counts.sum(axis=1)

    return loglik


def of_rankings(rankings: Sequence[Sequence[int]]) -> LogLikelihood:
    """Each ranking lists its items, best first."""

    def loglik(x: np.ndarray) -> np.ndarray:
        worst_first = [x[:, list(ranking)[::-1]] for ranking in rankings]
        return sum((u - np.logaddexp.accumulate(u, axis=1)).sum(axis=1) for u in worst_first)

    return loglik


def sample(
    loglik: LogLikelihood,
    teams: int,
    term_sds: Sequence[float] = (),
    chains: int = 300,
    sweeps: int = 200,
    seed: int = 0,
) -> tuple[np.ndarray, np.ndarray]:
    """Draws of the coefficients (abilities first) and of the spread, from the last two thirds."""
    rng, sds = np.random.default_rng(seed), np.array(term_sds, dtype=float)
    x, spread = np.zeros((chains, teams + len(sds))), np.ones(chains)
    x[:, :teams] = rng.normal(size=(chains, teams))
    height, kept = loglik(x), []

    def hyper(s: np.ndarray) -> np.ndarray:
        """The log density of log s, where s is half-t with 3 df and scale 1.5."""
        return np.log(s) - 2 * np.log1p(s**2 / 6.75)

    def steps(least: float, most: float) -> np.ndarray:
        return rng.normal(size=chains) * least * (most / least) ** rng.random(chains)

    def move(trial: np.ndarray, prior_gain: np.ndarray) -> np.ndarray:
        new = loglik(trial)
        taken = np.log(rng.random(chains)) < new - height + prior_gain
        x[taken], height[taken] = trial[taken], new[taken]
        return taken

    for sweep in range(sweeps):
        for k in range(x.shape[1]):
            sd, trial = spread if k < teams else sds[k - teams], x.copy()
            trial[:, k] += sd * steps(0.15, 2.5)
            move(trial, (x[:, k] ** 2 - trial[:, k] ** 2) / (2 * sd**2))
        # No game sees the abilities' mean, so its conditional law is its prior.
        centre = spread * rng.normal(size=chains) / teams**0.5 - x[:, :teams].mean(axis=1)
        move(x + np.outer(centre, np.arange(x.shape[1]) < teams), np.zeros(chains))
        squares = (x[:, :teams] ** 2).sum(axis=1)
        for _ in range(2):
            new = spread * np.exp(steps(1, 2) / teams**0.5)
            gain = teams * np.log(spread / new) + squares / 2 * (spread**-2 - new**-2)
            taken = np.log(rng.random(chains)) < gain + hyper(new) - hyper(spread)
            spread = np.where(taken, new, spread)
        for scaled in (teams, x.shape[1]):
            factor, trial = np.exp(steps(0.1, 1)), x.copy()
            trial[:, :scaled] *= factor[:, None]
            gain = hyper(spread * factor) - hyper(spread) + (scaled - teams) * np.log(factor)
            gain += ((x[:, teams:] ** 2 - trial[:, teams:] ** 2) / (2 * sds**2)).sum(axis=1)
            spread = np.where(move(trial, gain), spread * factor, spread)
        if 3 * sweep >= sweeps:
            kept.append(np.column_stack([x, spread]))
    draws = np.vstack(kept)
    return draws[:, :-1], draws[:, -1]
