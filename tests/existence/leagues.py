"""Random small leagues as lists of rows, and their win graphs by networkx."""

import networkx as nx
import numpy as np

import recession as rc
from recession.games.rows import Rows

FIRST_DAY = np.datetime64("2020-01-01")


def random_rows(rng, most_teams=9, counts=(1,)):
    """A number of teams, and rows of first, second, first_wins, second_wins, draws and day."""
    size = int(rng.integers(2, most_teams + 1))
    draws, upsets, days = rng.choice([0, 0.3]), rng.choice([0, 0.2, 0.5]), rng.integers(1, 20)
    strength, rows = rng.permutation(size), []
    for row in range(rng.integers(1, 3 * size)):
        a, b = rng.choice(size, 2, replace=False).tolist()
        results = [0.0, 0.0, 0.0]
        upset = int((strength[a] < strength[b]) != (rng.random() < upsets))
        results[2 if row and rng.random() < draws else upset] = float(rng.choice(counts))
        if len(counts) > 1 and rng.random() < 0.2:
            results[rng.integers(3)] += 1
        rows.append((a, b, *results, int(rng.integers(days))))
    return size, rows


def games_of(size, rows):
    first, second, wins, losses, draws, days = map(np.array, zip(*rows, strict=True))
    columns = (first, second, wins * 1.0, losses * 1.0, draws * 1.0, np.ones(len(rows), np.int8))
    return rc.Games(
        tuple(range(size)), Rows(*columns, dates=(FIRST_DAY + days.astype("m8[D]")).copy)
    )


def graph_of(teams, rows, ties):
    graph = nx.DiGraph()
    graph.add_nodes_from(teams)
    for a, b, wins, losses, draws, _ in rows:
        linked = draws and ties != "drop"
        graph.add_edges_from([(a, b)] * bool(wins or linked) + [(b, a)] * bool(losses or linked))
    return graph


def mle_exists(graph):
    strong, weak = nx.number_strongly_connected_components, nx.number_weakly_connected_components
    return strong(graph) == weak(graph)


def diagnosed(text):
    """The diagnosis of results such as "AB BC", each a winner and then a loser."""
    return rc.diagnose(rc.Games.from_results(*zip(*text.split(), strict=True)))


def pairs(frame):
    return list(zip(frame["winner"], frame["loser"], strict=True))
