"""What was read and whether the estimate exists: the opening of every report on games."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from recession.existence.diagnosis import Diagnosis, existence_of
from recession.games.games import Games, index_of, skipped_of
from recession.report.blocks import Block, Column, Heading, Row, Section, Table, name_column
from recession.wording import counted, listed, number


@dataclass(eq=False)
class Verdict(Section):
    """`penalty` is the label of any penalty, which must stand in every output."""

    diagnosis: Diagnosis
    penalty: str = ""

    def blocks(self) -> Iterator[Block]:
        size, *reading = reading_lines(self.diagnosis.games)
        yield size
        yield from self.findings()
        yield from reading

    def page_blocks(self) -> Iterator[Block]:
        games = self.diagnosis.games
        yield from self.findings()
        yield Heading("What was read")
        yield from reading_lines(games)
        if skipped_of(games):
            yield Table.of(games.skipped, 5)

    def findings(self) -> list[str]:
        lines = self.diagnosis.explanation.split("\n")
        if self.penalty:
            lines.append(
                f"The estimates below are penalised ({self.penalty}), so they are not maximum "
                "likelihood estimates."
            )
        return lines

    def fields(self) -> dict[str, Any]:
        found, games = self.diagnosis, self.diagnosis.games
        return {
            "mle_exists": found.mle_exists,
            "identifiable": found.identifiable,
            "n_games": games.n_games,
            "n_draws": games.n_draws,
            "n_teams": len(games.teams),
            "n_free": found.n_free,
            "n_fixed": found.n_fixed,
            "explanation": found.explanation.split("\n"),
            "groups": found.groups,
            "levels": found.levels,
            "main_group": existence_of(found).groups.main,
            "model": {
                "ties": found.ties,
                "home": found.home,
                "covariates": found.covariates,
                "existence": found.method,
            },
            "input": {"columns": games.columns, "skipped": games.skipped, "notes": games.notes},
        }

    def methods(self) -> Iterable[str]:
        yield (
            "The Bradley-Terry model gives each team an ability; the difference of two abilities "
            "is the log odds that one team beats the other. A group is a set of teams whose "
            "differences are finite. Where some results can be predicted perfectly, the likelihood "
            "has no maximum: those games are fixed at their results and the model is fitted to the "
            "rest (Geyer's limiting conditional model)."
        )


def headline_fields(found: Sequence[Diagnosis]) -> dict[str, Any]:
    """The four fields that every command's JSON has, for any number of sets of games."""
    if not found:
        return dict.fromkeys(("mle_exists", "n_games", "n_teams", "groups"))
    return {
        "mle_exists": all(each.mle_exists for each in found),
        "n_games": sum(each.games.n_games for each in found),
        "n_teams": len({team for each in found for team in each.games.teams}),
        "groups": found[0].groups,
    }


def reading_lines(games: Games) -> list[str]:
    """The size of the data, and then how they were read."""
    rows = [row for row, _ in skipped_of(games) if row is not None]
    where = f": {'row' if len(rows) == 1 else 'rows'} {listed(rows)}." if rows else "."
    return [str(line).replace("; see `skipped`.", where) for line in games._blocks()]


def record_column(games: Games) -> Column:
    keys = ("wins", "draws", "losses") if games.n_draws else ("wins", "losses")

    def cell(row: Row) -> str:
        return "-".join(number(row[key]) for key in keys)

    return Column("-".join(key[0].upper() for key in keys), cell)


def team_records(diagnosis: Diagnosis) -> pd.DataFrame:
    """Every team's group and record: by group, and then by wins less losses."""
    groups, (wins, draws, losses) = (
        existence_of(diagnosis).groups,
        existence_of(diagnosis).model.records.T,
    )
    frame = pd.DataFrame(
        {
            "team": index_of(diagnosis.games).labels,
            "group": groups.of_team,
            "level": groups.levels[groups.of_team],
            "wins": wins,
            "draws": draws,
            "losses": losses,
            "deficit": losses - wins,
        }
    )
    return frame.sort_values(["group", "deficit"], kind="stable").drop(columns="deficit")


@dataclass(eq=False)
class GroupList(Section):
    """The groups, the direction of recession and the check of its certificates."""

    diagnosis: Diagnosis
    everything: bool = False

    @cached_property
    def verified(self) -> bool:
        return self.diagnosis.verify()

    def blocks(self) -> Iterator[Block]:
        found = self.diagnosis
        yield Heading("Groups")
        yield "Differences in ability are finite inside a group." + (
            " A higher level alone does not make two groups comparable."
            if len(set(found.levels)) > 1
            else ""
        )
        frame = pd.DataFrame({"level": found.levels, "teams": found.groups})
        frame["group"] = frame.index
        main, most = (
            existence_of(found).groups.main,
            len(found.games.teams) if self.everything else 8,
        )
        columns = [
            Column("group", lambda row: "main " * (row["group"] == main) + str(row["group"])),
            Column("level", lambda row: row["level"]),
            Column("size", lambda row: number(len(row["teams"]))),
            Column("teams", lambda row: listed(row["teams"], most), words=True),
        ]
        table = Table(frame, columns, 20)
        yield table
        if not self.everything and main >= table.short:
            size = counted(len(found.main_group), "team")
            yield f"The main group is group {main}, with {size}: {listed(found.main_group)}."
        if not self.everything and max(map(len, found.groups)) > most:
            yield "--all names every team."
        if self.verified:
            yield "An independent check of the certificates confirms this verdict."
        else:
            yield 'An independent check could not confirm this verdict. Try method="exact".'

    def fields(self) -> dict[str, Any]:
        found, size = self.diagnosis, len(self.diagnosis.games.teams)
        direction, linearity = found.direction, found.linearity
        fixed = linearity[~linearity["free"]]
        if "possible" in fixed:
            fixed = linearity[linearity["possible"].map(len) < 3]
        return {
            "verified": self.verified,
            "teams": self.frame(),
            "direction": {
                "teams": dict(direction.iloc[:size].items()),
                "coefficients": dict(direction.iloc[size:].items()),
            },
            "fixed": fixed.drop(columns="free"),
        }

    def frame(self) -> pd.DataFrame:
        return team_records(self.diagnosis)


TEAM = name_column("team")
