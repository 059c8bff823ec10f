"""What `analyze` points out, and that it keeps quiet otherwise."""

import numpy as np
import pandas as pd
import pytest

import recession as rc
from recession.analysis.hints import hints_for
from recession.wording import Option, options_in


def two_teams(home_wins, away_wins, **columns):
    """Each hosts the other alike, so that the two are equal."""
    scores = (["1-0"] * home_wins + ["0-1"] * away_wins) * 2
    sides = np.repeat([["A", "B"], ["B", "A"]], len(scores) // 2, axis=0)
    return pd.DataFrame({"home": sides[:, 0], "away": sides[:, 1], "score": scores, **columns})


def hints(frame, **model):
    return hints_for(rc.fit(rc.read(frame), **model))


def test_a_clear_home_advantage():
    # The score is (32 - 12) / 2 and its variance 44 / 4, so z = 3.015.
    hint = hints(two_teams(16, 6))["home"]
    assert (
        "won 32 games and lost 12. Allowing for abilities, that is a clear advantage (p = 0.003)"
        in hint
    )
    assert options_in(hint) == [Option("home", True)]
    assert "handicap" in hints(two_teams(6, 16))["home"]
    assert hints(two_teams(16, 6), home=True) == hints(two_teams(13, 9)) == {}


def test_a_strong_team_that_is_always_at_home_is_no_home_advantage():
    assert hints(two_teams(40, 5).query("home == 'A'")) == {}


def test_a_true_model_seldom_gets_the_hint():
    abilities = np.linspace(-1, 1, 8)
    fits = (rc.fit(rc.simulate_season(abilities, games_per_pair=2, rng=k)) for k in range(200))
    assert sum("home" in hints_for(fit) for fit in fits) <= 6  # It is meant for 1%.


def test_years_that_are_pooled():
    days = pd.date_range("1990-06-01", "2020-06-01", 8).normalize()
    hint = hints(two_teams(2, 2, date=days, season=days.year))["pooled"]
    assert "from 1990 to 2020" in hint
    assert options_in(hint)[:2] == [Option("half_life", "auto"), Option("by", "season")]
    assert hints(two_teams(2, 2, date=days), half_life=3650) == {}
    assert hints(two_teams(2, 2, date=pd.date_range("2019-08-01", "2020-06-01", 8))) == {}
    assert options_in(hints(two_teams(2, 2, year=days.year))["pooled"])[0] == Option("by", "year")


def test_votes_that_repeat_are_pointed_out_before_the_table():
    votes = pd.DataFrame({"winner": [*"A" * 26, *"B" * 14], "loser": [*"B" * 26, *"A" * 14]})
    games = rc.read(pd.concat([votes.assign(prompt=range(40), run=k) for k in range(3)]))
    text = repr(rc.analyze(games))
    assert text.index("Use cluster='prompt'.") < text.index("Leaderboard")
    assert rc.analyze(games, cluster="prompt").hints == {}


@pytest.mark.realdata
@pytest.mark.parametrize(
    ("name", "kinds"),
    [
        ("epl_2003_04_datahub.csv", {"home"}),
        ("nfl_538_games.csv", {"home", "pooled"}),
        ("arena_hard_battles.jsonl", {"cluster"}),
        ("tennis_atp_2023.csv", set()),
    ],
)
def test_real_files(data_dir, name, kinds):
    assert set(hints_for(rc.fit(rc.read(data_dir / name)))) == kinds
