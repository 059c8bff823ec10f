"""The diagnosis: groups, directions, constancy spaces, graphs and words."""

import networkx as nx
import numpy as np
import pytest
from numpy.testing import assert_allclose

import recession as rc
from tests.oracle import MODELS, Dense, played, random_games, wins


@pytest.mark.parametrize("ties", ["half", "drop"])
@pytest.mark.parametrize("seed", range(25))
def test_groups_and_levels_agree_with_networkx(seed, ties):
    games = random_games(seed, most_teams=12)
    graph = nx.DiGraph()
    graph.add_nodes_from(games.teams)
    for row in games.to_frame().itertuples():
        if row.first_wins or (row.draws and ties == "half"):
            graph.add_edge(row.first, row.second)
        if row.second_wins or (row.draws and ties == "half"):
            graph.add_edge(row.second, row.first)
    d = rc.diagnose(games, ties=ties)
    assert set(map(frozenset, d.groups)) == set(
        map(frozenset, nx.strongly_connected_components(graph))
    )
    condensed = nx.condensation(graph, d.groups)
    assert set(d.win_graph().edges) == set(graph.edges)
    assert set(d.group_graph().edges) == set(condensed.edges)
    assert d.mle_exists == (condensed.number_of_edges() == 0)
    assert d.identifiable == nx.is_weakly_connected(graph)
    heights = [
        nx.dag_longest_path_length(condensed.subgraph({k, *nx.descendants(condensed, k)}))
        for k in range(len(d.groups))
    ]
    assert list(d.levels) == heights == sorted(heights, reverse=True)
    assert d.verify()


@pytest.mark.parametrize("model", MODELS, ids=str)
@pytest.mark.parametrize("seed", range(6))
def test_direction_and_constancy_have_their_defining_properties(seed, model):
    games = random_games(seed)
    d, dense = rc.diagnose(games, **model), Dense(games, **model)
    logits = dense.rows @ d.direction.to_numpy(float)
    assert ((logits > logits.max(axis=1, keepdims=True) - 1e-9) == dense.allowed).all()
    assert d.mle_exists == dense.allowed.all()
    limiting, expected = d.constancy.limiting.toarray(), dense.basis(profile=False)
    assert np.linalg.matrix_rank(limiting) == len(limiting) == expected.shape[1]
    assert_allclose(limiting @ expected @ expected.T, limiting, atol=1e-9)
    original = d.constancy.original.toarray()
    assert np.linalg.matrix_rank(original) == dense.width - np.linalg.matrix_rank(dense.cone)
    assert_allclose(dense.cone @ original.T, 0, atol=1e-9)
    for group in d.groups:
        finite = {team for team in games.teams if dense.sign(dense.difference(group[0], team)) == 0}
        assert finite == set(group)


@pytest.mark.parametrize(
    ("games", "main"),
    [
        ("A>B B>A C>D D>E E>C", "CDE"),
        ("A>B B>A C>D D>C C>D", "CD"),
        ("A>B B>A C>D D>C C>A", "CD"),
        ("C>D D>C A>B B>A", "AB"),
    ],
)
def test_main_group_by_teams_then_games_then_level_then_name(games, main):
    assert rc.diagnose(wins(games)).main_group == tuple(main)


def test_never_lost_and_never_met_are_different_findings():
    unbeaten = rc.diagnose(wins("A>B A>C B>C C>B")).explanation
    assert unbeaten.splitlines() == [
        "No ordinary maximum likelihood estimate exists: A never lost (2-0).",
        "2 groups: 2 games are fitted, 2 are fixed at their results.",
    ]
    apart = rc.diagnose(wins("A>B B>A C>D D>C")).explanation
    assert "never met, even through other teams (A and B; C and D)" in apart
    assert "never lost" not in apart
    assert "C never won (0-2)" in rc.diagnose(wins("A>B B>A A>C B>C")).explanation


def test_a_separating_covariate_is_named():
    rows = [("A", "B", 1, 0, 2), ("A", "B", 0, 1, -1), ("B", "A", 1, 0, 0), ("A", "B", 1, 0, 0)]
    d = rc.diagnose(played(rows, ["rest"]), covariates=["rest"])
    assert "the side with the higher rest won every game in which rest was not 0" in d.explanation
    assert d.linearity[["rest", "free"]].to_numpy().tolist() == [[-1, False], [0, True], [2, False]]


def test_neutral_games_have_no_home_side():
    rows = [("A", "B", 1, 0, False), ("B", "A", 1, 0, True), ("A", "B", 1, 0, True)]
    linearity = rc.diagnose(played(rows, ["neutral"]), home=True).linearity
    assert linearity[["home_team", "games", "free"]].to_numpy().tolist() == [
        [None, 2, True],
        ["A", 1, False],
    ]


def test_labels_keep_their_type_and_cannot_drive_a_terminal():
    assert rc.diagnose(rc.Games.from_results([10, 2], [2, "x"])).groups == ((10,), (2,), ("x",))
    f = rc.fit(rc.Games.from_results(["\x1b[2J<b>"], ["B"]))
    assert "\x1b" not in repr(f)
    assert "<b>" not in f._repr_html_()


def test_teams_that_only_drew_with_each_other_are_not_said_to_have_won():
    cycle = [("A", "B", 1, 0), ("B", "C", 1, 0), ("C", "A", 1, 0)]
    d = rc.diagnose(played([*cycle, ("A", "D", 1, 0), ("D", "E", 0, 0)]))
    assert "D and E never won, and drew only with each other" in d.explanation
