"""Tables lined up with spaces, in which a single space may be part of a name."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

from recession.errors import InputError
from recession.io.formats.grid import is_comment, known_header
from recession.io.request import Request

_CELL, _WORD = re.compile(r"\S+(?: \S+)*"), re.compile(r"\S+")
_ROW_NUMBER = re.compile(r" *[0-9]+ ")
# A date, then each team with its score, the host after an "@"; then any remarks.
_SCORED = re.compile(
    r"(\d{4}-\d\d-\d\d) {1,2}(@?)(\S{1,60}(?: \S{1,60}){0,9}) +(\d+)(?: (@)|  )"
    r"(?:(\S{1,60}(?: \S{1,60}){0,9}?) {2,}|(\S{1,60}(?: \S{1,60}){0,9}?) )(\d+)(?: +(.*))?"
)


def _scored(line: str) -> re.Match[str] | None:
    # Text copied from a web page has no-break spaces.
    return _SCORED.fullmatch(line.replace("\xa0", " ").strip())


class Massey:
    """Massey's scores as text, which has no header."""

    names = ("date", "team1", "score1", "team2", "score2", "venue", "status", "notes")

    @staticmethod
    def fits(lines: Sequence[str]) -> bool:
        """Whether most lines are such games."""
        games = sum(bool(_scored(line)) for line in lines)
        return 2 * games > sum(bool(line.strip()) for line in lines)

    def split(self, line: str, number: int) -> list[str]:
        """A game's cells; any other line is a heading."""
        if not (found := _scored(line)):
            if re.match(r"\d{4}-\d\d-\d\d", line):
                raise InputError(f"Line {number} does not have two teams, each with its score.")
            return [line]
        date, home, one, score, away, other, long_name, against, notes = found.groups("")
        venue = "H" if home else "A" if away else "N"
        status = "Scheduled" if "Sch" in notes.split() else ""
        return [date, one, score, other or long_name, against, venue, status, notes]


@dataclass(frozen=True)
class Aligned:
    """The place of a header among the lines, its cells, and whether row numbers precede them."""

    at: int
    header: list[re.Match[str]]
    numbered: bool

    @classmethod
    def find(cls, lines: Sequence[str], request: Request) -> Aligned | None:
        """The table whose known header has runs of spaces between its names, if there is one."""
        at = known_header([_CELL.findall(line) for line in lines], request)
        if at is None or any('"' in line for line in lines[at:]):
            return None
        header, words = list(_CELL.finditer(lines[at])), lines[at].split()
        body = [line for line in lines[at + 1 :] if line.strip() and not is_comment([line])]
        if all(len(_CELL.findall(line)) == 1 for line in body):
            return None
        numbered = all(_ROW_NUMBER.match(line, 0, header[0].start()) for line in body)
        # Programs leave one space between narrow columns; then each word has a cell in every row.
        if len(header) < len(words) == len(set(words)) and all(
            len(line.split()) == len(words) + numbered for line in body
        ):
            return None
        return cls(at, header, numbered)

    @property
    def names(self) -> list[str]:
        return [name[0] for name in self.header]

    def split(self, line: str, number: int) -> list[str]:
        """A line's cells. Where it has too few, their places show which are blank."""
        start = _ROW_NUMBER.match(line) if self.numbered else None
        cells, words = (list(p.finditer(line, start.end() if start else 0)) for p in (_CELL, _WORD))
        if len(cells) >= len(self.header) or is_comment([line]):
            return [cell[0] for cell in cells]
        if placed := self._placed(cells):
            return placed
        # pandas aligns to the right, and leaves one space before a column's longest value.
        ends = [name.end() for name in self.header]
        if {cell.end() for cell in cells} <= set(ends) <= {word.end() for word in words}:
            return [line[a:b].strip() for a, b in pairwise([cells[0].start(), *ends])]
        if len(cells) in (1, len(words)) or (
            len(words) == len(self.header) and self._placed(words)
        ):
            return [word[0] for word in words]
        raise InputError(
            f"Line {number} does not line up with the header.",
            "Put two or more spaces between its cells, or separate columns with commas or tabs.",
        )

    def _placed(self, cells: list[re.Match[str]]) -> list[str] | None:
        """The row, if each cell stands under one name of its own."""
        row, at = [""] * len(self.header), 0
        for cell in cells:
            while at < len(row) and self.header[at].end() <= cell.start():
                at += 1
            under = [name for name in self.header[at : at + 2] if name.start() < cell.end()]
            if len(under) != 1 or row[at]:
                return None
            row[at] = cell[0]
        return row
