"""The options that commands share, each declared once."""

from typing import Annotated, Any

import typer


def option(flag: str, text: str, metavar: str | None = None) -> Any:
    return typer.Option(flag, help=text, metavar=metavar, show_default=False)


def methods(text: str) -> Any:
    return option("--method", text, "NAME")


File = Annotated[
    str | None,
    typer.Argument(
        metavar="FILE",
        help="Results as CSV, TSV, xlsx, Parquet, JSON, JSON Lines or PGN; - is standard input.",
        show_default=False,
    ),
]
Example = Annotated[
    str | None,
    option(
        "--example",
        "A bundled league in place of FILE: league, central-1997, central-2008, pacific-2008, "
        "central-2009 or pacific-2009.",
        "NAME",
    ),
]
Where = Annotated[
    list[str] | None,
    option("--where", "Keep rows such as season=2007 or 'week<=17'. Repeatable.", "FILTER"),
]
Columns = Annotated[
    list[str] | None,
    option("--column", "Name a column, as in winner=w_name. Repeatable.", "ROLE=NAME"),
]
Labels = Annotated[
    list[str] | None,
    option(
        "--label",
        "What a result means: first, second, draw or skip. Repeatable.",
        "TEXT=MEANING",
    ),
]
Keep = Annotated[
    list[str] | None,
    option("--keep", "A column to keep when a huge file is counted. Repeatable.", "NAME"),
]
DateOrder = Annotated[
    str | None, option("--date-order", "dmy, mdy or ymd, for doubtful dates.", "ORDER")
]
Sheet = Annotated[str | None, option("--sheet", "The worksheet to read.", "NAME")]
Encoding = Annotated[str | None, option("--encoding", "The code page, such as cp1250.", "NAME")]

Ties = Annotated[str, option("--ties", "Draws: half (the default), drop or davidson.", "RULE")]
Home = Annotated[bool, option("--home", "Fit a home advantage.")]
Covariates = Annotated[
    list[str] | None,
    option(
        "--covariate",
        "A numeric column, read as an advantage to the first team. Repeatable.",
        "NAME",
    ),
]
Penalty = Annotated[
    str | None,
    option("--penalty", "For finite abilities: firth, or a ridge weight.", "firth|WEIGHT"),
]
ExistenceMethods = Annotated[
    list[str] | None, methods("For existence: auto (the default), graph, lp or exact.")
]
FitMethods = Annotated[
    list[str] | None,
    methods(
        "For intervals: geyer (the default) or profile. For existence: auto (the default), graph, "
        "lp or exact. Repeat it to choose both."
    ),
]

Confidence = Annotated[
    float, option("--confidence-level", "Of every interval; 0.95 by default.", "LEVEL")
]
Simultaneous = Annotated[
    bool, option("--simultaneous", "Intervals that hold for all pairs at once.")
]
Teams = Annotated[list[str] | None, option("--team", "Show only this team. Repeatable.", "TEAM")]
Scale = Annotated[str, option("--scale", "logit (the default) or elo.", "SCALE")]
Anchor = Annotated[str | None, option("--anchor", "Measure abilities from this team.", "TEAM")]
Ranks = Annotated[bool, option("--ranks", "Add an interval for each team's rank.")]
TestedTeams = Annotated[
    list[str] | None, option("--team", "Test only the teams so named. Repeatable.", "TEAM")
]
Alpha = Annotated[float, option("--alpha", "The level of the verdict; 0.05 by default.", "LEVEL")]
Group = Annotated[
    str | None,
    option("--group", "Test this team's group, not the main one.", "TEAM"),
]
Resamples = Annotated[int | None, option("--n-resamples", "For the tests; 999 by default.", "N")]
Seed = Annotated[int, option("--seed", "For resampling; 0 by default.", "N")]

All = Annotated[bool, option("--all", "Do not cut long lists.")]
Json = Annotated[bool, option("--json", "Print JSON in place of text.")]
Csv = Annotated[str | None, option("--csv", "Write the main table; - is standard output.", "PATH")]
Html = Annotated[
    str | None,
    option("--html", "Write a self-contained page; - is standard output.", "PATH"),
]
