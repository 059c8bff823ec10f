"""Reading comparisons on several traits."""

import io

import numpy as np
import pandas as pd
import pytest

import recession as rc

SIDES = {"a": ["P", "Q", "P", "P", "Q"], "b": ["Q", "P", "Q", "Q", "P"]}
SIGNS = [1, -1, 0, 1, 1]  # P wins three, Q one, and one is tied.


def record(frame, item="P", trait="x", **options):
    t = rc.traits_test(frame, **{"primary": trait} | options)
    return t.fits[trait].table.loc[item, ["wins", "draws", "losses"]].tolist()


@pytest.mark.parametrize(
    "cells",
    [
        SIGNS,
        np.array(SIGNS, float),
        ["+1", "-1", "0", "+1", "1"],
        ["P", "P", "same", " P ", "q"],
        ["first", "second", "Tie", "first", "first"],
        ["left", "right", "equal", "Left", "LEFT"],
        ["model_a", "model_b", "tie (bothbad)", "a", "A"],
        ["+", "-", "=", ">", ">"],
        [1, 0, 0.5, 1, 1],
        [1, 2, "no difference", 1, 1],
        pd.Categorical(["P", "P", "draw", "P", "Q"]),
    ],
    ids=lambda cells: str(cells[2]),
)
def test_every_spelling_of_a_preference(cells):
    assert record(SIDES | {"x": cells}) == [3, 1, 1]


@pytest.mark.parametrize("form", ["{},{}", "{} vs. {}", "{}|{}", "('{}', '{}')", "{} - {}", None])
def test_a_pair_in_one_column(form):
    pairs = [form.format(*p) if form else p for p in zip(*SIDES.values(), strict=True)]
    assert record({"options": pairs, "x": SIGNS}) == [3, 1, 1]
    assert record({"duel": pairs, "x": SIGNS}, pair="duel") == [3, 1, 1]


def test_names_may_hold_a_weaker_separator():
    frame = {"pair": ["Lee, A vs gpt-4"] * 2, "x": ["gpt-4", "same"]}
    assert record(frame, "Lee, A") == [0, 1, 1]


def test_an_items_name_comes_before_a_side():
    assert record({"a": ["B"] * 3, "b": ["A"] * 3, "x": ["A", "A", "B"]}, "A") == [2, 0, 1]
    assert record({"a": [2] * 3, "b": [1] * 3, "x": [1, 1, 2]}, 1) == [2, 0, 1]
    assert record({"a": [2] * 3, "b": [1] * 3, "x": [1, 1, -1]}, 1) == [1, 0, 2]


def test_a_side_follows_its_column_whichever_is_first():
    frame = {"model_a": SIDES["a"], "model_b": SIDES["b"], "x": ["a", "b", "tie", "a", "a"]}
    assert record(frame, first="model_b", second="model_a") == record(frame) == [3, 1, 1]


def test_a_lone_1_among_numbered_items_is_flagged():
    frame = {"a": [0] * 3, "b": [1] * 3, "x": [1] * 3}
    with pytest.warns(rc.RecessionWarning, match="read as the item 1"):
        assert record(frame, 1) == [3, 0, 0]
    assert record(frame, 1, labels={1: "first"}) == [0, 0, 3]


def test_false_is_no_tie_even_beside_signs():
    frame = SIDES | {"x": [True, False, True, True, True], "y": SIGNS}
    with pytest.raises(rc.InputError, match="Row 1 has 'False' in 'x'"):
        record(frame, concomitant="y")
    assert record(frame, concomitant="y", labels={False: "second"}) == [4, 0, 1]


def test_a_file_with_a_filter_counts_and_labels():
    text = "a;b;x;n;panel\nP;Q;P;4;1\nP;Q;meh;2;1\nQ;P;Q;1;1\nQ;R;R;0;1\nP;Q;Q;9;2\n"
    options = {"count": "n", "labels": {"meh": "tie"}, "where": "panel=1"}
    assert record(io.StringIO(text), **options) == [4, 2, 1]
    assert rc.traits_test(io.StringIO(text), primary="x", **options).teams == ("P", "Q")


def test_polars_frames():
    polars = pytest.importorskip("polars")
    frame = polars.DataFrame(SIDES | {"x": SIGNS})
    assert record(frame) == record(frame.lazy()) == [3, 1, 1]


def test_rows_left_out_are_listed():
    frame = pd.DataFrame(SIDES | {"x": SIGNS}, index=list("vwxyz"))
    frame.loc["blank"], frame.loc["self"] = ["P", "Q", None], ["P", "P", 1]
    with pytest.warns(rc.RecessionWarning, match="Left out 2 rows"):
        t = rc.traits_test(frame, primary="x")
    assert t.n_comparisons == 5
    assert t.skipped["reason"].tolist() == ["no judgement of 'x'", "an item against itself"]
    assert t.skipped["row"].tolist() == [5, 6]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({"x": ["P", "P", "perhaps", "P", "Q"]}, {}, "Row 2 has 'perhaps' in 'x'"),
        ({"x": list("PPRPQ"), "b": list("RPQQP")}, {}, "Row 2 has 'R'.*neither of its items"),
        ({"x": [1, 0, 1, 1, 1]}, {}, "Row 1 has '0'.*could mean a tie"),
        ({"x": [1, -1, 3, 1, 1]}, {}, "Row 2 has '3'"),
        ({"x": [None] * 5}, {}, "No comparison is left"),
        ({"b": ["Q", "P", " ", "Q", "P"]}, {}, "Row 2 has no item in 'b'"),
        ({"n": [1, 1.5, 1, 1, 1]}, {"count": "n"}, "Row 1 has .*whole number"),
        ({"n": [1, 1, -1, 1, 1]}, {"count": "n"}, "Row 2 has .*whole number"),
        ({"duel": ["P,Q,R"] * 5}, {"pair": "duel"}, "Row 0 .*must name two items"),
        ({}, {"pair": "a", "first": "a"}, "not both"),
        ({}, {"second": "b"}, "not that of the first"),
        ({}, {"labels": {"meh": "half"}}, "label 'meh' must be one of"),
        ({}, {"labels": ["meh"]}, "labels must be a dict"),
    ],
)
def test_bad_input_is_named(change, options, message):
    with pytest.raises(rc.InputError, match=message):
        record(SIDES | {"x": SIGNS} | change, **options)


def test_a_table_without_items_or_rows():
    with pytest.raises(rc.InputError, match="Name the columns.*'p', 'q' and 'x'"):
        record({"p": ["P"], "q": ["Q"], "x": [1]})
    with pytest.raises(rc.InputError, match="no rows"):
        record(pd.DataFrame(columns=["a", "b", "x"]))
