"""PrefLib's orders (soc, soi, toc and toi), as written since 2022 and before."""

import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from recession.errors import InputError
from recession.games.cells import quoted, text, text_frame
from recession.games.events import ranking_rows, with_omitted
from recession.games.games import Games
from recession.games.labels import sort_order
from recession.io.formats.decoding import shown, whole_document
from recession.io.layouts.rankings import note_omitted
from recession.io.request import Request
from recession.io.sheet import Sheet
from recession.wording import Message, counted, listed

_START = re.compile(
    rb"(?:[ \t]*+(?:#.*)?\n)*?[ \t]*# *(?:DATA TYPE: *(?:[st]o[ci]|cat|wmd)\b|ALTERNATIVE NAME \d)"
)
_OLD_START = re.compile(rb"\s*([0-9]{1,6}) *\n1 *,")
_OLD_TOTALS = re.compile(r"([0-9]+) *, *([0-9]+) *, *[0-9]+")
_PLACE = r"(?:[0-9]{1,9}+|\{(?:[0-9]{1,9}+(?:,[0-9]{1,9}+)*+)?\})"
_ORDER = re.compile(rf"(?:{_PLACE}(?:,{_PLACE})*+)?")
_PLACES = re.compile(r"\{[^}]*\}|[0-9]+")
_SPACING = re.compile(r"\s*([,{}])\s*")
_COUNT = re.compile(r"([0-9]{1,15}(?:\.[0-9]+)?)\s*(?:[:,]\s*(.*))?")
_NAME = re.compile(r"ALTERNATIVE NAME ([0-9]{1,9})")
_KINDS = ("soc", "soi", "toc", "toi")


def is_preflib(start: bytes) -> bool:
    """Whether text begins with PrefLib's metadata, or with its older numbered list of names."""
    return bool(_START.match(start)) or _old_header(start) is not None


def _old_header(start: bytes) -> list[str] | None:
    """The older header's lines: the number of alternatives, one for each, and three totals."""
    found = _OLD_START.match(start)
    if not found:
        return None
    size = int(found[1])
    lines = [line.decode().strip() for line in start.lstrip().split(b"\n", size + 2)[: size + 2]]
    numbered = all(line.split(",")[0].strip() == str(i) for i, line in enumerate(lines[1:-1], 1))
    return (
        lines if numbered and len(lines) == size + 2 and _OLD_TOTALS.fullmatch(lines[-1]) else None
    )


def preflib_sheet(pieces: Iterator[bytes], request: Request) -> Sheet:
    """A row for each order, with its count. The sheet knows how to make its own games."""
    document = whole_document(pieces, "PrefLib file", "Write the rankings as a table.")
    written = document.decode().rstrip("\x1a").split("\n")
    lines = [(i, line) for i, raw in enumerate(written, 1) if (line := text(raw))]
    if old := _old_header(document):
        facts = {f"ALTERNATIVE NAME {i}": v.partition(",")[2] for i, v in enumerate(old[1:-1], 1)}
        facts["NUMBER VOTERS"] = old[-1].split(",")[1].strip()
        lines = lines[len(old) :]
    else:
        pairs = (line[1:].partition(":") for _, line in lines if line[0] == "#")
        facts = {key.strip(): value.strip() for key, _, value in pairs}
    if facts.get("DATA TYPE", "soc").lower() not in _KINDS:
        raise InputError(
            f"This PrefLib file has the data type {quoted(facts['DATA TYPE'])}, which is no order.",
            f"The types that hold rankings are {listed(_KINDS)}.",
        )
    rows = {i: _order(line, i) for i, line in shown(lines) if line[0] != "#"}
    counts, orders = ([row[i] for row in rows.values()] for i in (0, 1))
    total, stated = sum(map(float, counts)), facts.get("NUMBER VOTERS", "")
    if stated.isdecimal() and float(stated) != total:
        request.warn(
            Message(
                f"The header gives {counted(float(stated), 'voter')}, but the orders count "
                f"{total:,.0f}.",
                "Check that the file is complete.",
            )
        )
    ballots = _Ballots(_names(facts, request), facts.get("MODIFICATION TYPE") == "imbued")
    header = ["count", "order"]
    return Sheet(text_frame([counts, orders], header, list(rows)), header, games=ballots.games)


def _order(line: str, number: int) -> tuple[str, str]:
    found = _COUNT.fullmatch(line)
    order = (found[2] or "") if found else ""
    order = _SPACING.sub(r"\1", order) if " " in order or "\t" in order else order
    if not found or not _ORDER.fullmatch(order):
        raise InputError(
            f"Line {number} has {quoted(line)}, which is not a PrefLib order.",
            "Write a count and then the alternatives' numbers, as in 5: 1,{2,3},4.",
        )
    return found[1], order


def _names(facts: dict[str, str], request: Request) -> dict[int, str]:
    """Each alternative's name. The number is what identifies it, so namesakes stay apart."""
    found = ((_NAME.fullmatch(key), text(name)) for key, name in facts.items())
    names = {int(key[1]): name or key[1] for key, name in found if key}
    shared = dict.fromkeys(name for name, uses in Counter(names.values()).items() if uses > 1)
    if shared:
        request.note(
            f"Several alternatives are called {listed(map(quoted, shared))}, and are told apart by "
            "their numbers."
        )
    return {i: f"{name} #{i}" if name in shared else name for i, name in names.items()}


@dataclass(frozen=True)
class _Ballots:
    """What the header says. PrefLib imbues an order by adding the unranked as a last tie."""

    names: dict[int, str]
    imbued: bool

    def games(self, sheet: Sheet, request: Request) -> Games:
        if request.columns:
            raise InputError("A PrefLib file has no columns to choose.", "Leave them unnamed.")
        lines, counts = sheet.frame.index.to_numpy(), sheet.numbers("count")
        event, number, rank = self._entries(sheet.frame["order"].tolist())
        known, item = np.unique(number, return_inverse=True)
        self._check(lines, event, known, item)
        completed = np.isinf(rank).any()
        if request.top_k:
            known = np.union1d(known, [*self.names]).astype(int)
            item = known.searchsorted(number)
            event, item, rank = with_omitted(event, item, rank, len(known))
        lengths = np.bincount(event, minlength=len(lines))
        kept = (lengths > 1) & (np.bincount(event, np.isfinite(rank), len(lines)) > 0)
        if completed:
            request.note(
                "PrefLib completed these orders with a last tie, whose items are read as unranked: "
                "behind the rest, in no known order."
            )
        elif (lengths[kept] < len(self.names)).any():
            note_omitted(request)
        event, item, rank = (values[kept[event]] for values in (event, item, rank))
        used, item = np.unique(item, return_inverse=True)
        labels = [self.names.get(i, str(i)) for i in known[used].tolist()]
        order = sort_order(labels)
        rows = ranking_rows(
            (np.cumsum(kept) - 1)[event], np.argsort(order)[item], rank, counts[kept]
        )
        skipped = sheet.listing(~kept, "a ranking that compares nothing")
        return Games(tuple(labels[i] for i in order), rows, skipped, {}, tuple(request.notes))

    def _entries(self, orders: list[str]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """For each mention of an alternative: its order, its number and its place."""
        numbers: list[str] = []
        ranks: list[float] = []
        lengths = []
        for order in orders:
            before = len(numbers)
            if "{" in order:
                places = [p.strip("{}").split(",") for p in _PLACES.findall(order) if p != "{}"]
                for at, tied in enumerate(places, 1):
                    unranked = self.imbued and at == len(places) and len(tied) > 1
                    numbers += tied
                    ranks += [np.inf if unranked else at] * len(tied)
            elif order:
                numbers += order.split(",")
                ranks += range(len(numbers) - before)
            lengths.append(len(numbers) - before)
        event = np.repeat(np.arange(len(orders)), lengths)
        return event, np.fromiter(map(int, numbers), int, len(numbers)), np.array(ranks, float)

    def _check(
        self, lines: np.ndarray, event: np.ndarray, known: np.ndarray, item: np.ndarray
    ) -> None:
        unnamed = ~np.isin(known, list(self.names))[item]
        if self.names and unnamed.any():
            at = unnamed.argmax()
            raise InputError(
                f"Line {lines[event[at]]} has the alternative {known[item[at]]}, which the header "
                "does not name.",
                "Correct the number, or add its name.",
            )
        keys = np.sort(event * len(known) + item)
        for key in keys[1:][keys[1:] == keys[:-1]][:1].tolist():
            at, twice = divmod(key, len(known))
            raise InputError(
                f"Line {lines[at]} has the alternative {known[twice]} twice.",
                "Keep one of the two.",
            )
