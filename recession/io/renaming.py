"""The option `rename`: old names to new ones, from a mapping or a file."""

import json
import os
from collections.abc import Hashable, Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np

from recession.errors import InputError, named
from recession.games.cells import Column, quoted, squash, text
from recession.games.events import members
from recession.games.games import Games, rows_of, skipped_of
from recession.games.labels import nearest_names
from recession.io.formats.sources import open_sheets
from recession.io.layouts.finish import sorted_names
from recession.io.layouts.teams import coded
from recession.io.request import Request
from recession.io.sheet import concatenate
from recession.wording import Words, counted, listed

_OLD = ("old", "from", "former", "alias", "previous", "original", "variant", "spelling")
_NEW = ("new", "to", "current", "canonical", "correct", "standard")
_MOST_JSON_BYTES = 50_000_000


class Renaming(dict[str, Any]):
    """New names by the old ones' text. It remembers which were asked for, to tell of slips."""

    def __init__(self, *sources: Any) -> None:
        self.used: set[str] = set()
        self.files: list[set[str]] = []
        for given in sources:
            if isinstance(given, str | os.PathLike) or hasattr(given, "read"):
                self |= (found := _checked(_names_in(given)))
                self.files.append(set(found))
            elif isinstance(given, Mapping):
                self |= _checked(given.items())
                self.files += getattr(given, "files", ())
            elif given is not None:
                example = "{'Spurs': 'Tottenham'}"
                raise InputError(
                    f"rename must be a dict such as {example}, or a file; got {given!r}."
                )

    def get(self, old: str, default: Any = None) -> Any:
        if old in self:
            self.used.add(old)
        return super().get(old, default)

    def tell(self, teams: Iterable[Any], request: Request) -> None:
        """Warn of an old name that no row has, and of a new name that is itself renamed."""
        # A file of names serves many seasons, so most of its lines may be idle.
        excused = self.used.union(*(names for names in self.files if names & self.used))
        idle = [old for old in self if old not in excused]
        if idle:
            nearest = nearest_names(idle[0], teams)
            request.warn(
                Words(
                    f"No row has {listed(map(quoted, idle))}, which ", named("rename"), " names."
                ),
                f"Did you mean {' or '.join(map(quoted, nearest))}?" if nearest else "",
            )
        for old in sorted(self.used):
            new = text(self[old])
            if isinstance(self[old], str) and new in self and text(self[new]) not in (new, old):
                request.warn(
                    f"{quoted(old)} became {new!r}, but a name is changed only once.",
                    f"To follow it further, rename it to {quoted(self[new])}.",
                )


def _checked(pairs: Iterable[tuple[Any, Any]]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for old, new in pairs:
        if not isinstance(new, Hashable) or not text(new):
            raise InputError(f"The new name of {quoted(old)} must be a name or a number.")
        new = text(new) if isinstance(new, str) else new
        if (known := found.setdefault(text(old), new)) != new:
            raise InputError(
                f"{quoted(old)} is renamed to both {known!r} and {new!r}.", "Keep one."
            )
    return found


def _names_in(file: Any) -> list[tuple[str, str]]:
    """The old and new names of a file: two columns, with or without a header, or a JSON object."""
    if isinstance(file, str | os.PathLike):
        with suppress(OSError, ValueError, RecursionError):
            path = Path(file).expanduser()
            small = path.is_file() and path.stat().st_size < _MOST_JSON_BYTES
            found = json.loads(path.read_bytes()) if small else None
            if isinstance(found, dict) and all(isinstance(v, str | int) for v in found.values()):
                return list(found.items())
    sheet = concatenate(list(open_sheets(file, Request({"first": "1", "second": "2"}))))
    if len(sheet.names) < 2:
        raise InputError("A file of names needs two columns: the old name, then the new.")
    rows = [[text(cell) for cell in row] for row in sheet.frame.itertuples(index=False)]
    heading = rows[0] if rows and sheet.names[0] == "1" else sheet.names
    keys = [squash(name).removesuffix("name").removesuffix("team") for name in heading]
    old, new = ([i for i, key in enumerate(keys) if key in words] for words in (_OLD, _NEW))
    if old and new:
        return [(row[old[0]], row[new[0]]) for row in rows if row is not heading]
    turned = bool(old[:1] == [1] or new[:1] == [0])
    return [(row[turned], row[not turned]) for row in rows]


def renamed(games: Games, request: Request) -> Games:
    """Games under their new names, where the format had no columns of teams to rename."""
    if not request.rename:
        return games
    own = Column(np.arange(len(games.teams)), list(games.teams))
    labels, (codes,), _ = coded([own], request.rename)
    teams, (codes,) = sorted_names(labels, codes)
    rows, skipped = rows_of(games), list(skipped_of(games))
    if rows.rankings is not None:
        rows = replace(rows, rankings=replace(rows.rankings, items=codes[rows.rankings.items]))
        event, item = members(rows)
        keys, times = np.unique(event * len(teams) + item, return_counts=True)
        for key in keys[times > 1][:1]:
            raise InputError(f"Renamed, {teams[key % len(teams)]!r} would be twice in one ranking.")
    else:
        rows = replace(rows, first=codes[rows.first], second=codes[rows.second])
        alone = rows.first == rows.second
        if lost := float(rows.games[alone].sum()):
            request.warn(f"Left out {counted(lost, 'game')} between two names of one team.")
        rows = rows.take(np.flatnonzero(~alone))
    return Games(teams, rows, skipped, games.columns, games.notes)
