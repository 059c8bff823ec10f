"""The win graph game by game, as repair, fragility and the timeline need it."""

from dataclasses import dataclass

import numpy as np

from recession.errors import warn
from recession.models.model import Model
from recession.models.rankings import PlackettLuce
from recession.numerics.forest import adjacency
from recession.wording import Either


@dataclass(frozen=True, eq=False)
class Edges:
    """An arrow for each kind of result in each input row: winner to loser, both ways for a draw.

    `counts` is how often the result happened in that row, and is positive.
    """

    tails: np.ndarray
    heads: np.ndarray
    counts: np.ndarray
    drawn: np.ndarray
    rows: np.ndarray


def game_edges(model: Model, procedure: str) -> Edges:
    """The arrows of a model's games, with a warning where they do not decide existence."""
    if model.strengths is not None:
        model.require_pairs(f"{procedure} reads the win graph")
    if model.extra_names:
        warn(
            "This answer is for the plain model, from its win graph. With home advantage, "
            "covariates or Davidson's draws a strongly connected win graph is needed but may not "
            "be enough.",
            Either("Call diagnose", "Run `recession diagnose`"),
            " on the changed games to be sure.",
        )
    rows, source = model.present, np.arange(len(model.rows))
    if isinstance(model, PlackettLuce):  # Its links have the same fields as rows have.
        rows, source = model.pairings, model.row_of_pairing  # type: ignore[assignment]
    kinds = [
        (rows.first, rows.second, rows.first_wins),
        (rows.second, rows.first, rows.second_wins),
    ]
    if model.ties != "drop":
        kinds += [(rows.first, rows.second, rows.draws), (rows.second, rows.first, rows.draws)]
    parts = []
    for kind, (tails, heads, counts) in enumerate(kinds):
        at = np.flatnonzero(counts)
        parts.append((tails[at], heads[at], counts[at], np.full(len(at), kind > 1), source[at]))
    return Edges(*map(np.concatenate, zip(*parts, strict=True)))


def played_rows(model: Model) -> np.ndarray:
    """The input rows that hold a game, be it a draw that the model drops."""
    return np.flatnonzero(model.present.games)


def neighbours(size: int, tails: np.ndarray, heads: np.ndarray) -> list[list[int]]:
    """For each node, the distinct heads of its arrows."""
    graph = adjacency(size, tails, heads)
    flat, starts = graph.indices.tolist(), graph.indptr.tolist()
    return [flat[starts[node] : starts[node + 1]] for node in range(size)]
