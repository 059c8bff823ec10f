"""Where Newton's method starts. A better start saves steps, and never decides convergence."""

import numpy as np

from recession.numerics.families import Likelihood, Logit
from recession.numerics.information import Information
from recession.numerics.laplacian import Network

_MANY_CELLS, _MANY_PER_TEAM = 20_000, 5
_MOST_SWEEPS, _MEMORY = 20, 5
_CLOSE = 3e-6  # From here, Newton's first step is mostly small enough to be its last.
_ROUGH = 1e-4  # Until the moves are this small, single precision serves, at twice the speed.
_SLOW = 0.6  # Where a sweep leaves this much of the misfit, Newton's steps are cheaper.


def starting_point(cells: Likelihood) -> np.ndarray:
    """Equal abilities, or a large league's rough fit; for a regression, least squares."""
    design, family = cells.design, cells.family
    if not design.n_teams:
        target = family.guess() - (0 if cells.offset is None else cells.offset)
        return Information(design, np.ones(len(design))).solve(design.transpose_dot(target))
    start = np.zeros(design.width)
    many = len(cells) >= max(_MANY_CELLS, _MANY_PER_TEAM * design.n_teams)
    if many and isinstance(family, Logit) and design.gain is None and cells.offset is None:
        with np.errstate(all="ignore"):  # A sweep that overflows is not taken.
            start[: design.n_teams] = _match_records(design.network, family)
    return start


def _match_records(network: Network, family: Logit) -> np.ndarray:
    """Move each team by the log odds of its record, less those of its expected record.

    Such a sweep costs a quarter of a Newton step. With Anderson's mixing of the last few it gains
    nearly a digit, where teams have many opponents of all strengths.
    """
    (won, lost_as_second), (lost, won_as_second) = map(network.sums, (family.count, family.base))
    wins, losses = won + won_as_second, lost + lost_as_second
    played, record = wins + losses > 0, np.log(wins / losses)
    abilities = np.log((wins + 0.5) / (losses + 0.5))
    # Opponents of variance v shrink the log odds by sqrt(1 + pi v / 8), as the probit shows.
    stretch = max(1 - np.pi * abilities.var() / 8, 0.25) ** -0.5
    abilities = np.clip(stretch * abilities, -5, 5)
    best, least, largest = np.zeros(network.size), np.inf, np.inf
    room, rough_games = np.empty(len(network.first)), np.empty(len(network.first), np.float32)
    np.add(family.count, family.base, out=rough_games)
    ends, moves = list[np.ndarray](), list[np.ndarray]()
    for _ in range(_MOST_SWEEPS):
        strengths, rough = np.exp(abilities), largest > _ROUGH
        shares = room.view(np.float32)[: len(room)] if rough else room
        for edges, first, second in network.ends(strengths.astype(shares.dtype)):
            first += second
            games = rough_games[edges] if rough else family.count[edges] + family.base[edges]
            np.divide(games, first, out=shares[edges])
        expected = strengths * np.add(*network.sums(shares))
        move = stretch * np.where(played, record - np.log(expected / (wins + losses - expected)), 0)
        misfit = float(np.linalg.norm(move))
        if not misfit < _SLOW * least:
            break
        best, least = abilities, misfit
        ends, moves = [*ends[-_MEMORY:], abilities + move], [*moves[-_MEMORY:], move]
        changes = np.diff(moves, axis=0)
        mix = np.linalg.lstsq(changes @ changes.T, changes @ move)[0]
        abilities = ends[-1] - mix @ np.diff(ends, axis=0)
        if (largest := np.abs(move).max()) < _CLOSE:
            return abilities
    return best
