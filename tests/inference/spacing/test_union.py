"""The two tests of a union, against a regression's F test of each subspace."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse, stats
from scipy.linalg import null_space

import recession as rc
from recession.errors import NotApplicableError

Y, X = [1.0, 2, 3, 5], [[1, 0], [1, 0], [0, 1], [0, 1]]


def regression(seed):
    rng = np.random.default_rng(seed)
    design = rng.normal(size=(14, 5))
    response = design @ rng.normal(size=5) + rng.normal(size=14)
    return response, design, [rng.normal(size=(rows, 5)) for rows in (1, 3, 2, 4)]


def least_squares(response, design, constraint=None):
    basis = np.eye(design.shape[1]) if constraint is None else null_space(constraint)
    estimate = basis @ np.linalg.lstsq(design @ basis, response)[0]
    return np.sum((response - design @ estimate) ** 2), estimate


@pytest.mark.parametrize("seed", range(8))
def test_theorems_1_and_2_by_refitting(seed):
    response, design, hypotheses = regression(seed)
    ssr, df = least_squares(response, design)[0], np.array([1, 3, 2, 4])
    totals, estimates = zip(*(least_squares(response, design, h) for h in hypotheses), strict=True)
    ssh = np.array(totals) - ssr
    each = ssh / df / (ssr / 9)
    u = rc.union_test(response, design, hypotheses, alpha=0.1)
    assert u.subspaces["statistic"].tolist() == pytest.approx(each)
    assert u.subspaces["critical_value"].tolist() == pytest.approx(stats.f.isf(0.1, df, 9))
    assert u.subspaces["dimension"].tolist() == [4, 2, 3, 1]
    assert (u.nearest, u.ssh, u.ssr) == pytest.approx((ssh.argmin(), ssh.min(), ssr))
    assert u.coefficients.tolist() == pytest.approx(estimates[ssh.argmin()])
    assert u.lrt.df == (4, 9)
    assert u.lrt.statistic == pytest.approx(ssh.min() / ssr * 9 / 4)
    assert u.lrt.critical_value == pytest.approx(stats.f.isf(0.1, 4, 9))
    assert u.lrt.pvalue == pytest.approx(stats.f.sf(u.lrt.statistic, 4, 9))
    assert u.iut.pvalue == pytest.approx(stats.f.sf(each, df, 9).max())
    assert u.iut.pvalue <= u.lrt.pvalue
    assert ("do not reject" in u.verdict) == (u.iut.statistic <= u.iut.critical_value)


def test_the_tests_agree_where_the_dimensions_do():
    response, design, _ = regression(0)
    u = rc.union_test(response, design, np.random.default_rng(0).normal(size=(6, 2, 5)))
    assert (u.iut.statistic, u.iut.pvalue) == pytest.approx((u.lrt.statistic, u.lrt.pvalue))


def test_the_intersection_union_test_can_reject_alone():
    design = np.kron(np.eye(4), np.ones((5, 1)))
    response = design @ [1.7, 9, 9, 9] + np.tile([-2, -1, 0, 1, 2], 4)
    u = rc.union_test(response, design, [np.eye(4)[:1], np.eye(4)[1:]])
    assert u.iut.pvalue < 0.05 < u.lrt.pvalue
    assert "reject all 2 hypotheses" in repr(u)


def test_duplicate_and_nested_subspaces_go_before_the_critical_value_is_set():
    response, design, (line, plane, *_) = regression(1)
    given = {
        "inside": np.vstack([line, plane]),
        "line": line,
        "again": np.vstack([-3 * line, line, 0 * line]),
        "plane": plane,
        "mixed": np.cumsum(plane, axis=0),
    }
    u, plain = (rc.union_test(response, design, h) for h in (given, [line, plane]))
    assert u.removed == {"inside": "line", "again": "line", "mixed": "plane"}
    assert u.lrt.df == plain.lrt.df == (3, 9)
    assert u.lrt.pvalue == pytest.approx(plain.lrt.pvalue)
    assert "Removed as duplicate or nested" in repr(u)


@pytest.mark.parametrize("unit", [1e-13, 1e6, 1e13])
def test_the_units_of_a_column_change_nothing(unit):
    response, design, hypotheses = regression(2)
    units = np.array([1, unit, 1, 1, 1])
    u = rc.union_test(response, design * units, [h * units for h in hypotheses])
    plain = rc.union_test(response, design, hypotheses)
    pd.testing.assert_frame_equal(u.subspaces, plain.subspaces)
    assert (u.coefficients * units).tolist() == pytest.approx(plain.coefficients.tolist())


def test_dependent_columns_count_only_what_is_estimable():
    redundant = np.column_stack([np.full(4, 7), X])
    u = rc.union_test(Y, redundant, [[[0, 1, 0], [0, 0, 1]]])
    assert u.lrt.df == (1, 2)
    assert u.lrt.pvalue == pytest.approx(stats.ttest_ind(Y[:2], Y[2:]).pvalue)
    with pytest.raises(rc.InputError, match="Hypothesis 0 puts no constraint"):
        rc.union_test(Y, redundant, [[0, 1, 0]])


def test_named_columns_are_matched_by_name():
    design = pd.DataFrame(X, columns=["u", "v"])
    for matrix in (pd.Series({"v": 1, "u": 0}), pd.DataFrame({"v": [1], "u": [0]})):
        estimate = rc.union_test(pd.Series(Y), design, [matrix]).coefficients
        assert estimate.to_dict() == pytest.approx({"u": 1.5, "v": 0})
    with pytest.raises(rc.InputError, match="'w' and 'u', but X has 'u' and 'v'"):
        rc.union_test(Y, design, [pd.Series({"w": 1, "u": 0})])


def test_a_sparse_design_and_a_single_column():
    assert rc.union_test(Y, sparse.csr_array(X), [[1, 0]]).lrt.statistic == pytest.approx(3.6)
    mean = rc.union_test(Y, np.ones(4), [[1]])
    assert mean.iut.pvalue == pytest.approx(stats.ttest_1samp(Y, 0).pvalue)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"y": [1, 2, np.nan, 4]}, "y has nan in row 2"),
        ({"y": Y[:3]}, "one value for each row"),
        ({"y": list("abcd")}, "y must be a rectangular array"),
        ({"y": [1j, 2, 3, 4]}, "complex"),
        ({"y": 3}, "y must be an array"),
        ({"X": [[1, 0], [1, np.inf], [0, 1], [0, 1]]}, "X has inf in row 1, column 1"),
        ({"hypotheses": []}, "is empty"),
        ({"hypotheses": np.eye(2)}, r"write \[H\]"),
        ({"hypotheses": [[1, 0], [1, 0, 0]]}, "Hypothesis 1 has the shape"),
        ({"hypotheses": {"none": [0, 0]}}, "Hypothesis 'none' puts no constraint"),
        ({"alpha": 5}, "alpha must lie"),
    ],
)
def test_bad_input_is_named(change, message):
    with pytest.raises(rc.InputError, match=message):
        rc.union_test(**{"y": Y, "X": X, "hypotheses": [[1, 0]]} | change)


def test_a_model_without_error_is_refused():
    with pytest.raises(NotApplicableError, match="fits y exactly"):
        rc.union_test([0.1, 0.1, 0.7, 0.7], X, [[1, 0]])
    with pytest.raises(NotApplicableError, match="variance cannot be estimated"):
        rc.union_test([1, 2], np.eye(2), [[1, 0]])
