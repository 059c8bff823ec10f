"""Sen's statistics and their conditional law, against his formulas written out."""

from itertools import combinations, product

import numpy as np
import pandas as pd
import pytest
from scipy import stats

import recession as rc
from recession.errors import NotApplicableError, TooLargeError

pytestmark = pytest.mark.filterwarnings("ignore:The items differ in the concomitant")
INCOMPLETE = {(0, 1): 3, (1, 2): 1, (2, 0): 2, (2, 3): 2, (4, 5): 3}


def comparisons(sizes, traits, seed, ties=0.0):
    """Associated signs, with each pair written either way round."""
    rng = np.random.default_rng(seed)
    pairs = rng.permuted([pair for pair, n in sizes.items() for _ in range(n)], axis=1)
    shape = len(pairs), len(traits)
    signs = np.sign(rng.normal(size=shape) + rng.normal(size=(len(pairs), 1)))
    frame = pd.DataFrame((signs * (rng.random(shape) >= ties)).astype(int), columns=list(traits))
    return frame.assign(a=pairs[:, 0], b=pairs[:, 1])


def round_robin(items, least=5):
    return {pair: least + 3 * k for k, pair in enumerate(combinations(range(items), 2))}


def loadings(frame):
    """The matrix that takes a trait's signs to the scores (4.13)."""
    items = np.arange(frame[["a", "b"]].max().max() + 1)[:, None]
    sides = 1.0 * (items == frame["a"].to_numpy()) - (items == frame["b"].to_numpy())
    meetings = (np.abs(sides.T @ sides) == 2).sum(axis=1)
    return sides / np.sqrt(meetings)


def statistic(frame, traits, signs=None):
    """(4.15) with the Laplacian's pseudo-inverse, for the data or for each row of `signs`."""
    cells, to_scores = frame[list(traits)].to_numpy(), loadings(frame)
    scores = to_scores @ (cells if signs is None else signs[..., None] * cells)
    weighted = np.linalg.pinv(to_scores @ to_scores.T, 1e-10) @ scores
    return np.sum(weighted @ np.linalg.inv(cells.T @ cells / len(cells)) * scores, axis=(-1, -2))


def run(frame, primary, concomitant="", **options):
    options = {"n_resamples": 19, "rng": 0} | options
    return rc.traits_test(frame, "a", "b", list(primary), list(concomitant), **options)


@pytest.mark.parametrize(("items", "seed"), [(2, 1), (3, 1), (5, 2)])
def test_the_identities_for_two_traits(items, seed):
    frame = comparisons(round_robin(items, 12), "xy", seed)
    one, two = (loadings(frame) @ frame[["x", "y"]].to_numpy()).T
    theta = 2 * np.mean(frame["x"] == frame["y"]) - 1  # (2.15)
    t = run(frame, "x", "y")
    assert t.association.to_numpy() == pytest.approx(np.array([[1, theta], [theta, 1]]))
    assert t.scores.to_numpy() == pytest.approx(np.column_stack([one, two]))
    scale = items * (1 - theta**2)
    manova = np.sum(one**2 + two**2 - 2 * theta * one * two) / scale  # (2.18)
    assert t.manova.statistic == pytest.approx(manova)
    assert t.primary.statistic == pytest.approx(one @ one / items)  # (2.22)
    assert t.concomitant.statistic == pytest.approx(two @ two / items)  # (2.24)
    assert t.ancova.statistic == pytest.approx(np.sum((one - theta * two) ** 2) / scale)  # (2.27)
    assert t.ancova.statistic == pytest.approx(t.manova.statistic - t.concomitant.statistic)
    assert 1 / t.efficiency == pytest.approx(1 - theta**2)  # (2.35)
    assert (t.manova.df, t.primary.df, t.ancova.df) == (2 * items - 2, items - 1, items - 1)
    assert t.manova.asymptotic_pvalue == pytest.approx(stats.chi2.sf(manova, 2 * items - 2))


def test_the_mancova_by_the_papers_partition():
    frame = comparisons(round_robin(4), "uvxyz", 3)
    cells = frame[list("uvxyz")].to_numpy()
    scores, gamma = loadings(frame) @ cells, cells.T @ cells / len(cells)
    slope = np.linalg.solve(gamma[2:, 2:], gamma[2:, :2])
    residual = scores[:, :2] - scores[:, 2:] @ slope  # (4.21)
    left = gamma[:2, :2] - gamma[:2, 2:] @ slope  # (4.22)
    t = run(frame, "uv", "xyz")
    assert t.ancova.statistic == pytest.approx(
        np.sum(residual @ np.linalg.inv(left) * residual) / 4
    )
    assert t.table["df"].tolist() == [15, 6, 9, 6, 3, 3, 3, 3, 3]
    ends = np.sort(np.linalg.eigvals(gamma[:2, :2] @ np.linalg.inv(left)))  # (4.29)
    assert t.efficiency_range == pytest.approx(tuple(ends))
    assert t.efficiency == t.efficiency_range[0] >= 1


@pytest.mark.parametrize("seed", range(4))
def test_an_incomplete_design_with_ties_against_every_flip(seed):
    frame = comparisons(INCOMPLETE, "xyz", seed, ties=0.2)
    signs = np.array(list(product([1, -1], repeat=len(frame))))
    laws = {traits: statistic(frame, traits, signs) for traits in ("xyz", "xy", "x", "y", "z")}
    t = run(frame, "xy", "z")
    for test, law, df in [
        (t.manova, laws["xyz"], 12),
        (t.primary, laws["xy"], 8),
        (t.concomitant, laws["z"], 4),
        (t.ancova, laws["xyz"] - laws["z"], 8),
        *((t.single[trait], laws[trait], 4) for trait in "xyz"),
    ]:
        assert (test.statistic, test.df) == (pytest.approx(law[0]), df)
        assert test.pvalue == pytest.approx(np.mean(law >= law[0] - 1e-9))
        assert test.method == "conditional, exact"
    assert "2 sets that were never compared" in repr(t)


def test_one_trait_of_two_items_is_the_sign_test():
    frame = {"a": ["P"] * 3, "b": ["Q"] * 3, "x": ["P", "Q", "same"], "n": [61, 39, 25]}
    t = run(frame, "x", count="n")
    assert t.primary.pvalue == pytest.approx(stats.binomtest(61, 100).pvalue)
    assert (t.primary.statistic, t.n_comparisons) == (pytest.approx(22**2 / 100), 125)
    assert (t.concomitant, t.ancova, t.efficiency) == (None, None, 1)
    assert "the items differ in x" in t.verdict


@pytest.mark.parametrize("sizes", [INCOMPLETE, {(0, 1): 70, (1, 2): 9}], ids=["few", "many"])
def test_sampling_agrees_with_enumeration(sizes):
    frame = comparisons(sizes, "xy", 5, ties=0.1)
    exact = run(frame, "x", "y", method="exact").table["pvalue"]
    sampled = run(frame, "x", "y", method="sampled", n_resamples=40_000).table
    assert set(sampled["method"]) == {"conditional, 40,000 samples"}
    assert (abs(sampled["pvalue"] - exact) <= 4 * np.sqrt(exact * (1 - exact) / 40_000)).all()


def test_a_large_law_is_sampled_and_a_seed_repeats():
    frame = comparisons(round_robin(5), "xy", 6)
    first, again, other = (run(frame, "x", "y", n_resamples=999, rng=r).table for r in (1, 1, 2))
    assert first.equals(again)
    assert not first.equals(other)
    assert set(first["method"]) == {"conditional, 999 samples"}
    with pytest.raises(TooLargeError, match="too many to enumerate"):
        run(frame, "x", "y", method="exact")


def test_a_degenerate_trait_is_reported_and_the_tests_still_run():
    frame = comparisons(round_robin(3), "xy", 7)
    frame.loc[frame["a"] == 0, "x"], frame.loc[frame["b"] == 0, "x"] = 1, -1
    t = run(frame, "x", "y")
    assert t.fits["x"].contrast(0, 1).estimate == np.inf
    assert t.fits["y"].diagnosis.mle_exists
    assert len(t.notes) == 1
    assert t.notes[0].startswith("Trait 'x'")
    assert t.manova.statistic == pytest.approx(statistic(frame, "xy"))


@pytest.mark.filterwarnings("error")
def test_only_concomitant_traits_that_differ_give_a_warning():
    frame = {"a": ["P"] * 12, "b": ["Q"] * 12, "x": [1, -1] * 6, "y": [1] * 11 + [-1]}
    with pytest.warns(rc.RecessionWarning, match="concomitant trait y .*ANCOVA assumes"):
        t = run(frame, "x", "y")
    assert t.concomitant_differs
    assert "ANCOVA assumes" in t.verdict
    assert not run(frame, "y", "x").concomitant_differs


@pytest.mark.parametrize(
    ("z", "message"),
    [
        ([1, 0, -1, 0, 1], "'x' and 'z' agree in every comparison"),
        ([0, -1, 0, 1, 0], "'y' and 'z' are opposite in every comparison"),
        ([1, 1, -1, -1, 1], "'x', 'y' and 'z' determine one another"),
        ([0, 0, 0, 0, 0], "Every comparison is a tie on 'z'"),
    ],
)
def test_a_singular_association_names_the_traits(z, message):
    frame = {"a": ["P"] * 5, "b": ["Q"] * 5, "x": [1, 0, -1, 0, 1], "y": [0, 1, 0, -1, 0], "z": z}
    with pytest.raises(NotApplicableError, match=message):
        run(frame, "x", "yz")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"primary": ""}, "at least one primary trait"),
        ({"concomitant": "x"}, "'x' is named twice"),
        ({"concomitant": "w"}, "no column 'w'"),
        ({"n_resamples": 0}, "n_resamples must be"),
        ({"n_resamples": 9.5}, "n_resamples must be"),
        ({"method": "fast"}, "method must be one of"),
        ({"rng": -1}, "rng must be"),
        ({"alpha": 0}, "alpha must lie"),
    ],
)
def test_bad_arguments_are_named(options, message):
    with pytest.raises(rc.InputError, match=message):
        run(comparisons(INCOMPLETE, "xy", 0), **{"primary": "x"} | options)


@pytest.mark.realdata
def test_the_stories_against_a_separate_implementation(data_dir):
    others = ["plot", "character", "creativity", "development", "language"]
    with pytest.warns(rc.RecessionWarning, match="ANCOVA assumes"):
        t = rc.traits_test(
            data_dir / "multi_story_7b.csv", primary="overall_quality", concomitant=others, rng=0
        )
    table = t.table.loc[["manova", "concomitant", "primary", "ancova"]]
    expected = [56.426712, 53.571113, 38.645455, 2.855599]
    assert table["statistic"].tolist() == pytest.approx(expected, abs=5e-7)
    assert table["df"].tolist() == [18, 15, 3, 3]
    assert t.manova.pvalue >= 1 / 10_000


@pytest.mark.filterwarnings("ignore:The items differ in the concomitant")
@pytest.mark.parametrize(
    ("counts", "differs"), [((47, 15, 15, 23), False), ((60, 10, 10, 20), True)]
)
def test_a_test_that_the_data_chose_needs_more_evidence(counts, differs):
    frame = pd.DataFrame(
        {"a": "p", "b": "q", "x": [1, 1, -1, -1], "y": [1, -1, 1, -1], "n": counts}
    )
    t = rc.traits_test(frame, primary="x", concomitant="y", count="n", rng=0)
    assert max(t.primary.pvalue, t.concomitant.pvalue) < 0.05
    assert t.primary_differs == ("the items differ in x" in t.verdict) == differs
    assert ("echo" in t.verdict) != differs
