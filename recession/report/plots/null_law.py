"""A statistic against its law under the model."""

from typing import Any, TypeAlias

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch
from matplotlib.ticker import PercentFormatter
from scipy.special import chdtr, fdtr

from recession.errors import NotApplicableError, check_choice
from recession.inference.goodness.departure_result import Departure, Measure
from recession.inference.goodness.result import Subtractivity
from recession.inference.singular.largest import largest_singular
from recession.inference.singular.standardized import standardized_largest_singular
from recession.report.plots import canvas
from recession.report.plots.canvas import BLUE, VERMILION, tint
from recession.report.plots.subjects import part_of, scope_notes
from recession.wording import Option, counted

Test: TypeAlias = Subtractivity | Departure

_NAMES = {
    "chi_square": "chi-square",
    "largest": "largest singular value",
    "standardized": "standardized largest singular value",
    "deviance": "deviance",
    "triad": "strongest triad contrast",
    "phi_star": "phi-star",
    "phi_star_star": "phi-star-star",
    "g_squared": "G-squared",
}
_RESAMPLED = {"conditional": "with each team's wins held fixed", "cluster": "by cluster"}
_BARS = 32


def size(result: Any) -> canvas.Size:
    _test(result)
    return canvas.WIDTH, 3.8


def draw(result: Any, ax: Axes, statistic: str | None = None) -> None:
    test = _test(result)
    if statistic is None:
        statistic = _chosen(test)
    check_choice("statistic", statistic, list(test.null_values.columns))
    observed, pvalue = _observed(test, statistic)
    values = test.null_values[statistic].dropna().to_numpy()
    if values.size:
        edges, shares = _histogram(values, observed)
        how = _RESAMPLED.get(test.method, "from the fit")
        source = f"{counted(len(values), 'season')} resampled {how}"
    else:
        edges, shares = _exact(test, statistic, observed)
        source = "the law that the test assumes"
    beyond = (edges[:-1] + edges[1:]) / 2 > observed
    fills = tint(BLUE, 0.45), tint(VERMILION, 0.75)
    for chosen, fill, name in zip((~beyond, beyond), fills, ("below", "beyond"), strict=True):
        bars = edges[:-1][chosen], shares[chosen], np.diff(edges)[chosen]
        ax.bar(*bars, align="edge", color=fill, edgecolor="white", linewidth=0.5, gid=name)
    top = 1.22 * shares.max()
    ax.axvline(observed, color=canvas.DARK_VERMILION, linewidth=1.6, gid="observed")
    handles: list[Any] = [
        Patch(color=fills[0], label="smaller"),
        Patch(color=fills[1], label="at least as large as observed"),
    ]
    measure = getattr(test, statistic, None)
    if isinstance(measure, Measure) and not np.isnan(measure.se):
        ends = measure.low, measure.high
        ax.plot(ends, [0.87 * top] * 2, "|-", color=canvas.MUTED, gid="interval")
        text = f"{100 * measure.confidence_level:g}% interval"
        handles.append(canvas.key(text, canvas.MUTED, "|"))
    ax.set(ylim=(0, top), xlabel=_NAMES[statistic], ylabel="share of seasons")
    side = -1 if observed > np.mean(ax.get_xlim()) else 1
    canvas.note(
        ax,
        f"observed {observed:,.{3 if observed < 100 else 1}f}",
        (observed, top),
        (5 * side, -2),
        ha="left" if side > 0 else "right",
        va="top",
        color=canvas.DARK_VERMILION,
    )
    ax.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    ax.locator_params(axis="y", nbins=5, steps=[1, 2, 5, 10])
    canvas.tidy(ax, "left", "bottom", grid="y")
    canvas.heading(
        ax,
        f"The {_NAMES[statistic]} against chance: p = {pvalue:.3g}",
        f"What it would be if one ranking explained the results: {source}.",
        *scope_notes(test),
    )
    canvas.legend(ax, handles)


def _test(result: Any) -> Test:
    kinds, call = "a test of subtractivity or a departure", "subtractivity_test(games)"
    return part_of(result, "null_law", kinds, call, Subtractivity, Departure)


def _chosen(test: Test) -> str:
    """The statistic on which the verdict rests."""
    if isinstance(test, Departure):
        return "phi_star"
    return "standardized" if np.isnan(test.largest.statistic) else "largest"


def _observed(test: Test, statistic: str) -> tuple[float, float]:
    """The statistic and its p-value."""
    value = pvalue = np.nan
    if statistic != "triad":
        found = getattr(test, statistic)
        value = found.estimate if isinstance(found, Measure) else found.statistic
        pvalue = found.pvalue
    elif len(strongest := test.strongest_triads(1)):
        value, pvalue = strongest.iloc[0][["contrast", "pvalue"]]
    if np.isnan(value) or np.isnan(pvalue):
        raise NotApplicableError(
            f"This result has no p-value for the {_NAMES[statistic]}, so there is no law to draw. "
            "Choose another statistic, or run the test with n_resamples above 0."
        )
    return float(value), float(pvalue)


def _edges(low: float, high: float, observed: float) -> np.ndarray:
    """Equal bars over a range, on a grid that has an edge at the observed value."""
    step = (high - low) / _BARS if high - low > 1e-9 * abs(high) else max(abs(high), 1) / _BARS
    first, last = np.floor((np.array([low, high]) - observed) / step + 1e-6)
    return observed + step * np.arange(first, last + 2)


def _histogram(values: np.ndarray, observed: float) -> tuple[np.ndarray, np.ndarray]:
    edges = _edges(values.min(), values.max(), observed)
    # A resample that ties with the observed value but for rounding counts as reaching it.
    nudged = values + 1e-6 * (edges[1] - edges[0])
    return edges, np.histogram(nudged.clip(edges[0], edges[-1]), edges)[0] / len(values)


def _exact(test: Test, statistic: str, observed: float) -> tuple[np.ndarray, np.ndarray]:
    """Bars from the distribution function, for the tests that do not resample."""
    teams = len(test.teams)
    if statistic == "triad" or (statistic == "standardized" and teams < 5):
        raise NotApplicableError(
            f"Without resamples, the {_NAMES[statistic]} of {teams} teams has no law to draw.",
            *("Choose another statistic, or test games with ", Option("method", "auto"), "."),
        )
    df = getattr(test, statistic).df

    def cdf(x: np.ndarray) -> np.ndarray:
        if statistic == "largest":
            return largest_singular(teams - 1, df).cdf(x)
        if statistic == "standardized":
            return standardized_largest_singular(teams - 1).cdf(x)
        return fdtr(df[0], df[1], x.clip(0)) if isinstance(df, tuple) else chdtr(df, x.clip(0))

    high = 1.0
    while cdf(np.array([high]))[0] < 0.998:
        high *= 2
    grid = np.linspace(0, high, 129)
    low, high = grid[np.searchsorted(cdf(grid), [0.001, 0.998]).clip(1, 128) - [1, 0]]
    edges = _edges(low, high, observed)
    return edges, np.diff(cdf(edges))
