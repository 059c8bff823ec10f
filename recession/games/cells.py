"""Cells as text, and columns as codes, so that each distinct value is looked at once."""

from __future__ import annotations

import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa

from recession.errors import InputError
from recession.numerics.blocks import gather
from recession.numerics.shortcuts.texts import factorize

TEXT = pd.StringDtype("pyarrow")
DASHES = "-‐‑‒–—―−－"

# No-break spaces become spaces; zero-width spaces, direction marks and NULs go.
_INVISIBLE = dict.fromkeys(map(ord, "\xa0\u2007\u202f"), " ") | dict.fromkeys(
    map(ord, "\0\ufeff\u200b\u200e\u200f\u2060")
)
_NOT_ALPHANUMERIC = re.compile(r"[\W_]+")
_NOTHING = re.compile(rf"[{DASHES}?.*_:\s]*")
_NOT_YET = frozenset(
    {"na", "nan", "nat", "null", "none", "tbd", "tba", "v", "vs", "pp", "ppd", "postp", "postponed"}
    | {"canc", "canceled", "cancelled", "abandoned", "suspended", "scheduled", "pending", "void"}
    | {"unplayed", "notplayed", "noresult", "nr", "nc", "nocontest", "upcoming", "unfinished"}
)
_FLAGS = dict.fromkeys(["true", "t", "yes", "y", "1", "1.0", "wahr", "vrai"], True) | dict.fromkeys(
    ["false", "f", "no", "n", "0", "0.0", "falsch", "faux"], False
)


def text(value: Any) -> str:
    """A cell as trimmed text with composed accents. Missing is "", and 12.0 is "12"."""
    if not isinstance(value, str):
        if value is None or value is pd.NA or value is pd.NaT:
            return ""
        if isinstance(value, float | np.floating):
            return "" if np.isnan(value) else str(int(value) if value.is_integer() else value)
        value = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    if value.isascii() and "\0" not in value:
        return value.strip()
    return unicodedata.normalize("NFC", value.translate(_INVISIBLE)).strip()


def squash(value: Any) -> str:
    """Only the letters and digits, in lower case: "Home_Score " is "homescore"."""
    return _NOT_ALPHANUMERIC.sub("", unicodedata.normalize("NFKC", text(value)).casefold())


def is_missing(cell: str) -> bool:
    """Whether a score or result says "nothing yet". Never ask this of a team's name."""
    return bool(_NOTHING.fullmatch(cell)) or squash(cell) in _NOT_YET


def flag(cell: str) -> bool | None:
    """The meaning of true, false, yes, no, 1 or 0; None for anything else."""
    return _FLAGS.get(cell.casefold())


def quoted(value: Any) -> str:
    """A cell for a message: in quotes, and cut where it is long."""
    cell = text(value)
    return repr(cell if len(cell) <= 60 else cell[:57] + "...")


def is_text(cells: pd.Series) -> bool:
    """Whether a column can hold text."""
    return pd.api.types.is_string_dtype(cells.dtype) or isinstance(cells.dtype, pd.CategoricalDtype)


def is_compound(cells: pd.Series) -> bool:
    """Whether a column holds lists or records, by its type or its first values."""
    if isinstance(cells.dtype, pd.ArrowDtype):
        return bool(pa.types.is_nested(cells.dtype.pyarrow_dtype))
    return cells.dtype == object and any(
        isinstance(value, list | dict | set | np.ndarray) for value in cells.iloc[:100]
    )


def text_frame(columns: Iterable[Any], names: list[str], rows: Any) -> pd.DataFrame:
    """A frame of text from Arrow arrays or sequences of str, indexed by row number."""
    arrays = [c if isinstance(c, pa.Array | pa.ChunkedArray) else _strings(c) for c in columns]
    frame = pa.table(arrays, names=names).to_pandas(types_mapper=lambda _: TEXT)
    return frame.set_axis(pd.Index(rows, dtype=np.int64)) if arrays else pd.DataFrame()


def _strings(cells: Any) -> pa.Array:
    try:
        return pa.array(cells, pa.large_string())
    except UnicodeError:  # JSON can spell half of a surrogate pair, which UTF-8 cannot hold.
        return _strings([cell.encode(errors="backslashreplace").decode() for cell in cells])


@dataclass(frozen=True, eq=False)
class Column:
    """A column as its distinct `values` and a code for each row. A missing value is None."""

    codes: np.ndarray
    values: list[Any]

    @classmethod
    def of(cls, cells: pd.Series) -> Column:
        try:
            codes, values = factorize(cells)
        except (TypeError, NotImplementedError):
            raise InputError(
                f"The column {cells.name!r} holds lists or other compound values. "
                "Give it one name or number in each row."
            ) from None
        if len(codes) and codes.min() < 0:
            codes[codes < 0] = len(values)
            values.append(None)
        return cls(codes, values)

    @cached_property
    def texts(self) -> list[str]:
        """The distinct values as `text`."""
        return [text(value) for value in self.values]

    def spread(self, per_value: Iterable[Any], dtype: Any = bool) -> np.ndarray:
        """Give each row the entry of its distinct value."""
        return gather(np.fromiter(per_value, dtype, len(self.values)), self.codes)
