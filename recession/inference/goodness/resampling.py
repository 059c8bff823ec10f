"""The one resampler: seasons drawn under the model, and p-values from them."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from functools import partial
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.special import bdtrc, expit

from recession.arguments import check_whole, generator
from recession.display import Block
from recession.errors import NotApplicableError, TooLargeError, check_choice
from recession.inference.goodness.clusters import Flips, nearly_normal
from recession.inference.goodness.cycles import conditional_wins, cycles_per_sample
from recession.inference.goodness.group import GroupUnderTest
from recession.inference.goodness.refits import losses, refit_all
from recession.inference.goodness.residuals import DENSE_LIMIT, Fitted
from recession.inference.goodness.verdicts import LEVEL
from recession.progress import progress
from recession.results import TestResult
from recession.wording import Option, Words, counted, listed

METHODS = ("auto", "conditional", "bootstrap")
CHAIN_GAME_LIMIT = 1_000_000
ENTRY_LIMIT = 50_000_000  # Pairs times resamples, all of which are held in memory.
SECONDS_LIMIT = 3600
_BATCH = 128
_ENTRIES_AT_ONCE = 1 << 21
# Statistics that are equal in exact arithmetic differ by the error of the fit. The tie is relative.
_FIT_ERROR, _TIE = 1e-9, 1e-7
_ENOUGH = 19  # Fewer resamples may all tie by chance.
_LOOKS = (49, 99, 199, 399)  # The numbers of resamples after which a run may stop.
_REGRET = 1e-3  # The most chance, at each look, of stopping a test that would have rejected.


@dataclass(frozen=True, repr=False)
class ResampledTest(TestResult):
    """A `TestResult` whose p-value comes from resamples, and so makes no use of `df`."""

    def _blocks(self) -> Iterable[Block]:
        yield f"statistic {self.statistic:.6g}, p = {self.pvalue:.4g} [{self.method}]"


@dataclass(frozen=True, eq=False)
class Samples:
    """A league's results and their resamples. Row 0 of every array is the observed season.

    `wins` has a column for each pair. The bootstrap and the flips of clusters also keep each
    season's `refitted` residuals, and the bootstrap its `loss`, minus the log likelihood.
    """

    league: GroupUnderTest
    method: str
    wins: np.ndarray
    deviance: np.ndarray
    refitted: np.ndarray | None = None
    loss: np.ndarray | None = None
    dispersion: float = 1.0
    known: dict[str, np.ndarray] = field(default_factory=dict)  # Shared with shorter runs.

    @property
    def n_resamples(self) -> int:
        return len(self.wins) - 1

    @property
    def label(self) -> str:
        if not self.n_resamples:
            return "not resampled"
        cluster = self.league.scope.cluster
        how = f"clustered by {listed(cluster)}" if cluster else self.method
        return f"{how}, {counted(self.n_resamples, 'resample')}"

    def first(self, n_resamples: int) -> Samples:
        """The observed season and the first few resamples."""
        arrays = {k: v for k, v in vars(self).items() if isinstance(v, np.ndarray)}
        return replace(self, **{name: array[: n_resamples + 1] for name, array in arrays.items()})  # type: ignore[arg-type]

    def batches(self, description: str, start: int = 0) -> Iterator[slice]:
        with progress(description, len(self.wins) - start) as advance:
            for at in _batches(start, *self.wins.shape):
                yield at
                advance(at.stop - at.start)

    def each(self, description: str, statistics: Callable[[slice], np.ndarray]) -> np.ndarray:
        """Statistics with a column for each season. No season's are computed twice."""
        done = [self.known[description]] if description in self.known else []
        start = done[0].shape[1] if done else 0
        self.known[description] = np.hstack(
            [*done, *map(statistics, self.batches(description, start))]
        )
        return self.known[description][:, : len(self.wins)]

    def deviance_test(self) -> TestResult:
        value, df = float(self.deviance[0]), self.league.deviance_df
        if np.isnan(self.deviance[-1]):
            return ResampledTest(value, df, np.nan, "no p-value: too few games for clusters")
        return ResampledTest(value, df, float(pvalues(value, self.null(self.deviance))), self.label)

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
    if np.isnan(null).all():
        return observed * np.nan
    ordered = np.sort(null[~np.isnan(null)])
    reached = len(ordered) - np.searchsorted(ordered, at_least(observed, error))
    return np.where(np.isnan(observed), np.nan, (1 + reached) / (1 + len(ordered)))


def plainly_kept(found: Iterable[float], n_resamples: int) -> bool:
    """Whether a run may stop: every p-value is above 0.1, and far too large to end below 0.05.

    A p-value of 0.1 or less is then always that of the whole run, so stopping can only lose
    rejections, never add one.
    """
    known = np.array([pvalue for pvalue in found if not np.isnan(pvalue)])
    reached = np.rint(known * (n_resamples + 1)) - 1
    return bool(((known > 2 * LEVEL) & (bdtrc(reached - 1, n_resamples, LEVEL) < _REGRET)).all())


def check_independent(league: GroupUnderTest, method: str) -> None:
    if league.tallies:
        raise NotApplicableError(
            f"The method {method!r} takes all games as independent, so it does not suit a cluster.",
            *("Use ", Option("method", "auto"), "."),
        )


def choose_method(league: GroupUnderTest, method: str = "auto") -> str:
    check_choice("method", method, METHODS)
    games, advice = league.scope.n_games, Words("Use ", Option("method", "bootstrap"))
    if method == "auto" and league.tallies:
        return "cluster"
    check_independent(league, method)
    if method == "auto":
        # The chain moves one game at a time. Where pairs have many, the bootstrap is accurate.
        crowded = games > min(max(5000, 50 * len(league.first)), CHAIN_GAME_LIMIT)
        return "conditional" if league.plain and not crowded else "bootstrap"
    if method == "conditional" and not league.plain:
        raise NotApplicableError(
            "The conditional test does not allow for home advantage or covariates.",
            *(advice, ", or test the games without them."),
        )
    if method == "conditional" and games > CHAIN_GAME_LIMIT:
        raise TooLargeError(
            f"The conditional test takes up to {CHAIN_GAME_LIMIT:,} games, and this group has "
            f"{games:,}.",
            *(advice, "."),
        )
    return method


def estimated_seconds(
    league: GroupUnderTest, method: str = "auto", n_resamples: int = 999
) -> float:
    """Roughly how long the tests and the measures take together. It depends on sizes alone."""
    size, pairs, rows = league.size, len(league.first), len(league.row_games)
    method = choose_method(league, "auto" if method == "kuriki" else method)
    if method == "conditional":
        # Among many teams, a walk goes on for long before it meets itself.
        walk = 0.6 + 0.2 * np.sqrt(2 * pairs / size) + min(size / 400, 2.6) ** 2
        microseconds = 40 + cycles_per_sample(league) * walk + 0.07 * league.scope.n_games
    elif method == "cluster":
        entries = sum(tally.games.nnz + 3 * tally.games.shape[0] for tally in league.tallies)
        microseconds = 50 + 0.002 * entries + rows * (0.1 if size < 500 else 0.5)
    else:
        microseconds = 20 + rows * (1 + league.design.n_extras) * (1.5 if size < 150 else 3)
    spectrum = 0.06 * size**2 if size <= DENSE_LIMIT else 1500 + 0.3 * pairs
    return float(n_resamples * (microseconds + spectrum + 0.03 * league.n_triads) / 1e6)


def affordable(league: GroupUnderTest, method: str, seconds: float) -> int:
    """The most resamples, of 999, 499, 199 and 99, that take about so long at most; or 0."""
    each = estimated_seconds(league, method, 1)
    return next((count for count in (999, 499, 199, 99) if count * each <= seconds), 0)


def resample(
    league: GroupUnderTest,
    method: str = "auto",
    n_resamples: int = 999,
    rng: Any = None,
    settled: Callable[[Samples], bool] | None = None,
) -> Samples:
    """Draw seasons under the model. One set serves every statistic.

    If `settled` is given, it is asked now and then whether the seasons so far are enough.
    """
    count, source = check_whole("n_resamples", n_resamples, 0), generator(rng)
    asked, method = method, choose_method(league, method)
    _check_cost(league, asked, count)
    looks = [look for look in _LOOKS if settled and look < count]
    shape, kind = (count + 1, len(league.first)), np.min_scalar_type(int(league.games.max()))
    samples = Samples(
        league,
        method,
        np.empty(shape, float if method == "cluster" else kind),
        np.empty(count + 1),
        None if method == "conditional" else np.empty(shape),
        np.empty(count + 1) if method == "bootstrap" else None,
    )
    with progress("Resampling", count) as advance:
        if method == "conditional":
            chain = conditional_wins(league, count, source, outwards=bool(looks))
            fill, entries = partial(_from_chain, samples, chain), 32 * league.scope.n_games
        elif method == "cluster":
            flips = Flips(league, source)
            samples = replace(samples, dispersion=flips.dispersion)
            fill = partial(_from_flips, samples, flips)
            entries = max(len(league.row_games), *(t.games.shape[0] for t in league.tallies))
        else:  # The steps of a refit hold many arrays, which should stay in the cache.
            fill, entries = partial(_from_model, samples, source), 64 * len(league.row_games)
        for start, stop in pairwise([0, *(look + 1 for look in looks), count + 1]):
            for at in _batches(start, stop, entries):
                fill(at)
                advance(at.stop - at.start)
            if settled and stop <= count and settled(samples.first(stop - 1)):
                return samples.first(stop - 1)
    return samples


def _from_chain(samples: Samples, chain: Iterator[np.ndarray], at: slice) -> None:
    league = samples.league
    samples.wins[at] = [next(chain) if k else league.wins for k in range(at.start, at.stop)]
    fitted = Fitted(league, league.limit.predictor)
    samples.deviance[at] = fitted.deviance(samples.wins[at].astype(float))


def _from_flips(samples: Samples, flips: Flips, at: slice) -> None:
    league, row_wins = samples.league, flips.draw(at.stop - at.start)
    own, games = league.rows, league.row_games[league.rows]
    if at.start == 0:
        row_wins[0] = league.row_wins
    assert samples.refitted is not None
    wins = league.pair_wins(row_wins)
    samples.refitted[at] = flips.fitted.residuals(wins)
    samples.wins[at] = np.clip(wins, 0, league.games)
    samples.deviance[at] = flips.fitted.deviance(np.clip(row_wins[:, own], 0, games))
    if not nearly_normal(flips.expected[own], games, flips.dispersion):
        samples.deviance[max(at.start, 1) : at.stop] = np.nan


def _from_model(samples: Samples, rng: np.random.Generator, at: slice) -> None:
    league, own = samples.league, samples.league.rows
    games, chances = league.row_games.astype(np.int64), expit(league.limit.predictor)
    row_wins = rng.binomial(games, chances, (at.stop - at.start, len(games))).astype(float)
    if at.start == 0:
        row_wins[0] = league.row_wins
    predictors = refit_all(league, row_wins)
    if at.start == 0:
        predictors[0] = league.limit.predictor
    assert samples.refitted is not None
    assert samples.loss is not None
    fitted, samples.wins[at] = Fitted(league, predictors), league.pair_wins(row_wins)
    samples.refitted[at] = fitted.residuals(samples.wins[at])
    samples.deviance[at] = fitted.deviance(row_wins[:, own])
    samples.loss[at] = losses(predictors[:, own], row_wins[:, own], games[own])


def _check_cost(league: GroupUnderTest, method: str, count: int) -> None:
    pairs = len(league.first)
    most = int(min(ENTRY_LIMIT / pairs, SECONDS_LIMIT / estimated_seconds(league, method, 1)))
    if count > most:
        raise TooLargeError(
            f"{counted(count, 'resample')} of {pairs:,} pairs are past the limit of about an "
            f"hour's work or {ENTRY_LIMIT:,} counts in memory.",
            *("Ask for at most ", Option("n_resamples", most), ", or choose fewer teams with "),
            *(Option("teams"), "."),
        )


def _batches(start: int, stop: int, entries: int) -> Iterator[slice]:
    step = min(max(_ENTRIES_AT_ONCE // entries, 1), _BATCH)
    return (slice(at, min(at + step, stop)) for at in range(start, stop, step))
