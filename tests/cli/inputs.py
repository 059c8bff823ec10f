"""Small files of results, and a way to look up the rows of a JSON table."""

import csv
import io

LEAGUE = "--example league"
AWAY_WINS = "home,away,score\nA,B,0-1\nB,A,0-1\n"
SEASON = """date,home,away,score,rest
2024-01-13,A,B,1-0,1
2024-01-14,B,C,2-0,-1
2024-01-20,C,A,1-0,2
2024-01-21,B,A,1-1,0
2024-01-27,A,C,0-1,1
2024-01-28,C,B,0-2,1
2024-02-03,A,B,0-1,-2
2024-02-04,B,C,0-1,0
2024-02-10,C,A,0-3,-1
2024-02-11,A,C,2-2,2
2024-02-17,A,C,1-0,-1
2024-02-18,C,B,1-0,-1
"""


def table(header, rows):
    out = io.StringIO()
    csv.writer(out).writerows([header, *rows])
    return out.getvalue()


def wins(results):
    """`wins("A>B B>C")` is a file of two games."""
    return table(["winner", "loser"], (game.split(">") for game in results.split()))


def chain(size):
    return table(["winner", "loser"], ((f"t{k}", f"t{k + 1}") for k in range(size - 1)))


def ring(size):
    return chain(size) + f"t{size - 1},t0\n"


def by(rows, *keys):
    return {row[keys[0]] if len(keys) == 1 else tuple(row[k] for k in keys): row for row in rows}


def read_csv(text):
    return list(csv.DictReader(io.StringIO(text)))


JUDGED = table(
    ["first", "second", "taste", "look"],
    [("A", "B", taste, look) for taste, look in ["AA", "AB", "AB", "AA", "AA", "BB"]],
)
