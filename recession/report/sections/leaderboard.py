"""The table that an analysis leads with, and on a page the forecast for any two sides."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from recession.analysis.chooser import CORRELATED, is_exact, posterior_of
from recession.analysis.leaderboard import Leaderboard, from_all
from recession.analysis.options import View
from recession.display import Block, Column, Heading, Table
from recession.display.blocks import Chooser, Row
from recession.display.figures import level
from recession.fitting.fitted import Fit, lcm_of, unpenalised_of
from recession.report.sections import terms
from recession.report.sections.verdict import noun, team_columns
from recession.wording import Either, Words, counted, printable

METHOD = (
    "The hierarchical fit takes the abilities for draws from one normal law, whose spread it "
    "learns from the results. The bound beside an infinite maximum likelihood estimate is the more "
    "cautious of a profile bound and a posterior quantile, each with the error rate shared out. "
    "That rate has been measured by simulation, and is not proved."
)


def heading(board: Leaderboard) -> Heading:
    size = "chosen " * bool(board.view.teams) + noun(board.fit.diagnosis.games)
    return Heading("Leaderboard", f"{counted(len(board.own), size)}, {ordering(board)}")


def ordering(board: Leaderboard) -> str:
    if board.fit.penalty == "auto":
        return "ordered by hierarchical ability"
    return f"ordered by ability with the {lcm_of(board.fit).label}"


def table(board: Leaderboard, rows: pd.DataFrame, brief: int) -> Table:
    """`rows` are the first of the board's, or all of them."""
    view, games = board.view, board.fit.diagnosis.games
    name, record = team_columns(games)
    columns = [
        Column.of("#", "place", lambda place: "-" if pd.isna(place) else place),
        Column(name.header, lambda row: f"{name.cell(row)}{' *' * row['prior_only']}", words=True),
        record,
        Column.of(terms.unit(view), "ability", partial(terms.figure, view)),
        terms.ability_interval(view, f"{level(view.confidence_level)} interval"),
        *terms.quasi_column(view),
    ]
    if board.has_estimates:
        columns.append(
            Column("max. likelihood", partial(_estimate, view), value=lambda row: row["mle"])
        )
    return Table(rows, columns, brief, len(board.own), live=True)


def _estimate(view: View, row: Row) -> str:
    if row["position"] == "not comparable":
        return "not identified"
    if math.isinf(row["mle"]) and not math.isnan(row["bound"]):
        return f"at {'least' if row['mle'] > 0 else 'most'} {terms.figure(view, row['bound'])}"
    return terms.figure(view, row["mle"])


def legend(board: Leaderboard, rows: pd.DataFrame) -> Iterator[Block]:
    """How to read the table, as far as these rows need it."""
    yield from scale(board)
    yield from terms.spread(board.fit, board.view)
    if board.fit.penalty == "auto" and board.fit.errors.kind != "dispersion":
        yield from filter(None, [board.fit.errors.sentence])  # Any weights or clusters.
    yield from marks(board, rows)


def scale(board: Leaderboard) -> Iterator[Block]:
    view, diagnosis, one = board.view, board.fit.diagnosis, noun(board.fit.diagnosis.games)
    yield terms.scale_sentence(diagnosis, view, terms.origin(board.fit, view))
    if not board.has_estimates:
        yield f"Maximum likelihood gives no ranking here: no two {one}s have a finite difference."
    elif view.anchor is None and from_all(board.fit):
        usual = terms.origin(unpenalised_of(board.fit), view)
        yield Words("The maximum likelihood estimates are measured from ", usual, " instead.")


def marks(board: Leaderboard, rows: pd.DataFrame) -> Iterator[Block]:
    view, one = board.view, noun(board.fit.diagnosis.games)
    if board.fit.diagnosis.games.kind == "rankings":
        yield "The record counts the rivals that an item finished ahead of and behind."
    if np.isfinite(rows["bound"]).any():
        yield (
            "Where the maximum likelihood estimate is infinite, quote its bound: all such bounds "
            f"hold together with {level(view.confidence_level)} confidence."
        )
    if rows["prior_only"].any():
        yield f"* Only the prior places this {one} against the rest: no results here could."


def chooser(fit: Fit, view: View) -> Iterator[Block]:
    """`fit` is hierarchical."""
    diagnosis, games = fit.diagnosis, fit.diagnosis.games

    def data() -> dict[str, Any]:
        law = posterior_of(fit, view.teams)
        return {**law, "teams": [printable(team) for team in law["teams"]]}

    size = len(view.teams or games.teams)
    what = "chance of finishing ahead" if games.kind == "rankings" else "chance of a win"
    if games.kind != "rankings" and terms.halves(diagnosis):
        what = "expected score, with a draw as half a win"
    what += " in a decided game" * terms.drops(diagnosis)
    text = Words(
        f"Each side's {what}, by the hierarchical fit",
        ", with covariates at 0" * bool(diagnosis.covariates),
        ". It allows for the uncertainty of the abilities.",
        "" if is_exact(fit, size) else _approximation(size),
    )
    if size > 1:
        yield Chooser("Forecast", text, data)


def _approximation(size: int) -> str:
    return Words(
        " The page works from a summary of the posterior",
        " without its correlations" * (size > CORRELATED),
        *(", so ", Either("predict()", "`recession predict`"), " can differ slightly."),
    )
