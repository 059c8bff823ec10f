"""Forecasts of games that were not fitted, against what happened in them."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import PercentFormatter

from recession.fitting.forecasts.result import Backtest
from recession.report.plots import canvas
from recession.report.plots.canvas import BLUE, GREY
from recession.report.plots.subjects import wrong_kind
from recession.wording import counted, number


def size(result: Any) -> canvas.Size:
    _backtest(result)
    return 6.0, 5.4


def draw(result: Any, ax: Axes) -> None:
    test = _backtest(result)
    bins = test.calibration
    x, y, games = (bins[name].to_numpy(float) for name in ("forecast", "observed", "games"))
    ax.plot([0.5, 1], [0.5, 1], color=GREY, linewidth=1, linestyle="--", gid="ideal")
    ends = bins["observed_low"], bins["observed_high"]
    ax.vlines(x, *ends, color=BLUE, linewidth=1.2, gid="intervals")
    ax.scatter(x, y, 12 + 90 * games / games.max(), BLUE, zorder=3, clip_on=False, gid="bins")
    for at, count in zip(np.column_stack([x, ends[1]]), games, strict=True):
        canvas.note(ax, number(round(count)), at, (0, 4), ha="center", size=7, gid="count")
    ax.set(xlim=(0.48, 1), ylim=(max(min(ends[0].min(), 0.5) - 0.02, 0), 1.04))
    ax.set(xlabel="the favourite's forecast", ylabel="the favourite's mean score")
    for axis in (ax.xaxis, ax.yaxis):
        axis.set_major_formatter(PercentFormatter(1, decimals=0))
    canvas.tidy(ax, "left", "bottom", grid="both")
    rivals = test.scores["log_loss"].iloc[1:]
    others = ", ".join(f"{name} {loss:.3f}" for name, loss in rivals.items())
    canvas.heading(
        ax,
        f"Forecasts of {counted(test.n_games, 'result')} that the fit had not seen",
        f"Log loss {test.log_loss:.3f} ({others}); lower is better.",
        "Over each point is its number of results.",
    )
    handles = [
        canvas.key("like forecasts, 95% interval", BLUE, "o", markersize=5),
        canvas.key("perfect calibration", GREY, line="--"),
    ]
    canvas.legend(ax, handles)


def _backtest(result: Any) -> Backtest:
    if not isinstance(result, Backtest):
        raise wrong_kind(result, "calibration", "a Backtest", "backtest(games)")
    return result
