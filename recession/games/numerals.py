"""Numbers as people write them: with decimal commas, or with thousands set apart."""

import re
import unicodedata
from collections.abc import Collection
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from recession.errors import warn
from recession.games.cells import TEXT, Column, is_missing
from recession.numerics.shortcuts.texts import arrow_text, short_numbers

_TRUTH = {"true": "1", "false": "0"}
_GROUPING = re.compile(r"(?<=\d)[ '’](?=\d{3}(?!\d))")
_SIGNS = str.maketrans({"−": "-", "–": "-"})
_PLAIN_OR_BLANK = r"(?:-?(?:0|[1-9][0-9]{0,14})(?:[.,][0-9]+)?(?:[eE][-+]?[0-9]+)?)?"
_THOUSANDS = re.compile(r"[1-9][0-9]{0,2}\.[0-9]{3}")
_HALF = re.compile(r"^(\d*)½$")


def _spelling(point: str, thousands: str) -> re.Pattern[str]:
    whole = rf"[0-9]+|[1-9][0-9]{{0,2}}(?:[{thousands}][0-9]{{3}})+"
    return re.compile(rf"[-+]?(?:(?:{whole})(?:[{point}][0-9]*)?|[{point}][0-9]+)(?:e[-+]?[0-9]+)?")


_WITH_POINT, _WITH_COMMA = _spelling(".", ","), _spelling(",", ".")


def to_numbers(cells: Any, decimal_comma: bool = False) -> np.ndarray:
    """Read a column as floats, with `nan` for each cell that is blank or no number.

    The column's own cells settle whether a comma or a point is the decimal mark. Where they cannot
    (1,234 alone), `decimal_comma` does, with a warning; it is true by default for the columns of a
    file with semicolons that `read_table` loaded.

    Examples
    --------
    >>> to_numbers(["1,5", "1.234,5", "", "many"]).tolist()
    [1.5, 1234.5, nan, nan]
    """
    cells = cells if isinstance(cells, pd.Series) else pd.Series(cells)
    decimal_comma = decimal_comma or cells.attrs.get("decimal_comma", False)
    if cells.dtype.kind in "biuf":
        return cells.to_numpy(float, na_value=np.nan)
    plain = None if (texts := arrow_text(cells)) is None else short_numbers(texts)
    if plain is None and not decimal_comma:
        plain = _cast(cells, pa.float64())
    if plain is not None:
        return plain
    column = Column.of(cells)
    return column.spread(_parse(column.texts, decimal_comma, cells.name), float)


def to_number(cell: str) -> float:
    """One number with either decimal mark and no thousands; `nan` if it is none."""
    spelled = _plain(cell).replace(",", ".")
    return float(spelled) if _WITH_POINT.fullmatch(spelled) else np.nan


def warn_of_thousands(cells: Collection[str]) -> None:
    """Warn of counts that are all whole but for some like 1.500, which were read as fractions."""
    pointed = [cell for cell in cells if "." in cell and cell != "."]
    if pointed and all(map(_THOUSANDS.fullmatch, pointed)) and any(map(str.isdecimal, cells)):
        warn(
            f"Read the count {pointed[0]!r} as {float(pointed[0]):g}. If the point marks "
            "thousands, write the counts without it."
        )


def missing(cells: pd.Series, numbers: np.ndarray) -> np.ndarray:
    """Which cells say "nothing yet", given the column as `to_numbers` read it."""
    mask = np.isnan(numbers)
    if mask.any():
        column = Column.of(cells[mask])
        mask[mask.copy()] = column.spread(map(is_missing, column.texts))
    return mask


def typed(cells: pd.Series, decimal_comma: bool) -> pd.Series:
    """A text column as numbers where all of it is plain numbers or blank; else as it is.

    Codes such as 007, and numbers that could be read in two ways, stay text.
    """
    if cells.dtype != TEXT or not cells.iloc[:20].str.fullmatch(_PLAIN_OR_BLANK).all():
        return cells
    blank = cells == ""
    if blank.all() or not cells.str.fullmatch(_PLAIN_OR_BLANK).all():
        return cells
    if decimal_comma and cells.str.contains(".", regex=False).any():
        return cells
    spelled = cells.str.replace(",", ".", regex=False) if decimal_comma else cells
    spelled = spelled.mask(blank) if blank.any() else spelled
    for kind in (pa.int64(), pa.float64()):
        numbers = _cast(spelled, kind)
        if numbers is not None:
            return pd.Series(numbers, cells.index)
    return cells


def _cast(cells: pd.Series, kind: pa.DataType) -> np.ndarray | None:
    """Arrow's own reading of plain numbers, which needs no look at distinct values."""
    if not isinstance(cells.dtype, pd.StringDtype):
        return None
    try:
        texts = pa.array(cells)
        texts[:100].cast(kind)  # Arrow words an error for every cell that fails, so fail early.
        return texts.cast(kind).to_numpy(zero_copy_only=False)
    except pa.ArrowInvalid:
        return None


def _plain(cell: str) -> str:
    cell = unicodedata.normalize("NFKC", _HALF.sub(r"\1.5", cell)).lower().translate(_SIGNS)
    return _TRUTH.get(cell) or _GROUPING.sub("", cell)


def _parse(cells: list[str], decimal_comma: bool, name: Any) -> np.ndarray:
    point, comma = np.full((2, len(cells)), np.nan)
    for i, cell in enumerate(map(_plain, cells)):
        if _WITH_POINT.fullmatch(cell):
            point[i] = float(cell.replace(",", ""))
        if _WITH_COMMA.fullmatch(cell):
            comma[i] = float(cell.replace(".", "").replace(",", "."))
    only_point, only_comma = np.isnan(comma) & ~np.isnan(point), np.isnan(point) & ~np.isnan(comma)
    settled = only_point.any() != only_comma.any()
    use_comma = only_comma.any() if settled else decimal_comma
    by_comma = ~only_point if use_comma else only_comma
    values = point.copy()
    values[by_comma] = comma[by_comma]
    doubtful = ~np.isnan(point) & ~np.isnan(comma) & (point != comma)
    if not settled:
        for i in np.flatnonzero(doubtful).tolist():
            if decimal_comma or "," in cells[i]:
                place = "" if name is None else f" in the column {name!r}"
                warn(
                    f"Read {cells[i]!r}{place} as {values[i]:.10g}. If that is wrong, write the "
                    "numbers with a decimal point and no mark between thousands."
                )
                break
    return values
