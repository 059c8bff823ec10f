"""Games from lists and matrices, the bundled examples, and the simulator."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from scipy.special import expit

import recession as rc
from recession.games.games import index_of
from tests.io.helpers import results, skipped


@pytest.mark.parametrize("kind", [list, tuple, iter, np.array, pd.Series, pd.Categorical])
def test_from_results(kind):
    games = rc.Games.from_results(kind(["B", "A", "B"]), kind(["A", "C", "A"]))
    assert games.teams == ("A", "B", "C")
    assert results(games) == {"B>A": 2, "A>C": 1}
    assert (games.n_games, games.n_draws, skipped(games)) == (3, 0, [])


def test_counts_and_the_types_of_labels():
    games = rc.Games.from_results(np.array([10, 2]), np.array([2, 10]), counts=[2, 0.5])
    assert (games.teams, games.n_games) == ((2, 10), 2.5)
    assert type(games.teams[0]) is int
    assert set(rc.Games.from_results([1, ("a", 1)], ["1", 1]).teams) == {1, "1", ("a", 1)}


def test_a_team_against_itself():
    with pytest.warns(rc.RecessionWarning, match="against itself"):
        games = rc.Games.from_results(["A", "B"], ["B", "B"], [3, 4])
    assert (games.n_games, skipped(games)) == (3, [(1, "a team against itself")])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([], []), "no games"),
        ((["A"], ["B"], [0]), "no games"),
        (("AB", "BA"), "must be a list"),
        ((["A", "B"], ["B"]), "2 winners but 1 losers"),
        ((["A"], ["B"], [1, 2]), "2 counts"),
        ((["A", None], ["B", "A"]), "Row 1 has no winner"),
        ((["A"], [np.nan]), "Row 0 has no loser"),
        (([["A"]], ["B"]), "name or a number"),
        ((np.ones((2, 2)), [1, 2]), "one dimension"),
        *(((["A"], ["B"], [count]), "Row 0 has the count") for count in (-1, np.inf, np.nan, "x")),
    ],
)
def test_bad_results(arguments, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Games.from_results(*arguments)


@pytest.mark.parametrize("kind", [list, np.array, sparse.csr_array, pd.DataFrame])
def test_from_matrix(kind):
    games = rc.Games.from_matrix(kind([[0, 2, 0], [1, 0, 0], [0, 0, 0]]), teams="ZAM")
    assert games.teams == ("Z", "A", "M")
    assert results(games) == {"Z>A": 2, "A>Z": 1}


def test_rows_are_matched_to_columns_by_name():
    frame = pd.DataFrame([[1, np.nan], [np.nan, 2]], ["B", "A"], ["A", "B"])
    assert results(rc.Games.from_matrix(frame)) == {"A>B": 2, "B>A": 1}


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([[0, 1, 2], [1, 0, 2]],), "must be square"),
        (([0, 1],), "must be square"),
        ((3,), "must be square"),
        (([[0, 1], [1]],), "square table of numbers"),
        (([[0, "x"], [1, 0]],), "square table of numbers"),
        (([[0, -1], [1, 0]], "AB"), "'A' over 'B' are -1"),
        (([[0, 1], [np.nan, 0]], "AB"), "'B' over 'A' are nan"),
        (([[0, 1], [1, 0]], "A"), "2 rows but 1 teams"),
        (([[0, 1], [1, 0]], "AA"), "named twice"),
        (([[0, 0], [0, 0]],), "no games"),
        ((pd.DataFrame([[0, 1], [1, 0]], ["A", "C"], ["A", "B"]),), "check B and C"),
    ],
)
def test_bad_matrices(arguments, message):
    with pytest.raises(rc.InputError, match=message):
        rc.Games.from_matrix(*arguments)


def test_an_unknown_team_gets_the_nearest_names():
    with pytest.raises(rc.InputError, match="Did you mean 'beetles'"):
        index_of(rc.example()).locate("beatles")


# The row totals that Tahata, Tomita and Tomizawa print beside their Tables 1 and 2.
@pytest.mark.parametrize(
    ("name", "totals"),
    [
        ("central-2008", [70, 67, 59, 56, 55, 42]),
        ("pacific-2008", [66, 64, 59, 63, 52, 49]),
        ("central-2009", [77, 58, 67, 51, 56, 45]),
        ("pacific-2009", [59, 48, 70, 53, 68, 56]),
    ],
)
def test_examples_have_the_printed_totals(name, totals):
    games = rc.example(name)
    wins = games.to_frame().groupby("first")["first_wins"].sum()
    assert wins[list(games.teams)].tolist() == totals


@pytest.mark.parametrize(("name", "per_pair"), [("league", 2), ("central-1997", 27)])
def test_examples_are_round_robins(name, per_pair):
    games = rc.example(name)
    wins = results(games)
    met = {
        wins.get(f"{a}>{b}", 0) + wins.get(f"{b}>{a}", 0)
        for a in games.teams
        for b in games.teams
        if a != b
    }
    assert met == {per_pair}


def test_an_unknown_example():
    with pytest.raises(rc.InputError, match="'league'.*got 'nfl'"):
        rc.example("nfl")


def test_a_simulated_round_robin_repeats_and_takes_turns_at_home():
    one, again, other = (
        rc.simulate_season([0, 1, 2, 3], rng=seed).to_frame() for seed in (1, 1, 2)
    )
    assert one.equals(again)
    assert not one.equals(other)
    assert one.groupby(["first", "second"]).size().tolist() == [1] * 12


def test_simulated_results_follow_the_model():
    size, abilities = 20_000, {"A": 0.7, "B": 0.0}
    error = 4 * np.sqrt(0.25 / size)
    schedule = [("A", "B")] * size
    frame = rc.simulate_season(abilities, schedule=schedule, home=0.3, rng=4).to_frame()
    assert frame["first_wins"].mean() == pytest.approx(expit(1.0), abs=error)
    frame = rc.simulate_season(abilities, schedule=schedule, draw=-0.5, rng=4).to_frame()
    weights = np.exp([0.7, 0.0, -0.5 + 0.35])
    shares = frame[["first_wins", "second_wins", "draws"]].mean().to_numpy()
    assert shares == pytest.approx(weights / weights.sum(), abs=error)


@pytest.mark.parametrize(
    ("abilities", "options", "message"),
    [
        ([0, np.nan], {}, "finite"),
        (["strong", "weak"], {}, "finite"),
        ([0, 1], {"games_per_pair": 0}, "whole number"),
        ([0, 1], {"schedule": [(0, 0)]}, "against itself"),
        ([0, 1], {"schedule": [(0, 2)]}, "no team 2"),
        ([0], {}, "no games"),
    ],
)
def test_bad_simulations(abilities, options, message):
    with pytest.raises(rc.InputError, match=message):
        rc.simulate_season(abilities, **options)
