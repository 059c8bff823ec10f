"""A simulated season as team logs of many forms, each of which must give the season's games."""

import datetime
import random
import warnings
from collections import Counter

import pytest

import recession as rc
from tests.io.helpers import advised, read, results, venues

CLUBS = ["Alder City", "Birch United", "Cedar Town", "Elm Rovers"]
CLUBS += ["Fir Athletic", "Hazel County", "Larch Wanderers", "Maple Albion"]


def season(size=8, rounds=10, misspelled=0):
    """Each game from both sides, and how often each result happened."""
    rng, rows, truth = random.Random(size + rounds), [], Counter()
    for week in range(rounds):
        order, day = rng.sample(CLUBS[:size], size), datetime.date(2024, 1, 1 + 3 * week)
        for home, away in zip(order[::2], order[1::2], strict=True):
            goals = dict(zip((home, away), rng.sample(range(9), 2), strict=True))
            loser, winner = sorted(goals, key=goals.get)
            truth[f"{winner}>{loser}"] += 1
            game = {"id": len(rows), "day": day, "home": home, "away": away, "winner": winner}
            for team, other, at in ((home, away, "H"), (away, home, "A")):
                short = other[: other.index(" ") + 4] if other in CLUBS[:misspelled] else other
                late = day + datetime.timedelta(at == "A" and week % 3 == 0)
                own = {"team": team, "opp": short, "at": at, "late": late, "loser": loser}
                score = {"gf": goals[team], "ga": goals[other], "lead": goals[team] - goals[other]}
                rows.append(game | own | score | {"wl": "LW"[team == winner]})
    return sorted(rows, key=lambda row: row["team"]), dict(truth)


def written(header, line, rows):
    return "\n".join([header, *(line.format(**row) for row in rows)])


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("Squad,Date,Venue,GF,GA,Opponent", "{team},{day},{at},{gf},{ga},{opp}"),
        ("Date,Team,Against,Result", "{day},{team},{opp},{wl}"),
        ("date,name,opponent,result", "{day},{team},{opp},{wl}"),
        ("date,team,opposingTeam,teamScore,opponentScore", "{day},{team},{opp},{gf},{ga}"),
        ("date,team,opponent,pts", "{day},{team},{opp},{gf}"),
        ("date,team,opponent,score", "{day},{team},{opp},{gf}"),
        ("date,team,opponent,margin", "{day},{team},{opp},{lead}"),
        ("date,team,opponent,result", "{day},{team},{opp} ({at}),{wl}"),
        ("date,home,away,team,result", "{day},{home},{away},{team},{wl}"),
        ("date,white,black,winner,username", "{day},{home},{away},{winner},{team}"),
        ("date,winner,loser,source", "{day},{winner},{loser},{team}"),
    ],
)
@pytest.mark.filterwarnings("error::recession.RecessionWarning")
def test_each_form_gives_the_season(header, line):
    rows, truth = season()
    assert results(read(written(header, line, rows))) == truth


def test_the_owner_of_a_result_is_known_where_games_are_counted():
    polars = pytest.importorskip("polars")
    rows, truth = season()
    text = written("date,home,away,team,result", "{day},{home},{away},{team},{wl}", rows)
    assert results(rc.read(polars.read_csv(text.encode()).lazy())) == truth


def test_a_venue_after_the_opponent():
    games = read("team,opponent,result\nA,B (H),W\nA,C (A),L\nA,D (N),W")
    assert (games.teams, venues(games)) == (tuple("ABCD"), ["home", "away", "neutral"])


@pytest.mark.parametrize("line", ["{late},{team},{opp},{gf},{ga}", "{late},{team},{opp},{wl}"])
def test_two_sides_that_date_some_games_differently(line):
    rows, truth = season()
    header = "date,team,opponent," + ("result" if "wl" in line else "gf,ga")
    with pytest.warns(rc.RecessionWarning, match="16 of them under another 'date'"):
        assert results(read(written(header, line, rows))) == truth


@pytest.mark.parametrize(
    ("header", "line"),
    [
        ("gid,team1,team2,score1,score2", "{id},{team},{opp},{gf},{ga}"),
        ("date,team_a,team_b,result", "{day},{team},{opp},{wl}"),
        ("date,team,opp,result", "{day},{team},{opp},{wl}"),
        ("team,opponent,result", "{team},{opp},{wl}"),
    ],
)
@pytest.mark.parametrize("shape", [(4, 3, 2), (4, 6, 4), (6, 3, 6), (8, 10, 8)])
def test_misspelled_opponents_never_count_twice_in_silence(header, line, shape):
    rows, truth = season(*shape)
    text = written(header, line, rows)
    with warnings.catch_warnings(record=True) as told:
        warnings.simplefilter("always")
        try:
            if results(read(text)) == truth:
                return
        except rc.InputError:
            pass
    assert any("Some games count twice if" in str(one.message) for one in told)


def test_the_advised_spellings_give_the_season():
    rows, truth = season(8, 10, 8)
    text = written("team,opponent,result", "{team},{opp},{wl}", rows)
    assert results(read(text, **advised(text)[0], repeats="once")) == truth


def test_an_undated_log_that_lacks_some_mirrors():
    rows, truth = season()
    rows = [row for row in rows if row["at"] == "H" or row["id"] % 16]
    text = written("team,opponent,result", "{team},{opp},{wl}", rows)
    with pytest.warns(rc.RecessionWarning, match="count again"):
        read(text)
    assert results(read(text, repeats="once")) == truth


@pytest.mark.parametrize("key", ["url", "match_no"])
def test_a_game_twice_under_its_address_or_number(key):
    rows, truth = season()
    text = written(f"{key},white,black,winner", "{id},{home},{away},{winner}", rows)
    assert results(read(text, **advised(text)[0])) == truth


def test_undated_scores_under_each_teams_name():
    rows, truth = season()
    for row in rows:
        row["score"] = "{gf}-{ga}".format(**row)[:: 1 if row["at"] == "H" else -1]
    with pytest.warns(rc.RecessionWarning, match="once for each 'team'"):
        games = read(written("home,away,score,team", "{home},{away},{score},{team}", rows))
    assert results(games) == truth
