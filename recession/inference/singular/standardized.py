"""The law of the standardized largest singular value (Kuriki, Theorem 2)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from fractions import Fraction
from functools import lru_cache
from math import comb, factorial, sqrt
from typing import Any

import numpy as np
from scipy.special import betaincc, betaln

from recession.display import Block
from recession.inference.singular.law import Law, check_order, draw_spectra, numbers

_CRITICAL = sqrt(0.5)
_LOOSEST_BOUND = 0.5  # Up to this tail probability the bound exceeds the truth by about 0.004.
_SIMULATIONS = 50_000


@dataclass(frozen=True, repr=False)
class StandardizedLargestSingular(Law):
    """The law of the standardized largest value. Made by `standardized_largest_singular`.

    Attributes
    ----------
    p : int
        The order of the matrix.

    Examples
    --------
    >>> round(standardized_largest_singular(5).sf(0.99), 3)
    0.0...
    """

    def method(self, x: Any) -> Any:
        """How `sf` and `pdf` are found at `x`.

        Parameters
        ----------
        x : number or array
            Values of the statistic.

        Returns
        -------
        str or array
            "exact", "upper bound" or "simulated".

        Raises
        ------
        InputError
            If `x` does not hold numbers.

        Examples
        --------
        >>> standardized_largest_singular(19).method([0.8, 0.63, 0.5]).tolist()
        ['exact', 'upper bound', 'simulated']
        """
        x = numbers("x", x)
        inexact = (x < _CRITICAL * (1 - 1e-15)) & (x > self._support[0])
        kinds = np.full(x.shape, "exact", dtype="U11")
        if inexact.any():
            kinds[inexact] = np.where(x[inexact] < _switch(self.p), "simulated", "upper bound")
        return kinds if kinds.ndim else str(kinds)

    @property
    def _support(self) -> tuple[float, float]:
        return _least(self.p), 1.0

    def _tail(self, x: np.ndarray, upper: bool) -> np.ndarray:
        sf = (x < 1).astype(float)
        inside = (x > self._support[0]) & (x < 1)
        if inside.any():
            body = inside & (x < _switch(self.p))
            sf[inside & ~body] = [min(tube_sum(self.p, v), 1) for v in x[inside & ~body].tolist()]
            if body.any():
                sf[body] = np.interp(x[body], *_simulated_body(self.p))
        return sf if upper else 1 - sf

    def _density(self, x: np.ndarray) -> np.ndarray:
        if self.p < 4:
            return np.where(x == 1, np.inf, 0.0)
        density, inside = np.zeros(len(x)), (x > _least(self.p)) & (x < 1)
        body = inside & (x < _switch(self.p))
        density[inside & ~body] = [tube_slope(self.p, v) for v in x[inside & ~body].tolist()]
        if body.any():
            density[body] = np.interp(x[body], *_simulated_density(self.p))
        return density

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        return _draws(self.p, count, rng)

    def _blocks(self) -> Iterable[Block]:
        yield f"Law of the standardized largest singular value, p = {self.p}"


def standardized_largest_singular(p: int) -> StandardizedLargestSingular:
    """The law of the largest singular value over the root of the sum of their squares.

    Each singular value of a skew-symmetric matrix comes twice, and counts once in the sum. The
    tail is exact from 1 / sqrt(2) up. Below that the same formula is an upper bound, which is used
    while it is under 0.5; the rest is simulated, from 50,000 draws with a fixed seed.

    Parameters
    ----------
    p : int
        The order of the matrix, from 2 to 1,000. Below 4 the value is always 1.

    Returns
    -------
    StandardizedLargestSingular
        With the vectorised methods `pdf`, `cdf`, `sf`, `ppf`, `isf` and `rvs`, and `method`, which
        says whether the answer at x is exact, an upper bound or simulated.

    Raises
    ------
    InputError
        If `p` is out of range.

    Notes
    -----
    `pdf` is the slope of `cdf`. Where that is simulated it is smoothed, and good to a few percent
    of its peak. Below p = 4 it is infinite at 1.

    References
    ----------
    S. Kuriki, Distributions of the largest singular values of skew-symmetric random matrices and
    their applications to paired comparisons, Theorem 2.

    Examples
    --------
    >>> law = standardized_largest_singular(12)
    >>> round(law.sf(0.5**0.5), 4), law.method(0.75), law.method(0.69), law.method(0.6)
    (0.3236, 'exact', 'upper bound', 'simulated')
    """
    return StandardizedLargestSingular(check_order(p))


def _least(p: int) -> float:
    return sqrt(1 / (p // 2))


def _draws(p: int, count: int, rng: np.random.Generator) -> np.ndarray:
    if p < 4:
        return np.ones(count)
    largest, total = draw_spectra(p, count, rng)
    return np.clip(largest / np.sqrt(total), _least(p), 1)


@lru_cache(maxsize=32)
def weyl_invariants(p: int) -> tuple[Fraction, ...]:
    """The weight of the term on 2 j + 1 degrees of freedom in (13) and (14), for j up to p - 2.

    These are the paper's sums of g^ij g_ij, found without the inverse: (13) is the integral of the
    sum of He_k(s)^2 / k! against the normal density, and He_k^2 is a known sum of He_2m.
    """
    scale, powers = factorial(p), [0] * (p - 1)
    for m in range(p - 1):
        # He_k^2 / k! is the sum over m of C(k, m) He_2m / m!.
        term = sum(comb(k, m) for k in range(p % 2, p, 2)) * (scale // factorial(m))
        for j in range(m, -1, -1):
            powers[j] += term
            term = -term * j * (2 * j - 1) // (m - j + 1)
    moment, weights = 1, []
    for j, coefficient in enumerate(powers):
        weights.append(Fraction(coefficient * moment, scale))
        moment *= 2 * j + 1
    return tuple(weights)


@lru_cache(maxsize=32)
def _polynomial(p: int) -> tuple[Any, list[Any]]:
    """Neighbouring beta tails differ by one term, so (14) is one tail plus a polynomial."""
    import mpmath

    context = mpmath.MPContext()
    context.prec = 8 * p + 128  # The sum cancels by about 5 p bits near the edge of the spectrum.
    n, remaining = p * (p - 1) // 2, Fraction(p // 2)
    factor, coefficients = context.mpf(1), []
    for j, weight in enumerate(weyl_invariants(p)[:-1]):
        remaining -= weight
        coefficients.append(factor * remaining.numerator / remaining.denominator)
        factor = factor * (n - 2 * j - 3) / (2 * j + 3)
    return context, coefficients[::-1]


def tube_sum(p: int, x: float) -> float:
    """Equation (14), which is the expected number of standardized singular values above x.

    Only one can exceed 1 / sqrt(2), so from there up it is the tail, and below an upper bound.
    """
    context, coefficients = _polynomial(p)
    b, square = (p * (p - 1) // 2 - 1) / 2, context.mpf(x) ** 2
    odds, total = square / (1 - square), context.mpf(0)
    for coefficient in coefficients:
        total = total * odds + coefficient
    rest = total * 2 * x * (1 - square) ** (b - 1) * np.exp(-betaln(0.5, b))
    return float(p // 2 * betaincc(0.5, b, x * x) + float(rest))


def tube_slope(p: int, x: float) -> float:
    """How fast (14) falls: its weights times the densities of their beta laws, in x."""
    context, n = _polynomial(p)[0], p * (p - 1) // 2
    square, total = context.mpf(x) ** 2, context.mpf(0)
    term = 2 * (1 - square) ** ((n - 3) / 2) * np.exp(-betaln(0.5, (n - 1) / 2))
    for j, weight in enumerate(weyl_invariants(p)):
        total += term * weight.numerator / weight.denominator
        term = term * square / (1 - square) * (n - 2 * j - 3) / (2 * j + 1)
    return max(float(total), 0.0)


@lru_cache(maxsize=32)
def _switch(p: int) -> float:
    """The point below which the law is simulated."""
    from scipy.optimize import brentq

    if tube_sum(p, _CRITICAL) >= _LOOSEST_BOUND:
        return _CRITICAL * (1 - 1e-15)
    return brentq(lambda x: tube_sum(p, x) - _LOOSEST_BOUND, _least(p), _CRITICAL)


@lru_cache(maxsize=32)
def _simulated_body(p: int) -> tuple[np.ndarray, np.ndarray]:
    """Knots of the upper tail below the switch, scaled to meet the formula there without a jump."""
    draws, end = np.sort(_draws(p, _SIMULATIONS, np.random.default_rng(p))), _switch(p)
    knots = np.concatenate([[_least(p)], draws[draws < end], [end]])
    return knots, np.linspace(1, tube_sum(p, end), len(knots))


@lru_cache(maxsize=32)
def _simulated_density(p: int) -> tuple[np.ndarray, np.ndarray]:
    """A frequency polygon of those knots, which meets the formula at the switch."""
    knots, tails = _simulated_body(p)
    edges = np.linspace(knots[1], knots[-1], 2 + int(len(knots) ** 0.25))
    heights = -np.diff(np.interp(edges, knots, tails)) / np.diff(edges)
    points = np.concatenate([edges[:1], (edges[1:] + edges[:-1]) / 2, edges[-1:]])
    return points, np.concatenate([[0], heights, [tube_slope(p, knots[-1])]])
