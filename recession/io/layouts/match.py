"""`Plan`: every layout that a table might be in, by its columns' names and the user's word."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from recession.errors import InputError
from recession.io.layouts import roles
from recession.io.layouts.header import KINDS, Header, Layout
from recession.io.layouts.roles import spellings
from recession.io.request import EVERY_NUMBER, Request, find_columns
from recession.io.sheet import UNNAMED, Joint, parts

_EXTRAS = (
    *("draws", "count", "venue", "neutral", "date", "status", "own", "event", "round", "judge"),
    *("key", "later", "remark", "importance"),
)
_OF_TWO_SIDES = ("winner", "loser", "first", "second", "pair", "first_score", "first_wins")


@dataclass(frozen=True)
class Ranked:
    """A way to read rankings. The shape follows from which of `item` and `value` are `Joint`.

    Attributes
    ----------
    events : list of str
        The candidates for the column that says which rows make one ranking.
    items : list of str
        Those for the items; none where the items head the columns of `value`.
    values : list of (role, column)
        Those for the rank, score or result; none where the items stand in order, best first.
    """

    events: list[str]
    items: list[str]
    values: list[tuple[str, str]]

    @property
    def item(self) -> str:
        return self.items[0] if self.items else ""

    @property
    def role(self) -> str:
        return self.values[0][0] if self.values else ""

    @property
    def value(self) -> str:
        return self.values[0][1] if self.values else ""


@dataclass(frozen=True)
class Plan:
    """The layouts by precedence, the candidates for other roles, and what the user named.

    `ranked` serves where there is no layout of two sides.
    """

    layouts: list[Layout]
    extras: dict[str, list[str]]
    named: dict[str, str]
    ranked: Ranked | None = None

    def marked(self) -> list[str]:
        """The columns whose marks mean something only beside the column's other marks."""
        results = [
            one.outcome[role]
            for one in self.layouts
            for role in ("score", "result")
            if role in one.outcome
        ]
        others = self.extras["venue"] + self.extras["neutral"] + self.extras["date"][:1]
        return parts(*results, *others)


def recognises(names: Sequence[str], request: Request) -> bool:
    """Whether these names could head a table of games. Any row could, by positions alone."""
    try:
        plan = make_plan(names, request) if not request.by_position else None
        return bool(plan and (plan.layouts or plan.ranked))
    except InputError:
        return False


def make_plan(names: Sequence[str], request: Request) -> Plan:
    """Match a header to the table of roles. What the user has named overrules it."""
    named = {role: find_columns(role, given, names) for role, given in request.columns.items()}
    header = Header(names, named)
    ranked, first = _ranked(header)
    layouts = [] if first else header.layouts()
    layouts.sort(key=lambda layout: list(KINDS).index(layout.kind))
    extras = {role: header.single(role) for role in _EXTRAS}
    if "venue" not in named:
        extras["venue"] += [name for name in names if UNNAMED.fullmatch(name) or name == "@"][:10]
    if len(names) == 3 and "count" not in named and [x.kind for x in layouts] == ["winner"]:
        extras["count"] += header.single("", roles.LONE_COUNTS)
    # A `venue` that is a record of name and capacity must not keep the games from being read.
    unusable = request.compound - set(named.values())
    extras = {role: [n for n in found if n not in unusable] for role, found in extras.items()}
    usable = [layout for layout in layouts if unusable.isdisjoint(layout.outcome.values())]
    return Plan(usable or layouts, extras, header.named, ranked)


def _ranked(header: Header) -> tuple[Ranked | None, bool]:
    """The table as rankings, and whether that comes before any reading with two sides."""
    named = header.named
    if any(map(named.get, _OF_TWO_SIDES)):
        if named.get("score") == EVERY_NUMBER:
            raise InputError("A score of '*' is for rankings.", "Beside two sides, name a column.")
        return None, False
    role = next((role for role in ("rank", "score", "result") if named.get(role)), "")
    item, value = named.get("item", ""), named.get(role, "")
    events = header.single("event", roles.RANKED["event"])
    several = role != "result" and (isinstance(value, Joint) or value == EVERY_NUMBER)
    asked = bool(item or named.get("rank") or several)
    values = [(role, value)] if role else []
    if isinstance(item, Joint) and not item.one_name:
        return Ranked([], [item], values), True
    if not item and (wide := _wide(header, role, value)):
        return wide, asked or len(parts(wide.item)) > 2
    if several:
        return Ranked(events[:1], [item] if item else [], values), True
    items = header.single("item", roles.RANKED["item"])
    for kind in () if role else ("rank", "score", "result"):
        values += [(kind, name) for name in header.single(kind, roles.RANKED.get(kind, ()))]
    events = [name for name in events + header.single("date") if name not in items]
    if items and values and (events or asked):
        return Ranked(events, items, values), asked
    if named.get("event") and not items and not asked:
        return Ranked(events[:1], [], [("score", EVERY_NUMBER)]), False
    return None, asked


def _wide(header: Header, role: str, value: str) -> Ranked | None:
    """A row for each ranking, with columns numbered from 1 to k."""

    def series(names: tuple[str, ...], size: int = 0) -> list[Joint]:
        ranks = spellings(names)
        found = sorted((key for key in header.series if key in ranks), key=ranks.__getitem__)
        return [header.series[key] for key in found if size in (0, len(header.series[key].parts))]

    for item in series(tuple(filter(None, roles.PER_SIDE["team"]))):
        size = len(item.parts)
        if role and len(parts(value)) == size:
            return Ranked([], [item], [(role, value)])
        for kind in () if role else ("rank", "score"):
            for values in series(roles.PER_SIDE[kind], size):
                return Ranked([], [item], [(kind, values)])
    for item in () if role else series(("", *roles.PLACES)):
        if len(item.parts) > 2 and not any(map(str.isdecimal, item.parts)) and not header.layouts():
            return Ranked([], [item], [])
    return None
