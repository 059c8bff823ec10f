"""`analyze`: everything that applies to a set of games, in one result."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from recession.arguments import check_whole, generator
from recession.existence.diagnosis import Diagnosis
from recession.fitting.fit import fit
from recession.fitting.fitted import Fit, lcm_of
from recession.games.games import Games, index_of
from recession.inference.goodness.departure_result import Departure
from recession.inference.goodness.result import Subtractivity
from recession.inference.spacing.ordered import SpacingResult
from recession.report.choices import View, sort_methods
from recession.report.document import Report
from recession.report.files import write_whole
from recession.report.page import as_fragment, as_page
from recession.report.sections.gallery import Gallery
from recession.report.sections.pairs import Advice, Bounds
from recession.report.sections.ranking_tests import RankingTests, Resampling
from recession.report.sections.spacing import Spacing
from recession.report.sections.standings import Standings
from recession.report.sections.terms import Terms
from recession.report.sections.verdict import Verdict
from recession.report.text import as_text


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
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
    _standings: Standings
    _report: Report

    @property
    def diagnosis(self) -> Diagnosis:
        """Whether the estimate exists, and why not."""
        return self.fit.diagnosis

    @property
    def table(self) -> pd.DataFrame:
        """`Fit.abilities` with the chosen options, and each team's `rank` and `position`."""
        return self._standings.table.set_index("team").rename_axis(
            columns=lcm_of(self.fit).label or None
        )

    @property
    def left_out(self) -> dict[str, str]:
        """What does not apply or would take long, each with the reason and how to ask for it."""
        return self._report.left_out()

    def to_dict(self) -> dict[str, Any]:
        """As ``recession analyze --json``, less `warnings`: inf is a string, and nan is None."""
        return self._report.to_dict()

    def to_html(self, path: str | os.PathLike[str] | None = None, title: str | None = None) -> str:
        """One self-contained page with pictures. With `path`, it is also written there, whole."""
        page = as_page(self._report, "Bradley-Terry analysis" if title is None else title)
        if path is not None:
            write_whole(path, page)
        return page

    def _repr_html_(self) -> str:
        return as_fragment(self._report)

    def __repr__(self) -> str:
        return as_text(self._report.blocks(), False, "to_dict() has them")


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
    model = {"ties": ties, "home": home, "covariates": covariates}
    found = fit(games, penalty, method=methods["existence"], **model)  # type: ignore[arg-type]
    chosen = (
        None if teams is None else tuple(games.teams[i] for i in index_of(games).locate_all(teams))
    )
    view = View(confidence_level, methods["intervals"], simultaneous, chosen, scale, anchor)
    return assemble(found, view, ranks, how)


def assemble(found: Fit, view: View, ranks: bool, how: Resampling) -> Analysis:
    standings, bounds = Standings(found, view, True, ranks), Bounds(found, view, True)
    tests, spacing = RankingTests.unasked(found, how, view.confidence_level), Spacing.unasked(found)
    opening = Verdict(found.diagnosis, lcm_of(found).label), Gallery(found.diagnosis, standings)
    closing = Advice(found, view, True), Terms(found, view), tests, spacing
    report = Report("analyze", [*opening, standings, bounds, *closing])
    return Analysis(found, tests.subtractivity, tests.departure, spacing.result, standings, report)
