"""What the user asked of `read`, checked once, and how messages spell those options."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

from recession.errors import InputError, check_choice, warn
from recession.games.cells import quoted, squash, text
from recession.games.labels import nearest_names
from recession.wording import listed

ROLES = (
    *("winner", "loser", "first", "second", "first_score", "second_score", "score", "result"),
    *("first_wins", "second_wins", "draws", "count", "venue", "neutral", "date"),
)
MEANINGS = ("first", "second", "draw", "skip")
DATE_ORDERS = ("dmy", "mdy", "ymd")


@dataclass(eq=False)
class Request:
    """The options of one call, and the notes that gather while it runs.

    `columns` maps a role to its column, or to "" where the user has turned the role off. `needed`
    is set once only some columns matter, so that a columnar file can leave the others unread.
    `compound` gathers the columns that hold lists or records.
    """

    columns: dict[str, str] = field(default_factory=dict)
    labels: dict[str, str] = field(default_factory=dict)
    keep: tuple[str, ...] = ()
    date_order: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    notes: list[str] = field(default_factory=list)
    needed: list[str] | None = None
    compound: set[str] = field(default_factory=set)

    def __post_init__(self) -> None:
        self.columns = _pairs("columns", self.columns, "{'winner': 'w_name'}")
        self.labels = _pairs("labels", self.labels, "{'split': 'draw'}")
        self.keep = strings("keep", self.keep)
        for role in self.columns:
            if role not in ROLES:
                raise InputError(f"{role!r} is not a role. The roles are {', '.join(ROLES)}.")
        for label, meaning in self.labels.items():
            check_choice(f"The meaning of the label {label!r}", meaning, MEANINGS)
        if self.date_order is not None:
            check_choice("date_order", self.date_order, DATE_ORDERS)

    def note(self, message: str) -> None:
        """Tell the user, once, how something was read."""
        if message not in self.notes:
            self.notes.append(message)

    def warn(self, message: str) -> None:
        """Note something that may well be a fault in the data, and raise a warning too."""
        if message not in self.notes:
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


def _pairs(name: str, given: Any, example: str) -> dict[str, str]:
    if given is not None and not isinstance(given, Mapping):
        raise InputError(f"{name} must be a dict such as {example}; got {given!r}.")
    return {text(key): text(value) for key, value in (given or {}).items()}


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


def option(keyword: str, value: Any) -> str:
    """Spell an option for Python and for the command line.

    Examples
    --------
    >>> print(option("columns", {"result": "FTR"}))
    columns={'result': 'FTR'} (--column result=FTR)
    """
    flag = "--" + keyword.removesuffix("s").replace("_", "-")
    if isinstance(value, dict):
        words = [f"{key}={entry or ''}" for key, entry in value.items()]
    else:
        words = value if isinstance(value, list) else [value]
    return f"{keyword}={value!r} ({' '.join(f'{flag} {shlex.quote(word)}' for word in words)})"
