"""From a sheet with a row per game or pairing to `Games`."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError, warn
from recession.games.cells import TEXT, flag, is_missing, is_text, squash
from recession.games.games import Games
from recession.games.labels import sort_order
from recession.games.numerals import typed, warn_of_thousands
from recession.games.rows import Rows
from recession.io.dates import date_order, parse_dates
from recession.io.layouts.choose import choose
from recession.io.layouts.doubts import warn_of_doubtful_games
from recession.io.layouts.marks import DRAW, FIRST, MISSING, SECOND, SKIP
from recession.io.layouts.match import Plan
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.layouts.teams import (
    Teams,
    note_namesakes,
    warn_of_lookalikes,
    warn_of_placeholders,
)
from recession.io.layouts.venue import home_sides
from recession.io.request import Request, option
from recession.io.sheet import UNNAMED, Sheet
from recession.wording import counted, listed


def build_games(sheet: Sheet, plan: Plan, request: Request, dropped: tuple[str, ...] = ()) -> Games:
    """Read the games of a sheet. `dropped` names the columns that counting did not keep."""
    reader = Reader(sheet, plan, request)
    reading = choose(reader)
    teams, rows = reading.teams[0], reading.decided
    _check_overlong(sheet, reading, request)
    columns = dict(zip(reading.layout.pair_roles, teams.columns, strict=True)) | reading.columns
    wins = _wins(reader, reading, columns)
    for role in ("first_wins", "second_wins", "draws", "count"):
        if role in columns and not sheet.decimal_comma and is_text(sheet.frame[columns[role]]):
            warn_of_thousands(sheet.column(columns[role]).texts)
    decisive = set(columns.values())
    home, home_note, places = home_sides(reader, reading, rows)
    columns |= places
    dates = _dates(sheet, plan, request, rows, columns)
    labels, first, second = _sorted_teams(teams, rows)
    _remark(reader, reading, labels)
    # Counting keeps some columns only for their roles, and cuts scores down to who had more.
    others = [
        name for name in sheet.names if name not in teams.columns and name not in sheet.reduced
    ]
    others = [name for name in others if name in request.keep or name not in decisive]
    found = Rows(
        first,
        second,
        wins[0][rows],
        wins[1][rows],
        wins[2][rows],
        home=None if home is None else home[rows],
        home_note=home_note,
        dates=dates,
        other=_other(sheet, others, rows),
    )
    return Games(labels, found, _skipped(sheet, reading), columns, tuple(request.notes), dropped)


def count_column(sheet: Sheet, plan: Plan, reading: Reading) -> str | None:
    """The column that says how often each row happened, if there is one."""
    if plan.named.get("count") or reading.counts:
        return plan.named.get("count") or None  # Beside wins each way, `n` is merely their total.
    for name in plan.extras["count"]:
        if squash(name) == "wins" and "losses" in map(squash, sheet.names):
            if reading.columns:
                continue  # Beside each game's result, they are the record so far.
            first, second = reading.teams[0].columns
            losses = next(other for other in sheet.names if squash(other) == "losses")
            both = {"first": first, "second": second, "first_wins": name, "second_wins": losses}
            raise InputError(
                f"The columns {name!r} and {losses!r} could be the pairing's counts or a team's "
                f"record. For counts give {option('columns', both)}; for one game a row give "
                f"{option('columns', {'count': None})}."
            )
        numbers = sheet.numbers(name)
        numbered = (
            len(numbers) > 3
            and name.lower() == "n"
            and (np.diff(numbers) == np.diff(sheet.frame.index)).all()
        )
        if (
            name not in reading.columns.values()
            and not numbered
            and not np.isnan(numbers[reading.decided]).all()
        ):
            return name
    return None


def _wins(reader: Reader, reading: Reading, columns: dict[str, str]) -> list[np.ndarray]:
    """Each row's wins for the first team, wins for the second, and draws. Adds to `columns`."""
    sheet, rows = reader.sheet, reading.decided
    wins = reading.counts or [
        (reading.marks == mark).astype(float) for mark in (FIRST, SECOND, DRAW)
    ]
    name = count_column(sheet, reader.plan, reading)
    draws = None if reading.counts else _draws(reader, reading, name)
    if draws is not None and draws.dtype == bool:
        wins = [wins[0] * ~draws, wins[1] * ~draws, np.maximum(wins[2], draws)]
    if name is not None:
        counts = _amounts(
            sheet, name, rows, f" If it is no count, give {option('columns', {'count': None})}."
        )
        if not (reading.counts and (counts == sum(wins))[rows].all()):
            wins = [values * counts for values in wins]
            if not reader.plan.named.get("count"):
                reader.request.note(f"Each row counts as many times as {name!r} says.")
        columns["count"] = name
    if draws is not None:
        columns["draws"] = reader.plan.extras["draws"][0]
        wins[2] = wins[2] if draws.dtype == bool else wins[2] + draws
    scale = sheet.repeats if sheet.weights is None else sheet.weights
    return wins if scale is None else [values * scale for values in wins]


def _amounts(sheet: Sheet, name: str, rows: np.ndarray, hint: str = "") -> np.ndarray:
    counts = sheet.numbers(name)
    bad = rows & ~(np.isfinite(counts) & (counts >= 0))
    if bad.any():
        shown = sheet.show(int(bad.argmax()), [name])
        raise InputError(f"{shown}. A count must be a finite number, 0 or more.{hint}")
    return np.where(rows, counts, 0.0)


def _draws(reader: Reader, reading: Reading, count: str | None) -> np.ndarray | None:
    """A column beside a winner that flags a draw (as bool), or counts the pairing's draws."""
    sheet, plan = reader.sheet, reader.plan
    if not plan.extras["draws"] or not (reading.layout.kind == "winner" or reading.binary):
        return None
    name = plan.extras["draws"][0]
    column = sheet.column(name)
    truths = [False if is_missing(cell) else flag(cell) for cell in column.texts]
    plural = name.lower().endswith("s")
    if (
        not (count and plural)
        and not column.spread(t is None for t in truths)[reading.decided].any()
    ):
        return column.spread(map(bool, truths))
    return (
        _amounts(sheet, name, reading.decided)
        if plan.named.get("draws") or (count and plural)
        else None
    )


def _sorted_teams(teams: Teams, rows: np.ndarray) -> tuple[tuple[Any, ...], np.ndarray, np.ndarray]:
    """The labels that have a game, sorted, and the rows as positions among them."""
    first, second = teams.first[rows], teams.second[rows]
    plays = np.zeros(len(teams.labels), bool)
    plays[first] = plays[second] = True
    used = np.flatnonzero(plays)
    used = used[sort_order([teams.labels[i] for i in used])]
    position = np.zeros(len(teams.labels), np.int32)
    position[used] = np.arange(len(used))
    return tuple(teams.labels[i] for i in used), position[first], position[second]


def _skipped(sheet: Sheet, reading: Reading) -> list[tuple[Any, str]]:
    teams, marks = reading.teams[0], reading.marks
    lacking = (teams.first < 0) | (teams.second < 0)
    half = lacking & (np.maximum(teams.first, teams.second) >= 0)
    heading = lacking & ~half
    if half.any():
        # "Playoffs" may stand in a team's column, but nothing else is then in its row.
        frame = sheet.frame[half]
        filled = (frame.notna() & (frame.astype(str).apply(lambda c: c.str.strip()) != "")).sum(
            axis=1
        )
        heading[half] = filled.to_numpy() == 1
    alone = ~lacking & ~teams.playing
    reasons = {
        "a heading or note, without two teams": heading,
        "only one team": half & ~heading,
        "a team against itself": alone,
        "no result yet": teams.playing & (marks == MISSING),
        "a result labelled skip": teams.playing & (marks == SKIP),
    }
    doubtful = ((half & ~heading) | alone) & (marks != MISSING)
    if doubtful.any() and reading.decided.any():
        warn(
            f"Left out {counted(sheet.count(doubtful), 'row')} with only one team, or a team "
            f"against itself; see `skipped`. {sheet.show(int(doubtful.argmax()), teams.columns)}."
        )
    entries = [entry for reason, mask in reasons.items() for entry in sheet.listing(mask, reason)]
    return sorted(sheet.skipped + entries, key=lambda entry: (entry[0] is None, entry[0] or 0))


def _check_overlong(sheet: Sheet, reading: Reading, request: Request) -> None:
    """Extra cells may be a remark, or may show that a separator in a name has shifted the row."""
    if not sheet.overlong:
        return
    teams = reading.teams[0]
    long = sheet.frame.index.isin(sheet.overlong) & teams.playing
    known = np.zeros(len(teams.labels) + 1, bool)
    known[teams.first[~long]] = known[teams.second[~long]] = True
    doubtful = long & ~(known[teams.first] & known[teams.second])
    place = sheet.names.index
    # A shift would have put a piece of a name where the last score or result was read.
    if max(map(place, reading.columns.values()), default=-1) > max(map(place, teams.columns)) and (
        min(map(place, reading.columns.values())) > min(map(place, teams.columns))
    ):
        doubtful &= ~reading.decided
    if doubtful.any():
        raise InputError(
            f"{sheet.show(int(doubtful.argmax()), teams.columns)}, and more cells than the header. "
            "Put quotes around a name that holds the separator, or name the extra column."
        )
    if long.any():
        rows = listed(sheet.frame.index[long][:1000])
        request.note(f"Cells beyond the header's last column were ignored, in row {rows}.")


def _remark(reader: Reader, reading: Reading, labels: tuple[Any, ...]) -> None:
    request, teams = reader.request, reading.teams[0]
    for note in reading.notes:
        request.note(note)
    for warning in reading.warnings:
        request.warn(warning)
    if teams.ranked:
        request.note(f"Poll ranks were removed from names such as {teams.ranked.strip()!r}.")
    warn_of_lookalikes(labels, request)
    warn_of_placeholders(labels, teams, request)
    for other in reading.teams[1:2]:
        note_namesakes(teams, other, reading.decided, request)
    warn_of_doubtful_games(reader, reading)


@dataclass(frozen=True)
class _Dates:
    """Parses on demand. A class, where a closure would keep `Games` from being pickled."""

    cells: pd.Series | None
    order: str | None

    def __call__(self) -> np.ndarray:
        if self.cells is None:
            raise InputError(
                "These games were counted by pairing, without dates. "
                f"Read them with {option('keep', ['date'])}."
            )
        return parse_dates(self.cells, self.order)[0]


def _dates(
    sheet: Sheet, plan: Plan, request: Request, rows: np.ndarray, columns: dict[str, str]
) -> Callable[[], np.ndarray] | None:
    for name in plan.extras["date"][:1]:
        if name not in sheet.names:
            return _Dates(None, None)
        columns["date"] = name
        order = request.date_order or date_order(sheet.seen.get(name, ()))
        return _Dates(sheet.frame[name][rows], order)
    return None


def _other(sheet: Sheet, names: list[str], rows: np.ndarray) -> pd.DataFrame | None:
    frame = sheet.frame[names] if rows.all() else sheet.frame.loc[rows, names]
    columns = {
        name: typed(cells if sheet.repeats is None else _expanded(cells), sheet.decimal_comma)
        for name, cells in frame.items()
        if not (UNNAMED.fullmatch(name) and (cells.isna() | (cells.astype(str) == "")).all())
    }
    if not columns:
        return None
    other = pd.DataFrame({name: cells.array for name, cells in columns.items()}, index=frame.index)
    other.attrs["decimal_comma"] = sheet.decimal_comma
    return other


def _expanded(cells: pd.Series) -> pd.Series:
    """A counted column in the type that it had before."""
    values = cells.cat.categories.infer_objects()
    values = values.astype(TEXT) if values.inferred_type == "string" else values
    return pd.Series(values.array.take(cells.cat.codes.to_numpy(), allow_fill=True), cells.index)
