"""Games that a user asks about: one that is described, or one between every two teams."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np
from scipy.special import expit

from recession.errors import InputError, TooLargeError
from recession.fitting.lcm import LCM
from recession.fitting.outcomes import outcome_logits
from recession.models.model import Model
from recession.numerics.design import Design
from recession.wording import Option, listed

MATRIX_LIMIT = 5000  # Teams in a dense matrix of results.
_CHUNK_PAIRS = 500_000


def match(
    model: Model, a: Any, b: Any, at: Any = None, covariates: Mapping[str, float] | None = None
) -> Design:
    """The advantage of team `a` over team `b`, at the home of `at` and with these covariates."""
    first, second = model.index.locate(a), model.index.locate(b)
    terms = np.zeros((1, model.pairings.terms.shape[1]))
    if at is not None:
        if not model.home:
            raise InputError(
                "This fit has no home advantage, so no venue.",
                "Fit with ",
                Option("home", True),
                ".",
            )
        host = model.index.locate(at)
        if host not in (first, second):
            raise InputError(
                f"The home team must be {a!r} or {b!r}; got {at!r}. "
                "Leave it out for a neutral venue."
            )
        terms[0, 0] = 1 if host == first else -1
    if covariates is not None and not hasattr(covariates, "items"):
        raise InputError(f"covariates must map each name to its value; got {covariates!r}.")
    for name, value in () if covariates is None else covariates.items():
        if name not in model.covariates:
            known = listed(map(repr, model.covariates), 10) or "none"
            raise InputError(f"This fit has no covariate {name!r}; it has {known}.")
        if not isinstance(value, Real | np.bool_) or not np.isfinite(float(value)):
            raise InputError(f"The covariate {name!r} must be a finite number; got {value!r}.")
        terms[0, model.home + model.covariates.index(name)] = value
    return model.advantage(np.array([first]), np.array([second]), terms)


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
        parts.append(expit(outcome_logits(model, limit, games, np.zeros(len(games), dtype=int))))
    return np.concatenate(parts).reshape(len(teams), len(teams))
