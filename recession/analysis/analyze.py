"""`analyze`: everything that applies to a set of games, in one result."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from recession.analysis.checks import RankingTests, equal_spacing, tests_if_quick
from recession.analysis.options import Resampling, View, sort_methods
from recession.analysis.standings import Standings, standings_of
from recession.analysis.summary import Summary, in_detail
from recession.arguments import check_whole, generator
from recession.display import Block, Displayed
from recession.existence.diagnosis import Diagnosis
from recession.fitting.fit import fit
from recession.fitting.fitted import Fit, lcm_of
from recession.games.games import Games, index_of
from recession.inference.goodness.departure_result import Departure
from recession.inference.goodness.result import Subtractivity
from recession.inference.spacing.ordered import SpacingResult

if TYPE_CHECKING:
    from recession.report.document import Report


@dataclass(frozen=True, eq=False)
class Details:
    """An analysis for the report. What only its fuller forms show is computed on first use."""

    fit: Fit
    view: View
    tests: RankingTests
    left_out: Mapping[str, str]

    @cached_property
    def standings(self) -> Standings:
        return standings_of(self.fit, self.view)

    @cached_property
    def summary(self) -> Summary:
        return in_detail(self.standings)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(Displayed):
    """The diagnosis, ranking, bounds and tests of one set of games. Made by `analyze`.

    Attributes
    ----------
    fit : Fit
    subtractivity, departure, spacing : result or None
        As from `subtractivity_test`, `departure` and `spacing_test` (equal spacing), on the main
        group. Where one is None, `left_out` says why.
    """

    fit: Fit
    subtractivity: Subtractivity | None
    departure: Departure | None
    spacing: SpacingResult | None
    _details: Details

    @property
    def diagnosis(self) -> Diagnosis:
        """Whether the estimate exists, and why not."""
        return self.fit.diagnosis

    @property
    def table(self) -> pd.DataFrame:
        """`Fit.abilities` with the chosen options, and each team's `rank` and `position`."""
        return self._details.standings.table.set_index("team").rename_axis(
            columns=lcm_of(self.fit).label or None
        )

    @property
    def left_out(self) -> dict[str, str]:
        """What does not apply or would take long, each with the reason and how to ask for it."""
        return {**self._details.summary.left_out, **self._details.left_out}

    def to_dict(self) -> dict[str, Any]:
        """As ``recession analyze --json``, less `warnings`: inf is a string, and nan is None."""
        return self._report.to_dict()

    def to_html(self, path: str | os.PathLike[str] | None = None, title: str | None = None) -> str:
        """One self-contained page with pictures. With `path`, it is also written there, whole."""
        return self._report.page("Bradley-Terry analysis" if title is None else title, path=path)

    @property
    def _report(self) -> Report:
        from recession.report.commands import of_analysis

        return of_analysis(self)

    def _blocks(self) -> Iterable[Block]:
        return self._report.blocks(False)


def details_of(analysis: Analysis) -> Details:
    return analysis._details  # noqa: SLF001


def analyze(
    games: Games,
    penalty: str | float | None = None,
    *,
    ties: str = "half",
    home: bool = False,
    covariates: Iterable[str] = (),
    method: str | Iterable[str] = "auto",
    confidence_level: float = 0.95,
    simultaneous: bool = False,
    teams: Iterable[Any] | None = None,
    scale: str = "logit",
    anchor: Any = None,
    ranks: bool = False,
    n_resamples: int | None = None,
    rng: Any = None,
) -> Analysis:
    """Diagnose the games, fit them, bound what is infinite, and test the model.

    Whatever does not apply, or would take more than some seconds, is named in `left_out`.

    Parameters
    ----------
    games : Games
    penalty, ties, home, covariates
        As for `fit`.
    method : str or several
        At most one for existence ("graph", "lp", "exact"), one for intervals ("geyer", "profile")
        and one for the tests ("conditional", "bootstrap", "kuriki").
    confidence_level, simultaneous, teams, scale, anchor
        As for `Fit.abilities`. `teams` narrows the ranking and the bounds, not the tests.
    ranks : bool
        Whether to add `Fit.rank_intervals`.
    n_resamples : int, optional
        By default 999, and none where they would take long.
    rng : seed or Generator, optional

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model, sections 5 to 9.

    Examples
    --------
    >>> import recession as rc
    >>> a = rc.analyze(rc.example("league"), rng=0)
    >>> a.table.loc["ants", "position"], a.to_dict()["mle_exists"]
    ('above', False)
    """
    methods = sort_methods(method, "existence", "intervals", "test")
    if n_resamples is not None:
        check_whole("n_resamples", n_resamples, 0)
    how = Resampling(methods["test"], n_resamples, generator(rng))
    model = {"penalty": penalty, "ties": ties, "home": home, "covariates": covariates}
    chosen: Any = teams  # `examine` checks them, and makes them a tuple.
    view = View(
        confidence_level, methods["intervals"], simultaneous, chosen, scale, anchor, ranks=ranks
    )
    return examine(games, {**model, "method": methods["existence"]}, view, how)


def examine(games: Games, model: Mapping[str, Any], view: View, how: Resampling) -> Analysis:
    """`model` holds the arguments of `fit`."""
    if isinstance(
        games, Games
    ):  # Unknown teams are refused before the fit, which may take a while.
        index_of(games).locate_all([] if view.anchor is None else [view.anchor])
        if view.teams is not None:
            chosen = index_of(games).locate_all(view.teams)
            view = replace(view, teams=tuple(games.teams[team] for team in chosen))
    found = fit(games, **model)
    tests, (spacing, reason) = (
        tests_if_quick(found, how, view.confidence_level),
        equal_spacing(found),
    )
    details = Details(found, view, tests, {**tests.left_out, **reason})
    return Analysis(found, tests.subtractivity, tests.departure, spacing, details)
