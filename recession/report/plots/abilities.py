"""Abilities with their intervals, and arrows for one-sided bounds."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes

from recession.analysis.leaderboard import Leaderboard, from_all
from recession.analysis.options import View
from recession.analysis.results import Analysis, details_of
from recession.analysis.standings import Standings, with_quasi_intervals
from recession.display.figures import level
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import Fit, lcm_of
from recession.fitting.lcm import LCM
from recession.report.plots import canvas
from recession.report.plots.canvas import ABOVE, APART, BELOW, MAIN, MUTED, SMALL, STANDING_COLOURS
from recession.report.plots.subjects import diagnosis_of, fit_in
from recession.report.plots.text import label, literal
from recession.report.sections.verdict import noun
from recession.wording import counted

_ROW = 12.5  # Points for a named team.
_ALL_NAMED = 60  # Teams that a figure of its own names in full.
_THIN_LINES = 25  # Unnamed teams drawn in the height of one row. Of more, an even sample is.


def size(result: Any) -> canvas.Size:
    source = _source(result)
    ratings = source.ratings() if isinstance(source, Fit) else _own(source)["ability"]
    rows = len(ratings) if len(ratings) <= _ALL_NAMED else ratings.count() + 2
    rows = rows if rows <= _ALL_NAMED else 46
    return canvas.WIDTH, max(1.7 + rows * (_ROW + 1) / 72, min(2.2 + rows * 0.22, 4.4))


def draw(result: Any, ax: Axes, quasi: bool = False) -> None:
    source = _source(result)
    fit, view = (source, View()) if isinstance(source, Fit) else (source.fit, source.view)
    table = fit.table if isinstance(source, Fit) else _own(source).set_index("team")
    if quasi := quasi or view.quasi:
        table = with_quasi_intervals(fit, view, table)
    table = _ordered(table)
    zero = view.origin
    capacity = max(int(canvas.room(ax)[1] // (0.85 * _ROW)), 8)
    named = _named(table["standing"].to_numpy(), capacity)
    table["y"], runs, depth = _places(table["standing"].to_numpy(), named, capacity)
    table["mle"] = table["bound"] = np.nan
    if isinstance(source, Leaderboard) and source.has_estimates:
        beside = source.rows(table["row"].to_numpy()[named])
        table.loc[named, ["mle", "bound"]] = beside[["mle", "bound"]].to_numpy()
    ends = table[["ability", "low", "high", "mle", "bound"]].to_numpy()
    finite = np.append(ends[np.isfinite(ends)], zero)
    pad = 0.12 * (np.ptp(finite) or 8)
    left, right = finite.min() - pad, finite.max() + pad
    _draw_rows(ax, table[named], left, right, thin=False)
    keys = _draw_likelihood(ax, table, view)
    for run in runs:
        lines = int(_THIN_LINES * np.ptp(table["y"].iloc[run])) + 2
        chosen = run[np.unique(np.linspace(0, len(run) - 1, lines).round().astype(int))]
        _draw_rows(ax, table.iloc[chosen], left, right, thin=True)
    blank = [*table["y"][named & (table["standing"] == APART)]]
    blank += [
        table["y"].iloc[run].mean() for run in runs if table["standing"].iloc[run[0]] == APART
    ]
    for y in blank:
        cover = {"facecolor": ax.get_facecolor(), "linewidth": 0, "pad": 1}
        middle = (left + right) / 2, y
        canvas.note(ax, "not identified", middle, ha="center", va="center", bbox=cover)
    for row in np.flatnonzero(np.diff(table["standing"])).tolist():
        ax.axhline(_border(table, named, row), color=canvas.GREY, linewidth=0.6, linestyle=":")
    ax.axvline(zero, color=canvas.GREY, linewidth=0.8, zorder=1)
    ax.set(xlim=(left - pad / 8, right + pad / 8), ylim=(depth + 0.2, -0.2))
    origin = _origin(fit) if view.anchor is None else label(view.anchor)
    unit = "Elo rating" if view.scale == "elo" else "ability in log odds"
    scale = f"{unit}, with {origin} at {zero:g}" if zero else f"ability, in log odds from {origin}"
    ax.set_xlabel(scale, **literal([scale]))
    canvas.tidy(ax, "bottom", grid="x")
    names = [*map(label, table.index[named]), *(f"{len(run):,} more" for run in runs)]
    canvas.name_ticks(
        ax.yaxis, [*table["y"][named], *(table["y"].iloc[run].mean() for run in runs)], names
    )
    for tick in ax.get_yticklabels()[named.sum() :]:
        tick.set(color=MUTED, style="italic")
    view = replace(view, quasi=quasi)
    _explain(ax, fit, view, table, keys, canvas.name_margin(names))


def _source(result: Any) -> Fit | Leaderboard | Standings:
    """A report's own table follows the options that the report was made with."""
    if isinstance(result, Leaderboard | Standings):
        return result
    if isinstance(result, Analysis):
        found = details_of(result)
        return found.board if found.board and found.view.bound_name == "Geyer" else found.standings
    diagnosis = diagnosis_of(result, "abilities")
    return fit_in(result) or Fit(diagnosis, None, LCM(existence_of(diagnosis).cone))


def _own(source: Leaderboard | Standings) -> pd.DataFrame:
    return source.own if isinstance(source, Leaderboard) else source.table


def _origin(fit: Fit) -> str:
    diagnosis, groups = fit.diagnosis, existence_of(fit.diagnosis).groups
    if from_all(fit):
        return "the mean"
    if groups.sizes[groups.main] == 1:
        return label(diagnosis.main_group[0])
    return "the mean" if len(groups.sizes) == 1 else "the main group's mean"


def _ordered(table: pd.DataFrame) -> pd.DataFrame:
    """Best first, with infinite abilities in the order of their bounds."""
    ability = table["ability"].to_numpy()
    standing = np.select(
        [ability == np.inf, np.isfinite(ability), ability == -np.inf], [ABOVE, MAIN, BELOW], APART
    )
    known = np.select(
        [standing == ABOVE, standing == BELOW], [table["low"], table["high"]], ability
    )
    order = np.lexsort([-np.nan_to_num(known).round(6), standing])
    return (
        table[["ability", "low", "high"]]
        .assign(standing=standing, row=range(len(table)))
        .iloc[order]
    )


def _named(standings: np.ndarray, capacity: int) -> np.ndarray:
    """Everyone if they fit; otherwise both ends of the main group, and the furthest out."""
    if len(standings) <= capacity:
        return np.ones(len(standings), dtype=bool)
    named = (standings != APART) & ((standings != APART).sum() + 2 <= capacity)
    shares = {ABOVE: (0.08, 0), MAIN: (0.28, 0.06), BELOW: (0, 0.08), APART: (0.02, 0)}
    for standing, (first, last) in shares.items():
        rows = np.flatnonzero(standings == standing)
        head, tail = int(first * capacity), int(last * capacity)
        if len(rows) <= head + tail + 1:
            named[rows] = True
        elif standing != APART:
            named[rows[:head]] = named[rows[len(rows) - tail :]] = True
    return named


def _places(
    standings: np.ndarray, named: np.ndarray, capacity: int
) -> tuple[np.ndarray, list[np.ndarray], float]:
    """Each team's place down the page, the runs of unnamed teams, and the whole depth."""
    runs = [np.flatnonzero(~named & (standings == kind)) for kind in np.unique(standings[~named])]
    heights = np.ones(len(named))
    spare = max(0.85 * capacity - named.sum() - 1.5 * len(runs), 0)
    drawn = (~named & (standings != APART)).sum()
    for run in runs:
        share = 0 if standings[run[0]] == APART else len(run) / drawn
        heights[run] = min((1.5 + spare * share) / len(run), 1)
    return np.cumsum(heights) - heights / 2, runs, float(heights.sum())


def _border(table: pd.DataFrame, named: np.ndarray, row: int) -> float:
    """Between a row and the next."""
    upper, lower = table["y"].iloc[row : row + 2]
    return upper + 0.5 if named[row] else lower - 0.5 if named[row + 1] else (upper + lower) / 2


def _draw_rows(ax: Axes, rows: pd.DataFrame, left: float, right: float, thin: bool) -> None:
    for standing in (ABOVE, MAIN, BELOW):
        part, colour = rows[rows["standing"] == standing], STANDING_COLOURS[standing]
        if part.empty:
            continue
        y, low, high = part["y"], part["low"].clip(left, right), part["high"].clip(left, right)
        style = {"linewidth": 0.6, "alpha": 0.45} if thin else {"linewidth": 1.4}
        ax.hlines(y, low, high, color=colour, gid="intervals", **style)  # type: ignore[arg-type]
        if standing == MAIN:
            ax.plot(part["ability"], y, "o", color=colour, ms=1.3 if thin else 5, gid="estimates")
            continue
        bound, edge, head = (low, right, ">") if standing == ABOVE else (high, left, "<")
        ax.plot(bound, y, "o" if thin else "|", color=colour, ms=0.6 if thin else 8, mew=1.4)
        heads = np.array([y.mean()]) if thin else y
        ax.plot(np.full(len(heads), edge), heads, head, color=colour, ms=6, gid="infinite")


def _draw_likelihood(ax: Axes, table: pd.DataFrame, view: View) -> list[Any]:
    """Beside a leaderboard: each finite estimate, and a head that points away from each bound."""
    sure, known, keys = level(view.confidence_level), np.isfinite(table["bound"]), []
    for rows, column, marker, colour, text in (
        (np.isfinite(table["mle"]), "mle", "x", canvas.INK, "maximum likelihood"),
        (known & (table["mle"] > 0), "bound", 9, canvas.GREEN, f"+∞, {sure} lower bound"),
        (known & (table["mle"] < 0), "bound", 8, canvas.VERMILION, f"−∞, {sure} upper bound"),
    ):
        if rows.any():
            style: dict[str, Any] = {"ms": 4, "mew": 0.9} if column == "mle" else {"ms": 8}
            points = table[column][rows], table["y"][rows]
            ax.plot(*points, marker=marker, color=colour, linestyle="", gid=column, **style)
            keys.append(canvas.key(text, colour, marker, "", **style))
    return keys


def _explain(
    ax: Axes, fit: Fit, view: View, table: pd.DataFrame, keys: list[Any], margin: float
) -> None:
    counts, games = np.bincount(table["standing"], minlength=4), fit.diagnosis.games
    title, notes = f"Abilities of {counted(len(table), noun(games))}", []
    if len(table) < len(games.teams):
        title = f"Abilities of {len(table):,} of the {counted(len(games.teams), noun(games))}"
    if fit.penalty == "auto":
        title += ", by the hierarchical fit"
    elif fit.penalty is not None:
        title += f", with the {lcm_of(fit).label}"
        notes.append("These are penalised estimates, not maximum likelihood estimates.")
    if keys and from_all(fit) and view.anchor is None:
        notes.append("Maximum likelihood is measured from the main group's mean.")
    if view.quasi:
        notes.append(
            "The intervals are from quasi standard errors: that of a difference is about the root "
            "of the sum of the two squares."
        )
    elif view.bound_name != "Geyer":
        notes.append(f"These are {view.bound_name} intervals.")
    if counts[ABOVE] or counts[BELOW]:
        bound = "Geyer's bound" if view.bound_name == "Geyer" else "the bound"
        notes.append(f"Where the estimate is infinite, an arrow starts at {bound}.")
    if counts[APART]:
        notes.append(f"{counted(counts[APART], noun(games))} cannot be placed on this scale.")
    if table[["low", "high"]].isna().any(axis=None):
        notes.append("Intervals that would take long to compute are left out.")
    canvas.heading(ax, title, *notes, margin=margin)
    sure, kind = level(view.confidence_level), "comparison interval" if view.quasi else "interval"
    entries = (
        (ABOVE, f"+∞, {sure} lower bound", ">"),
        (MAIN, f"{'hierarchical' if fit.penalty == 'auto' else 'estimate'}, {sure} {kind}", "o"),
        (BELOW, f"−∞, {sure} upper bound", "<"),
    )
    handles = [
        canvas.key(text, STANDING_COLOURS[standing], marker, markersize=SMALL * 0.6)
        for standing, text, marker in entries
        if counts[standing]
    ]
    canvas.legend(ax, handles + keys, margin=margin)
