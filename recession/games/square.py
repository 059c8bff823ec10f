"""Checks a win matrix that is already in memory, and lists its entries."""

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from recession.errors import InputError, warn
from recession.games.games import SEE_SKIPPED
from recession.wording import Words, listed


def matrix_entries(
    wins: Any, teams: Iterable[Hashable] | None
) -> tuple[tuple[Hashable, ...], np.ndarray, np.ndarray, np.ndarray, list[tuple[Any, str]]]:
    """Return the labels, then the row, column and count of each win, then what was left out."""
    if isinstance(wins, pd.DataFrame):
        wins = _rows_in_column_order(wins)
        teams = wins.columns if teams is None else teams
    entries = sparse.coo_array(wins, dtype=float) if sparse.issparse(wins) else _numbers(wins)
    if entries.ndim != 2 or entries.shape[0] != entries.shape[1]:
        raise InputError(
            f"A win matrix must be square, with a row and a column for each team; got the shape "
            f"{entries.shape}. Remove any column of names or totals."
        )
    labels = _labels(teams, entries.shape[0])
    entries = sparse.coo_array(entries)
    row, column, counts = entries.row, entries.col, entries.data
    diagonal = row == column
    bad = ~diagonal & ~(np.isfinite(counts) & (counts >= 0))
    if bad.any():
        at = int(bad.argmax())
        raise InputError(
            f"The wins of {labels[row[at]]!r} over {labels[column[at]]!r} are {counts[at]:g}. "
            "A count must be a finite number, 0 or more; write 0 for teams that never met."
        )
    alone = [labels[i] for i in row[diagonal & ~np.isnan(counts) & (counts != 0)]]
    if alone:
        left_out = f"Left out the counts on the diagonal for {listed(alone)}; "
        warn(Words(left_out, SEE_SKIPPED, "."))
    skipped = [(team, "a team against itself") for team in alone]
    return labels, row[~diagonal], column[~diagonal], counts[~diagonal], skipped


def _rows_in_column_order(wins: pd.DataFrame) -> pd.DataFrame:
    if wins.shape[0] != wins.shape[1]:
        return wins
    rows, columns = wins.index.map(str), wins.columns.map(str)
    if rows.is_unique and set(rows) == set(columns):
        return wins.iloc[rows.get_indexer(columns)]
    unnamed = pd.RangeIndex(len(wins))
    if wins.columns.equals(unnamed):
        return wins.set_axis(wins.index, axis=1)
    if not wins.index.equals(unnamed):
        odd = sorted(set(rows) ^ set(columns)) or rows[rows.duplicated()]
        raise InputError(
            f"The rows and columns of the win matrix must name the same teams, once each: "
            f"check {listed(odd)}."
        )
    return wins


def _numbers(wins: Any) -> np.ndarray:
    try:
        if isinstance(wins, pd.DataFrame):
            return wins.to_numpy(dtype=float, na_value=np.nan)
        return np.array(wins, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(f"A win matrix must be a square table of numbers: {error}") from None


def _labels(teams: Iterable[Hashable] | None, size: int) -> tuple[Hashable, ...]:
    if teams is None:
        return tuple(range(size))
    labels = pd.Index(list(teams), tupleize_cols=False, dtype=object)
    if len(labels) != size:
        raise InputError(f"The matrix has {size} rows but {len(labels)} teams. Name each row once.")
    if not labels.is_unique:
        raise InputError(
            f"The team {labels[labels.duplicated()][0]!r} is named twice. Name each row once."
        )
    return tuple(label.item() if isinstance(label, np.generic) else label for label in labels)
