"""Dates in their usual spellings. A day and a month that could be swapped are never guessed."""

import datetime as dt
import re
from collections.abc import Iterable

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.games.cells import Column, is_missing, quoted
from recession.games.rows import row_name
from recession.wording import Option

_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:n]: i for i, name in enumerate(_NAMES.split(), 1) for n in (3, 4, 9)}
_CLOCK = r"[T ,]+[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[AaPp][Mm])?"
_ZONE = r"(?: ?(?:Z|[A-Z]{3,4})?(?:[-+][0-9]{2}(?::?[0-9]{2})?)?)"
_MARK = re.compile(r"\([^()]*\)|\[[^][]*\]|[*†‡]+$|(?<=\d)(?:st|nd|rd|th)\b|\b(?:of|at)\b")
_WEEKDAY = re.compile(r"\b(?:mon|tues?|wed(?:nes)?|thu(?:rs?)?|fri|sat(?:ur)?|sun)(?:day)?\b")
_WORDS = re.compile(r"[0-9]+|[a-z]+|\?")
_NUMBER = re.compile(r"[0-9]{4,13}(?:\.[0-9]+)?|[1-9]\.[0-9]+[eE]\+?(?:0?9|12)")
_DOTTED = re.compile(r"[0-9]+\. ?[0-9]+\. ?[0-9]")
_SPREADSHEET_EPOCH, _UNIX_EPOCH = dt.date(1899, 12, 30), dt.date(1970, 1, 1)
# As in POSIX, the two-digit years from 69 on are in the 1900s.
_PIVOT = 69


def parse_dates(
    cells: pd.Series, order: str | None, allow_missing: bool = False
) -> tuple[np.ndarray, str | None]:
    """Return a column as datetime64 days, and the order of day and month if it is now known.

    With `allow_missing`, blank cells give NaT. Anything else that is no date is an error.
    """
    if cells.dtype.kind not in "biuf":
        # Without the time of day there are few distinct values. The day stays the local one.
        cells = cells.astype("string[pyarrow]").str.replace(_CLOCK + _ZONE, " ", regex=True)
    column = Column.of(cells)
    orders = (order,) if order else ("dmy", "mdy")
    readings = [np.array([_day(cell, o) for cell in column.texts], "M8[D]") for o in orders]
    excused = np.array([allow_missing and is_missing(cell) for cell in column.texts], bool)
    failures = [np.isnat(days) & ~excused for days in readings]
    best = int(np.argmin([failed.sum() for failed in failures]))

    def example(among: np.ndarray) -> str:
        at = int(among[column.codes].argmax())
        return f"{row_name(cells.index[at])} has {quoted(cells.iloc[at])} in {cells.name!r}"

    if failures[best].any():
        cell = column.texts[column.codes[failures[best][column.codes].argmax()]]
        raise InputError(
            f"{example(failures[best])}, which is not a date like the others.",
            "Write it as 2024-01-31, or leave it out with ",
            Option("where", [f"{cells.name}!={cell}"]),
            ".",
        )
    differ = readings[0].view(np.int64) != readings[-1].view(np.int64)
    if differ.any() and not any(failed.any() for failed in failures):
        raise InputError(
            f"{example(differ)}, where day and month could be swapped, and no row settles it.",
            *("Give ", Option("date_order", "dmy"), " for day first, or "),
            *(Option("date_order", "mdy"), " for month first."),
        )
    return readings[best][column.codes], orders[best] if order or differ.any() else None


def date_order(cells: Iterable[str]) -> str | None:
    """The order of day and month, where these dates show it."""
    shown = {
        "dmy" if _day(cell, "dmy") else "mdy"
        for cell in (re.sub(_CLOCK + _ZONE, " ", cell[:100]) for cell in cells)
        if (_day(cell, "dmy") is None) != (_day(cell, "mdy") is None)
    }
    return shown.pop() if len(shown) == 1 else None


def are_dates(cells: Iterable[str], named: bool) -> bool:
    """Whether most cells are whole dates. Numbers but 20240131 count only if `named` as dates."""

    def is_date(cell: str) -> bool:
        cell = re.sub(_CLOCK + _ZONE, " ", cell[:100]).replace(".??", ".01")
        plain = len(cell) == 8 or (len(cell) > 8 and not _NUMBER.fullmatch(cell))
        return (plain or (named and len(cell) > 4)) and any(_day(cell, o) for o in ("dmy", "mdy"))

    found = [is_date(cell) for cell in cells if not is_missing(cell)]
    return 2 * sum(found) > len(found)


def _day(cell: str, order: str) -> dt.date | None:
    try:
        if _NUMBER.fullmatch(cell):
            return _from_number(int(float(cell)))
        return _from_words(cell, order) if len(cell) < 100 else None
    except (ValueError, OverflowError):
        return None


def _from_number(number: int) -> dt.date | None:
    """A year, a spreadsheet's serial number, 20240131, or Unix seconds or milliseconds."""
    digits = len(str(number))
    if digits == 4 and number < 2200:
        return dt.date(number, 1, 1)
    if digits == 5:
        return _SPREADSHEET_EPOCH + dt.timedelta(number)
    if digits == 8:
        return dt.date(number // 10_000, number // 100 % 100, number % 100)
    if digits in (9, 10, 12, 13):
        return _UNIX_EPOCH + dt.timedelta(number // (86_400 if digits < 11 else 86_400_000))
    return None


def _from_words(cell: str, order: str) -> dt.date | None:
    words = _WORDS.findall(_WEEKDAY.sub(" ", _MARK.sub(" ", cell.lower())))
    months = [word for word in words if word in _MONTHS]
    if len(words) == 2 and len(words[0]) == 4 and len(words[1]) == 2 and not months:
        words.append("1")
    if len(words) != 3 or len(months) > 1:
        return None
    if months:
        one, other = (word for word in words if word not in _MONTHS)
        year, day = (one, other) if len(one) == 4 or order == "ymd" else (other, one)
        month = str(_MONTHS[months[0]])
    elif len(words[0]) == 4 or order == "ymd":
        year, month, day = words
    elif order == "dmy" or (_DOTTED.search(cell) and int(words[1]) <= 12):
        day, month, year = words  # With points between the parts, custom puts the day first.
    else:
        month, day, year = words
    if len(year) not in (2, 4):
        return None
    century = 0 if len(year) == 4 else 1900 if int(year) >= _PIVOT else 2000
    return dt.date(century + int(year), int(month), int(day))
