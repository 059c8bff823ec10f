"""The sandwich covariance ``B M B``: the model's own covariance B around the score's variance M."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
from scipy.special import stdtrit

from recession.fitting.covariance import (
    Covariance,
    InverseInformation,
    Scaled,
    Student,
    every_coefficient,
)
from recession.fitting.lcm import LCM
from recession.fitting.robust.dispersion import UNSEEN
from recession.fitting.robust.meat import Meat, Squared, Summed, Weighted
from recession.fitting.robust.observations import Observations
from recession.numerics.choices import Choices
from recession.numerics.design import Design
from recession.numerics.information import DENSE_INVERSE_LIMIT
from recession.progress import progress

_CHUNK_ENTRIES = 4_000_000
_DF_STEPS = 200  # A t quantile is slow, so many are read from a table of this size.


def meat_of(
    limit: LCM, data: Observations, clusters: list[np.ndarray], corrected: bool = True
) -> Meat:
    """The scores at a fit, on the cells that the games themselves leave free."""
    cone = limit.unpenalised.cone
    predictor, curvature = limit.predictor[: len(cone.likelihood)], np.zeros(len(cone.likelihood))
    family = cone.free_likelihood.family
    if isinstance(family, Choices) and family.nested.any():
        # A link holds an erratic part of its ranking's information, so all are taken as even games.
        curvature[cone.free] = family.exposure / 4
    elif cone.free.size:
        curvature[cone.free] = family.derivatives(predictor[cone.free])[1][: len(cone.free)]
    return Meat(
        cone.likelihood.design, curvature, data, data.scores(predictor), clusters, corrected
    )


def design_effect(limit: LCM, meat: Meat) -> float:
    """The mean, over the coefficients of an unpenalised fit, of score variance by information."""
    if not limit.cone.free.size:
        return 1.0
    information = meat.information
    if limit.cone.likelihood.family.events is not None:
        whole = _information(limit, limit)
        information = Squared.of(whole.design).totals(whole.weights)
    informed = information > 0
    return (
        float(np.mean(meat.diagonal()[informed] / information[informed])) if informed.any() else 1
    )


def _information(limit: LCM, unpenalised: LCM) -> Weighted:
    """Of the cells that are free without a penalty, at the estimate of `limit`."""
    cone = unpenalised.cone
    cells = cone.free_likelihood
    if cells.chains is not None:
        return Weighted(*cells.chains.pooled(limit.predictor[cone.free]))
    return Weighted(cells.curvature, cells.family.derivatives(limit.predictor[cone.free])[1])


def least_effect(limit: LCM, meat: Meat) -> float:
    """The design effect where no residual was seen, as in a league of nothing but draws."""
    return min(UNSEEN / max(meat.data.counts.sum(), 1), 1.0)


def sandwich(limit: LCM, meat: Meat, scale: float, floor: float = 0.0) -> Covariance:
    """The sandwich around a fit's own covariance, of which `floor` is added.

    A penalty and a fixed game leave no residual to learn from. What they contribute to the model's
    covariance is kept, and multiplied by the design effect `scale` where that is above 1.
    """
    bread, own = limit.model_covariance, limit.unpenalised
    wide = meat.design.width > DENSE_INVERSE_LIMIT
    if not own.cone.free.size or (wide and not isinstance(bread, InverseInformation)):
        return Scaled(bread, max(scale, 1))
    further: list[Weighted | Summed] = []
    if meat.needs_correction:
        # A cluster that holds all of a team's games fits them exactly, and would give no error.
        whole = Weighted(meat.design, meat.curvature)
        if own.cone.likelihood.family.events is not None:
            whole = _information(limit, own)
        held = meat.concentration_of(whole.design)
        further.append(Weighted(whole.design, whole.weights * held**2))
    if limit is not own:
        free, floor = _information(limit, own), floor + max(scale, 1)
        further.append(Weighted(free.design, -max(scale, 1) * free.weights))
    labels = limit.likelihood.design.network.labels[: meat.design.n_teams]
    return Sandwich(bread, meat, further, floor, labels)


@dataclass(frozen=True, eq=False)
class Sandwich:
    """``B (M + further) B + kept * B``. Teams with equal `labels` are fitted together."""

    bread: Covariance
    meat: Meat
    further: list[Weighted | Summed]
    kept: float
    labels: np.ndarray

    def variances(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        if self._by_solves(contrasts):
            return self._solved(contrasts, shift, diagonal=True)
        whole, size = self._whole, contrasts.n_teams
        result = np.zeros(len(contrasts))
        if size:
            i, j = contrasts.first, contrasts.second
            result += contrasts.gains**2 * (whole[i, i] + whole[j, j] - 2 * whole[i, j])
        step = max(_CHUNK_ENTRIES // max(contrasts.n_extras, 1), 1)
        for start in range(0, len(contrasts) if contrasts.n_extras else 0, step):
            rows = np.arange(start, min(start + step, len(contrasts)))
            part = contrasts.take(rows)
            products = 2 * part.differences(whole[:size, size:]) + part.extras @ whole[size:, size:]
            result[rows] += (part.extras * products).sum(axis=1)
        if shift is not None:
            result += 2 * contrasts.dot(whole @ shift) + shift @ whole @ shift
        return np.maximum(result, 0)

    def matrix(self, contrasts: Design, shift: np.ndarray | None = None) -> np.ndarray:
        if self._by_solves(contrasts):
            result = self._solved(contrasts, shift, diagonal=False)
        else:
            rows = contrasts.matrix()
            half = rows @ self._whole + (0 if shift is None else shift @ self._whole)
            result = rows @ half.T + (0 if shift is None else half @ shift)
        return (result + result.T) / 2

    def _by_solves(self, contrasts: Design) -> bool:
        """Whether a solve for each contrast is the cheaper way, and gives the same answer."""
        if not isinstance(self.bread, InverseInformation):
            return False
        few = 1000 * len(contrasts) < contrasts.width and len(self.meat.clusters) < 2
        return few or contrasts.width > DENSE_INVERSE_LIMIT

    @cached_property
    def _whole(self) -> np.ndarray:
        """The covariance of all coefficients, each team's against the best known of its group."""
        design = self.meat.design
        order = np.argsort(self.meat.information[: design.n_teams])
        best = np.zeros(self.labels.max(initial=0) + 1, dtype=np.intp)
        best[self.labels[order]] = order
        bread = self.bread.matrix(every_coefficient(design, best[self.labels]))
        meat = np.sum([term.matrix() for term in self.meat.terms], axis=0)
        if len(self.meat.clusters) == 2:
            result = _without_negative_part(bread, meat)
            meat = np.zeros_like(meat)
        else:
            result = np.zeros_like(meat)
        meat += sum(term.matrix() for term in self.further)
        return result + bread @ meat @ bread + self.kept * bread

    def _solved(self, contrasts: Design, shift: np.ndarray | None, diagonal: bool) -> np.ndarray:
        bread, rows, result = self.bread, contrasts.matrix(), []
        assert isinstance(bread, InverseInformation)
        columns, moved = (
            bread.constancy.columns,
            np.zeros(contrasts.width) if shift is None else shift,
        )

        def solve(right: np.ndarray) -> np.ndarray:
            solution = np.zeros(len(right))
            solution[columns] = bread.information.solve(right[columns])
            return solution

        with progress("Solving for errors", len(contrasts)) as advance:
            for k in range(len(contrasts)):
                contrast = rows[[k]].toarray()[0] + moved
                solved = solve(contrast)
                parts = [term.dot(solved) for term in self.meat.terms]
                rest = sum(term.dot(solved) for term in self.further) + self.kept * contrast
                if diagonal:
                    sums = [part @ solved for part in parts]
                    # Two columns' variances less that of their crossing can be negative.
                    result.append((sum(sums) if sum(sums) > 0 else max(sums)) + rest @ solved)
                else:
                    column = solve(sum(parts) + rest)
                    result.append(rows @ column + moved @ column)
                advance(1)
        return np.array(result)


def _without_negative_part(bread: np.ndarray, meat: np.ndarray) -> np.ndarray:
    """``B M B`` with no direction below 0, measured against B so that units do not matter."""
    sizes = np.sqrt(np.diag(bread))
    sizes[sizes == 0] = 1
    values, vectors = np.linalg.eigh(bread / sizes / sizes[:, None])
    root = sizes[:, None] * vectors * np.sqrt(np.maximum(values, 0))
    values, vectors = np.linalg.eigh(root.T @ meat @ root)
    root = root @ vectors * np.sqrt(np.maximum(values, 0))
    return root @ root.T


@dataclass(frozen=True, eq=False)
class ByContrast(Student):
    """Student's t, with one degree of freedom less than the clusters that inform each contrast."""

    meat: Meat = field(kw_only=True)

    @classmethod
    def of(cls, meat: Meat) -> ByContrast:
        informed = meat.concentration[meat.information > 0]
        typical = _degrees(np.median(informed)) if informed.size else np.inf
        return cls(float(typical), meat=meat)

    def degrees(self, contrasts: Design, shift: np.ndarray | None) -> np.ndarray:
        return _degrees(self.meat.concentration_of(contrasts, shift))

    def quantiles(self, contrasts: Design, tail: float, shift: np.ndarray | None) -> np.ndarray:
        inverses = 1 / self.degrees(contrasts, shift)
        if len(inverses) <= 10 * _DF_STEPS:
            return -stdtrit(1 / inverses, tail)
        table = np.linspace(inverses.min(), inverses.max(), _DF_STEPS)
        return np.exp(np.interp(inverses, table, np.log(-stdtrit(1 / table, tail))))


def _degrees(concentration: np.ndarray) -> np.ndarray:
    return 1 / np.clip(concentration, 1e-9, 0.5) - 1
