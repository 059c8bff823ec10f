"""Gives a fit the errors that were asked for, and says in words what they allow for."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from recession.arguments import generator
from recession.errors import NotApplicableError, warn
from recession.fitting.covariance import Allowance, Scaled, Student
from recession.fitting.lcm import LCM
from recession.fitting.robust.bootstrap import Bootstrap
from recession.fitting.robust.dispersion import dispersion, has_shares
from recession.fitting.robust.meat import Meat
from recession.fitting.robust.observations import GameObservations, Observations, RegressionRows
from recession.fitting.robust.repeats import Repeats
from recession.fitting.robust.resamples import resample
from recession.fitting.robust.sampling import Sampling, codes_of, single_cluster
from recession.fitting.robust.sandwich import (
    ByContrast,
    design_effect,
    least_effect,
    meat_of,
    sandwich,
)
from recession.games.games import NOUNS
from recession.models.model import Model
from recession.wording import Message, Option, counted, listed

FEW_CLUSTERS = 5  # With fewer, a t quantile is over 40% above the normal one.


def allow_in_games(limit: LCM, model: Model, sampling: Sampling) -> None:
    """Set the errors of a fit to games, and of its unpenalised fit."""
    if sampling.kind in ("sandwich", "bootstrap"):
        _allow_for_sampling(limit, GameObservations.of(model), sampling, model.names)
        return
    allowance = Allowance()
    if sampling.kind == "dispersion" and has_shares(model):
        allowance = for_shares(model, limit.unpenalised)
    if allowance.kind != "model":
        for each in {limit, limit.unpenalised}:
            each.allow(allowance, Scaled(each.covariance, allowance.scale))
    elif weighing := _weighing(sampling):
        sentence = f"{weighing} Errors are the model's own, which take each weight for a count."
        limit.allowance = limit.unpenalised.allowance = Allowance(
            sentence=sentence, weights=sampling.weights, half_life=sampling.half_life
        )


def allow_in_regression(
    limit: LCM,
    errors: str,
    clusters: Mapping[str, pd.Series],
    n_resamples: int = 999,
    rng: Any = None,
    names: Sequence[Any] | pd.Index | None = None,
) -> None:
    """The same for a regression. `clusters` have an entry for each cell, `names` each column."""
    codes = {name: codes_of(column.rename(name)) for name, column in clusters.items()}
    sampling = Sampling(errors, codes, n_resamples=n_resamples, rng=rng)
    if sampling.kind in ("sandwich", "bootstrap"):
        cells = limit.unpenalised.cone.likelihood
        columns = pd.RangeIndex(cells.design.width) if names is None else pd.Index(names)
        _allow_for_sampling(limit, RegressionRows(cells), sampling, columns)


def for_shares(model: Model, limit: LCM) -> Allowance:
    """What the draws and shares of an unpenalised fit call for."""
    ratio, df = dispersion(model, limit)
    if ratio == 1:
        return Allowance()
    what = "draws" if model.games.n_draws and model.ties == "half" else "shared results"
    what = "ties" if model.games.kind == "rankings" else what
    sentence = (
        f"Errors allow for {what}, which vary less than wins and losses: they are "
        f"{ratio**0.5:.3g} times the model's own."
    )
    return Allowance(
        "dispersion",
        sentence,
        (),
        ratio,
        df,
        label=f"allowing for {what}",
        law=Student(df),
    )


def _allow_for_sampling(
    limit: LCM, data: Observations, sampling: Sampling, names: pd.Index
) -> None:
    own = limit.unpenalised
    if sampling.kind == "bootstrap" and limit is not own:
        raise NotApplicableError(
            "A penalty shrinks every resample alike, so bootstrap intervals would be too narrow.",
            *("Use ", Option("errors", "sandwich"), ", or fit without the penalty."),
        )
    clusters = [data.of_rows(codes) for codes in sampling.clusters.values()]
    sizes = [int(np.count_nonzero(np.bincount(codes, data.counts))) for codes in clusters]
    for name, size in zip(sampling.clusters, sizes, strict=True):
        if size < 2:
            raise single_cluster(name)
    meat = meat_of(own, data, clusters)
    effect, law = design_effect(own, meat), ByContrast.of(meat)
    # A regression's response may have any unit, so no size of residual can be expected of it.
    floor = max(least_effect(own, meat) - effect, 0) if isinstance(data, GameObservations) else 0
    repeats = Repeats(meat, own.cone.linearity.free, max(effect + floor, 1e-300))
    by = listed(
        f"{n} ({counted(k, 'cluster')})" for n, k in zip(sampling.clusters, sizes, strict=True)
    )
    words = f"clustered by {by}" if clusters else "sandwich errors, with each result independent"
    tempered = bool(clusters) or sampling.weights is not None
    allowance = Allowance(
        "sandwich",
        f"{_weighing(sampling)} Errors are {words}.".lstrip(),
        _few_clusters(meat, names, sampling),
        *(repeats.scale, law.df, tuple(sampling.clusters), tuple(sizes)),
        *(sampling.weights, sampling.half_life),
        label=f"clustered by {listed(sampling.clusters)}" if clusters else "sandwich",
        law=law,
        clusters=tuple(sampling.clusters.values()),
        temper=repeats.likelihood if tempered else None,
    )
    if sampling.kind == "bootstrap":
        _allow_by_resampling(own, allowance, meat, sampling, floor)
    else:
        own.allow(allowance, sandwich(own, meat, 1, floor))
    if limit is not own:
        covariance = sandwich(limit, meat_of(limit, data, clusters), repeats.scale, floor)
        limit.allow(allowance, covariance)
    for note in limit.allowance.notes:
        warn(note)


def _allow_by_resampling(
    limit: LCM, allowance: Allowance, meat: Meat, sampling: Sampling, floor: float
) -> None:
    size, codes = sampling.n_resamples, meat.clusters[0] if meat.clusters else None
    resamples = resample(limit, meat.data, codes, size, generator(sampling.rng))
    law = Bootstrap(
        np.inf if codes is None else allowance.df,
        resamples=resamples,
        labels=limit.cone.constancy.labels[: meat.design.n_teams],
        few=None if codes is None else ByContrast.of(meat),
        model=limit.model_covariance,
        floor=floor,
    )
    data, like = meat.data, ", like the data" * bool(limit.cone.fixed.size)
    unit = NOUNS[data.model.games.kind][0] if isinstance(data, GameObservations) else "row"
    units = f"the {unit}s"
    if codes is not None:
        units = f"the {allowance.n_clusters[0]:,} clusters of {listed(allowance.cluster)}"
    without, lost = resamples.n_without_mle, len(resamples.odd)
    sentence = f"{_weighing(sampling)} Errors come from {size:,} resamples of {units}".lstrip()
    sentence += f", of which {without:,} had no maximum likelihood estimate{like}" * bool(without)
    sentence += "."
    if lost:
        sentence += (
            f" In {lost:,} a finite estimate became infinite or was not identified, and the "
            "intervals keep those."
        )
    label = "bootstrap" + f" by {listed(allowance.cluster)}" * bool(allowance.cluster)
    found = replace(allowance, kind="bootstrap", sentence=sentence, label=label, law=law, df=law.df)
    limit.allow(replace(found, n_resamples=size, n_without_mle=without), law)


def _weighing(sampling: Sampling) -> str:
    sentences = []
    if sampling.weights is not None:
        sentences.append(f"Games are weighted by {listed([sampling.weights])}.")
    if sampling.half_life == np.inf:
        sentences.append("Old games weigh as much as new ones.")
    elif sampling.half_life is not None:
        sentences.append(f"A game's weight halves every {counted(sampling.half_life, 'day')}.")
    return " ".join(sentences)


def _few_clusters(meat: Meat, names: pd.Index, sampling: Sampling) -> tuple[Message, ...]:
    few = np.flatnonzero(meat.concentration > 1 / (FEW_CLUSTERS - 0.5))
    if not sampling.clusters or not few.size:
        return ()
    few = few[np.argsort(-meat.concentration[few].round(9), kind="stable")]
    return (
        Message(
            f"What is known of {listed(names[few])} comes mostly from fewer than {FEW_CLUSTERS} "
            f"clusters of {listed(sampling.clusters)}: too few for a standard error to mean much.",
            "The intervals are widened for that, but treat them as rough.",
        ),
    )
