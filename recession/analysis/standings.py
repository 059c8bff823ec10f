"""A fit's table of teams, with each one's place and its position to the main group."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit, ndtri

from recession.analysis import costs
from recession.analysis.options import View
from recession.display.blocks import shown
from recession.errors import TooLargeError
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import Fit, interval_options, lcm_of, model_of, unpenalised_of
from recession.fitting.table import Abilities
from recession.games.games import NOUNS
from recession.wording import Either, Message, Option, counted, joined

_COMPARISON = ["team", "position", "against", "bound", "simultaneous_bound"]


@dataclass(frozen=True, eq=False)
class Centre:
    """The group that teams are placed against: the main one, or that of the anchor.

    `reference` is the team that outsiders are compared with: the anchor, or one in mid-table.
    """

    name: str
    members: np.ndarray
    reference: int

    @classmethod
    def of(cls, fit: Fit, anchor: Any) -> Centre:
        groups = existence_of(fit.diagnosis).groups
        name, members = "the main group", groups.members(groups.main)
        if anchor is None:
            order = Abilities(
                fit.diagnosis, lcm_of(fit).unpenalised, members, members, "logit"
            ).order
            return cls(name, members, int(members[order[(len(members) - 1) // 2]]))
        team = model_of(fit).index.locate(anchor)
        name = name if team in members else f"the group of {anchor}"
        return cls(name, groups.members(groups.of_team[team]), team)


def positions(values: np.ndarray) -> np.ndarray:
    """Where some teams stand, from their maximum likelihood leads over one in the centre."""
    cases = [np.isfinite(values), values > 0, values < 0]
    return np.select(cases, ["inside", "above", "below"], "not comparable")


@dataclass(frozen=True, eq=False)
class Standings:
    """`table` is `Fit.abilities` with `team`, `rank`, `position`, `best_rank` and `worst_rank`."""

    fit: Fit
    view: View
    centre: Centre
    table: pd.DataFrame
    left_out: Mapping[str, str]
    notes: tuple[str, ...]

    @property
    def has_ranking(self) -> bool:
        """False where every group is one team, so that the scale's origin would be arbitrary."""
        return len(self.centre.members) > 1 or self.view.anchor is not None

    def outside(self, position: str) -> pd.DataFrame:
        """Those who played most come first, as the results say most about them."""
        rows = self.table[self.table["position"] == position]
        played = (rows["wins"] + rows["draws"] + rows["losses"]).to_numpy()
        return rows.iloc[np.argsort(-played, kind="stable")]


def standings_of(fit: Fit, view: View) -> Standings:
    labels, centre = model_of(fit).index.labels, Centre.of(fit, view.anchor)
    teams, left_out = view.teams, dict[str, str]()
    if not view.whole and costs.slow_to_place(fit):
        teams = tuple(labels[centre.members])
        others = counted(len(labels) - len(teams), NOUNS[fit.diagnosis.games.kind][1])
        left_out["outsiders"] = Message(
            f"The maximum likelihood estimates of the {others} outside {centre.name} are left "
            "out, as each needs a linear program in this model.",
            *("Ask for some with ", Option("teams"), ", or for all with "),
            Either("Fit.abilities().", "--all."),
        )
    table = fit.abilities(
        view.confidence_level, view.method, view.simultaneous, teams=teams, **view.placing
    )
    notes = table.attrs["notes"]
    if notes and fit.penalty != "auto":  # A hierarchical fit leaves nothing out.
        left_out["intervals"], notes = joined(" ", notes), ()
    at = labels.get_indexer(table.index)
    table = table.rename_axis(columns=None).reset_index()
    table.attrs = {}
    leads = model_of(unpenalised_of(fit)).advantage(at, np.full(len(at), centre.reference))
    table.insert(1, "position", positions(lcm_of(fit).unpenalised.values(leads)))
    table.insert(1, "rank", _places(fit, centre).reindex(at).astype("Int64").array)
    table["best_rank"] = table["worst_rank"] = pd.array([None] * len(table), "Int64")
    if view.ranks:
        ends = fit.rank_intervals(view.confidence_level, teams=teams)
        ends = ends.iloc[ends.index.get_indexer(labels[at])].astype("Int64")
        table["best_rank"], table["worst_rank"] = ends["best"].array, ends["worst"].array
    if view.quasi:
        table["quasi_se"] = quasi_errors(fit, view, table["team"])
    return Standings(fit, view, centre, table, left_out, notes)


def places(values: np.ndarray) -> pd.Series:
    """From 1 for the highest of the finite values. Equals share a place."""
    finite = pd.Series(values.round(9)).where(np.isfinite(values))
    return finite.rank(method="min", ascending=False)


def _places(fit: Fit, centre: Centre) -> pd.Series:
    """Each team's place among all with a finite ability, chosen or not."""
    teams = centre.members if fit.penalty is None else np.arange(model_of(fit).n_teams)
    values = Abilities(fit.diagnosis, lcm_of(fit), teams, centre.members, "logit").values
    return places(values).set_axis(teams)


def quasi_errors(fit: Fit, view: View, teams: Any) -> np.ndarray:
    """On the view's scale, and `nan` for a team that has none."""
    errors = fit.quasi_variances()["quasi_se"]
    return np.append(errors, np.nan)[errors.index.get_indexer(teams)] * view.unit


def with_quasi_intervals(fit: Fit, view: View, table: pd.DataFrame) -> pd.DataFrame:
    """A table by team, with comparison intervals for the teams that have a quasi variance."""
    margin = quasi_errors(fit, view, table.index) * ndtri((1 + view.confidence_level) / 2)
    ends = {"low": table["ability"] - margin, "high": table["ability"] + margin}
    return table.assign(**{k: end.where(np.isfinite(end), table[k]) for k, end in ends.items()})


def comparisons_of(standings: Standings) -> tuple[pd.DataFrame, dict[str, str]]:
    """Two bounds on the leading outsiders' chances of beating the reference team."""
    fit, view = unpenalised_of(standings.fit), standings.view
    reference = standings.centre.reference
    if not standings.has_ranking and view.teams is None:
        return pd.DataFrame(columns=_COMPARISON), {}
    sides, model = map(standings.outside, ("above", "below")), model_of(fit)
    left_out = dict[str, str]()
    rows = pd.concat(r if view.whole else r.head(shown(len(r), costs.LISTED)) for r in sides)
    at = model.index.labels.get_indexer(rows["team"])
    contrasts = model.advantage(at, np.full(len(at), reference))
    rows = rows.assign(against=[model.games.teams[reference]] * len(rows))
    for name, simultaneous in (("bound", False), ("simultaneous_bound", True)):
        wanted = interval_options(model, view.confidence_level, view.method, simultaneous)
        try:
            found = lcm_of(fit).intervals(contrasts, costs.capped(wanted, view))
            rows[name] = expit(np.where(found.estimate > 0, found.low, found.high))
        except TooLargeError:
            rows[name], left_out["comparisons"] = np.nan, costs.SLOW_BOUNDS
    return rows[_COMPARISON], left_out
