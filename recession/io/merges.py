"""Names that may be one team: alike in spelling, and never in each other's way in the games."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import cached_property
from itertools import combinations

import numpy as np

from recession.errors import InputError
from recession.games.events import members
from recession.games.games import Games, rows_of
from recession.io.layouts.names import fold
from recession.io.request import say
from recession.wording import Message, Option, listed

_WORD = re.compile(r"[^\W_]+|[&+]")
_SHORT = {"utd": "united", "saint": "st", "&": "and"}
_CLUB = frozenset({"fc", "afc", "cf", "sc", "fk", "ac", "the"})
# Many unrelated clubs end in these.
_COMMON = frozenset({"city", "united", "town", "county", "rovers", "athletic", "state", "islands"})
_MOST_ALIKE = 50
_MOST_NOTED = 5000
_SEASONS_APART = np.timedelta64(800, "D")


@dataclass(frozen=True)
class Merge:
    old: str
    new: str
    reason: str


def likely_merges(games: Games, surest: bool = False) -> list[Merge]:
    """The pairs of names that never met, and that are spelled or placed like one team's.

    With `surest`, only those that differ by an accent, by punctuation or by a word such as FC.
    """
    words = {i: _words(name) for i, name in enumerate(games.teams) if isinstance(name, str)}
    record, found = _Record(games), dict[str, Merge]()
    tests: list[tuple[str, Callable[[list[str]], Hashable], Callable[[int, int], bool]]] = [
        ("another spelling", "".join, lambda a, b: True),
        (
            "an abbreviation",
            lambda name: len(name) > 1 and tuple(word[0] for word in name),
            lambda a, b: all(map(_shortens, words[a], words[b])) and record.stand_apart(a, b),
        ),
        (
            "one ends where the other begins",
            lambda name: (
                len(name) > 1 and name[-1].isalpha() and name[-1] not in _COMMON and name[-1]
            ),
            record.succeeds,
        ),
    ]
    for reason, key, holds in tests[: 1 if surest else None]:
        for a, b in _sharing(words, key):
            if holds(a, b) and not record.clash(a, b):
                old, new = (str(games.teams[i]) for i in sorted((a, b), key=record.standing))
                found.setdefault(old, Merge(old, new, reason))
    # Renaming takes one step, so each name goes to the end of its chain.
    for old in found:
        while found[old].new in found:
            found[old] = Merge(old, found[found[old].new].new, found[old].reason)
    return list(found.values())


def advice_to_merge(merges: list[Merge]) -> Message:
    pairs = listed(f"{merge.old!r} / {merge.new!r}" for merge in merges)
    option = Option("rename", {merge.old: merge.new for merge in merges[:20]})
    return Message(
        f"Some names never meet, and may be one team: {pairs}.",
        say("If they are, give {}.", option),
    )


def notes_on_spelling(games: Games) -> list[Message]:
    """A note of the surest merges, beyond those of case and spacing, which have a warning."""
    merges = likely_merges(games, surest=True) if len(games.teams) <= _MOST_NOTED else []
    merges = [merge for merge in merges if fold(merge.old) != fold(merge.new)]
    return [advice_to_merge(merges)] if merges else []


def _words(name: str) -> list[str]:
    if not name.isascii():
        name = "".join(
            c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c)
        )
    # In a version such as 1.10, punctuation counts.
    if any(map(str.isdigit, name)):
        return name.casefold().split()
    words = _WORD.findall(name.casefold().replace("'", "").replace(".", ""))
    return [_SHORT.get(word, word) for word in words if word not in _CLUB]


def _shortens(one: str, other: str) -> bool:
    short, long = sorted((one, other), key=len)
    if short == long or not long.isalpha() or len(short) > len(long) - 2:
        return short == long
    letters = iter(long)
    return long.startswith(short) or (short[-1] == long[-1] and all(c in letters for c in short))


def _sharing(
    words: dict[int, list[str]], key: Callable[[list[str]], Hashable]
) -> Iterator[tuple[int, int]]:
    groups = defaultdict(list)
    for team, name in words.items():
        groups[key(name)].append(team)
    for value, teams in groups.items():
        if value and len(teams) <= _MOST_ALIKE:
            yield from combinations(teams, 2)


@dataclass(frozen=True, eq=False)
class _Record:
    """Where and when each team appears."""

    games: Games

    @cached_property
    def _rows(self) -> list[np.ndarray]:
        row, team = members(rows_of(self.games))
        ends = np.cumsum(np.bincount(team, minlength=len(self.games.teams)))
        return np.split(row[np.argsort(team, kind="stable")], ends[:-1])

    @cached_property
    def _days(self) -> np.ndarray | None:
        with suppress(InputError):  # Doubtful dates are an error only where they are needed.
            return (dates := rows_of(self.games).dates) and dates()  # type: ignore[return-value]
        return None

    def clash(self, a: int, b: int) -> bool:
        """Whether two teams meet, or play on one day as often as not."""
        one, other = self._rows[a], self._rows[b]
        days = self._days
        together = (
            days is not None and len(one) > 0 and np.isin(days[one], days[other]).mean() > 0.5
        )
        return bool(together or np.isin(one, other).any())

    def _gap(self, a: int, b: int) -> np.timedelta64 | None:
        """The time from one team's last game to the other's first, if they do not overlap."""
        if self._days is None or not (len(self._rows[a]) and len(self._rows[b])):
            return None
        one, other = self._days[self._rows[a]], self._days[self._rows[b]]
        gap = max(other.min() - one.max(), one.min() - other.max())
        return gap if gap > np.timedelta64(0, "D") else None

    def stand_apart(self, a: int, b: int) -> bool:
        """Whether one name is rare, or the two belong to different times or different columns."""
        rows, sizes = rows_of(self.games), sorted(len(self._rows[team]) for team in (a, b))
        shares = {float((rows.first[self._rows[t]] == t).mean()) for t in (a, b) if sizes[0]}
        return 5 * sizes[0] <= sizes[1] or self._gap(a, b) is not None or shares == {0, 1}

    def succeeds(self, a: int, b: int) -> bool:
        gap, usual = self._gap(a, b), self._usual
        regular = min(len(self._rows[a]), len(self._rows[b])) >= usual / 10
        return gap is not None and bool(gap < _SEASONS_APART) and regular and usual >= 10

    @cached_property
    def _usual(self) -> float:
        return float(np.median([len(rows) for rows in self._rows]))

    def standing(self, team: int) -> tuple:
        """The name to keep is the latest, or else the commonest."""
        rows = self._rows[team]
        last = self._days[rows].max().astype(int) if self._days is not None and len(rows) else 0
        return last, len(rows), team
