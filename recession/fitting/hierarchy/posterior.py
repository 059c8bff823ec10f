"""The hierarchical posterior: a normal law at each spread, mixed by the spread's own posterior.

Abilities are N(0, s**2), and s has a half-t prior. Every other coefficient has a weak normal prior.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.special import expit

from recession.fitting.hierarchy.conditional import Problem
from recession.fitting.hierarchy.mixture import Mixture
from recession.fitting.hierarchy.normal import Normal, Rows, WideNormal, check_products
from recession.fitting.hierarchy.spread import Grid, integrate
from recession.models.model import Model
from recession.numerics.choices import Choices
from recession.numerics.design import Design
from recession.numerics.families import Family, Likelihood, Logit
from recession.results import Estimate

TERM_SD = 2.5  # The prior sd of what a term adds to the log odds of a typical game that has it.
_CHUNK_GAMES = 100_000


@dataclass(frozen=True, eq=False)
class Posterior:
    """Contrasts must be rows of `model`, which with team covariates has further coefficients."""

    model: Model
    grid: Grid

    @classmethod
    def of(
        cls,
        model: Model,
        family: Family | None = None,
        start: Posterior | None = None,
        earlier: np.ndarray | None = None,
    ) -> Posterior:
        """`family` replaces the model's counts. A `start` from like games saves a few steps."""
        model = model.with_random_effects()
        cells = model.likelihood if family is None else replace(model.likelihood, family=family)
        problem = Problem(_simplest(cells), model.n_own, _precisions(model), earlier)
        return cls(model, integrate(problem, 1.0 if start is None else start.spread().estimate))

    @cached_property
    def means(self) -> np.ndarray:
        return np.array([point.mean for point in self.grid.points])

    @cached_property
    def mean(self) -> np.ndarray:
        return self.grid.weights @ self.means

    @property
    def _mode(self) -> Normal:
        return self.grid.points[self.grid.weights.argmax()].law

    def spread(self, confidence: float = 0.95) -> Estimate:
        """The posterior median of s, with its standard deviation and central interval."""
        values, masses = self.grid.spreads, self.grid.masses
        shares = 0.5, (1 - confidence) / 2, (1 + confidence) / 2
        median, low, high = np.interp(shares, np.cumsum(masses) - masses / 2, values).tolist()
        sd = float(np.sqrt(masses @ (values - masses @ values) ** 2))
        return Estimate(median, sd, low, high, confidence, "hierarchical")

    def law(self, contrasts: Design, shift: np.ndarray | None = None) -> Mixture:
        """Of each contrast plus `shift`."""
        rows = Rows(contrasts.matrix())
        means = (rows.matrix @ self.means.T).T
        variances = np.array([point.law.variances(rows, self._mode) for point in self.grid.points])
        if shift is not None:
            means = means + (self.means @ shift)[:, None]
            variances += 2 * self._shifted(rows.matrix, shift)
        return Mixture(self.grid.weights, means, np.sqrt(np.maximum(variances, 0)))

    def _shifted(self, matrix: sparse.csr_array, shift: np.ndarray) -> np.ndarray:
        """Half of what the shift adds to each variance, at each spread."""
        solved = np.array([point.law.solve(shift) for point in self.grid.points])
        return (matrix @ solved.T + solved @ shift / 2).T

    def variances(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        return self.law(contrasts, shift).variance

    def matrix(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        rows, weights, law = contrasts.matrix(), self.grid.weights, self.law(contrasts, shift)
        halves = np.zeros_like(law.means) if shift is None else self._shifted(rows, shift)
        if isinstance(self._mode, WideNormal):  # One inverse serves for the correlations of all.
            half = halves[weights.argmax()]
            within = self._mode.between(rows) + half + half[:, None]
            scales = np.sqrt(weights @ law.sds**2 / np.maximum(within.diagonal(), 1e-300))
            within *= scales * scales[:, None]
        else:
            parts = zip(weights, self.grid.points, strict=True)
            within = sum(weight * point.law.between(rows) for weight, point in parts)
            within = within + weights @ halves + (weights @ halves)[:, None]
        total = within + (weights * (law.means - law.mean).T) @ (law.means - law.mean)
        return (total + total.T) / 2

    def logits(self, advantages: Design, outcome: np.ndarray, nodes: int = 601) -> Mixture:
        """The law of the logit of one of `OUTCOMES` in each game.

        With log odds u and v against two rivals, it is ``u - log(1 + exp(u - v))``, which is normal
        at each of `nodes` values of u - v.
        """
        rivals = self.model.rivals(advantages, outcome)
        if len(rivals) == 1:
            return self.law(rivals[0])
        one, two = self.law(rivals[0]), self.law(rivals[1])
        gap = self.law(rivals[0].plus(rivals[1].scaled(-1)))
        along = (one.sds**2 + gap.sds**2 - two.sds**2) / np.maximum(2 * gap.sds, 1e-150)
        z = np.linspace(-6, 6, nodes)[:, None, None]
        means = one.means + along * z - np.logaddexp(0, gap.means + gap.sds * z)
        sds = np.broadcast_to(np.sqrt(np.maximum(one.sds**2 - along**2, 0)), means.shape)
        weights = (np.exp(-(z[:, 0] ** 2) / 2) * self.grid.weights).ravel()
        shape = len(weights), len(advantages)
        return Mixture(weights / weights.sum(), means.reshape(shape), sds.reshape(shape))

    def chances(self, advantages: Design) -> np.ndarray:
        """Each game's probabilities of `OUTCOMES`, averaged over the posterior."""
        davidson, size = self.model.davidson, len(advantages)
        result, step = np.zeros((size, 3)), _CHUNK_GAMES // (25 if davidson else 1)
        for at in (np.arange(k, min(k + step, size)) for k in range(0, size, step)):
            for outcome in range(3 if davidson else 1):
                law = self.logits(advantages.take(at), np.full(len(at), outcome), 25)
                result[at, outcome] = law.expit_moments()[0]
                if not davidson:  # The smaller probability keeps its digits.
                    result[at, 2] = np.maximum(1 - result[at, 0], expit(-law.mean) * (law.mean > 0))
        return result / result.sum(axis=1, keepdims=True)


def _simplest(cells: Likelihood) -> Likelihood:
    """Rankings of two are games, which are counted by pairing."""
    family, design = cells.family, cells.design
    if not isinstance(family, Choices):
        return cells
    lengths = np.bincount(family.events).astype(float)
    if lengths.max(initial=0) > 1:
        check_products(3 * lengths @ (lengths + 1) / 2)
        return cells
    if not design.n_teams:
        return Likelihood(design, Logit(family.count, family.base))
    swap, size = design.first > design.second, design.n_teams
    first, second = np.sort([design.first, design.second], axis=0)
    keys, which = np.unique(first * size + second, return_inverse=True)
    counts = np.where(swap, [family.base, family.count], [family.count, family.base])
    pooled = Logit(*(np.bincount(which, each) for each in counts))
    return Likelihood(Design.of_pairs(size, *np.divmod(keys, size)), pooled)


def _precisions(model: Model) -> np.ndarray:
    """The prior's, for the coefficients that are no abilities. No result depends on their units."""
    size = len(model.extra_names)
    if not size:
        return np.zeros(0)
    extras, games = model.advantages.extras[:, -size:], model.pairings.games
    having = games @ (extras != 0)
    squares = np.divide(games @ extras**2, having, where=having > 0, out=np.ones(size))
    return squares / TERM_SD**2
