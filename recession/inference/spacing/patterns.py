"""The four spacing hypotheses of Berger and Sinclair, each as one subspace of ordered means.

A pattern has `sets` sets of `size` slots; slot ``i * size + j`` is the j-th lowest mean of set i.
The hypothesis is the union of that subspace's permutations within sets (their Theorem 3).
"""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.special import log_ndtr

from recession.errors import InputError, NotApplicableError
from recession.wording import counted

# Ratios such as the paper's .74111 are typed to a few digits, but alike on both sides.
_SYMMETRY_RTOL = 1e-9


class Step(NamedTuple):
    """One slot to fill, and the constraint that it completes, as weights on slots.

    `takes` keeps the search from meeting a subspace twice: "any" unused mean of the set, the
    "lowest" unused one, the slot's "own", or a "later" one than the previous step took.
    """

    slot: int
    takes: Literal["any", "lowest", "own", "later"]
    constraint: dict[int, float]


@dataclass(frozen=True, eq=False)
class Pattern:
    """Without `scores`, one set is symmetric (H1) and several match (H3). With them, H2 and H4."""

    name: str
    sets: int
    size: int
    scores: np.ndarray | None = None  # Rising from 0 to 1.

    @property
    def df(self) -> int:
        if self.scores is not None:
            return self.sets * (self.size - 1) - 1
        return (self.size - 1) // 2 if self.sets == 1 else (self.sets - 1) * (self.size - 1)

    @property
    def subspaces(self) -> int:
        """How many of the permutations are distinct."""
        if self.scores is not None:
            return math.factorial(self.size) ** self.sets // 2
        if self.sets == 1:
            return math.prod(range(1, self.size + 1, 2))
        return math.factorial(self.size) ** (self.sets - 1)

    def project(self, ordered: np.ndarray, weights: np.ndarray) -> np.ndarray:
        """The nearest point of the subspace, where each set has one weight for all its means.

        The last two axes of `ordered` are the sets and their slots.
        """
        means = ordered.mean(axis=-1, keepdims=True)
        if self.sets == 1 and self.scores is None:
            return means + (ordered - ordered[..., ::-1]) / 2
        shape = np.einsum("...ij,i->...j", ordered - means, weights / weights.sum())
        if self.scores is not None:
            line = self.scores - self.scores.mean()
            shape = (shape @ line / (line @ line))[..., None] * line
        return means + shape[..., None, :]

    @cached_property
    def steps(self) -> tuple[Step, ...]:
        """The slots from the outside in, since the extremes rule out wrong orders soonest."""
        if self.scores is not None:
            return tuple(self._scored_steps(self.scores))
        return tuple(self._symmetric_steps() if self.sets == 1 else self._matching_steps())

    @cached_property
    def matrix(self) -> np.ndarray:
        """The paper's H: a row for each constraint and a column for each slot."""
        matrix = np.zeros((self.df, self.sets * self.size))
        constraints = (step.constraint for step in self.steps if step.constraint)
        for row, constraint in zip(matrix, constraints, strict=True):
            row[list(constraint)] = list(constraint.values())
        return matrix

    def _inwards(self) -> list[int]:
        return [self.size - 1 - k // 2 if k % 2 else k // 2 for k in range(self.size)]

    def _symmetric_steps(self) -> Iterator[Step]:
        last, middle = self.size - 1, self.size // 2
        if self.size % 2:
            yield Step(middle, "any", {})
        twice_centre = {middle: -2.0} if self.size % 2 else {0: -1.0, last: -1.0}
        for j in range(middle):
            yield Step(j, "lowest", {})
            constraint = {} if j in twice_centre else {j: 1.0, last - j: 1.0} | twice_centre
            yield Step(last - j, "any", constraint)

    def _matching_steps(self) -> Iterator[Step]:
        for j in self._inwards():
            yield Step(j, "own", {})
            for start in range(self.size, self.sets * self.size, self.size):
                constraint = {start + j: 1.0, start: -1.0, j: -1.0, 0: 1.0} if j else {}
                yield Step(start + j, "any", constraint)

    def _scored_steps(self, scores: np.ndarray) -> Iterator[Step]:
        last = self.size - 1
        for low in range(0, self.sets * self.size, self.size):
            high = low + last
            yield Step(low, "any", {})
            if low:
                yield Step(high, "any", {high: 1.0, low: -1.0, last: -1.0, 0: 1.0})
            else:
                yield Step(high, "later", {})  # Reversing every set gives the same subspace.
            for j in self._inwards()[2:]:
                yield Step(low + j, "any", {low + j: 1.0, low: scores[j] - 1, high: -scores[j]})


def make_pattern(hypothesis: Any, sets: int, size: int, noun: str = "mean") -> Pattern:
    """The pattern that the user asks for. For several sets, None is matching with any ratios."""
    least = 3 if sets == 1 else 2
    named = isinstance(hypothesis, str)
    choices = ("equal", "normal", "symmetric") if sets == 1 else ("equal", "normal")
    if (named and hypothesis not in choices) or (hypothesis is None and sets == 1):
        raise InputError(
            f"The {'hypothesis' if sets == 1 else 'common spacing'} must be "
            f"{', '.join(map(repr, choices))}, a list of ratios or a matrix; got {hypothesis!r}.",
            "Leave it out for any spacing that the sets share." * (sets > 1),
        )
    if size < least:
        raise NotApplicableError(
            f"A test of spacing needs at least {counted(least, noun)}"
            f"{'' if sets == 1 else ' in each set'}; got {size}."
        )
    if hypothesis is None or (named and hypothesis == "symmetric"):
        return Pattern(hypothesis or "matching", sets, size)
    if named:
        gaps = np.ones(size - 1) if hypothesis == "equal" else np.diff(normal_scores(size))
    else:
        gaps = _gaps(hypothesis, size, noun)
    scores = np.append(0, np.cumsum(gaps / gaps.max()))
    name = hypothesis if named else "ratios"
    return Pattern(name if sets == 1 else f"matching {name}", sets, size, scores / scores[-1])


def _gaps(ratios: Any, size: int, noun: str) -> np.ndarray:
    """All the gaps' relative sizes, under the conditions of the paper's (3.2)."""
    try:
        given = np.array(np.nan if isinstance(ratios, Mapping | set) else list(ratios), float)
    except (TypeError, ValueError):
        given = np.array(np.nan)
    if given.ndim != 1:
        raise InputError(f"The ratios must be a list of numbers such as [1, 2, 1]; got {ratios!r}.")
    if len(given) not in (size - 1, size - 2):
        raise InputError(
            f"{counted(size, noun)} have {counted(size - 1, 'gap')}, but got "
            f"{counted(len(given), 'ratio')}. Give the relative size of every gap, or of every gap "
            "after the first as a multiple of the first."
        )
    bad = ~(np.isfinite(given) & (given > 0))
    if bad.any():
        raise InputError(
            f"Ratio {bad.argmax() + 1} is {given[bad][0]:g}, but every ratio must be a positive, "
            "finite number: each is the size of a gap between ordered means."
        )
    gaps = given if len(given) == size - 1 else np.append(1.0, given)
    uneven = ~np.isclose(gaps, gaps[::-1], rtol=_SYMMETRY_RTOL, atol=0)
    if uneven.any():
        j = int(uneven.argmax())
        implied = "" if len(given) == size - 1 else " (with one ratio too few, the first gap is 1)"
        raise InputError(
            f"The ratios must be symmetric, but gap {j + 1} is {gaps[j]:.10g} and gap "
            f"{size - 1 - j} is {gaps[-1 - j]:.10g}{implied}. Otherwise the pattern differs from "
            "its mirror image, the hypothesis is no union of subspaces, and the test does not hold."
        )
    return (gaps + gaps[::-1]) / 2


def normal_scores(size: int) -> np.ndarray:
    """The expected order statistics of a standard normal sample.

    Examples
    --------
    >>> normal_scores(5).round(5).tolist()
    [-1.16296, -0.49502, 0.0, 0.49502, 1.16296]
    """
    # The densities are smooth and vanish at both ends, so the trapezoid rule is exact to rounding
    # once its step is well under their spread, which is at least 1.25 / sqrt(size).
    grid = np.arange(-10, 10, min(0.05, 0.5 / math.sqrt(size)))
    below, above = log_ndtr(grid), log_ndtr(-grid)
    lower = np.empty(size // 2)
    for j in range(size // 2):
        log_density = j * below + (size - 1 - j) * above - grid**2 / 2
        density = np.exp(log_density - log_density.max())
        lower[j] = grid @ density / density.sum()
    return np.concatenate([lower, np.zeros(size % 2), -lower[::-1]])
