"""Forecasts: of one game between two sides, and of all the games of a backtest."""

import math
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict

import pandas as pd

from recession.analysis.prediction import Prediction
from recession.display import Block, Column, Heading, Picture, Table, blocks_of
from recession.display.blocks import name_text
from recession.display.figures import chance_interval, interval, level, percent, significant
from recession.fitting.fitted import lcm_of
from recession.fitting.forecasts.result import Backtest
from recession.report.sections.pairs import too_bold
from recession.report.sections.terms import drops, halves, ignores_penalty
from recession.results import Estimate
from recession.wording import counted, number


def outcomes(chances: Mapping[str, Estimate]) -> pd.DataFrame:
    return pd.DataFrame([{"outcome": name, **asdict(each)} for name, each in chances.items()])


def prediction(asked: Prediction, detailed: bool) -> Iterator[Block]:
    game = asked.quoted or asked
    fit, view, a, b = game.fit, game.view, name_text(game.first), name_text(game.second)
    setting = [f"{k} = {v:{'g' * isinstance(v, float)}}" for k, v in game.covariates.items()]
    if fit.diagnosis.home:
        setting.insert(0, "neutral venue" if game.at is None else f"{name_text(game.at)} at home")
    yield Heading(f"{a} against {b}", "; ".join(filter(None, [*setting, lcm_of(fit).label])))
    scored = halves(fit.diagnosis) and fit.diagnosis.games.kind != "rankings"
    subject = (
        f"the expected score of {a} against {b}" if scored else f"the chance that {a} beats {b}"
    )
    subject += " in a decided game" * drops(fit.diagnosis)
    tables = []
    if game.forecast is not None:
        draws = ", with a draw as half a win" * scored
        yield f"Forecast: {subject} is {percent(game.forecast['win'].estimate)}{draws}."
        if game.prior_only:
            yield "No results on this schedule could identify that, so it rests on the prior."
        tables.append(outcomes(game.forecast))
    if game.forecast is None or fit.penalty != "auto":
        yield _answer(game, subject)
        tables.append(outcomes(game.outcomes))
    if detailed and asked.quoted:
        tables.append(outcomes(asked.outcomes))
    verb = "scores" if scored else "wins"
    names = {"win": f"{a} {verb}", "draw": "draw", "loss": f"{b} {verb}"}
    columns = [
        Column("outcome", lambda row: names[row["outcome"]], words=True),
        Column.of(
            "share" if scored else "chance",
            "estimate",
            lambda x: "unknown" if math.isnan(x) else percent(x),
        ),
        Column(
            f"{level(view.confidence_level)} interval",
            lambda row: chance_interval(row["low"], row["high"]),
        ),
        Column.names("method"),
    ]
    yield Table(pd.concat(tables), columns)
    yield from _difference(game)


def _answer(game: Prediction, subject: str) -> str:
    win, label = game.outcomes["win"], lcm_of(game.fit).label
    by = f"With the {label}" if label else "By maximum likelihood"
    if math.isnan(win.estimate):
        return f"{by}, the results do not identify {subject}."
    if math.isnan(win.se):
        together = ", for all pairs at once" * bool(game.view.simultaneous)
        return (
            f"{by}, {subject} is {chance_interval(win.low, win.high)} "
            f"({level(win.confidence_level)} confidence{together}). The estimate itself is "
            f"{percent(win.estimate)}, as no result speaks against it."
        )
    return f"{by}, {subject} is {percent(win.estimate)}."


def _difference(game: Prediction) -> Iterator[Block]:
    fit, view, difference = game.fit, game.view, game.difference
    ends = interval(difference.low, difference.high, significant)
    if math.isinf(difference.estimate):
        size = "infinite" if difference.estimate > 0 else "minus infinity"
        yield f"The difference in ability is {size} ({ends} in log odds)."
    elif not math.isnan(difference.estimate):
        yield (
            f"The difference in ability is {significant(difference.estimate)} in log odds "
            f"(se {significant(difference.se)}; {ends})."
        )
    if ignores_penalty(fit, view):
        yield "The intervals come from the likelihood alone, without the penalty."
    if game.is_bounded and not view.simultaneous:
        yield too_bold(view)


def backtest(result: Backtest, reading: Iterable[Block]) -> Iterator[Block]:
    losses = result.scores["log_loss"]
    rivals = " and ".join(f"{loss:.3f} ({name})" for name, loss in losses.iloc[1:].items())
    yield (
        f"On {counted(result.n_games, 'result')} that it had not seen, the model has a log loss of "
        f"{result.log_loss:.3f}, against {rivals}. Lower is better."
    )
    yield from (*reading, Heading("Scores"), *blocks_of(result), Heading("Calibration"))
    yield "Forecasts are well calibrated if the favourites scored about as much as was forecast."
    columns = [
        Column("favourite", lambda row: f"{row['low']:.0%} to {row['high']:.0%}", words=True),
        Column.of("results", "games", lambda games: number(round(games, 1))),
        Column.of("forecast", "forecast", percent),
        Column.of("scored", "observed", percent),
        Column(
            "95% interval", lambda row: interval(row["observed_low"], row["observed_high"], percent)
        ),
    ]
    yield Table(result.calibration, columns)
    yield Picture("calibration", result, "Forecasts against what happened.")
