"""Who was at home: from the layout, a venue column and a neutral flag."""

import numpy as np

from recession.errors import InputError
from recession.games.cells import flag, is_missing, squash
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.request import naming, say
from recession.io.sheet import UNNAMED

_HOME, _NEUTRAL, _AWAY, _BLANK, _UNKNOWN = 1, 0, -1, 2, 3
_VENUES = (
    dict.fromkeys(["h", "home", "vs", "vs.", "v"], _HOME)
    | dict.fromkeys(["a", "away", "@", "at", "road", "visitor"], _AWAY)
    | dict.fromkeys(["n", "neutral", "neutral site"], _NEUTRAL)
)


def home_sides(
    reader: Reader, reading: Reading, rows: np.ndarray
) -> tuple[np.ndarray | None, str, dict[str, str]]:
    """Return `Rows.home` for every row of the sheet, `Rows.home_note`, and the columns used.

    Only the chosen `rows` have to make sense.
    """
    sides, columns, note = reading.layout.sides, {}, ""
    home = None
    for name in reader.plan.extras["venue"]:
        home = venue_column(reader, reading, name, rows)
        if home is not None:
            columns["venue"] = name
            break
    teams = reading.teams[0]
    if home is None and teams.away is not None and "venue" not in reader.plan.named:
        home, columns["venue"] = (
            np.where(teams.away, _AWAY, _HOME).astype(np.int8),
            teams.columns[1],
        )
        cells = reader.sheet.column(teams.columns[1])
        home[cells.spread(cell.lower().endswith("(n)") for cell in cells.texts)] = _NEUTRAL
        after = any(cell.lower().endswith(("(a)", "(away)")) for cell in cells.texts)
        told = "(N) is read as neutral, (A)" if after else "'@' or 'at' before a name is read"
        reader.request.note(
            f"In {teams.columns[1]!r}, {told} as an away game, and anything else as a home game."
        )
    if home is None and reading.layout.kind == "winner":
        return None, "", {}
    if home is None:
        home = np.full(len(rows), sides.home or _HOME, np.int8)
        if not sides.home:
            note = f"The first side ({teams.columns[0]}) is taken to be at home."
    for name in reader.plan.extras["neutral"][:1]:
        neutral = _neutral(reader, name, rows)
        if neutral is not None:
            home[neutral], columns["neutral"] = _NEUTRAL, name
    return home, note, columns


def venue_marks(reader: Reader, reading: Reading, name: str) -> np.ndarray:
    """Each row's venue for its first team, from a mark or from the name of the host."""
    sheet = reader.sheet
    column, present = sheet.column(name), sheet.marks(name)
    venues = _VENUES | {"v": _AWAY} if {"H", "V"} <= present else _VENUES
    flags = "home" in squash(name) or reader.plan.named.get("venue") == name
    if flags and "-1" in present:
        venues = venues | {"1": _HOME, "0": _NEUTRAL, "-1": _AWAY}
    elif flags and all(flag(cell) is not None or is_missing(cell) for cell in present):
        venues = {
            cell.lower(): _HOME if flag(cell) else _AWAY
            for cell in present
            if flag(cell) is not None
        }
    marks = column.spread(
        (venues.get(c.lower(), _BLANK if is_missing(c) else _UNKNOWN) for c in column.texts),
        np.int8,
    )
    if not UNNAMED.fullmatch(name):
        teams = reading.teams[0]
        host = column.spread(teams.positions(column.texts), np.int32)
        own = (host == teams.first) | (host == teams.second)
        # Teams may be called A or H; the column names hosts only if it always does.
        if own.any() and (own | (marks == _BLANK) | (marks == _NEUTRAL) | ~teams.playing).all():
            marks = np.where(own, np.where(host == teams.first, _HOME, _AWAY), marks).astype(
                np.int8
            )
    return marks


def venue_column(
    reader: Reader, reading: Reading, name: str, rows: np.ndarray
) -> np.ndarray | None:
    """The home sides that a column gives; None where it is no such column, as with stadiums."""
    sheet, named = reader.sheet, reader.plan.named.get("venue") == name
    if any(name in teams.columns for teams in reading.teams):
        return None
    # Most rows then hold neither a mark nor a team, as where a chess game's Site is its address.
    strangers = len(sheet.column(name).values) - 2 * len(reading.teams[0].labels) - 1000
    if not named and strangers > len(sheet) - rows.sum() / 2:
        return None
    marks = venue_marks(reader, reading, name)
    unknown, known = rows & (marks == _UNKNOWN), rows & (marks <= _HOME)
    present = {_VENUES.get(cell.lower()) for cell in sheet.marks(name)}
    if unknown.any():
        shown = sheet.show(int(unknown.argmax()), [name])
        problem = f"{shown}, which is not home, away, neutral or a team of that game"
        if named:
            raise InputError(f"{problem}.", "Write H, A or N, as seen from the first team.")
        if known.sum() > unknown.sum():
            reader.request.warn(f"{problem}, so the column was not read as the venue.")
        return None
    if not named and not known.any() and not present - {None}:
        return None
    side = reading.layout.sides.home
    if side and not named:
        # Beside home and away columns, H and A are some club's own view; only "neutral" is news.
        return (
            np.where(marks == _NEUTRAL, _NEUTRAL, side).astype(np.int8)
            if _NEUTRAL in present
            else None
        )
    blank = marks == _BLANK
    spelled = _HOME in present or (marks == _HOME).any()
    if spelled and (blank & rows).any():
        reader.request.note(f"Games with nothing in {name!r} count as neutral.")
    marks[blank] = _NEUTRAL if spelled else _HOME
    return marks


def _neutral(reader: Reader, name: str, rows: np.ndarray) -> np.ndarray | None:
    sheet = reader.sheet
    column, present = sheet.column(name), {cell.lower() for cell in sheet.marks(name)}
    # Among blanks alone, N marks a neutral site; beside Y it is "no".
    ticks = ("x", "neutral", "*", "n") if present == {"", "n"} else ("x", "neutral", "*")
    truths = [
        cell.lower() in ticks or (False if is_missing(cell) else flag(cell))
        for cell in column.texts
    ]
    unknown = rows & column.spread(truth is None for truth in truths)
    if unknown.any():
        raise InputError(
            f"{sheet.show(int(unknown.argmax()), [name])}, which is neither true nor false.",
            say("Correct it, or ignore the column with {}.", naming(neutral=None)),
        )
    return column.spread(map(bool, truths))


def could_be_venue(reader: Reader, reading: Reading, name: str) -> bool:
    """Whether a sample leaves it open that a column gives the venue."""
    unknown = (venue_marks(reader, reading, name) == _UNKNOWN)[reading.teams[0].playing]
    return reader.plan.named.get("venue") == name or 2 * unknown.sum() <= len(unknown)
