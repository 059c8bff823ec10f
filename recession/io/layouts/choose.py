"""Chooses among the layouts that fit a table, and refuses where they disagree about who won."""

import numpy as np

from recession.errors import InputError
from recession.games.cells import text
from recession.io.layouts import roles
from recession.io.layouts.header import KINDS
from recession.io.layouts.marks import DRAW, FIRST, MISSING, SECOND, UNKNOWN, score_mark, sets_mark
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.layouts.refusals import check_columns
from recession.io.layouts.venue import home_sides
from recession.io.request import naming, say
from recession.wording import Option, Words, counted, listed


def choose(reader: Reader) -> Reading:
    """The reading of highest precedence whose columns hold what their names suggest."""
    readings = rank([_turned(reader, reader.read(one)) for one in reader.plan.layouts], reader)
    best = readings[0]
    check_columns(reader, best)
    if best.unknown.any():
        count, fault = reader.sheet.count(best.unknown), best.fault(int(best.unknown.argmax()))
        more = f" {counted(count, 'row')} cannot be read." if count > 1 else ""
        raise InputError(fault.cause + more, fault.advice)
    checks = [_agrees(reader, best, other) for other in readings[1:] if other.plausible]
    if best.layout.reversed and not any(checks):
        _check_order(reader, best)
    _note_counts(reader, best, readings[1:])
    return best


def _turned(reader: Reader, reading: Reading) -> Reading:
    """In a team's log, home and away scores are the team's only where it is at home."""
    teams = reading.teams[0]
    if reading.from_home and (reading.layout.sides == roles.OPPONENT or teams.away is not None):
        home = home_sides(reader, reading, reading.decided)[0]
        if home is not None:
            reading.marks[(home < 0) & (reading.marks <= FIRST)] *= -1
    return reading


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

    if len(readings) < 2:
        return readings
    return sorted(
        (one for one in readings if not _is_beside_a_winner(one, readings, reader)), key=key
    )


def _is_beside_a_winner(score: Reading, readings: list[Reading], reader: Reader) -> bool:
    """Whether a score only adds to the result: it lists sets, or has the winner's points first."""
    results = [r for r in readings if r.layout.kind in ("result", "winner") and r.plausible]
    if score.layout.kind != "score" or not results:
        return False
    cells = reader.sheet.column(score.columns["score"]).texts[:1000]
    if any(sets_mark(cell) != UNKNOWN for cell in cells):
        return True
    marks, same = _aligned(score, results[0])
    lost = same & score.decided & results[0].decided & (marks == SECOND)
    return bool(
        reader.sheet.count(lost & (score.marks == FIRST)) > 1
        and not (score.marks[score.decided] == SECOND).any()
    )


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
            f"Each row is read as {taken} {listed(map(repr, other.columns.values()))}.",
            say("If those are the row's own result, give {}.", naming(**other.columns)),
        )
        return


def _agrees(reader: Reader, best: Reading, other: Reading) -> bool:
    """Whether another reading confirms a win. It is an error for it to contradict any row."""
    if best.counts or other.counts or best.shares is not None or other.shares is not None:
        return False
    marks, same = _aligned(best, other)
    compared = same & best.decided & other.decided
    differ = compared & (marks != best.marks)
    if other.binary:
        differ &= ~((best.marks == DRAW) & (other.marks == SECOND))
    if other.layout.kind == "winner":
        differ &= best.marks != DRAW  # That layout has no way to write a draw without scores.
    mine, theirs = _deciding(best), _deciding(other)
    only_there = same & other.decided & (best.marks == MISSING)
    # A flag that is 0 wherever there is no score was filled in for games yet to be played.
    unplayed = other.binary and only_there.any() and (other.marks[only_there] == SECOND).all()
    if differ.any():
        shown = reader.sheet.show(
            int(differ.argmax()), [*best.teams[0].columns, *mine.values(), *theirs.values()]
        )
        played = Words(" and ", Option("where", [f"{name}!=" for name in mine.values()]))
        raise InputError(
            f"{shown}, which disagree about who won "
            f"({counted(reader.sheet.count(differ), 'such row')}).",
            say("Correct the data, or choose with {}", naming(**mine)),
            Words(", or with ", naming(**theirs), played if unplayed else "", "."),
        )
    if only_there.any() and not unplayed:
        reader.request.warn(
            f"Left out {counted(reader.sheet.count(only_there), 'row')} with nothing in "
            f"{listed(map(repr, best.columns.values()))} but a result elsewhere.",
            say("To read that instead, give {}.", naming(**theirs)),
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
    if mine.lineups is not None or theirs.lineups is not None:
        return other.marks, np.zeros(len(other.marks), bool)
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
    raise InputError(
        f"The column {away!r} comes before {home!r}, so the first score in {name!r} could be "
        "either team's.",
        say(
            "If it is the team in {}, give {}; if not, {}.",
            *(repr(away), naming(first=away, second=home), naming(first=home, second=away)),
        ),
    )
