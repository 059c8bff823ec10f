"""The report of each command but `analyze`: its sections, and its table for a spreadsheet."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict

import pandas as pd

from recession.analysis.checks import RankingTests
from recession.analysis.prediction import Prediction
from recession.analysis.remedies import Review
from recession.analysis.standings import Standings
from recession.analysis.summary import Summary, terms_of
from recession.display import Block, Picture, blocks_of
from recession.existence.diagnosis import Diagnosis
from recession.fitting.fitted import Fit, lcm_of
from recession.fitting.forecasts.result import Backtest
from recession.inference.goodness.result import NAMES
from recession.inference.spacing.ordered import SpacingResult
from recession.inference.traits.ancova import TraitsResult
from recession.report import fields
from recession.report.document import Report, omitted
from recession.report.sections import pairs, prediction, remedies, standings, terms, tests, verdict
from recession.wording import counted


def of_fit(found: Summary) -> Report:
    ranked, fit, view = found.standings, found.standings.fit, found.standings.view

    def blocks(detailed: bool) -> Iterator[Block]:
        yield from verdict.opening(fit)
        yield from standings.standings(ranked)
        if ranked.has_ranking or fit.penalty is not None:
            yield Picture("abilities", ranked, "Abilities, with intervals and bounds.")
        if found.bounds is not None:
            yield from pairs.fixed_results(fit, view, found.bounds)
        if found.matrix is not None:
            yield from pairs.matrix(fit, view, found.matrix)
        if not (fit.diagnosis.mle_exists or view.simultaneous or fit.penalty is not None):
            yield pairs.too_bold(view, of_teams=True)
        yield from terms.model(fit, view, terms_of(fit, view))
        yield from verdict.pictures(fit)
        yield from verdict.skipped(fit.diagnosis.games) if detailed else ()
        yield from omitted(found.left_out)

    def frame() -> pd.DataFrame:
        label = lcm_of(fit).label
        if found.matrix is not None:
            table, corner = found.matrix.copy(), f"team ({label})" if label else "team"
            table.insert(0, corner, table.index, allow_duplicates=True)
            return table
        if found.bounds is None:
            return described(ranked.table, ranked)
        without = f"without the {label}" if label else None
        return described(found.bounds, ranked).drop(columns="scale").assign(penalty=without)

    return Report(
        "fit",
        blocks,
        lambda: {**fields.summary(found), "win_probabilities": fields.matrix(found)},
        frame,
        lambda: found.left_out,
        methods_of(fit),
    )


def described(table: pd.DataFrame, found: Standings) -> pd.DataFrame:
    """For a spreadsheet: each row says for itself what its figures are."""
    return table.assign(
        **fields.named(found.view, "scale", "confidence_level"),
        method=found.view.bound_name.lower(),
        penalty=lcm_of(found.fit).label or None,
    )


def methods_of(fit: Fit) -> list[str]:
    bounds, penalised = not fit.diagnosis.mle_exists, fit.penalty is not None
    return [verdict.METHOD, *[pairs.METHOD] * bounds, *[terms.PENALTY_METHOD] * penalised]


def of_prediction(game: Prediction) -> Report:
    def frame() -> pd.DataFrame:
        table = prediction.outcomes(game.outcomes).assign(penalty=lcm_of(game.fit).label or None)
        if game.forecast is not None:
            forecast = prediction.outcomes(game.forecast)[["estimate", "low", "high"]]
            table[["forecast", "forecast_low", "forecast_high"]] = forecast
        for name, side in fields.named(game, "at", "second", "first").items():
            table.insert(0, name, [side] * len(table))
        return table

    return Report(
        "predict",
        lambda detailed: [
            *verdict.opening(game.fit),
            *prediction.prediction(game, detailed),
            *omitted(game.left_out),
        ],
        lambda: fields.prediction(game),
        frame,
        lambda: game.left_out,
        [verdict.METHOD],
    )


def of_review(review: Review, everything: bool) -> Report:
    found = review.diagnosis

    def blocks(detailed: bool) -> Iterator[Block]:
        yield from verdict.opening(found)
        yield from remedies.groups(review, everything)
        yield from verdict.pictures(found)
        if review.repair is not None:
            yield from remedies.repair(review.repair)
        if review.fragile_games is not None:
            yield from remedies.fragility(review.fragile_games, len(found.groups) == 1)
        if review.timeline is not None:
            yield from remedies.timeline(review.timeline, review, everything)
        yield from verdict.skipped(found.games) if detailed else ()

    tables = review.timeline, review.fragile_games, review.repair, review.teams
    table = next(each for each in tables if each is not None)
    return Report(
        "diagnose", blocks, lambda: fields.review(review), lambda: table, dict, [verdict.METHOD]
    )


def of_tests(diagnosis: Diagnosis, found: RankingTests, everything: bool) -> Report:
    def frame() -> pd.DataFrame:
        """A row for each test and measure."""
        resampled, measures, rows = found.subtractivity, found.departure, []
        for prefix, each in (("", resampled), ("kuriki_", resampled and resampled.kuriki)):
            if each is not None:
                rows += [{"test": prefix + name, **asdict(getattr(each, name))} for name in NAMES]
        if measures is not None:
            named = fields.named(measures, "phi_star", "phi_star_star")
            named |= {f"power_divergence_{lam:g}": m for lam, m in found.divergences.items()}
            rows += [{"test": k, "statistic": m.estimate, **asdict(m)} for k, m in named.items()]
        columns = ["test", "statistic", "df", "pvalue", "method", "se", "low", "high", "null_mean"]
        return pd.DataFrame(rows, columns=columns, dtype=object)

    return Report(
        "test",
        lambda _: [
            *verdict.opening(diagnosis),
            *tests.one_ranking(found, everything),
            *omitted(found.left_out),
        ],
        lambda: {**fields.verdict(diagnosis), **fields.ranking_tests(found, everything)},
        frame,
        lambda: found.left_out,
        [verdict.METHOD, tests.RANKING_METHOD],
    )


def of_spacing(
    result: SpacingResult,
    sets: Mapping[str, Fit | Mapping[str, Sequence[float]]],
    notes: Sequence[str] = (),
) -> Report:
    """`sets` has each set's fit, or its samples by name."""
    found = {name: each.diagnosis for name, each in sets.items() if isinstance(each, Fit)}

    def blocks(detailed: bool) -> Iterator[Block]:
        for name, each in sets.items():
            prefix = f"{name}: " * (len(sets) > 1)
            if isinstance(each, Fit):
                size, *rest = verdict.opening(each.diagnosis)
                yield from (f"{prefix}{size}", *rest)
            else:
                values = counted(sum(map(len, each.values())), "value")
                yield f"{prefix}{values} in {counted(len(each), 'sample')}"
        yield from (*notes, *tests.spacing(result, "Spacing"))

    return Report(
        "spacing",
        blocks,
        lambda: {
            **fields.headline(list(found.values())),
            "sets": [{"set": name, **fields.verdict(each)} for name, each in found.items()],
            "spacing": fields.spacing(result),
        },
        lambda: result.table.rename_axis("name").reset_index(),
        methods=[tests.SPACING_METHOD],
    )


def of_traits(result: TraitsResult) -> Report:
    return Report(
        "traits",
        lambda _: tests.traits(result),
        lambda: fields.traits(result),
        result.table.reset_index,
        methods=[tests.TRAITS_METHOD],
    )


def of_backtest(diagnosis: Diagnosis, result: Backtest) -> Report:
    """`diagnosis` is of all the games."""
    size, *reading = blocks_of(diagnosis.games)
    return Report(
        "backtest",
        lambda _: [size, *prediction.backtest(result, reading)],
        lambda: {**fields.verdict(diagnosis), **fields.backtest(result)},
        lambda: result.predictions,
    )
