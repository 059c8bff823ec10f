"""`Diagnosis`: the questions that a verdict on existence answers."""

from __future__ import annotations

from collections.abc import Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from scipy import sparse

from recession.display import Block, Displayed
from recession.existence.cone import Cone
from recession.existence.explain import explain
from recession.existence.fragility import fragile_games
from recession.existence.groups import Groups, comparable_sets, find_groups
from recession.existence.repair import repair
from recession.existence.timeline import estimable_from, timeline
from recession.existence.verify import verify
from recession.games.games import Games, whole, whole_array
from recession.models.model import OUTCOMES, Model
from recession.numerics.threads import one_thread
from recession.results import copied, sealed

if TYPE_CHECKING:
    import networkx as nx


@sealed
@dataclass(frozen=True, eq=False, repr=False)
class Constancy(Displayed):
    """Bases of the directions along which the likelihood does not change.

    Each is a SciPy sparse array with a row for each basis vector, and a column for each entry of
    `Diagnosis.direction`.

    Attributes
    ----------
    original : sparse array
        For the model itself: without covariates, the indicator of each set of teams that met.
    limiting : sparse array
        For the limiting model: without covariates, the indicator of each group.

    Examples
    --------
    >>> import recession as rc
    >>> rc.diagnose(rc.example("league")).constancy
    Constancy spaces of dimension 1 (original) and 3 (limiting), in 8 coefficients.
    """

    original: sparse.csr_array
    limiting: sparse.csr_array

    def _blocks(self) -> Iterable[Block]:
        yield (
            f"Constancy spaces of dimension {self.original.shape[0]:,} (original) and "
            f"{self.limiting.shape[0]:,} (limiting), in {self.original.shape[1]:,} coefficients."
        )


@dataclass(frozen=True, eq=False)
class Existence:
    """A diagnosis as arrays, for the floors above."""

    model: Model
    cone: Cone

    @cached_property
    def groups(self) -> Groups:
        return find_groups(self.model, self.cone)

    @cached_property
    def free(self) -> np.ndarray:
        """For each pairing, whether the limiting model keeps more than one of its outcomes."""
        return self.model.free_pairings(self.cone.linearity.free)

    @cached_property
    def games_fitted_and_fixed(self) -> tuple[float, float]:
        return self.model.games_fitted_and_fixed(self.cone.linearity.free)


@one_thread
@dataclass(frozen=True, eq=False, repr=False)
class Diagnosis(Displayed):
    """What the results do and do not determine. Made by `diagnose`.

    Examples
    --------
    >>> import recession as rc
    >>> d = rc.diagnose(rc.Games.from_results(["A", "B", "C"], ["B", "C", "B"]))
    >>> d.mle_exists, d.groups
    (False, (('A',), ('B', 'C')))
    """

    _existence: Existence

    @property
    def games(self) -> Games:
        """The games that were diagnosed."""
        return self._existence.model.games

    @property
    def ties(self) -> str:
        """How the model treats draws."""
        return self._existence.model.ties

    @property
    def home(self) -> bool:
        """Whether the model has a home advantage."""
        return self._existence.model.home

    @property
    def covariates(self) -> tuple[str, ...]:
        """The model's covariates."""
        return self._existence.model.covariates

    @property
    def method(self) -> str:
        """What settled the verdict: "graph", "newton" (a fit's own weights), "lp" or "exact"."""
        return self._existence.cone.linearity.method

    @property
    def mle_exists(self) -> bool:
        """Whether the likelihood has a maximum: no result is fixed and no outcome ruled out."""
        return not self._existence.cone.fixed.size

    @property
    def identifiable(self) -> bool:
        """False where some teams never met, even through others, or a term is aliased."""
        model, constancy = self._existence.model, self._existence.cone.original_constancy
        return not (
            comparable_sets(model, constancy).any() or constancy.sees(model.term_rows).any()
        )

    @cached_property
    def groups(self) -> tuple[tuple[Hashable, ...], ...]:
        """The sets of teams whose differences are finite and estimable, highest level first."""
        labels, order = self.games.teams, np.argsort(self._existence.groups.of_team, kind="stable")
        teams = [labels[i] for i in order.tolist()]
        ends = np.cumsum(self._existence.groups.sizes).tolist()
        return tuple(tuple(teams[a:b]) for a, b in zip([0, *ends[:-1]], ends, strict=True))

    @property
    def levels(self) -> tuple[int, ...]:
        """Each group's level, from 0. A higher level alone does not make two groups comparable."""
        return tuple(self._existence.groups.levels.tolist())

    @property
    def main_group(self) -> tuple[Hashable, ...]:
        """The group with most teams; then most games, highest in the win graph and first name."""
        return self.groups[self._existence.groups.main]

    @property
    def n_free(self) -> float:
        """The number of games that the limiting model fits."""
        return whole(self._existence.games_fitted_and_fixed[0])

    @property
    def n_fixed(self) -> float:
        """The number of games that are fixed at their results; of rankings, those wholly fixed."""
        return whole(self._existence.games_fitted_and_fixed[1])

    @cached_property
    def explanation(self) -> str:
        """The verdict and its causes in plain words, a sentence or two to a line."""
        return "\n".join(
            explain(self._existence.model, self._existence.cone, self._existence.groups)
        )

    @copied
    def direction(self) -> pd.Series:
        """A generic direction of recession, over the teams and then any other coefficients.

        Along it every fixed result grows more likely and no free one changes (Geyer, section 6).
        It is zero where the estimate exists, and whole with the methods "graph" and "exact".
        """
        return direction_series(self._existence.cone, self._existence.model.names)

    @property
    def gdor(self) -> pd.Series:
        """`direction`, under the abbreviation that Geyer uses."""
        return self.direction

    @copied
    def weights(self) -> np.ndarray:
        """The certificate that the free rows are free: one weight for each row of `linearity`.

        The design's rows, so weighted, add up to zero. A weight is positive where the first team
        won every game of a free row, negative where it lost every one, and zero on fixed rows.
        With Davidson there are two a row, for the outcomes other than the commonest.
        """
        return self._existence.cone.linearity.weights()

    @copied
    def linearity(self) -> pd.DataFrame:
        """A row for each pairing: `first`, `second`, `games` and `free` (Geyer, section 5).

        Pairings are split by `home_team` and by each covariate where the model has them. With
        Davidson, `possible` lists the first team's outcomes that the limiting model keeps, and a
        row is free if there are two or more.
        """
        model = self._existence.model
        frame = model.frame(np.arange(len(model.pairings)))
        frame["free"] = self._existence.free
        if model.davidson:
            possible = model.possible(self._existence.cone.linearity.free).tolist()
            frame["possible"] = [
                tuple(o for o, kept in zip(OUTCOMES, row, strict=True) if kept) for row in possible
            ]
        return frame

    @cached_property
    def constancy(self) -> Constancy:
        """Bases of both constancy spaces (Geyer, section 8)."""
        return Constancy(
            self._existence.cone.original_constancy.basis(), self._existence.cone.constancy.basis()
        )

    def verify(self, direction: Any = None, weights: Any = None) -> bool:
        """Check `direction` and `weights`, or ones given in their place, by independent code.

        Parameters
        ----------
        direction : array, optional
            A value for each coefficient, in the order of `direction`.
        weights : array, optional
            As `weights` has them.

        Returns
        -------
        bool
            True where the two together prove the linearity. Weights count only where the least of
            them far exceeds the correction that would balance them exactly, rounding included.

        Raises
        ------
        ValueError
            Where a certificate holds text. One of the wrong length is merely no proof.

        Examples
        --------
        >>> import recession as rc
        >>> d = rc.diagnose(rc.example("league"))
        >>> d.verify(), d.verify(direction=[1, 0, 0, 0, 0, 0, 0, 0])
        (True, False)
        """
        direction = self.direction if direction is None else direction
        return verify_cone(
            self._existence.cone, direction, self.weights if weights is None else weights
        )

    def win_graph(self) -> nx.DiGraph:
        """An arrow from each winner to each team it beat, weighted by the wins.

        A draw adds a half each way unless draws are dropped. A ranking gives arrows between
        neighbours only, and a game of lineups from each winner to each loser.

        Returns
        -------
        networkx.DiGraph
            Nodes carry `group` and `level`.

        Examples
        --------
        >>> import recession as rc
        >>> rc.diagnose(rc.example("league")).win_graph()["ants"]["cows"]
        {'weight': 2}
        """
        import networkx as nx

        teams, groups = self.games.teams, self._existence.groups
        graph = nx.DiGraph()
        for team, group in zip(teams, groups.of_team.tolist(), strict=True):
            graph.add_node(team, group=group, level=int(groups.levels[group]))
        graph.add_weighted_edges_from(
            (teams[a], teams[b], wins) for a, b, wins in self._wins(np.arange(len(teams)))
        )
        return graph

    def group_graph(self) -> nx.DiGraph:
        """The win graph with each group as one node, numbered as in `groups`.

        Returns
        -------
        networkx.DiGraph
            Nodes carry `teams` and `level`. Where the graph decides existence, it has no cycle.

        Examples
        --------
        >>> import recession as rc
        >>> sorted(rc.diagnose(rc.example("league")).group_graph().edges)
        [(0, 1), (0, 2), (1, 2)]
        """
        import networkx as nx

        graph = nx.DiGraph()
        for group, (teams, level) in enumerate(zip(self.groups, self.levels, strict=True)):
            graph.add_node(group, teams=teams, level=level)
        graph.add_weighted_edges_from(self._wins(self._existence.groups.of_team))
        return graph

    def repair(self) -> pd.DataFrame:
        """The fewest further results, `winner` and `loser`, that would make all teams one group.

        The estimate would then exist and be identifiable. Among sets of that size (Eswaran and
        Tarjan's bound), rematches come first, then the weaker side's best record against the
        stronger side's worst. Like `fragile_games` and `timeline`, this reads the win graph, and
        warns if the model has terms for which that does not decide.

        Returns
        -------
        DataFrame
            A row for each result; none where all teams are one group already.

        Raises
        ------
        NotApplicableError
            For lineups and team covariates.

        Examples
        --------
        >>> import recession as rc
        >>> rc.diagnose(rc.example("league")).repair()
            winner loser
        0  gerbils  ants
        """
        return repair(self._existence.model)

    def fragile_games(self, group: Hashable | None = None) -> pd.DataFrame:
        """The single games without which the estimate would not exist: `winner`, `loser`, `drawn`.

        Where it does not exist anyway, the games without which a group would split. For a draw,
        `winner` is the side that needs its half of a win. Found by Lengauer and Tarjan's method.

        Parameters
        ----------
        group : team, optional
            Look only inside this team's group. By default, inside all.

        Returns
        -------
        DataFrame
            A row for each such game.

        Raises
        ------
        InputError
            Where `group` is no team.
        NotApplicableError
            For rankings, lineups and team covariates.

        Examples
        --------
        >>> import recession as rc
        >>> rc.diagnose(rc.example("league")).fragile_games("hogs")
            winner    loser  drawn
        0  gerbils     hogs  False
        1     hogs  gerbils  False
        """
        return fragile_games(self._existence.model, group)

    def timeline(self) -> pd.DataFrame:
        """A row for each day of play: `date`, `teams`, `groups`, `mle_exists`, `identifiable`.

        Returns
        -------
        DataFrame
            Each row describes the games up to the end of its day, among the teams seen by then.

        Raises
        ------
        InputError
            Where the games have no dates.

        Examples
        --------
        >>> import recession as rc
        >>> rc.diagnose(rc.simulate_season([0, 0, 0, 0], rng=1)).timeline()["teams"].max().item()
        4
        """
        return timeline(self._existence.model)

    def estimable_from(self) -> pd.Timestamp | None:
        """The date from which the estimate exists and is identifiable for all teams.

        Returns
        -------
        Timestamp or None
            None where that day never comes.

        Raises
        ------
        InputError
            Where the games have no dates.

        Examples
        --------
        >>> import recession as rc
        >>> print(rc.diagnose(rc.simulate_season([9, 0, 0], rng=1)).estimable_from())
        None
        """
        return estimable_from(self._existence.model)

    def _wins(self, nodes: np.ndarray) -> Iterable[tuple[int, int, float]]:
        """The wins of one node over another, where each team belongs to one of `nodes`."""
        model = self._existence.model
        halves = model.pairings.draws / 2
        wins = model.between_teams(
            model.pairings.first_wins + halves, model.pairings.second_wins + halves
        ).tocoo()
        totals = sparse.coo_array((wins.data, (nodes[wins.row], nodes[wins.col])), wins.shape)
        totals.sum_duplicates()
        kept = (totals.data > 0) & (totals.row != totals.col)
        columns = totals.row[kept], totals.col[kept], whole_array(totals.data[kept])
        return zip(*(column.tolist() for column in columns), strict=True)

    def _blocks(self) -> Iterable[Block]:
        return self.explanation.split("\n")


def existence_of(diagnosis: Diagnosis) -> Existence:
    return diagnosis._existence  # noqa: SLF001


def direction_series(cone: Cone, names: pd.Index) -> pd.Series:
    """A cone's direction with its coefficients' names, as integers where it is whole."""
    direction = cone.linearity.direction
    if cone.linearity.method in ("graph", "exact") and abs(direction).max(initial=0) < 2**53:
        direction = direction.astype(np.int64)
    return pd.Series(direction, index=names, name="direction", dtype=direction.dtype)


def verify_cone(cone: Cone, direction: Any, weights: Any) -> bool:
    """Hand a cone's definition and two certificates to the checker."""
    cells = cone.likelihood
    return verify(cells.design.matrix(), cells.family.side, cone.linearity.free, direction, weights)
