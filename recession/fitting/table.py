"""The table of abilities, on the scale of the main group or of an anchor team."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import TooLargeError, check_choice, warn
from recession.existence.diagnosis import Diagnosis, existence_of
from recession.fitting.lcm import LCM, IntervalOptions
from recession.games.games import index_of
from recession.numerics.design import Design
from recession.numerics.information import DENSE_INVERSE_LIMIT
from recession.wording import Either, Message

SINGLE_SOLVE_LIMIT = 1000  # Chosen teams whose errors are found by one sparse solve each.
_TABLE_TERMS = 10_000_000  # The table is shown unasked, so its bounds may take only seconds.
_CHOSEN = Either("abilities(teams=...)", "--team")
_SCALES = {"logit": (0.0, 1.0), "elo": (1500.0, 400 / np.log(10))}


@dataclass(frozen=True, eq=False)
class Abilities:
    """Some teams' abilities less the mean of the teams in `centre`, which share a group."""

    diagnosis: Diagnosis
    limit: LCM
    teams: np.ndarray
    centre: np.ndarray
    scale: str

    @classmethod
    def of(
        cls, diagnosis: Diagnosis, limit: LCM, teams: Any, scale: str, anchor: Any
    ) -> "Abilities":
        check_choice("scale", scale, _SCALES)
        games, groups = diagnosis.games, existence_of(diagnosis).groups
        centre = (
            groups.members(groups.main)
            if anchor is None
            else np.array([index_of(games).locate(anchor)])
        )
        return cls(diagnosis, limit, index_of(games).locate_all(teams), centre, scale)

    @cached_property
    def contrasts(self) -> Design:
        """Against one team of the centre. The rest of the way to its mean is the same for all."""
        return existence_of(self.diagnosis).model.advantage(
            self.teams, np.full(len(self.teams), self.centre[0])
        )

    @cached_property
    def shift(self) -> np.ndarray | None:
        """The rest of the way: the centre's first team less the centre's mean."""
        size = len(self.centre)
        return self._spokes.transpose_dot(np.full(size, -1 / size)) if size > 1 else None

    @cached_property
    def _spokes(self) -> Design:
        model = existence_of(self.diagnosis).model
        return model.advantage(self.centre, np.full(len(self.centre), self.centre[0]))

    @cached_property
    def values(self) -> np.ndarray:
        return self.limit.values(self.contrasts) - self.limit.values(self._spokes).mean()

    def ratings(self) -> pd.Series:
        index = index_of(self.diagnosis.games).labels[self.teams]
        name = f"{self.scale}, {self.limit.label}" if self.limit.label else self.scale
        return pd.Series(self._on_scale(self.values), index, name=name).iloc[self.order]

    def table(self, level: IntervalOptions, everyone: bool) -> pd.DataFrame:
        """With `everyone`, bounds that would take long are left out rather than refused."""
        groups, notes = existence_of(self.diagnosis).groups, list[str]()
        se = self._errors(notes)
        low, high = self._ends(se, level, notes if everyone and not level.profile else None)
        wins, draws, losses = existence_of(self.diagnosis).model.records[self.teams].T
        columns = {
            "group": groups.of_team[self.teams],
            "level": groups.levels[groups.of_team[self.teams]],
            "wins": wins,
            "draws": draws,
            "losses": losses,
            "ability": self._on_scale(self.values),
            "se": se * _SCALES[self.scale][1],
            "low": self._on_scale(low),
            "high": self._on_scale(high),
            "within_group": self._within_group * _SCALES[self.scale][1],
        }
        frame = pd.DataFrame(columns, index_of(self.diagnosis.games).labels[self.teams]).iloc[
            self.order
        ]
        frame.attrs["notes"] = tuple(notes)
        for note in notes:
            warn(note)
        return labelled(frame, self.limit)

    def _on_scale(self, values: np.ndarray) -> np.ndarray:
        origin, unit = _SCALES[self.scale]
        return origin + unit * values

    @cached_property
    def _within_group(self) -> np.ndarray:
        groups = existence_of(self.diagnosis).groups
        abilities = existence_of(self.diagnosis).model.abilities(self.limit.unpenalised.estimate)
        return (
            abilities - (np.bincount(groups.of_team, abilities) / groups.sizes)[groups.of_team]
        )[self.teams]

    @cached_property
    def order(self) -> np.ndarray:
        """Best first, and the teams that are not comparable last. Rounding must not break ties."""
        group = existence_of(self.diagnosis).groups.of_team[self.teams]
        return np.lexsort([self.teams, -self._within_group.round(9), group, -self.values.round(9)])

    def _errors(self, notes: list[str]) -> np.ndarray:
        se, finite = np.full(len(self.teams), np.nan), np.isfinite(self.values)
        size = linked_size(self.limit, self.centre[0])
        if size > DENSE_INVERSE_LIMIT and finite.sum() > SINGLE_SOLVE_LIMIT:
            notes.append(
                Message(
                    f"Standard errors are left out: {size:,} teams are fitted together, and all "
                    f"errors at once are computed for up to {DENSE_INVERSE_LIMIT:,}.",
                    *("Exact ones come from ", Either("contrast(a, b)", "`recession predict`")),
                    *(", or from ", _CHOSEN, f" for up to {SINGLE_SOLVE_LIMIT:,} teams."),
                )
            )
        elif finite.any():
            se[finite] = self.limit.errors(self.contrasts.take(np.flatnonzero(finite)), self.shift)
        return se

    def _ends(
        self, se: np.ndarray, level: IntervalOptions, notes: list[str] | None
    ) -> tuple[np.ndarray, np.ndarray]:
        shift = self.shift
        if notes is None:
            return self.limit.ends(self.contrasts, self.values, se, level, shift)
        try:
            return self.limit.ends(
                self.contrasts, self.values, se, level.within(_TABLE_TERMS), shift
            )
        except TooLargeError:
            notes.append(
                Message(
                    f"The one-sided bounds of {np.isinf(self.values).sum():,} teams are left out, "
                    "as they would take long.",
                    *("Ask for chosen teams with ", _CHOSEN, "."),
                )
            )
        low, high = self.limit.wald(self.contrasts, self.values, se, level, shift)
        side = np.where(np.isfinite(self.values), 0, self.values)
        low = np.where(side == 0, low, np.where(side > 0, np.nan, -np.inf))
        return low, np.where(side == 0, high, np.where(side < 0, np.nan, np.inf))


def linked_size(limit: LCM, team: int) -> int:
    """The number of teams whose information matrix is solved together with this team's."""
    design = limit.likelihood.design
    if not design.n_teams:
        return design.n_extras
    return int(design.network.sizes[design.network.labels[team]])


def labelled(frame: pd.DataFrame, limit: LCM) -> pd.DataFrame:
    """Name any penalty in the frame's corner, where it shows whenever the frame does."""
    if limit.label:
        frame.columns = frame.columns.rename(limit.label)
    return frame
