"""`departure`: how far the results are from any Bradley-Terry model, on a scale from 0 to 1."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from recession.errors import InputError, NotApplicableError, RecessionWarning, check_confidence
from recession.fitting.fitted import Fit
from recession.games.games import Games
from recession.inference.goodness import measures
from recession.inference.goodness.clusters import nearly_normal
from recession.inference.goodness.departure_result import Departure, TriadCounts, describe
from recession.inference.goodness.group import GroupUnderTest, select_group
from recession.inference.goodness.resampling import (
    Samples,
    at_least,
    never_varies,
    plainly_kept,
    pvalues,
    resample,
)
from recession.inference.goodness.verdicts import power_notes
from recession.numerics.threads import one_thread


@one_thread
def departure(
    data: Any,
    group: Any = None,
    confidence_level: float = 0.95,
    n_resamples: int = 999,
    rng: Any = None,
    *,
    method: str = "auto",
    teams: Any = None,
    cluster: Any = None,
    stop_early: bool = False,
) -> Departure:
    """Measure how strongly the triads of a group go round one way rather than the other.

    The measures are 0 where the observed proportions follow a Bradley-Terry model, and 1 where
    every triad can go round only one way. Chance alone makes them large, so read each against its
    `null_mean` and `pvalue`, never by whether its interval excludes 0.

    Parameters
    ----------
    data : Games, Fit or square table
        Draws are left out. A square contingency table (array or pandas frame) is measured for
        its departure from quasi-symmetry, in which the diagonal plays no part.
    group : label, optional
        Any team of the group to measure; by default the main group.
    confidence_level : float
        Of the delta-method intervals.
    n_resamples : int
        With 0, the measures come without p-values and means under the model.
    rng : seed or Generator, optional
        For the resamples.
    method : {"auto", "conditional", "bootstrap"}
        As for `subtractivity_test`.
    teams : labels, optional
        Use only the games among these teams.
    cluster, stop_early
        As for `subtractivity_test`. With a cluster there are no intervals, and p-values only where
        pairs have many games.

    Returns
    -------
    Departure

    Raises
    ------
    NotApplicableError
        With fewer than three teams in the group, no triad that has weight, or fractional counts;
        and for rankings, lineups, team covariates and weights.
    TooLargeError
        Past 2,000 teams, 10 million triads, or about an hour of resampling.

    Notes
    -----
    Where a pairing in a triad was swept, or a measure is 0 or 1, the delta method breaks down and
    the interval is `nan`. The p-value stands.

    References
    ----------
    K. Tahata, A. Tomita and S. Tomizawa, Measures of departure from Bradley-Terry model for square
    tables: application to baseball.

    Examples
    --------
    >>> import recession as rc
    >>> phi = rc.departure(rc.example("central-2008"), rng=1).phi_star
    >>> round(phi.estimate, 3), round(phi.se, 3), round(phi.null_mean, 1), phi.pvalue > 0.05
    (0.294, 0.072, 0.2, True)
    """
    check_confidence(confidence_level)
    is_table = not isinstance(data, Games | Fit)
    league = select_group(_off_diagonal(data) if is_table else data, group, teams, cluster)
    check_triads(league)
    samples = resample(league, method, n_resamples, rng, departure_settled if stop_early else None)
    return measure_departure(samples, confidence_level, is_table)


def departure_settled(samples: Samples) -> bool:
    if not samples.league.n_triads or not _are_counts(samples):
        return True
    scan = _scan(samples)
    found = [
        float(pvalues(values[0], samples.null(values, 1.0), measures.ROUNDING))
        for values in (scan.phi_star, scan.phi_star_star)
    ]
    return plainly_kept([*found, samples.deviance_test().pvalue], samples.n_resamples)


def _are_counts(samples: Samples) -> bool:
    """Whether the resamples are near enough to counts for the measures, which hang on sweeps."""
    league = samples.league
    expected = league.pair_wins(league.row_games * expit(league.limit.predictor))
    return not league.tallies or nearly_normal(expected, league.games, samples.dispersion)


def check_triads(league: GroupUnderTest) -> None:
    """Refuse a league whose measures would be 0 / 0."""
    if not league.n_triads:
        raise NotApplicableError(
            "No three teams of the group all met each other, so there are no triads to measure."
        )
    won, lost = measures.proportions(league.wins, league.games)
    if not any(measures.shares(won, lost, pairs)[0].any() for _, pairs in league.triads.chunks()):
        raise NotApplicableError(
            "No triad has a cycle of wins, either way round, so the measures are 0 / 0."
        )


def measure_departure(
    samples: Samples, confidence_level: float = 0.95, is_table: bool = False
) -> Departure:
    league, scope = samples.league, samples.league.scope
    check_triads(league)
    samples = samples if _are_counts(samples) else samples.first(0)
    found = _scan(samples)
    null = {
        "phi_star": samples.null(found.phi_star, 1.0),
        "phi_star_star": samples.null(found.phi_star_star, 1.0),
        "g_squared": samples.null(samples.deviance),
    }
    deviance = float(samples.deviance[0])
    notes = ["The table is read for quasi-symmetry, so its diagonal is left out."] * is_table
    if not league.plain:
        notes.append(
            "The measures pool each pair's games. Only their p-values and means under the model "
            "allow for home advantage and covariates."
        )
    if not _are_counts(samples):
        notes.append("With a cluster the measures have p-values only where pairs have many games.")
    constant = ["G-squared"] if never_varies(deviance, null["g_squared"]) else []
    notes += power_notes(league.games, constant)
    return Departure(
        describe(samples, found.phi_star, measures.power(-0.5), confidence_level, root=True),
        describe(samples, found.phi_star_star, measures.MATUSITA, confidence_level),
        samples.deviance_test(),
        samples.method,
        pd.DataFrame(null),
        scope.teams,
        scope.left_out,
        scope.n_games,
        (*scope.notes, *notes),
        samples,
        found.counts,
        is_table,
    )


@dataclass(frozen=True, eq=False)
class _Scan:
    phi_star: np.ndarray
    phi_star_star: np.ndarray
    counts: TriadCounts


def _scan(samples: Samples) -> _Scan:
    """One pass over every triad in every season, which is where the time goes."""
    league, triads = samples.league, samples.league.triads
    squares, distances, weights, largest = np.zeros((4, len(samples.wins)))
    observed, total = np.zeros((2, len(triads)))
    defined, reached = np.zeros((2, len(triads)), dtype=np.int32)
    for seasons in samples.batches("Measuring the resamples"):
        won, lost = measures.proportions(samples.wins[seasons], league.games)
        for at, pairs in triads.chunks(won.shape[1]):
            weight, share, other = measures.shares(won, lost, pairs)
            distance = measures.matusita(share, other)  # 0 where the triad has no weight.
            if seasons.start == 0:
                observed[at] = distance[:, 0]
            weights[seasons] += weight.sum(axis=0)
            distances[seasons] += np.einsum("ij,ij->j", weight, distance)
            squares[seasons] += np.einsum("ij,ij,ij->j", weight, distance, distance)
            np.maximum(largest[seasons], distance.max(axis=0), out=largest[seasons])
            has_weight = weight > 0
            total[at] += distance.sum(axis=1)
            defined[at] += has_weight.sum(axis=1)
            reached[at] += (has_weight & (distance >= at_least(observed[at])[:, None])).sum(axis=1)
    largest[weights == 0] = np.nan
    counts = TriadCounts(total - observed, defined, reached, largest[1:])
    return _Scan(
        np.sqrt(measures.ratio(squares, weights)), measures.ratio(distances, weights), counts
    )


def _off_diagonal(table: Any) -> Games:
    """A contingency table as wins: the row "beat" the column once for each observation."""
    if not isinstance(table, pd.DataFrame | np.ndarray | list | tuple):
        raise InputError(
            f"Expected Games, a Fit or a square table, but got {type(table).__name__}. Pass a file "
            "or a data frame of games through recession.read first."
        )
    if isinstance(table, pd.DataFrame) and len(table.columns) != len(table):
        raise InputError(
            f"A contingency table must be square, but this frame has the shape {table.shape}. Pass "
            "a data frame of games through recession.read first."
        )
    with warnings.catch_warnings():
        # A table is expected to have a diagonal, and the result's notes say that it is left out.
        warnings.simplefilter("ignore", RecessionWarning)
        return Games.from_matrix(table)
