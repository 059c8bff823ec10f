"""`Backtest`: forecasts of games that were not fitted, and their scores."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import ndtri, xlogy

from recession.display import Block, Displayed
from recession.games.games import whole, whole_array
from recession.results import sealed

_EDGES = np.linspace(0.5, 1, 11)


@sealed
@dataclass(frozen=True, eq=False, repr=False)
class Backtest(Displayed):
    """How well a model forecast games that it was not fitted to. Made by `backtest`.

    Attributes
    ----------
    scores : DataFrame
        `log_loss` and `brier`, where lower is better, for the "model", a "coin" and, where games
        have a venue, "home only". A draw counts as half a win. Davidson's model adds
        `three_way_log_loss`, in which a draw is an outcome of its own.
    calibration : DataFrame
        A row for each range, `low` to `high`, of the favourite's forecast: its `games`, their mean
        `forecast`, and the `observed` mean score with a 95% interval for independent games.
    predictions : DataFrame
        A row for each game: `date` or `fold`, `first`, `second`, `games`, the first side's
        `forecast` and `score`, and whether every team was `seen` in the fit. Where they apply, also
        the forecast of a `draw`, the `weight` and the `half_life`.
    n_fits : int
    method : str
        What was fitted and forecast, in words.
    notes : tuple of str

    Examples
    --------
    >>> import recession as rc
    >>> b = rc.backtest(rc.example("central-1997"), rng=0)
    >>> b.scores.index.tolist(), b.n_fits
    (['model', 'coin'], 10)
    """

    scores: pd.DataFrame
    calibration: pd.DataFrame
    predictions: pd.DataFrame
    n_fits: int
    method: str
    notes: tuple[str, ...]

    @property
    def log_loss(self) -> float:
        """The mean of minus the log probability given to each result. A coin has 0.693."""
        return float(self.scores["log_loss"].iloc[0])

    @property
    def brier(self) -> float:
        """The mean squared gap between forecast and score. Without draws a coin has 0.25."""
        return float(self.scores["brier"].iloc[0])

    @property
    def n_games(self) -> float:
        """The number of games, or rankings, that were forecast."""
        return whole(round(self.predictions["games"].sum(), 6))

    def _blocks(self) -> Iterable[Block]:
        yield self.method
        yield self.scores
        yield from self.notes


def scores_of(chances: np.ndarray, counts: np.ndarray, squares: np.ndarray) -> dict[str, float]:
    """Rows of probabilities against counts of wins, draws and losses, and summed squared scores."""
    halves, games = np.array([[1, 0], [0.5, 0.5], [0, 1]]), counts.sum(axis=1)
    sides, forecasts = counts @ halves, chances @ halves
    errors = squares - 2 * forecasts[:, 0] * sides[:, 0] + games * forecasts[:, 0] ** 2
    return {
        "log_loss": -xlogy(sides, forecasts).sum() / games.sum(),
        "brier": errors.sum() / games.sum(),
        "three_way_log_loss": -xlogy(counts, chances).sum() / games.sum(),
    }


def calibration_of(predictions: pd.DataFrame) -> pd.DataFrame:
    """By the favourite, since a file may always name the winner first."""
    forecast, score, games = (
        predictions[c].to_numpy(float) for c in ("forecast", "score", "games")
    )
    lead = np.sign(np.round(forecast - 0.5, 12))
    forecast, score = 0.5 + lead * (forecast - 0.5), 0.5 + lead * (score - 0.5)
    weights = predictions["weight"].to_numpy() if "weight" in predictions else 1
    bins, at = np.unique(np.searchsorted(_EDGES[1:-1], forecast, "right"), return_inverse=True)
    mass = np.bincount(at, games * weights)
    forecast, observed = (
        np.bincount(at, games * weights * each) / mass for each in (forecast, score)
    )
    pull = ndtri(0.975) ** 2 * np.bincount(at, games * weights**2) / mass**2  # Wilson's interval.
    centre = (observed + pull / 2) / (1 + pull)
    margin = np.sqrt(pull * np.maximum(observed * (1 - observed), 0) + pull**2 / 4) / (1 + pull)
    return pd.DataFrame(
        {
            "low": _EDGES[bins],
            "high": _EDGES[bins + 1],
            "games": whole_array(np.bincount(at, games).round(6)),
            "forecast": forecast,
            "observed": observed,
            "observed_low": centre - margin,
            "observed_high": centre + margin,
        }
    )
