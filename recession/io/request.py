"""What the user asked of `read`, checked once, and the notes that gather while it runs."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from recession.errors import InputError, check_choice, warn
from recession.games.cells import quoted, squash, text
from recession.games.labels import nearest_names
from recession.io.sheet import Joint
from recession.wording import Message, Option, Part, Words, listed

ROLES = (
    *("winner", "loser", "first", "second", "first_score", "second_score", "score", "result"),
    *("first_wins", "second_wins", "draws", "count", "venue", "neutral", "date"),
    *("pair", "event", "item", "rank"),
)
# The roles that several columns may fill together.
JOINT_ROLES = ("winner", "loser", "first", "second", "result", "score", "event", "item", "rank")
MEANINGS = ("first", "second", "draw", "tie", "skip", "last")
REPEATS = ("auto", "once", "keep")
EVERY_NUMBER = "*"
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(eq=False)
class Request:
    """The options of one call, and the notes that gather while it runs.

    `columns` maps a role to its column or columns, or to "" where the user has turned the role off.
    `needed` is set once only some columns matter, so that a columnar file can skip the rest.
    `compound` gathers the columns that hold lists or records. `in_halves` is set where a game
    needs its two rows, so that the second is no repeat to tell of.
    """

    columns: dict[str, Any] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    keep: tuple[str, ...] = ()
    date_order: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    rename: dict[str, Any] = field(default_factory=dict)
    repeats: str = "auto"
    top_k: bool = False
    notes: list[str] = field(default_factory=list)
    in_halves: bool = False
    needed: list[str] | None = None
    compound: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        columns = _mapping("columns", self.columns, "{'winner': 'w_name'}")
        self.columns = {role: _names(role, given) for role, given in columns.items()}
        labels = _mapping("labels", self.labels, "{'split': 'draw'}")
        self.labels = {label: text(meaning) for label, meaning in labels.items()}
        self.keep = strings("keep", self.keep)
        check_choice("repeats", self.repeats, REPEATS)
        for label, meaning in self.labels.items():
            check_choice(f"The meaning of the label {label!r}", meaning, MEANINGS)
        if self.date_order is not None:
            check_choice("date_order", self.date_order, DATE_ORDERS)

    @property
    def by_position(self) -> bool:
        """Whether columns were given, and all by their numbers."""
        lists = ([names] if isinstance(names, str) else names for names in self.columns.values())
        given = re.findall("[^+, ]+", ",".join(name for names in lists for name in names))
        return bool(given) and all(name.isdecimal() and name != "0" for name in given)

    def note(self, cause: str, *advice: Part) -> None:
        """Tell the user, once, how something was read."""
        if (message := Message(cause, *advice)) not in self.notes:
            self.notes.append(message)

    def warn(self, cause: str, *advice: Part) -> None:
        """Note something that may well be a fault in the data, and raise a warning too."""
        if (message := Message(cause, *advice)) not in self.notes:
            self.notes.append(message)
            warn(message)


class Needed(str):
    """The name of a column to keep, which knows what it is for, should it be missing."""

    purpose: str

    def __new__(cls, name: str, purpose: str) -> "Needed":
        needed = super().__new__(cls, name)
        needed.purpose = purpose
        return needed


def strings(name: str, values: Any) -> tuple[str, ...]:
    """An argument that is one string or several, as a tuple."""
    given = () if values is None else values
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    found = tuple(given)
    if isinstance(given, Mapping) or not all(isinstance(value, str) for value in found):
        raise InputError(f"{name} must be a string or a list of strings; got {values!r}.")
    return found


def _mapping(name: str, given: Any, example: str) -> dict[str, Any]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict such as {example}; got {given!r}.")
    return {text(key): value for key, value in (given or {}).items()}


def _names(role: str, given: Any) -> str | tuple[str, ...]:
    if role not in ROLES:
        raise InputError(f"{role!r} is not a role. The roles are {', '.join(ROLES)}.")
    if isinstance(given, str | bytes) or not isinstance(given, Iterable):
        return text(given)
    if role not in JOINT_ROLES:
        raise InputError(f"The role {role!r} takes one column; got {given!r}.")
    return tuple(map(text, given)) or ""


def find_columns(role: str, given: str | tuple[str, ...], names: Sequence[str]) -> str:
    """The column or columns for a role: by name or position, as a list, or as "a,b" or "a+b"."""

    def one(wanted: str) -> str:
        if wanted not in names and wanted.isdecimal() and 0 < int(wanted[:9]) <= len(names):
            return names[int(wanted) - 1]
        return find_column(wanted, names, f"for the role {role!r}")

    if isinstance(given, tuple):
        return Joint([one(name) for name in given])
    if not given or (given == EVERY_NUMBER and role in ("score", "rank")):
        return given
    if given not in names and role in JOINT_ROLES:
        for mark in "+,":
            pieces = [piece.strip() for piece in given.split(mark) if piece.strip()]
            whole = len(pieces) > 1 and squash(given) in map(squash, names)
            if mark in given and pieces and not whole:
                return Joint([one(piece) for piece in pieces], one_name=mark == "+")
    return one(given)


def find_column(wanted: str, names: Sequence[str], purpose: str) -> str:
    """The column that the user means, whatever its case and spacing."""
    if wanted in names:
        return wanted
    alike = [name for name in names if squash(name) == squash(wanted)]
    if len(alike) == 1:
        return alike[0]
    nearest = alike or nearest_names(wanted, names)
    hint = f"Did you mean {' or '.join(map(quoted, nearest))}? " if nearest else ""
    raise InputError(
        f"There is no column {wanted!r} {purpose}. {hint}"
        f"The columns are {listed(map(quoted, names), 15)}."
    )


def say(template: str, *parts: Part) -> Words:
    """Advice with a part in the place of each {}, so that its options stay data.

    Examples
    --------
    >>> print(say("Give {}.", naming(result="FTR")))
    Give columns={'result': 'FTR'}.
    """
    start, *rest = template.split("{}")
    return Words(start, *(each for pair in zip(parts, rest, strict=True) for each in pair))


def naming(**roles: Any) -> Option:
    """The option that gives these roles these columns."""
    lists = {r: n.parts for r, n in roles.items() if isinstance(n, Joint) and not n.one_name}
    plain = {role: str(name) for role, name in roles.items() if isinstance(name, str)}
    return Option("columns", roles | plain | {role: list(some) for role, some in lists.items()})


def without(name: str, *cells: str) -> Option:
    """The filter that leaves out the rows with any of these cells."""
    values = (f'"{cell}"' if "|" in cell else cell for cell in cells)
    return Option("where", [f"{name}!={value[:200]}" for value in values])
