"""One game on several rows: under one id, for each player, from each side, or pasted twice.

Rows that agree are not yet repeats, since judges agree and double-headers happen. So each test asks
whether the table as a whole has the pattern, and grades its evidence.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.games.cells import squash, text
from recession.io.layouts import roles
from recession.io.layouts.doubts import scores_of
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.request import say
from recession.io.sheet import blank, combined, parts
from recession.numerics.blocks import gather
from recession.wording import Option, counted, listed

# What is done at each grade: nothing; a warning; a refusal; once, with a warning; once.
CHANCE, SUSPECT, DOUBTFUL, LIKELY, PROVED = range(5)
_SAMPLE = 20_000
_MOST_MATCHES = 5_000_000
_MANY = 30  # So many games do not all mirror each other by chance, even in a steep league.
# These sides are taken in turn, or say who won, so a row with them swapped is another game.
_IN_TURN = frozenset({"white", "black", "left", "right", "winner", "chosen"})


@dataclass(frozen=True, eq=False)
class Finding:
    """Rows, by position, that repeat another's game; and those that contradict their mirror."""

    grade: int
    how: str
    repeats: np.ndarray
    conflicts: np.ndarray = field(default_factory=lambda: np.zeros(0, int))


@dataclass(frozen=True, eq=False)
class Log:
    """Some decided rows, with what each says of its game in a form that both sides would share.

    `wins` has a game's wins each way and draws, and `home` its venue, for every row of the sheet.
    """

    reader: Reader
    reading: Reading
    wins: list[np.ndarray]
    home: np.ndarray | None
    at: np.ndarray
    first: np.ndarray
    second: np.ndarray

    @classmethod
    def of(cls, reader: Reader, reading: Reading, wins: list[np.ndarray], home: Any) -> Log:
        teams, at = reading.teams[0], np.flatnonzero(reading.decided)
        sides = teams.first, teams.second
        first, second = sides if len(at) == len(teams.first) else (side[at] for side in sides)
        return cls(reader, reading, wins, home, at, first, second)

    def take(self, rows: np.ndarray) -> Log:
        return replace(self, at=self.at[rows], first=self.first[rows], second=self.second[rows])

    @cached_property
    def sample(self) -> Log:
        """All the rows of some pairings."""
        sums, step = self.first + self.second, len(self.at) // _SAMPLE + 1
        chosen = np.arange(sums.max() + 1) % step == sums[0] % step
        return self.take(np.flatnonzero(gather(chosen, sums)))

    @property
    def of_teams(self) -> bool:
        """Whether the headings say that each row is one team's view of a game."""
        sides, teams = self.reading.layout.sides, self.reading.teams[0]
        in_one = teams.columns[0] == teams.columns[1]
        viewed = in_one and (teams.away is not None or bool(self.reader.plan.extras["own"]))
        return viewed or roles.OPPONENT in (sides, sides.swapped())

    def columns(self, *kinds: str) -> list[str]:
        """The first column of each kind that the sheet has, apart from the teams' own."""
        names, teams = self.reader.sheet.names, self.reading.teams[0].columns
        extras = self.reader.plan.extras | {"player": [n for n in names if "player" in squash(n)]}
        usable = set(names) - set(parts(*teams, *self.reading.columns.values()))
        usable -= self.reader.request.compound
        found = ([n for n in extras[kind] if set(parts(n)) <= usable] for kind in kinds)
        return [
            n
            for kind, some in zip(kinds, found, strict=True)
            for n in some[: 9 if kind == "judge" else 1]
        ]

    def codes(self, *names: str) -> np.ndarray:
        cells = (self.reader.sheet.frame[name].iloc[self.at] for name in parts(*names))
        return combined(np.zeros(len(self.at), int), *(pd.factorize(one)[0] for one in cells))

    @cached_property
    def weight(self) -> np.ndarray:
        repeats = self.reader.sheet.repeats
        return np.ones(len(self.at)) if repeats is None else repeats[self.at]

    @cached_property
    def turned(self) -> np.ndarray:
        return self.first > self.second

    @cached_property
    def pairing(self) -> np.ndarray:
        """The two teams in either order, and the judge: another judge's verdict is no repeat."""
        low, high = np.minimum(self.first, self.second), np.maximum(self.first, self.second)
        return combined(low, high, self.codes(*self.columns("judge")))

    @cached_property
    def scores(self) -> np.ndarray:
        """The first side's and the second's, where they say more than who won; else 0."""
        scores = np.nan_to_num(scores_of(self.reader, self.reading, self.at))
        if self.reading.from_home and self.of_teams and self.home is not None:
            scores = np.where(self.home[self.at] < 0, scores[::-1], scores)
        # After W or L, some sources put the higher score first.
        lost = self.reading.marks[self.at] < 0
        scores = np.sort(scores, axis=0)
        return np.where(lost, scores, scores[::-1]) * (np.abs(scores) > 1).any()

    @property
    def scored(self) -> bool:
        return bool(self.scores.any() or self.reading.pooled)

    def view(self, turned: np.ndarray, exact: bool = True) -> np.ndarray:
        """A code for the result, seen from the second side where `turned`; with scores if exact."""
        one, other, draws = (np.round(values[self.at] / self.weight, 9) for values in self.wins)
        pairs = [(one, other), tuple(self.scores)] if exact else [(one, other)]
        sides = (np.where(turned, b, a) for x, y in pairs for a, b in ((x, y), (y, x)))
        return combined(draws, *sides)

    @cached_property
    def outcome(self) -> np.ndarray:
        return self.view(self.turned)


def repeated_rows(log: Log) -> dict[str, np.ndarray]:
    """The positions to leave out, by any reason. It tells the user, or refuses where in doubt."""
    request, sheet, teams = log.reader.request, log.reader.sheet, log.reading.teams[0]
    found: dict[str, np.ndarray] = {}
    for finding in findings(log):
        shown = sheet.show(int(np.append(finding.repeats, finding.conflicts)[0]), teams.columns)
        rows = counted(sheet.count(sheet.mask(finding.repeats)), "row")
        once, keep = Option("repeats", "once"), Option("repeats", "keep")
        auto = request.repeats == "auto"
        if auto and len(finding.conflicts):
            one, other = (
                sheet.show(int(at), [*teams.columns, *log.reading.columns.values()])
                for at in finding.conflicts[:2]
            )
            raise InputError(
                f"Games seem to be listed twice, but the two rows of one disagree. {one}. {other}.",
                say("Correct them, or leave out every such game with {}.", once),
                say(" If each row is a game, give {}.", keep) if finding.grade < PROVED else "",
            )
        if auto and finding.grade == SUSPECT:
            request.warn(
                f"{rows} repeat an earlier row, {finding.how}, and count again. {shown}.",
                say("If they are no games of their own, give {}.", once),
            )
            continue
        if auto and finding.grade == DOUBTFUL:
            raise InputError(
                f"{rows} may repeat another row's game, {finding.how}, but the table does not "
                f"prove it. {shown}.",
                say("If they are repeats, give {}. If each is a game, give {}.", once, keep),
            )
        found.setdefault("the rows of one game disagree", finding.conflicts)
        if request.in_halves:
            return found | {"": finding.repeats}
        (request.warn if auto and finding.grade == LIKELY else request.note)(
            f"{rows} repeat{'s' * (rows == '1 row')} another row's game, {finding.how}, so each "
            f"game is read once. {shown}.",
            say("If each row is a game of its own, give {}.", keep),
        )
        reason = "a repeat of another row's game"
        found[reason] = np.append(found.get(reason, finding.repeats[:0]), finding.repeats)
    return found


def findings(log: Log) -> Iterator[Finding]:
    """The best account of why games are on several rows; then any rows that were pasted twice."""
    choice = log.reader.request.repeats
    if choice == "keep" or not len(log.at):
        return
    least = CHANCE if choice == "once" else SUSPECT
    for tests in ((_under_one_id, _for_each_player, _from_each_side), (_pasted,)):
        if len(log.at) > _SAMPLE and choice == "auto":
            # A repeat has the same two teams, so some pairings show whether to look at all.
            tests = tuple(t for t in tests if (one := t(log.sample)) and one.grade >= least)  # type: ignore[assignment]
        found = [
            one for test in tests if (one := test(log)) and len(one.repeats) + len(one.conflicts)
        ]
        if found and (best := max(found, key=lambda one: one.grade)).grade >= least:
            yield best
            log = log.take(~np.isin(log.at, np.append(best.repeats, best.conflicts)))


def _variety(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """How many distinct values each group has."""
    return np.bincount(groups[~pd.Index(combined(groups, values)).duplicated()])


def _beyond_one_view(log: Log, groups: np.ndarray, views: np.ndarray) -> np.ndarray:
    """The rows outside their group's fullest view, which has each of its games once.

    Of equal views, that of the home side is kept, and then the earliest.
    """
    cell = combined(groups, views)
    home = np.zeros(len(cell)) if log.home is None else log.home[log.at]
    order = np.lexsort([cell, -np.bincount(cell, home)[cell], -np.bincount(cell, log.weight)[cell]])
    kept = np.zeros(groups.max(initial=0) + 1, int)
    kept[groups[order[::-1]]] = cell[order[::-1]]
    return log.at[cell != kept[groups]]


def _under_one_id(log: Log) -> Finding | None:
    """An id may also cover a series of games, or several votes; but then some results differ."""
    if not (ids := log.columns("event")):
        return None
    cells = log.reader.sheet.frame[parts(*ids)[0]].iloc[log.at]
    log = log.take(~blank(cells))
    groups = combined(log.pairing, log.codes(*ids, *log.columns("date")))
    several = np.bincount(groups) > 1
    if not several.any():
        return None
    agree = (_variety(groups, log.outcome) == 1)[several]
    names = [name for name in log.reader.sheet.names if name not in log.reader.request.compound]
    explained = (
        log.scored
        or (_variety(groups, log.turned) > 1)[several].all()
        or (_variety(groups, log.codes(*log.columns("player", "own"))) > 1)[several].all()
        or (_variety(groups, log.codes(*names)) == 1).all()
    )
    if agree.all():
        grade = PROVED if explained else DOUBTFUL if len(agree) >= 5 else CHANCE
    else:
        grade = DOUBTFUL if log.scored and agree.mean() >= 0.9 else CHANCE
    repeats = _beyond_one_view(log, combined(groups, log.outcome), log.at)
    return Finding(grade, f"under the same {ids[0]!r}", repeats)


def _for_each_player(log: Log) -> Finding | None:
    """Without an id: a date's game comes again for each value of a column of players or teams."""
    dates, whose = log.columns("date"), log.columns("player", "own")
    if not dates or not whose:
        return None
    meeting = combined(log.pairing, log.codes(*dates))
    groups, views = combined(meeting, log.outcome), combined(log.turned, log.codes(*whose))
    several = _variety(groups, log.codes(*whose)) > 1
    # The boards of a team match have players of their own too, but differ in their results.
    agree = log.scored or (_variety(meeting, log.outcome) == 1).mean() >= 0.9
    if several.mean() < 0.9 or not agree or several.sum() < (2 if log.scored else 3):
        return None
    return Finding(PROVED, f"once for each {whose[0]!r}", _beyond_one_view(log, groups, views))


@dataclass(frozen=True)
class _Mirror:
    """How far the rows of one occasion mirror each other.

    Attributes
    ----------
    opposed, matched : float
        Of the rows that could have a mirror, the share with a row from the other side (with the
        same two scores, if any), and the share with one that has the same result.
    games : int
        The mirrored games whose result could have differed.
    telling : bool
        Scores, venues or a full calendar make a mirror by chance unlikely.
    """

    opposed: float
    matched: float
    games: int
    telling: bool

    @classmethod
    def of(cls, log: Log, occasion: list[str]) -> _Mirror:
        when, sign = log.codes(*occasion), np.where(log.turned, -1, 1)
        home = 0 * sign if log.home is None or not log.of_teams else log.home[log.at]
        meeting = combined(log.pairing, when, *np.sort(log.scores, axis=0))
        groups = combined(meeting, log.outcome, sign * home)
        matched = (np.bincount(groups, sign * log.weight) == 0)[groups]
        opposed = (_variety(meeting, sign) > 1)[meeting]
        if log.reading.binary and occasion:  # That neither side won is no contradiction.
            matched |= opposed & (np.bincount(meeting, log.wins[0][log.at]) == 0)[meeting]
        # An opponent from outside the league has no rows of its own.
        could = log.weight[np.isin(log.second, log.first) | (not log.of_teams)].sum() or 1
        decisive = matched & ((log.wins[0] != log.wins[1])[log.at] | log.scores.any(axis=0))
        one_a_day = occasion and _variety(combined(log.first, when), log.second).mean() < 1.5
        return cls(
            log.weight[opposed].sum() / could,
            log.weight[matched].sum() / could,
            int(decisive.sum()) // 2,
            bool(log.scored or home.any() or one_a_day),
        )


def _grade(log: Log, occasion: list[str], has_occasions: bool) -> int:
    found = _Mirror.of(log, occasion)
    share, games, sure = found.matched, found.games, found.telling or found.games >= _MANY
    if log.columns("event") not in ([], occasion) and games < 3:
        return CHANCE  # Rows with different ids need more to show that they are one game.
    if not log.of_teams:
        if share < 0.9 or games < ((2 if log.scored else 3) if occasion else 5):
            return CHANCE
        if occasion and sure:
            return PROVED
        return LIKELY if log.scored and not has_occasions else DOUBTFUL
    if occasion and found.opposed >= 0.9 and found.telling and share < 0.9:
        return DOUBTFUL  # A log, but some of its results are from the wrong side's view.
    # Rows from both sides that often differ are different games.
    if share < 0.9 * found.opposed or share < (0.1 if occasion else 0.5):
        return CHANCE
    if occasion:
        return PROVED if share >= 0.5 and sure else DOUBTFUL if games >= 3 else CHANCE
    if sure and share >= 0.9 and not has_occasions:
        return LIKELY
    return DOUBTFUL if games >= 3 else CHANCE if has_occasions else SUSPECT


def _from_each_side(log: Log) -> Finding | None:
    """A team log: with its two sides swapped, each row is another."""
    sides, dated = log.reading.layout.sides, log.columns("date") or log.columns("round")
    occasions = [[name] for name in log.columns("event") + dated]
    # A judge who is shown both orders gives two verdicts.
    if not log.of_teams and (set(sides.first[:1]) & _IN_TURN or log.columns("judge")):
        return None
    # Two teams swap venues in any league, but hardly on one day.
    tried = occasions if sides.home and not log.of_teams else [*occasions, []]
    grades = [(_grade(log, one, bool(occasions)), one) for one in tried]
    grade, occasion = max(grades, key=lambda entry: entry[0], default=(CHANCE, None))
    if occasion is None or (grade == CHANCE and log.reader.request.repeats == "auto"):
        return None
    meeting = combined(log.pairing, log.codes(*occasion))
    groups = combined(meeting, log.view(log.turned, exact=not occasion))
    # A row is unmatched where the other side has fewer of that result; if both sides have such
    # rows in one meeting, they contradict each other.
    cells = 2 * groups + log.turned
    others = np.bincount(cells, minlength=2 * len(cells))[cells ^ 1]
    odd = (pd.Series(cells).groupby(cells).cumcount().to_numpy() >= others) & bool(occasion)
    odd &= (np.bincount(meeting, odd & log.turned) * np.bincount(meeting, odd & ~log.turned) > 0)[
        meeting
    ]
    conflicts = log.at[odd][np.lexsort([log.turned[odd], meeting[odd]])]
    repeats = _beyond_one_view(log.take(~odd), groups[~odd], log.turned[~odd])
    return Finding(grade, "listed twice, once for each side", repeats, conflicts)


def _pasted(log: Log) -> Finding | None:
    """A few games may agree in date, score and all else by chance; a quarter of them hardly.

    Equal rows are also a way to write counts, so only a table that is there twice is read once.
    """
    sheet, forced = log.reader.sheet, log.reader.request.repeats == "once"
    if sheet.repeats is not None or not log.columns("date") or not (log.scores.any() or forced):
        return None
    groups = combined(log.pairing, log.codes(*log.columns("date")), log.outcome)
    if not forced and len(groups) - groups.max(initial=-1) - 1 < max(2, len(groups) / 4):
        return None
    groups = log.codes(*(name for name in sheet.names if name not in log.reader.request.compound))
    again = pd.Index(groups).duplicated()
    grade = LIKELY if (np.bincount(groups) == 2).mean() >= 0.9 else SUSPECT
    enough = again.sum() >= max(2, len(again) / 4)
    return Finding(grade if enough else CHANCE, "with its date, score and all else", log.at[again])


def draws_shown(log: Log) -> np.ndarray:
    """Where a column says only whether the team won, the rows of games that neither team did."""
    if (
        not (log.reading.binary and log.of_teams and len(log.at))
        or log.reader.request.repeats == "keep"
    ):
        return log.at[:0]
    finding = _from_each_side(log)
    if not finding or finding.grade < DOUBTFUL:
        return log.at[:0]
    drawn = finding.conflicts[log.reading.marks[finding.conflicts] < 0]
    if len(drawn):
        log.reader.request.note("A game that neither team's row says was won is read as a draw.")
    return drawn


def spellings_shown(log: Log) -> dict[str, Any]:
    """For each name that is only ever an opponent, the team whose rows mirror all of its games."""
    occasion, teams = log.columns("event", "date", "round")[:1], log.reading.teams[0]
    if not log.of_teams or teams.lineups is not None or log.reader.request.repeats == "keep":
        return {}
    stray, unseen = ~np.isin(log.second, log.first), ~np.isin(log.first, log.second)
    if not (stray.any() and unseen.any()) or not (occasion or log.scored):
        return {}
    both = replace(log, at=np.tile(log.at, 2))
    key = combined(both.codes(*occasion), both.view(np.arange(len(both.at)) >= len(log.at)))
    mine, theirs = np.split(key, 2)
    if np.bincount(theirs[unseen], minlength=len(key))[mine[stray]].sum() > _MOST_MATCHES:
        return {}
    asked = {"key": mine, "team": log.first, "old": log.second, "row": log.at}
    offered = {"key": theirs, "new": log.first, "against": log.second, "lost": stray}
    met = pd.DataFrame(asked)[stray].merge(pd.DataFrame(offered)[unseen], on="key")
    met["sure"] = met["against"] == met["team"]
    met = met[(met["sure"] | met["lost"]) & (met["new"] != met["team"])]
    votes = (
        met.groupby(["old", "new"]).agg(rows=("row", "nunique"), sure=("sure", "any")).reset_index()
    )
    games = np.maximum(np.bincount(log.second)[votes["old"]], np.bincount(log.first)[votes["new"]])
    # An id or a score says more than a date, and a known opponent more than either.
    strength = votes["rows"] * (8 if log.columns("event") else 3 if log.scored else 1)
    votes = votes[(votes["rows"] >= 0.8 * games) & (strength >= np.where(votes["sure"], 2, 6))]
    for side in ("old", "new"):
        votes = votes[votes["rows"] == votes.groupby(side)["rows"].transform("max")]
    votes = votes[~votes["old"].duplicated(keep=False) & ~votes["new"].duplicated(keep=False)]
    mapped = np.arange(len(teams.labels))
    mapped[votes["old"]] = votes["new"]
    if votes.empty or _Mirror.of(replace(log, second=mapped[log.second]), occasion).matched < 0.8:
        return {}
    merges = {text(teams.labels[a]): teams.labels[b] for a, b in votes[["old", "new"]].to_numpy()}
    told = listed((f"{old!r} is {text(new)!r}" for old, new in merges.items()), 12)
    log.reader.request.note(f"The rows that mirror each other show that {told}.")
    return merges
