"""Team columns: cleans the names, and warns of names that may be one team spelled twice."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from recession.games.cells import DASHES, Column, squash, text
from recession.io.layouts import roles
from recession.io.request import Request, option
from recession.io.sheet import Sheet
from recession.wording import listed

_POLL_RANK = re.compile(r"\(\d{1,3}\)\s+(?=\S)")
_OTHER_RANK = re.compile(r"^(?:#|no\. ?)\d{1,3} | \(\d{1,2}\)$")
_SPACING = re.compile(r"[\s_]+|\.$")
_TYPOGRAPHY = str.maketrans(dict.fromkeys(DASHES, "-") | dict.fromkeys("‘’ʼ´", "'"))
_VENUE = re.compile(r"\s*(?:(@\s*|at\s+)|(?:vs|Vs|VS)\.?\s+)(?=\S)")
_RULE = re.compile(r":?-{3,}:?")


@dataclass(frozen=True, eq=False)
class Teams:
    """Two columns as positions in one list of labels; -1 where a cell is blank.

    `away` is set where opponents are written "vs B" or "@ C", and marks the rows of the latter.
    """

    columns: tuple[str, str]
    labels: list[Any]
    first: np.ndarray
    second: np.ndarray
    ranked: str
    away: np.ndarray | None

    @classmethod
    def of(cls, sheet: Sheet, columns: tuple[str, str]) -> "Teams":
        positions: dict[Hashable, int] = {}
        both = [sheet.column(name) for name in columns]
        away = None
        if squash(columns[1]) in roles.side_spellings(roles.OPPONENT.second, "team"):
            both[1], away = _without_venue(*both)
        # pandas may have made a number of 1860 in one column and left it text in the other.
        texts = {value for column in both for value in column.values if isinstance(value, str)}

        def position(value: Any) -> int:
            label = clean_label(text(value) if texts and text(value) in texts else value)
            return -1 if label is None else positions.setdefault(label, len(positions))

        first, second = (column.spread(map(position, column.values), np.int32) for column in both)
        ranked = min((name for name in texts if _POLL_RANK.match(name.lstrip())), default="")
        return cls(columns, list(positions), first, second, ranked, away)

    @cached_property
    def playing(self) -> np.ndarray:
        """The rows that have two different teams."""
        return (self.first >= 0) & (self.second >= 0) & (self.first != self.second)

    @cached_property
    def are_ids(self) -> bool:
        """Whether the labels are numbers or flags, but for a stray heading or two."""
        words = sum(
            any(map(str.isalpha, text(label))) and not isinstance(label, bool)
            for label in self.labels[:1000]
        )
        return words < min(len(self.labels), 1000) / 2

    def named_in(self, column: Column) -> np.ndarray:
        """The position of the team that each cell of another column names; -2 for none."""
        exact = {text(label): i for i, label in enumerate(self.labels)}
        folded = {_fold(name): i for name, i in exact.items()}
        names = (text(clean_label(cell)) for cell in column.texts)
        return column.spread((exact.get(n, folded.get(_fold(n), -2)) for n in names), np.int32)


def _without_venue(team: Column, opponent: Column) -> tuple[Column, np.ndarray | None]:
    """Part "@ C" into a name and a venue, unless the teams too have names such as @carol."""
    found = [_VENUE.match(cell) for cell in opponent.texts]
    if not any(found) or any(map(_VENUE.match, team.texts)):
        return opponent, None
    names = [
        mark.string[mark.end() :] if mark else value
        for mark, value in zip(found, opponent.values, strict=True)
    ]
    return Column(opponent.codes, names), opponent.spread(bool(m and m[1]) for m in found)


def clean_label(value: Any) -> Any:
    """A name without spaces around it or a poll rank before it; None for a blank."""
    if not isinstance(value, str):
        return value
    name = text(value)
    if name.startswith("("):
        found = _POLL_RANK.match(name)
        return name[found.end() :] if found else name
    return None if not name or _RULE.fullmatch(name) else name


def _fold(name: str) -> str:
    plain = name if name.isascii() else unicodedata.normalize("NFKC", name.translate(_TYPOGRAPHY))
    return _SPACING.sub("", _OTHER_RANK.sub("", plain.casefold()))


def warn_of_lookalikes(labels: Iterable[Any], request: Request) -> None:
    """Warn of names that differ only in case, spacing, punctuation or a rank. They stay apart."""
    alike = defaultdict(list)
    for label in labels:
        if isinstance(label, str):
            alike[_fold(label)].append(label)
    groups = [" / ".join(map(repr, names[:4])) for names in alike.values() if len(names) > 1]
    if groups:
        request.warn(
            "Names that differ only in case, spacing, punctuation or a rank count as different "
            f"teams: {listed(groups)}. If they are one team, spell them alike."
        )


def warn_of_placeholders(labels: Iterable[Any], teams: Teams, request: Request) -> None:
    """Warn of a team called BYE or TBD. It stays, since Bye is a surname too."""
    for label in labels:
        if isinstance(label, str) and label.lower() in roles.PLACEHOLDERS:
            at = teams.labels.index(label)
            sides = zip(teams.columns, (teams.first, teams.second), strict=True)
            filters = option("where", [f"{name}!={label}" for name, side in sides if at in side])
            request.warn(f"{label!r} counts as a team. If it is none, give {filters}.")


def note_namesakes(names: Teams, ids: Teams, rows: np.ndarray, request: Request) -> None:
    """Tell of names that stand for several ids, since names are what counts."""
    rows = rows & ids.playing
    name = np.concatenate([names.first[rows], names.second[rows]])
    code = np.concatenate([ids.first[rows], ids.second[rows]])
    some_code = np.zeros(len(names.labels), np.int32)
    some_code[name] = code
    shared = [names.labels[i] for i in np.unique(name[some_code[name] != code])]
    if shared:
        request.note(
            f"The names {listed(shared)} stand for several values of "
            f"{listed(map(repr, ids.columns))}, and each is read as one team. To part them, name "
            "those columns as the teams."
        )
