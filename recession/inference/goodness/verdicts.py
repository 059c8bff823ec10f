"""The plain words in which the tests and the measures give their verdicts."""

from collections.abc import Hashable, Iterable

import numpy as np

from recession.wording import counted, listed, printable

LEVEL = 0.05
FEW_GAMES = 5  # With fewer for each pair, the tests have little power and arcsines are not normal.


def verdict(
    statistic: str,
    pvalue: float,
    n_resamples: int | None,
    constant: bool,
    model: str = "one ranking",
    n_clusters: int | None = None,
) -> str:
    """One sentence on whether one ranking is rejected at the 5% level.

    `constant` says that the statistic had the same value in every resample.
    """
    if np.isnan(pvalue):
        return f"No verdict: nothing was resampled, so there is no p-value ({statistic})."
    evidence = f"({statistic}, {p_is(pvalue)})"
    if n_resamples is not None and 1 / (n_resamples + 1) > LEVEL:
        few = counted(n_resamples, "resample")
        return f"No verdict: with {few}, nothing can be rejected at 5% {evidence}."
    if n_clusters is not None and 2.0 ** (1 - n_clusters) > LEVEL:
        few = counted(n_clusters, "cluster")
        return f"No verdict: with {few}, nothing can be rejected at 5% {evidence}."
    if constant:
        return f"No verdict: every resample ties, so this test cannot reject {evidence}."
    if pvalue <= LEVEL:
        return f"{model.capitalize()} does not explain these results {evidence}."
    strength = "Only weak" if pvalue <= 2 * LEVEL else "No"
    return f"{strength} evidence against {model} {evidence}."


def which_to_follow(pvalue: float, largest: float) -> str:
    """A sentence to append where another test falls the other side of 5% from the chosen one."""
    if np.isnan([pvalue, largest]).any() or (pvalue <= LEVEL) == (largest <= LEVEL):
        return ""
    return f" Go by the largest singular value ({p_is(largest)}), the test chosen in advance."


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


def cycle(teams: Iterable[Hashable], pvalue: float, deadlock: bool) -> str:
    """A cycle of residuals is a `deadlock` only where each team also came out ahead."""
    first, second, third = map(printable, teams)
    if deadlock:
        ring = f"{first} over {second} over {third} over {first}"
        return f"There is a deadlock, {ring} ({p_is(pvalue)})."
    return (
        f"{first} did better than expected against {second}, {second} against {third}, and "
        f"{third} against {first} ({p_is(pvalue)})."
    )


def deviance_name(name: str, has_draws: bool) -> str:
    """A fit counts the draws, so its deviance is another."""
    return f"{name} without draws" if has_draws else name
