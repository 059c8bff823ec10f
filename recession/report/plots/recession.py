"""The log likelihood along the direction of recession."""

from collections.abc import Callable
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from recession.existence.diagnosis import Diagnosis, existence_of
from recession.fitting.fitted import lcm_of
from recession.fitting.lcm import LCM
from recession.report.plots import canvas
from recession.report.plots.canvas import BLUE, MUTED, VERMILION
from recession.report.plots.subjects import diagnosis_of, fit_in, penalty_note
from recession.wording import counted

_POINTS = 120
_ALPHA = 0.05


def size(result: Any) -> canvas.Size:
    diagnosis_of(result, "recession")
    return canvas.WIDTH, 4.0


def draw(result: Any, ax: Axes) -> None:
    diagnosis, fit = diagnosis_of(result, "recession"), fit_in(result)
    limit = LCM(existence_of(diagnosis).cone) if fit is None else lcm_of(fit).unpenalised
    (_peak if diagnosis.mle_exists else _ascent)(ax, diagnosis, limit, penalty_note(result))
    ax.set_ylabel("log likelihood")
    ax.ticklabel_format(axis="y", useOffset=False, style="plain")
    canvas.tidy(ax, "left", "bottom", grid="y")


def _ascent(ax: Axes, diagnosis: Diagnosis, limit: LCM, penalty: str) -> None:
    shortfall, supremum = _shortfall(diagnosis, limit), 0.0 - limit.loss
    budget = -np.log(_ALPHA)
    # Far enough down to show the climb, and far enough along to show that it levels off.
    start, end = _reach(shortfall, 4 * budget), _reach(shortfall, 0.005)
    steps = np.linspace(start, end, _POINTS)
    curve = supremum - np.array([shortfall(step) for step in steps])
    ax.axhline(supremum, color=MUTED, linestyle="--", linewidth=1, gid="supremum")
    ax.plot(steps, curve, color=BLUE, linewidth=2, gid="curve")
    ax.plot(end, curve[-1], ">", color=BLUE, markersize=7)
    canvas.note(ax, f"supremum {_signed(supremum)}, never reached", (start, supremum), (0, 4))
    cut = _reach(shortfall, budget)
    ax.plot(cut, supremum - budget, "o", color=VERMILION, gid="cut")
    canvas.note(
        ax,
        "from here on, the fixed results have\na probability of at least 5%",
        (cut, supremum - budget),
        (9, -3),
        va="top",
    )
    ax.set_ylim(curve[0], supremum + 1.3)
    ax.set_xlabel("steps along the direction of recession")
    fixed = (
        f"the {counted(diagnosis.n_fixed, 'fixed game')} more likely"
        if diagnosis.n_fixed and diagnosis.games.kind != "rankings"
        else "the outcomes that are ruled out less likely"
    )
    canvas.heading(
        ax,
        "The log likelihood rises for ever",
        f"From the limiting estimate, every step makes {fixed}, and costs nothing elsewhere.",
        "So there is no maximum.",
        penalty,
    )


def _shortfall(diagnosis: Diagnosis, limit: LCM) -> Callable[[float], float]:
    """The supremum less the log likelihood, at `within_group` plus a multiple of the direction."""
    cone, model = existence_of(diagnosis).cone, existence_of(diagnosis).model
    verdict, moving = cone.linearity, cone.fixed
    if model.davidson or model.games.kind == "rankings":  # A cell's loss involves other cells.
        moving = np.arange(len(cone.likelihood))
    cells, free = cone.likelihood.take(moving), verdict.free[moving]
    labels, start = cone.constancy.labels, limit.estimate.copy()
    abilities = start[: len(labels)]
    abilities -= (np.bincount(labels, abilities) / np.bincount(labels))[labels]
    base, slope = cells.predictor(start), cells.design.dot(verdict.direction.astype(float))
    slope[free] = 0
    if verdict.method != "graph":  # A linear program's direction has an arbitrary length.
        slope /= np.abs(slope[~free]).min()
    floor = limit.loss if free.any() else 0.0
    return lambda step: float(cells.family.loss(base + step * slope).sum() - floor)


def _reach(shortfall: Callable[[float], float], target: float) -> float:
    """The step at which the shortfall, which falls from infinity to 0, equals `target`."""
    low, high = -1.0, 1.0
    while shortfall(low) < target:
        low *= 2
    while shortfall(high) > target:
        high *= 2
    for _ in range(36):  # Bisection spares the import of a root finder, which takes longer.
        middle = (low + high) / 2
        low, high = (middle, high) if shortfall(middle) > target else (low, middle)
    return (low + high) / 2


def _peak(ax: Axes, diagnosis: Diagnosis, limit: LCM, penalty: str) -> None:
    """With no direction of recession, show the maximum on the line from 0 through the estimate."""
    cells, top = existence_of(diagnosis).cone.likelihood, 0.0 - limit.loss
    fitted = cells.predictor(limit.estimate)
    slope, steps = fitted, np.linspace(-1, 1.5, 61)
    place, words = 1, "multiple of the estimate (at 0, all teams are equal)"
    if np.abs(fitted).max() < 1e-6:  # The estimate is 0, which gives no line.
        lift = np.zeros(cells.design.width)
        lift[abs(cells.design.matrix()).sum(axis=0).argmax()] = 1
        slope, steps = cells.design.dot(lift), np.linspace(-2, 2, 61)
        place, words = 0, "log odds added to one coefficient"
    curve = [-cells.family.loss(fitted + step * slope).sum() for step in steps]
    ax.plot(place + steps, curve, color=BLUE, linewidth=2, gid="curve")
    ax.plot(place, top, "o", color=VERMILION, gid="maximum")
    canvas.note(ax, f"maximum {_signed(top)}", (place, top), (0, 7), ha="center")
    ax.margins(y=0.12)
    ax.set_xlabel(words)
    canvas.heading(
        ax,
        "The log likelihood has a maximum",
        "There is no direction of recession, so this is a line through the estimate.",
        penalty,
    )


def _signed(value: float) -> str:
    return f"{value:,.2f}".replace("-", "−")
