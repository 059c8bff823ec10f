"""What each command does: read, call the library, and choose the sections of its report."""

import math
import re
from collections.abc import Container, Hashable, Iterable
from dataclasses import replace
from typing import Any

import pandas as pd

from recession.cli import commands as c
from recession.cli.loading import (
    fit_games,
    load_games,
    pairs,
    resampling_of,
    table_options,
    view_of,
)
from recession.cli.options import Output
from recession.cli.output import Outcome
from recession.cli.sets import load_sets
from recession.errors import InputError, check_choice, check_confidence
from recession.existence import diagnosis
from recession.fitting.fitted import lcm_of
from recession.games.games import index_of
from recession.inference.goodness.group import select_group
from recession.inference.spacing.ordered import matching_spacing_test, spacing_test
from recession.inference.traits.ancova import traits_test
from recession.io.table import read_table
from recession.report.analysis import assemble
from recession.report.blocks import Absent, Section
from recession.report.choices import sort_methods
from recession.report.document import Report
from recession.report.sections.gallery import Gallery
from recession.report.sections.pairs import Advice, Bounds, Matrix, Prediction
from recession.report.sections.ranking_tests import RankingTests
from recession.report.sections.remedies import Fragility, Repair, Timeline
from recession.report.sections.spacing import Sets, Spacing
from recession.report.sections.standings import Standings
from recession.report.sections.terms import Terms
from recession.report.sections.traits import Traits
from recession.report.sections.verdict import GroupList, Verdict
from recession.wording import listed


def analyze(given: c.Analyze) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals", "test")
    view, how = view_of(given, methods["intervals"]), resampling_of(given, methods["test"])
    found = fit_games(given, load_games(given), methods["existence"])
    analysis = assemble(found, view, given.ranks, how)
    return Outcome(analysis._report, analysis._standings)


def diagnose(given: c.Diagnose) -> Outcome:
    method = sort_methods(given.methods or (), "existence")["existence"]
    _check_one_table(given, "repair", "fragile", "timeline")
    games = load_games(given, ["date"] * given.timeline)
    found = diagnosis.diagnose(games, method, **given.terms)
    sections: list[Section] = [GroupList(found, given.everything)]
    if given.repair:
        sections.append(Repair(found))
    if given.fragile:
        sections.append(Fragility(found))
    if given.timeline:
        sections.append(Timeline(found, given.everything))
    absent = Absent(("repair", "fragile_games", "timeline", "estimable_from"))
    report = Report("diagnose", [Verdict(found), Gallery(found), absent, *sections])
    return Outcome(report, sections[-1], int(given.check and not found.mle_exists))


def fit(given: c.Fit) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals")
    _check_one_table(given, "bounds", "win_probabilities")
    view = view_of(given, methods["intervals"])
    found = fit_games(given, load_games(given), methods["existence"])
    standings = Standings(found, view, False, given.ranks)
    sections: list[Section] = [standings]
    if given.bounds:
        sections.append(Bounds(found, view, False))
    if given.win_probabilities:
        sections.append(Matrix(found, view))
    opening = [
        Verdict(found.diagnosis, lcm_of(found).label),
        Absent(("bounds", "win_probabilities")),
    ]
    closing = [Advice(found, view, False), Terms(found, view)]
    report = Report("fit", [*opening, Gallery(found.diagnosis, standings), *sections, *closing])
    return Outcome(report, sections[-1])


def predict(given: c.Predict) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals")
    words, values = given.words or [], dict(map(_covariate_value, given.covariates or ()))
    given = replace(given, covariates=list(values), home=given.home or given.at is not None)
    view, games = view_of(given, methods["intervals"]), load_games(given)
    index_of(games).locate_all(words[-2:])
    found = fit_games(given, games, methods["existence"])
    prediction = Prediction(found, view, words[-2], words[-1], given.at, values)
    verdict = Verdict(found.diagnosis, lcm_of(found).label)
    return Outcome(Report("predict", [verdict, prediction]), prediction)


def ranking_test(given: c.Test) -> Outcome:
    method = sort_methods(given.methods or (), "test")["test"]
    how, lambdas = resampling_of(given, method), given.lambdas or ()
    check_confidence(given.confidence_level)
    found = fit_games(given, load_games(given), "auto")
    league = select_group(found, given.group, given.teams or None)
    tests = RankingTests.asked(league, how, given.confidence_level, lambdas, given.everything)
    return Outcome(Report("test", [Verdict(found.diagnosis), tests]), tests)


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
    section = Spacing(result)
    return Outcome(Report("spacing", [Sets(sets, notes), section]), section)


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
    section = Traits(replace(result, notes=tuple(notes)))
    return Outcome(Report("traits", [section]), section)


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


def _hypothesis(text: str | None) -> str | list[float] | None:
    if text is None or text.isalpha():
        return text
    try:
        return [float(part) for part in re.split("[,:]", text)]
    except ValueError:
        raise InputError(
            f"--hypothesis takes equal, symmetric, normal or ratios such as 1,2,1; got {text!r}."
        ) from None


def _covariate_value(entry: str) -> tuple[str, float]:
    name, equals, text = entry.rpartition("=")
    if not equals:
        return entry, 0.0
    try:
        if math.isfinite(float(text)):
            return name.strip(), float(text)
    except ValueError:
        pass
    raise InputError(f"--covariate takes NAME or NAME=NUMBER, as in rest=2; got {entry!r}.")


def _check_one_table(given: Output, *names: str) -> None:
    flags = ["--" + name.replace("_", "-") for name in names if getattr(given, name)]
    if given.csv is not None and len(flags) > 1:
        raise InputError(f"--csv holds one table, but {listed(flags)} make one each. Choose one.")
