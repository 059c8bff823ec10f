"""From games and options to the model that they call for."""

from collections import Counter
from collections.abc import Iterable
from dataclasses import replace

import numpy as np
import pandas as pd

from recession.errors import InputError, NotApplicableError, check_choice
from recession.games.games import Games, rows_of
from recession.models.davidson import Davidson
from recession.models.model import Model
from recession.models.pairings import count_pairings
from recession.models.rankings import PlackettLuce, link_pairings, link_rankings
from recession.models.strengths import Strengths, explained_strengths
from recession.models.terms import game_covariates
from recession.numerics.shortcuts.constants import constant
from recession.wording import Option


def build_model(
    games: Games,
    ties: str,
    home: bool,
    covariates: Iterable[str],
    team_covariates: pd.DataFrame | None = None,
) -> Model:
    """Check the model arguments against the games, and count the pairings."""
    check_games(games)
    check_choice("ties", ties, ("half", "drop", "davidson"))
    if not isinstance(home, bool | np.bool_):
        raise InputError(f"home must be True or False; got {home!r}. To name a column, see `read`.")
    if not isinstance(covariates, Iterable | None):
        raise InputError(f"covariates must be a list of column names; got {covariates!r}.")
    given = () if covariates is None else covariates
    names = (given,) if isinstance(given, str) else tuple(given)
    kind = Davidson if ties == "davidson" else Model
    _check_distinct(["home"] * bool(home) + [*kind.own_terms, *names])
    strengths = Strengths.free(games.teams) if games.kind == "lineups" else None
    if team_covariates is not None:
        strengths = explained_strengths(games.teams, team_covariates)
    if games.kind == "rankings":
        model: Model = _of_rankings(games, ties, bool(home), names, strengths)
    else:
        model = _of_games(kind, games, ties, bool(home), names, strengths)
    _check_distinct(model.extra_names)
    if not len(model.pairings):
        raise InputError(
            "Every game is a draw, so dropping draws leaves none.",
            *("Use ", Option("ties", "half"), "."),
        )
    return model


def with_every_level(model: Model) -> Model:
    """An unweighted model with no reference levels, so that any other coding is part of it."""
    if all(covariate.reference is None for covariate in model.game_covariates):
        return model
    terms = model.ties, model.home, model.covariates, model.strengths
    return _of_games(type(model), model.games, *terms, every_level=True)


def check_games(games: object) -> None:
    if not isinstance(games, Games):
        raise InputError(
            f"Expected Games, but got {type(games).__name__}.",
            "Pass a file or a data frame through recession.read first.",
        )


def _of_games(
    kind: type[Model],
    games: Games,
    ties: str,
    home: bool,
    names: tuple[str, ...],
    strengths: Strengths | None,
    every_level: bool = False,
) -> Model:
    rows = rows_of(games)
    if home and rows.home is None:
        raise InputError(
            "These games do not say who was at home, so home advantage cannot be fitted. A win "
            "matrix has no sides, and a list of winners and losers needs a venue column."
        )
    covariates, values = game_covariates(games, names, home, every_level)
    if ties == "drop":
        rows = replace(rows, draws=constant(0, len(rows)))
    n_sides = len(games.teams) if rows.lineups is None else rows.lineups.shape[0]
    pairings, invert = count_pairings(rows, n_sides, rows.home if home else None, values)
    return kind(games, ties, home, covariates, pairings, invert, strengths)


def _of_rankings(
    games: Games, ties: str, home: bool, names: tuple[str, ...], strengths: Strengths | None
) -> PlackettLuce:
    for asked, term in (
        (ties == "davidson", "Davidson's model of draws"),
        (home, "Home advantage"),
        (names, "A covariate of the game"),
    ):
        if asked:
            raise NotApplicableError(f"{term} needs two sides, so it does not suit rankings.")
    rows = rows_of(games)
    links = link_rankings(rows, ties, rows.first_wins > 0)
    pairings, invert = link_pairings(rows, links)
    return PlackettLuce(games, ties, False, (), pairings, invert, strengths, links=links)


def _check_distinct(names: Iterable[str]) -> None:
    for name, count in Counter(names).items():
        if count > 1:
            raise InputError(
                f"The model has two terms called {name!r}. Drop or rename the covariate."
            )
