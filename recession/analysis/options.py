"""The user's choices of method and display, checked once for all the parts of a report."""

from __future__ import annotations

import math
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any, Literal

from recession.errors import InputError, check_choice, check_confidence

RESAMPLES = 999
_METHODS = {
    "existence": ("graph", "lp", "exact"),
    "intervals": ("geyer", "wald", "profile"),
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
    names: list[Any] = list(methods) if several else [methods]
    for name in names:
        check_choice("The method", name, ("auto", *job_of))
        if name != "auto" and chosen.setdefault(job_of[name], name) != name:
            raise InputError(
                f"The methods {chosen[job_of[name]]!r} and {name!r} do the same job. Choose one."
            )
    return {job: chosen.get(job, _DEFAULTS[job]) for job in jobs}


@dataclass(frozen=True)
class View:
    """How a fit is shown. With `everything`, no list is cut, nor its bounds left out for cost."""

    confidence_level: float = 0.95
    method: str = "geyer"
    simultaneous: bool | Literal["teams"] = False
    teams: tuple[Any, ...] | None = None
    scale: str = "logit"
    anchor: Any = None
    everything: bool = False
    ranks: bool = False
    anchor_value: float | None = None
    quasi: bool = False

    def __post_init__(self) -> None:
        check_confidence(self.confidence_level)
        check_choice("The scale", self.scale, ("logit", "elo"))
        if isinstance(self.simultaneous, str) and self.simultaneous != "teams":
            raise InputError(
                f'simultaneous must be True, False or "teams"; got {self.simultaneous!r}.'
            )

    @property
    def options(self) -> tuple[float, str, bool]:
        """The three arguments that the methods of `Fit` share."""
        return self.confidence_level, self.method, bool(self.simultaneous)

    @property
    def placing(self) -> dict[str, Any]:
        """The arguments of `Fit.abilities` that set the scale."""
        return {"scale": self.scale, "anchor": self.anchor, "anchor_value": self.anchor_value}

    @property
    def unit(self) -> float:
        """The points of the scale to one unit of log odds."""
        return 400 / math.log(10) if self.scale == "elo" else 1.0

    @property
    def bound_name(self) -> str:
        if self.simultaneous:
            return "simultaneous"
        return "profile" if self.method == "profile" else "Geyer"

    @property
    def origin(self) -> float:
        """The ability of the anchor, or of the average team."""
        usual = 1500.0 if self.scale == "elo" else 0.0
        return usual if self.anchor_value is None else self.anchor_value

    @property
    def whole(self) -> bool:
        """Whether lists of teams and pairings are wanted in full."""
        return self.everything or self.teams is not None


@dataclass(frozen=True)
class Resampling:
    """`n_resamples` is None for the default number, which `analyze` draws only if that is quick."""

    method: str = "auto"
    n_resamples: int | None = None
    rng: Any = None

    @property
    def sampler(self) -> str:
        """Kuriki's tests draw no samples, but the measures beside them do."""
        return "auto" if self.method == "kuriki" else self.method

    @property
    def count(self) -> int:
        return RESAMPLES if self.n_resamples is None else self.n_resamples
