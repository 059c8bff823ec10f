"""The law of the largest singular value (Kuriki, Theorem 1), and its studentised form."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from numbers import Real

import numpy as np
from scipy.special import gammainccinv, gammaincinv, ndtr, roots_legendre

from recession.display import Block
from recession.errors import InputError
from recession.inference.singular.law import Law, check_order, draw_spectra

_ENTRIES_AT_ONCE = 1 << 20
_REACH = 40.0  # This far beyond 2 sqrt(p), the upper tail is below the smallest float.
_PANEL_TAILS = 10.0 ** -np.array([0.5, 1, 2, 3, 5, 8, 12, 17, 24, 32, 45, 60, 80, 110, 150])


@dataclass(frozen=True, repr=False)
class LargestSingular(Law):
    """The law of the largest singular value. Made by `largest_singular`.

    Attributes
    ----------
    p : int
        The order of the matrix.
    df : float or None
        Of the estimate by which the value is studentised.

    Examples
    --------
    >>> largest_singular(5, df=10)
    Law of the largest singular value, p = 5, studentised on 10 df
    """

    df: float | None = None

    @property
    def _support(self) -> tuple[float, float]:
        return 0.0, np.inf

    def _tail(self, x: np.ndarray, upper: bool) -> np.ndarray:
        if self.df is None:
            return _known_variance(self.p, x, upper)
        return np.array([_studentised(self.p, self.df, value, upper) for value in x])

    def _density(self, x: np.ndarray) -> np.ndarray:
        x = np.where((x == 0) & (self.p == 2), 1e-100, x)  # Only the half-normal starts above 0.
        if self.df is None:
            return _known_density(self.p, x)
        density = np.zeros(len(x))
        for k in np.flatnonzero((x > 0) & (x < np.inf)):
            points, mass = _mixture(self.p, self.df, x[k])
            density[k] = mass * (points / x[k]) @ _known_density(self.p, points)
        return density

    def _draw(self, count: int, rng: np.random.Generator) -> np.ndarray:
        values = draw_spectra(self.p, count, rng)[0]
        if self.df is None:
            return values
        return values / np.sqrt(rng.chisquare(self.df, count) / self.df)

    def _blocks(self) -> Iterable[Block]:
        scale = "" if self.df is None else f", studentised on {self.df:g} df"
        yield f"Law of the largest singular value, p = {self.p}{scale}"


def largest_singular(p: int, df: float | None = None) -> LargestSingular:
    """The law of the largest singular value of a skew-symmetric Gaussian matrix.

    Parameters
    ----------
    p : int
        The order of the matrix, from 2 to 1,000, whose entries above the diagonal are independent
        and standard normal. The interactions of m teams have p = m - 1.
    df : float, optional
        Studentises the value: it is divided by an independent estimate of the standard deviation
        on these degrees of freedom, 1 or more.

    Returns
    -------
    LargestSingular
        With the vectorised methods `pdf`, `cdf`, `sf`, `ppf`, `isf` and `rvs`.

    Raises
    ------
    InputError
        If `p` or `df` is out of range.

    Notes
    -----
    Both tails keep their relative precision until they underflow.

    References
    ----------
    S. Kuriki, Distributions of the largest singular values of skew-symmetric random matrices and
    their applications to paired comparisons, Theorem 1.

    Examples
    --------
    >>> law = largest_singular(5)
    >>> round(law.sf(3.932), 4), round(law.isf(0.05), 3)
    (0.0543, 3.962)
    """
    if df is not None and (isinstance(df, bool) or not isinstance(df, Real) or not float(df) >= 1):
        raise InputError(f"df must be a number, 1 or more, or None; got {df!r}.")
    return LargestSingular(check_order(p), None if df is None or df == np.inf else float(df))


def _known_variance(p: int, x: np.ndarray, upper: bool) -> np.ndarray:
    """P(largest <= x) = det(I - G), which is equation (9) in a basis that is well conditioned."""
    log_cdf = np.where(x > 0, 0.0, -np.inf)
    inside = np.flatnonzero((x > 0) & (x < 2 * np.sqrt(p) + _REACH))
    step = max(_ENTRIES_AT_ONCE // (p * p // 4 + 4 * p + 100), 1)
    for start in range(0, len(inside), step):
        at = inside[start : start + step]
        eigenvalues = np.linalg.eigvalsh(_overlaps(p, x[at]))
        with np.errstate(divide="ignore"):
            log_cdf[at] = np.log1p(-np.minimum(eigenvalues, 1)).sum(axis=1)
        # An eigenvalue next to 1 leaves the lower tail no digits. Past 50 the weight underflows.
        small = at[(eigenvalues[:, -1] > 0.9999) & (x[at] < 50)]
        if small.size and not upper:
            log_cdf[small] = _log_lower_tail(p, x[small])[0]
    return np.maximum(-np.expm1(log_cdf), 0.0) + 0.0 if upper else np.minimum(np.exp(log_cdf), 1)


def _known_density(p: int, x: np.ndarray) -> np.ndarray:
    """G falls by 2 psi psi' as x grows, so the density is 2 psi' adj(I - G) psi."""
    density = np.zeros(len(x))
    inside = np.flatnonzero((x > 0) & (x < 2 * np.sqrt(p) + _REACH))
    step = max(_ENTRIES_AT_ONCE // (p * p // 4 + 4 * p + 100), 1)
    for at in (inside[start : start + step] for start in range(0, len(inside), step)):
        eigenvalues, vectors = np.linalg.eigh(_overlaps(p, x[at]))
        along = np.einsum("nk,nkj->nj", _hermite_functions(p, x[at])[:, p % 2 :: 2], vectors)
        rest = np.maximum(1 - eigenvalues, 1e-300)
        density[at] = 2 * rest.prod(axis=1) * (along**2 / rest).sum(axis=1)
        small = at[(eigenvalues[:, -1] > 0.9999) & (x[at] < 50)]
        if small.size:
            log_cdf, slope = _log_lower_tail(p, x[small])
            density[small] = np.exp(log_cdf + np.log(slope) - np.log(x[small]))
    return density


def _hermite_functions(p: int, x: np.ndarray) -> np.ndarray:
    """psi_k(x) for k below p, orthonormal on the whole line: a column for each k."""
    values = np.empty((len(x), p))
    # The scale is kept apart, because exp(-x^2 / 4) underflows long before psi_k does.
    before, now, log_scale = np.zeros(len(x)), np.ones(len(x)), -x * x / 4 - np.log(2 * np.pi) / 4
    for k in range(p):
        values[:, k] = now * np.exp(log_scale)
        before, now = now, (x * now - np.sqrt(k) * before) / np.sqrt(k + 1)
        size = np.hypot(before, now)
        before, now, log_scale = before / size, now / size, log_scale + np.log(size)
    return values


def _overlaps(p: int, x: np.ndarray) -> np.ndarray:
    """G[a, b], twice the integral of psi_a psi_b beyond x, for a and b of the parity of p."""
    k, psi = np.arange(p), _hermite_functions(p, x)
    lowered = np.sqrt(k) * np.roll(psi, 1, axis=1)
    diagonal = ndtr(-x)[:, None] + np.cumsum(psi * lowered / np.maximum(k, 1), axis=1)
    kept = k[p % 2 :: 2]
    # By Hermite's equation the integral off the diagonal is a Wronskian over a - b.
    products = lowered[:, kept, None] * psi[:, None, kept]
    overlaps = (products - products.transpose(0, 2, 1)) / (kept[:, None] - kept + np.eye(len(kept)))
    overlaps[:, k[: len(kept)], k[: len(kept)]] = diagonal[:, kept]
    return 2 * overlaps


def _log_lower_tail(p: int, x: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The same determinant as a product, in which nothing cancels; and its slope in log x.

    It is the product over k of the squared norm of the monic orthogonal polynomial for the normal
    weight on (-x, x), divided by that on the whole line, k!. The norms come from Stieltjes's
    recurrence, and each grows by its polynomial's squares at the ends, which is the last node.
    """
    nodes, weights = roots_legendre(4 * p + 60)
    nodes, weights = np.append(nodes, 1), np.append(weights, 1)
    now = np.sqrt(weights) * np.exp(-np.square(x[:, None] * nodes) / 4)
    before, total = np.zeros_like(now), np.zeros(len(x))
    log_ratio, slope = np.zeros((2, len(x)))
    for k in range(p - 1):
        norm = np.linalg.norm(now[:, :-1], axis=1, keepdims=True)
        log_ratio += 2 * np.log(norm[:, 0])
        log_ratio += 2 * np.log(x) - np.log(k) if k else np.log(x) - np.log(2 * np.pi) / 2
        now = now / norm
        if k % 2 == p % 2:
            total += log_ratio
            slope += 2 * now[:, -1] ** 2
        before, now = now, nodes * now - norm * before
    return total, slope


def _studentised(p: int, df: float, x: float, upper: bool) -> float:
    """The mean of the known-variance tail at x s, where df s^2 is chi-square."""
    if not 0 < x < np.inf:
        return float(upper == (x <= 0))
    points, mass = _mixture(p, df, x)
    return min(float(mass @ _known_variance(p, points, upper)), 1.0)


def _mixture(p: int, df: float, x: float) -> tuple[np.ndarray, np.ndarray]:
    """Values of x s, and their weights in a mean over s.

    Gauss-Legendre panels in log s are cut wherever either factor changes, so that the mass is
    found however far into a tail it lies.
    """
    if df > 1e14:  # s is 1 to seven digits, and the error in the tail is of the order of 1 / df.
        return np.array([x]), np.ones(1)
    half, edge = df / 2, 2 * np.sqrt(p)
    squares = np.append(gammaincinv(half, _PANEL_TAILS), gammainccinv(half, _PANEL_TAILS)) / half
    spread = np.log(squares[squares > 0]) / 2
    levels = np.append(edge * 2.0 ** -np.arange(1, 60), edge + np.arange(-4, _REACH, 0.5))
    own = np.log(levels[levels > 0]) - np.log(x)
    cuts = np.unique(np.append(spread, own[own < spread.max()]))
    nodes, weights = roots_legendre(12)
    widths = np.diff(cuts)[:, None] / 2
    log_s = (cuts[:-1, None] + widths * (nodes + 1)).ravel()
    mass = (widths * weights).ravel() * np.exp(half * (2 * log_s - np.expm1(2 * log_s)))
    mass /= mass.sum()
    used = mass > 0
    return np.exp(np.minimum(log_s[used] + np.log(x), 700)), mass[used]
