"""What was read and whether the estimate exists: the opening of every report on games."""

from collections.abc import Iterator, Sequence

from recession.display import Block, Caution, Column, Heading, Picture, Table, blocks_of
from recession.existence.diagnosis import Diagnosis
from recession.fitting.fitted import Fit, lcm_of
from recession.games.games import NOUNS, Games, skipped_of
from recession.wording import number

METHOD = (
    "The Bradley-Terry model gives each team an ability; the difference of two abilities is the "
    "log odds that one team beats the other. A group is a set of teams whose differences are "
    "finite. Where some results can be predicted perfectly, the likelihood has no maximum: those "
    "games are fixed at their results and the model is fitted to the rest (Geyer's limiting "
    "conditional model)."
)


def opening(result: Diagnosis | Fit, hints: Sequence[str] = ()) -> list[Block]:
    """The size of the data, the verdict, any penalty and hints, and how the data were read."""
    diagnosis = result if isinstance(result, Diagnosis) else result.diagnosis
    size, *reading = blocks_of(diagnosis.games)
    lines = [size, *blocks_of(diagnosis)]
    if isinstance(result, Fit) and result.penalty is not None:
        lines.append(
            f"The abilities below are penalised ({lcm_of(result).label}), so they are not maximum "
            "likelihood estimates."
        )
    return [*lines, *map(Caution, hints), *reading]


def skipped(games: Games) -> list[Block]:
    return [Heading("Rows left out"), Table.of(games.skipped, 5)] if skipped_of(games) else []


def pictures(result: Diagnosis | Fit) -> Iterator[Block]:
    diagnosis = result if isinstance(result, Diagnosis) else result.diagnosis
    yield Heading("Pictures")
    if len(diagnosis.groups) > 1:
        yield Picture("groups", result, "The groups in layers, from strongest to weakest.")
    yield Picture("results", result, "Each team's results, with the fixed ones marked.")
    if not diagnosis.mle_exists:
        yield Picture("recession", result, "The log likelihood rises without a maximum.")


def noun(games: Games) -> str:
    """What one competitor is called."""
    return NOUNS[games.kind][1]


def team_columns(games: Games) -> list[Column]:
    """The name and the record. In rankings, that counts the rivals who were behind and ahead."""
    keys = ("wins", "draws", "losses") if games.n_draws else ("wins", "losses")
    header = "ahead-behind" if games.kind == "rankings" else "W-D-L" if games.n_draws else "W-L"
    record = Column(
        header,
        lambda row: "-".join(number(row[key]) for key in keys),
        value=lambda row: row["wins"] - row["losses"],
    )
    return [Column.names(noun(games), "team"), record]
