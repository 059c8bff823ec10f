"""What the speed benchmark measures, and the targets that it holds the figures to."""

from dataclasses import dataclass, field

FIT, ALL = "names to fit", "names to errors and bounds"
ENCODING = ("names to Games", "pandas.factorize")


@dataclass(frozen=True)
class Row:
    """One job on one input, beside `others` on the same input.

    `seconds` and `megabytes` are upper limits. `faster` has the least ratio of a peer's time to
    ours, and `slower` the greatest ratio of ours to that of the same job on another input.
    `expected` has parts of the answer that are known from elsewhere.
    """

    title: str
    input: str
    job: str = FIT
    others: tuple[str, ...] = ()
    seconds: float | None = None
    megabytes: float | None = None
    faster: tuple[tuple[str, float], ...] = ()
    slower: tuple[tuple[str, float], ...] = ()
    expected: dict[str, float] = field(default_factory=dict)


def _both(name: str, title: str, slower: tuple[str, float] | None = None, **row) -> dict[str, Row]:
    """A row with one string object for each team, and one with an object for each mention."""
    return {
        name + kind: Row(
            title + words,
            name + kind,
            slower=((slower[0] + kind, slower[1]),) if slower else (),
            **row,
        )
        for kind, words in (("", ", shared strings"), ("-parsed", ", distinct strings"))
    }


ROWS = {
    **_both(
        "200",
        "1 million games, 200 teams",
        others=(*ENCODING, "evalica", "choix", "choix, dense"),
        faster=(("evalica", 3), ("choix", 20)),
    ),
    **_both(
        "10k",
        "1 million games, 10,000 teams",
        others=(*ENCODING, "evalica"),
        seconds=1,
        megabytes=500,
        faster=(("evalica", 30), ("evalica", 100)),
    ),
    **_both(
        "100k",
        "10 million games, 100,000 teams",
        others=ENCODING[:1],
        seconds=10,
        megabytes=2000,
        slower=("10k", 15),
    ),
    "ladder": Row(
        "A ladder of 50,000 teams, 1.5 million games",
        "ladder",
        others=ENCODING[:1],
        slower=(("50k", 5),),
    ),
    "knockout": Row(
        "A knockout of 65,536 teams",
        *("knockout", "names to groups"),
        seconds=1,
        expected={"count": 65_536},
    ),
    "knockout-bounds": Row(
        "A knockout of 65,536 teams",
        *("knockout", "Games to bounds"),
        seconds=10,
        expected={"count": 65_535},
    ),
    "chain": Row(
        "A chain of 100,000 teams",
        *("chain", "names to groups"),
        seconds=1,
        expected={"count": 100_000},
    ),
    "errors": Row("500,000 games, 5,000 teams", "5k", ALL, expected={"errors": 5000}),
    "contrast": Row("1 million games, 10,000 teams", "10k", "one contrast", expected={"count": 1}),
    "season": Row(
        "A simulated NFL season",
        *("season", "Games to fit"),
        others=(FIT, "evalica", "choix", "BradleyTerry2"),
        seconds=0.003,
    ),
    "nfl": Row(
        "NFL 2007",
        *("nfl", "Games to fit"),
        others=(FIT, "evalica", "choix", "BradleyTerry2"),
        seconds=0.003,
    ),
    "atp": Row(
        "ATP 2023",
        *("atp", ALL),
        others=("evalica", "choix", "BradleyTerry2"),
        faster=(("BradleyTerry2", 100),),
        expected={"count": 258},
    ),
    "atp-bounds": Row("ATP 2023", "atp", "Games to bounds", seconds=0.1, expected={"count": 258}),
    "atp-profile": Row(
        "ATP 2023", "atp", "Games to profile bounds", seconds=10, expected={"count": 258}
    ),
    "home": Row(
        "International football",
        *("football", "Games to fit with home"),
        seconds=1,
        expected={"count": 56, "value": 0.571515},
    ),
    "repair": Row("International football", "football", "repair", seconds=2),
    "fragile": Row("International football, main group", "football", "fragile games", seconds=2),
    "timeline": Row("International football", "football", "timeline", seconds=2),
    "bigcategorical": Row(
        "bigcategorical, Poisson with all 4-way terms",
        *("bigcategorical", "frame to bounds"),
        seconds=10,
        expected={"count": 82, "value": 0.1695},
    ),
}
