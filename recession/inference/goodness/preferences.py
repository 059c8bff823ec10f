"""Reads graded comparisons from matrices or from a frame with a row for each."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError, NotApplicableError
from recession.games.labels import encode, locate
from recession.wording import Option, counted, listed

_COLUMNS = ("first", "second", "preference")
_FORMS = (
    "Give a square matrix, replicates of the shape (replicates, m, m), or a frame with the columns "
    "first, second and preference."
)
Comparisons = tuple[list[Hashable], np.ndarray, np.ndarray, np.ndarray]


def read_preferences(data: Any, teams: Any) -> tuple[pd.Index, np.ndarray, tuple[Hashable, ...]]:
    """The chosen labels, a row for each replicate over the pairs i < j, and the other labels."""
    columns = list(getattr(data, "column_names", getattr(data, "columns", ())))
    long = all(name in columns for name in _COLUMNS)
    names, first, second, values = _from_rows(data) if long else _from_matrices(data)
    chosen = np.ones(len(names), dtype=bool)
    if teams is not None:
        positions = {name: i for i, name in enumerate(names)}
        teams = [teams] if isinstance(teams, str) or not isinstance(teams, Iterable) else teams
        chosen = np.isin(np.arange(len(names)), [locate(team, positions) for team in teams])
    size, number = int(chosen.sum()), np.cumsum(chosen) - 1
    if size < 3:
        raise NotApplicableError(
            f"One ranking always fits {counted(size, 'object')}: a test needs three or more."
        )
    everyone = pd.Index(names, name="team", tupleize_cols=False)
    kept = chosen[first] & chosen[second]
    table = _by_pair(everyone[chosen], number[first[kept]], number[second[kept]], values[kept])
    return everyone[chosen], table, tuple(everyone[~chosen].tolist())


def _by_pair(
    labels: pd.Index, first: np.ndarray, second: np.ndarray, values: np.ndarray
) -> np.ndarray:
    size, names = len(labels), labels.tolist()
    keys = np.minimum(first, second) * size + np.maximum(first, second)
    i, j = np.triu_indices(size, 1)
    counts = np.bincount(keys, minlength=size * size)[i * size + j]
    few, many = counts.argmin(), counts.argmax()
    if counts[few] == 0 or counts[few] != counts[many]:
        raise NotApplicableError(
            f"Scheffe's tests need every pair compared equally often, but {names[i[few]]!r} and "
            f"{names[j[few]]!r} have {counted(counts[few], 'comparison')}, and the most is "
            f"{counts[many]:,}.",
            *("Fill the gaps, or choose a complete set with ", Option("teams"), "."),
        )
    return np.where(first < second, values, -values)[np.argsort(keys)].reshape(len(i), -1).T


def _from_rows(data: Any) -> Comparisons:
    if not isinstance(data, pd.DataFrame):
        import narwhals

        native = narwhals.from_native(data).select(*_COLUMNS).lazy().collect()
        data = pd.DataFrame(native.to_dict(as_series=False))
    names, first, second = encode(data["first"], data["second"])
    values = pd.to_numeric(data["preference"], errors="coerce").to_numpy(float, na_value=np.nan)
    for bad, fault in (
        ((first < 0) | (second < 0), "must name two objects"),
        (first == second, "compares an object with itself"),
        (~np.isfinite(values), "must have a finite number as its preference"),
    ):
        if bad.any():
            row = data[list(_COLUMNS)].iloc[[bad.argmax()]]
            raise InputError(
                f"Row {row.index[0]} {fault}; got {row.to_dict('records')[0]}. Mend or remove it."
            )
    return list(names), first.astype(np.intp), second.astype(np.intp), values


def _from_matrices(data: Any) -> Comparisons:
    names, frames = None, data if isinstance(data, list | tuple) else [data]
    if len(frames) and all(isinstance(frame, pd.DataFrame) for frame in frames):
        names = frames[0].columns.tolist()
        data = [_aligned(frame, names) for frame in frames]
    try:
        stack = np.array(data, dtype=float)
    except (TypeError, ValueError) as error:
        raise InputError(
            f"The preferences are not a table of numbers ({error}). {_FORMS}"
        ) from None
    if stack.ndim not in (2, 3) or stack.shape[-1] != stack.shape[-2] or not stack.size:
        raise InputError(f"The preferences have the shape {stack.shape}. {_FORMS}")
    stack = stack.reshape(-1, *stack.shape[-2:])
    names = list(range(stack.shape[1])) if names is None else names
    _check_skew(stack, names)
    i, j = np.triu_indices(len(names), 1)
    values = np.where(np.isnan(stack[:, i, j]), -stack[:, j, i], stack[:, i, j])
    pair = np.nonzero(~np.isnan(values))[1]
    return names, i[pair], j[pair], values[~np.isnan(values)]


def _aligned(frame: pd.DataFrame, names: list[Hashable]) -> np.ndarray:
    """A frame's entries, with rows and columns both in the order of `names`."""
    if frame.shape[0] != frame.shape[1]:
        raise InputError(f"The preferences have the shape {frame.shape}. {_FORMS}")
    wanted, columns, rows = (
        [str(name) for name in names],
        frame.columns.map(str),
        frame.index.map(str),
    )
    if frame.index.equals(pd.RangeIndex(len(frame))) and set(rows) != set(columns):
        rows = columns
    for found in (rows, columns):
        if not found.is_unique or set(found) != set(wanted):
            odd = sorted(set(found) ^ set(wanted)) or found[found.duplicated()]
            raise InputError(
                f"Rows and columns must name the same objects, once each: check {listed(odd)}."
            )
    entries = np.where(frame.isna(), np.nan, frame.to_numpy(object))
    return entries[np.ix_(rows.get_indexer(wanted), columns.get_indexer(wanted))]


def _check_skew(stack: np.ndarray, names: list[Hashable]) -> None:
    finite = np.where(np.isinf(stack), np.nan, stack)
    scale = np.abs(np.nan_to_num(finite)).max()
    bad = np.isinf(stack) | (np.abs(finite + finite.transpose(0, 2, 1)) > 1e-9 * scale)
    if bad.any():
        replicate, i, j = np.argwhere(bad)[0]
        where = f" in replicate {replicate}" if len(stack) > 1 else ""
        raise InputError(
            f"Preferences must be finite and skew-symmetric, but {names[i]!r} over {names[j]!r} is "
            f"{stack[replicate, i, j]:g} and the reverse is {stack[replicate, j, i]:g}{where}. "
            "Make them opposite, or one of them nan; give both orders of a pair as two replicates."
        )
