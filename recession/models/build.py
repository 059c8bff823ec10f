"""From games and options to the model that they call for."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from recession.errors import InputError, check_choice
from recession.games.games import Games, covariate_of, rows_of
from recession.models.davidson import Davidson
from recession.models.model import Model
from recession.models.pairings import count_pairings
from recession.numerics.shortcuts.constants import constant
from recession.wording import Option


def build_model(games: Games, ties: str, home: bool, covariates: Iterable[str]) -> Model:
    """Check the model arguments against the games, and count the pairings."""
    if not isinstance(games, Games):
        raise InputError(
            f"Expected Games, but got {type(games).__name__}.",
            "Pass a file or a data frame through recession.read first.",
        )
    check_choice("ties", ties, ("half", "drop", "davidson"))
    if not isinstance(home, bool | np.bool_):
        raise InputError(f"home must be True or False; got {home!r}. To name a column, see `read`.")
    if not isinstance(covariates, Iterable | None):
        raise InputError(f"covariates must be a list of column names; got {covariates!r}.")
    given = () if covariates is None else covariates
    names = (given,) if isinstance(given, str) else tuple(given)
    kind = Davidson if ties == "davidson" else Model
    taken = ["home"] * bool(home) + list(kind.own_terms)
    for name in names:
        if name in taken:
            raise InputError(
                f"The model has two terms called {name!r}. Drop or rename the covariate."
            )
        taken.append(name)
    rows = rows_of(games)
    if home and rows.home is None:
        raise InputError(
            "These games do not say who was at home, so home advantage cannot be fitted. A win "
            "matrix has no sides, and a list of winners and losers needs a venue column."
        )
    values = [covariate_of(games, name) for name in names]
    if ties == "drop":
        rows = replace(rows, draws=constant(0, len(rows.first)))
    pairings, invert = count_pairings(rows, len(games.teams), rows.home if home else None, values)
    if not len(pairings):
        raise InputError(
            "Every game is a draw, so dropping draws leaves none.",
            *("Use ", Option("ties", "half"), "."),
        )
    return kind(games, ties, bool(home), names, pairings, invert)
