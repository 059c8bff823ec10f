"""Small result objects, and how every result shows itself in a terminal and a notebook."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

if TYPE_CHECKING:
    import pandas as pd

Block: TypeAlias = "str | pd.DataFrame"
_Value = TypeVar("_Value")

_SHOWN_ROWS = 40
# C0 and C1 controls, line separators, and the marks that reverse the direction of text.
_CONTROL = re.compile("[\x00-\x1f\x7f-\x9f\u2028\u2029\u202a-\u202e\u2066-\u2069]")


def printable(text: object) -> str:
    """Spell out control characters, so that a user's text cannot drive a terminal."""
    return _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))


def number(value: float) -> str:
    """Write a count without a needless fraction, and with thousands separated."""
    return f"{value:,.0f}" if float(value).is_integer() else f"{value:,.10g}"


def counted(count: float, noun: str, plural: str | None = None) -> str:
    """Write "1 game" or "1,024 games"."""
    return f"{number(count)} {noun if count == 1 else plural or noun + 's'}"


def listed(names: Iterable[object], most: int = 5) -> str:
    """Write "A, B and C", cutting a long list to "A, B and 7 more"."""
    shown = list(names)
    if len(shown) > most:
        shown = [*shown[: most - 1], f"{len(shown) - most + 1:,} more"]
    words = [printable(name) for name in shown]
    return " and ".join(filter(None, [", ".join(words[:-1]), *words[-1:]]))


class copied(Generic[_Value]):
    """A property that is computed once. Each reader gets a copy, to change without harm."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self._compute, self.__doc__ = compute, compute.__doc__

    def __get__(self, result: Any, owner: type | None = None) -> _Value:
        if result is None:
            return self  # type: ignore[return-value]
        key = f"_{self._compute.__name__}_kept"
        if key not in vars(result):
            vars(result)[key] = self._compute(result)
        return vars(result)[key].copy()


class Displayed:
    """Gives a result its text and notebook forms from one list of sentences and tables."""

    def _blocks(self) -> Iterable[Block]:
        raise NotImplementedError

    def __repr__(self) -> str:
        return "\n".join(
            printable(block) if isinstance(block, str) else _frame_text(block)
            for block in self._blocks()
        )

    def _repr_html_(self) -> str:
        parts = (
            f"<p>{escape(printable(block))}</p>"
            if isinstance(block, str)
            else block.to_html(max_rows=_SHOWN_ROWS, formatters=_formatters(block), border=0)
            for block in self._blocks()
        )
        # The classes keep MathJax from reading a name between two dollar signs as a formula.
        return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _formatters(frame: pd.DataFrame) -> dict[Any, Callable[[float], str]]:
    """Three decimals for each column of floats, or none where all its values are whole."""
    return {
        name: "{:z.0f}".format if _is_whole(column) else "{:z.3f}".format
        for name, column in frame.items()
        if column.dtype.kind == "f"
    }


def _is_whole(column: pd.Series) -> bool:
    return all(value.is_integer() for value in column if math.isfinite(value))


def _frame_text(frame: pd.DataFrame) -> str:
    text = frame.to_string(max_rows=_SHOWN_ROWS, formatters=_formatters(frame))
    return "\n".join(printable(line) for line in text.split("\n"))


@dataclass(frozen=True, repr=False)
class Estimate(Displayed):
    """A value with its standard error and confidence interval.

    Attributes
    ----------
    estimate : float
        `inf` or `-inf` where the likelihood keeps rising that way; `nan` where the data do not
        identify the value.
    se : float
        `nan` unless the estimate is finite.
    low, high : float
        Two-sided around a finite estimate, one-sided beside an infinite one.
    confidence_level : float
    method : str
        How the interval was made, with any penalty named.
    """

    estimate: float
    se: float
    low: float
    high: float
    confidence_level: float = 0.95
    method: str = ""

    def _blocks(self) -> Iterable[Block]:
        value = "not identified" if math.isnan(self.estimate) else f"{self.estimate:.6g}"
        error = "" if math.isnan(self.se) else f" (se {self.se:.6g})"
        interval = f"{100 * self.confidence_level:g}% interval {self.low:.6g} to {self.high:.6g}"
        yield f"{value}{error}, {interval}" + (f" [{self.method}]" if self.method else "")


@dataclass(frozen=True, repr=False)
class TestResult(Displayed):
    """The outcome of one hypothesis test.

    Attributes
    ----------
    statistic : float
    df : float, pair of floats, or None
        Degrees of freedom: a pair for an F test, None where the law has none.
    pvalue : float
    method : str
        The reference law that gave the p-value.
    """

    __test__ = False  # Tells pytest that this is no test class.

    statistic: float
    df: float | tuple[float, float] | None
    pvalue: float
    method: str

    def _blocks(self) -> Iterable[Block]:
        df = "" if self.df is None else f" on {self.df} df"
        yield f"statistic {self.statistic:.6g}{df}, p = {self.pvalue:.4g} [{self.method}]"
