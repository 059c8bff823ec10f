"""The reports of `analyze`: the answer first, and the details for those who ask."""

from __future__ import annotations

from collections.abc import Iterator, Mapping

import numpy as np
import pandas as pd

from recession.analysis.leaderboard import Leaderboard, needs_own_table
from recession.analysis.options import View
from recession.analysis.results import Analysis, Details, Leaderboards, details_of, parts_in
from recession.analysis.summary import terms_of
from recession.display import Block, Caution, Heading, Picture, Table, blocks_of
from recession.display.blocks import shown
from recession.fitting.fitted import Fit, lcm_of
from recession.games.games import NOUNS
from recession.report import fields
from recession.report.commands import described, methods_of
from recession.report.document import Report, omitted
from recession.report.sections import leaderboard, pairs, standings, terms, tests, verdict
from recession.wording import Either, Words, counted

_ROWS = 30  # Of a leaderboard that is more than twice as long.
_ROWS_OF_EACH, _FEW_SETS = 5, 4
_MORE = Either(
    "The details are in `table`, the tests' own results and to_html().",
    "The details are in --all and --html.",
)


def of_analysis(analysis: Analysis) -> Report:
    found = details_of(analysis)
    fit, board = found.fit, found.board

    def frame() -> pd.DataFrame:
        """The released columns, in the leaderboard's order and with its own after them."""
        table = described(found.standings.table, found.standings)
        if board is None:
            return table
        own = {name: f"leaderboard_{name}" for name in ("place", "ability", "se", "low", "high")}
        extra = board.table[["team", *own, "prior_only", "bound"]].rename(columns=own)
        extra["leaderboard_method"] = lcm_of(board.fit).label
        return table.merge(extra, how="right", on="team")

    methods = methods_of(fit) + [leaderboard.METHOD] * (analysis.hierarchical is not None)
    methods += [tests.RANKING_METHOD] * (analysis.subtractivity is not None)
    methods += [tests.SPACING_METHOD] * (analysis.spacing is not None)
    return Report(
        "analyze",
        lambda detailed: _blocks(analysis, found, detailed),
        lambda: fields.analysis(analysis),
        frame,
        lambda: analysis.left_out,
        methods,
    )


def _blocks(analysis: Analysis, found: Details, detailed: bool) -> Iterator[Block]:
    fit, view, board, left_out = found.fit, found.view, found.board, dict[str, str]()
    yield from verdict.opening(fit, list(found.hints.values()))
    if board is not None:
        rows, table = _first_rows(board, _ROWS, detailed)
        left_out |= board.left_out(rows)
        yield from (leaderboard.heading(board), *table)
        yield from leaderboard.legend(board, rows)
        yield Picture("abilities", board, "The leaderboard, with intervals and bounds.")
    if analysis.hierarchical is not None:
        yield from leaderboard.chooser(analysis.hierarchical, view)
    if board is None or needs_own_table(fit, view) or (detailed and fit.penalty is None):
        left_out |= found.standings.left_out
        yield from standings.standings(found.standings, live=board is None)
        if board is None:
            yield Picture("abilities", found.standings, "Abilities, with intervals and bounds.")
        if _has_bold_bounds(fit, view):
            yield (
                pairs.too_bold(view, of_teams=True)
                if board is None
                else pairs.quote_the_leaderboard(view)
            )
    if detailed and (bounds := found.summary.bounds) is not None and len(bounds):
        yield from pairs.fixed_results(fit, view, bounds)
    yield from terms.model(fit, view, terms_of(fit, view, analysis.hierarchical))
    if not detailed:
        spacing = () if analysis.spacing is None else (analysis.spacing.verdict,)
        yield from (
            *found.tests.briefly,
            *spacing,
            Words(_MORE),
            *omitted({**left_out, **found.left_out}),
        )
        return
    yield from verdict.pictures(fit)
    yield from tests.one_ranking(found.tests, view.everything)
    if analysis.spacing is not None:
        yield from tests.spacing(analysis.spacing, "Spacing of the main group")
    yield from (*verdict.skipped(fit.diagnosis.games), *omitted(analysis.left_out))


def _has_bold_bounds(fit: Fit, view: View) -> bool:
    """Whether the fit's own table has one-sided bounds that are for a team chosen in advance."""
    return not (fit.diagnosis.mle_exists or view.simultaneous or fit.penalty is not None)


def _first_rows(board: Leaderboard, brief: int, detailed: bool) -> tuple[pd.DataFrame, list[Block]]:
    """The rows that are needed, and their table."""
    size = len(board.own) if board.view.whole else shown(len(board.own), brief)
    if detailed:
        return board.table, [leaderboard.table(board, board.table, size)]
    aged = board.fit.errors.half_life is not None  # A long record may then count for nothing.
    extra = board.sweepers(size) if board.has_estimates and not aged else np.arange(0)
    rows = board.rows(np.append(np.arange(size), extra))
    note = f"After the first {size} come the longest records with no loss or no win."
    return rows, [leaderboard.table(board, rows, len(rows)), *[note] * bool(len(extra))]


def of_leaderboards(boards: Leaderboards, command: str = "analyze") -> Report:
    parts, failures = parts_in(boards)
    first = next(iter(parts.values()))

    def blocks(detailed: bool) -> Iterator[Block]:
        verdicts, left_out = boards.verdicts, dict(failures)
        lacking = int((~verdicts["mle_exists"]).sum())
        game, team = NOUNS[first.fit.diagnosis.games.kind]
        size = counted(verdicts["n_games"].sum(), game)
        yield f"{size} in {counted(len(parts), 'set')}, by {boards.by}"
        yield (
            f"No ordinary maximum likelihood estimate exists in {lacking:,} of them."
            if lacking
            else "The ordinary maximum likelihood estimate exists in each."
        )
        yield from first.fit.diagnosis.games.notes
        yield from _common_hints(boards)
        yield Heading("Verdicts")
        names = {"n_games": f"{game}s", "n_teams": f"{team}s", "n_groups": "groups"}
        yield Table.of(verdicts.drop(columns="verdict").rename(columns=names), len(parts))
        legend: list[Block] = []
        for value, part in parts.items():
            board, name = part.board, f"{boards.by}={value}"
            yield Heading(
                name, leaderboard.ordering(board) if isinstance(board, Leaderboard) else ""
            )
            yield from blocks_of(part.fit.diagnosis)
            yield from filter(None, [board.fit.errors.sentence])
            if not isinstance(board, Leaderboard):
                yield from (b for b in standings.standings(board) if not isinstance(b, Heading))
                if _has_bold_bounds(part.fit, board.view):
                    legend.append(pairs.too_bold(board.view, of_teams=True))
                continue
            rows, table = _first_rows(
                board, _ROWS_OF_EACH if len(parts) > _FEW_SETS else 10, detailed
            )
            left_out |= board.left_out(rows)
            yield from table
            yield from leaderboard.scale(board)
            legend += leaderboard.marks(board, rows)
        if legend:
            yield from (Heading("Reading the tables"), *dict.fromkeys(legend))
        yield from omitted(left_out)

    return Report(
        command,
        blocks,
        lambda: fields.leaderboards(boards),
        lambda: boards.table.assign(
            **fields.named(first.board.view, "scale", "confidence_level"),
            penalty=[
                lcm_of(part.board.fit).label or None
                for part in parts.values()
                for _ in range(len(part.board.table))
            ],
        ),
        lambda: boards.left_out,
        [verdict.METHOD, *[leaderboard.METHOD] * isinstance(first.board, Leaderboard)],
    )


def _common_hints(boards: Leaderboards) -> Iterator[Block]:
    """Each kind of hint once, from the first set that has it."""
    parts: Mapping = parts_in(boards)[0]
    for kind in dict.fromkeys(kind for part in parts.values() for kind in part.hints):
        values = [value for value, part in parts.items() if kind in part.hints]
        others = f" (and likewise in {len(values) - 1:,} more)" * (len(values) > 1)
        yield Caution(Words(f"{boards.by}={values[0]}{others}: ", parts[values[0]].hints[kind]))
