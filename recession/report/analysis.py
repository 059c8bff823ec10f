"""`analyze`: everything that applies to a set of games, in one result."""

from __future__ import annotations

import os
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from recession.cone.diagnosis import Diagnosis
from recession.data.games import Games
from recession.limit.fit import Fit, fit
from recession.report.choices import View, sort_methods
from recession.report.document import Report
from recession.report.files import write_whole
from recession.report.page import as_fragment, as_page
from recession.report.sections.gallery import Gallery
from recession.report.sections.pairs import Bounds
from recession.report.sections.standings import Standings, Terms
from recession.report.sections.verdict import Verdict
from recession.report.text import as_text


@dataclass(frozen=True, eq=False, repr=False)
class Analysis:
    """The diagnosis, ranking, bounds and tests of one set of games. Made by `analyze`."""

    fit: Fit
    _report: Report

    @property
    def diagnosis(self) -> Diagnosis:
        """Whether the estimate exists, and why not."""
        return self.fit.diagnosis

    @property
    def left_out(self) -> dict[str, str]:
        """What does not apply or would take long, each with the reason and how to ask for it."""
        return self._report.left_out()

    def to_dict(self) -> dict[str, Any]:
        """What ``recession analyze --json`` prints: infinities are strings, and nan is None."""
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
        return as_text(self._report.blocks(), False, "see to_dict(), or choose with teams=")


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
) -> Analysis:
    """Diagnose, fit, bound and test."""
    methods = sort_methods(method, "existence", "intervals")
    found = fit(
        games, penalty, ties=ties, home=home, covariates=covariates, method=methods["existence"]
    )
    chosen = None if teams is None else tuple(games._labels[games._locate_all(teams)])
    view = View(confidence_level, methods["intervals"], simultaneous, chosen, scale, anchor)
    return Analysis(found, analysis_report(found, view))


def analysis_report(found: Fit, view: View, ranks: bool = False) -> Report:
    return Report(
        "analyze",
        [
            Verdict(found.diagnosis, found._limit.label),
            Gallery(found),
            Standings(found, view, True, ranks),
            Bounds(found, view, True),
            Terms(found, view),
        ],
    )
