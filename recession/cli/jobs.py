"""What each command does: read, call the library, and choose the sections of its report."""

import math
from types import SimpleNamespace

from recession.cli.loading import fit_games, load_games, model_options, view_of
from recession.cli.output import Outcome
from recession.cone import diagnosis
from recession.errors import InputError
from recession.report.analysis import analysis_report
from recession.report.blocks import Absent, Section
from recession.report.choices import sort_methods
from recession.report.document import Report
from recession.report.sections.gallery import Gallery
from recession.report.sections.pairs import Bounds, Matrix, Prediction
from recession.report.sections.remedies import Fragility, Repair, Timeline
from recession.report.sections.standings import Standings, Terms
from recession.report.sections.verdict import GroupList, Verdict
from recession.results import listed


def analyze(given: SimpleNamespace) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals")
    view = view_of(given, methods["intervals"])
    found = fit_games(given, load_games(given), methods["existence"])
    report = analysis_report(found, view, given.ranks)
    return Outcome(report, report.sections[2])


def diagnose(given: SimpleNamespace) -> Outcome:
    method = sort_methods(given.methods or (), "existence")["existence"]
    _check_one_table(given, "repair", "fragile", "timeline")
    games = load_games(given, ["date"] * given.timeline)
    found = diagnosis.diagnose(games, method, **model_options(given))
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


def fit(given: SimpleNamespace) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals")
    _check_one_table(given, "bounds", "win_probabilities")
    view = view_of(given, methods["intervals"])
    found = fit_games(given, load_games(given), methods["existence"])
    sections: list[Section] = [Standings(found, view, False, given.ranks)]
    if given.bounds:
        sections.append(Bounds(found, view, False))
    if given.win_probabilities:
        sections.append(Matrix(found, view))
    opening = [
        Verdict(found.diagnosis, found._limit.label),
        Absent(("bounds", "win_probabilities")),
    ]
    return Outcome(
        Report("fit", [*opening, Gallery(found), *sections, Terms(found, view)]), sections[-1]
    )


def predict(given: SimpleNamespace) -> Outcome:
    methods = sort_methods(given.methods or (), "existence", "intervals")
    words = given.words or []
    if len(words) != (3 if given.example is None else 2):
        raise InputError(
            "Give a file and two teams, as in `recession predict games.csv NE DAL`, or --example "
            f"and two teams; got {listed(map(repr, words)) or 'nothing'}. Quote names with spaces."
        )
    given.file = words[0] if given.example is None else None
    values = dict(map(_covariate_value, given.covariates or ()))
    given.covariates, given.home = list(values), given.home or given.at is not None
    view, games = view_of(given, methods["intervals"]), load_games(given)
    games._locate_all(words[-2:])
    found = fit_games(given, games, methods["existence"])
    prediction = Prediction(found, view, words[-2], words[-1], given.at, values)
    verdict = Verdict(found.diagnosis, found._limit.label)
    return Outcome(Report("predict", [verdict, prediction]), prediction)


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


def _check_one_table(given: SimpleNamespace, *names: str) -> None:
    flags = ["--" + name.replace("_", "-") for name in names if getattr(given, name)]
    if given.csv is not None and len(flags) > 1:
        raise InputError(f"--csv holds one table, but {listed(flags)} make one each. Choose one.")
