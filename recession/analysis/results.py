"""What `analyze` returns. Each result hands itself to the report, which only renders it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import pandas as pd

from recession.analysis.checks import RankingTests
from recession.analysis.leaderboard import Leaderboard
from recession.analysis.options import View
from recession.analysis.split import Part
from recession.analysis.standings import Standings, standings_of
from recession.analysis.summary import Summary, in_detail
from recession.display import Block, Displayed, blocks_of
from recession.existence.diagnosis import Diagnosis
from recession.fitting.fitted import Fit, lcm_of
from recession.inference.goodness.departure_result import Departure
from recession.inference.goodness.result import Subtractivity
from recession.inference.spacing.ordered import SpacingResult

if TYPE_CHECKING:
    from recession.report.document import Report


class _Reported(Displayed):
    def _report(self) -> Report:
        raise NotImplementedError

    def _blocks(self) -> Iterable[Block]:
        return self._report().blocks(False)

    def to_dict(self) -> dict[str, Any]:
        """Give everything as built-in types, ready for JSON.

        Returns
        -------
        dict
            As ``recession analyze --json``, less `warnings`. An infinite value is the string
            "inf" or "-inf", and one that is not identified is None.

        Examples
        --------
        >>> import recession as rc
        >>> rc.analyze(rc.example("league"), rng=0).to_dict()["leaderboard"][0]["mle"]
        'inf'
        """
        return self._report().to_dict()

    def to_html(self, path: str | os.PathLike[str] | None = None, title: str | None = None) -> str:
        """Make one self-contained page, with all the details and pictures.

        Parameters
        ----------
        path : path, optional
            Where to write it as well. A failure leaves any old file as it was.
        title : str, optional
            By default "Bradley-Terry analysis".

        Returns
        -------
        str
            The page. It needs no network, and can be read without scripts.

        Raises
        ------
        InputError
            If the file cannot be written.

        Examples
        --------
        >>> import recession as rc
        >>> "ants never lost" in rc.analyze(rc.example("league"), rng=0).to_html()
        True
        """
        return self._report().page("Bradley-Terry analysis" if title is None else title, path=path)


@dataclass(frozen=True, eq=False)
class Details:
    """An analysis, for the report. What only its fuller forms show is computed on first use."""

    fit: Fit
    view: View
    board: Leaderboard | None
    tests: RankingTests
    hints: Mapping[str, str]
    left_out: Mapping[str, str]

    @cached_property
    def standings(self) -> Standings:
        return standings_of(self.fit, self.view)

    @cached_property
    def summary(self) -> Summary:
        return in_detail(self.standings)


@dataclass(frozen=True, eq=False, repr=False)
class Analysis(_Reported):
    """The diagnosis, leaderboard, bounds and tests of one set of games. Made by `analyze`.

    Attributes
    ----------
    fit : Fit
        The fit that was asked for: by default, maximum likelihood.
    hierarchical : Fit or None
        The hierarchical fit of the same model, which is the one to forecast with.
    subtractivity, departure, spacing : result or None
        As from `subtractivity_test`, `departure` and `spacing_test` (equal spacing), on the main
        group. Where a result is None, `left_out` says why.

    Examples
    --------
    >>> import recession as rc
    >>> a = rc.analyze(rc.example("league"), rng=0)
    >>> a.leaderboard.index[0], a.table.loc["ants", "position"]
    ('ants', 'above')
    """

    fit: Fit
    hierarchical: Fit | None
    subtractivity: Subtractivity | None
    departure: Departure | None
    spacing: SpacingResult | None
    _details: Details

    @property
    def diagnosis(self) -> Diagnosis:
        """Whether the estimate exists, and why not."""
        return self.fit.diagnosis

    @property
    def leaderboard(self) -> pd.DataFrame | None:
        """Every team, best first by the hierarchical fit or by the penalty that was asked for.

        `place`, `ability`, `se`, `low` and `high` are that fit's, and `prior_only` marks a team
        that no result links to the rest. `position` and `mle` come from the likelihood alone, and
        `bound` is the one to quote where `mle` is infinite. None if that fit was left out.
        """
        if (board := self._details.board) is None:
            return None
        return board.table.set_index("team").rename_axis(columns=lcm_of(board.fit).label)

    @property
    def table(self) -> pd.DataFrame:
        """`Fit.abilities` of `fit`, with each team's `rank` and `position`."""
        table = self._details.standings.table.set_index("team")
        return table.rename_axis(columns=lcm_of(self.fit).label or None)

    @property
    def hints(self) -> dict[str, str]:
        """What the model overlooks ("cluster", "home", "pooled"), each with the option to use."""
        return dict(self._details.hints)

    @property
    def left_out(self) -> dict[str, str]:
        """What does not apply or would take long, each with the reason and how to ask for it."""
        details, board = self._details, self._details.board
        rows = {} if board is None else board.left_out(board.table)
        return {**rows, **details.summary.left_out, **details.left_out}

    def _report(self) -> Report:
        from recession.report.overview import of_analysis

        return of_analysis(self)


@dataclass(frozen=True, eq=False, repr=False)
class Leaderboards(_Reported):
    """A verdict and a leaderboard for each value of a column. Made by ``analyze(by=...)``.

    Attributes
    ----------
    by : str
        The column.

    Examples
    --------
    >>> import recession as rc
    >>> games = rc.read({"winner": [*"AABAB"], "loser": [*"BBABC"], "year": [1, 1, 1, 2, 2]})
    >>> rc.analyze(games, by="year").verdicts["mle_exists"].to_dict()
    {1: True, 2: False}
    """

    by: str
    _parts: Mapping[Any, Part]
    _left_out: Mapping[str, str]

    @property
    def fits(self) -> dict[Any, Fit]:
        """For each value, the fit that was asked for."""
        return {value: part.fit for value, part in self._parts.items()}

    @property
    def verdicts(self) -> pd.DataFrame:
        """A row for each value: `n_games`, `n_teams`, `n_groups`, `mle_exists` and `verdict`."""
        rows = [
            (
                d.games.n_games,
                len(d.games.teams),
                len(d.groups),
                d.mle_exists,
                next(iter(blocks_of(d))),
            )
            for d in (part.fit.diagnosis for part in self._parts.values())
        ]
        columns = ["n_games", "n_teams", "n_groups", "mle_exists", "verdict"]
        return pd.DataFrame(rows, pd.Index(list(self._parts), name=self.by), columns)

    @property
    def table(self) -> pd.DataFrame:
        """All the leaderboards, one under another: the value, the team, and then its columns."""
        tables = [part.board.table for part in self._parts.values()]
        table = pd.concat(tables, ignore_index=True)
        values = pd.Index(list(self._parts)).repeat([len(each) for each in tables])
        table.insert(0, f"{self.by}_input" if self.by in table else self.by, values)
        return table

    @property
    def left_out(self) -> dict[str, str]:
        """What could not be fitted or would take long, each with its value and the reason."""
        boards = (p.board for p in self._parts.values() if isinstance(p.board, Leaderboard))
        slow = {k: why for board in boards for k, why in board.left_out(board.table).items()}
        return {**self._left_out, **slow}

    def _report(self) -> Report:
        from recession.report.overview import of_leaderboards

        return of_leaderboards(self)


def details_of(analysis: Analysis) -> Details:
    return analysis._details  # noqa: SLF001


def parts_in(boards: Leaderboards) -> tuple[Mapping[Any, Part], Mapping[str, str]]:
    """Each value's part, and why any value has none."""
    return boards._parts, boards._left_out  # noqa: SLF001
