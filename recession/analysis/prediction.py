"""One game between two sides, whether or not they met."""

from __future__ import annotations

import math
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

from recession.analysis.leaderboard import hierarchical_if_quick
from recession.analysis.options import View
from recession.errors import InputError, TooLargeError
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import Fit, model_of
from recession.fitting.matches import match
from recession.results import Estimate


@dataclass(frozen=True, eq=False)
class Prediction:
    """`outcomes` has the first side's chance of a "win" and a "loss", and perhaps of a "draw".

    `forecast` has the same by the hierarchical fit, unless `left_out` says why not. Where a bound
    is Geyer's, `quoted` is the same game with the simultaneous one.
    """

    fit: Fit
    view: View
    first: Any
    second: Any
    at: Any
    covariates: Mapping[str, Any]
    outcomes: Mapping[str, Estimate]
    difference: Estimate
    forecast: Mapping[str, Estimate] | None
    left_out: Mapping[str, str]
    quoted: Prediction | None = None

    @property
    def is_bounded(self) -> bool:
        """Whether the fit makes the result certain, so that only a bound says anything."""
        win = self.outcomes["win"]
        return win.estimate in (0, 1) and math.isnan(win.se)

    @property
    def prior_only(self) -> bool:
        """Whether no results could identify this game's odds, however the games had gone."""
        existence = existence_of(self.fit.diagnosis)
        game = match(existence.model, self.first, self.second, self.at, self.covariates)
        return bool(existence.cone.original_constancy.sees(game)[0])


def predict_game(
    fit: Fit, view: View, a: Any, b: Any, at: Any, covariates: Mapping[str, Any], quote: bool = True
) -> Prediction:
    """Without `quote`, a Geyer bound was asked for by name."""
    numeric = (each.name for each in model_of(fit).game_covariates if not each.levels)
    values = {**dict.fromkeys(numeric, 0.0), **covariates}
    first, second, host = (_label(fit, side) for side in (a, b, at))
    if first == second:
        raise InputError(f"Both teams are {first!r}. Name two different teams.")
    hierarchical, left_out = hierarchical_if_quick(fit, view)
    plain = View(view.confidence_level)
    forecast = _outcomes(hierarchical, plain, a, b, at, values) if hierarchical else None

    def answer(how: View) -> Prediction:
        found = _outcomes(fit, how, a, b, at, values), fit.contrast(a, b, *how.options)
        return Prediction(fit, how, first, second, host, values, *found, forecast, left_out)

    game = answer(view)
    if quote and game.is_bounded and view.bound_name == "Geyer" and fit.penalty is None:
        with suppress(TooLargeError):
            return replace(game, quoted=answer(replace(view, simultaneous=True)))
    return game


def _outcomes(
    fit: Fit, view: View, a: Any, b: Any, at: Any, values: Mapping[str, Any]
) -> dict[str, Estimate]:
    return {
        outcome: fit.predict(a, b, *view.options, at=at, covariates=values, outcome=outcome)
        for outcome in model_of(fit).outcomes
    }


def _label(fit: Fit, side: Any) -> Any:
    """As the games spell it: a shell can only give text, where the label may be a number."""
    if isinstance(side, tuple):
        return tuple(_label(fit, player) for player in side)
    model = model_of(fit)
    known = model.strengths
    if side is None or (known is not None and side in (*known.newcomers, *known.unknown)):
        return side
    return model.games.teams[model.index.locate(side)]
