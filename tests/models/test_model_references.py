"""Rankings, lineups and team covariates against R and choix."""

import numpy as np
import pandas as pd
import pytest

import recession as rc

pytestmark = pytest.mark.realdata


def test_nascar_matches_coxph(data_dir):
    races = pd.read_csv(data_dir / "nascar_2002.csv").sort_values("position").groupby("race")
    f = rc.fit(rc.Games.from_rankings([list(race["driver"]) for _, race in races]))
    last = {"Andy Hillenburg", "Gary Bradberry", "Jason Hedlesky", "Randy Renfrow"}
    assert set(f.table.index[f.table["ability"] == -np.inf]) == last
    assert len(f.diagnosis.main_group) == 83
    assert f.diagnosis.verify()
    assert f.loglik == pytest.approx(-4191.097285, abs=1e-6)
    for driver, estimate, se in [
        ("PJ Jones", 4.147661, 1.567628),
        ("Scott Pruett", 3.616173, 1.525186),
        ("Mark Martin", 2.076255, 1.052805),
        ("Tony Stewart", 1.832239, 1.054091),
    ]:
        found = f.contrast(driver, "Austin Cameron")
        assert (found.estimate, found.se) == pytest.approx((estimate, se), abs=1e-6)
    assert np.isfinite(f.table.loc[list(last), "high"]).all()
    assert all(driver in f.diagnosis.explanation for driver in last)


def test_netflix_matches_choix(data_dir):
    lines = (data_dir / "preflib_netflix.soc").read_text().splitlines()
    ballots = [line.split(": ") for line in lines if not line.startswith("#")]
    orders, counts = [order.split(",") for _, order in ballots], [int(n) for n, _ in ballots]
    f = rc.fit(rc.Games.from_rankings(orders, counts))
    assert f.diagnosis.games.n_games == 1256
    assert f.loglik == pytest.approx(-3564.090468, abs=1e-6)
    ratings = f.ratings("logit", anchor="1")
    assert ratings[["2", "3", "4"]].tolist() == pytest.approx(
        [0.683969, 0.552579, 1.583151], abs=1e-6
    )


def test_doubles_fix_163_matches(data_dir):
    sides = [[f"{side}{k}_name" for k in (1, 2)] for side in ("winner", "loser")]
    path = data_dir / "tennis_atp_doubles_2019.csv"
    frame = pd.read_csv(path, usecols=sides[0] + sides[1], index_col=False).dropna()
    f = rc.fit(rc.Games.from_lineups(*(frame[side].to_numpy().tolist() for side in sides)))
    d = f.diagnosis
    assert (d.games.n_games, len(d.games.teams), d.n_fixed) == (1361, 369, 163)
    assert 369 - d.constancy.limiting.shape[0] == 206
    assert d.verify()
    assert f.loglik == pytest.approx(-658.206767, abs=1e-6)
    assert "never played apart" in d.explanation


@pytest.fixture
def lizards(data_dir):
    games = rc.read(data_dir / "dominance_flatlizards_contests.csv")
    return games, data_dir / "dominance_flatlizards_predictors.csv"


def test_lizards_by_length_match_bradleyterry2(lizards):
    games, path = lizards
    f = rc.fit(games, team_covariates=pd.read_csv(path, index_col=0)[["SVL"]])
    assert f.coefficients.loc["SVL", ["estimate", "se"]].tolist() == pytest.approx(
        [0.205075, 0.076408], abs=1e-6
    )
    assert f.loglik == pytest.approx(-65.27629, abs=1e-5)


def test_a_lizard_that_lacks_values_is_infinite(lizards):
    games, path = lizards
    f = rc.fit(games, team_covariates=path)
    assert f.table.loc["lizard096", "ability"] == np.inf
    expected = {
        "throat.PC1": (-0.092611, 0.029062),
        "throat.PC3": (0.342147, 0.110880),
        "head.length": (-1.125193, 0.494377),
        "SVL": (0.188262, 0.098522),
    }
    found = f.coefficients.loc[list(expected), ["estimate", "se"]].to_numpy()
    assert found == pytest.approx(np.array(list(expected.values())), abs=2e-6)
    assert f.loglik == pytest.approx(-47.68069, abs=1e-5)
