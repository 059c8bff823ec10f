"""The public surface is a promise: names, arguments, fields, columns, flags and JSON fields.

surface.txt has a line for each. Run this file to print today's lines.
"""

import contextlib
import dataclasses
import inspect
import io
import json
import re
import tempfile
from functools import cache
from pathlib import Path

import pandas as pd
import typer

import recession as rc
from recession.cli.commands import app

ROOT = Path(__file__).parent.parent
SEASON = str(ROOT / "notebooks" / "season.csv")
FRAME_METHODS = re.compile(
    "abilities|bounds|coefficient_intervals|fragile_games|rank_intervals|repair|timeline|to_frame"
)
LISTED = rc.Games | rc.Diagnosis | rc.Fit  # From a season that has dates, so that all calls work.
BY_TEAM = re.compile("association|residuals|scores")  # Their columns are the user's own names.


def arguments(name, function):
    """A line for each argument, so that a new one adds a line and changes none."""
    yield f"{name}()"
    found = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for place, p in enumerate(found, 1):
        default = "" if p.default is p.empty else f"={p.default!r}"
        yield f"{name}() {'*' if p.kind is p.KEYWORD_ONLY else place} {p.name}{default}"


def fields(name, result):
    """The public attributes of a result, and of the results and frames that it holds."""
    names = {*dir(result), *(f.name for f in dataclasses.fields(result))}
    for field in sorted(n for n in names if not n.startswith("_")):
        value, path = getattr(result, field), f"{name}.{field}"
        if callable(value):
            yield from arguments(path, value)
            value = value() if FRAME_METHODS.fullmatch(field) else None
        else:
            yield path
        if isinstance(value, pd.DataFrame) and not BY_TEAM.fullmatch(field):
            yield from (f"{path} [{column}]" for column in value.columns)
        elif dataclasses.is_dataclass(value) and not isinstance(value, LISTED):
            yield from fields(type(value).__name__, value)


def library():
    for name in rc.__all__:
        value = getattr(rc, name)
        if inspect.ismodule(value):
            for inner in value.__all__:
                yield from arguments(f"{name}.{inner}", getattr(value, inner))
        elif inspect.isclass(value):
            bases = (b.__name__ for b in value.__bases__ if issubclass(b, Exception))
            yield from (name, *(f"{name} derives from {base}" for base in bases))
        else:
            yield from arguments(name, value)
    season, baseball = rc.read(SEASON), rc.example("central-1997")
    fit, rich = rc.fit(season), rc.fit(season, home=True, ties="davidson")
    departure = rc.departure(baseball, n_resamples=9, rng=0)
    results = [season, fit, fit.diagnosis, fit.contrast(*season.teams[:2]), departure]
    results += [
        departure.phi_star,
        departure.g_squared,
        g := rc.glm([0, 1], [[1], [1]]),
        g.summary(),
    ]
    results += [rc.subtractivity_test(baseball, n_resamples=9, rng=0)]
    results += [rc.analyze(baseball, ranks=True, n_resamples=9, rng=0)]
    results += [rc.union_test([1, 2, 4], [[1], [1], [1]], [[[1]]])]
    results += [rc.traits_test(judged(), primary="x", concomitant="y")]
    for result in results:
        yield from fields(type(result).__name__, result)
    for name, frame in (("linearity", rich.diagnosis.linearity), ("bounds", rich.bounds())):
        yield from (f"{name}, with home and Davidson [{column}]" for column in frame.columns)
    for name in rc.distributions.__all__:
        law = getattr(rc.distributions, name)(5)
        for field in (n for n in dir(law) if not n.startswith("_")):
            value, path = getattr(law, field), f"distributions.{name}().{field}"
            yield from arguments(path, value) if callable(value) else [path]


def judged():
    return rc.traits.simulate({"x": [0, 1, 0.5], "y": [0, 0, 0]}, rng=1)


def flags():
    for name, command in typer.main.get_command(app).commands.items():
        for parameter in command.params:
            for flag in (f for f in parameter.opts if f.startswith("-")):
                default = "" if parameter.default is None else f" = {parameter.default!r}"
                yield f"recession {name} {flag}{default}"


def json_paths(path, value):
    yield path
    if isinstance(value, dict) and not path.endswith("direction.teams"):
        for key, inner in value.items():
            yield from json_paths(f"{path}.{key}", inner)
    elif isinstance(value, list):
        for inner in value:
            yield from (p for p in json_paths(f"{path}[]", inner) if not p.endswith("[]"))


def json_fields():
    baseball, few = ["--example", "central-1997"], ["--n-resamples", "9"]
    terms, teams = ["--home", "--ties", "davidson"], rc.read(SEASON).teams[:2]
    with tempfile.TemporaryDirectory() as folder:
        judged().to_csv(traits := f"{folder}/judged.csv", index=False)
        for words in (
            ["analyze", SEASON, "--ranks", *few],
            ["analyze", SEASON, *terms, *few],
            ["analyze", *baseball, *few],
            ["read", SEASON],
            ["diagnose", SEASON, "--repair", "--fragile", "--timeline"],
            ["diagnose", SEASON, *terms],
            ["fit", SEASON, "--ranks", "--bounds", "--win-probabilities"],
            ["fit", SEASON, "--bounds", *terms],
            ["predict", SEASON, *teams],
            ["predict", SEASON, *teams, *terms],
            ["test", *baseball, "--lambda", "0", *few],
            ["spacing", *baseball],
            ["spacing", *baseball, "--example", "central-2008"],
            ["traits", traits, "--primary", "x", "--concomitant", "y"],
        ):
            with contextlib.redirect_stdout(io.StringIO()) as out:
                app([*words, "--json"], standalone_mode=False)
            yield from json_paths(f"recession {words[0]} --json: $", json.loads(out.getvalue()))


@cache
def surface():
    return {*library(), *flags(), *json_fields()}


def promised():
    return set(Path(__file__).with_name("surface.txt").read_text(encoding="utf-8").splitlines())


def test_every_promise_is_kept():
    assert sorted(promised() - surface()) == []


def test_nothing_is_public_by_accident():
    assert sorted(surface() - promised()) == []


def test_the_manual_lists_every_name_and_flag():
    api, cli = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "cli.md"))
    assert [name for name in rc.__all__ if f"`rc.{name}" not in api] == []
    assert {flag for line in flags() if (flag := line.split()[2]) not in cli} == set()


if __name__ == "__main__":
    print("\n".join(sorted(surface())))
