"""What all the pictures share: colours, the room on an Axes, headings and legends."""

from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import to_rgb
from matplotlib.lines import Line2D
from matplotlib.transforms import offset_copy

from recession.report.plots.text import literal, width, wrapped

Size: TypeAlias = tuple[float, float]

# Okabe and Ito's colours, which stay apart under the common kinds of colour blindness.
BLUE, VERMILION, GREEN = "#0072B2", "#D55E00", "#009E73"
DARK_BLUE, DARK_VERMILION = "#004A75", "#A34400"
INK, MUTED, GREY, FAINT = "#222222", "#666666", "#999999", "#E6E6E6"
ABOVE, MAIN, BELOW, APART = range(4)  # Where a team stands to the main group.
STANDING_COLOURS = (GREEN, BLUE, VERMILION, GREY)

WIDTH = 7.0  # Inches.
SMALL = 8.5  # Points.
_TITLE = 11.5


def tint(colour: str, strength: float) -> tuple[float, float, float]:
    """A colour mixed with white."""
    red, green, blue = (1 - strength * (1 - part) for part in to_rgb(colour))
    return red, green, blue


def room(ax: Axes) -> Size:
    """The width and height that an Axes will have, in points."""
    figure, cell = ax.figure, ax.get_subplotspec()
    across, down = (side * 72 / figure.dpi for side in (figure.bbox.width, figure.bbox.height))
    if cell is None or figure.figure.get_layout_engine() is None:
        box = ax.get_position(original=True)
        return box.width * across, box.height * down
    # A layout engine runs later, and gives the Axes its cell less the text around it.
    grid = cell.get_gridspec()
    wide = np.array(grid.get_width_ratios(), dtype=float)
    high = np.array(grid.get_height_ratios(), dtype=float)
    across *= wide[cell.colspan].sum() / wide.sum()
    down *= high[cell.rowspan].sum() / high.sum()
    return max(across - 55, across / 2), max(down - 95, down / 2)


def tidy(ax: Axes, *spines: str, grid: str | None = None) -> None:
    """Keep only the named spines, and a faint grid on the named axis."""
    for name, spine in ax.spines.items():
        spine.set(visible=name in spines, color=GREY)
    ax.tick_params(labelsize=SMALL, color=GREY)
    ax.grid(False)
    if grid:
        ax.grid(True, axis=grid, color=GREY, alpha=0.25, linewidth=0.6)  # type: ignore[arg-type]
    ax.set_axisbelow(True)
    for axis in (ax.xaxis, ax.yaxis):
        axis.label.set_size(SMALL + 1)  # type: ignore[attr-defined]


def heading(ax: Axes, title: str, *notes: str, margin: float = 0.0) -> None:
    """The finding as a title, and under it how to read the picture.

    `margin` is the room in points that names take on the left, beyond that of ordinary ticks.
    """
    across = room(ax)[0] - margin
    lines = wrapped(" ".join(filter(None, notes)).split(), across, SMALL)
    if lines:
        ax.annotate(
            "\n".join(lines),
            (0, 1),
            (0, 7),
            xycoords="axes fraction",
            textcoords="offset points",
            va="bottom",
            size=SMALL,
            color=MUTED,
            linespacing=1.3,
            gid="notes",
            **literal(lines),
        )
    ax.set_title(
        "\n".join(wrapped(title.split(), across, _TITLE)),
        loc="left",
        y=1,  # Or matplotlib measures every tick to find a place for it.
        pad=13 + 1.3 * SMALL * len(lines),
        size=_TITLE,
        **literal([title]),
    )


def legend(ax: Axes, handles: Sequence[Artist], drop: float = 36, margin: float = 0.0) -> None:
    """A legend in rows, `drop` points below the Axes, where it can hide no data."""
    if not handles:
        return
    widths = [width(str(handle.get_label()), SMALL) + 3.2 * SMALL for handle in handles]
    across = room(ax)[0] - margin + SMALL
    for columns in range(len(handles), 0, -1):
        if sum(map(max, np.array_split(widths, columns))) <= across:
            break
    ax.legend(
        handles=handles,
        loc="upper left",
        bbox_to_anchor=(0, 0),
        bbox_transform=offset_copy(ax.transAxes, ax.figure.figure, y=-drop, units="points"),
        ncols=columns,
        fontsize=SMALL,
        frameon=False,
        borderaxespad=0,
        borderpad=0.2,
        columnspacing=1.1,
        handlelength=1.6,
        handletextpad=0.5,
    )


def key(text: str, colour: Any, marker: Any = "", line: Any = "-", **style: Any) -> Line2D:
    """An entry for a legend."""
    return Line2D([], [], color=colour, marker=marker, linestyle=line, label=text, **style)


def name_ticks(axis: Axis, places: Any, names: Sequence[str], **style: Any) -> None:
    """Put labels on an axis, without tick marks."""
    axis.set_ticks(places, names, **{"size": SMALL, **literal(names), **style})
    axis.set_tick_params(length=0)


def name_margin(names: Sequence[str]) -> float:
    """The `margin` for names as the ticks of the vertical axis."""
    return max(max((width(name, SMALL) for name in names), default=0) - 40, 0)


def note(ax: Axes, text: str, at: Any, offset: Size = (0, 0), **style: Any) -> None:
    """Small text, `offset` points from a place."""
    style = {"size": SMALL, "color": MUTED, **literal([text]), **style}
    ax.annotate(text, at, offset, textcoords="offset points", **style)
