"""Intervals that hold together: each end is the more cautious of two.

A fixed drop of the log likelihood fails where many teams differ steeply, as the whole estimate is
then stretched. The hierarchical posterior is not stretched, but its prior may be wrong. An end is
wrong only if both are. With team covariates the coefficients are few, and the posterior is of
another model, so the likelihood stands alone.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from recession.errors import InputError, named
from recession.fitting.hierarchy.limit import Hierarchical, hierarchy_of
from recession.fitting.hierarchy.mixture import Mixture
from recession.fitting.lcm import LCM, Ends, IntervalOptions
from recession.models.model import Model
from recession.numerics.design import Design
from recession.wording import Either, Option, Words


@dataclass(frozen=True, kw_only=True)
class Joint(IntervalOptions):
    """The posterior's alpha is split over `guards` statements.

    The stretch is one error that all the long contrasts share, so it needs no split over pairs.
    """

    model: Model
    guards: int
    by_team: bool = False

    def widened(
        self, limit: LCM, contrasts: Design, ends: Ends, shift: np.ndarray | None = None
    ) -> Ends:
        if self.model.slopes or not len(contrasts):
            return ends
        return self._hull(hierarchy_of(self.model, limit).posterior.law(contrasts, shift), ends)

    def widened_logits(self, limit: LCM, games: Design, outcome: np.ndarray, ends: Ends) -> Ends:
        if self.model.slopes or not len(games):
            return ends
        posterior = hierarchy_of(self.model, limit).posterior
        return self._hull(posterior.logits(games, outcome, 101), ends)

    def _hull(self, law: Mixture, ends: Ends) -> Ends:
        low, high = law.ends((1 - self.confidence) / self.guards)
        return np.minimum(ends[0], low), np.maximum(ends[1], high)


def interval_options(
    model: Model, confidence_level: float, method: str, simultaneous: Any, by_team: bool = False
) -> IntervalOptions:
    """Where they are simultaneous, over both ends of every pair of teams and every other term.

    With `by_team`, "teams" is allowed too: over both ends of every team's ability.
    """
    teams = isinstance(simultaneous, str) and simultaneous == "teams"
    if teams and not by_team:
        raise InputError(
            "Intervals that hold for all teams are of abilities only.",
            *("Use ", Either("abilities(simultaneous='teams')", "`recession analyze`"), ", or "),
            *(Option("simultaneous", True), " for all pairs."),
        )
    if isinstance(simultaneous, str) and not teams:
        raise InputError(
            Words(named("simultaneous"), f' must be True, False or "teams"; got {simultaneous!r}.')
        )
    size = model.n_teams
    statements = 2 * size if teams else size * (size - 1) + 2 * len(model.extra_names)
    level = IntervalOptions.of(confidence_level, method, simultaneous, statements)
    if not simultaneous:
        return level
    guards = statements if teams else max(size // 2, 2)
    return Joint(**vars(level), model=model, guards=guards, by_team=teams)


def team_ends(
    limit: LCM, contrasts: Design, shift: np.ndarray | None, level: Joint, outsiders: int
) -> Ends:
    """Wald intervals inside the centre's group, and profile bounds for those above and below it.

    The posterior's alpha is split over both ends of every team for the former, and over the
    `outsiders` for the latter.
    """
    assert not isinstance(limit, Hierarchical)
    values = limit.values(contrasts) + (0 if shift is None else shift @ limit.estimate)
    low, high = np.full(len(values), -np.inf), np.full(len(values), np.inf)
    if (rows := np.flatnonzero(np.isinf(values))).size:
        bounds = Joint(**vars(level) | {"guards": outsiders})
        blank = np.full(len(rows), np.nan)
        low[rows], high[rows] = limit.ends(contrasts.take(rows), values[rows], blank, bounds, shift)
    if (rows := np.flatnonzero(np.isfinite(values))).size:
        part = contrasts.take(rows)
        wald = limit.wald(part, values[rows], limit.errors(part, shift), level, shift)
        low[rows], high[rows] = level.widened(limit, part, wald, shift)
    return low, high
