"""A column of results against the two sides of each row: the one decoder of who won."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from recession.games.cells import flag, is_missing, quoted, squash
from recession.games.numerals import to_number
from recession.io.layouts import roles
from recession.io.layouts.marks import (
    DRAW,
    FIRST,
    MEANINGS,
    MISSING,
    SECOND,
    UNKNOWN,
    Vocabulary,
    gist,
    is_graded,
    looks_like_date,
    score_mark,
)
from recession.io.layouts.roles import Sides
from recession.io.layouts.teams import Teams
from recession.io.request import naming, say
from recession.io.sheet import Sheet
from recession.numerics.blocks import occurring
from recession.wording import Message, Option, Words, listed

_MOST_LABELS = 20
_ONE_VIEW = ("w", "l", "win", "loss", "won", "lost", "yes", "no", "y", "n")


@dataclass(eq=False)
class Verdicts:
    """What each cell of a column says, by the user's labels, the teams' names or the usual marks.

    Attributes
    ----------
    teams : list of Teams
        The sides, then any other pairs of columns for them, such as their ids.
    numbers : mapping, optional
        The mark of each number, where more than this column settles that.
    margins : bool
        Numbers of both signs are a side's lead.
    """

    sheet: Sheet
    name: str
    role: str
    sides: Sides
    teams: list[Teams]
    labels: Mapping[str, str]
    numbers: Mapping[float, int] | None = None
    margins: bool = False

    @cached_property
    def _present(self) -> set[str]:
        # A row of totals has no say in what the marks of the games mean.
        column = self.sheet.column(self.name)
        playing = self.teams[0].playing
        codes = column.codes if playing.all() else column.codes[playing]
        used = np.flatnonzero(occurring(len(column.values), codes))
        return {*(column.texts[i] for i in used), *self.sheet.seen.get(self.name, ())}

    @cached_property
    def vocabulary(self) -> Vocabulary:
        pairs = [teams.columns for teams in self.teams]
        numbers = self._leads or self.numbers
        return Vocabulary(self.name, self.role, self.sides, pairs, self._present, numbers)

    @cached_property
    def _leads(self) -> dict[float, int] | None:
        """The mark of each number, where they are margins."""
        numbers = {n for n in map(to_number, self._present if self.margins else ()) if n == n}
        signed = min(numbers, default=0) < 0
        return {n: (n > 0) - (n < 0) for n in numbers if np.isfinite(n)} if signed else None

    @cached_property
    def _of_losers(self) -> bool:
        return squash(self.name) in roles.side_spellings(roles.LOSER, "team")

    @cached_property
    def _from_second(self) -> bool:
        """Whether the heading makes a flag or margin the second side's, as `away_win` does."""
        first, second = self.sides.first, self.sides.second
        views = ((second, "wins"), (second, "margin"), (first, "losses"))
        return any(squash(self.name) in roles.side_spellings(*view) for view in views)

    def _meaning(self, cell: str) -> int:
        if cell in self.labels:
            return MEANINGS[self.labels[cell]]
        mark, number = self.vocabulary.meaning(cell), to_number(cell)
        if abs(mark) != 1 or self.vocabulary.shares or self.numbers is not None:
            return mark
        if self._from_second and (self._leads or flag(cell) is not None):
            return -mark
        return -mark if self._of_losers and flag(cell) is None and number != number else mark

    @cached_property
    def _meanings(self) -> dict[str, int]:
        return {cell: self._meaning(cell) for cell in self.sheet.column(self.name).texts}

    @cached_property
    def _labelled(self) -> np.ndarray:
        column = self.sheet.column(self.name)
        return column.spread(map(self._meanings.get, column.texts), np.int8)

    @cached_property
    def _named(self) -> np.ndarray | None:
        """The marks where the column names the winning team; None where it holds labels.

        A team may be called A, D or 1, like a label. So the column as a whole is read in the way
        that explains more rows, and a cell that names a team of another game is never a label.
        """
        if self.role != "result":
            return None
        playing, column, marks = self.teams[0].playing, self.sheet.column(self.name), self._labelled
        best, fewest = None, None
        for pair in self.teams:
            said = [gist(cell) for cell in column.texts]
            whole, subject = pair.positions(column.texts), pair.positions([who for who, _ in said])
            bare = SECOND if self._of_losers else FIRST
            found = [
                (-2, 0) if cell in self.labels else (one, bare) if one >= 0 else (other, sign)
                for cell, one, other, (_, sign) in zip(
                    column.texts, whole, subject, said, strict=True
                )
            ]
            if all(position < 0 for position, _ in found):
                continue
            named = column.spread((position for position, _ in found), np.int32)
            own = (named == pair.first) | (named == pair.second)
            if not (own & playing).any():
                continue
            sign = column.spread((sign for _, sign in found), np.int8)
            read = np.where(
                (named >= 0) & ~column.spread(map(is_missing, column.texts)), UNKNOWN, marks
            )
            read = np.where(own, np.where(named == pair.first, sign, -sign), read).astype(np.int8)
            fewest = int((playing & (marks == UNKNOWN)).sum()) if fewest is None else fewest
            unknown = int((playing & (read == UNKNOWN)).sum())
            # A team called A, or a team 1, may win some rows of H/D/A or 1/X/2 by chance.
            given = column.spread(cell in self.labels for cell in column.texts)
            labelled = playing & ~own & ~given & (np.abs(read) == 1)
            if unknown < fewest or (unknown == fewest and not labelled.any()):
                best, fewest = read, unknown
        return best

    @property
    def marks(self) -> np.ndarray:
        return self._labelled if self._named is None else self._named

    @property
    def shares(self) -> np.ndarray | None:
        """Where the column holds parts of a win, the first side's; `nan` for a plain mark."""
        if self._named is not None or not self.vocabulary.shares:
            return None
        column, shares = self.sheet.column(self.name), self.vocabulary.shares
        numbers = (np.nan if cell in self.labels else to_number(cell) for cell in column.texts)
        return column.spread((shares.get(number, np.nan) for number in numbers), float)

    @cached_property
    def _vague(self) -> dict[str, int]:
        """The marks that take a side's view without naming the side: 1, TRUE, W."""
        plain = self.sides.first[:1] in (("white",), ("left",), ("team",))
        return {
            cell: mark
            for cell, mark in self._meanings.items()
            if self._named is None and mark <= FIRST and cell not in self.labels
            if not np.isnan(to_number(cell)) or (cell.lower() in _ONE_VIEW and not plain)
        }

    @property
    def binary(self) -> bool:
        """Whether the column says only if the first side won, so that SECOND may hide a draw."""
        if self._leads or self._from_second:
            return False
        return bool(self._vague) and DRAW not in self._meanings.values() and self.shares is None

    @property
    def is_own_view(self) -> bool:
        """Whether the marks say won or lost, and the heading does not say who did."""
        key = squash(self.name)
        worded = any(cell[:1] in "Ww" for cell in self._vague)
        plain = key in roles.spellings(roles.SINGLE["result"])
        return plain and (worded or (bool(self._vague) and key in ("win", "won", "wl")))

    @property
    def from_home(self) -> bool:
        """Whether the marks say home and away, whichever side that is."""
        decisive = {squash(cell) for cell, mark in self._meanings.items() if abs(mark) == 1}
        return self._named is None and bool(decisive & {"h", "home", "homewin", "away", "awaywin"})

    def notes(self) -> Iterable[Message]:
        """What the user should know of how the marks were taken."""
        first, second = (repr(name.rstrip(",")) for name in self.teams[0].columns)
        if first == second:
            first, second = "the first side", "the second"
        if self.shares is not None:
            one, none = ("1", "0") if min(self.vocabulary.shares) < 1 else ("1", "2")
            yield Message(
                f"Each row is one game, shared by {self.name!r}: {one} is all of it for {first}, "
                f"and {none} all for {second}."
            )
        elif self._leads:
            ahead = second if self._from_second else first
            yield Message(f"{self.name!r} is read as a margin: above 0, {ahead} won.")
        elif vague := self._vague:
            who = {FIRST: f"a win for {first}", SECOND: f"a win for {second}", DRAW: "a draw"}
            told = [
                f"{cell} as {who[vague[cell]]}" for cell in sorted(vague, key=vague.__getitem__)
            ]
            yield Message(f"In {self.name!r}, read {', '.join(told[::-1])}.")
        own = {cell: mark for cell, mark in self._meanings.items() if cell not in self.labels}
        if graded := [cell for cell, mark in own.items() if abs(mark) == 1 and is_graded(cell)]:
            yield Message(
                f"In {self.name!r}, a graded verdict such as {quoted(graded[0])} counts as one "
                "win, however strong.",
                "To make it count for more, add a column of counts.",
            )
        for cell in (cell for cell in own if squash(cell) == "none"):
            if self.teams[0].positions([cell]) != [-2]:
                continue
            taken, other = ("a draw", "skip") if own[cell] == DRAW else ("no result", "draw")
            yield Message(
                f"In {self.name!r}, read {quoted(cell)} as {taken}.",
                say("If that is wrong, give {}.", Option("labels", {cell: other})),
            )

    @property
    def unread(self) -> set[str]:
        """The cells that mean nothing known."""
        column, rows = self.sheet.column(self.name), self.teams[0].playing & (self.marks == UNKNOWN)
        return {column.texts[i] for i in np.unique(column.codes[rows])}

    def fault(self, at: int, also: Iterable[str] = ()) -> Message:
        """Why a row cannot be read, and the option that settles every such row."""
        sheet, teams = self.sheet, self.teams[0]
        cell, shown = sheet.cell(at, self.name), sheet.show(at, [self.name])
        cells = sorted({*self.unread, *also}, key=lambda mark: (len(mark), mark))
        advice = unknown_labels(cells, f"first ({teams.columns[0]!r} won), second, draw or skip")
        if looks_like_date(cell) and (
            self.role == "score" or any(score_mark(c) != UNKNOWN for c in self._present)
        ):
            return Message(
                f"{shown}, a date or time.",
                "If a spreadsheet made it of a score, save the column as text. ",
                advice,
            )
        if codings := _usual_codings(cells):
            ways = (say(f"If {rule}, give {{}}. ", Option("labels", one)) for rule, one in codings)
            return Message(
                f"{shown}, a number that could mean either side or a draw.",
                *ways,
                "Else write the winner's name.",
            )
        numbers = np.array([to_number(cell) for cell in cells])
        if (numbers < 0).any() and (numbers > 0).any() and len(set(teams.columns)) == 2:
            return Message(f"{shown}, which may be a margin.", as_margin(self.name, *teams.columns))
        if not np.isnan(to_number(cell)) and not self.vocabulary.numbers:
            return Message(
                f"{shown}, but the values {listed(cells, 8)} are not all of 1/0/0.5 or of 1/X/2.",
                advice,
            )
        sides = (teams.labels[side[at]] for side in (teams.first, teams.second))
        neither = f", and neither of its items, {' and '.join(map(quoted, sides))}" * (
            teams.lineups is None
        )
        return Message(f"{shown}, which is no known result{neither}.", advice)


def as_margin(name: Any, first: Any, second: Any) -> Words:
    """Advice for a column of signed numbers, which may be seen from either side."""
    return say(
        "If a positive {} is a win for {}, give {}; if for {}, {}.",
        *(repr(name), repr(first), naming(first=first, second=second, score=name)),
        *(repr(second), naming(first=second, second=first, score=name)),
    )


def unknown_labels(cells: Iterable[str], meanings: str) -> Words:
    """Ask for all unknown labels at once. An example gets copied, so it holds no guess."""
    asked = [cell[:200] for cell in cells]
    more = f" There are {len(asked) - _MOST_LABELS:,} more." * (len(asked) > _MOST_LABELS)
    labels = Option("labels", dict.fromkeys(asked[:_MOST_LABELS], "MEANING"))
    return say("Correct it, or give {}, where each meaning is {}.{}", labels, meanings, more)


def _usual_codings(cells: list[str]) -> list[tuple[str, dict[str, str]]]:
    """The ways in which people write results with these numbers, each with its labels."""
    numbers = {cell: to_number(cell) for cell in cells}
    found = set(numbers.values())
    if not all(number.is_integer() for number in found):
        return []
    codings = {
        "1 and 2 are the sides, and 0 a draw": {1: "first", 2: "second", 0: "draw"},
        "0 and 1 are the sides, and 2 a draw": {0: "first", 1: "second", 2: "draw"},
        "they are the first side's points": {2: "first", 1: "draw", 0: "second"},
    }
    if found <= {0, 1}:
        codings = {"1 means that the first side won": {1: "first", 0: "second"}}
        codings["0 and 1 are the sides"] = {0: "first", 1: "second"}
    elif -5 <= min(found) < 0 < max(found) <= 5:
        sense = ("draw", "first", "second")
        codings = {
            f"a positive number is for the {side} side": {
                int(n): sense[int(np.sign(n)) * sign] for n in found
            }
            for side, sign in (("first", 1), ("second", -1))
        }
    elif not found <= {0, 1, 2}:
        return []
    return [
        (rule, {cell: coding[int(number)] for cell, number in numbers.items()})
        for rule, coding in codings.items()
    ]


def of_both_orders(one: np.ndarray, other: np.ndarray) -> np.ndarray:
    """One mark from a judge's two: a draw where they disagree, and none where either is none."""
    lacking = np.maximum(one, other)
    lacking[(one == UNKNOWN) | (other == UNKNOWN)] = UNKNOWN
    return np.where(lacking >= MISSING, lacking, np.where(one == other, one, DRAW)).astype(np.int8)
