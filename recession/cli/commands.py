"""Each command's arguments and help. The work is in `jobs`, imported only when a command runs."""

from types import SimpleNamespace
from typing import Annotated

import typer

from recession import __version__
from recession.cli import options as o
from recession.cli.running import run

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,  # Markup would be read out of the user's own text in an error.
    context_settings={"help_option_names": ["-h", "--help"]},
    epilog="Try: recession analyze --example league",
)


def _version(asked: bool) -> None:
    if asked:
        print(f"recession {__version__}")
        raise typer.Exit


@app.callback()
def _root(
    version: Annotated[
        bool, typer.Option("--version", help="Print the version.", callback=_version, is_eager=True)
    ] = False,
) -> None:
    """Rank teams from paired results, even where the maximum likelihood estimate does not exist."""


@app.command()
def analyze(
    file: o.File = None,
    example: o.Example = None,
    where: o.Where = None,
    columns: o.Columns = None,
    labels: o.Labels = None,
    keep: o.Keep = None,
    date_order: o.DateOrder = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    ties: o.Ties = "half",
    home: o.Home = False,
    covariates: o.Covariates = None,
    penalty: o.Penalty = None,
    methods: o.FitMethods = None,
    confidence_level: o.Confidence = 0.95,
    simultaneous: o.Simultaneous = False,
    teams: o.Teams = None,
    scale: o.Scale = "logit",
    anchor: o.Anchor = None,
    ranks: o.Ranks = False,
    n_resamples: o.Resamples = None,
    seed: o.Seed = 0,
    everything: o.All = False,
    json: o.Json = False,
    csv: o.Csv = None,
    html: o.Html = None,
) -> None:
    """Everything that applies: the verdict, ranking, bounds and tests. Start here."""
    run("analyze", SimpleNamespace(**locals()))


@app.command()
def diagnose(
    file: o.File = None,
    example: o.Example = None,
    where: o.Where = None,
    columns: o.Columns = None,
    labels: o.Labels = None,
    keep: o.Keep = None,
    date_order: o.DateOrder = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    ties: o.Ties = "half",
    home: o.Home = False,
    covariates: o.Covariates = None,
    methods: Annotated[
        list[str] | None, o.methods("auto (the default), graph, lp or exact.")
    ] = None,
    check: Annotated[
        bool, o.option("--check", "Exit with 1 where the estimate does not exist.")
    ] = False,
    repair: Annotated[
        bool, o.option("--repair", "The fewest further results that would mend it.")
    ] = False,
    fragile: Annotated[
        bool, o.option("--fragile", "Single games on which the estimate hangs.")
    ] = False,
    timeline: Annotated[bool, o.option("--timeline", "The number of groups, day by day.")] = False,
    everything: o.All = False,
    json: o.Json = False,
    csv: o.Csv = None,
    html: o.Html = None,
) -> None:
    """Whether the maximum likelihood estimate exists, and if not, why."""
    run("diagnose", SimpleNamespace(**locals()))


@app.command()
def fit(
    file: o.File = None,
    example: o.Example = None,
    where: o.Where = None,
    columns: o.Columns = None,
    labels: o.Labels = None,
    keep: o.Keep = None,
    date_order: o.DateOrder = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    ties: o.Ties = "half",
    home: o.Home = False,
    covariates: o.Covariates = None,
    penalty: o.Penalty = None,
    methods: o.FitMethods = None,
    confidence_level: o.Confidence = 0.95,
    simultaneous: o.Simultaneous = False,
    teams: o.Teams = None,
    scale: o.Scale = "logit",
    anchor: o.Anchor = None,
    ranks: o.Ranks = False,
    bounds: Annotated[
        bool, o.option("--bounds", "Add a one-sided bound for each fixed pairing.")
    ] = False,
    win_probabilities: Annotated[
        bool, o.option("--win-probabilities", "Add each team's chance against each.")
    ] = False,
    everything: o.All = False,
    json: o.Json = False,
    csv: o.Csv = None,
    html: o.Html = None,
) -> None:
    """Every team's ability, with its interval or one-sided bound."""
    run("fit", SimpleNamespace(**locals()))


@app.command()
def predict(
    words: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE A B",
            help="The results and two teams. With --example, only the teams.",
            show_default=False,
        ),
    ] = None,
    example: o.Example = None,
    where: o.Where = None,
    columns: o.Columns = None,
    labels: o.Labels = None,
    keep: o.Keep = None,
    date_order: o.DateOrder = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    ties: o.Ties = "half",
    home: o.Home = False,
    at: Annotated[
        str | None,
        o.option("--at", "The home team; implies --home. Neutral by default.", "TEAM"),
    ] = None,
    covariates: Annotated[
        list[str] | None,
        o.option(
            "--covariate",
            "A numeric column to fit, and A's advantage in this game (0 by default). Repeatable.",
            "NAME[=VALUE]",
        ),
    ] = None,
    penalty: o.Penalty = None,
    methods: o.FitMethods = None,
    confidence_level: o.Confidence = 0.95,
    simultaneous: o.Simultaneous = False,
    json: o.Json = False,
    csv: o.Csv = None,
    html: o.Html = None,
) -> None:
    """The chance that team A beats team B, whether or not they met."""
    run("predict", SimpleNamespace(**locals()))
