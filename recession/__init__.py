"""Paired comparisons whose Bradley-Terry maximum likelihood estimate may not exist.

Names are imported on first use, so that the command line starts without NumPy or pandas.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.2.0"

_HOMES = {
    "InputError": "errors",
    "NotApplicableError": "errors",
    "RecessionError": "errors",
    "RecessionWarning": "errors",
    "SolverError": "errors",
    "TooLargeError": "errors",
    "Estimate": "results",
    "TestResult": "results",
    "Games": "games.games",
    "example": "games.examples",
    "read": "io.read",
    "simulate_season": "games.simulate",
    "Constancy": "existence.diagnosis",
    "Diagnosis": "existence.diagnosis",
    "diagnose": "existence.diagnose",
    "ErrorMethod": "fitting.covariance",
    "Fit": "fitting.fitted",
    "fit": "fitting.fit",
    "Backtest": "fitting.forecasts.result",
    "backtest": "fitting.forecasts.backtest",
    "Summary": "fitting.summary",
    "GLMFit": "fitting.regression.fitted",
    "glm": "fitting.glm",
    "likelihood_ratio_test": "fitting.nested",
    "Subtractivity": "inference.goodness.result",
    "subtractivity_test": "inference.goodness.subtractivity",
    "scheffe_test": "inference.goodness.scheffe",
    "Departure": "inference.goodness.departure_result",
    "Measure": "inference.goodness.departure_result",
    "departure": "inference.goodness.departure",
    "matching_spacing_test": "inference.spacing.ordered",
    "spacing_test": "inference.spacing.ordered",
    "union_test": "inference.spacing.union",
    "SpacingResult": "inference.spacing.ordered",
    "CriticalTest": "inference.spacing.union",
    "UnionResult": "inference.spacing.union",
    "ConditionalTest": "inference.traits.ancova",
    "TraitsResult": "inference.traits.ancova",
    "traits_test": "inference.traits.ancova",
    "Analysis": "analysis.results",
    "Leaderboards": "analysis.results",
    "analyze": "analysis.analyze",
}
_MODULES: tuple[str, ...] = ("distributions", "plot", "traits")

__all__ = sorted([*_HOMES, *_MODULES])

if TYPE_CHECKING:
    from recession import distributions as distributions
    from recession import plot as plot
    from recession import traits as traits
    from recession.analysis.analyze import analyze as analyze
    from recession.analysis.results import Analysis as Analysis
    from recession.analysis.results import Leaderboards as Leaderboards
    from recession.errors import InputError as InputError
    from recession.errors import NotApplicableError as NotApplicableError
    from recession.errors import RecessionError as RecessionError
    from recession.errors import RecessionWarning as RecessionWarning
    from recession.errors import SolverError as SolverError
    from recession.errors import TooLargeError as TooLargeError
    from recession.existence.diagnose import diagnose as diagnose
    from recession.existence.diagnosis import Constancy as Constancy
    from recession.existence.diagnosis import Diagnosis as Diagnosis
    from recession.fitting.covariance import ErrorMethod as ErrorMethod
    from recession.fitting.fit import fit as fit
    from recession.fitting.fitted import Fit as Fit
    from recession.fitting.forecasts.backtest import backtest as backtest
    from recession.fitting.forecasts.result import Backtest as Backtest
    from recession.fitting.glm import glm as glm
    from recession.fitting.nested import likelihood_ratio_test as likelihood_ratio_test
    from recession.fitting.regression.fitted import GLMFit as GLMFit
    from recession.fitting.summary import Summary as Summary
    from recession.games.examples import example as example
    from recession.games.games import Games as Games
    from recession.games.simulate import simulate_season as simulate_season
    from recession.inference.goodness.departure import departure as departure
    from recession.inference.goodness.departure_result import Departure as Departure
    from recession.inference.goodness.departure_result import Measure as Measure
    from recession.inference.goodness.result import Subtractivity as Subtractivity
    from recession.inference.goodness.scheffe import scheffe_test as scheffe_test
    from recession.inference.goodness.subtractivity import subtractivity_test as subtractivity_test
    from recession.inference.spacing.ordered import SpacingResult as SpacingResult
    from recession.inference.spacing.ordered import matching_spacing_test as matching_spacing_test
    from recession.inference.spacing.ordered import spacing_test as spacing_test
    from recession.inference.spacing.union import CriticalTest as CriticalTest
    from recession.inference.spacing.union import UnionResult as UnionResult
    from recession.inference.spacing.union import union_test as union_test
    from recession.inference.traits.ancova import ConditionalTest as ConditionalTest
    from recession.inference.traits.ancova import TraitsResult as TraitsResult
    from recession.inference.traits.ancova import traits_test as traits_test
    from recession.io.read import read as read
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
