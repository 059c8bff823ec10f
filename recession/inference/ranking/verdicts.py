"""The plain words in which the tests and the measures give their verdicts."""

from collections.abc import Hashable, Iterable

import numpy as np

from recession.results import counted, printable

LEVEL = 0.05


def verdict(statistic: str, pvalue: float, n_resamples: int | None) -> str:
    """One sentence on whether one ranking is rejected at the 5% level."""
    if np.isnan(pvalue):
        return f"No verdict: nothing was resampled, so {statistic} has no p-value."
    evidence = f"({statistic}, {p_is(pvalue)})"
    if n_resamples is not None and 1 / (n_resamples + 1) > LEVEL:
        few = counted(n_resamples, "resample")
        return f"No verdict: with {few}, nothing can be rejected at 5% {evidence}."
    if pvalue <= LEVEL:
        return f"One ranking does not explain these results {evidence}."
    strength = "Only weak" if pvalue <= 2 * LEVEL else "No"
    return f"{strength} evidence against one ranking {evidence}."


def p_is(pvalue: float) -> str:
    return f"p = {pvalue:.3g}" if pvalue else "p < 1e-300"


def cycle(teams: Iterable[Hashable]) -> str:
    first, second, third = map(printable, teams)
    return f"{first} over {second} over {third} over {first}"
