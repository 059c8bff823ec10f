"""Refits a league's model to many seasons at once, for the bootstrap.

A season needs only its fitted values. Newton's method reaches those even where the estimate does
not exist, so small models skip the diagnosis and share each step's arithmetic. A season that does
not settle, and any large model, goes through the ordinary diagnosis and fit.
"""

import numpy as np
from scipy import sparse
from scipy.special import expit

from recession.inference.goodness.group import GroupUnderTest
from recession.numerics.design import column_scales

WIDTH_LIMIT = 120
_COUNT_LIMIT = 1e6  # Beyond this the damping below could hide the curvature of a small pairing.
_DAMPING = 1e-13
_MAX_STEPS = 60
_SETTLED = 1e-9  # Twice what a step gains in log likelihood.


def is_batched(league: GroupUnderTest) -> bool:
    return league.design.width <= WIDTH_LIMIT and league.row_games.max() <= _COUNT_LIMIT


def losses(predictors: np.ndarray, wins: np.ndarray, games: np.ndarray) -> np.ndarray:
    """Minus the log likelihood of each season. A fixed row adds nothing."""
    finite = np.isfinite(predictors)
    values = np.where(finite, predictors, 0)
    size = np.abs(values)
    terms = games * np.log1p(np.exp(-size)) + size * np.where(values > 0, games - wins, wins)
    return (terms * finite).sum(axis=-1)


class Refitter:
    def __init__(self, league: GroupUnderTest) -> None:
        self.league, self.batched = league, is_batched(league)
        if self.batched:
            matrix = league.design.matrix()
            self.matrix = matrix = sparse.csr_array(matrix / column_scales(matrix))
            # Each row's outer product with itself, flat: the information is their weighted sum.
            columns = np.arange(matrix.shape[1])
            left, right = np.repeat(columns, len(columns)), np.tile(columns, len(columns))
            self.products = sparse.csr_array(matrix[:, left].multiply(matrix[:, right]).T)

    def predictors(self, wins: np.ndarray) -> np.ndarray:
        """The limiting model's log odds for each season's row of `wins`; infinite where fixed."""
        result = self._newton(wins) if self.batched else np.full(wins.shape, np.nan)
        for season in np.flatnonzero(np.isnan(result[:, 0])):
            result[season] = self.league.refit(wins[season]).predictor
        return result

    def _newton(self, wins: np.ndarray) -> np.ndarray:
        games, result = self.league.row_games, np.full(wins.shape, np.nan)
        active, now = np.arange(len(wins)), np.tile(self.league.limit.predictor, (len(wins), 1))
        for _ in range(_MAX_STEPS):
            p, q = expit(now), expit(-now)
            score = wins * q - (games - wins) * p
            move = self._move(score, games * p * q)
            gain, length = np.abs((score * move).sum(axis=1)), self._length(now, move, wins)
            now = now + length[:, None] * move
            done = (gain < _SETTLED) & (length == 1)
            # A swept row that still moves, with nothing left to gain, is on its way to infinity.
            side = (wins[done] == games) * 1.0 - (wins[done] == 0)
            gone = (side * move[done] > 0.1) & (side * now[done] > 0)
            result[active[done]] = np.where(gone, np.copysign(np.inf, side), now[done])
            going = ~done & np.isfinite(gain)
            active, now, wins = active[going], now[going], wins[going]
            if not active.size:
                break
        return result

    def _move(self, score: np.ndarray, weights: np.ndarray) -> np.ndarray:
        width = self.matrix.shape[1]
        information = (self.products @ weights.T).T.reshape(-1, width, width).copy()
        # The damping stands in for fixing one team of each group, and any aliased term.
        diagonal = information.reshape(len(score), -1)[:, :: width + 1]
        diagonal += _DAMPING * diagonal + 1e-20
        steps = np.linalg.solve(information, (self.matrix.T @ score.T).T[..., None])
        return (self.matrix @ steps[..., 0].T).T

    def _length(self, now: np.ndarray, move: np.ndarray, wins: np.ndarray) -> np.ndarray:
        """Halve each long step until it does not raise the loss. A short one never does."""
        games, size = self.league.row_games, np.abs(move).max(axis=1)
        length, long = np.ones(len(now)), np.flatnonzero(size > 0.8)
        allowed = losses(now[long], wins[long], games) * (1 + 1e-14)
        while long.size:
            worse = losses(now[long] + length[long, None] * move[long], wins[long], games) > allowed
            length[long[worse]] /= 2
            worse &= length[long] * size[long] > 0.8
            long, allowed = long[worse], allowed[worse]
        return length
