"""Paired comparisons whose Bradley-Terry maximum likelihood estimate may not exist.

Names are imported on first use, so that the command line starts without NumPy or pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

_HOMES = {
    "InputError": "errors",
    "NotApplicableError": "errors",
    "RecessionError": "errors",
    "RecessionWarning": "errors",
    "SolverError": "errors",
    "TooLargeError": "errors",
    "Estimate": "results",
    "TestResult": "results",
    "Games": "data.games",
    "example": "data.examples",
    "read": "data.read",
    "simulate_season": "data.simulate",
    "Diagnosis": "cone.diagnosis",
    "diagnose": "cone.diagnosis",
    "Fit": "limit.fit",
    "fit": "limit.fit",
    "GLMFit": "limit.glm",
    "glm": "limit.glm",
    "likelihood_ratio_test": "limit.nested",
    "Subtractivity": "inference.ranking.result",
    "subtractivity_test": "inference.ranking.subtractivity",
    "scheffe_test": "inference.ranking.scheffe",
    "Departure": "inference.ranking.departure_result",
    "Measure": "inference.ranking.departure_result",
    "departure": "inference.ranking.departure",
    "matching_spacing_test": "inference.spacing.ordered",
    "spacing_test": "inference.spacing.ordered",
    "union_test": "inference.spacing.union",
    "traits_test": "inference.traits.ancova",
    "Analysis": "report.analysis",
    "analyze": "report.analysis",
}
_MODULES: tuple[str, ...] = ("distributions", "plot", "traits")

__all__ = sorted([*_HOMES, *_MODULES])

if TYPE_CHECKING:
    from recession import distributions as distributions
    from recession import plot as plot
    from recession import traits as traits
    from recession.cone.diagnosis import Diagnosis as Diagnosis
    from recession.cone.diagnosis import diagnose as diagnose
    from recession.data.examples import example as example
    from recession.data.games import Games as Games
    from recession.data.read import read as read
    from recession.data.simulate import simulate_season as simulate_season
    from recession.errors import InputError as InputError
    from recession.errors import NotApplicableError as NotApplicableError
    from recession.errors import RecessionError as RecessionError
    from recession.errors import RecessionWarning as RecessionWarning
    from recession.errors import SolverError as SolverError
    from recession.errors import TooLargeError as TooLargeError
    from recession.inference.ranking.departure import departure as departure
    from recession.inference.ranking.departure_result import Departure as Departure
    from recession.inference.ranking.departure_result import Measure as Measure
    from recession.inference.ranking.result import Subtractivity as Subtractivity
    from recession.inference.ranking.scheffe import scheffe_test as scheffe_test
    from recession.inference.ranking.subtractivity import subtractivity_test as subtractivity_test
    from recession.inference.spacing.ordered import matching_spacing_test as matching_spacing_test
    from recession.inference.spacing.ordered import spacing_test as spacing_test
    from recession.inference.spacing.union import union_test as union_test
    from recession.inference.traits.ancova import traits_test as traits_test
    from recession.limit.fit import Fit as Fit
    from recession.limit.fit import fit as fit
    from recession.limit.glm import GLMFit as GLMFit
    from recession.limit.glm import glm as glm
    from recession.limit.nested import likelihood_ratio_test as likelihood_ratio_test
    from recession.report.analysis import Analysis as Analysis
    from recession.report.analysis import analyze as analyze
    from recession.results import Estimate as Estimate
    from recession.results import TestResult as TestResult


def __getattr__(name: str) -> Any:
    if name in _MODULES:
        return import_module(f"{__name__}.{name}")
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    globals()[name] = value = getattr(import_module(f"{__name__}.{_HOMES[name]}"), name)
    return value


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
