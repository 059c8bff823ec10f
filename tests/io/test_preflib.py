"""PrefLib's orders give the rankings that the same lists give."""

import pandas as pd
import pytest

import recession as rc
from tests.io.helpers import read, results, skipped

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")

NAMES = "".join(f"# ALTERNATIVE NAME {i}: {name}\n" for i, name in enumerate("dcba", 1))


def same(games, rankings, counts, **options):
    expected = rc.Games.from_rankings(rankings, counts, **options)
    assert games.teams == expected.teams
    frames = (
        g.to_frame().sort_values(["event", "item"]).reset_index(drop=True)
        for g in (games, expected)
    )
    pd.testing.assert_frame_equal(*frames)


def test_strict_complete_orders():
    names = NAMES.replace(" ", "\xa0", 2)
    games = read(f"# DATA TYPE: soc\n# NUMBER VOTERS: 8\n{names}5: 1,2,3,4\r\n\n3: 4, 2, 3, 1")
    same(games, [list("dcba"), list("acbd")], [5, 3])
    assert games.notes == ()


def test_incomplete_orders_with_ties():
    games = read(f"# DATA TYPE: toi\n{NAMES}2: 1,{{2, 3}}\n7: 4\n1: {{1,2}},3\n1:\n")
    same(games, [["d", ["c", "b"]], [["d", "c"], "b"]], [2, 1])
    assert [row for row, _ in skipped(games)] == [7, 9]
    assert "omits" in games.notes[0]


def test_the_last_tie_of_an_imbued_order_is_unranked():
    orders = f"{NAMES}2: 1,{{2,3,4}}\n1: 4,3,{{1,2}}\n"
    imbued = read("# DATA TYPE: toc\n# MODIFICATION TYPE: imbued\n" + orders)
    same(imbued, [["d"], ["a", "b"]], [2, 1], among=list("abcd"))
    original = read("# DATA TYPE: toc\n# MODIFICATION TYPE: original\n" + orders)
    same(original, [["d", list("cba")], ["a", "b", list("dc")]], [2, 1])


def test_the_older_form():
    games = read("3\n1,Smith, J \n2,b\n3,c\n6,6,2\n4,1,2,3\n2,3,{1,2}\n")
    same(games, [["Smith, J", "b", "c"], ["c", ["Smith, J", "b"]]], [4, 2])


def test_orders_of_two_are_games():
    assert results(read(f"{NAMES}3: 1,2\n1: {{2,3}}\n")) == {"d>c": 3, "b=c": 1}


def test_namesakes_stay_apart():
    games = read(NAMES.replace(": c", ": d") + "1: 1,2,3,4\n")
    assert games.teams == ("a", "b", "d #1", "d #2")


def test_a_cut_file_is_noticed():
    with pytest.warns(rc.RecessionWarning, match="9 voters, but the orders count 5"):
        read(f"# NUMBER VOTERS: 9\n{NAMES}5: 1,2,3,4\n")


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (NAMES + "1: 1,2,1\n", "Line 5 has the alternative 1 twice"),
        (NAMES + "1: 1,2\n1: 1,5\n", "Line 6 has the alternative 5"),
        (NAMES + "1: 1,{2,3\n", "Line 5 .*not a PrefLib order"),
        (NAMES + "1: 1 2 3\n", "Line 5 .*not a PrefLib order"),
        (NAMES, "no games"),
        ("# DATA TYPE: cat\n" + NAMES + "1: {1,2},{3,4}\n", "'cat', which is no order"),
    ],
)
def test_refusals(content, message):
    with pytest.raises(rc.InputError, match=message):
        read(content)
