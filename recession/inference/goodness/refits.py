"""Refits a league's model to many seasons at once, for the bootstrap.

The seasons are stacked into one design. Its win graph fixes the games between groups, and Newton's
method fits the rest, which also proves them free (see `existence.presolve`). A season without that
proof, as where every home team won, goes through the ordinary diagnosis and fit.
"""

from itertools import islice

import numpy as np

from recession.existence.graph import components
from recession.existence.presolve import dual_weights
from recession.inference.goodness.group import GroupUnderTest
from recession.numerics.families import Likelihood, Logit
from recession.numerics.newton import DONE_MOVE, steps
from recession.numerics.stack import Stack, StackInformation

_MOST_STEPS = 15  # The few seasons that need more are not worth a step of all.


def refit_all(league: GroupUnderTest, wins: np.ndarray) -> np.ndarray:
    """The limiting model's log odds for each season's row of `wins`; infinite where fixed."""
    stack = Stack.of(league.design, len(wins))
    seen = Logit(wins.ravel(), (league.row_games - wins).ravel())
    labels = components(stack, seen.side)
    free = labels[stack.first] == labels[stack.second]
    # A fixed cell stays in its place, but with no game and as an edge from a team to itself.
    second = np.where(free, stack.second, stack.first)
    inside = Stack(stack.n_teams, stack.first, second, stack.extras, None, stack.copies)
    family = Logit(seen.count * free, seen.base * free)
    cells = Likelihood(inside, family, np.tile(league.limit.predictor, len(wins)))
    path = steps(cells, np.zeros(inside.width), rtol=1e-10, information_of=StackInformation)
    for step in islice(path, _MOST_STEPS):
        unsettled = (np.abs(step.move * free) > DONE_MOVE).reshape(wins.shape).any(axis=1)
        if not unsettled.any():
            break
    unproved = dual_weights(step, family.side)[1].reshape(wins.shape).any(axis=1)
    result = np.where(free, step.predictor, np.copysign(np.inf, seen.side)).reshape(wins.shape)
    for season in np.flatnonzero(unsettled | unproved | step.damped):
        result[season] = league.refit(wins[season]).predictor
    return result


def losses(predictors: np.ndarray, wins: np.ndarray, games: np.ndarray) -> np.ndarray:
    """Minus the log likelihood of each season. A fixed row adds nothing."""
    free = np.isfinite(predictors)
    family = Logit((wins * free).ravel(), ((games - wins) * free).ravel())
    return family.loss(np.where(free, predictors, 0).ravel()).reshape(wins.shape).sum(axis=1)
