"""A fit by the likelihood: its standings, its other terms, and bounds for its fixed results."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
import pandas as pd

from recession.analysis import costs
from recession.analysis.options import View
from recession.analysis.standings import Standings, comparisons_of, standings_of
from recession.display.blocks import shown
from recession.errors import TooLargeError
from recession.fitting.bounds import cell_bounds, fixed_cells
from recession.fitting.fitted import Fit, interval_options, lcm_of, model_of, unpenalised_of
from recession.wording import Either, Message, Option

_NO_BOUNDS = Message(
    "The bounds for the fixed results are left out, as they would take long.",
    *("Ask for some with ", Option("teams"), ", or for all with "),
    Either("Fit.bounds().", "`recession fit --bounds`."),
)


@dataclass(frozen=True, eq=False)
class Summary:
    """What the `fit` command shows, and `analyze` among its details. None was not asked for."""

    standings: Standings
    left_out: Mapping[str, str]
    bounds: pd.DataFrame | None = None
    matrix: pd.DataFrame | None = None
    comparisons: pd.DataFrame | None = None


def summarise(fit: Fit, view: View, *, bounds: bool = False, matrix: bool = False) -> Summary:
    standings = standings_of(fit, view)
    return Summary(
        standings,
        standings.left_out,
        _strongest_first(fit, fit.bounds(*view.options, teams=view.teams)) if bounds else None,
        fit.win_probabilities(teams=view.teams) if matrix else None,
    )


def in_detail(standings: Standings) -> Summary:
    """With every bound that is quick, and the simultaneous one beside those that lead a list."""
    comparisons, left_out = comparisons_of(standings)
    bounds, omitted = _both_bounds(unpenalised_of(standings.fit), standings.view)
    return Summary(
        standings, {**standings.left_out, **left_out, **omitted}, bounds, None, comparisons
    )


def terms_of(fit: Fit, view: View, hierarchical: Fit | None = None) -> pd.DataFrame:
    """The coefficients other than abilities, with those of a hierarchical fit beside them."""
    found = fit.coefficient_intervals(*view.options)
    if hierarchical is not None and fit.penalty != "auto" and len(found):
        other = hierarchical.coefficients
        found = found.assign(hierarchical=other["estimate"], hierarchical_se=other["se"])
    return found.rename_axis(index="term", columns=None).reset_index()


def _strongest_first(fit: Fit, bounds: pd.DataFrame) -> pd.DataFrame:
    chance = bounds["probability"].to_numpy().round(9)
    return bounds.iloc[np.argsort(chance if model_of(fit).davidson else -chance, kind="stable")]


def _both_bounds(fit: Fit, view: View) -> tuple[pd.DataFrame | None, dict[str, str]]:
    model, limit = model_of(fit), lcm_of(fit)
    cells = fixed_cells(model, limit, model.index.locate_all(view.teams))

    def bounds(some: np.ndarray, simultaneous: bool) -> pd.DataFrame:
        wanted = interval_options(model, view.confidence_level, view.method, simultaneous)
        return cell_bounds(model, limit, some, costs.capped(wanted, view))

    if len(cells) and not costs.asked(view) and costs.slow_to_classify(fit, len(cells)):
        return None, {"bounds": _NO_BOUNDS}
    try:
        table = _strongest_first(fit, bounds(cells, bool(view.simultaneous)))
    except TooLargeError:
        if costs.asked(view):
            raise
        return None, {"bounds": _NO_BOUNDS}
    column = "simultaneous_probability"
    table[column] = table["probability"] if view.simultaneous else np.nan
    listed = table.index[: None if view.whole else shown(len(table), costs.LISTED)]
    try:
        if len(listed) and not view.simultaneous:
            table.loc[listed, column] = bounds(cells[listed], True)["probability"].to_numpy()
    except TooLargeError:
        return table, {"simultaneous_bounds": costs.SLOW_BOUNDS}
    return table, {}
