"""The public results files, read with no options, against a separate dense implementation."""

import pandas as pd
import pytest

import recession as rc
from recession.games.games import rows_of
from tests.io.helpers import results

pytestmark = [pytest.mark.realdata, pytest.mark.filterwarnings("error::recession.RecessionWarning")]

PUDDING = {
    "first": "i",
    "second": "j",
    "first_wins": "w_ij",
    "second_wins": "w_ji",
    "draws": "t_ij",
}
OPTIONS = {
    "2007": {"where": ["season=2007", "playoff=0"]},
    "2008": {"where": ["season=2008", "playoff=0"]},
    "named": {"columns": PUDDING},
    "": {},
}


@pytest.mark.parametrize(
    ("name", "options", "n_games", "n_teams", "n_groups", "loglik"),
    [
        ("nfl_538_games.csv", "2007", 256, 32, 2, -123.3218),
        ("nfl_538_games.csv", "2008", 256, 32, 2, -128.9715),
        ("nfl_devstopfix_2008.csv", "", 267, 32, 2, -137.0909),
        ("tennis_atp_2023.csv", "", 2986, 440, 210, -1567.2271),
        ("intl_football_men.csv", "", 49520, 337, 21, -29087.2820),
        ("cfb_sportsref_2019.csv", "", 888, 217, 98, -272.5493),
        ("epl_2003_04_datahub.csv", "", 380, 20, 1, -238.0378),
        ("footballcsv_eng1_2020_21.csv", "", 380, 20, 1, -231.7686),
        ("arena_hard_battles.jsonl", "", 1348, 4, 1, -478.1682),
        ("evalica_llmfao.csv", "", 8931, 59, 1, -5743.3817),
        ("tcec_s2_division_a.pgn", "", 30, 6, 1, -18.7792),
        ("dominance_bonobos.csv", "", 739, 6, 1, -80.5213),
        ("dominance_caribou.csv", "", 823, 20, 1, -162.0016),
        ("dominance_flatlizards_contests.csv", "", 100, 77, 77, 0),
        ("pudding_davidson1970.csv", "named", 745, 6, 1, -514.9087),
    ],
)
def test_reference_values(data_dir, name, options, n_games, n_teams, n_groups, loglik):
    games = rc.read(data_dir / name, **OPTIONS[options])
    fit = rc.fit(games)
    assert (games.n_games, len(games.teams)) == (n_games, n_teams)
    assert len(fit.diagnosis.groups) == n_groups
    assert fit.loglik == pytest.approx(loglik, abs=5e-5)
    if "date" in games.columns:
        assert len(rows_of(games).dates()) == n_games


def test_rankings_and_lineups_need_no_options(data_dir):
    races = rc.read(data_dir / "nascar_2002.csv")
    assert (races.kind, races.n_games, len(races.teams)) == ("rankings", 36, 87)
    doubles = rc.read(data_dir / "tennis_atp_doubles_2019.csv")
    assert (doubles.kind, doubles.n_games, len(doubles.teams)) == ("lineups", 1361, 369)


@pytest.mark.parametrize("sides", [("team", "opponent"), ("player1", "player2")])
@pytest.mark.parametrize(
    "name", ["epl_2003_04_datahub.csv", "cfb_sportsref_2019.csv", "tennis_atp_2023.csv"]
)
def test_a_real_season_once_and_from_both_sides(data_dir, name, sides):
    games = rc.read(data_dir / name)
    frame = games.to_frame().assign(date=rows_of(games).dates())
    frame["result"] = frame["first_wins"] + frame["draws"] / 2
    once = frame[["date", "first", "second", "result"]].set_axis(["date", *sides, "result"], axis=1)
    back = once.rename(columns=dict(zip(sides, sides[::-1], strict=True)))
    twice = pd.concat([once, back.assign(result=1 - once["result"])]).sort_values(sides[0])
    assert results(rc.read(once)) == results(rc.read(twice)) == results(games)
    busiest = twice[sides[0]].value_counts().index[:7]
    twice[sides[1]] = twice[sides[1]].replace({team: f"{team} II" for team in busiest})
    assert results(rc.read(twice)) == results(games)
