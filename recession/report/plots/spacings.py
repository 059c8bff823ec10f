"""Ordered means or abilities against the nearest values that obey a hypothesis of spacing."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from recession.inference.spacing.ordered import SpacingResult
from recession.report.plots import canvas
from recession.report.plots.canvas import BLUE, GREY, VERMILION
from recession.report.plots.subjects import part_of, scope_notes
from recession.report.plots.text import label

_ROW = 11.0  # The fewest points for a name.
_PATTERNS = {
    "equal": "equal spacing",
    "symmetric": "symmetric spacing",
    "normal": "normal scores",
    "ratios": "the given ratios",
}


def size(result: Any) -> canvas.Size:
    rows = len(_test(result).table)
    return canvas.WIDTH, 6.5 if rows > 45 else max(1.9 + 0.19 * rows, min(2.3 + 0.24 * rows, 5.0))


def draw(result: Any, ax: Axes) -> None:
    test = _test(result)
    table = test.table
    which, sets = pd.factorize(table["set"].astype(str))
    # The nearest pattern may order the teams otherwise than their estimates do.
    table = table.iloc[np.lexsort([-table["nearest"], which])]
    # Each of several sets has a row above it for its name.
    gap = max(1.0, len(table) / 40) if len(sets) > 1 else 0.0
    y = np.arange(len(table)) + gap * (which + 1)
    step = int(np.ceil(_ROW * (y[-1] + 1) / canvas.room(ax)[1]))
    thin = step > 1
    estimate, se, nearest = (table[name].to_numpy() for name in ("estimate", "se", "nearest"))
    ax.hlines(y, estimate - se, estimate + se, color=BLUE, lw=0.6 if thin else 1.3, alpha=0.5)
    ax.plot(estimate, y, "o", color=BLUE, ms=2 if thin else 5, zorder=3, gid="estimates")
    pattern: dict[str, Any] = {"mfc": "none", "markersize": 2 if thin else 7, "linewidth": 0.8}
    for k, name in enumerate(sets):
        rows = np.flatnonzero(which == k)
        shape = "-" if thin else "D-"
        ax.plot(nearest[rows], y[rows], shape, color=VERMILION, zorder=4, gid="nearest", **pattern)
        if len(sets) > 1:
            ax.axhline(y[rows[0]] - gap - 0.4, color=GREY, linewidth=0.6, linestyle=":")
            place, text = (0, y[rows[0]] - gap / 2 - 0.4), label(name)
            text = f"set {text}" if name == str(k) else text
            canvas.note(ax, text, place, (3, 0), xycoords=ax.get_yaxis_transform(), va="center")
    ax.set_ylim(y[-1] + 0.2 + step / 2, -0.2 - step / 2)
    abilities = table.index.name == "team"
    ax.set_xlabel("ability, in log odds from the mean" if abilities else "mean")
    canvas.tidy(ax, "bottom", grid="x")
    names = [label(name) for name in table.index[::step]]
    canvas.name_ticks(ax.yaxis, y[::step], names)
    margin = canvas.name_margin(names)
    against = _PATTERNS.get(test.hypothesis.split()[-1], "one common spacing")
    canvas.heading(
        ax,
        f"{'Abilities' if abilities else 'Means'} against {against}",
        test.verdict,
        f"One name in {step} is shown." if thin else "",
        *scope_notes(test),
        margin=margin,
    )
    found = "nearest pattern" if test.exact else "nearest pattern found"
    handles = [
        canvas.key("estimate, ± 1 standard error", BLUE, "o", markersize=5),
        canvas.key(found, VERMILION, "" if thin else "D", **pattern),
    ]
    canvas.legend(ax, handles, margin=margin)


def _test(result: Any) -> SpacingResult:
    return part_of(result, "spacings", "a test of spacing", "spacing_test(fit)", SpacingResult)
