"""Reads who won each row under one layout. It raises nothing, so that layouts can be compared."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from recession.games.cells import Column, flag, is_missing, quoted, squash
from recession.games.numerals import missing, to_number
from recession.io.layouts.marks import (
    DRAW,
    FIRST,
    MEANINGS,
    MISSING,
    SECOND,
    SKIP,
    UNKNOWN,
    Vocabulary,
    is_draw,
    is_unplayed,
    looks_like_date,
    score_mark,
)
from recession.io.layouts.match import Layout, Plan
from recession.io.layouts.teams import Teams
from recession.io.request import Request, option
from recession.io.sheet import Sheet
from recession.wording import counted, listed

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
    """

    layout: Layout
    teams: list[Teams]
    columns: dict[str, str]
    marks: np.ndarray
    fault: Callable[[int], str]
    notes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    binary: bool = False
    counts: list[np.ndarray] | None = None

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

    def read(self, layout: Layout) -> Reading:
        for pair in layout.pairs:
            if pair not in self._teams:
                self._teams[pair] = Teams.of(self.sheet, pair)
        teams = [self._teams[pair] for pair in layout.pairs]
        teams.sort(key=lambda one: (not one.playing.any(), one.are_ids))
        method = {"scores": self._scores, "counts": self._counts, "winner": self._winner}
        reading = method.get(layout.kind, self._result)(layout, teams)
        if layout.kind != "counts":
            for name in self.plan.extras["status"]:
                self._drop_unfinished(reading, name)
        return reading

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
                f"Left out {counted(self.sheet.count(ahead), 'game')} with one side ahead, as "
                f"{name!r} says {said}. To count an awarded result, change its status."
            )
        marks[rows & (marks != SKIP)] = MISSING

    def _leave_out(self, at: int, name: str) -> str:
        return option("where", [f"{name}!={self.sheet.cell(at, name)[:200]}"])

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

        def fault(at: int) -> str:
            name = names[0] if bad_a[at] else names[1]
            return (
                f"{self.sheet.show(at, [name])}, but a score must be a finite number. Correct it, "
                f"or leave the row out with {self._leave_out(at, name)}."
            )

        reading = Reading(layout, teams, columns, marks, fault)
        unplayed = (a == -1) & (b == -1)
        if unplayed.any() and not (((a < 0) | (b < 0)) & ~unplayed).any():
            reading.warnings.append(
                "Games with -1 for both scores count as draws. If they were not played, leave "
                f"them out with {self._leave_out(int(unplayed.argmax()), names[0])}."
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

        def fault(at: int) -> str:
            name = next(name for name, mask in zip(names, bad, strict=True) if mask[at])
            return f"{self.sheet.show(at, [name])}. A count must be a finite number, 0 or more."

        counts = [np.where(none, 0.0, values) for values, none in zip(numbers, blank, strict=True)]
        counts += [np.zeros(len(marks))] * (3 - len(counts))
        return Reading(layout, teams, columns, marks.astype(np.int8), fault, counts=counts)

    def _result(self, layout: Layout, teams: list[Teams]) -> Reading:
        ((role, name),) = layout.outcome.items()
        column, labels = self.sheet.column(name), self.request.labels
        # A row of totals has no say in what the marks of the games mean.
        used = np.flatnonzero(np.bincount(column.codes[teams[0].playing]))
        present = {*(column.texts[i] for i in used), *self.sheet.seen.get(name, ())}
        vocabulary = Vocabulary(name, role, layout.sides, layout.pairs, present)
        meanings = [
            MEANINGS[labels[cell]] if cell in labels else vocabulary.meaning(cell)
            for cell in column.texts
        ]
        marks = column.spread(meanings, np.int8)
        given = column.spread(cell in labels for cell in column.texts)
        by_name = self._by_name(name, teams, marks, given) if role == "result" else None
        first, second = teams[0].columns

        def fault(at: int) -> str:
            cell = self.sheet.cell(at, name)
            scored = role == "score" or any(score_mark(c) != UNKNOWN for c in present)
            # An example gets copied, so for a stray cell among results it must not invent a win.
            example = "skip" if scored or reading.plausible else "first"
            if looks_like_date(cell) and scored:
                cause = (
                    "a date or time. If a spreadsheet made it of a score, save the column as text"
                )
            elif present - {""} <= {"0", "1", "2"}:
                cause = "a number that could mean either side or a draw. Write the winner's name"
            elif not vocabulary.numbers and not np.isnan(to_number(cell)):
                shown = listed(sorted(present - {""}, key=lambda mark: (len(mark), mark)), 8)
                cause = f"but the values {shown} are not all of 1/0/0.5 or of 1/X/2. Fix them"
            else:
                sides = " nor ".join(quoted(self.sheet.cell(at, side)) for side in (first, second))
                cause = f"which is no known result, and neither {sides}. Correct it"
            return (
                f"{self.sheet.show(at, [name])}, {cause}, or say what it means with "
                f"{option('labels', {cell[:200]: example})}: first ({first!r} won), second, draw "
                "or skip."
            )

        reading = Reading(
            layout, teams, layout.outcome, marks if by_name is None else by_name, fault
        )
        if by_name is None:
            words = {cell: m for cell, m in zip(column.texts, meanings, strict=True) if m <= FIRST}
            vague = {c: m for c, m in words.items() if c not in labels and _is_vague(c, layout)}
            reading.binary = bool(vague) and DRAW not in words.values()
            who = {FIRST: f"a win for {first!r}", SECOND: f"a win for {second!r}", DRAW: "a draw"}
            told = [
                f"{cell} as {who[vague[cell]]}" for cell in sorted(vague, key=vague.__getitem__)
            ]
            reading.notes = [f"In {name!r}, read {', '.join(told[::-1])}."] if told else []
        return reading

    def _by_name(
        self, name: str, teams: list[Teams], marks: np.ndarray, given: np.ndarray
    ) -> np.ndarray | None:
        """The marks where a column names the winning team; None where it holds labels.

        A team may be called A, D or 1, like a label. So the column as a whole is read in the way
        that explains more rows, and a cell that names a team of another game is never a label.
        """
        playing, column = teams[0].playing, self.sheet.column(name)
        best, fewest = None, int((playing & (marks == UNKNOWN)).sum())
        for pair in teams:
            named = pair.named_in(column)
            own = ((named == pair.first) | (named == pair.second)) & ~given
            if not (own & playing).any():
                continue
            blank = column.spread(map(is_missing, column.texts))
            read = np.where((named >= 0) & ~given & ~blank, UNKNOWN, marks)
            read = np.where(own, np.where(named == pair.first, FIRST, SECOND), read).astype(np.int8)
            unknown = int((playing & (read == UNKNOWN)).sum())
            # A team called A, or a team 1, may win some rows of H/D/A or 1/X/2 by chance.
            labelled = playing & ~own & ~given & (np.abs(read) == 1)
            if unknown < fewest or (unknown == fewest and not labelled.any()):
                best, fewest = read, unknown
        return best

    def _winner(self, layout: Layout, teams: list[Teams]) -> Reading:
        sheet, playing = self.sheet, teams[0].playing
        reading = Reading(layout, teams, {}, np.full(len(sheet), FIRST, np.int8), str)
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
        notes, unscored = [], dict.fromkeys(list(reading.columns)[:1])
        if trusted and lower.any():
            count = counted(sheet.count(lower), "row")
            notes.append(
                f"The winner has the lower score in {count}, and still counts as the winner. Equal "
                f"scores are draws; to ignore the scores, give {option('columns', unscored)}."
            )
        columns = dict(reading.columns)
        if "result" in layout.outcome:
            column = sheet.column(layout.outcome["result"])
            labels = self.request.labels
            drawn = column.spread(labels.get(c) == "draw" or is_draw(c) for c in column.texts)
            skip = column.spread(labels.get(c) == "skip" for c in column.texts)
            if (drawn | skip).any():
                marks[drawn], marks[skip], columns["result"] = DRAW, SKIP, layout.outcome["result"]
        winner = teams[0].columns[0]

        def fault(at: int) -> str:
            if not lower[at]:
                return bad_score(at)
            return (
                f"{sheet.show(at, [*teams[0].columns, *names])}: the winner has the lower score. "
                f"Correct it, or trust the winner with {option('columns', {'winner': winner})}."
            )

        return Reading(layout, teams, columns, marks, fault, notes)


def _before_shoot_out(cell: str) -> float:
    """The goals in a score such as "1 (4)"; `nan` for anything else."""
    found = _SHOOT_OUT.fullmatch(cell)
    return float(found[1]) if found else np.nan


def _is_vague(cell: str, layout: Layout) -> bool:
    """Whether a mark takes a side's view without naming the side: 1, TRUE, W."""
    return not np.isnan(to_number(cell)) or (
        cell.lower() in ("w", "l", "win", "loss", "won", "lost", "yes", "no", "y", "n")
        and layout.sides.first[:1] not in (("white",), ("left",), ("team",))
    )
