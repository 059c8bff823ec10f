"""What each command does: read, call the library, and hand the result to the report."""

import re
from collections.abc import Container, Hashable, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from recession.analysis.analyze import examine, examine_each
from recession.analysis.checks import run_tests
from recession.analysis.options import sort_methods
from recession.analysis.prediction import predict_game
from recession.analysis.remedies import review
from recession.analysis.summary import summarise
from recession.arguments import check_whole
from recession.cli import commands as c
from recession.cli.loading import (
    fit_games,
    load_games,
    model_options,
    name_or_number,
    pairs,
    resampling_of,
    table_options,
    view_of,
)
from recession.cli.options import Output
from recession.cli.output import Outcome
from recession.cli.sets import load_sets
from recession.errors import InputError, check_choice, check_confidence
from recession.existence.diagnose import diagnose as diagnose_games
from recession.fitting.forecasts import backtest as forecasts
from recession.games.games import Games, index_of
from recession.inference.goodness.group import select_group
from recession.inference.spacing.ordered import matching_spacing_test, spacing_test
from recession.inference.traits.ancova import traits_test
from recession.io.table import read_table
from recession.report import commands as report
from recession.report.overview import of_analysis, of_leaderboards
from recession.wording import listed


def analyze(given: c.Analyze) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals", "test")
    view, how = view_of(given, methods["intervals"]), resampling_of(given, methods["test"])
    model, games = model_options(given, methods["existence"]), load_games(given)
    if given.by is not None:
        return Outcome(of_leaderboards(examine_each(games, given.by, model, view)))
    return Outcome(of_analysis(examine(games, model, view, how)))


def diagnose(given: c.Diagnose) -> Outcome:
    method = sort_methods(given.methods or (), "existence")["existence"]
    _check_one_table(given, "repair", "fragile", "timeline")
    games = load_games(given, ["date"] * given.timeline)
    found = diagnose_games(games, method, **given.terms)
    checked = review(found, repair=given.repair, fragile=given.fragile, timeline=given.timeline)
    exit_code = int(given.check and not found.mle_exists)
    return Outcome(report.of_review(checked, given.everything), exit_code)


def fit(given: c.Fit) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals")
    _check_one_table(given, "bounds", "win_probabilities")
    view = view_of(given, methods["intervals"])
    if given.by is not None:
        if given.bounds or given.win_probabilities:
            raise InputError(
                "--by gives only tables of teams. For bounds or win probabilities, choose one "
                "set with --where."
            )
        model = model_options(given, methods["existence"])
        boards = examine_each(load_games(given), given.by, model, view, leaderboard=False)
        return Outcome(of_leaderboards(boards, "fit"))
    found = fit_games(given, load_games(given), methods["existence"])
    summary = summarise(found, view, bounds=given.bounds, matrix=given.win_probabilities)
    return Outcome(report.of_fit(summary))


def predict(given: c.Predict) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals")
    words, values = given.words or [], dict(map(_covariate_value, given.covariates or ()))
    given = replace(given, covariates=list(values), home=given.home or given.at is not None)
    view, games = view_of(given, methods["intervals"]), load_games(given)
    a, b, at = (_side(games, word) for word in (*words[-2:], given.at))
    if games.kind != "lineups" and given.team_covariates is None:
        index_of(games).locate_all([a, b])
    found = fit_games(given, games, methods["existence"])
    values = {name: value for name, value in values.items() if value is not None}
    game = predict_game(found, view, a, b, at, values, "geyer" not in (given.methods or ()))
    return Outcome(report.of_prediction(game))


def backtest(given: c.Backtest) -> Outcome:
    method = sort_methods(given.methods or (), "existence")["existence"]
    every = name_or_number("--every", given.every, ("never",), "number of days")
    penalty = None if given.penalty == "none" else given.penalty
    model = model_options(replace(given, penalty=penalty), method)
    games = load_games(given, ["date"] * (given.folds is None))
    result = forecasts.backtest(
        *(games, given.start, None if every == "never" else every),
        folds=given.folds,
        rng=check_whole("--seed", given.seed, 0),
        errors=given.errors,
        **model,
    )
    return Outcome(report.of_backtest(diagnose_games(games, method, **given.terms), result))


def ranking_test(given: c.Test) -> Outcome:
    method = sort_methods(given.methods or (), "test")["test"]
    how, lambdas = resampling_of(given, method), given.lambdas or ()
    check_confidence(given.confidence_level)
    found = fit_games(given, load_games(given), "auto")
    league = select_group(found, given.group, given.teams or None)
    tests = run_tests(league, how, given.confidence_level, lambdas)
    return Outcome(report.of_tests(found.diagnosis, tests, given.everything))


def spacing(given: c.Spacing) -> Outcome:
    existence = sort_methods(given.methods or (), "existence")["existence"]
    hypothesis, teams = _hypothesis(given.hypothesis), given.teams or None
    sets, notes = load_sets(given, existence)
    if len(sets) == 1:
        (data,) = sets.values()
        result = spacing_test(
            data, hypothesis or "equal", teams=teams, group=given.group, alpha=given.alpha
        )
    else:
        result = matching_spacing_test(
            dict[Hashable, Any](sets.items()),
            hypothesis,
            teams=[teams] * len(sets),
            group=[given.group] * len(sets),
            alpha=given.alpha,
        )
    return Outcome(report.of_spacing(result, sets, notes))


def traits(given: c.Traits) -> Outcome:
    columns: dict[str, Any] = pairs("--column", given.columns, "pair=options", str.partition)
    for role in columns:
        check_choice("The role in --column", role, ("first", "second", "pair", "count"))
    if not given.primary:
        raise InputError("Name a trait to test with --primary: a column that says which item won.")
    how = resampling_of(given)
    table = read_table(given.file, given.where or (), **table_options(given))
    result = traits_test(
        _at_row_numbers(table),
        primary=_traits_named(given.primary, table.columns),
        concomitant=_traits_named(given.concomitant or (), table.columns),
        n_resamples=how.count,
        rng=how.rng,
        labels=pairs("--label", given.labels, "unsure=draw", str.rpartition),
        method=given.method,
        alpha=given.alpha,
        **columns,
    )
    notes = dict.fromkeys([*table.attrs["notes"], *result.notes])
    return Outcome(report.of_traits(replace(result, notes=tuple(notes))))


def _at_row_numbers(table: pd.DataFrame) -> pd.DataFrame:
    """Messages name a frame's rows by position, so pad it with blank rows, which are ignored."""
    return table.astype(object).reindex(range(max(table.index, default=-1) + 1))


def _traits_named(entries: Iterable[str], columns: Container[str]) -> list[str]:
    """An entry may list several traits, unless a column has just that name."""
    return [
        name.strip()
        for entry in entries
        for name in ([entry] if entry in columns else entry.split(","))
    ]


def _hypothesis(text: str | None) -> str | list[Any] | None:
    if text is None or text.isalpha():
        return text
    try:
        rows = [[float(x) for x in re.split("[,:]", row)] for row in text.split(";") if row.strip()]
    except ValueError:
        raise InputError(
            f"--hypothesis takes equal, symmetric, normal or ratios such as 1,2,1; got {text!r}."
        ) from None
    return rows if ";" in text or not rows else rows[0]


def _side(games: Games, word: str | None) -> Any:
    """A lineup's players are joined by commas, unless a player has just that name."""
    if word is None or games.kind != "lineups" or word in games.teams:
        return word
    return tuple(name.strip() for name in word.split(","))


def _covariate_value(entry: str) -> tuple[str, Any]:
    """A number, a category's level, or None. The model knows which the covariate takes."""
    name, equals, text = (part.strip() for part in entry.rpartition("="))
    if not equals:
        return entry, None
    try:
        return name, float(text)
    except ValueError:
        return name, text


def _check_one_table(given: Output, *names: str) -> None:
    flags = ["--" + name.replace("_", "-") for name in names if getattr(given, name)]
    if given.csv is not None and len(flags) > 1:
        raise InputError(f"--csv holds one table, but {listed(flags)} make one each. Choose one.")
