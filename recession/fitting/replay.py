"""New seasons on the same schedule, drawn from a fit."""

from typing import Any

import numpy as np
import pandas as pd

from recession.arguments import generator
from recession.errors import InputError, TooLargeError
from recession.fitting.lcm import LCM
from recession.games.games import Games
from recession.games.rows import Rows
from recession.models.model import Model


def replay(model: Model, limit: LCM, rng: Any) -> Games:
    pairings = model.pairings
    fractional = np.flatnonzero(pairings.games % 1)
    if fractional.size:
        pairing = model.frame(fractional[:1]).to_dict("records")[0]
        raise InputError(
            f"A season cannot be simulated from fractional counts: {pairing['first']!r} and "
            f"{pairing['second']!r} have {pairing['games']:g} games. Use whole counts."
        )
    if pairings.games.max() >= 2**63:
        raise TooLargeError(f"A pairing of {pairings.games.max():g} games cannot be simulated.")
    played = pairings.games.astype(np.int64)
    chances = model.chances(limit.predictor[: len(model.likelihood)])
    wins, draws, losses = generator(rng).multinomial(played, chances).T.astype(float)
    home = pairings.terms[:, 0].astype(np.int8) if model.home else None
    other = (
        pd.DataFrame(pairings.terms[:, model.home :], columns=list(model.covariates))
        if model.covariates
        else None
    )
    notes = (f"Simulated from a fit with the {limit.label}.",) if limit.label else ()
    rows = Rows(pairings.first, pairings.second, wins, losses, draws, home, other=other)
    return Games(model.games.teams, rows, notes=notes)
