"""Warns of rows that read well but may be no games: repeats, and fixtures written as 0-0."""

import numpy as np

from recession.io.layouts import roles
from recession.io.layouts.marks import DRAW, split_score
from recession.io.layouts.outcomes import Reader, Reading
from recession.io.request import option
from recession.wording import counted

_SAMPLE = 20_000


def warn_of_doubtful_games(reader: Reader, reading: Reading) -> None:
    """Warn, and change nothing: each of these patterns can also be real."""
    if not reading.decided.any():
        return
    # Counting has merged equal rows, and cut scores down to who had more.
    if reader.sheet.repeats is None and not reading.counts:
        points = _points(reader, reading)
        if (points > 1).any():
            _warn_of_nil_nil(reader, reading, points)
            _warn_of_repeats(reader, reading)
    request = reader.request
    sides = reading.layout.sides
    if roles.OPPONENT in (sides, sides.swapped()) and _mirrored(reading) > 0.9:
        request.warn(
            "Every game seems to be listed twice, once for each team, and so counts twice. "
            f"Keep one row of each, for example with {option('where', ['venue=Home'])}."
        )


def _mirrored(reading: Reading) -> float:
    """The share of rows for which another row gives the same result from the other side."""
    teams, rows = reading.teams[0], reading.decided
    a, b = teams.first[rows].astype(np.int64), teams.second[rows].astype(np.int64)
    marks = reading.marks[rows]
    if reading.counts:
        marks = np.sign(reading.counts[0] - reading.counts[1])[rows].astype(np.int8)
    size = len(teams.labels)
    return float(np.isin((a * size + b) * 3 + marks, (b * size + a) * 3 - marks).mean())


def _points(reader: Reader, reading: Reading) -> np.ndarray:
    """Both sides' scores added up; `nan` for a row without them."""
    sheet, columns = reader.sheet, reading.columns
    points = np.full(len(sheet), np.nan)
    if "first_score" in columns:
        first, second = (sheet.numbers(columns[role]) for role in ("first_score", "second_score"))
        points = np.abs(first) + np.abs(second)
    elif name := columns.get("score") or columns.get("result"):
        column = sheet.column(name)
        scores = map(split_score, column.texts)
        points = column.spread((s[0] + s[1] if s else np.nan for s in scores), float)
    return np.where(reading.decided, points, np.nan)


def _warn_of_nil_nil(reader: Reader, reading: Reading, points: np.ndarray) -> None:
    """Where 0-0 is a real result, as in early American football, so are 3-0 and 7-0."""
    nil = (points == 0) & (reading.marks == DRAW)
    low = ((points > 0) & (points < 15)).sum()
    if nil.sum() > 2 * low and (usual := np.median(points[points > 0])) >= 30:
        at = int(nil.argmax())
        reader.request.warn(
            f"Read 0-0 as a draw in {counted(int(nil.sum()), 'row')}, though the other games have "
            f"about {usual:.0f} points. {reader.sheet.show(at, reading.teams[0].columns)}. If such "
            "games are yet to be played, leave their scores blank."
        )


def _warn_of_repeats(reader: Reader, reading: Reading) -> None:
    """A few games may agree in date, score and all else by chance; a quarter of them hardly."""
    sheet, teams = reader.sheet, reading.teams[0]
    if not reader.plan.extras["date"]:
        return
    names = [name for name in sheet.names if name not in reader.request.compound]
    # A repeat has the same first team, so the games of some teams show whether to look at all.
    some = teams.first % (len(sheet) // _SAMPLE + 1) == 0
    for rows in (reading.decided & some, reading.decided):
        try:
            again = sheet.frame.loc[rows, names].duplicated().to_numpy()
        except (TypeError, NotImplementedError):  # A list far down in a column of a frame.
            return
        if again.sum() < max(2, len(again) / 4):
            return
    shown = sheet.show(int(np.flatnonzero(rows)[again.argmax()]), teams.columns)
    reader.request.warn(
        f"{counted(int(again.sum()), 'row')} repeat an earlier row, with its date and score, and "
        f"count again. {shown}. If they were pasted twice, remove them."
    )
