"""Reads who won each row under one layout. `Reader` raises nothing, so layouts can be compared."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from recession.errors import InputError
from recession.games.cells import Column, flag, is_missing, quoted, squash, text
from recession.games.numerals import missing
from recession.io.layouts import roles
from recession.io.layouts.header import Layout
from recession.io.layouts.marks import (
    DRAW,
    FIRST,
    MISSING,
    SECOND,
    SKIP,
    UNKNOWN,
    is_draw,
    is_unplayed,
    score_mark,
)
from recession.io.layouts.match import Plan
from recession.io.layouts.teams import Teams
from recession.io.layouts.verdicts import Verdicts, of_both_orders
from recession.io.request import Request, naming, say, without
from recession.io.sheet import Sheet, parts
from recession.wording import Message, Option, Part, counted, listed

_COUNT = "A count must be a finite number, 0 or more."
_SHOOT_OUT = re.compile(r"([0-9]{1,3}) ?\([0-9]{1,2}\)")


@dataclass(eq=False)
class Reading:
    """A layout applied to a sheet.

    Attributes
    ----------
    teams : list of Teams
        The pair of columns to use, then any others for the same sides.
    marks : int8 array
        Each row's mark. A row of counts that can be read has FIRST.
    fault : callable
        The message for the row at a position, where its mark is UNKNOWN.
    binary : bool
        The column says only whether the first side won, so that SECOND may hide a draw.
    shares : float array or None
        The first side's part of a shared game; `nan` for a row with a plain mark.
    from_home : bool
        The marks are the home side's, whichever side that is.
    """

    layout: Layout
    teams: list[Teams]
    columns: dict[str, str]
    marks: np.ndarray
    fault: Callable[[int], Message]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    binary: bool = False
    counts: list[np.ndarray] | None = None
    shares: np.ndarray | None = None
    from_home: bool = False

    @cached_property
    def decided(self) -> np.ndarray:
        return self.teams[0].playing & (self.marks <= FIRST)

    @cached_property
    def unknown(self) -> np.ndarray:
        return self.teams[0].playing & (self.marks == UNKNOWN)

    @cached_property
    def pooled(self) -> bool:
        """Whether these are counts, and some row has more than one game."""
        return bool(self.counts and (np.sum(self.counts, axis=0)[self.decided] > 1).any())

    @property
    def plausible(self) -> bool:
        """Whether the columns are what their names suggest, if perhaps with some bad cells."""
        return bool(self.decided.any() and self.decided.sum() >= self.unknown.sum())


class Reader:
    """Reads one sheet under any of its layouts."""

    def __init__(self, sheet: Sheet, plan: Plan, request: Request) -> None:
        self.sheet, self.plan, self.request = sheet, plan, request
        self._teams: dict[tuple[str, str], Teams] = {}
        self._naming: dict[tuple[str, str], list[str]] = {}

    def read(self, layout: Layout) -> Reading:
        teams = self._sides(layout)
        method = {"scores": self._scores, "counts": self._counts, "winner": self._winner}
        reading = method.get(layout.kind, self._result)(layout, teams)
        if layout.kind != "counts":
            for name in self.plan.extras["status"]:
                self._drop_unfinished(reading, name)
        return reading

    def naming_a_side(self, sides: tuple[str, str]) -> list[str]:
        """The columns whose first cells each repeat a side of their row, and not always one."""
        if sides not in self._naming:
            frame, found = self.sheet.frame, []
            if sides[0] != sides[1] and set(sides) <= set(frame) and len(frame):
                top = {name: cell for name, cell in frame.iloc[0].items() if isinstance(cell, str)}
                playing = [top.get(name) for name in sides]
                for name in (n for n in top if top[n] in playing and n not in sides):
                    cells, *both = (
                        frame[n].iloc[:200].map(text).to_numpy() for n in (name, *sides)
                    )
                    first, second = (cells == side for side in both)
                    if (first | second).all() and not (first.all() or second.all()):
                        found.append(name)
            self._naming[sides] = found
        return self._naming[sides]

    def _sides(self, layout: Layout) -> list[Teams]:
        """The pairs of columns by how well they hold teams: the same names on both sides."""
        own = next(iter(self.plan.extras["own"]), "")
        for pair in layout.pairs:
            if pair not in self._teams:
                self._teams[pair] = Teams.of(self.sheet, pair, self.request.rename, own)
        teams = [self._teams[pair] for pair in layout.pairs]
        if len(teams) > 1:
            teams.sort(key=lambda one: (not one.playing.any(), one.unlike, one.apart, one.are_ids))
        taken = set(teams[0].columns)
        others = [one for one in teams[1:] if taken.isdisjoint(one.columns) and not one.unlike]
        return [teams[0], *(others if teams[0].lineups is None else [])]

    def _drop_unfinished(self, reading: Reading, name: str) -> None:
        """Take away the results of the rows whose status says that they have none."""
        column, marks, key = self.sheet.column(name), reading.marks, squash(name)
        rows = column.spread(map(is_unplayed, column.texts))
        if key.endswith("ed"):
            # A forfeit is not played, and a retirement not completed, yet each has a winner.
            running = key != "played" and reading.layout.kind in ("scores", "score")
            false = column.spread(flag(cell) is False for cell in column.texts)
            rows |= false & (running | (marks == DRAW))
        ahead = rows & (np.abs(marks) == 1) & reading.teams[0].playing
        if ahead.any():
            said = listed(quoted(column.texts[i]) for i in np.unique(column.codes[ahead]))
            reading.notes.append(
                Message(
                    f"Left out {counted(self.sheet.count(ahead), 'game')} with one side ahead, as "
                    f"{name!r} says {said}.",
                    "To count an awarded result, change its status.",
                )
            )
        marks[rows & (marks != SKIP)] = MISSING

    def _numbers(self, name: str, least: float) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """A column's numbers, its blank cells, and its cells that are neither."""
        numbers = self.sheet.numbers(name)
        blank = missing(self.sheet.frame[name], numbers)
        worded = np.isnan(numbers) & ~blank
        if least < 0 and worded.any():
            column, numbers = Column.of(self.sheet.frame[name][worded]), numbers.copy()
            numbers[worded] = column.spread(map(_before_shoot_out, column.texts), float)
        return numbers, blank, ~blank & ~(np.isfinite(numbers) & (numbers >= least))

    def _scores(self, layout: Layout, teams: list[Teams]) -> Reading:
        columns = {role: layout.outcome[role] for role in ("first_score", "second_score")}
        names = list(columns.values())
        (a, no_a, bad_a), (b, no_b, bad_b) = (self._numbers(name, -np.inf) for name in names)
        marks = (a > b).astype(np.int8) - (a < b)
        marks[no_a | no_b] = MISSING
        marks[bad_a | bad_b] = UNKNOWN

        def fault(at: int) -> Message:
            name = names[0] if bad_a[at] else names[1]
            filters = [
                entry
                for one, wrong in zip(names, (bad_a, bad_b & ~bad_a), strict=True)
                for cell in Column.of(self.sheet.frame[one][wrong & teams[0].playing]).texts[:10]
                for entry in without(one, cell).value
            ]
            return Message(
                f"{self.sheet.show(at, [name])}, but a score must be a finite number.",
                say("Correct it, or leave such rows out with {}.", Option("where", filters)),
            )

        reading = Reading(layout, teams, columns, marks, fault)
        reading.from_home = squash(names[0]) in roles.side_spellings(roles.HOME.first, "score")
        unplayed = (a == -1) & (b == -1)
        if unplayed.any() and not (((a < 0) | (b < 0)) & ~unplayed).any():
            reading.warnings.append(
                Message(
                    "Games with -1 for both scores count as draws.",
                    say("If they were not played, give {}.", without(names[0], "-1")),
                )
            )
        return reading

    def _counts(self, layout: Layout, teams: list[Teams]) -> Reading:
        columns = layout.outcome | dict(zip(["draws"], self.plan.extras["draws"], strict=False))
        names = list(columns.values())
        numbers, blank, bad = map(
            list, zip(*(self._numbers(name, 0) for name in names), strict=True)
        )
        nothing = np.logical_and.reduce(blank)
        bad[0], bad[1] = bad[0] | blank[0], bad[1] | blank[1]
        marks = np.where(nothing, MISSING, np.where(np.logical_or.reduce(bad), UNKNOWN, FIRST))

        def fault(at: int) -> Message:
            name = next(name for name, mask in zip(names, bad, strict=True) if mask[at])
            return Message(f"{self.sheet.show(at, [name])}. {_COUNT}")

        counts = [np.where(none, 0.0, values) for values, none in zip(numbers, blank, strict=True)]
        counts += [np.zeros(len(marks))] * (3 - len(counts))
        return Reading(layout, teams, columns, marks.astype(np.int8), fault, counts=counts)

    def _result(self, layout: Layout, teams: list[Teams]) -> Reading:
        ((role, name),) = layout.outcome.items()
        margins = role == "score" and bool(self.plan.named.get(role))
        one, *more = (
            Verdicts(
                self.sheet, part, role, layout.sides, teams, self.request.labels, None, margins
            )
            for part in parts(name)
        )
        reading = Reading(
            layout, teams, layout.outcome, one.marks.copy(), one.fault, [*one.notes()]
        )
        if not more:
            reading.binary, reading.shares, reading.from_home = (
                one.binary,
                one.shares,
                one.from_home,
            )
            self._turn_to_owner(reading, one)
            self._flag_draws(reading)
            return reading
        other = more[0]
        reading.marks = of_both_orders(one.marks, other.marks)
        reading.fault = lambda at: (one if one.marks[at] == UNKNOWN else other).fault(
            at, one.unread | other.unread
        )
        split = teams[0].playing & (reading.marks == DRAW) & (one.marks != other.marks)
        reading.notes.append(
            f"{one.name!r} and {other.name!r} are read as one game in two orders, which is a draw "
            f"where they disagree ({counted(self.sheet.count(split), 'row')})."
        )
        return reading

    def _turn_to_owner(self, reading: Reading, verdicts: Verdicts) -> None:
        """Beside home and away, a `team` may say whose W or L it is."""
        teams, own = reading.teams[0], self.plan.extras["own"][:1]
        if not own or own[0] not in self.sheet.names or teams.columns[0] == teams.columns[1]:
            return
        if own[0] in teams.columns or not verdicts.is_own_view:
            return
        column = self.sheet.column(own[0])
        whose = column.spread(teams.positions(column.texts), np.int32)
        turned = teams.playing & (whose == teams.second)
        if turned.any() and (turned | (whose == teams.first))[teams.playing].all():
            reading.marks[turned & (reading.marks <= FIRST)] *= -1
            reading.binary = False
            reading.notes = [f"{verdicts.name!r} is read as the result of the side in {own[0]!r}."]

    def _flag_draws(self, reading: Reading) -> None:
        """Beside results that have no draws, a flag may mark them, or the other team's name."""
        names = [name for name in self.plan.extras["draws"] if not name.lower().endswith("s")]
        if not names or reading.binary or (reading.marks == DRAW).any():
            return
        column = self.sheet.column(names[0])
        truths = [
            False if is_missing(cell) else True if flag(cell) is None and at >= 0 else flag(cell)
            for cell, at in zip(column.texts, reading.teams[0].positions(column.texts), strict=True)
        ]
        if not column.spread(truth is None for truth in truths)[reading.teams[0].playing].any():
            reading.marks[column.spread(map(bool, truths)) & (reading.marks != SKIP)] = DRAW
            reading.columns = reading.columns | {"draws": names[0]}

    def _winner(self, layout: Layout, teams: list[Teams]) -> Reading:
        sheet, playing = self.sheet, teams[0].playing
        reading = Reading(
            layout, teams, {}, np.full(len(sheet), FIRST, np.int8), lambda _: Message("")
        )
        if "first_score" in layout.outcome:
            scored = self._scores(layout, teams)
            if scored.plausible or not scored.unknown.any() or self.plan.named.get("first_score"):
                reading = scored
        elif "score" in layout.outcome:
            # Only plain pairs are scores of the game: a tennis file lists sets, and retirements.
            name = layout.outcome["score"]
            column = sheet.column(name)
            marks = column.spread(
                (MISSING if is_missing(c) else score_mark(c) for c in column.texts), np.int8
            )
            if not (marks[playing] == UNKNOWN).any() and (marks[playing] != MISSING).any():
                reading.columns, reading.marks = (
                    {"score": name},
                    np.where(marks == MISSING, FIRST, marks).astype(np.int8),
                )
        marks, names = reading.marks.copy(), list(reading.columns.values())
        lower, bad_score = (marks == SECOND) & playing, reading.fault
        trusted = self.plan.named.get("winner") and not any(
            map(self.plan.named.get, reading.columns)
        )
        marks[lower] = FIRST if trusted else UNKNOWN
        notes: list[str] = []
        if trusted and lower.any():
            unscored = naming(**dict.fromkeys(list(reading.columns)[:1]))
            notes.append(
                Message(
                    f"The winner has the lower score in {counted(sheet.count(lower), 'row')}, and "
                    "still counts as the winner. Equal scores are draws.",
                    say("To ignore the scores, give {}.", unscored),
                )
            )
        columns = dict(reading.columns)
        if "result" in layout.outcome:
            column = sheet.column(layout.outcome["result"])
            labels = self.request.labels
            drawn = column.spread(
                labels.get(c) in ("draw", "tie") or is_draw(c) for c in column.texts
            )
            skip = column.spread(labels.get(c) == "skip" for c in column.texts)
            if (drawn | skip).any():
                marks[drawn], marks[skip], columns["result"] = DRAW, SKIP, layout.outcome["result"]
        winner = teams[0].columns[0]

        def fault(at: int) -> Message:
            if not lower[at]:
                return bad_score(at)
            return Message(
                f"{sheet.show(at, [*teams[0].columns, *names])}: the winner has the lower score.",
                say("Correct it, or trust the winner with {}.", naming(winner=winner)),
            )

        return Reading(layout, teams, columns, marks, fault, notes)


def _before_shoot_out(cell: str) -> float:
    """The goals in a score such as "1 (4)"; `nan` for anything else."""
    found = _SHOOT_OUT.fullmatch(cell)
    return float(found[1]) if found else np.nan


def amounts(sheet: Sheet, name: str, rows: np.ndarray, *advice: Part) -> np.ndarray:
    """A column of counts, which must be good in the chosen rows, and is 0 in the others."""
    counts = sheet.numbers(name)
    bad = rows & ~(np.isfinite(counts) & (counts >= 0))
    if bad.any():
        raise InputError(f"{sheet.show(int(bad.argmax()), [name])}. {_COUNT}", *advice)
    return np.where(rows, counts, 0.0)
