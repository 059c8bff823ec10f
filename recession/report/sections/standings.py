"""The ranking, and the teams above, below and not comparable with it."""

from __future__ import annotations

from collections.abc import Iterator
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from recession.errors import TooLargeError
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import Fit, interval_options, lcm_of, model_of
from recession.fitting.table import Abilities
from recession.games.games import index_of
from recession.report import costs
from recession.report.blocks import (
    Block,
    Column,
    Heading,
    Section,
    Table,
    chance_column,
    decimal,
    interval,
    level,
)
from recession.report.choices import View
from recession.report.sections.verdict import TEAM, record_column
from recession.wording import counted

_SIDES = {"above": "Above", "below": "Below", "not comparable": "Not comparable with"}
_COMPARISON = ["team", "position", "against", "bound", "simultaneous_bound"]


class Standings(Section):
    """With `compare`, the listed teams outside the ranking get two bounds side by side."""

    def __init__(self, fit: Fit, view: View, compare: bool, ranks: bool) -> None:
        self.fit, self.view, self.compare = fit, view, compare
        self.games, self.groups = fit.diagnosis.games, existence_of(fit.diagnosis).groups
        self._omitted: dict[str, str] = {}
        self._centre = (
            self.groups.main
            if view.anchor is None
            else self.groups.of_team[index_of(self.games).locate(view.anchor)]
        )
        self.table = self._abilities(ranks)
        self.comparisons = self._comparisons() if compare else None

    @property
    def centre_name(self) -> str:
        if self._centre == self.groups.main:
            return "the main group"
        return f"the group of {self.view.anchor}"

    @cached_property
    def _ranked(self) -> Abilities:
        """The centre's own teams, by the likelihood alone."""
        members = self.groups.members(self._centre)
        return Abilities(
            self.fit.diagnosis, lcm_of(self.fit).unpenalised, members, members, "logit"
        )

    @cached_property
    def _reference(self) -> int:
        """The team that outsiders are measured against: the anchor, or one in mid-table."""
        if self.view.anchor is not None:
            return index_of(self.games).locate(self.view.anchor)
        return int(self._ranked.teams[self._ranked.order[(len(self._ranked.teams) - 1) // 2]])

    def _abilities(self, ranks: bool) -> pd.DataFrame:
        fit, view = self.fit, self.view
        teams = view.teams
        if teams is None and not view.everything and costs.slow_to_place(fit):
            teams = tuple(index_of(self.games).labels[self.groups.members(self._centre)])
            self._omitted["outsiders"] = (
                f"The {counted(len(self.games.teams) - len(teams), 'team')} outside "
                f"{self.centre_name} are left out, as each needs a linear program in this model. "
                "Ask for some with teams=, or for all with Fit.abilities()."
            )
        table = fit.abilities(*view.options, teams=teams, scale=view.scale, anchor=view.anchor)
        if table.attrs["notes"]:
            self._omitted["intervals"] = " ".join(table.attrs["notes"])
        at = index_of(self.games).labels.get_indexer(table.index)
        table = table.rename_axis(columns=None).reset_index()
        table.attrs = {}
        against = model_of(fit).advantage(at, np.full(len(at), self._reference))
        side = lcm_of(fit).unpenalised.values(against)
        position = np.select(
            [np.isfinite(side), side > 0, side < 0], ["inside", "above", "below"], "not comparable"
        )
        table.insert(1, "position", position)
        table.insert(1, "rank", self._places(at, table["ability"].to_numpy()))
        table["best_rank"] = table["worst_rank"] = pd.array([None] * len(table), "Int64")
        if ranks:
            ends = fit.rank_intervals(view.confidence_level, teams=teams)
            ends = ends.iloc[ends.index.get_indexer(index_of(self.games).labels[at])].astype(
                "Int64"
            )
            table["best_rank"], table["worst_rank"] = ends["best"].array, ends["worst"].array
        return table

    def _places(self, at: np.ndarray, abilities: np.ndarray) -> Any:
        """Each team's place among all with a finite ability, chosen or not. Equals share one."""
        fit = self.fit
        everyone = self._ranked.teams if fit.penalty is None else np.arange(len(self.games.teams))
        values = Abilities(fit.diagnosis, lcm_of(fit), everyone, self._ranked.teams, "logit").values
        places = pd.Series(values.round(9), everyone).rank(method="min", ascending=False)
        return places.reindex(at).where(np.isfinite(abilities)).astype("Int64").array

    def _outside(self, side: str) -> pd.DataFrame:
        """Those who played most come first, as the results say most about them."""
        rows = self.table[self.table["position"] == side]
        played = (rows["wins"] + rows["draws"] + rows["losses"]).to_numpy()
        return rows.iloc[np.argsort(-played, kind="stable")]

    def _listed(self, side: str) -> pd.DataFrame:
        rows = self._outside(side)
        whole = self.view.everything or self.view.teams is not None
        return rows if whole else rows.iloc[: Table(rows, ()).short]

    def _comparisons(self) -> pd.DataFrame:
        """Bounds on each listed outsider's chance of beating the reference team."""
        fit, view = self.fit, self.view
        if not self.has_ranking and view.teams is None:
            return pd.DataFrame(columns=_COMPARISON)
        rows = pd.concat([self._listed("above"), self._listed("below")])
        at = index_of(self.games).labels.get_indexer(rows["team"])
        contrasts = model_of(fit).advantage(at, np.full(len(at), self._reference))
        rows = rows.assign(against=[self.games.teams[self._reference]] * len(rows))
        for name, simultaneous in (("bound", False), ("simultaneous_bound", True)):
            wanted = interval_options(
                model_of(fit), view.confidence_level, view.method, simultaneous
            )
            try:
                found = lcm_of(fit).unpenalised.intervals(contrasts, costs.capped(wanted, view))
                rows[name] = expit(np.where(found.estimate > 0, found.low, found.high))
            except TooLargeError:
                rows[name] = np.nan
                self._omitted["comparisons"] = costs.SLOW_BOUNDS
        return rows[_COMPARISON]

    @property
    def has_ranking(self) -> bool:
        return self.groups.sizes[self._centre] > 1 or self.view.anchor is not None

    def blocks(self) -> Iterator[Block]:
        ranked = self.table[np.isfinite(self.table["ability"])]
        if self.has_ranking or self.fit.penalty is not None:
            yield from self._ranking(ranked)
        elif self.view.teams is None:
            yield from self._levels()
            return
        elif len(ranked):
            yield from self._ranking(ranked)
        for side in _SIDES:
            yield from self._outsiders(side)
        outside = self.table.loc[self.table["position"] != "inside", "group"]
        unranked = outside[~np.isfinite(self.table["ability"])]
        if self.view.anchor is None and (self.groups.sizes[unranked] > 1).any():
            yield "To rank the teams of another group, name one of them with anchor=."

    def _figure(self, value: float) -> str:
        return decimal(value, 0 if self.view.scale == "elo" else 2)

    def _interval_column(self, header: str) -> Column:
        return Column(header, lambda row: interval(row["low"], row["high"], self._figure))

    def _rank_columns(self) -> list[Column]:
        if self.table["best_rank"].isna().all():
            return []
        return [Column("rank range", lambda row: f"{row['best_rank']} to {row['worst_rank']}")]

    def _ranking(self, ranked: pd.DataFrame) -> Iterator[Block]:
        if ranked.empty:
            return
        view, label = self.view, lcm_of(self.fit).label
        whole = len(self.groups.sizes) == 1 or label
        title = "Ranking" if whole else f"Ranking of {self.centre_name}"
        size = counted(len(ranked), "chosen team" if view.teams else "team")
        yield Heading(f"{title} ({size}{'; ' + label if label else ''})")
        origin = view.anchor
        if not self.has_ranking:
            origin = f"{self.games.teams[self._reference]} (choose another with anchor=)"
        elif origin is None:
            origin = "the average team" + " of the main group" * (len(self.groups.sizes) > 1)
        yield (
            f"Elo scale: {origin} has 1500, and a lead of 200 wins 76% of decided games."
            if view.scale == "elo"
            else f"In log odds: {origin} has 0, and a lead of 1 wins 73% of decided games."
        )
        if self._rank_columns():
            yield (
                f"Rank ranges are among all {len(self.games.teams):,} teams, and hold all at once "
                f"with {level(view.confidence_level)} confidence."
            )
        if label and view.bound_name != "Geyer":
            yield "The intervals come from the likelihood alone, without the penalty."
        columns = [
            Column("#", lambda row: row["rank"]),
            TEAM,
            record_column(self.games),
            Column(self._unit, lambda row: self._figure(row["ability"])),
        ]
        if ranked["se"].notna().any():
            columns.append(Column("se", lambda row: self._figure(row["se"])))
            columns.append(self._interval_column(view.interval_name))
        yield Table(ranked, columns + self._rank_columns(), len(ranked) if view.teams else 20)

    @property
    def _unit(self) -> str:
        return "Elo" if self.view.scale == "elo" else "ability"

    def _levels(self) -> Iterator[Block]:
        yield Heading(f"No ranking ({counted(len(self.table), 'team')})")
        yield (
            "No two teams have a finite difference in ability. A team can be placed only against "
            "those that the results link it to, so a higher level alone does not make it better. "
            'For one finite ranking, use penalty="firth".'
        )
        columns = [Column("level", lambda row: row["level"]), TEAM, record_column(self.games)]
        rows = self.table.sort_values(["level", "wins"], ascending=False, kind="stable")
        yield Table(rows, columns + self._rank_columns(), 20)

    def _outsiders(self, side: str) -> Iterator[Block]:
        rows, view, penalised = self._outside(side), self.view, self.fit.penalty is not None
        if rows.empty or (penalised and not self.compare and rows["ability"].notna().all()):
            return
        yield Heading(f"{_SIDES[side]} {self.centre_name} ({counted(len(rows), 'team')})")
        columns = [TEAM, record_column(self.games)]
        if side == "not comparable":
            yield f"The results do not place these teams above or below {self.centre_name}."
            yield Table(rows, columns + self._rank_columns())
            return
        yield (
            f"{'Without the penalty, the' if penalised else 'The'} estimate is "
            f"{'infinite' if side == 'above' else 'minus infinity'}, so the results give only "
            f"{'a lower' if side == 'above' else 'an upper'} bound "
            f"({level(view.confidence_level)} confidence)."
        )
        if not penalised and rows[["low", "high"]].notna().all(axis=1).any():
            columns.append(self._interval_column(f"{self._unit} ({view.bound_name})"))
        if self.comparisons is None:
            yield Table(rows, columns + self._rank_columns())
            return
        yield self._reference_sentence()
        rows = rows.join(self.comparisons[["bound", "simultaneous_bound"]])
        word = "at least" if side == "above" else "at most"
        for name, key in ((view.method, "bound"), ("simultaneous", "simultaneous_bound")):
            header = f"chance ({'Geyer' if name == 'geyer' else name})"
            if rows[key].notna().any():
                columns.append(chance_column(header, key, word))
        yield Table(rows, columns + self._rank_columns(), len(self._listed(side)), exact=True)

    def _reference_sentence(self) -> str:
        model = model_of(self.fit)
        where = "" if self.view.anchor is not None else f", in the middle of {self.centre_name}"
        terms = ["at a neutral venue"] * model.home + ["covariates at 0"] * bool(model.covariates)
        terms += ["if not drawn"] * model.davidson
        return (
            f"The chance is that of beating {self.games.teams[self._reference]}{where}"
            f"{' (' + ', '.join(terms) + ')' if terms else ''}."
        )

    def frame(self) -> pd.DataFrame:
        """For a spreadsheet: each row says for itself what its figures are."""
        view = self.view
        return self.table.assign(
            scale=view.scale,
            confidence_level=view.confidence_level,
            method=view.bound_name.lower(),
            penalty=lcm_of(self.fit).label or None,
        )

    def fields(self) -> dict[str, Any]:
        view = self.view
        fields = {"scale": view.scale, "anchor": view.anchor, "teams": self.table}
        return {**fields, "comparisons": self.comparisons} if self.compare else fields

    def left_out(self) -> dict[str, str]:
        return self._omitted
