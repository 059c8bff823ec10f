"""The greatest probability of one of three outcomes, over a level set of the loss.

That is a convex program. Its Lagrangian is the loss with m imagined games that ended in that way,
so the answer is the fit at the m that raises the real games' loss by just the drop.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.linalg import lapack

from recession.numerics.design import dense

ABSENT = -600.0  # The offset of an alternative that has been ruled out.
COLUMN_LIMIT = 2000
_DENSE_COLUMNS = 30
_MAX_STEPS = 200
_MOST_GAMES = 1e7  # If so many leave the loss under its limit, the limit does not bind.


@dataclass(frozen=True, eq=False)
class Triples:
    """Choices among a base and two alternatives. The last choice is the imagined game.

    Attributes
    ----------
    rows : sparse array
        Of each choice's first alternative against its base, and below those of each second.
    offsets, counts : arrays
        A row for the first alternatives and one for the second.
    trials : array
        How often each choice was made; 0 for the last.
    """

    rows: sparse.csr_array
    offsets: np.ndarray
    counts: np.ndarray
    trials: np.ndarray


def greatest_logit(triples: Triples, least: float, drop: float) -> float:
    """Of the last choice's base, while the loss is at most `least + drop`; nan on failure."""
    rows: Any = triples.rows[:, np.unique(triples.rows.indices)]
    size, width = len(triples.trials), rows.shape[1]
    if width > COLUMN_LIMIT:
        return np.nan
    rows = rows.toarray() if width <= _DENSE_COLUMNS else rows
    stack = sparse.vstack if sparse.issparse(rows) else np.vstack
    bends = stack([rows, rows[:size] - rows[size:]])
    own = dense(rows[[size - 1, -1]])

    def losses(x: np.ndarray) -> tuple[float, float, np.ndarray]:
        """That of the real games above its least, that of one imagined, and the log totals."""
        top = np.maximum(x.max(axis=0), 0)
        totals = top + np.log(np.exp(-top) + np.exp(x - top).sum(axis=0))
        return triples.trials @ totals - np.vdot(triples.counts, x) - least, totals[-1], totals

    x, games, reach = triples.offsets, drop / 2, 5.0
    loss, wish, totals = losses(x)
    noise = 1e-13 * (abs(least) + drop)
    for _ in range(_MAX_STEPS if width else 0):
        chances, trials = np.exp(x - totals), np.append(triples.trials[:-1], games)
        real = (triples.trials * chances - triples.counts).ravel() @ rows
        imagined = chances[:, -1] @ own
        weights = trials * np.vstack([chances * np.exp(-totals), chances.prod(axis=0)])
        information = dense((bends.T * weights.ravel()) @ bends)
        information.flat[:: width + 1] += 1e-12 * (information.diagonal() + games)
        right = np.column_stack([real + games * imagined, games * imagined])
        *_, solved, status = lapack.dposv(information, right)
        if status:
            return np.nan
        change, along = -solved.T  # To the fit at this m, and for each unit of log m.
        gain, height = -right[:, 0] @ change, loss + real @ change
        slack = games > _MOST_GAMES and height < drop
        if gain < 1e-11 * games + noise and (slack or abs(height - drop) < 1e-9 * drop + noise):
            break
        if gain < 0.2 * max(loss, 0) + 1e-3 * games and not slack:
            # The height is about a power of m.
            rise, height = max(-right[:, 1] @ along, 1e-300), max(height, 1e-9 * drop)
            growth = np.clip(np.log(drop / height) * height, -2 * rise, 2 * rise) / rise
            change, games = change + growth * along, games * np.exp(growth)
        move = (rows @ change).reshape(2, size)
        longest = max(np.abs(move).max(), 1e-300)
        length, before = min(1, reach / longest), loss + games * wish
        while True:
            loss, wish, totals = losses(x + length * move)
            if length * longest < 0.3 or loss + games * wish <= before:
                break
            length /= 2
        x, reach = x + length * move, max(5.0, 2 * length * longest)
    else:
        if width:
            return np.nan
    return -float(np.logaddexp(*x[:, -1]))
