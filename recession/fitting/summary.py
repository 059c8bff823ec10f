"""The usual summary of a fit: z and p values, the null deviance, the AIC and the residuals."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.special import expit, gammaln, kl_div, ndtr, stdtr, xlogy

from recession.display import Block, Displayed, Table
from recession.existence.cone import Cone
from recession.fitting.lcm import LCM, cone_of
from recession.numerics.design import Design
from recession.numerics.families import Family, Likelihood, Logit, Poisson
from recession.numerics.information import Information
from recession.results import sealed
from recession.wording import counted


@sealed
@dataclass(frozen=True, eq=False, repr=False)
class Summary(Displayed):
    """The figures that a regression package prints for a fit. Made by its `summary`.

    Attributes
    ----------
    table : DataFrame
        `estimate`, `se`, their ratio `z`, and the two-sided `pvalue` for a true value of 0, from
        the normal law or the t law of the errors. The last three are `nan` unless the estimate is
        finite: beside an infinite one, use its one-sided bound or `likelihood_ratio_test`.
    deviance, null_deviance : float
        Of the model, and of the one with nothing but its offset and any intercept.
    df_resid, df_null : int
        Their degrees of freedom.
    aic : float
        Twice the number of coefficients less twice the log likelihood. As in R, that includes the
        binomial coefficients. It is `nan` under a penalty.
    residuals : DataFrame
        For each row, its `response`, `pearson` and `deviance` residual; 0 where the row is fixed.
        It is empty where an observation has more than two outcomes.
    notes : tuple of str
        Which rows the figures count, and what the errors allow for.

    Examples
    --------
    >>> import recession as rc
    >>> s = rc.glm([2, 3, 6, 7], [[1, 0], [1, 0], [1, 1], [1, 1]], "poisson").summary()
    >>> round(s.null_deviance, 3), s.df_null, s.table["z"].round(3).tolist()
    (3.961, 3, [2.049, 1.816])
    """

    table: pd.DataFrame
    deviance: float
    df_resid: int
    null_deviance: float
    df_null: int
    aic: float
    residuals: pd.DataFrame
    notes: tuple[str, ...]
    _counted: np.ndarray  # The rows that the figures are about.
    _instead: str = ""  # What is printed in place of deviances that measure nothing.

    def _blocks(self) -> Iterable[Block]:
        yield Table.of(self.table.rename_axis(self.table.index.name or ""), 20)
        yield from [self._instead] if self._instead else self._deviances()
        yield from self.notes

    def _deviances(self) -> Iterable[str]:
        aic = "" if np.isnan(self.aic) else f" AIC {self.aic:.3f}."
        yield (
            f"Deviance {self.deviance:.3f} on {self.df_resid:,} df; null deviance "
            f"{self.null_deviance:.3f} on {self.df_null:,} df.{aic}"
        )
        if len(self.residuals) and len(self._counted):
            residuals = self.residuals["deviance"].iloc[self._counted]
            points = ", ".join(f"{q:z.3f}" for q in np.percentile(residuals, range(0, 101, 25)))
            yield f"Least, quartiles and greatest of the deviance residuals: {points}."


def with_tests(
    limit: LCM, contrasts: Design, found: pd.DataFrame, shift: np.ndarray | None = None
) -> pd.DataFrame:
    """The `estimate` and `se` of each contrast plus `shift`, and Wald's test that it is 0."""
    estimate, se = found["estimate"].to_numpy(), found["se"].to_numpy()
    z = np.divide(estimate, se, out=np.full(len(se), np.nan), where=(se > 0) & np.isfinite(se))
    df = limit.allowance.law.degrees(contrasts, shift)
    tail = np.where(np.isinf(df), ndtr(-np.abs(z)), stdtr(df, -np.abs(z)))
    return found[["estimate", "se"]].assign(z=z, pvalue=2 * tail)


def summarise(
    limit: LCM,
    table: pd.DataFrame,
    rows: pd.Index,
    limiting: bool = True,
    noun: str = "row",
    regression: bool = True,
) -> Summary:
    """`rows` names the cells. With `limiting`, fixed cells and their coefficients do not count.

    Only a `regression` has an intercept: which side of a game comes first is arbitrary.
    """
    cone = limit.unpenalised.cone
    limiting = limiting and limit is limit.unpenalised
    kept = cone.free if limiting else np.arange(len(cone.likelihood))
    cells = cone.likelihood.take(kept)
    rank = (cone.constancy if limiting else cone.original_constancy).rank
    null_deviance, intercept = _null_model(cells, regression and _has_intercept(cone))
    notes = [limit.label and f"The estimates carry a {limit.label}.", limit.allowance.sentence]
    if cone.fixed.size and limit is limit.unpenalised:
        fixed = counted(cone.fixed.size, f"fixed {noun}")
        notes.append(
            f"These are the limiting model's figures, without the {fixed}."
            if limiting
            else f"These figures count the {fixed}, and every coefficient."
        )
    residuals = _residuals(cone.likelihood.family, limit.predictor[: len(cone.likelihood)])
    aic = 2 * (rank + limit.loss - _constant(cells.family))
    return Summary(
        table,
        limit.deviance,
        len(cells) - rank,
        null_deviance,
        len(cells) - intercept,
        aic if limit is limit.unpenalised else np.nan,
        residuals.set_axis(rows[: len(residuals)]),
        tuple(filter(None, notes)),
        kept,
    )


def _has_intercept(cone: Cone) -> bool:
    """Whether a regression's columns can add up to a constant."""
    design = cone.likelihood.design.with_extras(cone.original_constancy.kept)
    if design.n_teams or not design.n_extras:
        return False
    ones = np.ones(len(design))
    nearest = design.dot(Information(design, ones).solve(design.transpose_dot(ones)))
    return bool(np.abs(nearest - 1).max() < 1e-7)


def _null_model(cells: Likelihood, intercept: bool) -> tuple[float, int]:
    """Its deviance, and its number of coefficients."""
    if not len(cells):
        return 0.0, 0
    if not intercept:
        loss = cells.family.loss(cells.predictor(np.zeros(cells.design.width))).sum()
        return max(float(2 * (loss - cells.family.least_loss())), 0.0), 0
    ones = Design.of_extras(np.ones((len(cells), 1)))
    return LCM(cone_of(Likelihood(ones, cells.family, cells.offset))).deviance, 1


def saturated(counts: np.ndarray) -> float:
    """The Poisson log likelihood where each mean is its count."""
    return float((xlogy(counts, counts) - counts - gammaln(counts + 1)).sum())


def _constant(family: Family) -> float:
    """What the log likelihood has besides minus the loss."""
    if isinstance(family, Poisson):
        return saturated(family.count)
    if not isinstance(family, Logit):
        return 0.0
    ways = gammaln(family.exposure + 1) - gammaln(family.count + 1) - gammaln(family.base + 1)
    return float(ways.sum())


def _residuals(family: Family, predictor: np.ndarray) -> pd.DataFrame:
    if isinstance(family, Poisson):
        variance = np.exp(predictor)
        excess, trials, half = family.count - variance, 1.0, kl_div(family.count, variance)
    elif isinstance(family, Logit):
        p, q, trials = expit(predictor), expit(-predictor), family.exposure  # type: ignore[assignment]
        excess, variance = family.count * q - family.base * p, trials * p * q
        half = kl_div(family.count, trials * p) + kl_div(family.base, trials * q)
    else:
        return pd.DataFrame(columns=["response", "pearson", "deviance"], dtype=float)
    return pd.DataFrame(
        {
            "response": excess / trials,
            "pearson": np.divide(excess, np.sqrt(variance), 0 * excess, where=variance > 0),
            "deviance": np.sign(excess) * np.sqrt(2 * np.maximum(half, 0)),
        }
    )
