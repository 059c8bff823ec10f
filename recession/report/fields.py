"""Results as JSON fields. A command has the same fields in every case; schema.json lists them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import asdict, fields
from typing import Any

from recession.analysis.checks import RankingTests
from recession.analysis.leaderboard import Leaderboard
from recession.analysis.options import View
from recession.analysis.prediction import Prediction
from recession.analysis.remedies import Review
from recession.analysis.results import Analysis, Leaderboards, details_of, parts_in
from recession.analysis.summary import Summary, terms_of
from recession.existence.diagnosis import Diagnosis, existence_of
from recession.fitting.fitted import Fit, lcm_of
from recession.fitting.forecasts.result import Backtest
from recession.inference.goodness.departure_result import Departure
from recession.inference.goodness.result import NAMES, Subtractivity
from recession.inference.spacing.ordered import SpacingResult
from recession.inference.traits.ancova import TraitsResult

Fields = dict[str, Any]
_ERRORS = (
    *("kind", "cluster", "n_clusters", "weights", "half_life"),
    *("design_effect", "df", "n_resamples", "n_without_mle"),
)
_TRIADS = 10  # Of those that are listed unless all are asked for. A league may have millions.


def named(result: object, *names: str) -> Fields:
    return {name: getattr(result, name) for name in names}


def verdict(found: Diagnosis) -> Fields:
    return {
        **named(found, "mle_exists", "identifiable"),
        **named(found.games, "n_games", "n_draws"),
        "n_teams": len(found.games.teams),
        "kind": found.games.kind,
        **named(found, "n_free", "n_fixed"),
        "explanation": found.explanation.split("\n"),
        **named(found, "groups", "levels"),
        "main_group": existence_of(found).groups.main,
        "model": {**named(found, "ties", "home", "covariates"), "existence": found.method},
        "input": named(found.games, "columns", "skipped", "notes"),
    }


def headline(found: Sequence[Diagnosis]) -> Fields:
    """The four fields that every command has, for any number of sets of games."""
    if not found:
        return dict.fromkeys(("mle_exists", "n_games", "n_teams", "groups"))
    return {
        "mle_exists": all(each.mle_exists for each in found),
        "n_games": sum(each.games.n_games for each in found),
        "n_teams": len({team for each in found for team in each.games.teams}),
        "groups": found[0].groups,
    }


def review(checked: Review) -> Fields:
    found, size = checked.diagnosis, existence_of(checked.diagnosis).model.n_own
    direction, linearity = found.direction, found.linearity
    fixed = linearity["possible"].map(len) < 3 if "possible" in linearity else ~linearity["free"]
    return {
        **verdict(found),
        **named(checked, "repair", "fragile_games", "timeline", "estimable_from"),
        **named(checked, "verified", "teams"),
        "direction": {
            "teams": dict(direction.iloc[:size].items()),
            "coefficients": dict(direction.iloc[size:].items()),
        },
        "fixed": linearity[fixed].drop(columns="free"),
    }


def _options(fit: Fit, view: View) -> Fields:
    return {
        **verdict(fit.diagnosis),
        "penalty": fit.penalty,
        "confidence_level": view.confidence_level,
        "method": "profile" if view.simultaneous else view.method,
        "simultaneous": view.simultaneous,
        "errors": named(fit.errors, *_ERRORS),
    }


def summary(found: Summary) -> Fields:
    fit, view = found.standings.fit, found.standings.view
    return {
        **_options(fit, view),
        **named(view, "scale", "anchor", "anchor_value"),
        **named(fit, "loglik", "deviance", "df_resid"),
        "coefficients": terms_of(fit, view),
        "teams": found.standings.table,
        "bounds": found.bounds,
    }


def matrix(found: Summary) -> Fields | None:
    if found.matrix is None:
        return None
    return {"teams": found.matrix.index, "rows": found.matrix.to_numpy().tolist()}


def prediction(game: Prediction) -> Fields:
    return {
        **_options(game.fit, game.view),
        **named(game, "first", "second", "at", "covariates"),
        **_outcomes(game.outcomes),
        "difference": asdict(game.difference),
        "quoted": game.quoted
        and {**_outcomes(game.quoted.outcomes), "difference": asdict(game.quoted.difference)},
        "forecast": game.forecast and {**_outcomes(game.forecast), "prior_only": game.prior_only},
    }


def _outcomes(chances: Mapping[str, Any]) -> Fields:
    return {name: _record(chances.get(name)) for name in ("win", "draw", "loss")}


def analysis(result: Analysis) -> Fields:
    found = details_of(result)
    return {
        **summary(found.summary),
        "coefficients": terms_of(found.fit, found.view, result.hierarchical),
        "hints": result.hints,
        **_leaderboard(found.board),
        "comparisons": found.summary.comparisons,
        **ranking_tests(found.tests, found.view.everything),
        "spacing": spacing(result.spacing),
    }


def _leaderboard(board: Leaderboard | None) -> Fields:
    return {
        "leaderboard": board and board.table,
        "leaderboard_method": board and lcm_of(board.fit).label,
        "ability_sd": board and _record(board.fit.ability_sd),
    }


def leaderboards(boards: Leaderboards) -> Fields:
    parts = parts_in(boards)[0]
    return {
        **headline([part.fit.diagnosis for part in parts.values()]),
        "by": boards.by,
        **named(next(iter(parts.values())).board.view, "scale", "anchor", "anchor_value"),
        "sets": [
            {
                "value": value,
                **_options(part.fit, part.board.view),
                "hints": part.hints,
                "ordered_by": lcm_of(part.board.fit).label or "maximum likelihood",
            }
            for value, part in parts.items()
        ],
        "table": boards.table,
    }


def backtest(result: Backtest) -> Fields:
    return {
        **named(result, "log_loss", "brier", "n_fits", "method", "notes"),
        "n_forecasts": result.n_games,
        "scores": result.scores.rename_axis("forecaster").reset_index(),
        **named(result, "calibration", "predictions"),
    }


def ranking_tests(found: RankingTests, everything: bool) -> Fields:
    tests, measures = found.subtractivity, found.departure
    return {
        "subtractivity": tests and _subtractivity(tests, everything),
        "departure": measures
        and {
            **_scope(measures, everything),
            **{name: asdict(getattr(measures, name)) for name in ("phi_star", "phi_star_star")},
            "power_divergences": divergence_rows(found),
            "g_squared": asdict(measures.g_squared),
        },
    }


def divergence_rows(found: RankingTests) -> list[Fields]:
    return [{"lambda": lam, **asdict(measure)} for lam, measure in found.divergences.items()]


def _subtractivity(tests: Subtractivity, everything: bool) -> Fields:
    return {
        **_scope(tests, everything),
        **{name: asdict(getattr(tests, name)) for name in NAMES},
        "singular_values": tests.singular_values,
        "kuriki": tests.kuriki and _subtractivity(tests.kuriki, everything),
    }


def _scope(found: Subtractivity | Departure, everything: bool) -> Fields:
    return {
        **named(found, "verdict", "method"),
        "n_resamples": len(found.null_values),
        **named(found, "n_games", "teams", "left_out", "notes"),
        "triads": found.triads if everything else found.strongest_triads(_TRIADS),
    }


def spacing(result: SpacingResult | None) -> Fields | None:
    if result is None:
        return None
    public = (field.name for field in fields(result) if not field.name.startswith("_"))
    return {**named(result, *public), "table": result.table.rename_axis("name").reset_index()}


def traits(found: TraitsResult) -> Fields:
    tests = named(found, "manova", "primary", "concomitant", "ancova")
    return {
        **headline([fit.diagnosis for fit in found.fits.values()]),
        "n_games": found.n_comparisons,
        **named(found, "verdict", "alpha", "primary_traits", "concomitant_traits"),
        **{name: _record(test) for name, test in tests.items()},
        **named(found, "primary_differs", "concomitant_differs", "efficiency", "efficiency_range"),
        "association": found.association.to_numpy().tolist(),
        "traits": [
            {
                "trait": trait,
                "test": asdict(found.single[trait]),
                "mle_exists": fit.diagnosis.mle_exists,
                "explanation": fit.diagnosis.explanation.split("\n"),
                "groups": fit.diagnosis.groups,
                "teams": fit.table.assign(score=found.scores[trait]).reset_index(),
            }
            for trait, fit in found.fits.items()
        ],
        **named(found, "skipped", "notes"),
    }


def _record(result: Any) -> Fields | None:
    return None if result is None else asdict(result)
