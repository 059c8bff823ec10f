"""Davidson's model: a game is a choice among a win, a draw and a loss."""

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import softmax

from recession.models.model import Model
from recession.numerics.choices import Choices
from recession.numerics.design import Design
from recession.numerics.families import Likelihood

# Each outcome's log weight is these times the first team's advantage and the draw coefficient.
_ADVANTAGE, _DRAW = np.array([0.5, 0.0, -0.5]), np.array([0.0, 1.0, 0.0])
_RIVALS = np.array([[1, 2], [0, 2], [0, 1]])


class Davidson(Model):
    """A pairing's base is its commonest outcome, and it has a cell for each of the other two."""

    own_terms = ("draw",)
    outcomes = ("win", "draw", "loss")

    @cached_property
    def pairing_of_cell(self) -> np.ndarray:
        return np.repeat(np.arange(len(self.pairings)), 2)

    @cached_property
    def outcome_of_cell(self) -> np.ndarray:
        return _RIVALS[self._base].ravel()

    @cached_property
    def likelihood(self) -> Likelihood:
        (wins, losses, draws), rows = self.weighted_counts, self.pairing_of_cell
        counts, own, base = np.array([wins, draws, losses]), self.outcome_of_cell, self._base[rows]
        family = Choices(counts[own, rows], counts[base, rows], rows, np.zeros(len(rows), bool))
        return Likelihood(_log_odds(self.advantages.take(rows), own, base), family)

    def rivals(self, advantages: Design, outcome: np.ndarray) -> list[Design]:
        return [_log_odds(advantages, outcome, other) for other in _RIVALS[outcome].T]

    def chances(self, predictor: np.ndarray) -> np.ndarray:
        logits = np.zeros((len(self.pairings), 3))
        logits[self.pairing_of_cell, self.outcome_of_cell] = predictor
        return softmax(logits, axis=1)

    def row_scores(self, predictor: np.ndarray) -> sparse.csr_array:
        rows, (pairing, swapped) = self.rows, self.inverse
        counts = np.column_stack([rows.first_wins, rows.draws, rows.second_wins])
        counts = np.where(swapped[:, None], counts[:, ::-1], counts)
        excess = counts - counts.sum(axis=1)[:, None] * self.chances(predictor)[pairing]
        cells = 2 * pairing[:, None] + np.arange(2)
        return self._by_row(cells, np.take_along_axis(excess, self.outcome_of_cell[cells], axis=1))

    @cached_property
    def _base(self) -> np.ndarray:
        return self.counts.argmax(axis=1)


def _log_odds(advantages: Design, outcome: np.ndarray, against: np.ndarray) -> Design:
    result = advantages.scaled(_ADVANTAGE[outcome] - _ADVANTAGE[against])
    draw = (_DRAW[outcome] - _DRAW[against])[:, None]
    if sparse.issparse(result.extras):
        return replace(result, extras=sparse.hstack([result.extras[:, :-1], draw], format="csr"))
    return replace(result, extras=np.hstack([result.extras[:, :-1], draw]))
