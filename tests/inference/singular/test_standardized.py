"""Theorem 2, Lemma 2, Remark 2 and Table I of Kuriki."""

import mpmath
import numpy as np
import pytest
from scipy import stats

import recession as rc
from recession.inference.singular.standardized import tube_sum, weyl_invariants

standardized = rc.distributions.standardized_largest_singular

TABLE_I = [1.0, 1.0, 0.9989, 0.9913, 0.9614, 0.8827, 0.7354, 0.5328, 0.3236, 0.1603, 0.0634]
TABLE_I += [0.0197, 0.0048, 0.0009]


def printed_weights(p):
    """The sums of g^ij g_ij over each i + j, with the inverse of Lemma 2."""
    t, shift, weights = p // 2, p % 2 + mpmath.mpf(1) / 2, {}
    both = {i: mpmath.gamma(t + 1 - i) * mpmath.gamma(t + shift - i) for i in range(1, t + 1)}
    factorials = [mpmath.factorial(i) for i in range(t)]
    for i in both:
        for j in both:
            terms = (
                both[k] / factorials[i - k] / factorials[j - k] for k in range(1, min(i, j) + 1)
            )
            inverse = (-1) ** (i + j) * sum(terms) / both[i] / both[j]
            weights[i + j] = weights.get(i + j, 0) + inverse * mpmath.gamma(p - i - j + 0.5)
    return weights


@pytest.mark.parametrize(("p", "printed"), list(enumerate(TABLE_I, 4)))
def test_table_one(p, printed):
    assert standardized(p).sf(2**-0.5) == pytest.approx(printed, abs=1e-4)
    assert standardized(p).method(1 / 2**0.5) == "exact"


def test_the_last_entry_of_table_one_is_misprinted():
    """It is printed as under 0.0001. Equation (14) as printed agrees with this value: see below."""
    assert standardized(18).sf(2**-0.5) == pytest.approx(0.00013, abs=5e-6)


@pytest.mark.parametrize(
    ("p", "x"), [(4, 0.9), (5, 0.99), (18, 2**-0.5), (19, 0.6), (31, 0.95), (60, 0.37), (61, 0.5)]
)
def test_equation_fourteen_as_printed(p, x):
    with mpmath.workdps(200):
        n, rest = mpmath.mpf(p * (p - 1)) / 2, 1 - mpmath.mpf(x) ** 2
        expected = sum(
            weight * mpmath.betainc(n / 2 - (p - k + 0.5), p - k + 0.5, 0, rest, regularized=True)
            for k, weight in printed_weights(p).items()
        )
    assert standardized(p).sf(x) == pytest.approx(float(expected), rel=1e-10, abs=0)


@pytest.mark.parametrize("p", [4, 7, 30, 200])
def test_the_weights_give_the_euler_characteristic(p):
    assert 2 * sum(weyl_invariants(p)) == 2 * (p // 2)


@pytest.mark.parametrize("p", [5, 8, 19])
def test_the_whole_range_against_real_matrices(p):
    upper = np.triu(np.random.default_rng(p).normal(size=(8000, p, p)), 1)
    largest = np.linalg.svd(upper - upper.transpose(0, 2, 1), compute_uv=False)[:, 0]
    values, law = largest / np.linalg.norm(upper, axis=(1, 2)), standardized(p)
    q = np.array([0.01, 0.05, 0.3, 0.5, 0.7, 0.95])
    observed = (values[:, None] > law.isf(q)).mean(axis=0)
    assert (np.abs(observed - q) < 4 * np.sqrt(q * (1 - q) / len(values))).all()
    assert stats.ks_2samp(values, law.rvs(8000, rng=0)).pvalue > 0.001


def test_the_bound_holds_up_at_order_two_hundred():
    draws = standardized(200).rvs(4000, rng=0)
    for q in (0.05, 0.3):
        bound = tube_sum(200, float(np.quantile(draws, 1 - q)))
        assert bound == pytest.approx(q, abs=4 * np.sqrt(q * (1 - q) / 4000))


@pytest.mark.parametrize("p", [4, 6, 12, 19])
def test_the_law_is_monotone_and_invertible(p):
    law, q = standardized(p), np.array([0.001, 0.3, 0.5, 0.6, 0.999])
    tail = law.sf(np.linspace(0, 1.01, 300))
    assert (tail[0], tail[-1]) == (1, 0)
    assert (np.diff(tail) <= 1e-15).all()
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-8)
    assert law.ppf([0, 1]).tolist() == pytest.approx([(p // 2) ** -0.5, 1])


def test_it_says_how_each_answer_was_found():
    kinds = standardized(19).method([0.1, 0.5, 0.63, 0.8])
    assert kinds.tolist() == ["exact", "simulated", "upper bound", "exact"]


@pytest.mark.parametrize("p", [2, 3])
def test_one_singular_value_is_always_the_whole(p):
    law = standardized(p)
    assert law.cdf([0.99, 1]).tolist() == [0, 1]
    assert (law.ppf(0.3), law.rvs(rng=0), law.method(0.5)) == (1, 1, "exact")


@pytest.mark.parametrize("p", [4, 5, 8, 19, 60])
def test_the_density_is_the_slope_of_the_tail(p):
    law = rc.distributions.standardized_largest_singular(p)
    x = law.isf([0.3, 0.01, 1e-3])
    step = 1e-5 * np.minimum(x, 1 - x)
    slope = (law.sf(x - step) - law.sf(x + step)) / (2 * step)
    np.testing.assert_allclose(law.pdf(x), slope, rtol=1e-4)
    grid = np.linspace(0, law.ppf(0.7), 1001)
    assert np.trapezoid(law.pdf(grid), grid) == pytest.approx(0.7, abs=0.01)
    assert law.pdf([0.01, 1.5]).tolist() == [0, 0]
