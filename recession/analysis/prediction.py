"""One game between two sides, whether or not they met."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from recession.analysis.options import View
from recession.errors import InputError
from recession.fitting.fitted import Fit, model_of
from recession.results import Estimate


@dataclass(frozen=True, eq=False)
class Prediction:
    """`outcomes` has the first side's chance of a "win" and a "loss", and perhaps of a "draw"."""

    fit: Fit
    view: View
    first: Any
    second: Any
    at: Any
    covariates: Mapping[str, Any]
    outcomes: Mapping[str, Estimate]
    difference: Estimate


def predict_game(
    fit: Fit, view: View, a: Any, b: Any, at: Any, covariates: Mapping[str, Any]
) -> Prediction:
    numeric = (each.name for each in model_of(fit).game_covariates if not each.levels)
    values = {**dict.fromkeys(numeric, 0.0), **covariates}
    outcomes = _outcomes(fit, view, a, b, at, values)
    first, second, host = (_label(fit, side) for side in (a, b, at))
    if first == second:
        raise InputError(f"Both teams are {first!r}. Name two different teams.")
    difference = fit.contrast(a, b, *view.options)
    return Prediction(fit, view, first, second, host, values, outcomes, difference)


def _outcomes(
    fit: Fit, view: View, a: Any, b: Any, at: Any, values: Mapping[str, Any]
) -> dict[str, Estimate]:
    return {
        outcome: fit.predict(a, b, *view.options, at=at, covariates=values, outcome=outcome)
        for outcome in model_of(fit).outcomes
    }


def _label(fit: Fit, side: Any) -> Any:
    """As the games spell it: a shell can only give text, where the label may be a number."""
    if isinstance(side, list):
        return tuple(_label(fit, player) for player in side)
    model = model_of(fit)
    if side is None or (model.strengths is not None and side in model.strengths.newcomers):
        return side
    return model.games.teams[model.index.locate(side)]
