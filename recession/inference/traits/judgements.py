"""A table of comparisons on several traits, as items and scores of +1, 0 and -1."""

from __future__ import annotations

import re
from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError, NotApplicableError, check_choice
from recession.games.cells import Column, quoted, squash, text
from recession.games.games import Games
from recession.games.numerals import to_number, to_numbers
from recession.games.rows import Rows
from recession.inference.traits.pairs import item_columns, read_items
from recession.io.layouts.marks import is_draw
from recession.io.layouts.teams import warn_of_lookalikes
from recession.io.request import Request, find_column, option
from recession.io.table import read_table
from recession.wording import counted, listed

_SKIP, _UNKNOWN = 2, 3
_MEANINGS = {"first": 1, "second": -1, "tie": 0, "draw": 0, "skip": _SKIP}
_SYMBOLS = {"+": 1, ">": 1, "<": -1, "=": 0}
_BLANKS = frozenset({"", "na", "n/a", "nan", "null", "#n/a"})
_TIES = frozenset({"nodifference", "similar", "equallygood", "aboutthesame", "indifferent"})
_SIDES = (("first", "second"), ("left", "right"), ("a", "b"), ("home", "away"), ("1", "2"))
_STEMS = ("", "item", "model", "option", "team", "player", "side", "response")


@dataclass(frozen=True, eq=False)
class Judgements:
    """Comparisons with their multiplicities. A score is +1 where `first` is preferred."""

    items: tuple[Hashable, ...]
    traits: tuple[Hashable, ...]
    first: np.ndarray
    second: np.ndarray
    scores: np.ndarray
    counts: np.ndarray
    skipped: list[tuple[Any, str]]
    notes: tuple[str, ...]

    def games(self, trait: int) -> Games:
        """One trait's comparisons, with its ties as draws."""
        outcomes = (self.counts * (self.scores[:, trait] == s).astype(float) for s in (1, -1, 0))
        return Games(self.items, Rows(self.first, self.second, *outcomes))  # type: ignore[arg-type]


def read_judgements(
    source: Any,
    sides: tuple[Any, Any, Any],
    traits: list[Any],
    count: Any,
    labels: Mapping[Any, str] | None,
    where: Iterable[str] | str,
) -> Judgements:
    """Read a frame or a file. `sides` is the user's first, second and pair."""
    meanings = _check_labels(labels)
    table = read_table(source, where)
    request, names = Request(notes=list(table.attrs.get("notes", ()))), list(table.columns)
    columns = item_columns(names, *sides)
    judged = [find_column(text(trait), names, "for a trait") for trait in traits]
    counter = [] if count is None else [find_column(text(count), names, "for the counts")]
    used = [*columns, *judged, *counter]
    for name in used:
        if used.count(name) > 1:
            raise InputError(
                f"The column {name!r} is named twice. A column holds the items, one primary trait, "
                "one concomitant trait or the counts."
            )
    if table.empty:
        raise InputError("There are no comparisons: the table has a header but no rows.")
    items, first, second = read_items(table, columns)
    warn_of_lookalikes(items, request)
    reader = _Reader(table, columns, items, first, second, meanings)
    scores = reader.scores(judged, request)
    counts = _counts(table, counter[0]) if counter else np.ones(len(table), np.int64)
    lacking = scores == _SKIP
    out = lacking.any(axis=1) | (first == second)
    skipped = [
        (
            table.index[at].item() if isinstance(table.index[at], np.generic) else table.index[at],
            "an item against itself"
            if first[at] == second[at]
            else f"no judgement of {judged[lacking[at].argmax()]!r}",
        )
        for at in np.flatnonzero(out)
    ]
    reasons = listed(dict.fromkeys(reason for _, reason in skipped), 3)
    kept = ~out & (counts > 0)
    if not kept.any():
        raise NotApplicableError(
            f"No comparison is left to test ({reasons or 'all counts are 0'})."
        )
    if skipped:
        request.warn(
            f"Left out {counted(len(skipped), 'row')} ({reasons}): row "
            f"{listed(row for row, _ in skipped)}; see `skipped`."
        )
    present, codes = np.unique([first[kept], second[kept]], return_inverse=True)
    codes = codes.reshape(2, -1).astype(np.int32)
    return Judgements(
        tuple(items[i] for i in present),
        tuple(t if not isinstance(t, str) else n for t, n in zip(traits, judged, strict=True)),
        codes[0],
        codes[1],
        scores[kept],
        counts[kept],
        skipped,
        tuple(request.notes),
    )


def _check_labels(labels: Mapping[Any, str] | None) -> dict[str, int]:
    if labels is not None and not isinstance(labels, Mapping):
        raise InputError(f"labels must be a dict such as {{'unsure': 'tie'}}; got {labels!r}.")
    for label, meaning in (labels or {}).items():
        check_choice(f"The meaning of the label {label!r}", meaning, _MEANINGS)
    return {text(label): _MEANINGS[meaning] for label, meaning in (labels or {}).items()}


def _counts(table: pd.DataFrame, name: str) -> np.ndarray:
    counts = to_numbers(table[name], table.attrs.get("decimal_comma", False))
    good = (counts >= 0) & (counts < 2**40) & (counts == np.floor(counts))
    if not good.all():
        at = int(good.argmin())
        raise InputError(
            f"Row {table.index[at]} has {quoted(table[name].iloc[at])} in {name!r}. A count is "
            "a whole number, 0 or more and below a trillion."
        )
    return counts.astype(np.int64)


def _side_words(columns: tuple[str, ...]) -> dict[str, int]:
    """Words for the two sides. With first="model_b", "b" is the first side."""
    endings = [re.split(r"[\W_]+|(?<=\D)(?=\d)", name.casefold())[-1] for name in columns]
    words: dict[str, int] = {}
    for one, other in _SIDES:
        sign = -1 if endings == [other, one] else 1
        for stem in _STEMS[one.isdigit() :]:
            words |= {stem + one: sign, stem + other: -sign}
    if len({squash(name) for name in columns} - {""}) == 2:
        words |= {squash(columns[0]): 1, squash(columns[1]): -1}
    return words


@dataclass(frozen=True, eq=False)
class _Reader:
    """Gives each trait's cell its meaning, which may depend on the row's two items."""

    table: pd.DataFrame
    columns: tuple[str, ...]
    items: tuple[Hashable, ...]
    first: np.ndarray
    second: np.ndarray
    labels: dict[str, int]

    def scores(self, traits: list[str], request: Request) -> np.ndarray:
        cells = [Column.of(self.table[name]) for name in traits]
        numbers = [
            {to_number(cell) for cell in column.texts if cell not in self.labels}
            for column in cells
        ]
        numbers = [{number for number in found if number == number} for found in numbers]
        # One -1 shows that the table is written in signs, even where the items are numbers too.
        signed = any(-1 in found for found in numbers) and "-1" not in map(text, self.items)
        everywhere = set().union(*numbers)
        scores = []
        for name, column, own in zip(traits, cells, numbers, strict=True):
            # Another column's signs do not make a tie of False.
            truths = any(cell.casefold() == "false" for cell in column.texts)
            signs = signed and not truths and (-1 in own or own <= {0, 1})
            coding = {1.0: 1, 0.0: 0, -1.0: -1} if signs else _coding(everywhere - {-1})
            scores.append(self._column(name, column, coding, signs))
        ones = [i for i, item in enumerate(self.items) if text(item) == "1"]
        if everywhere == {1} and np.isin(self.second, ones).any():
            request.warn(
                "The only number in the traits is 1, which is read as the item 1. If it means the "
                f"first item of each row, say so with {option('labels', {'1': 'first'})}."
            )
        return np.column_stack(scores)

    def _column(self, name: str, column: Column, coding: dict, signs: bool) -> np.ndarray:
        exact = {text(item): i for i, item in enumerate(self.items)}
        folded = {spelling.casefold(): i for spelling, i in exact.items()}
        words = _side_words(self.columns)
        named, general = [], []
        for cell in column.texts:
            sense = self._meaning(cell, coding, words, "+" in column.texts)
            if cell in self.labels or (signs and to_number(cell) in coding):
                position = -1
            elif cell in exact:
                # An item's name is never a side or a tie, not even in a row without that item.
                position, sense = exact[cell], _UNKNOWN
            else:
                position = -1 if cell in self.columns else folded.get(cell.casefold(), -1)
            named.append(position)
            general.append(sense)
        item, meaning = column.spread(named, np.int32), column.spread(general, np.int8)
        by_name = np.select([item == self.first, item == self.second], [1, -1], _UNKNOWN)
        scores = np.where(by_name == _UNKNOWN, meaning, by_name).astype(np.int8)
        doubtful = (meaning != _UNKNOWN) & (meaning != scores)
        bad = ((scores == _UNKNOWN) | doubtful) & (self.first != self.second)
        if bad.any():
            at = int(bad.argmax())
            raise self._error(name, column.texts[column.codes[at]], at, bool(doubtful[at]))
        return scores

    def _meaning(self, cell: str, coding: dict, words: dict[str, int], plus: bool) -> int:
        if cell in self.labels:
            return self.labels[cell]
        if cell.casefold() in _BLANKS:
            return _SKIP
        if cell in _SYMBOLS or (plus and cell in ("-", "−")):
            return _SYMBOLS.get(cell, -1)
        if (number := to_number(cell)) == number:
            return coding.get(number, _UNKNOWN)
        if squash(cell) in words:
            return words[squash(cell)]
        return 0 if is_draw(cell) or squash(cell) in _TIES else _UNKNOWN

    def _error(self, name: str, cell: str, at: int, doubtful: bool) -> InputError:
        one, other = (quoted(self.items[side[at]]) for side in (self.first, self.second))
        if doubtful:
            fault = f"could be the name of {one} or {other}, or could be a side or a tie"
        elif to_number(cell) == 0:
            fault = f"could mean a tie or a preference for {other} over {one}"
        else:
            fault = f"is neither of its items, {one} and {other}, nor a side, +1, -1 or a tie word"
        return InputError(
            f"Row {self.table.index[at]} has {quoted(cell)} in {name!r}, which {fault}. Correct "
            f"it, or give its meaning (first, second, tie or skip) as in "
            f"{option('labels', {cell[:60]: 'tie'})}."
        )


def _coding(numbers: set[float]) -> dict[float, int]:
    """What numbers mean in a table without a -1. Beside 1 alone, 0 may be a loss or a tie."""
    if 0.5 in numbers and numbers <= {0, 0.5, 1}:
        return {1: 1, 0.5: 0, 0: -1}
    return {1: 1, 2: -1} if numbers <= {1, 2} else {1: 1}
