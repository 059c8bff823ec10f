"""Win matrices as people print them: with or without names, a corner cell and totals."""

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
from scipy import sparse

from recession.errors import InputError, TooLargeError
from recession.games.cells import DASHES, TEXT, Column, is_missing, quoted, squash, text
from recession.games.games import Games, rows_of, skipped_of
from recession.games.numerals import to_number, to_numbers, warn_of_thousands
from recession.games.rows import row_name
from recession.io import limits
from recession.io.layouts import roles
from recession.io.layouts.crosstab import completed, corner_roles, has_margins
from recession.io.layouts.marks import split_score
from recession.io.layouts.names import clean_label, warn_of_lookalikes
from recession.io.request import Request
from recession.io.sheet import UNNAMED, Sheet
from recession.wording import counted, listed

_SEARCHED_COLUMNS = 300
_R_PREFIX = re.compile(r"X[0-9.]")
_SQUARE = "A win matrix must be square, with a row and a column for each team"


def matrix_games(sheet: Sheet, request: Request) -> Games | None:
    """Read a sheet as a matrix of how often the row beat the column; None if it is not one."""
    if min(sheet.frame.shape) > limits.MATRIX_TEAMS + 3:
        raise _too_large(len(sheet.header))
    if len(sheet.header) < 2 or not 0 < len(sheet) <= 2 * len(sheet.header) + 20:
        return None
    sheet = completed(_names_first(sheet, request), request)
    header = [None if UNNAMED.fullmatch(text(name)) else clean_label(name) for name in sheet.header]
    numbers, empty = _cells(sheet)
    starts = [clean_label(value) for value in _values(sheet.frame.iloc[:, 0])]
    words = sheet.frame.iloc[np.isnan(numbers[:, 1]) & ~empty[:, 1], 1]
    if len(set(map(text, _values(words))) & set(map(text, starts))) > 1:
        return None  # A list of games, whose first row reads like a header.
    known = {text(name) for name in header[1:]} - {""}
    shared = len(set(map(text, starts)) & known)
    if len(set(map(squash, known)) - {""}) == len(known):
        shared = len(set(map(squash, starts)) & set(map(squash, known)))
    # Headings and footnotes have no counts, and name no team.
    idle = np.isnan(numbers[:, 0]) & empty[:, 1:].all(axis=1)
    worded = (np.isnan(numbers[:, 0]) & ~empty[:, 0])[~idle]
    has_names = bool(
        header[0] is None
        or 2 * worded.sum() > len(worded)
        or (shared >= max(len(known) - 1, 2) and len(header) > len(worded))
    )
    idle &= np.array([text(start) not in known for start in starts])
    rows, columns = np.flatnonzero(~idle), np.arange(int(has_names), len(header))
    columns = columns[[header[j] is not None or not empty[:, j].all() for j in columns]]
    names = [starts[i] for i in rows] if has_names else None
    printed, nothing = (
        numbers[np.ix_(rows, columns)],
        (empty | (numbers == 0))[np.ix_(rows, columns)],
    )
    if _is_data([header[j] for j in range(int(has_names), len(header))], nothing):
        return _without_header(sheet, header[0], names, request)
    below, beside = _totals([header[j] for j in columns], names, len(rows))
    if not (below or beside) and has_margins(printed, sheet.header[-1], request):
        below = beside = 1
        request.note("The matrix's last row and column are the sums of the others, and no team.")
    rows, columns = rows[: len(rows) - below], columns[: len(columns) - beside]
    teams, order = [header[j] for j in columns], np.arange(len(rows))
    if names and shared > 1 and 2 * shared >= min(len(rows), len(teams)):
        order = _row_order(teams, names[: len(rows)])
        # Programs alter the names of columns, and leave those of rows as they were.
        teams = [
            t if text(t) == text(names[i]) else names[i] for t, i in zip(teams, order, strict=True)
        ]
    elif len(rows) != len(teams) or len(teams) < 2 or not nothing.diagonal()[: len(rows)].all():
        _check_square(numbers[np.ix_(rows, columns)], empty[np.ix_(rows, columns)])
        return None
    elif names:
        teams = _by_position(teams, names[: len(rows)], request)
    if None in teams:
        return None
    square = np.ix_(rows[order], columns)
    cells = sheet.frame.iloc[rows[order], columns]
    wins = _counts(numbers[square], empty[square], cells, teams, request)
    _check_totals(printed, wins[np.argsort(order)], request)
    skipped = sheet.skipped + sheet.listing(idle, "a heading or note, without counts")
    return _games(wins, teams, replace(sheet, skipped=skipped), request)


def _names_first(sheet: Sheet, request: Request) -> Sheet:
    """Put the column of row names first, and drop a rank before it and columns of remarks."""
    if len(sheet.names) > _SEARCHED_COLUMNS:
        return sheet
    known = set(sheet.names)
    cells = [{text(value) for value in _values(column)} for _, column in sheet.frame.items()]
    worded = [j for j, column in enumerate(cells) if not any(to_number(c) >= 0 for c in column)]
    naming = [j for j in worded if len(cells[j] & known) >= max(2, len(sheet) - 2)]
    if not naming:
        # A crosstable numbers its players, and heads the columns with those numbers.
        if 1 in worded and len(cells[0]) > 1 and cells[0] <= known and any(cells[1]):
            return replace(sheet, frame=sheet.frame.iloc[:, 1:], header=sheet.header[1:])
        return sheet
    at = naming[0]
    others = [j for j, name in enumerate(sheet.names) if j != at and name not in cells[at]]
    unused = [j for j in others if j in worded or (j < at < len(cells) - 1)]
    if shown := [repr(sheet.names[j]) for j in unused if not UNNAMED.fullmatch(sheet.names[j])]:
        request.note(f"Ignored {listed(shown)} in the matrix, as naming no team.")
    order = [at, *(j for j in range(len(cells)) if j != at and j not in unused)]
    return replace(sheet, frame=sheet.frame.iloc[:, order], header=[sheet.header[j] for j in order])


def _values(cells: pd.Series) -> list[Any]:
    column = Column.of(cells)
    return [column.values[code] for code in column.codes]


def _cells(sheet: Sheet) -> tuple[np.ndarray, np.ndarray]:
    """Every cell as a number, and whether it is blank or a mark such as "-", NA or X."""
    frame, shape = sheet.frame, sheet.frame.shape
    if (frame.dtypes == TEXT).all():
        cells = pd.concat([cells for _, cells in frame.items()], ignore_index=True)
        numbers, empty = _read(cells, sheet.decimal_comma)
        return numbers.reshape(shape, order="F"), empty.reshape(shape, order="F")
    parts = [_read(cells, sheet.decimal_comma) for _, cells in frame.items()]
    return np.column_stack([p[0] for p in parts]), np.column_stack([p[1] for p in parts])


def _read(cells: pd.Series, decimal_comma: bool) -> tuple[np.ndarray, np.ndarray]:
    column = Column.of(cells)
    if cells.dtype == TEXT and not decimal_comma:
        warn_of_thousands(column.texts)
    numbers = to_numbers(pd.Series(column.texts, dtype=object), decimal_comma)
    empty = column.spread(
        is_missing(cell) or cell in ("x", "X", "×", "\\") for cell in column.texts
    )
    return numbers[column.codes], empty


def _is_data(header: list[Any], nothing: np.ndarray) -> bool:
    """Whether the supposed header is the first row of counts, under no header at all."""
    cells = [text(name) for name in header]
    return (
        len(cells) == len(nothing) + 1 == nothing.shape[1]
        and (is_missing(cells[0]) or to_number(cells[0]) == 0)
        and all(not np.isnan(to_number(cell)) for cell in cells[1:])
        and bool(nothing.diagonal(1).all())
    )


def _without_header(
    sheet: Sheet, corner: Any, names: list[Any] | None, request: Request
) -> Games | None:
    size = len(sheet.header) - (names is not None)
    teams = (
        [str(i + 1) for i in range(size)] if names is None else [text(corner), *map(text, names)]
    )
    if names is None:
        request.note("The matrix has no names, so its teams are numbered from 1.")
    row = pd.DataFrame([list(map(text, sheet.header))], [sheet.frame.index[0] - 1], sheet.names)
    frame = pd.concat([row, sheet.frame]).astype(TEXT).iloc[:, -size:]
    numbers, empty = _cells(Sheet(frame, teams, sheet.decimal_comma))
    if len(frame) != size:
        return None
    return _games(_counts(numbers, empty, frame, teams, request), teams, sheet, request)


def _totals(columns: list[Any], rows: list[Any] | None, height: int) -> tuple[int, int]:
    """How many of the last rows and columns hold totals."""

    def trailing(names: list[Any]) -> int:
        sums = [name is None or squash(name) in roles.spellings(roles.TOTALS) for name in names]
        return ([*sums[::-1], False]).index(False)

    across = trailing(columns)
    if rows is None:
        return int(across > 0 and height == len(columns) - across + 1), across
    return trailing(rows), across


def _row_order(teams: list[Any], names: list[Any]) -> np.ndarray:
    """For each column, the row of the same team."""
    columns, rows = [text(team) for team in teams], [text(name) for name in names]
    for kind, labels in (("columns", columns), ("rows", rows)):
        if len(set(labels)) < len(labels):
            twice = pd.Index(labels)[pd.Index(labels).duplicated()][0]
            raise InputError(
                f"The win matrix has two {kind} for {twice!r}. Give one matrix, each team once."
            )
    if set(rows) != set(columns) and len(set(map(squash, rows))) == len(rows):
        folded = {squash(name): name for name in columns}
        # R turns the column "49ers" into X49ers, and "Red Sox" into Red.Sox.
        folded |= {key[1:]: name for key, name in folded.items() if _R_PREFIX.match(name)}
        rows = [name if name in columns else folded.get(squash(name), name) for name in rows]
    odd = sorted(set(rows) ^ set(columns))
    if odd or len(rows) != len(columns):
        raise InputError(
            f"{_SQUARE}; this one has {counted(len(rows), 'row')} and "
            f"{counted(len(columns), 'column')}, and only one of the two for "
            f"{listed(map(quoted, odd))}. Add the other, or spell them alike."
        )
    return pd.Index(rows).get_indexer(columns)


def _by_position(teams: list[Any], names: list[Any], request: Request) -> list[Any]:
    """Rows in full and columns by number or initials: the empty diagonal shows that they align."""
    places = {text(team): j for j, team in enumerate(teams)}
    if any(places.get(text(name), i) != i for i, name in enumerate(names)):
        _row_order(teams, names)
    if all(text(name).isdecimal() for name in names) and not all(
        text(team).isdecimal() for team in teams
    ):
        return teams
    request.note(
        "The matrix's rows and columns have different names, and were matched by position."
    )
    return names


def _check_square(wins: np.ndarray, blank: np.ndarray) -> None:
    """Refuse what is plainly a matrix of the wrong shape; let anything else pass."""
    height, width = wins.shape
    diagonal = (blank | (wins == 0)).diagonal()
    if height != width and len(diagonal) > 1 and diagonal.all() and (blank | ~np.isnan(wins)).all():
        raise InputError(
            f"{_SQUARE}; this one has {counted(height, 'row')} and {counted(width, 'column')} of "
            "counts. Add the missing team, or remove what is no team."
        )


def _counts(
    wins: np.ndarray, blank: np.ndarray, cells: pd.DataFrame, teams: list[Any], request: Request
) -> np.ndarray:
    diagonal = np.eye(len(wins), dtype=bool)
    unmet = np.zeros_like(diagonal)
    for j in np.flatnonzero((blank & ~diagonal).any(axis=0)):
        # A blank or a dash is how tables print "none"; NA says that the count is not known.
        if cells.dtypes.iloc[j] == TEXT:
            unmet[:, j] = (
                cells.iloc[:, j].str.strip(DASHES + ". ").eq("").fillna(False).to_numpy(bool)
            )
    if count := int((unmet & ~diagonal).sum()):
        request.note(f"Read {counted(count, 'empty cell')} of the matrix as no wins.")
    wins = np.where(unmet | (diagonal & blank), 0.0, wins)
    bad = ~(np.isfinite(wins) & (wins >= 0))
    if bad.any():
        i, j = np.unravel_index(bad.argmax(), bad.shape)
        if split_score(text(cells.iloc[i, j])):
            raise InputError(
                f"{row_name(cells.index[i])} has {quoted(cells.iloc[i, j])} for {teams[i]!r} "
                f"against {teams[j]!r}, so this is a grid of scores or of won-lost records, which "
                "look alike. For scores, give a row per game under the header home,away,score. "
                "For records, keep only the wins in each cell."
            )
        raise InputError(
            f"{row_name(cells.index[i])} has {quoted(cells.iloc[i, j])} for the wins of "
            f"{teams[i]!r} over {teams[j]!r}. A count must be a finite number, 0 or more; write 0 "
            "for teams that never met."
        )
    return wins


def _check_totals(printed: np.ndarray, wins: np.ndarray, request: Request) -> None:
    size = len(wins)
    for kind, totals, own in (
        ("column", printed[:size, size:].T, wins.sum(axis=1)),
        ("row", printed[size:, :size], wins.sum(axis=0)),
    ):
        if len(totals) and not any(
            np.allclose(line, own) or np.isnan(line).all() for line in totals
        ):
            request.warn(
                f"The matrix's {kind} of totals is not the sum of its counts, and was ignored. "
                "Check the counts, and that each is how often the row beat the column."
            )


def _games(wins: np.ndarray, teams: list[Any], sheet: Sheet, request: Request) -> Games:
    if len(teams) > limits.MATRIX_TEAMS:
        raise _too_large(len(teams))
    if sheet.overlong:
        raise InputError(
            f"{_SQUARE}, but row {sheet.overlong[0]} has more cells than the header. Name every "
            "column, and put quotes around a name that holds the separator."
        )
    corner = corner_roles(sheet)
    turned = corner[:1] == ["loser"]
    if corner == ["loser"]:
        request.warn(
            f"The corner {quoted(sheet.header[0])} is taken to head the row names. If it names the "
            "columns, so that the rows are the winners, leave it blank."
        )
    games = Games.from_matrix(sparse.coo_array(wins.T if turned else wins), teams)
    warn_of_lookalikes(teams, request)
    _warn_of_shares(wins, request)
    how = "the column beat the row" if turned else "the row beat the column"
    notes = (f"Read as a win matrix: how often {how}.", *request.notes)
    return Games(games.teams, rows_of(games), [*sheet.skipped, *skipped_of(games)], notes=notes)


def _warn_of_shares(wins: np.ndarray, request: Request) -> None:
    met = np.triu(wins + wins.T, 1)
    if (wins % 0.5).any() and np.allclose(met[met > 0], 1, atol=0.011):
        request.warn(
            "The matrix seems to hold shares of wins, so each pair counts as one game and the "
            "intervals are too wide. Multiply each share by the pair's number of games."
        )


def _too_large(teams: int) -> TooLargeError:
    return TooLargeError(
        f"The win matrix has about {teams:,} teams; the limit is {limits.MATRIX_TEAMS:,}. Write "
        "rows of winner, loser and count, or give a sparse matrix to Games.from_matrix."
    )
