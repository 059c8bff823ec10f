"""The user's choices of method and display, checked once for every section."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

from recession.errors import InputError, check_choice, check_confidence
from recession.report.blocks import level

_METHODS = {
    "existence": ("graph", "lp", "exact"),
    "intervals": ("geyer", "profile"),
    "test": ("conditional", "bootstrap", "kuriki"),
}
_DEFAULTS = {"existence": "auto", "intervals": "geyer", "test": "auto"}


def sort_methods(methods: Iterable[str] | str, *jobs: str) -> dict[str, str]:
    """The method for each job. No two jobs share a method's name, so one option serves them all.

    Examples
    --------
    >>> sort_methods(["profile"], "existence", "intervals")
    {'existence': 'auto', 'intervals': 'profile'}
    """
    job_of = {name: job for job in jobs for name in _METHODS[job]}
    chosen: dict[str, str] = {}
    several = isinstance(methods, Iterable) and not isinstance(methods, str)
    for name in list(methods) if several else [methods]:
        check_choice("The method", name, ("auto", *job_of))
        if name != "auto" and chosen.setdefault(job_of[name], name) != name:  # type: ignore[index, arg-type]
            raise InputError(
                f"The methods {chosen[job_of[name]]!r} and {name!r} do the same job. Choose one."  # type: ignore[index]
            )
    return {job: chosen.get(job, _DEFAULTS[job]) for job in jobs}


@dataclass(frozen=True)
class View:
    """How a fit is shown. With `everything`, no list is cut, nor its bounds left out for cost."""

    confidence_level: float = 0.95
    method: str = "geyer"
    simultaneous: bool = False
    teams: tuple[Any, ...] | None = None
    scale: str = "logit"
    anchor: Any = None
    everything: bool = False

    def __post_init__(self) -> None:
        check_confidence(self.confidence_level)
        check_choice("The scale", self.scale, ("logit", "elo"))

    @property
    def options(self) -> tuple[float, str, bool]:
        """The three arguments that the methods of `Fit` share."""
        return self.confidence_level, self.method, self.simultaneous

    @property
    def bound_name(self) -> str:
        if self.simultaneous:
            return "simultaneous"
        return "Geyer" if self.method == "geyer" else "profile"

    @property
    def interval_name(self) -> str:
        """A column's heading, such as "95% interval" or "95% profile interval"."""
        kind = "" if self.bound_name == "Geyer" else f" {self.bound_name}"
        return f"{level(self.confidence_level)}{kind} interval"
