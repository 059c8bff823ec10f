from collections import Counter

import networkx as nx
import numpy as np
import pytest

import recession as rc
from tests.existence.leagues import diagnosed, games_of, graph_of, mle_exists, pairs, random_rows


def by_removal(size, rows, ties):
    """Take out each game in turn."""
    graph, found = graph_of(range(size), rows, ties), Counter()
    exists, groups = mle_exists(graph), nx.number_strongly_connected_components(graph)
    for i, row in enumerate(rows):
        a, b = row[:2]
        for column, game in ((2, (a, b)), (3, (b, a)), (4, frozenset((a, b)))):
            if row[column]:
                less = (*row[:column], max(row[column] - 1, 0), *row[column + 1 :])
                left = graph_of(range(size), [*rows[:i], less, *rows[i + 1 :]], ties)
                split = nx.number_strongly_connected_components(left) > groups
                found[game] += not mle_exists(left) if exists else split
    return +found


def listed(frame):
    return Counter(frozenset((a, b)) if drawn else (a, b) for a, b, drawn in frame.to_numpy())


@pytest.mark.parametrize("ties", ["half", "drop"])
@pytest.mark.parametrize(("most_teams", "counts"), [(6, (0.5, 1, 1, 1.5, 2)), (18, (1,))])
def test_agrees_with_removing_each_game(ties, most_teams, counts):
    rng, seen = np.random.default_rng(most_teams), Counter()
    for _ in range(150):
        size, rows = random_rows(rng, most_teams, counts)
        diagnosis = rc.diagnose(games_of(size, rows), ties=ties)
        expected = by_removal(size, rows, ties)
        assert listed(diagnosis.fragile_games()) == expected
        main = set(diagnosis.main_group)
        inside = Counter({game: n for game, n in expected.items() if set(game) <= main})
        assert listed(diagnosis.fragile_games(min(main))) == inside
        seen[diagnosis.mle_exists] += bool(expected)
    assert min(seen[True], seen[False]) > 3


def test_agrees_with_removal_on_long_tangled_cycles():
    rng = np.random.default_rng(0)
    for _ in range(25):
        cycle = rng.permutation(30).tolist()
        chords = [rng.choice(30, 2, replace=False).tolist() for _ in range(rng.integers(30))]
        arrows = [*zip(cycle, cycle[1:] + cycle[:1], strict=True), *chords]
        rows = [(a, b, 1, 0, 0, 0) for a, b in arrows]
        found = rc.diagnose(games_of(30, rows)).fragile_games()
        assert listed(found) == by_removal(30, rows, "half")


def test_a_repeated_result_is_not_fragile():
    assert pairs(diagnosed("AB AB BA").fragile_games()) == [("B", "A")]


def test_a_draw_is_listed_for_the_side_that_needs_it():
    frame = rc.diagnose(games_of(2, [(0, 1, 1, 0, 1, 0)])).fragile_games()
    assert frame.to_dict("records") == [{"winner": 1, "loser": 0, "drawn": True}]


def test_a_draw_that_only_links_two_leagues_does_not_end_existence():
    frame = rc.diagnose(games_of(3, [(0, 1, 2, 2, 0, 0), (1, 2, 0, 0, 1, 0)])).fragile_games()
    assert frame.empty
    assert list(frame) == ["winner", "loser", "drawn"]


def test_every_game_of_a_long_cycle_is_fragile():
    teams = np.arange(20_000)
    frame = rc.diagnose(rc.Games.from_results(teams, np.roll(teams, 1))).fragile_games()
    assert frame["winner"].tolist() == teams.tolist()


def test_unknown_team():
    with pytest.raises(rc.InputError, match="Did you mean 'hogs'"):
        rc.diagnose(rc.example("league")).fragile_games("hog")
