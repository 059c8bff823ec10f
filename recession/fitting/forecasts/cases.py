"""The results that a backtest forecasts: each game, or each pair of items in a ranking."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from recession.errors import TooLargeError
from recession.games.rows import Rows
from recession.models.model import Model
from recession.numerics.design import Design
from recession.wording import Option

_MOST_PAIRS = 10_000_000


@dataclass(frozen=True, eq=False)
class Cases:
    """`counts` has the first side's wins, draws and losses. A ranking's add up to one game."""

    row: np.ndarray
    first: np.ndarray
    second: np.ndarray
    counts: np.ndarray
    advantages: Design

    @classmethod
    def of(cls, model: Model, at: np.ndarray) -> Cases:
        """Those of some rows, all of which count in the model."""
        rows = model.rows
        if rows.rankings is not None:
            return _pairs(model, rows, at)
        pairing, swapped = (column[at] for column in model.inverse)
        draws = rows.draws[at] * (model.ties != "drop")
        counts = np.column_stack([rows.first_wins[at], draws, rows.second_wins[at]])
        advantages = model.advantages.take(pairing).scaled(np.where(swapped, -1, 1))
        return cls(at, rows.first[at], rows.second[at], counts, advantages)


def _pairs(model: Model, rows: Rows, at: np.ndarray) -> Cases:
    assert rows.rankings is not None
    rankings = rows.rankings.take(at)
    own = np.arange(len(rankings.items))
    behind = (rankings.starts[rankings.event + 1] - own - 1) * np.isfinite(rankings.ranks)
    if behind.sum() > _MOST_PAIRS:
        raise TooLargeError(
            f"A backtest scores up to {_MOST_PAIRS:,} pairs of ranked items at a time.",
            *("Use more ", Option("folds"), ", or a shorter ", Option("every"), "."),
        )
    upper = np.repeat(own, behind)
    lower = upper + 1 + np.arange(len(upper)) - (np.cumsum(behind) - behind)[upper]
    if model.ties == "drop":
        decided = rankings.ranks[upper] != rankings.ranks[lower]
        upper, lower = upper[decided], lower[decided]
    event, tied = rankings.event[upper], rankings.ranks[upper] == rankings.ranks[lower]
    games = rows.first_wins[at][event] / np.bincount(event)[event]
    first, second = rankings.items[upper], rankings.items[lower]
    counts = np.column_stack([games * ~tied, games * tied, np.zeros(len(games))])
    return Cases(at[event], first, second, counts, model.advantage(first, second))
