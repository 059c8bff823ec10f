"""One game between two sides."""

import math
from collections.abc import Iterator
from dataclasses import asdict

import pandas as pd

from recession.analysis.prediction import Prediction
from recession.display import Block, Column, Heading, Table
from recession.display.blocks import name_text
from recession.display.figures import chance_interval, interval, level, percent, significant
from recession.fitting.fitted import lcm_of
from recession.report.sections.pairs import too_bold
from recession.report.sections.terms import halves


def outcomes(game: Prediction) -> pd.DataFrame:
    return pd.DataFrame([{"outcome": name, **asdict(e)} for name, e in game.outcomes.items()])


def prediction(game: Prediction) -> Iterator[Block]:
    fit, view, difference = game.fit, game.view, game.difference
    a, b, win = name_text(game.first), name_text(game.second), game.outcomes["win"]
    setting = [
        f"{k} = {v:g}" if isinstance(v, float) else f"{k} = {v}" for k, v in game.covariates.items()
    ]
    if fit.diagnosis.home:
        setting.insert(0, "neutral venue" if game.at is None else f"{name_text(game.at)} at home")
    yield Heading(f"{a} against {b}", "; ".join(filter(None, [*setting, lcm_of(fit).label])))
    if math.isnan(win.estimate):
        yield f"The results do not identify the chance that {a} beats {b}."
    elif math.isnan(win.se):
        yield (
            f"The chance that {a} beats {b} is {chance_interval(win.low, win.high)} "
            f"({level(win.confidence_level)} confidence). The estimate itself is "
            f"{percent(win.estimate)}, as no result speaks against it."
        )
    else:
        draws = ", with a draw as half a win" * halves(fit.diagnosis)
        yield f"The chance that {a} beats {b} is {percent(win.estimate)}{draws}."
    names = {"win": f"{a} wins", "draw": "draw", "loss": f"{b} wins"}
    columns = [
        Column("outcome", lambda row: names[row["outcome"]], words=True),
        Column.of("chance", "estimate", lambda x: "unknown" if math.isnan(x) else percent(x)),
        Column(
            f"{level(view.confidence_level)} interval",
            lambda row: chance_interval(row["low"], row["high"]),
        ),
        Column.names("method"),
    ]
    yield Table(outcomes(game), columns)
    ends = interval(difference.low, difference.high, significant)
    if math.isinf(difference.estimate):
        size = "infinite" if difference.estimate > 0 else "minus infinity"
        yield f"The difference in ability is {size} ({ends} in log odds)."
    elif not math.isnan(difference.estimate):
        yield (
            f"The difference in ability is {significant(difference.estimate)} in log odds "
            f"(se {significant(difference.se)}; {ends})."
        )
    if fit.penalty is not None and view.bound_name != "Geyer":
        yield "The intervals come from the likelihood alone, without the penalty."
    if win.estimate in (0, 1) and math.isnan(win.se) and not view.simultaneous:
        yield too_bold(view)
