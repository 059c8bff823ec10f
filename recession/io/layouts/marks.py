"""What the marks in a result or score column mean: "H", "2-1", "model_a", "tie", 0.5."""

import re
import unicodedata
from collections.abc import Collection

from recession.games.cells import DASHES, is_missing, squash
from recession.games.numerals import to_number
from recession.io.layouts import roles
from recession.io.layouts.roles import Sides, side_spellings, spellings

FIRST, DRAW, SECOND, MISSING, UNKNOWN, SKIP = 1, 0, -1, 2, 3, 4
MEANINGS = {"first": FIRST, "second": SECOND, "draw": DRAW, "skip": SKIP}

_DRAWS = frozenset(
    {"draw", "drawn", "drew", "d", "tie", "tied", "t", "x", "same", "equal", "even", "both"}
    | {"neither", "tiebothbad", "tiebothgood", "bothbad", "bothgood", "nopreference", "remis"}
)
_WORDS = dict.fromkeys(["first", "win", "won", "w", "true", "yes", "y", "victory"], FIRST) | (
    dict.fromkeys(["second", "loss", "lost", "lose", "l", "false", "no", "defeat"], SECOND)
)
_SYMBOLS = {"=": DRAW, "a=b": DRAW, ">": FIRST, "<": SECOND, "+/-": FIRST, "-/+": SECOND}
_SYMBOLS |= {"+--": FIRST, "--+": SECOND} | {
    f"{one}{sign}{other}": meaning if sign[0] == ">" else -meaning
    for one, other, meaning in (("a", "b", FIRST), ("b", "a", SECOND))
    for sign in (">", ">>", "<", "<<")
}
_WINS = re.compile(r"(?:wins?|won|(?:is)?better|victory)$")
_UNPLAYED = re.compile(
    "(?:status|game)?(?:scheduled|timed|postponed|ppd|cancell?ed|abandoned|suspended|upcoming"
    "|pending|notstarted|notplayed|unplayed|preview|pregame|inprogress|inplay|live|incomplete"
    "|unfinished|interrupted|paused|halftime|(?:first|second)half|void|ns|tbd|pst|canc|abd|susp"
    "|ht|[12]h)"
)
_POINTS = r"(?:1/2|(?:0|[1-9][0-9]*)?½|(?:0|[1-9][0-9]*)(?:[.,][0-9]+)?)"
_EXTRA = r"(?:\([^()]*\)|a\.?e\.?t\.?|[0-9]?ot|so|n\.?v\.?|ft|\*)"
# A score, perhaps with a half-time score or a shoot-out in brackets, or "W" or "L" before it.
_SCORE = re.compile(
    rf"(?:\([0-9]+\)|([wldt]),?)? ?({_POINTS}) ?[{DASHES}:] ?({_POINTS})(?:,? ?{_EXTRA}){{0,3}}"
)
_CLOCK = re.compile(r"[0-2]?[0-9]:[0-5][0-9]")
_KICK_OFF = re.compile(r"(?:1[0-9]|2[0-3]):[0-5][05]")
_FIXTURE = re.compile(r"[0-2]?[0-9]:[0-5][05](?: ?[AaPp][Mm])?")
_TWO_DIGITS = re.compile(r":[0-9]{2}")
_DATE_LIKE = re.compile(
    r"\d{1,4}[-/.]\d{1,2}[-/.]\d{1,4}.*"
    r"|\d\d?[-. /]+[^\W\d]{3,4}\.?(?:[-. /]\d+)?|[^\W\d]{3,4}[-. /]+\d+"
    r"|\d\d?:\d\d(?::\d\d)?(?: ?[AP]M)?|0\d[-/.]\d+|\d+[-/.]0\d|[34]\d{4}"
)


def is_draw(cell: str) -> bool:
    return squash(cell) in _DRAWS


def is_unplayed(cell: str) -> bool:
    """Whether a status says "no result", as Postponed does and Awarded or Forfeit does not."""
    return bool(_UNPLAYED.fullmatch(squash(cell)))


def looks_like_date(cell: str) -> bool:
    """Whether a cell is what spreadsheets make of a score: 2-Jan, 02:01, 2024-02-01, 45323."""
    return bool(_DATE_LIKE.fullmatch(cell))


def split_score(cell: str) -> tuple[float, float, str | None] | None:
    """The two numbers of a score such as "W 2-1", and any letter before them."""
    found = _SCORE.fullmatch(cell.lower()) if len(cell) < 100 else None
    if not found:
        return None
    first, second = (0.5 if points == "1/2" else to_number(points) for points in found.group(2, 3))
    return first, second, found[1]


def score_mark(cell: str) -> int:
    """Who has more in a score such as "2-1"; UNKNOWN for anything else."""
    score = split_score(cell)
    if not score:
        return UNKNOWN
    first, second, letter = score
    if letter in ("w", "l") and first != second:
        return _WORDS[letter]  # Some sources put the higher score first after either letter.
    return (first > second) - (first < second)


class Vocabulary:
    """The meaning of each mark in one column, which depends on the sides and on the other marks."""

    def __init__(
        self,
        name: str,
        role: str,
        sides: Sides,
        teams: Collection[tuple[str, str]],
        marks: Collection[str],
    ) -> None:
        present = {squash(mark) for mark in marks if len(mark) < 3}
        self._words = _words(sides, teams, present)
        self._sides = sides
        # Under W-L, "2-1" is the team's record so far.
        self._record = squash(name) in ("wl", "lw")
        numbers = {to_number(mark) for mark in marks if not mark.isalpha()}
        self.numbers = _coding({n for n in numbers if n == n}, squash(name), role, present)
        # Among scores with dashes, 15:30 is the kick-off of a game yet to come.
        self._dashed = any(":" not in mark and score_mark(mark) != UNKNOWN for mark in marks)
        # Among scores such as 2:1 it may be one, unless others such as 28:31 show handball.
        large = [mark for mark in marks if _TWO_DIGITS.search(mark)]
        small = sum(":" in mark for mark in marks) > len(large)
        self._timed = self._dashed or (small and all(map(_KICK_OFF.fullmatch, large)))

    def meaning(self, cell: str) -> int:
        symbols = unicodedata.normalize("NFKC", cell).lower().replace(" ", "")
        if symbols in _SYMBOLS:
            return _SYMBOLS[symbols]
        if is_missing(cell) or (self._dashed and _FIXTURE.fullmatch(cell)):
            return MISSING
        number = to_number(cell)
        if number == number and not cell.isalpha():
            return self.numbers.get(number, UNKNOWN)
        if self._timed and _CLOCK.fullmatch(cell):
            return UNKNOWN
        if symbols == "0-0" and self._sides.first[:1] == ("white",):
            return MISSING  # In chess, both players have forfeited.
        word = squash(cell)
        for key in (word, _WINS.sub("", word)):
            if key in self._words:
                return self._words[key]
            first, second = (
                key in side_spellings(w, "team") for w in (self._sides.first, self._sides.second)
            )
            if first != second and not key.isdigit():
                return FIRST if first else SECOND
        return UNKNOWN if self._record and cell[:1].isdigit() else score_mark(cell)


def _words(sides: Sides, teams: Collection[tuple[str, str]], present: set[str]) -> dict[str, int]:
    words = _WORDS | dict.fromkeys(_DRAWS, DRAW)
    if "f" in present:
        words |= {"t": FIRST, "f": SECOND}
    if "y" in present:
        words["n"] = SECOND
    if "b" in present:
        words |= {"a": FIRST, "b": SECOND}
    for side, meaning in ((sides.first, FIRST), (sides.second, SECOND)):
        for word in side:
            words[word] = meaning
        # L is "left" beside R, but "loss" beside W.
        if (
            side
            and not (side[0] == "left" and "w" in present)
            and len(side[0]) > 1
            and side[0] not in ("team", "opponent")
        ):
            words[side[0][0]] = meaning
    if not sides.home and sides != roles.OPPONENT:
        words |= {"home": FIRST, "away": SECOND}
        if "h" in present and "b" not in present:
            words |= {"h": FIRST, "a": SECOND}
    for pair in teams:
        if squash(pair[0]) != squash(pair[1]) and not (pair[0] in "aA" and "h" in present):
            words |= {squash(pair[0]): FIRST, squash(pair[1]): SECOND}
    return words


def _coding(numbers: set[float], name: str, role: str, present: set[str]) -> dict[float, int]:
    """The one usual numeric coding that fits all of a column's numbers; empty if none or two do."""
    names_a_side = name in spellings(roles.NAMES_A_SIDE)
    if numbers <= {0, 0.5, 1}:
        doubtful = names_a_side and 0 in numbers and 0.5 not in numbers
        return {} if doubtful else {1: FIRST, 0.5: DRAW, 0: SECOND}
    if role == "score":
        return {}
    if numbers <= {1, 1.5, 2}:
        return {1: FIRST, 1.5: DRAW, 2: SECOND}
    if numbers <= {-1, 0, 1}:
        return {1: FIRST, 0: DRAW, -1: SECOND}
    if numbers <= {0, 1, 2} and name == "winner" and "x" not in present:
        return {1: FIRST, 2: SECOND, 0: DRAW}
    return {}
