"""The likelihood ratio test for nested fits, inside the smaller one's limiting model."""

from dataclasses import replace
from typing import Any

import numpy as np
from scipy import sparse
from scipy.special import chdtrc, fdtrc

from recession.arguments import check_whole, generator
from recession.errors import InputError, NotApplicableError, check_choice, warn
from recession.fitting.covariance import Allowance, every_coefficient
from recession.fitting.fitted import Fit, lcm_of, model_of
from recession.fitting.lcm import LCM, cone_of
from recession.fitting.null_law import obstacle, resampled_pvalue
from recession.fitting.regression.fitted import GLMFit, regression_of
from recession.models.build import build_model, with_every_level
from recession.models.model import Model
from recession.numerics.design import Design, dense
from recession.numerics.families import Likelihood
from recession.numerics.information import Information
from recession.numerics.nullspace import null_space
from recession.numerics.threads import one_thread
from recession.results import TestResult
from recession.wording import Option

# The chi-square law needs this many even games for each coefficient, and this many in all.
_GAMES_EACH, _GAMES = 20, 100
_UNASKED_CELLS = 5000  # With more, a thousand resamples can take a minute.


@one_thread
def likelihood_ratio_test(
    smaller: Fit | GLMFit,
    larger: Fit | GLMFit,
    *,
    method: str = "auto",
    n_resamples: int = 999,
    rng: Any = None,
) -> TestResult:
    """Test a model against a larger one that was fitted to the same data.

    Parameters
    ----------
    smaller, larger : two results of `fit`, or two of `glm`
        Without a penalty. The test allows for what the larger's errors allow for.
    method : {"auto", "asymptotic", "resample"}
        The reference law: chi-square or F, or seasons played again under the smaller model.
        "auto" resamples where independent games are sparse, and stops once the answer is plain.
    n_resamples : int
        The most seasons to play again.
    rng : int or numpy.random.Generator, optional
        For those seasons.

    Returns
    -------
    TestResult
        `statistic` is twice the gain in log likelihood, divided by the design effect where the
        errors allow for draws, weights or clusters. `method` names the law that was used.

    Raises
    ------
    InputError
        If the models are not nested, are penalised, or differ in their data, weights or clusters.
    NotApplicableError
        If resampling is asked for with rankings, fractional counts, or sandwich or bootstrap
        errors.

    Notes
    -----
    Both models are refitted on the rows that the smaller leaves free, since under it the others
    cannot vary. The degrees of freedom are the difference in rank on those rows. The design effect
    is the mean ratio of the tested terms' variances to the model's own, as in Rao and Scott's
    correction.

    References
    ----------
    J. N. K. Rao and A. J. Scott (1984), On chi-squared tests for multiway contingency tables with
    cell proportions estimated from survey data, Annals of Statistics 12, 46-60.
    J. Besag and P. Clifford (1991), Sequential Monte Carlo p-values, Biometrika 78, 301-304.

    Examples
    --------
    >>> import recession as rc
    >>> games = rc.simulate_season([1.0, 0.5, 0.0, -1.0], games_per_pair=40, home=0.8, rng=1)
    >>> test = rc.likelihood_ratio_test(rc.fit(games), rc.fit(games, home=True))
    >>> test.df, test.pvalue < 0.05, test.method
    (1, True, 'likelihood ratio, chi-square')
    """
    check_choice("method", method, ("auto", "asymptotic", "resample"))
    size, random = check_whole("n_resamples", n_resamples, 1), generator(rng)
    if isinstance(smaller, Fit) and isinstance(larger, Fit):
        small, large = _paired_cells(smaller, larger)
        limits = lcm_of(smaller), lcm_of(larger)
    elif isinstance(smaller, GLMFit) and isinstance(larger, GLMFit):
        small, large = _regression_cells(smaller, larger)
        limits = regression_of(smaller)[1], regression_of(larger)[1]
    else:
        raise InputError(
            "Give two results of fit, or two of glm; got "
            f"{type(smaller).__name__} and {type(larger).__name__}."
        )
    allowance = _common_allowance(*limits)
    if not _spans(large, small):
        hint = (
            "Swap the two." if _spans(small, large) else "Give the larger all the smaller's terms."
        )
        raise InputError(
            f"The models are not nested: the first has a term that the second lacks. {hint}"
        )
    inner = LCM(cone_of(small))
    where = ", in the smaller model's limiting model" if inner.cone.fixed.size else ""
    outer = large.take(inner.cone.free)
    null = null_space(outer.design)
    df = null.rank - inner.cone.constancy.rank
    if df == 0:
        same = f"likelihood ratio, chi-square{where}; the models do not differ on the free rows"
        return TestResult(0.0, 0, 1.0, same)
    gain = max(2 * (inner.loss - LCM(cone_of(outer)).loss), 0.0)
    effect, numerator, denominator = _design_effect(limits[1], inner, outer.design, df)
    name = "likelihood ratio"
    if allowance.kind != "model":
        name += f" over a design effect of {effect:.3g} ({allowance.label})"
    if _resamples(method, inner, allowance, null.rank, isinstance(larger, Fit)):
        pvalue, used = resampled_pvalue(
            inner,
            outer.with_extras(null.kept),
            gain,
            allowance.scale,
            size,
            random,
            method == "auto",
        )
        law = f"{used:,} resamples"
    elif np.isinf(denominator):
        pvalue, law = chdtrc(numerator, gain / effect * numerator / df), "chi-square"
    else:
        pvalue = fdtrc(numerator, denominator, gain / effect / df)
        law = f"F on {numerator:.3g} and {denominator:,.1f} df"
    return TestResult(gain / effect, df, float(pvalue), f"{name}, {law}{where}")


def _common_allowance(smaller: LCM, larger: LCM) -> Allowance:
    one, two = smaller.allowance, larger.allowance
    if one.cluster and set(one.cluster) != set(two.cluster):
        raise InputError(
            "The test takes its clusters from the larger fit, and the smaller has others.",
            *("Give both the same ", Option("cluster"), "."),
        )
    return two


def _resamples(method: str, inner: LCM, allowance: Allowance, rank: int, games: bool) -> bool:
    """Whether to resample the statistic's law."""
    independent = allowance.kind in ("model", "dispersion")
    unsuited = obstacle(inner.likelihood) if independent else f"{allowance.kind} errors"
    if allowance.weights is not None or allowance.half_life is not None:
        unsuited = "weighted games"
    if method == "resample" and unsuited:
        raise NotApplicableError(
            f"A resampled likelihood ratio does not suit {unsuited}.",
            *("Use ", Option("method", "asymptotic"), "."),
        )
    if method != "auto" or unsuited or not games:
        return method == "resample"
    even_games = 4 * inner.likelihood.family.derivatives(inner.predictor[inner.cone.free])[1].sum()
    if even_games >= max(_GAMES_EACH * rank, _GAMES) * allowance.scale:
        return False
    if len(inner.likelihood) > _UNASKED_CELLS:
        warn(
            "With so few games for each team the chi-square p-value is too small, and resampling "
            "these would take long.",
            *("To resample all the same, use ", Option("method", "resample"), "."),
        )
    return len(inner.likelihood) <= _UNASKED_CELLS


def _design_effect(larger: LCM, inner: LCM, outer: Design, df: int) -> tuple[float, float, float]:
    """The statistic's mean over `df`, and the degrees of freedom of its F law (Satterthwaite's)."""
    allowance = larger.allowance
    if allowance.kind in ("model", "dispersion"):
        return allowance.scale, df, allowance.df
    tested, teams = _tested(inner.likelihood.design, outer, df), outer.n_teams
    rows, mix = Design.of_extras(tested[:, teams:], teams), np.eye(df)
    if teams and not inner.likelihood.design.n_teams:
        network = outer.network
        rows, mix = every_coefficient(outer, network.roots[network.labels]), tested
    if larger.cone.constancy.rank < inner.cone.constancy.rank + df:  # A tested term is infinite.
        return max(allowance.scale, 1), df, allowance.df
    own, robust = (
        mix @ covariance.matrix(rows) @ mix.T
        for covariance in (larger.model_covariance, larger.covariance)
    )
    effects = np.linalg.solve(own, robust)
    total, squares = np.trace(effects), np.trace(effects @ effects)
    degrees = np.median(allowance.law.degrees(rows, None)) * total**2 / squares
    return total / df, total**2 / squares, float(degrees)


def _tested(small: Design, large: Design, df: int) -> np.ndarray:
    """Contrasts of the larger's coefficients that are all 0 just where the smaller model holds."""
    information, random = Information(small, np.ones(len(small))), np.random.default_rng(0)
    scales, rests = np.maximum(abs(large.matrix()).max(axis=0).toarray(), 1e-300), []
    for _ in range(df):
        predictor = large.dot(random.normal(size=large.width) / scales)
        rests.append(predictor - small.dot(information.solve(small.transpose_dot(predictor))))
    return np.array([large.transpose_dot(rest) for rest in np.linalg.qr(np.transpose(rests))[0].T])


def _spans(large: Likelihood, small: Likelihood) -> bool:
    """Whether every predictor of `small` is one of `large`."""
    shared = small.design.n_teams in (0, large.design.n_teams)
    parts = [large.design.extras, small.design.extras if shared else small.design.matrix()]
    if small.offset is not None and large.offset is not None:
        equal = np.isclose(small.offset, large.offset, rtol=1e-13, atol=1e-13)  # But for rounding.
        parts.append(np.where(equal, 0, small.offset - large.offset)[:, None])
    any_sparse = any(map(sparse.issparse, parts)) and not large.design.n_teams
    extras = (
        sparse.hstack([sparse.csr_array(part) for part in parts], format="csr")
        if any_sparse
        else np.hstack([dense(part) for part in parts])
    )
    both = replace(large.design, extras=extras)
    return null_space(both).rank == null_space(large.design).rank


def _check_unpenalised(*fits: Fit | GLMFit) -> None:
    if any(each.penalty is not None for each in fits):
        raise InputError(
            "A penalised fit has no likelihood ratio test. Fit both without a penalty."
        )


def _regression_cells(smaller: GLMFit, larger: GLMFit) -> tuple[Likelihood, Likelihood]:
    _check_unpenalised(smaller, larger)
    (one, small), (two, large) = regression_of(smaller), regression_of(larger)
    if one.family != two.family or not (
        np.array_equal(one.response, two.response) and np.array_equal(one.trials, two.trials)
    ):
        raise InputError("The models are not nested: they differ in their family or their data.")
    return small.cone.likelihood, large.cone.likelihood


def _paired_cells(smaller: Fit, larger: Fit) -> tuple[Likelihood, Likelihood]:
    """Both models on the same rows: the pairings, split by every term that either has."""
    _check_unpenalised(smaller, larger)
    one, two = model_of(smaller), model_of(larger)
    if one.ties != two.ties:
        raise InputError(
            f"The models are not nested: they treat draws as {one.ties!r} and as {two.ties!r}."
        )
    if not _same_games(one, two):
        raise InputError("The models are not nested: they were fitted to different games.")
    covariates = dict.fromkeys(two.covariates + one.covariates)
    union = with_every_level(build_model(two.games, two.ties, one.home or two.home, covariates))
    weights = [np.ones(1) if model.weights is None else model.weights for model in (one, two)]
    if not np.array_equal(weights[0], weights[1]):
        raise InputError("The models are not nested: they weigh the games differently.")
    union = union if two.weights is None else union.reweighted(two.weights)
    return _on_rows_of(union, one), _on_rows_of(union, two)


def _on_rows_of(union: Model, model: Model) -> Likelihood:
    """A model's likelihood on the pairings of one that has all its terms of the game."""
    wide = replace(union, strengths=model.strengths)
    return wide.likelihood.with_extras(wide.columns_of(model))


def _same_games(one: Model, two: Model) -> bool:
    """Whether the second's games, counted as the first counts its own, are the same."""
    if one.games is two.games:
        return True
    try:
        again = build_model(two.games, one.ties, one.home, one.covariates)
    except InputError:
        return False
    if one.weights is not None and len(one.weights) == len(two.rows):
        again = again.reweighted(one.weights)
    columns = zip(vars(one.pairings).values(), vars(again.pairings).values(), strict=True)
    return one.games.teams == two.games.teams and all(np.array_equal(*pair) for pair in columns)
