"""What a user sees of `penalty="auto"`."""

import pickle

import numpy as np
import pandas as pd
import pytest
from pytest import approx  # noqa: PT013

import recession as rc


def results(text):
    return rc.Games.from_results(*zip(*(game.split(">") for game in text.split()), strict=True))


def season(**options):
    return rc.simulate_season([6, 0.5, 0, -0.5, -1], 2, rng=2, **options)


def with_covariate(unit=1.0):
    frame = season().to_frame()
    return rc.read(frame.assign(rest=unit * np.cos(np.arange(len(frame)))))


CASES = {
    "league": lambda: (rc.example("league"), {}),
    "knockout": lambda: (results("A>B C>D E>F G>H A>C E>G A>E"), {}),
    "one game": lambda: (results("A>B"), {}),
    "home": lambda: (season(home=0.5), {"home": True}),
    "covariate": lambda: (with_covariate(), {"covariates": ["rest"]}),
    "half": lambda: (season(draw=0.5), {}),
    "drop": lambda: (season(draw=0.5), {"ties": "drop"}),
    "davidson": lambda: (season(draw=0.5), {"ties": "davidson", "home": True}),
    "only draws": lambda: (season(draw=50), {"ties": "davidson"}),
    "half-life": lambda: (season(), {"half_life": 3}),
    "rankings": lambda: (rc.Games.from_rankings([[*"abcd"], [*"acb"], [*"adbe"]]), {}),
    "lineups": lambda: (rc.Games.from_lineups([[*"ab"], [*"ac"]], [[*"cd"], [*"bd"]]), {}),
    "properties": lambda: (season(), {"team_covariates": pd.DataFrame({"x": [None, 3, 2, 2, 0]})}),
}


@pytest.mark.parametrize("case", CASES)
def test_every_method_gives_finite_answers_that_agree(case):
    games, options = CASES[case]()
    f = pickle.loads(pickle.dumps(rc.fit(games, "auto", **options)))
    table, (a, b) = f.table, games.teams[:2]
    assert np.isfinite(table[["ability", "se", "low", "high"]]).all(axis=None)
    assert np.isfinite(f.coefficients).all(axis=None)
    assert (table["low"] <= table["ability"]).all()
    assert table["ability"].round(8).is_monotonic_decreasing
    assert f.ability_sd.low < f.ability_sd.estimate < f.ability_sd.high
    gap, covariance = f.contrast(a, b), f.covariance()
    assert gap.estimate == approx(table["ability"][a] - table["ability"][b])
    assert gap.se**2 == approx(covariance[a][a] + covariance[b][b] - 2 * covariance[a][b])
    assert np.diag(covariance) == approx(table["se"][covariance.index] ** 2)
    assert f.abilities(anchor=b).loc[a, ["low", "high"]].tolist() == approx([gap.low, gap.high])
    assert f.ratings("logit").to_numpy() == approx(table["ability"].to_numpy())
    assert f.win_probabilities()[b][a] == approx(f.predict(a, b).estimate, abs=1e-4)
    assert f.predict(a, b, outcome="loss").estimate == approx(f.predict(b, a).estimate, abs=1e-6)
    assert f.contrast(a, b, simultaneous=True).low <= gap.low
    assert (f.abilities(simultaneous="teams")["low"] <= table["low"]).all()
    assert f.rank_intervals()["best"].min() == 1
    assert f.simulate(rng=0).teams == games.teams
    plain = rc.fit(games, **options)
    assert f.loglik < plain.loglik or case == "properties"  # Which gains random effects.
    assert plain.ability_sd is None
    pd.testing.assert_frame_equal(f.bounds(), plain.bounds())
    for ask in (rc.Fit.contrast, rc.Fit.predict):
        own = ask(plain, a, b, method="profile")
        assert ask(f, a, b, method="profile").low == approx(own.low)
        assert "hierarchical" in ask(f, a, b).method
    ends = [each.abilities(method="profile", anchor=b)["low"][a] for each in (f, plain)]
    assert ends[0] == approx(ends[1])
    assert f.summary().table["se"][a] == approx(table["se"][a])
    assert f.summary().table["pvalue"].isna().all()
    assert plain.summary(limiting=False).null_deviance > plain.summary().deviance
    assert "Hierarchical fit" in repr(f)
    assert "hierarchical" in table.columns.name


def test_a_forecast_allows_for_what_is_not_known():
    f = rc.fit(results("A>B A>B A>B"), "auto")
    assert 0.5 < f.predict("A", "B").estimate < 1 / (1 + np.exp(-f.contrast("A", "B").estimate))


def test_leagues_that_never_met_say_that_only_the_prior_compares_them():
    f = rc.fit(results("A>B B>A A>C C>B X>Y"), "auto")
    assert f.contrast("A", "X").method == f.predict("A", "X").method == "hierarchical, prior alone"
    assert f.contrast("X", "Y").method == f.contrast("A", "C").method == "hierarchical"
    assert set(f.table.index[f.table["prior_only"]]) == {"X", "Y"}
    assert "X and Y" in f.table.attrs["notes"][0]
    assert f.win_probabilities().attrs["notes"] == f.table.attrs["notes"]
    assert "prior alone" in repr(f)


def test_a_term_that_no_game_bears_on_says_so():
    f = rc.fit(with_covariate(0.0), "auto", covariates=["rest"])
    assert f.coefficients.loc["rest", ["estimate", "se"]].tolist() == approx([0, 2.5])
    assert "rest" in f.coefficients.attrs["notes"][0]


def test_the_unit_of_a_covariate_changes_nothing():
    one, two = (rc.fit(with_covariate(unit), "auto", covariates=["rest"]) for unit in (1, 1e7))
    assert two.table["ability"].to_numpy() == approx(one.table["ability"].to_numpy())
    assert 1e7 * two.coefficients.to_numpy() == approx(one.coefficients.to_numpy())


def test_rankings_of_two_and_lineups_of_one_are_games():
    pairs = [[*game] for game in ("AB", "AB", "BA", "AC", "CB", "DA", "DC", "DC")]
    winners, losers = zip(*pairs, strict=True)
    expected = rc.fit(rc.Games.from_results(winners, losers), "auto").table
    lineups = rc.Games.from_lineups([[w] for w in winners], [[x] for x in losers])
    for games in (rc.Games.from_rankings(pairs), lineups):
        found = rc.fit(games, "auto").table.loc[expected.index, ["ability", "low", "high"]]
        assert found.to_numpy() == approx(expected[found.columns].to_numpy(), abs=1e-6)


@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
@pytest.mark.parametrize("losses", [0, 14])
def test_repeated_votes_are_not_independent(losses):
    votes = pd.DataFrame({"winner": [*"A" * 26, *"B" * losses]})
    votes = votes.assign(loser=votes["winner"].map({"A": "B", "B": "A"}), prompt=votes.index)
    once = rc.fit(rc.read(votes), "auto").contrast("A", "B")
    repeated = rc.read(pd.concat([votes.assign(run=run) for run in range(5)]))
    f = rc.fit(repeated, "auto", cluster="prompt")
    found = f.contrast("A", "B")
    assert (found.low, found.high) == approx((once.low, once.high), abs=0.04)
    assert rc.fit(repeated, "auto").contrast("A", "B").low > once.low + 0.3
    assert "prompt" in found.method
    assert "prompt" in f.errors.sentence


@pytest.mark.filterwarnings("ignore::recession.RecessionWarning")
def test_with_clusters_a_loss_does_not_lift_a_team():
    games = [(a, b) for a in "ABCDE" for b in "CDE" if a != b] * 6
    votes = pd.DataFrame([(*g, k) for k in range(8) for g in games], columns=[*"wl", "prompt"])
    upsets = votes.index[votes["w"] == "B"][::50]
    votes.loc[upsets, ["w", "l"]] = votes.loc[upsets, ["l", "w"]].to_numpy()
    f = rc.fit(rc.read(votes, {"winner": "w", "loser": "l"}), "auto", cluster="prompt")
    assert f.table["losses"].iloc[:2].to_dict() == {"A": 0, "B": 3}
    assert f.table.index[0] == "A"


def test_draws_narrow_the_posterior_as_they_do_the_errors():
    frame = pd.DataFrame(
        {"first": "A", "second": "B", "result": [1] * 130 + [0.5] * 800 + [0] * 70}
    )
    games = rc.read(frame)
    assert rc.fit(games, "auto").contrast("A", "B").se == approx(0.0281, rel=0.06)
    assert rc.fit(games, "auto", errors="model").contrast("A", "B").se == approx(0.0634, rel=0.1)


def test_the_bootstrap_is_refused():
    with pytest.raises(rc.NotApplicableError, match="bootstrap does not suit"):
        rc.fit(season(), "auto", errors="bootstrap")


@pytest.mark.realdata
def test_real_seasons(data_dir):
    order = rc.fit(rc.read(data_dir / "tennis_atp_2023.csv"), "auto").ratings().index
    names = [name.split()[-1] for name in order[:5]]
    assert names == ["Djokovic", "Alcaraz", "Medvedev", "Sinner", "Rublev"]
    assert order.get_loc("Ivan Gakhov") + 1 == approx(92, abs=4)  # Places are 0.002 apart here.
    nfl = rc.read(data_dir / "nfl_538_games.csv", where=["season=2007", "playoff=0"])
    best = rc.fit(nfl, "auto").abilities(0.9).iloc[0]
    assert best.name == "NE"
    assert best["low"] == approx(1.05, abs=0.06)
    lizards = rc.fit(rc.read(data_dir / "dominance_flatlizards_contests.csv"), "auto").table
    assert (lizards["se"] > 0.5).all()
    assert lizards["ability"].mean() == approx(0, abs=1e-9)
    assert lizards.attrs["centre"] == "the mean of all teams"
