"""The short ways that many games take, against the long ones."""

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from scipy.stats import binom, chisquare

import recession as rc
from recession.fitting.fitted import model_of
from recession.models import pairings
from recession.numerics.design import Design
from recession.numerics.laplacian import Network
from recession.numerics.shortcuts.multinomial import Resampler


def votes(size=60_000):
    random = np.random.default_rng(0)
    a, x = random.integers(6, size=size), random.normal(size=size)
    b, few = (a + random.integers(1, 6, size)) % 6, random.integers(-1, 2, size)
    won = random.random(size) < expit((a - b) / 4 + x / 2)
    goals = {"home_score": np.where(random.random(size) < 0.1, 2, 1 + 2 * won), "away_score": 2}
    rare = np.arange(size) == 7
    other = {"x": x, "few": few, "twice": 2 * x, "rare": 1.0 * rare, "neutral": few * x > 1}
    return pd.DataFrame({"home": a, "away": b} | goals | other)


@pytest.mark.parametrize("covariates", [["x", "few"], ["few"], ["x", "twice"], ["x", "rare"]])
def test_samples_runs_and_digests_change_no_answer(monkeypatch, covariates):
    games = rc.read(votes())

    def answer():
        fitted = rc.fit(games, home=True, covariates=covariates, errors="sandwich")
        assert fitted.diagnosis.verify()
        numbers = fitted.coefficients[["estimate", "se"]], fitted.table[["ability", "se"]]
        return [*np.vstack(numbers).ravel(), fitted.df_resid, fitted.diagnosis.n_fixed]

    quick = answer()
    monkeypatch.setattr(Design, "sample", lambda self: None)
    monkeypatch.setattr(Network, "runs", None)
    monkeypatch.setattr(pairings, "_MANY_GAMES", np.inf)
    assert quick == pytest.approx(answer(), abs=1e-8, nan_ok=True)
    assert quick[-1] == ("rare" in covariates)


@pytest.mark.parametrize("home", [False, True])
def test_rows_look_their_pairings_up(monkeypatch, home):
    games = rc.read(votes(20_000))
    quick = model_of(rc.fit(games, home=home)).inverse
    monkeypatch.setattr(pairings, "_MANY_GAMES", np.inf)
    assert np.array_equal(quick, model_of(rc.fit(games, home=home)).inverse)


def test_resampled_counts_are_multinomial():
    sizes, random = np.tile([1.0, 7, 128, 500], 600), np.random.default_rng(0)
    resampler, total = Resampler(sizes), int(sizes.sum())
    draws = np.array([resampler.draw(random) for _ in range(200)])
    assert (draws.sum(axis=1) == total).all()
    for size in sizes[:4]:
        law = binom(total, size / total)
        edges = np.unique(law.ppf([0.001, 0.02, 0.2, 0.5, 0.8, 0.98, 0.999]))
        seen = np.bincount(np.searchsorted(edges, draws[:, sizes == size].ravel()))
        expected = np.diff(law.cdf(edges), prepend=0, append=1) * seen.sum()
        assert chisquare(seen, expected).pvalue > 1e-3
