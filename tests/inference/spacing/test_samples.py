"""Spacings of the means of raw samples."""

from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import recession as rc
from recession.errors import NotApplicableError, TooLargeError
from recession.inference.spacing import search

SAMPLES = {
    "a": [1.1, 0.9, 1.0, 1.2, 0.8, 1.0, 1.1, 0.9],
    "b": [1.4, 1.0],
    "c": [1.3, 1.5, 1.4, 1.2, 1.6, 1.4, 1.5, 1.3],
    "d": [3.0, 2.6],
}


def as_union(sets, matrix):
    """The same test through `union_test`, given every permutation of H within sets."""
    samples = [sample for each in sets for sample in each.values()]
    design = np.repeat(np.eye(len(samples)), [len(sample) for sample in samples], axis=0)
    size = len(sets[0])
    within = [permutations(range(i * size, (i + 1) * size)) for i in range(len(sets))]
    matrices = [np.array(matrix)[:, np.ravel(order)] for order in product(*within)]
    return rc.union_test(np.concatenate(samples), design, matrices)


def test_unequal_samples_against_a_separate_implementation():
    s = rc.spacing_test(SAMPLES, "equal")
    assert (s.ssh, s.ssr, s.statistic) == pytest.approx((1.359101, 0.4, 27.182022), abs=5e-7)
    assert (s.df, s.exact, s.hypothesis) == ((2, 16), True, "equal")
    assert s.pvalue == pytest.approx(7.1475e-6, abs=5e-11)
    assert s.critical_value == pytest.approx(stats.f.isf(0.05, 2, 16))
    assert "The data reject" in s.verdict
    symmetric = rc.spacing_test(SAMPLES, "symmetric")
    assert (symmetric.statistic, symmetric.df) == (pytest.approx(46.08), (1, 16))


def test_sorting_would_be_wrong_for_those_samples():
    sizes, values = [8, 2, 8, 2], np.concatenate(list(SAMPLES.values()))
    ranks = np.repeat(range(4), sizes)
    assert np.polyfit(ranks, values, 1, full=True)[1][0] - 0.4 == pytest.approx(1.787586, abs=5e-7)
    table = rc.spacing_test(SAMPLES).table
    assert list(table.index) == list("dcba")
    assert list(table.sort_values("nearest").index) == list("acbd")
    assert table["se"]["b"] == pytest.approx(np.sqrt(0.4 / 16 / 2))


def test_the_24_orders_of_four_symmetric_means_are_three_subspaces():
    u = as_union([SAMPLES], [[1, -1, -1, 1]])
    means = np.array([np.mean(sample) for sample in SAMPLES.values()])
    printed = np.array([[1, -1, -1, 1], [1, -1, 1, -1], [1, 1, -1, -1]])
    assert len(u.removed) == 21
    assert sorted(u.subspaces["ssh"]) == pytest.approx(sorted((printed @ means) ** 2 / 1.25))


@pytest.mark.parametrize("balanced", [True, False])
@pytest.mark.parametrize(
    ("hypothesis", "sets", "matrix"),
    [
        ("symmetric", 1, [[1, -1, 0, -1, 1], [0, 1, -2, 1, 0]]),
        ("equal", 1, [[1, -2, 1, 0], [0, 1, -2, 1]]),
        ([2, 6, 2], 1, [[3, -4, 1, 0], [1, -1, -1, 1]]),
        (None, 2, [[1, -1, 0, -1, 1, 0], [0, 1, -1, 0, -1, 1]]),
        ("equal", 2, [[1, -1, 0, -1, 1, 0], [0, 1, -1, 0, -1, 1], [1, -2, 1, 0, 0, 0]]),
    ],
)
def test_each_hypothesis_is_the_union_of_its_orderings(hypothesis, sets, matrix, balanced):
    rng, size = np.random.default_rng(0), len(matrix[0]) // sets
    for _ in range(3):
        data = [
            {
                j: rng.normal(rng.normal(), 1, 3 + 4 * i if balanced else 1 + 9 * (j % 2))
                for j in range(size)
            }
            for i in range(sets)
        ]
        if sets == 1:
            s = rc.spacing_test(data[0], hypothesis)
        else:
            s = rc.matching_spacing_test(data, hypothesis)
        u = as_union(data, matrix)
        assert ("sorting" in s.method) == balanced
        assert s.df == u.lrt.df
        assert (s.statistic, s.pvalue) == pytest.approx((u.lrt.statistic, u.lrt.pvalue))
        assert sorted(s.table["nearest"]) == pytest.approx(sorted(u.coefficients))


def test_the_papers_constants_are_normal_scores():
    rng = np.random.default_rng(1)
    data = {j: rng.normal(j**2, 1, 4) for j in range(5)}
    typed = rc.spacing_test(data, [0.74111, 0.74111, 1])
    assert typed.statistic == pytest.approx(rc.spacing_test(data, "normal").statistic, rel=1e-4)


def test_equal_samples_are_exact_for_any_number_of_means():
    values = np.random.default_rng(2).normal(size=(2500, 2))
    s = rc.spacing_test(dict(enumerate(values)), "equal")
    misfit = np.polyfit(range(2500), np.sort(values.mean(axis=1)), 1, full=True)[1][0]
    assert (s.exact, s.ssh) == (True, pytest.approx(2 * misfit))
    with pytest.raises(TooLargeError, match="at most 2,000"):
        rc.spacing_test(dict(enumerate(values)) | {"odd": [1, 2, 3]})


@pytest.mark.parametrize(("scale", "shift"), [(-1, 0), (1e-150, 0), (1e150, 0), (1, 1e7)])
def test_units_origin_and_direction_change_nothing(scale, shift):
    moved = {name: scale * np.array(sample) + shift for name, sample in SAMPLES.items()}
    assert rc.spacing_test(moved).statistic == pytest.approx(27.182022, rel=1e-6)


def test_means_on_the_pattern_have_no_distance():
    s = rc.spacing_test({"a": [0.1, 0.3], "b": [0.8, 1.0, 0.9], "c": [1.6]})
    assert (s.exact, s.pvalue) == (True, pytest.approx(1))


def test_a_bracket_gives_the_larger_pvalue_and_may_leave_the_verdict_open(monkeypatch):
    exact = rc.spacing_test(SAMPLES)
    monkeypatch.setattr(search, "ALWAYS_EXACT", 0)
    monkeypatch.setattr(search, "_TREE_MEANS", 0)
    s = rc.spacing_test(SAMPLES)
    assert not s.exact
    assert s.statistic == s.bracket[0] < exact.statistic <= s.bracket[1] + 1e-9
    assert s.pvalue == s.pvalue_bracket[1] > exact.pvalue
    assert "p at most" in s.verdict
    assert "conservative" in repr(s)
    assert "Undecided" in rc.spacing_test(SAMPLES, alpha=np.mean(s.pvalue_bracket)).verdict


def test_samples_from_frames_and_a_choice_among_them():
    long = pd.DataFrame([(k, v) for k in SAMPLES for v in SAMPLES[k]], columns=["name", "value"])
    columns = {name: rows["value"] for name, rows in long.groupby("name")}
    s = rc.spacing_test(columns | {"e": ["not read"]}, teams=list("abcd"))
    assert (s.statistic, s.left_out) == (pytest.approx(27.182022), ("e",))
    with pytest.raises(rc.InputError, match="got DataFrame.*groupby"):
        rc.spacing_test(long)


@pytest.mark.parametrize(
    ("hypothesis", "message"),
    [
        ("uniform", "must be 'equal', 'normal', 'symmetric', a list"),
        (None, "got None"),
        (2, "list of numbers"),
        ({1, 2}, "list of numbers"),
        ([1, 2, 3], "symmetric, but gap 1 is 1 and gap 3 is 3"),
        ([1, 2], "the first gap is 1"),
        ([1, 0, 1], "Ratio 2 is 0"),
        ([-1, 2, -1], "Ratio 1 is -1"),
        ([1, np.nan, 1], "Ratio 2 is nan"),
        ([1, 1, 1, 1], "4 means have 3 gaps, but got 4"),
    ],
)
def test_a_bad_hypothesis_is_refused_with_the_reason(hypothesis, message):
    with pytest.raises(rc.InputError, match=message):
        rc.spacing_test(SAMPLES, hypothesis)


@pytest.mark.parametrize(
    ("sample", "message"),
    [
        ([], "is empty"),
        ([1, None], "has None at position 1"),
        (np.array([np.inf]), "has inf at position 0"),
        ([1, "x"], "has 'x' at position 1"),
        ("12", "must be a flat list"),
        (np.ones((2, 2)), "must be a flat list"),
    ],
)
def test_a_bad_sample_is_named(sample, message):
    with pytest.raises(rc.InputError, match=f"The sample 'b' {message}"):
        rc.spacing_test(SAMPLES | {"b": sample})


@pytest.mark.parametrize(
    ("data", "message"),
    [
        ({"a": [1, 2], "b": [2, 4]}, "at least 3 means"),
        ({"a": 1, "b": [2], "c": [4]}, "Every sample has one value"),
        ({"a": [0.1] * 3, "b": [2, 2], "c": [4]}, "No sample varies"),
    ],
)
def test_too_little_data_is_refused(data, message):
    with pytest.raises(NotApplicableError, match=message):
        rc.spacing_test(data)


@pytest.mark.parametrize(
    ("data", "options", "message"),
    [
        ([SAMPLES], {}, "two or more sets; got 1"),
        ([{}, {}], {}, "no samples"),
        ([SAMPLES, SAMPLES], {}, "'a' is in two sets"),
        ({"x": SAMPLES, "y": {"a": [1, 2]}}, {}, "set 'x' has 4 means and set 'y' has 1"),
        ([SAMPLES, dict(SAMPLES)], {"ratios": "symmetric"}, "spacing must be 'equal', 'normal'"),
        ([SAMPLES, dict(SAMPLES)], {"teams": ["a", "b"]}, "a list of teams, or None, for each"),
        ([SAMPLES, dict(SAMPLES)], {"teams": [["a", "z"], None]}, "no sample 'z'"),
        ([SAMPLES, dict(SAMPLES)], {"group": ["a", "a"]}, "picks a group of a Fit"),
    ],
)
def test_bad_sets_are_refused(data, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.matching_spacing_test(data, **options)
