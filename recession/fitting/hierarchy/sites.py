"""Normal factors that stand in for the terms of the likelihood, and how each is revised.

A row z of the likelihood's curvature has the factor ``exp(pull * x - weight * x**2 / 2)`` at
x = z @ coefficients. An array of factors holds the weights, then the pulls.

Events of two or three alternatives get expectation propagation (Minka, 2001): their factors are
revised so that their rows have the moments that they would have with the true term in the factors'
place. The nodes follow the rows' present law, which suits any count. Longer rankings get the
variational normal law (Opper and Archambeau, 2009): the score and the information, averaged.
"""

from __future__ import annotations

from functools import cache

import numpy as np
from numpy.polynomial.hermite_e import hermegauss
from scipy.special import ndtri

from recession.fitting.hierarchy.mixture import quadrature
from recession.numerics.choices import Choices, Events
from recession.numerics.families import Logit

_NEGLIGIBLE = 0.01  # A variance of log odds over which the likelihood is as good as quadratic.
_NARROWEST = 0.1  # Far from the solution one node may take all the weight, so a variance is kept.
# The nodes of a ranking would step over the bends of a law with a greater variance. Variances are
# brought under it by a function that keeps them those of some normal law.
_WIDEST = 16.0
_CHUNK_ENTRIES = 200_000
_ACROSS = {0.3: hermegauss(4), 2.0: hermegauss(8), np.inf: hermegauss(32)}  # By the widest sd.


def revise(
    family: Logit | Choices, factors: np.ndarray, mean: np.ndarray, variance: np.ndarray
) -> np.ndarray:
    """What the factors should be, given the mean and variance that they leave to each row."""
    if isinstance(family, Logit):
        return _of_two(family, factors, mean, variance)
    revised, start = np.empty_like(factors), len(family.count)
    for events in family.by_length:
        (length, count), (upper, lower) = events.cells.shape, events.couplings
        # Each curvature row is the difference of two slots of an event.
        rows = np.append(events.cells, start + np.arange(len(upper)))
        start += len(upper)
        if length == 1:
            pairs = Logit(family.count[rows], family.base[rows])
            revised[:, rows] = _of_two(pairs, factors[:, rows], mean[rows], variance[rows])
        elif length == 2:
            rows[2 * count + upper % count] = rows[2 * count :].copy()
            rows = rows.reshape(3, count)
            counts = family.count[events.cells]
            revised[:, rows] = _of_three(
                events, counts, factors[:, rows], mean[rows], variance[rows]
            )
        else:
            at = (
                np.append(np.tile(np.arange(count), length), upper % count),
                np.append(events.bases, upper // count),
                np.append(np.repeat(np.arange(1, length + 1), count), lower // count),
            )
            gaps = np.zeros((count, length + 1, length + 1))
            gaps[at] = -_WIDEST * np.expm1(-variance[rows] / _WIDEST)
            expected, shared = _averages(events, events.utilities(mean).T, gaps)
            revised[:, rows] = shared[at], shared[at] * mean[rows]
            revised[1, events.cells] += family.count[events.cells] - expected.T
    return revised


def averaged_rows(family: Logit | Choices) -> np.ndarray:
    """Whether each row is of a ranking of more than three."""
    if isinstance(family, Logit):
        return np.zeros(len(family.count), dtype=bool)
    coupled = [np.full(e.couplings[0].size, len(e.cells) > 2) for e in family.by_length]
    return np.concatenate([np.bincount(family.events)[family.events] > 2, *coupled])


def _of_two(
    family: Logit, factors: np.ndarray, mean: np.ndarray, variance: np.ndarray
) -> np.ndarray:
    sd, revised = np.sqrt(variance), np.empty_like(factors)
    for at, nodes, weights in quadrature(mean, sd, family.guess()):
        (weight, pull), centre, scale = factors[:, at], mean[at], sd[at]
        x = centre + scale * nodes
        ratio = x * (weight / 2 * x - pull) + np.minimum(family.count[at] * x, 0)
        ratio -= np.maximum(family.base[at] * x, 0)
        ratio -= family.exposure[at] * np.log1p(np.exp(-np.abs(x)))
        weights = weights * np.exp(ratio - ratio.max(axis=0))
        weights /= weights.sum(axis=0)
        shift = (weights * nodes).sum(axis=0)
        narrowing = np.maximum((weights * nodes**2).sum(axis=0) - shift**2, _NARROWEST)
        change = np.maximum((1 / narrowing - 1) / scale**2, -weight)
        revised[0, at] = weight + change
        revised[1, at] = pull + change * centre + shift * (1 / scale + change * scale)
    return revised


def _of_three(
    events: Events, counts: np.ndarray, factors: np.ndarray, mean: np.ndarray, variance: np.ndarray
) -> np.ndarray:
    """The three rows of an event are its two cells, then their sum if nested, else difference.

    Each row is its mean plus its `loads` times two standard normals. Pairs are complex numbers
    here, turned so that the widest row has only the first normal, which gets the finer rule.
    """
    sign = np.where(events.nested[0], 1, -1)
    along = sign * (variance[2] - variance[0] - variance[1]) / (2 * np.sqrt(variance[0]))
    second = along + 1j * np.sqrt(np.maximum(variance[1] - along**2, 1e-12 * variance[1]))
    loads = np.array([np.sqrt(variance[0]), second, second + sign * np.sqrt(variance[0])])
    widest = variance.argmax(axis=0), np.arange(len(sign))
    sd = np.abs(loads[widest])
    loads *= loads[widest].conj() / sd
    revised = factors.copy()
    for at, nodes, weights in quadrature(mean[widest], sd):
        load, width = loads[:, at], np.abs(loads[:, at].imag).max()
        across, masses = next(rule for most, rule in _ACROSS.items() if width <= most)
        across = across[:, None, None]
        x = (mean[:, None, at] + load.real[:, None] * nodes)[:, None]
        x = x + load.imag[:, None, None] * across
        weight, pull = factors[:, :, None, None, at]
        ratio = (x * (weight / 2 * x - pull)).sum(axis=0) + counts[0, at] * x[0]
        last = np.where(events.nested[0, at], x[2], x[1])
        rest = _log_sum(x[0], last)
        ratio += counts[1, at] * x[1] - events.trials[0, at] * _log_sum(0.0, rest)
        ratio -= events.trials[1, at] * (rest - x[0])
        weights = weights * masses[:, None, None] * np.exp(ratio - ratio.max(axis=(0, 1)))
        revised[:, :, at] += _matching(
            nodes + 1j * across, weights, load, mean[:, at], factors[0][:, at]
        )
    return revised


def _log_sum(one: np.ndarray | float, two: np.ndarray) -> np.ndarray:
    """As `np.logaddexp`, which is several times slower."""
    return np.maximum(one, two) + np.log1p(np.exp(-np.abs(one - two)))


def _matching(
    z: np.ndarray, masses: np.ndarray, loads: np.ndarray, mean: np.ndarray, weights: np.ndarray
) -> np.ndarray:
    """The changes to three rows' factors that give two standard normals these nodes' moments."""
    masses = masses / masses.sum(axis=(0, 1))
    shift = (masses * z).sum(axis=(0, 1))
    z = z - shift
    # A symmetric matrix acts on a complex v as a * v + b * conj(v); its eigenvalues are a +- |b|.
    a, b = (masses * (z.real**2 + z.imag**2)).sum(axis=(0, 1)) / 2, (masses * z**2).sum((0, 1)) / 2
    high, low = (1 / np.clip(a + way * np.abs(b), _NARROWEST, 2) for way in (1, -1))
    a, b = (high + low) / 2, (high - low) / 2 * np.exp(1j * np.angle(b))

    def dot(one: np.ndarray, two: np.ndarray) -> np.ndarray:
        return (one * two.conj()).real

    # Directions across the other two rows see only the third row's weight.
    one, two = 1j * loads[[1, 2, 0]], 1j * loads[[2, 0, 1]]
    change = dot((a - 1) * one + b * one.conj(), two) / (dot(loads, one) * dot(loads, two))
    change = np.maximum(change, -weights)  # A negative weight could leave no law at all.
    force, other = change * dot(loads, shift), 1j * loads[[1, 0]]
    force[:2] += dot(shift, other) / dot(loads[:2], other)
    return np.array([change, force + change * mean])


def _averages(events: Events, means: np.ndarray, gaps: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each cell's expected count, and the information between each slot and every later one.

    `gaps` has, for each event, the variance of each slot's utility less every later one's.
    """
    (count, slots), wide = means.shape, gaps.max(axis=(1, 2)) > _NEGLIGIBLE
    expected, shared = np.empty((count, slots - 1)), np.zeros_like(gaps)
    for chosen, spread in ((np.flatnonzero(wide), True), (np.flatnonzero(~wide), False)):
        nodes = _cubature(slots - 1) if spread and chosen.size else np.zeros((0, 1))
        step = max(_CHUNK_ENTRIES // (slots * nodes.shape[1]), 1)
        for at in (chosen[k : k + step] for k in range(0, len(chosen), step)):
            utilities = means[at, :, None] + (_roots(gaps[at]) @ nodes if spread else 0)
            utilities -= utilities.max(axis=1, keepdims=True)
            strengths = np.exp(np.maximum(utilities, -300))
            sums = np.cumsum(strengths[:, ::-1], axis=1)[:, ::-1]
            rates = events.trials.T[at, :, None] / (sums[:, :-1] * nodes.shape[1])
            moved = np.where(events.nested.T[at, :, None], sums[:, 1:], strengths[:, 1:])
            expected[at] = (moved * np.cumsum(rates, axis=1)).sum(axis=2)
            bends = strengths[:, :-1] * np.cumsum(rates / sums[:, :-1], axis=1)
            shared[at, :-1] = bends @ strengths.transpose(0, 2, 1)
    return expected, shared


def _roots(gaps: np.ndarray) -> np.ndarray:
    """Square roots of the covariances of the utilities less the first."""
    first = gaps[:, 0, 1:]
    gaps = gaps[:, 1:, 1:] + gaps[:, 1:, 1:].transpose(0, 2, 1)
    covariance = (first[:, :, None] + first[:, None, :] - gaps) / 2
    covariance += 1e-9 * first.max(axis=1)[:, None, None] * np.eye(first.shape[1])
    try:
        roots = np.linalg.cholesky(covariance)
    except np.linalg.LinAlgError:  # Estimated variances need not fit together.
        values, vectors = np.linalg.eigh(covariance)
        roots = vectors * np.sqrt(np.maximum(values, 0))[:, None] @ vectors.transpose(0, 2, 1)
    return np.pad(roots, ((0, 0), (1, 0), (0, 0)))


@cache
def _cubature(size: int) -> np.ndarray:
    """Nodes of equal weight that have the standard normal law's moments up to the third."""
    half = max(48, 2 * size)
    strata = np.tile(ndtri((np.arange(half) + 0.5) / half), (size, 1))
    left, _, right = np.linalg.svd(np.random.default_rng(0).permuted(strata, axis=1), False)
    nodes = np.sqrt(half) * left @ right
    return np.hstack([nodes, -nodes])
