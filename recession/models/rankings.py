"""The Plackett-Luce model: a ranking is a chain of choices, of each place among the items left.

Items that tie are all chosen from the same field, as Breslow treats ties. The last of a tie for
last place is no choice, so a tie of m there counts (m - 1) / m: two that tie are a draw.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np
from scipy import sparse

from recession.errors import NotApplicableError
from recession.games.games import whole_array
from recession.games.rows import Rankings, Rows, row_name
from recession.models.model import Model
from recession.models.pairings import Inverse, Pairings
from recession.numerics.choices import Choices
from recession.numerics.families import Likelihood
from recession.numerics.shortcuts.constants import constant
from recession.wording import Option


@dataclass(frozen=True, eq=False)
class Links:
    """Each entry of a ranking but the first, joined to its base: who ties with it or is just ahead.

    The bases and entries are positions in `Rankings`. `share` is 1 except in a tie for last.
    """

    entries: np.ndarray
    bases: np.ndarray
    tied: np.ndarray
    nested: np.ndarray
    share: np.ndarray


def link_rankings(rows: Rows, ties: str, present: np.ndarray) -> Links:
    """The links of the rows that are `present`."""
    rankings = rows.rankings
    assert rankings is not None
    (leaders, sizes), event = rankings.places, rankings.event
    own, ends = np.arange(len(event)), rankings.starts[1:][event]
    last, ranked = leaders + sizes == ends, np.isfinite(rankings.ranks)
    if ties == "drop":
        _check_ties_are_last(rows, event[(sizes > 1) & ~last])
        ranked &= ~(last & (sizes > 1))
    tied = ranked & (leaders != own)
    entries = np.flatnonzero(present[event] & (tied | (leaders != rankings.starts[event])))
    bases = np.where(tied, leaders, leaders[leaders - 1])
    nested = ranked & ~tied & (own + 1 < ends)
    share = np.where(tied & last, 1 - 1 / sizes, 1.0)
    return Links(entries, bases[entries], tied[entries], nested[entries], share[entries])


def _check_ties_are_last(rows: Rows, events: np.ndarray) -> None:
    if events.size:
        row = events[0] if rows.other is None else rows.other.index[events[0]]
        raise NotApplicableError(
            f"{row_name(row)} has a tie above the last place, which cannot be dropped from it.",
            *("Use ", Option("ties", "half"), "."),
        )


def link_pairings(rows: Rows, links: Links) -> tuple[Pairings, partial[Inverse]]:
    """A pairing for each link, base first. The way back leads to each ranking's first link."""
    assert rows.rankings is not None
    items, event = rows.rankings.items, rows.rankings.event[links.entries]
    times, size = rows.first_wins[event], len(event)
    pairings = Pairings(
        *(items[links.bases].astype(np.intp), items[links.entries].astype(np.intp)),
        *(times * ~links.tied, constant(0, size), times * links.tied, np.empty((size, 0))),
    )
    first_link = np.full(len(rows), -1)
    first_link[event[::-1]] = np.arange(size)[::-1]
    return pairings, partial(Inverse, first_link, np.zeros(len(rows), dtype=bool))


@dataclass(frozen=True, eq=False, kw_only=True)
class PlackettLuce(Model):
    """Its pairings are the links, each one cell. They decide existence, and are never games."""

    links: Links

    @property
    def rankings(self) -> Rankings:
        assert self.rows.rankings is not None
        return self.rows.rankings

    @cached_property
    def row_of_pairing(self) -> np.ndarray:
        return self.rankings.event[self.links.entries]

    @cached_property
    def likelihood(self) -> Likelihood:
        links, pairings = self.links, self.pairings
        times = pairings.games * links.share
        if self.weights is not None:
            times *= self.weights[self.row_of_pairing]
        family = Choices(times * links.tied, times, links.bases, links.nested)
        return Likelihood(self.advantage(pairings.second, pairings.first), family)

    def reweighted(self, weights: np.ndarray) -> PlackettLuce:
        links = link_rankings(self.rows, self.ties, self.rows.first_wins * weights > 0)
        pairings, invert = link_pairings(self.rows, links)
        return replace(self, pairings=pairings, invert=invert, weights=weights, links=links)

    def row_scores(self, predictor: np.ndarray) -> sparse.csr_array:
        free = np.flatnonzero(np.isfinite(predictor))
        family = self.likelihood.family.take(free)
        assert isinstance(family, Choices)
        at, shape = (self.row_of_pairing[free], free), (len(self.rows), len(self.pairings))
        return sparse.csr_array((family.score(predictor[free]), at), shape=shape)

    def games_fitted_and_fixed(self, free: np.ndarray) -> tuple[float, float]:
        """A ranking is fixed only if all its places are."""
        times, size = self.rows.first_wins, len(self.rows)
        fitted = np.bincount(self.row_of_pairing, free, size) > 0
        used = np.bincount(self.row_of_pairing, minlength=size) > 0
        return times[fitted].sum(), times[used & ~fitted].sum()

    @cached_property
    def records(self) -> np.ndarray:
        """How many rivals each item finished ahead of, level with and behind, over all rankings."""
        rankings = self.rankings
        (leaders, sizes), event = rankings.places, rankings.event
        rivals = (
            rankings.starts[event + 1] - leaders - sizes,
            (sizes - 1) * np.isfinite(rankings.ranks),
            leaders - rankings.starts[event],
        )
        times = self.present.first_wins[event]
        totals = [np.bincount(rankings.items, times * each, self.n_teams) for each in rivals]
        return whole_array(np.column_stack(totals))
