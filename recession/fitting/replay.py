"""New seasons on the same schedule, drawn from a fit."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from recession.arguments import generator
from recession.errors import InputError, TooLargeError
from recession.fitting.lcm import LCM
from recession.games.games import Games
from recession.games.rows import Rankings, Rows
from recession.models.model import Model
from recession.models.rankings import PlackettLuce
from recession.numerics.shortcuts.constants import constant

_MOST_ENTRIES = 50_000_000  # Each ranking is drawn on its own.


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
    predictor = limit.predictor[: len(model.likelihood)]
    if isinstance(model, PlackettLuce):
        rows = _rankings(model, predictor, generator(rng))
    else:
        rows = _games(model, predictor, generator(rng))
    notes = (f"Simulated from a fit with the {limit.label}.",) if limit.label else ()
    return Games(model.games.teams, rows, notes=notes)


def _games(model: Model, predictor: np.ndarray, random: np.random.Generator) -> Rows:
    pairings = model.pairings
    drawn = random.multinomial(pairings.games.astype(np.int64), model.chances(predictor))
    wins, draws, losses = drawn.T.astype(float)
    # A category is an advantage to the side that its row named first, so that side leads again.
    is_level = [False] * model.home + [
        bool(c.levels) for c in model.game_covariates for _ in c.names
    ]
    swap = (pairings.terms[:, is_level] < 0).any(axis=1)
    first, second = np.where(
        swap, [pairings.second, pairings.first], [pairings.first, pairings.second]
    )
    wins, losses = np.where(swap, [losses, wins], [wins, losses])
    terms, other = np.where(swap, -pairings.terms.T, pairings.terms.T) + 0.0, {}
    home = terms[0].astype(np.int8) if model.home else None
    columns = iter(terms[model.home :])
    for covariate in model.game_covariates:
        values = np.column_stack([next(columns) for _ in covariate.names])
        other[covariate.name] = covariate.decoded(values)
    frame = pd.DataFrame(other) if other else None
    return Rows(first, second, wins, losses, draws, home, other=frame, lineups=model.rows.lineups)


def _rankings(model: PlackettLuce, predictor: np.ndarray, random: np.random.Generator) -> Rows:
    """Sort by ability plus Gumbel noise, between the places that are fixed. Nobody ties."""
    given, links = model.rankings, model.links
    times = model.rows.first_wins.astype(np.int64)
    if times @ np.diff(given.starts) > _MOST_ENTRIES:
        raise TooLargeError(f"Rankings are simulated with up to {_MOST_ENTRIES:,} places in all.")
    free, ranked = np.isfinite(predictor), np.isfinite(given.ranks)
    steps, fixed = np.zeros(len(ranked)), np.zeros(len(ranked), dtype=bool)
    steps[links.entries[free]], fixed[links.entries[~free]] = predictor[free], True
    leads = ranked & (given.places[0] == np.arange(len(ranked)))
    utilities = np.cumsum(steps * leads) + steps * ~leads
    pieces = np.where(fixed & ~ranked, np.inf, np.cumsum(fixed & leads))
    # Carry each entry's position through the repeats, in place of its item.
    new = replace(given, items=np.arange(len(ranked))).take(np.repeat(np.arange(len(times)), times))
    noisy = utilities[new.items] + random.gumbel(size=len(new.items))
    order = np.lexsort([-noisy, pieces[new.items], new.event])
    ranks = np.where(np.isfinite(new.ranks), np.arange(len(order)), np.inf)
    own, size = np.arange(times.sum()), int(times.sum())
    rankings = Rankings(new.starts, given.items[new.items[order]], ranks)
    return Rows(
        own, own, constant(1, size), constant(0, size), constant(0, size), rankings=rankings
    )
