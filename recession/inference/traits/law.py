"""Sen's representation (3.8) of a law on several preferences, in both directions."""

from __future__ import annotations

from collections.abc import Hashable, Mapping, Sequence
from itertools import combinations
from numbers import Real
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from recession.errors import InputError, TooLargeError
from recession.wording import counted, listed

MOST_TRAITS = 16  # The law has a cell for each of 2**traits outcomes.
_ROUNDING = 1e-12


class Representation(NamedTuple):
    """The parameters of (3.8), in the order that `cell_probabilities` takes them.

    Attributes
    ----------
    margins : array
        For each trait, the probability that the first item is preferred.
    associations : dict
        Theta for each tuple of two or more traits, which are numbered from 0.

    Examples
    --------
    >>> associations([[40, 10], [10, 40]]).margins.tolist()
    [0.5, 0.5]
    """

    margins: np.ndarray
    associations: dict[tuple[int, ...], float]


def cell_probabilities(margins: Any, associations: Any = None) -> np.ndarray:
    """The joint law of one comparison's preferences, from Sen's (1994) representation (3.8).

    Parameters
    ----------
    margins : sequence or mapping of floats
        For each trait, the probability that the first item is preferred. A mapping names them.
    associations : float, matrix or mapping, optional
        Theta: one number for every two traits, a symmetric matrix with 1 on its diagonal, or a
        mapping from tuples of two or more traits. Any not given is 0. For two traits,
        ``P(first on both) = (1 + theta) * margins[0] * margins[1]``.

    Returns
    -------
    array of shape (2, 2, ...)
        An axis for each trait, on which 0 means the first item and 1 the second.

    Raises
    ------
    InputError
        If the associations would make a cell negative.
    TooLargeError
        Past 16 traits.

    Notes
    -----
    Far from one half, a margin leaves room for only a small theta.

    References
    ----------
    P. K. Sen (1994). Paired comparisons for multiple characteristics: an ANOCOVA approach.
    Institute of Statistics Mimeo Series 2325, University of North Carolina.

    Examples
    --------
    >>> cell_probabilities([0.5, 0.5], 0.6).round(3).tolist()
    [[0.4, 0.1], [0.1, 0.4]]
    """
    named = isinstance(margins, Mapping | pd.Series)
    values = as_numbers("margins", list(dict(margins).values()) if named else margins)
    if values.ndim != 1 or not len(values) or ((values < 0) | (values > 1)).any():
        raise InputError(f"margins must hold a probability for each trait; got {margins!r}.")
    names = list(dict(margins)) if named else list(range(len(values)))
    return joint_law(values, theta_array(association_terms(associations, names), len(names)), names)


def associations(cells: Any) -> Representation:
    """The margins and associations of a joint law: the inverse of Sen's (1994) (3.8).

    Parameters
    ----------
    cells : array of shape (2, 2, ...), or flat with 2**traits entries
        Probabilities or counts, laid out as `cell_probabilities` returns them.

    Returns
    -------
    Representation
        The margins, and theta for every set of two or more traits.

    Raises
    ------
    InputError
        If the cells are negative or all 0, or the first item is never preferred on some trait.

    Notes
    -----
    Theta is relative to the first item's margins, so swapping the items changes it.

    References
    ----------
    P. K. Sen (1994). Paired comparisons for multiple characteristics: an ANOCOVA approach.
    Institute of Statistics Mimeo Series 2325, University of North Carolina.

    Examples
    --------
    >>> margins, theta = associations([[40, 10], [10, 40]])
    >>> margins.tolist(), round(theta[0, 1], 3)
    ([0.5, 0.5], 0.6)
    """
    table = as_numbers("cells", cells)
    traits = max(table.size.bit_length() - 1, 1)
    if table.shape not in ((2,) * traits, (2**traits,)):
        raise InputError(
            f"cells must have an axis of length 2 for each trait; got the shape {table.shape}."
        )
    _check_traits(traits)
    if table.min() < 0 or not table.any():
        raise InputError("cells must be probabilities or counts: none negative, and not all 0.")
    table = table.reshape((2,) * traits) / table.sum()
    margins = np.array([table.take(0, axis).sum() for axis in range(traits)])
    if traits > 1 and not margins.all():
        raise InputError(
            f"The first item is never preferred on trait {margins.argmin()}, so the associations "
            "with it are not defined. Swap the two items, or leave the trait out."
        )
    for axis, margin in enumerate(margins if traits > 1 else ()):
        table = _along(np.array([[1, 1], [(1 - margin) / margin, -1]]), table, axis)
    subsets = (s for size in range(2, traits + 1) for s in combinations(range(traits), size))
    return Representation(margins, {s: float(table[_corner(s, traits)]) for s in subsets})


def joint_law(
    margins: np.ndarray, theta: np.ndarray, names: Sequence[Hashable], context: str = ""
) -> np.ndarray:
    """(3.8), axis by axis: a trait outside a term gives its margin, and one inside +-pi(0)."""
    cells = theta
    for axis, margin in enumerate(margins):
        cells = _along(np.array([[margin, margin], [1 - margin, -margin]]), cells, axis)
    if cells.min() < -_ROUNDING:
        worst = np.unravel_index(cells.argmin(), cells.shape)
        sides = (f"{('first', 'second')[i]} on {n!r}" for n, i in zip(names, worst, strict=True))
        raise InputError(
            f"No law has these margins and associations{context}: the outcome {listed(sides, 8)} "
            f"would have the probability {cells.min():.3g}. Bring the associations nearer 0, or "
            "the margins nearer one half."
        )
    return np.maximum(cells, 0)


def association_terms(given: Any, names: Sequence[Hashable]) -> dict[tuple[int, ...], float]:
    """Any accepted form of the associations, by rising tuples of the traits' positions."""
    pairs = list(combinations(range(len(names)), 2))
    if given is None:
        return {}
    if isinstance(given, Mapping):
        terms: dict[tuple[int, ...], float] = {}
        for key, value in given.items():
            subset = _subset(key, names)
            if subset in terms or not isinstance(value, Real) or not np.isfinite(float(value)):
                raise InputError(f"Give the association {key!r} once, as a finite number.")
            terms[subset] = float(value)
        return terms
    if isinstance(given, pd.DataFrame) and set(names) <= set(given.index) & set(given.columns):
        given = given.loc[list(names), list(names)]
    matrix = as_numbers("associations", given)
    if not matrix.ndim:
        return dict.fromkeys(pairs, float(matrix))
    if matrix.shape != (len(names),) * 2 or not np.allclose(matrix, matrix.T):
        raise InputError(
            f"For {counted(len(names), 'trait')}, associations must be one number, a symmetric "
            f"matrix of that order, or a dict such as {{(0, 1): 0.5}}; got shape {matrix.shape}."
        )
    if not np.allclose(np.diag(matrix), 1):
        raise InputError(
            "The matrix of associations must have 1 on its diagonal, since this law has no ties; "
            f"got {listed(np.diag(matrix).round(3))}. Divide by the diagonal's square roots."
        )
    return {pair: float(matrix[pair]) for pair in pairs}


def theta_array(terms: dict[tuple[int, ...], float], traits: int) -> np.ndarray:
    """The coefficients of (3.8), with index 1 on the axes of a term's traits."""
    _check_traits(traits)
    theta = np.zeros((2,) * traits)
    for subset, value in {(): 1.0, **terms}.items():
        theta[_corner(subset, traits)] = value
    return theta


def as_numbers(name: str, given: Any) -> np.ndarray:
    try:
        values = np.asarray(given, dtype=float)
    except (TypeError, ValueError):
        values = np.array(np.nan)
    if not np.isfinite(values).all():
        raise InputError(f"{name} must hold finite numbers; got {given!r:.200}.")
    return values


def _subset(key: Any, names: Sequence[Hashable]) -> tuple[int, ...]:
    if isinstance(key, tuple | frozenset) and len(set(key)) == len(key) > 1:
        for known in (list(names), list(range(len(names)))):
            if all(trait in known for trait in key):
                return tuple(sorted(map(known.index, key)))
    raise InputError(
        f"The key {key!r} of associations must be a tuple of two or more different traits among "
        f"{listed(map(repr, names), 10)}."
    )


def _check_traits(traits: int) -> None:
    if traits > MOST_TRAITS:
        raise TooLargeError(
            f"The joint law is formed for at most {MOST_TRAITS} traits; got {traits}. Split them "
            "into independent blocks."
        )


def _corner(subset: tuple[int, ...], traits: int) -> tuple[int, ...]:
    return tuple(int(axis in subset) for axis in range(traits))


def _along(matrix: np.ndarray, table: np.ndarray, axis: int) -> np.ndarray:
    return np.moveaxis(np.tensordot(matrix, table, (1, axis)), 0, axis)
