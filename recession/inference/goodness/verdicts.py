"""The plain words in which the tests and the measures give their verdicts."""

from collections.abc import Hashable, Iterable

import numpy as np

from recession.wording import counted, listed, printable

LEVEL = 0.05
FEW_GAMES = 5  # With fewer for each pair, the tests have little power and arcsines are not normal.


def verdict(statistic: str, pvalue: float, n_resamples: int | None, constant: bool) -> str:
    """One sentence on whether one ranking is rejected at the 5% level.

    `constant` says that the statistic had the same value in every resample.
    """
    if np.isnan(pvalue):
        return f"No verdict: nothing was resampled, so there is no p-value ({statistic})."
    evidence = f"({statistic}, {p_is(pvalue)})"
    if n_resamples is not None and 1 / (n_resamples + 1) > LEVEL:
        few = counted(n_resamples, "resample")
        return f"No verdict: with {few}, nothing can be rejected at 5% {evidence}."
    if constant:
        return f"No verdict: every resample ties, so this test cannot reject {evidence}."
    if pvalue <= LEVEL:
        return f"One ranking does not explain these results {evidence}."
    strength = "Only weak" if pvalue <= 2 * LEVEL else "No"
    return f"{strength} evidence against one ranking {evidence}."


def power_notes(games: np.ndarray, constant: list[str]) -> list[str]:
    """Cautions, from each pair's number of games and the statistics that never varied."""
    notes, mean = [], f"{games.mean():.2g}"
    if games.mean() < FEW_GAMES:
        notes.append(
            f"Pairs that met have {mean} game{'s' * (mean != '1')} on average, so these tests have "
            "little power: a large p-value does not show that one ranking is right."
        )
    if constant:
        notes.append(f"The same in every resample, so unable to reject: {listed(constant)}.")
    return notes


def p_is(pvalue: float) -> str:
    return f"p = {pvalue:.3g}" if pvalue else "p < 1e-300"


def cycle(teams: Iterable[Hashable]) -> str:
    first, second, third = map(printable, teams)
    return f"{first} over {second} over {third} over {first}"
