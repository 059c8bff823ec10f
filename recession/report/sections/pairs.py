"""Statements about pairs of teams: the fixed results, a prediction, and every win probability."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from recession.errors import InputError, TooLargeError
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import Fit, interval_options, lcm_of, model_of
from recession.fitting.outcomes import outcome_intervals
from recession.games.games import index_of
from recession.report import costs
from recession.report.blocks import (
    Block,
    Column,
    Heading,
    Section,
    Table,
    chance_column,
    chance_interval,
    decimal,
    interval,
    level,
    name_column,
    percent,
    significant,
)
from recession.report.choices import View
from recession.report.sections.terms import fit_options
from recession.results import Estimate
from recession.wording import counted, number

_MATRIX_COLUMNS = 12  # More would not fit across a terminal.
_TOO_BOLD = "often too bold for a team that is picked out because it swept"


class Bounds(Section):
    """A bound for each fixed pairing. With `compare`, those listed get the simultaneous one too."""

    def __init__(self, fit: Fit, view: View, compare: bool) -> None:
        self.fit, self.view, self.compare = fit, view, compare
        self._omitted: dict[str, str] = {}
        self.table: pd.DataFrame | None = None
        if not compare:
            self.table = self._sorted(fit.bounds(*view.options, teams=view.teams))
            return
        try:
            self._chances(self._cells, view.method, view.simultaneous, trial=True)
        except TooLargeError:
            self._omitted["bounds"] = (
                "The bounds for the fixed results are left out, as they would take long. Ask for "
                "some with teams=, or for all with Fit.bounds()."
            )
            return
        self.table = self._sorted(fit.bounds(*view.options, teams=view.teams))
        column = "simultaneous_probability"
        self.table[column] = self.table["probability"] if view.simultaneous else np.nan
        listed = self.table.index[: self._listed(self.table)]
        try:
            if len(listed) and not view.simultaneous:
                self.table.loc[listed, column] = self._chances(self._cells[listed], "profile", True)
        except TooLargeError:
            self._omitted["simultaneous_bounds"] = costs.SLOW_BOUNDS

    def _sorted(self, bounds: pd.DataFrame) -> pd.DataFrame:
        """The bounds that say most come first."""
        chance = bounds["probability"].to_numpy().round(9)
        return bounds.iloc[np.argsort(chance if self._davidson else -chance, kind="stable")]

    @property
    def _davidson(self) -> bool:
        return model_of(self.fit).davidson

    def _listed(self, table: pd.DataFrame) -> int:
        whole = self.view.everything or self.view.teams is not None
        return len(table) if whole else Table(table, ()).short

    @cached_property
    def _cells(self) -> np.ndarray:
        """The fixed cell behind each row of `Fit.bounds`."""
        model, cells = model_of(self.fit), existence_of(self.fit.diagnosis).cone.fixed
        rows, teams = cells // (1 + self._davidson), model.index.locate_all(self.view.teams)
        sides = model.pairings.first[rows], model.pairings.second[rows]
        return cells[np.isin(sides[0], teams) | np.isin(sides[1], teams)]

    def _chances(
        self, cells: np.ndarray, method: str, simultaneous: bool, trial: bool = False
    ) -> np.ndarray:
        """The `probability` of `Fit.bounds` for some cells, refused if it would take long.

        A `trial` only tests the cost: the region keeps Geyer's programs, so none is solved twice.
        """
        model, limit = model_of(self.fit), lcm_of(self.fit).unpenalised
        wanted = interval_options(
            model_of(self.fit), self.view.confidence_level, method, simultaneous
        )
        wanted = costs.capped(wanted, self.view)
        if not len(cells) or (trial and costs.asked(self.view)):
            return np.zeros(0)
        if not costs.asked(self.view) and costs.slow_to_classify(self.fit, len(cells)):
            raise TooLargeError(costs.SLOW_BOUNDS)
        if self._davidson:
            rows, outcomes = cells // 2, model.outcome_of_cell[cells]
            return expit(
                outcome_intervals(model, limit, model.advantages.take(rows), outcomes, wanted).high
            )
        leads = model.advantages.take(cells).scaled(model.likelihood.family.side[cells])
        return expit(limit.intervals(leads, wanted).low)

    def blocks(self) -> Iterator[Block]:
        table, view = self.table, self.view
        if table is None or (table.empty and self.compare):
            return
        noun = "outcome" if self._davidson else "pairing"
        title = "Outcomes ruled out" if self._davidson else "Fixed results"
        yield Heading(f"{title} ({counted(len(table), noun)})")
        if table.empty:
            yield f"No result{' of these teams' if view.teams else ''} is fixed."
            return
        subject = "The fit" if self.fit.penalty is None else "Without the penalty, the fit"
        claim = (
            "rules out these outcomes for the first team. The bound is on their chance"
            if self._davidson
            else "makes these results certain. The bound is on the winner's chance"
        )
        yield f"{subject} {claim} in a rematch ({level(view.confidence_level)} confidence)."
        columns, word = self._naming_columns(table), "at most" if self._davidson else "at least"
        columns.append(chance_column(f"chance ({view.bound_name})", "probability", word))
        if not self.compare:
            if not self._davidson:
                columns.append(Column("log odds", lambda row: decimal(row["difference"], 3)))
                columns.append(
                    Column("expected wins", lambda row: decimal(row["expected_wins"], 3))
                )
            yield Table(table, columns, 20)
            return
        if not view.simultaneous and not self._omitted:
            columns.append(chance_column("chance (simultaneous)", "simultaneous_probability", word))
        yield Table(table, columns, self._listed(table), exact=True)

    def _naming_columns(self, table: pd.DataFrame) -> list[Column]:
        model, names = model_of(self.fit), list(table.columns)
        columns = [name_column(name) for name in names[:2]]
        if model.home:
            columns.append(Column("at", lambda row: _venue(row["home_team"]), words=True))
        for name in names[2 + model.home : names.index("games")]:
            columns.append(Column(name, lambda row, name=name: f"{row[name]:g}"))  # type: ignore[misc]
        columns.append(Column("games", lambda row: number(row["games"])))
        return columns + [name_column("outcome")] * self._davidson

    def frame(self) -> pd.DataFrame:
        assert self.table is not None
        return self.table.assign(
            confidence_level=self.view.confidence_level,
            method=self.view.bound_name.lower(),
            penalty=None if self.fit.penalty is None else f"without the {lcm_of(self.fit).label}",
        )

    def fields(self) -> dict[str, Any]:
        return {"bounds": self.table}

    def left_out(self) -> dict[str, str]:
        return self._omitted

    def methods(self) -> Iterable[str]:
        if not self.fit.diagnosis.mle_exists:
            yield (
                "Geyer's bound is the least lead at which the fixed results would be no surprise "
                "at the chosen level, with the abilities inside each group held at their "
                "estimates. The profile bound lets those move too. The simultaneous bound is the "
                "profile bound with the error rate shared among all pairs of teams."
            )


def _venue(host: Any) -> Any:
    return "neutral" if host is None else host


@dataclass(frozen=True, eq=False)
class Advice(Section):
    """Which bound to quote. With `compare`, the simultaneous one stands beside the other."""

    fit: Fit
    view: View
    compare: bool

    def blocks(self) -> Iterator[Block]:
        view = self.view
        if self.fit.diagnosis.mle_exists:
            return
        if self.compare:
            yield (
                "Quote the simultaneous bound: it holds for all teams at once with "
                f"{level(view.confidence_level)} confidence, while the "
                f"{'profile' if view.method == 'profile' else 'Geyer'} bound is {_TOO_BOLD}."
            )
        elif not view.simultaneous and self.fit.penalty is None:
            yield _ask_for_simultaneous(view)


def _ask_for_simultaneous(view: View) -> str:
    return f"A {view.bound_name} bound is {_TOO_BOLD}. For one to quote, add --simultaneous."


class Matrix(Section):
    """The probability that each team beats each other one."""

    def __init__(self, fit: Fit, view: View) -> None:
        self.fit, self.view = fit, view
        self.matrix = fit.win_probabilities(teams=view.teams)

    def blocks(self) -> Iterator[Block]:
        label, teams = lcm_of(self.fit).label, self.matrix.index
        yield Heading(f"Win probabilities ({label})" if label else "Win probabilities")
        venue = " at a neutral venue" if self.fit.diagnosis.home else ""
        yield f"The chance that the row beats the column{venue}; ? is not identified."
        whole = self.view.everything or self.view.teams is not None
        size = len(teams) if whole else min(len(teams), _MATRIX_COLUMNS)
        frame = pd.DataFrame(self.matrix.to_numpy()[:size, :size])
        frame["place"] = range(size)

        def column(k: int) -> Column:
            def cell(row: Any) -> str:
                return "" if row["place"] == k else "?" if np.isnan(row[k]) else percent(row[k])

            return Column(str(k + 1), cell)

        names = [
            Column("", lambda row: row["place"] + 1),
            Column("team", lambda row: teams[row["place"]], words=True),
        ]
        yield Table(frame, [*names, *map(column, range(size))], size, len(teams))

    def frame(self) -> pd.DataFrame:
        label = lcm_of(self.fit).label
        frame = self.matrix.copy()
        corner = f"team ({label})" if label else "team"
        frame.insert(0, corner, frame.index, allow_duplicates=True)
        return frame

    def fields(self) -> dict[str, Any]:
        matrix = self.matrix
        return {"win_probabilities": {"teams": matrix.index, "rows": matrix.to_numpy().tolist()}}


class Prediction(Section):
    """One game between two teams, whether or not they met."""

    def __init__(
        self, fit: Fit, view: View, a: Any, b: Any, at: Any, covariates: Mapping[str, float]
    ) -> None:
        games = fit.diagnosis.games
        self.fit, self.view = fit, view
        self.a, self.b = (
            games.teams[index_of(games).locate(a)],
            games.teams[index_of(games).locate(b)],
        )
        if self.a == self.b:
            raise InputError(f"Both teams are {self.a!r}. Name two different teams.")
        self.covariates = {name: covariates.get(name, 0.0) for name in fit.diagnosis.covariates}
        mirrored = {name: -value for name, value in self.covariates.items()}
        self.win = fit.predict(a, b, *view.options, at=at, covariates=self.covariates)
        self.at = None if at is None else games.teams[index_of(games).locate(at)]
        self.loss = fit.predict(b, a, *view.options, at=at, covariates=mirrored)
        self.draw: Estimate | None = None
        if model_of(fit).davidson:
            self.draw = fit.predict(
                a, b, *view.options, at=at, covariates=self.covariates, outcome="draw"
            )
        self.difference = fit.contrast(a, b, *view.options)

    def _outcomes(self) -> pd.DataFrame:
        rows = {"win": self.win, "draw": self.draw, "loss": self.loss}
        return pd.DataFrame([{"outcome": k, **asdict(e)} for k, e in rows.items() if e is not None])

    def blocks(self) -> Iterator[Block]:
        a, b, view, difference = self.a, self.b, self.view, self.difference
        setting = [f"{name} = {value:g}" for name, value in self.covariates.items()]
        if self.fit.diagnosis.home:
            setting.insert(0, "neutral venue" if self.at is None else f"{self.at} at home")
        setting += filter(None, [lcm_of(self.fit).label])
        yield Heading(f"{a} against {b}" + (f" ({'; '.join(setting)})" if setting else ""))
        yield self._answer()
        names = {"win": f"{a} wins", "draw": "draw", "loss": f"{b} wins"}
        columns = [
            Column("outcome", lambda row: names[row["outcome"]], words=True),
            Column("chance", lambda row: percent(row["estimate"]).replace("-", "unknown")),
            Column(
                f"{level(view.confidence_level)} interval",
                lambda row: chance_interval(row["low"], row["high"]),
            ),
            name_column("method"),
        ]
        yield Table(self._outcomes(), columns)
        ends = interval(difference.low, difference.high, significant)
        if np.isinf(difference.estimate):
            size = "infinite" if difference.estimate > 0 else "minus infinity"
            yield f"The difference in ability is {size} ({ends} in log odds)."
        elif not np.isnan(difference.estimate):
            yield (
                f"The difference in ability is {significant(difference.estimate)} in log odds "
                f"(se {significant(difference.se)}; {ends})."
            )
        if self.fit.penalty is not None and view.bound_name != "Geyer":
            yield "The intervals come from the likelihood alone, without the penalty."
        if self.win.estimate in (0, 1) and np.isnan(self.win.se) and not view.simultaneous:
            yield _ask_for_simultaneous(view)

    def _answer(self) -> str:
        a, b, win = self.a, self.b, self.win
        if np.isnan(win.estimate):
            return f"The results do not identify the chance that {a} beats {b}."
        if np.isnan(win.se):
            return (
                f"The chance that {a} beats {b} is {chance_interval(win.low, win.high)} "
                f"({level(win.confidence_level)} confidence). The estimate itself is "
                f"{percent(win.estimate)}, as no result speaks against it."
            )
        halves = self.fit.diagnosis.ties == "half" and self.fit.diagnosis.games.n_draws
        return (
            f"The chance that {a} beats {b} is {percent(win.estimate)}"
            f"{', with a draw as half a win' if halves else ''}."
        )

    def frame(self) -> pd.DataFrame:
        frame = self._outcomes().assign(penalty=lcm_of(self.fit).label or None)
        for name, value in (("at", self.at), ("second", self.b), ("first", self.a)):
            frame.insert(0, name, [value] * len(frame))
        return frame

    def fields(self) -> dict[str, Any]:
        estimates = {"win": self.win, "draw": self.draw, "loss": self.loss}
        return {
            **fit_options(self.fit, self.view),
            "first": self.a,
            "second": self.b,
            "at": self.at,
            "covariates": self.covariates,
            **{
                name: None if estimate is None else asdict(estimate)
                for name, estimate in {**estimates, "difference": self.difference}.items()
            },
        }
