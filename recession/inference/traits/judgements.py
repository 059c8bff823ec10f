"""A table of comparisons on several traits, as items and scores of +1, 0 and -1."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from recession.errors import InputError, NotApplicableError
from recession.games.cells import quoted, text
from recession.games.games import SEE_SKIPPED, Games
from recession.games.numerals import to_number
from recession.games.rows import Rows
from recession.io.layouts import roles
from recession.io.layouts.finish import sorted_names
from recession.io.layouts.header import Header
from recession.io.layouts.marks import FIRST, UNKNOWN
from recession.io.layouts.names import warn_of_lookalikes
from recession.io.layouts.teams import Teams
from recession.io.layouts.verdicts import Verdicts, unknown_labels
from recession.io.request import Request, find_column, say
from recession.io.sheet import Sheet
from recession.io.table import read_table
from recession.wording import Either, Option, Words, counted, listed

_TWO_COLUMNS = Either("first= and second=", "--column first=NAME and --column second=NAME")
_ONE_COLUMN = Either("pair=", "--column pair=NAME")


@dataclass(frozen=True, eq=False)
class Judgements:
    """Comparisons with their multiplicities. A score is +1 where `first` is preferred."""

    items: tuple[Hashable, ...]
    traits: tuple[Hashable, ...]
    first: np.ndarray
    second: np.ndarray
    scores: np.ndarray
    counts: np.ndarray
    skipped: list[tuple[Any, str]]
    notes: tuple[str, ...]

    def games(self, trait: int) -> Games:
        """One trait's comparisons, with its ties as draws."""
        outcomes = (self.counts * (self.scores[:, trait] == s).astype(float) for s in (1, -1, 0))
        return Games(self.items, Rows(self.first, self.second, *outcomes))  # type: ignore[arg-type]


def read_judgements(
    source: Any,
    sides: tuple[Any, Any, Any],
    traits: list[Any],
    count: Any,
    labels: Mapping[Any, str] | None,
    where: Iterable[str] | str,
) -> Judgements:
    """Read a frame or a file. `sides` is the user's first, second and pair."""
    request = Request(labels=labels)  # type: ignore[arg-type]
    table = read_table(source, where)
    request.notes += table.attrs.get("notes", ())
    sheet = Sheet(table, list(table.columns), table.attrs.get("decimal_comma", False))
    names = sheet.names
    judged = [find_column(text(trait), names, "for a trait") for trait in traits]
    counter = [] if count is None else [find_column(text(count), names, "for the counts")]
    family, columns = _item_columns(names, [*judged, *counter], *sides)
    used = [*dict.fromkeys(columns), *judged, *counter]
    for name in used:
        if used.count(name) > 1:
            raise InputError(
                f"The column {name!r} is named twice. A column holds the items, one primary trait, "
                "one concomitant trait or the counts."
            )
    if table.empty:
        raise InputError("There are no comparisons: the table has a header but no rows.")
    teams = _items(sheet, columns)
    first, second = teams.first, teams.second
    warn_of_lookalikes(teams.labels, request)
    scores = _scores(sheet, family, teams, judged, request)
    counts = _counts(sheet, counter[0]) if counter else np.ones(len(table), np.int64)
    lacking = scores > FIRST
    out = lacking.any(axis=1) | (first == second)
    skipped = [
        (
            table.index[at].item() if isinstance(table.index[at], np.generic) else table.index[at],
            "an item against itself"
            if first[at] == second[at]
            else f"no judgement of {judged[lacking[at].argmax()]!r}",
        )
        for at in np.flatnonzero(out)
    ]
    reasons = listed(dict.fromkeys(reason for _, reason in skipped), 3)
    kept = ~out & (counts > 0)
    if not kept.any():
        raise NotApplicableError(
            f"No comparison is left to test ({reasons or 'all counts are 0'})."
        )
    if skipped:
        request.warn(
            Words(
                f"Left out {counted(len(skipped), 'row')} ({reasons}): row "
                f"{listed(row for row, _ in skipped)}; ",
                *(SEE_SKIPPED, "."),
            )
        )
    items, codes = sorted_names(teams.labels, first[kept], second[kept])
    return Judgements(
        items,
        tuple(t if not isinstance(t, str) else n for t, n in zip(traits, judged, strict=True)),
        codes[0],
        codes[1],
        scores[kept],
        counts[kept],
        skipped,
        tuple(request.notes),
    )


def _item_columns(
    names: list[str], taken: list[str], first: Any, second: Any, pair: Any
) -> tuple[roles.Sides, tuple[str, str]]:
    """The words for the two sides, and their columns: the same one twice, where it holds both."""
    if pair is not None and (first is not None or second is not None):
        raise InputError("Give the items' columns as first and second, or as pair; not both.")
    if second is not None and first is None:
        raise InputError("The column of the second item is given, but not that of the first.")
    given = [
        find_column(text(n), names, "for the items") for n in (first, second, pair) if n is not None
    ]
    if len(set(given)) == 1:
        return roles.NUMBERED, (given[0], given[0])
    usable = [name for name in names if name in given or name not in taken]
    header = Header(usable, dict(zip(("first", "second"), given, strict=False)))
    for sides, pairs in header.team_pairs():
        return sides, pairs[0]
    for name in header.single("pair"):
        return roles.NUMBERED, (name, name)
    raise InputError(
        "No columns are named like those of the items.",
        say(
            "Name the columns with {}, or one that holds both with {}. ", _TWO_COLUMNS, _ONE_COLUMN
        ),
        f"The columns are {listed(map(quoted, names), 15)}.",
    )


def _items(sheet: Sheet, columns: tuple[str, str]) -> Teams:
    teams = Teams.of(sheet, columns, {})
    for name, codes in zip(columns, (teams.first, teams.second), strict=True):
        for at in np.flatnonzero(codes < 0)[:1]:
            if columns[0] != columns[1]:
                cause = f"Row {sheet.frame.index[at]} has no item in {name!r}."
                raise InputError(cause, "Name the item or remove the row.")
            raise InputError(
                f"{sheet.show(at, [name])}, which must name two items, as in 'A,B' or 'A vs B'.",
                say("If the items have a column each, name them with {}.", _TWO_COLUMNS),
            )
    return teams


def _counts(sheet: Sheet, name: str) -> np.ndarray:
    counts = sheet.numbers(name)
    good = (counts >= 0) & (counts < 2**40) & (counts == np.floor(counts))
    if not good.all():
        raise InputError(
            f"{sheet.show(int(good.argmin()), [name])}. A count is a whole number, 0 or more and "
            "below a trillion."
        )
    return counts.astype(np.int64)


def _scores(
    sheet: Sheet, sides: roles.Sides, teams: Teams, traits: list[str], request: Request
) -> np.ndarray:
    """Each trait's marks. The traits share one coding of numbers, which all of them settle."""
    cells = [[c for c in sheet.column(name).texts if c not in request.labels] for name in traits]
    numbers = [{n for n in map(to_number, own) if n == n} for own in cells]
    # One -1 shows that the table is written in signs, even where the items are numbers too.
    signed = any(-1 in found for found in numbers) and "-1" not in map(text, teams.labels)
    everywhere = set().union(*numbers)
    scores = []
    for name, texts, own in zip(traits, cells, numbers, strict=True):
        # Another column's signs do not make a tie of False.
        signs = signed and "false" not in map(str.lower, texts) and (-1 in own or own <= {0, 1})
        coding = {1.0: 1, 0.0: 0, -1.0: -1} if signs else _coding(everywhere - {-1})
        meant = {
            c: ("draw", "first", "second")[coding[n]]
            for c in texts
            if (n := to_number(c)) in coding
        }
        labels = request.labels | (meant if signs else {})
        verdicts = Verdicts(sheet, name, "result", sides, [teams], labels, coding)
        for at in np.flatnonzero((verdicts.marks == UNKNOWN) & teams.playing)[:1]:
            if to_number(sheet.cell(at, name)) != 0:
                raise InputError(verdicts.fault(at))
            raise InputError(
                f"{sheet.show(at, [name])}, which could mean a tie or the second item.",
                unknown_labels([sheet.cell(at, name)], "first, second, tie or skip"),
            )
        scores.append(verdicts.marks)
    if everywhere == {1} and np.isin(teams.second, teams.positions(["1"])).any():
        request.warn(
            "The only number in the traits is 1, which is read as the item 1.",
            say("If it means each row's first item, give {}.", Option("labels", {"1": "first"})),
        )
    return np.column_stack(scores)


def _coding(numbers: set[float]) -> dict[float, int]:
    """What numbers mean in a table without a -1. Beside 1 alone, 0 may be a loss or a tie."""
    if 0.5 in numbers and numbers <= {0, 0.5, 1}:
        return {1: 1, 0.5: 0, 0: -1}
    return {1: 1, 2: -1} if numbers <= {1, 2} else {1: 1}
