"""The least distance to a union of subspaces: by sorting, by branch and bound, or in a bracket.

Every budget counts arithmetic and none the clock, so a result repeats on any machine.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from recession.errors import TooLargeError
from recession.inference.spacing.patterns import Pattern, Step
from recession.inference.spacing.problem import Problem, sorted_projection
from recession.progress import waiting
from recession.wording import Option

# Up to here the search always runs to its end: 10 means with ratios, or 16 symmetric ones.
ALWAYS_EXACT = 2_100_000
MOST_MEANS = 2_000  # The bracket needs a few dense factorisations of this order.
_TREE_MEANS = 40  # Beyond this the tree is too deep for its budget to settle anything.
_TREE_ENTRIES = 150_000_000  # Entries of covariance that the tree may update: about a second.
_BATCH_ENTRIES = 200_000  # A batch of nodes stays in the processor's cache.
_DESCENT_WORK = 4e9  # Rounds of local search, times the cube of the number of means.
_DESCENT_ROUNDS = 600
_RELAX_ROUNDS = 300
_STARTS = 30


class Minimum(NamedTuple):
    """Bounds on the least distance, equal where it is known, and the point that gives `high`."""

    low: float
    high: float
    nearest: np.ndarray
    how: str


def by_sorting(pattern: Pattern, values: np.ndarray, weights: np.ndarray) -> Minimum:
    """Theorem 4, for independent means with one weight in each set."""
    nearest = sorted_projection(pattern, values, weights)[0]
    distance = float(np.repeat(weights, pattern.size) @ (values - nearest) ** 2)
    return Minimum(distance, distance, nearest, "minimum by sorting")


def check_size(means: int) -> None:
    if means > MOST_MEANS:
        raise TooLargeError(
            f"The nearest spacing is sought for at most {MOST_MEANS:,} means or teams; got "
            f"{means:,}.",
            *("Choose fewer with ", Option("teams"), ", or give samples of equal size."),
        )


@waiting("Searching the orderings")
def minimise(pattern: Pattern, values: np.ndarray, covariance: np.ndarray) -> Minimum:
    """The least squared Mahalanobis distance from `values` to the pattern, over all orders."""
    rising = sorted_projection(pattern, values, np.ones(pattern.sets))[1]
    problem = Problem(pattern, values[rising], covariance[np.ix_(rising, rising)])
    certain = pattern.subspaces <= ALWAYS_EXACT
    low, starts = problem.relax(5 if certain else _RELAX_ROUNDS)
    high, order = _local_search(problem, starts[: 1 if certain else _STARTS], low)
    if low < problem.below(high) and (certain or len(values) <= _TREE_MEANS):
        reached, order = branch_and_bound(problem, order, np.inf if certain else _TREE_ENTRIES)
        low = max(low, reached)
    high, nearest = problem.nearest(order)
    exact = low >= problem.below(problem.below(high))
    how = "exact minimum" if exact else "lower end of a bracket on the minimum"
    return Minimum(high if exact else low, high, nearest[np.argsort(rising)], how)


def _local_search(
    problem: Problem, starts: list[np.ndarray], low: float
) -> tuple[float, np.ndarray]:
    rounds = int(np.clip(_DESCENT_WORK / len(problem.values) ** 3, 1, _DESCENT_ROUNDS))
    high, best = np.inf, starts[0]
    for start in starts:
        distance, order, used = problem.descend(start, rounds)
        if distance < high:
            high, best = distance, order
        rounds -= used
        if rounds <= 0 or low >= problem.below(high):
            break
    return high, best


class _Nodes(NamedTuple):
    """Partial orders, with the estimates conditioned on the constraints that they have met."""

    order: np.ndarray  # -1 in the slots not yet filled.
    unused: np.ndarray
    mean: np.ndarray
    covariance: np.ndarray
    cost: np.ndarray


class _Branches(NamedTuple):
    """Children not yet made: each puts `item` in the slot of step `depth`. Best `bound` first."""

    depth: int
    parents: _Nodes
    parent: np.ndarray
    item: np.ndarray
    bound: np.ndarray

    def take(self, chosen: slice | np.ndarray) -> _Branches:
        return self._replace(
            parent=self.parent[chosen], item=self.item[chosen], bound=self.bound[chosen]
        )


def branch_and_bound(
    problem: Problem, order: np.ndarray, budget: float
) -> tuple[float, np.ndarray]:
    """A lower bound on the least distance, and the best order found, starting from `order`.

    Slots are filled one at a time. Conditioning on one constraint after another splits a
    subspace's distance into terms that are not negative, so a partial sum bounds every completion;
    and conditioning only shrinks the covariance, so `Problem.floor` bounds the terms to come.
    Where the budget lasts, the bound is the best order's distance.
    """
    steps, size = problem.pattern.steps, len(order)
    best, batch = problem.nearest(order)[0], max(_BATCH_ENTRIES // size**2, 1)
    root = _Nodes(
        np.full((1, size), -1),
        np.ones((1, size), bool),
        problem.values[None],
        problem.covariance[None],
        np.zeros(1),
    )
    stack = [_branch(problem, root, 0, problem.below(best))]
    while stack and budget > 0:
        branches = stack.pop()
        branches = branches.take(branches.bound < problem.below(best))
        if not len(branches.bound):
            continue
        if branches.depth == len(steps) - 1:
            order = branches.parents.order[branches.parent[0]].copy()
            order[steps[-1].slot] = branches.item[0]
            best = float(branches.bound[0])
            continue
        stack.append(branches.take(slice(batch, None)))
        nodes = _make(branches.take(slice(batch)), steps[branches.depth])
        budget -= nodes.covariance.size + _BATCH_ENTRIES // 10
        stack.append(_branch(problem, nodes, branches.depth + 1, problem.below(best)))
    return min([best, *(float(left.bound[0]) for left in stack if len(left.bound))]), order


def _branch(problem: Problem, nodes: _Nodes, depth: int, cutoff: float) -> _Branches:
    """Every way to fill the next slot that may still beat `cutoff`."""
    pattern, step = problem.pattern, problem.pattern.steps[depth]
    floor = nodes.cost + problem.floor(nodes.mean)
    items = np.arange(nodes.order.shape[1])
    allowed = nodes.unused & (items // pattern.size == step.slot // pattern.size)
    if step.takes == "own":
        allowed &= items == step.slot
    elif step.takes == "lowest":
        allowed &= items == allowed.argmax(axis=1)[:, None]
    elif step.takes == "later":
        allowed &= items > nodes.order[:, [pattern.steps[depth - 1].slot]]
    parent, item = np.nonzero(allowed & (floor < cutoff)[:, None])
    bound = floor[parent]
    if step.constraint:
        # The constraint is the new mean, with the weight 1, plus a sum over slots already filled.
        known = {slot: weight for slot, weight in step.constraint.items() if slot != step.slot}
        total, spread, variance = _combine(nodes, known)
        misfit = total[parent] + nodes.mean[parent, item]
        variance = (
            variance[parent] + 2 * spread[parent, item] + nodes.covariance[parent, item, item]
        )
        cost = nodes.cost[parent] + misfit**2 / variance
        bound = cost if depth == len(pattern.steps) - 1 else np.maximum(bound, cost)
    kept = np.flatnonzero(bound < cutoff)
    kept = kept[np.argsort(bound[kept], kind="stable")]
    return _Branches(depth, nodes, parent, item, bound).take(kept)


def _combine(nodes: _Nodes, weights: dict[int, float]) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """A weighted sum of filled slots: its mean, its covariance with every item, its variance."""
    rows, items = np.arange(len(nodes.cost))[:, None], nodes.order[:, list(weights)]
    vector = np.array(list(weights.values()))
    spread = vector @ nodes.covariance[rows, items]
    return nodes.mean[rows, items] @ vector, spread, spread[rows, items] @ vector


def _make(branches: _Branches, step: Step) -> _Nodes:
    nodes = _Nodes(*(field[branches.parent] for field in branches.parents))
    order, unused, mean, covariance, cost = nodes
    order[:, step.slot] = branches.item
    unused[np.arange(len(cost)), branches.item] = False
    if step.constraint:
        misfit, spread, variance = _combine(nodes, step.constraint)
        gain = spread / variance[:, None]
        cost += misfit**2 / variance
        mean -= gain * misfit[:, None]
        covariance -= gain[:, :, None] * spread[:, None, :]
    return nodes
