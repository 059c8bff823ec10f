"""What all the methods of `Fit` share."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from recession.display import Displayed
from recession.existence.diagnosis import Diagnosis, existence_of
from recession.fitting.hierarchy.limit import Hierarchical, fitted_model, is_posterior
from recession.fitting.joint import interval_options
from recession.fitting.lcm import LCM, IntervalOptions, Intervals
from recession.models.model import Model
from recession.numerics.design import Design
from recession.results import Estimate


@dataclass(frozen=True, eq=False, repr=False)
class Answering(Displayed):
    diagnosis: Diagnosis
    penalty: str | float | None
    _limit: LCM

    @property
    def _plain_model(self) -> Model:
        """That of the unpenalised fit."""
        return existence_of(self.diagnosis).model

    @property
    def _model(self) -> Model:
        return fitted_model(self._plain_model, self._limit)

    def _level(
        self, confidence_level: float, method: str, simultaneous: Any, by_team: bool = False
    ) -> IntervalOptions:
        return interval_options(self._plain_model, confidence_level, method, simultaneous, by_team)

    def _single(self, found: Intervals, level: IntervalOptions, contrast: Design) -> Estimate:
        estimate, se, low, high = (float(column[0]) for column in found)
        limit, allowance = self._limit, self._limit.allowance
        allowing = allowance.label if np.isfinite(estimate) or allowance.cluster else ""
        if not (isinstance(limit, Hierarchical) and is_posterior(level)):
            return limit.estimate_of(found, level)
        method = "simultaneous hierarchical" if level.statements else "hierarchical"
        words = [method, "prior alone" * bool(limit.prior_only(contrast)[0]), allowing]
        return Estimate(estimate, se, low, high, level.confidence, ", ".join(filter(None, words)))
