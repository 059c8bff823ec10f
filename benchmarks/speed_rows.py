"""What the speed benchmark measures, and the ratios that it holds the figures to."""

from dataclasses import dataclass, field

FIT, ALL = "names to fit", "names to errors and bounds"
RELEASE = "the release"  # The row's own job, in the version that --release names.
NOISE = 1.15  # No slower than the release means at most this many times its time.
GROWTH = 12  # For ten times the size.


@dataclass(frozen=True)
class Row:
    """One job on one input, beside other jobs on the same input.

    Attributes
    ----------
    at_most, faster : dict
        The greatest ratio of our time to another job's, and the least of another's to ours.
    others : tuple
        Jobs that are only shown. The answers of all jobs are checked against ours, but for those
        in `unlike`, which fit another model.
    beyond : str
        A job whose time is taken from ours before `at_most` is judged.
    expected, below : dict
        Parts of the answer that are known from elsewhere, and limits on others.
    grows : bool
        Whether to measure a tenth of the size too.
    released : bool
        Whether the release can do the job.
    """

    title: str
    input: str
    job: str = FIT
    at_most: dict[str, float] = field(default_factory=dict)
    faster: dict[str, float] = field(default_factory=dict)
    others: tuple[str, ...] = ()
    unlike: tuple[str, ...] = ()
    beyond: str = ""
    expected: dict[str, float] = field(default_factory=dict)
    below: dict[str, float] = field(default_factory=dict)
    grows: bool = False
    released: bool = True

    @property
    def jobs(self) -> list[str]:
        named = [self.job, self.beyond, *self.at_most, *self.faster, *self.others]
        return [job for job in dict.fromkeys([*named, RELEASE * self.released]) if job]


def _reading(kind: str, title: str, **row) -> dict[str, Row]:
    return {kind: Row(f"Reading {title}", kind, "read", grows=True, **row)}


_SMALL = ("evalica", "choix", "BradleyTerry2")
_VOTES = "1 million votes among 200 models"
_LISTS = {"at_most": {"lists to table": 1.2}, "grows": True}
_STRINGS = "distinct strings to table"

ROWS = {
    "threads": Row(
        "bigcategorical, whole process",
        *("bigcategorical file", "two at once"),
        at_most={"one alone": 1.3},
        expected={"value": 0.1695},
    ),
    "analyze-atp": Row(
        "ATP 2023, whole process",
        *("atp file", "analyze"),
        at_most={"imports": 3},
        others=("read and fit",),
    ),
    "analyze-bouts": Row(
        "7,000 games among 2,200 teams, whole process",
        *("bouts file", "analyze"),
        at_most={"imports": 5},
        others=("read and fit",),
        grows=True,
    ),
    "page": Row(
        "NFL 2007, whole process",
        *("nfl file", "analyze with a page"),
        at_most={"imports": 2},
        beyond="analyze",
        expected={"named": 1},
        below={"KB": 400},
    ),
    "lists": Row(_VOTES, "votes", "lists to table", grows=True),
    "pandas": Row(
        *(_VOTES, "votes", "pandas to table"),
        others=(_STRINGS, "evalica", "arena-rank", "arenakit"),
        **_LISTS,
    ),
    "polars": Row(_VOTES, "votes", "Polars to table", others=(_STRINGS,), **_LISTS),
    "covariates": Row(
        f"{_VOTES}, four covariates, sandwich errors",
        *("styled votes", "pandas to table"),
        at_most={"evalica": 2},
        faster={"arena-rank": 10},
        unlike=("evalica",),
        grows=True,
        released=False,
    ),
    "clusters": Row(
        f"{_VOTES}, in 50,000 clusters",
        *("prompted votes", "pandas to clustered table"),
        at_most={"pandas to table": 1.5},
        grows=True,
        released=False,
    ),
    "bootstrap": Row(
        f"{_VOTES}, bootstrap by game",
        *("votes", "1,000 resamples"),
        faster={"arenakit, 1,000 resamples": 5},
        released=False,
    ),
    **_reading("jsonl", "1 million rows of JSON Lines", at_most={"Arrow": 3}),
    **_reading("json", "1 million rows as a JSON array", at_most={"Polars": 2}),
    **_reading("csv", "1 million rows of CSV", at_most={"Arrow": 3}),
    **_reading("pgn", "1 million games of PGN", faster={RELEASE: 3}, others=("a count of marks",)),
    **_reading("parquet", "1 million rows of Parquet", others=("Arrow",)),
    **_reading("txt", "1 million untidy rows of UTF-16", others=("pandas",)),
    **_reading("xlsx", "50,000 rows of xlsx", others=("pandas",)),
    "glm": Row(
        "One slope beside three sets of fixed effects, 1,500 rows",
        *("panel", "formula to slope"),
        at_most={"pyfixest": 10},
        grows=True,
    ),
    "glm-sparse": Row(
        "One slope beside 20,000 sparse columns",
        *("dummies", "sparse columns to slope"),
        others=("pyfixest",),
        grows=True,
        released=False,
    ),
    "davidson": Row(
        "College football 2019: 217 teams, no draws",
        *("college", "Davidson's bounds"),
        faster={RELEASE: 10},
    ),
    "verify": Row(
        "A ladder of 20,000 teams with home advantage",
        *("ladder with venues", "verify"),
        faster={RELEASE: 10},
        expected={"verified": 1},
        grows=True,
    ),
    "10k": Row("1 million games, 10,000 teams", "10k", faster={"evalica": 100}, grows=True),
    "10k-parsed": Row(
        "The same, with a string object for each mention",
        "10k-parsed",
        faster={"evalica": 100},
        grows=True,
    ),
    **{
        name: Row(title, name, faster={"evalica": 3, "choix": 20}, others=("choix, dense",))
        for name, title in (
            ("200", "1 million games, 200 teams"),
            ("200-parsed", "The same, with a string object for each mention"),
        )
    },
    "100k": Row("10 million games, 100,000 teams", "100k", grows=True),
    "ladder": Row("A ladder of 50,000 teams, 1.5 million games", "ladder", grows=True),
    "knockout": Row(
        "A knockout of 65,536 teams", "knockout", "names to groups", expected={"count": 65_536}
    ),
    "knockout-bounds": Row(
        "A knockout of 65,536 teams", "knockout", "Games to bounds", expected={"count": 65_535}
    ),
    "chain": Row(
        "A chain of 100,000 teams", "chain", "names to groups", expected={"count": 100_000}
    ),
    "errors": Row("500,000 games, 5,000 teams", "5k", ALL, expected={"errors": 5000}),
    "contrast": Row("1 million games, 10,000 teams", "10k", "one contrast", expected={"count": 1}),
    "season": Row("A simulated NFL season", "season", "Games to fit", others=(FIT, *_SMALL)),
    "nfl": Row("NFL 2007", "nfl", "Games to fit", others=(FIT, *_SMALL)),
    "atp": Row(
        *("ATP 2023", "atp", ALL),
        faster={"BradleyTerry2": 100},
        others=_SMALL,
        expected={"count": 258},
    ),
    "atp-bounds": Row("ATP 2023", "atp", "Games to bounds", expected={"count": 258}),
    "atp-profile": Row("ATP 2023", "atp", "Games to profile bounds", expected={"count": 258}),
    "home": Row(
        *("International football", "football", "Games to fit with home"),
        expected={"count": 56, "value": 0.571515},
    ),
    "repair": Row("International football", "football", "repair"),
    "fragile": Row("International football, main group", "football", "fragile games"),
    "timeline": Row("International football", "football", "timeline"),
    "bigcategorical": Row(
        "bigcategorical, Poisson with all 4-way terms",
        *("bigcategorical", "frame to bounds"),
        expected={"count": 82, "value": 0.1695},
    ),
}
