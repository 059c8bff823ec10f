"""`analyze`, and how its result shows itself."""

import json
import math
import re

import pandas as pd
import pytest

import recession as rc
from recession.analysis import costs
from recession.display import Table
from recession.display.figures import chance_interval, percent


@pytest.fixture(scope="module")
def league():
    return rc.analyze(rc.example("league"), n_resamples=19, rng=0)


def test_the_parts_are_those_of_the_separate_functions():
    games = rc.example("central-1997")
    found = rc.analyze(games, n_resamples=49, rng=3)
    tests = rc.subtractivity_test(games, n_resamples=49, rng=3)
    assert found.subtractivity.largest == tests.largest
    assert found.departure.phi_star == rc.departure(games, n_resamples=49, rng=3).phi_star
    assert found.spacing.statistic == pytest.approx(1.288134, abs=1e-6)
    assert (found.diagnosis.mle_exists, found.left_out) == (True, {})
    table = rc.fit(games).table
    pd.testing.assert_frame_equal(found.table[table.columns], table, check_index_type=False)


def test_options_reach_the_table():
    found = rc.analyze(
        rc.example("league"), "firth", teams=["ants"], anchor="hogs", scale="elo", n_resamples=0
    )
    elo = 1500 + 400 * 7.056 / math.log(10)
    assert found.table["ability"].to_dict() == pytest.approx({"ants": elo}, abs=0.1)
    for shown in (repr(found), repr(found.table), found._repr_html_()):
        assert "Firth penalty" in shown


def test_to_dict_is_strict_json_and_labels_keep_their_type(league):
    fields = league.to_dict()
    assert json.loads(json.dumps(fields, allow_nan=False)) == fields
    assert fields["teams"][0]["ability"] == "inf"
    numbered = rc.analyze(rc.Games.from_results([1, 2, 1], [2, 1, 3]))
    assert numbered.to_dict()["groups"] == [[1, 2], [3]]
    assert numbered.table.loc[3, "position"] == "below"


def test_hints_name_python_arguments(monkeypatch):
    monkeypatch.setattr(costs, "RESAMPLING_SECONDS", 0)
    monkeypatch.setattr(costs, "_TERMS", 0)
    found = rc.analyze(rc.example("league"))
    assert "n_resamples=999" in found.left_out["departure"]
    assert "Fit.bounds()" in found.left_out["bounds"]
    assert not re.search(r" --\w|`recession", repr(found))


@pytest.mark.parametrize(
    "options",
    [
        {"method": "score"},
        {"method": ["lp", "graph"]},
        {"method": None},
        {"n_resamples": -1},
        {"confidence_level": 1},
        {"scale": "fide"},
        {"teams": ["bees"]},
        {"anchor": "bees"},
    ],
)
def test_bad_arguments(options):
    with pytest.raises(rc.InputError):
        rc.analyze(rc.example("league"), **options)


def test_a_notebook_gets_a_fragment_that_styles_nothing_else(league):
    formatters = pytest.importorskip("IPython.core.formatters")
    shown, _ = formatters.DisplayFormatter().format(league)
    for form in ("text/plain", "text/html"):
        assert "ants never lost (14-0)" in shown[form]
        assert "ordered by hierarchical ability" in shown[form]
    assert not re.search("<(style|script|html|body)", shown["text/html"])


@pytest.mark.parametrize(
    ("chance", "text"),
    [(1, "100%"), (0.9996, "99.96%"), (1 - 1e-9, ">99.99%"), (1e-9, "<0.01%"), (0.25, "25.0%")],
)
def test_a_chance_is_never_rounded_to_a_certainty(chance, text):
    assert percent(chance) == text


def test_nor_is_a_bound():
    assert chance_interval(1.0, 1.0) == "at least 99.99%"
    assert chance_interval(1e-9, 1.0) == "at least 0%"
    assert chance_interval(0.0, 0.0) == "at most 0.01%"
    assert chance_interval(0.0, 1 - 1e-9) == "at most 100%"


def test_a_column_has_one_precision_but_small_p_values_keep_their_digits():
    frame = pd.DataFrame({"estimate": [0.5, -0.0002, math.inf], "pvalue": [0.5, 0.0002, math.nan]})
    assert Table.of(frame).cells(None) == [["0.500", "0.500"], ["0.000", "0.0002"], ["inf", "-"]]


def test_a_penalised_ranking_of_lone_teams_names_the_one_that_it_is_measured_from():
    chain = rc.Games.from_results(["A", "B"], ["B", "C"])
    assert "A (choose another with anchor=) has 0" in repr(rc.analyze(chain, "firth"))
