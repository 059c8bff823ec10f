"""Splits games into those that are fitted and those that are forecast: by date, or into folds."""

from __future__ import annotations

import datetime
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd

from recession.arguments import check_whole
from recession.errors import InputError, named
from recession.wording import Option, Words

EPOCH = np.datetime64("1970-01-01", "s")


@dataclass(frozen=True, eq=False)
class ByDate:
    """Each period is forecast from the games before its first day, which `starts` gives."""

    days: np.ndarray
    starts: np.ndarray
    every: float

    @classmethod
    def of(cls, days: np.ndarray, games: np.ndarray, start: Any, every: Any) -> ByDate:
        if every is not None and (
            isinstance(every, bool) or not isinstance(every, Real) or not float(every) > 0
        ):
            raise InputError(
                Words(named("every"), f" must be a positive number of days; got {every!r}.")
            )
        dates, at = np.unique(days[games > 0], return_inverse=True)
        if len(dates) < 2:
            raise InputError(
                f"Every game was played on {date_text(dates[0])}, so none is later than another.",
                *("Split them at random with ", Option("folds", 10), "."),
            )
        totals = np.cumsum(np.bincount(at, games[games > 0]))
        middle = min(np.searchsorted(totals, totals[-1] / 2) + 1, len(dates) - 1)
        first = dates[middle] if start is None else _day(start)
        if not dates[0] < first <= dates[-1]:
            where = "after the last game" if first > dates[-1] else "with no earlier game to fit"
            raise InputError(
                f"The backtest would start on {date_text(first)}, {where}. The games run from "
                f"{date_text(dates[0])} to {date_text(dates[-1])}.",
                *("Give a ", Option("start"), " between those."),
            )
        if every is None or every == np.inf:
            return cls(days, np.array([first]), np.inf)
        later = dates[dates >= first]
        starts = np.minimum(first + np.floor((later - first) / every) * every, later)
        return cls(days, np.unique(starts), float(every))

    def __len__(self) -> int:
        return len(self.starts)

    def shares(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        """How much of each row is fitted, and how much is forecast."""
        end = self.starts[k + 1] if k + 1 < len(self) else np.inf
        earlier = self.days < self.starts[k]
        return earlier * 1.0, (~earlier & (self.days < end)) * 1.0


@dataclass(frozen=True, eq=False)
class ByFold:
    """`held` has a column for each fold, with the share of each unit that lies in it."""

    held: np.ndarray
    unit: np.ndarray

    @classmethod
    def of(
        cls, games: np.ndarray, codes: np.ndarray | None, folds: Any, random: np.random.Generator
    ) -> ByFold:
        """Deal out whole clusters, or else games: a row of many is spread over the folds."""
        folds = check_whole("folds", folds, 2)
        unit = np.arange(len(games)) if codes is None else codes
        sizes = np.ceil(games) if codes is None else 1.0 * (np.bincount(codes, games) > 0)
        if sizes.sum() < 2:
            raise InputError("One game or cluster cannot be split. A backtest needs more.")
        folds = int(min(folds, sizes.sum()))
        held, single, several = np.zeros((len(sizes), folds)), sizes == 1, sizes > 1
        held[single, random.permutation(single.sum()) % folds] = 1
        dealt = random.multinomial(sizes[several].astype(np.int64), np.full(folds, 1 / folds))
        held[several] = dealt / sizes[several, None]
        used = held.any(axis=0)
        if used.sum() < 2:
            return cls.of(games, codes, folds, random)
        return cls(held[:, used], unit)

    def __len__(self) -> int:
        return self.held.shape[1]

    def shares(self, k: int) -> tuple[np.ndarray, np.ndarray]:
        held = self.held[self.unit, k]
        return 1 - held, held


def _day(start: Any) -> float:
    iso = isinstance(start, str) and start[:4].isdigit()
    try:
        moment = (
            pd.Timestamp(start) if iso or isinstance(start, datetime.date | np.datetime64) else None
        )
    except ValueError:
        moment = None
    if moment is None or pd.isna(moment):
        raise InputError(
            Words(named("start"), f' must be a date such as "2001-01-31"; got {start!r}.')
        )
    return float((moment.tz_localize(None).to_datetime64() - EPOCH) / np.timedelta64(1, "D"))


def date_text(day: float) -> str:
    return str(np.datetime64(int(np.floor(day)), "D"))
