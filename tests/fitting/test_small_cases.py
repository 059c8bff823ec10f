"""Small inputs that break other tools. The values come from a separate dense implementation."""

import numpy as np
import pytest
from pytest import approx  # noqa: PT013

import recession as rc
from tests.oracle import played, wins

inf = np.inf


def not_identified(estimate):
    return np.isnan([estimate.estimate, estimate.se]).all() and (estimate.low, estimate.high) == (
        -inf,
        inf,
    )


def test_one_unbeaten_team():
    f = rc.fit(wins("A>B B>C B>C C>B"))
    assert f.table.loc["A", "ability"] == inf
    assert (f.contrast("B", "C").estimate, f.contrast("B", "C").se) == approx(
        (0.693147, 1.224745), abs=1e-6
    )
    assert (f.predict("A", "B").low, f.predict("A", "C").low) == approx((0.05, 0.095238), abs=1e-6)


def test_chain():
    f = rc.fit(rc.Games.from_results(range(14), range(1, 15)))
    assert (len(f.diagnosis.groups), f.diagnosis.n_free, f.loglik, f.df_resid) == (15, 0, 0, 0)
    assert f.bounds()["probability"].tolist() == approx([0.05] * 14, abs=1e-9)
    assert f.contrast(0, 14).low == approx(20.061595, abs=1e-6)
    assert f.contrast(14, 0).high == approx(-20.061595, abs=1e-6)


def test_winless_team_leaves_the_others_finite():
    assert rc.fit(wins("A>B B>A A>C B>C")).table["ability"].to_dict() == {"A": 0, "B": 0, "C": -inf}


def test_two_groups_joined_by_one_win():
    f = rc.fit(wins("A>B B>A C>D D>C A>C"))
    assert f.diagnosis.groups == (("A", "B"), ("C", "D"))
    assert f.predict("A", "C").low == approx(0.05, abs=1e-9)


def test_leagues_that_never_met():
    f = rc.fit(wins("A>B A>B B>A C>D D>C"))
    assert f.diagnosis.mle_exists
    assert not f.diagnosis.identifiable
    assert not_identified(f.contrast("A", "C"))
    assert f.table["ability"].isna().to_dict() == {"A": False, "B": False, "C": True, "D": True}
    assert f.bounds().empty


def test_sweep():
    assert rc.fit(wins("A>B " * 5)).predict("A", "B").low == approx(0.549280, abs=1e-6)


def test_seven_to_three():
    f = rc.fit(wins("A>B " * 7 + "B>A " * 3))
    assert (f.contrast("A", "B").estimate, f.contrast("A", "B").se) == approx(
        (0.847298, 0.690066), abs=1e-6
    )
    profile = f.contrast("A", "B", method="profile")
    assert (profile.low, profile.high) == approx((-0.433, 2.382), abs=5e-4)


def test_a_common_victim_gives_no_comparison():
    assert not_identified(rc.fit(wins("A>C B>C")).contrast("A", "B"))
    assert not_identified(
        rc.fit(wins("A>C C>D B>D")).contrast("A", "B")
    )  # Though the levels differ.


def test_winner_always_listed_first():
    found = rc.fit(wins("A>B B>A")).contrast("A", "B")
    assert (found.estimate, found.se) == approx((0, 1.414214), abs=1e-6)


def test_each_loses_at_home():
    games = played([("A", "B", 0, 1), ("B", "A", 0, 1)])
    assert rc.diagnose(games).mle_exists
    f = rc.fit(games, home=True)
    assert f.diagnosis.n_fixed == 2
    assert "the away side won every game" in f.diagnosis.explanation
    # Both away wins keep a joint probability of 0.05 at best where each has its square root.
    p = 0.05**0.5
    assert f.coefficients.loc["home", ["estimate", "low", "high"]].tolist() == approx(
        [-inf, -inf, np.log((1 - p) / p)]
    )


def test_lone_home_win():
    f = rc.fit(played([("A", "B", 1, 0)]), home=True)
    assert not_identified(f.contrast("A", "B"))
    assert f.predict("A", "B", at="A").low == approx(0.05)
    assert np.isnan(f.predict("A", "B", at="B").estimate)


def test_only_draws():
    games = played([("A", "B", 1, 1), ("B", "C", 0, 0), ("C", "A", 2, 2)])
    assert rc.fit(games).table["ability"].tolist() == [0, 0, 0]
    f = rc.fit(games, ties="davidson")
    assert f.coefficients.loc["draw", "estimate"] == inf
    assert f.predict("A", "B", outcome="draw").estimate == 1
    assert "every game was drawn" in f.diagnosis.explanation
    with pytest.raises(rc.InputError, match="Every game is a draw"):
        rc.fit(games, ties="drop")


def test_davidson_loses_one_outcome_and_keeps_two():
    f = rc.fit(played([("A", "B", 1, 0), ("A", "B", 1, 1)]), ties="davidson")
    assert f.contrast("A", "B").estimate == inf
    assert f.diagnosis.linearity["possible"].tolist() == [("win", "draw")]
    assert (f.predict("A", "B").estimate, f.predict("A", "B", outcome="draw").estimate) == approx(
        (0.5, 0.5)
    )
    assert f.bounds()[["outcome", "probability"]].to_numpy().tolist() == [
        ["loss", approx(1 - 0.05**0.5)]
    ]


def test_covariate_that_is_always_zero():
    games = played(
        [("A", "B", 1, 0, 0), ("B", "C", 1, 0, 0), ("C", "B", 1, 0, 0), ("B", "C", 1, 0, 0)],
        ["rest"],
    )
    f = rc.fit(games, covariates=["rest"])
    assert np.isnan(f.coefficients.loc["rest", "estimate"])
    assert not f.diagnosis.identifiable
    assert "rest is not identified: it is 0 in every game" in f.diagnosis.explanation
    np.testing.assert_allclose(f.table, rc.fit(games).table, atol=1e-9)


def test_a_team_with_only_dropped_draws_stays():
    table = rc.fit(
        played([("A", "B", 1, 0), ("B", "A", 1, 0), ("C", "A", 1, 1)]), ties="drop"
    ).table
    assert table.loc["C", "draws"] == 1
    assert np.isnan(table.loc["C", "ability"])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda f: f.contrast("ant", "cows"), "Did you mean 'ants'"),
        (lambda f: f.bounds(confidence_level=95), "strictly between 0 and 1"),
        (lambda f: f.contrast("ants", "cows", confidence_level=np.nan), "strictly between"),
        (lambda f: f.bounds(method="score"), "'geyer', 'wald', 'profile'"),
        (lambda f: f.predict("ants", "cows", at="ants"), "no home advantage"),
        (lambda f: f.predict("ants", "cows", outcome="draw"), "davidson"),
        (lambda f: f.predict("ants", "cows", covariates={"x": 1}), "no covariate 'x'"),
        (lambda f: f.covariance(["ants", "cows"]), "different groups"),
        (lambda f: f.ratings(scale="glicko"), "'logit', 'elo'"),
        (lambda f: rc.fit(f.diagnosis.games, home=True), "who was at home"),
        (lambda f: rc.fit(f.diagnosis.games, covariates=["x"]), "no column 'x'"),
        (lambda f: rc.fit(f.diagnosis.games, penalty=-1), "positive ridge weight"),
        (lambda f: rc.fit(f.diagnosis.games, ties="davidson", method="graph"), "does not decide"),
        (lambda f: rc.fit("games.csv"), "recession.read"),
    ],
)
def test_bad_arguments_name_the_cause(call, message):
    with pytest.raises(rc.InputError, match=message):
        call(rc.fit(rc.example("league")))
