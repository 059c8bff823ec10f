"""`Subtractivity`: what `subtractivity_test` and `scheffe_test` return."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recession.arguments import check_whole
from recession.display import Block, Column, Displayed, Table
from recession.errors import NotApplicableError
from recession.games.labels import locate
from recession.inference.goodness.resampling import never_varies
from recession.inference.goodness.residuals import rank_two, skew
from recession.inference.goodness.triads import Triads
from recession.inference.goodness.verdicts import LEVEL, cycle, deviance_name, p_is, verdict
from recession.numerics.threads import one_thread
from recession.results import TestResult, copied, sealed
from recession.wording import counted, listed, number

NAMES = {
    "chi_square": "chi-square",
    "largest": "largest singular value",
    "standardized": "standardized largest value",
    "deviance": "deviance",
}
NULL_COLUMNS = [*NAMES, "triad"]


@one_thread
@sealed
@dataclass(frozen=True, eq=False, repr=False)
class Subtractivity(Displayed):
    """Tests of whether differences of one score for each team explain the comparisons.

    A test that does not apply has the p-value `nan`, and its `method` says why.

    Attributes
    ----------
    chi_square : TestResult
        The sum of the squared residuals, or Scheffe's F where the variance is estimated.
    largest : TestResult
        The largest singular value of the residuals, which looks for one cyclic pattern.
    standardized : TestResult
        The same over the root of the sum of squares, which overdispersion does not change.
    deviance : TestResult
        The likelihood ratio statistic G-squared, of the decisive games that were used.
    method : {"conditional", "bootstrap", "cluster", "kuriki", "scheffe"}
    main_effects : Series
        Each team's score, centred: log odds, or on the scale of the arcsines or the preferences.
    residuals : DataFrame
        Skew-symmetric: how much better the row did against the column than the scores explain.
        Pearson residuals, or the interactions of Scheffe's model; 0 for teams that never met.
    null_values : DataFrame
        A row for each resample, and a column for each test and for the largest `triad` contrast.
    kuriki : Subtractivity or None
        Beside resampled tests of a balanced schedule, the tests as Kuriki published them.
    teams, left_out : tuple
        The teams that were used, and the others.
    n_games : int
        The games, or graded comparisons, that were used.
    notes : tuple of str
        What was left out and why, and any caution.

    Examples
    --------
    >>> import recession as rc
    >>> s = rc.subtractivity_test(rc.example("central-1997"), rng=0)
    >>> round(s.largest.statistic, 2), s.largest.pvalue, s.n_triads
    (3.89, 0.069, 20)
    """

    chi_square: TestResult
    largest: TestResult
    standardized: TestResult
    deviance: TestResult
    method: str
    main_effects: pd.Series
    residuals: pd.DataFrame
    null_values: pd.DataFrame
    kuriki: Subtractivity | None
    teams: tuple[Hashable, ...]
    left_out: tuple[Hashable, ...]
    n_games: int
    notes: tuple[str, ...]
    _triads: Triads
    _ahead: np.ndarray  # For each pair of `_triads`, 1 where the first team came out ahead.
    _triad_pvalues: Callable[[np.ndarray], np.ndarray]
    _has_draws: bool
    _n_clusters: int | None = None

    @property
    def n_triads(self) -> int:
        """The number of sets of three teams that all met."""
        return len(self._triads)

    @copied
    def singular_values(self) -> np.ndarray:
        """Of `residuals`, largest first. Each comes twice in the matrix, and once here."""
        size = len(self.teams)
        # Interactions add up to zero along each row, which costs the matrix one dimension.
        count = (size - 1) // 2 if self.method in ("kuriki", "scheffe") else size // 2
        return np.linalg.svd(self.residuals.to_numpy(), compute_uv=False)[: 2 * count : 2]

    @copied
    def coordinates(self) -> pd.DataFrame:
        """Each team's `x` and `y` in the rank-two picture of the residuals (Kuriki, Figure I).

        A team does better than expected against those that lie counterclockwise from it.
        """
        return pd.DataFrame(rank_two(self.residuals.to_numpy()), self.residuals.index, ["x", "y"])

    @copied
    def triads(self) -> pd.DataFrame:
        """Every triad that was played, the strongest cycle of residuals first.

        `first` did better than expected against `second`, that against `third`, and that against
        `first`. `contrast` is the sum of those residuals over sqrt(3). `pvalue` allows for having
        searched all the triads, both ways round.
        """
        return self.strongest_triads(self.n_triads)

    def triangle_area(self, first: Any, second: Any, third: Any) -> float:
        """The area of three teams' triangle in `coordinates`, positive if counterclockwise.

        Times 2 / sqrt(3), it is the rank-two approximation to their contrast in `triads`.

        Parameters
        ----------
        first, second, third : labels
            Three teams, in the order in which to go round.

        Returns
        -------
        float

        Raises
        ------
        NotApplicableError
            If one of the teams was left out of the test.

        Examples
        --------
        >>> import recession as rc
        >>> s = rc.subtractivity_test(rc.example("central-1997"), method="kuriki")
        >>> round(s.triangle_area("Chunichi", "Hanshin", "Yokohama") * 2 / 3**0.5, 3)
        2.839
        """
        a, b, c = self.coordinates.to_numpy()[self._positions(first, second, third)]
        return float(((b - a)[0] * (c - a)[1] - (b - a)[1] * (c - a)[0]) / 2)

    def is_deadlock(self, first: Any, second: Any, third: Any) -> bool:
        """Whether each team came out ahead of the next, and the third ahead of the first.

        A row of `triads` is a cycle of residuals, which need not be one of results: a team that
        loses 122 games to 1 may still have done better than expected.

        Parameters
        ----------
        first, second, third : labels
            Three teams, in the order in which to go round.

        Returns
        -------
        bool
            False also where two of them were level, or never met.

        Raises
        ------
        NotApplicableError
            If one of the teams was left out of the test.

        Examples
        --------
        >>> import recession as rc
        >>> cyclic = rc.Games.from_matrix([[0, 9, 1], [1, 0, 9], [9, 1, 0]], ["a", "b", "c"])
        >>> s = rc.subtractivity_test(cyclic, rng=0)
        >>> s.is_deadlock("a", "b", "c"), s.is_deadlock("c", "b", "a")
        (True, False)
        """
        teams, pairs = self._positions(first, second, third), self._triads
        ahead = skew(len(self.teams), pairs.first, pairs.second, self._ahead)
        return bool((ahead[teams, np.roll(teams, -1)] > 0).all())

    def _positions(self, *teams: Any) -> list[int]:
        positions = {team: i for i, team in enumerate(self.teams)}
        for team in teams:
            if team in self.left_out:
                raise NotApplicableError(f"{team!r} is not one of the teams that were tested.")
        return [locate(team, positions) for team in teams]

    @cached_property
    def verdict(self) -> str:
        """The answer in plain words, at the 5% level.

        It rests on one test chosen in advance: `largest`, or `standardized` where the variance is
        unknown. Any other test that rejects is named after it.
        """
        unscaled = self.method == "scheffe" and np.isnan(self.largest.pvalue)
        key = "standardized" if unscaled else "largest"
        test, null = getattr(self, key), self.null_values[key]
        pvalue, count = test.pvalue, None if self.method in ("kuriki", "scheffe") else len(null)
        constant = never_varies(test.statistic, null)
        words = [verdict(NAMES[key], pvalue, count, constant, n_clusters=self._n_clusters)]
        others = [
            f"the {name} ({p_is(getattr(self, field).pvalue)})"
            for field, name in NAMES.items()
            if getattr(self, field).pvalue <= LEVEL
        ]
        if pvalue > LEVEL and others:
            words.append(
                f"It is rejected by {listed(others)}, but that is a second look: go by the first."
            )
        for *teams, _, chance in self.strongest_triads(1).itertuples(index=False):
            if chance <= LEVEL:
                words.append(cycle(teams, chance, self.is_deadlock(*teams)))
        return " ".join(words)

    def strongest_triads(self, count: int) -> pd.DataFrame:
        """The first rows of `triads`, without the cost of naming the rest.

        Parameters
        ----------
        count : int
            The most rows to give.

        Returns
        -------
        DataFrame
            With fewer rows where there are fewer triads.

        Raises
        ------
        InputError
            If `count` is no whole number from 0 up.

        Examples
        --------
        >>> import recession as rc
        >>> s = rc.subtractivity_test(rc.example("central-1997"), method="kuriki")
        >>> s.strongest_triads(1).iloc[0, :3].tolist()
        ['Chunichi', 'Hanshin', 'Yokohama']
        """
        triads, residuals, count = self._triads, self.residuals, check_whole("count", count, 0)
        signed = triads.contrasts(residuals.to_numpy()[triads.first, triads.second])
        order = np.argsort(-np.abs(signed), kind="stable")[:count]
        frame = triads.frame(residuals.index, order, signed < 0)
        frame["contrast"] = contrasts = np.abs(signed[order])
        frame["pvalue"] = self._triad_pvalues(contrasts)
        return frame

    def _table(self) -> Table:
        """The tests that apply, with Kuriki's beside them. Only a p-value that uses a df has it."""
        rows = {}
        for field, name in NAMES.items():
            test = getattr(self, field)
            if np.isnan(test.statistic):
                continue
            row = {"statistic": test.statistic, "pvalue": test.pvalue}
            if self.kuriki is not None:
                published = getattr(self.kuriki, field)
                row |= {"Kuriki": published.statistic, "kuriki_pvalue": published.pvalue}
            elif self.method in ("kuriki", "scheffe"):
                df = test.df if isinstance(test.df, tuple) else (test.df,) if test.df else ()
                row["law"] = test.method + f" on {listed(map(number, df))} df" * bool(df)
            name = deviance_name(name, self._has_draws and field == "deviance")
            rows["F" if test.method == "F" else name] = row
        table = Table.of(pd.DataFrame.from_dict(rows, orient="index"))
        if self.kuriki is None:
            return table
        last = len(table.columns) - 1  # With as many digits as the paper prints.
        as_printed = Column("Kuriki p", lambda row: f"{row[last]:#.3g}")
        return replace(table, columns=[*table.columns[:last], as_printed])

    def _blocks(self) -> Iterable[Block]:
        yield self.verdict
        method = {"kuriki": "Kuriki's arcsine model", "scheffe": "Scheffe's model"}.get(
            self.method, self.largest.method
        )
        unit = "comparison" if self.method == "scheffe" else "game"
        yield f"{counted(self.n_games, unit)} among {listed(self.teams, 8)} [{method}]"
        yield self._table()
        if self.n_triads:
            yield (
                f"Strongest of {counted(self.n_triads, 'triad')}, in which each did better than "
                "expected against the next; p allows for the search:"
            )
            yield self.strongest_triads(3)
        yield from self.notes
