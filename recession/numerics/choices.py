"""The general observation: a choice among alternatives, of which the last may be a further choice.

A choice has a base alternative, and a cell for each other one, whose predictor is its log odds
against the base. Davidson's three outcomes are one choice. A ranking is a chain of them: the winner
against the rest, of which the runner-up is the base of the next. The choices of a chain make one
*event*. Its alternatives stand in a row of *slots*, the base first and then one for each cell, and
every choice is among the slots from its base to the end. So the sums are suffix sums.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import xlogy

from recession.numerics.design import Design


@dataclass(frozen=True, eq=False)
class Events:
    """The events of one length, each a column. Row c is about cell c, which is slot c + 1.

    `trials` counts the choices that are made among the slots from c on.
    """

    cells: np.ndarray
    nested: np.ndarray
    trials: np.ndarray
    bases: np.ndarray  # The slot that each cell is measured against.

    def utilities(self, predictor: np.ndarray) -> np.ndarray:
        """Each slot's log odds against the first."""
        own = predictor[self.cells]
        result = np.vstack([np.zeros(own.shape[1]), own])
        if self.nested.any():
            result[2:] += np.cumsum(own * self.nested, axis=0)[:-1]
        return result

    def log_sums(self, predictor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The utilities, and the logarithm of the sum of their exponentials from each slot on."""
        utilities = self.utilities(predictor)
        return utilities, np.logaddexp.accumulate(utilities[::-1])[::-1]

    def exposures(self, sums: np.ndarray, power: int) -> np.ndarray:
        """The logarithm of the sum of ``trials / exp(sums) ** power`` up to each row."""
        with np.errstate(divide="ignore"):
            return np.logaddexp.accumulate(np.log(self.trials) - power * sums[:-1])

    @cached_property
    def couplings(self) -> tuple[np.ndarray, np.ndarray]:
        """Flat places of every two slots of an event, other than a cell and its base."""
        upper, lower = np.triu_indices(len(self.cells) + 1, 1)
        pair, event = np.nonzero(self.bases[lower - 1] != upper[:, None])
        return upper[pair] * self.cells.shape[1] + event, lower[pair] * self.cells.shape[1] + event


@dataclass(frozen=True, eq=False)
class Choices:
    """Multinomial logits. Each array has an entry for each cell.

    Attributes
    ----------
    count, base : arrays
        How often the cell's alternative was chosen, and how often its base was, which is positive.
    choice : integer array
        Equal for the adjacent cells of one choice.
    nested : bool array
        Whether the cell's alternative is the base of the next choice, and stands for all of it.
    """

    count: np.ndarray
    base: np.ndarray
    choice: np.ndarray
    nested: np.ndarray

    @cached_property
    def side(self) -> np.ndarray:
        return -(self.count == 0).astype(np.int8)

    @cached_property
    def leads(self) -> np.ndarray:
        """Whether each cell is the first of its choice."""
        return np.diff(self.choice, prepend=self.choice[:1] - 1) != 0

    @cached_property
    def exposure(self) -> np.ndarray:
        return self.base + self._over_choice(self.count)

    @cached_property
    def events(self) -> np.ndarray:
        return np.cumsum(self.leads & ~np.roll(self.nested, 1)) - 1

    @cached_property
    def by_length(self) -> list[Events]:
        lengths, result = np.bincount(self.events), []
        starts = np.cumsum(lengths) - lengths
        for length in np.unique(lengths):
            places = np.arange(length)[:, None]
            cells = starts[lengths == length] + places
            leads = self.leads[cells]
            bases = np.maximum.accumulate(places * leads)
            result.append(Events(cells, self.nested[cells], self.exposure[cells] * leads, bases))
        return result

    def loss(self, predictor: np.ndarray) -> np.ndarray:
        loss = -self.count * predictor
        for events in self.by_length:
            utilities, sums = events.log_sums(predictor)
            loss[events.cells] += events.trials * np.logaddexp(0, sums[1:] - utilities[:-1])
        return loss

    def score(self, predictor: np.ndarray) -> np.ndarray:
        score = self.count.astype(float)
        for events in self.by_length:
            utilities, sums = events.log_sums(predictor)
            moved = np.where(events.nested, sums[1:], utilities[1:])
            score[events.cells] -= np.exp(moved + events.exposures(sums, 1))
        return score

    def derivatives(self, predictor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        # A multinomial's information is the sum, over pairs of alternatives, of n p p' times the
        # outer product of their difference.
        weights = [np.empty(len(predictor))]
        for events in self.by_length:
            utilities, sums = events.log_sums(predictor)
            shared, (upper, lower) = utilities[:-1] + events.exposures(sums, 2), events.couplings
            with_base = np.take_along_axis(shared, events.bases, axis=0) + utilities[1:]
            weights[0][events.cells] = np.exp(with_base)
            weights.append(np.exp(shared.take(upper) + utilities.take(lower)))
        return self.score(predictor), np.concatenate(weights)

    def curvature(self, design: Design) -> Design:
        """The cells' rows, then the difference of every other two alternatives of an event."""
        upper, lower = self._coupled
        if not len(upper):
            return design
        if not design.n_teams:
            utilities = self._paths() @ design.extras
            return design.above(Design.of_extras(utilities[lower] - utilities[upper]))
        # The alternatives of a choice are about the same two teams, or else each is one team.
        size, teams = len(design), np.append(design.first, design.second)
        own = upper % size
        alike = (teams[upper] == teams[lower]) & (design.second[own] == design.second[lower])
        alike &= upper < size
        extras = np.empty((len(upper), 0))
        if design.n_extras:
            utilities = self._paths() @ design.extras
            extras = utilities[lower] - utilities[upper]
        second = np.where(alike, design.second[lower], teams[upper])
        gains = np.where(alike, design.gains[lower] - design.gains[own], 1.0)
        return design.above(Design(design.n_teams, teams[lower], second, extras, gains))

    def guess(self) -> np.ndarray:
        chained = self.nested | np.roll(self.nested, 1)  # A ranking alone suggests no gaps.
        return np.log((self.count + 0.5) / (self.base + 0.5)) * ~chained

    def least_loss(self) -> float:
        counts = xlogy(self.count, self.count / self.exposure)
        return float(-counts.sum() - xlogy(self.base, self.base / self.exposure)[self.leads].sum())

    def take(self, cells: np.ndarray, block: np.ndarray | None = None) -> Choices:
        choice = self.choice[cells]
        together = np.diff(choice, prepend=-1) == 0
        follows = np.diff(np.cumsum(self.leads)[cells], append=-1) == 1
        if block is not None:
            together &= np.diff(block, prepend=-1) == 0
            follows &= np.diff(block, append=-1) == 0
        nested = self.nested[cells] & follows
        return Choices(self.count[cells], self.base[cells], np.cumsum(~together), nested)

    def padded(self, extra: np.ndarray) -> Choices:
        """With `extra` added to both alternatives of each row of `curvature`. None is nested."""
        own, coupled = np.split(extra, [len(self.count)])
        added = sum(np.bincount(cells, coupled, len(own)) for cells in self._coupled)
        return replace(
            self, count=self.count + own + added, base=self.base + self._over_choice(own)
        )

    def _over_choice(self, values: np.ndarray) -> np.ndarray:
        number = np.cumsum(self.leads) - 1
        return np.bincount(number, values)[number]

    def _slots(self, events: Events) -> np.ndarray:
        """A slot has its cell's number; the first has its event's first cell's, after all those."""
        return np.vstack([events.cells[0] + len(self.count), events.cells])

    @cached_property
    def _coupled(self) -> np.ndarray:
        parts = [self._slots(events).take(events.couplings) for events in self.by_length]
        return np.hstack([np.empty((2, 0), dtype=np.intp), *parts])

    def _paths(self) -> sparse.csr_array:
        """The matrix from the cells' predictors to the slots' utilities."""
        slots, cells = [], []
        for events in self.by_length:
            upper, lower = np.triu_indices(len(events.cells))
            on_path = events.nested[upper] | (upper == lower)[:, None]
            slots.append(events.cells[lower][on_path])
            cells.append(events.cells[upper][on_path])
        at, size = (np.concatenate(slots), np.concatenate(cells)), len(self.count)
        return sparse.csr_array((np.ones(len(at[0])), at), shape=(2 * size, size))
