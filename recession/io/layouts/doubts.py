"""Tells of what reads well but may not be meant: unplayed games, walkovers, columns passed over."""

import re

import numpy as np

from recession.games.cells import Column, is_text, squash
from recession.io.layouts import roles
from recession.io.layouts.header import KINDS, Header
from recession.io.layouts.marks import DRAW, SECOND, UNKNOWN, score_mark, split_score
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.request import naming, say, without
from recession.io.sheet import Joint, parts
from recession.wording import Option, counted, listed

_WALKOVER = re.compile(r"(?i)\W*(?:w[/.]?o|walk-? ?over|forfeit(?:ed)?|w/o .*)\W*")
_PARTNERS = re.compile(r" ?[/&+,] ?")


def tell_of_doubts(reader: Reader, reading: Reading) -> None:
    """Note or warn, and change nothing: each of these patterns can also be real."""
    if not reading.decided.any():
        return
    header = Header(reader.sheet.names, {})
    _nil_nil(reader, reading)
    _unplayed_flags(reader, reading, header)
    _walkovers(reader, reading)
    _later_scores(reader, reading, header)
    if reading.teams[0].lineups is None:
        _names(reader, reading)
        _players(reader, reading, header)
    for name in [n for n in reader.plan.extras["importance"] if n not in reader.request.keep][:1]:
        reader.request.note(
            f"Each row counts once, whatever {name!r} says.",
            say("To weigh the games by it, fit with {}.", Option("weights", name)),
        )


def scores_of(reader: Reader, reading: Reading, rows: np.ndarray) -> np.ndarray:
    """The two sides' scores in the rows at some positions; `nan` where there are none."""
    sheet, columns = reader.sheet, reading.columns
    if sheet.reduced or reading.counts:
        return np.full((2, len(rows)), np.nan)
    if "first_score" in columns:
        return np.array([sheet.numbers(columns[role], rows) for role in KINDS["scores"]])
    name = columns.get("score") or columns.get("result")
    if not name or isinstance(name, Joint):
        return np.full((2, len(rows)), np.nan)
    column = sheet.column(name)
    scores = [(split_score(cell) or (np.nan, np.nan))[:2] for cell in column.texts]
    return np.array(scores, float).T[:, column.codes[rows]]


def _nil_nil(reader: Reader, reading: Reading) -> None:
    """Where 0-0 is a real result, as in early American football, so are 3-0 and 7-0."""
    drawn = np.flatnonzero(reading.decided & (reading.marks == DRAW))
    nil = drawn[(scores_of(reader, reading, drawn) == 0).all(axis=0)]
    if not len(nil):
        return
    decided = np.flatnonzero(reading.decided)
    for rows in (decided[: len(nil)], decided):  # In a low-scoring sport the first few settle it.
        points = np.abs(scores_of(reader, reading, rows)).sum(axis=0)
        points = points[points > 0]
        if len(nil) <= 2 * (points < 15).sum():
            return
    if len(points) and (usual := np.median(points)) >= 30:
        reader.request.warn(
            f"Read 0-0 as a draw in {counted(len(nil), 'row')}, though the other games have about "
            f"{usual:.0f} points. {reader.sheet.show(int(nil[0]), reading.teams[0].columns)}.",
            "If such games are yet to be played, leave their scores blank.",
        )


def _unplayed_flags(reader: Reader, reading: Reading, header: Header) -> None:
    """A flag that the user chose over the scores is often 0 for the games yet to be played."""
    if not (reading.binary and reader.plan.named.get("result")):
        return
    for name, _ in header.pairs(reading.layout.sides, "score", KINDS["scores"])[:1]:
        unscored = reading.decided & np.isnan(reader.sheet.numbers(name))
        if 0 < unscored.sum() < reading.decided.sum() and (reading.marks[unscored] == SECOND).all():
            reader.request.warn(
                f"The second side wins all {counted(reader.sheet.count(unscored), 'game')} with "
                f"nothing in {name!r}.",
                say("If they were not played, give {}.", without(name, "")),
            )


def _walkovers(reader: Reader, reading: Reading) -> None:
    sheet, extras = reader.sheet, reader.plan.extras
    scores = [name for name in sheet.names if squash(name) in ("score", "result", "outcome")]
    for name in [*extras["status"], *extras["remark"], *scores * (reading.layout.kind == "winner")]:
        if name not in sheet.names or name in reader.request.compound:
            continue
        if not is_text(sheet.frame[name]):
            continue
        column = sheet.column(name)
        said = [isinstance(v, str) and bool(_WALKOVER.fullmatch(v[:40])) for v in column.values]
        if any(said) and (rows := column.spread(said) & reading.decided).any():
            cells = [column.texts[i] for i in np.unique(column.codes[rows])]
            reader.request.note(
                f"Counted as played: {counted(sheet.count(rows), 'walkover')}, by {name!r}.",
                say("To leave such games out, give {}.", without(name, *cells[:10])),
            )
            return


def _later_scores(reader: Reader, reading: Reading, header: Header) -> None:
    """Draws that other columns go on to decide, after extra time or a shoot-out."""
    sheet, used = reader.sheet, parts(*reading.columns.values())
    pairs = header.pairs(reading.layout.sides, "later", KINDS["scores"])
    singles = [name for name in reader.plan.extras["later"] if name in sheet.names]
    if not (pairs or singles) or set(used) & {*singles, *(n for pair in pairs for n in pair)}:
        return
    drawn = np.flatnonzero(reading.decided & (reading.marks == DRAW))
    names: list[str] = []
    decided, advice = np.zeros(len(drawn), bool), ""
    for name in singles:
        column = Column.of(sheet.frame[name].iloc[drawn])
        settled = column.spread(score_mark(cell) not in (DRAW, UNKNOWN) for cell in column.texts)
        names, decided = names + [name] * bool(settled.any()), decided | settled
    for pair in pairs:
        lead = sheet.numbers(pair[0]) - sheet.numbers(pair[1])
        if (settled := np.abs(lead[drawn]) > 0).any():
            names, decided = [*names, *pair], decided | settled
            # Only a total serves in place of the score: it has every game, and the same winners.
            others = reading.decided & (reading.marks != DRAW)
            if (np.sign(lead) == reading.marks)[others].all() and np.isfinite(lead[drawn]).all():
                roles_of = dict(zip(KINDS["scores"], pair, strict=True))
                advice = say("For the final score, give {}.", naming(**roles_of))
    if names:
        shoot_out = all(re.search("pen|shoot|pk", name.lower()) for name in names)
        when = "before the shoot-out" if shoot_out else "of normal time (90 minutes in football)"
        reader.request.note(
            f"The score in {listed(map(repr, used))} is that {when}. Read as drawn: "
            f"{counted(int(decided.sum()), 'game')} decided in {listed(map(repr, names))}.",
            advice,
        )


def _names(reader: Reader, reading: Reading) -> None:
    """Names that are no teams, that stand for several, or that never cross to the other side."""
    request, teams, rows = reader.request, reading.teams[0], reading.decided
    if teams.ranked:
        request.note(f"Poll ranks were removed from names such as {teams.ranked.strip()!r}.")
    for at, label in enumerate(teams.labels):
        # Bye is a surname too, so it stays.
        if isinstance(label, str) and label.lower() in roles.PLACEHOLDERS:
            sides = zip(teams.columns, (teams.first, teams.second), strict=True)
            filters = [f"{name}!={label}" for name, side in sides if at in side[rows]]
            if filters:
                advice = say("If it is none, give {}.", Option("where", filters))
                request.warn(f"{label!r} counts as a team.", advice)
    if len(teams.labels) >= 12 and teams.apart and min(map(np.sum, teams.on_side)) >= 6:
        request.note(
            f"No name is in both {teams.columns[0]!r} and {teams.columns[1]!r}.",
            say("If the columns spell the same teams differently, give {}.", Option("rename")),
        )
    coded = (one for one in reading.teams[1:] if one.are_ids or "id" in one.columns[0].lower())
    for ids in list(coded)[:1]:
        both = rows & ids.playing
        name = np.concatenate([teams.first[both], teams.second[both]])
        code = np.concatenate([ids.first[both], ids.second[both]])
        some_code = np.zeros(len(teams.labels), np.int32)
        some_code[name] = code
        shared = [teams.labels[i] for i in np.unique(name[some_code[name] != code])]
        if shared := [label for label in shared if label not in request.rename.values()]:
            by_ids = dict(zip(reading.layout.pair_roles, ids.columns, strict=True))
            request.note(
                f"The names {listed(shared)} stand for several values of "
                f"{listed(map(repr, ids.columns))}, and each is read as one team.",
                say("To part them, give {}.", naming(**by_ids)),
            )


def _players(reader: Reader, reading: Reading, header: Header) -> None:
    """Teams whose players are given too: in columns of their own, or within the team's name."""
    teams, lineups = reading.teams[0], [one.pairs[0] for one in header.lineups()]
    if teams.columns[0] == teams.columns[1]:
        return
    cut = [_PARTNERS.split(label) for label in teams.labels[:1000] if isinstance(label, str)]
    if cut and sum(len(one) > 1 for one in cut) > 0.9 * len(cut):
        # Unlike a surname and a first name, a player may stand in either place.
        firsts, lasts = {one[0] for one in cut}, {one[-1] for one in cut}
        if 5 * len(firsts & lasts) >= len(firsts | lasts) or teams.columns[0].endswith("s"):
            lineups.append((Joint(teams.columns[:1]), Joint(teams.columns[1:])))
    for pair in [p for p in lineups if np.isnan(reader.sheet.numbers(parts(*p)[0], np.arange(1)))][
        :1
    ]:
        reader.request.note(
            "Each side counts as one team, whoever played for it.",
            say(
                "To rate the players, give {}.",
                naming(**dict(zip(reading.layout.pair_roles, pair, strict=True))),
            ),
        )
