"""Firth's penalty and the ridge: finite abilities, for those who ask for them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np

from recession.errors import InputError, SolverError, TooLargeError
from recession.existence.cone import Cone
from recession.existence.linearity import Linearity, find_linearity
from recession.fitting.covariance import Covariance, InverseInformation
from recession.fitting.lcm import LCM, IntervalOptions
from recession.numerics.choices import Choices
from recession.numerics.design import Design
from recession.numerics.families import Family, Likelihood, Logit
from recession.numerics.information import Information
from recession.numerics.newton import steps
from recession.numerics.nullspace import NullSpace
from recession.progress import progress
from recession.wording import Option

FIRTH_LIMIT = 3000  # Teams that are linked by games: each step inverts their information matrix.
_LEAST_RIDGE = 1e-10  # The pull of a far lighter one is lost in the rounding of the likelihood.
_FIRTH_STEPS, _FIRTH_DIGITS = 5000, 10


def check_penalty(penalty: Any) -> str | float | None:
    if penalty is None or (isinstance(penalty, str) and penalty == "firth"):
        return penalty
    number = isinstance(penalty, Real) and not isinstance(penalty, bool)
    if number and _LEAST_RIDGE <= penalty < np.inf:
        return float(penalty)
    raise InputError(
        f'The penalty must be None, "firth" or a positive ridge weight of {_LEAST_RIDGE:g} or '
        f"more; got {penalty!r}."
    )


class Penalised(LCM):
    """Penalised estimates with Wald intervals. Every other interval is the likelihood's own."""

    def __init__(self, cone: Cone, penalty: str | float) -> None:
        self.original = cone
        if penalty == "firth":
            self.label = "Firth penalty"
            everything = Cone(cone.likelihood, _nothing_fixed(cone.likelihood))
            super().__init__(everything, _firth(everything))
        else:
            self.label = f"ridge penalty {penalty:g}"
            super().__init__(_with_ridge(cone, float(penalty)))

    @cached_property
    def unpenalised(self) -> LCM:  # type: ignore[override]
        return LCM(self.original)

    @cached_property
    def loss(self) -> float:
        """Without the penalty."""
        free = np.flatnonzero(self.cone.linearity.free[: len(self.original.likelihood)])
        return float(self.original.likelihood.family.take(free).loss(self.predictor[free]).sum())

    @property
    def deviance(self) -> float:
        return max(2 * (self.loss - self.original.likelihood.family.least_loss()), 0.0)

    @property
    def df_resid(self) -> int:
        return len(self.original.likelihood) - self.original.original_constancy.rank

    @cached_property
    def covariance(self) -> Covariance:
        return _Widened(InverseInformation(self.information, self.cone.constancy))

    def values(self, contrasts: Design) -> np.ndarray:
        # A ridge gives a number even to what no game bears on, but that is no estimate.
        values = super().values(_widened(contrasts, self.cone.constancy))
        return np.where(self.original.original_constancy.sees(contrasts), np.nan, values)

    def ends(
        self,
        contrasts: Design,
        estimate: np.ndarray,
        se: np.ndarray,
        level: IntervalOptions,
        shift: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        low, high = estimate - level.z * se, estimate + level.z * se
        rows = np.flatnonzero(~np.isfinite(estimate) | level.profile)
        if rows.size:
            own, part = self.unpenalised, contrasts.take(rows)
            low[rows], high[rows] = own.ends(part, own.values(part), se[rows], level, shift)
        return low, high


def _widened(contrasts: Design, constancy: NullSpace) -> Design:
    """With a column for each of the ridge's hubs, which follow the teams."""
    return replace(contrasts, n_teams=len(constancy.labels))


@dataclass(frozen=True, eq=False)
class _Widened:
    inner: InverseInformation

    def variances(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        return self.inner.variances(*self._arguments(contrasts, shift))

    def matrix(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        return self.inner.matrix(*self._arguments(contrasts, shift))

    def _arguments(self, rows: Design, shift: Any) -> tuple[Design, np.ndarray | None]:
        wide = _widened(rows, self.inner.constancy)
        hubs = np.zeros(wide.n_teams - rows.n_teams)
        return wide, None if shift is None else np.insert(shift, rows.n_teams, hubs)


def _nothing_fixed(cells: Likelihood) -> Linearity:
    return Linearity(
        np.ones(len(cells), dtype=bool),
        np.zeros(cells.design.width),
        np.zeros(0).copy,
        "penalty",
    )


def _firth(cone: Cone) -> np.ndarray:
    """Maximise the log likelihood plus half the log determinant of the information.

    That determinant's logarithm is convex in the log weights, so its tangent lies below it. The
    tangent adds half of each row's leverage to the counts of its two outcomes, and a Newton step
    on those counts therefore always climbs.
    """
    cells = cone.likelihood.with_extras(cone.constancy.kept)
    largest = cells.design.network.sizes.max()
    if largest > FIRTH_LIMIT:
        raise TooLargeError(
            f"Firth's penalty takes up to {FIRTH_LIMIT:,} linked teams; got {largest:,}.",
            *("A ridge, such as ", Option("penalty", 0.1), ", works at any size."),
        )
    family = cells.family
    assert isinstance(family, Logit | Choices)
    coefficients, digits = np.zeros(cells.design.width), 0.0
    with progress("Fitting with Firth's penalty", _FIRTH_DIGITS) as advance:
        for _ in range(_FIRTH_STEPS):
            weights = family.derivatives(cells.predictor(coefficients))[1]
            halves = weights * Information(cells.curvature, weights).variances(cells.curvature) / 2
            padded = Likelihood(cells.design, family.padded(halves))
            step = next(steps(padded, coefficients, rtol=1e-8))
            coefficients, reached = step.coefficients, -np.log10(step.size + 1e-99)
            if (
                reached >= _FIRTH_DIGITS or digits > reached > _FIRTH_DIGITS - 3
            ):  # Or only rounding is left.
                estimate = np.zeros(cone.likelihood.design.width)
                estimate[cone.constancy.columns] = coefficients
                return estimate
            advance(reached - digits)
            digits = reached
    raise SolverError(f"The fit with Firth's penalty did not converge in {_FIRTH_STEPS:,} steps.")


def _with_ridge(cone: Cone, weight: float) -> Cone:
    """Add a quadratic cell between each team and a hub for the teams that it is linked to.

    The hub settles at their mean, so this is the ridge, and the information stays a Laplacian.
    """
    design, null = cone.likelihood.design, cone.original_constancy
    n_teams = design.n_teams + null.n_components
    spokes = Design(
        n_teams,
        np.arange(design.n_teams),
        design.n_teams + null.labels,
        np.zeros((design.n_teams, design.n_extras)),
    )
    cells = Likelihood(
        replace(design, n_teams=n_teams).above(spokes),
        _Ridged(cone.likelihood.family, design.n_teams, weight),
    )
    # Home advantage and the other terms bear no penalty, so they can still be infinite.
    verdict = (
        find_linearity(cells.design, cells.family.side, "auto")
        if design.n_extras
        else _nothing_fixed(cells)
    )
    return Cone(cells, verdict)


@dataclass(frozen=True, eq=False)
class _Ridged:
    """A family followed by `extra` cells, each with the loss ``weight / 2 * predictor ** 2``."""

    family: Family
    extra: int
    weight: float

    @property
    def side(self) -> np.ndarray:
        return np.append(self.family.side, np.zeros(self.extra, dtype=np.int8))

    @property
    def events(self) -> np.ndarray | None:
        own = self.family.events
        return None if own is None else np.append(own, len(own) + np.arange(self.extra))

    def curvature(self, design: Design) -> Design:
        own = len(design) - self.extra
        rows = self.family.curvature(design.take(np.arange(own)))
        return design.above(rows.take(np.arange(own, len(rows))))

    def loss(self, predictor: np.ndarray) -> np.ndarray:
        own, spokes = np.split(predictor, [-self.extra])
        return np.append(self.family.loss(own), self.weight / 2 * spokes**2)

    def derivatives(self, predictor: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        own, spokes = np.split(predictor, [-self.extra])
        score, weights = self.family.derivatives(own)
        weights = np.concatenate(
            [weights[: len(own)], np.full(self.extra, self.weight), weights[len(own) :]]
        )
        return np.append(score, -self.weight * spokes), weights

    def take(self, cells: np.ndarray, block: np.ndarray | None = None) -> _Ridged:
        """The quadratic cells are never ruled out, so they are the last of `cells`."""
        return replace(self, family=self.family.take(cells[: -self.extra]))

    @property
    def exposure(self) -> np.ndarray:
        return np.append(self.family.exposure, np.zeros(self.extra))

    def guess(self) -> np.ndarray:
        return np.append(self.family.guess(), np.zeros(self.extra))

    def least_loss(self) -> float:
        return self.family.least_loss()
