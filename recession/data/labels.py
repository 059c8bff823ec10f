"""Team labels: turning them into positions, and finding the one that a user asks for."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.results import listed


def encode(first: Any, second: Any) -> tuple[tuple[Hashable, ...], np.ndarray, np.ndarray]:
    """Return the sorted labels of two columns, and each column as positions among them.

    A missing label gets the position -1. Labels of types that cannot be compared are sorted as
    text.
    """
    try:
        (first_codes, first_labels), (second_codes, second_labels) = map(
            _factorize, (first, second)
        )
    except TypeError as error:
        raise InputError(f"A team must be a name or a number; got an {error}.") from None
    distinct = list(dict.fromkeys(first_labels + second_labels))
    teams = tuple(distinct[i] for i in sort_order(distinct))
    position = dict(zip(teams, range(len(teams)), strict=True))

    def positions(codes: np.ndarray, labels: list[Any]) -> np.ndarray:
        return np.array([*map(position.__getitem__, labels), -1], dtype=np.int32)[codes]

    return teams, positions(first_codes, first_labels), positions(second_codes, second_labels)


def _factorize(column: Any) -> tuple[np.ndarray, list[Any]]:
    if not isinstance(column, np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        column = np.fromiter(column, dtype=object, count=len(column))
    codes, labels = pd.factorize(column)
    return codes, labels.tolist()


def sort_order(labels: Sequence[Any]) -> list[int]:
    """The positions that sort `labels`, as text where their types cannot be compared."""
    try:
        return sorted(range(len(labels)), key=labels.__getitem__)
    except TypeError:
        return sorted(range(len(labels)), key=lambda i: (str(labels[i]), repr(labels[i])))


def locate(team: Any, positions: Mapping[Hashable, int]) -> int:
    """The position of a team, or an error that offers the nearest names."""
    if isinstance(team, Hashable) and team in positions:
        return positions[team]
    nearest = nearest_names(team, positions)
    hint = (
        f"Did you mean {' or '.join(map(repr, nearest))}?"
        if nearest
        else f"The teams are {listed(positions, 10)}."
    )
    raise InputError(f"There is no team {team!r} in these games. {hint}")


def nearest_names(wanted: object, names: Iterable[Any]) -> list[Any]:
    """Up to three of `names` that contain `wanted` or are spelled much like it."""
    folded = {str(name).casefold(): name for name in names}
    text = str(wanted).strip().casefold()
    if text in folded:
        return [folded[text]]
    containing = [name for name in folded if len(text) > 2 and text in name]
    close = dict.fromkeys(containing + get_close_matches(text, folded, cutoff=0.5))
    return [folded[name] for name in close][:3]
