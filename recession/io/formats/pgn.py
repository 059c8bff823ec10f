"""Portable Game Notation: the tag pairs of each game, streamed. Moves are passed over."""

import re
from collections.abc import Iterator

from recession.errors import InputError
from recession.io.formats.records import from_records
from recession.io.sheet import Sheet

_TAG = re.compile(r'\[\s*(\w+)\s+"((?:[^"\\]|\\.|"(?!\s*\]))*+)"\s*\]\s*')
_START = re.compile(r'(?:\s|[%;].*\n)*+\[\s*\w+\s+"')
_ESCAPE = re.compile(r'\\(["\\])')
_COMMENT_MARK = re.compile(r"[{};]")
_ALWAYS = ["White", "Black", "Result"]


def is_pgn(start: str) -> bool:
    """Whether text begins with a tag pair."""
    return bool(_START.match(start))


def pgn_sheets(blocks: Iterator[tuple[int, str]]) -> Iterator[Sheet]:
    """Yield the games that end in each block, a row each, numbered by their first line."""
    names = _ALWAYS
    games: dict[int, dict[str, str]] = {}
    tags: dict[str, str] = {}
    moved, comment = True, 0
    for first, block in blocks:
        for number, written in enumerate(block.split("\n"), first):
            line = written.strip().lstrip("\ufeff")
            if comment and line.startswith('[Event "'):
                raise _open_comment(comment)
            if not comment and line.startswith("["):
                pairs, line = _tag_pairs(line, number)
                for name, value in pairs:
                    if moved or (name in tags and name in ("Event", *_ALWAYS)):
                        games[number + (number in games)] = tags = {}
                        moved = False
                    tags[name] = value
                    if name == "UTCDate" and "?" in tags.get("Date", ""):
                        tags["Date"] = value
            if line and (comment or line[0] not in "%;"):
                moved = moved or not (comment or line[0] == "{")
                comment = _comment_after(line, number, comment)
        if len(games) > 1:
            last = games.popitem()
            sheet = from_records(list(games.values()), games, names)
            names, games = sheet.header, dict([last])
            yield sheet
    if comment and not moved:
        raise _open_comment(comment)
    yield from_records(list(games.values()), games, names)


def _tag_pairs(line: str, number: int) -> tuple[list[tuple[str, str]], str]:
    """The tag pairs that start a line, and what follows them."""
    pairs, at = [], 0
    while found := _TAG.match(line, at):
        value = _ESCAPE.sub(r"\1", found[2]) if "\\" in found[2] else found[2]
        pairs.append((found[1], "" if value == "?" else value))  # PGN's mark for "unknown".
        at = found.end()
    if line.startswith("[", at) and not line.startswith("[%", at):
        raise InputError(f'Line {number} is not a PGN tag pair. Write it as [White "Name"].')
    return pairs, line[at:]


def _comment_after(line: str, number: int, comment: int) -> int:
    """The line on which the comment still open at this line's end began, or 0."""
    if ";" not in line:
        opened, closed = line.rfind("{"), line.rfind("}")
        return comment if opened == closed else number if opened > closed else 0
    for mark in _COMMENT_MARK.findall(line):
        if mark == ";" and not comment:
            break
        comment = 0 if mark == "}" else comment or number
    return comment


def _open_comment(line: int) -> InputError:
    return InputError(f"Line {line} opens a comment with {{ that is not closed. Add the }}.")
