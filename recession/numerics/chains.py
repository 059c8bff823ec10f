"""Many or long rankings of teams, fitted without expanding a ranking into its pairs.

With strengths w in the slots of an event and S their sums from each slot on, the loss is the sum of
``trials * log S`` less that of ``log w`` over the chosen slots. Its gradient, and the information
times a vector, are then a few running sums, so Newton's steps are solved by conjugate gradients.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator, cg

from recession.numerics.choices import Choices
from recession.numerics.design import Design

_MANY_PAIRS = 20_000
_CHUNK_PAIRS = 2_000_000
_MAX_STEPS, _MAX_PRODUCTS = 100, 300
_REACH = 4.0  # The longest first try of a step, in log odds.
_SPREAD = 300.0  # Beyond this range of abilities a squared strength is no float.
_SAFE_MOVE, _DONE_MOVE = 0.1, 1e-6


@dataclass(frozen=True, eq=False)
class Chains:
    """For the events of each length, the team in each slot and the choices made from it on."""

    design: Design
    family: Choices
    teams: list[np.ndarray]
    trials: list[np.ndarray]

    @classmethod
    def of(cls, design: Design, family: Any) -> Chains | None:
        """None unless each alternative is one team, and their pairs are too many to list."""
        plain = design.n_teams and not design.n_extras and design.gain is None
        if not (plain and isinstance(family, Choices) and family.nested.any()):
            return None
        blocks = family.by_length
        if sum(events.cells.size * len(events.cells) for events in blocks) < 2 * _MANY_PAIRS:
            return None
        teams = [np.vstack([design.second[e.cells[0]], design.first[e.cells]]) for e in blocks]
        return cls(design, family, teams, [np.pad(e.trials, ((0, 1), (0, 0))) for e in blocks])

    def maximise(self) -> np.ndarray | None:
        """The abilities at the maximum; None where the schedule needs a factorisation."""
        design, size = self.design, self.design.n_teams
        leading = np.where(self.family.leads, self.family.base, 0)
        wins = np.bincount(design.first, self.family.count, size)
        wins += np.bincount(design.second, leading, size)
        abilities, move = np.zeros(size), 1.0
        point = _Point(self, abilities, wins)
        for _ in range(_MAX_STEPS):
            change = point.newton_step(min(max(move / 20, 1e-4), 0.05))
            if change is None:
                return None
            move = float(np.abs(design.dot(change)).max())
            if move < _DONE_MOVE:
                return abilities + change
            length, loss = min(1.0, _REACH / move), point.loss
            while True:
                if np.ptp(trial := abilities + length * change) > _SPREAD:
                    return None
                point = _Point(self, trial, wins)
                if length * move < _SAFE_MOVE or point.loss < loss:
                    break
                length /= 2
            abilities = trial
        return None

    def pooled(self, predictor: np.ndarray) -> tuple[Design, np.ndarray]:
        """The information as a weight for each two teams that shared an event."""
        size = self.design.n_teams
        total = sparse.csr_array((size, size))
        for events, teams in zip(self.family.by_length, self.teams, strict=True):
            utilities, sums = events.log_sums(predictor)
            shared = utilities[:-1] + events.exposures(sums, 2)
            upper, lower = np.triu_indices(len(teams), 1)
            step = max(_CHUNK_PAIRS // len(upper), 1)
            for part in (slice(at, at + step) for at in range(0, teams.shape[1], step)):
                weights = np.exp(shared[upper, part] + utilities[lower, part]).ravel()
                ends = teams[upper, part].ravel(), teams[lower, part].ravel()
                at = np.minimum(*ends), np.maximum(*ends)
                total += sparse.csr_array((np.maximum(weights, 1e-290), at), shape=total.shape)
        pairs = total.tocoo()
        return Design.of_pairs(size, pairs.row, pairs.col), pairs.data


class _Point:
    """The loss and its derivatives at some abilities."""

    def __init__(self, chains: Chains, abilities: np.ndarray, wins: np.ndarray) -> None:
        self.size, self.network = len(abilities), chains.design.network
        abilities = abilities - abilities.max()
        self.loss, self.score, self.diagonal = -wins @ abilities, wins.copy(), np.zeros(self.size)
        self.blocks = []
        for teams, trials in zip(chains.teams, chains.trials, strict=True):
            strengths = np.exp(abilities).take(teams)
            sums = _from_each_on(strengths)
            self.loss += np.vdot(trials, np.log(sums))
            expected, bends = strengths * np.cumsum(trials / sums, axis=0), trials / sums**2
            self.score -= self._by_team(teams, expected)
            self.diagonal += self._by_team(teams, expected - strengths**2 * np.cumsum(bends, 0))
            self.blocks.append((teams, strengths, expected, bends))

    def newton_step(self, rtol: float) -> np.ndarray | None:
        labels, played = self.network.labels, self.diagonal > 0
        diagonal = np.where(played, self.diagonal, 1)
        # Rounding leaves a sum on each component that no solution could match.
        excess = np.bincount(labels, self.score) / np.bincount(labels, diagonal)
        scale = played * diagonal**-0.5
        operator = LinearOperator(
            (self.size,) * 2, lambda vector: scale * self._product(scale * vector), dtype=float
        )
        right = scale * (self.score - excess[labels] * diagonal)
        solution, status = cg(operator, right, rtol=rtol, maxiter=_MAX_PRODUCTS)
        return None if status else scale * solution

    def _product(self, vector: np.ndarray) -> np.ndarray:
        result = np.zeros(self.size)
        for teams, strengths, expected, bends in self.blocks:
            moves = vector.take(teams)
            means = np.cumsum(bends * _from_each_on(strengths * moves), axis=0)
            result += self._by_team(teams, expected * moves - strengths * means)
        return result

    def _by_team(self, teams: np.ndarray, values: np.ndarray) -> np.ndarray:
        return np.bincount(teams.ravel(), values.ravel(), self.size)


def _from_each_on(values: np.ndarray) -> np.ndarray:
    return np.cumsum(values[::-1], axis=0)[::-1]
