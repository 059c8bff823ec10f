"""Chooses among the layouts that fit a table, and refuses where they disagree about who won."""

import numpy as np

from recession.errors import InputError
from recession.games.cells import squash, text
from recession.io.layouts.marks import DRAW, FIRST, MISSING, SECOND, score_mark
from recession.io.layouts.match import KINDS
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.request import option
from recession.wording import counted, listed


def choose(reader: Reader) -> Reading:
    """The reading of highest precedence whose columns hold what their names suggest."""
    readings = rank([reader.read(layout) for layout in reader.plan.layouts], reader)
    best = readings[0]
    _check_header_rows(reader, best)
    _check_points_as_team(reader, best)
    _check_side_by_side(reader, best)
    if best.unknown.any():
        count = reader.sheet.count(best.unknown)
        more = f" {counted(count, 'row')} cannot be read." if count > 1 else ""
        raise InputError(best.fault(int(best.unknown.argmax())) + more)
    checks = [_agrees(reader, best, other) for other in readings[1:] if other.plausible]
    if best.layout.reversed and not any(checks):
        _check_order(reader, best)
    _note_counts(reader, best, readings[1:])
    return best


def rank(readings: list[Reading], reader: Reader) -> list[Reading]:
    """Order by kind, then names before ids, then by how much is left unread.

    Counts of several games a row come first, since any scores beside them are totals.
    """

    def key(reading: Reading) -> tuple[bool, int, bool, int]:
        kind = reading.layout.kind
        # A winner with the lower score is a fault to report, never a reason to look elsewhere.
        usable = reading.plausible or (kind == "winner" and bool(reading.unknown.any()))
        unread = int(reading.unknown.sum()) if kind == "result" else 0
        if kind == "score":
            unread = int((~reading.decided).sum())
        if not usable:
            return True, int(not reading.unknown.any()), reading.teams[0].are_ids, 0
        pooled = reading.pooled and not _is_record(reading, readings, reader)
        return False, -1 if pooled else list(KINDS).index(kind), reading.teams[0].are_ids, unread

    return sorted(readings, key=key) if len(readings) > 1 else readings


def _is_record(counts: Reading, readings: list[Reading], reader: Reader) -> bool:
    """Whether counts are a record so far: a row has a date or a winner, or adds one to the last."""
    own = set(counts.columns.values())
    decided = any(
        other.plausible
        and other.layout.kind in ("result", "winner")
        and own.isdisjoint(other.columns.values())
        for other in readings
    )
    return bool(reader.plan.extras["date"]) or decided or _runs_on(counts)


def _runs_on(counts: Reading) -> bool:
    """Whether the counts of each first team rise, or fall, by one game from row to row."""
    teams = counts.teams[0].first[counts.decided]
    order = np.argsort(teams, kind="stable")
    steps = np.diff(np.array(counts.counts)[:, counts.decided][:, order])
    steps = steps[:, np.diff(teams[order]) == 0]
    single = steps.sum(axis=0)[np.abs(steps).sum(axis=0) == 1]
    return bool(abs(single.sum()) > max(0.8 * steps.shape[1], 1))


def _note_counts(reader: Reader, best: Reading, others: list[Reading]) -> None:
    """Say which was meant where a row could be one game or several."""
    if best.pooled and len(reader.sheet) > 10 and reader.sheet.repeats is None and _runs_on(best):
        reader.request.warn(
            f"{listed(map(repr, best.columns.values()))} are read as counts of games, but change "
            "by one a row like a team's record so far. If so, give each game's result instead."
        )
    for other in others:
        if other.plausible and other.pooled and not best.counts:
            taken = "one game, not the counts in"
        elif other.plausible and best.pooled and other.layout.kind in ("scores", "score"):
            taken = "several games, not one with the score in"
        else:
            continue
        reader.request.note(
            f"Each row is read as {taken} {listed(map(repr, other.columns.values()))}. To read "
            f"those instead, give {option('columns', other.columns)}."
        )
        return


def _agrees(reader: Reader, best: Reading, other: Reading) -> bool:
    """Whether another reading confirms a win. It is an error for it to contradict any row."""
    if best.counts or other.counts:
        return False
    marks, same = _aligned(best, other)
    compared = same & best.decided & other.decided
    differ = compared & (marks != best.marks)
    if other.binary:
        differ &= ~((best.marks == DRAW) & (other.marks == SECOND))
    if other.layout.kind == "winner":
        differ &= best.marks != DRAW  # That layout has no way to write a draw without scores.
    mine, theirs = _deciding(best), _deciding(other)
    if differ.any():
        count = reader.sheet.count(differ)
        shown = reader.sheet.show(
            int(differ.argmax()), [*best.teams[0].columns, *mine.values(), *theirs.values()]
        )
        raise InputError(
            f"{shown}, which disagree about who won ({counted(count, 'such row')}). Correct the "
            f"data, or choose with {option('columns', mine)} or {option('columns', theirs)}."
        )
    only_there = same & other.decided & (best.marks == MISSING)
    if only_there.any():
        reader.request.warn(
            f"Left out {counted(reader.sheet.count(only_there), 'row')} with nothing in "
            f"{listed(map(repr, best.columns.values()))} but a result elsewhere. To read that "
            f"instead, give {option('columns', theirs)}."
        )
    return bool((compared & (best.marks != DRAW)).any())


def _deciding(reading: Reading) -> dict[str, str]:
    if reading.layout.kind == "winner":
        return dict(zip(("winner", "loser"), reading.teams[0].columns, strict=True))
    return reading.columns


def _aligned(best: Reading, other: Reading) -> tuple[np.ndarray, np.ndarray]:
    """The other's marks from the side of the best's first team, and where they share both teams."""
    mine, theirs = best.teams[0], other.teams[0]
    if mine is theirs:
        return other.marks, mine.playing
    positions = {text(label): i for i, label in enumerate(mine.labels)}
    mapped = np.array([*(positions.get(text(label), -2) for label in theirs.labels), -2])
    first, second = mapped[theirs.first], mapped[theirs.second]
    straight = (first == mine.first) & (second == mine.second)
    crossed = (first == mine.second) & (second == mine.first)
    return np.where(crossed & (other.marks <= FIRST), -other.marks, other.marks), straight | crossed


def _check_order(reader: Reader, best: Reading) -> None:
    """With the away or second team first, "2-1" may follow the columns or the sides."""
    name = next(iter(best.columns.values()))
    if best.layout.kind == "counts" or (
        best.layout.kind != "scores"
        and not any(abs(score_mark(cell)) == 1 for cell in reader.sheet.column(name).texts)
    ):
        return
    home, away = best.teams[0].columns
    named = option("columns", {"first": away, "second": home})
    raise InputError(
        f"The column {away!r} comes before {home!r}, so the first score in {name!r} could be "
        f"either team's. Say whose it is with {named}, or the reverse."
    )


def _check_points_as_team(reader: Reader, best: Reading) -> None:
    """In one team's game log, `Tm` holds its points and the team itself has no column."""
    name = best.teams[0].columns[0]
    if squash(name) != "tm" or reader.plan.named.get("first"):
        return
    points = ~np.isnan(reader.sheet.numbers(name))
    if 2 * points.sum() > best.teams[0].playing.sum():
        raise InputError(
            f"{reader.sheet.show(int(points.argmax()), [name])}, which looks like points in one "
            "team's game log. Add a column with that team's name, and give it with "
            f"{option('columns', {'first': '...'})}."
        )


def _check_side_by_side(reader: Reader, best: Reading) -> None:
    """Refuse a second table beside the first, whose games would be lost."""
    sheet, columns = reader.sheet, best.teams[0].columns
    repeats = [f"{name}.1" for name in columns]
    if not set(repeats) <= set(sheet.names) or set(columns) & set(reader.plan.named.values()):
        return
    if sheet.column(repeats[0]).texts not in ([""], sheet.column(columns[0]).texts):
        raise InputError(
            f"The columns {listed(map(repr, columns))} come twice, as in tables side by side. Put "
            "one table below the other, or read only the first with "
            f"{option('columns', dict(zip(best.layout.pair_roles, columns, strict=True)))}."
        )


def _check_header_rows(reader: Reader, best: Reading) -> None:
    """Refuse a second header whose columns differ, as when unlike files are joined."""
    teams = best.teams[0]
    keys = {squash(name) for name in reader.sheet.names if len(name) > 2}
    spelled = [
        isinstance(label, str) and len(label) < 100 and squash(label) in keys
        for label in teams.labels
    ]
    heading = np.array([*spelled, False])
    rows = heading[teams.first] & heading[teams.second] & teams.playing
    if rows.any() and not heading[:-1].all():
        raise InputError(
            f"{reader.sheet.show(int(rows.argmax()), teams.columns)}: a second header, unlike the "
            "first. Give all rows the same columns in the same order."
        )
