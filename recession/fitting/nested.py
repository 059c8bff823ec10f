"""The likelihood ratio test for nested fits, inside the smaller one's limiting model."""

from dataclasses import replace

import numpy as np
from scipy import sparse
from scipy.special import chdtrc

from recession.errors import InputError
from recession.existence.cone import Cone
from recession.existence.linearity import find_linearity
from recession.fitting.fitted import Fit, model_of
from recession.fitting.glm import GLMFit, regression_of
from recession.fitting.lcm import LCM
from recession.models.build import build_model
from recession.models.model import Model
from recession.numerics.design import dense
from recession.numerics.families import Likelihood
from recession.numerics.nullspace import null_space
from recession.results import TestResult


def likelihood_ratio_test(smaller: Fit | GLMFit, larger: Fit | GLMFit) -> TestResult:
    """Test a model against a larger one that was fitted to the same data.

    Both are refitted on the rows that the smaller leaves free, since under it the others cannot
    vary. The degrees of freedom are the difference in rank on those rows.

    Examples
    --------
    >>> import recession as rc
    >>> games = rc.simulate_season([1.0, 0.5, 0.0, -1.0], games_per_pair=20, home=0.8, rng=1)
    >>> test = rc.likelihood_ratio_test(rc.fit(games), rc.fit(games, home=True))
    >>> test.df, test.pvalue < 0.05
    (1, True)
    """
    if isinstance(smaller, Fit) and isinstance(larger, Fit):
        small, large = _paired_cells(smaller, larger)
    elif isinstance(smaller, GLMFit) and isinstance(larger, GLMFit):
        small, large = _regression_cells(smaller, larger)
    else:
        raise InputError(
            "Give two results of fit, or two of glm; got "
            f"{type(smaller).__name__} and {type(larger).__name__}."
        )
    if not _spans(large, small):
        hint = (
            "Swap the two." if _spans(small, large) else "Give the larger all the smaller's terms."
        )
        raise InputError(
            f"The models are not nested: the first has a term that the second lacks. {hint}"
        )
    inner = _limit(small)
    free, method = inner.cone.free, "likelihood ratio, chi-square"
    if inner.cone.fixed.size:
        method += ", in the smaller model's limiting model"
    outer = large.take(free)
    df = null_space(outer.design).rank - inner.cone.constancy.rank
    if df == 0:
        return TestResult(0.0, 0, 1.0, f"{method}; the models do not differ on the free rows")
    statistic = max(2 * (inner.loss - _limit(outer).loss), 0.0)
    return TestResult(statistic, df, float(chdtrc(df, statistic)), method)


def _limit(cells: Likelihood) -> LCM:
    return LCM(Cone(cells, find_linearity(cells.design, cells.family.side, "auto")))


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


def _regression_cells(smaller: GLMFit, larger: GLMFit) -> tuple[Likelihood, Likelihood]:
    (one, small), (two, large) = regression_of(smaller), regression_of(larger)
    if one.family != two.family or not (
        np.array_equal(one.response, two.response) and np.array_equal(one.trials, two.trials)
    ):
        raise InputError("The models are not nested: they differ in their family or their data.")
    return small.cone.likelihood, large.cone.likelihood


def _paired_cells(smaller: Fit, larger: Fit) -> tuple[Likelihood, Likelihood]:
    """Both models on the same rows: the pairings, split by every term that either has."""
    if smaller.penalty is not None or larger.penalty is not None:
        raise InputError(
            "A penalised fit has no likelihood ratio test. Fit both without a penalty."
        )
    one, two = model_of(smaller), model_of(larger)
    if one.ties != two.ties:
        raise InputError(
            f"The models are not nested: they treat draws as {one.ties!r} and as {two.ties!r}."
        )
    if not _same_games(one, two):
        raise InputError("The models are not nested: they were fitted to different games.")
    union = build_model(
        two.games, two.ties, one.home or two.home, dict.fromkeys(two.covariates + one.covariates)
    )
    return _on_rows_of(union, one), _on_rows_of(union, two)


def _on_rows_of(union: Model, model: Model) -> Likelihood:
    """A model's likelihood on the pairings of one that has all its terms of the game."""
    wide = replace(union, strengths=model.strengths)
    dropped = np.flatnonzero(~np.isin(wide.extra_names, model.extra_names))
    columns = np.arange(wide.likelihood.design.n_extras)
    return wide.likelihood.with_extras(np.delete(columns, dropped - len(wide.extra_names)))


def _same_games(one: Model, two: Model) -> bool:
    """Whether the second's games, counted as the first counts its own, are the same."""
    if one.games is two.games:
        return True
    try:
        again = build_model(two.games, one.ties, one.home, one.covariates)
    except InputError:
        return False
    columns = zip(vars(one.pairings).values(), vars(again.pairings).values(), strict=True)
    return one.games.teams == two.games.teams and all(np.array_equal(*pair) for pair in columns)
