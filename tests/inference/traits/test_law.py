"""The representation (3.8), the simulator built on it, and the formula for power."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from scipy.special import expit

import recession as rc
from recession.errors import TooLargeError
from recession.traits import associations, cell_probabilities, power, simulate

PLAN = {"x": [0.3, 0, -0.3], "y": [0, 0, 0]}


@pytest.mark.parametrize("traits", [1, 2, 3, 5])
def test_any_law_goes_to_its_representation_and_back(traits):
    cells = np.random.default_rng(traits).dirichlet(np.ones(2**traits)).reshape((2,) * traits)
    margins, theta = associations(cells)
    assert len(theta) == 2**traits - traits - 1
    assert cell_probabilities(margins, theta) == pytest.approx(cells)
    assert associations(700 * cells.ravel()).associations == pytest.approx(theta)
    for outcome in product([0, 1], repeat=traits):  # (3.8), term by term.
        own = np.where(outcome, 1 - margins, margins)
        terms = (
            value
            * np.prod([(-1) ** i * margins[r] if r in s else own[r] for r, i in enumerate(outcome)])
            for s, value in theta.items()
        )
        assert own.prod() + sum(terms) == pytest.approx(cells[outcome])
    for r, s in combinations(range(traits), 2):  # (4.10)
        both = cells.take(0, s).take(0, r).sum()
        assert theta[r, s] == pytest.approx(both / (margins[r] * margins[s]) - 1)


def test_the_null_law_of_two_traits():
    assert cell_probabilities([0.5, 0.5], 0.2).ravel() == pytest.approx([0.3, 0.2, 0.2, 0.3])


def test_every_form_of_the_associations():
    margins = {"x": 0.5, "y": 0.4, "z": 0.6}
    matrix = pd.DataFrame([[1, 0, 0.2], [0, 1, 0], [0.2, 0, 1]], list("xyz"), list("xyz"))
    expected = cell_probabilities([0.5, 0.4, 0.6], {(0, 2): 0.2})
    for given in ({("z", "x"): 0.2}, matrix.to_numpy(), matrix.loc[list("yzx"), list("zxy")]):
        assert cell_probabilities(margins, given) == pytest.approx(expected)


def test_simulated_comparisons_follow_the_law():
    abilities = pd.DataFrame({"x": [0.4, 0, 1], "y": [-0.2, 0, 1], "z": [0, 0, 1]}, list("PQR"))
    theta = {("x", "y"): 0.3, ("x", "y", "z"): -0.1}
    frame = simulate(abilities, theta, {("Q", "P"): 400_000}, rng=0)
    assert (set(frame["a"]), set(frame["b"])) == ({"P"}, {"Q"})
    cells = np.bincount((frame[list("xyz")].to_numpy() < 0) @ [4, 2, 1])
    law = cell_probabilities(dict(zip("xyz", expit([0.4, -0.2, 0]), strict=True)), theta)
    assert stats.chisquare(cells, 400_000 * law.ravel()).pvalue > 0.001
    t = rc.traits_test(frame[:40_000], primary=["x", "y"], n_resamples=9, rng=0)
    assert t.fits["x"].contrast("P", "Q").estimate == pytest.approx(0.4, abs=0.04)
    assert simulate(PLAN, 0.5, rng=1).equals(simulate(PLAN, 0.5, rng=1))


def test_power_by_the_papers_noncentralities():
    """With alpha = 1/t + xi / sqrt(n), the log odds of i over j are t (xi_i - xi_j) / sqrt(n)."""
    sizes = np.array([[0, 30, 50], [30, 0, 120], [50, 120, 0]])
    xi, theta, n = np.array([1.0, 0.5, -1.5]), 0.6, 200
    mu = 3 / 2 * np.sum(np.sqrt(sizes / n) * np.subtract.outer(xi, xi), axis=1)
    delta = mu @ mu / 3 / (1 - theta**2)  # (2.31)
    design = {pair: sizes[pair] for pair in combinations(range(3), 2)}
    plan = {"y": [0, 0, 0], "x": 3 * xi / np.sqrt(n)}
    table = power(plan, theta, design, concomitant="y", alpha=0.01)
    assert table["df"].to_dict() == {"manova": 4, "primary": 2, "concomitant": 2, "ancova": 2}
    shifts = [delta, delta * (1 - theta**2), 0, delta]  # (2.32) to (2.35)
    assert table["noncentrality"].tolist() == pytest.approx(shifts)
    assert table["power"]["ancova"] == pytest.approx(
        stats.ncx2.sf(stats.chi2.isf(0.01, 2), 2, delta)
    )
    assert table["power"]["concomitant"] == pytest.approx(0.01)


def test_the_noncentrality_is_the_statistic_of_the_expected_table():
    plan = {"x": np.array([2, 0, -1, 1]) / 1000, "y": np.array([0, 1, 0, -1]) / 1000}
    design, rows = {(0, 1): 10**10, (1, 2): 3 * 10**10, (2, 3): 10**10, (0, 2): 2 * 10**10}, []
    for (i, j), n in design.items():
        law = cell_probabilities([expit(own[i] - own[j]) for own in plan.values()], 0.5)
        rows += [(i, j, 1 - 2 * x, 1 - 2 * y, round(n * p)) for (x, y), p in np.ndenumerate(law)]
    frame = pd.DataFrame(rows, columns=["a", "b", "x", "y", "n"])
    t = rc.traits_test(frame, primary="x", concomitant="y", count="n", n_resamples=1, rng=0)
    table = power(plan, 0.5, design, concomitant="y")
    found = t.table.loc[table.index, "statistic"]
    assert table["noncentrality"].tolist() == pytest.approx(found.tolist(), rel=1e-3)


def test_abilities_in_a_polars_frame_keep_their_traits():
    frame = pytest.importorskip("polars").DataFrame(PLAN)
    assert simulate(frame, 0.5, rng=0).equals(simulate(PLAN, 0.5, rng=0))
    assert power(frame, 0.5, concomitant="y").equals(power(PLAN, 0.5, concomitant="y"))


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (cell_probabilities, ([0.5, 1.2],), "a probability for each trait"),
        (cell_probabilities, ([0.5, np.nan],), "finite numbers"),
        (cell_probabilities, ([0.9, 0.5], 0.5), "second on 0 and first on 1.*-0.175"),
        (cell_probabilities, ([0.5, 0.5], {(0, 2): 0.1}), r"key \(0, 2\)"),
        (cell_probabilities, ([0.5, 0.5], {(0, 1): 0.1, (1, 0): 0.2}), "once"),
        (cell_probabilities, ([0.5, 0.5], [[1, 0.2], [0.3, 1]]), "symmetric"),
        (cell_probabilities, ([0.5, 0.5], [[0.8, 0.2], [0.2, 1]]), "1 on its diagonal"),
        (associations, ([1, 2, 3],), "axis of length 2"),
        (associations, ([[1, -1], [1, 1]],), "none negative"),
        (associations, ([[0, 0], [1, 1]],), "never preferred on trait 0"),
        (simulate, (PLAN, 0.95), "for the items 0 and 1"),
        (simulate, ({"a": [0, 1]},), "other names"),
        (simulate, ({"x": [0, 1], "y": [0]},), "one value for each"),
        (simulate, ({"x": [0, np.inf]},), "abilities of 'x'"),
        (simulate, (PLAN, 0, 2.5), "whole numbers"),
        (simulate, (PLAN, 0, 0), "no comparison"),
        (simulate, (PLAN, 0, {(0, 7): 3}), r"key \(0, 7\)"),
        (power, (PLAN, 1), "not positive definite"),
    ],
)
def test_bad_input_is_named(function, arguments, message):
    with pytest.raises(rc.InputError, match=message):
        function(*arguments)


@pytest.mark.parametrize("concomitant", ["z", ["x", "y"]])
def test_power_needs_known_traits_and_a_primary_one(concomitant):
    with pytest.raises(rc.InputError, match="some, not all"):
        power(PLAN, concomitant=concomitant)


def test_a_law_too_large_to_hold_is_refused():
    with pytest.raises(TooLargeError, match="at most 16 traits"):
        cell_probabilities([0.5] * 17)
