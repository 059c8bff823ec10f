"""What a matrix's corner and shape say: whose wins it counts, and which teams it leaves out."""

import re
from dataclasses import replace

import numpy as np
import pandas as pd

from recession.games.cells import TEXT, is_missing, quoted, squash, text
from recession.games.numerals import to_number
from recession.games.rows import NO_ROW
from recession.io.layouts import roles
from recession.io.request import Request
from recession.io.sheet import UNNAMED, Sheet, unique_names
from recession.wording import listed

_ROLE = re.compile(r"(?<![a-z])(?:(winn(?:er|ing)|victor)|los(?:er|ing))")


def corner_roles(sheet: Sheet) -> list[str]:
    """The roles that the corner names, in order: ["loser", "winner"] for "Loser / Winner"."""
    found = _ROLE.finditer(text(sheet.header[0])[:100].lower())
    return ["winner" if word[1] else "loser" for word in found]


def names_its_rows(sheet: Sheet) -> bool:
    """Whether a table is a matrix although its teams are named like columns: A, B, Home, Final."""
    if len(sheet) > len(sheet.names) + 20:
        return False
    starts = [text(value) for value in sheet.frame.iloc[:, 0]]
    teams = {name for name in sheet.names[1:] if squash(name) not in roles.spellings(roles.TOTALS)}
    own = [(i, name) for i, name in enumerate(starts) if name in teams]
    return (
        len(set(starts)) == len(starts)
        and len(own) >= max(2, len(teams) / 2)
        and all(_is_empty(sheet.cell(i, name)) for i, name in own)
    )


def _is_empty(cell: str) -> bool:
    return is_missing(cell) or cell in ("x", "X") or to_number(cell) == 0


def completed(sheet: Sheet, request: Request) -> Sheet:
    """Square a cross-tabulation of winners by losers, which lacks whoever never won or never lost.

    Only a corner that names a role marks such a table. In any other, a gap is a fault.
    """
    if not corner_roles(sheet):
        return sheet
    rows, columns = (
        {
            squash(name): name
            for name in names
            if not UNNAMED.fullmatch(text(name))
            and squash(name) not in roles.spellings(roles.TOTALS)
        }
        for names in (_counted_rows(sheet), sheet.header[1:])
    )
    no_row = [name for key, name in columns.items() if key not in rows]
    no_column = [name for key, name in rows.items() if key not in columns]
    shared = len(rows.keys() & columns.keys())
    if not (no_row or no_column) or 2 * shared < max(min(len(rows), len(columns)), 1):
        return sheet
    request.warn(
        f"The matrix has only a row or only a column for {listed(map(quoted, no_column + no_row))}"
        ", which is read as never having lost or never having won. If one is misspelled, or is no "
        "team, correct the table."
    )
    # New rows and columns go first, since totals are known by coming last.
    header = [sheet.header[0], *no_column, *sheet.header[1:]]
    old = sheet.frame.astype(object).to_numpy().tolist()
    cells = [[name, *[0] * (len(header) - 1)] for name in no_row]
    for start, *counts in old:
        cells.append([start, *[0 if any(map(text, counts)) else ""] * len(no_column), *counts])
    index = [NO_ROW] * len(no_row) + sheet.frame.index.tolist()
    frame = pd.DataFrame(cells, index, unique_names(header), dtype=object)
    if (sheet.frame.dtypes == TEXT).all():
        frame = frame.astype(TEXT)
    return replace(sheet, frame=frame, header=header)


def _counted_rows(sheet: Sheet) -> list[object]:
    """The names of the rows that hold a number, unlike headings and footnotes."""
    numbers = np.column_stack([sheet.numbers(name) for name in sheet.names[1:]])
    return sheet.frame.iloc[~np.isnan(numbers).all(axis=1), 0].tolist()


def has_margins(numbers: np.ndarray, last: object, request: Request) -> bool:
    """Whether the last row and column are the sums of the others, whatever they are called.

    A team's counts may add up so by chance, but it would have the same diagonal as the others.
    """
    if min(numbers.shape) < 3:
        return False
    counts, corner = np.nan_to_num(numbers), numbers[-1, -1]
    inner = counts[:-1, :-1]
    if not (
        inner.any()
        and np.allclose(inner.sum(axis=0), counts[-1, :-1])
        and np.allclose(inner.sum(axis=1), counts[:-1, -1])
    ):
        return False
    if corner > 0:
        return bool(np.isclose(corner, inner.sum()))
    if np.isnan(corner) and (numbers.diagonal()[:-1] == 0).all():
        return True
    if inner.sum() > len(inner):  # With one win a team, as in a cycle, it is likely chance.
        request.warn(
            f"{quoted(last)} counts as a team, but its row and column are the sums of the others. "
            "If they are totals, name them 'Total'."
        )
    return False
