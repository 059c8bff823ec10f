"""Lazy frames: filters and counts inside Polars, DuckDB or Spark, and collects only the counts."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import narwhals as nw
import pyarrow as pa

from recession.errors import InputError
from recession.games.games import Games
from recession.games.numerals import to_number
from recession.games.rows import NO_ROW
from recession.io.counting import WEIGHT, Grouping, Tally
from recession.io.formats.frames import BATCH_ROWS, arrow_table, from_arrow
from recession.io.layouts.match import Plan
from recession.io.request import Request
from recession.io.sheet import Sheet, tidy, unique_names
from recession.io.table import MOST_MARKS, some_marks
from recession.io.where import (
    ORDERINGS,
    Condition,
    apply_filters,
    nothing_matched,
    warn_of_absent_values,
)

SAMPLE_ROWS = 10_000
_REPEATS = "__repeats__"


def with_clean_names(frame: Any) -> tuple[Any, dict[str, Any]]:
    """The frame under names that are safe in its engine, and its types under a sheet's names."""
    native, is_duckdb = frame.to_native(), frame.implementation.is_duckdb()
    given = native.columns if is_duckdb else frame.collect_schema().names()
    names = unique_names(given)
    aliases = [*map(_alias, names)]
    if is_duckdb:
        # DuckDB keeps no zone with a column, and would take each day from the connection's.
        zoned = (str(kind) == "TIMESTAMP WITH TIME ZONE" for kind in native.types)
        cells = (f"timezone('UTC', #{i})" if z else f"#{i}" for i, z in enumerate(zoned, 1))
        frame = nw.from_native(native.project(", ".join(map("{} AS {}".format, cells, aliases))))
    elif hasattr(native, "toDF"):
        frame = nw.from_native(native.toDF(*aliases))
    else:
        frame = frame.rename(dict(zip(given, aliases, strict=True)))
    return frame, dict(zip(names, frame.collect_schema().dtypes(), strict=True))


def _alias(name: str) -> str:
    """Engines take a dot for a path and ^...$ for a pattern, and some ignore case."""
    return "c" + name.encode(errors="surrogatepass").hex()


def _name(alias: str) -> str:
    return alias if alias[0] == "_" else bytes.fromhex(alias[1:]).decode(errors="surrogatepass")


def _sheet(table: pa.Table) -> Sheet:
    return from_arrow(table.rename_columns([*map(_name, table.column_names)]), 0)


def _column(frame: Any, condition: Condition) -> str:
    return condition.column([*map(_name, frame.collect_schema().names())])


def head(frame: Any, rows: int) -> Sheet:
    """Collect the first rows."""
    return tidy(_sheet(arrow_table(frame.head(rows))), comments=False)


def collected(frame: Any, conditions: Sequence[Condition]) -> Sheet:
    """Every row that passes the filters. Rankings cannot be counted by pairing."""
    chosen = frame
    for condition in conditions:
        chosen = chosen.filter(_predicate(frame, condition))
    sheet = tidy(_sheet(arrow_table(chosen)), comments=False)
    if not len(sheet):
        raise _no_rows(frame, conditions)
    warn_of_absent_values(conditions)
    return sheet


def count_lazily(
    frame: Any, plan: Plan, conditions: Sequence[Condition], request: Request
) -> Games:
    """Read games from a narwhals lazy frame."""
    chosen = frame
    for condition in conditions:
        chosen = chosen.filter(_predicate(frame, condition))
    sample = head(chosen, SAMPLE_ROWS)
    if not len(sample):
        raise _no_rows(frame, conditions)
    warn_of_absent_values(conditions)
    unused = [name for name in plan.extras["date"] if name not in request.keep]
    marked = [name for name in plan.marked() if conditions and name not in unused]
    sample.seen = {
        name: set(some_marks(_distinct(frame, name, MOST_MARKS).frame[name])) for name in marked
    }
    grouping = Grouping.from_sample(sample, plan, request)
    aliased = replace(
        grouping,
        keys=(*map(_alias, grouping.keys),),
        scores=[(*map(_alias, names),) for names in grouping.scores],
        count=grouping.count and _alias(grouping.count),
    )
    reduced = aliased.reduce(chosen)
    weighted = WEIGHT in reduced.collect_schema()
    sums = [nw.len().alias(_REPEATS), *([nw.col(WEIGHT).sum()] if weighted else [])]
    tally = Tally(grouping)
    for counts in _counts(reduced, aliased.keys, sums):
        batch = _sheet(counts).frame
        tally.add(batch, NO_ROW, batch[_REPEATS].to_numpy(float))
    return grouping.games(replace(tidy(tally.sheet(), comments=False), seen=sample.seen), request)


def _counts(frame: Any, keys: Sequence[str], sums: list[Any]) -> Iterator[pa.Table]:
    """The engine's counts in batches, among which a group may come more than once."""
    native = frame.to_native()
    if frame.implementation.is_polars() and hasattr(native, "collect_batches"):
        # With millions of groups, one group-by in Polars holds nearly every row until the end.
        for rows in native.collect_batches(chunk_size=BATCH_ROWS, maintain_order=False):
            yield arrow_table(nw.from_native(rows).group_by(*keys).agg(*sums))
        return
    counts = frame.group_by(*keys).agg(*sums)
    if frame.implementation.is_duckdb():
        batches = pa.RecordBatchReader.from_stream(counts.to_native())
        yield from map(pa.table, batches)
        return
    table = arrow_table(counts)
    for start in range(0, table.num_rows, BATCH_ROWS):
        yield table.slice(start, BATCH_ROWS)


def _distinct(frame: Any, name: str, most: int | None = None) -> Sheet:
    values = frame.select(_alias(name)).unique()
    sheet = _sheet(arrow_table(values if most is None else values.head(most)))
    sheet.frame.index = [NO_ROW] * len(sheet)
    return sheet


def _predicate(frame: Any, condition: Condition) -> Any:
    """A filter as the engine's own expression, with the meaning that it has for a file."""
    name = _column(frame, condition)
    column, dtype = nw.col(_alias(name)), frame.collect_schema()[_alias(name)]
    if condition.sign in ORDERINGS:
        compare = ORDERINGS[condition.sign]
        if condition.days and dtype in (nw.Date, nw.Datetime):
            parts = (
                part.cast(nw.Int32)
                for part in (column.dt.year(), column.dt.month(), column.dt.day())
            )
            year, month, day = parts
            return compare(
                year * 10_000 + month * 100 + day, int(condition.values[0].replace("-", ""))
            )
        if condition.has_years and dtype in (nw.Date, nw.Datetime):
            return compare(column.dt.year(), int(condition.values[0]))
        yearly = condition.has_years and condition.by_year(
            head(frame.select(column).drop_nulls(), SAMPLE_ROWS).frame[name]
        )
        if not (condition.days or yearly) and (dtype.is_integer() or dtype.is_float()):
            passed = compare(column.cast(nw.Float64), to_number(condition.values[0]))
            return passed & ~column.is_nan() if dtype.is_float() else passed
    # Otherwise each distinct value is judged here, and the engine keeps those that pass.
    values = arrow_table(frame.select(column).unique())
    cells = _sheet(values).frame[name].set_axis([NO_ROW] * values.num_rows)
    mask = condition.mask(cells)
    keeping = 2 * mask.sum() <= len(mask)
    few = values.column(0).filter(pa.array(mask if keeping else ~mask)).to_pylist()
    present = [value for value in few if value is not None]
    if dtype in (nw.Int128, nw.UInt128):
        column, present = column.cast(nw.String), [*map(str, present)]
    among = (
        column.is_in(present).fill_null(False) if present else column.is_null() & ~column.is_null()
    )
    among = among | column.is_null() if None in few else among
    return among if keeping else ~among


def _no_rows(frame: Any, conditions: Sequence[Condition]) -> InputError:
    if not conditions:
        return InputError("There are no games: the frame has no rows.")
    for condition in conditions:
        apply_filters(_distinct(frame, _column(frame, condition), SAMPLE_ROWS), [condition])
        condition.matched = bool(
            arrow_table(frame.filter(_predicate(frame, condition)).head(1)).num_rows
        )
    return nothing_matched(conditions)
