"""The law of a likelihood ratio, from seasons played again under the smaller model.

A ratio needs only the two suprema, which Newton's method nears whether or not they are attained.
"""

from __future__ import annotations

from dataclasses import replace
from itertools import islice

import numpy as np
from scipy import sparse
from scipy.special import expit

from recession.errors import SolverError
from recession.fitting.lcm import LCM
from recession.numerics.choices import Choices
from recession.numerics.families import Family, Likelihood, Logit, Poisson
from recession.numerics.newton import steps
from recession.progress import progress

ENOUGH = 50  # Once so many resamples reach the statistic, the p-value is known to a seventh.
_SIDE_BY_SIDE, _BATCH = 100, 100  # Up to this many coefficients, so many seasons at once.
_STEPS, _GAIN, _TIE = 200, 1e-7, 1e-4


def obstacle(cells: Likelihood) -> str | None:
    """Why these data cannot be played again, if they cannot."""
    family = cells.family
    if isinstance(family, Choices) and family.nested.any():
        return "rankings"
    counts = family.count if isinstance(family, Poisson) else family.exposure
    whole = np.allclose(counts, np.rint(counts), rtol=0, atol=1e-6) and counts.max() < 2**53
    return None if whole else "fractional counts"


def resampled_pvalue(
    inner: LCM,
    outer: Likelihood,
    statistic: float,
    dispersion: float,
    size: int,
    random: np.random.Generator,
    stop_early: bool,
) -> tuple[float, int]:
    """The p-value, and the resamples used. `outer` is the larger model on `inner`'s free cells.

    Stopping at a fixed number of larger statistics keeps the p-value valid (Besag and Clifford).
    """
    small, start = inner.likelihood, inner.estimate[inner.cone.constancy.columns]
    predictor, reached = small.predictor(start), np.zeros(0, dtype=bool)
    # Both models start from the smaller's fit, which the larger takes as an offset.
    models = [replace(cells, offset=predictor) for cells in (small, outer)]
    together = isinstance(small.family, Logit) and outer.design.width <= _SIDE_BY_SIDE
    with progress("Resampling", size) as advance:
        while len(reached) < size:
            count = min(_BATCH if together else 5, size - len(reached))
            families = [_played(small.family, predictor, dispersion, random) for _ in range(count)]
            solve = _infima_side_by_side if together else _infima
            ratios = 2 * (solve(models[0], families) - solve(models[1], families))
            reached = np.append(reached, ratios >= statistic - _TIE)
            if stop_early and reached.sum() >= ENOUGH:
                used = int(np.flatnonzero(reached)[ENOUGH - 1]) + 1
                return ENOUGH / used, used
            advance(count)
    return float(reached.sum() + 1) / (size + 1), size


def _played(
    family: Family, predictor: np.ndarray, dispersion: float, random: np.random.Generator
) -> Family:
    """New results. Below a dispersion of 1, as many games are drawn as give that variance."""
    if isinstance(family, Poisson):
        return Poisson(random.poisson(np.exp(predictor)).astype(float))
    games = np.rint(family.exposure).astype(np.int64)
    if isinstance(family, Logit):
        win, loss = expit(predictor), expit(-predictor)
        draw = np.minimum(4 * (1 - dispersion) * win * loss, 2 * np.minimum(win, loss))
        chances = np.column_stack([win - draw / 2, draw, loss - draw / 2])
        wins, draws, losses = random.multinomial(games, chances).T
        return Logit(wins + draws / 2, losses + draws / 2)
    assert isinstance(family, Choices)
    choice, leads = np.cumsum(family.leads) - 1, np.flatnonzero(family.leads)
    place = np.arange(len(choice)) - leads[choice] + 1
    odds = np.zeros((len(leads), place.max() + 1))
    odds[:, 0], odds[choice, place] = 1, np.exp(predictor)
    counts = random.multinomial(games[leads], odds / odds.sum(axis=1, keepdims=True)) * 1.0
    return replace(family, count=counts[choice, place], base=counts[choice, 0])


def _infima(cells: Likelihood, families: list[Family]) -> np.ndarray:
    losses = []
    for family in families:
        for step in islice(
            steps(replace(cells, family=family), np.zeros(cells.design.width)), _STEPS
        ):
            if step.score @ step.move < _GAIN and not step.damped:
                losses.append(family.loss(step.predictor).sum())
                break
        else:
            raise SolverError("Newton's method did not converge on a resample.")
    return np.array(losses)


def _infima_side_by_side(cells: Likelihood, families: list[Family]) -> np.ndarray:
    """The same for small binomial models, with a row of every array for each season."""
    rows, games, width = cells.design.matrix(), families[0].exposure, cells.design.width
    rows = rows @ sparse.diags_array(1 / np.maximum(abs(rows).max(axis=0).toarray(), 1e-300))
    ones = sparse.csr_array(np.ones((1, width)))
    products = sparse.kron(rows, ones, "csr") * sparse.kron(ones, rows, "csr")
    wins = np.array([family.count for family in families if isinstance(family, Logit)])
    predictors = np.zeros_like(wins) + (0 if cells.offset is None else cells.offset)

    def loss(predictor: np.ndarray, seasons: np.ndarray) -> np.ndarray:
        return (games * np.logaddexp(0, predictor) - wins[seasons] * predictor).sum(axis=1)

    active = np.arange(len(wins))
    losses = loss(predictors, active)
    for _ in range(_STEPS):
        chances = expit(predictors[active])
        scores = wins[active] - games * chances
        information = ((games * chances * (1 - chances)) @ products).reshape(-1, width, width)
        information += 1e-11 * games.sum() / width * np.eye(width)
        moves = np.linalg.solve(information, (scores @ rows)[..., None])[..., 0] @ rows.T
        going = (scores * moves).sum(axis=1) > _GAIN
        active, moves = active[going], moves[going]
        if not active.size:
            return losses
        trying = active
        for _ in range(60):
            found = loss(predictors[trying] + moves, trying)
            fell = found <= losses[trying]
            predictors[trying[fell]] += moves[fell]
            losses[trying[fell]] = found[fell]
            trying, moves = trying[~fell], moves[~fell] / 2
            if not trying.size:
                break
    return _infima(cells, families)
