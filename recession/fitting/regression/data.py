"""Checks the arguments of `glm`, from arrays or from a formula."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from recession.errors import InputError, TooLargeError, check_choice
from recession.fitting.regression.basis import compact
from recession.fitting.regression.formula import Terms, from_formula, require
from recession.games.labels import nearest_names
from recession.wording import Option, listed

COLUMN_LIMIT = 5000  # Of a matrix that is not sparse, whose information is dense.


@dataclass(frozen=True, eq=False)
class Regression:
    """Validated data. A Poisson regression has one trial in each row."""

    family: str
    response: np.ndarray
    matrix: Any
    trials: np.ndarray
    offset: np.ndarray
    rows: pd.Index
    names: pd.Index
    clusters: Mapping[str, pd.Series]
    terms: Terms | None
    offset_name: str | None

    def locate(self, columns: Any) -> np.ndarray:
        """The positions of some columns, or of all."""
        if columns is None:
            return np.arange(len(self.names))
        several = isinstance(columns, Iterable) and not isinstance(columns, str)
        positions = []
        for name in columns if several else [columns]:
            if not isinstance(name, Hashable) or name not in self.names:
                nearest = nearest_names(name, self.names.tolist()) or self.names
                raise InputError(
                    f"The design has no column {name!r}.", f"Try {listed(map(repr, nearest), 10)}."
                )
            if not isinstance(position := self.names.get_loc(name), int):
                raise InputError(f"Several columns are called {name!r}.", "Rename or drop one.")
            positions.append(position)
        return np.array(positions, dtype=np.intp)

    def leading_columns(self, most: int) -> np.ndarray:
        """Those to print: where there are too many, not the levels of the largest factors."""
        terms = [] if self.terms is None else sorted(self.terms.factors.values(), key=len)
        if not terms or len(terms[0]) > most:
            return np.arange(min(most, len(self.names)))
        fits = np.cumsum([len(columns) for columns in terms]) <= most
        return np.sort(np.concatenate(terms[: fits.sum()])).astype(np.intp)

    def weights(self, given: Any) -> np.ndarray:
        """A contrast as a matrix of one row."""
        if not isinstance(given, Iterable) or isinstance(given, str):
            given = {given: 1}
        named = isinstance(given, Mapping | pd.Series)
        values = [value for _, value in given.items()] if named else list(given)
        places = self.locate(list(given.keys()) if named else None)
        try:
            numbers = np.array(values, dtype=float)
        except (TypeError, ValueError):
            numbers = np.array(np.nan)
        if numbers.shape != places.shape or not np.isfinite(numbers).all():
            raise InputError(
                f"A contrast needs a finite number for each column that it names, or for all "
                f"{len(self.names):,}; got {given!r:.200}."
            )
        return np.bincount(places, numbers, len(self.names))[None].astype(float)

    def new_rows(self, new: Any, offset: Any) -> tuple[Any, pd.Index, np.ndarray]:
        """The matrix, the names and the offsets of rows to predict."""
        if self.terms is not None and isinstance(new, pd.Series):  # One row of a frame.
            new = pd.DataFrame([new.to_dict()], [new.name or 0])
        framed = self.terms is not None or isinstance(new, Mapping) or hasattr(new, "columns")
        frame = _as_pandas(new) if framed else None
        if self.terms is not None:
            assert frame is not None
            matrix, rows = _checked(self.terms.matrix(frame), frame.index, self.names), frame.index
        elif frame is None or isinstance(self.names, pd.RangeIndex):
            one_row = frame is None and np.ndim(new) == 1 and len(self.names) > 1
            matrix, rows, _ = _matrix([new] if one_row else new if frame is None else frame)
        else:
            if absent := [name for name in self.names if name not in frame]:
                raise InputError(f"The new rows have no column {listed(map(repr, absent))}.")
            matrix, rows, _ = _matrix(
                frame if frame.columns.equals(self.names) else frame[self.names]
            )
        if matrix.shape[1] != len(self.names):
            raise InputError(
                f"The design has {len(self.names):,} columns, and the new rows {matrix.shape[1]:,}."
            )
        return matrix, rows, self.new_offset(offset, frame, rows)

    def new_offset(self, offset: Any, frame: pd.DataFrame | None, rows: pd.Index) -> np.ndarray:
        if offset is None and frame is not None and self.offset_name in frame.columns:
            offset = self.offset_name
        if offset is None and self.offset.any():
            raise InputError(
                "The fit has an offset, so the new rows need one too.",
                *("Give ", Option("offset"), ", which may be 0."),
            )
        return _vector("offset", 0 if offset is None else _named(frame, offset), rows)


def regression(y: Any, X: Any, family: str, trials: Any, offset: Any, cluster: Any) -> Regression:
    check_choice("family", family, ("binomial", "poisson"))
    if family == "poisson" and trials is not None:
        raise InputError(
            "A Poisson regression has no trials. For exposures, give their logarithms as offset."
        )
    frame, terms, ways = None, None, _ways(cluster)
    if isinstance(y, str):
        frame = _as_pandas(X)
        reserved = [name for name in (trials, offset, *ways) if isinstance(name, str)]
        y, matrix, terms = from_formula(y, frame, reserved)
        rows, names = frame.index, terms.names
        matrix = _checked(matrix, rows, names)
    else:
        matrix, rows, names = _matrix(X)
        unnamed = not isinstance(X, pd.DataFrame | pd.Series)
        rows = y.index if isinstance(y, pd.Series) and unnamed and len(y) == len(rows) else rows
    if not isinstance(y, Iterable):
        raise InputError(f"The response must be a formula, or a number for each row; got {y!r}.")
    response = _vector("response", y, rows)
    trials = _vector("trials", 1 if trials is None else _named(frame, trials), rows)
    require(trials >= 0, pd.Series(trials, rows), "trials", "Trials must be 0 or more.")
    require(response >= 0, pd.Series(response, rows), "response", "It must be 0 or more.")
    if family == "binomial":
        require(
            *(response <= trials, pd.Series(response, rows), "response"),
            *("Successes cannot exceed the trials. Give ", Option("trials"), ", or "),
            *(Option("family", "poisson"), "."),
        )
    if not trials.any():
        raise InputError("Every row has 0 trials, so there is nothing to fit.")
    offsets = _vector("offset", 0 if offset is None else _named(frame, offset), rows)
    clusters = _clusters([_named(frame, way) for way in ways], rows)
    name = offset if isinstance(offset, str) else None
    return Regression(family, response, matrix, trials, offsets, rows, names, clusters, terms, name)


def _ways(cluster: Any) -> list[Any]:
    """Each way of clustering: a column's name, or a label for each row."""
    if hasattr(cluster, "columns"):
        ways = [column for _, column in _as_pandas(cluster).items()]
    elif isinstance(cluster, list | tuple) and (len(cluster) <= 2 or np.ndim(cluster[0]) == 1):
        ways = list(cluster)
    else:
        ways = [] if cluster is None else [cluster]
    if len(ways) > 2:
        raise InputError(f"A regression takes one way of clustering, or two; got {len(ways)}.")
    return ways


def _clusters(ways: list[Any], rows: pd.Index) -> dict[str, pd.Series]:
    clusters: dict[str, pd.Series] = {}
    for way in ways:
        labels = way.to_numpy(object) if isinstance(way, pd.Series) else np.asarray(way, object)
        if labels.shape != (len(rows),):
            raise InputError(
                f"X has {len(rows):,} rows, but a cluster has the shape {labels.shape}.",
                "Give a label for each row, or with a formula the name of one column or two.",
            )
        _check_order("cluster", way, rows)
        name = str(getattr(way, "name", None) or "cluster")
        clusters[f"{name} 2" if name in clusters else name] = pd.Series(labels, rows)
    return clusters


def _as_pandas(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    import narwhals as nw

    try:
        if not isinstance(data, Mapping):
            return nw.from_native(data).lazy().collect().to_pandas()
        one_row = all(np.isscalar(value) for value in data.values())
        return pd.DataFrame([dict(data)] if one_row else dict(data))
    except (TypeError, ValueError) as error:
        got = f": {error}" if isinstance(data, Mapping) else f"; got {type(data).__name__}."
        raise InputError(f"A formula needs a data frame, or a mapping of columns{got}") from None


def _named(frame: pd.DataFrame | None, value: Any) -> Any:
    if not isinstance(value, str):
        return value
    if frame is None:
        raise InputError(
            f"{value!r} would name a column, which needs a formula.", "Give its values."
        )
    if value not in frame:
        raise InputError(f"There is no column {value!r}; the columns are {list(frame.columns)}.")
    if isinstance(frame[value], pd.DataFrame):
        raise InputError(f"Several columns are called {value!r}.", "Rename or drop one.")
    return frame[value]


def _matrix(X: Any) -> tuple[Any, pd.Index, pd.Index]:
    frame = (
        X.to_frame()
        if isinstance(X, pd.Series)
        else _as_pandas(X)
        if hasattr(X, "columns")
        else None
    )
    matrix: Any
    if frame is not None and all(
        isinstance(t, pd.SparseDtype) and t.fill_value == 0 for t in frame.dtypes
    ):
        matrix = frame.sparse.to_coo() if frame.shape[1] else np.empty(frame.shape)
    elif frame is not None and all(
        isinstance(t, np.dtype) and t.kind in "biuf" for t in frame.dtypes
    ):
        matrix = frame.to_numpy(float, copy=True)
    elif frame is not None:
        columns = [
            _vector(f"column {name!r}", column, frame.index) for name, column in frame.items()
        ]
        matrix = np.array(columns).reshape(frame.shape[::-1]).T
    elif sparse.issparse(X):
        matrix = X
    else:
        try:
            if np.asarray(X).dtype.kind in "cmM":
                raise TypeError(f"it holds {np.asarray(X).dtype}")
            matrix = np.array(np.ma.array(X, dtype=float).filled(np.nan))
        except (TypeError, ValueError) as error:
            raise InputError(f"X must be a matrix of numbers: {error}") from None
        matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if frame is not None:
        return _checked(matrix, frame.index, frame.columns), frame.index, frame.columns
    rows, names = (
        pd.RangeIndex(matrix.shape[0] if matrix.ndim else 0),
        pd.RangeIndex(matrix.shape[-1] if matrix.ndim else 0),
    )
    return _checked(matrix, rows, names), rows, names


def _checked(matrix: Any, rows: pd.Index, names: pd.Index) -> Any:
    """In floats, and if sparse with repeated entries added up and no 0 stored."""
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(
            f"X must be a matrix with at least one row and column; got the shape {matrix.shape}."
        )
    if matrix.dtype.kind not in "biuf":
        raise InputError(f"X must be a matrix of real numbers, but it holds {matrix.dtype}.")
    if sparse.issparse(matrix):
        matrix = sparse.csr_array(matrix.astype(float, copy=True))
        matrix.sum_duplicates()
        matrix.eliminate_zeros()
    matrix = compact(matrix).astype(float, copy=False)
    if not sparse.issparse(matrix) and len(names) > COLUMN_LIMIT:
        raise TooLargeError(
            f"glm takes up to {COLUMN_LIMIT:,} columns, unless nine entries in ten are 0; got "
            f"{len(names):,}."
        )
    if not np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all():
        entries = sparse.coo_array(matrix)
        at = np.isfinite(entries.data).argmin()
        raise InputError(
            f"Row {rows[entries.row[at]]} has {entries.data[at]} in column "
            f"{names.tolist()[entries.col[at]]!r} of X.",
            "It must be a finite number.",
        )
    return matrix


def _vector(name: str, values: Any, rows: pd.Index) -> np.ndarray:
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError(f"The {name} must have one number a row.") from None
    if given.dtype.kind == "c":
        raise InputError(f"The {name} holds complex numbers.")
    if given.dtype.kind in "mM":
        raise InputError(f"The {name} holds times. Give them as numbers, such as days.")
    if np.ma.is_masked(values):
        given = values.astype(float).filled(np.nan)
    given = np.broadcast_to(given, len(rows)) if given.ndim == 0 else given
    if given.shape not in ((len(rows),), (len(rows), 1)):
        raise InputError(
            f"X has {len(rows):,} rows, but the {name} has the shape {given.shape}. "
            "Give one number a row."
        )
    _check_order(name, values, rows)
    column = pd.Series(given.ravel(), rows)
    numbers = pd.to_numeric(column, errors="coerce").to_numpy(float, na_value=np.nan, copy=True)
    require(np.isfinite(numbers), column, name, "It must be a finite number.")
    return numbers


def _check_order(name: str, values: Any, rows: pd.Index) -> None:
    if (
        isinstance(values, pd.Series)
        and not values.index.equals(rows)
        and values.index.sort_values().equals(rows.sort_values())
    ):
        raise InputError(
            f"The {name} has the rows of X in another order. Put both in the same order."
        )
