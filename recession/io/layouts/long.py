"""Long tables of games: a row for each side, or each player, with only its own score."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.games.cells import flag, squash
from recession.games.games import Games
from recession.io.layouts import roles
from recession.io.layouts.build import build_games
from recession.io.layouts.header import Header
from recession.io.layouts.marks import FIRST, plain_mark
from recession.io.layouts.match import Plan, Ranked, make_plan
from recession.io.layouts.roles import side_spellings, spellings
from recession.io.layouts.teams import Teams
from recession.io.layouts.unnamed import opponents, plain_rows
from recession.io.request import Request, naming, say
from recession.io.sheet import Joint, Sheet, combined


def long_games(sheet: Sheet, plan: Plan, request: Request) -> Games | None:
    """The games of a table in which each event has two sides; None if it is no such table."""
    shape = plan.ranked
    if not shape or not shape.items or isinstance(shape.item, Joint):
        return None
    rivals = _rivals(sheet, shape, request)
    if "opponent" in sheet.names and rivals is None:
        return None
    for event, side, role, value in _candidates(sheet, shape, bool(plan.named.get("event"))):
        games, sides = sheet.column(event).codes, sheet.column(side).codes
        if rivals is not None:
            if side != rivals.columns[0]:
                continue
            pairing = np.sort([rivals.first, rivals.second], axis=0)
            games = combined(games, *pairing)
        group = combined(games, sides)
        leaders = np.unique(group, return_index=True)[1]
        sizes, values = np.bincount(games[leaders]), sheet.column(value).codes
        two = sizes.max(initial=0) == 2 and (sizes == 2).mean() >= 0.5
        if not two or (values != values[leaders][group]).any():
            continue
        # Where one item is chosen from several, the others are no side.
        if side == value and (np.bincount(group) > 1).mean() <= 0.5 and len(leaders) < len(sheet):
            return None
        same = "" if rivals is None else " and the same two teams"
        request.note(f"The rows with one {event!r}{same} are read as the two sides of a game.")
        players = next((n for n in shape.items if _varies(sheet, n, group, leaders)), "")
        if len(leaders) < len(sheet) and not players and event not in plan.extras["event"]:
            _check_one_game(sheet, [event, side], int(pd.Index(group).duplicated().argmax()))
        # A team's name is the same from game to game, but "red" and "blue" name nobody.
        nameless = side == value or (
            len(sheet.column(side).texts) <= 2 and all(map(_is_side_word, sheet.column(side).texts))
        )
        item = side if side in shape.items and not (players and nameless) else players or shape.item
        log = sheet.take(sheet.mask(leaders))
        own = log.frame[item].array
        if item == players:
            cells = sheet.frame[item].to_numpy(object)[np.argsort(group, kind="stable")]
            own = pd.Series(
                [*map(tuple, np.split(cells, np.cumsum(np.bincount(group))[:-1]))]
            ).array
        elif players:
            advice = say("To rate the players, give {}.", naming(item=players))
            request.note(f"Each side counts as one team, by {side!r}.", advice)
        partner = _partners(games[leaders])
        added = {item: own, "opponent": own.take(partner)}
        named: dict[str, Any] = {"first": item, "second": "opponent", "event": event}
        # A column has one role, and the date keeps its own.
        if event in plan.extras["date"] or rivals is not None:
            named["event"] = f"game of {event}"
            added[named["event"]] = games[np.sort(leaders)]
        if item == players:
            named |= {"first": (item,), "second": ("opponent",)}
        if role == "score":
            if not plan.named.get("score") and squash(value) == "score" and item != players:
                advice = say("Where the lower does, as in golf, give {}.", naming(rank=value))
                request.note(f"The higher {value!r} wins.", advice)
            _check_results(log, shape, value, partner)
            named |= {"first_score": value, "second_score": f"opponent {value}"}
            added[named["second_score"]] = log.frame[value].array.take(partner)
        else:
            named["result"] = value
        log = replace(log, frame=log.frame.assign(**added))
        kept = {r: name for r, name in request.columns.items() if r not in ("item", "score")}
        request = replace(
            request,
            columns=kept | named,
            repeats=request.repeats.replace("keep", "auto"),
            in_halves=True,
        )
        found = build_games(log, make_plan(log.names, request), request)
        rest = {r: name for r, name in found.columns.items() if r not in named}
        return replace(found, columns={"event": str(event), "item": item, role: value} | rest)
    return None


def _rivals(sheet: Sheet, shape: Ranked, request: Request) -> Teams | None:
    """Each row's team and opponent, which tell the games of one date or round apart."""
    found = opponents(plain_rows(sheet, replace(request, columns={})), Header(sheet.names, {}))
    if found is None or found.columns[0] not in shape.items:
        return None
    return Teams.of(sheet, found.columns, request.rename)


def _check_one_game(sheet: Sheet, names: list[str], at: int) -> None:
    """Without a game's id or a player each, a side's rows may be of several games."""
    raise InputError(
        f"{sheet.show(at, names)}, as an earlier row has, which may be another game.",
        say("If they are one game, give {}. ", naming(event=names[0])),
        "If not, name the column that tells the games apart in its place.",
    )


def _check_results(log: Sheet, shape: Ranked, score: str, partner: np.ndarray) -> None:
    """A side that is said to have won must have the higher score, unlike after a shoot-out."""
    behind = log.numbers(score) <= log.numbers(score)[partner]
    for name in (name for role, name in shape.values if role == "result"):
        column = log.column(name)
        won = column.spread(bool(flag(c)) or plain_mark(c) == FIRST for c in column.texts)
        if (differ := won & ~won[partner] & behind).any():
            raise InputError(
                f"{log.show(int(differ.argmax()), [score, name])}, a win without the higher score.",
                say(
                    "Correct the data, or choose with {}, or with {}.",
                    *(naming(score=score), naming(result=name)),
                ),
            )


def _is_side_word(cell: str) -> bool:
    words = (word for sides in roles.SIDES for word in (sides.first, sides.second))
    return (cell.isdecimal() and int(cell[:9]) <= 2) or any(
        squash(cell) in side_spellings(w, "team") for w in words
    )


def _candidates(sheet: Sheet, shape: Ranked, named: bool) -> Iterator[tuple[str, str, str, str]]:
    """The columns that could say which game a row is of, whose side it is on, and how that did."""
    values = [one for one in shape.values if one[0] != "rank" and one[1] in sheet.names]
    labels = [name for name in sheet.names if squash(name) in spellings(roles.SIDE_LABELS)]
    # The finest comes first: `game` may be a game's number in its series, or what was played.
    finest = sorted(shape.events[:8], key=lambda name: -len(sheet.column(name).values))
    for event in shape.events[:1] if named else finest:
        for side in dict.fromkeys([*shape.items, *labels]):
            yield from ((event, side, *value) for value in values)
        yield from ((event, name, role, name) for role, name in values if role == "result")


def _varies(sheet: Sheet, name: str, group: np.ndarray, leaders: np.ndarray) -> bool:
    codes = sheet.column(name).codes
    return bool((codes != codes[leaders][group]).any())


def _partners(games: np.ndarray) -> np.ndarray:
    """For each row, the other row of its game; or itself, if there is none."""
    order, partner = np.argsort(games, kind="stable"), np.arange(len(games))
    one, other = order[np.bincount(games)[games[order]] == 2].reshape(-1, 2).T
    partner[one], partner[other] = other, one
    return partner
