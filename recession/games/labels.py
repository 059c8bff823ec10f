"""Team labels: turning them into positions, and finding the one that a user asks for."""

from collections.abc import Hashable, Iterable, Mapping, Sequence
from difflib import get_close_matches
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError
from recession.numerics.blocks import gather
from recession.numerics.shortcuts.numbering import Numbering
from recession.numerics.shortcuts.texts import factorize
from recession.wording import listed


def encode(first: Any, second: Any) -> tuple[tuple[Hashable, ...], np.ndarray, np.ndarray]:
    """Return the sorted labels of two columns, and each column as positions among them.

    A missing label gets the position -1. Labels of types that cannot be compared are sorted as
    text.
    """
    numbering = Numbering()
    try:
        first, second = _numbers(first, numbering), _numbers(second, numbering)
    except TypeError as error:
        raise InputError(f"A team must be a name or a number; got an {error}.") from None
    labels = np.fromiter(numbering.labels, dtype=object)
    present = np.flatnonzero(~pd.isna(labels))
    order = present[sort_order(labels[present].tolist())]
    positions = np.full(len(labels), -1, dtype=np.int32)
    positions[order] = np.arange(len(order))
    return tuple(labels[order].tolist()), gather(positions, first), gather(positions, second)


def _numbers(column: Any, numbering: Numbering) -> np.ndarray:
    if not isinstance(column, np.ndarray | pd.Series | pd.Index | pd.api.extensions.ExtensionArray):
        return numbering.number(column if isinstance(column, list | tuple) else list(column))
    codes, labels = factorize(column)
    return numbering.look_up([*labels, None])[codes]


def sort_order(labels: Sequence[Any]) -> list[int]:
    """The positions that sort `labels`, as text where their types cannot be compared."""
    try:
        return sorted(range(len(labels)), key=labels.__getitem__)
    except TypeError:
        return sorted(range(len(labels)), key=lambda i: (str(labels[i]), repr(labels[i])))


class TeamIndex:
    """The way between the teams' labels and their positions."""

    def __init__(self, teams: Sequence[Hashable]) -> None:
        self.teams = teams

    @cached_property
    def labels(self) -> pd.Index:
        return pd.Index(list(self.teams), name="team", tupleize_cols=False)

    @cached_property
    def positions(self) -> dict[Hashable, int]:
        return {team: i for i, team in enumerate(self.teams)}

    def locate(self, team: Any) -> int:
        """The position of one team, or an error with the nearest names."""
        return locate(team, self.positions)

    def locate_all(self, teams: Any) -> np.ndarray:
        """The positions of the chosen teams, without repeats; of all teams for None."""
        if teams is None:
            return np.arange(len(self.teams))
        chosen = [teams] if isinstance(teams, str) or not isinstance(teams, Iterable) else teams
        return np.array(list(dict.fromkeys(map(self.locate, chosen))), dtype=np.intp)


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
