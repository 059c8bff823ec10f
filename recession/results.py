"""Small result objects, and the means to keep every result frozen."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Any, Generic, TypeVar

from recession.display import Block, Displayed

_Value = TypeVar("_Value")


class copied(Generic[_Value]):
    """A property that is computed once. Each reader gets a copy, to change without harm."""

    def __init__(self, compute: Callable[[Any], _Value]) -> None:
        self.func, self.__doc__ = compute, compute.__doc__

    def __get__(self, result: Any, owner: type | None = None) -> _Value:
        if result is None:
            return self  # type: ignore[return-value]
        key = f"_{self.func.__name__}_kept"
        if key not in vars(result):
            vars(result)[key] = self.func(result)
        return vars(result)[key].copy()


class _Sealed:
    """A dataclass field that hands out copies of a value that can be changed."""

    def __init__(self, name: str) -> None:
        self._name = name

    def __set__(self, result: Any, value: Any) -> None:
        vars(result)[self._name] = value

    def __get__(self, result: Any, owner: type | None = None) -> Any:
        if result is None:
            return self
        value = vars(result)[self._name]
        return value.copy() if hasattr(value, "copy") else value


def sealed(result: type[_Value]) -> type[_Value]:
    """Above `dataclass`: each reader of a public frame, array or mapping gets a copy."""
    for field in fields(result):  # type: ignore[arg-type]
        if not field.name.startswith("_"):
            setattr(result, field.name, _Sealed(field.name))
    return result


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

    Examples
    --------
    >>> import recession as rc
    >>> lead = rc.fit(rc.example("league")).contrast("ants", "cows")
    >>> lead.estimate, round(lead.low, 3), lead.method
    (inf, 0.499, 'Geyer')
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

    Examples
    --------
    >>> import recession as rc
    >>> test = rc.subtractivity_test(rc.example("central-1997"), method="kuriki").chi_square
    >>> round(test.statistic, 3), test.df
    (15.765, 10)
    """

    __test__ = False  # Tells pytest that this is no test class.

    statistic: float
    df: float | tuple[float, float] | None
    pvalue: float
    method: str

    def _blocks(self) -> Iterable[Block]:
        df = "" if self.df is None else f" on {self.df} df"
        yield f"statistic {self.statistic:.6g}{df}, p = {self.pvalue:.4g} [{self.method}]"
