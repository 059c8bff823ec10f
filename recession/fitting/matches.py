"""Games that a user asks about: one that is described, or one between every two teams."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import expit

from recession.errors import InputError, TooLargeError
from recession.fitting.hierarchy.limit import Hierarchical
from recession.fitting.lcm import LCM
from recession.fitting.outcomes import outcome_logits
from recession.games.labels import locate
from recession.models.model import Model
from recession.numerics.design import Design
from recession.wording import Option, listed

MATRIX_LIMIT = 5000  # Teams in a dense matrix of results.
_CHUNK_PAIRS = 500_000


def match(
    model: Model, a: Any, b: Any, at: Any = None, covariates: Mapping[str, Any] | None = None
) -> Design:
    """The advantage of side `a` over side `b`, at the home of `at` and with these covariates.

    A side is a team, a lineup of players, or a team that only the team covariates know.
    """
    first, second = _side(model, a), _side(model, b)
    terms = [0.0] * model.home
    if at is not None:
        if not model.home:
            raise InputError(
                "This fit has no home advantage, so no venue.",
                *("Fit with ", Option("home", True), "."),
            )
        host = _side(model, at)
        if host not in (first, second):
            raise InputError(
                f"The home team must be {a!r} or {b!r}; got {at!r}. "
                "Leave it out for a neutral venue."
            )
        terms[0] = 1 if host == first else -1
    if covariates is not None and not hasattr(covariates, "items"):
        raise InputError(f"covariates must map each name to its value; got {covariates!r}.")
    given = {} if covariates is None else dict(covariates.items())
    for name in given.keys() - model.covariates:
        known = listed(map(repr, model.covariates), 10) or "none"
        raise InputError(f"This fit has no covariate {name!r}; it has {known}.")
    row = np.array([terms + [x for each in model.game_covariates for x in each.coded(given)]])
    if len(first) == len(second) == 1:
        return model.advantage(np.array(first), np.array(second), row)
    signs, teams = np.repeat([1.0, -1.0], [len(first), len(second)]), first + second
    return model.combination(sparse.csr_array((signs, ([0] * len(teams), teams))), row)


def _side(model: Model, side: Any) -> list[int]:
    """The positions of a side's members, in order."""
    positions, strengths = model.index.positions, model.strengths
    if strengths is not None:
        newcomers = enumerate(strengths.newcomers, model.n_teams)
        positions = {team: at for at, team in newcomers} | positions
    members = [side]
    several = isinstance(side, Iterable) and not isinstance(side, str | bytes)
    if several and not (isinstance(side, Hashable) and side in positions):
        members = list(side)
        if len(members) != 1 and model.games.kind != "lineups":
            raise InputError(
                f"These games are not between lineups, so name one team; got {side!r}."
            )
    for team in members:
        if strengths and isinstance(team, Hashable) and (cause := strengths.unknown.get(team)):
            raise InputError(f"{team!r} has no games, and {cause}.")
    found = sorted(locate(team, positions) for team in members)
    if not found or len(set(found)) < len(found):
        raise InputError(f"A lineup needs one player or more, each once; got {side!r}.")
    return found


def check_matrix_size(size: int) -> None:
    if size > MATRIX_LIMIT:
        raise TooLargeError(
            f"A matrix takes up to {MATRIX_LIMIT:,} teams; got {size:,}.",
            *("Narrow it to chosen teams (", Option("teams"), ")."),
        )


def win_matrix(model: Model, limit: LCM, teams: np.ndarray) -> np.ndarray:
    """The probability that the row beats the column at a neutral venue."""
    check_matrix_size(len(teams))
    parts = []
    for chunk in np.array_split(teams, len(teams) ** 2 // _CHUNK_PAIRS + 1):
        games = model.advantage(np.repeat(chunk, len(teams)), np.tile(teams, len(chunk)))
        if isinstance(limit, Hierarchical):
            parts.append(limit.chances(games)[:, 0])
        else:
            parts.append(expit(outcome_logits(model, limit, games, np.zeros(len(games), int))))
    return np.concatenate(parts).reshape(len(teams), len(teams))
