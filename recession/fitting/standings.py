"""The methods of `Fit` that answer with a row for each team."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd

from recession.errors import InputError, NotApplicableError, warn
from recession.existence.diagnosis import existence_of
from recession.fitting.answering import Answering
from recession.fitting.hierarchy.limit import Hierarchical
from recession.fitting.matches import check_matrix_size
from recession.fitting.quasi import quasi_variances
from recession.fitting.ranks import rank_ends
from recession.fitting.table import Abilities, labelled
from recession.numerics.threads import one_thread
from recession.wording import Message, listed


@one_thread
class TeamAnswers(Answering):
    def abilities(
        self,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool | Literal["teams"] = False,
        *,
        teams: Iterable[Any] | None = None,
        scale: str = "logit",
        anchor: Any = None,
        anchor_value: float | None = None,
    ) -> pd.DataFrame:
        """A row for each team, best first: its group, record, ability and interval.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        method : {"geyer", "profile"}
            Wald intervals and Geyer's bounds (in a hierarchical fit, posterior quantiles), or
            profile intervals and bounds.
        simultaneous : bool or "teams"
            "teams" gives intervals and bounds that hold for all teams at once. These are the bounds
            to quote. True gives wider ones, at a level split over all pairs. Both ignore `method`.
        teams : iterable, optional
            Only these. Their rows are the same as in the whole table.
        scale : {"logit", "elo"}
            Log odds, or points of which 400 are odds of 10 to 1.
        anchor : team, optional
            The team to measure from, in place of the main group's mean.
        anchor_value : float, optional
            The ability of the anchor, or of that mean: by default 0, or 1500 on the Elo scale.

        Returns
        -------
        pandas.DataFrame
            Indexed by team, with `group`, `level`, `wins`, `draws`, `losses`, `ability`, `se`,
            `low`, `high` and `within_group`, the limiting model's coefficient centred in the team's
            own group. A hierarchical fit adds `prior_only`, true where no games link the team to
            the main group or anchor. ``attrs["centre"]`` names the origin, and ``attrs["notes"]``
            says what was left out or estimated for its cost.

        Raises
        ------
        InputError
            If an option or a team is unknown.
        TooLargeError
            If the bounds that were asked for would take more than some minutes.

        Notes
        -----
        Without a penalty, `ability` is `inf` above the origin, `-inf` below it and `nan` where the
        two are not comparable. Beside an infinite ability the interval is one-sided. A hierarchical
        fit measures from the mean of all teams if the main group has no more than half of them.
        docs/leaderboard.md has the formulas, and says which error rates are proved.

        Examples
        --------
        >>> import recession as rc
        >>> f = rc.fit(rc.example("league"))
        >>> f.abilities().loc["ants", ["ability", "low"]].round(2).tolist()
        [inf, 1.63]
        >>> f.abilities(simultaneous="teams").loc["ants", ["ability", "low"]].round(2).tolist()
        [inf, 0.54]
        """
        level = self._level(confidence_level, method, simultaneous, by_team=True)
        abilities = Abilities.of(self.diagnosis, self._limit, teams, scale, anchor, anchor_value)
        return abilities.table(level, teams is None)

    def ratings(
        self, scale: str = "elo", anchor: Any = None, anchor_value: float | None = None
    ) -> pd.Series:
        """Every team's ability, best first, without the cost of errors and bounds.

        Parameters
        ----------
        scale : {"elo", "logit"}
            Points of which 400 are odds of 10 to 1, or log odds.
        anchor : team, optional
            The team to measure from, in place of the main group's mean.
        anchor_value : float, optional
            The rating of the anchor, or of that mean: by default 1500, or 0 in log odds.

        Returns
        -------
        pandas.Series
            The column `ability` of `abilities`, with the same infinite and missing values.

        Raises
        ------
        InputError
            If the scale or the anchor is unknown, or `anchor_value` is no finite number.

        Examples
        --------
        >>> import recession as rc
        >>> f = rc.fit(rc.example("league"))
        >>> f.ratings(anchor="foxes", anchor_value=1000).round().tolist()
        [inf, 1525.0, 1401.0, 1097.0, 1000.0, 1000.0, -inf, -inf]
        """
        return Abilities.of(
            self.diagnosis, self._limit, None, scale, anchor, anchor_value
        ).ratings()

    def covariance(self, teams: Iterable[Any] | None = None) -> pd.DataFrame:
        """The covariance of abilities, in log odds, centred in their group.

        Parameters
        ----------
        teams : iterable, optional
            Teams of one group; by default the main group. A hierarchical fit takes any teams, by
            default all, and centres them as `abilities` does.

        Returns
        -------
        pandas.DataFrame
            A row and a column for each team. It allows for whatever `errors` does.

        Raises
        ------
        NotApplicableError
            If two of the teams are in different groups, so that their difference has no variance.
        TooLargeError
            For more than 5,000 teams.

        Examples
        --------
        >>> import recession as rc
        >>> rc.fit(rc.example("league")).covariance(["beetles", "cows"]).to_numpy().round(2)
        array([[0.93, 0.03],
               [0.03, 0.67]])
        """
        abilities = self._comparable(teams)
        check_matrix_size(len(abilities.teams))
        matrix = self._limit.covariance.matrix(abilities.contrasts, abilities.shift)
        labels = self._model.index.labels[abilities.teams]
        return labelled(pd.DataFrame(matrix, labels, labels), self._limit)

    def quasi_variances(self, teams: Iterable[Any] | None = None) -> pd.DataFrame:
        """An error for each team, from which that of any difference follows by Pythagoras.

        The errors in `abilities` are of a team against the origin, and cannot be combined so.

        Parameters
        ----------
        teams : iterable, optional
            The teams to be compared, as for `covariance`.

        Returns
        -------
        pandas.DataFrame
            Indexed by team, best first, with `ability`, `quasi_se` and `quasi_variance`, in log
            odds. Teams outside the main group have `nan`, unless the fit is hierarchical.
            ``attrs["relative_errors"]`` holds the least and the greatest relative error, over all
            pairs, in the standard error of a difference.

        Raises
        ------
        NotApplicableError
            If the teams are in different groups, or fewer than two of them can differ.
        TooLargeError
            For more than 5,000 teams.

        Warns
        -----
        RecessionWarning
            If some difference's error is missed by over a fifth, or a quasi-variance is negative.
            Its `quasi_se` is then `nan`.

        References
        ----------
        D. Firth and R. X. de Menezes (2004). Quasi-variances. Biometrika 91, 65-80.

        Examples
        --------
        >>> import recession as rc
        >>> f = rc.fit(rc.example("central-1997"))
        >>> q = f.quasi_variances()["quasi_variance"]
        >>> print(round((q["Yakult"] + q["Hanshin"]) ** 0.5, 3))
        0.227
        >>> round(f.contrast("Yakult", "Hanshin").se, 3)
        0.227
        """
        teams = None if teams is None else [teams] if isinstance(teams, str) else list(teams)
        covariance = self.covariance(teams)
        if len(covariance) < 2 or np.ptp(covariance.to_numpy()) <= 0:
            raise NotApplicableError(
                "Quasi-variances need two or more teams whose difference has a standard error."
            )
        values, (least, most) = quasi_variances(covariance.to_numpy())
        ratings = Abilities.of(self.diagnosis, self._limit, teams, "logit", None).ratings()
        q = pd.Series(values, covariance.index).reindex(ratings.index)
        columns = {"ability": ratings, "quasi_se": np.sqrt(q.where(q >= 0)), "quasi_variance": q}
        frame, notes = pd.DataFrame(columns), []
        if (q < 0).any():
            notes.append(Message(f"The quasi-variance of {listed(q.index[q < 0])} is negative."))
        if max(-least, most) > 0.2:
            notes.append(
                Message(
                    "Quasi-variances suit this schedule poorly: they miss the standard errors of "
                    f"differences by {least:+.0%} to {most:+.0%}.",
                    "Compare the pairs that matter directly.",
                )
            )
        for note in notes:
            warn(note)
        frame.attrs = {"relative_errors": (float(least), float(most)), "notes": tuple(notes)}
        return labelled(frame, self._limit)

    def rank_intervals(
        self, confidence_level: float = 0.95, *, teams: Iterable[Any] | None = None
    ) -> pd.DataFrame:
        """The best and the worst rank that each team may have, for all teams at once.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        teams : iterable, optional
            Only these. They are still ranked among all.

        Returns
        -------
        pandas.DataFrame
            Indexed by team, with `best` and `worst`; 1 is the top.

        Raises
        ------
        TooLargeError
            For a group of more than 6,000 teams, or more than 36 million pairs.

        Notes
        -----
        A team is surely above another if the likelihood says so at a level split over all pairs (by
        Wald intervals inside a group and profile bounds between groups), and the hierarchical
        posterior agrees. Firth's penalty and a ridge change nothing. A hierarchical fit uses its
        posterior alone, at that split level.

        Examples
        --------
        >>> import recession as rc
        >>> games = rc.simulate_season({"A": 2.0, "B": 0.0, "C": -0.1}, games_per_pair=30, rng=1)
        >>> rc.fit(games).rank_intervals().loc["A"].tolist()
        [1, 1]
        """
        limit = self._limit if isinstance(self._limit, Hierarchical) else self._limit.unpenalised
        abilities = Abilities.of(self.diagnosis, limit, teams, "logit", None)
        chosen = abilities.teams[abilities.order]
        level = self._level(confidence_level, "profile", True)
        best, worst = rank_ends(self._model, limit, chosen, level)
        frame = pd.DataFrame({"best": best, "worst": worst}, self._model.index.labels[chosen])
        return labelled(frame, limit)

    def _comparable(self, teams: Iterable[Any] | None) -> Abilities:
        """Some teams whose differences are finite, with their centre."""
        names, groups = self._model.games.teams, existence_of(self.diagnosis).groups
        chosen = self._model.index.locate_all(teams)
        if not len(chosen):
            raise InputError("No team was chosen. Name at least one.")
        if isinstance(self._limit, Hierarchical):
            centre = Abilities.of(self.diagnosis, self._limit, None, "logit", None).centre
            return Abilities(self.diagnosis, self._limit, chosen, centre, "logit")
        chosen = groups.members(groups.main) if teams is None else chosen
        apart = chosen[groups.of_team[chosen] != groups.of_team[chosen[0]]]
        if apart.size:
            raise NotApplicableError(
                f"{names[chosen[0]]!r} and {names[apart[0]]!r} are in different groups, so their "
                "difference is infinite or not identified. Choose one group."
            )
        centre = groups.members(groups.of_team[chosen[0]])
        return Abilities(self.diagnosis, self._limit, chosen, centre, "logit")
