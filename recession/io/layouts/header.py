"""Finds, from the names of the columns alone, the ways to read a row as one game or pairing."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

from recession.errors import InputError
from recession.games.cells import squash
from recession.io.layouts import roles
from recession.io.layouts.roles import Sides, side_spellings, spellings
from recession.io.sheet import REPEAT, UNNAMED, Joint, parts

Pair = tuple[str, str]

# Each kind of layout with the roles of its outcome, in order of precedence.
KINDS = {
    "scores": ("first_score", "second_score"),
    "score": ("score",),
    "result": ("result",),
    "counts": ("first_wins", "second_wins"),
    "winner": (),
}
_COUNTING = {word: i for i, word in enumerate(roles.ORDINALS, 1)}
_COUNTING |= {word: i for i, words in enumerate(roles.POSTS, 1) for word in words}
_NUMBER = re.compile(
    rf"(\d{{1,4}})(?:st|nd|rd|th)?|{'|'.join(_COUNTING)}", re.IGNORECASE | re.ASCII
)
_PARTNER = re.compile("|".join(roles.PARTNERS))
_LETTER = re.compile(r"(?<=[\W_\d])[a-hA-H]$|(?<=[a-z])[A-H]$")
_MEMBER = re.compile(r"(?:player|member|p)[\W_]*$", re.IGNORECASE)


@dataclass(frozen=True)
class Layout:
    """One way to read a table.

    Attributes
    ----------
    pairs : tuple of pairs of names
        The columns that could hold the two teams: names, then ids. One column twice holds both.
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
        if self.pairs[0][0] == self.pairs[0][1]:
            return "pair", "pair"
        return ("winner", "loser") if self.kind == "winner" else ("first", "second")


class Header:
    """The names of a table, less those that the user has given a role."""

    def __init__(self, names: Sequence[str], named: dict[str, str]) -> None:
        self.named = named = dict(named)
        if (
            named.get("winner")
            and not named.get("loser")
            and any(map(named.get, ("first", "second", "pair")))
        ):
            named["result"] = named.pop("winner")
        taken = [part for name in named.values() if name for part in getattr(name, "parts", [name])]
        if len(set(taken)) < len(taken):
            twice = max(taken, key=taken.count)
            raise InputError(f"The column {twice!r} is given two roles. Give each role its own.")
        self.order = {name: i for i, name in enumerate(names)}
        self.keys = {name: squash(name[:100]) for name in names}
        self.free = {name: key for name, key in self.keys.items() if name not in taken}
        for name in named.values():
            if isinstance(name, Joint):
                stems = {_numbered(part)[0] for part in name.parts}
                self._admit(name, stems.pop() if len(stems) == 1 else squash(name))

    def _admit(self, joint: Joint, key: str) -> None:
        self.keys[joint], self.order[joint] = key, self.order[joint.parts[0]]

    @cached_property
    def series(self) -> dict[str, Joint]:
        """The columns numbered from 0 or 1, such as winner1_name and winner2_name, by the rest."""
        found: dict[str, dict[int, str]] = defaultdict(dict)
        for name in self.free:
            stem, number = _numbered(name[:100])
            if number >= 0 and not (REPEAT.search(name) and "." in name):
                found[stem][number] = name
        return self._partnerships | {
            stem: Joint([names[number] for number in sorted(names)])
            for stem, names in found.items()
            if len(names) > 1 and min(names) <= 1 and max(names) - min(names) < len(names)
        }

    @cached_property
    def _partnerships(self) -> dict[str, Joint]:
        """Columns such as winner and winner_partner, by the first one's name."""
        names = {key: name for name, key in self.free.items()}
        partners = [key for key in names if _PARTNER.search(key)]
        stems = {_PARTNER.sub(who, key): names[key] for key in partners for who in ("", "player")}
        return {
            stem: Joint([names[stem], name])
            for stem, name in stems.items()
            if stem and stem in names
        }

    @cached_property
    def lettered(self) -> dict[str, Joint]:
        """The columns lettered from a, such as player1a and player1b, by the rest."""
        found: dict[str, dict[str, str]] = defaultdict(dict)
        for name in self.free:
            if mark := _LETTER.search(name[:100]):
                found[squash(name[: mark.start()])][mark[0].lower()] = name
        return {
            stem: Joint([names[letter] for letter in sorted(names)])
            for stem, names in found.items()
            if len(names) > 1 and "abcdefgh".startswith("".join(sorted(names)))
        }

    def layouts(self) -> list[Layout]:
        """Those of the plainest kind that there is: a team a column, lineups, or both in one."""
        if self.named.get("pair"):
            return list(self._two_sided([(roles.NUMBERED, [(self.named["pair"],) * 2])]))
        plain, lineups = self._in_two_columns(), self.lineups()
        # Beside opponent1 and opponent2, player1 and player2 are partners.
        partners = plain and any(
            set(plain[0].pairs[0]) <= set(parts(side)) for one in lineups for side in one.pairs[0]
        )
        first = lineups if self._partnerships or partners else []
        return first or plain or lineups or self._in_one_column()

    def _in_two_columns(self) -> list[Layout]:
        found = [*self._two_sided(self.team_pairs()), *self._winner_and_loser(roles.WINNER)]
        return found or list(self._winner_and_loser(roles.CHOSEN))

    def lineups(self) -> list[Layout]:
        """The layouts in which each side is a series of columns."""
        found = (self._lineups(series) for series in (self.series, self.lettered) if series)
        return min(filter(None, found), key=lambda some: self._strain(some[0]), default=[])

    def _strain(self, layout: Layout) -> tuple[bool, int]:
        """Whether 1 or a is the side of player1a: scores show it, or partners standing together."""
        score, side = layout.outcome.get("first_score"), parts(layout.pairs[0][0])
        borrowed = score and self.keys[score] not in side_spellings(layout.sides.first, "score")
        return bool(borrowed), abs(self.order[side[-1]] - self.order[side[0]])

    def _lineups(self, series: dict[str, Joint]) -> list[Layout]:
        plain = self.free
        # Beside players, team1_player1 and team2_player1 are no sides, but team1 and team2 may be.
        self.free = plain | {joint: key for key, joint in series.items()}
        for key, joint in series.items():
            self._admit(joint, key)
        found, self.free = self._in_two_columns(), plain
        for_players = (
            replace(one, pairs=tuple(p for p in one.pairs if all(isinstance(n, Joint) for n in p)))
            for one in found
            if not any(isinstance(name, Joint) for name in one.outcome.values())
        )
        return [one for one in for_players if one.pairs]

    def _in_one_column(self) -> list[Layout]:
        if any(map(self.named.get, ("first", "second", "loser"))):
            return []
        return list(self._two_sided((roles.NUMBERED, [(n, n)]) for n in self.single("pair")))

    def single(self, role: str, names: tuple[str, ...] = ()) -> list[str]:
        """The columns for a role that needs only one."""
        if role in self.named:
            return [self.named[role]] if self.named[role] else []
        ranks = spellings(names or roles.SINGLE[role])
        return sorted(
            (n for n, key in self.free.items() if key in ranks), key=lambda n: ranks[self.free[n]]
        )

    def _results(self) -> list[str]:
        """The columns of results: else a judge's two verdicts, or a field inside a record."""
        if (found := self.single("result")) or "result" in self.named:
            return found
        orders = [j for key, j in self.series.items() if key in spellings(roles.ORDERS)]
        known = spellings(roles.SINGLE["result"])
        nested = [n for n in self.free if "." in n and squash(n.rpartition(".")[2]) in known]
        found = [*(joint for joint in orders if len(joint.parts) == 2), *nested[: len(nested) == 1]]
        return found or self.single("result", roles.LAST_RESORTS)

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
        one, other = ([name for (_, short), name in side if not short] for side in (first, second))
        unlike = [(a, b) for a in one[:2] for b in other[:2] if a != b]
        if kind != "team":
            return alike or unlike[:1]
        # The cells decide among these, as between `+/-_opp` and `team_opp`.
        return alike + [
            pair for pair in unlike if pair not in alike and (len(one) < 2 or not alike)
        ]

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
                keys = self.keys[given[0]], self.keys[given[1]]
                families = [roles.OPPONENT if is_opponent(keys[1]) else own_sides(*keys)]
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

    def _two_sided(self, candidates: Iterable[tuple[Sides, list[Pair]]]) -> Iterator[Layout]:
        wanted = [kind for kind, needs in KINDS.items() if any(map(self.named.get, needs))]
        for sides, pairs in candidates:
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
            results = self._results()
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
            for joint in (j for j in choices["result"] if len(parts(*j)) > 2):
                raise InputError(
                    f"A result takes one column, or two for two orders; got {joint[0]}."
                )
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
            and (names := parts(*self.order)) != sorted(names)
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
        names, forward = parts(*self.order), self.order[teams[0]] < self.order[teams[1]]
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

    def _winner_and_loser(self, sides: Sides) -> Iterator[Layout]:
        if any(map(self.named.get, ("first", "second", "result", "first_wins", "second_wins"))):
            return
        pairs = self.pairs(sides, "team", ("winner", "loser"))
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
        yield Layout("winner", sides, tuple(pairs), outcome)


def _numbered(name: str) -> tuple[str, int]:
    """A name without its number, and that number: the player's, where the team has one too."""
    found = list(_NUMBER.finditer(name))
    if not found:
        return squash(name), -1
    mark = next((m for m in found if _MEMBER.search(name, 0, m.start())), found[-1])
    number = int(mark[1]) if mark[1] else _COUNTING[mark[0].lower()]
    return squash(name[: mark.start()] + name[mark.end() :]), number


def is_opponent(key: str) -> bool:
    """Whether a heading, squashed, may be that of the opponents in a team's log."""
    return key in side_spellings(roles.OPPONENT.second + roles.AGAINST, "team")


def own_sides(first: str, second: str) -> Sides:
    """Sides from two names that the table lacks: `north_team` and `south_team` give two words."""
    start = next((i for i, (a, b) in enumerate(zip(first, second, strict=False)) if a != b), 0)
    for noun in ("team", "name", "player", ""):
        if first.endswith(noun) and second.endswith(noun):
            words = [(key, key.removesuffix(noun), key[start:]) for key in (first, second)]
            break
    return Sides(tuple(filter(None, words[0])), tuple(filter(None, words[1])))
