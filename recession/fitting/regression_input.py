"""Checks the arguments of `glm`, from arrays or from a formula."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from recession.errors import InputError, TooLargeError, check_choice

COLUMN_LIMIT = 5000  # The information matrix of a regression is dense.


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


def regression(y: Any, X: Any, family: str, trials: Any, offset: Any) -> Regression:
    check_choice("family", family, ("binomial", "poisson"))
    if family == "poisson" and trials is not None:
        raise InputError(
            "A Poisson regression has no trials. For exposures, give their logarithms as offset."
        )
    if isinstance(y, str):
        frame = _as_pandas(X)
        y, X = _from_formula(y, frame)
        trials, offset = (_named(frame, value) for value in (trials, offset))
    matrix, rows, names = _matrix(X)
    if (
        isinstance(y, pd.Series)
        and not isinstance(X, pd.DataFrame | pd.Series)
        and len(y) == len(rows)
    ):
        rows = y.index
    if not isinstance(y, Iterable):
        raise InputError(f"The response must be a formula, or a number for each row; got {y!r}.")
    response = _vector("response", y, rows)
    trials = _vector("trials", 1 if trials is None else trials, rows)
    _require(trials >= 0, rows, trials, "trials", "Trials must be 0 or more.")
    _require(response >= 0, rows, response, "response", "It must be 0 or more.")
    if family == "binomial":
        advice = 'Successes cannot exceed the trials. Give trials=, or family="poisson".'
        _require(response <= trials, rows, response, "response", advice)
    if not trials.any():
        raise InputError("Every row has 0 trials, so there is nothing to fit.")
    return Regression(
        family,
        response,
        matrix,
        trials,
        _vector("offset", 0 if offset is None else offset, rows),
        rows,
        names,
    )


def _as_pandas(data: Any) -> pd.DataFrame:
    if isinstance(data, pd.DataFrame):
        return data
    import narwhals as nw

    try:
        return (
            pd.DataFrame(data)
            if isinstance(data, dict)
            else nw.from_native(data).lazy().collect().to_pandas()
        )
    except (TypeError, ValueError) as error:
        raise InputError(f"A formula needs a data frame as the second argument: {error}") from None


def _named(frame: pd.DataFrame, value: Any) -> Any:
    if isinstance(value, str) and value not in frame:
        raise InputError(f"There is no column {value!r}; the columns are {list(frame.columns)}.")
    return frame[value] if isinstance(value, str) else value


def _from_formula(formula: str, frame: pd.DataFrame) -> tuple[pd.Series, pd.DataFrame]:
    from formulaic import Formula
    from formulaic.errors import FormulaicError

    try:
        parsed = Formula(formula)
        for name in sorted(parsed.required_variables & set(frame.columns)):
            _require(
                frame[name].notna().to_numpy(),
                frame.index,
                frame[name].to_numpy(),
                f"column {str(name)!r}",
                "Fill it in or remove the row.",
            )
        with np.errstate(all="ignore"):  # What is not finite is reported below, with its row.
            sides: Any = parsed.get_model_matrix(frame.reset_index(drop=True), na_action="drop")
    except (FormulaicError, SyntaxError, TypeError) as error:
        raise InputError(f"Cannot use the formula {formula!r}: {error}") from None
    if (
        not hasattr(sides, "lhs")
        or getattr(sides.lhs, "shape", (0, 0))[1] != 1
        or not hasattr(sides.rhs, "shape")
        or sides.lhs.model_spec.factor_contrasts  # A lone category would count as success.
    ):
        raise InputError(
            f"The formula {formula!r} must be like 'y ~ x', with one numeric column on the left."
        )
    if len(sides.rhs) < len(frame):
        row = frame.index[np.setdiff1d(np.arange(len(frame)), sides.rhs.index)[0]]
        raise InputError(f"Row {row} has no value for a term of {formula!r}. Mend or remove it.")
    left, right = (pd.DataFrame(side).set_axis(frame.index) for side in (sides.lhs, sides.rhs))
    return left.iloc[:, 0], right


def _matrix(X: Any) -> tuple[Any, pd.Index, pd.Index]:
    frame = (
        X.to_frame()
        if isinstance(X, pd.Series)
        else _as_pandas(X)
        if hasattr(X, "columns")
        else None
    )
    matrix: Any
    if frame is not None:
        columns = [
            _vector(f"column {name!r}", column, frame.index) for name, column in frame.items()
        ]
        matrix = np.array(columns).reshape(frame.shape[::-1]).T
    elif sparse.issparse(X):
        matrix = sparse.csr_array(X, dtype=float, copy=True)
    else:
        try:
            matrix = np.array(np.ma.array(X, dtype=float).filled(np.nan))
        except (TypeError, ValueError) as error:
            raise InputError(f"X must be a matrix of numbers: {error}") from None
        matrix = matrix[:, None] if matrix.ndim == 1 else matrix
    if matrix.ndim != 2 or 0 in matrix.shape:
        raise InputError(
            f"X must be a matrix with at least one row and column; got the shape {matrix.shape}."
        )
    if matrix.shape[1] > COLUMN_LIMIT:
        raise TooLargeError(
            f"glm takes up to {COLUMN_LIMIT:,} columns; got {matrix.shape[1]:,}. For paired "
            "comparisons use fit, which takes any number of teams."
        )
    if not np.isfinite(matrix.data if sparse.issparse(matrix) else matrix).all():
        entries = sparse.coo_array(matrix)
        at = np.isfinite(entries.data).argmin()
        raise InputError(
            f"Row {entries.row[at]} has {entries.data[at]} in column {entries.col[at]} of X. "
            "It must be a finite number."
        )
    if frame is not None:
        return matrix, frame.index, frame.columns
    return matrix, pd.RangeIndex(matrix.shape[0]), pd.RangeIndex(matrix.shape[1])


def _vector(name: str, values: Any, rows: pd.Index) -> np.ndarray:
    try:
        given = np.asarray(values)
    except ValueError:
        raise InputError(f"The {name} must have one number a row.") from None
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
    if (
        isinstance(values, pd.Series)
        and not values.index.equals(rows)
        and values.index.sort_values().equals(rows.sort_values())
    ):
        raise InputError(
            f"The {name} has the rows of X in another order. Put both in the same order."
        )
    given = given.ravel()
    numbers = pd.to_numeric(pd.Series(given), errors="coerce").to_numpy(
        float, na_value=np.nan, copy=True
    )
    _require(np.isfinite(numbers), rows, given, name, "It must be a finite number.")
    return numbers


def _require(good: np.ndarray, rows: pd.Index, values: np.ndarray, name: str, advice: str) -> None:
    if not good.all():
        at = int(good.argmin())
        raise InputError(
            f"Row {rows[at]} has {values[at : at + 1].tolist()[0]!r} in the {name}. {advice}"
        )
