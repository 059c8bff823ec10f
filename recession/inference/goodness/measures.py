"""The arithmetic of Tahata, Tomita and Tomizawa's measures, and their delta-method errors.

A triad has the chances Q of going round i, j, k and Q' of going round the other way. Each measure
is a mean over triads, weighted by Q + Q', of a divergence between Q / (Q + Q') and a half.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.special import boxcox

from recession.inference.goodness.triads import Triads

_NORM = 2 + np.sqrt(2)  # Makes the squared Matusita distance 1 for a one-way cycle.
ROUNDING = 1e-14  # Of a measure. It rests on no fit, and with large counts can be this small.
_KINK = 1e-12


@dataclass(frozen=True)
class Divergence:
    """A function of a triad's two shares, and its derivative in their log ratio."""

    value: Callable[[np.ndarray, np.ndarray], np.ndarray]
    slope: Callable[[np.ndarray, np.ndarray], np.ndarray]


def matusita(share: np.ndarray, other: np.ndarray) -> np.ndarray:
    """M of section 2, written so that nothing cancels near 0."""
    a, b = np.sqrt(share), np.sqrt(other)
    return np.abs(a - b) * np.sqrt(_NORM / (2 + np.sqrt(2) * (a + b)))


def _matusita_slope(share: np.ndarray, other: np.ndarray) -> np.ndarray:
    """At the kink, where the shares are equal, it is taken as 0: the mean of its two sides."""
    a, b = np.sqrt(share), np.sqrt(other)
    side = np.where(np.abs(a - b) < _KINK, 0, np.sign(a - b))
    return side * a * b * np.sqrt(_NORM * (2 + np.sqrt(2) * (a + b)) / 32)


MATUSITA = Divergence(matusita, _matusita_slope)


def power(lam: float) -> Divergence:
    """Appendix 1. The Box-Cox transform, (x^lam - 1) / lam, includes the limit at 0."""
    return Divergence(partial(_power, lam), partial(_power_slope, lam))


def _transformed(lam: float, share: np.ndarray) -> np.ndarray:
    # A share of 0 multiplies this term, and lam > -1 makes that product 0.
    return boxcox(np.where(share > 0, 2 * share, 1), lam) / boxcox(2, lam)


def _power(lam: float, share: np.ndarray, other: np.ndarray) -> np.ndarray:
    return np.maximum(share * _transformed(lam, share) + other * _transformed(lam, other), 0)


def _power_slope(lam: float, share: np.ndarray, other: np.ndarray) -> np.ndarray:
    return (lam + 1) * share * other * (_transformed(lam, share) - _transformed(lam, other))


def distance(one: np.ndarray, two: np.ndarray) -> float:
    """The Matusita distance between two triads' pairs of shares (section 5)."""
    return float(np.sqrt(_NORM / 2 * np.square(np.sqrt(one) - np.sqrt(two)).sum()))


def shares(
    won: np.ndarray, lost: np.ndarray, pairs: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Each triad's Q + Q', and the shares of Q and Q' in it, which are both 0 where it is 0."""
    ij, jk, ik = pairs
    forward, backward = won.take(ij, axis=0), lost.take(ij, axis=0)
    forward *= won.take(jk, axis=0)
    forward *= lost.take(ik, axis=0)
    backward *= lost.take(jk, axis=0)
    backward *= won.take(ik, axis=0)
    weight = forward + backward
    divisor = np.maximum(weight, 1e-300)
    forward /= divisor
    backward /= divisor
    return weight, forward, backward


def proportions(wins: np.ndarray, games: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The shares of games won and lost: a row for each pair, a column for each season."""
    return np.ascontiguousarray((wins / games).T), np.ascontiguousarray(((games - wins) / games).T)


def ratio(total: np.ndarray, weight: np.ndarray) -> np.ndarray:
    """A weighted mean between 0 and 1, which is `nan` where nothing has weight."""
    mean = np.divide(total, weight, np.full(total.shape, np.nan), where=weight > 0)
    return np.minimum(mean, 1)


def weighted_means(
    triads: Triads, wins: np.ndarray, games: np.ndarray, divergence: Divergence
) -> np.ndarray:
    """The measure for each row of `wins`."""
    won, lost = proportions(wins, games)
    total, weights = np.zeros((2, len(wins)))
    for _, pairs in triads.chunks(len(wins)):
        weight, share, other = shares(won, lost, pairs)
        total += np.einsum("ij,ij->j", weight, divergence.value(share, other))
        weights += weight.sum(axis=0)
    return ratio(total, weights)


def gradient(
    triads: Triads, wins: np.ndarray, games: np.ndarray, divergence: Divergence
) -> np.ndarray:
    """The measure's derivative in each pair's log odds."""
    mean = weighted_means(triads, wins[None], games, divergence)[0]
    won, lost = proportions(wins, games)
    result, weights = np.zeros(len(wins)), 0.0
    for _, pairs in triads.chunks():
        weight, share, other = shares(won, lost, pairs)
        excess, slope = divergence.value(share, other) - mean, divergence.slope(share, other)
        # The derivatives in log Q and log Q'. A pair's log odds move the log of its chance of a
        # win by the chance of a loss, and the reverse.
        forward, backward = weight * (share * excess + slope), weight * (other * excess - slope)
        for pair, of_win, of_loss in zip(
            pairs, (forward, forward, backward), (backward, backward, forward), strict=True
        ):
            np.add.at(result, pair, of_win * lost[pair] - of_loss * won[pair])
        weights += weight.sum()
    return result / weights


def log_odds_variances(wins: np.ndarray, games: np.ndarray) -> np.ndarray:
    """Of each pair's observed log odds; `nan` for a pair that was swept."""
    product = wins * (games - wins)
    return np.divide(games, product, np.full(len(games), np.nan), where=product > 0)
