"""What would mend the data, how fragile they are, and how the season went."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from recession.existence.diagnosis import Diagnosis
from recession.report.blocks import Block, Heading, Picture, Section, Table, date_text
from recession.wording import counted


class Repair(Section):
    def __init__(self, diagnosis: Diagnosis) -> None:
        self.table = diagnosis.repair()

    def blocks(self) -> Iterator[Block]:
        yield Heading("Repair")
        if self.table.empty:
            yield "No further result is needed: wins already lead from every team to every other."
            return
        yield (
            f"With {counted(len(self.table), 'further result')}, and no fewer, wins would lead "
            "from every team to every other. One such choice:"
        )
        yield Table.of(self.table)

    def frame(self) -> pd.DataFrame:
        return self.table

    def fields(self) -> dict[str, Any]:
        return {"repair": self.table}


class Fragility(Section):
    def __init__(self, diagnosis: Diagnosis) -> None:
        self.table, self.whole = diagnosis.fragile_games(), len(diagnosis.groups) == 1

    def blocks(self) -> Iterator[Block]:
        yield Heading("Fragile games")
        end = "end the estimate's existence" if self.whole else "split a group"
        if self.table.empty:
            yield f"There is no single game whose removal would {end}."
            return
        which = (
            "this game" if len(self.table) == 1 else f"any one of these {len(self.table):,} games"
        )
        yield f"Removing {which} would {end}:"
        yield Table.of(
            self.table if self.table["drawn"].any() else self.table.drop(columns="drawn")
        )

    def frame(self) -> pd.DataFrame:
        return self.table

    def fields(self) -> dict[str, Any]:
        return {"fragile_games": self.table}


class Timeline(Section):
    def __init__(self, diagnosis: Diagnosis, everything: bool) -> None:
        self.diagnosis, self.everything = diagnosis, everything
        self.table, self.start = diagnosis.timeline(), diagnosis.estimable_from()

    def blocks(self) -> Iterator[Block]:
        yield Heading("Timeline")
        if self.start is None:
            yield "On no date does the estimate exist and compare all the teams."
        else:
            yield f"From {date_text(self.start)} the estimate exists and compares all the teams."
        yield Picture("timeline", self.diagnosis, "The number of groups as the games go on.")
        if self.everything:
            yield Table.of(self.table)
            return
        state = self.table.drop(columns="date")
        changes = self.table[state.ne(state.shift()).any(axis=1)]
        yield f"The days on which anything changed, of {counted(len(self.table), 'day')} of play:"
        yield Table.of(changes, 20)

    def frame(self) -> pd.DataFrame:
        return self.table

    def fields(self) -> dict[str, Any]:
        return {"timeline": self.table, "estimable_from": self.start}
