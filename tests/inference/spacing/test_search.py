"""The fast minimum against brute force over every ordering, with H written as in the paper."""

from itertools import permutations, product

import numpy as np
import pytest
from scipy.integrate import quad
from scipy.linalg import block_diag
from scipy.stats import norm

import recession as rc
from recession.inference.spacing import search
from recession.inference.spacing.contrasts import contrast_pattern
from recession.inference.spacing.patterns import make_pattern, normal_scores
from recession.inference.spacing.problem import Problem

CASES = [
    *[("symmetric", 1, size) for size in (3, 4, 5, 6, 7)],
    *[("equal", 1, size) for size in (3, 4, 7)],
    ("normal", 1, 6),
    ((1, 7, 0.2, 7, 1), 1, 6),
    *[(None, sets, size) for sets, size in ((2, 2), (2, 3), (2, 5), (3, 3), (4, 2))],
    *[("equal", 2, 2), ("equal", 2, 4), ("normal", 2, 5), ((3, 1, 3), 2, 4), ("equal", 3, 3)],
]


def papers_matrix(hypothesis, sets, size):
    """(3.1) to (3.4), as conditions on the gaps between ordered means."""
    gaps = np.kron(np.eye(sets), np.diff(np.eye(size), axis=0)).reshape(sets, size - 1, -1)
    rows = [gaps[i, j] - gaps[0, j] for i in range(1, sets) for j in range(size - 1)]
    if hypothesis == "symmetric":
        rows += [gaps[0, j] - gaps[0, -1 - j] for j in range((size - 1) // 2)]
    elif hypothesis is not None:
        named = {"equal": np.ones(size - 1), "normal": np.diff(normal_scores(size))}
        c = named.get(hypothesis, hypothesis)
        rows += [gaps[0, j] - c[j] / c[0] * gaps[0, 0] for j in range(1, size - 1)]
    return np.array(rows)


def every_matrix(hypothesis, sets, size):
    within = [permutations(range(i * size, (i + 1) * size)) for i in range(sets)]
    orders = np.array(list(product(*within))).reshape(-1, sets * size)
    return papers_matrix(hypothesis, sets, size)[:, orders].transpose(1, 0, 2)


def brute_force(matrices, values, covariance):
    misfit = matrices @ values
    variance = matrices @ covariance @ matrices.transpose(0, 2, 1)
    return np.sum(misfit * np.linalg.solve(variance, misfit[..., None])[..., 0], axis=1).min()


def random_case(rng, sets, size, kind):
    total = sets * size
    values = rng.standard_t(2, total)
    if kind == 0:
        return values, np.diag(1 / rng.choice([1, 2, 5, 60], total))
    if kind == 1:  # Tied estimates, in independent sets.
        roots = [rng.normal(size=(size, size + 1)) for _ in range(sets)]
        return np.round(values), block_diag(*(root @ root.T for root in roots))
    root = rng.normal(size=(total, total + 2)) * np.exp(rng.normal(size=(total, 1)))
    return values, root @ root.T


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_minimum_is_that_of_brute_force(case):
    rng, pattern, matrices = np.random.default_rng(1), make_pattern(*case), every_matrix(*case)
    for trial in range(9):
        values, covariance = random_case(rng, *case[1:], trial % 3)
        least = brute_force(matrices, values, covariance)
        found = search.minimise(pattern, values, covariance)
        assert found.low == found.high == pytest.approx(least, rel=1e-7, abs=1e-12)
        ordered = np.sort(found.nearest.reshape(case[1:])).ravel()
        assert papers_matrix(*case) @ ordered == pytest.approx(0, abs=1e-8)
        residual = values - found.nearest
        assert residual @ np.linalg.solve(covariance, residual) == pytest.approx(least, abs=1e-7)


@pytest.mark.parametrize("case", CASES, ids=str)
def test_the_tree_alone_finds_the_minimum_and_the_relaxation_stays_below(case):
    rng, pattern, matrices = np.random.default_rng(2), make_pattern(*case), every_matrix(*case)
    for trial in range(6):
        values, covariance = random_case(rng, *case[1:], trial % 3)
        problem, least = (
            Problem(pattern, values, covariance),
            brute_force(matrices, values, covariance),
        )
        low, order = search.branch_and_bound(problem, np.arange(len(values)), np.inf)
        assert [low, problem.nearest(order)[0]] == pytest.approx([least] * 2, rel=1e-7, abs=1e-12)
        eigenvalue_bound, relaxed = problem.floor(values[None])[0], problem.relax(40)[0]
        assert eigenvalue_bound - 1e-9 <= relaxed <= least + 1e-9
        cut_short = search.branch_and_bound(problem, np.arange(len(values)), 50_000)[0]
        assert cut_short <= least + 1e-9


@pytest.mark.parametrize("case", CASES, ids=str)
def test_theorem_4_with_one_size_in_each_set(case):
    rng, (_, sets, size) = np.random.default_rng(3), case
    values, weights = rng.normal(size=sets * size), rng.integers(1, 9, sets).astype(float)
    least = brute_force(every_matrix(*case), values, np.diag(1 / weights.repeat(size)))
    assert search.by_sorting(make_pattern(*case), values, weights).low == pytest.approx(least)


def projectors(matrices):
    return {(np.round(p, 7) + 0).tobytes() for p in np.linalg.pinv(matrices) @ matrices}


@pytest.mark.parametrize("case", [case for case in CASES if case[1] * case[2] <= 9], ids=str)
def test_the_count_of_distinct_subspaces_and_their_dimension(case):
    pattern = make_pattern(*case)
    assert len(projectors(every_matrix(*case))) == pattern.subspaces
    assert np.linalg.matrix_rank(papers_matrix(*case)) == pattern.df


def test_four_symmetric_means_have_the_papers_three_subspaces():
    matrix = make_pattern("symmetric", 1, 4).matrix
    ours = np.array([matrix[:, order] for order in permutations(range(4))])
    printed = np.array([[[1, -1, -1, 1]], [[1, -1, 1, -1]], [[1, 1, -1, -1]]], float)
    assert projectors(ours) == projectors(printed)


@pytest.mark.parametrize("case", [("equal", 1, 6), ("symmetric", 1, 7), (None, 2, 4)], ids=str)
def test_the_formula_for_a_trade_equals_a_fresh_solve(case):
    rng = np.random.default_rng(4)
    problem = Problem(make_pattern(*case), *random_case(rng, *case[1:], 2))
    order = np.concatenate([i * case[2] + rng.permutation(case[2]) for i in range(case[1])])
    after = problem.swapped_distances(order)
    for i, j in permutations(range(case[2]), 2):
        traded = np.select([order == i, order == j], [j, i], order)
        assert after[i, j] == pytest.approx(problem.nearest(traded)[0])


@pytest.mark.parametrize("case", [("equal", 1, 7), ("symmetric", 1, 7), (None, 2, 5)], ids=str)
def test_a_bracket_holds_the_minimum(case, monkeypatch):
    monkeypatch.setattr(search, "ALWAYS_EXACT", 0)
    monkeypatch.setattr(search, "_TREE_ENTRIES", 1)
    rng, matrices, open_brackets = np.random.default_rng(5), every_matrix(*case), 0
    for trial in range(6):
        values, covariance = random_case(rng, *case[1:], trial % 3)
        found = search.minimise(make_pattern(*case), values, covariance)
        assert found.low - 1e-9 <= brute_force(matrices, values, covariance) <= found.high + 1e-9
        open_brackets += found.low < found.high
    assert open_brackets


def test_normal_scores_give_the_papers_ratio():
    gaps = np.diff(normal_scores(5))
    assert gaps / gaps[0] == pytest.approx([1, 0.74111, 0.74111, 1], abs=5e-6)


@pytest.mark.parametrize("size", [2, 3, 32, 1000])
def test_the_largest_normal_score_by_adaptive_quadrature(size):
    mean = quad(lambda x: x * size * norm.pdf(x) * norm.cdf(x) ** (size - 1), -9, 9, points=[3])[0]
    assert normal_scores(size)[-1] == pytest.approx(mean, abs=1e-9)


OWN = {
    "two pairs of equals": (1, [[1, -1, 0, 0], [0, 0, 1, -1]]),
    "three pairs": (1, np.kron(np.eye(3), [1, -1])),
    "all equal, with a row to spare": (1, [[1, -1, 0], [0, 1, -1], [2, 0, -2]]),
    "evenly spaced pairs": (1, [*np.kron(np.eye(3), [1, -1]), [1, 0, -2, 0, 1, 0]]),
    "symmetric": (1, papers_matrix("symmetric", 1, 7)),
    "twice the gaps": (2, np.kron([2, -1], np.diff(np.eye(3), axis=0))),
    "one set of two": (2, [[1, -2, 1, 0, 0, 0]]),
}


@pytest.mark.parametrize("name", OWN)
def test_a_matrix_of_the_users_own_against_brute_force(name):
    sets, rows = OWN[name]
    size, rng = len(rows[0]) // sets, np.random.default_rng(0)
    pattern = contrast_pattern(rows, sets, size)
    within = [permutations(range(i * size, (i + 1) * size)) for i in range(sets)]
    orders = np.array(list(product(*within))).reshape(-1, sets * size)
    matrices = np.array(rows)[: np.linalg.matrix_rank(rows), orders].transpose(1, 0, 2)
    for kind in (0, 1, 2, 0, 2):
        values, covariance = random_case(rng, sets, size, kind)
        found = search.minimise(pattern, values, covariance)
        assert found.low == found.high == pytest.approx(brute_force(matrices, values, covariance))
        weights = rng.integers(1, 9, sets) * 1.0  # Theorem 4.
        expected = brute_force(matrices, values, np.diag(1 / weights.repeat(size)))
        assert search.by_sorting(pattern, values, weights).low == pytest.approx(expected)


def test_the_papers_hypotheses_as_matrices():
    games = rc.example("central-1997")
    for name, statistic, df in (("equal", 1.288134, 4), ("symmetric", 1.083397, 2)):
        s = rc.spacing_test(games, papers_matrix(name, 1, 6))
        assert (round(s.statistic, 6), s.df, s.hypothesis) == (statistic, df, "contrasts")
    seasons = [rc.example(f"central-{year}") for year in (2008, 2009)]
    own, named = (rc.matching_spacing_test(seasons, h) for h in (papers_matrix(None, 2, 6), None))
    assert own.pvalue == pytest.approx(named.pvalue)


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ([[1, -1, 0, 0]], "not once those are sorted"),
        ([[1, -2, 1, 0], [0, 2, -3, 1]], "not once those are sorted"),
        ([[1, -1, -1, 1], [1, 1, 0, 0]], "Row 2 .* does not add up to 0"),
        ([[1, -2, 1]], "3 columns, for 4 means"),
        ([[0, 0, 0, 0]], "nothing to test"),
        ([[1, -1, -1, 1], [1]], "rows of finite numbers"),
        ([[1, -1, -1, np.nan]], "rows of finite numbers"),
    ],
)
def test_a_matrix_that_theorem_three_does_not_cover(rows, message):
    with pytest.raises(rc.InputError, match=message):
        rc.spacing_test({name: [k, k + 1.5] for k, name in enumerate("abcd")}, rows)
