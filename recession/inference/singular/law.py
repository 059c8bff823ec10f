"""What the two laws share: SciPy's methods, and draws from a tridiagonal model."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from recession.arguments import check_whole, generator
from recession.display import Displayed
from recession.errors import InputError, TooLargeError
from recession.numerics.threads import one_thread
from recession.progress import progress

ORDER_LIMIT = 1000
_DRAWS_AT_ONCE = 8192  # Few enough to stay in the processor's cache.


@one_thread
@dataclass(frozen=True, repr=False)
class Law(Displayed):
    """A law on part of the positive numbers. Every method takes a number or an array."""

    p: int

    def pdf(self, x: Any) -> Any:
        """The density.

        Parameters
        ----------
        x : number or array
            Values of the statistic.

        Returns
        -------
        float or array
            0 outside the support.

        Raises
        ------
        InputError
            If `x` does not hold numbers.

        Examples
        --------
        >>> import recession as rc
        >>> round(rc.distributions.largest_singular(5).pdf(3.932), 4)
        0.1456
        """
        return _elementwise("x", x, self._density)

    def cdf(self, x: Any) -> Any:
        """The probability of `x` or less.

        Parameters
        ----------
        x : number or array
            Values of the statistic.

        Returns
        -------
        float or array
            `nan` where `x` is.

        Raises
        ------
        InputError
            If `x` does not hold numbers.

        Examples
        --------
        >>> import recession as rc
        >>> round(rc.distributions.largest_singular(5).cdf(3.932), 4)
        0.9457
        """
        return _elementwise("x", x, lambda values: self._tail(values, upper=False))

    def sf(self, x: Any) -> Any:
        """The probability of more than `x`, accurate far into the tail.

        Parameters
        ----------
        x : number or array
            Values of the statistic.

        Returns
        -------
        float or array
            `nan` where `x` is.

        Raises
        ------
        InputError
            If `x` does not hold numbers.

        Examples
        --------
        >>> import recession as rc
        >>> round(rc.distributions.largest_singular(5).sf(3.932), 4)
        0.0543
        """
        return _elementwise("x", x, lambda values: self._tail(values, upper=True))

    def ppf(self, q: Any) -> Any:
        """The inverse of `cdf`.

        Parameters
        ----------
        q : number or array
            Probabilities of the lower tail.

        Returns
        -------
        float or array
            `nan` outside 0 to 1.

        Raises
        ------
        InputError
            If `q` does not hold numbers.

        Examples
        --------
        >>> import recession as rc
        >>> round(rc.distributions.largest_singular(5).ppf(0.95), 4)
        3.96...
        """
        return _elementwise("q", q, lambda values: [self._point(v, False) for v in values])

    def isf(self, q: Any) -> Any:
        """The inverse of `sf`, so the critical value at the level `q`.

        Parameters
        ----------
        q : number or array
            Probabilities of the upper tail.

        Returns
        -------
        float or array
            `nan` outside 0 to 1.

        Raises
        ------
        InputError
            If `q` does not hold numbers.

        Examples
        --------
        >>> import recession as rc
        >>> round(rc.distributions.largest_singular(5).isf(0.05), 4)
        3.96...
        """
        return _elementwise("q", q, lambda values: [self._point(v, True) for v in values])

    def rvs(self, size: Any = None, rng: Any = None, *, random_state: Any = None) -> Any:
        """Exact random draws.

        Parameters
        ----------
        size : int or tuple of int, optional
            The shape of the result.
        rng, random_state : seed or Generator, optional
            Two names for one argument; the second is SciPy's.

        Returns
        -------
        float or array
            One number without `size`.

        Raises
        ------
        InputError
            If `size` is no shape, or both names are given.

        Examples
        --------
        >>> import recession as rc
        >>> rc.distributions.largest_singular(5).rvs((2, 3), rng=0).shape
        (2, 3)
        """
        if rng is not None and random_state is not None:
            raise InputError("rng and random_state are two names for one argument. Give only one.")
        sides = () if size is None else size if isinstance(size, tuple | list) else (size,)
        shape = tuple(check_whole("size", side, 0) for side in sides)
        source = generator(random_state if rng is None else rng)
        values = self._draw(int(np.prod(shape)), source).reshape(shape)
        return values if shape else float(values)

    def _tail(self, x: np.ndarray, upper: bool) -> np.ndarray:
        raise NotImplementedError

    def _density(self, x: np.ndarray) -> np.ndarray:
        raise NotImplementedError

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        raise NotImplementedError

    @property
    def _support(self) -> tuple[float, float]:
        raise NotImplementedError

    def _point(self, q: float, upper: bool) -> float:
        from scipy.optimize import brentq

        if not 0 <= q <= 1:
            return np.nan
        if q > 0.5:  # The smaller tail is the one that is known to full precision.
            q, upper = 1 - q, not upper
        low, high = self._support
        if q == 0 or low == high:
            return high if upper else low

        def excess(log_x: float) -> float:
            tail = self._tail(np.exp([log_x]), upper)[0]
            return (-1 if upper else 1) * (np.log(max(tail, 5e-324)) - np.log(q))

        if np.isfinite(high):
            left, right = np.log(low), np.log(high)
        else:
            left = right = np.log(2 * np.sqrt(self.p))
            step = 0.1
            while excess(left) > 0 and left > -700:
                left, step = max(left - step, -700), 2 * step
            while excess(right) < 0 and right < 700:
                right, step = min(right + step, 700), 2 * step
        if excess(left) >= 0 or excess(right) <= 0:
            return float(np.exp(left if excess(left) >= 0 else right))
        return float(np.exp(brentq(excess, left, right, xtol=1e-15, maxiter=500)))


def check_order(p: Any) -> int:
    p = check_whole("p, the order of the matrix,", p, 2)
    if p > ORDER_LIMIT:
        raise TooLargeError(
            f"These laws are computed for p up to {ORDER_LIMIT:,}; got {p:,}. Compare fewer teams."
        )
    return p


def numbers(name: str, values: Any) -> np.ndarray:
    try:
        return np.asarray(values, dtype=float)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a number or an array of them; got {values!r}.") from None


def _elementwise(name: str, values: Any, function: Callable[[np.ndarray], Any]) -> Any:
    given = numbers(name, values)
    result, known = np.full(given.shape, np.nan), ~np.isnan(given)
    result[known] = function(given[known])
    return result if result.ndim else float(result)


def draw_spectra(p: int, count: int, rng: np.random.Generator) -> tuple[np.ndarray, np.ndarray]:
    """The largest singular value, and the sum of the squared ones, of `count` matrices.

    Householder reflections take the matrix to a tridiagonal one with the same singular values,
    whose entries beside the diagonal are independent chi variables on p - 1, ..., 1 degrees of
    freedom. So a draw costs p numbers, not p squared.
    """
    largest, total = np.empty(count), np.empty(count)
    with progress("Simulating singular values", count) as advance:
        for start in range(0, count, _DRAWS_AT_ONCE):
            size = min(_DRAWS_AT_ONCE, count - start)
            squares = rng.chisquare(np.arange(p - 1, 0, -1)[:, None], (p - 1, size))
            largest[start : start + size] = _bisect(squares)
            total[start : start + size] = squares.sum(axis=0)
            advance(size)
    return largest, total


def _bisect(squares: np.ndarray) -> np.ndarray:
    """x exceeds every eigenvalue of T exactly when every pivot of x I - T is positive."""
    low = np.sqrt(squares.max(axis=0))
    width = low.copy()  # By Gershgorin, the eigenvalue is at most twice the largest entry.
    with np.errstate(divide="ignore"):
        for _ in range(44):
            width /= 2
            x = low + width
            pivot, least = x.copy(), x.copy()
            for row in squares:
                np.subtract(x, np.divide(row, pivot, out=pivot), out=pivot)
                np.minimum(least, pivot, out=least)
            low = np.where(least > 0, low, x)
    return low
