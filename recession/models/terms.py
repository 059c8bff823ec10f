"""The covariates of a game as columns of numbers: one for a number, several for a category."""

from collections.abc import Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from recession.errors import InputError, TooLargeError
from recession.games.games import Games, column_of, covariate_of, levels_of, rows_of
from recession.games.numerals import to_numbers
from recession.wording import listed

_MOST_LEVELS = 500  # Each is a dense column.


@dataclass(frozen=True)
class Covariate:
    """A category has `levels`, each with a coefficient but for the one numbered `reference`."""

    name: str
    levels: tuple[Any, ...] = ()
    reference: int | None = None

    @property
    def fitted(self) -> list[int]:
        """The numbers of the levels that have a coefficient."""
        return [k for k in range(len(self.levels)) if k != self.reference]

    @property
    def names(self) -> tuple[str, ...]:
        if not self.levels:
            return (self.name,)
        return tuple(dummy_name(self.name, self.levels[k]) for k in self.fitted)

    def coded(self, given: Mapping[str, Any]) -> list[float]:
        """The columns for one game, which are 0 where no value is given."""
        if self.name not in given:
            return [0.0] * len(self.names)
        value = given[self.name]
        if not self.levels:
            if not isinstance(value, Real | np.bool_) or not np.isfinite(float(value)):
                raise InputError(
                    f"The covariate {self.name!r} must be a finite number; got {value!r}."
                )
            return [float(value)]
        chosen = [float(value == level or str(value) == str(level)) for level in self.levels]
        if not any(chosen):
            known = listed(map(repr, self.levels), 10)
            raise InputError(f"The covariate {self.name!r} has {known}; got {value!r}.")
        return [chosen[k] for k in self.fitted]

    def decoded(self, columns: np.ndarray) -> Any:
        """The values that gave some rows of the columns."""
        if not self.levels:
            return columns[:, 0]
        named = np.take(self.fitted, columns.argmax(axis=1))
        codes = np.where(columns.any(axis=1), named, self.reference or 0)
        return pd.Categorical.from_codes(codes, self.levels)


def dummy_name(name: str, level: Any) -> str:
    return f"{name}[{level}]"


def is_category(column: pd.Series, numbers: np.ndarray) -> bool:
    """By its type, or since no cell is a number. Text among numbers is a slip, and no level."""
    if isinstance(column.dtype, pd.CategoricalDtype):
        return True
    return column.dtype.kind not in "biufmM" and bool(np.isnan(numbers).all())


def game_covariates(
    games: Games, names: tuple[str, ...], home: bool, every_level: bool = False
) -> tuple[tuple[Covariate, ...], list[np.ndarray]]:
    """The covariates, and all their columns row for row.

    A category's levels together are a constant advantage to the first side. So home advantage,
    or an earlier category, makes the first level that has games the reference.
    """
    covariates, columns, has_constant = [], list[np.ndarray](), home
    for name in names:
        column = column_of(games, name, "to use as a covariate")
        if not is_category(column, to_numbers(column)):
            covariates.append(Covariate(name))
            columns.append(covariate_of(games, name))
            continue
        levels, codes = levels_of(column)
        if len(levels) > _MOST_LEVELS:
            raise TooLargeError(
                f"The covariate {name!r} has {len(levels):,} categories, and up to {_MOST_LEVELS} "
                "are fitted. Merge some, or leave it out."
            )
        reference = None
        if has_constant and len(levels) > 1 and not every_level:
            reference = int(codes[rows_of(games).games > 0].min())
        covariates.append(Covariate(name, tuple(levels), reference))
        columns += [(codes == level) * 1.0 for level in covariates[-1].fitted]
        has_constant = True
    return tuple(covariates), columns
