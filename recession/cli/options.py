"""The options that commands share, each declared once, in groups that a command inherits."""

import os
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Annotated, Any, dataclass_transform

import typer

Texts = list[str] | None


def option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, show_default=False)


def argument(metavar: str, text: str) -> Any:
    return typer.Argument(metavar=metavar, help=text, show_default=False)


def method_flag(text: str) -> Any:
    return option("--method", text, "NAME")


@dataclass_transform(frozen_default=True, kw_only_default=True)
class Options:
    """Every subclass is a frozen dataclass, and each of its fields an argument or a flag."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, kw_only=True)(cls)


class Cells(Options):
    """How any table is read."""

    where: Annotated[
        Texts,
        option("--where", "Keep rows such as season=2007 or 'week<=17'. Repeatable.", "FILTER"),
    ] = None
    columns: Annotated[
        Texts,
        option(
            "--column",
            "Name a column, as in winner=w_name or first=p1,p2. Repeatable.",
            "ROLE=NAME",
        ),
    ] = None
    labels: Annotated[
        Texts,
        option(
            "--label",
            "What a result means: first, second, draw or skip. Repeatable.",
            "TEXT=MEANING",
        ),
    ] = None
    date_order: Annotated[
        str | None, option("--date-order", "dmy, mdy or ymd, for doubtful dates.", "ORDER")
    ] = None
    sheet: Annotated[str | None, option("--sheet", "The worksheet to read.", "NAME")] = None
    encoding: Annotated[
        str | None, option("--encoding", "The code page, such as cp1250.", "NAME")
    ] = None

    @property
    def sources(self) -> tuple[Sequence[str], Sequence[str]]:
        """The files, and the bundled examples, that the command was given."""
        raise NotImplementedError

    @property
    def title(self) -> str:
        files, examples = self.sources
        names = ["standard input" if file == "-" else os.path.basename(file) for file in files]
        return ", ".join([*(names or examples), *(self.where or ())])


class Output(Cells):
    """What every command has: a table to read, and a report to send somewhere."""

    json: Annotated[bool, option("--json", "Print JSON in place of text.")] = False
    csv: Annotated[
        str | None, option("--csv", "Write the main table; - is standard output.", "PATH")
    ] = None
    html: Annotated[
        str | None, option("--html", "Write a self-contained page; - is standard output.", "PATH")
    ] = None
    everything: Annotated[bool, option("--all", "Show the details, and cut no list.")] = False


class Reading(Cells):
    """How games are read."""

    keep: Annotated[
        Texts, option("--keep", "A column to keep when a huge file is counted. Repeatable.", "NAME")
    ] = None
    rename: Annotated[
        Texts,
        option("--rename", "A team's new name, or a file of them. Repeatable.", "OLD=NEW|FILE"),
    ] = None
    repeats: Annotated[
        str | None,
        option("--repeats", "Read a game on several rows once, or keep each row.", "once|keep"),
    ] = None

    top_k: Annotated[
        bool, option("--top-k", "The items that a ranking omits are behind those that it has.")
    ] = False

    @property
    def name_files(self) -> list[str]:
        """The entries of --rename that are files."""
        return [one for one in self.rename or () if "=" not in one or os.path.isfile(one)]


Example = Annotated[
    str | None,
    option(
        "--example",
        "A bundled league in place of FILE: league, central-1997, central-2008, pacific-2008, "
        "central-2009 or pacific-2009.",
        "NAME",
    ),
]


class Source(Reading):
    """One file or one example."""

    file: Annotated[
        str | None,
        argument("FILE", "Results as text, a workbook, Parquet, JSON or PGN; - is standard input."),
    ] = None
    example: Example = None

    @property
    def sources(self) -> tuple[Sequence[str], Sequence[str]]:
        return one_or_none(self.file), one_or_none(self.example)


def one_or_none(name: str | None) -> list[str]:
    return [] if name is None else [name]


class Terms(Options):
    """The model."""

    ties: Annotated[
        str, option("--ties", "Draws: half (the default), drop or davidson.", "RULE")
    ] = "half"
    home: Annotated[bool, option("--home", "Fit a home advantage.")] = False
    covariates: Annotated[
        Texts,
        option(
            "--covariate", "A column, read as an advantage to the first team. Repeatable.", "NAME"
        ),
    ] = None
    team_covariates: Annotated[
        str | None,
        option("--team-covariates", "Explain abilities by this table of the teams.", "FILE"),
    ] = None
    methods: Annotated[
        Texts, method_flag("For existence: auto (the default), graph, lp or exact.")
    ] = None

    @property
    def terms(self) -> dict[str, Any]:
        """As `diagnose` takes them."""
        return {
            "ties": self.ties,
            "home": self.home,
            "covariates": self.covariates or (),
            "team_covariates": self.team_covariates,
        }


class Resamples(Options):
    n_resamples: Annotated[
        int | None, option("--n-resamples", "For tests and the bootstrap; 999 by default.", "N")
    ] = None
    seed: Annotated[int, option("--seed", "For resampling; 0 by default.", "N")] = 0


class Weighted(Terms):
    """How much each game counts."""

    weights: Annotated[
        str | None, option("--weights", "The column of each game's importance.", "NAME")
    ] = None
    half_life: Annotated[
        str | None, option("--half-life", "The age at which a game weighs half.", "DAYS|auto")
    ] = None
    cluster: Annotated[
        Texts,
        option("--cluster", "A column such as the judge or the prompt. Up to two.", "NAME"),
    ] = None


class Errors(Resamples, Weighted):
    errors: Annotated[
        str, option("--errors", "auto (the default), model, sandwich or bootstrap.", "KIND")
    ] = "auto"


class Penalty(Options):
    penalty: Annotated[
        str | None,
        option(
            "--penalty",
            "For finite abilities: auto (the hierarchical fit), firth, or a ridge weight.",
            "NAME|WEIGHT",
        ),
    ] = None


class Confidence(Options):
    confidence_level: Annotated[
        float, option("--confidence-level", "Of every interval; 0.95 by default.", "LEVEL")
    ] = 0.95


class Intervals(Confidence, Penalty, Errors):
    methods: Annotated[
        Texts,
        method_flag(
            "For intervals: geyer (the default; or wald) or profile. For existence: auto (the "
            "default), graph, lp or exact. Repeat it to choose both."
        ),
    ] = None
    simultaneous: Annotated[
        bool, option("--simultaneous", "Intervals that hold for all pairs at once.")
    ] = False
    simultaneous_teams: Annotated[
        bool,
        option("--simultaneous-teams", "Intervals and bounds that hold for all teams at once."),
    ] = False


class Standings(Intervals):
    teams: Annotated[Texts, option("--team", "Show only this team. Repeatable.", "TEAM")] = None
    scale: Annotated[str, option("--scale", "logit (the default) or elo.", "SCALE")] = "logit"
    anchor: Annotated[
        str | None, option("--anchor", "Measure abilities from this team.", "TEAM")
    ] = None
    anchor_value: Annotated[
        float | None, option("--anchor-value", "The ability that the anchor is given.", "NUMBER")
    ] = None
    quasi: Annotated[
        bool, option("--quasi", "Add quasi standard errors, and draw the abilities with them.")
    ] = False
    by: Annotated[
        str | None,
        option("--by", "A table for each value of this column, such as a season.", "NAME"),
    ] = None
    ranks: Annotated[bool, option("--ranks", "Add an interval for each team's rank.")] = False


class Tested(Errors):
    """The teams that a test is about."""

    group: Annotated[
        str | None, option("--group", "Test this team's group, not the main one.", "TEAM")
    ] = None
    teams: Annotated[
        Texts, option("--team", "Test only the teams so named. Repeatable.", "TEAM")
    ] = None


class Level(Options):
    alpha: Annotated[
        float, option("--alpha", "The level of the verdict; 0.05 by default.", "LEVEL")
    ] = 0.05
