from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest

import recession as rc
from tests.existence.leagues import diagnosed, games_of, graph_of, pairs, random_rows


def connects(graph, results):
    graph = graph.copy()
    graph.add_edges_from(results)
    return nx.is_strongly_connected(graph)


def lower_bound(graph):
    """Every source needs a loss and every sink a win."""
    groups = nx.condensation(graph)
    ends = [sum(d == 0 for _, d in degrees) for degrees in (groups.in_degree, groups.out_degree)]
    return max(ends) if len(groups) > 1 else 0


@pytest.mark.parametrize("ties", ["half", "drop"])
@pytest.mark.parametrize("most_teams", [7, 40])
def test_repair_connects_and_meets_the_lower_bound(ties, most_teams):
    rng = np.random.default_rng(most_teams)
    for _ in range(200):
        size, rows = random_rows(rng, most_teams, counts=(0.5, 1, 2))
        graph = graph_of(range(size), rows, ties)
        results = pairs(rc.diagnose(games_of(size, rows), ties=ties).repair())
        assert connects(graph, results)
        assert len(results) == lower_bound(graph)


def test_no_smaller_set_connects():
    rng = np.random.default_rng(1)
    for _ in range(60):
        size, rows = random_rows(rng, 5)
        graph = graph_of(range(size), rows, "half")
        if count := len(rc.diagnose(games_of(size, rows)).repair()):
            smaller = combinations(permutations(range(size), 2), count - 1)
            assert not any(connects(graph, results) for results in smaller)


def test_a_single_result_is_the_most_preferred_of_all_that_work():
    rng, checked = np.random.default_rng(2), 0
    for _ in range(250):
        size, rows = random_rows(rng, 7)
        graph = graph_of(range(size), rows, "half")
        if lower_bound(graph) != 1:
            continue
        won, played = np.zeros(size), np.zeros(size)
        for a, b, wins, losses, draws, _ in rows:
            won[[a, b]] += wins + draws / 2, losses + draws / 2
            played[[a, b]] += 1
        share, margin = won / played, 2 * won - played
        ranked = [
            (not graph.has_edge(b, a), -share[a], -margin[a], a, share[b], margin[b], b)
            for a, b in permutations(range(size), 2)
            if connects(graph, [(a, b)])
        ]
        assert pairs(rc.diagnose(games_of(size, rows)).repair()) == [min(ranked)[3::3]]
        checked += 1
    assert checked > 40


@pytest.mark.parametrize(
    ("results", "expected"),
    [
        ("AB BA", ""),
        ("AB BC CD", "DA"),
        ("AB AB BA BC CD", "DB"),  # B is the stronger side's worst.
        ("AB AB BA AC", "CA"),  # The rematch beats the record.
        ("AB BA AX BY", "XA YB"),
        ("AB BA XA YB", "AX BY"),
        ("AB BA SA SX AX BY", "XS YB"),  # X is kept for the loss that S needs.
        ("AB AB BA CD CD DC", "AD CB"),  # Leagues that never met need a result each way.
    ],
)
def test_choice_among_equals(results, expected):
    assert sorted(map("".join, pairs(diagnosed(results).repair()))) == expected.split()


def test_order_of_rows_does_not_matter():
    rng = np.random.default_rng(3)
    for _ in range(50):
        size, rows = random_rows(rng, 20)
        one, two = (rc.diagnose(games_of(size, given)).repair() for given in (rows, rows[::-1]))
        assert one.equals(two)


@pytest.mark.parametrize("shape", ["chain", "knockout", "star", "pairs"])
@pytest.mark.parametrize("mirrored", [False, True])
def test_large_leagues(shape, mirrored):
    losers = np.arange(1, 8192, 2 if shape == "pairs" else 1)
    winners = {"knockout": losers & (losers - 1), "star": 0 * losers}.get(shape, losers - 1)
    if mirrored:
        winners, losers = losers, winners
    frame = rc.diagnose(rc.Games.from_results(winners, losers)).repair()
    assert len(frame) == {"chain": 1, "star": 8191}.get(shape, 4096)
    repaired = np.append(winners, frame["winner"]), np.append(losers, frame["loser"])
    assert len(rc.diagnose(rc.Games.from_results(*repaired)).groups) == 1


@pytest.mark.parametrize("tool", ["repair", "fragile_games", "timeline", "estimable_from"])
@pytest.mark.parametrize("model", [{"home": True}, {"ties": "davidson"}])
def test_other_models_are_told_that_the_graph_does_not_decide(tool, model):
    diagnosis = rc.diagnose(games_of(2, [(0, 1, 0, 1, 0, 0), (1, 0, 0, 1, 0, 1)]), **model)
    with pytest.warns(rc.RecessionWarning, match="plain model"):
        getattr(diagnosis, tool)()


@pytest.mark.realdata
def test_new_england_needs_one_loss_to_its_best_opponent(data_dir):
    games = rc.read(data_dir / "nfl_538_games.csv", where=["season=2007", "playoff=0"])
    assert pairs(rc.diagnose(games).repair()) == [("DAL", "NE")]  # 13-3, as was IND.
