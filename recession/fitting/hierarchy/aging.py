"""Quick fits to the games up to a day, weighed by age: the posterior's mode at a fixed spread.

A half-life leaves few games to learn the spread of abilities from. But the spread changes far more
slowly than the abilities do, so the standings of earlier times, fitted here, are evidence on it.
"""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from recession.errors import SolverError
from recession.fitting.hierarchy.normal import Normal, Rows, normal_law
from recession.fitting.hierarchy.posterior import TERM_SD
from recession.fitting.robust.dispersion import independent_effect, splits
from recession.fitting.robust.sampling import age_weights, days_of
from recession.models.model import Model
from recession.models.pairings import Inverse
from recession.numerics.families import Family

_APART = 3  # Half-lives between two standings that count as independent.
_MOST_STANDINGS, _ENOUGH = 8, 150  # So many well-known abilities give the spread to 6%.
_STEPS, _DONE_MOVE = 200, 0.03


class Aging:
    """`importance` has a weight for each row, and replaces the model's own."""

    def __init__(self, model: Model, importance: np.ndarray | None) -> None:
        self.model, self.days = model.with_random_effects(), days_of(model.games, "a half-life")
        self.importance = np.ones(len(self.days)) if importance is None else importance
        self.games = model.games_by_row * (self.importance > 0)
        self.cells, self._splits = self.model.likelihood, splits(model)
        self.rows = Rows(self.cells.curvature.matrix())
        design = self.cells.design
        terms = design.extras[:, design.n_extras - len(self.model.extra_names) :]
        self._having, self._squares = (terms != 0) * 1.0, terms**2

    def family(self, weights: np.ndarray) -> Family:
        """On all the model's cells, of which some may now be empty."""
        invert = partial(Inverse, *self.model.inverse)
        return replace(self.model, invert=invert, weights=weights).likelihood.family

    def as_of(self, day: float, half_life: float, excess: float = 1.0) -> Family:
        """The games up to a day, counted as the independent decided games that they are worth."""
        ages = day - self.days
        weights = self.importance * (ages >= 0) * age_weights(np.maximum(ages, 0), half_life)
        return self.family(
            weights / (excess * independent_effect(self.games, self._splits, weights))
        )

    def mode(
        self, family: Family, ridge: float, start: np.ndarray | None
    ) -> tuple[np.ndarray, Normal]:
        """The coefficients under a prior of this precision, and the normal law around them."""
        rows, size = self.rows, len(self.cells)
        having, squares = family.exposure @ self._having, family.exposure @ self._squares
        typical = np.divide(squares, having, where=having > 0, out=np.ones(len(having)))
        prior = np.append(np.full(self.model.n_own, ridge), typical / TERM_SD**2)
        position = np.zeros(len(prior)) if start is None else start
        for _ in range(_STEPS):
            predictor = rows.matrix @ position
            score, weights = family.derivatives(predictor[:size])
            pulls = weights * predictor
            pulls[:size] += score
            law = normal_law(rows, weights, prior)
            change = law.solve(rows.totals(pulls), position) - position
            move = np.abs((rows.matrix @ change)[weights > 0]).max(initial=0)
            position = position + change / max(move, 1)
            if move < _DONE_MOVE:
                return position, law
        raise SolverError(f"A fit to aged games did not converge in {_STEPS} steps.")

    def earlier(self, half_life: float, excess: float = 1.0) -> np.ndarray:
        """Abilities at earlier times by the games alone: their squares, and their variances."""
        dates, n_own = np.unique(self.days[self.games > 0]), self.model.n_own
        found, known, day, ridge = [np.zeros((2, 0))], 0.0, dates[-1], 1.0
        while len(found) <= _MOST_STANDINGS and known < _ENOUGH:
            at = np.searchsorted(dates, day - _APART * half_life, "right")
            if not at:
                break
            day, position = dates[at - 1], None
            family = self.as_of(day, half_life, excess)
            for _ in range(_STEPS):  # MacKay's fixed point, until the prior suits these games.
                position, law = self.mode(family, ridge, position)
                own = position[:n_own]
                shares = 1 - ridge * law.working_variances(None)[0][:n_own]
                used, ridge = ridge, (shares.sum() + 1) / (own @ own + 1)
                if 0.5 < ridge / used < 2:
                    break
            own, shares = own[shares > 0.01], shares[shares > 0.01]
            found.append(np.array([(own / shares) ** 2, (1 / shares - 1) / used]))
            known += shares @ shares
        return np.hstack(found)


def scaled(family: Any, factor: float) -> Family:
    """With every count multiplied."""
    return replace(family, count=family.count * factor, base=family.base * factor)
