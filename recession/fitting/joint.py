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
from recession.fitting.hierarchy.limit import hierarchy_of
from recession.fitting.hierarchy.mixture import Mixture
from recession.fitting.lcm import LCM, Ends, IntervalOptions
from recession.models.model import Model
from recession.numerics.design import Design
from recession.wording import Either, Option, Words

# The profile bound holds alone in small leagues, and the stretch grows with the teams. So the split
# for bounds on pairs grows too, and is whole from this many on. The rate was set by simulation.
_MANY_TEAMS = 64


@dataclass(frozen=True, kw_only=True)
class Joint(IntervalOptions):
    """The posterior's alpha is split as the likelihood's, but for bounds over `guards`."""

    model: Model
    guards: float
    by_team: bool = False

    @property
    def bound_tail(self) -> float:
        return (1 - self.confidence) / self.guards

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
        one_sided = np.isinf(ends[0]) | np.isinf(ends[1])
        low, high = law.ends(np.where(one_sided, self.bound_tail, self.tail))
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
    guards = max(statements * min(size / _MANY_TEAMS, 1), 1)
    return Joint(**vars(level), model=model, guards=guards, by_team=teams)


def team_ends(limit: LCM, contrasts: Design, shift: np.ndarray | None, level: Joint) -> Ends:
    """Wald intervals inside the centre's group, and profile bounds for those outside it."""
    values = limit.values(contrasts) + (0 if shift is None else shift @ limit.estimate)
    low, high = np.full(len(values), -np.inf), np.full(len(values), np.inf)
    if (rows := np.flatnonzero(np.isinf(values))).size:
        blank = np.full(len(rows), np.nan)
        low[rows], high[rows] = limit.ends(contrasts.take(rows), values[rows], blank, level, shift)
    if (rows := np.flatnonzero(np.isfinite(values))).size:
        part = contrasts.take(rows)
        wald = limit.wald(part, values[rows], limit.errors(part, shift), level, shift)
        low[rows], high[rows] = level.widened(limit, part, wald, shift)
    return low, high
