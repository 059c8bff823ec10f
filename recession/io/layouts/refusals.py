"""Holds a reading's columns to their cells, and refuses those that are not what they seem."""

import numpy as np

from recession.errors import InputError
from recession.games.cells import squash, text
from recession.io.layouts import roles
from recession.io.layouts.header import Header
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.request import naming, say
from recession.io.sheet import Joint, parts
from recession.wording import Part, listed

_RANK_WORDS = ("rank", "place", "position")


def check_columns(reader: Reader, reading: Reading) -> None:
    """Raise where the cells show that the reading would give wrong games."""
    if reading.teams[0].lineups is not None:
        return
    for check in (_headers, _sides, _standings, _side_by_side, _ranks_as_scores, _more_players):
        check(reader, reading)


def _doubt(reader: Reader, role: str, cause: str, *advice: Part) -> None:
    """Refuse our own guess. Where the user named the column, warn and go on."""
    if not reader.plan.named.get(role):
        raise InputError(cause, *advice)
    reader.request.warn(cause)


def _headers(reader: Reader, best: Reading) -> None:
    """A header among the games, as when unlike files are joined; or a game taken for the header."""
    teams, sheet = best.teams[0], reader.sheet
    keys = {squash(name) for name in sheet.names if len(name) > 2}
    spelled = [
        isinstance(label, str) and len(label) < 100 and squash(label) in keys
        for label in teams.labels
    ]
    if not any(spelled):
        return
    heading = np.array([*spelled, False])
    first, second = teams.columns
    if not Header(sheet.names, {}).layouts() and min(teams.positions(teams.columns)) >= 0:
        known = {n: role for role, n in reader.plan.named.items() if n in sheet.names}
        raise InputError(
            f"The columns {first!r} and {second!r} are named like teams in them, so the first row "
            "is a game and no header.",
            say(
                "Give the columns by position, with {}.",
                naming(**{role: sheet.names.index(name) + 1 for name, role in known.items()}),
            ),
        )
    rows = heading[teams.first] & heading[teams.second] & teams.playing
    if best.columns:
        # Judges may head columns and be players too; their games have a result.
        used = teams.positions([*teams.columns, *best.columns.values()])
        rows &= ~best.decided | np.isin(teams.first, used) | np.isin(teams.second, used)
    if rows.any() and not heading[:-1].all():
        raise InputError(
            f"{sheet.show(int(rows.argmax()), teams.columns)}: a second header, unlike the first.",
            "Give all rows the same columns in the same order.",
        )


def _sides(reader: Reader, best: Reading) -> None:
    """Numbers against names: in one team's game log, `Tm` holds its points."""
    teams = best.teams[0]
    if teams.unlike and (squash(teams.columns[0]) == "tm" or min(map(np.sum, teams.on_side)) > 2):
        role = best.layout.pair_roles[0]
        _doubt(
            reader,
            role,
            f"{reader.sheet.show(int(teams.playing.argmax()), teams.columns)}. One column has "
            "numbers and the other names, so one may hold points, as in a single team's game log.",
            say("Name the columns of the teams with {}, ", naming(**{role: "..."})),
            "and add one if there is none.",
        )


def _standings(reader: Reader, best: Reading) -> None:
    """Won and Lost hold the teams in a list of judgements, but their totals in a league table."""
    teams, sheet = best.teams[0], reader.sheet
    if best.layout.sides != roles.CHOSEN or not teams.are_ids or reader.plan.named.get("winner"):
        return
    others = [n for n in sheet.names[:3] if n not in (*teams.columns, *reader.plan.extras["judge"])]
    for name in (name for name in others if name not in reader.plan.extras["date"]):
        cells = sheet.column(name).texts
        worded = all(any(map(str.isalpha, cell)) for cell in cells) and "id" not in name.lower()
        if (worded and len(cells) == len(sheet)) or name in reader.plan.extras["own"]:
            winner, loser = teams.columns
            raise InputError(
                f"{winner!r} and {loser!r} seem to be the totals of each of {name!r}, which do not "
                "say who met whom.",
                say(
                    "If they hold the winner and loser, give {}.",
                    naming(winner=winner, loser=loser),
                ),
            )


def _side_by_side(reader: Reader, best: Reading) -> None:
    """A second table beside the first, whose games would be lost."""
    sheet, columns = reader.sheet, best.teams[0].columns
    repeats = [f"{name}.1" for name in columns]
    if not set(repeats) <= set(sheet.names) or set(columns) & set(reader.plan.named.values()):
        return
    if sheet.column(repeats[0]).texts not in ([""], sheet.column(columns[0]).texts):
        raise InputError(
            f"The columns {listed(map(repr, columns))} come twice, as in tables side by side.",
            say(
                "Put one table below the other, or read only the first with {}.",
                naming(**dict(zip(best.layout.pair_roles, columns, strict=True)), **best.columns),
            ),
        )


def _series_of(reader: Reader, name: str) -> Joint | None:
    """The numbered or lettered columns of which this is one."""
    header = Header(reader.sheet.names, {})
    found = [*header.series.values(), *header.lettered.values()]
    return next((joint for joint in found if name in joint.parts), None)


def _ranks_as_scores(reader: Reader, best: Reading) -> None:
    """The higher score wins, so ranks in their teams' own order would reverse every result."""
    names = [best.columns.get(role, "") for role in ("first_score", "second_score")]
    ranks = all(
        any(w in name.lower() for w in _RANK_WORDS) and "point" not in name for name in names
    )
    if not ranks or "score" in names[0].lower():
        return
    teams, place = best.teams[0].columns, reader.sheet.names.index
    sides = [place(parts(name)[0]) for name in teams]
    if (sides[0] < sides[1]) != (place(names[0]) < place(names[1])):
        return
    items, values = _series_of(reader, teams[0]), _series_of(reader, names[0])
    if not (items and values and len(items.parts) == len(values.parts)):
        items, values = Joint(teams), Joint(names)
    off = dict.fromkeys(reader.plan.named)
    raise InputError(
        f"{listed(map(repr, names))} are ranks, of which the lower is better, but the higher score "
        "wins.",
        say("Give {} in place of those roles.", naming(**off | {"item": items, "rank": values})),
    )


def _more_players(reader: Reader, best: Reading) -> None:
    """With player3 and player4, the first two may well be partners."""
    teams = best.teams[0]
    counted = best.layout.sides in (roles.NUMBERED, roles.LETTERED)
    series = _series_of(reader, teams.columns[0]) if counted else None
    if not series or teams.columns[1] not in series.parts:
        return
    more = [name for name in series.parts if name not in teams.columns]
    if not any(text(cell) for name in more for cell in reader.sheet.column(name).values):
        return
    half = len(series.parts) // 2
    lineups = naming(first=Joint(series.parts[:half]), second=Joint(series.parts[half:]))
    _doubt(
        reader,
        "first",
        f"There are more players than the two in {listed(map(repr, teams.columns))}: also those in "
        f"{listed(map(repr, more))}.",
        say("If the first {} are partners, give {}. ", str(half), lineups) if half > 1 else "",
        say("If a row ranks them all, best first, give {}.", naming(item=series)),
    )
