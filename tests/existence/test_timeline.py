from dataclasses import replace

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import recession as rc
from recession.errors import NotApplicableError
from recession.games.games import rows_of
from tests.existence.leagues import FIRST_DAY, games_of, graph_of, mle_exists, random_rows


@pytest.mark.parametrize("ties", ["half", "drop"])
@pytest.mark.parametrize("most_teams", [5, 25])
def test_agrees_with_a_fresh_graph_for_each_day(ties, most_teams):
    rng, dated = np.random.default_rng(most_teams), 0
    for _ in range(120):
        size, rows = random_rows(rng, most_teams, counts=(0.5, 1, 2))
        expected = []
        for day in sorted({row[-1] for row in rows}):
            past = [row for row in rows if row[-1] <= day]
            graph = graph_of({team for row in past for team in row[:2]}, past, ties)
            groups = nx.number_strongly_connected_components(graph)
            state = len(graph), groups, mle_exists(graph), nx.is_weakly_connected(graph)
            expected.append((pd.Timestamp(FIRST_DAY + np.timedelta64(day, "D")), *state))
        diagnosis = rc.diagnose(games_of(size, rows), ties=ties)
        frame = diagnosis.timeline()
        assert list(frame) == ["date", "teams", "groups", "mle_exists", "identifiable"]
        assert list(frame.itertuples(index=False, name=None)) == expected
        first = next((row[0] for row in expected if row[1:3] == (size, 1)), None)
        assert diagnosis.estimable_from() == first
        dated += first is not None
    assert 3 < dated < 117


def test_a_newcomer_ends_existence_for_a_while():
    rows = [(0, 1, 1, 1, 0, 0), (0, 2, 1, 0, 0, 1), (2, 1, 1, 0, 0, 5)]
    diagnosis = rc.diagnose(games_of(3, rows))
    assert diagnosis.timeline()["mle_exists"].tolist() == [True, False, True]
    assert diagnosis.estimable_from() == pd.Timestamp("2020-01-06")


def test_a_long_cycle_closes_on_its_last_day():
    size = 20_000
    rows = [(team, (team + 1) % size, 1, 0, 0, team) for team in range(size)]
    assert rc.diagnose(games_of(size, rows)).timeline()["groups"].tolist() == [
        *range(2, size + 1),
        1,
    ]


def with_dates(*dates):
    games = games_of(2, [(0, 1, 1, 0, 0, 0), (1, 0, 1, 0, 0, 0)])
    rows = replace(rows_of(games), dates=np.array(dates, dtype="datetime64[s]").copy)
    return rc.diagnose(replace(games, _rows=rows))


def test_times_of_one_day_share_a_row():
    assert len(with_dates("2020-01-01T10:00", "2020-01-01T18:00").timeline()) == 1


def test_missing_dates():
    with pytest.raises(NotApplicableError, match="no dates"):
        rc.diagnose(rc.example("league")).timeline()
    with pytest.raises(rc.InputError, match="Row 1 has no date"):
        with_dates("2020-01-01", "NaT").timeline()


@pytest.mark.realdata
def test_international_football_ends_at_its_diagnosis(data_dir):
    diagnosis = rc.diagnose(rc.read(data_dir / "intl_football_men.csv"))
    assert diagnosis.timeline().iloc[-1][["teams", "groups"]].tolist() == [337, 21]
    assert diagnosis.estimable_from() is None
