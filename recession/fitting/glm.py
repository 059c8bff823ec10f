"""`glm`: logistic, binomial and Poisson regression on the same core as the paired comparisons."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse
from scipy.special import expit, gammaln, xlogy

from recession.display import Block, Displayed
from recession.errors import check_choice
from recession.existence.cone import Cone
from recession.existence.diagnosis import direction_series, verify_cone
from recession.existence.linearity import find_linearity
from recession.fitting.lcm import LCM, IntervalOptions
from recession.fitting.regression_input import Regression, regression
from recession.numerics.design import Design
from recession.numerics.families import Likelihood, Logit, Poisson
from recession.results import copied
from recession.wording import counted


@dataclass(frozen=True, eq=False, repr=False)
class GLMFit(Displayed):
    """A regression's limiting model. Made by `glm`. Interval options are those of `Fit`."""

    _data: Regression
    _design: Design  # Of every row, in the coordinates that are fitted.
    _to_coefficients: Any  # The matrix from those coordinates to the user's coefficients.
    _limit: LCM

    @property
    def mle_exists(self) -> bool:
        """Whether no row is fixed."""
        return not self._limit.cone.fixed.size

    @property
    def identifiable(self) -> bool:
        """Whether the columns are linearly independent."""
        return self._limit.cone.original_constancy.rank == self._design.width

    @copied
    def fixed(self) -> pd.Series:
        """For each row, whether the limiting model fixes it at its observed response."""
        fixed = np.zeros(len(self._design), dtype=bool)
        fixed[self._data.trials > 0] = ~self._limit.cone.linearity.free
        return pd.Series(fixed, self._data.rows, name="fixed")

    @copied
    def direction(self) -> pd.Series:
        """A generic direction of recession, over the columns; zero where the estimate exists."""
        direction = direction_series(self._limit.cone, self._data.names)
        if self._limit.cone.linearity.method != "exact":
            direction[:] = self._to_coefficients @ direction.to_numpy()
        return direction

    @property
    def gdor(self) -> pd.Series:
        """`direction`, under the abbreviation that Geyer uses."""
        return self.direction

    @copied
    def coefficients(self) -> pd.DataFrame:
        """As `coefficient_intervals` gives them by default."""
        return self.coefficient_intervals()

    @copied
    def fitted(self) -> pd.Series:
        """Each row's probability or Poisson mean in the limiting model."""
        predictor = self._design.dot(self._limit.estimate) + self._data.offset
        predictor[self._data.trials > 0] = self._limit.predictor
        unseen = np.flatnonzero(self._data.trials == 0)
        predictor[unseen] = (
            self._limit.values(self._design.take(unseen)) + self._data.offset[unseen]
        )
        return pd.Series(self._mean(predictor), self._data.rows, name="fitted")

    @property
    def loglik(self) -> float:
        """The log likelihood or its supremum; for the binomial, without binomial coefficients."""
        y = self._data.response
        saturated = (
            (xlogy(y, y) - y - gammaln(y + 1)).sum() if self._data.family == "poisson" else 0.0
        )
        return float(saturated - self._limit.loss)

    @property
    def deviance(self) -> float:
        """Against a model that is saturated in the rows."""
        return self._limit.deviance

    @property
    def df_resid(self) -> int:
        """The free rows less the rank of their design."""
        return self._limit.df_resid

    def coefficient_intervals(
        self, confidence_level: float = 0.95, method: str = "geyer", simultaneous: bool = False
    ) -> pd.DataFrame:
        """A row for each column of the design: `estimate`, `se`, `low` and `high`.

        An estimate is finite, infinite with a one-sided bound, or `nan` where not identified.
        """
        level = IntervalOptions.of(confidence_level, method, simultaneous, 2 * self._design.width)
        found = self._limit.intervals(Design.of_extras(self._to_coefficients), level)
        return pd.DataFrame(found._asdict(), self._data.names)

    def bounds(
        self, confidence_level: float = 0.95, method: str = "geyer", simultaneous: bool = False
    ) -> pd.DataFrame:
        """`low` and `high` for each row's probability or mean: one-sided where the row is fixed."""
        level = IntervalOptions.of(confidence_level, method, simultaneous, 2 * len(self._design))
        found = self._limit.intervals(self._design, level)
        ends = {
            name: self._mean(getattr(found, name) + self._data.offset) for name in ("low", "high")
        }
        return pd.DataFrame(ends, self._data.rows)

    def verify(self) -> bool:
        """Check the certificates of `fixed`, as `Diagnosis.verify` does."""
        cone = self._limit.cone
        return verify_cone(cone, cone.linearity.direction, cone.linearity.weights())

    def _mean(self, predictor: np.ndarray) -> np.ndarray:
        with np.errstate(over="ignore"):
            return np.exp(predictor) if self._data.family == "poisson" else expit(predictor)

    def _blocks(self) -> Iterable[Block]:
        rows = counted(len(self._design), "row")
        if self.mle_exists:
            yield f"The ordinary maximum likelihood estimate exists: none of the {rows} is fixed."
        else:
            fixed = counted(
                self.fixed.sum(), "is fixed at its response", "are fixed at their responses"
            )
            yield f"No ordinary maximum likelihood estimate exists: of {rows}, {fixed}."
        if not self.identifiable:
            yield "The columns are linearly dependent, so some coefficients are not identified."
        family = self._data.family.capitalize()
        yield f"{family} regression: deviance {self.deviance:.3f} on {self.df_resid:,} df."
        yield self.coefficients


def regression_of(fitted: GLMFit) -> tuple[Regression, LCM]:
    return fitted._data, fitted._limit  # noqa: SLF001


def glm(
    y: Any,
    X: Any,
    family: str = "binomial",
    trials: Any = None,
    method: str = "auto",
    *,
    offset: Any = None,
) -> GLMFit:
    """Fit a regression whose maximum likelihood estimate may not exist.

    Parameters
    ----------
    y : numbers or str
        Successes, or any Poisson response that is not negative; or a formula such as "y ~ x".
        A formula may hold Python code, so never take one from somebody you do not trust.
    X : matrix or data frame
        The design, dense or sparse and of any rank, with no intercept added; or a formula's data.
    family : {"binomial", "poisson"}
        With the logit and the log link.
    trials, offset : numbers, or with a formula a column's name
        By default 1 trial and no offset.
    method : {"auto", "lp", "exact"}
        As for `diagnose`.

    Examples
    --------
    >>> g = glm([0, 0, 1, 0, 1, 1], [[1, 1], [1, 2], [1, 3], [1, 3], [1, 4], [1, 5]])
    >>> g.mle_exists, g.fixed.tolist()
    (False, [True, True, False, False, True, True])
    >>> g.coefficients["estimate"].tolist()
    [-inf, inf]
    """
    check_choice("method", method, ("auto", "lp", "exact"))
    data = regression(y, X, family, trials, offset)
    matrix, to_coefficients = _recentred(data.matrix, method != "exact")
    design = Design.of_extras(matrix)
    counts = (
        Poisson(data.response)
        if family == "poisson"
        else Logit(data.response, data.trials - data.response)
    )
    cells = Likelihood(design, counts, data.offset).take(np.flatnonzero(data.trials > 0))
    return GLMFit(
        data,
        design,
        to_coefficients,
        LCM(Cone(cells, find_linearity(cells.design, cells.family.side, method))),
    )


def _recentred(matrix: Any, wanted: bool) -> tuple[Any, Any]:
    """Move columns such as years or timestamps off the intercept, which they nearly repeat.

    Numbers this close subtract without rounding, so no tie in the data is broken.
    """
    width = matrix.shape[1]
    back = sparse.eye_array(width, format="lil")
    if wanted and not sparse.issparse(matrix):
        spread, start = np.ptp(matrix, axis=0), matrix[0]
        constant = np.flatnonzero((spread == 0) & (start != 0))
        shifts = np.where((spread > 0) & (spread < 0.05 * np.abs(start)), start, 0)
        if constant.size and shifts.any():
            matrix = matrix - shifts
            back[constant[0]] = back[[constant[0]]].toarray() - shifts / start[constant[0]]
    return matrix, back.tocsr()
