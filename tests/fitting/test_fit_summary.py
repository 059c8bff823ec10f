"""`Fit.summary` against the output of R that Geyer's report prints, and against `glm`."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import recession as rc


def test_geyers_league():
    f = rc.fit(rc.example("league"))
    limiting, whole = f.summary(anchor="foxes"), f.summary(limiting=False)
    for s, expected in ((limiting, (13.863, 11, 6, 21.709)), (whole, (60.997, 28, 21, 25.709))):
        assert (s.null_deviance, s.df_null, s.df_resid, s.aic) == approx(expected, abs=5e-4)
    assert limiting.table["pvalue"][["beetles", "cows"]].tolist() == approx(
        [0.042, 0.082], abs=5e-4
    )
    assert limiting.table.loc[["ants", "foxes"], ["z", "pvalue"]].isna().all(axis=None)
    assert (limiting.residuals["deviance"] ** 2).sum() == approx(f.deviance)
    assert limiting.residuals.loc[("ants", "cows")].tolist() == [0, 0, 0]
    assert "measured from foxes" in repr(limiting)


def test_it_is_that_of_the_same_logistic_regression():
    games = rc.simulate_season([1.0, 0.5, 0.0, -1.0], games_per_pair=10, home=0.6, rng=1)
    found = rc.fit(games, home=True).summary(anchor=0)
    counts = games.to_frame().groupby(["first", "second"])["first_wins"].agg(["sum", "size"])
    first, second = np.array(counts.index.tolist()).T
    design = np.column_stack([np.ones(len(first)), (np.eye(4)[first] - np.eye(4)[second])[:, 1:]])
    own = rc.glm(counts["sum"].to_numpy(), design, trials=counts["size"].to_numpy()).summary()
    assert found.table.loc[["home", 1, 2, 3]].to_numpy() == approx(own.table.to_numpy(), abs=1e-6)
    assert found.aic == approx(own.aic)
    assert found.residuals.to_numpy() == approx(own.residuals.to_numpy(), abs=1e-6)
    assert found.df_null == len(counts)


RACES = rc.Games.from_rankings([[*"abc"], [*"bca"], [*"cab"], [*"acb"]])
WEIGHED = rc.read({"winner": [*"abca"], "loser": [*"bcac"], "stake": [1, 2, 3, 1]})


@pytest.mark.parametrize(
    ("games", "model", "printed"),
    [
        (WEIGHED, {}, True),
        (WEIGHED, {"weights": "stake"}, False),
        (WEIGHED, {"penalty": "auto"}, False),
        (RACES, {}, False),
    ],
)
def test_a_deviance_is_printed_only_where_it_measures_the_fit(games, model, printed):
    f = rc.fit(games, **model)
    for text in (repr(f), repr(f.summary())):
        assert ("deviance" in text) == printed
    assert f.summary().deviance == f.deviance > 0
