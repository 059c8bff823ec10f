"""What a page needs of the hierarchical posterior, to forecast any game."""

from typing import Any

import numpy as np

from recession.existence.diagnosis import existence_of
from recession.existence.groups import comparable_sets
from recession.fitting.fitted import Fit, lcm_of, model_of
from recession.fitting.hierarchy.limit import hierarchy_of
from recession.fitting.table import Abilities

EXACT = 40  # Teams for which every forecast is kept. With more, the posterior is nearly normal.
CORRELATED = 200  # Teams whose whole covariance is kept. Of more, only the variances are.


def is_exact(fit: Fit, size: int) -> bool:
    return size <= EXACT and fit.diagnosis.games.kind != "lineups"


def posterior_of(fit: Fit, teams: Any) -> dict[str, Any]:
    """The moments of the abilities, best first, and of any home advantage and draw coefficient.

    `covariance` is the lower triangle by rows, and teams share a `league` where games link them.
    """
    model, limit = model_of(fit), lcm_of(fit)
    found = Abilities.of(fit.diagnosis, limit, teams, "logit", None)
    rows, chosen = found.contrasts.take(found.order), found.teams[found.order]
    if len(chosen) <= CORRELATED:
        matrix = limit.covariance.matrix(rows, found.shift)
        covariance = [row[: k + 1] for k, row in enumerate(matrix.round(4).tolist())]
    else:
        covariance = limit.covariance.variances(rows, found.shift).round(4)[:, None].tolist()
    terms, lineups = fit.coefficients[["estimate", "se"]].round(4), model.rows.lineups
    existence = existence_of(fit.diagnosis)
    leagues = comparable_sets(existence.model, existence.cone.original_constancy)
    return {
        "teams": model.index.labels[chosen].tolist(),
        "mean": found.values[found.order].round(4).tolist(),
        "covariance": covariance,
        "league": leagues[chosen].tolist() if model.games.kind != "lineups" else None,
        "home": terms.loc["home"].tolist() if model.home else None,
        "draw": terms.loc["draw"].tolist() if model.davidson else None,
        "wins": _wins(fit, chosen) if is_exact(fit, len(chosen)) else None,
        "side": 1 if lineups is None else int(np.bincount(np.diff(lineups.indptr)).argmax()),
    }


def _wins(fit: Fit, teams: np.ndarray) -> dict[int, list[list[float]]]:
    """The row's chance against the column: at a neutral venue (0), at home (1) and away (-1)."""
    model, (first, second) = model_of(fit), np.triu_indices(len(teams), 1)
    limit = hierarchy_of(model, lcm_of(fit))
    wins = {venue: np.zeros((len(teams),) * 2) for venue in ((0, 1, -1) if model.home else (0,))}
    for venue in wins:
        terms = np.full((len(first), int(model.home)), float(venue))
        chances = limit.chances(model.advantage(teams[first], teams[second], terms))
        wins[venue][first, second], wins[-venue][second, first] = chances[:, 0], chances[:, 2]
    return {venue: matrix.round(4).tolist() for venue, matrix in wins.items()}
