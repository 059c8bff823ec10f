"""Theorem 1 of Kuriki, against the formula as printed in high precision, and real matrices."""

import mpmath
import numpy as np
import pytest
from scipy import integrate, stats

import recession as rc
from recession.errors import TooLargeError

largest = rc.distributions.largest_singular


def printed_cdf(p, x):
    """Equation (9) with its own constant, at the precision in force."""
    half, t, y = mpmath.mpf(1) / 2, p // 2, mpmath.mpf(x) ** 2 / 2
    a, integral = p - 2 + half, {}
    gamma = mpmath.gammainc(a, 0, y)
    for k in range(2, 2 * t + 1):  # Integrating by parts lowers the shape a = p - k + 1/2.
        integral[k], a = 2**a * gamma, a - 1
        gamma = (gamma + y**a * mpmath.exp(-y)) / a
    # The matrix is a Hankel matrix, so Chebyshev's recurrence gives each row of its elimination.
    row, determinant = [integral[k] for k in range(2 * t, 1, -1)], 1
    before = [0] * len(row)
    while len(row) > 1:
        pivot = row[0]
        determinant *= pivot
        row = [entry / pivot for entry in row]
        shift = row[1] - before[1]
        before, row = row, [row[k] - shift * row[k - 1] - before[k] for k in range(2, len(row))]
        row = [entry * pivot for entry in row]
    determinant *= row[0]
    gammas = mpmath.fprod(mpmath.gamma(i * half) for i in range(1 + p % 2, p + 1))
    return determinant / (2 ** (p * (p - 1) * half / 2) * gammas)


@pytest.mark.parametrize(
    ("p", "x", "tail"),
    [  # Computed separately, in 120 digits.
        (5, 3.932, 0.0542785859606),
        (19, 8.9, 0.00833661349213),
        (19, 14, 1.11313135027e-20),
        (31, 11.3, 0.00953659952472),
        (60, 15.5, 0.0209139052343),
    ],
)
def test_reference_tails(p, x, tail):
    assert largest(p).sf(x) == pytest.approx(tail, rel=1e-10, abs=0)


@pytest.mark.parametrize(
    ("p", "x"),
    [(4, 0.01), (6, 30), (7, 1), (20, 5), (49, 13), (50, 8), (101, 27), (199, 28.4), (200, 33)],
)
def test_both_tails_match_the_printed_formula(p, x):
    with mpmath.workdps(400):
        cdf = printed_cdf(p, x)
        expected = float(cdf), float(1 - cdf)
    assert (largest(p).cdf(x), largest(p).sf(x)) == pytest.approx(expected, rel=1e-9, abs=0)


@pytest.mark.parametrize(("p", "freedom"), [(2, 1), (3, 3)])
def test_the_smallest_orders_are_chi(p, freedom):
    x = np.array([1e-8, 0.3, 2, 9, 30])
    np.testing.assert_allclose(largest(p).sf(x), stats.chi.sf(x, freedom), rtol=1e-11)
    np.testing.assert_allclose(largest(p).cdf(x), stats.chi.cdf(x, freedom), rtol=1e-11)


@pytest.mark.parametrize("df", [1, 2.5, 12, 5000, 1e9])
def test_the_studentised_law_of_order_three_is_f(df):
    x = np.array([1e-3, 0.5, 2, 8, 20])
    law = largest(3, df)
    np.testing.assert_allclose(law.sf(x), stats.f.sf(x * x / 3, 3, df), rtol=1e-6)
    np.testing.assert_allclose(law.cdf(x), stats.f.cdf(x * x / 3, 3, df), rtol=1e-6)


def test_the_studentised_law_by_quadrature():
    scale = stats.chi(7, scale=7**-0.5)
    expected = integrate.quad(lambda s: largest(8).sf(7.5 * s) * scale.pdf(s), 0, 6)[0]
    assert largest(8, 7).sf(7.5) == pytest.approx(expected, rel=1e-8)
    assert largest(8, 7).sf(largest(8, 7).isf(0.05)) == pytest.approx(0.05)


@pytest.mark.parametrize("p", [2, 5, 12])
def test_real_matrices_and_draws_follow_the_law(p):
    upper = np.triu(np.random.default_rng(p).normal(size=(3000, p, p)), 1)
    values = np.linalg.svd(upper - upper.transpose(0, 2, 1), compute_uv=False)[:, 0]
    assert stats.kstest(values, largest(p).cdf).pvalue > 0.001
    assert stats.kstest(largest(p).rvs(10000, rng=1), largest(p).cdf).pvalue > 0.001


def test_studentised_draws_follow_the_law():
    draws = largest(3, 4).rvs(5000, rng=0)
    assert stats.kstest(draws**2 / 3, stats.f(3, 4).cdf).pvalue > 0.001


@pytest.mark.parametrize("p", [2, 9, 60])
def test_quantiles_invert_both_tails(p):
    law, q = largest(p), np.array([1e-100, 1e-9, 0.05, 0.5, 0.99])
    np.testing.assert_allclose(law.sf(law.isf(q)), q, rtol=1e-9)
    np.testing.assert_allclose(law.cdf(law.ppf(q)), q, rtol=1e-9)


def test_shapes_and_ends():
    law = largest(6)
    np.testing.assert_array_equal(law.sf([[-1, 0], [np.inf, np.nan]]), [[1, 1], [0, np.nan]])
    np.testing.assert_array_equal(law.ppf([0, 1, 2, -1]), [0, np.inf, np.nan, np.nan])
    assert law.cdf([]).shape == (0,)
    assert isinstance(law.sf(3), float)
    assert isinstance(law.rvs(rng=0), float)
    assert law.rvs((2, 3), rng=4).tolist() == law.rvs(size=(2, 3), random_state=4).tolist()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: largest(1), "2 or more"),
        (lambda: largest(4.5), "whole number"),
        (lambda: largest(4, df=0), "df must"),
        (lambda: largest(4).sf("big"), "number"),
        (lambda: largest(4).rvs(-1), "size"),
        (lambda: largest(4).rvs(rng="seed"), "rng"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(rc.InputError, match=message):
        call()


def test_an_order_past_the_limit_is_refused():
    with pytest.raises(TooLargeError, match="1,000"):
        largest(1001)


@pytest.mark.parametrize(("p", "df"), [(2, None), (5, None), (6, 3), (19, None), (60, None)])
def test_the_density_is_the_slope_of_either_tail(p, df):
    law = rc.distributions.largest_singular(p, df)
    for tail, x in ((law.cdf, law.ppf([1e-40, 1e-6, 0.3])), (law.sf, law.isf([0.3, 1e-12]))):
        slope = np.abs(tail(x * (1 + 1e-6)) - tail(x * (1 - 1e-6))) / (2e-6 * x)
        np.testing.assert_allclose(law.pdf(x), slope, rtol=1e-5)
    np.testing.assert_array_equal(law.pdf([-1, np.inf, np.nan]), [0, 0, np.nan])


def test_densities_of_the_smallest_matrices():
    x, law = np.array([0, 0.3, 2, 9]), rc.distributions.largest_singular
    np.testing.assert_allclose(law(3).pdf(x), stats.chi(3).pdf(x))
    np.testing.assert_allclose(law(2).pdf(x), 2 * stats.norm.pdf(x))
    np.testing.assert_allclose(law(2, df=4).pdf(x), 2 * stats.t(4).pdf(x))


@pytest.mark.parametrize("p", [4, 5, 6, 7])
def test_the_joint_density_has_the_largest_value_as_its_margin(p):
    nodes, weights = np.polynomial.legendre.leggauss(40)
    points, mass = np.array([[3.1]]), np.ones(1)
    while points.shape[1] < p // 2:
        half = points[:, -1:] / 2
        points = np.column_stack([points.repeat(40, axis=0), (half * (nodes + 1)).ravel()])
        mass = (mass[:, None] * half * weights).ravel()
    joint = rc.distributions.singular_values(p)
    assert mass @ joint.pdf(points) == pytest.approx(rc.distributions.largest_singular(p).pdf(3.1))
    assert joint.pdf(points[0, ::-1]) == joint.pdf(-points[0]) == 0
    with pytest.raises(rc.InputError, match="last axis"):
        joint.pdf([1.0])
