"""Planning a study on several traits: simulated comparisons, and the power of each test."""

from __future__ import annotations

from collections.abc import Hashable, Iterable, Mapping
from itertools import combinations
from numbers import Integral
from typing import Any

import narwhals as nw
import numpy as np
import pandas as pd
from scipy.special import expit

from recession import arguments
from recession.errors import InputError
from recession.inference.spacing.level import check_alpha, critical
from recession.inference.traits.ancova import as_names
from recession.inference.traits.law import as_numbers, association_terms, joint_law, theta_array
from recession.inference.traits.scores import Form, PairDesign, products
from recession.wording import listed


def simulate(
    abilities: Any,
    associations: Any = None,
    n_per_pair: int | Mapping[tuple[Hashable, Hashable], int] = 10,
    *,
    rng: Any = None,
) -> pd.DataFrame:
    """Draw comparisons from Sen's (1994) model: Bradley-Terry margins (4.4), joined by (3.8).

    Parameters
    ----------
    abilities : frame, or mapping from each trait to its abilities
        In log odds, with a row for each item and a column for each trait. Lists name their items
        0, 1, 2...
    associations : float, matrix or mapping, optional
        As for `cell_probabilities`, and the same for every pair (Sen's assumption A).
    n_per_pair : int or mapping
        The number of comparisons of every pair, or of each pair of items that meets.
    rng : seed or numpy.random.Generator, optional
        The source of the draws.

    Returns
    -------
    DataFrame
        Ready for `traits_test`: the items in `a` and `b`, and for each trait +1 where `a` is
        preferred and -1 where `b` is. `a` is the item that comes earlier in `abilities`.

    Raises
    ------
    InputError
        If the associations would give some outcome of some pair a negative probability.

    Notes
    -----
    Theta is the traits' association only where both items are equal. There are no ties.

    References
    ----------
    P. K. Sen (1994). Paired comparisons for multiple characteristics: an ANOCOVA approach.
    Institute of Statistics Mimeo Series 2325, University of North Carolina.

    Examples
    --------
    >>> simulate({"taste": [0.3, 0, -0.3], "colour": [0, 0, 0]}, 0.5, 20, rng=1).shape
    (60, 4)
    """
    table, generator = _abilities(abilities), arguments.generator(rng)
    traits, values = list(table.columns), table.to_numpy()
    if {"a", "b"} & set(traits):
        raise InputError("The columns 'a' and 'b' hold the items. Give the traits other names.")
    theta = theta_array(association_terms(associations, traits), len(traits))
    first, second, sizes = _schedule(n_per_pair, table.index)
    items, outcomes = table.index.tolist(), []
    for i, j, size in zip(first, second, sizes, strict=True):
        context = f" for the items {items[i]!r} and {items[j]!r}"
        cells = joint_law(expit(values[i] - values[j]), theta, traits, context).ravel()
        outcomes.append(generator.choice(len(cells), size, p=cells / cells.sum()))
    sides = np.unravel_index(np.concatenate(outcomes), theta.shape)
    return pd.DataFrame(
        {"a": table.index[first.repeat(sizes)], "b": table.index[second.repeat(sizes)]}
        | {trait: 1 - 2 * side for trait, side in zip(traits, sides, strict=True)}
    )


def power(
    abilities: Any,
    associations: Any = None,
    n_per_pair: int | Mapping[tuple[Hashable, Hashable], int] = 10,
    *,
    concomitant: Iterable[Hashable] | Hashable = (),
    alpha: float = 0.05,
) -> pd.DataFrame:
    """The power of each test under local alternatives: Sen's (1994) (4.25) to (4.28).

    It is a large-sample formula for small differences in ability. Item i's mean score is
    ``sum(sqrt(n_ij) * (ability_i - ability_j) / 2)`` over the items j that it meets.

    Parameters
    ----------
    abilities, associations, n_per_pair
        As for `simulate`, with theta read as the mean product of two traits' signs, which it is
        at equal abilities. Associations of three or more traits do not affect the power.
    concomitant : trait names
        The other traits are primary. Unequal abilities on a concomitant trait break the ANCOVA's
        assumption, and the table then shows what that does.
    alpha : float
        The level of the tests.

    Returns
    -------
    DataFrame
        `df`, `noncentrality` and `power` for "manova" and "primary", and with a concomitant trait
        for "concomitant" and "ancova".

    Raises
    ------
    InputError
        If the associations are not positive definite, or no trait is primary.

    Notes
    -----
    At equal abilities the power is `alpha`. For large differences, simulate instead.

    References
    ----------
    P. K. Sen (1994). Paired comparisons for multiple characteristics: an ANOCOVA approach.
    Institute of Statistics Mimeo Series 2325, University of North Carolina.

    Examples
    --------
    >>> plan = {"taste": [0.3, 0, -0.3], "colour": [0, 0, 0]}
    >>> power(plan, 0.5, 40, concomitant="colour")["noncentrality"].round(4).tolist()
    [7.2, 5.4, 0.0, 7.2]
    """
    from scipy.stats import ncx2

    alpha, table = check_alpha(alpha), _abilities(abilities)
    traits, values = list(table.columns), table.to_numpy()
    chosen = as_names(concomitant)
    others = [i for i, trait in enumerate(traits) if trait in chosen]
    main = [i for i in range(len(traits)) if i not in others]
    if not main or any(name not in traits for name in chosen):
        raise InputError(
            f"concomitant must name some, not all, of the traits {listed(map(repr, traits), 10)}; "
            f"got {concomitant!r}."
        )
    matrix = np.eye(len(traits))
    for subset, value in association_terms(associations, traits).items():
        if len(subset) == 2:
            matrix[subset] = matrix[subset[::-1]] = value
    if np.linalg.eigvalsh(matrix)[0] < 1e-12:
        raise InputError(
            f"The associations of {listed(map(repr, traits), 10)} make a matrix that is not "
            "positive definite. Bring them nearer 0."
        )
    first, second, sizes = _schedule(n_per_pair, table.index)
    design = PairDesign.of(len(table), first, second, sizes)
    means = design.incidence @ (sizes[:, None] * (values[first] - values[second]) / 2)
    squares = products(design.standardise(means))
    forms = {"manova": Form.of(matrix, main + others), "primary": Form.of(matrix, main)}
    if others:
        forms |= {"concomitant": Form.of(matrix, others), "ancova": Form.of(matrix, main, others)}
    df = [form.df(design) for form in forms.values()]
    shift = [float(form(squares)) for form in forms.values()]
    chance = ncx2.sf([critical(alpha, each) for each in df], df, shift)
    return pd.DataFrame(
        {"df": df, "noncentrality": shift, "power": chance}, pd.Index(list(forms), name="test")
    )


def _abilities(given: Any) -> pd.DataFrame:
    foreign = None if isinstance(given, pd.DataFrame) else nw.from_native(given, pass_through=True)
    try:
        # Left to itself, pandas reads another library's frame as rows and loses the traits' names.
        table = pd.DataFrame(
            foreign.to_dict(as_series=False) if isinstance(foreign, nw.DataFrame) else given
        )
    except (TypeError, ValueError):
        table = pd.DataFrame()
    if len(table) < 2 or table.empty or not (table.index.is_unique and table.columns.is_unique):
        raise InputError(
            "abilities must give each trait one value for each of two or more items, as in "
            f"{{'taste': [0.3, 0, -0.3], 'colour': [0, 0, 0]}}; got {given!r:.200}."
        )
    columns = [as_numbers(f"The abilities of {t!r}", table[t].tolist()) for t in table.columns]
    return pd.DataFrame(np.column_stack(columns), table.index, table.columns)


def _schedule(given: Any, items: pd.Index) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The pairs that meet, the earlier item first, and how often."""
    positions = {item: i for i, item in enumerate(items)}
    if not isinstance(given, Mapping):
        given = dict.fromkeys(combinations(items, 2), given)
    sizes: dict[tuple[int, ...], int] = {}
    for pair, size in given.items():
        if not isinstance(size, Integral) or isinstance(size, bool) or int(size) < 0:
            raise InputError(f"n_per_pair must hold whole numbers, 0 or more; got {size!r}.")
        if not isinstance(pair, tuple) or len(pair) != 2 or len(positions.keys() & pair) != 2:
            raise InputError(
                f"The key {pair!r} of n_per_pair must be two different items among "
                f"{listed(map(repr, positions), 10)}."
            )
        if size:
            key = tuple(sorted(positions[item] for item in pair))
            sizes[key] = sizes.get(key, 0) + int(size)
    if not sizes:
        raise InputError("n_per_pair gives no comparison. Let at least one pair meet.")
    first, second = np.array(list(sizes)).T
    return first, second, np.array(list(sizes.values()))
