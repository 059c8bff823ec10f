"""The results matrix, ordered by group, with the fixed cells marked."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import LinearSegmentedColormap, to_rgb, to_rgba
from matplotlib.patches import Patch, Rectangle

from recession.errors import TooLargeError
from recession.existence.diagnosis import Diagnosis, existence_of
from recession.fitting.fitted import lcm_of
from recession.games.games import rows_of
from recession.report.plots import canvas
from recession.report.plots.canvas import BLUE, INK, MUTED, SMALL, VERMILION, tint
from recession.report.plots.subjects import diagnosis_of, fit_in, penalty_note
from recession.report.plots.text import label, width
from recession.wording import counted, number

_MOST_CELLS = 500  # Along a side. With more teams, a cell pools neighbours.
_MOST_FINISHES = 20_000_000
_SHARES = LinearSegmentedColormap.from_list(
    "shares", [tint(VERMILION, 0.5), to_rgb(canvas.FAINT), tint(BLUE, 0.5)]
)
# Darker than any free cell, so that fixed cells stand out in grey too.
_WON, _LOST = canvas.DARK_BLUE, canvas.DARK_VERMILION


class Cells(NamedTuple):
    """The cells in which games were played, seen from the row."""

    row: np.ndarray
    column: np.ndarray
    wins: np.ndarray
    draws: np.ndarray
    losses: np.ndarray
    fixed: np.ndarray  # The share of the games that are fixed.


def size(result: Any) -> canvas.Size:
    """Cells come out nearly square. A fixed aspect would defeat constrained layout."""
    teams = diagnosis_of(result, "results").games.teams
    side = float(np.clip(3.9 + 0.16 * len(teams), 5.4, 7.5))
    return side, side + (0.5 if len(teams) <= 10 else 0.8)


def draw(result: Any, ax: Axes) -> None:
    diagnosis = diagnosis_of(result, "results")
    order = _order(diagnosis, result)
    pooled = 1 if len(order) <= _MOST_CELLS else -(-len(order) // 150)
    cells = _cells(diagnosis, np.argsort(order) // pooled)
    side = len(order) / pooled
    pitch = 0.95 * min(canvas.room(ax)) / side  # A cell's side in points.
    _paint(ax, cells, pitch)
    scores = pooled == 1 and _write_scores(ax, cells, pitch)
    sizes = existence_of(diagnosis).groups.sizes
    starts = np.cumsum(sizes) - sizes
    for start, count in zip(starts / pooled, sizes / pooled, strict=True):
        if count > 1 or pitch > 12:
            outline = Rectangle((start, start), count, count, fill=False, ec=INK, lw=1, gid="group")
            ax.add_patch(outline).set(clip_on=False, zorder=4)
    ax.set(xlim=(0, side), ylim=(side, 0))
    canvas.tidy(ax, "left", "right", "top", "bottom")
    margin = drop = 0.0
    if pitch >= 6:
        names = [label(diagnosis.games.teams[team], 20) for team in order]
        points, places = min(SMALL, pitch * 0.9), np.arange(len(order)) + 0.5
        longest = max(width(name, points) for name in names)
        upright = longest > 0.9 * (canvas.room(ax)[0] - canvas.name_margin(names)) / side
        canvas.name_ticks(ax.yaxis, places, names, size=points)
        canvas.name_ticks(ax.xaxis, places, names, size=points, rotation=90 * upright)
        margin, drop = canvas.name_margin(names), longest if upright else points
    else:
        _name_stretches(ax, diagnosis, pooled)
        drop = SMALL
    games = counted(diagnosis.n_free + diagnosis.n_fixed, "game")
    fixed = number(diagnosis.n_fixed) if diagnosis.n_fixed else "none"
    notes = _notes(diagnosis, cells, pooled, scores)
    title = f"Results: {games}, {fixed} fixed"
    if diagnosis.games.kind == "rankings":
        title = f"Who finished ahead of whom in {counted(diagnosis.games.n_games, 'ranking')}"
    canvas.heading(ax, title, *notes, penalty_note(result), margin=margin)
    canvas.legend(ax, _keys(cells), drop + 12, margin)


def _order(diagnosis: Diagnosis, result: Any) -> np.ndarray:
    """By group; inside one by ability where there is a fit, and otherwise by share of wins."""
    fit, (wins, draws, losses) = fit_in(result), existence_of(diagnosis).model.records.T
    if fit is None:
        strength = (wins + draws / 2 + 1) / (wins + draws + losses + 2)
    else:
        strength = existence_of(diagnosis).model.abilities(lcm_of(fit).unpenalised.estimate)
    return np.lexsort([-strength.round(9), existence_of(diagnosis).groups.of_team])


def _cells(diagnosis: Diagnosis, place: np.ndarray) -> Cells:
    side, rankings = place.max() + 1, diagnosis.games.kind == "rankings"
    totals = np.zeros((4, side**2))
    for first, second, *counts in (_finishes if rankings else _meetings)(diagnosis):
        for total, values in zip(totals, counts, strict=True):
            total += np.bincount(place[first] * side + place[second], values, side**2)
    ahead = totals.reshape(4, side, side)
    wins, losses = ahead[0], ahead[0].T
    draws, fixed, free = (each + each.T for each in ahead[1:])
    at = row, column = np.nonzero(fixed + free)
    return Cells(row, column, wins[at], draws[at], losses[at], fixed[at] / (fixed + free)[at])


def _meetings(diagnosis: Diagnosis) -> Iterator[tuple[np.ndarray, ...]]:
    """Two teams, the first's wins, and their draws, fixed games and free games, each told once."""
    existence = existence_of(diagnosis)
    model, pairings, freedom = existence.model, existence.model.pairings, existence.free * 1.0
    if model.davidson:  # One outcome of three may be ruled out.
        freedom = existence.cone.linearity.free.reshape(-1, 2).mean(axis=1)
    none = np.zeros(len(pairings))
    once = pairings.draws, pairings.games * (1 - freedom), pairings.games * freedom
    counts = [(pairings.first_wins, pairings.second_wins), *((each, none) for each in once)]
    for k, (forward, back) in enumerate(counts):
        found = model.between_teams(forward, back).tocoo()
        yield found.row, found.col, *(found.data * (j == k) for j in range(4))


def _finishes(diagnosis: Diagnosis) -> Iterator[tuple[np.ndarray, ...]]:
    """The same for each two items of one ranking, whose order is fixed if their groups differ."""
    rows, group = rows_of(diagnosis.games), existence_of(diagnosis).groups.of_team
    assert rows.rankings is not None
    event, items, ranks = rows.rankings.event, rows.rankings.items, rows.rankings.ranks
    longest = int(np.diff(rows.rankings.starts).max())
    if longest * len(event) > _MOST_FINISHES:
        raise TooLargeError("These rankings hold too many pairs of items to draw them all.")
    for gap in range(1, longest):
        at = np.flatnonzero((event[:-gap] == event[gap:]) & np.isfinite(ranks[:-gap]))
        first, second, times = items[at], items[at + gap], rows.first_wins[event[at]]
        tied, fixed = ranks[at] == ranks[at + gap], group[first] != group[second]
        yield first, second, *(times * case for case in (~tied, tied, fixed, ~fixed))


def _paint(ax: Axes, cells: Cells, pitch: float) -> None:
    share = (cells.wins + cells.draws / 2) / (cells.wins + cells.draws + cells.losses)
    colours, fixed = _SHARES(share), cells.fixed == 1
    colours[fixed] = to_rgba(MUTED)
    colours[fixed & (share == 1)], colours[fixed & (share == 0)] = to_rgba(_WON), to_rgba(_LOST)
    centres = np.column_stack([cells.column, cells.row]) + 0.5
    square = np.array([[-0.5, -0.5], [0.5, -0.5], [0.5, 0.5], [-0.5, 0.5]])
    # Where cells are specks, they are drawn larger than life, and the fixed ones larger still.
    for chosen, name, least in ((~fixed, "free", 1.5), (fixed, "fixed", 2.4)):
        scale = max(least / pitch, 1 - 0.8 / pitch if pitch > 6 else 1)
        squares = PolyCollection(
            centres[chosen, None] + scale * square,  # type: ignore[arg-type]
            facecolors=colours[chosen],
            linewidths=0,
            rasterized=len(share) > 2500,
            gid=name,
        )
        ax.add_collection(squares, autolim=False)
    partly = ~fixed & (cells.fixed > 0)
    if partly.any():
        corners = centres[partly, None] + np.array([[0.1, -0.5], [0.5, -0.5], [0.5, -0.1]])
        ax.add_collection(PolyCollection(list(corners), facecolors=INK, gid="partly"))


def _write_scores(ax: Axes, cells: Cells, pitch: float) -> bool:
    """Whether there was room."""
    if pitch < 16:
        return False
    shown = (
        [cells.wins, cells.draws, cells.losses] if cells.draws.any() else [cells.wins, cells.losses]
    )
    scores = ["–".join(map(number, counts)) for counts in zip(*shown, strict=True)]
    points = min(SMALL, 0.85 * pitch / max(width(score, 1) for score in scores))
    if points < 6:
        return False
    for row, column, fixed, score in zip(cells.row, cells.column, cells.fixed, scores, strict=True):
        colour = "white" if fixed == 1 else INK
        style: dict[str, Any] = {"ha": "center", "va": "center_baseline", "in_layout": False}
        ax.text(column + 0.5, row + 0.5, score, size=points, color=colour, gid="score", **style)
    return True


def _name_stretches(ax: Axes, diagnosis: Diagnosis, pooled: int) -> None:
    """Without room for names, label the main group and what comes before and after it."""
    groups = existence_of(diagnosis).groups
    before, main = int(groups.sizes[: groups.main].sum()), int(groups.sizes[groups.main])
    counts = np.array([before, main, len(groups.of_team) - before - main])
    middles, shown = (np.cumsum(counts) - counts / 2) / pooled, counts > 0
    names = [f"{before:,} more", f"main group of {main:,}", f"{counts[2]:,} more"]
    if main < 0.3 * counts.sum():
        middles, shown = np.array([counts.sum() / 2 / pooled]), np.array([True])
        names = [f"{counted(counts.sum(), 'team')}, highest level first"]
    else:
        shown &= counts > 0.08 * counts.sum()
    names = [name for name, keep in zip(names, shown, strict=True) if keep]
    canvas.name_ticks(ax.xaxis, middles[shown], names)
    canvas.name_ticks(ax.yaxis, middles[shown], names, rotation=90, va="center")


def _notes(diagnosis: Diagnosis, cells: Cells, pooled: int, scores: bool) -> list[str]:
    record = "wins–draws–losses" if cells.draws.any() else "wins–losses"
    notes = [f"The row's {record} against the column." if scores else "Row against column."]
    if (
        len(existence_of(diagnosis).groups.sizes) > 1
        and existence_of(diagnosis).groups.sizes.max() > 1
    ):
        notes.append("Groups are outlined.")
    if pooled == 1 and len(cells.row) < math.perm(len(diagnosis.games.teams), 2):
        notes.append("A blank pair never met.")
    if diagnosis.ties == "drop" and diagnosis.games.n_draws:
        notes.append("Draws are left out, as if not played.")
    if diagnosis.games.kind != "pairs":
        whole = "ranking" if diagnosis.games.kind == "rankings" else "game"
        notes.append(f"One {whole} counts in several cells here, but only once in the fit.")
    if pooled > 1:
        notes.append(f"Each row and column pools {pooled:,} teams.")
    return notes


def _keys(cells: Cells) -> list[Any]:
    fixed, handles = cells.fixed == 1, list[Any]()
    if not fixed.all():
        shades = (("won all", 1.0), ("even", 0.5), ("lost all", 0.0))
        handles += [Patch(color=_SHARES(share), label=text) for text, share in shades]
    swept = (cells.draws == 0) & (cells.wins * cells.losses == 0)
    if (fixed & swept).any():
        handles += [Patch(color=_WON, label="fixed win"), Patch(color=_LOST, label="fixed loss")]
    if (fixed & ~swept).any():
        handles.append(Patch(color=MUTED, label="other fixed"))
    if (~fixed & (cells.fixed > 0)).any():
        handles.append(canvas.key("partly fixed", INK, [(1, 1), (-1, 1), (1, -1), (1, 1)], ""))
    return handles
