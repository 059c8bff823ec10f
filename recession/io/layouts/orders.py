"""A whole ranking in one cell: "A > B = C", or a list with the best first."""

import re
from typing import Any

import numpy as np

from recession.errors import InputError
from recession.games.cells import Column
from recession.io import limits
from recession.io.layouts.teams import listed_names
from recession.io.sheet import Sheet

_STEP = re.compile("(>+|≻|=)")
_ORDER = re.compile(r"[^<>=≻]{1,100}(?:(?:>+|≻|=)[^<>=≻]{1,100})+")
_UNCLEAR = re.compile("<|>=|=>|->")
_COUNTED = re.compile(r"\d+ ?[:*]")


def is_order(cell: str) -> bool:
    """Whether a cell has names between > and =. An arrow such as -> shows a path, and no order."""
    return bool(_ORDER.fullmatch(cell[:100_000].rstrip(">=≻"))) and "->" not in cell


def holds_orders(sheet: Sheet, name: str) -> bool:
    """Whether most first cells rank items, unlike a verdict such as A>B on other columns' items."""
    cells = [cell for cell in sheet.frame[name].iloc[:200] if isinstance(cell, str) and cell]
    orders = [_STEP.split(cell) for cell in cells if is_order(cell)]
    items = {item.strip().lower() for order in orders for item in order[::2]}
    headed = {re.split(r"[\W_]+|(?<=[a-z])(?=[A-Z0-9])", n)[-1].lower() for n in sheet.names}
    ranked = any("=" not in step for order in orders for step in order[1::2])
    return 2 * len(orders) > len(cells) and ranked and len(items) > 2 and len(items & headed) < 2


def read_orders(sheet: Sheet, name: str) -> tuple[list[Column], np.ndarray]:
    """A column for each place in the cells, and the ranks of those columns end to end."""
    column, orders = listed_names(sheet, name)
    codes, cells = column.codes, [cell if isinstance(cell, str) else "" for cell in column.values]
    ranks: list[Any] = [range(len(order)) for order in orders]
    if any(map(is_order, cells)):
        pieces = [_STEP.split(cell) for cell in cells]
        orders = [one[::2] for one in pieces]
        ranks = [np.cumsum([0, *(step != "=" for step in one[1::2])]) for one in pieces]
        if (unclear := column.spread(bool(_UNCLEAR.search(cell)) for cell in cells)).any():
            raise InputError(
                f"{sheet.show(int(unclear.argmax()), [name])}, which is no plain ranking.",
                "Write the best first, with > or = between the names.",
            )
    if len(codes) and column.spread(bool(_COUNTED.match(cell)) for cell in cells).all():
        raise InputError(
            f"{sheet.show(0, [name])}, which starts with a count.",
            "Put the counts in a column of their own, called count.",
        )
    width = max([2, *map(len, orders)])
    limits.check_shape(len(sheet), width, int(np.array([*map(len, orders)], int)[codes].sum()))
    places = np.zeros((width, len(orders)))
    for i, own in enumerate(ranks):
        places[: len(own), i] = own
    items = [Column(codes, [o[i] if i < len(o) else None for o in orders]) for i in range(width)]
    return items, places[:, codes].ravel()
