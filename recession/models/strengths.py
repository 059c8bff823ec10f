"""Abilities that are not simply one coefficient for each team: sums, and teams' properties."""

from __future__ import annotations

import re
from collections.abc import Hashable, Mapping, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
import pandas as pd
from scipy import sparse

from recession.errors import InputError
from recession.games.games import levels_of
from recession.games.numerals import to_numbers
from recession.models.terms import dummy_name, is_category
from recession.wording import listed

_BLANKS = ("", "NA", "N/A", "n/a", "NaN", "nan", "NULL", "null", "-", "?", ".")
_TITLE = re.compile(r"(?i)(team|club|player|item|model)?[ _.]?(id|name|no|number)?")


@dataclass(frozen=True, eq=False)
class Strengths:
    """Each team's ability as a row of `loadings` times the coefficients: `own`, then `slopes`.

    Attributes
    ----------
    loadings : sparse array
        A row for each team that played, then one for each of `newcomers`, who did not.
    own : tuple
        Whose each ability or random effect is.
    unknown : mapping
        For the other teams that did not play, why their properties give no ability.
    random : bool
        Whether the first coefficient is a random effect that no game bears on, for newcomers.
    """

    loadings: sparse.csr_array
    own: tuple[Hashable, ...]
    slopes: tuple[str, ...] = ()
    newcomers: tuple[Hashable, ...] = ()
    unknown: Mapping[Hashable, str] = field(default_factory=dict)
    random: bool = False

    @classmethod
    def free(cls, teams: tuple[Hashable, ...]) -> Strengths:
        return cls(sparse.eye_array(len(teams), format="csr"), teams)

    def with_random_effects(self, teams: tuple[Hashable, ...]) -> Strengths:
        effects = sparse.eye_array(self.loadings.shape[0], len(teams) + 1, k=1).tocsr()
        loadings = sparse.hstack([effects, self.loadings], format="csr")
        return replace(self, loadings=loadings, own=(None, *teams, *self.own), random=True)

    def of(self, mix: sparse.csr_array) -> sparse.csr_array:
        """The rows for weighted sums of teams."""
        result = mix @ self.loadings
        if self.random and self.newcomers:
            # A weighted sum of independent effects is one effect times the length of the weights.
            lengths = np.sqrt(mix[:, -len(self.newcomers) :].power(2).sum(axis=1))
            result += sparse.csr_array(lengths[:, None]) @ sparse.eye_array(1, result.shape[1])
        return result


def explained_strengths(teams: tuple[Hashable, ...], frame: pd.DataFrame) -> Strengths:
    """Abilities as properties times slopes. A team that lacks a value has its own ability."""
    frame = _by_team(frame, teams)
    rows = _positions(frame.index, teams)
    played = np.isin(np.arange(len(frame)), rows)
    names, blocks = list[str](), list[np.ndarray]()
    for name, column in frame.items():
        own_names, values = _coded(str(name), column, played)
        names, blocks = names + own_names, [*blocks, values]
    matrix = np.hstack(blocks)
    complete = np.append(~np.isnan(matrix).any(axis=1), False)
    known, lacking = rows[complete[rows]], np.flatnonzero(~complete[rows])
    if not known.size:
        empty = frame.columns[[np.isnan(values[played]).any() for values in blocks]]
        raise InputError(
            f"No team has a value for every team covariate; {listed(map(repr, empty))} have gaps. "
            "Fill them in, or leave those columns out."
        )
    new = np.flatnonzero(~played & complete[:-1])
    values = matrix[np.append(rows, new)]
    values[lacking] = matrix[known].mean(axis=0)  # Their own abilities are measured from there.
    at = lacking, np.arange(len(lacking))
    own = sparse.csr_array((np.ones(len(lacking)), at), shape=(len(values), len(lacking)))
    cause = "lacks a team covariate, or is in a category that no team with games is in"
    return Strengths(
        sparse.hstack([own, sparse.csr_array(values)], format="csr"),
        tuple(teams[team] for team in lacking),
        tuple(names),
        tuple(frame.index[new].tolist()),
        dict.fromkeys(frame.index[~played & ~complete[:-1]].tolist(), cause),
    )


def _by_team(frame: pd.DataFrame, teams: Sequence[Hashable]) -> pd.DataFrame:
    """Indexed by team, whether the names are in the index or in a column."""
    if frame.columns.has_duplicates:
        twice = frame.columns[frame.columns.duplicated()][0]
        raise InputError(f"The team covariates have two columns called {twice!r}. Rename one.")
    at = _column_of_names(frame, teams)
    frame = frame if at is None else frame.set_index(frame.columns[at])
    if frame.index.has_duplicates:
        twice = frame.index[frame.index.duplicated()].tolist()[0]
        raise InputError(f"The team covariates have two rows for {twice!r}. Keep one.")
    if not len(frame.columns):
        raise InputError("The team covariates have no column beside the teams' names.")
    return frame


def _column_of_names(frame: pd.DataFrame, teams: Sequence[Hashable]) -> int | None:
    """The one that names most teams, or None for the index. Row numbers may match by accident."""
    keys = [frame.index, *(pd.Index(column) for _, column in frame.items())]
    by_index, *found = (int((_positions(key, teams) >= 0).sum()) for key in keys)
    if not max([by_index, *found]):
        raise InputError(
            f"The team covariates name none of the teams, which are {listed(map(repr, teams))}. "
            "Give each team's name in the index or in a column."
        )
    numbered = frame.index.name is None and frame.index.dtype.kind in "iu"
    titled = [n * bool(_TITLE.fullmatch(str(name))) for n, name in zip(found, frame, strict=True)]
    if numbered and any(titled) and max(titled) == max(found):
        return int(np.argmax(titled))
    if max(found, default=0) > by_index:
        return int(np.argmax(found))
    rivals = [k for k, n in enumerate(found) if n == by_index and keys[k + 1].is_unique]
    if numbered and rivals and len(found) > 1:
        raise InputError(
            f"In the team covariates, both the index and {frame.columns[rivals[0]]!r} could be the "
            "teams' numbers. Give the right one the name 'team'."
        )
    return None


def _positions(key: pd.Index, teams: Sequence[Hashable]) -> np.ndarray:
    """Each team's row, or -1. A number in one table may be text in the other."""
    rows = {str(label): row for row, label in enumerate(key.tolist())}
    return np.array([rows.get(str(team), -1) for team in teams], dtype=int)


def _coded(name: str, column: pd.Series, played: np.ndarray) -> tuple[list[str], np.ndarray]:
    """A column's names and values: a category has one for each level but the first."""
    blank = column.isna().to_numpy() | column.astype(str).str.strip().isin(_BLANKS).to_numpy()
    numbers = to_numbers(column)
    if is_category(column[~blank], numbers[~blank]) and (played & ~blank).any():
        levels = levels_of(column[played & ~blank])[0]
        codes = pd.Index(levels).get_indexer(column.astype(object))
        values = np.where(codes[:, None] < 0, np.nan, codes[:, None] == np.arange(len(levels)))
        kept = slice(len(levels) > 1, None)
        return [dummy_name(name, level) for level in levels[kept]], values[:, kept]
    wrong = ~blank & ~np.isfinite(numbers)
    if wrong.any():
        team, cell = next(iter(column[wrong].items()))
        raise InputError(
            f"{team!r} has {cell!r} in the team covariate {name!r}, where other teams have "
            "numbers. Give a finite number, or leave it blank."
        )
    return [name], numbers[:, None]
