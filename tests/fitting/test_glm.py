"""Regression and the likelihood ratio test. Data-file values are glmdr's, rechecked, and R's."""

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013
from scipy import sparse
from scipy.stats import chi2

import recession as rc
from tests.oracle import played, random_games


def glmdr(data_dir, name):
    return pd.read_csv(data_dir / f"glmdr_{name}.txt", sep=r"\s+")


def interactions(frame, order):
    return rc.glm(f"y ~ ({' + '.join(frame.columns[:-1])}) ** {order}", frame, "poisson")


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "formula", "fixed", "high", "low"),
    [
        ("complete", "y ~ x", 8, {10: 0.285250, 20: 0.394036, 30: 0.570829, 40: 0.95}, {}),
        ("quasi", "y ~ x", 8, {10: 0.207636, 20: 0.268072, 30: 0.338582, 40: 0.417071}, {}),
        (
            "quadratic",
            "y ~ x + I(x**2)",
            30,
            {10: 0.082423, 11: 0.374123, 12: 0.95},
            {13: 0.05, 14: 0.655012, 18: 0.956169},
        ),
    ],
)
def test_separated_logistic_regressions(data_dir, name, formula, fixed, high, low):
    frame = glmdr(data_dir, name)
    g = rc.glm(formula, frame)
    bounds = g.bounds().set_axis(frame["x"])
    assert (g.fixed.sum(), g.mle_exists, g.verify()) == (fixed, False, True)
    assert {x: bounds.loc[x, "high"] for x in high} == approx(high, abs=1e-6)
    assert {x: bounds.loc[x, "low"] for x in low} == approx(low, abs=1e-6)


@pytest.mark.realdata
def test_catrec(data_dir):
    frame = glmdr(data_dir, "catrec")
    g = interactions(frame, 3)
    assert (g.fixed.sum(), g.df_resid, g.deviance) == (16, 49, approx(31.291, abs=5e-4))
    assert g.bounds()["high"][[0, 8, 19, 27]].tolist() == approx(
        [0.286310, 0.140829, 0.219967, 0.420956], abs=1e-6
    )
    test = rc.likelihood_ratio_test(g, interactions(frame, 4))
    assert (test.statistic, test.df) == (approx(15.224377, abs=1e-6), 31)


@pytest.mark.realdata
def test_bigcategorical(data_dir):
    frame = glmdr(data_dir, "bigcategorical")
    g = interactions(frame, 4)
    assert (g.fixed.sum(), g.deviance, g.verify()) == (82, approx(277.37, abs=5e-3), True)
    assert g.bounds()["high"][[16, 20, 24, 28]].tolist() == approx(
        [0.1695, 0.1354, 0.2292, 2.4616], abs=5e-5
    )
    test = rc.likelihood_ratio_test(interactions(frame, 3), g)
    assert (test.statistic, test.df) == (approx(534.36, abs=5e-3), 405)


@pytest.mark.realdata
def test_endometrial(data_dir):
    g = rc.glm("HG ~ NV + PI + EH", pd.read_csv(data_dir / "detectseparation_endometrial.csv"))
    assert (g.fixed.sum(), g.coefficients.loc["NV", "estimate"], g.verify()) == (13, np.inf, True)
    expected = [[-0.042183, 0.044332], [-2.902606, 0.845552]]
    assert_allclose(g.coefficients.loc[["PI", "EH"], ["estimate", "se"]], expected, atol=1e-6)


@pytest.mark.parametrize("method", ["auto", "lp"])
@pytest.mark.parametrize(("origin", "unit"), [(0, 1e-5), (0, 1e-8), (0, 1e8), (1.7e9, 1)])
def test_the_verdict_ignores_units_and_origin(origin, unit, method):
    design = np.column_stack([np.ones(4), origin + unit * np.arange(1, 5)])
    g, plain = (
        rc.glm([0, 1, 0, 1], design, method=method),
        rc.glm([0, 1, 0, 1], np.vander([1, 2, 3, 4], 2, True)),
    )
    assert (g.mle_exists, g.verify()) == (True, True)
    assert g.coefficients.loc[1, "estimate"] * unit == approx(plain.coefficients.loc[1, "estimate"])
    separated = rc.glm([0, 0, 1, 1], design, method=method)
    assert (np.sign(design @ separated.direction) == [-1, -1, 1, 1]).all()


@pytest.mark.parametrize("form", [np.asarray, sparse.csr_matrix, pd.DataFrame])
@pytest.mark.parametrize("family", ["binomial", "poisson"])
def test_ordinary_fits_agree_with_statsmodels(family, form):
    sm = pytest.importorskip("statsmodels.api", reason="needs the extra `test`")
    rng = np.random.default_rng(0)
    design, offset = np.column_stack([np.ones(40), rng.normal(size=(40, 2))]), rng.normal(size=40)
    trials = rng.integers(1, 6, 40)
    y = rng.binomial(trials, 0.4) * (1 if family == "binomial" else 1.5)
    if family == "binomial":
        theirs = sm.GLM(
            np.column_stack([y, trials - y]), design, sm.families.Binomial(), offset
        ).fit(tol=1e-13)
    else:
        theirs = sm.GLM(y, design, sm.families.Poisson(), offset).fit(tol=1e-13)
    own_trials = trials if family == "binomial" else None
    g = rc.glm(y, form(design), family, own_trials, offset=offset, errors="model")
    assert_allclose(
        g.coefficients, np.column_stack([theirs.params, theirs.bse, theirs.conf_int()]), atol=1e-6
    )
    assert_allclose(g.bounds(), theirs.get_prediction(design, offset=offset).conf_int(), rtol=1e-6)
    assert_allclose(g.fitted, theirs.fittedvalues)
    assert (g.deviance, g.df_resid) == approx((theirs.deviance, theirs.df_resid))
    assert family == "binomial" or g.loglik == approx(theirs.llf)
    assert_allclose(g.covariance(), theirs.cov_params(), atol=1e-8)
    new = theirs.get_prediction(design[:5] + 1, offset=offset[:5]).summary_frame()
    assert_allclose(g.predict(form(design[:5] + 1), offset=offset[:5]), new, rtol=1e-6)
    s = g.summary()
    assert_allclose(s.table[["z", "pvalue"]].T, [theirs.tvalues, theirs.pvalues], rtol=1e-6)
    residuals = [theirs.resid_pearson, theirs.resid_deviance]
    assert_allclose(s.residuals[["pearson", "deviance"]].T, residuals, atol=1e-7)
    null = sm.GLM(theirs.model.data.orig_endog, design[:, :1], theirs.family, offset)
    assert (s.aic, s.null_deviance, s.df_null) == approx((theirs.aic, null.fit().deviance, 39))


def test_aliased_columns_are_not_identified_and_the_rest_is_unchanged():
    rng = np.random.default_rng(1)
    x, z, y = rng.normal(size=30), rng.normal(size=30), rng.integers(0, 2, 30)
    g, full_rank = (
        rc.glm(y, np.column_stack([x, z, 3 * z, 0 * z])),
        rc.glm(y, np.column_stack([x, z])),
    )
    assert (g.mle_exists, g.identifiable, g.df_resid) == (True, False, 28)
    assert g.coefficients["estimate"].isna().tolist() == [False, True, True, True]
    assert_allclose(g.coefficients.loc[0], full_rank.coefficients.loc[0])
    assert_allclose(g.bounds(), full_rank.bounds())


def test_zero_counts_get_the_rule_of_three():
    frame = pd.DataFrame(
        {"y": [0, 0, 4], "site": ["a", "a", "b"], "log_years": np.log([1, 3, 2])}, index=list("uvw")
    )
    g = rc.glm("y ~ site", frame, "poisson", offset="log_years")
    assert g.fixed.to_dict() == {"u": True, "v": True, "w": False}
    assert g.bounds()["high"][:2].tolist() == approx(-np.log(0.05) * np.array([0.25, 0.75]))
    assert g.bounds(simultaneous=True)["high"]["u"] == approx(-np.log(0.05 / 6) / 4)


def test_a_row_without_trials_is_only_predicted():
    g = rc.glm([1, 0, 2], np.ones((3, 1)), trials=[4, 0, 4])
    assert (g.df_resid, g.fitted.tolist()) == (1, approx([3 / 8] * 3))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([0, 2], [1, 2]), "Row 1 has 2.0 in the response"),
        (([0, -1], [1, 2], "poisson"), "Row 1 has -1.0"),
        (([0, 1], [[1], [np.nan]]), "Row 1 has nan in column 0"),
        (([0, 1, 1], [1, 2]), "X has 2 rows"),
        (([0, 1], pd.DataFrame({"x": [1, "two"]})), "Row 1 has 'two' in the column 'x'"),
        (([0, 1], [1, 2], "gamma"), "'binomial', 'poisson'"),
        (
            ("y ~ x", pd.DataFrame({"y": [0, 1], "x": ["a", None]})),
            "Row 1 has .* in the column 'x'",
        ),
        (("y ~ log(x)", pd.DataFrame({"y": [0, 1], "x": [1, 0]})), "Row 1 has -inf"),
        (("y ~ z", pd.DataFrame({"y": [0, 1], "x": [1, 2]})), "Cannot use the formula"),
        (("x", pd.DataFrame({"y": [0, 1], "x": [1, 2]})), "must be like"),
        ((pd.Series([0, 1], [1, 0]), pd.DataFrame({"x": [1, 2]})), "another order"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(rc.InputError, match=message):
        rc.glm(*arguments)


def test_likelihood_ratio_where_both_estimates_exist():
    games = rc.simulate_season([0.5, 0, -0.5, 0], 10, home=0.5, rng=2)
    smaller, larger = rc.fit(games), rc.fit(games, home=True)
    test, statistic = (
        rc.likelihood_ratio_test(smaller, larger, method="asymptotic"),
        2 * (larger.loglik - smaller.loglik),
    )
    assert (test.statistic, test.df, test.pvalue) == approx((statistic, 1, chi2.sf(statistic, 1)))


def test_a_term_seen_only_in_fixed_games_has_no_degree_of_freedom():
    games = played(
        [("A", "B", 1, 0, 1), ("A", "B", 1, 0, -2), ("B", "C", 1, 0, 0), ("C", "B", 1, 0, 0)], ["x"]
    )
    test = rc.likelihood_ratio_test(rc.fit(games), rc.fit(games, covariates=["x"]))
    assert (test.df, test.pvalue) == (0, 1)


def test_models_that_are_not_nested_are_refused():
    games = random_games(0)
    home, x = rc.fit(games, home=True), rc.fit(games, covariates=["x"])
    design, y = np.random.default_rng(0).normal(size=(9, 3)), [0, 1, 1] * 3
    for pair, message in [
        ((home, x), "not nested"),
        ((home, rc.fit(games)), "Swap the two"),
        ((rc.fit(random_games(1)), home), "different games"),
        ((rc.fit(games), rc.fit(games, ties="davidson")), "treat draws"),
        ((rc.fit(games, "firth"), home), "penalised"),
        ((rc.glm(y, design[:, :1]), rc.glm(y, design[:, 1:])), "not nested"),
        ((rc.glm(y, design[:, :1], offset=design[:, 2]), rc.glm(y, design[:, :2])), "not nested"),
        ((rc.glm(y, design[:, :1]), rc.glm(y[::-1], design)), "their data"),
        ((rc.glm(y, design), home), "two results of fit"),
    ]:
        with pytest.raises(rc.InputError, match=message):
            rc.likelihood_ratio_test(*pair)
    assert rc.likelihood_ratio_test(rc.fit(random_games(0)), home).df == 1


DAYS = pd.to_datetime(["2020-01-01", "2020-01-02", "2020-01-03", "2020-01-05"])


@pytest.mark.parametrize(
    ("y", "design", "message"),
    [
        ([0, 1, 0, 1], pd.DataFrame({"d": DAYS}), "holds times"),
        ("y ~ d", pd.DataFrame({"y": [0, 1, 0, 1], "d": DAYS}), "formula"),
        ("y ~ x", pd.DataFrame({"y": ["no"] * 3, "x": [1, 2, 3]}), "one numeric column"),
        (
            "y ~ C(x.map({1: 'a', 2: 'b'}))",
            pd.DataFrame({"y": [0, 1, 1], "x": [1, 2, 3]}, list("pqr")),
            "Row r has no value",
        ),
        ([0, 1, 1], np.ma.masked_equal([1, 2, -999], -999), "Row 2 has nan"),
        (np.ma.masked_equal([0, 1, 9], 9), [1, 2, 3], "Row 2 has nan"),
        ([0, 1, [1]], [1, 2, 3], "one number a row"),
    ],
)
def test_what_is_no_number_is_never_fitted_as_one(y, design, message):
    with pytest.raises(rc.InputError, match=message):
        rc.glm(y, design)


def test_offsets_that_differ_by_rounding_are_nested():
    data = pd.DataFrame({"y": [1, 3, 2, 5, 4, 7], "x": range(6)})
    exposure = np.array([10, 20, 30, 70, 110, 130])
    smaller = rc.glm("y ~ 1", data, "poisson", offset=np.log(exposure / 10))
    larger = rc.glm("y ~ x", data, "poisson", offset=np.log(exposure) - np.log(10))
    test = rc.likelihood_ratio_test(smaller, larger)
    assert (test.df, test.statistic) == (1, pytest.approx(smaller.deviance - larger.deviance))
