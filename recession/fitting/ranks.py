"""Intervals for ranks, from simultaneous statements that one team is better than another."""

import numpy as np

from recession.errors import TooLargeError
from recession.fitting.hierarchy.limit import Hierarchical
from recession.fitting.lcm import LCM, IntervalOptions
from recession.models.model import Model
from recession.numerics.design import Design
from recession.numerics.information import DENSE_INVERSE_LIMIT
from recession.progress import progress
from recession.wording import Either, Option

_PAIR_LIMIT = DENSE_INVERSE_LIMIT**2
_CHUNK_PAIRS = 500_000


def rank_ends(
    model: Model, limit: LCM, teams: np.ndarray, level: IntervalOptions
) -> tuple[np.ndarray, np.ndarray]:
    """The best and worst rank of some teams, given who is surely above and below each."""
    size = model.n_teams
    design = limit.likelihood.design
    if design.network.sizes.max(initial=design.n_extras) > DENSE_INVERSE_LIMIT:
        raise TooLargeError(
            f"Rank intervals take groups of up to {DENSE_INVERSE_LIMIT:,} teams.",
            "Compare chosen pairs with ",
            Either("contrast(a, b, simultaneous=True).", "`recession predict --simultaneous`."),
        )
    if len(teams) * size > _PAIR_LIMIT:
        raise TooLargeError(
            f"Rank intervals take up to {_PAIR_LIMIT:,} pairs.",
            *(f"Narrow them to at most {_PAIR_LIMIT // size:,} teams (", Option("teams"), ")."),
        )
    others, above, below = (
        ~np.isin(np.arange(size), teams),
        np.zeros(size, int),
        np.zeros(size, int),
    )
    chunks = np.array_split(teams, len(teams) * size // _CHUNK_PAIRS + 1)
    with progress("Comparing every pair", len(chunks)) as advance:
        for chunk in chunks:
            at, second = np.nonzero(others | (np.arange(size) > chunk[:, None]))
            first = chunk[at]
            sure = _sure_signs(
                limit, model.advantage(first, second), level.within(level.term_limit / len(chunks))
            )
            below += np.bincount(np.append(first[sure > 0], second[sure < 0]), minlength=size)
            above += np.bincount(np.append(second[sure > 0], first[sure < 0]), minlength=size)
            advance(1)
    return 1 + above[teams], size - below[teams]


def _sure_signs(limit: LCM, contrasts: Design, level: IntervalOptions) -> np.ndarray:
    """Each contrast's sign where its interval excludes 0, and otherwise 0."""
    if isinstance(limit, Hierarchical):
        return _sure_in_posterior(limit, contrasts, level)
    values = limit.values(contrasts)
    signs, sure = np.sign(np.nan_to_num(values)), np.zeros(len(values))
    rows = np.flatnonzero(np.isfinite(values))
    part = contrasts.take(rows)
    low, high = limit.wald(part, values[rows], limit.errors(part), level)
    rows = rows[(low > 0) | (high < 0)]
    sure[rows] = signs[rows]
    rows = np.flatnonzero(np.isinf(values))
    # Geyer's region lies inside the profile's, so its cheap bound rules most pairs out first.
    for profile in (False, True):
        part = contrasts.take(rows).scaled(signs[rows])
        rows = rows[
            limit.region.least(part, level.one_sided_drop, profile, limit=level.term_limit) > 0
        ]
    sure[rows] = signs[rows]
    rows = np.flatnonzero(sure)
    ones = np.ones(len(rows))
    low = level.widened(limit, contrasts.take(rows).scaled(sure[rows]), (ones, ones))[0]
    sure[rows[low <= 0]] = 0
    return sure


def _sure_in_posterior(
    limit: Hierarchical, contrasts: Design, level: IntervalOptions
) -> np.ndarray:
    signs = np.sign(limit.values(contrasts))
    return signs * (limit.posterior.law(contrasts.scaled(signs)).below_zero < level.tail)
