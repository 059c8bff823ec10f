"""Which two items each row compares, from two columns or from one that holds both."""

from __future__ import annotations

import re
from collections.abc import Hashable
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.games.cells import quoted, squash, text
from recession.games.labels import encode
from recession.io.request import find_column
from recession.wording import listed

_USUAL_SIDES = (
    *((f"{stem}a", f"{stem}b") for stem in ("", "item", "model", "option", "team", "player")),
    *((f"{stem}1", f"{stem}2") for stem in ("item", "model", "option", "team", "player")),
    ("first", "second"),
    ("left", "right"),
)
_USUAL_PAIRS = ("pair", "options", "items")
# The surest first, so that "Smith, J vs Jones, K" is not cut at its commas.
_SEPARATORS = tuple(
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        r"\s(?:vs?\.?|versus)\s",
        r"\|",
        ";",
        ",",
        "_vs?_",
        r"\s[-–—/]\s",
        "/",
        ":",
        "-",
    )
)
_QUOTED_PAIR = re.compile(r"""(['"])(.*?)\1\s*,?\s*(['"])(.*?)\3""")


def item_columns(names: list[str], first: Any, second: Any, pair: Any) -> tuple[str, ...]:
    """The two columns of items, or the one column of pairs: as given, or under a usual name."""
    if pair is not None and (first is not None or second is not None):
        raise InputError("Give the items' columns as first and second, or as pair; not both.")
    if pair is not None or (first is not None and second is None):
        return (find_column(text(first if pair is None else pair), names, "for the pair"),)
    if first is not None:
        found = tuple(find_column(text(name), names, "for the items") for name in (first, second))
        return found[:1] if found[0] == found[1] else found
    if second is not None:
        raise InputError("The column of the second item is given, but not that of the first.")
    spelled = {squash(name): name for name in names}
    for usual in (*_USUAL_SIDES, *((name,) for name in _USUAL_PAIRS)):
        if all(name in spelled for name in usual):
            return tuple(spelled[name] for name in usual)
    raise InputError(
        "Name the columns of the two items with first and second, or one column that holds both "
        f"with pair. The columns are {listed(map(quoted, names), 15)}."
    )


def read_items(
    table: pd.DataFrame, columns: tuple[str, ...]
) -> tuple[tuple[Hashable, ...], np.ndarray, np.ndarray]:
    """The sorted items, and the position among them of each row's first and second."""
    if len(columns) == 1:
        first, second = _split_column(table[columns[0]])
    else:
        first, second = (table[name].tolist() for name in columns)
    labels, *sides = encode(first, second)
    # A frame may hold 7 in one column and "7" in the other, or a name with spaces around it.
    words = {text(label) for label in labels if isinstance(label, str)}
    clean = [(text(label) or None) if text(label) in words else label for label in labels]
    items, renamed, _ = encode([*clean, None], [])
    for name, codes in zip((columns[0], columns[-1]), sides, strict=True):
        blank = renamed[codes] < 0
        if blank.any():
            raise InputError(
                f"Row {table.index[blank.argmax()]} has no item in {name!r}. Name the item or "
                "remove the row."
            )
    return items, renamed[sides[0]], renamed[sides[1]]


def _split_column(cells: pd.Series) -> tuple[list[Any], list[Any]]:
    known: dict[str, list[Any]] = {}
    pairs = []
    for row, cell in zip(cells.index, cells.tolist(), strict=True):
        if isinstance(cell, list | tuple | np.ndarray):
            pair = cell.tolist() if isinstance(cell, np.ndarray) else list(cell)
        else:
            cell = text(cell)
            pair = known[cell] if cell in known else known.setdefault(cell, _split(cell))
        if len(pair) != 2:
            raise InputError(
                f"Row {row} has {quoted(cell)} in {cells.name!r}, which must name two items, as in "
                "'A,B' or 'A vs B'. If the items have a column each, name both as first and second."
            )
        pairs.append(pair)
    return [pair[0] for pair in pairs], [pair[1] for pair in pairs]


def _split(cell: str) -> list[str]:
    inner = cell[1:-1].strip() if cell[:1] + cell[-1:] in ("()", "[]", "{}") else cell
    found = _QUOTED_PAIR.fullmatch(inner)
    if found and found[3] not in found[4] and found[1] not in found[2]:
        return [found[2], found[4]]
    for separator in _SEPARATORS:
        parts = separator.split(inner)
        if len(parts) > 1:
            return [part.strip() for part in parts]
    return [cell]
