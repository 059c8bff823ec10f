"""The number of groups as the season goes on."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.dates import AutoDateLocator, ConciseDateFormatter
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator

from recession.existence.diagnosis import existence_of
from recession.report.plots import canvas
from recession.report.plots.canvas import BLUE, GREEN, GREY
from recession.report.plots.subjects import diagnosis_of, penalty_note, wrong_kind
from recession.wording import counted

_COLUMNS = {"date", "teams", "groups", "mle_exists", "identifiable"}


def size(result: Any) -> canvas.Size:
    return canvas.WIDTH, 3.8


def draw(result: Any, ax: Axes) -> None:
    frame = _frame(result)
    dates = pd.DatetimeIndex(frame["date"]).tz_localize(None).to_numpy()
    # The last state is held for a while, so that it shows.
    held = max((dates[-1] - dates[0]) / 30, np.timedelta64(12, "h"))
    edges = np.append(dates, dates[-1] + held)
    teams, groups = (np.append(frame[name], frame[name].iloc[-1]) for name in ("teams", "groups"))
    sound = (frame["mle_exists"] & frame["identifiable"]).to_numpy(bool)
    ax.step(edges, teams, where="post", color=GREY, linewidth=1.2, linestyle="--", gid="teams")
    ax.step(edges, groups, where="post", color=BLUE, linewidth=2, gid="groups")
    handles: list[Any] = [
        canvas.key("groups", BLUE, linewidth=2),
        canvas.key("teams seen so far", GREY, line="--"),
    ]
    shade: dict[str, Any] = {"color": GREEN, "alpha": 0.15, "linewidth": 0}
    changes = np.flatnonzero(np.diff(np.concatenate([[False], sound, [False]])))
    for start, stop in changes.reshape(-1, 2):
        ax.axvspan(edges[start], edges[stop], gid="exists", **shade)
    if sound.any():
        handles.append(Patch(label="a unique estimate exists for those teams", **shade))
    canvas.note(ax, f"{groups[-1]:,}", (edges[-1], groups[-1]), (4, 0), va="center", color=BLUE)
    ax.set(xlim=(edges[0], edges[-1]), ylim=(0, 1.06 * teams.max()))
    locator = AutoDateLocator(minticks=3, maxticks=max(int(canvas.room(ax)[0] // 40), 7))
    ax.xaxis.set(major_locator=locator, major_formatter=ConciseDateFormatter(locator))
    ax.xaxis.get_offset_text().set_fontsize(canvas.SMALL)
    ax.yaxis.set(
        major_locator=MaxNLocator(6, integer=True, steps=[1, 2, 5, 10]), major_formatter="{x:,.0f}"
    )
    canvas.tidy(ax, "left", "bottom", grid="y")
    canvas.heading(
        ax,
        _finding(frame, sound),
        "Groups merge as results close cycles of wins between them.",
        _caveat(result),
        penalty_note(result),
    )
    canvas.legend(ax, handles, drop=28)


def _frame(result: Any) -> pd.DataFrame:
    if not isinstance(result, pd.DataFrame):
        return diagnosis_of(result, "timeline").timeline()
    if not set(result.columns) >= _COLUMNS or result.empty:
        raise wrong_kind(result, "timeline", "a Diagnosis or its timeline", "diagnose(games)")
    return result


def _caveat(result: Any) -> str:
    if (
        isinstance(result, pd.DataFrame)
        or not existence_of(diagnosis_of(result, "timeline")).model.extra_names
    ):
        return ""
    return "This is for the plain model, without home advantage, covariates or Davidson's draws."


def _finding(frame: pd.DataFrame, sound: np.ndarray) -> str:
    settled = sound & (frame["teams"] == frame["teams"].iloc[-1]).to_numpy()
    if not settled[-1]:
        groups = counted(frame["groups"].iloc[-1], "group")
        unique = "unique " if frame["mle_exists"].iloc[-1] else ""
        return f"The games end with {groups} and no {unique}estimate"
    day = pd.Timestamp(frame["date"].iloc[np.flatnonzero(~np.append(False, settled))[-1]])
    return f"From {day.day} {day:%B %Y}, a unique estimate exists for all teams"
