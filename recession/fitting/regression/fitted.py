"""`GLMFit`: what `glm` returns."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import nullcontext
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from recession.display import Block, Displayed, Table
from recession.errors import TooLargeError
from recession.existence.cone import Cone
from recession.existence.diagnosis import direction_series, verify_cone
from recession.fitting.covariance import ErrorMethod
from recession.fitting.lcm import LCM, IntervalOptions, Intervals
from recession.fitting.regression.basis import Basis
from recession.fitting.regression.data import Regression
from recession.fitting.summary import Summary, saturated, summarise, with_tests
from recession.numerics.design import Design
from recession.numerics.threads import one_thread
from recession.progress import progress
from recession.results import Estimate, copied
from recession.wording import Option, counted

MATRIX_LIMIT = 5000
_ROWS_AT_ONCE = 2000  # Of contrasts, whose parts on the null space are dense.
_SHOWN = 50


@one_thread
@dataclass(frozen=True, eq=False, repr=False)
class GLMFit(Displayed):
    """A regression's limiting model, which is the ordinary fit where that exists. Made by `glm`.

    Any estimate is finite with a standard error, infinite with a one-sided bound, or `nan` where
    the data do not identify it.

    Attributes
    ----------
    penalty : None or "firth"
        With a penalty the estimates are the penalised ones. `mle_exists`, `fixed` and `direction`
        still describe the data.

    Examples
    --------
    >>> import recession as rc
    >>> trial = {"g": list("abc"), "y": [0, 3, 6]}
    >>> g = rc.glm("y ~ g", trial, trials=10)
    >>> g.mle_exists, g.coefficients["estimate"].tolist()
    (False, [-inf, inf, inf])
    """

    penalty: str | None
    _data: Regression
    _design: Design  # Of every row, in the coordinates that are fitted.
    _basis: Basis
    _proved: Cone  # On the exact route, in the user's coordinates; otherwise the fit's own.
    _limit: LCM

    @property
    def mle_exists(self) -> bool:
        """Whether no row is fixed."""
        return not self._proved.fixed.size

    @property
    def identifiable(self) -> bool:
        """Whether the columns are linearly independent."""
        return self._limit.unpenalised.cone.original_constancy.rank == self._design.width

    @copied
    def fixed(self) -> pd.Series:
        """For each row, whether the limiting model fixes it at its observed response."""
        fixed = np.zeros(len(self._design), dtype=bool)
        fixed[self._data.trials > 0] = ~self._proved.linearity.free
        return pd.Series(fixed, self._data.rows, name="fixed")

    @copied
    def direction(self) -> pd.Series:
        """A generic direction of recession, over the columns; zero where the estimate exists."""
        direction = direction_series(self._proved, self._data.names)
        if self._proved.linearity.method != "exact":
            direction[:] = self._basis.back @ direction.to_numpy()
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
        """Each row's probability or Poisson mean."""
        seen, offset = self._data.trials > 0, self._data.offset
        predictor = np.empty(len(seen))
        predictor[seen] = self._limit.predictor
        predictor[~seen] = (
            self._limit.values(self._design.take(np.flatnonzero(~seen))) + offset[~seen]
        )
        return pd.Series(self._mean(predictor), self._data.rows, name="fitted")

    @property
    def loglik(self) -> float:
        """The log likelihood or its supremum; for the binomial, without binomial coefficients."""
        poisson = self._data.family == "poisson"
        return (saturated(self._data.response) if poisson else 0.0) - self._limit.loss

    @property
    def deviance(self) -> float:
        """Against a model that is saturated in the rows."""
        return self._limit.deviance

    @property
    def df_resid(self) -> int:
        """The free rows less the rank of their design."""
        return self._limit.df_resid

    @property
    def errors(self) -> ErrorMethod:
        """What the standard errors and intervals allow for."""
        return self._limit.allowance.described()

    def coefficient_intervals(
        self,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        columns: Iterable[Any] | None = None,
    ) -> pd.DataFrame:
        """The coefficients, with intervals or one-sided bounds.

        Parameters
        ----------
        confidence_level : float
            Between 0 and 1.
        method : {"geyer", "wald", "profile"}
            Wald intervals with Geyer's bounds (under either name), or profile intervals and bounds.
        simultaneous : bool
            Make profile intervals that hold for all the coefficients at once.
        columns : labels, optional
            Only these, which spares the work for thousands of fixed effects.

        Returns
        -------
        DataFrame
            A row for each column of the design: `estimate`, `se`, `low` and `high`.

        Raises
        ------
        InputError
            If a column or an option is unknown.

        Examples
        --------
        >>> import recession as rc
        >>> g = rc.glm([0, 0, 1, 0, 1, 1], [[1, 1], [1, 2], [1, 3], [1, 3], [1, 4], [1, 5]])
        >>> g.coefficient_intervals(0.9)["high"].tolist()[1]
        inf
        """
        level = IntervalOptions.of(confidence_level, method, simultaneous, 2 * self._design.width)
        chosen = self._data.locate(columns)
        found = self._intervals(self._coefficient_rows(chosen), level)
        return pd.DataFrame(found._asdict(), self._data.names[chosen])

    def contrast(
        self,
        weights: Any,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
    ) -> Estimate:
        """A weighted sum of the coefficients, which may be finite though none of them is.

        Parameters
        ----------
        weights : mapping, column label or sequence
            The weight of each column named, one column alone, or a number for every column.
        confidence_level, method, simultaneous
            As for `coefficient_intervals`.

        Returns
        -------
        Estimate
            On the scale of the log odds or the log mean.

        Raises
        ------
        InputError
            If a column is unknown, or a weight is no finite number.

        Examples
        --------
        >>> import recession as rc
        >>> g = rc.glm("y ~ g", {"g": list("abc"), "y": [0, 3, 6]}, trials=10)
        >>> g.contrast({"g[T.c]": 1, "g[T.b]": -1})
        1.25276 (se 0.944911), 95% interval -0.599229 to 3.10475 [Wald]
        """
        level = IntervalOptions.of(confidence_level, method, simultaneous, 2 * self._design.width)
        row = Design.of_extras(self._basis.rows(self._data.weights(weights)))
        return self._limit.estimate_of(self._limit.intervals(row, level), level)

    def predict(
        self,
        new: Any = None,
        confidence_level: float = 0.95,
        method: str = "geyer",
        simultaneous: bool = False,
        *,
        offset: Any = None,
        link: bool = False,
    ) -> pd.DataFrame:
        """The probability or the Poisson mean for new rows.

        Parameters
        ----------
        new : data frame or matrix, optional
            Like the data or the design that was fitted; by default those rows themselves.
        confidence_level, method, simultaneous
            As for `coefficient_intervals`. Simultaneous intervals hold for all these rows at once.
        offset : numbers or column name, optional
            Needed if the fit has an offset, unless `new` has the column that it came from.
        link : bool
            Give log odds or log means.

        Returns
        -------
        DataFrame
            `estimate`, `se`, `low` and `high`. Beyond a separation the estimate is 0, 1 or `inf`,
            with a one-sided bound. Inside the gap between separated rows it is `nan`.

        Raises
        ------
        InputError
            If a column, a value or the offset is missing, or a factor has a new level.

        Examples
        --------
        >>> import recession as rc
        >>> g = rc.glm("y ~ dose", {"dose": [10, 20, 30, 60, 70, 80], "y": [0, 0, 0, 1, 1, 1]})
        >>> g.predict({"dose": [5, 45, 90]})["estimate"].tolist()
        [0.0, nan, 1.0]
        """
        rows, design = self._data.rows, self._design
        if new is None:
            offsets = (
                self._data.offset if offset is None else self._data.new_offset(offset, None, rows)
            )
        else:
            matrix, rows, offsets = self._data.new_rows(new, offset)
            design = Design.of_extras(self._basis.rows(matrix))
        level = IntervalOptions.of(confidence_level, method, simultaneous, 2 * len(rows))
        found = self._intervals(design, level)
        at, low, high = (values + offsets for values in (found.estimate, found.low, found.high))
        rows = rows.copy()  # A frame would share the index, and so its name.
        if link:
            return pd.DataFrame(Intervals(at, found.se, low, high)._asdict(), rows)
        slope = self._mean(at) * (1 if self._data.family == "poisson" else expit(-at))
        means = Intervals(self._mean(at), found.se * slope, self._mean(low), self._mean(high))
        return pd.DataFrame(means._asdict(), rows)

    def bounds(
        self, confidence_level: float = 0.95, method: str = "geyer", simultaneous: bool = False
    ) -> pd.DataFrame:
        """An interval for each row's probability or mean: one-sided where the row is fixed.

        Parameters
        ----------
        confidence_level, method, simultaneous
            As for `predict`.

        Returns
        -------
        DataFrame
            `low` and `high`.

        Raises
        ------
        TooLargeError
            If the bounds would take many minutes. `predict` gives those of chosen rows.

        Examples
        --------
        >>> import recession as rc
        >>> rc.glm([0, 4], [[1, 0], [0, 1]], "poisson").bounds().loc[0].round(3).tolist()
        [0.0, 2.996]
        """
        return self.predict(None, confidence_level, method, simultaneous)[["low", "high"]]

    def covariance(self, columns: Iterable[Any] | None = None) -> pd.DataFrame:
        """The covariance of the coefficients, with whatever `errors` allows for.

        Parameters
        ----------
        columns : labels, optional
            Only these.

        Returns
        -------
        DataFrame
            With `nan` in the row and the column of an estimate that is not finite.

        Raises
        ------
        TooLargeError
            For more than 5,000 columns.

        Examples
        --------
        >>> import recession as rc
        >>> rc.glm([2, 4], [[1, 0], [0, 1]], "poisson").covariance().to_numpy().round(3).tolist()
        [[0.5, 0.0], [0.0, 0.25]]
        """
        chosen = self._data.locate(columns)
        if len(chosen) > MATRIX_LIMIT:
            raise TooLargeError(
                f"A covariance matrix takes up to {MATRIX_LIMIT:,} columns; got {len(chosen):,}.",
                *("Choose some with ", Option("columns"), "."),
            )
        rows, names = self._coefficient_rows(chosen), self._data.names[chosen]
        finite = np.flatnonzero(~self._limit.cone.constancy.sees(rows))
        matrix = np.full((len(chosen),) * 2, np.nan)
        if finite.size:
            matrix[np.ix_(finite, finite)] = self._limit.covariance.matrix(rows.take(finite))
        return pd.DataFrame(matrix, names, names)

    def summary(self, *, columns: Iterable[Any] | None = None, limiting: bool = True) -> Summary:
        """The z and p values, the null deviance, the AIC and the residuals.

        Parameters
        ----------
        columns : labels, optional
            List only these coefficients.
        limiting : bool
            Where some rows are fixed, give the figures of the limiting model. Otherwise count all
            rows and coefficients, as is needed to compare the AIC of models that fix other rows.

        Returns
        -------
        Summary

        Raises
        ------
        InputError
            If a column is unknown.

        Examples
        --------
        >>> import recession as rc
        >>> s = rc.glm("y ~ g", {"g": list("abc"), "y": [0, 3, 6]}, trials=10).summary()
        >>> s.df_null, round(s.aic, 3)
        (1, 9.408)
        """
        chosen = self._data.locate(columns)
        rows = self._coefficient_rows(chosen)
        found = pd.DataFrame(self._intervals(rows, None)._asdict(), self._data.names[chosen])
        table = with_tests(self._limit, rows, found)
        return summarise(self._limit, table, self._data.rows[self._data.trials > 0], limiting)

    def verify(self) -> bool:
        """Check the certificates of `fixed`, with code that the solvers do not share.

        Returns
        -------
        bool
            Whether the direction proves the fixed rows fixed, and the weights the others free.

        Examples
        --------
        >>> import recession as rc
        >>> rc.glm([0, 0, 1, 1], [[1, 1], [1, 2], [1, 3], [1, 4]]).verify()
        True
        """
        verdict = self._proved.linearity
        return verify_cone(self._proved, verdict.direction, verdict.weights())

    def _coefficient_rows(self, chosen: np.ndarray) -> Design:
        return Design.of_extras(self._basis.back[chosen])

    def _intervals(self, rows: Design, level: IntervalOptions | None) -> Intervals:
        """Without `level`, only the estimates and their errors."""
        found, limit = np.full((4, len(rows)), np.nan), self._limit
        size = max(_ROWS_AT_ONCE * _ROWS_AT_ONCE // (1 + limit.cone.constancy.vectors.shape[1]), 1)
        parts = np.array_split(np.arange(len(rows)), -(-len(rows) // size) or 1)
        with progress("Estimating", len(rows)) if len(parts) > 1 else nullcontext(int) as advance:
            for part in parts:
                if level is None:
                    found[0, part] = values = limit.values(rows.take(part))
                    finite = part[np.isfinite(values)]
                    found[1, finite] = limit.errors(rows.take(finite))
                else:
                    found[:, part] = limit.intervals(rows.take(part), level)
                advance(len(part))
        return Intervals(*found)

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
        model = f"{self._data.family.capitalize()} regression" + " with Firth's penalty" * bool(
            self.penalty
        )
        yield f"{model}: deviance {self.deviance:.3f} on {self.df_resid:,} df."
        shown = self._data.leading_columns(_SHOWN)
        level = IntervalOptions.of(0.95, "geyer", False, 1)
        found = self._intervals(self._coefficient_rows(shown), level)
        yield Table.of(pd.DataFrame(found._asdict(), self._data.names[shown].rename("")), _SHOWN)
        if hidden := self._design.width - len(shown):
            yield f"{counted(hidden, 'more coefficient')} not shown."
        yield from filter(None, [self.errors.sentence, *self.errors.notes])


def regression_of(fitted: GLMFit) -> tuple[Regression, LCM]:
    return fitted._data, fitted._limit  # noqa: SLF001
