"""The limiting conditional model as arrays: its estimate, and intervals for any contrasts."""

from __future__ import annotations

from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy.special import ndtri

from recession.errors import check_choice, check_confidence
from recession.existence.cone import Cone
from recession.existence.linearity import find_linearity
from recession.fitting.covariance import Allowance, Covariance, InverseInformation
from recession.fitting.programs import TERM_LIMIT, Region
from recession.numerics.design import Design
from recession.numerics.families import Likelihood
from recession.numerics.information import Information
from recession.numerics.newton import maximise
from recession.progress import waiting
from recession.results import Estimate

Ends = tuple[np.ndarray, np.ndarray]
_MANY_CELLS = 5000  # Fewer are fitted too soon to be worth a timer.


@dataclass(frozen=True)
class IntervalOptions:
    """How intervals are made. `statements` is the number of one-sided ones that share alpha."""

    confidence: float
    profile: bool
    statements: int | None = None
    term_limit: float = TERM_LIMIT

    @classmethod
    def of(
        cls, confidence_level: float, method: str, simultaneous: bool, statements: int
    ) -> IntervalOptions:
        check_confidence(confidence_level)
        check_choice("method", method, ("geyer", "wald", "profile"))
        return cls(
            float(confidence_level),
            method == "profile" or bool(simultaneous),
            statements if simultaneous else None,
        )

    @property
    def one_sided_drop(self) -> float:
        """How far the log likelihood may fall below its supremum, beside an infinite estimate."""
        return float(np.log(self.statements or 1) - np.log1p(-self.confidence))

    @property
    def tail(self) -> float:
        """The probability beyond each end of the interval around a finite estimate."""
        return (1 - self.confidence) / (self.statements or 2)

    @property
    def z(self) -> float:
        """Its normal quantile. For an interval use `LCM.wald`, which knows the errors' own law."""
        return float(-ndtri(self.tail))

    @property
    def two_sided_drop(self) -> float:
        return self.z**2 / 2

    def within(self, term_limit: float) -> IntervalOptions:
        return replace(self, term_limit=term_limit)

    def widened(
        self, limit: LCM, contrasts: Design, ends: Ends, shift: np.ndarray | None = None
    ) -> Ends:
        """The last word on the likelihood's intervals, which `joint.Joint` makes more cautious."""
        return ends

    def widened_logits(self, limit: LCM, games: Design, outcome: np.ndarray, ends: Ends) -> Ends:
        """The same for the logit of one of three outcomes."""
        return ends

    def name(self, finite: bool) -> str:
        if self.statements:
            return "simultaneous profile"
        return "profile" if self.profile else "Wald" if finite else "Geyer"


class Intervals(NamedTuple):
    """The fields of `Estimate`, for many contrasts."""

    estimate: np.ndarray
    se: np.ndarray
    low: np.ndarray
    high: np.ndarray


def cone_of(cells: Likelihood) -> Cone:
    """Diagnose a likelihood."""
    return Cone(cells, find_linearity(cells.design, cells.family.side, "auto"))


class LCM:
    """The fit to a cone's free cells.

    `estimate` has a value for every coefficient, but only contrasts that the limiting null space
    does not see mean anything.
    """

    label = ""  # Names the penalty, where there is one.
    allowance = Allowance()
    hierarchical: LCM | None = None  # The hierarchical fit beside this one, once it is made.

    def __init__(self, cone: Cone, estimate: np.ndarray | None = None) -> None:
        self.cone = cone
        self.likelihood: Likelihood = cone.free_likelihood.with_extras(cone.constancy.kept)
        if estimate is None:
            estimate = np.zeros(cone.likelihood.design.width)
            with waiting("Fitting") if len(self.likelihood) > _MANY_CELLS else nullcontext():
                estimate[cone.constancy.columns] = maximise(self.likelihood)
        self.estimate = estimate

    @cached_property
    def tempered(self) -> Likelihood:
        """The likelihood that bounds rest on. Its limiting estimate is this one's."""
        temper = self.allowance.temper if self is self.unpenalised else None
        return self.cone.likelihood if temper is None else temper()

    @cached_property
    def region(self) -> Region:
        same = self.tempered is self.cone.likelihood
        return Region(
            self.cone if same else Cone(self.tempered, self.cone.linearity), self.estimate
        )

    def allow(self, allowance: Allowance, covariance: Covariance) -> None:
        """Change every error, interval and bound. A fit does so once, before any is asked for."""
        self.model_covariance = self.model_covariance  # Kept before it is replaced.
        self.allowance, self.covariance = allowance, covariance

    @property
    def unpenalised(self) -> LCM:
        return self

    @cached_property
    def predictor(self) -> np.ndarray:
        """Of every cell, with the fixed ones at infinity."""
        cells = self.cone.likelihood
        return np.where(
            self.cone.linearity.free,
            cells.predictor(self.estimate),
            np.copysign(np.inf, cells.family.side),
        )

    @cached_property
    def loss(self) -> float:
        return float(self.likelihood.family.loss(self.predictor[self.cone.free]).sum())

    @property
    def deviance(self) -> float:
        return max(2 * (self.loss - self.likelihood.family.least_loss()), 0.0)

    @property
    def df_resid(self) -> int:
        return len(self.likelihood) - self.cone.constancy.rank

    @cached_property
    def information(self) -> Information:
        return self.likelihood.information(self.predictor[self.cone.free])

    def values(self, contrasts: Design) -> np.ndarray:
        """Each contrast's estimate: finite, infinite, or nan where it is not identified."""
        signs = self.cone.signs(contrasts)
        return np.where(
            signs == 0, contrasts.dot(self.estimate), np.where(signs == 0, 1, signs) * np.inf
        )

    @cached_property
    def covariance(self) -> Covariance:
        """The model's own, until `allow` replaces it."""
        return InverseInformation(self.information, self.cone.constancy)

    @cached_property
    def model_covariance(self) -> Covariance:
        return self.covariance

    def errors(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        """The standard errors of finite contrasts, each plus `shift`."""
        if not len(contrasts):
            return np.zeros(0)
        return np.sqrt(self.covariance.variances(contrasts, shift))

    def intervals(self, contrasts: Design, level: IntervalOptions) -> Intervals:
        estimate, se = self.values(contrasts), np.full(len(contrasts), np.nan)
        finite = np.flatnonzero(np.isfinite(estimate))
        se[finite] = self.errors(contrasts.take(finite))
        return Intervals(estimate, se, *self.ends(contrasts, estimate, se, level))

    def estimate_of(self, found: Intervals, level: IntervalOptions) -> Estimate:
        """The first of some intervals, with the name of its method."""
        estimate, se, low, high = (float(column[0]) for column in found)
        allowing = self.allowance.label if np.isfinite(estimate) or self.allowance.cluster else ""
        method = "" if np.isnan(estimate) else level.name(finite=not np.isnan(se))
        if method and level.profile and self is not self.unpenalised:
            method = f"unpenalised {method}"
        if method == "Wald" and self.allowance.kind == "bootstrap":
            method = "percentile"
        words = filter(None, [method, method and allowing, self.label])
        return Estimate(estimate, se, low, high, level.confidence, ", ".join(words))

    def ends(
        self,
        contrasts: Design,
        estimate: np.ndarray,
        se: np.ndarray,
        level: IntervalOptions,
        shift: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The interval of each contrast plus `shift`, given its estimate and standard error."""
        finite = np.isfinite(estimate)
        profiled = finite & (se != 0) & level.profile
        stretch = self.stretch(contrasts.take(np.flatnonzero(profiled)), level, shift)
        ends = []
        for sign, wald in zip(
            (1, -1), self.wald(contrasts, estimate, se, level, shift), strict=True
        ):
            end = np.where(finite, sign * wald, -np.inf)
            for chosen, drop in (
                (estimate == sign * np.inf, level.one_sided_drop),
                (profiled, self.profile_drop(level)),
            ):
                if chosen.any():
                    rows = contrasts.take(np.flatnonzero(chosen)).scaled(sign)
                    end[chosen] = self.region.least(
                        rows,
                        drop,
                        level.profile,
                        None if shift is None else sign * shift,
                        level.term_limit,
                    )
            end[profiled] += (stretch - 1) * (end[profiled] - sign * estimate[profiled])
            ends.append(sign * end + 0.0)
        return level.widened(self, contrasts, (ends[0], ends[1]), shift)

    def wald(
        self,
        contrasts: Design,
        estimate: np.ndarray,
        se: np.ndarray,
        level: IntervalOptions,
        shift: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        """The interval around each finite estimate, by the normal, t or bootstrap law."""
        return self.allowance.law.ends(contrasts, estimate, se, level.tail, shift)

    def profile_drop(self, level: IntervalOptions) -> float:
        """How far `tempered` may fall, around a finite estimate."""
        scale = self.allowance.scale
        return level.two_sided_drop * (scale if self.allowance.temper is None else min(scale, 1))

    def stretch(
        self, contrasts: Design, level: IntervalOptions, shift: np.ndarray | None
    ) -> np.ndarray | float:
        """The likelihood is scaled for the average contrast. This widens a profile to its own."""
        if self.allowance.kind == "model" or not len(contrasts):
            return 1.0
        scaled = self.allowance.scale * self.model_covariance.variances(contrasts, shift)
        quantiles = self.allowance.law.quantiles(contrasts, level.tail, shift)
        return quantiles * self.errors(contrasts, shift) / (level.z * np.sqrt(scaled))
