"""The joint law of all the singular values (Kuriki, equation 8)."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import gammaln, xlogy

from recession.display import Block, Displayed
from recession.errors import InputError
from recession.inference.singular.law import check_order, numbers


@dataclass(frozen=True, repr=False)
class SingularValues(Displayed):
    """The joint law of the singular values, largest first. Made by `singular_values`.

    Attributes
    ----------
    p : int
        The order of the matrix, which has ``p // 2`` distinct singular values.

    Examples
    --------
    >>> singular_values(4)
    Joint law of the 2 singular values, p = 4
    """

    p: int

    def logpdf(self, x: Any) -> Any:
        """The logarithm of `pdf`, which stays in range for large matrices.

        Parameters
        ----------
        x : array
            Its last axis holds the ``p // 2`` values, largest first.

        Returns
        -------
        float or array
            `-inf` where the values are negative or out of order.

        Raises
        ------
        InputError
            If the last axis has another length.

        Examples
        --------
        >>> singular_values(4).logpdf([[2, 1], [1, 2]]).round(4).tolist()
        [-1.4475, -inf]
        """
        values, (count, odd) = np.atleast_1d(numbers("x", x)), divmod(self.p, 2)
        if values.shape[-1] != count:
            raise InputError(
                f"A matrix of order {self.p} has {count} distinct singular values, but x has the "
                f"shape {values.shape}. Put them along its last axis."
            )
        inside = (np.isfinite(values) & (values >= 0)).all(axis=-1)
        sigma = np.where(inside[..., None], values, 0)
        inside &= (np.diff(sigma) < 0).all(axis=-1)
        # Lemma 1's volume over the normal law's constant.
        result = (count - self.p * (self.p - 1) / 4) * np.log(2)
        result -= gammaln(np.arange(1 + odd, self.p + 1) / 2).sum()
        with np.errstate(divide="ignore", over="ignore", invalid="ignore"):
            result += (xlogy(2 * odd, sigma) - sigma**2 / 2).sum(axis=-1)
            for k in range(1, count):
                upper, lower = sigma[..., :k], sigma[..., k, None]
                result += 2 * (np.log(upper - lower) + np.log(upper + lower)).sum(axis=-1)
        result = np.where(np.isnan(values).any(axis=-1), np.nan, np.where(inside, result, -np.inf))
        return result if result.ndim else float(result)

    def pdf(self, x: Any) -> Any:
        """The joint density.

        Parameters
        ----------
        x : array
            Its last axis holds the ``p // 2`` values, largest first.

        Returns
        -------
        float or array
            0 where the values are negative or out of order.

        Raises
        ------
        InputError
            If the last axis has another length.

        Examples
        --------
        >>> round(singular_values(4).pdf([2, 1]), 4)
        0.2352
        """
        result = np.exp(self.logpdf(x))
        return result if result.ndim else float(result)

    def _blocks(self) -> Iterable[Block]:
        yield f"Joint law of the {self.p // 2} singular values, p = {self.p}"


def singular_values(p: int) -> SingularValues:
    r"""The joint law of the singular values of a skew-symmetric Gaussian matrix.

    Parameters
    ----------
    p : int
        The order of the matrix, from 2 to 1,000.

    Returns
    -------
    SingularValues
        With the vectorised methods `pdf` and `logpdf`.

    Raises
    ------
    InputError
        If `p` is no whole number in that range.

    Notes
    -----
    Each value comes twice in the matrix and once here, and the 0 of an odd order is left out. With
    :math:`\epsilon` 1 for an odd order and 0 for an even one, the density on
    :math:`\sigma_1 > \sigma_2 > \dots > 0` is proportional to

    .. math::

        \prod_i \sigma_i^{2\epsilon} e^{-\sigma_i^2 / 2} \prod_{i<j} (\sigma_i^2 - \sigma_j^2)^2.

    References
    ----------
    S. Kuriki, Distributions of the largest singular values of skew-symmetric random matrices and
    their applications to paired comparisons, equation (8).

    Examples
    --------
    >>> round(singular_values(5).pdf([3.932, 0.553]), 5)
    0.0...
    """
    return SingularValues(check_order(p))
