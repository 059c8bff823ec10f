"""The groups of teams whose differences are finite, their levels, and the main group."""

from dataclasses import dataclass

import numpy as np

from recession.existence import graph
from recession.existence.cone import Cone
from recession.games.labels import sort_order
from recession.models.model import Model
from recession.numerics.nullspace import NullSpace


@dataclass(frozen=True, eq=False)
class Groups:
    """Groups are numbered from 0: highest level first, then largest, then by first name."""

    of_team: np.ndarray
    levels: np.ndarray
    sizes: np.ndarray
    main: int

    def members(self, group: int) -> np.ndarray:
        return np.flatnonzero(self.of_team == group)

    def split(self) -> list[np.ndarray]:
        return np.split(np.argsort(self.of_team, kind="stable"), np.cumsum(self.sizes)[:-1])


def comparable_sets(null: NullSpace) -> np.ndarray:
    """A label, from 0, that two teams share where no null vector changes their difference."""
    labels = null.labels
    for values in null.vectors[: len(labels)].T:
        order = np.lexsort([values, labels])
        apart = np.diff(values[order]) > 1e-10 * (
            np.abs(values[order][1:]) + np.abs(values[order][:-1])
        )
        steps = np.append(0, np.cumsum(apart | (np.diff(labels[order]) != 0)))
        labels = steps[np.argsort(order)]
    return labels


def find_groups(model: Model, cone: Cone) -> Groups:
    labels = comparable_sets(cone.constancy)
    sizes = np.bincount(labels)
    if len(sizes) == 1:
        return Groups(labels, np.zeros(1, dtype=int), sizes, 0)
    levels = _levels(cone, labels, len(sizes))
    first_name = np.full(len(sizes), len(labels))
    np.minimum.at(first_name, labels[sort_order(model.games.teams)], np.arange(len(labels)))
    first, second = labels[model.pairings.first], labels[model.pairings.second]
    inside = np.bincount(first, model.pairings.games * (first == second), len(sizes))
    order = np.lexsort([first_name, -sizes, -levels])
    number = np.argsort(order)
    main = np.lexsort([first_name, -levels, -inside, -sizes])[0]
    return Groups(number[labels], levels[order], sizes[order], int(number[main]))


def _levels(cone: Cone, labels: np.ndarray, count: int) -> np.ndarray:
    """Heights in the win graph where that gives the groups; otherwise ranks along the direction."""
    design, side = cone.likelihood.design, cone.likelihood.family.side
    values = np.zeros(count)
    values[labels] = cone.linearity.direction[: design.n_teams]
    if cone.linearity.method == "graph":
        return values.astype(int)
    components = cone.linearity.components
    if (graph.components(design, side) if components is None else components).max() + 1 == count:
        across = np.flatnonzero(labels[design.first] != labels[design.second])
        return graph.Condensation.between_components(
            labels, design.take(across), side[across]
        ).heights
    spread = np.ptp(values) or 1.0
    return np.unique(np.round((values - values.min()) / spread, 12), return_inverse=True)[1]
