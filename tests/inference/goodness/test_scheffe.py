"""Scheffe's model, against Kuriki's example, least squares and simulation."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import recession as rc
from recession.errors import NotApplicableError

NAMES = list("edcba")


def graded(replicates, size=5, seed=0):
    rng = np.random.default_rng(seed)
    noise, scores = np.triu(rng.normal(0, 2, (replicates, size, size)), 1), rng.normal(size=size)
    return scores[:, None] - scores + noise - noise.transpose(0, 2, 1)


def as_rows(stack):
    rows = [
        (NAMES[j], NAMES[i], -matrix[i, j]) if k % 2 else (NAMES[i], NAMES[j], matrix[i, j])
        for k, matrix in enumerate(stack)
        for i, j in combinations(range(5), 2)
    ]
    return pd.DataFrame(rows, columns=["first", "second", "preference"])


def test_the_central_league_from_its_arcsines():
    wins = np.full((6, 6), np.nan)  # The upper triangle of Kuriki's Table II.
    wins[np.triu_indices(6, 1)] = [13, 15, 19, 20, 16, 16, 13, 10, 19, 13, 12, 18, 14, 13, 10]
    arcsines = 2 * 27**0.5 * (np.arcsin(np.sqrt(wins / 27)) - np.pi / 4)
    known, unknown = rc.scheffe_test(arcsines, variance=1), rc.scheffe_test(arcsines)
    assert (round(known.chi_square.pvalue, 4), round(known.largest.pvalue, 4)) == (0.1066, 0.0543)
    assert round(unknown.standardized.pvalue, 4) == 0.0348
    assert np.isnan([unknown.chi_square.pvalue, unknown.largest.pvalue]).all()
    assert "does not explain these results (standardized" in unknown.verdict
    assert type(known) is rc.Subtractivity


def test_replicates_give_the_analysis_of_variance():
    import statsmodels.api as sm

    stack, (i, j) = graded(3), np.triu_indices(5, 1)
    y = stack[:, i, j].ravel()
    additive = sm.OLS(y, np.tile(np.eye(5)[i] - np.eye(5)[j], (3, 1))[:, 1:]).fit()
    saturated = sm.OLS(y, np.tile(np.eye(10), (3, 1))).fit()
    ratio, pvalue, _ = saturated.compare_f_test(additive)
    s = rc.scheffe_test(stack)
    assert (s.chi_square.statistic, s.chi_square.pvalue) == pytest.approx((ratio, pvalue))
    assert (s.chi_square.df, s.largest.df, s.n_games) == ((6, 20), 20, 30)
    np.testing.assert_allclose(s.main_effects[1:] - s.main_effects[0], additive.params)
    np.testing.assert_allclose(
        s.residuals.to_numpy()[i, j], saturated.params - additive.predict()[:10]
    )
    same = rc.scheffe_test(stack.mean(axis=0), saturated.scale / 3, 20)
    assert same.largest.pvalue == pytest.approx(s.largest.pvalue)
    known = rc.scheffe_test(stack, variance=4)
    assert known.chi_square.statistic == pytest.approx((additive.ssr - saturated.ssr) / 4)


@pytest.mark.parametrize("options", [{"variance": 4}, {}])
def test_with_three_objects_every_test_is_the_same(options):
    s = rc.scheffe_test(graded(4, size=3), **options)
    assert [s.largest.pvalue, s.triads["pvalue"][0]] == pytest.approx([s.chi_square.pvalue] * 2)
    assert s.standardized.pvalue == 1


def test_p_values_are_uniform_under_the_model():
    found = [rc.scheffe_test(graded(1, 7, seed), variance=4) for seed in range(300)]
    for name in ("chi_square", "largest", "standardized"):
        assert stats.kstest([getattr(s, name).pvalue for s in found], "uniform").pvalue > 0.001


@pytest.mark.parametrize("variance", [4, None])
def test_the_triad_p_value_bounds_that_of_the_search(variance):
    data = graded(1, size=6)[0]
    data[[0, 1, 2], [1, 2, 0]] += 3.5
    data[[1, 2, 0], [0, 1, 2]] -= 3.5
    s, null = rc.scheffe_test(data, variance), graded(40000, size=6, seed=1)
    i, j, k = np.array(list(combinations(range(6), 3))).T
    sums = (null[:, i, j] + null[:, j, k] + null[:, k, i]) / 3**0.5
    largest, observed = np.abs(sums).max(axis=1), s.triads["contrast"][0]
    if variance is None:  # The squared contrasts of m objects add up to m / 3 sums of squares.
        largest /= np.sqrt(np.square(sums).sum(axis=1) / 2)
        observed /= np.sqrt(np.square(s.singular_values).sum())
    exact = (largest >= observed).mean()
    assert exact - 4 * np.sqrt(exact / 40000) < s.triads["pvalue"][0] < 1.4 * exact


def test_every_form_of_input_gives_the_same_answer():
    polars = pytest.importorskip("polars")
    stack = graded(2)
    expected = rc.scheffe_test(stack)
    frames = [pd.DataFrame(matrix, NAMES, NAMES) for matrix in stack]
    shuffled = [frames[0].iloc[::-1], frames[1].iloc[:, ::-1]]
    lower = [frame.where(np.tri(5, k=-1, dtype=bool)) for frame in frames]
    for data in (shuffled, lower, as_rows(stack), polars.from_pandas(as_rows(stack))):
        s = rc.scheffe_test(data)
        assert s.largest.pvalue == pytest.approx(expected.largest.pvalue)
        np.testing.assert_allclose(s.residuals.loc[NAMES, NAMES], expected.residuals, atol=1e-12)


def test_chosen_objects_need_only_their_own_pairs():
    stack = graded(2)
    rows = as_rows(stack).iloc[1:]
    with pytest.raises(NotApplicableError, match="'d' and 'e' have 1 comparison"):
        rc.scheffe_test(rows)
    s = rc.scheffe_test(rows, teams=list("abcd"))
    assert s.left_out == ("e",)
    assert s.largest.pvalue == pytest.approx(rc.scheffe_test(stack[:, 1:, 1:]).largest.pvalue)


def test_exact_differences_leave_no_interaction():
    scores = np.array([0.1, 0.7, 1.3, 2.9, 3.3])
    assert rc.scheffe_test(scores[:, None] - scores).standardized.pvalue == 1


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        (np.triu(graded(1)[0]), {}, "skew-symmetric, but 0 over 1"),
        (np.where(np.eye(5), 0, np.inf), {}, "finite"),
        (np.ones((3, 4)), {}, r"shape \(3, 4\)"),
        ([[0, "a"], ["b", 0]], {}, "not a table of numbers"),
        (pd.DataFrame(graded(1)[0], list("abcdx"), NAMES), {}, "check e and x"),
        (as_rows(graded(1)).assign(preference="much"), {}, "Row 0 must have a finite number"),
        (as_rows(graded(1)).assign(second="e"), {}, "with itself"),
        (graded(1, size=2), {"variance": 1}, "three or more"),
        (graded(1, size=4), {}, "needs five objects"),
        (np.repeat(graded(1), 3, axis=0), {}, "identical"),
        (graded(1), {"variance": 0}, "positive"),
        (graded(1), {"df": 5}, "give variance too"),
        (graded(1), {"variance": 1, "df": -2}, "df must"),
    ],
)
def test_bad_input(data, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.scheffe_test(data, **options)


@pytest.mark.parametrize("scale", [1e-300, 1e-170, 1e170, 1e300])
@pytest.mark.parametrize("replicates", [1, 3])
def test_the_unit_of_the_preferences_changes_no_test(scale, replicates):
    values = np.triu(np.random.default_rng(0).normal(size=(replicates, 7, 7)), 1)
    values -= values.transpose(0, 2, 1)
    usual, scaled = rc.scheffe_test(values), rc.scheffe_test(values * scale)
    for name in ("chi_square", "largest", "standardized"):
        expected = pytest.approx(getattr(usual, name).pvalue, nan_ok=True)
        assert getattr(scaled, name).pvalue == expected
    np.testing.assert_allclose(scaled.triads["pvalue"], usual.triads["pvalue"])
    np.testing.assert_allclose(scaled.singular_values / scale, usual.singular_values)
    np.testing.assert_allclose(scaled.coordinates / scale**0.5, usual.coordinates, atol=1e-9)
