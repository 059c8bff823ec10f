"""Likelihoods as functions of one linear predictor for each cell.

A cell is a Poisson count, or one outcome of a comparison measured against that comparison's base
outcome. Two outcomes make one cell. Davidson's three make two adjacent cells, called twins.
"""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import xlogy

from recession.numerics.blocks import blocks
from recession.numerics.design import Design

_NONE = np.zeros(0, dtype=np.intp)
_EXP_LIMIT = 600.0  # exp() of this, times any plausible count, is still a float.

Derivatives = tuple[np.ndarray, np.ndarray]


class Family(Protocol):
    @property
    def side(self) -> np.ndarray:
        """Which way each predictor can go to infinity at no loss: -1, 1, or 0 for neither."""

    @property
    def twins(self) -> np.ndarray:
        """The cells that share their comparison with the next cell."""

    @property
    def exposure(self) -> np.ndarray:
        """Far along its side, a cell's loss is this times exp(-|predictor|)."""

    def loss(self, predictor: np.ndarray) -> np.ndarray:
        """Each cell's share of minus the log likelihood."""

    def derivatives(self, predictor: np.ndarray) -> Derivatives:
        """The score of each cell, and the weight of each row of `Cells.curvature`."""

    def guess(self) -> np.ndarray:
        """Predictors near the observed values."""

    def least_loss(self) -> float:
        """The loss of the saturated model."""

    def take(self, cells: np.ndarray, block: np.ndarray | None = None) -> Family:
        """The family in which all other cells are ruled out. Twins stay within a `block`."""


@dataclass(frozen=True, eq=False)
class Logit:
    """Binomial, or trinomial for twins: `count` of the cell's outcome against `base` of the base.

    Twins have the same `base`, which is positive.
    """

    count: np.ndarray
    base: np.ndarray
    twins: np.ndarray = field(default_factory=lambda: _NONE)

    @cached_property
    def side(self) -> np.ndarray:
        return (self.base == 0).view(np.int8) - (self.count == 0).view(np.int8)

    @cached_property
    def exposure(self) -> np.ndarray:
        trials = self.count + self.base
        trials[self.twins] += self.count[self.twins + 1]
        trials[self.twins + 1] = trials[self.twins]
        return trials

    def loss(self, predictor: np.ndarray) -> np.ndarray:
        loss = np.empty(len(predictor))
        for block in blocks(len(predictor)):
            x, count, base = predictor[block], self.count[block], self.base[block]
            np.multiply(np.log1p(np.exp(-np.abs(x))), count + base, out=loss[block])
            loss[block] += np.maximum(base * x, -count * x)
        if self.twins.size:
            shared = -(self._twin_counts * self._twin_logs(predictor)).sum(axis=0)
            loss[self.twins] = loss[self.twins + 1] = shared / 2
        return loss

    def derivatives(self, predictor: np.ndarray, spare: Derivatives | None = None) -> Derivatives:
        """They are written over `spare`, an earlier result, if that is given."""
        # Both probabilities are products, never 1 - p, so counts of 1e9 to 1 lose no digits.
        size = len(predictor)
        score, weights = spare or (np.empty(size), np.empty(size + len(self.twins)))
        for block in blocks(size):
            count, base = self.count[block], self.base[block]
            q = np.exp(-np.maximum(predictor[block], -_EXP_LIMIT))
            p = 1 / (1 + q)
            q *= p
            np.subtract(count * q, base * p, out=score[block])
            q *= p
            np.multiply(q, count + base, out=weights[:size][block])
        if not self.twins.size:
            return score, weights
        one, two, trials = self.twins, self.twins + 1, self.exposure[self.twins]
        p0, p1, p2 = np.exp(self._twin_logs(predictor))
        y0, y1, y2 = self._twin_counts
        score[one], score[two] = y1 * (p0 + p2) - (y0 + y2) * p1, y2 * (p0 + p1) - (y0 + y1) * p2
        # A multinomial's information is the sum, over pairs of outcomes, of n p p' times the
        # outer product of their difference: a weight for each twin, and one for the two together.
        weights[one], weights[two] = trials * p0 * p1, trials * p0 * p2
        weights[size:] = trials * p1 * p2
        return score, weights

    def guess(self) -> np.ndarray:
        return np.log((self.count + 0.5) / (self.base + 0.5))

    def take(self, cells: np.ndarray, block: np.ndarray | None = None) -> Logit:
        twins = self.twins
        if twins.size:
            together = np.isin(cells[:-1], twins) & (np.diff(cells) == 1)
            twins = np.flatnonzero(together if block is None else together & (np.diff(block) == 0))
        return Logit(self.count[cells], self.base[cells], twins)

    def least_loss(self) -> float:
        bases = xlogy(self.base, self.base / self.exposure)
        counts = xlogy(self.count, self.count / self.exposure)
        return float(bases[self.twins].sum() - bases.sum() - counts.sum())

    @cached_property
    def _twin_counts(self) -> np.ndarray:
        return np.stack([self.base[self.twins], self.count[self.twins], self.count[self.twins + 1]])

    def _twin_logs(self, predictor: np.ndarray) -> np.ndarray:
        one, two = predictor[self.twins], predictor[self.twins + 1]
        odds_against = [(one, two), (-one, two - one), (-two, one - two)]
        return -np.stack([np.logaddexp(0, np.logaddexp(*pair)) for pair in odds_against])


@dataclass(frozen=True, eq=False)
class Poisson:
    """Counts with the log link. The loss is half the deviance, which large counts keep small."""

    count: np.ndarray
    twins = _NONE

    @cached_property
    def side(self) -> np.ndarray:
        return -(self.count == 0).astype(np.int8)

    @property
    def exposure(self) -> np.ndarray:
        return np.ones(len(self.count))

    def loss(self, predictor: np.ndarray) -> np.ndarray:
        seen = self.count > 0
        gap = predictor - np.log(self.count, where=seen, out=np.zeros(len(seen)))
        gap = np.minimum(gap, _EXP_LIMIT)
        return np.where(seen, self.count * (np.expm1(gap) - gap), np.exp(gap))

    def derivatives(self, predictor: np.ndarray) -> Derivatives:
        mean = np.exp(np.minimum(predictor, _EXP_LIMIT))
        return self.count - mean, mean

    def guess(self) -> np.ndarray:
        return np.log(self.count + 0.1 * (self.count.mean() or 1))

    def take(self, cells: np.ndarray, block: np.ndarray | None = None) -> Poisson:
        return Poisson(self.count[cells])

    def least_loss(self) -> float:
        return 0.0


@dataclass(frozen=True, eq=False)
class Likelihood:
    """A whole likelihood: the family at the predictors ``design @ coefficients + offset``."""

    design: Design
    family: Family
    offset: np.ndarray | None = None

    def __len__(self) -> int:
        return len(self.design)

    @cached_property
    def curvature(self) -> Design:
        """The rows Z for which the information is Z' diag(weights) Z."""
        twins = self.family.twins
        if not twins.size:
            return self.design
        return self.design.above(
            self.design.take(twins).plus(self.design.take(twins + 1).scaled(-1))
        )

    def predictor(self, coefficients: np.ndarray) -> np.ndarray:
        result = self.design.dot(coefficients)
        return result if self.offset is None else result + self.offset

    def take(self, cells: np.ndarray) -> Likelihood:
        """The likelihood in which all other cells are ruled out. `cells` must be in order."""
        if len(cells) == len(self):
            return self
        offset = None if self.offset is None else self.offset[cells]
        return Likelihood(self.design.take(cells), self.family.take(cells), offset)

    def with_extras(self, columns: np.ndarray) -> Likelihood:
        design = self.design.with_extras(columns)
        return self if design is self.design else Likelihood(design, self.family, self.offset)
