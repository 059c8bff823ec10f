"""`Departure` and `Measure`: what `departure` returns."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from recession.arguments import check_whole
from recession.display import Block, Displayed
from recession.errors import InputError, NotApplicableError
from recession.games.labels import locate
from recession.inference.goodness import measures
from recession.inference.goodness.group import GroupUnderTest
from recession.inference.goodness.measures import MATUSITA, ROUNDING, Divergence
from recession.inference.goodness.resampling import Samples, never_varies, pvalues
from recession.inference.goodness.verdicts import deviance_name, verdict, which_to_follow
from recession.numerics.threads import one_thread
from recession.results import Estimate, TestResult, copied, sealed
from recession.wording import Either, Words, counted, listed

_LAMBDA_LIMIT = 1000  # 2 to this power is still a float.


@dataclass(frozen=True, repr=False)
class Measure(Estimate):
    """An `Estimate` of departure, with its place in its law under the model.

    Where the delta method breaks down, `se`, `low` and `high` are `nan` and `method` says why.

    Attributes
    ----------
    pvalue : float
        The share of resamples, the observed season included, with a measure at least as large.
    null_mean : float
        The mean of the resampled measures: what chance alone gives on this schedule.

    Examples
    --------
    >>> import recession as rc
    >>> phi = rc.departure(rc.example("central-2008"), rng=0).phi_star
    >>> round(phi.estimate, 3), round(phi.null_mean, 1)
    (0.294, 0.2)
    """

    pvalue: float = np.nan
    null_mean: float = np.nan

    def _blocks(self) -> Iterable[Block]:
        if np.isnan(self.se):
            yield f"{self.estimate:.6g} [{self.method}]"
        else:
            yield from super()._blocks()
        if not np.isnan(self.pvalue):
            yield f"mean under the model {self.null_mean:.3g}, p = {self.pvalue:.4g}"


@dataclass(frozen=True, eq=False)
class TriadCounts:
    """For each triad, the sum of its resampled M, then the number of seasons in which it has an
    M and in which that reaches the observed one, the observed season included. `largest` is each
    resample's largest M."""

    total: np.ndarray
    defined: np.ndarray
    reached: np.ndarray
    largest: np.ndarray


@one_thread
@sealed
@dataclass(frozen=True, eq=False, repr=False)
class Departure(Displayed):
    """Measures of departure from the Bradley-Terry model. Made by `departure`.

    Attributes
    ----------
    phi_star : Measure
        The Matusita distance between the triads' chances of going round each way and the nearest
        chances that the model allows, scaled to lie between 0 and 1.
    phi_star_star : Measure
        The weighted mean of each triad's own distance M; never above `phi_star`.
    g_squared : TestResult
        The deviance of the group's games, with a resampled p-value.
    method : {"conditional", "bootstrap", "cluster"}
    null_values : DataFrame
        A row for each resample and a column for each of those three; `nan` where a resample has
        no triad with weight.
    teams, left_out : tuple
        The teams that were used, and the others.
    n_games : int
        The games that were used.
    notes : tuple of str
        What was left out, and why.

    Examples
    --------
    >>> import recession as rc
    >>> m = rc.departure(rc.example("central-2008"), rng=0)
    >>> m.phi_star_star.estimate <= m.phi_star.estimate, len(m.triads)
    (True, 20)
    """

    phi_star: Measure
    phi_star_star: Measure
    g_squared: TestResult
    method: str
    null_values: pd.DataFrame
    teams: tuple[Hashable, ...]
    left_out: tuple[Hashable, ...]
    n_games: int
    notes: tuple[str, ...]
    _samples: Samples
    _counts: TriadCounts
    _is_table: bool
    _rival: float = np.nan  # The p-value of the largest singular value, where that was found too.

    @cached_property
    def verdict(self) -> str:
        """The answer in plain words, from the resampled p-value of `phi_star` at the 5% level."""
        phi = self.phi_star
        constant = never_varies(phi.estimate, self.null_values["phi_star"], ROUNDING)
        league, model = self._samples.league, "quasi-symmetry" if self._is_table else "one ranking"
        n_clusters = league.n_clusters if league.tallies else None
        words = verdict("phi-star", phi.pvalue, len(self.null_values), constant, model, n_clusters)
        if np.isnan(phi.null_mean):
            return words
        chance = f"chance alone gives {phi.null_mean:.3f} on average"
        follow = which_to_follow(phi.pvalue, self._rival)
        return f"{words} Phi-star is {phi.estimate:.3f}; {chance}.{follow}"

    @copied
    def triads(self) -> pd.DataFrame:
        """Every triad that was played, the largest M first, and among equals the heaviest.

        `first` over `second` over `third` over `first` is the likelier way round, and has the
        `share` Q / (Q + Q'). `estimate` is M, with the delta method's `se`, `low` and `high`, which
        are `nan` where a pairing was swept or M is 0. `weight` is the triad's part in the measures;
        where it is 0 the wins go round neither way, and M is `nan`. `null_mean` and `pvalue` are
        for a triad chosen in advance; `adjusted_pvalue` allows for having searched them all.
        """
        return self.strongest_triads(len(self._samples.league.triads))

    def power_divergence(self, lam: float) -> Measure:
        """The power-divergence measure for `lam` above -1, judged on the same resamples.

        At 0 it is the limit, the Kullback-Leibler form; at -1/2 it is the square of `phi_star`.

        Parameters
        ----------
        lam : float
            Above -1, and at most 1,000.

        Returns
        -------
        Measure

        Raises
        ------
        InputError
            If `lam` is out of range.

        Examples
        --------
        >>> import recession as rc
        >>> m = rc.departure(rc.example("central-2008"), n_resamples=0)
        >>> round(m.power_divergence(-0.5).estimate ** 0.5, 3)
        0.294
        """
        if not isinstance(lam, Real) or not -1 < float(lam) <= _LAMBDA_LIMIT:
            raise InputError(
                Words(
                    Either("lam", "--lambda"),
                    f" must be a number above -1 and at most {_LAMBDA_LIMIT:,}; got {lam!r}.",
                )
            )
        samples, league, divergence = (
            self._samples,
            self._samples.league,
            measures.power(float(lam)),
        )
        values = [
            measures.weighted_means(league.triads, samples.wins[at], league.games, divergence)
            for at in samples.batches("Measuring the resamples")
        ]
        return describe(samples, np.concatenate(values), divergence, self.phi_star.confidence_level)

    def triad_distance(self, t1: Iterable[Any], t2: Iterable[Any]) -> float:
        """The Matusita distance between two triads, from 0 to sqrt(2 + sqrt(2)) (section 5).

        Parameters
        ----------
        t1, t2 : three labels each
            Each is gone round in the order given, so reversing one changes the distance.

        Returns
        -------
        float

        Raises
        ------
        NotApplicableError
            If a team was left out, two never met, or the wins go round neither way.

        Examples
        --------
        >>> import recession as rc
        >>> m = rc.departure(rc.example("central-2008"), n_resamples=0)
        >>> triad = ["Swallows", "Dragons", "Giants"]
        >>> m.triad_distance(triad, triad), m.triad_distance(triad, triad[::-1]) > 0.5
        (0.0, True)
        """
        return measures.distance(self._shares(t1), self._shares(t2))

    def _shares(self, triad: Any) -> np.ndarray:
        league, positions = self._samples.league, {team: i for i, team in enumerate(self.teams)}
        names = list(triad) if isinstance(triad, Iterable) and not isinstance(triad, str) else []
        for name in names:
            if name in self.left_out:
                raise NotApplicableError(f"{name!r} is outside the group that was measured.")
        teams = [locate(name, positions) for name in names]
        if len(teams) != 3 or len(set(teams)) != 3:
            raise InputError(f"A triad is three different teams; got {triad!r}.")
        chances = np.ones(2)
        for a, b in zip(teams, [*teams[1:], teams[0]], strict=True):
            pair = np.flatnonzero((league.first == min(a, b)) & (league.second == max(a, b)))
            if not pair.size:
                raise NotApplicableError(
                    f"{self.teams[a]!r} and {self.teams[b]!r} have no decisive game, so they are "
                    "in no triad together."
                )
            won, games = league.wins[pair[0]], league.games[pair[0]]
            chances *= np.array([won, games - won] if a < b else [games - won, won]) / games
        if not chances.any():
            raise NotApplicableError(f"The wins of {listed(names)} go round neither way.")
        return chances / chances.sum()

    def strongest_triads(self, count: int) -> pd.DataFrame:
        """The first rows of `triads`, without the cost of naming the rest.

        Parameters
        ----------
        count : int
            The most rows to give.

        Returns
        -------
        DataFrame
            With fewer rows where there are fewer triads.

        Raises
        ------
        InputError
            If `count` is no whole number from 0 up.

        Examples
        --------
        >>> import recession as rc
        >>> m = rc.departure(rc.example("central-2008"), n_resamples=0)
        >>> m.strongest_triads(1).iloc[0, :3].tolist()
        ['Swallows', 'Dragons', 'Giants']
        """
        league, counts, count = self._samples.league, self._counts, check_whole("count", count, 0)
        triads, (won, lost) = league.triads, measures.proportions(league.wins, league.games)
        weights, values, backward = *np.empty((2, len(triads))), np.empty(len(triads), dtype=bool)
        for at, pairs in triads.chunks():
            weights[at], share, other = measures.shares(won, lost, pairs)
            values[at], backward[at] = measures.matusita(share, other), share < other
        values = np.where(weights > 0, _snapped(values), np.nan)
        order = np.lexsort([-weights, -values])[:count]
        pairs, values = triads.pairs[:, order], values[order]
        _, share, other = measures.shares(won, lost, pairs)
        # Appendix 4: the log of Q / Q' is the sum of three independent log odds.
        variances = measures.log_odds_variances(league.wins, league.games)[pairs].sum(axis=0)
        se = np.abs(MATUSITA.slope(share, other)) * np.sqrt(variances)
        se = np.where((values > 0) & (not league.tallies), se, np.nan)
        margin, known = _z(self.phi_star.confidence_level) * se, ~np.isnan(values)
        tested = known & bool(self._samples.n_resamples)
        return triads.frame(league.labels, order, backward).assign(
            estimate=values,
            se=se,
            low=values - margin,
            high=values + margin,
            share=np.where(known, np.maximum(share, other), np.nan),
            weight=weights[order] / weights.sum(),
            null_mean=measures.ratio(counts.total[order], counts.defined[order] - known),
            pvalue=measures.ratio(counts.reached[order], counts.defined[order] * tested),
            adjusted_pvalue=pvalues(values, counts.largest),
        )

    def _table(self) -> pd.DataFrame:
        """The two measures, without the columns that are empty."""
        columns = ["estimate", "se", "low", "high", "null_mean", "pvalue"]
        rows = [[getattr(m, name) for name in columns] for m in (self.phi_star, self.phi_star_star)]
        return pd.DataFrame(rows, ["phi-star", "phi-star-star"], columns).dropna(axis=1, how="all")

    def _blocks(self) -> Iterable[Block]:
        yield self.verdict
        unit = "observation" if self._is_table else "game"
        yield f"{counted(self.n_games, unit)} among {listed(self.teams, 8)} [{self._samples.label}]"
        yield self._table()
        if np.isnan(self.phi_star.se):
            yield f"There is {self.phi_star.method}."
        else:
            yield (
                f"The {100 * self.phi_star.confidence_level:g}% intervals are the delta method's. "
                "They usually exclude 0 even where the model holds, so go by the p-value."
            )
        test, name = (
            self.g_squared,
            deviance_name("G-squared", self._samples.league.scope.has_draws),
        )
        chance = "" if np.isnan(test.pvalue) else f", p = {test.pvalue:.3g}"
        yield f"{name} {test.statistic:.3f}{chance}."
        yield f"Largest M of {counted(len(self._samples.league.triads), 'triad')}:"
        shown = ["first", "second", "third", "estimate", "null_mean", "adjusted_pvalue"]
        yield self.strongest_triads(3)[shown].dropna(subset="estimate").dropna(axis=1, how="all")
        yield from self.notes


def describe(
    samples: Samples,
    values: np.ndarray,
    divergence: Divergence,
    confidence_level: float,
    root: bool = False,
) -> Measure:
    """A measure from its value in every season; `root` if it is the root of the weighted mean."""
    league, null = samples.league, samples.null(values, 1.0)
    estimate, se = float(_snapped(values[0])), np.nan
    fault = _breakdown(league, estimate)
    if not fault:
        slopes = measures.gradient(league.triads, league.wins, league.games, divergence)
        # A swept pair is in no triad by now, so it has no slope.
        se = np.sqrt(np.nansum(slopes**2 * measures.log_odds_variances(league.wins, league.games)))
        se = float(se / (2 * estimate) if root else se)
    margin, known = _z(confidence_level) * se, null[~np.isnan(null)]
    return Measure(
        estimate,
        se,
        estimate - margin,
        estimate + margin,
        float(confidence_level),
        f"no interval: the delta method breaks down {fault}" if fault else "delta method",
        float(pvalues(values[0], null, ROUNDING)),
        float(known.mean()) if known.size else np.nan,
    )


def _breakdown(league: GroupUnderTest, estimate: float) -> str:
    if league.tallies:
        return "with clusters"
    in_triad = np.zeros(len(league.first), dtype=bool)
    for _, pairs in league.triads.chunks():
        in_triad[pairs] = True
    swept = int((in_triad & ((league.wins == 0) | (league.wins == league.games))).sum())
    if swept:
        return f"with {counted(swept, 'swept pairing')}"
    return f"at a measure of {estimate:g}" if estimate in (0, 1) else ""


def _snapped(values: np.ndarray) -> np.ndarray:
    """Values within rounding of 0 or 1, made exactly so."""
    return np.where(values < ROUNDING, 0.0, np.where(values > 1 - ROUNDING, 1.0, values))


def _z(confidence_level: float) -> float:
    return float(-ndtri((1 - confidence_level) / 2))
