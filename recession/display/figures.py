"""Numbers, chances and intervals, written for people."""

import math
from collections.abc import Callable
from datetime import datetime


def decimal(value: float, places: int = 2) -> str:
    """A figure, or a dash where there is none."""
    if math.isnan(value):
        return "-"
    return f"{value:z.{places}{'e' if abs(value) >= 1e7 else 'f'}}"


def significant(value: float) -> str:
    """A figure whose unit is the user's own, and so may be of any size."""
    return f"{value:.3g}" if 0 < abs(value) < 0.01 else decimal(value, 3)


def percent(probability: float) -> str:
    """A chance, never rounded to a certainty that it is not."""
    if 0 < probability < 1 and round(100 * probability, 2) in (0, 100):
        return "<0.01%" if probability < 0.5 else ">99.99%"
    return _rounded(probability)


def _rounded(probability: float) -> str:
    if math.isnan(probability):
        return "-"
    places = next((k for k in (1, 2) if 0 < round(100 * probability, k) < 100), 0)
    return f"{probability:.{places}%}"


def level(confidence_level: float) -> str:
    return f"{100 * confidence_level:g}%"


def interval(low: float, high: float, write: Callable[[float], str] = decimal) -> str:
    """Such as "1.2 to 3.4" or "at least 1.2"."""
    if math.isnan(low) or math.isnan(high):
        return "-"
    if high == math.inf:
        return "anything" if low == -math.inf else f"at least {write(low)}"
    return f"at most {write(high)}" if low == -math.inf else f"{write(low)} to {write(high)}"


def chance_interval(low: float, high: float) -> str:
    """As `interval`, for a probability, whose ends of 0 and 1 say nothing."""
    if high == 1:
        return "anything" if low == 0 else chance_bound("at least", low)
    return chance_bound("at most", high) if low == 0 else interval(low, high, percent)


def chance_bound(word: str, probability: float) -> str:
    """`word` is "at least" or "at most". Near the ends of the scale a bound is only loosened."""
    if math.isnan(probability):
        return "-"
    near = min(probability, 0.9999) if word == "at least" else max(probability, 0.0001)
    return f"{word} {_rounded(near)}"


def date_text(moment: datetime) -> str:
    """ISO 8601, without a time of midnight."""
    return moment.isoformat().removesuffix("T00:00:00")
