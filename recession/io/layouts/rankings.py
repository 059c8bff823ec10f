"""Rankings of any length: from long tables, wide tables, and tables with a column for each item."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.games.cells import Column, is_compound, squash, text
from recession.games.events import ranking_rows, with_omitted
from recession.games.games import Games
from recession.io.layouts import roles
from recession.io.layouts.finish import dates_of, in_order, other_columns, sorted_names
from recession.io.layouts.match import Plan, Ranked
from recession.io.layouts.names import warn_of_lookalikes
from recession.io.layouts.orders import read_orders
from recession.io.layouts.outcomes import amounts
from recession.io.layouts.places import ABSENT, LAST, MEANINGS, columns_of_numbers, read_ranks
from recession.io.layouts.roles import spellings
from recession.io.layouts.teams import coded
from recession.io.layouts.verdicts import unknown_labels
from recession.io.request import EVERY_NUMBER, Request, naming, say
from recession.io.sheet import Joint, Sheet, combined, parts
from recession.wording import Option, listed


@dataclass(frozen=True, eq=False)
class _Entries:
    """An entry for each item of each event: its row in the sheet, and its rank, lower first."""

    row: np.ndarray
    event: np.ndarray
    item: np.ndarray
    rank: np.ndarray

    def take(self, chosen: np.ndarray) -> _Entries:
        return _Entries(self.row[chosen], self.event[chosen], self.item[chosen], self.rank[chosen])

    def twice(self) -> np.ndarray:
        """Which entries have the item of an earlier one in their event."""
        return pd.Index(self.event * (self.item.max(initial=0) + 1) + self.item).duplicated()

    def tied(self) -> float:
        """The share of the ranked entries that have the rank of an earlier one in their event."""
        ranked = self.take(np.isfinite(self.rank))
        twice = replace(ranked, item=pd.factorize(ranked.rank)[0]).twice()
        return twice.sum() / max(len(twice), 1)

    def have_winners(self) -> bool:
        """Whether nearly every event has a first place."""
        return len(np.unique(self.event[self.rank == 1])) >= 0.9 * len(np.unique(self.event))


def ranking_games(sheet: Sheet, plan: Plan, request: Request) -> Games:
    """Read the rankings of a sheet."""
    assert plan.ranked is not None
    shape = _with_numbers(sheet, plan.ranked, plan, request)
    for row in sheet.frame.index.intersection(sheet.overlong)[:1]:
        raise InputError(
            f"Row {row} has more cells than the header.",
            "Put quotes around a name that holds the separator, or name the extra column.",
        )
    for role, name in shape.values[1:2]:
        if role == shape.role == "rank":
            request.note(
                f"The ranks are taken from {shape.value!r}.",
                say("For those in {}, give {}.", repr(name), naming(rank=name)),
            )
    long = len(parts(shape.value)) == 1 and not _is_list(shape.item)
    labels, entries = _entries(sheet, shape, request)
    reasons = {"no item": ~sheet.mask(entries.row[entries.item >= 0])}
    entries = entries.take(entries.item >= 0)
    columns = {"item": shape.item, shape.role: shape.value}
    if long:
        columns = {"event": _event(sheet, shape, entries)} | columns
        if not plan.named.get("event"):
            columns["event"] = _parted(sheet, entries, columns["event"], request)
        event = sheet.column(columns["event"])
        reasons["no event"] = event.spread(not cell for cell in event.texts)
        entries = replace(entries, event=event.codes[entries.row].astype(np.int64))
        entries = entries.take(~reasons["no event"][entries.row])
    if request.top_k:
        entries = _with_omitted(entries, len(labels))
    elif not shape.values and len(entries.row) < len(labels) * len(sheet):
        note_omitted(request)
    reasons["did not take part"] = ~sheet.mask(entries.row[~np.isnan(entries.rank)])
    entries = entries.take(~np.isnan(entries.rank))
    entries = _each_once(sheet, entries, labels, columns.get("event"), request)
    reasons["an item's second entry"] = ~sheet.mask(entries.row)
    if shape.item and shape.value and not plan.named.get(shape.role):
        _check_guess(sheet, shape, entries)
    size, ranked = np.bincount(entries.event), np.bincount(entries.event, np.isfinite(entries.rank))
    entries = entries.take(((size > 1) & (ranked > 0))[entries.event])
    reasons["a ranking that compares nothing"] = ~sheet.mask(entries.row)
    skipped, listed_already = list(sheet.skipped), np.zeros(len(sheet), bool)
    for reason, rows in reasons.items():
        skipped += sheet.listing(rows & ~listed_already, reason)
        listed_already |= rows
    event = pd.factorize(entries.event)[0]
    leaders = entries.row[np.unique(event, return_index=True)[1]]
    # Of the other columns, only those that describe a whole event can stay.
    own = set(parts(shape.item, shape.value)) | request.compound
    shared = [
        n for n in sheet.names if n not in own and _constant(sheet, n, entries, leaders[event])
    ]
    counts = np.ones(len(leaders))
    for name in [n for n in plan.extras["count"] if plan.named.get("count") or n == "count"][:1]:
        if name not in shared:
            raise InputError(f"The count in {name!r} differs between the rows of one ranking.")
        counts, columns["count"] = amounts(sheet, name, ~listed_already)[leaders], name
        shared.remove(name)
    for name in shared if "count" not in (*columns, *plan.named) else ():
        counting = (name.isdecimal() and len(sheet.names) == 2) or squash(name) in spellings(
            roles.BALLOTS
        )
        if counting and (sheet.numbers(name) > 1).any():
            request.note(
                f"Each ranking counts once, whatever {name!r} says.",
                say("If that is how often it was given, give {}.", naming(count=name)),
            )
    teams, (items,) = sorted_names(labels, entries.item)
    warn_of_lookalikes(teams, request)
    dates = dates_of(
        sheet, [n for n in plan.extras["date"] if n in shared], request, leaders, columns
    )
    other = other_columns(sheet, shared, leaders)
    found = ranking_rows(event, items, entries.rank, counts, dates=dates, other=other)
    read = {role: str(name) for role, name in columns.items() if name}
    return Games(teams, found, in_order(skipped), read, tuple(request.notes))


def note_omitted(request: Request) -> None:
    request.note(
        "A ranking says nothing here of the items that it omits.",
        say("If they are behind those that it ranks, give {}.", Option("top_k", True)),
    )


def _with_omitted(entries: _Entries, n_items: int) -> _Entries:
    """The added entries belong to the row of one that is ranked."""
    event, item, rank = with_omitted(entries.event, entries.item, entries.rank, n_items)
    rows = np.zeros(event.max(initial=0) + 1, int)
    for some in (entries, entries.take(np.isfinite(entries.rank))):
        rows[some.event] = some.row
    return _Entries(np.append(entries.row, rows[event[len(entries.row) :]]), event, item, rank)


def _is_list(name: str) -> bool:
    return isinstance(name, Joint) and not name.one_name


def _constant(sheet: Sheet, name: str, entries: _Entries, leader: np.ndarray) -> bool:
    if (entries.row == leader).all():
        return True
    codes = sheet.column(name).codes
    return bool((codes[entries.row] == codes[leader]).all())


def _with_numbers(sheet: Sheet, shape: Ranked, plan: Plan, request: Request) -> Ranked:
    """Spell out "*": every column that has numbers, and no other role."""
    if shape.value != EVERY_NUMBER:
        return shape
    taken = {*parts(*plan.named.values(), *shape.events), *plan.extras["date"], *request.compound}
    found = columns_of_numbers(sheet, taken)
    if len(found) < 2:
        raise InputError(
            "Fewer than two columns hold numbers, so this is no table of scores.",
            say("For a row an item, give {}.", naming(event="...", item="...", rank="...")),
        )
    return replace(shape, values=[(shape.role, Joint(found))])


def _entries(sheet: Sheet, shape: Ranked, request: Request) -> tuple[list, _Entries]:
    """Lay the columns end to end. A row is an event, unless one column names its item."""
    size, values = len(sheet), parts(shape.value) if shape.value else []
    order = None
    if _is_list(shape.item) and len(parts(shape.item)) == 1 and not values:
        items, order = read_orders(sheet, parts(shape.item)[0])
    elif shape.item:
        items = [
            sheet.column(n) for n in (parts(shape.item) if _is_list(shape.item) else [shape.item])
        ]
    else:
        # A form's grid repeats its question before each item: "Rank these [Tea]".
        asked = {name.partition("[")[0] for name in values}
        grid = len(asked) == 1 and all(name.endswith("]") for name in values)
        names = [name.partition("[")[2][:-1] for name in values] if grid else values
        items = [Column(np.zeros(size, np.int32), [name]) for name in names]
    labels, codes, _ = coded(items, request.rename)
    width = max(len(items), len(values))
    row = event = np.tile(np.arange(size), width)
    place = np.repeat(np.arange(width), size)
    if len(items) == 1:
        codes, event = codes * width, place
    elif (values and len(values) != width) or len(items) != width:
        raise InputError(
            f"There are {len(items)} columns of items, but {len(values)} of their {shape.role}s.",
            "Give each item's column one, in the same order.",
        )
    item = np.concatenate(codes)
    if order is not None:
        request.note(f"Each cell of {parts(shape.item)[0]!r} is read as a ranking, best first.")
        return labels, _Entries(row, event, item, order)
    if not values:
        request.note(f"Each row is read as a ranking, with the best in {parts(shape.item)[0]!r}.")
        return labels, _Entries(row, event, item, place.astype(float))
    if shape.role == "score":
        request.note(
            "The higher score is ranked first.",
            "Where the lower is better, give the columns the role rank.",
        )
    # A gap in a table of items by events is a missing value; among a race's places, a failure.
    grid = len(values) > 1 and not _is_list(shape.item)
    blank = ABSENT if grid or shape.role != "rank" else LAST
    rank = read_ranks(sheet, values, shape.role, item >= 0, blank, request)
    return labels, _Entries(row, event, item, rank)


def _event(sheet: Sheet, shape: Ranked, entries: _Entries) -> str:
    """Of the candidates, the first that has rankings and the fewest items twice."""
    if not shape.events:
        raise InputError(
            f"The items are in {shape.item!r}, but no column says which rows make one ranking.",
            say("Name it with {}.", naming(event="...")),
        )

    def faults(name: str) -> tuple[bool, int]:
        own = replace(entries, event=sheet.column(name).codes[entries.row].astype(np.int64))
        return np.bincount(own.event, minlength=1).max() < 2, int(own.twice().sum())

    return min(shape.events[:8], key=faults) if len(shape.events) > 1 else shape.events[0]


def _parted(sheet: Sheet, entries: _Entries, event: str, request: Request) -> str:
    """The event, with more columns if the places start again for each of their values."""
    entries = replace(entries, event=sheet.column(event).codes[entries.row].astype(np.int64))
    if (tied := entries.tied()) < 0.2 or not entries.have_winners():
        return event
    codes = _other_codes(sheet, entries, event)
    for more in [*combinations(codes, 1), *combinations(list(codes)[:10], 2)]:
        wider = replace(entries, event=combined(entries.event, *(codes[name] for name in more)))
        if wider.tied() < tied / 3 and wider.have_winners():
            request.note(
                f"The places start again for each {listed(map(repr, more))}, so those are separate "
                "rankings.",
                ""
                if entries.twice().any()
                else say("If they are ties, give {}.", naming(event=event)),
            )
            return _parted(sheet, entries, Joint([*parts(event), *more]), request)
    return event


def _other_codes(sheet: Sheet, entries: _Entries, event: str) -> dict[str, np.ndarray]:
    names = [name for name in sheet.names[:40] if name not in parts(event)]
    return {n: sheet.column(n).codes[entries.row] for n in names if not is_compound(sheet.frame[n])}


def _each_once(
    sheet: Sheet, entries: _Entries, labels: list, event: str | None, request: Request
) -> _Entries:
    twice = entries.twice()
    if not twice.any():
        return entries
    if request.repeats == "once":
        entries = entries.take(np.argsort(entries.rank, kind="stable"))
        request.note(f"Kept an item's best place in a ranking, and left out {twice.sum():,} more.")
        entries = entries.take(~entries.twice())
        return entries.take(np.argsort(entries.row, kind="stable"))
    at = int(twice.argmax())
    row, name = int(entries.row[at]), text(labels[entries.item[at]])
    place = f"the ranking with {sheet.cell(row, event)!r} in {event!r}" if event else "its ranking"
    wider = _wider_event(sheet, entries, event) if event else None
    raise InputError(
        f"Row {sheet.frame.index[row]} puts {name!r} a second time in {place}.",
        say("If those are several rankings, give {}. ", naming(event=wider)) if wider else "",
        say("To keep only its best place, give {}.", Option("repeats", "once")),
    )


def _wider_event(sheet: Sheet, entries: _Entries, event: str) -> Joint | None:
    """The event with one or two more columns, which part it into the fewest proper rankings."""
    codes, placed = _other_codes(sheet, entries, event), entries.have_winners()
    for size in (1, 2):
        fitting = {}
        for more in combinations(list(codes)[: 40 if size == 1 else 10], size):
            wider = replace(entries, event=combined(entries.event, *(codes[name] for name in more)))
            # A column of places or of items parts the rows too, but not into rankings.
            if not wider.twice().any() and wider.tied() < 0.5 and wider.have_winners() >= placed:
                fitting[more] = int(wider.event.max()) + 1
        if fitting and 2 * min(fitting.values()) <= len(entries.row):
            return Joint([*parts(event), *min(fitting, key=fitting.__getitem__)])
    return None


def _check_guess(sheet: Sheet, shape: Ranked, entries: _Entries) -> None:
    """Hold a guessed column to its name: places start at the top, and scores may go either way."""
    finite = np.isfinite(entries.rank)
    name, size = parts(shape.value)[0], np.bincount(entries.event)
    one_winner = (
        shape.role == "result" and np.bincount(entries.event[finite], minlength=1).max() < 2
    )
    if not finite.any() or one_winner or (shape.role != "rank" and _is_list(shape.item)):
        return
    if shape.role != "rank":
        raise InputError(
            f"Rows with several of {shape.item!r} an event could be rankings by {name!r}, or "
            "figures that decide nothing.",
            say(
                "For rankings give {}, or {} where lower is better.",
                *(naming(**{role: shape.value}, item=shape.item) for role in (shape.role, "rank")),
            ),
        )
    best = np.full(len(size), np.inf)
    np.minimum.at(best, entries.event[finite], entries.rank[finite])
    if np.median(best[np.isfinite(best)]) > max(np.median(size[size > 0]), 5):
        raise InputError(
            f"The ranks in {name!r} seldom start near 1, so they may be standings before the event "
            "and not its result.",
            say("If they are its result, give {}.", naming(rank=shape.value)),
        )
    # Places may count from 0; where most events do not, 0 and -1 stand for no place.
    low = 0 if np.mean(best[np.isfinite(best)] == 0) > 0.9 else 1
    unplaced = (entries.rank < low) & (entries.rank == np.floor(entries.rank))
    if unplaced.any():
        cells = [text(value) for value in np.unique(entries.rank[unplaced])]
        raise InputError(
            f"{sheet.show(int(entries.row[unplaced.argmax()]), parts(shape.value))}, though the "
            f"places count from {low}.",
            unknown_labels(cells, MEANINGS),
        )
