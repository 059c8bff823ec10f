"""What the recession cone says of a contrast: its sign, and the fixed cells that hold it back."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from recession.errors import SolverError
from recession.existence.graph import Condensation
from recession.existence.linearity import Linearity
from recession.numerics.design import Design
from recession.numerics.families import Likelihood
from recession.numerics.highs import solve_linearity
from recession.numerics.nullspace import NullSpace, null_space
from recession.progress import progress


class Cone:
    """The recession cone of some cells, in the coordinates of the limiting null space."""

    def __init__(self, cells: Likelihood, verdict: Linearity) -> None:
        self.likelihood, self.linearity = cells, verdict
        self.free, self.fixed = np.flatnonzero(verdict.free), np.flatnonzero(~verdict.free)
        self.free_likelihood = cells.take(self.free)
        if verdict.method == "graph":
            self.free_likelihood.design.network.know_labels(verdict.components)
        self._solved: dict[bytes, tuple[np.ndarray, np.ndarray]] = {}

    @cached_property
    def constancy(self) -> NullSpace:
        """The limiting model's constancy space."""
        null, rank = null_space(self.free_likelihood.design), self.linearity.rank
        if rank is not None and rank != null.rank:
            raise SolverError(
                f"The free results have the rank {rank:,} as written, but {null.rank:,} in "
                "floating point: some covariate nearly repeats other terms.",
                "Subtract a round number from it, or leave it out.",
            )
        return null

    @cached_property
    def original_constancy(self) -> NullSpace:
        """The original model's constancy space."""
        return null_space(self.likelihood.design) if self.fixed.size else self.constancy

    @cached_property
    def reduced(self) -> Design:
        """The fixed cells' rows on the null space."""
        return self.constancy.reduce(self.likelihood.design.take(self.fixed), keep_sparse=True)

    @cached_property
    def condensation(self) -> Condensation | None:
        """Where only the teams' components recede, the cone is this graph, and needs no LP."""
        reduced = self.reduced
        if not reduced.n_teams or reduced.extras.any():
            return None
        side = self.likelihood.family.side[self.fixed]
        return Condensation.between_components(np.arange(reduced.n_teams), reduced, side)

    def signs(self, contrasts: Design) -> np.ndarray:
        """0 for a finite contrast, 1 or -1 for an infinite one, nan for one not identified."""
        reduced = self.constancy.reduce(contrasts)
        signs, has_extras = np.zeros(len(reduced)), reduced.extras.any(axis=1)
        moving = np.flatnonzero((reduced.gains != 0) | has_extras)
        if not moving.size:
            return signs
        if self.condensation is not None:
            pairs = reduced.take(moving)
            signs[moving] = self.condensation.relation(pairs.first, pairs.second) * np.sign(
                pairs.gains
            )
            return np.where(has_extras, np.nan, signs)
        # The direction lies inside the cone, so a contrast can keep only the sign it has there.
        guesses = np.where(contrasts.dot(self.linearity.direction.astype(float))[moving] < 0, -1, 1)
        # What the schedule itself cannot show needs no program.
        shown = ~self.original_constancy.sees(contrasts.take(moving))
        signs[moving] = np.nan
        moving, guesses = moving[shown], guesses[shown]
        distinct, which, _ = distinct_rows(reduced.take(moving).scaled(guesses))
        coordinate, bounded = self.alone(distinct)
        with progress("Classifying contrasts", int((coordinate < 0).sum())) as advance:
            for k in np.flatnonzero(coordinate < 0).tolist():
                bounded[k] = self.binding(distinct, k) is not None
                advance(1)
        signs[moving] = np.where(bounded[which], guesses, np.nan)
        return signs

    def alone(self, rows: Design) -> tuple[np.ndarray, np.ndarray]:
        """Reduced rows that need no program, such as the dummy of a level without events.

        Each has one coordinate, which no fixed cell shares with another. Gives that coordinate, or
        -1 for any other row, and whether the row cannot fall without end.
        """
        if rows.n_teams or not rows.n_extras or not self.fixed.size:
            return np.full(len(rows), -1), np.zeros(len(rows), dtype=bool)
        matrix, used = self._constraints[0], rows.extras != 0
        parts, coordinate = self._blocks[matrix.shape[0] :], used.argmax(axis=1)
        single = (used.sum(axis=1) == 1) & (np.bincount(parts)[parts[coordinate]] == 1)
        pulls = matrix.sum(axis=0)[coordinate] * rows.extras[np.arange(len(rows)), coordinate]
        return np.where(single, coordinate, -1), single & (pulls > 0)

    def binding(self, rows: Design, k: int) -> np.ndarray | list[int] | None:
        """The fixed cells that cannot go to infinity while a contrast stays put.

        The contrast is row k of `distinct_rows`. The answer holds positions in `fixed`, or is None
        where the contrast can fall without end. Leaving the other cells out of the contrast's
        program does not change the least value, and makes it attained.
        """
        if self.condensation is not None:
            if rows.n_extras and rows.extras[k].any():
                return None
            return self.condensation.between(int(rows.first[k]), int(rows.second[k])) or None
        cells, falls = self.held(-rows.take(np.array([k])).matrix())
        return None if falls[0] else cells

    def held(self, rows: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """The same while none of some reduced rows falls, and whether each can rise without end."""
        key = rows.indptr.tobytes() + rows.indices.tobytes() + rows.data.tobytes()
        if not self.fixed.size and not rows.nnz:
            return self.fixed, np.zeros(rows.shape[0], dtype=bool)
        if key not in self._solved:
            self._solved[key] = self._held_by_program(rows)
        return self._solved[key]

    def _held_by_program(self, rows: sparse.csr_array) -> tuple[np.ndarray, np.ndarray]:
        """Cells that share no coordinate with the rows, even through others, can all recede."""
        matrix, which = self._constraints
        of_row, of_column = np.split(self._blocks, [matrix.shape[0]])
        near = np.flatnonzero(np.isin(of_row, of_column[rows.indices]))
        stacked = sparse.vstack([matrix[near], rows], format="csr")
        columns = np.unique(stacked.indices)
        if len(columns) <= 1:  # Then all move, or none does.
            strict = (np.diff(stacked.indptr) > 0) & (len(set(np.sign(stacked.data))) == 1)
        else:
            strict = solve_linearity(stacked[:, columns], np.ones(stacked.shape[0], dtype=int))[0]
        return np.flatnonzero(np.isin(which, near[~strict[: len(near)]])), strict[len(near) :]

    @cached_property
    def _blocks(self) -> np.ndarray:
        """The connected part of each distinct constraint, and then of each coordinate."""
        matrix = self._constraints[0]
        graph = sparse.block_array([[None, matrix], [matrix.T, None]], format="csr")
        return csgraph.connected_components(graph, directed=False)[1]

    @cached_property
    def _constraints(self) -> tuple[sparse.csr_array, np.ndarray]:
        rows = self.reduced.scaled(self.likelihood.family.side[self.fixed])
        if not sparse.issparse(rows.extras):
            distinct, which, _ = distinct_rows(rows)
            return distinct.matrix(), which
        matrix = rows.scaled(1 / abs(rows.extras).max(axis=1).toarray().ravel()).matrix()
        # Rows with the same three random sums are the same row.
        sums = matrix.sorted_indices() @ np.random.default_rng(0).random((rows.n_extras, 3))
        _, leaders, which = np.unique(sums, return_index=True, return_inverse=True, axis=0)
        return matrix[leaders], which.ravel()


def distinct_rows(rows: Design) -> tuple[Design, np.ndarray, np.ndarray]:
    """Rows up to a positive factor, then each row's place among them, and its factor.

    No row may be zero. A distinct row has the gain 1, unless no team counts in it.
    """
    gains = rows.gains
    factors = np.where(gains != 0, np.abs(gains), np.abs(rows.extras).max(axis=1, initial=0))
    first = np.where(gains < 0, rows.second, rows.first) * (gains != 0)
    second = np.where(gains < 0, rows.first, rows.second) * (gains != 0)
    extras = rows.extras / factors[:, None] + 0.0
    keys = first * rows.n_teams + second
    if rows.n_extras:
        # Rows equal but for rounding should match.
        mantissas, exponents = np.frexp(extras[:, extras.any(axis=0)])
        keys = np.column_stack([keys, np.ldexp(np.rint(mantissas * 2**44), exponents - 44)]) + 0.0
        keys = np.ascontiguousarray(keys).view(f"V{keys.itemsize * keys.shape[1]}").ravel()
    _, leaders, which = np.unique(keys, return_index=True, return_inverse=True)
    distinct = Design(rows.n_teams, first, second, extras, (gains != 0) * 1.0).take(leaders)
    return distinct, which.ravel(), factors
