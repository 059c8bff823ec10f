"""Any source as a cleaned table, without a search for games."""

from collections.abc import Iterable
from typing import Any

import pandas as pd

from recession.errors import InputError


def read_table(source: Any, where: Iterable[str] | str = ()) -> pd.DataFrame:
    """Load a file or frame. Text cells stay as written; the index holds the row numbers."""
    frame = source
    if not isinstance(source, pd.DataFrame):
        frame = pd.read_csv(source, dtype=str, keep_default_na=False)
        frame.index += 2
    for condition in [where] if isinstance(where, str) else where:
        name, _, value = condition.partition("=")
        if name not in frame:
            raise InputError(f"There is no column {name!r} for the filter {condition!r}.")
        frame = frame[frame[name].astype(str) == value]
    return frame
