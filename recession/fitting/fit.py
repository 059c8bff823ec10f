"""`fit`: the limiting conditional model, which is the ordinary fit wherever that exists."""

from collections.abc import Iterable
from typing import Any

from recession.existence.diagnosis import diagnose, existence_of
from recession.fitting.fitted import Fit
from recession.fitting.lcm import LCM
from recession.fitting.penalised import Penalised, check_penalty
from recession.games.games import Games


def fit(
    games: Games,
    penalty: str | float | None = None,
    *,
    ties: str = "half",
    home: bool = False,
    covariates: Iterable[str] = (),
    team_covariates: Any = None,
    method: str = "auto",
) -> Fit:
    """Diagnose the games, and fit the limiting conditional model (Geyer, section 7).

    Team i beats team j with probability ``expit(ability_i - ability_j)``. Results that some
    direction of recession makes certain are fixed, and the model is fitted to the rest.

    Parameters
    ----------
    games : Games
    penalty : None, "firth" or float
        For finite abilities in every case: Firth's penalty, or a ridge that takes ``penalty / 2``
        times the summed squared abilities off the log likelihood.
    ties, home, covariates, team_covariates, method
        As for `diagnose`.

    Examples
    --------
    >>> import recession as rc
    >>> f = rc.fit(rc.example("league"))
    >>> round(f.deviance, 3), f.df_resid
    (3.391, 6)
    >>> f.table.loc["ants", ["ability", "low", "high"]].round(3).tolist()
    [inf, 1.63, inf]
    """
    penalty = check_penalty(penalty)
    diagnosis = diagnose(
        games, method, ties=ties, home=home, covariates=covariates, team_covariates=team_covariates
    )
    limit = (
        LCM(existence_of(diagnosis).cone)
        if penalty is None
        else Penalised(existence_of(diagnosis).cone, penalty)
    )
    return Fit(diagnosis, penalty, limit)
