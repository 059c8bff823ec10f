"""The hierarchical posterior behind the interface of a limiting model."""

from __future__ import annotations

from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy.special import expit

from recession.fitting.covariance import Allowance, Student
from recession.fitting.hierarchy.aging import Aging, scaled
from recession.fitting.hierarchy.posterior import Posterior
from recession.fitting.lcm import LCM, IntervalOptions, Intervals
from recession.fitting.robust.dispersion import has_shares, plain_effect
from recession.fitting.robust.sampling import importance
from recession.games.games import NOUNS
from recession.models.model import Model
from recession.numerics.design import Design
from recession.wording import counted, listed


class Hierarchical(LCM):
    """Posterior means, standard deviations and quantiles, of contrasts that are rows of `model`.

    Profile intervals are the likelihood's own, as under any penalty.
    """

    label = "hierarchical prior"

    def __init__(self, model: Model, plain: LCM) -> None:
        self.plain, self.cone = plain, plain.cone
        self.posterior = posterior_of(model, plain.allowance)
        self.model, self.estimate = self.posterior.model, self.posterior.mean
        self.likelihood, self.covariance = self.model.likelihood, self.posterior
        self.allowance = _allowance(model, plain.allowance)

    @property
    def unpenalised(self) -> LCM:
        return self.plain

    @cached_property
    def predictor(self) -> np.ndarray:
        return self.likelihood.predictor(self.estimate)

    @cached_property
    def loss(self) -> float:
        """At the posterior mean, without the prior."""
        return float(self.likelihood.family.loss(self.predictor).sum())

    @property
    def df_resid(self) -> int:
        return len(self.likelihood) - self.cone.original_constancy.rank

    def values(self, contrasts: Design) -> np.ndarray:
        return contrasts.dot(self.estimate)

    def chances(self, advantages: Design) -> np.ndarray:
        return self.posterior.chances(advantages)

    def prior_only(self, contrasts: Design) -> np.ndarray:
        """Whether no results on this schedule could identify each contrast."""
        return self.cone.original_constancy.sees(self.without_effects(contrasts))

    def without_effects(self, contrasts: Design) -> Design:
        """The same contrasts in the unpenalised model, which has no random effects."""
        return contrasts.with_extras(np.arange(self._n_effects, contrasts.n_extras))

    @property
    def _n_effects(self) -> int:
        return len(self.estimate) - len(self.plain.estimate)

    def wald(
        self,
        contrasts: Design,
        estimate: np.ndarray,
        se: np.ndarray,
        level: IntervalOptions,
        shift: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        return self.posterior.law(contrasts, shift).ends(level.tail)

    def ends(
        self,
        contrasts: Design,
        estimate: np.ndarray,
        se: np.ndarray,
        level: IntervalOptions,
        shift: np.ndarray | None = None,
    ) -> tuple[np.ndarray, np.ndarray]:
        if is_posterior(level):
            return self.wald(contrasts, estimate, se, level, shift)
        rows = self.without_effects(contrasts)
        shift = None if shift is None else shift[self._n_effects :]
        values = self.plain.values(rows) + (0 if shift is None else shift @ self.plain.estimate)
        return self.plain.ends(rows, values, se, level, shift)

    def forecasts(self, games: Design, outcome: np.ndarray, level: IntervalOptions) -> Intervals:
        """The posterior of the probability of one of `OUTCOMES` in each game."""
        law = self.posterior.logits(games, outcome)
        return Intervals(*law.expit_moments(), *expit(law.ends(level.tail)))


def is_posterior(level: IntervalOptions) -> bool:
    """Whether a hierarchical fit answers with its own quantiles."""
    return bool(level.statements) or not level.profile


def hierarchy_of(model: Model, limit: LCM) -> Hierarchical:
    """The hierarchical fit beside any fit of a model. It is made once."""
    plain = limit.unpenalised
    if plain.hierarchical is None:
        plain.hierarchical = Hierarchical(model, plain)
    assert isinstance(plain.hierarchical, Hierarchical)
    return plain.hierarchical


def fitted_model(model: Model, limit: LCM) -> Model:
    """The model whose rows are this fit's contrasts."""
    return limit.model if isinstance(limit, Hierarchical) else model


def _effects(model: Model, allowance: Allowance) -> tuple[float, float]:
    """What a game's count is divided by: for weights and draws, and then for clusters."""
    if allowance.kind in ("model", "dispersion"):
        return allowance.scale, 1.0
    plain = plain_effect(model)
    return plain, 1.0 if allowance.temper is None else max(allowance.scale / plain, 1)


def posterior_of(model: Model, allowance: Allowance) -> Posterior:
    """With the games counted as the independent ones they are worth.

    One factor serves them all. Were fixed games weighed down further, a loss could lift a team.
    """
    (plain, excess), earlier = _effects(model, allowance), None
    if allowance.kind != "model" and allowance.half_life not in (None, np.inf):
        name = allowance.weights
        aging = Aging(model, None if name is None else importance(model, name))
        earlier = aging.earlier(allowance.half_life or np.inf, excess)
    family = scaled(model.likelihood.family, 1 / (plain * excess))
    return Posterior.of(model, family, earlier=earlier)


def _allowance(model: Model, plain: Allowance) -> Allowance:
    """What the posterior allows for. It has no sandwich and no resamples of its own."""
    if plain.kind == "model":
        return plain
    power = 1 / np.prod(_effects(model, plain))
    if model.weights is not None:
        power *= np.average(model.weights, weights=model.games_by_row * (model.weights > 0))
    what = "draws and shared results" if has_shares(model) and model.weights is None else ""
    if plain.cluster:
        what = f"clusters of {listed(plain.cluster)}"
    game = NOUNS[model.games.kind][0]
    sentences = [f"The posterior allows for {what}: the average {game} counts as {power:.3g}."]
    sentences *= bool(what)
    if plain.weights is not None:
        sentences.append(f"Games are weighted by {listed([plain.weights])}.")
    if plain.half_life is not None and np.isfinite(plain.half_life):
        sentences.append(f"A game's weight halves every {counted(plain.half_life, 'day')}.")
    if plain.kind == "sandwich" and not plain.cluster and model.weights is None:
        sentences.append("A posterior has no sandwich errors, and takes the games as independent.")
    return replace(
        plain,
        sentence=" ".join(sentences),
        label=what and f"allowing for {what}",
        law=Student(),
        df=np.inf,
        n_resamples=None,
        n_without_mle=None,
    )
