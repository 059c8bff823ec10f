"""The scale of the abilities, the model's other coefficients, and how well it fits."""

import math
from collections.abc import Iterator

import pandas as pd
from scipy.special import expit

from recession.analysis.options import View
from recession.display import Block, Column, Heading, Table
from recession.display.figures import decimal, interval, level, percent, significant
from recession.existence.diagnosis import Diagnosis
from recession.fitting.fitted import Fit, lcm_of
from recession.wording import Part, Words, number

PENALTY_METHOD = (
    "The penalty pulls the abilities together to make them finite. Groups, one-sided bounds and "
    "rank ranges come from the likelihood alone."
)


def unit(view: View) -> str:
    return "Elo" if view.scale == "elo" else "ability"


def figure(view: View, value: float) -> str:
    return decimal(value, 0 if view.scale == "elo" else 2)


def ability_interval(view: View, header: str) -> Column:
    return Column(
        header,
        lambda row: interval(row["low"], row["high"], lambda end: figure(view, end)),
        value=lambda row: row["low"],
    )


def interval_name(view: View) -> str:
    """A column's heading, such as "95% interval" or "95% profile interval"."""
    kind = "" if view.bound_name == "Geyer" else f" {view.bound_name}"
    return f"{level(view.confidence_level)}{kind} interval"


def halves(diagnosis: Diagnosis) -> bool:
    """Whether a fitted probability is an expected score, and not a chance of winning."""
    return diagnosis.ties == "half" and diagnosis.games.n_draws > 0


def worth(diagnosis: Diagnosis, share: str) -> str:
    """What a side does that has this fitted probability."""
    if diagnosis.games.kind == "rankings":
        return f"finishes ahead {share} of the time"
    if halves(diagnosis):
        return f"has an expected score of {share}, with a draw as half a win"
    return f"wins {share} of {'decided ' * bool(diagnosis.games.n_draws)}games"


def scale_sentence(diagnosis: Diagnosis, view: View, origin: Part) -> str:
    name, lead, share = (
        ("Elo scale", 200, "76%") if view.scale == "elo" else ("In log odds", 1, "73%")
    )
    sums = " A side's ability is the sum of its players'." * (diagnosis.games.kind == "lineups")
    rest = f" has {view.origin:g}, and a lead of {lead} {worth(diagnosis, share)}.{sums}"
    return Words(f"{name}: ", origin, rest)


def model(fit: Fit, view: View, terms: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Model", lcm_of(fit).label)
    yield (
        f"Log likelihood {fit.loglik:.4f}; deviance {fit.deviance:.3f} on "
        f"{number(fit.df_resid)} df."
    )
    if terms.empty:
        return
    columns = [
        Column.names("term"),
        Column.of(
            "log odds", "estimate", lambda x: "not identified" if math.isnan(x) else significant(x)
        ),
        Column.of("se", "se", significant),
        Column(interval_name(view), lambda row: interval(row["low"], row["high"], significant)),
    ]
    yield Table(terms, columns)
    if fit.diagnosis.home and math.isfinite(home := terms["estimate"].iloc[0]):
        yield f"Between equals, the home side {worth(fit.diagnosis, percent(expit(home)))}."
