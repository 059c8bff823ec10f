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
from recession.io.formats.frames import BATCH_ROWS, from_arrow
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


def with_clean_names(frame: Any) -> Any:
    """The frame under the names that a sheet would give its columns."""
    names = frame.collect_schema().names()
    changed = {old: new for old, new in zip(names, unique_names(names), strict=True) if old != new}
    return frame.rename(changed) if changed else frame


def head(frame: Any, rows: int) -> Sheet:
    """Collect the first rows."""
    return tidy(from_arrow(_collect(frame.head(rows)), 0), comments=False)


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
    reduced = grouping.reduce(chosen)
    weighted = WEIGHT in reduced.collect_schema()
    sums = [nw.len().alias(_REPEATS), *([nw.col(WEIGHT).sum()] if weighted else [])]
    tally = Tally(grouping)
    for counts in _counts(reduced, grouping.keys, sums):
        batch = from_arrow(counts, 0).frame
        tally.add(batch, NO_ROW, batch[_REPEATS].to_numpy(float))
    return grouping.games(replace(tidy(tally.sheet(), comments=False), seen=sample.seen), request)


def _counts(frame: Any, keys: Sequence[str], sums: list[Any]) -> Iterator[pa.Table]:
    """The engine's counts in batches, among which a group may come more than once."""
    native = frame.to_native()
    if frame.implementation.is_polars() and hasattr(native, "collect_batches"):
        # With millions of groups, one group-by in Polars holds nearly every row until the end.
        for rows in native.collect_batches(chunk_size=BATCH_ROWS, maintain_order=False):
            yield nw.from_native(rows).group_by(*keys).agg(*sums).to_arrow()
        return
    counts = frame.group_by(*keys).agg(*sums)
    if frame.implementation.is_duckdb():
        batches = pa.RecordBatchReader.from_stream(counts.to_native())
        yield from map(pa.table, batches)
        return
    table = _collect(counts)
    for start in range(0, table.num_rows, BATCH_ROWS):
        yield table.slice(start, BATCH_ROWS)


def _collect(frame: Any) -> pa.Table:
    if frame.implementation.is_polars():
        return frame.collect(backend="polars", engine="streaming").to_arrow()
    return frame.collect(backend="pyarrow").to_arrow()


def _distinct(frame: Any, name: str, most: int | None = None) -> Sheet:
    values = frame.select(nw.col(name)).unique()
    sheet = from_arrow(_collect(values if most is None else values.head(most)), 0)
    sheet.frame.index = [NO_ROW] * len(sheet)
    return sheet


def _predicate(frame: Any, condition: Condition) -> Any:
    """A filter as the engine's own expression, with the meaning that it has for a file."""
    schema = frame.collect_schema()
    name = condition.column(schema.names())
    column, dtype = nw.col(name), schema[name]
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
        if not (condition.days or yearly) and dtype.is_numeric():
            passed = compare(column.cast(nw.Float64), to_number(condition.values[0]))
            return passed & ~column.is_nan() if dtype.is_float() else passed
    # Otherwise each distinct value is judged here, and the engine keeps those that pass.
    values = _collect(frame.select(column).unique())
    cells = from_arrow(values, 0).frame[name].set_axis([NO_ROW] * values.num_rows)
    mask = condition.mask(cells)
    keeping = 2 * mask.sum() <= len(mask)
    few = values.column(0).filter(pa.array(mask if keeping else ~mask)).to_pylist()
    present = [value for value in few if value is not None]
    among = (
        column.is_in(present).fill_null(False) if present else column.is_null() & ~column.is_null()
    )
    among = among | column.is_null() if None in few else among
    return among if keeping else ~among


def _no_rows(frame: Any, conditions: Sequence[Condition]) -> InputError:
    if not conditions:
        return InputError("There are no games: the frame has no rows.")
    names = frame.collect_schema().names()
    for condition in conditions:
        apply_filters(_distinct(frame, condition.column(names), SAMPLE_ROWS), [condition])
        condition.matched = bool(
            _collect(frame.filter(_predicate(frame, condition)).head(1)).num_rows
        )
    return nothing_matched(conditions)
