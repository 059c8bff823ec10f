"""The covariance of a fit, a step that can be replaced, and what a replacement allows for."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, fields
from typing import Protocol

import numpy as np
from scipy.special import ndtri, stdtrit

from recession.display import Block, Displayed
from recession.numerics.design import Design
from recession.numerics.families import Likelihood
from recession.numerics.information import Information
from recession.numerics.nullspace import NullSpace
from recession.wording import Message


class Covariance(Protocol):
    """Of estimable contrasts, to each of which `shift`, an estimable vector, may be added."""

    def variances(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray: ...

    def matrix(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray: ...


@dataclass(frozen=True, eq=False)
class InverseInformation:
    """The model's own covariance. `information` is over the columns that `constancy` keeps."""

    information: Information
    constancy: NullSpace

    def variances(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        kept = contrasts.with_extras(self.constancy.kept)
        return np.maximum(self.information.variances(kept) + 2 * self._shifted(kept, shift), 0)

    def matrix(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        kept = contrasts.with_extras(self.constancy.kept)
        half = self._shifted(kept, shift)
        return self.information.covariance(kept) + (half + half[:, None])

    def _shifted(self, kept: Design, shift: np.ndarray | None) -> np.ndarray:
        """Half of what the shift adds to each variance."""
        if shift is None:
            return np.zeros(len(kept))
        shift = shift[self.constancy.columns]
        solved = self.information.solve(shift)
        return kept.dot(solved) + shift @ solved / 2


@dataclass(frozen=True, eq=False)
class Scaled:
    """Another covariance times a number."""

    inner: Covariance
    factor: float

    def variances(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        return self.factor * self.inner.variances(contrasts, shift)

    def matrix(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        return self.factor * self.inner.matrix(contrasts, shift)


@dataclass(frozen=True, eq=False)
class Student:
    """The law of an estimate's error, in standard errors: Student's t, or the normal."""

    df: float = np.inf

    def degrees(self, contrasts: Design, shift: np.ndarray | None) -> np.ndarray:
        """Of freedom, for each contrast plus `shift`."""
        return np.full(len(contrasts), self.df)

    def quantiles(self, contrasts: Design, tail: float, shift: np.ndarray | None) -> np.ndarray:
        """For each contrast plus `shift`, the point with the probability `tail` above it."""
        point = -ndtri(tail) if np.isinf(self.df) else -stdtrit(self.df, tail)
        return np.full(len(contrasts), point)

    def ends(
        self,
        contrasts: Design,
        estimate: np.ndarray,
        se: np.ndarray,
        tail: float,
        shift: np.ndarray | None,
    ) -> tuple[np.ndarray, np.ndarray]:
        margin = self.quantiles(contrasts, tail, shift) * se
        return estimate - margin, estimate + margin


@dataclass(frozen=True, eq=False, repr=False)
class ErrorMethod(Displayed):
    """What the standard errors and intervals of a fit allow for. It is `Fit.errors`.

    Attributes
    ----------
    kind : {"model", "dispersion", "sandwich", "bootstrap"}
        "dispersion" is the model's covariance, scaled down for draws and shared results.
    sentence : str
        All this in words. It is empty where the errors are the model's own.
    notes : tuple of str
        Warnings, such as of teams whose games lie in few clusters.
    design_effect : float
        About how many times the model's own variances these are.
    df : float
        The degrees of freedom of a typical variance; `inf` where intervals use the normal law.
    cluster, n_clusters : tuples
        The name of each column of clusters, and how many it has.
    weights : str or None
        The column of weights.
    half_life : float or None
        In days, also where it was chosen by validation; `inf` if old games proved as good as new.
    n_resamples, n_without_mle : int or None
        For the bootstrap: how many resamples were fitted, and how many of those had no maximum.

    Examples
    --------
    >>> import recession as rc
    >>> games = rc.Games.from_rankings([["A", "B"], [["A", "B"]], ["B", "A"]], [13, 80, 7])
    >>> rc.fit(games).errors.kind, rc.fit(games, errors="model").errors.kind
    ('dispersion', 'model')
    """

    kind: str = "model"
    sentence: str = ""
    notes: tuple[Message, ...] = ()
    design_effect: float = 1.0
    df: float = np.inf
    cluster: tuple[str, ...] = ()
    n_clusters: tuple[int, ...] = ()
    weights: str | None = None
    half_life: float | None = None
    n_resamples: int | None = None
    n_without_mle: int | None = None

    def _blocks(self) -> Iterable[Block]:
        yield self.sentence or "Errors are the model's own, for independent games."
        yield from self.notes


@dataclass(frozen=True, eq=False, repr=False)
class Allowance(ErrorMethod):
    """The same, with the means to act on it.

    Attributes
    ----------
    label : str
        A few words for the name of an interval.
    law : Student
    clusters : tuple of arrays
        Each column's codes from 0, row by row.
    temper : callable or None
        Gives the likelihood in which votes that repeat each other are weighed down.
    """

    label: str = ""
    law: Student = Student()
    clusters: tuple[np.ndarray, ...] = ()
    temper: Callable[[], Likelihood] | None = None

    @property
    def scale(self) -> float:
        return self.design_effect

    def described(self) -> ErrorMethod:
        return ErrorMethod(**{each.name: getattr(self, each.name) for each in fields(ErrorMethod)})


def every_coefficient(design: Design, bases: np.ndarray) -> Design:
    """A contrast for each column of a design: each team less its base, then each extra column."""
    size, nobody = design.n_teams, np.zeros(design.n_extras, dtype=np.intp)
    sides = np.append(np.arange(size), nobody), np.append(bases, nobody)
    return Design(size, *sides, np.eye(design.width, design.n_extras, -size))
