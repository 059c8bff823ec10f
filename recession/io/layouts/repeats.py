"""One game on several rows: under one id, for each player, from each side, or pasted again.

Rows that agree are not yet repeats, since judges agree and double-headers happen. So each test asks
whether the table as a whole has the pattern, and grades its evidence.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.io.layouts.log import SAMPLE, Log, Mirror, variety
from recession.io.request import say
from recession.io.sheet import blank, combined, parts
from recession.wording import Option, counted

# What is done at each grade: nothing; a warning; a refusal; once, with a warning; once.
CHANCE, SUSPECT, DOUBTFUL, LIKELY, PROVED = range(5)
_MANY = 30  # So many games do not all mirror each other by chance, even in a steep league.


@dataclass(frozen=True, eq=False)
class Finding:
    """Rows, by position, that repeat another's game; and those that contradict their mirror."""

    grade: int
    how: str
    repeats: np.ndarray
    conflicts: np.ndarray = field(default_factory=lambda: np.zeros(0, int))


def repeated_rows(log: Log) -> dict[str, np.ndarray]:
    """The positions to leave out, by any reason. It tells the user, or refuses where in doubt."""
    request, sheet, teams = log.reader.request, log.reader.sheet, log.reading.teams[0]
    found: dict[str, np.ndarray] = {}
    for finding in findings(log):
        shown = sheet.show(int(np.append(finding.repeats, finding.conflicts)[0]), teams.columns)
        rows = counted(sheet.count(sheet.mask(finding.repeats)), "row")
        once, keep = Option("repeats", "once"), Option("repeats", "keep")
        auto = request.repeats == "auto"
        if auto and len(finding.conflicts):
            one, other = (
                sheet.show(int(at), [*teams.columns, *log.reading.columns.values()])
                for at in finding.conflicts[:2]
            )
            raise InputError(
                f"Games seem to be listed twice, but the two rows of one disagree. {one}. {other}.",
                say("Correct them, or leave out every such game with {}.", once),
                say(" If each row is a game, give {}.", keep) if finding.grade < PROVED else "",
            )
        if auto and finding.grade == SUSPECT:
            request.warn(
                f"{rows} repeat an earlier row, {finding.how}, and count again. {shown}.",
                say("If they are no games of their own, give {}.", once),
            )
            continue
        if auto and finding.grade == DOUBTFUL:
            raise InputError(
                f"{rows} may repeat another row's game, {finding.how}, but the table does not "
                f"prove it. {shown}.",
                say("If they are repeats, give {}. If each is a game, give {}.", once, keep),
            )
        found.setdefault("the rows of one game disagree", finding.conflicts)
        if request.in_halves:
            return found | {"": finding.repeats}
        (request.warn if auto and finding.grade == LIKELY else request.note)(
            f"{rows} repeat{'s' * (rows == '1 row')} another row's game, {finding.how}, so each "
            f"game is read once. {shown}.",
            say("If each row is a game of its own, give {}.", keep),
        )
        reason = "a repeat of another row's game"
        found[reason] = np.append(found.get(reason, finding.repeats[:0]), finding.repeats)
    return found


def findings(log: Log) -> Iterator[Finding]:
    """The best account of why games are on several rows; then any rows that were pasted again."""
    choice = log.reader.request.repeats
    if choice == "keep" or not len(log.at):
        return
    least = CHANCE if choice == "once" else SUSPECT
    for tests in ((_under_one_id, _for_each_detail, _from_each_side), (_pasted,)):
        if len(log.at) > SAMPLE and choice == "auto":
            # A repeat has the same two teams, so some pairings show whether to look at all.
            tests = tuple(t for t in tests if (one := t(log.sample)) and one.grade >= least)  # type: ignore[assignment]
        found = [
            one for test in tests if (one := test(log)) and len(one.repeats) + len(one.conflicts)
        ]
        if found and (best := max(found, key=lambda one: one.grade)).grade >= least:
            yield best
            log = log.take(~np.isin(log.at, np.append(best.repeats, best.conflicts)))


def _beyond_one_view(log: Log, groups: np.ndarray, views: np.ndarray) -> np.ndarray:
    """The rows outside their group's fullest view, which has each of its games once.

    Of equal views, that of the home side is kept, and then the earliest.
    """
    cell = combined(groups, views)
    home = np.zeros(len(cell)) if log.home is None else log.home[log.at]
    order = np.lexsort([cell, -np.bincount(cell, home)[cell], -np.bincount(cell, log.weight)[cell]])
    kept = np.zeros(groups.max(initial=0) + 1, int)
    kept[groups[order[::-1]]] = cell[order[::-1]]
    return log.at[cell != kept[groups]]


def _under_one_id(log: Log) -> Finding | None:
    """An id may also cover a series of games, or several votes; but then some results differ."""
    if not (ids := log.columns("event") or log.columns("key")):
        return None
    cells = log.reader.sheet.frame[parts(*ids)[0]].iloc[log.at]
    log = log.take(~blank(cells))
    groups = combined(log.pairing, log.codes(*ids, *log.columns("date")))
    several = np.bincount(groups) > 1
    if not several.any():
        return None
    agree = (variety(groups, log.outcome) == 1)[several]
    if not agree.all() and (running := _as_it_stood(log, groups, ids[0])):
        return running
    explained = (
        log.scored
        or (variety(groups, log.turned) > 1)[several].all()
        or (variety(groups, log.codes(*log.columns("player", "own"))) > 1)[several].all()
        or (variety(groups, log.whole_rows) == 1).all()
    )
    games = log.codes(*ids, *log.columns("date"))
    mixed = (variety(games, log.pairing) > 1)[games]
    if not log.columns("event") and mixed.mean() > 0.1:
        return None  # A bare id may be the judge's.
    explained = explained and bool(log.columns("event") or log.scored)
    if agree.all():
        grade = PROVED if explained else DOUBTFUL if len(agree) >= 5 else CHANCE
    else:
        grade = DOUBTFUL if log.scored and agree.mean() >= 0.9 else CHANCE
    repeats = _beyond_one_view(log, combined(groups, log.outcome), log.at)
    if grade == PROVED and 0 < mixed.mean() < 0.5 and not log.columns("judge"):
        log.reader.request.warn(
            f"{log.reader.sheet.show(int(log.at[mixed.argmax()]), ids)}, and so has a row with "
            "other teams, which counts as another game.",
            say("If a name is misspelled, give {}.", Option("rename")),
        )
    return Finding(grade, f"under the same {ids[0]!r}", repeats)


def _as_it_stood(log: Log, groups: np.ndarray, name: str) -> Finding | None:
    """Scores that never fall under one id are those so far, and the last row has the result."""
    # Counting loses the order of the rows.
    counted_rows = log.reader.sheet.repeats is not None
    order = np.lexsort([log.scores.sum(axis=0) * counted_rows, groups])
    within = np.diff(groups[order]) == 0
    steps = np.diff(np.where(log.turned, log.scores[::-1], log.scores)[:, order])[:, within]
    if (steps < 0).any() or steps.any(axis=0).sum() < 8:
        return None
    how = f"as its score so far under the same {name!r}"
    return Finding(DOUBTFUL, how, log.at[order[:-1][within]])


def _for_each_detail(log: Log) -> Finding | None:
    """Without an id: a date's game comes again for each of its players, goals or bookmakers."""
    dates, whose = log.columns("date"), log.columns("player", "own")
    if not dates:
        return _for_each_team(log)
    if not (whose or log.scores.any()):
        return None
    meeting = combined(log.pairing, log.codes(*dates))
    groups, alike = combined(meeting, log.outcome), variety(meeting, log.outcome) == 1
    several = variety(groups, log.codes(*whose)) > 1
    # The boards of a team match have players of their own too, but differ in their results.
    agree = log.scored or alike.mean() >= 0.9
    if several.mean() >= 0.9 and agree and several.sum() >= (2 if log.scored else 3):
        views = combined(log.turned, log.codes(*whose))
        return Finding(PROVED, f"once for each {whose[0]!r}", _beyond_one_view(log, groups, views))
    # Games that were played again on the day would not all end with the score of the first.
    fixture = combined(meeting, log.turned)
    again = np.bincount(fixture)[fixture] > 1
    met = np.unique(meeting[again])
    if not log.scores.any() or again.mean() < 0.5 or len(met) < 3 or alike[met].mean() < 0.9:
        return None
    # Equal rows may be a way to write counts, unless counting dropped the cells that differ.
    equal = log.reader.sheet.repeats is None and (variety(groups, log.whole_rows) == 1).all()
    if equal or any((variety(meeting, log.codes(n))[met] > 1).any() for n in log.columns("event")):
        return None
    how = "with its date and score, as in a list of goals or odds"
    return Finding(LIKELY, how, _beyond_one_view(log, groups, log.at))


def _for_each_team(log: Log) -> Finding | None:
    """Without dates: each score comes as often under one of its teams' names as the other's."""
    whose = [
        n for n in log.columns("own") if n in log.reader.naming_a_side(log.reading.teams[0].columns)
    ]
    if not whose or not log.scores.any():
        return None
    groups, views = combined(log.pairing, log.turned, log.outcome), log.codes(*whose)
    repeats = _beyond_one_view(log, groups, views)
    enough = len(repeats) >= 5 and 2 * len(repeats) >= 0.98 * len(log.at)
    return Finding(LIKELY, f"once for each {whose[0]!r}", repeats) if enough else None


def _grade(log: Log, occasion: list[str], has_occasions: bool) -> int:
    found = Mirror.of(log, occasion)
    share, games, sure = found.matched, found.games, found.telling or found.games >= _MANY
    if log.columns("event") not in ([], occasion) and games < 3:
        return CHANCE  # Rows with different ids need more to show that they are one game.
    if not log.of_teams:
        if games < ((2 if log.scored else 3) if occasion else 5):
            # Counts of many games do not mirror each other by chance, even in a few pairings.
            many = (
                games >= 2
                and share == 1
                and (np.sum(log.wins, axis=0)[log.at] > 2 * log.weight).all()
            )
            return DOUBTFUL if many else CHANCE
        if share < 0.9:
            partial = occasion and sure and share >= max(0.5, 0.9 * found.opposed)
            return DOUBTFUL if partial else CHANCE
        if occasion and sure:
            return PROVED
        return LIKELY if log.scored and not has_occasions else DOUBTFUL
    if occasion and found.opposed >= 0.9 and found.telling and share < 0.9:
        return DOUBTFUL  # A log, but some of its results are from the wrong side's view.
    # Rows from both sides that often differ are different games.
    if share < 0.9 * found.opposed or share < (0.1 if occasion else 0.5):
        lacks_a_few = not has_occasions and games >= _MANY / 2 and found.imbalance < 0.2
        return SUSPECT if lacks_a_few else CHANCE
    if occasion:
        return PROVED if share >= 0.5 and sure else DOUBTFUL if games >= 3 else CHANCE
    if sure and share >= 0.9 and not has_occasions:
        return LIKELY
    return DOUBTFUL if games >= 3 else CHANCE if has_occasions else SUSPECT


def _from_each_side(log: Log) -> Finding | None:
    """A team log: with its two sides swapped, each row is another."""
    sides, dated = log.reading.layout.sides, log.columns("date") or log.columns("round")
    occasions = [[name] for name in log.columns("event") + dated]
    if log.in_turn:
        return None
    # Two teams swap venues in any league, but hardly on one day.
    tried = occasions if sides.home and not log.of_teams else [*occasions, []]
    grades = [(_grade(log, one, bool(occasions)), one) for one in tried]
    grade, occasion = max(grades, key=lambda entry: entry[0], default=(CHANCE, None))
    if occasion is None or (grade == CHANCE and log.reader.request.repeats == "auto"):
        return None
    meeting = combined(log.pairing, log.codes(*occasion))
    groups = combined(meeting, log.view(log.turned, exact=not occasion))
    # A row is unmatched where the other side has fewer of that result; if both sides have such
    # rows in one meeting, they contradict each other.
    cells = 2 * groups + log.turned
    others = np.bincount(cells, minlength=2 * len(cells))[cells ^ 1]
    odd = (pd.Series(cells).groupby(cells).cumcount().to_numpy() >= others) & bool(occasion)
    odd &= (np.bincount(meeting, odd & log.turned) * np.bincount(meeting, odd & ~log.turned) > 0)[
        meeting
    ]
    conflicts = log.at[odd][np.lexsort([log.turned[odd], meeting[odd]])]
    repeats = _beyond_one_view(log.take(~odd), groups[~odd], log.turned[~odd])
    how = "listed twice, once for each side"
    if occasion and grade == PROVED:
        lone = (variety(meeting, log.turned) == 1)[meeting] & np.isin(log.second, log.first)
        if len(apart := _misdated(log.take(lone))):
            how += f" ({len(apart):,} of them under another {occasion[0]!r})"
            grade, repeats = LIKELY, np.append(repeats, apart)
    return Finding(grade, how, repeats, conflicts)


def _misdated(lone: Log) -> np.ndarray:
    """The repeats among the rows that a log leaves over, if nearly all of those mirror each other.

    Two sides may date a game in their own time zones, or count the rounds that they played.
    """
    if not len(lone.at):
        return lone.at
    groups = combined(lone.pairing, lone.outcome)
    repeats = _beyond_one_view(lone, groups, lone.turned)
    return repeats if 2 * len(repeats) >= 0.9 * len(lone.at) else repeats[:0]


def _pasted(log: Log) -> Finding | None:
    """A few games may agree in date, score and all else by chance; a quarter of them hardly.

    Equal rows are also a way to write counts, so only a table that is there twice is read once.
    """
    sheet, forced = log.reader.sheet, log.reader.request.repeats == "once"
    if sheet.repeats is not None or not log.columns("date") or not (log.scores.any() or forced):
        return None
    groups = combined(log.pairing, log.codes(*log.columns("date")), log.outcome)
    if not forced and len(groups) - groups.max(initial=-1) - 1 < max(2, len(groups) / 4):
        return None
    groups = log.whole_rows
    again = pd.Index(groups).duplicated()
    grade = LIKELY if (np.bincount(groups) == 2).mean() >= 0.9 else SUSPECT
    enough = again.sum() >= max(2, len(again) / 4)
    return Finding(grade if enough else CHANCE, "with its date, score and all else", log.at[again])


def draws_shown(log: Log) -> np.ndarray:
    """Where a column says only whether the team won, the rows of games that neither team did."""
    if (
        not (log.reading.binary and log.of_teams and len(log.at))
        or log.reader.request.repeats == "keep"
    ):
        return log.at[:0]
    finding = _from_each_side(log)
    if not finding or finding.grade < DOUBTFUL:
        return log.at[:0]
    drawn = finding.conflicts[log.reading.marks[finding.conflicts] < 0]
    if len(drawn):
        log.reader.request.note("A game that neither team's row says was won is read as a draw.")
    return drawn
