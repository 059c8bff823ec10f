"""`read`: from a file or a frame to `Games`."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import Any

from recession.errors import InputError, named
from recession.games.games import Games
from recession.io import limits
from recession.io.formats.frames import as_lazy
from recession.io.layouts.advice import no_layout
from recession.io.layouts.build import build_games
from recession.io.layouts.crosstab import names_its_rows
from recession.io.layouts.long import long_games
from recession.io.layouts.match import Plan, make_plan
from recession.io.layouts.matrix import matrix_games
from recession.io.layouts.rankings import ranking_games
from recession.io.layouts.totals import without_totals
from recession.io.layouts.unnamed import has_named_sides, roles_by_cells, settled_plan
from recession.io.merges import notes_on_spelling
from recession.io.renaming import Renaming, renamed
from recession.io.request import Request, find_column
from recession.io.sheet import Sheet, concatenate, parts, refusing_unsaved
from recession.io.table import filtered_sheets
from recession.io.where import Condition, parse_filters
from recession.wording import Words

# A file is counted by pairing once the rows that pass its filters outgrow either of these.
HELD_ROWS = 5_000_000
HELD_BYTES = 400_000_000


def read(
    source: Any,
    columns: Mapping[str, str | int | Sequence[str | int] | None] | None = None,
    where: Iterable[str] | str = (),
    *,
    labels: Mapping[Any, str] | None = None,
    keep: Iterable[str] | str = (),
    date_order: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
    rename: Any = None,
    repeats: str = "auto",
    top_k: bool = False,
) -> Games:
    """Read results from a file or a data frame, recognising its format and layout.

    Lazy frames, and files of more than 5 million rows, are counted by pairing, so they need not fit
    in memory. docs/input.md shows every layout.

    Parameters
    ----------
    source : path, open file or data frame
        Delimited text, xlsx, Parquet, JSON, JSON Lines or PGN, perhaps compressed; "-" is standard
        input. Or a frame of pandas, Polars, PyArrow, DuckDB or PySpark.
    columns : mapping, optional
        The column for each role that is not recognised rightly, or None to turn a role off. The
        roles are winner, loser, first, second, pair, first_score, second_score, score, result,
        first_wins, second_wins, draws, count, venue, neutral, date, event, item and rank. A number
        is a position, from 1, as a file without a header needs. A list of columns is a lineup, or
        the items or ranks of a ranking; "kind+level" makes one name of two columns. With
        ``{"score": "*"}``, each row ranks the columns of numbers.
    where : strings
        Filters that every row must pass, such as "season=2007", "week<=17", "round=SF|F" or
        "date>=2020-01-01". They are parsed, never evaluated.
    labels : mapping, optional
        What a value in the result column means: "first", "second", "draw" or "skip". Among ranks,
        "last" is behind all that are ranked, and "skip" took no part.
    keep : strings
        The columns to keep where games are counted by pairing; "date" is the date column under any
        name. Otherwise all columns are kept.
    date_order : {"dmy", "mdy", "ymd"}, optional
        For dates such as 01/02/2024, where no row shows which number is the month.
    sheet : str, optional
        The worksheet, where a workbook has several with results.
    encoding : str, optional
        For text in a code page that is guessed wrongly.
    rename : mapping or path, optional
        New names for old ones, to merge spellings or follow a club that moved. A file has two
        columns, old and new, or is a JSON object. Filters see the old names.
    repeats : {"auto", "once", "keep"}
        For a game that is on several rows. "auto" reads it once where the table proves that, and
        refuses where it is in doubt. "once" also keeps the best place of an item that is twice in
        a ranking. "keep" takes every row for a game.
    top_k : bool
        The rankings give only their best few, so every item that one omits is behind those. By
        default a ranking says nothing of such items.

    Returns
    -------
    Games
        Its `columns`, `skipped` and `notes` say how the input was read.

    Raises
    ------
    InputError
        Where the input is unreadable or ambiguous, with the row and the option that settles it.

    Notes
    -----
    The columns are chosen by their names and then held to their cells. Nothing is left out or
    merged without a line in `notes` or `skipped`. Rankings are always held in memory.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("Home,Away,Score\\nAjax,PSV,2-1\\nPSV,AZ,0-0\\nAZ,Ajax,\\n"))
    2 games (1 draw), 3 teams (read Home, Away, Score)
    1 row left out (no result yet); see `skipped`.
    >>> read(io.StringIO("race,driver,place\\n1,Ann,1\\n1,Bea,2\\n1,Cy,3"))
    1 ranking, 3 items (read race, driver, place)
    """
    names = Renaming(rename)
    request = Request(columns, labels, keep, date_order, sheet, encoding, names, repeats, top_k)  # type: ignore[arg-type]
    games = _read(source, where, request)
    if top_k and {"first", "winner", "pair"} & set(games.columns):
        raise InputError(
            Words(named("top_k"), " is for rankings, but these are games of two sides.")
        )
    names.tell(games.teams, request)
    request.notes += notes_on_spelling(games)
    return replace(games, notes=tuple(dict.fromkeys([*games.notes, *request.notes])))


def _read(source: Any, where: Iterable[str] | str, request: Request) -> Games:
    conditions = parse_filters(where, request)
    lazy = as_lazy(source)
    if lazy is not None:
        return _read_lazy(lazy, conditions, request)
    with closing(filtered_sheets(source, conditions, request)) as sheets:
        held: list[Sheet] = []
        rows = size = 0
        for batch in sheets:
            held.append(batch)
            if rows > HELD_ROWS or size > HELD_BYTES:
                return _read_large(held, sheets, conditions, request)
            rows, size = rows + len(batch), size + batch.frame.memory_usage().sum()
    table = concatenate(held)
    del held, batch
    if table.games:
        return renamed(table.games(table, request), request)
    with refusing_unsaved(table) as used:
        games = _read_whole(table, conditions, request)
        used += [n for n in table.names if not games.columns or _is_read(n, games)]
    return games


def _is_read(name: str, games: Games) -> bool:
    return any(name in (given, *re.split(r", ?|\+", given)) for given in games.columns.values())


def _plan(sample: Sheet, request: Request) -> Plan:
    """The plan for a table, given some of its rows. It settles the request's columns."""
    plan, names = settled_plan(sample, request), sample.names
    if not plan.layouts and (found := roles_by_cells(sample, plan, request)):
        request.columns |= found
        plan = make_plan(names, request)
    dates = plan.extras["date"][:1]
    kept = [
        find_column(name, names, getattr(name, "purpose", "to keep"))
        for name in request.keep
        if name != "date"
    ]
    request.keep = (*kept, *(dates if "date" in request.keep else ()))
    return plan


def _read_whole(table: Sheet, conditions: Sequence[Condition], request: Request) -> Games:
    is_matrix = not request.columns and names_its_rows(table)
    plan = Plan([], {}, {}) if is_matrix else _plan(table, request)
    if plan.layouts:
        return build_games(without_totals(table, plan), plan, request)
    if plan.ranked:
        return long_games(table, plan, request) or ranking_games(table, plan, request)
    games = None if request.columns or has_named_sides(table) else matrix_games(table, request)
    if games is None:
        raise no_layout(table, request)
    if conditions:
        raise InputError("A win matrix has no rows of games to filter.", "Leave the filter out.")
    return renamed(games, request)


def _read_large(
    held: list[Sheet], rest: Iterator[Sheet], conditions: Sequence[Condition], request: Request
) -> Games:
    from recession.io.counting import Grouping
    from recession.io.streaming import count_sheets

    names = held[-1].names
    sample = max((sheet for sheet in held if sheet.names == names), key=len)
    plan = _plan(sample, request)
    if not plan.layouts:
        if not plan.ranked and sum(map(len, held)) > limits.COLUMNS:
            raise no_layout(sample, request)
        return _read_whole(concatenate([*held, *rest]), conditions, request)
    grouping = Grouping.from_sample(sample, plan, request)
    del sample
    given = parts(*filter(None, plan.named.values()))
    wanted = {*grouping.keys, *given, *(condition.column(names) for condition in conditions)}
    request.needed = [name for name in names if name in wanted]

    def batches() -> Iterator[Sheet]:
        while held:
            yield held.pop(0)
        yield from rest

    return count_sheets(batches(), grouping, request)


def _read_lazy(frame: Any, conditions: Sequence[Condition], request: Request) -> Games:
    from recession.io.engines import collected, count_lazily, head, with_clean_names

    frame, schema = with_clean_names(frame)
    names = list(schema)
    request.compound = {name for name, kind in schema.items() if kind.is_nested()}
    plan = make_plan(names, request)
    # The names alone show two columns of teams; anything else needs a look at the cells.
    sure = plan.layouts and plan.layouts[0].pair_roles[0] != "pair"
    plan = _plan(head(frame, 0 if sure else max(2 * len(names) + 21, 1000)), request)
    if plan.layouts:
        return count_lazily(frame, plan, conditions, request)
    if plan.ranked:
        return _read_whole(collected(frame, conditions), (), request)
    return _read_whole(head(frame, max(2 * len(names) + 21, 1000)), conditions, request)
