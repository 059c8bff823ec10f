"""The `read` command: what was understood of a file, and its games as a clean table."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd

from recession.cli.commands import Read
from recession.cli.loading import load_games
from recession.cli.output import Outcome
from recession.display import Block, Heading, Table, blocks_of
from recession.errors import InputError
from recession.games.games import NOUNS, Games, rows_of
from recession.io.merges import advice_to_merge, likely_merges
from recession.io.request import find_column
from recession.models.build import build_model
from recession.report.document import Report
from recession.report.sections import verdict

_FIRST_ROWS = 5


def show(given: Read) -> Outcome:
    games = load_games(given)
    table, records, merges = _table(games, given.keep or []), _records(games), likely_merges(games)
    game, team = NOUNS[games.kind]

    def blocks(detailed: bool) -> Iterator[Block]:
        yield from blocks_of(games)
        if games.columns:
            yield Heading("Columns taken")
            yield Table.of(pd.DataFrame(games.columns.items(), columns=["role", "column"]))
        yield Heading(f"The first {game}s")
        shown = Table.of(table if detailed else table.head(_FIRST_ROWS))
        yield Table(shown.frame, shown.columns, _FIRST_ROWS, len(table), exact=True)
        yield Heading(f"Each {team}'s record")
        yield Table(records, verdict.team_columns(games), live=True)
        yield from verdict.skipped(games)
        if merges:
            yield Heading("Names to check")
            yield Table.of(pd.DataFrame(map(asdict, merges)))
            yield advice_to_merge(merges).advice

    def fields() -> dict[str, Any]:
        return {
            "mle_exists": None,
            "n_games": games.n_games,
            "n_draws": games.n_draws,
            "n_teams": len(games.teams),
            "groups": None,
            "kind": games.kind,
            "input": {"columns": games.columns, "skipped": games.skipped, "notes": games.notes},
            "games": table if given.everything else table.head(_FIRST_ROWS),
            "records": records,
            "merges": [*map(asdict, merges)],
        }

    return Outcome(Report("read", blocks, fields, lambda: _spread(table)))


def _records(games: Games) -> pd.DataFrame:
    counts = build_model(games, "half", False, (), None).records
    frame = pd.DataFrame(counts, columns=["wins", "draws", "losses"])
    frame.insert(0, "team", pd.Series(games.teams, dtype=object))
    return frame.sort_values(["wins", "losses"], ascending=[False, True], kind="stable")


def _table(games: Games, keep: list[str]) -> pd.DataFrame:
    """The games with their dates and the columns asked for, under names that need no options."""
    frame, rows = games.to_frame(), rows_of(games)
    others = [] if rows.other is None else list(rows.other.columns)
    own = frame.shape[1] - len(others)
    # Where the first side is only assumed to be at home, the file must not say so.
    table = frame.iloc[:, : own - bool(rows.home_note and "neutral" not in games.columns)]
    dated = games.columns.get("date")
    if dated and rows.dates:
        table = table.assign(date=frame.iloc[:, own + others.index(dated)])
        with suppress(InputError):  # Doubtful dates stay as they were written.
            days = np.datetime_as_string(rows.dates(), "D")
            table["date"] = days[rows.rankings.event] if rows.rankings else days
    wanted = (find_column(name, others, "to keep") for name in keep if name not in ("date", dated))
    return table.join(frame.iloc[:, [own + others.index(name) for name in dict.fromkeys(wanted)]])


def _spread(table: pd.DataFrame) -> pd.DataFrame:
    """A lineup as a column for each player: first_1, first_2."""
    if "first" not in table or not isinstance(table["first"].iloc[0], tuple):
        return table
    width = max(table[side].map(len).max() for side in ("first", "second"))
    sides = [
        pd.DataFrame(
            [(*players, *[None] * (width - len(players))) for players in table[side]],
            columns=[f"{side}_{i + 1}" for i in range(width)],
            dtype=object,
        )
        for side in ("first", "second")
    ]
    return pd.concat([*sides, table.drop(columns=["first", "second"])], axis=1)
