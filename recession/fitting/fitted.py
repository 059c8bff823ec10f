"""`Fit`: the questions that a fitted model answers."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from recession.display import Block, blocks_of
from recession.existence.diagnosis import existence_of
from recession.fitting.comparisons import PairAnswers
from recession.fitting.covariance import ErrorMethod
from recession.fitting.hierarchy.limit import Hierarchical, fitted_model, hierarchy_of
from recession.fitting.joint import interval_options as interval_options
from recession.fitting.lcm import LCM
from recession.fitting.replay import replay
from recession.fitting.standings import TeamAnswers
from recession.fitting.summary import Summary, summarise, with_tests
from recession.fitting.table import Abilities, labelled
from recession.games.games import Games
from recession.models.model import Model
from recession.numerics.families import Logit
from recession.numerics.threads import one_thread
from recession.results import Estimate, copied
from recession.wording import Message, listed


@one_thread
@dataclass(frozen=True, eq=False, repr=False)
class Fit(TeamAnswers, PairAnswers):
    """A fitted Bradley-Terry model. Made by `fit`. Errors and bounds are computed when asked for.

    Attributes
    ----------
    diagnosis : Diagnosis
        Of the games themselves, whatever the penalty.
    penalty : None, "auto", "firth" or float
        As it was given to `fit`.

    Notes
    -----
    Without a penalty, a value is finite, infinite (with a one-sided bound) or not identified
    (`nan`). In a hierarchical fit every value is finite: an estimate is a posterior mean, `se` a
    posterior standard deviation, and an interval lies between two posterior quantiles.

    Examples
    --------
    >>> import recession as rc
    >>> games = rc.example("league")
    >>> rc.fit(games).contrast("ants", "cows").estimate
    inf
    >>> round(rc.fit(games, penalty="auto").contrast("ants", "cows").estimate, 1)
    3.2
    """

    @property
    def loglik(self) -> float:
        """The log likelihood, game by game and without any penalty; at a limit, its supremum."""
        return 0.0 - self._limit.loss

    @property
    def deviance(self) -> float:
        """Against a saturated model of the rows of the diagnosis's `linearity`.

        For rankings, weighted games and the hierarchical fit it is no measure of fit, and is not
        printed.
        """
        return self._limit.deviance

    @property
    def df_resid(self) -> int:
        """The deviance's degrees of freedom: free rows less the rank of their design."""
        return self._limit.df_resid

    @property
    def errors(self) -> ErrorMethod:
        """What the standard errors allow for: draws, weights, clusters or nothing."""
        return self._limit.allowance.described()

    @property
    def ability_sd(self) -> Estimate | None:
        """The spread of abilities that a hierarchical fit learnt; None for any other fit.

        It is the posterior median of their standard deviation, in log odds, with a 95% interval.
        With team covariates it is that of the teams' own effects.
        """
        return self._limit.posterior.spread() if isinstance(self._limit, Hierarchical) else None

    @copied
    def table(self) -> pd.DataFrame:
        """Every team, best first, as `abilities` gives them by default."""
        return self.abilities()

    @copied
    def coefficients(self) -> pd.DataFrame:
        """Home advantage, covariates and draw, as `coefficient_intervals` gives them by default."""
        return self.coefficient_intervals()

    def coefficient_intervals(
        self, confidence_level: float = 0.95, method: str = "geyer", simultaneous: bool = False
    ) -> pd.DataFrame:
        """A row for home advantage, the draw coefficient and each covariate.

        Parameters
        ----------
        confidence_level, method, simultaneous
            As for `contrast`.

        Returns
        -------
        pandas.DataFrame
            `estimate`, `se`, `low` and `high`, in log odds. A coefficient can be infinite or not
            identified, like a contrast. In a hierarchical fit, ``attrs["notes"]`` names those that
            rest on the prior alone.

        Raises
        ------
        InputError
            If an option is unknown.

        Examples
        --------
        >>> import recession as rc
        >>> games = rc.simulate_season([1.0, 0.5, 0.0, -1.0], games_per_pair=20, home=0.8, rng=1)
        >>> rc.fit(games, home=True).coefficient_intervals(0.9).loc["home"].round(2).tolist()
        [0.77, 0.23, 0.39, 1.15]
        """
        names, rows, limit = self._model.extra_names, self._model.term_rows, self._limit
        found = limit.intervals(rows, self._level(confidence_level, method, simultaneous))
        frame = pd.DataFrame(found._asdict(), pd.Index(names, dtype=object))
        frame.attrs["notes"] = ()
        if isinstance(limit, Hierarchical) and len(unseen := frame.index[limit.prior_only(rows)]):
            frame.attrs["notes"] = (
                Message(f"The games do not identify {listed(unseen)}: only the prior does."),
            )
        order = sorted(names, key=lambda name: (name != "home", name != "draw"))
        return labelled(frame.loc[order], limit)

    def summary(
        self, *, teams: Iterable[Any] | None = None, anchor: Any = None, limiting: bool = True
    ) -> Summary:
        """The z and p values, the null deviance, the AIC and the residuals.

        Parameters
        ----------
        teams : iterable, optional
            List only these teams, after the other coefficients.
        anchor : team, optional
            The team that abilities are tested against, in place of the main group's mean.
        limiting : bool
            Where some games are fixed, give the figures of the limiting model. Otherwise count all
            games and coefficients, as is needed to compare the AIC of models that fix other games.

        Returns
        -------
        Summary
            Its null model has every coefficient at 0. A residual is of a pairing, and positive
            where the first side did better than expected. A hierarchical fit has no z or p values.

        Raises
        ------
        InputError
            If a team is unknown.

        References
        ----------
        C. J. Geyer, technical report on the Bradley-Terry model as an example of generic directions
        of recession, section 7.

        Examples
        --------
        >>> import recession as rc
        >>> s = rc.fit(rc.example("league")).summary(anchor="foxes")
        >>> round(s.null_deviance, 3), s.df_null, round(s.aic, 3)
        (13.863, 11, 21.709)
        >>> s.table.loc["beetles"].round(3).tolist()
        [3.024, 1.487, 2.034, 0.042]
        """
        model, limit, notes = self._model, self._limit, list[str]()
        own = Abilities.of(self.diagnosis, limit, teams, "logit", anchor)
        table = with_tests(limit, own.contrasts, own.estimates(notes), own.shift).iloc[own.order]
        if names := list(model.extra_names):
            terms = self.coefficients
            table = pd.concat([with_tests(limit, model.term_rows, terms.loc[names]), table])
        if isinstance(limit, Hierarchical):
            table = table.assign(z=np.nan, pvalue=np.nan)
            notes += ["A posterior has no z or p values: use its intervals.", *own.prior_notes]
        pairings = model.frame(model.pairing_of_cell).drop(columns="games")
        noun = "pairing" if isinstance(model.likelihood.family, Logit) else "outcome"
        index = pd.MultiIndex.from_frame(pairings)
        found = summarise(limit, table, index, limiting, noun, regression=False)
        origin = f"Abilities are measured from {own.centre_name}."
        instead = loglik_line(self) if _without_deviance(self) else ""
        if instead and model.weights is None and self.penalty is None:
            instead += f" AIC {found.aic:.3f}."
        return replace(found, notes=(origin, *notes, *found.notes), _instead=instead)

    def simulate(self, rng: Any = None) -> Games:
        """Play the same schedule again, at the fit's estimate.

        Parameters
        ----------
        rng : int or numpy.random.Generator, optional
            The source of the results.

        Returns
        -------
        Games
            Fixed results repeat, unless the fit has a penalty. Only Davidson's model gives draws.

        Raises
        ------
        InputError
            If a pairing has a fractional number of games.

        Examples
        --------
        >>> import recession as rc
        >>> rc.fit(rc.example("league")).simulate(rng=1)
        56 games, 8 teams
        """
        return replay(self._model, self._limit, rng)

    def _blocks(self) -> Iterable[Block]:
        yield from blocks_of(self.diagnosis)
        if (spread := self.ability_sd) is not None:
            yield (
                "Hierarchical fit: these are posterior means, not maximum likelihood estimates. "
                f"The {'effects of teams' if self._model.slopes else 'abilities'} have a standard "
                f"deviation of {spread.estimate:.3g} (95% interval {spread.low:.3g} to "
                f"{spread.high:.3g})."
            )
        else:
            if self.penalty is not None:
                yield f"With a {self._limit.label}, these are not maximum likelihood estimates."
            yield loglik_line(self)
        yield from filter(None, [self.errors.sentence, *self.errors.notes])
        for frame in (self.table, *([self.coefficients] if self._model.extra_names else [])):
            yield frame
            yield from frame.attrs["notes"]


def loglik_line(fitted: Fit) -> str:
    """The log likelihood in words, with the deviance where that measures the fit."""
    rest = f"; deviance {fitted.deviance:.3f} on {fitted.df_resid:,} df"
    return f"Log likelihood {fitted.loglik:.4f}{_without_deviance(fitted) or rest + '.'}"


def _without_deviance(fitted: Fit) -> str:
    """How that line ends where the deviance has no degrees of freedom to be held against."""
    if fitted.penalty == "auto":
        return " at the posterior mean."
    if model_of(fitted).weights is not None:
        return ", weighted."
    # Nearly each ranking is unique, so a saturated model of them says nothing.
    return "." if fitted.diagnosis.games.kind == "rankings" else ""


def lcm_of(fitted: Fit) -> LCM:
    return fitted._limit  # noqa: SLF001


def model_of(fitted: Fit) -> Model:
    """The model whose rows are contrasts of `lcm_of` the same fit."""
    return fitted_model(existence_of(fitted.diagnosis).model, lcm_of(fitted))


def unpenalised_of(fitted: Fit) -> Fit:
    """The fit without its penalty. The two share their work."""
    if fitted.penalty is None:
        return fitted
    return Fit(fitted.diagnosis, None, lcm_of(fitted).unpenalised)


@one_thread
def hierarchical_of(fitted: Fit) -> Fit:
    """The hierarchical fit of the same model. The two share their work."""
    if fitted.penalty == "auto":
        return fitted
    return Fit(fitted.diagnosis, "auto", hierarchy_of(model_of(fitted), lcm_of(fitted)))
