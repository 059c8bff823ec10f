"""Win matrices as files and frames."""

import numpy as np
import pandas as pd
import pytest

import recession as rc
from recession.games.games import rows_of
from recession.io import limits
from tests.io.helpers import read, results

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")

WINS = {"A>B": 2, "A>C": 1, "B>A": 3, "C>B": 4}


@pytest.mark.parametrize(
    "text",
    [
        ",A,B,C\nA,0,2,1\nB,3,0,0\nC,0,4,0",
        "team,A,B,C\nA,,2,1\nB,3,,0\nC,0,4,",
        "Winner/Loser,A,B,C\nA,X,2,1\nB,3,X,0\nC,0,4,X",
        '"A","B","C"\n"A",NA,2,1\n"B",3,NA,0\n"C",0,4,NA',
        "A,B,C\nA,,2,1\nB,3,,0\nC,0,4,",
        "A,B,C\n0,2,1\n3,0,0\n0,4,0",
        "A,B,C\n,2,1\n3,,0\n0,4,",
        "A B C\nA - 2 1\nB 3 - 0\nC 0 4 -",
        ",A,B,C\nC,0,4,–\nA,–,2,1\nB,3,–,0",
        ",A,B,C\nA,,2,1\nB,3,,\nC,-,4,",
        "Table\n\tA\tB\tC\tTotal\nA\t-\t2\t1\t3\nB\t3\t-\t0\t3\nC\t0\t4\t-\t4\nTotal\t3\t6\t1\t10",
        "A,B,C,Total\n0,2,1,3\n3,0,0,3\n0,4,0,4\n3,6,1,10",
        ",A,B,C,\nA,0,2,1,\nB,3,0,0,\nC,0,4,0,\nSource: the league\n",
        ",1,2,3\nA,0,2,1\nB,3,0,0\nC,0,4,0",
        "Pos,Team,A,B,C,Coach\n1,A,,2,1,Kim\n2,B,3,,0,Lee\n3,C,0,4,,Max",
        "A,B,C,team\n0,2,1,A\n3,0,0,B\n0,4,0,C",
        "A,0,2,1\nB,3,0,0\nC,0,4,0",
        '[["", "A", "B", "C"], ["A", null, 2, 1], ["B", 3, null, 0], ["C", 0, 4, null]]',
    ],
)
def test_forms(text):
    games = read(text)
    assert results(games) == WINS
    assert games.teams == ("A", "B", "C")
    assert rows_of(games).home is None


@pytest.mark.parametrize(
    "text",
    ["0,2,1\n3,0,0\n0,4,0", "1,2,3\n0,2,1\n3,0,0\n0,4,0", "id,1,2,3\n3,0,4,0\n1,0,2,1\n2,3,0,0"],
)
def test_numbers_for_names(text):
    assert results(read(text)) == {"1>2": 2, "1>3": 1, "2>1": 3, "3>2": 4}


def test_names_that_look_missing():
    assert results(read(",NA,None\nNA,NA,1\nNone,2,NA")) == {"NA>None": 1, "None>NA": 2}


def test_frames_keep_their_labels():
    wins = np.array([[0, 2], [1, 0]])
    assert rc.read(pd.DataFrame(wins, [7, 5], [7, 5])).teams == (7, 5)
    assert results(rc.read(pd.DataFrame(wins[::-1], ["B", "A"], ["A", "B"]))) == {
        "A>B": 2,
        "B>A": 1,
    }
    assert results(rc.read(pd.DataFrame(wins[::-1], [1, 0]))) == {"0>1": 2, "1>0": 1}
    assert results(rc.read(pd.DataFrame(wins))) == {"0>1": 2, "1>0": 1}
    table = pd.crosstab(pd.Series(list("AAB"), name="w"), pd.Series(list("BBA"), name="l"))
    assert results(rc.read(table)) == {"A>B": 2, "B>A": 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (",A,B,C\nA,0,2,1\nB,3,0,0", "must be square.*'C'"),
        ("A,B,C\n0,2,1\n3,0,0", "must be square; this one|2 rows and 3 columns"),
        (",A,B\nA,0,-2\nB,3,0", "Row 2 has '-2' for the wins of 'A' over 'B'"),
        (",A,B\nA,0,NA\nB,3,0", "Row 2 has 'NA'"),
        (",A,B\nA,0,inf\nB,3,0", "finite"),
        (",A,B\nA,,2-1\nB,0-0,", "Row 2 has '2-1'"),
        (",A,B\nA,0,1\nA,3,0\nB,1,0", "two rows for 'A'"),
        (",A,B\nA,0,1,5\nB,1,0", "row 2 has more cells"),
        ("height,width\n3,4\n5,6", "No two columns"),
    ],
)
def test_refusals(text, message):
    with pytest.raises(rc.InputError, match=message):
        read(text)


def test_wrong_totals_and_a_filled_diagonal_are_pointed_out():
    with pytest.warns(rc.RecessionWarning, match="column of totals"):
        read(",A,B,Total\nA,0,2,1\nB,1,0,2")
    with pytest.warns(rc.RecessionWarning, match="diagonal"):
        assert read(",A,B\nA,5,2\nB,1,0").n_games == 3


def test_limit(monkeypatch):
    monkeypatch.setattr(limits, "MATRIX_TEAMS", 2)
    with pytest.raises(rc.InputError, match="the limit is 2"):
        read("A,B,C\n0,2,1\n3,0,0\n0,4,0")
