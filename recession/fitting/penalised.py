"""Firth's penalty and the ridge: finite abilities, for those who ask for them."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
from scipy import sparse

from recession.errors import InputError, NotApplicableError, TooLargeError
from recession.existence.cone import Cone
from recession.existence.linearity import Linearity, find_linearity
from recession.fitting.covariance import Covariance, InverseInformation
from recession.fitting.lcm import LCM, IntervalOptions
from recession.numerics.choices import Choices
from recession.numerics.design import Design
from recession.numerics.families import Family, Likelihood
from recession.numerics.firth import firth_estimate
from recession.numerics.nullspace import NullSpace
from recession.wording import Either, Option, Words

FIRTH_LIMIT = 3000  # Coefficients that the data link: each step inverts their information matrix.
_LEAST_RIDGE = 1e-10  # The pull of a far lighter one is lost in the rounding of the likelihood.


def check_penalty(penalty: Any) -> str | float | None:
    """The `penalty` of `fit`: None, "auto", "firth" or a ridge's weight as a float."""
    if penalty is None or (isinstance(penalty, str) and penalty in ("auto", "firth")):
        return penalty
    number = isinstance(penalty, Real) and not isinstance(penalty, bool)
    if number and _LEAST_RIDGE <= penalty < np.inf:
        return float(penalty)
    raise InputError(
        Words(
            "The penalty must be ",
            Either("None, ", ""),
            f'"auto", "firth" or a positive ridge weight of {_LEAST_RIDGE:g} or more; '
            f"got {penalty!r}.",
        )
    )


class Penalised(LCM):
    """Penalised estimates with Wald intervals. Every other interval is the likelihood's own.

    A ridge shrinks the first `n_own` coefficients, which by default are the design's teams.
    """

    def __init__(self, cone: Cone, penalty: str | float, n_own: int | None = None) -> None:
        self.original = cone
        if penalty == "firth":
            self.label = "Firth penalty"
            everything = Cone(cone.likelihood, _nothing_fixed(cone.likelihood))
            super().__init__(everything, _firth(everything))
        else:
            self.label = f"ridge penalty {penalty:g}"
            super().__init__(_with_ridge(cone, float(penalty), n_own))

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
        low, high = self.wald(contrasts, estimate, se, level, shift)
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
    cells = cone.likelihood.with_extras(cone.constancy.kept)
    design, ridge = cells.design, Words("A ridge, such as ", Option("penalty", 0.1), ", works")
    if isinstance(cells.family, Choices) and cells.family.nested.any():
        raise NotApplicableError(
            "Firth's penalty does not suit rankings of three or more.",
            *(ridge, ", and so does ", Option("penalty", "auto"), "."),
        )
    largest = max(design.network.sizes.max(initial=0), design.n_extras)
    if largest > FIRTH_LIMIT:
        what = "linked teams" if design.n_teams else "independent coefficients"
        raise TooLargeError(
            f"Firth's penalty takes up to {FIRTH_LIMIT:,} {what}; got {largest:,}.",
            *(ridge, " at any size."),
        )
    estimate = np.zeros(cone.likelihood.design.width)
    estimate[cone.constancy.columns] = firth_estimate(cells)
    return estimate


def _with_ridge(cone: Cone, weight: float, n_own: int | None) -> Cone:
    """Add a quadratic cell for each coefficient that is shrunk.

    A team's cell joins it to a hub for the teams that it is linked to. The hub settles at their
    mean, so this is the ridge, and the information stays a Laplacian.
    """
    design = cone.likelihood.design
    if design.n_teams:
        null = cone.original_constancy
        spokes = Design(
            design.n_teams + null.n_components,
            np.arange(design.n_teams),
            design.n_teams + null.labels,
            np.zeros((design.n_teams, design.n_extras)),
        )
    elif n_own:
        own = sparse.eye_array(n_own, design.n_extras, format="csr")
        spokes = Design.of_extras(own if sparse.issparse(design.extras) else own.toarray())
    else:
        raise NotApplicableError(
            "A ridge shrinks the teams' own abilities, and here their covariates stand for all.",
            *("Use ", Option("penalty", "firth"), " or ", Option("penalty", "auto"), "."),
        )
    cells = Likelihood(
        replace(design, n_teams=spokes.n_teams).above(spokes),
        _Ridged(cone.likelihood.family, len(spokes), weight),
    )
    # Home advantage and the other terms bear no penalty, so they can still be infinite.
    verdict = (
        find_linearity(cells.design, cells.family.side, "auto")
        if design.width > len(spokes)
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
