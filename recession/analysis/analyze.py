"""`analyze`: everything that applies to a set of games, in one result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal

from recession.analysis.checks import equal_spacing, tests_if_quick
from recession.analysis.hints import hints_for
from recession.analysis.leaderboard import hierarchical_if_quick, leaderboard_of
from recession.analysis.options import Resampling, View, sort_methods
from recession.analysis.results import Analysis, Details, Leaderboards
from recession.analysis.split import parts_of
from recession.arguments import check_whole, generator
from recession.fitting.fit import fit
from recession.games.games import Games, index_of
from recession.models.build import check_games
from recession.numerics.threads import one_thread


@one_thread
def analyze(
    games: Games,
    penalty: str | float | None = None,
    *,
    ties: str = "half",
    home: bool = False,
    covariates: Iterable[str] = (),
    team_covariates: Any = None,
    errors: str = "auto",
    cluster: str | Sequence[str] | None = None,
    weights: str | None = None,
    half_life: float | str | None = None,
    method: str | Iterable[str] = "auto",
    confidence_level: float = 0.95,
    simultaneous: bool | Literal["teams"] = False,
    teams: Iterable[Any] | None = None,
    scale: str = "logit",
    anchor: Any = None,
    anchor_value: float | None = None,
    ranks: bool = False,
    by: str | None = None,
    n_resamples: int | None = None,
    rng: Any = None,
) -> Any:
    """Diagnose the games, rank every team, bound what is infinite, and test the model.

    Parameters
    ----------
    games : Games
        Between two teams, between lineups, or rankings.
    penalty : None, "auto", "firth" or float
        As for `fit`. The leaderboard is ordered by this penalised fit, and without one by the
        hierarchical fit.
    ties, home, covariates, team_covariates, errors, cluster, weights, half_life
        As for `fit`.
    method : str or several
        At most one for existence ("graph", "lp", "exact"), one for the intervals of `table`
        ("geyer" or "wald", "profile") and one for the tests ("conditional", "bootstrap", "kuriki").
    confidence_level, simultaneous, teams, scale, anchor, anchor_value
        As for `Fit.abilities`. `teams` narrows the tables and the bounds, not the tests.
    ranks : bool
        Whether to add `Fit.rank_intervals` to `table`.
    by : str, optional
        A column, such as a season or a category. Each of its values gets a verdict and a
        leaderboard of its own, and no tests.
    n_resamples : int, optional
        For the tests, and for ``errors="bootstrap"``. By default 999; the tests then stop once
        their answer is plain, and are left out where they would take long.
    rng : int or numpy.random.Generator, optional
        For the resampling.

    Returns
    -------
    Analysis
        With `by`, a `Leaderboards` instead.

    Raises
    ------
    InputError
        If an option or a team is unknown, or does not suit the games.
    SolverError
        If a solver fails. An estimate that does not exist is never this.

    See Also
    --------
    fit : One fit, which answers further questions.
    backtest : How well a model forecasts games that it was not fitted to.

    Notes
    -----
    Where a maximum likelihood estimate is infinite, the leaderboard has the bound of
    ``simultaneous="teams"`` beside the finite ability. Whatever does not apply, or would take more
    than some seconds, is named in `left_out` with the way to ask for it. `hints` points out a clear
    home advantage that was not fitted, years that are pooled, and votes that come in clusters.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model as an example of generic directions
    of recession, sections 5 to 9.

    Examples
    --------
    >>> import recession as rc
    >>> a = rc.analyze(rc.example("league"), rng=0)
    >>> a.leaderboard[["place", "position"]].head(2)
    hierarchical...  place position
    team
    ants                 1    above
    beetles              2   inside
    """
    methods = sort_methods(method, "existence", "intervals", "test")
    if n_resamples is not None:
        check_whole("n_resamples", n_resamples, 0)
    how = Resampling(methods["test"], n_resamples, generator(rng))
    if isinstance(covariates, Iterator):  # With `by`, every fit reads them.
        covariates = tuple(covariates)
    model = {"penalty": penalty, "ties": ties, "home": home, "covariates": covariates}
    model |= {"team_covariates": team_covariates, "method": methods["existence"]}
    model |= {"errors": errors, "cluster": cluster, "weights": weights, "half_life": half_life}
    if errors == "bootstrap":
        model |= {"n_resamples": how.count, "rng": how.rng}
    chosen: Any = teams  # They are checked against the games, and become a tuple.
    view = View(confidence_level, methods["intervals"], simultaneous, chosen, scale, anchor)
    view = replace(view, ranks=ranks, anchor_value=anchor_value)
    return examine(games, model, view, how) if by is None else examine_each(games, by, model, view)


def examine(games: Games, model: Mapping[str, Any], view: View, how: Resampling) -> Analysis:
    """`model` holds the arguments of `fit`."""
    view = _located(games, view)
    found = fit(games, **model)
    hierarchical, left_out = hierarchical_if_quick(found, view)
    leading = hierarchical if found.penalty is None else found
    board = None if leading is None else leaderboard_of(leading, view)
    tests = tests_if_quick(found, how, view.confidence_level)
    spacing, reason = equal_spacing(found)
    left_out |= {**tests.left_out, **reason}
    details = Details(found, view, board, tests, hints_for(found), left_out)
    return Analysis(found, hierarchical, tests.subtractivity, tests.departure, spacing, details)


def examine_each(
    games: Games, by: str, model: Mapping[str, Any], view: View, leaderboard: bool = True
) -> Leaderboards:
    """Without `leaderboard`, each value gets its fit's own table."""
    return Leaderboards(by, *parts_of(games, by, model, _located(games, view), leaderboard))


def _located(games: Games, view: View) -> View:
    """With the teams as the games spell them. Unknown ones are refused before any fit."""
    check_games(games)
    index = index_of(games)
    if view.anchor is not None:
        view = replace(view, anchor=games.teams[index.locate(view.anchor)])
    if view.teams is not None:
        view = replace(view, teams=tuple(games.teams[k] for k in index.locate_all(view.teams)))
    return view
