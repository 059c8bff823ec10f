"""The scale of the abilities, the model's other coefficients, and how well it fits."""

import math
from collections.abc import Iterator

import pandas as pd
from scipy.special import expit

from recession.analysis.leaderboard import from_all
from recession.analysis.options import View
from recession.display import Block, Column, Heading, Table
from recession.display.figures import decimal, interval, level, percent, significant
from recession.existence.diagnosis import Diagnosis
from recession.fitting.fitted import Fit, lcm_of, loglik_line, model_of
from recession.report.sections.verdict import noun
from recession.wording import Option, Part, Words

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


def quasi_column(view: View) -> list[Column]:
    return [Column.of("quasi se", "quasi_se", lambda se: figure(view, se))] * view.quasi


def interval_name(view: View) -> str:
    """A column's heading, such as "95% interval" or "95% profile interval"."""
    kind = "" if view.bound_name == "Geyer" else f" {view.bound_name}"
    return f"{level(view.confidence_level)}{kind} interval"


def halves(diagnosis: Diagnosis) -> bool:
    """Whether a fitted probability is an expected score, and not a chance of winning."""
    return diagnosis.ties == "half" and diagnosis.games.n_draws > 0


def drops(diagnosis: Diagnosis) -> bool:
    """Whether it is the chance of winning given that the game is not drawn."""
    return diagnosis.ties == "drop" and diagnosis.games.n_draws > 0


def worth(diagnosis: Diagnosis, share: str) -> str:
    """What a side does that has this fitted probability."""
    if diagnosis.games.kind == "rankings":
        return f"finishes ahead {share} of the time"
    if halves(diagnosis):
        return f"has an expected score of {share}, with a draw as half a win"
    return f"wins {share} of {'decided ' * bool(diagnosis.games.n_draws)}games"


def ignores_penalty(fit: Fit, view: View) -> bool:
    """Whether the intervals that were asked for are the likelihood's own."""
    posterior = fit.penalty == "auto" and view.simultaneous
    return fit.penalty is not None and view.bound_name != "Geyer" and not posterior


def spread(fit: Fit, view: View) -> Iterator[str]:
    if (sd := fit.ability_sd) is not None:
        rest = " beyond what the covariates explain" * bool(model_of(fit).slopes)
        yield (
            f"The hierarchical fit learns the spread of abilities{rest} (sd "
            f"{figure(view, sd.estimate * view.unit)}) and draws short records towards the middle."
        )


def origin(fit: Fit, view: View) -> Part:
    """What a fit's abilities are measured from."""
    diagnosis = fit.diagnosis
    if view.anchor is not None:
        return str(view.anchor)
    if from_all(fit):
        return f"the average {noun(diagnosis.games)}"
    if len(main := diagnosis.main_group) == 1:
        return Words(f"{main[0]} (choose another with ", Option("anchor"), ")")
    return f"the average {noun(diagnosis.games)}" + " of the main group" * (
        len(diagnosis.groups) > 1
    )


def scale_sentence(diagnosis: Diagnosis, view: View, origin: Part) -> str:
    name, lead, share = (
        ("Elo scale", 200, "76%") if view.scale == "elo" else ("In log odds", 1, "73%")
    )
    sums = " A side's ability is the sum of its players'." * (diagnosis.games.kind == "lineups")
    rest = f" has {view.origin:g}, and a lead of {lead} {worth(diagnosis, share)}.{sums}"
    return Words(f"{name}: ", origin, rest)


def model(fit: Fit, view: View, terms: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Model", lcm_of(fit).label)
    yield loglik_line(fit)
    yield from filter(None, [fit.errors.sentence, *fit.errors.notes])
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
    if "hierarchical" in terms:
        columns.append(Column.of("hierarchical", "hierarchical", significant))
        columns.append(Column.of("se", "hierarchical_se", significant))
    yield Table(terms, columns)
    if fit.diagnosis.home and math.isfinite(home := terms.set_index("term")["estimate"]["home"]):
        yield f"Between equals, the home side {worth(fit.diagnosis, percent(expit(home)))}."
