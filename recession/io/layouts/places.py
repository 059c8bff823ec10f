"""What the cells of a column of ranks or scores mean: 3rd, 1:02.5, DNF."""

import re
from collections.abc import Collection

import numpy as np

from recession.errors import InputError
from recession.games.cells import Column, flag, is_compound, is_missing, quoted, squash
from recession.games.numerals import to_number
from recession.io.layouts.marks import FIRST, SECOND, plain_mark
from recession.io.layouts.verdicts import unknown_labels
from recession.io.request import Request, say
from recession.io.sheet import UNNAMED, Sheet
from recession.wording import Option, counted, listed

# A rank is a number, or one of these.
LAST, ABSENT, _UNKNOWN = np.inf, np.nan, -np.inf
_PLACE = re.compile(r"(?:[=TPtp#] ?)?([0-9]{1,9})(?:st|nd|rd|th|[.=Tt]| ?DH)?")
_ORDINAL = re.compile(r"([0-9]{1,9})(?:st|nd|rd|th)")
_TIME = re.compile(r"(?:([0-9]{1,3}):)?([0-9]{1,3}):([0-5][0-9](?:[.,][0-9]+)?)")
_ID = re.compile(r"(?:^|[\W_])id$|Id$|(?:^|[\W_a-z])ID$")
_UNFINISHED = frozenset(
    {"dnf", "didnotfinish", "dsq", "dq", "disq", "disqualified", "ret", "retired", "r", "nc", "n"}
    | {"notclassified", "cut", "mc", "mdf", "pu", "f", "ur", "bd", "ro", "su", "rr", "ref", "otl"}
    | {"lap", "lapped", "out", "unplaced", "unranked", "ex", "excluded", "dnr"}
)
_UNSTARTED = frozenset(
    {"dns", "didnotstart", "dnq", "dnpq", "dnp", "dna", "dnc", "wd", "withdrawn", "withdrew", "nr"}
    | {"scr", "scratched", "absent"}
)
MEANINGS = "last (behind all that are ranked) or skip (took no part)"


def _rank(cell: str, role: str, blank: float, labels: dict[str, str]) -> float:
    """What a cell says that is no plain number."""
    if cell in labels:
        return {"last": LAST, "second": LAST, "skip": ABSENT}.get(labels[cell], 1.0)
    if role == "result":
        # One item was chosen, and the rest are behind it in no known order.
        mark = {True: FIRST, False: SECOND, None: plain_mark(cell)}[flag(cell)]
        return {FIRST: 1.0, SECOND: LAST}.get(mark, ABSENT if is_missing(cell) else _UNKNOWN)
    if squash(cell) in _UNSTARTED or squash(cell) in _UNFINISHED:
        return ABSENT if squash(cell) in _UNSTARTED else LAST
    if role == "rank" and (found := _PLACE.fullmatch(cell)):
        return float(found[1])
    if role == "rank" and (found := _TIME.fullmatch(cell)):
        return 3600 * int(found[1] or 0) + 60 * int(found[2]) + to_number(found[3])
    if cell.endswith("%") and np.isfinite(number := to_number(cell[:-1])):
        return -number if role == "score" else number
    return blank if is_missing(cell) else _UNKNOWN


def holds_ranks(sheet: Sheet, name: str) -> bool:
    """Whether most of a column's first cells are places, unlike a player's position."""
    cells = Column.of(sheet.frame[name].iloc[:1000])
    meant = cells.spread(np.isfinite(_rank(cell, "rank", ABSENT, {})) for cell in cells.texts)
    numbers = sheet.numbers(name, np.arange(len(meant)))
    return bool(3 * (meant | (numbers == np.round(numbers))).sum() >= len(meant))


def is_id(name: str) -> bool:
    """Whether a column is named like race_id or raceId, unlike Madrid."""
    return bool(_ID.search(name[-4:]))


def with_ordinals(sheet: Sheet, name: str) -> np.ndarray:
    """A column as numbers, or as the places in 1st and 2nd where it has no others."""
    numbers = sheet.numbers(name)
    if np.isfinite(numbers).any() or is_compound(sheet.frame[name]):
        return numbers
    column = sheet.column(name)
    found = map(_ORDINAL.fullmatch, column.texts)
    return column.spread((float(one[1]) if one else np.nan for one in found), float)


def columns_of_numbers(sheet: Sheet, taken: Collection[str] = ()) -> list[str]:
    """The named columns that have numbers, but for ids and a first that only counts the rows."""
    free = [n for n in sheet.names if not (n in taken or UNNAMED.fullmatch(n) or is_id(n))]
    found = [name for name in free if np.isfinite(with_ordinals(sheet, name)).any()]
    counter = found[:1] == sheet.names[:1] and len(sheet) > 3
    return found[bool(counter and (np.diff(sheet.numbers(found[0])) == 1).all()) :]


def read_ranks(
    sheet: Sheet, names: list[str], role: str, used: np.ndarray, blank: float, request: Request
) -> np.ndarray:
    """The columns end to end as ranks, lower first. Only the `used` cells have to make sense."""
    sign = {"rank": 1, "score": -1, "result": np.nan}[role]
    rank = sign * np.concatenate([sheet.numbers(name) for name in names])
    said: dict[str, dict[str, int]] = {"last": {}, "absent": {}, "unknown": {}}
    for name, own, wanted in zip(
        names, *(np.split(a, len(names)) for a in (rank, used)), strict=True
    ):
        worded = wanted & (~np.isfinite(own) | bool(request.labels))
        if not worded.any():
            continue
        column = Column.of(sheet.frame[name][worded])
        meant = [_rank(cell, role, blank, request.labels) for cell in column.texts]
        plain = np.isfinite(own[worded]) & column.spread(
            c not in request.labels for c in column.texts
        )
        own[worded] = np.where(plain, own[worded], column.spread(meant, float))
        times = np.bincount(column.codes[~plain], minlength=len(meant)).tolist()
        for cell, value, n in zip(column.texts, meant, times, strict=True):
            told = cell in request.labels or (role == "result" and value == LAST)
            if n and not np.isfinite(value) and not told:
                met = said["absent" if np.isnan(value) else "last" if value > 0 else "unknown"]
                met[cell] = met.get(cell, 0) + n
    if said["unknown"]:
        place, at = divmod(int(((rank == _UNKNOWN) & used).argmax()), len(sheet))
        raise InputError(
            f"{sheet.show(at, [names[place]])}, which is no {role}.",
            unknown_labels(said["unknown"], MEANINGS),
        )
    for kind, sense, other in (
        ("last", "behind all that are ranked, in no known order", "skip"),
        ("absent", "taking no part", "last"),
    ):
        if cells := said[kind]:
            request.note(
                f"Read {listed(quoted(cell) if cell else 'a blank' for cell in cells)} as {sense} "
                f"({counted(sum(cells.values()), 'entry', 'entries')}).",
                say(
                    "To leave them out, give {}."
                    if other == "skip"
                    else "To rank them last, give {}.",
                    Option("labels", dict.fromkeys(list(cells)[:12], other)),
                ),
            )
    return rank
