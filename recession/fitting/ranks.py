"""Intervals for ranks, from simultaneous statements that one team is better than another."""

import numpy as np

from recession.errors import TooLargeError
from recession.fitting.hierarchy.limit import Hierarchical, hierarchy_of
from recession.fitting.joint import Joint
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
                model,
                limit,
                model.advantage(first, second),
                level.within(level.term_limit / len(chunks)),
            )
            below += np.bincount(np.append(first[sure > 0], second[sure < 0]), minlength=size)
            above += np.bincount(np.append(second[sure > 0], first[sure < 0]), minlength=size)
            advance(1)
    return 1 + above[teams], size - below[teams]


def _sure_signs(model: Model, limit: LCM, contrasts: Design, level: IntervalOptions) -> np.ndarray:
    """Each contrast's sign where its interval excludes 0, and otherwise 0."""
    values = limit.values(contrasts)
    signs = np.sign(np.nan_to_num(values))
    if not isinstance(limit, Hierarchical):
        rows = np.flatnonzero(np.isfinite(values))
        part = contrasts.take(rows)
        low, high = limit.wald(part, values[rows], limit.errors(part), level)
        signs[rows[~((low > 0) | (high < 0))]] = 0
    if (rows := np.flatnonzero(signs)).size and (limit.label or not model.slopes):
        law = hierarchy_of(model, limit).posterior.law(contrasts.take(rows).scaled(signs[rows]))
        assert isinstance(level, Joint)
        tail = level.tail if isinstance(limit, Hierarchical) else level.bound_tail
        signs[rows[law.below_zero >= tail]] = 0
    # Geyer's region lies inside the profile's, so its cheap bound rules pairs out first.
    for profile in (False, True):
        if (rows := np.flatnonzero(np.isinf(values) & (signs != 0))).size:
            part = contrasts.take(rows).scaled(signs[rows])
            least = limit.region.least(part, level.one_sided_drop, profile, limit=level.term_limit)
            signs[rows[least <= 0]] = 0
    return signs
