"""One-sided bounds for the pairings that are fixed at their results."""

import numpy as np
import pandas as pd
from scipy.special import expit

from recession.fitting.lcm import LCM, IntervalOptions
from recession.fitting.outcomes import ruled_out_bounds
from recession.models.model import OUTCOMES, Model


def fixed_bounds(
    model: Model, limit: LCM, teams: np.ndarray, level: IntervalOptions
) -> pd.DataFrame:
    """A row for each fixed cell in which one of `teams` plays."""
    return cell_bounds(model, limit, fixed_cells(model, limit, teams), level)


def fixed_cells(model: Model, limit: LCM, teams: np.ndarray) -> np.ndarray:
    cells = limit.cone.fixed
    return cells[model.involves(teams)[model.pairing_of_cell[cells]]]


def cell_bounds(
    model: Model, limit: LCM, cells: np.ndarray, level: IntervalOptions
) -> pd.DataFrame:
    rows = model.pairing_of_cell[cells]
    advantages, outcome = model.advantages.take(rows), model.outcome_of_cell[cells]
    if model.davidson:
        highest = ruled_out_bounds(model, limit, advantages, outcome, level)
        return model.frame(rows).assign(
            outcome=np.array(OUTCOMES)[outcome], probability=expit(highest)
        )
    leads = advantages.scaled(outcome - 1)
    least = limit.region.least(leads, level.one_sided_drop, level.profile, limit=level.term_limit)
    least = level.widened(limit, leads, (least, np.full(len(least), np.inf)))[0]
    frame = model.frame(rows, ("winner", "loser"), outcome == 0)
    return frame.assign(
        difference=least, probability=expit(least), expected_wins=frame["games"] * expit(least)
    )


def as_matrix(bounds: pd.DataFrame, teams: pd.Index) -> pd.DataFrame:
    """Geyer's Table 3: a lower bound on a winner's expected wins, an upper one on a loser's."""
    winners, losers = teams.get_indexer(bounds["winner"]), teams.get_indexer(bounds["loser"])
    inside = (winners >= 0) & (losers >= 0)
    at = np.append(winners[inside], losers[inside]), np.append(losers[inside], winners[inside])
    wins, games = (bounds[name].to_numpy(float)[inside] for name in ("expected_wins", "games"))
    matrix = np.full((len(teams), len(teams)), np.nan)
    matrix[at] = 0
    np.add.at(matrix, at, np.append(wins, games - wins))
    return pd.DataFrame(matrix, teams, teams.rename(None))
