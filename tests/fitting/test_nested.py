"""The likelihood ratio test's reference laws: resampled, and scaled for draws and clusters."""

from itertools import product

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import t

import recession as rc
from recession.fitting import null_law


def played(home, away, score, **other):
    sides = {"home": list(home), "away": list(away), "away_score": 2}
    return rc.read(pd.DataFrame(sides | {"home_score": 2 * np.array(score) + 1} | other))


def home_test(games, options=None, **how):
    options = options or {}
    fits = rc.fit(games, **options), rc.fit(games, home=True, **options)
    return rc.likelihood_ratio_test(*fits, **how)


def test_the_resampled_law_is_that_of_all_seasons():
    """Two teams, four games at each ground: the 25 seasons can be listed."""

    def season(at_a, at_b):
        score = np.r_[np.arange(4) < at_a, np.arange(4) >= at_b]
        return played("AAAABBBB", "BBBBAAAA", score * 1, game=range(8))

    observed = home_test(season(4, 1), method="resample", n_resamples=3999, rng=0)
    ways, exact = [1, 4, 6, 4, 1], 0
    for a, b in product(range(5), repeat=2):
        if home_test(season(a, b), method="asymptotic").statistic > observed.statistic - 1e-6:
            exact += ways[a] * ways[b] * (5 / 8) ** (a + b) * (3 / 8) ** (8 - a - b)
    assert observed.pvalue == pytest.approx(exact, abs=0.012)
    assert observed.pvalue > 3 * home_test(season(4, 1), method="asymptotic").pvalue


@pytest.mark.parametrize("draw", [None, 0.0])
def test_side_by_side_equals_one_at_a_time(monkeypatch, draw):
    games = rc.simulate_season(np.arange(8) / 3, 1, home=0.7, draw=draw, rng=3)
    together = home_test(games, method="resample", n_resamples=60, rng=0)
    monkeypatch.setattr(null_law, "_SIDE_BY_SIDE", 0)
    assert home_test(games, method="resample", n_resamples=60, rng=0) == together


def test_sparse_games_are_resampled_and_a_plain_answer_stops_early():
    sparse, ample = (rc.simulate_season(np.zeros(8), k, rng=2) for k in (1, 10))
    found = home_test(sparse, rng=0)
    used = int(found.method.split(", ")[1].split()[0])
    assert used < 999
    assert found.pvalue == 50 / used
    assert home_test(ample).method == "likelihood ratio, chi-square"


def test_with_ample_data_resampling_agrees_with_chi_square():
    games = rc.simulate_season([0, 0.5, 1], 60, draw=0.0, rng=1)
    counts = pd.DataFrame({"y": np.random.default_rng(0).poisson(30, 12), "x": range(12)})
    for fits in (
        [rc.fit(games, ties="davidson", home=home) for home in (False, True)],
        [rc.fit(games, home=home) for home in (False, True)],
        [rc.glm(formula, counts, family="poisson") for formula in ("y ~ 1", "y ~ x")],
    ):
        found = rc.likelihood_ratio_test(*fits, method="resample", n_resamples=250, rng=0)
        assert found.pvalue == pytest.approx(rc.likelihood_ratio_test(*fits).pvalue, abs=0.08)


@pytest.mark.parametrize("options", [{}, {"cluster": "week"}, {"weights": "w"}])
def test_in_large_samples_it_agrees_with_the_wald_test(options):
    random = np.random.default_rng(0)
    sides, week = np.argsort(random.random((4000, 4)))[:, :2], np.arange(4000) % 25
    won = random.random(4000) < expit(random.normal(0.1, 0.5, 25)[week])
    score = np.where(random.random(4000) < 0.5, 0.5, won)
    games = played(*sides.T, score, week=week, w=random.exponential(size=4000))
    larger = rc.fit(games, home=True, **options)
    z = larger.coefficients.estimate["home"] / larger.coefficients.se["home"]
    found = home_test(games, options)
    assert found.statistic == pytest.approx(z**2, rel=0.01)
    if options.get("cluster"):
        assert found.pvalue == pytest.approx(2 * t.sf(abs(z), 24), rel=0.05)


def test_fits_that_differ_in_weights_or_clusters_are_refused():
    games = rc.simulate_season(np.zeros(3), 12, rng=0).to_frame()
    games = played(games["first"], games["second"], games.first_wins, a=range(36), b=range(1, 37))
    for options, message in (
        ({"weights": "b"}, "weigh the games"),
        ({"cluster": "a"}, "same cluster"),
    ):
        with pytest.raises(rc.InputError, match=message):
            rc.likelihood_ratio_test(rc.fit(games, **options), rc.fit(games, home=True))
    with pytest.raises(rc.NotApplicableError, match="does not suit sandwich errors"):
        home_test(games, {"cluster": "a"}, method="resample")


@pytest.mark.parametrize(
    ("small", "large", "df"),
    [
        ({"covariates": ["surface"]}, {"covariates": ["surface", "rest"], "home": True}, 1),
        ({"covariates": ["surface"]}, {"covariates": ["round", "surface"]}, 2),
        ({"home": True}, {"covariates": ["round"]}, 2),
    ],
)
def test_the_two_fits_may_code_a_category_differently(small, large, df):
    random = np.random.default_rng(0)
    sides = np.array(list("ABCD"))[np.argsort(random.random((2 * 60, 4)))[:, :2]].T
    other = {"surface": random.choice(["clay", "grass"], 120), "rest": random.normal(size=120)}
    other["round"] = random.choice(["early", "late", "final"], 120)
    games = played(*sides, (random.random(120) < 0.65) * 1, **other)
    one, two = rc.fit(games, **small), rc.fit(games, **large)
    test = rc.likelihood_ratio_test(one, two, method="asymptotic")
    assert (test.statistic, test.df) == (pytest.approx(2 * (two.loglik - one.loglik)), df)
