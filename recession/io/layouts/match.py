"""Finds, from the names of the columns alone, every layout that a table might be in."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from recession.errors import InputError
from recession.games.cells import quoted, squash
from recession.io.layouts import roles
from recession.io.layouts.roles import Sides, side_spellings, spellings
from recession.io.request import Request, find_column, option
from recession.io.sheet import REPEAT, UNNAMED
from recession.wording import listed

Pair = tuple[str, str]

# Each kind of layout with the roles of its outcome, in order of precedence.
KINDS = {
    "scores": ("first_score", "second_score"),
    "score": ("score",),
    "result": ("result",),
    "counts": ("first_wins", "second_wins"),
    "winner": (),
}
_EXTRAS = ("draws", "count", "venue", "neutral", "date", "status")


@dataclass(frozen=True)
class Layout:
    """One way to read a table.

    Attributes
    ----------
    pairs : tuple of pairs of names
        The columns that could hold the two teams: names, then ids.
    outcome : dict
        The column of each role that says who won. A winner and a loser may have scores too.
    reversed : bool
        The second side's column comes first, so that "2-1" could be read either way.
    """

    kind: str
    sides: Sides
    pairs: tuple[Pair, ...]
    outcome: dict[str, str]
    reversed: bool = False

    @property
    def pair_roles(self) -> Pair:
        """The roles of the two teams' columns."""
        return ("winner", "loser") if self.kind == "winner" else ("first", "second")


@dataclass(frozen=True)
class Plan:
    """The layouts by precedence, the candidates for other roles, and what the user named."""

    layouts: list[Layout]
    extras: dict[str, list[str]]
    named: dict[str, str]

    def marked(self) -> list[str]:
        """The columns whose marks mean something only beside the column's other marks."""
        results = [
            one.outcome[role]
            for one in self.layouts
            for role in ("score", "result")
            if role in one.outcome
        ]
        others = self.extras["venue"] + self.extras["neutral"] + self.extras["date"][:1]
        return list(dict.fromkeys(results + others))


def recognises(names: Sequence[str], request: Request) -> bool:
    """Whether these names could head a table of games."""
    if not set(map(squash, filter(None, request.columns.values()))) <= set(map(squash, names)):
        return False
    try:
        return bool(make_plan(names, request).layouts)
    except InputError:
        return False


def make_plan(names: Sequence[str], request: Request) -> Plan:
    """Match a header to the table of roles. What the user has named overrules it."""
    named = {
        role: name and find_column(name, names, f"for the role {role!r}")
        for role, name in request.columns.items()
    }
    header = _Header(names, named)
    layouts = [*header.two_sided(), *header.winner_and_loser()]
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
    return Plan(usable or layouts, extras, header.named)


def no_layout(names: Sequence[str], request: Request) -> InputError:
    """The error for a table in which no games were found, naming what is missing."""
    header = _Header(names, make_plan(names, request).named)
    teams = [pairs[0] for _, pairs in header.team_pairs()]
    if teams:
        cause = f"The teams are in {listed(map(repr, teams[0]))}, but no column says who won."
        example = {"first_score": "...", "second_score": "..."}
        other = "result, score, or first_wins and second_wins"
    else:
        cause = "No two columns are named like the two teams of a game."
        for sides in (roles.WINNER, roles.HOME, roles.NUMBERED):
            for _, name in header.side(sides.first + sides.second, "team")[:1]:
                cause = f"The column {name!r} may hold one team, but none is named like the other."
        example = {"winner": "...", "loser": "..."}
        other = "first and second, with first_score and second_score, result or first_wins"
    return InputError(
        f"{cause} The columns are {listed(map(quoted, names), 15)}. Name them, as in "
        f"{option('columns', example)}; or use the roles {other}. A file needs a header line, and "
        "a win matrix must be square."
    )


class _Header:
    def __init__(self, names: Sequence[str], named: dict[str, str]) -> None:
        self.named = named = dict(named)
        if (
            named.get("winner")
            and not named.get("loser")
            and (named.get("first") or named.get("second"))
        ):
            named["result"] = named.pop("winner")
        taken = [name for name in named.values() if name]
        if len(set(taken)) < len(taken):
            twice = max(taken, key=taken.count)
            raise InputError(f"The column {twice!r} is given two roles. Give each role its own.")
        self.order = {name: i for i, name in enumerate(names)}
        self.keys = {name: squash(name[:100]) for name in names}
        self.free = {name: key for name, key in self.keys.items() if name not in taken}

    def single(self, role: str, names: tuple[str, ...] = ()) -> list[str]:
        """The columns for a role that needs only one."""
        if role in self.named:
            return [self.named[role]] if self.named[role] else []
        ranks = spellings(names or roles.SINGLE[role])
        return sorted(
            (n for n, key in self.free.items() if key in ranks), key=lambda n: ranks[self.free[n]]
        )

    def side(self, words: tuple[str, ...], kind: str) -> list[tuple[tuple[int, bool], str]]:
        ranks = side_spellings(words, kind)
        return sorted((ranks[key], name) for name, key in self.free.items() if key in ranks)

    def pairs(self, sides: Sides, kind: str, pair_roles: Sequence[str]) -> list[Pair]:
        """The pairs of columns that differ in the sides' words, such as home_id and away_id."""
        first, second = self.side(sides.first, kind), self.side(sides.second, kind)
        given = [self.named.get(role) for role in pair_roles]
        if given != [None, None]:
            a, b = (
                found[0][1] if name is None and found else name
                for name, found in zip(given, (first, second), strict=True)
            )
            return [(a, b)] if a and b else []
        alike = [
            (a, b) for (one, a) in first[:8] for (other, b) in second[:8] if one == other and a != b
        ]
        # `Home` may go with `Away Team`; but `home` must not go with `team_a`.
        long = ([name for (_, short), name in side if not short] for side in (first, second))
        return alike or [(a, b) for a, b in zip(*long, strict=False) if a != b][:1]

    def team_pairs(self) -> Iterator[tuple[Sides, list[Pair]]]:
        given = self.named.get("first"), self.named.get("second")
        if self.named.get("loser"):
            return
        if given == (None, None):
            families = list(roles.SIDES)
        else:
            both_ways = [one for sides in roles.SIDES for one in (sides, sides.swapped())]
            families = [sides for sides in both_ways if self._names_fit(sides, given)][:1]
            if not families and given[0] and given[1]:
                families = [_own_sides(self.keys[given[0]], self.keys[given[1]])]
        for sides in families:
            if pairs := self.pairs(sides, "team", ("first", "second")):
                yield sides, pairs
        if given == (None, None):
            for pair in self._twice(roles.EITHER_SIDE)[:1]:
                yield roles.NUMBERED, [pair]

    def _twice(self, names: tuple[str, ...]) -> list[Pair]:
        """The pairs of columns that had one of these names in common, in their order."""
        repeats = ((REPEAT.sub("", name), name) for name in self.free)
        return [(a, b) for a, b in repeats if a != b and self.free.get(a) in spellings(names)]

    def _names_fit(self, sides: Sides, given: tuple[str | None, str | None]) -> bool:
        return all(
            not name or self.keys[name] in side_spellings(words, "team")
            for name, words in zip(given, (sides.first, sides.second), strict=True)
        )

    def two_sided(self) -> Iterator[Layout]:
        wanted = [kind for kind, parts in KINDS.items() if any(map(self.named.get, parts))]
        for sides, pairs in self.team_pairs():
            scores, borrowed = self._scores(sides, pairs[0]), False
            if not scores and "first_score" not in self.named:
                scores, borrowed = self._borrowed_scores(sides), True
            counts = self.pairs(sides, "wins", KINDS["counts"])[:1]
            counts = counts or self.pairs(roles.NUMBERED, "wins", KINDS["counts"])[:1]
            if not counts and not set(KINDS["counts"]) & set(self.named):
                counts = [
                    (won, lost)
                    for one, other in roles.RECORDS
                    for won in self.single("", (one,))
                    for lost in self.single("", (other,))
                ][:1]
            results = self.single("result")
            if results:
                scores = [pair for pair in scores if not self._is_standing(sides, pair[0])]
            if not counts and "result" not in self.named:
                results += [name for _, name in self.side(sides.first, "wins")]
            used = {name for pair in pairs + scores for name in pair}
            if not scores and "first_score" not in self.named:
                scores, borrowed = self._merged_scores(pairs[0]), False
            choices: dict[str, Sequence[tuple[str, ...]]] = {
                "scores": scores,
                "score": [(name,) for name in self.single("score") if name not in used],
                "result": [(name,) for name in dict.fromkeys(results) if name not in used],
                "counts": counts,
            }
            for kind in wanted or choices:
                ordered = kind != "scores" or borrowed
                for columns in choices[kind]:
                    outcome = dict(zip(KINDS[kind], columns, strict=True))
                    if kind == "counts" and self.keys[columns[0]] == "w":
                        # One letter means draws only here, between W and L.
                        outcome |= zip(["draws"], self.single("draws", ("d", "t")), strict=False)
                    backwards = ordered and self._away_first(sides, pairs[0])
                    yield Layout(kind, sides, tuple(pairs), outcome, backwards)

    def _away_first(self, sides: Sides, pair: Pair) -> bool:
        # Columns in alphabetical order, as JSON often has them, say nothing about the sides.
        return (
            sides in (roles.HOME, roles.NUMBERED, roles.LETTERED)
            and self.order[pair[0]] > self.order[pair[1]]
            and not {"first", "second"} & set(self.named)
            and list(self.order) != sorted(self.order)
        )

    def _scores(self, sides: Sides, teams: Pair) -> list[Pair]:
        scores = self.pairs(sides, "score", KINDS["scores"])
        if set(KINDS["scores"]) & set(self.named):
            return scores
        for one, other in roles.SCORE_PAIRS.get(sides, ()):
            scores += zip(self.single("", (one,)), self.single("", (other,)), strict=False)
        # Under a heading of two rows, half-time and full-time scores have the same names.
        scores += [
            (f"{a}.1", f"{b}.1") for a, b in scores if {f"{a}.1", f"{b}.1"} <= set(self.free)
        ]
        # Two columns of one name, such as Pts and Pts, follow the order of their teams.
        forward = self.order[teams[0]] < self.order[teams[1]]
        twice = self._twice(roles.PER_SIDE["score"])
        return scores + [(a, b) if forward else (b, a) for a, b in twice]

    def _merged_scores(self, teams: Pair) -> list[Pair]:
        """A heading that was merged over two cells leaves the second score without a name."""
        names, forward = list(self.order), self.order[teams[0]] < self.order[teams[1]]
        return [
            (name, after) if forward else (after, name)
            for name in self.single("score")[:1] or self.single("result", roles.SCORE_OR_RESULT)[:1]
            for after in names[self.order[name] + 1 :][:1]
            if UNNAMED.fullmatch(after) and after in self.free
        ]

    def _is_standing(self, sides: Sides, name: str) -> bool:
        """Whether "points" are those of a ranking or a tournament, as in tennis and chess."""
        ranked = sides != roles.HOME and self.pairs(sides, "rank", KINDS["scores"])
        return (
            bool(ranked or sides.first[:1] == ("white",))
            and any(word in self.keys[name] for word in ("pts", "points"))
            and name not in self.named.values()
        )

    def _borrowed_scores(self, sides: Sides) -> list[Pair]:
        """Scores named in another style than their teams, as with team1, team2, FTHG and FTAG."""
        styles = (roles.HOME, roles.NUMBERED, roles.LETTERED)
        if sides.swapped() in roles.SIDES:
            return []
        found = (self.pairs(style, "score", KINDS["scores"]) for style in styles if style != sides)
        return next(filter(None, found), [])[:1]

    def winner_and_loser(self) -> Iterator[Layout]:
        if any(map(self.named.get, ("first", "second", "result", "first_wins", "second_wins"))):
            return
        pairs = self.pairs(roles.WINNER, "team", ("winner", "loser"))
        if not pairs:
            return
        scores = self._scores(roles.WINNER, pairs[0])
        if not self.named.get("first_score"):
            ranked = self.single("", roles.RANKS)
            doubtful = ("sets", "pts", "points") if ranked else ("sets",)
            scores = [
                pair for pair in scores if not any(word in self.keys[pair[0]] for word in doubtful)
            ]
        outcome = dict(zip(KINDS["scores"], scores[0], strict=True)) if scores else {}
        if not outcome and self.single("score"):
            outcome["score"] = self.single("score")[0]
        if results := self.single("result", ("result", "outcome")):
            outcome["result"] = results[0]
        yield Layout("winner", roles.WINNER, tuple(pairs), outcome)


def _own_sides(first: str, second: str) -> Sides:
    """Sides from two names that the table lacks: `north_team` and `south_team` give two words."""
    start = next((i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), 0)
    for noun in ("team", "name", "player", ""):
        if first.endswith(noun) and second.endswith(noun):
            words = [(key, key.removesuffix(noun), key[start:]) for key in (first, second)]
            break
    return Sides(tuple(filter(None, words[0])), tuple(filter(None, words[1])))
