"""A formula's design matrix, for the data that are fitted and for new rows."""

from __future__ import annotations

import ast
import re
import warnings
from collections.abc import Collection, Hashable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.wording import Option, listed

_DENSE_ENTRIES = 5_000_000  # Up to here a dense matrix is built sooner.
_NOT_ARITHMETIC = (ast.Attribute, ast.BitAnd, ast.BitOr, ast.Invert, ast.LShift, ast.RShift)


@dataclass(frozen=True, eq=False)
class Terms:
    """The right side of a formula, with the levels and the scales that it learnt from the data.

    `variables` has each column that it reads, and whether its integers stay whole.
    """

    formula: str
    spec: Any
    variables: dict[str, bool]

    @property
    def names(self) -> pd.Index:
        return pd.Index(self.spec.column_names)

    @property
    def factors(self) -> dict[str, list[int]]:
        """The columns of each term."""
        return {str(term): columns for term, columns in self.spec.term_indices.items()}

    def matrix(self, frame: pd.DataFrame) -> Any:
        """For new rows."""
        from formulaic.errors import DataMismatchWarning

        absent = [name for name in self.variables if name not in frame]
        if absent:
            raise InputError(f"The new rows have no column {listed(map(repr, absent))}.")
        data = _normalised(frame, self.variables)
        for factor, (_, state) in self.spec.encoder_state.items():
            name = re.sub(r"^C\(`?([^,()`]+).*", r"\1", factor)
            if "categories" in state and name in data:
                known = data[name].isin(state["categories"]).to_numpy()
                require(known, frame[name], f"column {name!r}", "The fit has no such level.")
        with _refusing(self.formula), warnings.catch_warnings():
            warnings.simplefilter("error", DataMismatchWarning)
            dropped: set[int] = set()
            matrix = self.spec.get_model_matrix(data, drop_rows=dropped)
        _check_whole(self.formula, frame, dropped)
        return matrix.__wrapped__


def from_formula(
    formula: str, frame: pd.DataFrame, reserved: Collection[Hashable]
) -> tuple[np.ndarray, Any, Terms]:
    """The response, the matrix and its terms. A dot stands for no column that is `reserved`."""
    from formulaic import Formula

    others = [name for name in frame.columns if isinstance(name, str) and name not in reserved]
    with _refusing(formula):
        parsed: Any = Formula(formula, _context={"__formulaic_variables_available__": others})
    wrong = InputError(
        f"The formula {formula!r} must be like 'y ~ x', with one numeric column on the left.",
        *("For successes out of a total, give that as ", Option("trials"), ". "),
        "For fixed effects, add C(name).",
    )
    if not hasattr(parsed, "lhs") or any(isinstance(s, tuple) for s in (parsed.lhs, parsed.rhs)):
        raise wrong
    reads = {term: _variables(formula, term, frame) for term in (*parsed.lhs, *parsed.rhs)}
    whole = {name for found in reads.values() for name in found if found[name]}
    kinds = {name: name in whole for found in reads.values() for name in found}
    data, dropped = _normalised(frame, kinds), set[int]()
    levels = {name for name in data if name in whole or data[name].dtype.kind != "f"}
    sizes = {name: data[name].nunique() for name in levels}
    width = sum(prod(sizes.get(name, 1) for name in reads[term]) for term in parsed.rhs)
    output = "numpy" if width * len(data) <= _DENSE_ENTRIES else "sparse"
    with _refusing(formula):
        left = parsed.lhs.get_model_matrix(data, output="numpy", drop_rows=dropped)
        right = parsed.rhs.get_model_matrix(data, output=output, drop_rows=dropped)
    if left.shape[1] != 1 or left.model_spec.factor_contrasts:  # A lone level would be success.
        raise wrong
    _check_whole(formula, frame, dropped)
    variables = {name: kinds[name] for term in parsed.rhs for name in reads[term]}
    return np.asarray(left)[:, 0], right.__wrapped__, Terms(formula, right.model_spec, variables)


def require(good: np.ndarray, values: pd.Series, name: str, *advice: Any) -> None:
    """Refuse the first row that is not `good`."""
    if not good.all():
        row = values.iloc[[int(good.argmin())]]
        raise InputError(f"Row {row.index[0]} has {row.tolist()[0]!r} in the {name}.", *advice)


@contextmanager
def _refusing(formula: str) -> Iterator[None]:
    """A formula is the user's own code, so it may fail in any way."""
    try:
        with np.errstate(all="ignore"):  # What is not finite is reported later, with its row.
            yield
    except MemoryError:
        raise
    except Exception as error:
        raise InputError(f"Cannot use the formula {formula!r}: {error}") from None


def _check_whole(formula: str, frame: pd.DataFrame, dropped: set[int]) -> None:
    if dropped:
        row = frame.index[min(dropped)]
        raise InputError(f"Row {row} has no value for a term of {formula!r}.", "Mend or remove it.")


def _variables(formula: str, term: Any, frame: pd.DataFrame) -> dict[str, bool]:
    """The columns that a term reads, and whether as levels or bits, for which integers stay."""
    found: dict[str, bool] = {}
    for factor in term.factors:
        names, whole = [factor.expr] * (factor.eval_method.value == "lookup"), False
        if factor.eval_method.value == "python":
            with _refusing(formula):
                code = re.sub("`([^`]*)`", lambda quoted: f"Q({quoted[1]!r})", factor.expr)
                nodes = list(ast.walk(ast.parse(code)))
            if any(isinstance(node, ast.BitXor) for node in nodes):
                power = re.sub(r" ?\^ ?", "**", factor.expr)
                raise InputError(
                    f"Inside a term such as {factor.expr}, ^ is Python's exclusive or.",
                    f"For a power, write {power}.",
                )
            names, whole = _names_in(nodes)
        found |= {name: whole or found.get(name, False) for name in names if name in frame}
    return found


def _names_in(nodes: list[ast.AST]) -> tuple[list[str], bool]:
    calls = [node for node in nodes if isinstance(node, ast.Call)]
    functions = [call.func for call in calls]
    names = [node.id for node in nodes if isinstance(node, ast.Name) and node not in functions]
    quoted = [text for call in calls if ast.unparse(call.func) == "Q" for text in call.args]
    names += [str(text.value) for text in quoted if isinstance(text, ast.Constant)]
    methods = (ast.unparse(node) for node in nodes if isinstance(node, _NOT_ARITHMETIC))
    levels = {"C", "hashed"} & set(map(ast.unparse, functions))
    return names, bool(levels) or any(not text.startswith("np.") for text in methods)


def _normalised(frame: pd.DataFrame, kinds: dict[str, bool]) -> pd.DataFrame:
    """Only the columns that are used, in the few types whose arithmetic holds no surprise."""
    columns = {}
    for name, whole in kinds.items():
        column = frame[name]
        if isinstance(column, pd.DataFrame):
            raise InputError(
                f"{column.shape[1]} columns are called {name!r}.", "Rename or drop one."
            )
        require(
            column.notna().to_numpy(), column, f"column {name!r}", "Fill it in or remove the row."
        )
        columns[name] = _plain(name, column.reset_index(drop=True), whole)
    return pd.DataFrame(columns, pd.RangeIndex(len(frame)))


def _plain(name: str, column: pd.Series, whole: bool) -> pd.Series:
    if isinstance(column.dtype, pd.CategoricalDtype):
        return column
    kind = column.dtype.kind
    if kind in "mM" and not whole:
        raise InputError(
            f"The column {name!r} holds times, which a formula cannot use as they are.",
            "Give them as numbers, such as days.",
        )
    if kind in "biu" and whole:
        return column.astype(
            bool if kind == "b" else np.uint64 if column.max() >= 2**63 else np.int64
        )
    if kind in "biuf":
        return column.astype(float)
    if kind in "mM":
        return column
    column = column.astype(object)
    held = pd.api.types.infer_dtype(column)
    if held in ("integer", "boolean") and whole:
        return column.infer_objects()
    numbers = ("decimal", "floating", "mixed-integer-float", "integer", "boolean")
    return column.astype(float) if held in numbers else column
