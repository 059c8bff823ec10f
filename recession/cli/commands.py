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
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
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
    methods: Annotated[
        list[str] | None,
        o.methods(
            "For intervals: geyer (the default) or profile. For existence: graph, lp or exact. For "
            "the tests: conditional, bootstrap or kuriki. Repeat it to choose several."
        ),
    ] = None,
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
    """The verdict, ranking, bounds and tests. Start here."""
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
    methods: o.ExistenceMethods = None,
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
    """Whether the estimate exists, and if not, why."""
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
    """Every team's ability, with its interval or bound."""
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
    """The chance that A beats B, whether or not they met."""
    run("predict", SimpleNamespace(**locals()))


@app.command("test")
def ranking_test(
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
        list[str] | None,
        o.methods("auto (the default), conditional, bootstrap, or kuriki for his published tests."),
    ] = None,
    group: o.Group = None,
    teams: o.TestedTeams = None,
    confidence_level: o.Confidence = 0.95,
    lambdas: Annotated[
        list[float] | None,
        o.option("--lambda", "Add the power divergence for this value. Repeatable.", "NUMBER"),
    ] = None,
    n_resamples: o.Resamples = None,
    seed: o.Seed = 0,
    everything: o.All = False,
    json: o.Json = False,
    csv: o.Csv = None,
    html: o.Html = None,
) -> None:
    """Whether one ranking explains the results."""
    run("ranking_test", SimpleNamespace(**locals()))


@app.command()
def spacing(
    files: Annotated[
        list[str] | None,
        typer.Argument(
            metavar="FILE",
            help="Results, or samples with --value. With several, do their spacings match?",
            show_default=False,
        ),
    ] = None,
    examples: Annotated[
        list[str] | None,
        o.option("--example", "A bundled league in place of FILE. Repeatable.", "NAME"),
    ] = None,
    hypothesis: Annotated[
        str | None,
        o.option(
            "--hypothesis",
            "equal (the default for one set), symmetric, normal, or ratios of the gaps such as "
            "1,2,1. For several sets the default is any spacing that they share.",
            "PATTERN",
        ),
    ] = None,
    by: Annotated[
        str | None,
        o.option("--by", "Make a set of each value of this column, and match them.", "NAME"),
    ] = None,
    sample: Annotated[
        str | None, o.option("--sample", "For raw samples: the column of their labels.", "NAME")
    ] = None,
    values: Annotated[
        list[str] | None,
        o.option(
            "--value",
            "For raw samples: the column of numbers. Repeat it where each column is a sample.",
            "NAME",
        ),
    ] = None,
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
    methods: o.ExistenceMethods = None,
    group: o.Group = None,
    teams: o.TestedTeams = None,
    alpha: o.Alpha = 0.05,
    everything: o.All = False,
    json: o.Json = False,
    csv: o.Csv = None,
    html: o.Html = None,
) -> None:
    """Whether abilities or means are evenly, or alike, spaced."""
    run("spacing", SimpleNamespace(**locals()))


@app.command()
def traits(
    file: Annotated[
        str,
        typer.Argument(
            metavar="FILE",
            help="A row for each comparison and a column for each trait; - is standard input.",
        ),
    ],
    primary: Annotated[
        list[str] | None, o.option("--primary", "A trait of interest. Repeatable.", "NAME")
    ] = None,
    concomitant: Annotated[
        list[str] | None, o.option("--concomitant", "A trait to adjust for. Repeatable.", "NAME")
    ] = None,
    columns: Annotated[
        list[str] | None,
        o.option(
            "--column",
            "Name the column for first, second, pair (both items in one) or count. Repeatable.",
            "ROLE=NAME",
        ),
    ] = None,
    where: o.Where = None,
    labels: o.Labels = None,
    date_order: o.DateOrder = None,
    sheet: o.Sheet = None,
    encoding: o.Encoding = None,
    method: Annotated[
        str, o.methods("For conditional p-values: auto (the default), exact or sampled.")
    ] = "auto",
    alpha: o.Alpha = 0.05,
    n_resamples: Annotated[
        int, o.option("--n-resamples", "For a sampled p-value; 9999 by default.", "N")
    ] = 9999,
    seed: o.Seed = 0,
    everything: o.All = False,
    json: o.Json = False,
    csv: o.Csv = None,
    html: o.Html = None,
) -> None:
    """Whether items judged on several traits differ."""
    run("traits", SimpleNamespace(**locals()))
