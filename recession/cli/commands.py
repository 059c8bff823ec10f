"""Each command's options and help. Its job is imported only when it runs."""

import dataclasses
import inspect
import os
from collections.abc import Callable, Sequence
from typing import Annotated, Any, TypeVar

import typer
from typer.core import TyperCommand

from recession import __version__
from recession.cli import options as o
from recession.cli.options import Texts, argument, method_flag, one_or_none, option
from recession.cli.running import run
from recession.errors import InputError
from recession.wording import listed

Command = TypeVar("Command", bound=type)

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


class _Command(TyperCommand):
    """`--simultaneous` is a switch, but like the library's argument it also takes "teams"."""

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        words: list[str] = []
        for word in args:
            follows = word == "teams" and words[-1:] == ["--simultaneous"]
            if (follows and not os.path.isfile(word)) or word == "--simultaneous=teams":
                words[len(words) - follows :] = ["--simultaneous-teams"]
            else:
                words.append(word)
        return super().parse_args(ctx, words)


def command(name: str, job: str) -> Callable[[Command], Command]:
    """Make a class of options a command. `job` is the "module.function" here that takes them."""

    def register(kind: Command) -> Command:
        def call(**given: Any) -> None:
            run(job, kind(**given))

        call.__signature__ = inspect.signature(kind)  # type: ignore[attr-defined]
        call.__annotations__ = {field.name: field.type for field in dataclasses.fields(kind)}
        app.command(name, cls=_Command, help=kind.__doc__)(call)
        return kind

    return register


# The help lists the options of the last base first.
@command("analyze", "jobs.analyze")
class Analyze(o.Output, o.Standings, o.Source):
    """The verdict, one leaderboard of all teams, and checks. Start here."""

    methods: Annotated[
        Texts,
        method_flag(
            "For intervals: geyer (the default; or wald) or profile. For existence: graph, lp or "
            "exact. For the tests: conditional, bootstrap or kuriki. Repeat it to choose several."
        ),
    ] = None


@command("read", "reading.show")
class Read(o.Output, o.Source):
    """What was understood of a file. With --csv, write its games as a clean table."""


@command("diagnose", "jobs.diagnose")
class Diagnose(o.Output, o.Terms, o.Source):
    """Whether the estimate exists, and if not, why."""

    check: Annotated[bool, option("--check", "Exit with 1 where the estimate does not exist.")] = (
        False
    )
    repair: Annotated[
        bool, option("--repair", "The fewest further results that would mend it.")
    ] = False
    fragile: Annotated[bool, option("--fragile", "Single games on which the estimate hangs.")] = (
        False
    )
    timeline: Annotated[bool, option("--timeline", "The number of groups, day by day.")] = False


@command("fit", "jobs.fit")
class Fit(o.Output, o.Standings, o.Source):
    """Every team's ability, with its interval or bound."""

    bounds: Annotated[bool, option("--bounds", "Add a one-sided bound for each fixed pairing.")] = (
        False
    )
    win_probabilities: Annotated[
        bool, option("--win-probabilities", "Add each team's chance against each.")
    ] = False


@command("predict", "jobs.predict")
class Predict(o.Output, o.Intervals, o.Reading):
    """The forecast for A against B, whether or not they met."""

    words: Annotated[
        Texts,
        argument(
            "FILE A B",
            "The results and two teams, or two lineups such as Ann,Bea. With --example, no FILE.",
        ),
    ] = None
    example: o.Example = None
    at: Annotated[
        str | None, option("--at", "The home team; implies --home. Neutral by default.", "TEAM")
    ] = None
    covariates: Annotated[
        Texts,
        option(
            "--covariate",
            "A column to fit, and its value for A in this game (0 by default). Repeatable.",
            "NAME[=VALUE]",
        ),
    ] = None

    @property
    def sources(self) -> tuple[Sequence[str], Sequence[str]]:
        words = self.words or []
        if len(words) != (3 if self.example is None else 2):
            raise InputError(
                "Give a file and two teams, as in `recession predict games.csv NE DAL`, or "
                f"--example and two teams; got {listed(map(repr, words)) or 'nothing'}.",
                "Quote names with spaces.",
            )
        return words[:-2], one_or_none(self.example)


@command("backtest", "jobs.backtest")
class Backtest(o.Output, o.Penalty, o.Weighted, o.Source):
    """How well the model forecasts games that it was not fitted to."""

    penalty: Annotated[
        str | None,
        option("--penalty", "auto (the default), firth, a ridge weight, or none.", "NAME|WEIGHT"),
    ] = "auto"
    errors: Annotated[str, option("--errors", "auto (the default), model or sandwich.", "KIND")] = (
        "auto"
    )
    start: Annotated[
        str | None, option("--start", "The first day to forecast; by default, half way.", "DATE")
    ] = None
    every: Annotated[
        str, option("--every", "The days between refits; 7 by default.", "DAYS|never")
    ] = "7"
    folds: Annotated[
        int | None, option("--folds", "Forecast so many random parts, each from the rest.", "N")
    ] = None
    seed: Annotated[int, option("--seed", "For the folds; 0 by default.", "N")] = 0


@command("test", "jobs.ranking_test")
class Test(o.Output, o.Confidence, o.Tested, o.Source):
    """Whether one ranking explains the results."""

    methods: Annotated[
        Texts,
        method_flag(
            "auto (the default), conditional, bootstrap, or kuriki for his published tests."
        ),
    ] = None
    lambdas: Annotated[
        list[float] | None,
        option("--lambda", "Add the power divergence for this value. Repeatable.", "NUMBER"),
    ] = None


@command("spacing", "jobs.spacing")
class Spacing(o.Output, o.Level, o.Tested, o.Reading):
    """Whether abilities or means are evenly, or alike, spaced."""

    files: Annotated[
        Texts,
        argument(
            "FILE", "Results, or samples with --value. With several, do their spacings match?"
        ),
    ] = None
    examples: Annotated[
        Texts, option("--example", "A bundled league in place of FILE. Repeatable.", "NAME")
    ] = None
    hypothesis: Annotated[
        str | None,
        option(
            "--hypothesis",
            "equal (the default for one set), symmetric, normal, or ratios of the gaps such as "
            "1,2,1; or a contrast matrix with a semicolon after each row. For several sets "
            "the default is any spacing that they share.",
            "PATTERN",
        ),
    ] = None
    by: Annotated[
        str | None,
        option("--by", "Make a set of each value of this column, and match them.", "NAME"),
    ] = None
    sample: Annotated[
        str | None, option("--sample", "For raw samples: the column of their labels.", "NAME")
    ] = None
    values: Annotated[
        Texts,
        option(
            "--value",
            "For raw samples: the column of numbers. Repeat it where each column is a sample.",
            "NAME",
        ),
    ] = None

    @property
    def sources(self) -> tuple[Sequence[str], Sequence[str]]:
        return self.files or (), self.examples or ()


@command("traits", "jobs.traits")
class Traits(o.Output, o.Resamples, o.Level, o.Cells):
    """Whether items judged on several traits differ."""

    file: Annotated[
        str,
        argument(
            "FILE", "A row for each comparison and a column for each trait; - is standard input."
        ),
    ]
    primary: Annotated[Texts, option("--primary", "A trait of interest. Repeatable.", "NAME")] = (
        None
    )
    concomitant: Annotated[
        Texts, option("--concomitant", "A trait to adjust for. Repeatable.", "NAME")
    ] = None
    columns: Annotated[
        Texts,
        option(
            "--column",
            "Name the column for first, second, pair (both items in one) or count. Repeatable.",
            "ROLE=NAME",
        ),
    ] = None
    method: Annotated[
        str, method_flag("For conditional p-values: auto (the default), exact or sampled.")
    ] = "auto"
    n_resamples: Annotated[
        int, option("--n-resamples", "For a sampled p-value; 9999 by default.", "N")
    ] = 9999

    @property
    def sources(self) -> tuple[Sequence[str], Sequence[str]]:
        return [self.file], ()
