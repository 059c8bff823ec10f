"""Statements about pairs of teams: the fixed results, and every win probability."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from recession.analysis import costs
from recession.analysis.options import View
from recession.display import Block, Column, Heading, Table
from recession.display.blocks import Row, name_text
from recession.display.figures import chance_bound, decimal, level, percent
from recession.fitting.fitted import Fit, lcm_of, model_of
from recession.report.sections.terms import halves
from recession.wording import Either, Option, Words, counted, number

_MATRIX_COLUMNS = 12  # More would not fit across a terminal.
METHOD = (
    "Geyer's bound is the least lead at which the fixed results would be no surprise at the "
    "chosen level, with the abilities inside each group held at their estimates. The profile "
    "bound lets those move too. The simultaneous bound shares the error rate among all pairs of "
    "teams."
)


def too_bold(view: View, of_teams: bool = False) -> str:
    return Words(
        f"A {view.bound_name} bound is often too bold for a team that is picked out because it "
        "swept. For one to quote, add ",
        Either("simultaneous='teams'", "--simultaneous-teams")
        if of_teams
        else Option("simultaneous", True),
        ".",
    )


def quote_the_leaderboard(view: View) -> str:
    return (
        f"A {view.bound_name} bound is for a team that was chosen in advance. For one that is "
        "picked out because it swept, quote the leaderboard's."
    )


def fixed_results(fit: Fit, view: View, table: pd.DataFrame) -> Iterator[Block]:
    """The table of `Fit.bounds`, with the simultaneous bound beside it where it has that column."""
    davidson = model_of(fit).davidson
    title, noun = ("Outcomes ruled out", "outcome") if davidson else ("Fixed results", "pairing")
    yield Heading(title, counted(len(table), noun))
    if table.empty:
        yield f"No result{' of these teams' if view.teams else ''} is fixed."
        return
    subject = "The fit" if fit.penalty is None else "Without the penalty, the fit"
    claim = (
        "rules out these outcomes for the first team. The bound is on their chance"
        if davidson
        else "makes these results certain. The bound is on the winner's chance"
    )
    yield f"{subject} {claim} in a rematch ({level(view.confidence_level)} confidence)."
    bound = partial(chance_bound, "at most" if davidson else "at least")
    columns = [*_naming(fit, table), Column.of(f"chance ({view.bound_name})", "probability", bound)]
    if "simultaneous_probability" in table:
        if not view.simultaneous and table["simultaneous_probability"].notna().any():
            columns.append(Column.of("chance (simultaneous)", "simultaneous_probability", bound))
        yield Table(table, columns, len(table) if view.whole else costs.LISTED)
        return
    if not davidson:
        columns.append(Column.of("log odds", "difference", partial(decimal, places=3)))
        columns.append(Column.of("expected wins", "expected_wins", partial(decimal, places=3)))
    yield Table(table, columns)


def _naming(fit: Fit, table: pd.DataFrame) -> list[Column]:
    model, names = model_of(fit), list(table.columns)
    columns = [Column.names(name) for name in names[:2]]
    if model.home:
        columns.append(Column("at", _venue, words=True))
    for name in names[2 + model.home : names.index("games")]:
        columns.append(Column.of(name, name, lambda x: f"{x:g}" if isinstance(x, float) else x))
    return [
        *columns,
        Column.of("games", "games", number),
        *[Column.names("outcome")] * model.davidson,
    ]


def _venue(row: Row) -> str:
    return "neutral" if row["home_team"] is None else name_text(row["home_team"])


def matrix(fit: Fit, view: View, chances: pd.DataFrame) -> Iterator[Block]:
    teams, venue = chances.index, " at a neutral venue" * fit.diagnosis.home
    yield Heading("Win probabilities", lcm_of(fit).label)
    yield (
        f"The chance that the row beats the column{venue}"
        f"{', with a draw as half a win' * halves(fit.diagnosis)}; ? is not identified."
    )
    size = len(teams) if view.whole else min(len(teams), _MATRIX_COLUMNS)
    frame = pd.DataFrame(chances.to_numpy()[:size, :size])
    frame["place"], frame["team"] = range(1, size + 1), teams[:size]

    def column(k: int) -> Column:
        def cell(row: Row) -> str:
            return "" if row["place"] == k + 1 else "?" if np.isnan(row[k]) else percent(row[k])

        return Column(str(k + 1), cell)

    names = [Column.of("", "place", str), Column.names("team")]
    yield Table(frame, [*names, *map(column, range(size))], size, len(teams))
