"""`Log`: the decided rows of a table, in a form in which two rows of one game are equal."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recession.games.cells import squash
from recession.io.layouts import roles
from recession.io.layouts.doubts import scores_of
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.sheet import combined, parts
from recession.numerics.blocks import gather

SAMPLE = 20_000
_IN_TURN = frozenset({"white", "black", "left", "right", "winner", "chosen"})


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
        sums, step = self.first + self.second, len(self.at) // SAMPLE + 1
        chosen = np.arange(sums.max() + 1) % step == sums[0] % step
        return self.take(np.flatnonzero(gather(chosen, sums)))

    @property
    def of_teams(self) -> bool:
        """Whether the headings say that each row is one team's view of a game."""
        sides, teams = self.reading.layout.sides, self.reading.teams[0]
        in_one = teams.columns[0] == teams.columns[1]
        viewed = in_one and (teams.away is not None or bool(self.reader.plan.extras["own"]))
        return viewed or roles.OPPONENT in (sides, sides.swapped())

    @property
    def in_turn(self) -> bool:
        """Whether a row with its sides swapped is another game, as a judge's second order is."""
        fixed = set(self.reading.layout.sides.first[:1]) & _IN_TURN
        return not self.of_teams and bool(fixed or self.columns("judge"))

    def columns(self, *kinds: str) -> list[str]:
        """The first column of each kind that the sheet has, apart from the teams' own."""
        names, teams = self.reader.sheet.names, self.reading.teams[0].columns
        extras = self.reader.plan.extras | {"player": [n for n in names if "player" in squash(n)]}
        if {"own", "judge"} & set(kinds):
            # A `username` that is always one of the two players says whose row it is.
            whose = self.reader.naming_a_side(teams)
            extras["own"] = extras["own"] + whose
            extras["judge"] = [name for name in extras["judge"] if name not in whose]
        usable = set(names) - set(parts(*teams, *self.reading.columns.values()))
        usable -= self.reader.request.compound
        if "judge" in kinds and self.of_teams:
            usable -= {n for n in extras["judge"] if n in usable and self._follows_the_team(n)}
        found = ([n for n in extras[kind] if set(parts(n)) <= usable] for kind in kinds)
        return [
            n
            for kind, some in zip(kinds, found, strict=True)
            for n in some[: 9 if kind == "judge" else 1]
        ]

    def _follows_the_team(self, name: str) -> bool:
        """Whether each team's many rows have one value, as with whoever keeps its log."""
        values = variety(combined(self.first), self.codes(name))
        return bool(len(self.at) >= 3 * len(values) and (values == 1).all())

    def codes(self, *names: str) -> np.ndarray:
        for name in set(parts(*names)) - set(self._codes):
            self._codes[name] = pd.factorize(self.reader.sheet.frame[name].iloc[self.at])[0]
        return combined(np.zeros(len(self.at), int), *map(self._codes.__getitem__, parts(*names)))

    @cached_property
    def _codes(self) -> dict[str, np.ndarray]:
        return {}

    @cached_property
    def whole_rows(self) -> np.ndarray:
        """A code that only equal rows share."""
        compound = self.reader.request.compound
        return self.codes(*(name for name in self.reader.sheet.names if name not in compound))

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


def variety(groups: np.ndarray, values: np.ndarray) -> np.ndarray:
    """How many distinct values each group has."""
    return np.bincount(groups[~pd.Index(combined(groups, values)).duplicated()])


@dataclass(frozen=True)
class Mirror:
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
    imbalance : float
        The squared excess of one side's rows over the other's, per row: 1 by chance, 0 in a log.
    """

    opposed: float
    matched: float
    games: int
    telling: bool
    imbalance: float

    @classmethod
    def of(cls, log: Log, occasion: list[str]) -> Mirror:
        when, sign = log.codes(*occasion), np.where(log.turned, -1, 1)
        home = 0 * sign if log.home is None or not log.of_teams else log.home[log.at]
        meeting = combined(log.pairing, when, *np.sort(log.scores, axis=0))
        groups = combined(meeting, log.outcome, sign * home)
        excess = np.bincount(groups, sign * log.weight)
        matched = (excess == 0)[groups]
        opposed = (variety(meeting, sign) > 1)[meeting]
        if log.reading.binary and occasion:  # That neither side won is no contradiction.
            matched |= opposed & (np.bincount(meeting, log.wins[0][log.at]) == 0)[meeting]
        # An opponent from outside the league has no rows of its own.
        could = log.weight[np.isin(log.second, log.first) | (not log.of_teams)].sum() or 1
        decisive = matched & ((log.wins[0] != log.wins[1])[log.at] | log.scores.any(axis=0))
        one_a_day = occasion and variety(combined(log.first, when), log.second).mean() < 1.5
        return cls(
            log.weight[opposed].sum() / could,
            log.weight[matched].sum() / could,
            int(decisive.sum()) // 2,
            bool(log.scored or home.any() or one_a_day),
            (excess**2).sum() / log.weight.sum(),
        )
