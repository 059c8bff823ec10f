"""The groups as a layered diagram."""

from collections import Counter
from itertools import pairwise
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch, Patch
from matplotlib.path import Path

from recession.existence.diagnosis import Diagnosis, existence_of
from recession.report.plots import canvas
from recession.report.plots.canvas import INK, MAIN, MUTED, SMALL, STANDING_COLOURS, tint
from recession.report.plots.layers import Layers, arrange, graph_decides, layers
from recession.report.plots.subjects import diagnosis_of, penalty_note
from recession.report.plots.text import literal, shortened, width, wrapped
from recession.report.sections.verdict import noun
from recession.wording import counted, number

_STANDINGS = ("above", "main group", "below", "not comparable")
_MOST_ROWS = 15
# In points.
_LINE, _PAD, _GAP, _SHORTEST_ARROW, _NARROWEST, _WIDEST = 1.3 * SMALL, 5.0, 10.0, 16.0, 72.0, 270.0


def size(result: Any) -> canvas.Size:
    levels = len(np.unique(existence_of(diagnosis_of(result, "groups")).groups.levels))
    return canvas.WIDTH, min(1.7 + 0.85 * min(levels, _MOST_ROWS), 10.0)


def draw(result: Any, ax: Axes) -> None:
    diagnosis = diagnosis_of(result, "groups")
    across, height = canvas.room(ax)
    most_rows = min(int(height // (_LINE + 2 * _PAD + 0.7 * _SHORTEST_ARROW)), _MOST_ROWS)
    found = layers(diagnosis, max(most_rows, 5), max(int(across // (_NARROWEST + _GAP)), 2))
    pitch = height / len(found.levels)
    texts = _texts(diagnosis, found, across, pitch)
    widths = [max(width(line, SMALL) for line in lines) + 3 * _PAD for lines in texts]
    heights = [len(lines) * _LINE + 2 * _PAD for lines in texts]
    x, paths = arrange(found, widths, across, _GAP)
    y = [(row + 0.5) * pitch for row in found.rows]
    crowds = [len(groups) > 1 for groups in found.groups]
    for box, lines in enumerate(texts):
        corner = x[box] - widths[box] / 2, y[box] - heights[box] / 2
        style = _box_style(found.standings[box], crowds[box])
        shape = "round,pad=0,rounding_size=4"
        ax.add_patch(
            FancyBboxPatch(corner, widths[box], heights[box], shape, clip_on=False, **style)
        )
        ax.text(
            x[box],
            y[box],
            "\n".join(lines),
            ha="center",
            va="center",
            size=SMALL,
            color=INK,
            linespacing=1.25,
            gid="box",
            **literal(lines),
        )
    tallest = np.zeros(len(found.levels))
    np.maximum.at(tallest, found.rows, heights)
    for path in paths:
        upper, lower = path[0], path[-1]
        points = [(_port(paths, path, 0, x, widths), y[upper] - heights[upper] / 2)]
        for step, node in enumerate(path[1:-1], 1):
            row = found.rows[upper] - step
            points += [(x[node], (row + 0.5) * pitch + side * tallest[row] / 2) for side in (1, -1)]
        points.append((_port(paths, path, -1, x, widths), y[lower] + heights[lower] / 2))
        _arrow(ax, points)
    ax.set(xlim=(0, across), ylim=(0, height), xticks=[], ylabel="level")
    canvas.tidy(ax)
    names = [f"{low:,}" if low == high else f"{low:,}–{high:,}" for low, high in found.levels]
    canvas.name_ticks(ax.yaxis, (np.arange(len(names)) + 0.5) * pitch, names, color=MUTED)
    _explain(ax, diagnosis, found, penalty_note(result))


def _texts(diagnosis: Diagnosis, found: Layers, across: float, pitch: float) -> list[list[str]]:
    """Each box's lines, wrapped to its share of its row."""
    sharing = Counter(found.rows)
    passing = Counter(
        row
        for upper, lower in found.arrows
        for row in range(found.rows[lower] + 1, found.rows[upper])
    )
    most = int(np.clip((pitch - _SHORTEST_ARROW - 2 * _PAD) // _LINE, 1, 6))
    texts = []
    for groups, row in zip(found.groups, found.rows, strict=True):
        share = (across - passing[row] * _GAP / 2) / sharing[row] - _GAP - 3 * _PAD
        texts.append(_lines(diagnosis, groups, min(share, _WIDEST), most))
    return texts


def _lines(diagnosis: Diagnosis, groups: np.ndarray, room: float, most: int) -> list[str]:
    """A lone team with its record; otherwise a count, then the names of those who won most."""
    teams = np.flatnonzero(np.isin(existence_of(diagnosis).groups.of_team, groups))
    records, names = existence_of(diagnosis).model.records[teams], diagnosis.games.teams
    if len(teams) == 1:
        wins, draws, losses = map(number, records[0])
        record = f"({wins}–{losses})" if draws == "0" else f"({wins}–{draws}–{losses})"
        lines = wrapped([shortened(names[teams[0]], room, SMALL), record], room, SMALL)
        return lines[:most]
    title = counted(len(teams), "lone " * (len(groups) == len(teams)) + noun(diagnosis.games))
    if 1 < len(groups) < len(teams):
        title += f" in {len(groups):,} groups"
    leaders = teams[np.lexsort([records[:, 2], -records[:, 0]])[:40]]
    shown = [shortened(names[team], room - SMALL / 2, SMALL) for team in leaders]
    if len(groups) == 1 and len(shown) == len(teams):
        lines = wrapped([*(f"{name}," for name in shown[:-1]), shown[-1]], room, SMALL)
        if len(lines) <= most:
            return lines
    head = wrapped(title.split(), room, SMALL)
    for count in range(min(len(shown), 3 if len(groups) > 1 else 8), 0, -1):
        last = shown[count - 1] + (", …" if count < len(teams) else "")
        lines = wrapped([*(f"{name}," for name in shown[: count - 1]), last], room, SMALL)
        if len(head) + len(lines) <= most and width(last, SMALL) <= room:
            return [*head, *lines]
    return head if len(head) <= most else [counted(len(teams), noun(diagnosis.games))]


def _box_style(standing: int, crowd: bool) -> dict[str, Any]:
    colour = STANDING_COLOURS[standing]
    return {
        "facecolor": tint(colour, 0.06 if crowd else 0.16),
        "edgecolor": colour,
        "linewidth": 1.8 if standing == MAIN else 1.0,
        "linestyle": (0, (3, 2)) if crowd else "-",
    }


def _port(
    paths: list[list[int]], path: list[int], end: int, x: list[float], widths: list[float]
) -> float:
    """Where an arrow meets a box: spread along its edge, in the order in which the arrows leave."""
    box, onward = path[end], 1 if end == 0 else -2
    rivals = sorted(x[other[onward]] for other in paths if other[end] == box)
    reach = 0.4 * widths[box]
    slots = np.linspace(-reach, reach, 2 * len(rivals) + 1)[1::2]
    return float(x[box] + slots[rivals.index(x[path[onward]])])


def _arrow(ax: Axes, points: list[tuple[float, float]]) -> None:
    """A smooth line that is upright at each point, and ends in a straight piece for its head."""
    tip = points[-1]
    points = [*points[:-1], (tip[0], tip[1] + min(6, (points[-2][1] - tip[1]) / 2))]
    vertices = points[:1]
    for (x0, y0), (x1, y1) in pairwise(points):
        vertices += [(x0, (y0 + y1) / 2), (x1, (y0 + y1) / 2), (x1, y1)]
    codes = [Path.MOVETO, *[Path.CURVE4] * (len(vertices) - 1), Path.LINETO]
    arrow = FancyArrowPatch(
        path=Path([*vertices, tip], codes),
        arrowstyle="->,head_length=4,head_width=2.5",
        color=MUTED,
        linewidth=0.9,
        zorder=0.9,
        gid="arrow",
    )
    ax.add_patch(arrow)


def _explain(ax: Axes, diagnosis: Diagnosis, found: Layers, penalty: str) -> None:
    count = len(existence_of(diagnosis).groups.sizes)
    crowds = any(len(groups) > 1 for groups in found.groups)
    teams = counted(len(diagnosis.games.teams), noun(diagnosis.games))
    notes = ["Abilities differ by a finite amount only inside a group."]
    if count == 1:
        notes = [f"Every {noun(diagnosis.games)} can be compared with every other."]
    elif not found.arrows:
        other = "with the main one" if diagnosis.games.kind == "lineups" else ""
        notes.append(
            f"No group can be compared {other}." if other else "No two groups can be compared."
        )
    elif not graph_decides(diagnosis):
        notes.append(
            "An arrow leads to a group that is infinitely weaker; implied ones are left out."
        )
    else:
        beat = (
            "finished ahead of, and never behind"
            if diagnosis.games.kind == "rankings"
            else "beat, and never lost to"
        )
        notes.append(f"An arrow means “{beat}”; implied ones are left out.")
    if crowds and found.arrows:
        notes.append("At a dashed box, it concerns at least one of the groups inside.")
    canvas.heading(ax, f"{teams} in {counted(count, 'group')}", *notes, penalty)
    handles = [
        Patch(label=_STANDINGS[standing], **_box_style(standing, False))
        for standing in sorted(set(found.standings))
    ]
    if crowds:
        handles.append(Patch(label="several groups", fc="none", ec=MUTED, linestyle=(0, (3, 2))))
    canvas.legend(ax, handles if count > 1 else [], drop=4)
