"""What a page needs of the hierarchical posterior, to forecast any game."""

from typing import Any

import numpy as np

from recession.existence.diagnosis import existence_of
from recession.existence.groups import comparable_sets
from recession.fitting.fitted import Fit, lcm_of, model_of
from recession.fitting.hierarchy.limit import Hierarchical, hierarchy_of
from recession.fitting.table import Abilities

EXACT = 40  # Teams for which every forecast is kept. For more, the page computes them.
CORRELATED = 200  # Teams whose correlations are kept.
_NEGLIGIBLE = 1e-3


def is_exact(fit: Fit, size: int) -> bool:
    return size <= EXACT and fit.diagnosis.games.kind != "lineups"


def posterior_of(fit: Fit, teams: Any) -> dict[str, Any]:
    """The abilities, best first, and the moments of any home advantage and draw coefficient.

    The abilities are a mixture: a row of `means` and `sds` for each of `weights`, with one
    `correlation` (its lower triangle, by rows). Teams share a `league` where games link them.
    """
    model, limit = model_of(fit), hierarchy_of(model_of(fit), lcm_of(fit))
    found = Abilities.of(fit.diagnosis, limit, teams, "logit", None)
    rows, chosen = found.contrasts.take(found.order), found.teams[found.order]
    law, correlation = limit.posterior.law(rows, found.shift), None
    if len(chosen) <= CORRELATED:
        apart = law.means - law.mean
        within = limit.posterior.matrix(rows, found.shift) - (law.weights * apart.T) @ apart
        sds = np.sqrt(np.maximum(within.diagonal(), 1e-12))
        matrix = (within / sds / sds[:, None]).round(3).tolist()
        correlation = [row[:k] for k, row in enumerate(matrix)]
    kept = law.weights > _NEGLIGIBLE
    terms, lineups = fit.coefficients[["estimate", "se"]].round(4), model.rows.lineups
    existence = existence_of(fit.diagnosis)
    leagues = comparable_sets(existence.model, existence.cone.original_constancy)
    return {
        "teams": model.index.labels[chosen].tolist(),
        "weights": (law.weights[kept] / law.weights[kept].sum()).round(5).tolist(),
        "means": law.means[kept].round(3).tolist(),
        "sds": law.sds[kept].round(3).tolist(),
        "correlation": correlation,
        "league": leagues[chosen].tolist() if model.games.kind != "lineups" else None,
        "home": terms.loc["home"].tolist() if model.home else None,
        "draw": terms.loc["draw"].tolist() if model.davidson else None,
        "wins": _wins(limit, chosen) if is_exact(fit, len(chosen)) else None,
        "side": 1 if lineups is None else int(np.bincount(np.diff(lineups.indptr)).argmax()),
    }


def _wins(limit: Hierarchical, teams: np.ndarray) -> dict[int, list[list[float]]]:
    """The row's chance against the column: at a neutral venue (0), at home (1) and away (-1)."""
    model, (first, second) = limit.model, np.triu_indices(len(teams), 1)
    wins = {venue: np.zeros((len(teams),) * 2) for venue in ((0, 1, -1) if model.home else (0,))}
    for venue in wins:
        terms = np.full((len(first), int(model.home)), float(venue))
        chances = limit.chances(model.advantage(teams[first], teams[second], terms))
        wins[venue][first, second], wins[-venue][second, first] = chances[:, 0], chances[:, 2]
    return {venue: matrix.round(4).tolist() for venue, matrix in wins.items()}
