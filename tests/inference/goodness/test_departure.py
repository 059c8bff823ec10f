"""Every figure of Tahata, Tomita and Tomizawa, and the delta method by finite differences."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest

import recession as rc
from recession.errors import NotApplicableError
from recession.inference.goodness import measures, resampling, triads
from recession.inference.goodness.group import select_group

TABLE_3 = {  # Estimate, standard error and interval of phi-star, then of phi-star-star.
    "central-2008": [(0.294, 0.072, 0.154, 0.435), (0.254, 0.070, 0.117, 0.391)],
    "pacific-2008": [(0.197, 0.073, 0.053, 0.340), (0.165, 0.067, 0.033, 0.296)],
    "central-2009": [(0.247, 0.074, 0.103, 0.392), (0.203, 0.069, 0.067, 0.339)],
    "pacific-2009": [(0.284, 0.071, 0.145, 0.423), (0.234, 0.070, 0.096, 0.372)],
}
SECTION_4 = {  # The triads whose intervals exclude zero: M, and the interval where it is printed.
    "central-2008": {
        "123": (0.50, 0.16, 0.84),
        "135": (0.52, 0.19, 0.85),
        "236": (0.49, 0.13, 0.85),
    },
    "pacific-2008": {},
    "central-2009": {"125": (0.52, 0.17, 0.86), "356": (0.43, 0.06, 0.80)},
    "pacific-2009": {
        "124": (0.39,),
        "134": (0.43,),
        "245": (0.53,),
        "256": (0.46,),
        "346": (0.43,),
    },
}
TABLE_4A = np.array([[0, 6, 12, 23], [16, 0, 7, 6], [11, 15, 0, 4], [9, 16, 18, 0]])
TABLE_4B = np.array([[0, 12, 23, 26], [32, 0, 16, 12], [21, 28, 0, 8], [18, 32, 36, 0]])
UNEVEN = np.array(
    [[0, 7, 2, 5, 0], [3, 0, 9, 1, 4], [6, 2, 0, 8, 3], [2, 5, 3, 0, 7], [0, 1, 6, 2, 0]]
)


def printed(chances, kind):
    """A measure as the paper defines it, from the matrix of chances of a win."""
    q = np.array(
        [
            [
                chances[i, j] * chances[j, k] * chances[k, i],
                chances[k, j] * chances[j, i] * chances[i, k],
            ]
            for i, j, k in combinations(range(len(chances)), 3)
        ]
    )
    q = q[q.sum(axis=1) > 0] / q.sum()
    c, norm = np.repeat(q.mean(axis=1, keepdims=True), 2, axis=1), (2 + 2**0.5) / 2
    if kind == "phi_star":
        return np.sqrt(norm * np.square(q**0.5 - c**0.5).sum())
    if kind == "phi_star_star":
        return q.sum(axis=1) @ np.sqrt(norm * np.square((q / c / 2) ** 0.5 - 0.5**0.5).sum(axis=1))
    q, c = q[q > 0], c[q > 0]
    return q @ np.log2(q / c) if kind == 0 else q @ ((q / c) ** kind - 1) / (2**kind - 1)


def measured(wins, kind):
    m = rc.departure(rc.Games.from_matrix(wins), n_resamples=0)
    return getattr(m, kind) if isinstance(kind, str) else m.power_divergence(kind)


KINDS = ["phi_star", "phi_star_star", -0.9, -0.5, 0, 1, 2.5]


@pytest.mark.parametrize(
    ("name", "wins", "losses", "total"),
    [
        ("central-2008", [70, 67, 59, 56, 55, 42], [47, 50, 56, 59, 61, 76], 349),
        ("pacific-2008", [66, 64, 59, 63, 52, 49], [50, 55, 59, 56, 65, 68], 353),
        ("central-2009", [77, 58, 67, 51, 56, 45], [37, 60, 53, 66, 63, 75], 354),
        ("pacific-2009", [59, 48, 70, 53, 68, 56], [59, 70, 49, 65, 51, 60], 354),
    ],
)
def test_the_margins_of_tables_one_and_two(name, wins, losses, total):
    games = rc.example(name)
    table = rc.fit(games).table.loc[list(games.teams)]
    assert (table["wins"].tolist(), table["losses"].tolist()) == (wins, losses)
    assert rc.departure(games, n_resamples=0).n_games == total


@pytest.mark.parametrize("name", TABLE_3)
def test_table_three_and_the_triads_of_section_four(name):
    games = rc.example(name)
    m = rc.departure(games, n_resamples=0)
    for found, expected in zip((m.phi_star, m.phi_star_star), TABLE_3[name], strict=True):
        assert tuple(np.round([found.estimate, found.se, found.low, found.high], 3)) == expected
    clear = {
        "".join(sorted(str(games.teams.index(team) + 1) for team in row[:3])): row
        for row in m.triads[m.triads["low"] > 0].itertuples(index=False)
    }
    assert clear.keys() == SECTION_4[name].keys()
    for key, expected in SECTION_4[name].items():
        row = clear[key]
        assert tuple(np.round([row.estimate, row.low, row.high], 2))[: len(expected)] == expected


@pytest.mark.parametrize(
    ("table", "g_squared", "phi", "ratios"),
    [
        (TABLE_4A, 25.755, 0.605, [6.23, 18.17, 10.54, 3.62]),
        (TABLE_4B, 30.491, 0.518, [5.11, 10.27, 5.93, 2.95]),
    ],
)
def test_table_four(table, g_squared, phi, ratios):
    m = rc.departure(table, n_resamples=0)
    assert (round(m.g_squared.statistic, 3), m.g_squared.df) == (g_squared, 3)
    assert round(m.phi_star.estimate, 3) == phi
    share = m.triads.set_index(["third", "second", "first"])["share"].sort_index()
    assert share.index.tolist() == list(combinations(range(4), 3))
    assert (share / (1 - share)).round(2).tolist() == ratios


@pytest.mark.parametrize("method", ["conditional", "bootstrap"])
@pytest.mark.parametrize(
    ("name", "pvalue"), list(zip(TABLE_3, [0.15, 0.77, 0.43, 0.17], strict=True))
)
def test_no_season_departs_though_every_interval_excludes_zero(name, pvalue, method):
    """The reference p-values come from a separate bootstrap of 1,000, so both sides have error."""
    m = rc.departure(rc.example(name), rng=0, method=method)
    assert m.phi_star.pvalue == pytest.approx(pvalue, abs=3 * np.sqrt(pvalue * (1 - pvalue) / 500))
    assert m.phi_star.null_mean == pytest.approx(0.24, abs=0.015)
    assert m.phi_star.low > 0
    assert m.verdict.startswith("No evidence")


@pytest.mark.parametrize("kind", KINDS)
def test_estimates_and_errors_by_definition_and_finite_differences(kind):
    games = UNEVEN + UNEVEN.T
    chances, variance = UNEVEN / np.maximum(games, 1), 0.0
    for i, j in zip(*np.nonzero(np.triu(games)), strict=True):
        step = np.zeros((5, 5))
        step[i, j], step[j, i] = 1e-6, -1e-6
        slope = (printed(chances + step, kind) - printed(chances - step, kind)) / 2e-6
        variance += slope**2 * chances[i, j] * chances[j, i] / games[i, j]
    found = measured(UNEVEN, kind)
    assert found.estimate == pytest.approx(printed(chances, kind), rel=1e-12)
    assert found.se == pytest.approx(variance**0.5, rel=1e-7)


@pytest.mark.parametrize("divergence", [measures.MATUSITA, measures.power(0), measures.power(1.5)])
def test_each_entry_of_the_gradient(divergence):
    league = select_group(rc.Games.from_matrix(UNEVEN))
    wins, games = league.wins, league.games
    steps = 1e-6 * np.diag(wins * (games - wins) / games)  # Each moves one pair's log odds by 1e-6.
    up, down = (
        measures.weighted_means(league.triads, wins + s, games, divergence) for s in (steps, -steps)
    )
    found = measures.gradient(league.triads, wins, games, divergence)
    np.testing.assert_allclose(found, (up - down) / 2e-6, atol=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_a_swept_pairing_has_an_estimate_but_no_interval(kind):
    wins = UNEVEN.copy()
    wins[1, 0] = 0
    found = measured(wins, kind)
    assert found.estimate == pytest.approx(printed(wins / np.maximum(wins + wins.T, 1), kind))
    assert np.isnan([found.se, found.low, found.high]).all()
    assert "1 swept pairing" in repr(found)


@pytest.mark.parametrize("kind", KINDS)
def test_the_ends_of_the_scale_have_no_interval(kind):
    exact = measured([[0, 2, 6], [1, 0, 3], [1, 1, 0]], kind)  # Odds of 2 and 3 make odds of 6.
    cyclic = measured([[0, 5, 0], [0, 0, 5], [5, 0, 0]], kind)
    assert (exact.estimate, cyclic.estimate) == (0, 1)
    assert np.isnan([exact.se, cyclic.se]).all()
    assert "measure of 0" in exact.method


def test_relations_between_the_measures():
    m = rc.departure(UNEVEN, confidence_level=0.9, n_resamples=199, rng=0)
    square, phi = m.power_divergence(-0.5), m.phi_star
    assert (square.estimate, square.se) == pytest.approx(
        (phi.estimate**2, 2 * phi.estimate * phi.se)
    )
    assert square.pvalue == phi.pvalue
    assert phi.high - phi.estimate == pytest.approx(1.6448536 * phi.se)
    assert m.power_divergence(1e-12).estimate == pytest.approx(m.power_divergence(0).estimate)
    assert (m.null_values["phi_star_star"] <= m.null_values["phi_star"] + 1e-12).all()
    assert m.triads["weight"] @ m.triads["estimate"] == pytest.approx(m.phi_star_star.estimate)
    assert (m.triads["adjusted_pvalue"] >= m.triads["pvalue"]).all()
    order = [3, 0, 4, 2, 1]
    assert measured(UNEVEN[np.ix_(order, order)], "phi_star").se == pytest.approx(phi.se)


def test_a_tiny_measure_from_huge_counts_keeps_its_p_value():
    """A clear departure in one pair makes a squared measure below the error of a fit."""
    wins = 1e11 * (1 - np.eye(4))
    wins[[0, 1], [1, 0]] += 1_600_000, -1_600_000
    m = rc.departure(wins, n_resamples=99, rng=0)
    assert m.power_divergence(-0.5).estimate < 1e-9
    assert m.power_divergence(-0.5).pvalue == m.phi_star.pvalue == 0.01


def test_a_frame_of_games_is_not_taken_for_a_table():
    with pytest.raises(rc.InputError, match=r"shape \(3, 2\).*recession.read"):
        rc.departure(pd.DataFrame({"winner": list("abc"), "loser": list("bca")}))


def test_a_lone_triad_is_the_whole_measure():
    m = rc.departure(UNEVEN[:3, :3], n_resamples=299, rng=0)
    row = m.triads.iloc[0]
    for name in ("estimate", "se", "low", "null_mean", "pvalue"):
        assert row[name] == pytest.approx(getattr(m.phi_star_star, name))
    assert row["adjusted_pvalue"] == row["pvalue"]


def test_chunks_and_batches_change_nothing(monkeypatch):
    usual = rc.departure(rc.example("league"), n_resamples=49, rng=0)
    monkeypatch.setattr(triads, "_ENTRIES_AT_ONCE", 20)
    monkeypatch.setattr(resampling, "_BATCH", 7)
    other = rc.departure(rc.example("league"), n_resamples=49, rng=0)
    pd.testing.assert_frame_equal(other.triads, usual.triads)
    pd.testing.assert_frame_equal(other.null_values, usual.null_values)


def test_triads_that_span_groups_have_no_weight():
    games = rc.example("league")
    wins, frame = np.zeros((8, 8)), games.to_frame()
    for a, b, count in frame[["first", "second", "first_wins"]].itertuples(index=False):
        wins[games.teams.index(a), games.teams.index(b)] = count
    m = rc.departure(games, n_resamples=19, rng=0)
    assert m.phi_star.estimate == pytest.approx(printed(wins / 2, "phi_star"))
    assert m.left_out == ("ants", "gerbils", "hogs")
    assert (m.triads["estimate"].isna() == (m.triads["weight"] == 0)).all()


def test_distances_between_triads():
    m = rc.departure(UNEVEN, n_resamples=0)
    a, b = 7 / 10 * 9 / 11 * 6 / 8, 3 / 10 * 2 / 11 * 2 / 8
    c, d = 9 / 11 * 8 / 11 * 5 / 6, 2 / 11 * 3 / 11 * 1 / 6
    gaps = np.sqrt(np.array([a, b]) / (a + b)) - np.sqrt(np.array([c, d]) / (c + d))
    expected = np.sqrt((2 + 2**0.5) / 2 * gaps @ gaps)
    assert m.triad_distance((0, 1, 2), (1, 2, 3)) == pytest.approx(expected)
    assert m.triad_distance((0, 1, 2), (1, 2, 0)) == pytest.approx(0)
    for one, two in combinations(m.triads.itertuples(index=False), 2):
        assert m.triad_distance(one[:3], two[2::-1]) <= one.estimate + two.estimate + 1e-12
    cyclic = rc.departure([[0, 1, 0], [0, 0, 1], [1, 0, 0]], n_resamples=0)
    assert cyclic.triad_distance((0, 1, 2), (2, 1, 0)) == pytest.approx((2 + 2**0.5) ** 0.5)
    for triad, message in (((0, 1, 4), "no decisive game"), ((0, 1, 1), "three different")):
        with pytest.raises(rc.InputError, match=message):
            m.triad_distance((0, 1, 2), triad)


@pytest.mark.filterwarnings("error")
def test_a_contingency_table_is_read_for_quasi_symmetry():
    import statsmodels.api as sm

    table = TABLE_4A + np.diag([50, 9, 31, 70])
    m = rc.departure(pd.DataFrame(table, list("wxyz"), list("wxyz")), n_resamples=99, rng=0)
    i, j = np.indices((4, 4)).reshape(2, -1)
    terms = [np.eye(4)[i], np.eye(16)[4 * np.minimum(i, j) + np.maximum(i, j)]]
    design = np.linalg.svd(np.hstack(terms), full_matrices=False)[0][:, :13]
    loglinear = sm.GLM(table.ravel(), design, sm.families.Poisson()).fit()
    assert m.g_squared.statistic == pytest.approx(loglinear.deviance)
    assert (m.teams, round(m.phi_star.estimate, 3)) == (tuple("wxyz"), 0.605)
    assert m.verdict.startswith("Quasi-symmetry does not")


@pytest.mark.parametrize(
    ("text", "message"),
    [("AB BC CD DA", "no triads"), ("AB BC AC CD DE EA", "No triad has a cycle")],
)
def test_nothing_to_measure(text, message):
    with pytest.raises(NotApplicableError, match=message):
        rc.departure(rc.Games.from_results(*zip(*text.split(), strict=True)))


@pytest.mark.parametrize("lam", [-1, np.nan, np.inf, "1"])
def test_lambda_outside_its_range(lam):
    with pytest.raises(rc.InputError, match="above -1"):
        rc.departure(UNEVEN, n_resamples=0).power_divergence(lam)
