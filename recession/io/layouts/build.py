"""From a sheet with a row per game or pairing to `Games`."""

from dataclasses import replace
from typing import Any

import numpy as np

from recession.errors import InputError, warn
from recession.games.cells import flag, is_missing, is_text, quoted, squash
from recession.games.events import with_lineups
from recession.games.games import SEE_SKIPPED, Games
from recession.games.numerals import warn_of_thousands
from recession.games.rows import Rows
from recession.io.layouts import roles
from recession.io.layouts.choose import choose
from recession.io.layouts.doubts import tell_of_doubts
from recession.io.layouts.finish import dates_of, in_order, other_columns, sorted_names
from recession.io.layouts.log import Log
from recession.io.layouts.marks import DRAW, FIRST, MISSING, SECOND, SKIP
from recession.io.layouts.match import Plan
from recession.io.layouts.names import warn_of_lookalikes
from recession.io.layouts.outcomes import Reader, Reading, amounts
from recession.io.layouts.repeats import draws_shown, repeated_rows
from recession.io.layouts.spellings import spellings_shown
from recession.io.layouts.venue import home_sides
from recession.io.request import Request, naming, say
from recession.io.sheet import Joint, Sheet, blank, combined, parts
from recession.wording import Words, counted, listed


def build_games(sheet: Sheet, plan: Plan, request: Request, dropped: tuple[str, ...] = ()) -> Games:
    """Read the games of a sheet. `dropped` names the columns that counting did not keep."""
    reader = Reader(sheet, plan, request)
    reading = choose(reader)
    teams = reading.teams[0]
    _check_overlong(sheet, reading, request)
    columns = dict(zip(reading.layout.pair_roles, teams.columns, strict=True)) | reading.columns
    wins = wins_of(reader, reading, columns)
    decisive = parts(*columns.values())
    home, home_note, places = home_sides(reader, reading, reading.decided)
    columns |= places
    log = Log.of(reader, reading, wins, home if places else None)
    if merges := spellings_shown(log):
        renamed = {old: merges.get(str(new), new) for old, new in request.rename.items()}
        return build_games(sheet, plan, replace(request, rename=renamed | merges), dropped)
    if len(drawn := draws_shown(log)):
        reading.marks[drawn], wins[2][drawn], wins[1][drawn] = DRAW, wins[1][drawn], 0
        log = replace(log)  # It remembers the outcomes.
    left_out = repeated_rows(log) | _odd_lineups(reader, reading)
    rows = reading.decided.copy()
    for positions in left_out.values():
        rows[positions] = False
    # Counting keeps some columns only for their roles, and cuts scores down to who had more.
    hidden = {*parts(*teams.columns), *sheet.reduced} | set(decisive) - set(request.keep)
    kept = slice(None) if rows.all() else rows
    found = Rows(
        teams.first[kept],
        teams.second[kept],
        wins[0][kept],
        wins[1][kept],
        wins[2][kept],
        home=None if home is None else home[kept],
        home_note=home_note,
        times=None if reading.shares is None else np.round(np.sum(wins, axis=0)[rows], 9),
        dates=dates_of(sheet, plan.extras["date"], request, rows, columns),
        other=other_columns(sheet, [name for name in sheet.names if name not in hidden], rows),
    )
    if teams.lineups is None:
        labels, (first, second) = sorted_names(teams.labels, found.first, found.second)
        found = replace(found, first=first, second=second)
    else:
        lineups = teams.lineups[found.first], teams.lineups[found.second]
        labels, (first, second) = sorted_names(teams.players, *lineups)
        found = with_lineups(found, first, second, len(labels))
    _remark(reader, reading, labels)
    read = {role: str(name) for role, name in columns.items()}
    return Games(
        labels, found, _skipped(sheet, reading, left_out), read, tuple(request.notes), dropped
    )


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
            both = naming(first=first, second=second, first_wins=name, second_wins=losses)
            raise InputError(
                f"The columns {name!r} and {losses!r} could be the pairing's counts or a team's "
                "record.",
                say("For counts give {}; for one game a row give {}.", both, naming(count=None)),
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
            if squash(name) in roles.VAGUE_COUNTS and sheet.repeats is None:
                _check_count(sheet, plan, reading, name, numbers[reading.decided])
            return name
    return None


def _check_count(sheet: Sheet, plan: Plan, reading: Reading, name: str, counts: np.ndarray) -> None:
    """A table of counts has small ones among them, or else each result once and no dates.

    Where most counts are large, some pairings have wins each way, unlike margins of victory.
    """
    teams, rows = reading.teams[0], reading.decided
    single = bool(plan.extras["date"] or plan.extras["event"])
    weight, sides = "weight" in name.lower(), (teams.first[rows], teams.second[rows])
    margins = (
        weight
        and len(counts) >= 10
        and np.nanmedian(counts) >= 5
        and combined(np.minimum(*sides), np.maximum(*sides)).max() + 1 > 0.95 * len(counts)
    )
    if not margins and (
        np.nanmax(counts) <= 1 or (np.nanmin(counts) < 5 and (weight or not single))
    ):
        return
    results = combined(*sides, reading.marks[rows])
    varied = len(np.unique(counts)) > min(len(counts) / 2, 20)
    if (
        margins
        or single
        or (counts % 1 > 0).any()
        or results.max() + 1 < len(results)
        or not varied
    ):
        raise InputError(
            f"{sheet.show(int(rows.argmax()), [name])}, which could be how often that result "
            "happened, or something else, such as a weight class, a margin or a record so far.",
            say(
                "For one game a row give {}; for counts, {}.",
                naming(count=None),
                naming(count=name),
            ),
        )


def wins_of(reader: Reader, reading: Reading, columns: dict[str, str]) -> list[np.ndarray]:
    """Each row's wins for the first team, wins for the second, and draws. Adds to `columns`."""
    sheet, rows = reader.sheet, reading.decided
    wins = reading.counts or [
        (reading.marks == mark).astype(float) for mark in (FIRST, SECOND, DRAW)
    ]
    if reading.shares is not None:
        shared = ~np.isnan(reading.shares)
        parts_of = (reading.shares, np.round(1 - reading.shares, 15), np.zeros(len(shared)))
        wins = [np.where(shared, part, own) for part, own in zip(parts_of, wins, strict=True)]
    name = count_column(sheet, reader.plan, reading)
    draws = None if reading.counts else _draws(reader, reading, name)
    if draws is not None and draws.dtype == bool:
        wins = [wins[0] * ~draws, wins[1] * ~draws, np.maximum(wins[2], draws)]
    if name is not None:
        counts = amounts(sheet, name, rows, say("If it is no count, give {}.", naming(count=None)))
        if not (reading.counts and (counts == sum(wins))[rows].all()):
            wins = [values * counts for values in wins]
            if not reader.plan.named.get("count"):
                reader.request.note(f"Each row counts as many times as {name!r} says.")
        columns["count"] = name
    if draws is not None:
        columns["draws"] = reader.plan.extras["draws"][0]
        wins[2] = wins[2] if draws.dtype == bool else wins[2] + draws
    for role in ("first_wins", "second_wins", "draws", "count"):
        if role in columns and not sheet.decimal_comma and is_text(sheet.frame[columns[role]]):
            warn_of_thousands(sheet.column(columns[role]).texts)
    scale = sheet.repeats if sheet.weights is None else sheet.weights
    return wins if scale is None else [values * scale for values in wins]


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
        amounts(sheet, name, reading.decided)
        if plan.named.get("draws") or (count and plural)
        else None
    )


def _odd_lineups(reader: Reader, reading: Reading) -> dict[str, np.ndarray]:
    """Refuse a player twice in a game, and find the rare sides that lack one."""
    teams, at = reading.teams[0], np.flatnonzero(reading.decided)
    if teams.lineups is None:
        if isinstance(teams.columns[0], Joint):
            reader.request.note(f"The cells of {teams.columns[0]} together name one item.")
        return {}
    first, second = teams.lineups[teams.first[at]], teams.lineups[teams.second[at]]
    players = np.sort(np.hstack([first, second]), axis=1)
    row, place = np.nonzero((players[:, 1:] == players[:, :-1]) & (players[:, 1:] >= 0))
    if len(row):
        raise InputError(
            f"{reader.sheet.show(int(at[row[0]]), teams.columns)}, with "
            f"{quoted(teams.players[players[row[0], place[0]]])} twice.",
            "Correct it. If a side's columns name one item, join them with +.",
        )
    uneven = at[(first >= 0).sum(axis=1) != (second >= 0).sum(axis=1)]
    share = reader.sheet.count(reader.sheet.mask(uneven)) / max(
        reader.sheet.count(reading.decided), 1
    )
    if share > 0.05:
        reader.request.note(
            "Some sides differ in size, and each is as strong as the sum of its players. "
            f"{reader.sheet.show(int(uneven[0]), teams.columns)}."
        )
    return {"a side that lacks a player": uneven} if share <= 0.05 else {}


def _skipped(sheet: Sheet, reading: Reading, more: dict[str, np.ndarray]) -> list[tuple[Any, str]]:
    teams, marks = reading.teams[0], reading.marks
    if not more and reading.decided.all():
        return in_order(sheet.skipped)
    lacking = (teams.first < 0) | (teams.second < 0)
    half = lacking & (np.maximum(teams.first, teams.second) >= 0)
    # A cell that should name both teams may do so in a way that is not known.
    half |= lacking & (marks <= FIRST) & (teams.columns[0] == teams.columns[1])
    heading = lacking & ~half
    if half.any():
        # "Playoffs" may stand in a team's column, but nothing else is then in its row.
        heading[half] = sum(~blank(cells) for _, cells in sheet.frame[half].items()) == 1
    alone = ~lacking & ~teams.playing
    reasons = {
        "a heading or note, without two teams": heading,
        "only one team": half & ~heading,
        "a team against itself": alone,
        "no result yet": teams.playing & (marks == MISSING),
        "a result labelled skip": teams.playing & (marks == SKIP),
    } | {reason: sheet.mask(positions) for reason, positions in more.items() if reason}
    doubtful = ((half & ~heading) | alone) & (marks != MISSING)
    if doubtful.any() and reading.decided.any() and teams.lineups is None:
        warn(
            Words(
                f"Left out {counted(sheet.count(doubtful), 'row')} with only one team, or a team "
                "against itself; ",
                SEE_SKIPPED,
                f". {sheet.show(int(doubtful.argmax()), teams.columns)}.",
            )
        )
    entries = [entry for reason, mask in reasons.items() for entry in sheet.listing(mask, reason)]
    return in_order(sheet.skipped + entries)


def _check_overlong(sheet: Sheet, reading: Reading, request: Request) -> None:
    """Extra cells may be a remark, or may show that a separator in a name has shifted the row."""
    if not sheet.overlong:
        return
    teams = reading.teams[0]
    long = sheet.frame.index.isin(sheet.overlong) & teams.playing
    known = np.zeros(len(teams.labels) + 1, bool)
    known[teams.first[~long]] = known[teams.second[~long]] = True
    doubtful = long & ~(known[teams.first] & known[teams.second])
    sides, outcome = (
        [sheet.names.index(name) for name in parts(*names)]
        for names in (teams.columns, reading.columns.values())
    )
    # A shift would have put a piece of a name where the last score or result was read.
    if outcome and max(outcome) > max(sides) and min(outcome) > min(sides):
        doubtful &= ~reading.decided
    if doubtful.any():
        raise InputError(
            f"{sheet.show(int(doubtful.argmax()), teams.columns)}, and more cells than the header.",
            "Put quotes around a name that holds the separator, or name the extra column.",
        )
    if long.any():
        rows = listed(sheet.frame.index[long][:1000])
        request.note(f"Cells beyond the header's last column were ignored, in row {rows}.")


def _remark(reader: Reader, reading: Reading, labels: tuple[Any, ...]) -> None:
    for note in reading.notes:
        reader.request.note(note)
    for warning in reading.warnings:
        reader.request.warn(warning)
    warn_of_lookalikes(labels, reader.request)
    tell_of_doubts(reader, reading)
