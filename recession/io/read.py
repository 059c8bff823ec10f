"""`read`: from a file or a frame to `Games`."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import closing
from typing import Any

from recession.errors import InputError
from recession.games.games import Games
from recession.io import limits
from recession.io.formats.frames import as_lazy
from recession.io.layouts.build import build_games
from recession.io.layouts.crosstab import names_its_rows
from recession.io.layouts.match import Plan, make_plan, no_layout
from recession.io.layouts.matrix import matrix_games
from recession.io.request import Request, find_column
from recession.io.sheet import Sheet, concatenate, refusing_unsaved
from recession.io.table import filtered_sheets
from recession.io.where import Condition, parse_filters

# A file is counted by pairing once the rows that pass its filters outgrow either of these.
HELD_ROWS = 5_000_000
HELD_BYTES = 400_000_000


def read(
    source: Any,
    columns: Mapping[str, str | None] | None = None,
    where: Iterable[str] | str = (),
    *,
    labels: Mapping[Any, str] | None = None,
    keep: Iterable[str] | str = (),
    date_order: str | None = None,
    sheet: str | None = None,
    encoding: str | None = None,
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
        roles are winner, loser, first, second, first_score, second_score, score, result,
        first_wins, second_wins, draws, count, venue, neutral and date.
    where : strings
        Filters that every row must pass, such as "season=2007", "week<=17", "round=SF|F" or
        "date>=2020-01-01". They are parsed, never evaluated.
    labels : mapping, optional
        What a value in the result column means: "first", "second", "draw" or "skip".
    keep : strings
        The columns to keep where games are counted by pairing; "date" is the date column under any
        name. Otherwise all columns are kept.
    date_order : {"dmy", "mdy", "ymd"}, optional
        For dates such as 01/02/2024, where no row shows which number is the month.
    sheet : str, optional
        The worksheet, where a workbook has several with results.
    encoding : str, optional
        For text in a code page that is guessed wrongly.

    Returns
    -------
    Games
        Its `columns`, `skipped` and `notes` say how the input was read.

    Raises
    ------
    InputError
        Where the input is unreadable or ambiguous, with the row and the option that settles it.

    Examples
    --------
    >>> import io
    >>> read(io.StringIO("Home,Away,Score\\nAjax,PSV,2-1\\nPSV,AZ,0-0\\nAZ,Ajax,\\n"))
    2 games (1 draw), 3 teams (read Home, Away, Score)
    1 row left out (no result yet); see `skipped`.
    """
    request = Request(columns, labels, keep, date_order, sheet, encoding)  # type: ignore[arg-type]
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
        return table.games(table, request)
    with refusing_unsaved(table) as used:
        games = _read_whole(table, conditions, request)
        used += games.columns.values() or table.names
    return games


def _plan(names: Sequence[str], request: Request) -> Plan:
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
    plan = make_plan(table.names, request)
    if plan.layouts and (request.columns or not names_its_rows(table)):
        return build_games(table, _plan(table.names, request), request)
    games = None if request.columns else matrix_games(table, request)
    if games is None:
        raise no_layout(table.names, request)
    if conditions:
        raise InputError("A win matrix has no rows of games to filter. Leave the filter out.")
    return games


def _read_large(
    held: list[Sheet], rest: Iterator[Sheet], conditions: Sequence[Condition], request: Request
) -> Games:
    from recession.io.counting import Grouping
    from recession.io.streaming import count_sheets

    names = held[-1].names
    plan = _plan(names, request)
    if not plan.layouts:
        if sum(map(len, held)) > limits.COLUMNS:
            raise no_layout(names, request)
        return _read_whole(concatenate([*held, *rest]), conditions, request)
    grouping = Grouping.from_sample(
        max((s for s in held if s.names == names), key=len), plan, request
    )
    named = [name for name in plan.named.values() if name]
    wanted = {*grouping.keys, *named, *(condition.column(names) for condition in conditions)}
    request.needed = [name for name in names if name in wanted]

    def batches() -> Iterator[Sheet]:
        while held:
            yield held.pop(0)
        yield from rest

    return count_sheets(batches(), grouping, request)


def _read_lazy(frame: Any, conditions: Sequence[Condition], request: Request) -> Games:
    from recession.io.engines import count_lazily, head, with_clean_names

    frame, schema = with_clean_names(frame)
    names = list(schema)
    request.compound = {name for name, kind in schema.items() if kind.is_nested()}
    plan = _plan(names, request)
    if plan.layouts:
        return count_lazily(frame, plan, conditions, request)
    return _read_whole(head(frame, 2 * len(names) + 21), conditions, request)
