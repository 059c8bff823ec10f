"""Portable Game Notation: the tag pairs of each game, streamed. Moves are passed over.

One pattern cuts the text into stretches, each a run of tags and the moves after it. The tags are
then found by their quotes, in arrays.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import chain

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from recession.errors import InputError
from recession.games.cells import text_frame
from recession.io import limits
from recession.io.formats.decoding import Lines, places
from recession.io.sheet import Sheet

_NAME = rb'\s*+\w++\s*+"'
_PLAIN_TAG = rb'\[%b[^"\\\n]*+"\s*+\]\s*+' % _NAME
_ANY_TAG = rb'\[%b(?:[^"\\\n]++|\\.|"(?!\s*+\]))*+"\s*+\]\s*+' % _NAME
_COMMENT = rb"\{[^}]*+\}|;.*+|(?<![^\n])%.*+"
# A bracket among the moves is passed over, unless it starts a line or looks like a tag.
_BRACKET = rb"\[(?=%%)|(?<![\n\]])\[(?!%b)" % _NAME
_MOVES = rb"[^\[{;%%]*+(?:(?:%b|%%|%b)[^\[{;%%]*+)*+" % (_COMMENT, _BRACKET)
_STRETCH = re.compile(rb"(?:((?:%b)++)|(%b)|\A)(%b)|((?s:.+))" % (_PLAIN_TAG, _ANY_TAG, _MOVES))
_QUIET = re.compile(rb"(?:\s++|%b)*+" % _COMMENT)
_COMMENTS = re.compile(_COMMENT)
_START = re.compile(rb"%b\[%b" % (_QUIET.pattern, _NAME))
_ENDING = re.compile(rb"(?<![^\s.)])(1-0|0-1|1/2-1/2|\*)(?:\s|\xef\xbb\xbf)*+\Z")
_EVENT = b'\n[Event "'
_ALWAYS = ["White", "Black", "Result"]


def is_pgn(start: bytes) -> bool:
    """Whether text begins with a tag pair, but for comments."""
    return bool(_START.match(start, 0, 1 << 20))  # Each line of JSON looks like a comment.


def pgn_sheets(blocks: Iterator[Lines]) -> Iterator[Sheet]:
    """Yield the games that end in each block, a row each, numbered by their first line."""
    names, held, line = _ALWAYS, b"", 1
    for block in chain(blocks, [None]):
        data = held + block.data if block else held
        stretches, breaks = _Stretches.of(data), places(data, "\n")
        tags = _Tags.of(stretches)
        starts = tags.offsets[np.diff(tags.games, prepend=-1) > 0]
        # The last game may go on in the next block.
        size = max(len(starts) - 1, 0) if block else len(starts)
        cut = int(starts[size]) if size < len(starts) else 0 if block else len(data)
        stuck = len(data) - cut > limits.FIELD_CHARACTERS
        stretches.check(tags, line, final=stuck or not block)
        if size or not block:
            columns = tags.columns(names, size)
            columns["Result"] = stretches.results(columns["Result"], [*starts[1:], len(data)])
            names, rows = list(columns), line + np.searchsorted(breaks, starts[:size])
            yield Sheet(text_frame(columns.values(), names, rows), names)
        held, line = data[cut:], line + int(np.searchsorted(breaks, cut))
        if stuck:
            raise limits.too_long(line)


@dataclass(frozen=True)
class _Stretches:
    """`bounds` has for each the offsets of its plain tags, an odd tag, its moves, and their end."""

    data: bytes
    bounds: np.ndarray

    @classmethod
    def of(cls, data: bytes) -> "_Stretches":
        found = _STRETCH.findall(data)
        lengths = np.fromiter(map(len, chain.from_iterable(found)), np.int64, 4 * len(found))
        return cls(data, (np.cumsum(lengths) - lengths).reshape(-1, 4))

    def moved(self) -> np.ndarray:
        """Which have more than comments after their tags."""
        start, end = self.bounds[:, 2], self.bounds[:, 3]
        moved = end > start
        first = np.frombuffer(self.data, np.uint8)[start[moved]]
        for i in np.flatnonzero(moved)[np.isin(first, list(b"{;%"))].tolist():
            moved[i] = not _QUIET.fullmatch(self.data, start[i], end[i])
        return moved

    def results(self, tagged: pa.Array, ends: list[int]) -> pa.Array:
        """Where no tag gives the result, take the mark that ends the moves."""
        blank = np.flatnonzero(pc.equal(tagged, "").to_numpy(zero_copy_only=False))
        if not len(blank):
            return tagged
        results = tagged.to_pylist()
        last = np.searchsorted(self.bounds[:, 0], np.array(ends)[blank]) - 1
        for game, (start, end) in zip(blank.tolist(), self.bounds[last, 2:].tolist(), strict=True):
            moves = _COMMENTS.sub(b" ", self.data[start : min(end, ends[game])]).rstrip()
            if ending := _ENDING.search(moves, max(len(moves) - 20, 0)):
                results[game] = ending[1].decode()
        return pa.array(results, pa.large_string())

    def check(self, tags: "_Tags", line: int, final: bool) -> None:
        """Refuse a comment that has swallowed a game, and at the end what fits no stretch."""
        data = self.data
        rest = self.bounds[-1, 3] if self.bounds[-1, 0] == self.bounds[-1, 3] else len(data)

        def fault(at: int) -> InputError:
            number = line + data.count(b"\n", 0, at)
            if data[at] == ord("{"):
                return InputError(
                    f"Line {number} opens a comment that is not closed.", "Add the }."
                )
            return InputError(
                f"Line {number} is not a PGN tag pair.", 'Write it as [White "Name"].'
            )

        if b"{" in data and data.count(_EVENT, 0, rest) > tags.count_at_line_starts("Event"):
            for start, end in self.bounds[:, 2:].tolist():
                for comment in _COMMENTS.finditer(data, start, end):
                    if _EVENT in comment[0]:
                        raise fault(comment.start())
        if final and rest < len(data):
            # A file that was cut among its last game's moves has lost nothing that is read.
            harmless = data[rest] == ord("{") and _EVENT not in data[rest:]
            if not (harmless and self.moved()[-2:].any()):
                raise fault(rest)


@dataclass(frozen=True)
class _Tags:
    """Each tag's offset, game, value, and the position of its name among `names`."""

    data: bytes
    offsets: np.ndarray
    games: np.ndarray
    values: pa.Array
    codes: np.ndarray
    names: list[str]

    @classmethod
    def of(cls, stretches: _Stretches) -> "_Tags":
        data, bounds = stretches.data, stretches.bounds
        quotes, brackets = places(data, '"'), places(data, "[")
        edges = np.searchsorted(quotes, bounds[:, :3])
        # A plain tag has two quotes and no more; of an odd tag's, the first and the last count.
        plain, odd = np.diff(edges).T
        steps = np.zeros(len(quotes) + 1, np.int8)
        steps[edges[plain > 0, 0]] += 1
        steps[edges[plain > 0, 1]] -= 1
        kept = np.cumsum(steps[:-1], dtype=np.int8).view(bool)
        kept[edges[odd > 0, 1]] = kept[edges[odd > 0, 2] - 1] = True
        opening, closing = quotes[kept].reshape(-1, 2).T
        if len(brackets) != len(opening):
            brackets = brackets[np.searchsorted(brackets, opening) - 1]
        values = _slices(data, opening + 1, closing)
        if odd.any():
            values = pc.replace_substring_regex(values, r'\\(["\\])', r"\1")
        spelled = _slices(data, brackets + 1, opening).dictionary_encode()
        names: dict[str, int] = {}
        known = [names.setdefault(n.strip(), len(names)) for n in spelled.dictionary.to_pylist()]
        codes = np.array(known, np.int32)[spelled.indices.to_numpy()]
        moved = stretches.moved()
        games = np.repeat(np.cumsum(moved) - moved, plain // 2 + (odd > 0))
        once = [names[name] for name in ("Event", *_ALWAYS) if name in names]
        return cls(data, brackets, _games(games, codes, once), values, codes, list(names))

    def count_at_line_starts(self, name: str) -> int:
        at = self.offsets[self.codes == self.names.index(name)] if name in self.names else []
        before = np.frombuffer(self.data, np.uint8)[np.array(at, int) - 1]
        return int(((before == ord("\n")) & (np.array(at) > 0)).sum())

    def columns(self, earlier: list[str], size: int) -> dict[str, pa.Array]:
        """The first games as columns, those of earlier blocks included."""
        names, used = list(dict.fromkeys(earlier + self.names)), np.searchsorted(self.games, size)
        limits.check_shape(size, len(names), int(used))
        column = np.array([*map({n: i for i, n in enumerate(names)}.get, self.names)], int)
        chosen = np.full((len(names), size), len(self.values))
        chosen[column[self.codes[:used]], self.games[:used]] = np.arange(used)
        unknown = pc.equal(self.values, "?").to_numpy(zero_copy_only=False)
        chosen[np.append(unknown, False)[chosen]] = len(self.values)
        values = pa.concat_arrays([self.values, pa.array([""], pa.large_string())])
        found = {name: values.take(rows) for name, rows in zip(names, chosen, strict=True)}
        if "UTCDate" in found and "Date" in found:
            vague, other = (pc.match_substring(found[name], "?") for name in ("Date", "UTCDate"))
            better = pc.and_not(pc.and_(vague, pc.not_equal(found["UTCDate"], "")), other)
            found["Date"] = pc.if_else(better, found["UTCDate"], found["Date"])
        return found


def _slices(data: bytes, starts: np.ndarray, ends: np.ndarray) -> pa.Array:
    """Pieces of text that come in order: every second entry of an array over all of it."""
    offsets = np.zeros(2 * len(starts) + 1, np.int64)
    offsets[1::2], offsets[2::2] = starts, ends
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    every = pa.Array.from_buffers(pa.large_string(), 2 * len(starts), buffers)
    return every.take(np.arange(1, len(every), 2))


def _games(after_moves: np.ndarray, codes: np.ndarray, once: list[int]) -> np.ndarray:
    """Number the games. One starts after moves, or where a tag that comes only once comes again."""
    new = np.diff(after_moves, prepend=-1) > 0
    if any((np.diff(after_moves[codes == code]) == 0).any() for code in once):
        seen: set[int] = set()
        for i in np.flatnonzero(new | np.isin(codes, once)).tolist():
            if new[i] or codes[i] in seen:
                new[i], seen = True, set()
            seen.add(codes[i])
    return np.cumsum(new) - 1
