"""`Subtractivity`: what `subtractivity_test` and `scheffe_test` return."""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from recession.display import Block, Displayed
from recession.errors import NotApplicableError
from recession.games.labels import locate
from recession.inference.goodness.resampling import never_varies
from recession.inference.goodness.residuals import rank_two
from recession.inference.goodness.triads import Triads
from recession.inference.goodness.verdicts import LEVEL, cycle, p_is, verdict
from recession.results import TestResult, copied
from recession.wording import counted, listed

NAMES = {
    "chi_square": "chi-square",
    "largest": "largest singular value",
    "standardized": "standardized largest value",
    "deviance": "deviance",
}
NULL_COLUMNS = [*NAMES, "triad"]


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
        The likelihood ratio statistic G-squared.
    method : {"conditional", "bootstrap", "kuriki", "scheffe"}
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
    _triad_pvalues: Callable[[np.ndarray], np.ndarray]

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
        """Every triad that was played, the strongest three-way deadlock first.

        `first` did better than expected against `second`, that against `third`, and that against
        `first`. `contrast` is the sum of those residuals over sqrt(3). `pvalue` allows for having
        searched all the triads, both ways round.
        """
        return self._strongest(len(self._triads))

    def triangle_area(self, first: Any, second: Any, third: Any) -> float:
        """The area of three teams' triangle in `coordinates`, positive if counterclockwise.

        Times 2 / sqrt(3), it is the rank-two approximation to their deadlock contrast.
        """
        positions = {team: i for i, team in enumerate(self.teams)}
        for team in (first, second, third):
            if team in self.left_out:
                raise NotApplicableError(f"{team!r} is not one of the teams that were tested.")
        a, b, c = self.coordinates.to_numpy()[
            [locate(t, positions) for t in (first, second, third)]
        ]
        return float(((b - a)[0] * (c - a)[1] - (b - a)[1] * (c - a)[0]) / 2)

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
        words = [verdict(NAMES[key], pvalue, count, never_varies(test.statistic, null))]
        others = [
            f"the {name} ({p_is(getattr(self, field).pvalue)})"
            for field, name in NAMES.items()
            if getattr(self, field).pvalue <= LEVEL
        ]
        if pvalue > LEVEL and others:
            words.append(f"It is rejected by {listed(others)}, but that is a second look.")
        for *teams, _, chance in self._strongest(1).itertuples(index=False):
            if chance <= LEVEL:
                words.append(f"There is a deadlock, {cycle(teams)} ({p_is(chance)}).")
        return " ".join(words)

    def _strongest(self, count: int) -> pd.DataFrame:
        """The first rows of `triads`, without the cost of naming the rest."""
        triads = self._triads
        signed = triads.contrasts(self.residuals.to_numpy()[triads.first, triads.second])
        order = np.argsort(-np.abs(signed), kind="stable")[:count]
        frame = triads.frame(self.residuals.index, order, signed < 0)
        frame["contrast"] = contrasts = np.abs(signed[order])
        frame["pvalue"] = self._triad_pvalues(contrasts)
        return frame

    def _table(self) -> pd.DataFrame:
        """The tests that apply, as text, with Kuriki's beside them where there are any."""
        rows = {}
        for field, name in NAMES.items():
            test = getattr(self, field)
            if np.isnan(test.statistic):
                continue
            df = test.df if isinstance(test.df, tuple) else () if test.df is None else (test.df,)
            row = {"statistic": f"{test.statistic:.3f}", "df": ", ".join(f"{d:.10g}" for d in df)}
            row["p"] = "" if np.isnan(test.pvalue) else f"{test.pvalue:.3g}"
            if self.kuriki is not None:
                published = getattr(self.kuriki, field)
                row |= {
                    "Kuriki": f"{published.statistic:.3f}",
                    "Kuriki p": f"{published.pvalue:.3g}",
                }
            elif self.method in ("kuriki", "scheffe"):
                row["law"] = test.method
            rows["F" if len(df) == 2 else name] = row
        return pd.DataFrame.from_dict(rows, orient="index")

    def _blocks(self) -> Iterable[Block]:
        yield self.verdict
        method = {"kuriki": "Kuriki's arcsine model", "scheffe": "Scheffe's model"}.get(
            self.method, self.largest.method
        )
        unit = "comparison" if self.method == "scheffe" else "game"
        yield f"{counted(self.n_games, unit)} among {listed(self.teams, 8)} [{method}]"
        yield self._table()
        if len(self._triads):
            yield f"Strongest of {counted(len(self._triads), 'triad')}; p allows for the search:"
            yield self._strongest(3)
        yield from self.notes
