"""What the user may have overlooked in the data, each with the option that deals with it."""

import numpy as np
from scipy.special import ndtr

from recession.errors import InputError
from recession.fitting.fitted import Fit, lcm_of, model_of
from recession.fitting.robust.screen import cluster_advice
from recession.games.games import rows_of
from recession.wording import Message, Option, Part, joined, number

_CLEAR = 0.01  # The two-sided p-value below which a home advantage is pointed out,
_WORTH_FITTING = 0.1  # if it is at least this large, in log odds.
_YEARS = 3  # Over a longer time, one strength for each team is seldom what the user means.
_PERIODS = ("season", "year")


def hints_for(fit: Fit, among: int = 1) -> dict[str, str]:
    """`among` is the number of sets of games that are searched, of which this is one."""
    found = {
        "cluster": cluster_advice(fit),
        "home": home_hint(fit, _CLEAR / among),
        "pooled": pooling_hint(fit),
    }
    return {name: hint for name, hint in found.items() if hint is not None}


def home_hint(fit: Fit, alpha: float) -> Message | None:
    """By the score test, whose variance comes from the residuals and so allows for draws."""
    model, limit = model_of(fit), lcm_of(fit).unpenalised
    rows = model.present
    if model.home or rows.home is None:
        return None
    pairing, swapped = model.inverse
    at = np.flatnonzero((pairing >= 0) & (rows.home != 0))
    expected = (model.chances(limit.predictor) @ [1, 0.5, 0])[pairing[at]]
    expected = np.where(swapped[at] != (rows.home[at] < 0), 1 - expected, expected)
    counts = np.array([rows.first_wins[at], rows.draws[at], rows.second_wins[at]])
    counts = np.where(rows.home[at] > 0, counts, counts[::-1])  # Now both are the home side's.
    counts[1] *= model.ties != "drop"
    weights = 1 if model.weights is None else model.weights[at]
    residuals = weights * (np.array([[1], [0.5], [0]]) - expected)
    score, variance = (counts * residuals).sum(), (counts * residuals**2).sum()
    information = (weights * counts * expected * (1 - expected)).sum()
    if abs(score) <= _WORTH_FITTING * information:
        return None
    variance *= max(limit.allowance.scale, 1) if fit.errors.cluster else 1
    if (pvalue := 2 * ndtr(-abs(score) / np.sqrt(variance))) >= alpha:
        return None
    side = "side that is listed first" if rows.home_note else "home side"
    evidence = "p < 0.001" if pvalue < 0.001 else f"p = {pvalue:.3f}"
    return Message(
        f"The {side} won {number(counts[0].sum())} games and lost {number(counts[2].sum())}. "
        f"Allowing for abilities, that is a clear {'advantage' if score > 0 else 'handicap'} "
        f"({evidence}), which this model leaves out.",
        *("Fit it with ", Option("home", True), "."),
    )


def pooling_hint(fit: Fit) -> Message | None:
    if fit.errors.half_life is not None or fit.errors.weights is not None:
        return None
    rows = rows_of(fit.diagnosis.games)
    other = {} if rows.other is None else rows.other
    period = next((name for name in other if str(name).lower() in _PERIODS), None)
    ways: list[Part] = []
    if (years := _years(fit)) is not None:
        span = f"run from {years[0]} to {years[1]}"
        ways.append(joined("", ["weigh recent games more with ", Option("half_life", "auto")]))
    elif period is not None and (count := other[period].nunique()) > _YEARS:
        span = f"cover {count:,} values of {period!r}"
    else:
        return None
    if period is not None:
        ways.append(joined("", ["rank each period with ", Option("by", period)]))
    ways.append(joined("", ["keep one period with ", Option("where")]))
    return Message(
        f"These results {span} and are pooled as one season, as if no strength ever changed.",
        *("You can ", joined(", or ", ways), "."),
    )


def _years(fit: Fit) -> tuple[np.datetime64, np.datetime64] | None:
    """Of the first game and the last, where they are far apart."""
    parse = rows_of(fit.diagnosis.games).dates
    try:
        dates = np.zeros(0, "datetime64[D]") if parse is None else parse()
    except InputError:  # Doubtful dates are an error only where they were asked for.
        return None
    dates = dates[~np.isnat(dates)]
    if not dates.size or dates.max() - dates.min() <= np.timedelta64(366 * _YEARS, "D"):
        return None
    return dates.min().astype("datetime64[Y]"), dates.max().astype("datetime64[Y]")
