"""Confidence bounds as convex programs: builds them in batches and has them solved.

Geyer's bound is the least value of a contrast over the limiting estimate plus the limiting
constancy space, where the fixed results keep a probability of at least alpha. The profile bound
lets every coefficient move. Both say that the loss may exceed its infimum by a budget.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse

from recession.errors import TooLargeError
from recession.existence.cone import Cone, distinct_rows
from recession.numerics import conic
from recession.numerics.choices import Choices
from recession.numerics.design import Design, dense
from recession.numerics.extreme import Programs, least_values
from recession.numerics.families import Likelihood
from recession.numerics.likeliest import ABSENT, Triples, greatest_logit
from recession.numerics.nullspace import null_space
from recession.progress import progress
from recession.wording import Either, Option

TERM_LIMIT = 100_000_000  # Likelihood terms over all the programs of a request: some minutes.
_ALONE_TERMS = 5000  # The overhead of a program that cannot join a batch, counted in terms.
_BATCH_TERMS = 100_000
_BATCH_TEAMS = 100  # A program with more teams is factorised faster on its own.
_SAMPLE = 32

Selection = np.ndarray | list[int]  # The cells of one program.


class Region:
    """The likelihood around a limiting estimate, over which contrasts are minimised."""

    def __init__(self, cone: Cone, estimate: np.ndarray) -> None:
        self.cone, self.estimate = cone, estimate
        self._geyer_known: dict[bytes, np.ndarray] = {}

    def least(
        self,
        contrasts: Design,
        drop: float,
        profile: bool,
        shift: np.ndarray | None = None,
        limit: float = TERM_LIMIT,
    ) -> np.ndarray:
        """The least value, or -inf, of each contrast plus `shift`, an estimable vector."""
        values = contrasts.dot(self.estimate) + (0 if shift is None else shift @ self.estimate)
        reduced = self.cone.constancy.reduce(contrasts)
        moving = np.flatnonzero((reduced.gains != 0) | reduced.extras.any(axis=1))
        distinct, which, factors = distinct_rows(reduced.take(moving))
        if not profile:
            values[moving] += factors * self._geyer(distinct, drop, limit)[which]
            return values
        row_of = np.full(len(contrasts), -1)
        row_of[moving] = which
        job = _Job(self._all_cells, contrasts, drop, shift, self.cone, self._least_losses)
        return values + job.solve(
            lambda k: self._profile_cells(contrasts, k, distinct, row_of[k]), limit
        )

    def greatest_logits(
        self, one: Design, two: Design, drop: float, profile: bool, limit: float = TERM_LIMIT
    ) -> np.ndarray:
        """Of outcomes whose log odds against their two rivals are these rows; nan on failure.

        Every event must have two cells, as in Davidson's model.
        """
        cone, count, cells = self.cone, len(one), self._all_cells
        if count * (len(cells) + _ALONE_TERMS) > limit:
            raise _too_many(count, limit)
        family, both = cells.family, one.above(two)
        assert isinstance(family, Choices)
        assert cells.offset is not None
        reduced = cone.constancy.reduce(both).matrix()
        real = (cells if profile else self._reduced_cells).design.matrix()
        rows = sparse.vstack([real, -(both.matrix() if profile else reduced)], "csr")
        offsets, values = np.append(cells.offset, -both.dot(self.estimate)), np.full(count, np.inf)
        with progress("Solving for bounds", count) as advance:
            for k in range(count):
                binding, unbounded = cone.held(reduced[[k, count + k]])
                if not unbounded.all():
                    alive = np.append(cone.linearity.free, np.tile(~unbounded[:, None], count))
                    alive[cone.fixed[binding]] = True
                    moving = np.flatnonzero(alive[: len(cells)]) if profile else cone.fixed[binding]
                    own = 2 * np.unique(moving // 2) + np.arange(2)[:, None]
                    at = np.column_stack([own, len(cells) + np.array([k, count + k])])
                    part = rows[at.ravel()]
                    part.data *= np.repeat(alive[at].ravel(), np.diff(part.indptr))
                    part.eliminate_zeros()
                    triples = Triples(
                        part,
                        np.where(alive[at], offsets[at], ABSENT),
                        np.pad(family.count[own], ((0, 0), (0, 1))),
                        np.append(family.exposure[own[0]], 0),
                    )
                    values[k] = greatest_logit(triples, self._least_losses[own].sum(), drop)
                advance(1)
        return values

    def _geyer(self, distinct: Design, drop: float, limit: float) -> np.ndarray:
        # Searches over a mix of two contrasts ask for the same programs again and again.
        key = b"".join(
            np.asarray(a).tobytes()
            for a in (distinct.first, distinct.second, distinct.extras, drop)
        )
        if key not in self._geyer_known:
            found = self._geyer_alone(distinct, drop)
            if (rest := np.flatnonzero(np.isnan(found))).size:
                rows = distinct.take(rest)
                job = _Job(self._reduced_cells, rows, drop, None, self.cone, self._least_losses)
                found[rest] = job.solve(lambda k: self._geyer_cells(rows, k), limit)
            self._geyer_known = dict([*list(self._geyer_known.items())[-3:], (key, found)])
        return self._geyer_known[key]

    def _geyer_alone(self, distinct: Design, drop: float) -> np.ndarray:
        """The rows of `Cone.alone`, each as a league of two, in one batch; nan for the others."""
        cone, (coordinate, bounded) = self.cone, self.cone.alone(distinct)
        found, rows = np.where((coordinate < 0) | bounded, np.nan, -np.inf), np.flatnonzero(bounded)
        if rows.size and cone.likelihood.family.events is None:
            entries, size = sparse.coo_array(cone.reduced.extras[:, coordinate[rows]]), len(rows)
            owner, chosen = entries.col.astype(np.intp), cone.fixed[entries.row]
            design = replace(Design.of_pairs(2 * size, owner, owner + size), gain=entries.data)
            assert self._all_cells.offset is not None
            family, offset = cone.likelihood.family.take(chosen), self._all_cells.offset[chosen]
            signs = distinct.extras[rows, coordinate[rows]]
            found[rows] = least_values(
                Programs(
                    Likelihood(design, family, offset),
                    np.append(signs, -signs),
                    owner,
                    np.tile(np.arange(size), 2),
                    np.ones(len(chosen), dtype=bool),
                    np.zeros(size),
                    drop,
                )
            )
        return found

    @cached_property
    def _all_cells(self) -> Likelihood:
        cells = self.cone.likelihood
        return Likelihood(cells.design, cells.family, cells.predictor(self.estimate))

    @cached_property
    def _least_losses(self) -> np.ndarray:
        losses, free = np.zeros(len(self.cone.likelihood)), self.cone.free_likelihood
        losses[self.cone.free] = free.family.loss(free.predictor(self.estimate))
        return losses

    @cached_property
    def _reduced_cells(self) -> Likelihood:
        """The likelihood on the limiting constancy space, where no free cell moves."""
        design = self.cone.constancy.reduce(self._all_cells.design, keep_sparse=True)
        return replace(self._all_cells, design=design)

    def _geyer_cells(self, distinct: Design, k: int) -> Selection | None:
        """The binding fixed cells, and the free cells of their events."""
        binding, events = self.cone.binding(distinct, k), self.cone.likelihood.family.events
        if binding is None:
            return None
        fixed, free = self.cone.fixed[binding], self.cone.free
        return (
            fixed
            if events is None
            else np.append(fixed, free[np.isin(events[free], events[fixed])])
        )

    def _profile_cells(
        self, contrasts: Design, k: int, distinct: Design, row: int
    ) -> Selection | None:
        """The binding fixed cells, and the free cells that can answer to them."""
        cone, design = self.cone, self.cone.likelihood.design
        binding = cone.binding(distinct, row) if row >= 0 else []
        if binding is None:
            return None
        fixed = cone.fixed[binding]
        if design.n_extras:
            return np.concatenate([fixed, cone.free])
        teams = np.concatenate(
            [design.first[fixed], design.second[fixed], contrasts.first[k : k + 1]]
        )
        parts = [self._free_by_component[c] for c in np.unique(cone.constancy.labels[teams])]
        return np.concatenate([fixed, *parts])

    @cached_property
    def _free_by_component(self) -> list[np.ndarray]:
        null = self.cone.constancy
        labels = null.labels[self.cone.free_likelihood.design.first]
        ends = np.cumsum(np.bincount(labels, minlength=null.n_components))
        return np.split(self.cone.free[np.argsort(labels, kind="stable")], ends[:-1])


@dataclass(frozen=True)
class _Job:
    """One program for each contrast, each on some of `cells`, whose coefficients start at 0."""

    cells: Likelihood
    contrasts: Design
    drop: float
    shift: np.ndarray | None
    cone: Cone
    least_losses: np.ndarray

    def solve(self, select: Callable[[int], Selection | None], limit: float) -> np.ndarray:
        """`select` gives a program's cells, or None where its contrast has no least value."""
        count = len(self.contrasts)
        sample = np.unique(np.linspace(0, count - 1, min(count, _SAMPLE)).astype(int)).tolist()
        allowance = limit * len(sample) / max(count, 1)
        for k in sample:
            allowance -= self._terms(select(k))
            if allowance < 0:
                raise _too_many(count, limit)
        values = np.full(count, -np.inf)
        with progress("Solving for bounds", count) as advance:
            for batch in self._batches(select):
                values[list(batch)] = self._solve_batch(batch)
                advance(len(batch))
        return values

    def _alone(self, cells: Selection) -> bool:
        design = self.cells.design
        if design.n_extras:
            return True
        return (
            len(cells) > _BATCH_TEAMS
            and len(np.union1d(design.first[cells], design.second[cells])) > _BATCH_TEAMS
        )

    def _terms(self, cells: Selection | None) -> int:
        if cells is None:
            return 1 if self.cone.condensation else _ALONE_TERMS
        return len(cells) + _ALONE_TERMS * self._alone(cells)

    def _batches(self, select: Callable[[int], Selection | None]) -> Iterator[dict[int, Selection]]:
        batch, terms = {}, 0
        for k in range(len(self.contrasts)):
            cells = select(k)
            if cells is None:
                continue
            if self._alone(cells):
                yield {k: cells}
                continue
            batch[k] = cells
            terms += len(cells)
            if terms > _BATCH_TERMS:
                yield batch
                batch, terms = {}, 0
        if batch:
            yield batch

    def _solve_batch(self, batch: dict[int, Selection]) -> np.ndarray:
        programs = self._programs(batch)
        if not programs.contrast.any():
            return np.zeros(len(batch))
        values = least_values(programs)
        for at, (k, cells) in enumerate(batch.items()) if np.isnan(values).any() else ():
            if np.isnan(values[at]):
                alone = len(batch) == 1
                values[at] = (
                    conic.least_value(programs) if alone else self._solve_batch({k: cells})[0]
                )
        return values

    def _programs(self, batch: dict[int, Selection]) -> Programs:
        owner = np.repeat(np.arange(len(batch)), [len(cells) for cells in batch.values()])
        chosen = np.concatenate(list(batch.values()))
        chosen = np.sort(owner * len(self.cells) + chosen) % len(self.cells)  # Events stay whole.
        contrasts = self.contrasts.take(np.array(list(batch)))
        design, contrast, column_owner = self._own_teams(chosen, owner, contrasts)
        if design.n_extras:
            used = np.flatnonzero(abs(design.extras).sum(axis=0))
            kept = used[null_space(design.with_extras(used)).kept]
            design = design.with_extras(kept)
            if len(design) * len(kept) <= _BATCH_TERMS:
                design = replace(design, extras=dense(design.extras))
            contrast = np.append(contrast, dense(contrasts.extras)[0, kept])
            column_owner = np.zeros(design.width, dtype=np.intp)
        assert self.cells.offset is not None
        cells = Likelihood(design, self.cells.family.take(chosen, owner), self.cells.offset[chosen])
        fixed = ~self.cone.linearity.free[chosen]
        least = np.bincount(owner, self.least_losses[chosen], len(batch))
        return Programs(cells, contrast, owner, column_owner, fixed, least, self.drop)

    def _own_teams(
        self, chosen: np.ndarray, owner: np.ndarray, contrasts: Design
    ) -> tuple[Design, np.ndarray, np.ndarray]:
        """Give each program its own copy of its teams: the design, contrast and owner on those."""
        design = self.cells.design.take(chosen)
        size = design.n_teams
        if not size:
            return design, np.zeros(0), np.zeros(0, dtype=np.intp)
        own = np.arange(len(contrasts))
        ends = [owner * size + design.first, owner * size + design.second]
        ends += [own * size + contrasts.first, own * size + contrasts.second]
        nodes, places = np.unique(np.concatenate(ends), return_inverse=True)
        first, second, plus, minus = np.split(places, np.cumsum([len(end) for end in ends[:-1]]))
        contrasts = replace(contrasts, n_teams=len(nodes), first=plus, second=minus)
        contrast = contrasts.totals(np.ones(len(contrasts)))
        if self.shift is not None:
            contrast += self.shift[nodes % size]
        design = replace(design, n_teams=len(nodes), first=first, second=second)
        return design, contrast, nodes // size


def _too_many(count: int, limit: float) -> TooLargeError:
    return TooLargeError(
        f"These {count:,} bounds would take programs of more than {limit:,.0f} terms in all.",
        *("Narrow the request to chosen teams (", Option("teams"), "), or ask for "),
        *("single pairs with ", Either("contrast or predict.", "`recession predict`.")),
    )
