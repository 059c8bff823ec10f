"""`Fit`: the questions that a fitted model answers."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from recession.display import Block, Displayed, blocks_of
from recession.errors import InputError, NotApplicableError, check_choice
from recession.existence.diagnosis import Diagnosis, existence_of
from recession.fitting.bounds import as_matrix, fixed_bounds
from recession.fitting.covariance import ErrorMethod
from recession.fitting.lcm import LCM, IntervalOptions, Intervals
from recession.fitting.matches import check_matrix_size, match, win_matrix
from recession.fitting.outcomes import as_probabilities, outcome_intervals
from recession.fitting.ranks import rank_ends
from recession.fitting.replay import replay
from recession.fitting.table import Abilities, labelled
from recession.games.games import Games, index_of
from recession.models.model import OUTCOMES, Model
from recession.results import Estimate, copied
from recession.wording import Option


@dataclass(frozen=True, eq=False, repr=False)
class Fit(Displayed):
    """A fitted Bradley-Terry model. Made by `fit`. Errors and bounds are computed when asked for.

    Methods that give intervals share three options. `confidence_level` lies between 0 and 1.
    `method` is "geyer" (a Wald interval around a finite estimate, Geyer's bound beside an infinite
    one) or "profile" (every coefficient may move). `simultaneous=True` gives profile intervals
    that hold for all pairs of teams at once, whatever `method` says.

    Attributes
    ----------
    diagnosis : Diagnosis
        Of the games themselves, whatever the penalty.
    penalty : None, "firth" or float
    """

    diagnosis: Diagnosis
    penalty: str | float | None
    _limit: LCM

    @property
    def loglik(self) -> float:
        """The log likelihood, game by game and without any penalty; at a limit, its supremum."""
        return 0.0 - self._limit.loss

    @property
    def deviance(self) -> float:
        """Against a saturated model of the rows of the diagnosis's `linearity`."""
        return self._limit.deviance

    @property
    def df_resid(self) -> int:
        """The deviance's degrees of freedom: free rows less the rank of their design."""
        return self._limit.df_resid

    @property
    def errors(self) -> ErrorMethod:
        """What the standard errors allow for: draws, weights, clusters or nothing."""
        return self._limit.allowance.described()

    @copied
    def table(self) -> pd.DataFrame:
        """Every team, best first, as `abilities` gives them by default."""
        return self.abilities()

    @copied
    def coefficients(self) -> pd.DataFrame:
        """Home advantage, covariates and draw, as `coefficient_intervals` gives them by default."""
        return self.coefficient_intervals()

    def abilities(
        self,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        teams: Iterable[Any] | None = None,
        scale: str = "logit",
        anchor: Any = None,
    ) -> pd.DataFrame:
        """A row for each team, or each of `teams`: its group, record, ability and interval.

        `ability` is measured from the mean of the main group, or from `anchor`: `inf` above it,
        `-inf` below it and `nan` where not comparable. `within_group` is the limiting model's
        coefficient, centred in the team's own group. `scale` is "logit" or "elo". Where errors or
        bounds are left out for their cost, a warning and ``attrs["notes"]`` say so.
        """
        level = self._level(confidence_level, method, simultaneous)
        return Abilities.of(self.diagnosis, self._limit, teams, scale, anchor).table(
            level, teams is None
        )

    def coefficient_intervals(
        self, confidence_level: float = 0.95, method: str = "geyer", simultaneous: bool = False
    ) -> pd.DataFrame:
        """A row for "home", each covariate and "draw": `estimate`, `se`, `low` and `high`."""
        names, contrasts = self._model.extra_names, self._model.term_rows
        found = self._limit.intervals(
            contrasts, self._level(confidence_level, method, simultaneous)
        )
        frame = pd.DataFrame(found._asdict(), pd.Index(names, dtype=object))
        return labelled(
            frame.loc[sorted(names, key=lambda name: (name != "home", name != "draw"))], self._limit
        )

    def contrast(
        self,
        a: Any,
        b: Any,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
    ) -> Estimate:
        """The ability of `a` less that of `b`, in log odds, whether or not they met.

        Examples
        --------
        >>> import recession as rc
        >>> f = rc.fit(rc.example("league"))
        >>> f.contrast("beetles", "foxes")
        3.02375 (se 1.48652), 95% interval 0.110219 to 5.93728 [Wald]
        >>> f.contrast("ants", "cows")
        inf, 95% interval 0.499271 to inf [Geyer]
        """
        level = self._level(confidence_level, method, simultaneous)
        return self._single(self._limit.intervals(match(self._model, a, b), level), level)

    def predict(
        self,
        a: Any,
        b: Any,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        at: Any = None,
        covariates: Mapping[str, float] | None = None,
        outcome: str = "win",
    ) -> Estimate:
        """The probability that `a` beats `b`; with Davidson and ``outcome="draw"``, of a draw.

        `at` is the home team; by default the venue is neutral. `covariates` are advantages to
        `a`, and 0 where not given. With ``ties="half"`` a draw counts as half a win.
        """
        check_choice("outcome", outcome, OUTCOMES)
        level, game = (
            self._level(confidence_level, method, simultaneous),
            match(self._model, a, b, at, covariates),
        )
        if outcome not in self._model.outcomes:
            raise InputError(
                "This model gives no probability of a draw.",
                *("Fit with ", Option("ties", "davidson"), "."),
            )
        which = np.array([OUTCOMES.index(outcome)])
        logits = outcome_intervals(self._model, self._limit, game, which, level)
        return self._single(as_probabilities(logits), level)

    def bounds(
        self,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        teams: Iterable[Any] | None = None,
    ) -> pd.DataFrame:
        """One-sided bounds for the fixed pairings, or those of `teams` (Geyer, section 9).

        The columns are `winner`, `loser`, `games`, and lower bounds on the winner's `difference`
        (log odds), `probability` and `expected_wins`. With Davidson a row is instead an `outcome`
        for `first` against `second` that is ruled out, and `probability` is an upper bound.
        Bounds come from the likelihood alone, so no penalty changes them.
        """
        level = self._level(confidence_level, method, simultaneous)
        return fixed_bounds(
            self._model, self._limit.unpenalised, self._model.index.locate_all(teams), level
        )

    def bounds_matrix(
        self,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        teams: Iterable[Any] | None = None,
    ) -> pd.DataFrame:
        """`bounds` as Geyer's Table 3: the row's expected wins in its fixed games with the column.

        An entry is a lower bound where the row won, an upper bound where it lost, and
        otherwise `nan`.
        """
        if self._model.davidson:
            raise NotApplicableError(
                "With Davidson's draws the bounds are on outcomes, not wins. Use bounds()."
            )
        games = self._model.games
        if games.kind != "pairs":
            raise NotApplicableError(f"A matrix of wins does not suit {games.kind}. Use bounds().")
        chosen = index_of(games).locate_all(teams)
        check_matrix_size(len(chosen))
        labels = index_of(games).labels[
            chosen[np.argsort(existence_of(self.diagnosis).groups.of_team[chosen], kind="stable")]
        ]
        return as_matrix(self.bounds(confidence_level, method, simultaneous, teams=labels), labels)

    def covariance(self, teams: Iterable[Any] | None = None) -> pd.DataFrame:
        """The covariance of abilities centred in their group: the main one, or that of `teams`."""
        games, groups = self._model.games, existence_of(self.diagnosis).groups
        chosen = groups.members(groups.main) if teams is None else index_of(games).locate_all(teams)
        if not len(chosen):
            raise InputError("No team was chosen. Name at least one.")
        check_matrix_size(len(chosen))
        apart = chosen[groups.of_team[chosen] != groups.of_team[chosen[0]]]
        if apart.size:
            raise NotApplicableError(
                f"{games.teams[chosen[0]]!r} and {games.teams[apart[0]]!r} are in different "
                "groups, so their difference is infinite or not identified. Choose one group."
            )
        centre = groups.members(groups.of_team[chosen[0]])
        abilities = Abilities(self.diagnosis, self._limit, chosen, centre, "logit")
        matrix = self._limit.covariance.matrix(abilities.contrasts, abilities.shift)
        return labelled(
            pd.DataFrame(matrix, index_of(games).labels[chosen], index_of(games).labels[chosen]),
            self._limit,
        )

    def rank_intervals(
        self, confidence_level: float = 0.95, *, teams: Iterable[Any] | None = None
    ) -> pd.DataFrame:
        """The `best` and `worst` rank that each team, or each of `teams`, may have; 1 is the top.

        They hold for all teams at once, and rest on Wald intervals inside a group and profile
        bounds between groups. They come from the likelihood alone, so no penalty changes them.
        """
        abilities = Abilities.of(self.diagnosis, self._limit.unpenalised, teams, "logit", None)
        chosen = abilities.teams[abilities.order]
        best, worst = rank_ends(
            self._model,
            self._limit.unpenalised,
            chosen,
            self._level(confidence_level, "profile", True),
        )
        return pd.DataFrame({"best": best, "worst": worst}, self._model.index.labels[chosen])

    def win_probabilities(self, *, teams: Iterable[Any] | None = None) -> pd.DataFrame:
        """The chance that the row beats the column at a neutral venue; `nan` if not identified."""
        abilities = Abilities.of(self.diagnosis, self._limit, teams, "logit", None)
        chosen = abilities.teams[abilities.order]
        labels = self._model.index.labels[chosen]
        return labelled(
            pd.DataFrame(win_matrix(self._model, self._limit, chosen), labels, labels.rename(None)),
            self._limit,
        )

    def ratings(self, scale: str = "elo", anchor: Any = None) -> pd.Series:
        """Every team's ability, best first, without the cost of errors and bounds.

        On the "elo" scale, 400 points are odds of 10 to 1, and the main group's mean or the
        `anchor` team has 1500. On the "logit" scale it has 0.
        """
        return Abilities.of(self.diagnosis, self._limit, None, scale, anchor).ratings()

    def simulate(self, rng: Any = None) -> Games:
        """Play the same schedule again. Fixed results repeat; only Davidson's model gives draws."""
        return replay(self._model, self._limit, rng)

    @property
    def _model(self) -> Model:
        return existence_of(self.diagnosis).model

    def _level(self, confidence_level: float, method: str, simultaneous: bool) -> IntervalOptions:
        return interval_options(self._model, confidence_level, method, simultaneous)

    def _single(self, found: Intervals, level: IntervalOptions) -> Estimate:
        estimate, se, low, high = (float(column[0]) for column in found)
        method = "" if np.isnan(estimate) else level.name(finite=not np.isnan(se))
        if method and level.profile and self.penalty is not None:
            method = f"unpenalised {method}"
        if method == "Wald" and self.errors.kind == "bootstrap":
            method = "percentile"
        allowing = (
            self._limit.allowance.label if np.isfinite(estimate) or self.errors.cluster else ""
        )
        return Estimate(
            estimate,
            se,
            low,
            high,
            level.confidence,
            ", ".join(filter(None, [method, method and allowing, self._limit.label])),
        )

    def _blocks(self) -> Iterable[Block]:
        yield from blocks_of(self.diagnosis)
        if self.penalty is not None:
            yield f"With a {self._limit.label}, these are not maximum likelihood estimates."
        deviance = f"deviance {self.deviance:.3f} on {self.df_resid:,} df"
        yield f"Log likelihood {self.loglik:.4f}; {deviance}."
        yield from filter(None, [self.errors.sentence, *self.errors.notes])
        table = self.table
        yield table
        yield from table.attrs["notes"]
        if self._model.extra_names:
            yield self.coefficients


def lcm_of(fitted: Fit) -> LCM:
    return fitted._limit  # noqa: SLF001


def model_of(fitted: Fit) -> Model:
    return existence_of(fitted.diagnosis).model


def interval_options(
    model: Model, confidence_level: float, method: str, simultaneous: bool
) -> IntervalOptions:
    """Where they are simultaneous, over both ends of every pair of teams and every other term."""
    statements = model.n_teams * (model.n_teams - 1) + 2 * len(model.extra_names)
    return IntervalOptions.of(confidence_level, method, simultaneous, statements)
