"""`fit`: the limiting conditional model, which is the ordinary fit wherever that exists."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from recession.errors import NotApplicableError
from recession.existence.diagnose import diagnose_model, team_table
from recession.existence.diagnosis import existence_of
from recession.fitting.fitted import Fit
from recession.fitting.forecasts.half_life import choose_half_life
from recession.fitting.hierarchy.limit import hierarchy_of
from recession.fitting.lcm import LCM
from recession.fitting.penalised import Penalised, check_penalty
from recession.fitting.robust.allow import allow_in_games
from recession.fitting.robust.sampling import (
    Sampling,
    age_weights,
    check_half_life,
    cluster_codes,
    cluster_names,
    days_of,
    importance,
)
from recession.games.games import Games
from recession.models.build import build_model
from recession.models.model import Model
from recession.numerics.threads import one_thread
from recession.wording import Option


@one_thread
def fit(
    games: Games,
    penalty: str | float | None = None,
    *,
    ties: str = "half",
    home: bool = False,
    covariates: Iterable[str] = (),
    team_covariates: Any = None,
    method: str = "auto",
    errors: str = "auto",
    cluster: str | Sequence[str] | None = None,
    weights: str | None = None,
    half_life: float | str | None = None,
    n_resamples: int = 999,
    rng: Any = None,
) -> Fit:
    """Diagnose the games, and fit the limiting conditional model (Geyer, section 7).

    Team i beats team j with probability ``expit(ability_i - ability_j)``. Results that some
    direction of recession makes certain are fixed, and the model is fitted to the rest.

    Parameters
    ----------
    games : Games
        Between two teams, between lineups, or rankings.
    penalty : None, "auto", "firth" or float
        "auto" is the hierarchical fit, which learns the spread of abilities from the games. It is
        finite for every team, and the one to forecast with. A number is a ridge that takes
        ``penalty / 2`` times the summed squared abilities off the log likelihood. Under a ridge or
        Firth's penalty, teams that no games link stay not identified; a ridge also leaves the
        other coefficients alone, so they can be infinite.
    ties, home, covariates, team_covariates, method
        As for `diagnose`.
    errors : {"auto", "model", "sandwich", "bootstrap"}
        "model" is the inverse information, right for independent games that are won or lost.
        "sandwich" takes the variance from the residuals, and "bootstrap" from resamples of the
        games or clusters. "auto" is "sandwich" where `cluster`, `weights` or `half_life` is given,
        and otherwise "model", corrected for draws counted half and for shared results.
    cluster : name of a column, or two names, optional
        Games with the same value, such as one judge's votes, may depend on each other.
    weights : name of a column, optional
        Each game's importance, from 0 up. It is no count: its scale changes nothing.
    half_life : float or "auto", optional
        The age in days, before the last game, at which a game weighs half. "auto" takes the one
        that would have forecast these games best.
    n_resamples : int
        For the bootstrap, which takes no penalty and one cluster at most.
    rng : int or numpy.random.Generator, optional
        For the bootstrap.

    Returns
    -------
    Fit
        Its `errors` says what the standard errors allow for.

    Raises
    ------
    InputError
        If an option is unknown, a cluster is blank or there is only one, a weight is negative, or
        a half-life is not positive or finds no dates.
    SolverError
        If a solver fails. An estimate that does not exist is never this.

    Warns
    -----
    RecessionWarning
        If a team's games lie in too few clusters for its error to mean much.

    See Also
    --------
    diagnose : Whether the estimate exists, without the fit.
    backtest : How well a model forecasts games that it was not fitted to.

    Notes
    -----
    An ability is finite, infinite (with a one-sided bound) or not identified (`nan`). Sandwich
    errors have a correction for leverage and Student's t for few clusters. A resample without a
    maximum keeps its infinite estimates. In one-sided bounds, all the fixed games that a team has
    in one cluster count as one game. docs/errors.md gives the methods.

    References
    ----------
    C. J. Geyer, technical report on the Bradley-Terry model as an example of generic directions
    of recession, section 7.

    Examples
    --------
    >>> import recession as rc
    >>> f = rc.fit(rc.example("league"))
    >>> round(f.deviance, 3), f.df_resid
    (3.391, 6)
    >>> f.table.loc["ants", ["ability", "low", "high"]].round(3).tolist()
    [inf, 1.63, inf]

    Forty prompts, each judged three times alike, are forty results and not 120.

    >>> import pandas as pd
    >>> votes = pd.DataFrame({"winner": [*"A" * 26, *"B" * 14], "loser": [*"B" * 26, *"A" * 14]})
    >>> votes = rc.read(pd.concat([votes.assign(prompt=range(40), run=k) for k in range(3)]))
    >>> [round(rc.fit(votes, cluster=c).contrast("A", "B").se, 2) for c in (None, "prompt")]
    [0.19, 0.34]
    """
    penalty, half_life = check_penalty(penalty), check_half_life(half_life)
    if penalty == "auto" and errors == "bootstrap":
        raise NotApplicableError(
            "The hierarchical fit has posterior intervals, so the bootstrap does not suit it.",
            *("Leave out ", Option("errors"), "; it still allows for clusters and weights."),
        )
    model = build_model(games, ties, home, covariates, team_table(team_covariates))
    clusters = dict(zip(cluster_names(cluster), cluster_codes(games, cluster), strict=True))
    sampling = Sampling(errors, clusters, weights, None, n_resamples, rng)
    model, days = weighed(model, weights, half_life)
    sampling = replace(sampling, half_life=days)
    diagnosis = diagnose_model(model, method)
    cone = existence_of(diagnosis).cone
    limit = LCM(cone) if penalty in (None, "auto") else Penalised(cone, penalty, model.n_own)
    allow_in_games(limit, model, sampling)
    return Fit(diagnosis, penalty, hierarchy_of(model, limit) if penalty == "auto" else limit)


def weighed(
    model: Model, weights: str | None, half_life: float | str | None
) -> tuple[Model, float | None]:
    """The model with weights of importance and of age, and the half-life in days."""
    if weights is None and half_life is None:
        return model, None
    factors = np.ones(len(model.rows)) if weights is None else importance(model, weights)
    if half_life is None:
        return model.reweighted(factors), None
    days = days_of(model.games, "a half-life")
    if isinstance(half_life, str):
        half_life = choose_half_life(model, factors)
    ages = np.maximum(days[model.games_by_row * factors > 0].max() - days, 0)
    return model.reweighted(factors * age_weights(ages, half_life)), half_life
