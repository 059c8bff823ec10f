"""Kuriki's residual plot, with the strongest three-way deadlock."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, Polygon
from matplotlib.transforms import Bbox

from recession.inference.goodness.result import Subtractivity
from recession.report.plots import canvas
from recession.report.plots.canvas import BLUE, GREY, SMALL, VERMILION
from recession.report.plots.subjects import part_of, scope_notes
from recession.report.plots.text import label, width

_MOST_NAMES = 40
_MARGIN = 1.35  # The picture's extent, over that of the points.
_TURNS = np.radians([0, 45, -45, 90, -90, 135, -135, 180])  # From outwards, in order of preference.


def size(result: Any) -> canvas.Size:
    return (5.6, 5.9) if len(_test(result).teams) <= 12 else (6.6, 6.9)


def draw(result: Any, ax: Axes) -> None:
    test = _test(result)
    points = test.coordinates.to_numpy()
    low, high = points.min(axis=0), points.max(axis=0)
    reach = _MARGIN * ((high - low).max() or 1.0) / 2
    middle = (low + high) / 2
    deadlocks = [row for row in test.strongest_triads(1).itertuples() if row.contrast > 1e-6]
    corners = [test.teams.index(team) for row in deadlocks for team in row[1:4]]
    ax.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    ax.axvline(0, color=GREY, linewidth=0.6, zorder=0)
    crowded = len(points) > _MOST_NAMES
    style: dict[str, Any] = {"ms": 3.5, "alpha": 0.6, "mew": 0} if crowded else {"ms": 5.5}
    ax.plot(*points.T, "o", color=BLUE, gid="teams", **style)
    if corners:
        _triangle(ax, points[corners])
    _name(ax, test, (points - middle) * min(canvas.room(ax)) / (2 * reach), corners)
    ax.update_datalim([middle - reach, middle + reach])
    ax.margins(0)
    ax.set_aspect("equal", adjustable="datalim")  # Areas mean something, and so must be true.
    ax.locator_params(nbins=5)
    canvas.tidy(ax, "left", "bottom")
    squares = np.square(test.singular_values)
    title, notes = "Residuals from one ranking", ["One ranking fits these results exactly."]
    if squares.sum() > 1e-12:
        notes = [
            "A team does better than expected against those counterclockwise from it. This plane "
            f"holds {squares[0] / squares.sum():.0%} of the squared residuals."
        ]
    for row in deadlocks:
        first, second, third = (label(team, 20) for team in row[1:4])
        chance = "" if np.isnan(row.pvalue) else f", p = {row.pvalue:.2g} allowing for the search"
        cycle = (
            f"Strongest deadlock: {first} over {second} over {third} over {first}"
            if test.is_deadlock(*row[1:4])
            else f"Strongest cycle of residuals: {first} did better than expected against "
            f"{second}, {second} against {third}, and {third} against {first}"
        )
        notes.append(f"{cycle} (contrast {row.contrast:.2f}{chance}).")
    if not test.n_triads:
        notes.append("No three teams all met, so there is no cycle to draw.")
    canvas.heading(ax, title, *notes, *scope_notes(test))


def _test(result: Any) -> Subtractivity:
    return part_of(
        result, "residuals", "a test of subtractivity", "subtractivity_test(games)", Subtractivity
    )


def _triangle(ax: Axes, corners: np.ndarray) -> None:
    ax.add_patch(Polygon(corners, color=VERMILION, alpha=0.1, linewidth=0, gid="deadlock"))
    ax.plot(*corners.T, "o", color=VERMILION, ms=6.5, zorder=3)
    for start, end in zip(corners, np.roll(corners, -1, axis=0), strict=True):
        ax.add_patch(
            FancyArrowPatch(
                start, end, arrowstyle="-|>", mutation_scale=13, color=VERMILION, shrinkB=5, lw=1.3
            )
        )


def _name(ax: Axes, test: Subtractivity, spots: np.ndarray, corners: list[int]) -> None:
    """Name the deadlock, then the teams farthest out, each where it covers no other if it can.

    `spots` are the teams' places in points from the middle of the picture.
    """
    points, half = test.coordinates.to_numpy(), np.array(canvas.room(ax)) / 2
    most = _MOST_NAMES if len(points) <= _MOST_NAMES else _MOST_NAMES // 2
    farthest = np.argsort(-np.hypot(*points.T), kind="stable")[:most].tolist()
    taken = [Bbox([spot - 2, spot + 2]) for spot in spots[[*corners, *farthest]]]
    for team in dict.fromkeys([*corners, *farthest]):
        text = label(test.teams[team], 20)
        extent = np.array([width(text, SMALL), SMALL + 1]) / 2
        angles = np.arctan2(*points[team][::-1]) + _TURNS
        sides = np.column_stack([np.cos(angles), np.sin(angles)])
        offsets = np.clip(1.5 * sides, -1, 1) * (extent + 5)
        boxes = [Bbox([centre - extent, centre + extent]) for centre in spots[team] + offsets]
        outside = (np.abs(spots[team] + offsets) + extent > half).any(axis=1)
        clashes = np.array([box.count_overlaps(taken) for box in boxes]) + 10 * outside
        best = int(clashes.argmin())
        if clashes[best] and team not in corners and len(points) > 12:
            continue
        taken.append(boxes[best])
        canvas.note(
            ax,
            text,
            points[team],
            tuple(offsets[best]),
            ha="center",
            va="center",
            color=canvas.DARK_VERMILION if team in corners else ax.title.get_color(),
            bbox={"facecolor": ax.get_facecolor(), "alpha": 0.7, "linewidth": 0, "pad": 0.5},
            gid="name",
            in_layout=False,
        )
