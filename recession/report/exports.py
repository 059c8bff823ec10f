"""Results for other programs: strict JSON, and CSV that a spreadsheet will not run."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd

from recession.display.blocks import Speller, name_text
from recession.display.figures import date_text
from recession.wording import printable

_FORMULA = re.compile(r"\s*[=+\-@＝＋－＠]")
# A spreadsheet in many locales splits on semicolons, which would start a new cell inside a name.
_NEEDS_QUOTES = re.compile('[,;"]')


def plain(value: Any, spell: Speller = str) -> Any:
    """Built-in types only, with infinities as "inf" and "-inf", and None for nan.

    Examples
    --------
    >>> plain(pd.DataFrame({"team": ["A", "B"], "ability": [np.inf, np.nan]}))
    [{'team': 'A', 'ability': 'inf'}, {'team': 'B', 'ability': None}]
    """
    if isinstance(value, np.generic):
        value = pd.Timestamp(value) if isinstance(value, np.datetime64) else value.item()
    if isinstance(value, float):
        return value if math.isfinite(value) else None if math.isnan(value) else str(value)
    if isinstance(value, str):
        return spell(value)
    if value is None or isinstance(value, int):
        return value
    if isinstance(value, pd.DataFrame):
        return plain(value.to_dict("records"), spell)
    if isinstance(value, Mapping):
        return {str(key): plain(entry, spell) for key, entry in value.items()}
    if isinstance(value, list | tuple | np.ndarray | pd.Index | pd.Series):
        return [plain(entry, spell) for entry in value]
    if value is pd.NaT or value is pd.NA:
        return None
    return date_text(value) if isinstance(value, pd.Timestamp) else str(value)


def as_csv(frame: pd.DataFrame) -> str:
    """A frame's columns. Text that would be run as a formula gets an apostrophe before it.

    Examples
    --------
    >>> print(as_csv(pd.DataFrame({"team": ["=1+1"], "ability": [-0.5]})), end="")
    team,ability
    '=1+1,-0.5
    """
    rows = [frame.columns, *frame.itertuples(index=False, name=None)]
    return "".join(",".join(map(_cell, row)) + "\n" for row in rows)


def _cell(given: Any) -> str:
    value = name_text(given) if isinstance(given, tuple) else plain(given)
    if value is None:
        return ""
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | float) or isinstance(given, float | np.floating):
        return str(value)
    text = printable(value)
    text = "'" + text if _FORMULA.match(text) else text
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text
