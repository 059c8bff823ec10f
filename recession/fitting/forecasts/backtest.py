"""`backtest`: fit to some games, forecast the others, and score the forecasts."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import expit

from recession.arguments import generator
from recession.errors import InputError, RecessionWarning, check_choice
from recession.existence.diagnose import team_table
from recession.fitting.covariance import Allowance
from recession.fitting.fit import fit, weighed
from recession.fitting.fitted import lcm_of
from recession.fitting.forecasts.cases import Cases
from recession.fitting.forecasts.half_life import Validation
from recession.fitting.forecasts.result import Backtest, calibration_of, scores_of
from recession.fitting.forecasts.splits import ByDate, ByFold, date_text
from recession.fitting.hierarchy.limit import Hierarchical, posterior_of
from recession.fitting.outcomes import outcome_logits
from recession.fitting.penalised import check_penalty
from recession.fitting.robust.dispersion import has_shares
from recession.fitting.robust.observations import by_result, shared
from recession.fitting.robust.sampling import (
    check_half_life,
    cluster_codes,
    cluster_names,
    days_of,
    importance,
)
from recession.games.events import members
from recession.games.games import NOUNS, Games, rows_of, side_labels, whole_array
from recession.games.rows import Rows
from recession.models.build import build_model, with_every_level
from recession.models.model import Model
from recession.numerics.threads import one_thread
from recession.progress import progress
from recession.wording import Message, Option, counted, listed

_FOLDS, _EVERY = 10, 7


@one_thread
def backtest(
    games: Games,
    start: Any = None,
    every: float | None = _EVERY,
    *,
    folds: int | None = None,
    rng: Any = None,
    penalty: str | float | None = "auto",
    ties: str = "half",
    home: bool = False,
    covariates: Iterable[str] = (),
    team_covariates: Any = None,
    method: str = "auto",
    errors: str = "auto",
    cluster: str | Sequence[str] | None = None,
    weights: str | None = None,
    half_life: float | str | None = None,
) -> Backtest:
    """Score a model's forecasts of games that it was not fitted to.

    Parameters
    ----------
    games : Games
        With dates, unless they are split into folds.
    start : date or ISO string, optional
        The first day to forecast. By default, the first after half the games were played.
    every : float or None
        The days between refits. Each fit takes the games before a day, and forecasts those up to
        the next refit. With None, one fit forecasts all from `start` on.
    folds : int, optional
        Split the games at random into so many parts, and forecast each from the rest. Games
        without dates get 10. With `cluster`, the first column's clusters stay whole.
    rng : int or numpy.random.Generator, optional
        For the folds.
    penalty, ties, home, covariates, team_covariates, method, errors, cluster, weights, half_life
        As for `fit`, but the hierarchical fit is the default. With ``half_life="auto"`` each fit
        chooses its own, from the games before it. `weights` weigh the scores too.

    Returns
    -------
    Backtest

    Raises
    ------
    InputError
        If `start` is no date, is after the last game or leaves none to fit; if `start`,
        `every` or `half_life` finds no dates, or comes with `folds`; or for what `fit` refuses.

    Notes
    -----
    A forecast is what `Fit.predict` gives after a fit to the earlier games alone. A team without
    earlier games has the prior in the hierarchical fit. Under any other, a forecast that is not
    identified is scored as a coin's, and a certain one that fails makes the log loss infinite.
    A ranking counts as one game, shared among its pairs of items.

    References
    ----------
    G. W. Brier (1950), Verification of forecasts expressed in terms of probability, Monthly
    Weather Review 78, 1-3.

    Examples
    --------
    >>> import recession as rc
    >>> games = rc.simulate_season([1.5, 0.5, 0.0, -0.5, -1.5], games_per_pair=20, home=0.4, rng=1)
    >>> b = rc.backtest(games, start="2000-02-01", every=14, home=True)
    >>> b.n_games, b.n_fits
    (138, 5)
    >>> b.scores["log_loss"].idxmin()
    'model'
    """
    penalty, half_life = check_penalty(penalty), check_half_life(half_life)
    check_choice("errors", errors, ("auto", "model", "sandwich"))
    check_choice("method", method, ("auto", "graph", "lp", "exact"))
    table = team_table(team_covariates)
    covariates = build_model(games, ties, home, covariates, table).covariates
    games = replace(games, _rows=by_result(rows_of(games))[0])
    model = with_every_level(build_model(games, ties, home, covariates, table))
    worth = None if weights is None else importance(model, weights)
    sizes = model.games_by_row * (True if worth is None else worth > 0)
    splits = _splits(games, sizes, start, every, folds, half_life, cluster, generator(rng))
    if penalty == "auto":
        _check_clusters(games, cluster, sizes, splits)
    terms = {"ties": ties, "home": home, "covariates": covariates, "team_covariates": table}
    forecaster = _Forecaster(penalty, terms, method, errors, cluster, weights)
    validation = None
    if half_life == "auto" and isinstance(splits, ByDate):
        validation = Validation(model, worth)
    model, parts = model.with_random_effects() if penalty == "auto" else model, []
    with progress("Forecasting", len(splits)) as advance:
        for k in range(len(splits)):
            if validation is not None and isinstance(splits, ByDate):
                half_life = validation.best(splits.starts[k]) or np.inf
            assert not isinstance(half_life, str)
            fitted, held = splits.shares(k)
            cases = Cases.of(model, np.flatnonzero(held * sizes))
            chances = forecaster.chances(_part(games, fitted), half_life, model, cases)
            part = _described(model, cases, held, fitted * sizes, chances)
            parts.append(part.assign(fold=k + 1, half_life=half_life))
            advance(1)
    return _scored(model, pd.concat(parts, ignore_index=True), splits, worth, forecaster)


def _splits(
    games: Games,
    sizes: np.ndarray,
    start: Any,
    every: Any,
    folds: Any,
    half_life: Any,
    cluster: Any,
    random: np.random.Generator,
) -> ByDate | ByFold:
    codes = cluster_codes(games, cluster)
    timed = start is not None or half_life is not None or every not in (_EVERY, None)
    if folds is not None and timed:
        raise InputError(
            "Folds ignore the dates, so they take no start, time between refits or half-life.",
            *("Leave out ", Option("folds"), "."),
        )
    if folds is None and (timed or rows_of(games).dates is not None):
        purpose = "a backtest by date" if half_life is None else "a half-life"
        return ByDate.of(days_of(games, purpose), sizes, start, every)
    return ByFold.of(sizes, codes[0] if codes else None, _FOLDS if folds is None else folds, random)


def _check_clusters(games: Games, cluster: Any, sizes: np.ndarray, splits: ByDate | ByFold) -> None:
    """The first fit has the fewest games."""
    fitted = splits.shares(0)[0] * sizes > 0
    for name, codes in zip(cluster_names(cluster), cluster_codes(games, cluster), strict=True):
        if not np.ptp(codes[fitted]):
            raise InputError(
                f"The games of the first fit all have the same {name!r}, and a single cluster "
                "cannot show how clusters vary.",
                *("Cluster by a column with more values, or give a later ", Option("start"), "."),
            )


def _part(games: Games, shares: np.ndarray) -> Games:
    """The same rows and teams, with only a share of each row's results."""
    rows = rows_of(games)
    kept = {name: getattr(rows, name) * shares for name in ("first_wins", "second_wins", "draws")}
    times = shares if rows.times is None else shares * rows.times
    return replace(games, _rows=replace(rows, times=times, **kept))


@dataclass(frozen=True, eq=False)
class _Forecaster:
    """The options of `fit`."""

    penalty: str | float | None
    terms: dict[str, Any]
    method: str
    errors: str
    cluster: Any
    weights: str | None

    def chances(
        self, games: Games, half_life: float | None, whole: Model, cases: Cases
    ) -> np.ndarray:
        """Of a win, a draw and a loss in some cases of `whole`; `nan` where not identified."""
        model = build_model(games, **self.terms)
        advantages = cases.advantages.with_extras(whole.columns_of(model))
        plain = self.cluster is None and self.weights is None and self.errors == "auto"
        if self.penalty == "auto" and plain and (half_life or not has_shares(model)):
            # Nothing then depends on the unpenalised fit, which would double the time.
            model = weighed(model, None, half_life)[0]
            allowance = Allowance("sandwich", half_life=half_life)
            return posterior_of(model, allowance).chances(advantages)
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", RecessionWarning)  # They are about standard errors.
            fitted = fit(
                games,
                self.penalty,
                **self.terms,
                method=self.method,
                errors=self.errors if self.penalty == "auto" else "model",
                cluster=self.cluster if self.penalty == "auto" else None,
                weights=self.weights,
                half_life=half_life,
            )
        limit = lcm_of(fitted)
        if isinstance(limit, Hierarchical):
            return limit.chances(advantages)
        result = np.zeros((len(advantages), 3))
        for outcome in (0, 1, 2) if model.davidson else (0, 2):
            which = np.full(len(advantages), outcome)
            result[:, outcome] = expit(outcome_logits(model, limit, advantages, which))
        return result

    @property
    def name(self) -> str:
        names = {None: "maximum likelihood", "auto": "the hierarchical fit", "firth": "Firth's fit"}
        return names.get(self.penalty) or f"a ridge of {self.penalty:g}"  # type: ignore[arg-type]


def _described(
    model: Model, cases: Cases, held: np.ndarray, fitted: np.ndarray, chances: np.ndarray
) -> pd.DataFrame:
    """The cases of one split, with the model's chances and the baselines'."""
    rows = model.rows
    row, team = members(rows)
    unseen = 1.0 * (np.bincount(team, fitted[row], model.n_teams) == 0)
    unseen = unseen if rows.lineups is None else rows.lineups @ unseen
    columns = {"row": cases.row, "first": cases.first, "second": cases.second}
    columns["seen"] = unseen[cases.first] + unseen[cases.second] == 0
    columns["known"] = ~np.isnan(chances).any(axis=1)
    baselines = dict(_baselines(model, fitted, cases.row))
    arrays = {
        "counts": cases.counts * held[cases.row, None],
        "model": np.where(columns["known"][:, None], chances, baselines["coin"]),
    }
    for name, values in (arrays | baselines).items():
        columns |= {f"{name} {k}": values[:, k] for k in range(3)}
    return pd.DataFrame(columns)


def _baselines(
    model: Model, fitted: np.ndarray, at: np.ndarray
) -> Iterator[tuple[str, np.ndarray]]:
    """From the fitted games alone, each outcome having one more than was seen (Laplace's rule)."""
    rows: Rows = model.rows
    share = fitted / np.maximum(rows.games, 1e-300)
    draw = (share @ rows.draws + 1) / (fitted.sum() + 3) if model.davidson else 0.0
    yield "coin", np.tile([(1 - draw) / 2, draw, (1 - draw) / 2], (len(at), 1))
    if rows.home is not None and rows.home.any():
        lead = share @ (rows.home * (rows.first_wins - rows.second_wins))
        lead = np.clip(lead / (fitted @ np.abs(rows.home) + 2), draw - 1, 1 - draw) * rows.home[at]
        yield (
            "home only",
            np.column_stack([1 - draw + lead, 2 * draw + 0 * lead, 1 - draw - lead]) / 2,
        )


def _scored(
    model: Model,
    found: pd.DataFrame,
    splits: ByDate | ByFold,
    worth: np.ndarray | None,
    forecaster: _Forecaster,
) -> Backtest:
    def array(name: str) -> np.ndarray:
        return found[[f"{name} {k}" for k in range(3)]].to_numpy()

    row, counts, chances = found["row"].to_numpy(), array("counts"), array("model")
    games = counts.sum(axis=1)
    score, weight = counts @ [1, 0.5, 0] / games, np.ones(len(row)) if worth is None else worth[row]
    # A row holds one result, unless its counts are fractions that are no shares of a game.
    squares = np.where(np.isin(row, shared(model.rows)), games * score**2, counts @ [1, 0.25, 0])
    names = [name for name in ("model", "coin", "home only") if f"{name} 0" in found]
    scores = pd.DataFrame(
        [scores_of(array(name), counts * weight[:, None], squares * weight) for name in names],
        pd.Index(names, name="forecast"),
    )
    dates = model.rows.dates
    columns = {
        **(
            {"date": dates()[row]}
            if dates and isinstance(splits, ByDate)
            else {"fold": found["fold"]}
        ),
        **{side: side_labels(model.games, found[side].to_numpy()) for side in ("first", "second")},
        "games": whole_array(games.round(12)),
        "forecast": chances @ [1, 0.5, 0],
        "draw": chances[:, 1] if model.davidson else None,
        "score": score,
        "seen": found["seen"],
        "weight": None if worth is None else weight,
        "half_life": found["half_life"] if found["half_life"].notna().any() else None,
    }
    predictions = pd.DataFrame({name: each for name, each in columns.items() if each is not None})
    upsets = ((chances[:, :2] == 0).all(axis=1) & (score > 0)) | (
        (chances[:, 1:] == 0).all(axis=1) & (score < 1)
    )
    return Backtest(
        scores if model.davidson else scores.drop(columns="three_way_log_loss"),
        calibration_of(predictions),
        predictions,
        len(splits),
        _method(model, games.sum(), splits, forecaster),
        tuple(_notes(model, found, games, upsets, forecaster.weights)),
    )


def _method(model: Model, size: float, splits: ByDate | ByFold, forecaster: _Forecaster) -> str:
    games = counted(round(size, 6), NOUNS[model.games.kind][0])
    if isinstance(splits, ByFold):
        how = f"in {len(splits)} random folds, each from the rest"
    elif len(splits) == 1:
        how = f"from {date_text(splits.starts[0])} on, fitted once to the earlier ones"
    else:
        how = (
            f"from {date_text(splits.starts[0])} on, refitted to the earlier ones every "
            f"{counted(splits.every, 'day')} ({len(splits):,} fits)"
        )
    return f"Forecasts of {games} by {forecaster.name}, {how}. Lower scores are better."


def _notes(
    model: Model, found: pd.DataFrame, games: np.ndarray, upsets: np.ndarray, weights: str | None
) -> Iterator[str]:
    noun, team = NOUNS[model.games.kind]

    def some(chosen: Any) -> str:
        return counted(round(games @ np.asarray(chosen), 1), noun)

    if found["half_life"].notna().any():
        last, low, high = (
            found["half_life"].iloc[-1],
            found["half_life"].min(),
            found["half_life"].max(),
        )
        words = "infinite" if last == np.inf else counted(last, "day")
        most = "infinity" if high == np.inf else f"{high:,g}"
        varied = f" in the last fit, and lay between {low:,g} and {most}" * bool(low < high)
        yield f"The half-life was {words}{varied}."
    if weights is not None:
        yield f"The fits and the scores are weighted by {listed([weights])}."
    if model.games.kind == "rankings":
        yield "Each ranking counts as one game, shared among its pairs of items."
    elif model.ties == "drop" and model.games.n_draws:
        yield "Draws are neither fitted nor scored."
    if not found["seen"].all():
        yield f"In {some(~found['seen'])}, some {team} was new to the fit."
    advice = "The hierarchical fit, ", Option("penalty", "auto"), ", forecasts every game."
    if not found["known"].all():
        yield Message(
            f"The fit identified no forecast for {some(~found['known'])}: a coin stood in.", *advice
        )
    if upsets.any():
        yield Message(
            f"In {some(upsets)} a result that the fit ruled out happened, so the log loss is "
            "infinite.",
            *("The hierarchical fit, ", Option("penalty", "auto"), ", rules nothing out."),
        )
