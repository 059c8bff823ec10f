"""Proves most cells free with a few Newton steps, so that the linear program is small."""

from itertools import islice

import numpy as np
from scipy import sparse

from recession.errors import SolverError
from recession.numerics.design import Design
from recession.numerics.families import Likelihood, Logit
from recession.numerics.information import Information
from recession.numerics.newton import Step, steps
from recession.numerics.nullspace import null_space

_ROUNDS, _STEPS = 5, 12
_SUSPECT_WEIGHT, _LEAST_WEIGHT = 1e-5, 1e-7
_MARGIN = 1e4  # By how much the least weight must exceed its correction.


def certain_cells(design: Design, side: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Some cells that are surely free, all of side 0 among them, and weights that prove it.

    The weights u have Z'u = 0 and the sign of `side`. After an exact Newton step, the score less
    the weighted move is such a u, as long as the move is small. Existence depends only on which
    outcomes were seen, so each is counted once here, and any family serves.
    """
    cells = _without_lone_columns(design, side)
    predictor = np.zeros(len(cells))
    for _ in range(_ROUNDS):
        sides = side[cells]
        if not sides.any():
            break
        part = design.take(cells)
        part = part.with_extras(null_space(part).kept)
        model = Likelihood(part, Logit((sides >= 0) * 1.0, (sides <= 0) * 1.0), predictor)
        try:
            for step in islice(steps(model, np.zeros(part.width), rtol=1e-10), _STEPS):
                if step.size < 0.01:
                    break
        except SolverError:
            break  # Only a shortcut is lost: the linear program decides every cell.
        weights, suspect = dual_weights(step, sides)
        if not suspect.any():
            weights = weights - balance(part, part.transpose_dot(weights))
            if _far_above_rounding(part, sides, weights):
                return cells, weights
            break
        keep = (sides == 0) | ~(suspect | (sides * weights < _SUSPECT_WEIGHT))
        cells, predictor = cells[keep], step.predictor[keep]
    cells = np.flatnonzero(side == 0)
    return cells, np.zeros(len(cells))


def _without_lone_columns(design: Design, side: np.ndarray) -> np.ndarray:
    """The cells that no sparse column moves on its own, as that of a level without events does."""
    kept = np.ones(len(design), dtype=bool)
    if sparse.issparse(design.extras):
        rows, columns = (entries := sparse.coo_array(design.extras)).coords
        signs, present = side[rows] * np.sign(entries.data), entries.data != 0
        for _ in range(_ROUNDS):
            counted = kept[rows] & present
            total = np.bincount(columns, signs * counted, design.n_extras)
            lone = np.abs(total) == np.bincount(columns, counted, design.n_extras)
            kept[rows[lone[columns] & present]] = False
    return np.flatnonzero(kept)


def dual_weights(step: Step, side: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The weights u that an exact Newton step gives, and the cells where they prove nothing."""
    weights = step.score - step.weights * step.move
    return weights, (side != 0) & ((side * weights < _LEAST_WEIGHT) | (side * step.move > 0.5))


def balance(design: Design, total: np.ndarray) -> np.ndarray:
    """The smallest weights u with Z'u = total. The extra columns must be independent."""
    if not len(design):
        return np.zeros(0)
    return design.dot(Information(design, np.ones(len(design))).solve(total))


def _far_above_rounding(design: Design, side: np.ndarray, weights: np.ndarray) -> bool:
    """Whether the weights would survive the correction that makes Z'u exactly zero."""
    jitter = np.random.default_rng(0).choice([-1, 1], len(design))
    # The two sums differ only in how they round, which shows how far either can be trusted.
    noise = design.transpose_dot(weights + jitter) - design.transpose_dot(jitter * 1.0)
    correction = max(
        np.abs(balance(design, total)).max() for total in (noise, design.transpose_dot(weights))
    )
    return bool((side * weights)[side != 0].min() > _MARGIN * correction)
