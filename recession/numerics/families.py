"""Likelihoods as functions of one linear predictor for each cell.

A cell is a Poisson count, or one alternative of a choice measured against that choice's base.
`Logit` is the choice of one in two, which is one cell, and `choices.Choices` is any other.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Protocol

import numpy as np
from scipy.special import xlogy

from recession.numerics.blocks import blocks
from recession.numerics.chains import Chains
from recession.numerics.design import Design
from recession.numerics.information import Information

_EXP_LIMIT = 600.0  # exp() of this, times any plausible count, is still a float.

Derivatives = tuple[np.ndarray, np.ndarray]


class Family(Protocol):
    @property
    def side(self) -> np.ndarray:
        """Which way each predictor can go to infinity at no loss: -1, 1, or 0 for neither."""

    @property
    def events(self) -> np.ndarray | None:
        """Equal for the adjacent cells whose losses depend on each other; None if no two do."""

    @property
    def exposure(self) -> np.ndarray:
        """Far along its side, a cell's loss is this times exp(-|predictor|)."""

    def loss(self, predictor: np.ndarray) -> np.ndarray:
        """Each cell's share of minus the log likelihood."""

    def derivatives(self, predictor: np.ndarray) -> Derivatives:
        """The score of each cell, and the weight of each row of `curvature`."""

    def curvature(self, design: Design) -> Design:
        """The rows Z, the cells' own first, for which the information is Z' diag(weights) Z."""

    def guess(self) -> np.ndarray:
        """Predictors near the observed values."""

    def least_loss(self) -> float:
        """The loss of the saturated model."""

    def take(self, cells: np.ndarray, block: np.ndarray | None = None) -> Family:
        """The family in which all other cells are ruled out. No event spans two of `block`."""


class _Independent:
    """A family whose cells do not depend on each other."""

    events = None

    def curvature(self, design: Design) -> Design:
        return design


@dataclass(frozen=True, eq=False)
class Logit(_Independent):
    """Binomial: `count` of the cell's outcome against `base` of the other."""

    count: np.ndarray
    base: np.ndarray

    @cached_property
    def side(self) -> np.ndarray:
        return (self.base == 0).view(np.int8) - (self.count == 0).view(np.int8)

    @cached_property
    def exposure(self) -> np.ndarray:
        return self.count + self.base

    def loss(self, predictor: np.ndarray) -> np.ndarray:
        loss = np.empty(len(predictor))
        for block in blocks(len(predictor)):
            x, count, base = predictor[block], self.count[block], self.base[block]
            np.multiply(np.log1p(np.exp(-np.abs(x))), count + base, out=loss[block])
            loss[block] += np.maximum(base * x, -count * x)
        return loss

    def derivatives(self, predictor: np.ndarray, spare: Derivatives | None = None) -> Derivatives:
        """They are written over `spare`, an earlier result, if that is given."""
        # Both probabilities are products, never 1 - p, so counts of 1e9 to 1 lose no digits.
        size = len(predictor)
        score, weights = spare or (np.empty(size), np.empty(size))
        for block in blocks(size):
            count, base = self.count[block], self.base[block]
            q = np.exp(-np.maximum(predictor[block], -_EXP_LIMIT))
            p = 1 / (1 + q)
            q *= p
            np.subtract(count * q, base * p, out=score[block])
            q *= p
            np.multiply(q, count + base, out=weights[block])
        return score, weights

    def guess(self) -> np.ndarray:
        return np.log((self.count + 0.5) / (self.base + 0.5))

    def take(self, cells: np.ndarray, block: np.ndarray | None = None) -> Logit:
        return Logit(self.count[cells], self.base[cells])

    def padded(self, extra: np.ndarray) -> Logit:
        """With `extra` added to the counts of both outcomes."""
        return Logit(self.count + extra, self.base + extra)

    def least_loss(self) -> float:
        bases = xlogy(self.base, self.base / self.exposure)
        counts = xlogy(self.count, self.count / self.exposure)
        return float(-bases.sum() - counts.sum())


@dataclass(frozen=True, eq=False)
class Poisson(_Independent):
    """Counts with the log link. The loss is half the deviance, which large counts keep small."""

    count: np.ndarray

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
        return self.family.curvature(self.design)

    @cached_property
    def chains(self) -> Chains | None:
        """Where the cells are rankings whose pairs are too many to list, the way round them."""
        return Chains.of(self.design, self.family)

    def information(self, predictor: np.ndarray) -> Information:
        if self.chains is not None:
            return Information(*self.chains.pooled(predictor))
        return Information(self.curvature, self.family.derivatives(predictor)[1])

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
