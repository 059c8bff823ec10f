"""How the games were sampled: the options of `fit` that say so, checked and read."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from recession.arguments import check_whole, generator
from recession.errors import InputError, check_choice, named
from recession.games.games import Games, column_of, rows_of
from recession.games.numerals import to_numbers
from recession.games.rows import row_name
from recession.models.model import Model
from recession.wording import Option, Words

ERRORS = ("auto", "model", "sandwich", "bootstrap")
_LEAST_RESAMPLES = 39  # Fewer have no 2.5% point.
# No game weighs less than one of this many half-lives: far lighter ones are lost in rounding.
_OLDEST = 30
_LIGHTEST = 2.0**-_OLDEST  # Likewise, of the greatest weight of importance.


@dataclass(frozen=True, eq=False)
class Sampling:
    """The errors that were asked for. `clusters` has each column's codes from 0, row by row."""

    errors: str = "auto"
    clusters: Mapping[str, np.ndarray] = field(default_factory=dict)
    weights: str | None = None
    half_life: float | None = None
    n_resamples: int = 999
    rng: Any = None

    def __post_init__(self) -> None:
        check_choice("errors", self.errors, ERRORS)
        check_whole("n_resamples", self.n_resamples, _LEAST_RESAMPLES)
        if self.rng is not None:
            generator(self.rng)
        if self.errors == "model" and self.clusters:
            raise InputError(
                "The model's own errors treat all games as independent, so they take no cluster.",
                *("Use ", Option("errors", "sandwich"), ", or leave the cluster out."),
            )
        if self.errors == "bootstrap" and len(self.clusters) > 1:
            raise InputError(
                "The bootstrap resamples the clusters of one column.",
                *("For two, use ", Option("errors", "sandwich"), "."),
            )

    @property
    def kind(self) -> str:
        if self.errors != "auto":
            return self.errors
        weighted = self.weights is not None or self.half_life is not None
        return "sandwich" if self.clusters or weighted else "dispersion"


def cluster_names(cluster: Any) -> tuple[str, ...]:
    """No column, one or two."""
    several = isinstance(cluster, list | tuple)
    names = () if cluster is None else tuple(cluster) if several else (cluster,)
    if len(names) > 2 or any(isinstance(n, Iterable) and not isinstance(n, str) for n in names):
        got = f"{len(names):,} values" if len(names) > 2 else type(cluster).__name__
        raise InputError(
            Words(named("cluster"), f" takes the name of one column, or of two; got {got}.")
        )
    return tuple(dict.fromkeys(names))


def cluster_codes(games: Games, cluster: Any) -> tuple[np.ndarray, ...]:
    """For each column that `cluster` names, each row's cluster, numbered from 0."""
    return tuple(codes_of(column_of(games, n, "to cluster by")) for n in cluster_names(cluster))


def codes_of(column: pd.Series) -> np.ndarray:
    """Number a column's values, of which none may be blank and at least two must differ."""
    try:
        codes, values = _numbered(column)
    except (TypeError, NotImplementedError):
        raise InputError(f"The cluster {column.name!r} must hold names or numbers.") from None
    blank = codes < 0
    if values.dtype.kind not in "biufmM":
        spaces = np.asarray(values.astype(str).str.strip() == "")
        blank = blank | spaces[codes] if spaces.any() else blank
    if blank.any():
        raise InputError(
            f"{row_name(column.index[blank.argmax()])} has no value in the cluster "
            f"{column.name!r}. Fill it in or filter it out."
        )
    if len(values) < 2:
        raise single_cluster(column.name)
    return codes


def _numbered(column: pd.Series) -> tuple[np.ndarray, pd.Index]:
    """Small whole numbers need no hash table."""
    if isinstance(column.dtype, np.dtype) and column.dtype.kind == "i":
        values = column.to_numpy()
        if values.min() >= 0 and values.max() < len(values):
            present = np.bincount(values) > 0
            codes = values if present.all() else (np.cumsum(present) - 1).take(values)
            return codes.astype(np.intp, copy=False), pd.Index(np.flatnonzero(present))
    return pd.factorize(column)


def single_cluster(name: Any) -> InputError:
    return InputError(
        f"Every game that counts has the same {name!r}, and a single cluster cannot show how "
        "clusters vary. Cluster by a column with more values, best a dozen or more."
    )


def importance(model: Model, name: Any) -> np.ndarray:
    """A column of weights, scaled so that the games that count have 1 on average."""
    games = model.games
    if isinstance(name, Iterable) and not isinstance(name, str):
        raise InputError(
            Words(named("weights"), f" takes the name of a column; got {type(name).__name__}.")
        )
    if games.columns.get("count") == name:
        raise InputError(
            f"The column {name!r} was read as each row's count of games, so it is no weight.",
            *("To use it as one, read with ", Option("columns", {"count": None}), "."),
        )
    column = column_of(games, name, "to use as weights")
    values = to_numbers(column)
    wrong = ~np.isfinite(values) | (values < 0)
    if wrong.any():
        at = int(wrong.argmax())
        what = "a negative weight" if values[at] < 0 else "no finite weight"
        raise InputError(
            f"{row_name(column.index[at])} has {what} in {name!r}: "
            f"{column.iloc[[at]].tolist()[0]!r}. A weight is a number from 0 up."
        )
    counts = model.games_by_row * (values > 0)
    if not counts.any():
        draws = ", but for draws that are dropped" * bool(model.ties == "drop" and values.any())
        raise InputError(f"Every weight in {name!r} is 0{draws}, which leaves no game to fit.")
    values = np.maximum(values / values[counts > 0].max(), _LIGHTEST) * (values > 0)
    return values * (counts.sum() / (counts @ values))


def check_half_life(half_life: Any) -> float | str | None:
    if half_life is None or (isinstance(half_life, str) and half_life == "auto"):
        return half_life
    if isinstance(half_life, Real) and not isinstance(half_life, bool) and float(half_life) > 0:
        return float(half_life)
    raise InputError(
        Words(
            named("half_life"), f' must be a positive number of days, or "auto"; got {half_life!r}.'
        )
    )


def days_of(games: Games, purpose: str) -> np.ndarray:
    """Each row's date, in days since 1970."""
    rows = rows_of(games)
    if rows.dates is None:
        raise InputError(
            f"These games have no dates, which {purpose} needs.",
            *("Name their column with ", Option("columns", {"date": "NAME"}), "; "),
            *("where games are counted by pairing, read them with ", Option("keep", ["date"]), "."),
        )
    dates = rows.dates()
    return (dates - np.datetime64(0, "D")) / np.timedelta64(1, "D")


def age_weights(ages: np.ndarray, half_life: float) -> np.ndarray:
    """The weight of a game that is so many days old."""
    return np.exp2(-np.minimum(ages / half_life, _OLDEST))
