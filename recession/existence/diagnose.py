"""`diagnose`: whether the maximum likelihood estimate exists, and if not, exactly why."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import pandas as pd

from recession.errors import InputError, check_choice
from recession.existence.cone import Cone
from recession.existence.diagnosis import Diagnosis, Existence
from recession.existence.linearity import find_linearity
from recession.games.games import Games
from recession.models.build import build_model
from recession.models.model import Model
from recession.numerics.threads import one_thread
from recession.wording import Option


def team_table(source: Any) -> pd.DataFrame | None:
    """Team covariates as a frame, from any frame or file."""
    if source is None or isinstance(source, pd.DataFrame):
        return source
    if isinstance(source, pd.Series):
        return source.to_frame("covariate" if source.name is None else source.name)
    if isinstance(source, Mapping):
        return pd.DataFrame(source)
    from recession.io.table import read_table

    table = read_table(source)
    return table.set_axis([f"row {row}" for row in table.index])  # Or it could match a team's.


@one_thread
def diagnose(
    games: Games,
    method: str = "auto",
    *,
    ties: str = "half",
    home: bool = False,
    covariates: Iterable[str] = (),
    team_covariates: Any = None,
) -> Diagnosis:
    """Find whether the Bradley-Terry maximum likelihood estimate exists, and what stops it.

    Parameters
    ----------
    games : Games
        Between two teams, between lineups, or rankings.
    method : {"auto", "graph", "lp", "exact"}
        "graph" takes linear time, but serves only the plain model. "lp" solves one linear program
        over all the pairings. "auto" uses the graph, then a fit's own weights, and the linear
        program only on what is left. "exact" works in rationals, and needs the extra `exact`.
    ties : {"half", "drop", "davidson"}
        A draw is half a win for each side, is left out, or is a third outcome.
    home : bool
        Whether the home side has an advantage. Neutral games have none.
    covariates : names of columns
        Each is read as an advantage to the first team. A column of text is a category.
    team_covariates : data frame or path, optional
        A row for each team, named in the index or in a column. A team's ability is then its
        properties times slopes, unless it lacks a value: that team keeps an ability of its own.

    Returns
    -------
    Diagnosis

    Raises
    ------
    InputError
        If an option is unknown, or the games lack a column that it needs.
    NotApplicableError
        If a term needs two sides and the games are rankings.
    SolverError
        If no route gives a verdict that can be certified.

    Notes
    -----
    An estimate that does not exist is known as separation; for the plain model it exists exactly
    where Ford's condition holds, that the win graph is strongly connected.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model as an example of generic directions
    of recession, sections 5 to 8.

    Examples
    --------
    >>> import recession as rc
    >>> d = rc.diagnose(rc.example("league"))
    >>> d.groups
    (('ants',), ('beetles', 'cows', 'dogs', 'egrets', 'foxes'), ('gerbils', 'hogs'))
    >>> d.direction.tolist(), d.verify()
    ([2, 1, 1, 1, 1, 1, 0, 0], True)
    """
    model = build_model(games, ties, home, covariates, team_table(team_covariates))
    return diagnose_model(model, method)


def diagnose_model(model: Model, method: str) -> Diagnosis:
    check_choice("method", method, ("auto", "graph", "lp", "exact"))
    if method == "graph" and model.likelihood.design.n_extras:
        raise InputError(
            "The win graph does not decide existence with home advantage, covariates, lineups or "
            "Davidson's draws.",
            *("Use ", Option("method", "auto"), "."),
        )
    cells = model.likelihood
    return Diagnosis(
        Existence(model, Cone(cells, find_linearity(cells.design, cells.family.side, method)))
    )
