"""`subtractivity_test`: whether one ranking explains the wins and losses."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import chdtrc

from recession.errors import NotApplicableError, check_choice
from recession.inference.goodness.group import GroupUnderTest, select_group
from recession.inference.goodness.normal import normal_tests
from recession.inference.goodness.resampling import (
    METHODS,
    ResampledTest,
    Samples,
    check_independent,
    never_varies,
    plainly_kept,
    pvalues,
    resample,
)
from recession.inference.goodness.residuals import NEGLIGIBLE, Fitted, largest_singular_values, skew
from recession.inference.goodness.result import NAMES, NULL_COLUMNS, Subtractivity
from recession.inference.goodness.verdicts import FEW_GAMES, power_notes
from recession.numerics.threads import one_thread
from recession.results import TestResult
from recession.wording import Option


@one_thread
def subtractivity_test(
    data: Any,
    group: Any = None,
    method: str = "auto",
    n_resamples: int = 999,
    rng: Any = None,
    *,
    teams: Any = None,
    cluster: Any = None,
    stop_early: bool = False,
) -> Subtractivity:
    """Test whether one ranking explains the results inside a group, or there are cycles.

    Draws are left out first, so the groups may be smaller than those of the fit.

    Parameters
    ----------
    data : Games or Fit
        A fit's home advantage, covariates and cluster are allowed for; its penalty is not used.
    group : label, optional
        Any team of the group to test; by default the main group.
    method : {"auto", "conditional", "bootstrap", "kuriki"}
        "conditional" sets the Pearson residuals of the limiting model against other results in
        which every team has the same number of wins; its p-values are valid on any schedule.
        "bootstrap" simulates from that model and refits. "auto" is the first, but the second
        with home advantage, covariates or very large counts. "kuriki" is the arcsine model as
        published, which needs a balanced round robin and rejects too often.
    n_resamples : int
        With 0, the statistics come without p-values.
    rng : seed or Generator, optional
        For the resamples.
    teams : labels, optional
        Use only the games among these teams.
    cluster : column name, or a list of two, optional
        Games that share a value may depend on each other, as the votes of one judge do. Each
        resample then turns whole clusters' residuals over, and `method` must be "auto".
    stop_early : bool
        Stop after 49, 99, 199 or 399 resamples if by then every p-value is plainly above 0.1.
        This can never add a rejection at the level 0.1 or below.

    Returns
    -------
    Subtractivity
        Its `verdict` rests on `largest`.

    Raises
    ------
    NotApplicableError
        With fewer than three teams in the group, no degrees of freedom, or fractional counts; and
        for rankings, lineups, team covariates and weights.
    TooLargeError
        Past 2,000 teams, 10 million triads, or about an hour of resampling.

    Notes
    -----
    The estimate need not exist. Games between groups are fixed at their results, and so carry no
    evidence about cycles.

    References
    ----------
    S. Kuriki, Distributions of the largest singular values of skew-symmetric random matrices and
    their applications to paired comparisons, section 3.

    Examples
    --------
    >>> import recession as rc
    >>> s = rc.subtractivity_test(rc.example("central-1997"), method="kuriki")
    >>> round(s.largest.statistic, 3), round(s.largest.pvalue, 4)
    (3.932, 0.0543)
    >>> s.triads.iloc[0, :3].tolist()
    ['Chunichi', 'Hanshin', 'Yokohama']
    """
    check_choice("method", method, (*METHODS, "kuriki"))
    league = select_group(data, group, teams, cluster)
    if method == "kuriki":
        return published_tests(league)
    settled = subtractivity_settled if stop_early else None
    return resampled_tests(resample(league, method, n_resamples, rng, settled))


def published_tests(league: GroupUnderTest) -> Subtractivity:
    """Kuriki's section 3.2: Scheffe's model for the arcsines, whose variance is about 1."""
    check_independent(league, "kuriki")
    if not league.balanced:
        possible = league.size * (league.size - 1) // 2
        least = league.games.min() if len(league.first) == possible else 0
        raise NotApplicableError(
            "Kuriki's tests need a balanced round robin, but pairs in this group have from "
            f"{least:,.0f} to {league.games.max():,.0f} decisive games.",
            *("Use ", Option("method", "auto"), "."),
        )
    # 2 (arcsin sqrt(q) - pi / 4) is arcsin(2 q - 1), which is exactly 0 for an even split and
    # exactly odd. Rounding would otherwise be a pattern to the standardized test.
    games = league.games
    arcsines = np.sqrt(games) * np.arcsin((2 * league.wins - games) / games)
    deviance = float(Fitted(league, league.limit.predictor).deviance(league.row_wins[league.rows]))
    df = league.deviance_df
    return normal_tests(
        skew(league.size, league.first, league.second, arcsines),
        1.0,
        None,
        labels=league.labels,
        triads=league.triads,
        scope=replace(league.scope, notes=(*league.scope.notes, _caution(league))),
        method="kuriki",
        deviance=TestResult(deviance, df, float(chdtrc(df, deviance)), "chi-square"),
    )


def subtractivity_settled(samples: Samples) -> bool:
    observed, null = _statistics(samples)
    found = (float(pvalues(observed[name], null[name])) for name in NULL_COLUMNS)
    return plainly_kept(found, samples.n_resamples)


def resampled_tests(samples: Samples) -> Subtractivity:
    league, scope = samples.league, samples.league.scope
    observed, null = _statistics(samples)
    chi_square, largest, standardized = (
        ResampledTest(observed[name], df, float(pvalues(observed[name], null[name])), samples.label)
        for name, df in zip(NULL_COLUMNS, (league.df, None, None), strict=False)
    )
    constant = [NAMES[name] for name in NAMES if never_varies(observed[name], null[name])]
    abilities = league.limit.estimate[league.members]
    matrix = skew(league.size, league.first, league.second, samples.residuals(slice(1))[0])
    return Subtractivity(
        chi_square,
        largest,
        standardized,
        samples.deviance_test(),
        samples.method,
        pd.Series(abilities - abilities.mean(), league.labels, name="main_effect"),
        pd.DataFrame(matrix, league.labels, league.labels.rename(None)),
        pd.DataFrame(null),
        published_tests(league) if league.balanced else None,
        scope.teams,
        scope.left_out,
        scope.n_games,
        (*scope.notes, *_notes(samples), *power_notes(league.games, constant)),
        league.triads,
        np.sign(2 * league.wins - league.games),
        partial(pvalues, null=null["triad"]),
        scope.has_draws,
        league.n_clusters if league.tallies else None,
    )


def _statistics(samples: Samples) -> tuple[dict[str, float], dict[str, np.ndarray]]:
    """The observed value of each of `NULL_COLUMNS`, and its reference values."""
    values = samples.each("Testing the resamples", partial(_of_seasons, samples))
    rows = dict(zip(NULL_COLUMNS, values, strict=True))
    null = {k: samples.null(row, 1.0 if k == "standardized" else np.inf) for k, row in rows.items()}
    return {name: float(row[0]) for name, row in rows.items()}, null


def _of_seasons(samples: Samples, at: slice) -> np.ndarray:
    league, residuals = samples.league, samples.residuals(at)
    total, largest = np.square(residuals).sum(axis=1), largest_singular_values(league, residuals)
    triad = league.triads.largest_contrasts(residuals) if league.n_triads else total * np.nan
    perfect = total < NEGLIGIBLE
    total[perfect] = largest[perfect] = 0.0
    standardized = np.minimum(largest / np.sqrt(np.where(perfect, 1, total)), 1)
    return np.stack([total, largest, standardized, samples.deviance[at], triad])


def _notes(samples: Samples) -> list[str]:
    league = samples.league
    notes = [f"{_caution(league)} Go by the resampled ones."] if league.balanced else []
    if np.isnan(samples.deviance[-1]):
        notes.append("With a cluster the deviance has a p-value only where pairs have many games.")
    if not league.n_triads:
        notes.append("No three teams all met each other, so there are no triads.")
    return notes


def _caution(league: GroupUnderTest) -> str:
    ignored = "" if league.plain else " Their arcsines ignore home advantage and covariates."
    if league.games.mean() < FEW_GAMES:
        return f"Do not rely on Kuriki's p-values: they need many games for each pair.{ignored}"
    return f"Kuriki's p-values are approximate, and often too small.{ignored}"
