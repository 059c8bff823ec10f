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


def comparable_sets(model: Model, constancy: NullSpace) -> np.ndarray:
    """A label, from 0, that two teams share where no null vector changes their difference."""
    labels = constancy.labels if len(constancy.labels) else np.zeros(model.n_teams, dtype=np.intp)
    if not constancy.vectors.size:
        return labels
    # Against a team of the same component, so that what is zero but for rounding becomes zero.
    leaders = np.unique(labels, return_index=True)[1][labels]
    for values in constancy.reduce(model.advantage(np.arange(model.n_teams), leaders)).extras.T:
        order = np.lexsort([values, labels])
        apart = np.diff(values[order]) > 1e-10 * (
            np.abs(values[order][1:]) + np.abs(values[order][:-1])
        )
        steps = np.append(0, np.cumsum(apart | (np.diff(labels[order]) != 0)))
        labels = steps[np.argsort(order)]
    return labels


def find_groups(model: Model, cone: Cone) -> Groups:
    labels = comparable_sets(model, cone.constancy)
    sizes = np.bincount(labels)
    if len(sizes) == 1:
        return Groups(labels, np.zeros(1, dtype=int), sizes, 0)
    heights, decisive = _heights(cone, labels)
    levels = heights if decisive else _along_direction(model, cone, labels)
    first_name = np.full(len(sizes), len(labels))
    np.minimum.at(first_name, labels[sort_order(model.games.teams)], np.arange(len(labels)))
    order = np.lexsort([first_name, -sizes, -levels])
    number = np.argsort(order)
    # A direction is one of many, so the choice of the main group must not rest on it.
    lead = np.zeros(len(sizes)) if decisive else np.bincount(labels, model.records @ [1, 0, -1])
    main = np.lexsort([first_name, -lead, -heights, -_games_inside(model, labels), -sizes])[0]
    return Groups(number[labels], levels[order], sizes[order], int(number[main]))


def _games_inside(model: Model, labels: np.ndarray) -> np.ndarray:
    pairings, count = model.pairings, labels.max() + 1
    if model.rows.lineups is not None:
        return np.bincount(labels, model.records.sum(axis=1), count)
    first, second = labels[pairings.first], labels[pairings.second]
    return np.bincount(first, pairings.games * (first == second), count)


def _heights(cone: Cone, labels: np.ndarray) -> tuple[np.ndarray, bool]:
    """Each group's height in the win graph, and whether that graph's components are the groups."""
    design = cone.likelihood.design
    heights = np.zeros(labels.max() + 1, dtype=int)
    if not design.n_teams:
        return heights, False
    if cone.linearity.method == "graph":
        heights[labels] = cone.linearity.direction[: design.n_teams]
        return heights, True
    components, order = win_order(cone)
    heights[labels] = order.heights[components]
    return heights, order.size == len(heights)


def win_order(cone: Cone) -> tuple[np.ndarray, graph.Condensation]:
    """Each team's strong component in the win graph, and the order of those components."""
    design, side = cone.likelihood.design, cone.likelihood.family.side
    labels = cone.linearity.components
    labels = graph.components(design, side) if labels is None else labels
    across = np.flatnonzero(labels[design.first] != labels[design.second])
    return labels, graph.Condensation.between_components(labels, design.take(across), side[across])


def _along_direction(model: Model, cone: Cone, labels: np.ndarray) -> np.ndarray:
    values = np.zeros(labels.max() + 1)
    values[labels] = model.abilities(cone.linearity.direction.astype(float))
    spread = np.ptp(values) or 1.0
    return np.unique(np.round((values - values.min()) / spread, 12), return_inverse=True)[1]
