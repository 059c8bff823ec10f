"""The covariance of a fit: a step that can be replaced."""

from dataclasses import dataclass
from typing import Protocol

import numpy as np

from recession.numerics.design import Design
from recession.numerics.information import Information
from recession.numerics.nullspace import NullSpace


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
