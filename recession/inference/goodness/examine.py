"""The tests of one ranking and the measures of departure, on one set of resamples."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from recession.errors import NotApplicableError, message_of
from recession.inference.goodness.departure import departure_settled, measure_departure
from recession.inference.goodness.departure_result import Departure
from recession.inference.goodness.group import GroupUnderTest
from recession.inference.goodness.resampling import Samples, resample
from recession.inference.goodness.result import Subtractivity
from recession.inference.goodness.subtractivity import (
    published_tests,
    resampled_tests,
    subtractivity_settled,
)
from recession.inference.goodness.verdicts import p_is, which_to_follow
from recession.numerics.threads import one_thread
from recession.wording import Message


@dataclass(frozen=True, eq=False)
class Goodness:
    """Both results. Where there is no `departure`, `omitted` says why."""

    subtractivity: Subtractivity
    departure: Departure | None
    omitted: Message | None

    @property
    def summary(self) -> tuple[str, ...]:
        """The one verdict, and a line on the measure that gives none of its own."""
        lines = [self.subtractivity.verdict]
        if self.departure is not None and not np.isnan((phi := self.departure.phi_star).null_mean):
            lines.append(
                f"Departure from one ranking, from 0 to 1: phi-star is {phi.estimate:.3f}, where "
                f"chance alone gives {phi.null_mean:.3f} on average ({p_is(phi.pvalue)})."
                + which_to_follow(phi.pvalue, self.subtractivity.largest.pvalue)
            )
        return tuple(lines)


@one_thread
def examine(
    league: GroupUnderTest,
    method: str = "auto",
    n_resamples: int = 999,
    rng: Any = None,
    confidence_level: float = 0.95,
    stop_early: bool = False,
) -> Goodness:
    """With the method "kuriki", only the measures are resampled."""
    published = published_tests(league) if method == "kuriki" else None
    sampler = "auto" if published else method
    samples = resample(league, sampler, n_resamples, rng, _settled if stop_early else None)
    tests = published or resampled_tests(samples)
    try:
        measures = measure_departure(samples, confidence_level)
    except NotApplicableError as error:
        return Goodness(tests, None, message_of(error))
    return Goodness(tests, replace(measures, _rival=tests.largest.pvalue), None)


def _settled(samples: Samples) -> bool:
    return subtractivity_settled(samples) and departure_settled(samples)
