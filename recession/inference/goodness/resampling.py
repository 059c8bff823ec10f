"""The one resampler: seasons drawn under the model, and p-values from them."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.special import expit

from recession.arguments import check_whole, generator
from recession.errors import NotApplicableError, TooLargeError, check_choice
from recession.inference.goodness.cycles import conditional_wins, cycles_per_sample
from recession.inference.goodness.group import GroupUnderTest
from recession.inference.goodness.refits import Refitter, is_batched, losses
from recession.inference.goodness.residuals import DENSE_LIMIT, Fitted
from recession.progress import progress
from recession.wording import counted

METHODS = ("auto", "conditional", "bootstrap")
CHAIN_GAME_LIMIT = 1_000_000
ENTRY_LIMIT = 50_000_000  # Pairs times resamples, all of which are held in memory.
SECONDS_LIMIT = 3600
_BATCH = 128
_ENTRIES_AT_ONCE = 1 << 21
# Statistics that are equal in exact arithmetic differ by the error of the fit. The tie is relative.
_FIT_ERROR, _TIE = 1e-9, 1e-7
_ENOUGH = 19  # Fewer resamples may all tie by chance.


@dataclass(frozen=True, eq=False)
class Samples:
    """A league's results and their resamples. Row 0 of every array is the observed season.

    `wins` has a column for each pair. The bootstrap, which refits, also keeps each season's
    `refitted` residuals and its `loss`, minus the log likelihood.
    """

    league: GroupUnderTest
    method: str
    wins: np.ndarray
    deviance: np.ndarray
    refitted: np.ndarray | None = None
    loss: np.ndarray | None = None

    @property
    def n_resamples(self) -> int:
        return len(self.wins) - 1

    @property
    def label(self) -> str:
        if not self.n_resamples:
            return "not resampled"
        return f"{self.method}, {counted(self.n_resamples, 'resample')}"

    def batches(self, description: str) -> Iterator[slice]:
        with progress(description, len(self.wins)) as advance:
            for at in _batches(*self.wins.shape):
                yield at
                advance(at.stop - at.start)

    def residuals(self, at: slice) -> np.ndarray:
        if self.refitted is not None:
            return self.refitted[at]
        return Fitted(self.league, self.league.limit.predictor).residuals(self.wins[at])

    def null(self, values: np.ndarray, most: float = np.inf) -> np.ndarray:
        """A statistic's reference values, given its value in every season; `nan` if undefined.

        A bootstrap season comes from estimated abilities, which are too spread out, and is then
        overfitted again. On sparse schedules that alone makes it fit better than the real one.
        So each value is moved, along its regression on the log likelihood, to the observed log
        likelihood. The conditional test holds that fixed by construction.

        A value at `most`, the top of its scale, stays there. On sparse schedules many are, and the
        least move would break their ties with an observed value that is there too.
        """
        known = ~np.isnan(values)
        if self.loss is None or known.sum() < 3 or np.ptp(self.loss[known]) < _TIE * self.loss[0]:
            return values[1:]
        centred = self.loss[known] - self.loss[known].mean()
        slope = centred @ values[known] / (centred @ centred)
        moved = np.clip(values - slope * (self.loss - self.loss[0]), 0, most)
        return np.where(values >= most * (1 - _TIE), values, moved)[1:]


def at_least(observed: Any, error: float = _FIT_ERROR) -> Any:
    """The least value that counts as tying with an observed one, known to an absolute `error`."""
    return observed - np.maximum(_TIE * np.abs(observed), error)


def never_varies(observed: float, null: Any, error: float = _FIT_ERROR) -> bool:
    """Whether every resample ties with the observed value, so that its test cannot reject."""
    known = np.asarray(null)[~np.isnan(null)]
    ties = (known >= at_least(observed, error)) & (observed >= at_least(known, error))
    return len(known) >= _ENOUGH and bool(ties.all())


def pvalues(observed: Any, null: np.ndarray, error: float = _FIT_ERROR) -> Any:
    """The share of all seasons, the observed included, that reach each observed value.

    A season in which the statistic is undefined would have had no test, and does not count.
    """
    if not len(null):
        return observed * np.nan
    ordered = np.sort(null[~np.isnan(null)])
    reached = len(ordered) - np.searchsorted(ordered, at_least(observed, error))
    return np.where(np.isnan(observed), np.nan, (1 + reached) / (1 + len(ordered)))


def choose_method(league: GroupUnderTest, method: str = "auto") -> str:
    check_choice("method", method, METHODS)
    games = league.scope.n_games
    if method == "auto":
        # The chain moves one game at a time. Where pairs have many, the bootstrap is accurate.
        crowded = games > min(max(5000, 50 * len(league.first)), CHAIN_GAME_LIMIT)
        return "conditional" if league.plain and not crowded else "bootstrap"
    if method == "conditional" and not league.plain:
        raise NotApplicableError(
            "The conditional test does not allow for home advantage or covariates. Use the method "
            '"bootstrap", or test the games without them.'
        )
    if method == "conditional" and games > CHAIN_GAME_LIMIT:
        raise TooLargeError(
            f"The conditional test takes up to {CHAIN_GAME_LIMIT:,} games, and this group has "
            f'{games:,}. Use the method "bootstrap".'
        )
    return method


def estimated_seconds(
    league: GroupUnderTest, method: str = "auto", n_resamples: int = 999
) -> float:
    """Roughly how long the tests and the measures take together. It depends on sizes alone."""
    size, pairs = league.size, len(league.first)
    if choose_method(league, method) == "conditional":
        walk = 0.6 + 0.2 * np.sqrt(2 * pairs / size)
        microseconds = 40 + cycles_per_sample(league) * walk + 0.07 * league.scope.n_games
    elif is_batched(league):
        microseconds = 20 + 1.5 * len(league.row_games) + 0.3 * league.design.width**2
    else:
        microseconds = (2000 + 1.5 * len(league.row_games)) * (1 if league.plain else 4)
    spectrum = 0.06 * size**2 if size <= DENSE_LIMIT else 1500 + 0.3 * pairs
    return float(n_resamples * (microseconds + spectrum + 0.03 * league.n_triads) / 1e6)


def resample(
    league: GroupUnderTest, method: str = "auto", n_resamples: int = 999, rng: Any = None
) -> Samples:
    """Draw seasons under the model. One set serves every statistic."""
    count, source = check_whole("n_resamples", n_resamples, 0), generator(rng)
    method = choose_method(league, method)
    _check_cost(league, method, count)
    wins = np.empty((count + 1, len(league.first)), np.min_scalar_type(int(league.games.max())))
    with progress("Resampling", count) as advance:
        if method == "bootstrap":
            return _bootstrap(league, wins, source, advance)
        wins[0] = league.wins
        conditional_wins(league, wins[1:], source, advance)
    fitted = Fitted(league, league.limit.predictor)
    deviance = [fitted.deviance(wins[at].astype(float)) for at in _batches(*wins.shape)]
    return Samples(league, method, wins, np.concatenate(deviance))


def _bootstrap(
    league: GroupUnderTest,
    wins: np.ndarray,
    rng: np.random.Generator,
    advance: Callable[[float], None],
) -> Samples:
    games, chances = league.row_games.astype(np.int64), expit(league.limit.predictor)
    residuals, deviance, loss = np.empty(wins.shape), np.empty(len(wins)), np.empty(len(wins))
    refitter, own = Refitter(league), league.rows
    # A batch holds arrays of its rows, and of its information matrices, several times over.
    entries = 8 * max(len(games), league.design.width**2) if refitter.batched else _ENTRIES_AT_ONCE
    for at in _batches(len(wins), entries):
        row_wins = rng.binomial(games, chances, (at.stop - at.start, len(games))).astype(float)
        if at.start == 0:
            row_wins[0] = league.row_wins
        predictors = refitter.predictors(row_wins)
        if at.start == 0:
            predictors[0] = league.limit.predictor
        fitted, wins[at] = Fitted(league, predictors), league.pair_wins(row_wins)
        residuals[at], deviance[at] = fitted.residuals(wins[at]), fitted.deviance(row_wins[:, own])
        loss[at] = losses(predictors[:, own], row_wins[:, own], games[own])
        advance(len(row_wins))
    return Samples(league, "bootstrap", wins, deviance, residuals, loss)


def _check_cost(league: GroupUnderTest, method: str, count: int) -> None:
    pairs = len(league.first)
    most = int(min(ENTRY_LIMIT / pairs, SECONDS_LIMIT / estimated_seconds(league, method, 1)))
    if count > most:
        raise TooLargeError(
            f"{counted(count, 'resample')} of {pairs:,} pairs are past the limit of about an "
            f"hour's work or {ENTRY_LIMIT:,} counts in memory. Ask for at most {most:,} resamples, "
            "or choose fewer teams with `teams`."
        )


def _batches(count: int, entries: int) -> Iterator[slice]:
    step = min(max(_ENTRIES_AT_ONCE // entries, 1), _BATCH)
    return (slice(start, min(start + step, count)) for start in range(0, count, step))
