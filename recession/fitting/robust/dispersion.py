"""How much less a score varies than a win or a loss does, where games are drawn or shared.

A score y between 0 and 1 with the mean p has the variance ``p (1 - p) - E[y (1 - y)]``. So the
squared residuals and the products ``y (1 - y)`` add up to the variance that the model assumes, and
the dispersion is the residuals' share of that sum. Unlike Pearson's statistic it is never above 1,
and one draw in a season barely moves it.
"""

import numpy as np
from scipy.special import expit

from recession.fitting.lcm import LCM
from recession.fitting.robust.observations import GameObservations, shared
from recession.models.model import Model
from recession.models.rankings import PlackettLuce

# By the rule of three, a sample in which something never happens may well expect it three times.
UNSEEN = 3


def has_shares(model: Model) -> bool:
    """Whether the likelihood counts any game partly for each side."""
    if isinstance(model, PlackettLuce):
        return bool(model.links.tied.any())
    if model.davidson:
        return False
    return bool(model.ties == "half" and model.games.n_draws) or bool(shared(model.rows).size)


def dispersion(model: Model, limit: LCM) -> tuple[float, float]:
    """The true variances over the model's, and the degrees of freedom of that ratio."""
    chances = expit(limit.predictor)
    if isinstance(model, PlackettLuce):
        cell, squares, split, count = _links(model, chances)
    else:
        cell, score, count = _results(model)
        squares, split = (score - chances[cell]) ** 2, score * (1 - score)
    count = count * limit.cone.linearity.free[cell]
    spare = count.sum() - limit.cone.constancy.rank
    if spare < 1 or not count @ split:
        return 1.0, np.inf
    squares *= count.sum() / spare
    # The residual that has not been seen is a decided game's, or among shares the largest so far.
    drawn = np.all((split == 0) | (split == 0.25) | (count == 0))
    largest = squares[count > 0].max()
    floor = UNSEEN * (0.25 if drawn or largest < 1e-12 else min(largest, 0.25))
    residual = max(count @ squares, floor)
    ratio = residual / (residual + count @ split)
    # Satterthwaite's degrees of freedom, from each game's part in the ratio's logarithm.
    parts = count @ ((1 - ratio) * squares - ratio * split) ** 2
    df = 2 * residual**2 / max(parts, 1e-300) * spare / count.sum()
    return float(ratio), float(df if residual > floor else min(df, spare))


def splits(model: Model) -> np.ndarray:
    """For each row, the sum of ``y (1 - y)`` over its games, and 0 for a ranking."""
    rows = model.rows
    result = rows.draws / 4 * (model.ties == "half")
    at = np.arange(0) if model.davidson else shared(rows)
    times = 1 if rows.times is None else rows.times[at]
    share = rows.first_wins[at] / times % 1
    result[at] += times * share * (1 - share)
    return result


def independent_effect(games: np.ndarray, split: np.ndarray, weights: np.ndarray) -> float:
    """The design effect of independent games, without a fit: Kish's, less the part of draws."""
    squares, size = weights**2, games @ (weights > 0)
    residual = max(squares @ (games - 4 * split), squares @ games * min(UNSEEN / size, 1))
    return float(residual / (games @ weights))


def plain_effect(model: Model) -> float:
    """The same for a model, with its own weights."""
    games = model.games_by_row
    weights = np.ones(len(games)) if model.weights is None else model.weights
    return independent_effect(games, splits(model), weights)


def _links(model: PlackettLuce, chances: np.ndarray) -> tuple[np.ndarray, ...]:
    """Each link of the rankings as a game: its cell, squared residual, split and count.

    A ranking of two is a game. In a longer one, d that tie among n keep ``(n - d) / (n - 1)`` of
    their variance, as in the log-rank test.
    """
    links, rankings, event = model.links, model.rankings, model.row_of_pairing
    leaders, sizes = (values[links.entries] for values in rankings.places)
    rivals = np.maximum(rankings.starts[event + 1] - leaders - 1, 1)
    split = links.tied * np.minimum(sizes / rivals, 1) / 4
    of_two = np.diff(rankings.starts)[event] == 2
    squares = np.where(of_two, (links.tied / 2 - chances) ** 2, 1 / 4 - split)
    return np.arange(len(event)), squares, split, model.pairings.games


def _results(model: Model) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each result that occurs: its cell, the first side's score, and how many games had it."""
    if not shared(model.rows).size:
        size = len(model.pairings)
        return np.repeat(np.arange(size), 3), np.tile([1, 0.5, 0], size), model.counts.ravel()
    data = GameObservations.of(model)
    rows, (pairing, swapped), at = data.model.rows, data.model.inverse, np.flatnonzero(data.counts)
    score = (rows.first_wins + rows.draws / 2)[at] / data.counts[at]
    return pairing[at], np.where(swapped[at], 1 - score, score), data.counts[at]
