"""The posterior at one spread of abilities, as a normal law."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from recession.errors import SolverError
from recession.fitting.hierarchy.normal import Normal, Rows, normal_law
from recession.fitting.hierarchy.sites import averaged_rows, revise
from recession.numerics.choices import Choices
from recession.numerics.families import Likelihood, Logit

_MAX_STEPS = 400
_HASTY_STEPS, _MOST_HALVINGS = 30, 10
_MEMORY = 4  # Earlier revisions that are mixed into the next.


@dataclass(frozen=True, eq=False)
class Conditional:
    """`slope` is the derivative of the log evidence by log `spread`; `bend`, roughly, of -slope."""

    spread: float
    factors: np.ndarray
    law: Normal
    mean: np.ndarray
    slope: float
    bend: float


class Problem:
    """A likelihood whose first `n_own` coefficients share a spread; the rest have `precisions`.

    `earlier` has further estimates with that spread: a row of squares, and one of variances.
    """

    def __init__(
        self,
        likelihood: Likelihood,
        n_own: int,
        precisions: np.ndarray,
        earlier: np.ndarray | None = None,
    ) -> None:
        self.earlier = np.zeros((2, 0)) if earlier is None else earlier
        self.likelihood, self.n_own, self.precisions = likelihood, n_own, precisions
        self.rows, family = Rows(likelihood.curvature.matrix()), likelihood.family
        assert isinstance(family, Logit | Choices)
        self.family = family

    def prior(self, spread: float) -> np.ndarray:
        return np.append(np.full(self.n_own, spread**-2), self.precisions)

    def laplace(self, spread: float) -> np.ndarray:
        """The factors that match the likelihood's derivatives near the posterior's mode."""
        cells, prior = self.likelihood, self.prior(spread)

        def loss(at: np.ndarray) -> float:
            return float(cells.family.loss(cells.predictor(at)).sum() + prior @ at**2 / 2)

        position, height = np.zeros(len(prior)), np.inf
        for _ in range(_MAX_STEPS):
            predictor = self.rows.matrix @ position
            score, weights = cells.family.derivatives(predictor[: len(cells)])
            pulls = weights * predictor
            pulls[: len(cells)] += score
            change = normal_law(self.rows, weights, prior).solve(self.rows.totals(pulls), position)
            change -= position
            move = self.rows.matrix @ change
            size = np.abs(move).max(initial=0)
            if size < 0.5 and (weights * move**2).max(initial=0) < 0.1:
                return np.array([weights, pulls])
            height = min(height, loss(position))
            while size > 0.5 and loss(position + change) > height:
                change, size = change / 2, size / 2
            position, height = position + change, np.inf
        raise SolverError(f"The posterior's mode was not found in {_MAX_STEPS} steps.")

    def settle(
        self, spread: float, factors: np.ndarray, near: Conditional | None, tolerance: float
    ) -> Conditional:
        """Revise all the factors at once until no row's law would move by `tolerance` of its sd."""
        prior, rows, mixer = self.prior(spread), self.rows, _Mixer()
        law, mean = (None, None) if near is None else (near.law, near.mean)
        for step in range(_MAX_STEPS):
            if step == _HASTY_STEPS:  # Huge counts can put the solution many sds from the start.
                factors, mixer = self._approach(spread, tolerance), _Mixer()
            before, law = law, normal_law(rows, factors[0], prior)
            mean = law.solve(rows.totals(factors[1]), mean)
            own, variance = law.working_variances(before)
            # A row of zeros has no variance, and its factor no effect.
            predictor, variance = rows.matrix @ mean, np.maximum(variance, 1e-100)
            change = revise(self.family, factors, predictor, variance) - factors
            # Small changes add up where many rows bear on one coefficient, so sum them there too.
            force = change[1] - change[0] * predictor
            moves = np.concatenate([change[0] * variance / 2, force * np.sqrt(variance)])
            total = np.abs(rows.totals(force)) * own**0.5
            if max(np.abs(moves).max(initial=0), total.max()) < tolerance:
                mean = law.solve(rows.totals(factors[1] + force), mean)
                shrunk, unknown = mean[: self.n_own] / spread, own[: self.n_own] / spread**2
                slope = shrunk @ shrunk + unknown.sum() - self.n_own
                bend = 2 * ((1 - unknown) ** 2).sum()
                squares, totals = self.earlier[0], self.earlier[1] + spread**2
                slope += (spread**2 / totals) @ (squares / totals - 1)
                bend += 2 * ((spread**2 / totals) ** 2).sum()
                return Conditional(spread, factors + change, law, mean, slope, bend)
            factors = mixer.next(factors, change, moves)
        raise SolverError(f"The hierarchical fit did not converge in {_MAX_STEPS} steps.")

    def _approach(self, spread: float, tolerance: float) -> np.ndarray:
        """Factors near the solution, by a slow and steady way from the posterior's mode.

        Unanimous rankings are walls, at which means and variances that move together oscillate. So
        the averaged rows' means take short steps, and their variances wait for those to settle.
        """
        factors, averaged = self.laplace(spread), averaged_rows(self.family)
        prior, rows, place, width = self.prior(spread), self.rows, None, np.array(1e-100)
        law: Normal | None = None
        for _ in range(_MAX_STEPS if averaged.any() else 0):
            before, law = law, normal_law(rows, factors[0], prior)
            predictor = rows.matrix @ law.solve(rows.totals(factors[1]))
            variance = np.maximum(law.working_variances(before)[1], 1e-100)
            move = 0 * predictor if place is None else (predictor - place) * averaged
            far = np.abs(move[: len(self.likelihood)]).max()
            place = predictor - move * (1 - 1 / max(far, 1))
            if far < 0.2:
                if far < tolerance / 100 and np.abs(variance / width - 1).max() < tolerance / 100:
                    break
                width = width + (np.minimum(variance, 4 * width + 4) - width) / 3
            revised = revise(self.family, factors, place, np.where(averaged, width, variance))
            factors = np.where(averaged, revised, (factors + revised) / 2)
        return factors


class _Mixer:
    """Anderson's acceleration. A step that makes matters worse is halved until it does not."""

    def __init__(self) -> None:
        self.targets: list[np.ndarray] = []
        self.moves: list[np.ndarray] = []
        self.accepted = np.zeros(0), np.zeros(0)  # The last good factors, and their change.
        self.length, self.size, self.halvings = 1.0, np.inf, 0

    def next(self, factors: np.ndarray, change: np.ndarray, moves: np.ndarray) -> np.ndarray:
        size = moves @ moves
        if size > 2 * self.size and self.halvings < _MOST_HALVINGS:
            if len(self.moves) <= 1:
                self.length /= 2
            self.targets, self.moves, self.halvings = [], [], self.halvings + 1
            return self.accepted[0] + self.length * self.accepted[1]
        if len(self.moves) > _MEMORY or self.length < 0.1:
            self.length = min(1.5 * self.length, 1.0)
        self.accepted, self.halvings = (factors, change), 0
        self.size, target = size, factors + self.length * change
        self.targets = [*self.targets[-_MEMORY:], target]
        self.moves = [*self.moves[-_MEMORY:], moves]
        if len(self.moves) == 1:
            return target
        gaps = moves - np.array(self.moves[:-1])
        gram = gaps @ gaps.T
        gram += (1e-8 * gram.trace() + 1e-300) * np.eye(len(gram))
        shares = np.linalg.solve(gram, gaps @ moves)
        earlier = zip(shares, self.targets, strict=False)
        return proper(target + sum(share * (other - target) for share, other in earlier), target)


def proper(guess: np.ndarray, safe: np.ndarray) -> np.ndarray:
    """Extrapolated factors, but the safe ones wherever a weight would fall too far."""
    return np.where(guess[0] >= 0.2 * safe[0], guess, safe)
