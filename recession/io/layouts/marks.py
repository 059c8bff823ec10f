"""What the marks in a result or score column mean: "H", "2-1", "model_a", "tie", 0.5."""

import re
import unicodedata
from collections.abc import Collection, Mapping

from recession.games.cells import DASHES, is_missing, squash
from recession.games.numerals import to_number
from recession.io.layouts import roles
from recession.io.layouts.roles import Sides, side_spellings, spellings

FIRST, DRAW, SECOND, MISSING, UNKNOWN, SKIP = 1, 0, -1, 2, 3, 4
MEANINGS = {"first": FIRST, "second": SECOND, "draw": DRAW, "tie": DRAW, "skip": SKIP}
MEANINGS["last"] = SECOND

_DRAWS = frozenset(
    {"draw", "drawn", "drew", "d", "tie", "tied", "t", "x", "same", "equal", "even", "both"}
    | {"neither", "tiebothbad", "tiebothgood", "bothbad", "bothgood", "nopreference", "remis"}
    | {"nodifference", "similar", "equallygood", "equallybad", "aboutthesame", "indifferent"}
)
_WORDS = dict.fromkeys(
    ["first", "win", "won", "w", "true", "yes", "y", "victory", "otw", "sow"], FIRST
) | (
    dict.fromkeys(
        ["second", "loss", "lost", "lose", "l", "false", "no", "defeat", "otl", "sol"], SECOND
    )
)
_SYMBOLS = {"=": DRAW, "a=b": DRAW, ">": FIRST, "<": SECOND, "+/-": FIRST, "-/+": SECOND}
_SYMBOLS |= {"+--": FIRST, "--+": SECOND} | {
    f"{one}{sign}{other}": meaning if sign[0] == ">" else -meaning
    for one, other, meaning in (("a", "b", FIRST), ("b", "a", SECOND))
    for sign in (">", ">>", "<", "<<")
}
_WINS = re.compile(
    "^(?:prefer(?:red)?)?(?:response|answer|assistant|output)?"
    "|(?:wins?|won|(?:is)?(?:better|preferred)|victory)$"
)
_GRADE = re.compile(
    r"(?<![a-z])(?:much|far|(?:slight|strong|clear|weak)(?:ly)?|significantly|somewhat|marginally"
    r"|definitely)(?![a-z])",
    re.IGNORECASE,
)
_SENTENCE = re.compile(
    r"(?:(?:won by|winner:) (?P<by>.+))|(?:(?P<who>.+?) )??(?:ha(?:s|ve) )?(?:(?P<won>won|wins|"
    r"beats?|bt|def|defeat(?:s|ed))|lost|loses|resign(?:s|ed)|forfeit(?:s|ed))\b.*",
    re.IGNORECASE,
)
# What stands between two names in a cell that has the result too.
RESULT_BETWEEN = re.compile(
    rf"\s(?:[0-9]{{1,3}} ?[{DASHES}:] ?[0-9]{{1,3}}"
    r"|beats?|bt|def\.?|defeat(?:s|ed)|lost to|drew with)\s"
)
_HOW = re.compile(r"([WLDT])(?: ?\([^()]*\)|[- ](?:wo|OT|SO))")
_NO_WINNER = re.compile(
    r"(?:game |match )?(?:(drawn?|tied?|drew|stalemate)|abandoned|no result|cancell?ed|postponed)"
    r"(?:$| ?[(,:-]| (?:by|on|due|after|agreed|with|without)\b)",
    re.IGNORECASE,
)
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
_LISTED = re.compile(r"\[([0-9]{1,9}), ?([0-9]{1,9})\]")
_SET = re.compile(rf"\[?([0-9]{{1,2}})(?:\([0-9]+\))?[{DASHES}:/]([0-9]{{1,2}})(?:\([^()]*\))?\]?")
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


def is_graded(cell: str) -> bool:
    """Whether a verdict has a strength, as A>>B and "A is slightly better" have."""
    return ">>" in cell or "<<" in cell or bool(_GRADE.search(cell))


def has_result(cell: str) -> bool:
    """Whether a cell has a result between two names, as "Ajax 2-1 PSV" has."""
    return bool(RESULT_BETWEEN.search(cell))


def plain_mark(cell: str) -> int:
    """The mark of a word such as W, loss or draw."""
    return DRAW if is_draw(cell) else _WORDS.get(squash(cell), UNKNOWN)


def gist(cell: str) -> tuple[str, int]:
    """Whom a sentence is about, and FIRST or SECOND as they won or lost. "" names nobody.

    Examples
    --------
    >>> gist("India won by 5 wickets"), gist("White resigns")
    (('India', 1), ('White', -1))
    """
    found = _SENTENCE.fullmatch(cell[:300]) if " " in cell else None
    if not found:
        return "", UNKNOWN
    return found["by"] or found["who"] or "", FIRST if found["by"] or found["won"] else SECOND


def is_unplayed(cell: str) -> bool:
    """Whether a status says "no result", as Postponed does and Awarded or Forfeit does not."""
    return bool(_UNPLAYED.fullmatch(squash(cell)))


def looks_like_date(cell: str) -> bool:
    """Whether a cell is what spreadsheets make of a score: 2-Jan, 02:01, 2024-02-01, 45323."""
    return bool(_DATE_LIKE.fullmatch(cell))


def split_score(cell: str) -> tuple[float, float, str | None] | None:
    """The two numbers of a score such as "W 2-1", and any letter before them."""
    if listed := _LISTED.fullmatch(cell):
        return float(listed[1]), float(listed[2]), None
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


def sets_mark(cell: str) -> int:
    """Who has more sets in "6-4 3-6 7-6(2)"; UNKNOWN unless there are several, all finished."""
    found = [_SET.fullmatch(piece) for piece in re.split("[,; ]+", cell[:100])]
    sets = [(int(one[1]), int(one[2])) for one in found if one]
    if not 1 < len(sets) == len(found) or any(a == b or max(a, b) < 6 for a, b in sets):
        return UNKNOWN
    lead = sum(1 if a > b else -1 for a, b in sets)
    return FIRST if lead > 0 else SECOND if lead else UNKNOWN


class Vocabulary:
    """The meaning of each mark in one column, which depends on the sides and on the other marks.

    `numbers` has the mark of each number; it may be given. Where the numbers are parts of a win,
    `shares` has the first side's part for each.
    """

    def __init__(
        self,
        name: str,
        role: str,
        sides: Sides,
        teams: Collection[tuple[str, str]],
        marks: Collection[str],
        numbers: Mapping[float, int] | None = None,
    ) -> None:
        present = {squash(mark) for mark in marks if len(mark) < 3}
        self._words = _words(sides, teams, present)
        self._with_teams = (name, name) in teams
        self._plus, self._strict = "+" in marks, numbers is not None
        # Sides that are merely first and second may be called by any of the words for those.
        ordered = (roles.LEFT, roles.NUMBERED, roles.LETTERED)
        plain = not sides.home and sides.swapped() not in ordered and sides != roles.OPPONENT
        self._sides, self._families = sides, (sides, *ordered * plain)
        heading = squash(name.rpartition(".")[2])
        # Beside Both, or as a preference, None is a verdict and no gap.
        if any(squash(mark) == "both" for mark in marks if len(mark) < 9) or "prefer" in heading:
            self._words["none"] = DRAW
        # Under W-L, "2-1" is the team's record so far.
        self._record = squash(name) in ("wl", "lw")
        found = {to_number(mark) for mark in marks if not mark.isalpha()}
        found = {number for number in found if number == number}
        self.numbers = _coding(found, heading, role, present) if numbers is None else numbers
        self.shares = _shares(found) if role == "result" and numbers is None else {}
        if self.shares:
            self.numbers = {n: (part > 0.5) - (part < 0.5) for n, part in self.shares.items()}
        # Among scores with dashes, 15:30 is the kick-off of a game yet to come.
        self._dashed = any(":" not in mark and score_mark(mark) != UNKNOWN for mark in marks)
        # Among scores such as 2:1 it may be one, unless others such as 28:31 show handball.
        large = [mark for mark in marks if _TWO_DIGITS.search(mark)]
        small = sum(":" in mark for mark in marks) > len(large)
        self._timed = self._dashed or (small and all(map(_KICK_OFF.fullmatch, large)))

    def meaning(self, cell: str) -> int:
        symbols = unicodedata.normalize("NFKC", cell).lower().replace(" ", "").strip("[]")
        word = squash(cell)
        if symbols in _SYMBOLS or (self._plus and symbols in ("+", "-", "−")):
            return _SYMBOLS.get(symbols, FIRST if symbols == "+" else SECOND)
        if is_missing(cell) or (self._dashed and _FIXTURE.fullmatch(cell)):
            return self._words.get("none", MISSING) if word == "none" else MISSING
        number = to_number(cell)
        if number == number and (self._strict or not cell.isalpha()):
            return self.numbers.get(number, UNKNOWN)
        if self._timed and _CLOCK.fullmatch(cell):
            return UNKNOWN
        if symbols == "0-0" and self._sides.first[:1] == ("white",):
            return MISSING  # In chess, both players have forfeited.
        mark = self._word(cell)
        if mark == UNKNOWN and not (self._record and cell[:1].isdigit()):
            mark = score_mark(cell)
        return self._phrase(cell) if mark == UNKNOWN else mark

    def _word(self, cell: str) -> int:
        for key in (squash(cell), _WINS.sub("", squash(_GRADE.sub("", cell)))):
            if key in self._words:
                return self._words[key]
            for sides in self._families:
                first, second = (
                    key in side_spellings(w, "team") for w in (sides.first, sides.second)
                )
                if first != second and not key.isdigit():
                    return FIRST if first else SECOND
        return UNKNOWN

    def _phrase(self, cell: str) -> int:
        """A mark for each side, as in W/L, or a sentence that names no team."""
        one, slash, other = cell.partition("/")
        if slash and is_missing(one) and is_missing(other):
            return MISSING
        if slash and plain_mark(one) == -plain_mark(other):
            return plain_mark(one)
        if self._with_teams and (found := RESULT_BETWEEN.search(cell)):
            said = found[0].strip()
            mark = {"lost to": SECOND, "drew with": DRAW}.get(said, FIRST)
            return score_mark(said) if said[0].isdigit() else mark
        if slash == "" and (found := _HOW.fullmatch(cell)) and plain_mark(found[1]) != UNKNOWN:
            return plain_mark(found[1])
        if cell[:1].isdigit() and (mark := sets_mark(cell)) != UNKNOWN:
            return mark
        if found := _NO_WINNER.match(cell):
            return DRAW if found[1] else MISSING
        who, sign = gist(cell)
        if sign == UNKNOWN:
            return UNKNOWN
        if self._sides == roles.OPPONENT and (not who or cell.lower().startswith("won by")):
            return sign
        side = self._word(who) if who and plain_mark(who) == UNKNOWN else UNKNOWN
        return side * sign if abs(side) == 1 else UNKNOWN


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
            and len({one[0][0] for one in (sides.first, sides.second) if one}) > 1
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


def _shares(numbers: set[float]) -> dict[float, float]:
    """The first side's part of a win: on a scale from 0 to 1, or between the sides 1 and 2."""
    if all(number % 0.5 == 0 for number in numbers):
        return {}
    if all(0 <= number <= 1 for number in numbers):
        return {number: number for number in numbers}
    return {n: 2 - n for n in numbers} if all(1 <= number <= 2 for number in numbers) else {}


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
