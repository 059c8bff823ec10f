"""The groups as boxes in rows: which are merged, which arrows stay, and where each box goes."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from recession.errors import TooLargeError
from recession.existence.diagnosis import Diagnosis, existence_of
from recession.report.plots.canvas import ABOVE, APART, BELOW, MAIN

_CROWD = 4  # So many lone teams of one level and standing share a box, whatever the room.
_PAIR_LIMIT = 5000  # With other terms in the model, a pair of groups can cost a linear program.
_SWEEPS = 12


@dataclass(frozen=True, eq=False)
class Layers:
    """Boxes, each of one or more groups, in rows numbered from the bottom.

    An arrow says that a group of its first box is infinitely above a group of its second.
    """

    groups: list[np.ndarray]
    rows: list[int]
    standings: list[int]
    arrows: list[tuple[int, int]]
    levels: list[tuple[int, int]]  # The least and greatest level in each row.


def layers(diagnosis: Diagnosis, most_rows: int, most_across: int) -> Layers:
    groups = existence_of(diagnosis).groups
    uppers, lowers, standings = _relations(diagnosis)
    rows = _rows(groups.levels, groups.main, most_rows)
    boxes: list[np.ndarray] = []
    levels = []
    for row in range(rows.max() + 1):
        members = np.flatnonzero(rows == row)
        levels.append((int(groups.levels[members].min()), int(groups.levels[members].max())))
        across = most_across if levels[-1][0] == levels[-1][1] else 0
        boxes += _boxes(members, groups.sizes[members], standings[members], across)
    box_of = np.empty(len(rows), dtype=int)
    for box, members in enumerate(boxes):
        box_of[members] = box
    down = rows[uppers] > rows[lowers]
    direct = np.zeros((len(boxes),) * 2)
    direct[box_of[uppers[down]], box_of[lowers[down]]] = 1
    implied = direct @ np.linalg.matrix_power(direct + np.eye(len(boxes)), len(levels)) @ direct
    arrows = [(upper, lower) for upper, lower in np.argwhere(direct > implied).tolist()]
    leaders = [members[0] for members in boxes]
    return Layers(boxes, rows[leaders].tolist(), standings[leaders].tolist(), arrows, levels)


def graph_decides(diagnosis: Diagnosis) -> bool:
    """Whether a win that was never answered puts one group above another."""
    model = existence_of(diagnosis).model
    return not model.extra_names and model.strengths is None


def _relations(diagnosis: Diagnosis) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The upper and lower of each two groups that met and are comparable; each group's standing."""
    existence = existence_of(diagnosis)
    model, groups, cone = existence.model, existence.groups, existence.cone
    count, team = len(groups.sizes), np.unique(groups.of_team, return_index=True)[1]
    uppers = lowers = np.zeros(0, dtype=int)
    if model.games.kind != "lineups":  # No two players met on their own.
        one, two = groups.of_team[model.pairings.first], groups.of_team[model.pairings.second]
        # Groups are numbered from the highest level down, so only the lesser number can be above.
        met = np.unique((np.minimum(one, two) * count + np.maximum(one, two))[one != two])
        uppers, lowers = np.divmod(met, count)
    if programs := not graph_decides(diagnosis):
        if len(uppers) + count > _PAIR_LIMIT:
            raise TooLargeError(
                f"In this model, the picture of the groups takes up to {_PAIR_LIMIT:,} pairs of "
                f"groups; here are {len(uppers) + count:,}.",
                "Draw the results instead, or the plain model's groups.",
            )
        above = cone.signs(model.advantage(team[uppers], team[lowers])) > 0
        uppers, lowers = uppers[above], lowers[above]
    signs = cone.signs(model.advantage(team, np.full(count, team[groups.main])))
    standings = np.select([signs > 0, signs == 0, signs < 0], [ABOVE, MAIN, BELOW], APART)
    if programs:
        # Through other terms, a group can be comparable with the main one without any chain.
        tops, bottoms = np.flatnonzero(signs > 0), np.flatnonzero(signs < 0)
        uppers = np.concatenate([uppers, tops, np.full_like(bottoms, groups.main)])
        lowers = np.concatenate([lowers, np.full_like(tops, groups.main), bottoms])
    return uppers, lowers, standings


def _rows(levels: np.ndarray, main: int, most: int) -> np.ndarray:
    """Each group's row. Of too many levels, those far from the ends and the main group merge."""
    rank = np.unique(levels, return_inverse=True)[1]
    top = int(rank.max())
    if top < most:
        return rank
    # A level that is kept has a row of its own, and each run between two such has one row.
    every = np.arange(top + 1)
    distance = np.min([every, top - every, np.abs(every - rank[main])], axis=0)
    for reach in range(most, -1, -1):
        kept = distance <= reach
        row = np.cumsum(kept | np.append(True, kept[:-1])) - 1
        if row[-1] < most:
            break
    return row[rank]


def _boxes(
    members: np.ndarray, sizes: np.ndarray, standings: np.ndarray, most: int
) -> list[np.ndarray]:
    """Share out one row's groups: crowds of lone teams merge first, then ever larger groups."""
    crowded = np.bincount(standings[sizes == 1], minlength=4)[standings] >= _CROWD
    largest = np.argsort(np.argsort(-sizes, kind="stable"))
    choices = [
        (sizes == 1) & crowded,
        *((sizes == 1) | (largest >= k) for k in range(most, -1, -1)),
    ]
    for merged in choices:
        if (~merged).sum() + len(np.unique(standings[merged])) <= most:
            break
    crowds = [members[merged & (standings == kind)] for kind in np.unique(standings[merged])]
    return [*members[~merged, None], *crowds]


def arrange(
    found: Layers, widths: list[float], across: float, gap: float
) -> tuple[list[float], list[list[int]]]:
    """Sugiyama's layout: the centre of each node, and each arrow as a path through nodes.

    The boxes are the first nodes. An arrow gets a further node, of no width, in each row that it
    crosses, so that it passes between the boxes there.
    """
    rows, paths = list(found.rows), []
    for upper, lower in found.arrows:
        crossed = range(rows[upper] - 1, rows[lower], -1)
        paths.append([upper, *range(len(rows), len(rows) + len(crossed)), lower])
        rows += crossed
    spans = np.array([*(wide + gap for wide in widths), *[gap / 2] * (len(rows) - len(widths))])
    links = np.array([link for path in paths for link in pairwise(path)], dtype=int).reshape(-1, 2)
    ends, others = links.ravel(), links[:, ::-1].ravel()
    in_row = [np.flatnonzero(np.array(rows) == row) for row in range(len(found.levels))]
    for nodes in in_row:  # A row with room to spare uses some of it for air.
        spans[nodes] += np.clip((across - spans[nodes].sum()) / len(nodes), 0, gap)
    best, least = np.zeros(0), np.inf
    # Barycentres find only a local optimum, so start from a few orders: the same ones every time.
    for start in np.random.default_rng(0).uniform(0.4, 0.6, (8, len(rows))):
        x = start * across
        for nodes in (in_row[::-1] + in_row) * (_SWEEPS // 2):
            pull = np.bincount(ends, x[others], len(x)) + 0.01 * x + 0.01 * across / 2
            wanted = pull / (np.bincount(ends, minlength=len(x)) + 0.02)
            order = nodes[np.argsort(wanted[nodes], kind="stable")]
            x[order] = _spread(wanted[order], spans[order], across)
        cost = _crossings(x, links, np.array(rows)) * across + np.abs(x[ends] - x[others]).sum()
        if cost < least - 1e-6:
            best, least = x, cost
    best += (across - (best - spans / 2).min() - (best + spans / 2).max()) / 2
    return best.tolist(), paths


def _spread(wanted: np.ndarray, spans: np.ndarray, across: float) -> np.ndarray:
    """The nearest centres that keep their order, do not overlap and stay inside the picture."""
    packed = np.cumsum(spans) - spans / 2
    slack = across - spans.sum()
    shifts = wanted - packed
    if (np.diff(shifts) < 0).any():
        from scipy.optimize import isotonic_regression  # Slow to import, and often not needed.

        shifts = isotonic_regression(shifts).x
    return packed + (np.clip(shifts, 0, slack) if slack > 0 else slack / 2)


def _crossings(x: np.ndarray, links: np.ndarray, rows: np.ndarray) -> int:
    top, bottom, row = x[links[:, 0]], x[links[:, 1]], rows[links[:, 0]]
    swapped = (top[:, None] < top) & (bottom[:, None] > bottom)
    return int((swapped & (row[:, None] == row)).sum())
