"""The table of abilities, on the scale of the main group or of an anchor team."""

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError, TooLargeError, check_choice, named, warn
from recession.existence.diagnosis import Diagnosis, existence_of
from recession.existence.groups import Groups
from recession.fitting.hierarchy.limit import Hierarchical, fitted_model
from recession.fitting.hierarchy.normal import SOLVE_LIMIT, variances_are_exact
from recession.fitting.joint import Joint, team_ends
from recession.fitting.lcm import LCM, IntervalOptions
from recession.games.games import NOUNS, index_of
from recession.models.model import Model
from recession.numerics.design import Design
from recession.numerics.information import DENSE_INVERSE_LIMIT
from recession.wording import Either, Message, Words, listed, printable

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
    origin: float | None = None
    centre_name: str = "the mean of the main group"

    @classmethod
    def of(
        cls,
        diagnosis: Diagnosis,
        limit: LCM,
        teams: Any,
        scale: str,
        anchor: Any,
        origin: Any = None,
    ) -> "Abilities":
        check_choice("scale", scale, _SCALES)
        number = isinstance(origin, Real) and not isinstance(origin, bool)
        if origin is not None and not (number and np.isfinite(float(origin))):
            raise InputError(
                Words(named("anchor_value"), f" must be a finite number; got {origin!r}.")
            )
        games, groups = diagnosis.games, existence_of(diagnosis).groups
        centre, name = groups.members(groups.main), cls.centre_name
        if anchor is not None:
            centre, name = np.array([index_of(games).locate(anchor)]), printable(anchor)
        elif isinstance(limit, Hierarchical) and 2 * len(centre) <= len(games.teams):
            centre, name = np.arange(len(games.teams)), f"the mean of all {NOUNS[games.kind][1]}s"
        return cls(diagnosis, limit, index_of(games).locate_all(teams), centre, scale, origin, name)

    @property
    def model(self) -> Model:
        return fitted_model(existence_of(self.diagnosis).model, self.limit)

    @cached_property
    def contrasts(self) -> Design:
        """Against one team of the centre. The rest of the way to its mean is the same for all."""
        return self.model.advantage(self.teams, np.full(len(self.teams), self.centre[0]))

    @cached_property
    def shift(self) -> np.ndarray | None:
        """The rest of the way: the centre's first team less the centre's mean."""
        size = len(self.centre)
        return self._spokes.transpose_dot(np.full(size, -1 / size)) if size > 1 else None

    @cached_property
    def _spokes(self) -> Design:
        return self.model.advantage(self.centre, np.full(len(self.centre), self.centre[0]))

    @cached_property
    def values(self) -> np.ndarray:
        return self.limit.values(self.contrasts) - self.limit.values(self._spokes).mean()

    @cached_property
    def prior_only(self) -> np.ndarray:
        """In a hierarchical fit, the teams that no games link to the anchor or the main group."""
        if not isinstance(self.limit, Hierarchical):
            return np.zeros(len(self.teams), dtype=bool)
        groups = existence_of(self.diagnosis).groups
        base = self.centre[0] if len(self.centre) == 1 else self._best_linked(groups)
        return self.limit.prior_only(
            self.model.advantage(self.teams, np.full(len(self.teams), base))
        )

    def _best_linked(self, groups: Groups) -> int:
        """A team of the main group, if that is the centre; else of the most that games link."""
        if len(self.centre) < self.model.n_teams or len(groups.sizes) == 1 or not self.model.paired:
            return int(groups.members(groups.main)[0])
        labels = self.limit.cone.original_constancy.labels
        return int(np.bincount(labels)[labels].argmax())

    @property
    def prior_notes(self) -> tuple[str, ...]:
        if not self.prior_only.any():
            return ()
        names = self.model.index.labels[self.teams[self.order][self.prior_only[self.order]]]
        return (
            Message(
                f"No results on this schedule could place {listed(names)} against the rest, so "
                "that comparison rests on the prior alone."
            ),
        )

    def ratings(self) -> pd.Series:
        index = index_of(self.diagnosis.games).labels[self.teams]
        name = f"{self.scale}, {self.limit.label}" if self.limit.label else self.scale
        return pd.Series(self._on_scale(self.values), index, name=name).iloc[self.order]

    def estimates(self, notes: list[str]) -> pd.DataFrame:
        """Each team's `estimate` and `se` in log odds, in the order of `teams`."""
        columns = {"estimate": self.values, "se": self._errors(notes)}
        return pd.DataFrame(columns, self.model.index.labels[self.teams])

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
        if isinstance(self.limit, Hierarchical):
            columns["prior_only"] = self.prior_only
        frame = pd.DataFrame(columns, index_of(self.diagnosis.games).labels[self.teams]).iloc[
            self.order
        ]
        frame.attrs = {"centre": self.centre_name, "notes": (*notes, *self.prior_notes)}
        for note in notes:
            warn(note)
        return labelled(frame, self.limit)

    def _on_scale(self, values: np.ndarray) -> np.ndarray:
        origin, unit = _SCALES[self.scale]
        return (origin if self.origin is None else float(self.origin)) + unit * values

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
        if isinstance(self.limit, Hierarchical):
            if not variances_are_exact(len(self.teams), len(self.limit.estimate)):
                notes.append(
                    Message(
                        f"With more than {DENSE_INVERSE_LIMIT:,} teams, the standard errors are "
                        "estimated from random draws, typically to within a few percent.",
                        *("Exact ones come from ", _CHOSEN, f" for up to {SOLVE_LIMIT:,} teams."),
                    )
                )
            return self.limit.errors(self.contrasts, self.shift)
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
        if isinstance(level, Joint) and not isinstance(self.limit, Hierarchical):
            if level.by_team or len(self.centre) > 1:  # Otherwise these are pairs like any other.
                groups = existence_of(self.diagnosis).groups
                outsiders = self.model.n_teams - groups.sizes[groups.of_team[self.centre[0]]]
                level = replace(level, guards=max(int(outsiders), 1))
            if level.by_team:
                return team_ends(self.limit.unpenalised, self.contrasts, shift, level)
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
