"""The methods of `Fit` that compare two sides."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError, NotApplicableError, check_choice
from recession.existence.diagnosis import existence_of
from recession.fitting.answering import Answering
from recession.fitting.bounds import as_matrix, fixed_bounds
from recession.fitting.hierarchy.limit import Hierarchical, is_posterior
from recession.fitting.matches import check_matrix_size, match, win_matrix
from recession.fitting.outcomes import as_probabilities, outcome_intervals
from recession.fitting.table import Abilities, labelled
from recession.models.model import OUTCOMES
from recession.numerics.threads import one_thread
from recession.results import Estimate
from recession.wording import Option


@one_thread
class PairAnswers(Answering):
    def contrast(
        self,
        a: Any,
        b: Any,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
    ) -> Estimate:
        """The ability of one side less that of another, in log odds, whether or not they met.

        Parameters
        ----------
        a, b : team, or list of players
            With team covariates, a team need not have played.
        confidence_level : float
            Between 0 and 1.
        method : {"geyer", "profile"}
            A Wald interval or Geyer's bound (in a hierarchical fit, posterior quantiles), or a
            profile interval or bound.
        simultaneous : bool
            Make the interval hold for all pairs at once, whatever `method` says.

        Returns
        -------
        Estimate
            Infinite, with a one-sided bound, where the likelihood keeps rising, and `nan` where it
            says nothing. In a hierarchical fit it is finite, and its `method` says "prior alone"
            if no results on this schedule could have identified it.

        Raises
        ------
        InputError
            If a team or an option is unknown.

        Examples
        --------
        >>> import recession as rc
        >>> f = rc.fit(rc.example("league"))
        >>> f.contrast("beetles", "foxes")
        3.02375 (se 1.48652), 95% interval 0.110219 to 5.93728 [Wald]
        >>> f.contrast("ants", "cows")
        inf, 95% interval 0.499271 to inf [Geyer]
        """
        level, row = self._level(confidence_level, method, simultaneous), match(self._model, a, b)
        return self._single(self._limit.intervals(row, level), level, row)

    def predict(
        self,
        a: Any,
        b: Any,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        at: Any = None,
        covariates: Mapping[str, Any] | None = None,
        outcome: str = "win",
    ) -> Estimate:
        """The probability that one side beats another.

        Parameters
        ----------
        a, b : team, or list of players
            With team covariates, a team need not have played.
        confidence_level, method, simultaneous
            As for `contrast`.
        at : team, optional
            The home side. By default the venue is neutral.
        covariates : mapping, optional
            Each covariate's value, as an advantage to `a`; 0 where not given.
        outcome : {"win", "draw", "loss"}
            For `a`. A draw needs ``ties="davidson"``.

        Returns
        -------
        Estimate
            With ``ties="half"`` a draw counts as half a win, so this is an expected score.

        Raises
        ------
        InputError
            If a team, covariate or option is unknown, or the model has no venue or no draws.

        Notes
        -----
        The limiting model answers 0 or 1 wherever a difference is infinite, which is no forecast.
        A hierarchical fit averages the probability over its posterior, so the less it knows, the
        nearer it stays to a half.

        Examples
        --------
        >>> import recession as rc
        >>> games = rc.example("league")
        >>> rc.fit(games).predict("ants", "cows").estimate
        1.0
        >>> round(rc.fit(games, penalty="auto").predict("ants", "cows").estimate, 2)
        0.9
        """
        check_choice("outcome", outcome, OUTCOMES)
        level, limit = self._level(confidence_level, method, simultaneous), self._limit
        game = match(self._model, a, b, at, covariates)
        if outcome not in self._model.outcomes:
            raise InputError(
                "This model gives no probability of a draw.",
                *("Fit with ", Option("ties", "davidson"), "."),
            )
        which = np.array([OUTCOMES.index(outcome)])
        if not isinstance(limit, Hierarchical):
            found = as_probabilities(outcome_intervals(self._model, limit, game, which, level))
            return self._single(found, level, game)
        found = limit.forecasts(game, which, level)
        if not is_posterior(level):
            row = limit.without_effects(game)
            own = outcome_intervals(self._plain_model, limit.unpenalised, row, which, level)
            found = as_probabilities(own)._replace(estimate=found.estimate, se=found.se)
        return self._single(found, level, game)

    def win_probabilities(self, *, teams: Iterable[Any] | None = None) -> pd.DataFrame:
        """The chance that the row beats the column at a neutral venue, as `predict` gives it.

        Parameters
        ----------
        teams : iterable, optional
            Only these.

        Returns
        -------
        pandas.DataFrame
            Best team first, with `nan` where a chance is not identified. In a hierarchical fit,
            ``attrs["notes"]`` names the teams that only the prior compares with the main group.

        Raises
        ------
        TooLargeError
            For more than 5,000 teams.

        Examples
        --------
        >>> import recession as rc
        >>> chances = rc.fit(rc.example("league")).win_probabilities()
        >>> chances.loc["cows", ["ants", "dogs", "hogs"]].round(2).tolist()
        [0.0, 0.91, 1.0]
        """
        abilities = Abilities.of(self.diagnosis, self._limit, teams, "logit", None)
        chosen = abilities.teams[abilities.order]
        labels = self._model.index.labels[chosen]
        matrix = win_matrix(self._model, self._limit, chosen)
        frame = pd.DataFrame(matrix, labels, labels.rename(None))
        frame.attrs["notes"] = abilities.prior_notes
        return labelled(frame, self._limit)

    def bounds(
        self,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        teams: Iterable[Any] | None = None,
    ) -> pd.DataFrame:
        """One-sided bounds for the pairings that are fixed at their results.

        Parameters
        ----------
        confidence_level, method, simultaneous
            As for `contrast`.
        teams : iterable, optional
            Only the pairings in which one of these plays.

        Returns
        -------
        pandas.DataFrame
            `winner`, `loser`, `games`, and lower bounds on the winner's `difference` (log odds),
            `probability` and `expected_wins`. With Davidson a row is instead an `outcome` for
            `first` against `second` that is ruled out, and `probability` is an upper bound. It has
            no rows where the maximum likelihood estimate exists.

        Raises
        ------
        TooLargeError
            If the bounds would take more than some minutes.

        Notes
        -----
        These are the unpenalised fit's, whatever the penalty. The results choose which pairings get
        a bound, so far more than 5% of the default bounds are wrong. To make a claim, use
        ``simultaneous=True``, or ``abilities(simultaneous="teams")``.

        References
        ----------
        C. J. Geyer, technical report on the Bradley-Terry model as an example of generic directions
        of recession, section 9.

        Examples
        --------
        >>> import recession as rc
        >>> bounds = rc.fit(rc.example("league")).bounds(teams=["ants"])
        >>> bounds.set_index("loser")["expected_wins"][["beetles", "cows"]].round(3).tolist()
        [0.893, 1.245]
        """
        level, model = self._level(confidence_level, method, simultaneous), self._plain_model
        return fixed_bounds(model, self._limit.unpenalised, model.index.locate_all(teams), level)

    def bounds_matrix(
        self,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        teams: Iterable[Any] | None = None,
    ) -> pd.DataFrame:
        """`bounds` as Geyer's Table 3: the row's expected wins in its fixed games with the column.

        Parameters
        ----------
        confidence_level, method, simultaneous
            As for `contrast`.
        teams : iterable, optional
            Only these rows and columns.

        Returns
        -------
        pandas.DataFrame
            An entry is a lower bound where the row won, an upper bound where it lost, and `nan`
            where the two have no fixed games.

        Raises
        ------
        NotApplicableError
            With Davidson's draws, rankings or lineups.
        TooLargeError
            For more than 5,000 teams.

        Examples
        --------
        >>> import recession as rc
        >>> matrix = rc.fit(rc.example("league")).bounds_matrix(teams=["ants", "cows"])
        >>> matrix.to_numpy().round(3)
        array([[  nan, 1.245],
               [0.755,   nan]])
        """
        model = self._plain_model
        if model.davidson:
            raise NotApplicableError(
                "With Davidson's draws the bounds are on outcomes, not wins. Use bounds()."
            )
        if (kind := model.games.kind) != "pairs":
            raise NotApplicableError(f"A matrix of wins does not suit {kind}. Use bounds().")
        chosen = model.index.locate_all(teams)
        check_matrix_size(len(chosen))
        groups = existence_of(self.diagnosis).groups.of_team[chosen]
        labels = model.index.labels[chosen[np.argsort(groups, kind="stable")]]
        return as_matrix(self.bounds(confidence_level, method, simultaneous, teams=labels), labels)
