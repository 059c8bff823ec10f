"""A reference law for games that come in clusters: each cluster's residuals may change sign.

Under one ranking a cluster's wins, less those expected, have the mean 0 however they hang together,
and different clusters are independent. So a resample turns each cluster over with the chance 1/2,
and takes out of the sum what a refit would absorb. This is the wild bootstrap of the scores.
"""

from __future__ import annotations

import numpy as np
from scipy import sparse
from scipy.special import expit

from recession.inference.goodness.group import GroupUnderTest, Tally
from recession.inference.goodness.residuals import Fitted

_PROBES = 64  # For ratios of mean squares, which need two digits.
_MOST_LOST = 0.9


class Flips:
    """Draws each row's wins in other seasons. They are no whole numbers, and may be negative."""

    def __init__(self, league: GroupUnderTest, rng: np.random.Generator) -> None:
        self.league, self.rng = league, rng
        predictor = league.limit.predictor
        self.chances, self.fitted = expit(predictor), Fitted(league, predictor)
        self.expected = league.row_games * self.chances
        self.variances = self.expected * expit(-predictor)
        self.scores = [self._scores(tally) for tally in league.tallies]
        if len(self.scores) > 1:
            # Flipping by both columns counts twice what varies within their intersections.
            one, two, both = (self._size(self._left(self._flipped(s))) for s in self.scores)
            share = max(one + two - both, one, two) / max(one + two, 1e-300)
            self.scores = [scores * np.sqrt(share) for scores in self.scores[:2]]
        effect = self._size(self.draw(_PROBES) - self.expected) / league.df
        self.dispersion = max(effect, 1.0)  # So many games are worth one that is independent.

    def draw(self, count: int) -> np.ndarray:
        return self.expected + self._left(np.sum([self._flipped(s, count) for s in self.scores], 0))

    def _scores(self, tally: Tally) -> sparse.csr_array:
        """Each cluster's residuals, stretched to make up for what the fit took out of them.

        That is nothing where all clusters have the same schedule, and most where each pair lies in
        one. It is measured on independent normal errors.
        """
        noise = np.sqrt(self.variances) * self.rng.standard_normal((_PROBES, len(self.chances)))
        left = self._left(noise)
        absorbed = (noise - left) * self._flipped(tally.games) / self.league.row_games
        lost = min(self._size(self._left(absorbed)) / self._size(left), _MOST_LOST)
        residuals = tally.wins - tally.games @ sparse.diags_array(self.chances)
        return residuals / np.sqrt(1 - lost)

    def _flipped(self, by_cluster: sparse.csr_array, count: int = _PROBES) -> np.ndarray:
        signs = self.rng.integers(2, size=(by_cluster.shape[0], count), dtype=np.int8) * 2.0 - 1
        return (by_cluster.T @ signs).T

    def _left(self, excess: np.ndarray) -> np.ndarray:
        """What one Newton step leaves of each season's excess wins."""
        design, solve = self.league.limit.likelihood.design, self.league.limit.information.solve
        moves = [design.dot(solve(design.transpose_dot(season))) for season in excess]
        return excess - self.variances * np.array(moves)

    def _size(self, excess: np.ndarray) -> float:
        """The mean of the chi-square statistic."""
        residuals = self.fitted.residuals(self.league.pair_wins(self.expected + excess))
        return float(np.square(residuals).sum(axis=1).mean())


def nearly_normal(wins: np.ndarray, games: np.ndarray, dispersion: float) -> bool:
    """Cochran's rule on effective counts: only then can a flipped season stand for real counts."""
    expected = np.append(wins, games - wins) / dispersion
    return bool(expected.min() >= 1 and np.mean(expected < 5) <= 0.2)
