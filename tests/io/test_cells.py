"""Dates, numbers, filters and plain tables."""

import datetime as dt
import io

import numpy as np
import pandas as pd
import pytest

import recession as rc
from recession.games.numerals import to_numbers
from recession.io.table import read_table
from tests.io.helpers import days, read

pytestmark = pytest.mark.filterwarnings("error::recession.RecessionWarning")


def dated(*dates, **options):
    return read("winner,loser,date\n" + "".join(f'A,B,"{date}"\n' for date in dates), **options)


@pytest.mark.parametrize(
    "date",
    [
        *(
            "2021-01-31",
            "2021/1/31",
            "2021.01.31",
            "20210131",
            "31/01/2021",
            "1/31/21",
            "31.1.2021",
        ),
        *(
            "31 Jan 2021",
            "31-Jan-21",
            "January 31st, 2021",
            "Sun Jan 31 2021(P)",
            "Sunday, 31 January 2021",
        ),
        *("2021-01-31T23:30:00-05:00", "2021-01-31 19:00", "1/31/2021 7:05 PM", "2021-01-31*"),
        *("44227", "1612094400.5", "1612094400000", "Sun, 31 Jan 2021 12:00:00 GMT"),
    ],
)
def test_date_spellings(date):
    assert days(dated(date)) == ["2021-01-31"]


def test_typed_dates():
    moment = pd.Timestamp("2021-01-31 23:30", tz="America/New_York")
    for value in (moment, dt.date(2021, 1, 31), 20210131):
        frame = pd.DataFrame({"winner": ["A"], "loser": ["B"], "date": [value]})
        assert days(rc.read(frame)) == ["2021-01-31"]


def test_day_and_month_matter_only_where_dates_are_used():
    games = dated("01/02/2024", "03/03/2024")
    assert games.n_games == 2
    with pytest.raises(rc.InputError, match="Row 2 has '01/02/2024'.*date_order='dmy'"):
        days(games)
    with pytest.raises(rc.InputError, match="could be swapped"):
        dated("01/02/2024", where="date>=2024-01-15")
    assert days(dated("01/02/2024", date_order="mdy")) == ["2024-01-02"]
    assert days(dated("01/02/2024", "13/02/2024")) == ["2024-02-01", "2024-02-13"]


def test_rows_that_a_filter_removes_still_settle_the_order():
    text = "winner,loser,date,round\nA,B,01/02/2024,1\nA,B,13/02/2024,2"
    assert days(read(text, where="round=1")) == ["2024-02-01"]


@pytest.mark.parametrize("date", ["", "soon", "2021-02-30", "2021.??.??", "1/13/2021"])
def test_bad_dates(date):
    with pytest.raises(rc.InputError, match="Row 4 .*not a date"):
        days(dated("13/1/2021", "14/1/2021", date))


@pytest.mark.parametrize(
    ("cells", "numbers"),
    [
        (["1", " 2.5 ", "-1e2", "−3", "１２"], [1, 2.5, -100, -3, 12]),
        (["1,5", "1.234", "1 234,5"], [1.5, 1234, 1234.5]),
        (["1,234.5", "1,234", "2½"], [1234.5, 1234, 2.5]),
        (["", "n/a", "1,2,3", "TRUE"], [np.nan, np.nan, np.nan, 1]),
    ],
)
def test_numbers(cells, numbers):
    np.testing.assert_array_equal(to_numbers(cells), numbers)


def test_a_number_that_reads_two_ways_is_pointed_out():
    with pytest.warns(rc.RecessionWarning, match="'1,234' as 1234"):
        assert to_numbers(["1,234"]) == 1234
    with pytest.warns(rc.RecessionWarning, match="'1,234' as 1.234"):
        assert to_numbers(["1,234"], decimal_comma=True) == 1.234


TABLE = """winner,loser,Week,cup,code,date
A,B,1,TRUE,007,2024-01-05
A,B,2.0,FALSE,7,2024-02-05
A,B,10,FALSE,x y,2024-03-05
A,B,Final,FALSE,,2024-04-05
"""


@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("week=2", [3]),
        ("Week <= 2", [2, 3]),
        ("week>2", [4]),
        ("week!=1", [3, 4, 5]),
        ("week==1|Final", [2, 5]),
        ("cup=true", [2]),
        ("cup=0", [3, 4, 5]),
        ("code=007", [2]),
        ("code='x y'", [4]),
        ("code=", [5]),
        ("date=2024-02-05", [3]),
        (["date>=2024-02-05", "date<2024-04-05"], [3, 4]),
    ],
)
def test_filters(where, rows):
    assert read_table(io.StringIO(TABLE), where).index.tolist() == rows


def test_a_comparison_tells_of_words_that_it_left_out():
    assert "'Final'" in read(TABLE, where="week<17").notes[0]


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("week=final", "No row matches the filter 'week=final'.*'Final'"),
        (["week=1", "cup=false"], "all of the filters"),
        ("weak=1", "no column 'weak'.*Did you mean 'Week'"),
        ("week", "must be a column"),
        ("week=>1", "must be a column"),
        ("week<1 or True", "needs a number"),
        ("__import__('os').getcwd()=1", "no column"),
        ("date<2024-02-30", "does not exist"),
        ({"week": 1}, "list of strings"),
    ],
)
def test_bad_filters(where, message):
    with pytest.raises(rc.InputError, match=message):
        read(TABLE, where=where)


def test_a_plain_table():
    text = "Samples\n\na;b;c\n 1,5 ;NA;x\nBatch two\na;b;c\n2,25;;y\n3\n"
    with pytest.warns(rc.RecessionWarning, match="1 heading or comment: row 5"):
        frame = read_table(io.StringIO(text))
    assert frame.to_dict("index") == {
        4: {"a": "1,5", "b": "NA", "c": "x"},
        7: {"a": "2,25", "b": "", "c": "y"},
        8: {"a": "3", "b": "", "c": ""},
    }
    assert to_numbers(frame["a"]).tolist() == [1.5, 2.25, 3]
