"""Filters such as "season=2007" and "week<=17": parsed, never evaluated."""

from __future__ import annotations

import operator
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.games.cells import Column, flag, quoted, squash, text
from recession.games.labels import nearest_names
from recession.games.numerals import missing, to_number, to_numbers
from recession.io.dates import are_dates, parse_dates
from recession.io.layouts import roles
from recession.io.request import Request, find_column, strings
from recession.io.sheet import Sheet
from recession.wording import listed

ORDERINGS: dict[str, Callable[[Any, Any], Any]] = {
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}
_FILTER = re.compile(r"([^<>=!]+)(<=|>=|!=|==|=|<|>)(?![<>=])(.*)", re.DOTALL)
_ISO_DATE = re.compile(r"[0-9]{4}-[0-9]{2}-[0-9]{2}")
_YEAR = re.compile(r"(?:1[5-9]|2[01])[0-9]{2}")
_CODE = re.compile(r"0[0-9]")
_LONG = re.compile(r"-?[0-9]{16,100}")
_EXAMPLES = 1000


@dataclass(eq=False)
class Condition:
    """One filter. It remembers its matches, so that a filter or value with none can be named."""

    written: str
    name: str
    sign: str
    values: list[str]
    request: Request
    matched: bool = False
    found: set[str] = field(default_factory=set)
    yearly: bool = False
    examples: dict[str, None] = field(default_factory=dict)
    date_order: str | None = None

    @property
    def days(self) -> list[np.datetime64]:
        """The values as dates, if that is what they all are."""
        if not all(map(_ISO_DATE.fullmatch, self.values)):
            return []
        try:
            return [np.datetime64(value, "D") for value in self.values]
        except ValueError:
            raise InputError(
                f"The filter {self.written!r} has a date that does not exist."
            ) from None

    @property
    def absent(self) -> list[str]:
        """The values of = or != that no cell has had so far. A blank is never a slip."""
        return [v for v in self.values if v and v not in self.found and self.sign not in ORDERINGS]

    @property
    def has_years(self) -> bool:
        return all(map(_YEAR.fullmatch, self.values))

    def by_year(self, cells: pd.Series) -> bool:
        """Whether the values are years and the column has dates, whose years are then compared."""
        if self.has_years and not self.yearly:
            named = squash(self.name) in roles.spellings(roles.SINGLE["date"])
            self.yearly = are_dates(Column.of(cells.dropna().iloc[:_EXAMPLES]).texts, named)
        return self.yearly

    def hint(self, value: str) -> str:
        """The column's values that are most like this one."""
        nearest = nearest_names(value, self.examples) or list(self.examples)[:5]
        return f"The column has values such as {listed(map(quoted, nearest))}"

    def column(self, names: Sequence[str]) -> str:
        return find_column(self.name, names, f"for the filter {self.written!r}")

    def mask(self, cells: pd.Series, decimal_comma: bool = False) -> np.ndarray:
        """Which cells pass."""
        if self.by_year(cells):
            cells = pd.Series(pd.DatetimeIndex(self._dates(cells)).year, cells.index)
        if self.sign in ORDERINGS:
            passed = self._ordered(cells, decimal_comma)
        else:
            passed = self._equal(cells) != (self.sign == "!=")
        self.matched |= bool(passed.any())
        if (self.absent or not self.matched) and len(self.examples) < _EXAMPLES:
            self.examples |= {text(v)[:100]: None for v in Column.of(cells).values[:_EXAMPLES]}
        return passed

    def _dates(self, cells: pd.Series) -> np.ndarray:
        # Headings such as "Playoffs" sit in date columns; like blanks, they pass no comparison.
        if cells.dtype.kind not in "biufM":
            cells = cells.astype("string[pyarrow]")
            cells = cells.where(cells.str.contains("[0-9]").fillna(False))
            if cells.str.contains("??", regex=False).any():  # As in PGN's 2024.??.??
                cells = cells.where(~cells.str.match("[0-9]{4}"), cells.str.replace("??", "01"))
                if self.days:
                    self.request.note(
                        f"The filter {self.written!r} takes an unknown month or day as the first."
                    )
        order = self.request.date_order or self.date_order
        dates, self.date_order = parse_dates(cells, order, allow_missing=True)
        return dates

    def _ordered(self, cells: pd.Series, decimal_comma: bool) -> np.ndarray:
        if self.days:
            return ORDERINGS[self.sign](self._dates(cells), self.days[0])
        numbers = to_numbers(cells, decimal_comma)
        words = np.isnan(numbers) & ~missing(cells, numbers)
        if words.any():
            others = listed(map(quoted, Column.of(cells[words]).values[:20]), 4)
            self.request.note(
                f"The filter {self.written!r} left out the rows with no number there: {others}."
            )
        return ORDERINGS[self.sign](numbers, to_number(self.values[0]))

    def _equal(self, cells: pd.Series) -> np.ndarray:
        if self.days:
            dates = self._dates(cells)
            self.found.update(np.compress(np.isin(self.days, dates), self.values).tolist())
            return np.isin(dates, self.days)
        column, values = Column.of(cells), set(self.values)
        # 7 equals 7.0 and 07, but a code that the user writes as 007 is only itself.
        numbers: dict[float | int, set[str]] = {}
        for value in values:
            if not _CODE.match(value) and (number := _exact(value)) == number:
                numbers.setdefault(number, set()).add(value)
        truths = {value for value in values if flag(value) is not None}

        def equal(cell: str) -> bool:
            same = {cell} & values
            if numbers:
                same.update(numbers.get(_exact(cell), ()))
            for value in truths:
                if flag(cell) == flag(value) and {cell.lower(), value.lower()} & {"true", "false"}:
                    same.add(value)
            self.found |= same
            return bool(same)

        return column.spread(map(equal, column.texts))


def _exact(cell: str) -> float | int:
    """A number, or nan. Long ids stay whole, since as floats their neighbours would equal them."""
    return int(cell) if _LONG.fullmatch(cell) else to_number(cell)


def parse_filters(where: Any, request: Request) -> list[Condition]:
    """Turn the `where` argument into conditions."""
    return [_parse(written, request) for written in strings("where", where)]


def _parse(written: str, request: Request) -> Condition:
    found = _FILTER.fullmatch(written)
    if not found or not found[1].strip():
        raise InputError(
            f"The filter {written!r} must be a column, then one of = != < <= > >=, then a value.",
            "An example is 'season=2007'.",
        )
    name, sign, value = text(found[1]), found[2].replace("==", "="), text(found[3])
    if len(value) > 1 and value[0] == value[-1] and value[0] in "'\"":
        values = [value[1:-1]]
    else:
        values = [value] if sign in ORDERINGS else [text(part) for part in value.split("|")]
    condition = Condition(written, name, sign, values, request)
    if not condition.days and sign in ORDERINGS and np.isnan(to_number(values[0])):
        raise InputError(
            f"The filter {written!r} needs a number, or a date such as 2024-01-31, after {sign}.",
            "Give each condition as a filter of its own.",
        )
    return condition


def apply_filters(sheet: Sheet, conditions: Sequence[Condition]) -> Sheet:
    """The rows that pass every condition."""
    passed = np.ones(len(sheet), bool)
    for condition in conditions:
        name = condition.column(sheet.names)
        if name in sheet.unsaved:
            raise InputError(sheet.unsaved[name])
        passed &= condition.mask(sheet.frame[name], sheet.decimal_comma)
    return sheet.take(passed)


def warn_of_absent_values(conditions: Sequence[Condition]) -> None:
    """Once every row has been seen, warn of values that none had: they may be misspelled."""
    for condition in conditions:
        if absent := condition.absent:
            condition.request.warn(
                f"No row has {listed(map(quoted, absent))}, which the filter "
                f"{condition.written!r} names. {condition.hint(absent[0])}."
            )


def nothing_matched(conditions: Sequence[Condition]) -> InputError:
    """The error for filters that leave no row."""
    for condition in conditions:
        if not condition.matched:
            if not condition.examples:
                return InputError("There are no games: the table has a header but no rows.")
            return InputError(
                f"No row matches the filter {condition.written!r}. "
                f"{condition.hint(condition.values[0])}.",
                "Change the filter or leave it out.",
            )
    return InputError(
        f"No row matches all of the filters {listed(repr(c.written) for c in conditions)} at once.",
        "Leave one out; to allow either of two values, write 'season=2007|2008'.",
    )
