"""What `glm` offers beyond its table, and the kinds of input that can mislead a regression."""

import pickle
from decimal import Decimal
from importlib.util import find_spec

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from numpy.testing import assert_allclose
from pytest import approx  # noqa: PT013
from scipy import sparse
from scipy.optimize import minimize
from scipy.special import expit

import recession as rc
from recession.existence.verify import verify
from recession.numerics import gram

needs_exact = pytest.mark.skipif(find_spec("cdd") is None, reason="needs the extra `exact`")
METHODS = ["auto", "lp", pytest.param("exact", marks=needs_exact)]


def panel(rows=300, levels=(60, 12, 4), seed=0):
    rng = np.random.default_rng(seed)
    frame = pd.DataFrame(
        {k: rng.integers(m, size=rows) for k, m in zip("abc", levels, strict=True)}
    )
    effects = sum(rng.normal(0, 0.7, m)[frame[k]] for k, m in zip("abc", levels, strict=True))
    x = rng.normal(size=rows)
    return frame.assign(x=x, y=rng.poisson(np.exp(x / 2 + effects - 0.7)))


@pytest.mark.realdata
def test_firth_on_endometrial_is_brglm2s(data_dir):
    frame = pd.read_csv(data_dir / "detectseparation_endometrial.csv")
    g = rc.glm("HG ~ NV + PI + EH", frame, penalty="firth")
    expected = [
        [3.774560, 2.929273, -0.034752, -2.604164],
        [1.488692, 1.550764, 0.039578, 0.776018],
    ]
    assert_allclose(g.coefficients[["estimate", "se"]].T, expected, atol=1e-6)
    assert (g.mle_exists, g.fixed.sum(), g.verify()) == (False, 13, True)
    assert g.contrast("NV").method == "Wald, Firth penalty"
    assert g.contrast("NV", method="profile").high == np.inf
    with pytest.raises(rc.InputError, match="penalised"):
        rc.likelihood_ratio_test(rc.glm("HG ~ PI", frame), g)


def test_firth_for_counts_maximises_the_penalised_likelihood():
    design, y = np.array([[1, 0, 1], [1, 0, 2], [1, 1, 0], [1, 1, 3], [1, 1, 1.0]]), [0, 0, 2, 9, 3]
    offset = np.log([1, 2, 1, 3, 1])

    def loss(b):
        mean = np.exp(design @ b + offset)
        return mean.sum() - y @ design @ b - np.linalg.slogdet(design.T * mean @ design)[1] / 2

    g = rc.glm(y, np.c_[design, 0 * offset], "poisson", offset=offset, penalty="firth")
    expected = [*minimize(loss, np.zeros(3), tol=1e-10).x, np.nan]
    assert_allclose(g.coefficients["estimate"], expected, atol=1e-5)
    assert np.isnan(g.summary().aic)


def test_a_contrast_has_the_three_states():
    g = rc.glm("y ~ g", {"g": list("abcd"), "y": [0, 3, 6, 0]}, trials=10)
    finite = g.contrast({"g[T.c]": 1, "g[T.b]": -1})
    assert (finite.estimate, finite.se) == approx((1.252763, (1 / 2.1 + 1 / 2.4) ** 0.5))
    assert g.contrast([0, -1, 1, 0]) == finite
    level = g.contrast("Intercept")
    assert (level.estimate, expit(level.high)) == (-np.inf, approx(1 - 0.05**0.1))
    assert np.isnan(g.contrast("g[T.d]").estimate)
    assert g.covariance().isna().all().all()
    for weights, message in (
        ("g[T.x]", "Try 'g"),
        ([1, 2], "for all 4"),
        ({"Intercept": "x"}, "finite"),
    ):
        with pytest.raises(rc.InputError, match=message):
            g.contrast(weights)


def test_predictions_use_the_levels_and_scales_of_the_fit():
    frame = panel().assign(t=np.log(2), year=lambda f: 2000 + f["b"])
    g = rc.glm("y ~ scale(x) + C(c) + year", frame, "poisson", offset="t")
    g, some = pickle.loads(pickle.dumps(g)), frame[frame["c"] == 2].head(3).drop(columns="y")
    pd.testing.assert_frame_equal(g.predict(some), g.predict().loc[some.index])
    assert_allclose(g.predict(some, offset=0)["estimate"], g.fitted[some.index] / 2)
    assert_allclose(np.exp(g.predict(some, link=True)["low"]), g.predict(some)["low"])
    for new, message in (
        (some.assign(c=9), f"Row {some.index[0]} has 9 in the column 'c'. The fit has no such"),
        (some.drop(columns="x"), "no column 'x'"),
        (some.drop(columns="t"), "offset="),
        (some.assign(x=np.nan), "nan in the column 'x'"),
    ):
        with pytest.raises(rc.InputError, match=message):
            g.predict(new)


def test_one_new_row_may_be_a_mapping_or_a_row_of_a_frame():
    frame = pd.DataFrame({"g": [*"aabbb"], "x": [0, 1, 0, 1, 3], "y": [2, 3, 1, 5, 7]})
    g = rc.glm("y ~ g + x", frame, "poisson")
    for row in ({"g": "b", "x": 1}, frame.iloc[3]):
        assert g.predict(row)["estimate"].tolist() == approx([g.fitted[3]])


def test_new_rows_of_a_frame_are_matched_by_name():
    frame = panel()
    g = rc.glm(frame["y"], frame[["x", "c"]], "poisson")
    assert_allclose(g.predict(frame[["c", "y", "x"]])["estimate"], g.fitted)
    assert g.predict([frame["x"][0], frame["c"][0]])["estimate"][0] == approx(g.fitted[0])
    with pytest.raises(rc.InputError, match="2 columns, and the new rows 3"):
        g.predict(np.ones((1, 3)))


@pytest.mark.parametrize("cluster", [None, "b"])
def test_sandwich_errors_ignore_the_unit_of_the_response(cluster):
    sm = pytest.importorskip("statsmodels.api", reason="needs the extra `test`")
    frame = panel(3000, (60, 150, 4))
    g, tenths = (
        rc.glm(f"I(y * {unit}) ~ x", frame, "poisson", errors="sandwich", cluster=cluster)
        for unit in (1, 0.001)
    )
    assert g.contrast("x").se == approx(tenths.contrast("x").se, rel=0.01)
    how = (
        {"cov_type": "cluster", "cov_kwds": {"groups": frame["b"]}}
        if cluster
        else {"cov_type": "HC0"}
    )
    theirs = sm.GLM(frame["y"], sm.add_constant(frame["x"]), sm.families.Poisson()).fit(**how)
    assert_allclose(g.coefficients["se"], theirs.bse, rtol=0.02)
    assert_allclose(np.diag(g.covariance()), g.coefficients["se"] ** 2)
    with pytest.warns(rc.RecessionWarning, match="depend on its unit.*sandwich"):
        rc.glm("I(y / 7) ~ x", frame, "poisson")


def test_clusters_by_name_by_label_and_resampled():
    frame = panel()
    named = rc.glm("y ~ x", frame, "poisson", cluster=["a", "b"])
    design = np.c_[np.ones(300), frame["x"]]
    for ways in (frame[["a", "b"]], [frame["a"].tolist(), frame["b"].to_numpy()]):
        assert_allclose(
            rc.glm(frame["y"], design, "poisson", cluster=ways).coefficients, named.coefficients
        )
    one = rc.glm("y ~ x", frame, "poisson", cluster="a")
    drawn = rc.glm(
        "y ~ x", frame, "poisson", cluster="a", errors="bootstrap", n_resamples=99, rng=0
    )
    assert drawn.contrast("x").se == approx(one.contrast("x").se, rel=0.3)
    assert "clustered by a (" in repr(one)
    for cluster, message in (("a", "needs a formula"), ([1, 2, 3], "shape"), ([0] * 300, "single")):
        with pytest.raises(rc.InputError, match=message):
            rc.glm(frame["y"], design, "poisson", cluster=cluster)


def test_the_summary_is_that_of_geyers_report():
    games = rc.example("league")
    wins, (i, j) = np.zeros((8, 8)), np.triu_indices(8, 1)
    for row in games.to_frame().itertuples():
        a, b = games.teams.index(row.first), games.teams.index(row.second)
        wins[[a, b], [b, a]] += row.first_wins, row.second_wins
    design = (np.eye(8)[i] - np.eye(8)[j])[:, :-1]
    g = rc.glm(wins[i, j], design, trials=2)
    for limiting, printed in ((True, (13.863, 11, 6, 21.709)), (False, (60.997, 28, 21, 25.709))):
        s = g.summary(limiting=limiting)
        assert (s.null_deviance, s.df_null, s.df_resid, s.aic) == approx(printed, abs=5e-4)
        assert not s.residuals[g.fixed].any().any()


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", [sparse.csr_array, sparse.csc_matrix, sparse.coo_array])
def test_repeated_entries_add_up(form, method):
    entries = (
        np.array([1, -1, 1, 1, 1, 3, -2, 1, 2.0]),
        [0, 1, 0, 1, 0, 1, 1, 0, 1],
        [0, 2, 4, 7, 9],
    )
    design = form(sparse.csr_array(entries, shape=(4, 2)))
    for y in ([0, 0, 1, 1], [0, 1, 0, 1]):
        g = rc.glm(y, design, method=method)
        assert (g.fixed.tolist(), g.verify()) == ([True, False, False, True], True)


@pytest.mark.parametrize(
    "convert",
    [
        pd.DataFrame.convert_dtypes,
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        lambda frame: frame.astype({"g": "category", "a": "int16", "b": "uint16", "x": "float16"}),
        lambda frame: frame.assign(x=frame["x"].map(Decimal), g=frame["g"].astype(object)),
        lambda frame: frame.astype({"g": pd.ArrowDtype(pa.dictionary(pa.int8(), pa.string()))}),
        lambda frame: frame.astype(object),
        pa.Table.from_pandas,
    ],
)
def test_the_type_of_a_column_changes_nothing(convert):
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(rng.integers(200, 900, (40, 2)), columns=["a", "b"])
    frame = frame.assign(g=list("1231" * 10), k=[1, 2] * 20, x=rng.integers(99, size=40) * 8.5)
    frame = frame.assign(y=rng.poisson(3, 40), x=frame["x"] // 1)
    formula = "y ~ g + a:b + I(x * x) + I(b - a) + I(a**8) + C(k)"
    g, plain = (
        rc.glm(formula, data, "poisson") for data in (convert(frame), frame.astype({"a": float}))
    )
    assert {"g[T.2]", "g[T.3]", "C(k)[T.2]"} <= set(g.coefficients.index)
    pd.testing.assert_frame_equal(g.coefficients, plain.coefficients)


def test_a_dot_is_every_other_column_without_a_role():
    frame = panel()[["y", "x", "c", "a"]].assign(t=0.1)
    g = rc.glm("y ~ .", frame, "poisson", offset="t", cluster="a")
    assert g.coefficients.index.tolist() == ["Intercept", "x", "c"]


@pytest.mark.parametrize(
    ("formula", "columns", "message"),
    [
        ("y ~ I(a^2)", "yab", r"write I\(a\*\*2\)"),
        ("y ~ {b ^ a}", "yab", "exclusive or"),
        ("y ~ C(a, contr.treatment('z'))", "yab", "Cannot use the formula"),
        ("y ~ a", "yaa", "2 columns are called 'a'"),
        ("y ~ .", "yaa", "2 columns are called 'a'"),
        ("y ~ a | b", "yab", "must be like"),
        ("y ~ 0", "yab", "at least one row and column"),
        ("y ~ a.nothing()", "yab", "Cannot use the formula"),
    ],
)
def test_a_bad_formula_is_an_input_error(formula, columns, message):
    with pytest.raises(rc.InputError, match=message):
        rc.glm(formula, pd.DataFrame([[0, 1, 2], [1, 2, 2], [1, 3, 4]], columns=list(columns)))


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("gap", [1e-8, 1e-10, 1e-12, 1e-13])
def test_a_near_tie_is_never_taken_for_a_tie(gap, method):
    design = np.vander([0, 1, 1 + gap, 2], 2)
    try:
        g = rc.glm([0, 1, 0, 1], design, method=method)
    except rc.SolverError:
        assert method != "exact"
    else:
        assert (g.mle_exists, g.verify()) == (True, True)
    side, free = np.array([-1, 1, -1, 1]), np.array([False, True, True, False])
    assert not verify(sparse.csr_array(design), side, free, [1, -1], np.array([0, 1.0, -1, 0]))
    design[2, 0] = 1
    assert verify(sparse.csr_array(design), side, free, [1, -1], np.array([0, 1.0, -1, 0]))


def test_a_near_alias_that_separates_is_not_verified():
    x = np.array([1, 2, 3, 4, 5.0])
    g = rc.glm([0, 1, 0, 1, 1], np.c_[np.ones(5), x, x + [0, 0, 0, 0, 1e-12]])  # noqa: RUF005
    assert g.verify() == (not g.mle_exists)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("form", [np.asarray, sparse.csr_array])
@pytest.mark.parametrize("constant", [np.ones((6, 1)), np.full((6, 1), 3)])
@pytest.mark.parametrize("start", [1.7e12, 1.7e15])
def test_timestamps_have_their_slope(start, constant, form, method):
    g = rc.glm([0, 1, 0, 0, 1, 1], form(np.c_[constant, start + np.arange(6)]), method=method)
    assert (g.coefficients.loc[1, "estimate"], g.deviance) == approx((0.6736, 6.7728), abs=5e-5)
    assert (g.identifiable, g.verify()) == (True, True)


@pytest.mark.parametrize("method", METHODS)
@pytest.mark.parametrize("formula", ["y ~ 0 + g + t", "y ~ g * t", "y ~ 0 + g + g:t"])
def test_timestamps_beside_levels(formula, method):
    frame = pd.DataFrame({"y": [0, 1, 0, 1, 1, 0, 1, 0, 0, 1, 0, 0], "g": list("aaaaaabbbbbb")})
    g, plain = (
        rc.glm(formula, frame.assign(t=origin + np.arange(12)), method=method)
        for origin in (1.7e12, 0)
    )
    assert_allclose(g.fitted, plain.fitted)
    assert_allclose(g.coefficients.iloc[-1], plain.coefficients.iloc[-1], rtol=1e-6)


@needs_exact
def test_the_exact_route_has_the_exact_rank():
    x, z = np.array([1, 2, 3, 4, 5, 6, 7.0]), np.array([0, 1, 1, 0, 0, 1, 0.0])
    near = [float(f"{value:.13f}") for value in x + 1e-13 * z]
    for y in ([0, 1, 0, 1, 0, 1, 1], [0, 1, 1, 1, 0, 1, 0]):
        g, plain = rc.glm(y, np.c_[x**0, x, near], method="exact"), rc.glm(y, np.c_[x**0, x, z])
        assert (g.identifiable, g.df_resid, g.verify()) == (True, plain.df_resid, True)
        assert_allclose(g.fitted, plain.fitted)
        assert g.contrast(2).estimate * 1e-13 == approx(plain.contrast(2).estimate)


@pytest.mark.parametrize("tiny", [1e-9, 1e-20, 1e-200])
@pytest.mark.parametrize(("levels", "sign"), [("aaabbb", 1), ("bbbaaa", -1)])
def test_a_tiny_response_is_fitted(tiny, levels, sign):
    frame = {"y": [5, 7, 6, tiny, 0, 0], "g": list(levels)}
    g = rc.glm("y ~ g", frame, "poisson", errors="model")
    assert g.coefficients.loc["g[T.b]", "estimate"] == approx(sign * np.log(tiny / 18))


@pytest.mark.parametrize("wide", [700, 10])
@pytest.mark.parametrize("seed", [0, 3])
def test_fixed_effects_by_the_sparse_routes_and_the_dense_one(seed, wide, monkeypatch):
    frame, formula = panel(seed=seed), "y ~ x + C(a) + C(b) + C(c)"
    with monkeypatch.context() as patch:
        patch.setattr("recession.fitting.regression.basis._FEW_COLUMNS", 10**6)
        plain = rc.glm(formula, frame, "poisson", method="lp")
        expected = plain.coefficients, plain.covariance(), plain.bounds()
    monkeypatch.setattr(gram, "_WIDE", wide)
    monkeypatch.setattr("recession.fitting.regression.formula._DENSE_ENTRIES", 0)
    g = rc.glm(formula, frame, "poisson")
    assert (g.fixed.equals(plain.fixed), g.mle_exists, g.verify()) == (True, False, True)
    for found, wanted in zip((g.coefficients, g.covariance(), g.bounds()), expected, strict=True):
        pd.testing.assert_frame_equal(found, wanted, atol=1e-6)
    assert "C(a)" not in repr(g)
    assert "more coefficients" in repr(g)


def test_twenty_thousand_sparse_columns():
    rng, pairs = np.random.default_rng(0), 20_000
    x = rng.normal(size=(pairs, 2))
    y = 1 + rng.poisson(np.exp(x / 2 + rng.normal(size=(pairs, 1))))
    y[:30] = 0
    levels = sparse.kron(sparse.eye_array(pairs), np.ones((2, 1)))
    g = rc.glm(y.ravel(), sparse.hstack([x.reshape(-1, 1), levels]), "poisson")
    # Given each pair's total, its first count is binomial.
    given = rc.glm(y[30:, 0], x[30:, 0] - x[30:, 1], trials=y[30:].sum(axis=1))
    assert_allclose(g.coefficients.loc[0], given.coefficients.loc[0], rtol=1e-6)
    assert (g.fixed.sum(), np.isinf(g.coefficients["estimate"]).sum()) == (60, 30)
    assert_allclose(
        np.exp(g.coefficients["high"][1:31]),
        -np.log(0.05) / np.exp(x[:30] * given.contrast(0).estimate).sum(axis=1),
        rtol=1e-5,
    )
