"""The refusal of a table with no layout, with the readings that its cells would bear."""

import re
from itertools import combinations
from typing import Any

import numpy as np

from recession.errors import InputError
from recession.games.cells import quoted, text
from recession.games.numerals import to_number
from recession.io.layouts import roles
from recession.io.layouts.header import Header, Pair
from recession.io.layouts.marks import FIRST
from recession.io.layouts.match import make_plan
from recession.io.layouts.places import columns_of_numbers, is_id, with_ordinals
from recession.io.layouts.teams import Teams, listed_names
from recession.io.layouts.unnamed import is_signed, named_alike, plain_rows, sharing_names
from recession.io.layouts.verdicts import Verdicts, as_margin
from recession.io.request import Request, naming, say
from recession.io.sheet import Joint, Sheet, blank, parts
from recession.wording import Option, Words, listed

_OUTCOME = "first_score and second_score, or result, score, or first_wins and second_wins"
_FIGURE = re.compile(r"-?[0-9][-0-9 ./:TZ]*")


def no_layout(sheet: Sheet, request: Request) -> InputError:
    """The error for a table in which no games were found, naming what is missing."""
    header = Header(sheet.names, make_plan(sheet.names, request).named)
    shown = f"The columns are {listed(map(quoted, sheet.names), 15)}."
    plain = plain_rows(sheet, request)
    for _, pairs in header.team_pairs():
        teams = Teams.of(sheet.take(np.arange(len(sheet)) < len(plain)), pairs[0], {})
        numbered = {
            name: int(name) for name in sheet.names if request.by_position and name.isdecimal()
        }
        return InputError(
            f"The teams are in {listed(map(repr, pairs[0]))}, but no column says who won. {shown}",
            _outcomes(plain, teams, {}, numbered)
            or say(
                "Give {}, or the roles {}. Without a header line, give positions from 1.",
                *(naming(result="..."), _OUTCOME.replace(" result,", "")),
            ),
            _as_grid(plain, "rank"),
        )
    for name in header.single("item", roles.ORDERS_OF_ITEMS)[: "item" not in header.named]:
        cells = listed_names(sheet.take(np.arange(len(sheet)) < 200), name)[1]
        if 2 * sum(len(names) > 1 for names in cells) > len(cells):
            return InputError(
                f"The cells of {name!r} list several names. {shown}",
                say("If each is a ranking, best first, give {}.", naming(item=[name])),
            )
    if any(map(header.named.get, ("item", "rank", "event"))) or _is_ranked(plain, header):
        known = {
            role: header.single(role, roles.RANKED[role]) for role in ("event", "item", "rank")
        }
        guess = {role: names[0] if names else "..." for role, names in known.items()}
        return InputError(
            f"Rankings need an event, an item and a rank. {shown}",
            say("Give {}.", naming(**guess | header.named)),
        )
    twins = sharing_names(plain, named_alike(plain))
    if len(twins) > 1 and any((one.first == one.second).any() for one in twins):
        first, second = (
            Joint(names, True) for names in zip(*(one.columns for one in twins), strict=True)
        )
        return InputError(
            f"Several columns describe each side, and none alone is known to be its name. {shown}",
            say("If together they make one item, give {}.", naming(first=first, second=second)),
        )
    headless = 2 * sum(bool(_FIGURE.fullmatch(text(n))) for n in sheet.header) > len(sheet.header)
    if not _as_grid(plain, "rank") and (sides := _likely_sides(plain)):
        return _by_cells(sheet, plain, sides, headless, shown)
    if headless:
        return InputError(
            f"The first row is mostly numbers, so the file may have no header line. {shown}",
            say(
                "Give the columns by position from 1, as in {}, ", naming(first="...", second="...")
            ),
            f"with the roles {_OUTCOME}. A win matrix must be square.",
        )
    cause = "No two columns are named like the two teams of a game."
    for words in (roles.WINNER, roles.HOME, roles.NUMBERED):
        for _, name in header.side(words.first + words.second, "team")[:1]:
            cause = f"The column {name!r} may hold one team, but none is named like the other."
    return InputError(
        f"{cause} {shown}",
        say(
            "Name them, as in {}; or use the roles first and second, with {}; or event, item and "
            "rank. Without a header line, give positions from 1. A win matrix must be square.",
            *(naming(winner="...", loser="..."), _OUTCOME),
        ),
        _as_grid(plain, "rank", "score"),
    )


def _is_ranked(sheet: Sheet, header: Header) -> bool:
    """Whether there are events and ranks, or events that have several rows of items."""
    events, items, ranks = (header.single(r, roles.RANKED[r]) for r in ("event", "item", "rank"))
    several = any(n in sheet.names and 2 * len(sheet.column(n).values) < len(sheet) for n in events)
    return bool(events and (ranks or (items and several and not _likely_sides(sheet))))


def _likely_sides(sheet: Sheet) -> Teams | None:
    """The two columns that share most names, but never in one row; those named alike first."""
    alike = [pair for pair in named_alike(sheet) if sheet.frame[pair[0]].dtype.kind != "f"]
    found = [Teams.of(sheet, pair, {}) for pair in alike[:20]]
    found += sharing_names(sheet, list(combinations(sheet.names[:12], 2)))

    def is_usable(teams: Teams) -> bool:
        # Codes such as 7.12-3 may be teams, but numbers and times are mostly something else.
        cells = [text(label) for label in teams.labels[:20]]
        figures = any(":" in cell or np.isfinite(to_number(cell)) for cell in cells)
        named = not teams.are_ids or (teams.columns in alike and not figures)
        return bool(named and not teams.unlike and teams.playing.mean() > 0.6)

    def fit(teams: Teams) -> tuple[bool, float, float]:
        shared = np.logical_and(*teams.on_side).mean()
        return teams.columns in alike, round(teams.playing.mean(), 1), round(shared, 1)

    return max(filter(is_usable, found), key=fit, default=None) if len(sheet) else None


def _by_cells(sheet: Sheet, plain: Sheet, teams: Teams, headless: bool, shown: str) -> InputError:
    """Advice for columns that hold the same names under headings that are not known."""
    headless = headless or max(teams.positions(teams.columns)) >= 0
    places = {name: i + 1 for i, name in enumerate(sheet.names) if headless}
    names = [n for n in plain.names[:200] if n in teams.columns or _has_others(plain, n, teams)]
    given, half = [places.get(name, name) for name in names], len(names) // 2
    found = f"The teams seem to be in {listed(map(_shown, given))}"
    ways: list[Words] = []
    if len(names) == 2 * half:
        one, other = given if half == 1 else (given[:half], given[half:])
        if half > 1:
            teams = Teams.of(plain, (Joint(names[:half]), Joint(names[half:])), {})
            ways.append(Words(f"The first {half} may be partners. "))
        ways.append(_outcomes(plain, teams, {"first": one, "second": other}, places) or Words())
    if len(names) > 2 or (headless and len(sheet.names) == 2):
        ways.append(say(" If each row is a ranking, best first, give {}.", naming(item=given)))
    return InputError(
        f"The first row is a game, so the file has no header line. {found}."
        if headless
        else f"{found}, whose names do not say so. {shown}",
        *ways,
    )


def _has_others(sheet: Sheet, name: str, teams: Teams) -> bool:
    """Whether a column has more of the same names, but unlike a winner's never those of its row."""
    column = sheet.column(name)
    named = column.spread(teams.positions(column.texts), np.int32)
    filled = column.spread(map(bool, column.texts))
    own = (named == teams.first) | (named == teams.second)
    return bool(3 * (named >= 0).sum() > filled.sum() and own.mean() < 0.1)


def _outcomes(
    sheet: Sheet, teams: Teams, sides: dict[str, Any], places: dict[str, int]
) -> Words | None:
    """An option for each column, or pair of them, that could say who won."""
    free = [name for name in sheet.names[:200] if name not in parts(*teams.columns)]
    ways = []
    venues = Header(free, {}).single("venue")  # H and A there say nothing of who won.
    known = {n: 0 if n in venues else _share_of_results(sheet, n, teams) for n in free}
    for name in sorted((name for name in free if known[name] > 0.5), key=lambda n: -known[n])[:3]:
        given = places.get(name, name)
        ways.append(
            say("If {} says who won, give {}. ", _shown(given), naming(**sides, result=given))
        )
    pairs = _pairs_of_numbers(sheet, free, bool(places))[:3]
    for pair in pairs:
        one, other = (places.get(name, name) for name in pair)
        scores = naming(**sides, first_score=one, second_score=other)
        ways.append(
            say("If the higher of {} and {} wins, give {}. ", _shown(one), _shown(other), scores)
        )
    whole = (n for n in free if not known[n] and not (sheet.numbers(n) % 1 > 0).any())
    for name in [] if pairs else [name for name in whole if is_signed(sheet, name)][:2]:
        first, second = sides.values() or (places.get(name, name) for name in teams.columns)
        ways.append(Words(as_margin(places.get(name, name), first, second), " "))
    headed = any(known[name] > 0.5 for name in Header(free, {}).single("result"))
    if sides and not (pairs or headed):
        ordered = naming(winner=sides["first"], loser=sides["second"])
        ways.append(say("If the winner always comes first, give {}. ", ordered))
    return Words(*ways, f"Otherwise name the columns for the roles {_OUTCOME}.") if ways else None


def _shown(column: str | int) -> str:
    return f"column {column}" if isinstance(column, int) else repr(column)


def _share_of_results(sheet: Sheet, name: str, teams: Teams) -> float:
    """How many of the cells are known results or teams; 0 unless each side wins some."""
    marks = Verdicts(sheet, name, "result", roles.NUMBERED, [teams], {}).marks[teams.playing]
    return float((marks <= FIRST).mean()) if {-1, 1} <= set(marks.tolist()) else 0


def _pairs_of_numbers(sheet: Sheet, free: list[str], headless: bool) -> list[Pair]:
    numeric = [
        n for n in free if not is_id(n) and 2 * np.isfinite(sheet.numbers(n)).sum() > len(sheet)
    ]
    if headless:
        # Scores are of one size, unlike a date or a judge's number.
        sizes = {name: np.nanmax(np.abs(sheet.numbers(name))) + 1 for name in numeric[:12]}
        pairs = combinations(sizes, 2)
        return [(a, b) for a, b in pairs if 1 / 3 <= sizes[a] / sizes[b] <= 3]
    alike = named_alike(sheet, {"gf": "ga", "pf": "pa", "for": "against"}) + named_alike(sheet)
    return [pair for pair in alike if set(pair) <= set(numeric)]


def _are_candidates(cells: np.ndarray, size: int) -> bool:
    """Whether rows are filled from the left with distinct numbers that places would not reach."""
    filled, ordered = np.isfinite(cells), np.sort(cells, axis=0)
    packed = not (filled[1:] & ~filled[:-1]).any() and not (ordered[1:] == ordered[:-1]).any()
    numbered = np.isin(cells[filled], np.arange(size) + 1).all()
    return bool(packed and numbered and (cells > filled.sum(axis=0)).any())


def _as_grid(sheet: Sheet, *kinds: str) -> Words | str:
    """Advice for a table of numbers: places where rows or columns count from 1, or else scores."""
    numeric = columns_of_numbers(sheet, sheet.names[200:])
    if len(numeric) < max(3, len(sheet.names[:200]) / 2):
        return ""
    first, cells = sheet.names[0], np.array([with_ordinals(sheet, name) for name in numeric])
    # The last candidates have empty columns where no ballot ranks them all.
    after = sheet.names[sheet.names.index(numeric[-1]) + 1 : 200]
    heads = numeric + [name for name in after if blank(sheet.frame[name]).all()]
    if _are_candidates(cells, len(heads)):
        names = Option("rename", {str(i): name for i, name in enumerate(heads, 1)})
        return say(
            " If each row lists candidates by number, best first, give {}. To name them as the "
            "header does, add {}.",
            *(naming(item=numeric), names),
        )
    ways: list[tuple[int, str, dict[str, str]]] = [(0, "along each row", {})]
    if first not in numeric and len(sheet.column(first).texts) == len(sheet) > 1:
        ways.append((1, "down each column", {"item": first}))
    # Places are mostly distinct within their ranking.
    tied = [(np.diff(np.sort(cells, axis), axis=axis) == 0).sum() for axis in (0, 1)]
    for axis, way, item in sorted(ways, key=lambda way: tied[way[0]]):
        low, high = np.fmin.reduce(cells, axis), np.fmax.reduce(cells, axis)
        if np.mean(low == 1) > 0.8 and not (high > cells.shape[axis]).any():
            return say(
                f" For places {way}, with 1 the best, give {{}}; if higher is better, {{}}.",
                *(naming(**item, **{role: "*"}) for role in ("rank", "score")),
            )
    shown = listed(map(quoted, numeric))
    told = (
        say(f" If {{}} are scores to compare {way}, give {{}}.", shown, naming(**item, score="*"))
        for _, way, item in ways
    )
    return Words(*told) if "score" in kinds else ""
