"""The public data files, against a separate dense implementation and R's BradleyTerry2."""

import shlex

import pytest
from scipy.special import logit

from tests.cli.inputs import by

pytestmark = pytest.mark.realdata

NFL = "nfl_538_games.csv --where season=2007 --where playoff=0"
PUDDING = (
    "pudding_davidson1970.csv --column first=i --column second=j --column first_wins=w_ij "
    "--column second_wins=w_ji --column draws=t_ij"
)


@pytest.fixture
def data(data_dir):
    return shlex.quote(str(data_dir.resolve()))


@pytest.mark.parametrize(
    ("source", "n_games", "n_teams", "n_groups", "loglik"),
    [
        (NFL, 256, 32, 2, -123.3218),
        (NFL.replace("2007", "2008"), 256, 32, 2, -128.9715),
        ("nfl_devstopfix_2008.csv", 267, 32, 2, -137.0909),
        ("tennis_atp_2023.csv", 2986, 440, 210, -1567.2271),
        ("intl_football_men.csv", 49520, 337, 21, -29087.2820),
        ("cfb_sportsref_2019.csv", 888, 217, 98, -272.5493),
        ("epl_2003_04_datahub.csv", 380, 20, 1, -238.0378),
        ("epl_2003_04_datahub.csv --ties drop", 380, 20, 2, -148.4404),
        ("footballcsv_eng1_2020_21.csv", 380, 20, 1, -231.7686),
        ("arena_hard_battles.jsonl", 1348, 4, 1, -478.1682),
        ("evalica_llmfao.csv", 8931, 59, 1, -5743.3817),
        ("tcec_s2_division_a.pgn", 30, 6, 1, -18.7792),
        ("dominance_bonobos.csv", 739, 6, 1, -80.5213),
        ("dominance_caribou.csv", 823, 20, 1, -162.0016),
        ("dominance_flatlizards_contests.csv", 100, 77, 77, 0),
        (PUDDING, 745, 6, 1, -514.9087),
    ],
)
def test_each_file_gives_its_reference_row(
    fields, data, source, n_games, n_teams, n_groups, loglik
):
    found = fields(f"analyze {data}/{source} --n-resamples 0")
    assert (found["n_games"], found["n_teams"], len(found["groups"])) == (
        n_games,
        n_teams,
        n_groups,
    )
    assert found["loglik"] == pytest.approx(loglik, abs=5e-5)
    assert found["mle_exists"] == (n_groups == 1)
    assert len(found["teams"]) == n_teams


def test_the_first_lines_answer_the_question(run, data):
    ran = run(f"analyze {data}/{NFL}")
    assert ran.out.splitlines()[:3] == [
        "256 games, 32 teams (read team1, team2, score1, score2)",
        "No ordinary maximum likelihood estimate exists: NE never lost (16-0).",
        "2 groups: 240 games are fitted, 16 are fixed at their results.",
    ]
    (first,) = (line for line in ran.words.splitlines() if line.startswith("1 "))
    assert first.startswith("1 NE 16-0")
    assert float(first.split("at least ")[1]) >= 0.95
    assert "NE DAL 1 at least 44.2%" in run(f"analyze {data}/{NFL} --all").words


@pytest.mark.parametrize(
    ("arguments", "expected"),
    [
        (f"{NFL} DAL MIA", {"estimate": 5.661135, "se": 1.426334}),
        (f"{NFL} NE DAL", {"estimate": "inf", "se": None, "low": -0.234309, "high": "inf"}),
        (f"{NFL} NE GB", {"low": 0.216515}),
        (f"{NFL} NE NYG --method profile", {"low": 0.555590}),
        (f"{NFL} DAL MIA --home", {"estimate": 5.964518, "se": 1.454529}),
        (f"{NFL} NE DAL --penalty firth", {"estimate": 1.885913, "se": 1.571619}),
        (
            "tennis_atp_2023.csv 'Novak Djokovic' 'Carlos Alcaraz'",
            {"estimate": 0.581424, "se": 0.515460},
        ),
        (
            "epl_2003_04_datahub.csv Arsenal Chelsea --home --ties davidson",
            {"estimate": 1.098764, "se": 0.717797},
        ),
    ],
)
def test_differences(fields, data, arguments, expected):
    found = fields(f"predict {data}/{arguments}")["difference"]
    assert {key: found[key] for key in expected} == pytest.approx(expected, abs=2e-6)


@pytest.mark.parametrize(
    ("source", "n_fixed", "terms"),
    [
        (NFL, 16, {"home": (0.485324, 0.164113)}),
        ("intl_football_men.csv", 56, {"home": (0.571515, 0.012383)}),
        (
            "epl_2003_04_datahub.csv --ties davidson",
            0,
            {"home": (0.568727, 0.139539), "draw": (-0.042814, 0.120329)},
        ),
    ],
)
def test_home_advantage(fields, data, source, n_fixed, terms):
    found = fields(f"fit {data}/{source} --home --errors model")
    assert found["n_fixed"] == n_fixed
    assert [row["term"] for row in found["coefficients"]] == list(terms)
    for row in found["coefficients"]:
        assert (row["estimate"], row["se"]) == pytest.approx(terms[row["term"]], abs=2e-6)


def test_bounds(fields, data):
    assert len(fields(f"fit {data}/tennis_atp_2023.csv --bounds")["bounds"]) == 258
    row = by(fields(f"fit {data}/{NFL} --bounds")["bounds"], "loser")["NYG"]
    assert (row["difference"], logit(row["probability"])) == pytest.approx(
        (0.950581,) * 2, abs=1e-6
    )


def test_only_the_hierarchical_fit_ranks_the_lizards(run, data):
    out = run(f"analyze {data}/dominance_flatlizards_contests.csv").out
    assert "Leaderboard (77 teams, ordered by hierarchical ability)" in out
    assert "Maximum likelihood gives no ranking here" in out
    assert "Tests of one ranking: not applicable." in out


def test_traits_of_stories(fields, data):
    found = fields(
        f"traits {data}/multi_story_7b.csv --primary overall_quality --n-resamples 99 "
        "--concomitant plot,character,creativity --concomitant development --concomitant language"
    )
    expected = {
        "manova": (56.426712, 18),
        "concomitant": (53.571113, 15),
        "primary": (38.645455, 3),
        "ancova": (2.855599, 3),
    }
    for name, values in expected.items():
        assert (found[name]["statistic"], found[name]["df"]) == pytest.approx(values, abs=1e-6)
    assert found["concomitant_differs"]
    assert "ANCOVA assumes" in found["warnings"][0]
