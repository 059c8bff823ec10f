"""A fit's ranking, and the teams above, below and not comparable with it."""

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from recession.analysis.standings import Standings
from recession.display import Block, Column, Heading, Table
from recession.display.figures import level
from recession.fitting.fitted import lcm_of
from recession.report.sections import terms
from recession.report.sections.verdict import noun, team_columns
from recession.wording import Option, Words, counted

_SIDES = {"above": "Above", "below": "Below", "not comparable": "Not comparable with"}


def standings(found: Standings, live: bool = True) -> Iterator[Block]:
    table, view = found.table, found.view
    finite = np.isfinite(table["ability"])
    if not (found.has_ranking or found.fit.penalty is not None or view.teams is not None):
        yield from _levels(found)
        return
    if finite.any():
        yield from _ranking(found, table[finite], live)
    yield from found.notes
    for side in _SIDES:
        rows = found.outside(side)
        if len(rows := rows[~np.isfinite(rows["ability"])]):
            yield from _outsiders(found, side, rows)
    groups = found.fit.diagnosis.groups
    if view.anchor is None and any(len(groups[k]) > 1 for k in set(table["group"][~finite])):
        yield Words(
            "To rank the teams of another group, name one of them with ", Option("anchor"), "."
        )


def rank_columns(rows: pd.DataFrame) -> list[Column]:
    if rows["best_rank"].isna().all():
        return []
    return [Column("rank range", lambda row: f"{row['best_rank']} to {row['worst_rank']}")]


def rank_sentence(found: Standings) -> str:
    games = found.fit.diagnosis.games
    return (
        f"Rank ranges are among all {counted(len(games.teams), noun(games))}, and hold all at "
        f"once with {level(found.view.confidence_level)} confidence."
    )


def _ranking(found: Standings, rows: pd.DataFrame, live: bool) -> Iterator[Block]:
    diagnosis, view, label = found.fit.diagnosis, found.view, lcm_of(found.fit).label
    games, several = diagnosis.games, len(diagnosis.groups) > 1
    size = counted(len(rows), "chosen " * bool(view.teams) + noun(games))
    title = f"Ranking of {found.centre.name}" if several and not label else "Ranking"
    yield Heading(title, f"{size}; {label or 'maximum likelihood'}")
    yield terms.scale_sentence(diagnosis, view, terms.origin(found.fit, view))
    yield from terms.spread(found.fit, view)
    if view.ranks:
        yield rank_sentence(found)
    if terms.ignores_penalty(found.fit, view):
        yield "The intervals come from the likelihood alone, without the penalty."
    write = partial(terms.figure, view)
    columns = [Column.of("#", "rank", str), *team_columns(games)]
    columns.append(Column.of(terms.unit(view), "ability", write))
    if rows["se"].notna().any():
        columns += [Column.of("se", "se", write), *terms.quasi_column(view)]
        columns += [terms.ability_interval(view, terms.interval_name(view))]
    yield Table(rows, columns + rank_columns(rows), len(rows) if view.teams else 20, live=live)


def _levels(found: Standings) -> Iterator[Block]:
    games = found.fit.diagnosis.games
    yield Heading("No ranking", counted(len(found.table), noun(games)))
    yield Words(
        f"No two {noun(games)}s have a finite difference in ability. One can be placed only "
        "against those that the results link it to, so a higher level alone does not make it "
        "better. For one finite ranking, use ",
        *(Option("penalty", "auto"), "."),
    )
    rows = found.table.sort_values(["level", "wins"], ascending=False, kind="stable")
    columns = [Column.of("level", "level", str), *team_columns(games)]
    yield Table(rows, columns + rank_columns(rows))


def _outsiders(found: Standings, side: str, rows: pd.DataFrame) -> Iterator[Block]:
    view, games, centre = found.view, found.fit.diagnosis.games, found.centre.name
    yield Heading(f"{_SIDES[side]} {centre}", counted(len(rows), noun(games)))
    columns = team_columns(games)
    if side == "not comparable":
        yield f"The results do not place these {noun(games)}s above or below {centre}."
    else:
        size, end = ("infinite", "a lower") if side == "above" else ("minus infinity", "an upper")
        yield (
            f"The estimate is {size}, so the results give only {end} bound "
            f"({level(view.confidence_level)} confidence)."
        )
        if rows[["low", "high"]].notna().all(axis=1).any():
            columns.append(terms.ability_interval(view, f"{terms.unit(view)} ({view.bound_name})"))
    yield Table(rows, columns + rank_columns(rows), 10)
