"""A game on several rows is read once, and games that merely agree are not."""

import io
import warnings
from collections import Counter

import numpy as np
import pandas as pd
import pytest

import recession as rc
from recession.io.layouts import repeats
from tests.io.helpers import advised, read, results, skipped, venues
from tests.io.test_counting import routes  # noqa: F401

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")


def season(seed):
    """Days on which each team has one opponent, and now and then a double-header."""
    rng = np.random.default_rng(seed)
    teams = [f"Club {letter}" for letter in "PQRSTUVWYZ"[: rng.integers(3, 11)]]
    rows, most = [], rng.choice([3, 5, 120])
    for day in pd.date_range("2024-03-01", periods=rng.integers(8, 25)).astype(str):
        order = rng.permutation(teams)
        for home, away in zip(order[::2], order[1::2], strict=False):
            for _ in range(1 + (rng.random() < 0.15)):
                rows.append((f"g{len(rows)}", day, home, away, *rng.integers(0, most, 2)))
    return pd.DataFrame(rows, columns=["id", "date", "home", "away", "hg", "ag"])


def team_log(games, seed):
    """Every form draws on these columns. The rows are shuffled, or sorted by team."""
    names = ["game_id", "date", "team", "opponent", "gf", "ga"]
    away = games[["id", "date", "away", "home", "ag", "hg"]].set_axis(names, axis=1)
    log = pd.concat([games.set_axis(names, axis=1).assign(venue="H"), away.assign(venue="A")])
    log = log.sample(frac=1, random_state=seed) if seed % 2 else log.sort_values(["team", "date"])
    log = log.reset_index(drop=True)
    at, lead = log["venue"] == "A", np.sign(log["gf"] - log["ga"])
    return log.assign(
        result=lead.map({1: "W", 0: "D", -1: "L"}),
        won=(lead > 0).astype(int),
        matchup=log["team"] + at.map({True: " @ ", False: " vs. "}) + log["opponent"],
        home_team=log["team"].where(~at, log["opponent"]),
        away_team=log["team"].where(at, log["opponent"]),
        home_score=log["gf"].where(~at, log["ga"]),
        away_score=log["gf"].where(at, log["ga"]),
    )


def each_player(log):
    return pd.concat([log.assign(player=log["team"] + f" no {i}") for i in range(3)])


def numbered(log):
    names = {"team": "team1", "opponent": "team2", "gf": "score1", "ga": "score2"}
    return log.rename(columns=names)


def respelled(log):
    two = dict.fromkeys(sorted(set(log["team"]))[:2])
    return log.assign(opponent=log["opponent"].replace({name: f"{name} Utd" for name in two}))


FORMS = {
    "scores": (None, "date team opponent venue gf ga"),
    "results": (None, "date team opponent result"),
    "an id alone": (None, "game_id team opponent result"),
    "no date": (None, "team opponent venue gf ga"),
    "nothing but results": (None, "team opponent result"),
    "won or not": (None, "date team opponent won"),
    "one cell": (None, "game_id team matchup result"),
    "one cell, no id": (None, "date matchup result"),
    "no opponent": (None, "game_id team venue gf"),
    "home and away scores": (None, "date team opponent venue home_score away_score"),
    "home and away teams": (None, "date team home_team away_team home_score away_score"),
    "v before a name": (
        lambda t: t.assign(opponent="v " + t["opponent"]),
        "date team opponent result",
    ),
    "home and away swapped": (
        lambda t: t[["date", "team", "opponent", "gf", "ga"]].set_axis(
            ["date", "home", "away", "hg", "ag"], axis=1
        ),
        "date home away hg ag",
    ),
    "numbered sides": (numbered, "date team1 team2 score1 score2"),
    "two spellings": (respelled, "date team opponent gf ga"),
    "two spellings, no scores": (respelled, "date team opponent result"),
    "codes for opponents": (
        lambda t: t.assign(opponent=t["opponent"].str[-1] * 3),
        "date team opponent gf ga",
    ),
    "each player": (each_player, "game_id player team opponent result"),
    "each player, no id": (each_player, "date player team opponent gf ga"),
    "each player, no opponent": (each_player, "game_id player team result"),
}


def written(form, seed):
    change, names = FORMS[form]
    log = team_log(season(seed), seed)
    table = (change(log) if change else log)[names.split()]
    return table.rename(columns={"gf": "goals"}) if form == "no opponent" else table


def hosts(games):
    frame = games.to_frame()
    return Counter(frame["first"].where(frame["venue"] == "home", frame["second"]))


@pytest.mark.parametrize("form", FORMS)
def test_any_season_as_a_team_log_gives_the_same_games(form):
    for seed in range(8):
        once, table = rc.read(season(seed)), written(form, seed)
        assert once.n_games == len(season(seed))
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*listed twice", rc.RecessionWarning)
            # Results alone prove nothing in a short season.
            options = (
                {"repeats": "once"} if form == "nothing but results" and len(table) < 100 else {}
            )
            twice = rc.read(
                table if seed % 3 else io.StringIO(table.to_csv(index=False)), **options
            )
        assert results(twice) == results(once), seed
        if "venue" in twice.columns:
            assert hosts(twice) == hosts(once)


@pytest.mark.parametrize("form", ["scores", "results", "numbered sides", "one cell, no id"])
def test_a_season_listed_once_in_those_forms_loses_nothing(form):
    for seed in range(8):
        table = written(form, seed)[team_log(season(seed), seed)["venue"] == "H"]
        assert results(rc.read(table)) == results(rc.read(season(seed)))


@pytest.mark.parametrize("form", ["scores", "nothing but results", "two spellings", "each player"])
def test_counting_finds_them_too(routes, form):  # noqa: F811
    assert results(routes(written(form, 4))[1]()) == results(rc.read(season(4)))


def test_a_large_log_is_screened_by_some_pairings(monkeypatch):
    monkeypatch.setattr(repeats, "SAMPLE", 30)
    monkeypatch.setattr("recession.io.layouts.log.SAMPLE", 30)
    for form in ("scores", "an id alone", "numbered sides"):
        assert results(rc.read(written(form, 4))) == results(rc.read(season(4)))


def test_opponents_from_outside_the_league_have_one_row():
    rows = "1,X,Y,W\n1,Y,X,L\n2,X,Out,W\n3,Y,Far,L\n4,Y,Out,W"
    games = read("week,team,opponent,result\n" + rows)
    assert results(games) == {"X>Y": 1, "X>Out": 1, "Far>Y": 1, "Y>Out": 1}
    assert skipped(games) == [(3, "a repeat of another row's game")]


@pytest.mark.parametrize("form", ["scores", "an id alone", "numbered sides"])
@pytest.mark.parametrize("side", [1, 2])
def test_a_slip_in_one_name_doubles_nothing(form, side):
    table = written(form, 4).copy()
    table.iloc[0, side] += "x"
    assert results(rc.read(table)) == results(rc.read(season(4)))


def test_a_slip_that_the_rows_only_suggest():
    table = written("results", 4).copy()
    table.iloc[0, 1] = "Clbu"
    with pytest.warns(rc.RecessionWarning, match="count twice if 'Clbu' is"):
        rc.read(table)
    option = next(one for one in advised(table) if "rename" in one)
    assert results(rc.read(table, **option)) == results(rc.read(season(4)))
    rows = "".join(f"{i},X,T{i},3-1\n" * 2 for i in range(4))
    with pytest.warns(rc.RecessionWarning, match="Row 2 has '0' in 'match_id'.*other teams"):
        read(f"match_id,home,away,score\n{rows}0,Xx,T0,3-1")


def test_the_home_side_s_row_is_the_one_kept():
    games = read(
        "date,team,opponent,result,venue,rest\n2024-01-01,X,Y,W,A,3\n2024-01-01,Y,X,L,H,-3"
    )
    assert (venues(games), games.to_frame()["rest"].tolist()) == (["home"], [-3])


NO_REPEATS = {
    "two judges": "match_id,judge,a,b,winner\n"
    + "".join(f"{i},j,X,Y,X\n{i},k,X,Y,X\n" for i in range(9)),
    "two judges, sides swapped": "date,worker,item1,item2,winner\n"
    + "".join(f"2024-01-01,j,X,T{i},X\n2024-01-01,k,T{i},X,X\n" for i in range(9)),
    "both orders": "question_id,model_a,model_b,winner\n"
    + "".join(f"{i},X,Y,model_a\n{i},Y,X,model_b\n" for i in range(9)),
    "a double-header": "date,home,away,score\n2024-01-01,X,Y,3-2\n2024-01-01,X,Y,3-2\n",
    "one with ids": "game_id,day,team,opponent,gf,ga\n1,7,X,Y,3,2\n2,7,Y,X,2,3\n",
    "colours reversed": "date,white,black,result\n"
    + "".join(f"2024-01-01,X,T{i},1-0\n2024-01-01,T{i},X,0-1\n" for i in range(9)),
    "a series": "match_id,map,team1,team2,winner\n1,a,X,Y,X\n1,b,X,Y,X\n2,a,X,Z,X\n2,b,X,Z,Z\n",
    "boards of a match": "date,team1,player1,team2,player2,result\n"
    + "".join(f"2024-01-0{d},X,p{i},Y,q{i},{i // 2}\n" for d in range(1, 6) for i in range(4)),
    "home and away": "team,opponent,result,venue\nX,Y,W,H\nY,X,L,H\n",
    "no ids": "game_id,winner,loser\n,X,Y\n,X,Y\n",
}


@pytest.mark.parametrize("name", NO_REPEATS)
def test_rows_that_merely_agree(name):
    assert read(NO_REPEATS[name]).n_games == NO_REPEATS[name].count("\n") - 1


def test_keep_takes_every_row():
    assert rc.read(written("scores", 1), repeats="keep").n_games == 2 * len(season(1))
    with pytest.raises(rc.InputError, match="repeats must be one of"):
        read("winner,loser\nX,Y", repeats="twice")
