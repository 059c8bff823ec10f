"""The groups, what would mend the data, how fragile they are, and how the season went."""

from collections.abc import Iterator

import pandas as pd

from recession.analysis.remedies import Review
from recession.display import Block, Column, Heading, Picture, Table
from recession.display.figures import date_text
from recession.existence.diagnosis import existence_of
from recession.wording import Option, Words, counted, listed, number


def groups(review: Review, everything: bool) -> Iterator[Block]:
    found, main = review.diagnosis, existence_of(review.diagnosis).groups.main
    yield Heading("Groups")
    yield "Differences in ability are finite inside a group." + (
        " A higher level alone does not make two groups comparable." * (len(set(found.levels)) > 1)
    )
    most = len(found.games.teams) if everything else 8
    columns = [
        Column.of("group", "index", lambda group: "main " * (group == main) + str(group)),
        Column.of("level", "level", str),
        Column.of("size", "teams", lambda teams: number(len(teams))),
        Column("teams", lambda row: listed(row["teams"], most), words=True),
    ]
    table = Table(
        pd.DataFrame({"level": found.levels, "teams": found.groups}).reset_index(), columns
    )
    yield table
    if not everything and main >= table.short:
        size = counted(len(found.main_group), "team")
        yield f"The main group is group {main}, with {size}: {listed(found.main_group)}."
    if max(map(len, found.groups)) > most:
        yield Words(Option("all"), " names every team.")
    if review.verified:
        yield "An independent check of the certificates confirms this verdict."
    else:
        yield Words(
            "An independent check could not confirm this verdict. Try ",
            *(Option("method", "exact"), "."),
        )


def repair(table: pd.DataFrame) -> Iterator[Block]:
    yield Heading("Repair")
    if table.empty:
        yield "No further result is needed: wins already lead from every team to every other."
        return
    yield (
        f"With {counted(len(table), 'further result')}, and no fewer, wins would lead from every "
        "team to every other. One such choice:"
    )
    yield Table.of(table, 10)


def fragility(table: pd.DataFrame, one_group: bool) -> Iterator[Block]:
    yield Heading("Fragile games")
    end = "end the estimate's existence" if one_group else "split a group"
    if table.empty:
        yield f"There is no single game whose removal would {end}."
        return
    which = "this game" if len(table) == 1 else f"any one of these {len(table):,} games"
    yield f"Removing {which} would {end}:"
    yield Table.of(table if table["drawn"].any() else table.drop(columns="drawn"), 10)


def timeline(table: pd.DataFrame, review: Review, everything: bool) -> Iterator[Block]:
    yield Heading("Timeline")
    if (start := review.estimable_from) is None:
        yield "On no date does the estimate exist and compare all the teams."
    else:
        yield f"From {date_text(start)} the estimate exists and compares all the teams."
    yield Picture("timeline", review.diagnosis, "The number of groups as the games go on.")
    if not everything:
        yield f"The days on which anything changed, of {counted(len(table), 'day')} of play:"
        state = table.drop(columns="date")
        table = table[state.ne(state.shift()).any(axis=1)]
    yield table
