"""Geyer's league: the paper from section 5 on, and values from a separate dense implementation."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

import recession as rc

nan = np.nan


@pytest.fixture(scope="module")
def league():
    return rc.fit(rc.example("league"))


def test_linearity_is_the_papers(league):
    linearity = league.diagnosis.linearity
    middle, bottom = {"beetles", "cows", "dogs", "egrets", "foxes"}, {"gerbils", "hogs"}
    assert linearity["free"].value_counts().to_dict() == {False: 17, True: 11}
    for row in linearity.itertuples():
        assert row.free == ({row.first, row.second} <= middle or {row.first, row.second} == bottom)
    assert league.diagnosis.direction.tolist() == [2, 1, 1, 1, 1, 1, 0, 0]


def test_constancy_spaces_are_the_papers(league):
    constancy = league.diagnosis.constancy
    assert constancy.original.toarray().tolist() == [[1] * 8]
    assert sorted(constancy.limiting.toarray().tolist(), reverse=True) == [
        [1, 0, 0, 0, 0, 0, 0, 0],
        [0, 1, 1, 1, 1, 1, 0, 0],
        [0, 0, 0, 0, 0, 0, 1, 1],
    ]


@pytest.mark.parametrize(
    ("a", "b", "estimate", "se"),
    [
        ("beetles", "foxes", 3.0237486, 1.487),
        ("cows", "foxes", 2.3099766, 1.328),
        ("dogs", "foxes", 0, 1.080),
        ("egrets", "foxes", 0.5609163, 1.078),
        ("gerbils", "hogs", 0, 1.414),
    ],
)
def test_limiting_estimates_are_the_papers(league, a, b, estimate, se):
    assert league.contrast(a, b).estimate == pytest.approx(estimate, abs=1e-7)
    assert league.contrast(a, b).se == pytest.approx(se, abs=5e-4)


def test_deviance_is_the_papers(league):
    assert league.deviance == pytest.approx(3.391, abs=5e-4)
    assert league.df_resid == 6
    # The paper's AIC has 5 coefficients, and a binomial coefficient of 2 for each of 6 splits.
    assert -2 * (league.loglik + 6 * np.log(2)) + 10 == pytest.approx(21.709, abs=5e-4)


def test_table_3(league):
    paper = [
        [nan, 0.893, 1.245, 1.886, 1.809, 1.886, 1.993, 1.993],
        [1.107, nan, nan, nan, nan, nan, 1.970, 1.970],
        [0.755, nan, nan, nan, nan, nan, 1.940, 1.940],
        [0.114, nan, nan, nan, nan, nan, 1.526, 1.526],
        [0.191, nan, nan, nan, nan, nan, 1.699, 1.699],
        [0.114, nan, nan, nan, nan, nan, 1.526, 1.526],
        [0.007, 0.030, 0.060, 0.474, 0.301, 0.474, nan, nan],
        [0.007, 0.030, 0.060, 0.474, 0.301, 0.474, nan, nan],
    ]
    matrix = league.bounds_matrix()
    assert tuple(matrix.index) == tuple(matrix.columns) == league.diagnosis.games.teams
    assert_allclose(matrix.round(3), paper, atol=1e-12)


@pytest.mark.parametrize(
    ("winners", "losers", "expected"),
    [
        ("ants", "beetles", (0.893159, 0.754029, 0.194414)),
        ("ants", "cows", (1.244576, 1.048148, 0.371598)),
        ("ants", "dogs foxes", (1.886347, 1.757380, 1.200430)),
        ("ants", "egrets", (1.809013, 1.643983, 0.997336)),
        ("ants", "gerbils hogs", (1.992583, 1.987318, 1.890679)),
        ("beetles", "gerbils hogs", (1.970273, 1.895069, 1.541374)),
        ("cows", "gerbils hogs", (1.940232, 1.831111, 1.371502)),
        ("dogs foxes", "gerbils hogs", (1.526330, 1.266616, 0.559150)),
        ("egrets", "gerbils hogs", (1.699087, 1.465898, 0.766232)),
    ],
)
def test_three_kinds_of_bound(league, winners, losers, expected):
    for options, wins in zip(
        [{}, {"method": "profile"}, {"simultaneous": True}], expected, strict=True
    ):
        bounds = league.bounds(**options).set_index(["winner", "loser"])["expected_wins"]
        for a in winners.split():
            for b in losers.split():
                assert bounds[a, b] == pytest.approx(wins, abs=1e-6)
                assert 2 * league.predict(a, b, **options).low == pytest.approx(wins, abs=1e-6)
                assert 2 * league.predict(b, a, **options).high == pytest.approx(2 - wins, abs=1e-6)


def test_table_is_on_the_main_groups_scale(league):
    table, main = league.table, list(league.diagnosis.main_group)
    assert list(table.index) == [
        "ants",
        "beetles",
        "cows",
        "egrets",
        "dogs",
        "foxes",
        "gerbils",
        "hogs",
    ]
    assert table.loc[main, "ability"].sum() == pytest.approx(0, abs=1e-12)
    assert table.loc[["ants", "hogs"], "ability"].tolist() == [np.inf, -np.inf]
    shift = table.loc["cows", "ability"]
    assert table.loc["ants", "low"] == pytest.approx(league.contrast("ants", "cows").low + shift)
    assert table.loc["hogs", "high"] == pytest.approx(league.contrast("hogs", "cows").high + shift)
    assert_allclose(table.loc[main, "se"] ** 2, np.diag(league.covariance()))


def test_firth_agrees_with_brglm2():
    table = rc.fit(rc.example("league"), "firth").abilities(anchor="hogs")
    expected = {
        "ants": 7.056,
        "beetles": 5.064,
        "cows": 4.562,
        "dogs": 2.813,
        "egrets": 3.246,
        "foxes": 2.813,
        "gerbils": 0,
        "hogs": 0,
    }
    assert table["ability"].to_dict() == pytest.approx(expected, abs=5e-4)
    assert table.loc["ants", "se"] == pytest.approx(2.107, abs=5e-4)


def test_the_summary_has_the_quartiles_of_the_limiting_model_s_residuals():
    # Section 7 of the report prints -1.1692, -0.1970, 0.3941, 0.5038 and 0.6153.
    printed = repr(rc.fit(rc.example("league")).summary())
    assert "-1.169, -0.197, 0.394, 0.504, 0.615." in printed
