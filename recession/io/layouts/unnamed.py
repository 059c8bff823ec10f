"""Tables whose names do not settle the layout, though their cells may."""

import re
from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recession.games.numerals import to_number
from recession.io.layouts import roles
from recession.io.layouts.header import Header, Layout, Pair, is_opponent
from recession.io.layouts.marks import has_result
from recession.io.layouts.match import Plan, make_plan, recognises
from recession.io.layouts.orders import holds_orders, is_order
from recession.io.layouts.places import holds_ranks
from recession.io.layouts.teams import Teams
from recession.io.request import Request
from recession.io.sheet import Joint, Sheet, parts

_WORD = re.compile(r"[A-Z]?[a-z]+|[A-Z]+(?![a-z])|\d+")
_TWINS = {"1": "2", "0": "1", "a": "b", "left": "right", "first": "second", "home": "away"}
_TWINS |= {"winner": "loser", "winning": "losing", "my": "opp"}
_DAY = r"(?:18|19|20)\d\d[01]\d[0-3]\d"
# The first cells of a line in some well-known files, and names for those columns.
_HEADERLESS = {
    "Massey's games": (
        rf"\d{{6}},{_DAY}(?:,\d+,(?:-?1|0),\d+){{2}}",
        "days, date, team1, is_home, score1, team2, team2_location, score2",
    ),
    "Retrosheet's game log": (
        rf"{_DAY},[0-3AB],[A-Z][a-z]{{2}}(?:,\w{{3}},\w*,\d+){{2}},\d+,\d+(?:,.*)?",
        "date, game_number, weekday, visitor, visitor_league, visitor_game, home, home_league, "
        "home_game, visitor_score, home_score",
    ),
}


def names_without_header(rows: Sequence[Sequence[str]], request: Request) -> list[str] | None:
    """Names for the columns of a file whose first row is a game; None where it has a header."""
    rows = [[cell.strip() for cell in row] for row in rows if len(row) > 1]
    if not rows:
        return None
    numbers = [str(i + 1) for i in range(max(map(len, rows)))]
    for source, (line, names) in _HEADERLESS.items():
        if re.fullmatch(line, ",".join(cell.removesuffix(".0") for cell in rows[0]).rstrip(",")):
            request.note(f"The file has no header, and is read as {source}.")
            return [*names.split(", "), *numbers[names.count(",") + 1 :]]
    ballots = any(is_order(cell) and ">" in cell for cell in rows[0]) and all(
        any(map(is_order, row)) for row in rows[1:3]
    )
    if not (request.by_position or ballots) or recognises(rows[0], Request()) or _heads(rows):
        return None
    request.note("The file is read as having no header: its first row is a game.")
    return numbers


def _heads(rows: Sequence[Sequence[str]]) -> bool:
    """Whether the first row is plainly a header: it counts the columns, or is unlike them."""
    first, body = rows[0], [row for row in rows[1:] if len(row) == len(rows[0])]
    below = {cell for row in body for cell in row}
    counting = [[str(i + start) for i in range(len(first))] for start in (0, 1)]
    if list(first) in counting and (len(first) > 3 or not all(map(str.isdecimal, below))):
        return True
    words = [j for j, cell in enumerate(first) if any(map(str.isalpha, cell))]
    if any(first[j] in below for j in words):
        return False
    numeric = (body and all(np.isfinite(to_number(row[j])) for row in body) for j in words)
    return any(numeric) or (len(body) > 20 and 3 * len(below) < len(body) and len(words) > 1)


def settled_plan(sheet: Sheet, request: Request) -> Plan:
    """The plan, less the guesses at a column of both teams or of ranks that its cells belie."""
    plan = make_plan(sheet.names, request)
    if plan.ranked and [one.kind for one in plan.layouts] == ["score"] and not plan.named:
        own = plan.layouts[0].outcome["score"]  # In a log, one number is the team's own score.
        if plan.layouts[0].sides == roles.OPPONENT and _are_points(sheet, own):
            return replace(plan, layouts=[])
    if plan.layouts and (plan.named.get("pair") or plan.layouts[0].pair_roles[0] != "pair"):
        return plan
    layouts = [one for one in plan.layouts if _has_both(sheet, one.pairs[0][0])]
    if not layouts and set(plan.named) <= {"pair", "date"}:
        # The cell may hold the result too, as in "Ajax 2-1 PSV" or "Ann beat Bea".
        for name in Header(sheet.names, plan.named).single("pair"):
            if _has_both(sheet, name) and has_result(sheet.cell(0, name)):
                layouts = [Layout("result", roles.NUMBERED, ((name, name),), {"result": name})]
    ranked = plan.ranked
    if ranked and not plan.named.get(ranked.role) and not isinstance(ranked.value, Joint):
        values = [(_role_by_cells(sheet, role, name), name) for role, name in ranked.values]
        values = sorted((one for one in values if one[0]), key=lambda one: one[0] != "rank")
        ranked = replace(ranked, values=values) if values else ranked
    return replace(plan, layouts=layouts, ranked=ranked)


def _are_points(sheet: Sheet, name: str) -> bool:
    numbers = sheet.numbers(name, np.arange(min(len(sheet), 200)))
    return bool(2 * np.isfinite(numbers).sum() > len(numbers) and np.nanmax(numbers) > 2)


def _has_both(sheet: Sheet, name: str) -> bool:
    teams = Teams.of(sheet, (name, name), {})
    if not len(sheet) or teams.playing.mean() <= 0.5:
        return False
    cell = sheet.cell(int(teams.playing.argmax()), name)
    plain = re.search(r"\s(?:vs?\.?|@|at)\s", cell) or has_result(cell)
    return bool(plain or not (teams.apart or teams.are_ids))


def _role_by_cells(sheet: Sheet, role: str, name: str) -> str:
    """A position may be a player's, and a result a place; "" for a column that serves no role."""
    if role == "score" or name not in sheet.names:
        return role
    places = holds_ranks(sheet, name) and (
        role == "rank" or np.nanmax([0, *sheet.numbers(name)[:1000]]) > 2
    )
    return "rank" if places else "" if role == "rank" else role


def named_alike(sheet: Sheet, twins: dict[str, str] = _TWINS) -> list[Pair]:
    """The columns named alike but for a side, such as wine_a and wine_b."""
    words = {
        tuple(w.lower() for w in _WORD.findall(name[:100])): name for name in sheet.names[:200]
    }
    return [
        (name, words[twin])
        for key, name in words.items()
        for i, word in enumerate(key)
        if (twin := (*key[:i], twins.get(word, ""), *key[i + 1 :])) in words and len(key) > 1
    ]


def _beside_scores(sheet: Sheet) -> list[Teams]:
    """The columns with the words of two scores, as red_1 and red_2 have that of red_score."""
    header = Header(sheet.names, {})
    words = [key.replace("score", "") for key in header.free.values() if "score" in key]
    if len(words) != 2 or not all(words):
        return []
    header.free |= {joint: key for key, joint in header.series.items()}
    sides = roles.Sides((words[0],), (words[1],))
    return sharing_names(sheet, header.pairs(sides, "team", ("first", "second"))[:1])


def sharing_names(sheet: Sheet, pairs: Sequence[Pair]) -> list[Teams]:
    """Those of some pairs of columns that have a name in common."""
    usable = (pair for pair in pairs if all(sheet.frame[n].dtype.kind != "f" for n in parts(*pair)))
    found = (Teams.of(sheet, pair, {}) for pair in usable)
    return [teams for teams in found if teams.playing.any() and not teams.apart]


def roles_by_cells(sheet: Sheet, plan: Plan, request: Request) -> dict[str, Any]:
    """The roles that the cells settle, in a table whose names give no layout of two sides."""
    if any(map(plan.named.get, ("winner", "loser", "pair", "rank"))):
        return {}
    if (score := plan.named.get("score")) and score not in sheet.names:
        return {}
    plain, header = plain_rows(sheet, request), Header(sheet.names, plan.named)
    if item := plan.named.get("item"):
        whole = item in sheet.names and holds_orders(sheet, item)
        return {"item": (item,)} if whole else {}
    if not set(plan.named) & {"score", "result", "first_score", "first_wins"}:
        for sides, _ in header.team_pairs():
            names = [
                n for words in (sides.first, sides.second) for _, n in header.side(words, "margin")
            ]
            for name in names + header.single("", roles.MARGINS):
                if name in plain.names and is_signed(plain, name):
                    return {"score": name}
    if plan.named.get("first") or plan.named.get("second"):
        return {}
    if not any(header.team_pairs()) and (log := opponents(plain, header)):
        found = dict(zip(("first", "second"), log.columns, strict=True))
        if recognises(sheet.names, replace(request, columns=request.columns | found)):
            return found
    if plan.ranked:
        return {}
    orders = [name for name in plain.names[:50] if holds_orders(plain, name)]
    return _sides_by_cells(sheet, plain, request) or (
        {"item": (*orders,)} if len(orders) == 1 else {}
    )


def has_named_sides(sheet: Sheet) -> bool:
    """Whether columns headed like two sides hold words, so that the table is no win matrix."""
    for _, pairs in Header(sheet.names, {}).team_pairs():
        rows = sheet.frame[list(pairs[0])].iloc[:50].to_numpy(object)
        worded = (all(isinstance(c, str) and any(map(str.isalpha, c)) for c in row) for row in rows)
        return 2 * sum(worded) > len(rows)
    return False


def is_signed(sheet: Sheet, name: str) -> bool:
    """Whether a column has numbers of both signs, as a margin seen from one side has."""
    numbers = sheet.numbers(name)
    return bool((numbers < 0).any() and (numbers > 0).any())


def opponents(sheet: Sheet, header: Header) -> Teams | None:
    """A column headed like opponents, and the one column that has the same names on other rows."""
    for rival in [n for n in sheet.names if is_opponent(header.keys[n])][:3]:
        pairs = [(name, rival) for name in sheet.names[:30] if name != rival]
        found = [
            teams
            for teams in sharing_names(sheet, pairs)
            if not teams.are_ids and not (teams.first == teams.second)[teams.first >= 0].any()
        ]
        if len(found) == 1:
            return found[0]
    return None


def _sides_by_cells(sheet: Sheet, plain: Sheet, request: Request) -> dict[str, Any]:
    """The roles of the sides, where one pair of columns alone can be the two sides."""
    twins = _beside_scores(plain) or sharing_names(plain, named_alike(plain))
    twins = [teams for teams in twins if not teams.are_ids] or twins
    if len(twins) != 1 or (twins[0].first == twins[0].second).mean() > 0.05:
        return {}
    decided = ["winn" in name.lower() for name in twins[0].columns] == [True, False]
    if decided and twins[0].are_ids:
        return {}  # Seeds and ratings come in such pairs too.
    names = (name.parts if isinstance(name, Joint) else name for name in twins[0].columns)
    sides = dict(zip(("winner", "loser") if decided else ("first", "second"), names, strict=True))
    return (
        sides if recognises(sheet.names, replace(request, columns=request.columns | sides)) else {}
    )


def plain_rows(sheet: Sheet, request: Request) -> Sheet:
    """The first rows, without columns of records or with a role."""
    taken = {*request.compound, *request.columns.values()}
    return replace(
        sheet, frame=sheet.frame.iloc[:10_000][[n for n in sheet.names if n not in taken]]
    )
