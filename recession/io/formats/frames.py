"""Typed tables: data frames in memory, and Parquet. Their labels keep their types."""

from collections.abc import Iterator, Mapping
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from recession.errors import InputError
from recession.games.cells import TEXT, text
from recession.io import limits
from recession.io.request import Request
from recession.io.sheet import Sheet, tidy, unique_names

BATCH_ROWS = 1 << 20
_BATCH_CELLS = 1 << 24
_FIRST_DAY, _LAST_DAY = -719_161, 2_932_895  # From 1970: the years 1 to 9999, in any time zone.
_TICKS = {"s": 1, "ms": 10**3, "us": 10**6}
_PANDAS_INDEX = "__index_level_0__"


def as_lazy(source: Any) -> Any:
    """A narwhals frame for a source that an engine evaluates on demand; else None."""
    if isinstance(source, str | pd.DataFrame) or hasattr(source, "__fspath__"):
        return None
    import narwhals as nw

    frame = nw.from_native(source, pass_through=True)
    return frame if isinstance(frame, nw.LazyFrame) else None


def frame_sheet(source: Any) -> Sheet:
    """A sheet from any frame, whose rows are numbered by their position from 0."""
    if isinstance(source, pd.Series):
        source = source.rename("count" if source.name is None else source.name).to_frame()
    if isinstance(source, Mapping) or (
        isinstance(source, list | tuple) and all(isinstance(row, Mapping) for row in source)
    ):
        try:
            source = pd.DataFrame(source)
        except (TypeError, ValueError) as error:
            raise InputError(f"These columns make no table: {error}.") from None
    if isinstance(source, pd.DataFrame):
        return tidy(_from_pandas(source), comments=False)
    return tidy(from_arrow(_to_arrow(source), 0), comments=False)


def _to_arrow(source: Any) -> pa.Table:
    import narwhals as nw

    if isinstance(source, pa.Table | pa.RecordBatch | pa.RecordBatchReader):
        return pa.table(source)
    frame = nw.from_native(source, pass_through=True)
    if isinstance(frame, nw.LazyFrame | nw.DataFrame):
        return arrow_table(frame)
    raise InputError(
        f"The source must be a path, an open file or a data frame; got {type(source).__name__}.",
        "For lists of teams use Games.from_results, and for an array Games.from_matrix.",
    )


def arrow_table(frame: Any) -> pa.Table:
    """Collect a narwhals frame. Arrow has no type for Polars' widest integers, or its objects."""
    import narwhals as nw

    if not frame.implementation.is_polars():
        lazy = isinstance(frame, nw.LazyFrame)
        return (frame.collect(backend="pyarrow") if lazy else frame).to_arrow()
    native = frame.to_native()
    native = native.collect(engine="streaming") if isinstance(frame, nw.LazyFrame) else native
    with ThreadPoolExecutor(pa.cpu_count()) as pool:
        return pa.table([*pool.map(_from_polars, native.get_columns())], names=native.columns)


def _from_polars(cells: Any) -> pa.Array | pa.ChunkedArray:
    kind = str(cells.dtype)
    if "Int128" not in kind and kind != "Object":
        return cells.to_arrow()
    if kind in ("Int128", "UInt128"):
        return _whole(cells.cast(str).to_arrow())
    return pa.array([None if cell is None else text(cell) for cell in cells.to_list()], pa.string())


def _from_pandas(frame: pd.DataFrame) -> Sheet:
    limits.check_shape(0, frame.shape[1], 0)
    index, header = frame.index, list(frame.columns)
    levels = [name for name in index.names if name is not None]
    if levels and not set(levels) & set(header):
        header = [*(name or "" for name in index.names), *header]
    elif not levels and index.nlevels == 1 and (index.dtype.kind == "O" or _names_rows(frame)):
        header = ["", *header]
    plain = frame.set_axis(range(frame.shape[1]), axis=1)
    for i, kind in enumerate(plain.dtypes):
        if isinstance(kind, pd.ArrowDtype):
            cells = _plain(pa.chunked_array(pa.array(plain[i].array)))
            plain[i] = cells.to_pandas(types_mapper=_dtype).array
    added = len(header) > frame.shape[1]
    plain = plain.reset_index(drop=not added, allow_duplicates=True)
    header = [" ".join(map(text, name)) if isinstance(name, tuple) else name for name in header]
    return Sheet(plain.set_axis(unique_names(header), axis=1), header)


def _names_rows(frame: pd.DataFrame) -> bool:
    """Whether an index of numbers names the rows of a matrix."""
    return len(frame) <= frame.shape[1] and set(map(text, frame.index)) <= set(
        map(text, frame.columns)
    )


def from_arrow(table: pa.Table, first: int) -> Sheet:
    """A sheet from Arrow's columns, with rows numbered from `first`."""
    limits.check_shape(0, table.num_columns, 0)
    order = sorted(range(table.num_columns), key=lambda i: table.field(i).name != _PANDAS_INDEX)
    header = [table.field(i).name for i in order]
    columns = [_plain(table.column(i)) for i in order]
    frame = pa.table(columns, names=unique_names(header)).to_pandas(types_mapper=_dtype)
    frame.index = pd.RangeIndex(first, first + len(frame))
    return Sheet(frame, header)


def _plain(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """A column in a type that pandas holds exactly, and whose every value Python can hold."""
    kind = column.type
    if pa.types.is_dictionary(kind):
        wide = _wide(kind.value_type)
        chunks = [chunk.dictionary.cast(wide).take(chunk.indices) for chunk in column.chunks]
        return _plain(pa.chunked_array(chunks, wide))
    if pa.types.is_decimal(kind):
        # Arrow's own cast to float makes 0.30000000000000004 of 0.3, and long ids need every digit.
        written = column.cast(pa.large_string())
        if kind.scale == 0:
            return _whole(written)
        with suppress(pa.ArrowInvalid):
            return column.cast(pa.int64())
        return written.cast(pa.float64())
    if pa.types.is_date32(kind):
        return _within(column, pa.int32(), 1)
    if pa.types.is_date64(kind):
        return _within(column, pa.int64(), 86_400_000)
    if pa.types.is_timestamp(kind):
        if kind.unit != "ns":
            column = _within(column, pa.int64(), 86_400 * _TICKS[kind.unit])
        try:
            pd.Timestamp(0, tz=kind.tz)
        except (KeyError, ValueError):  # A zone that this machine does not know.
            return column.cast(pa.timestamp(kind.unit, "UTC"))
    return column if _wide(kind) == kind else column.cast(_wide(kind))


def _whole(written: Any) -> Any:
    """Whole numbers from their digits; as text still, where 64 bits cannot hold them."""
    with suppress(pa.ArrowInvalid):
        return written.cast(pa.int64())
    return written


def _within(dates: pa.ChunkedArray, storage: pa.DataType, per_day: int) -> pa.ChunkedArray:
    """Blank the dates that are none, such as DuckDB's infinity."""
    ticks = dates.cast(storage)
    early, late = pc.less(ticks, _FIRST_DAY * per_day), pc.greater(ticks, _LAST_DAY * per_day)
    outside = pc.or_(early, late)
    return pc.if_else(outside, None, dates) if pc.any(outside).as_py() else dates


def _wide(kind: pa.DataType) -> pa.DataType:
    """One kind of text throughout: for views, whose rows Arrow cannot pick, and nanoseconds."""
    if kind in (pa.string(), pa.string_view(), pa.null(), pa.time64("ns")):
        return pa.large_string()
    if pa.types.is_struct(kind):
        return pa.struct([field.with_type(_wide(field.type)) for field in kind])
    if pa.types.is_list(kind) or pa.types.is_large_list(kind):
        return (
            pa.large_list(_wide(kind.value_type))
            if _wide(kind.value_type) != kind.value_type
            else kind
        )
    return pa.large_binary() if kind == pa.binary_view() else kind


def _dtype(kind: pa.DataType) -> Any:
    """Keep text in Arrow's memory, and whole numbers whole where some are missing."""
    if kind == pa.large_string():
        return TEXT
    if pa.types.is_integer(kind):
        name = np.dtype(kind.to_pandas_dtype()).name
        return pd.api.types.pandas_dtype(name.capitalize().replace("Ui", "UI"))
    if pa.types.is_boolean(kind):
        return pd.BooleanDtype()
    return pd.ArrowDtype(kind) if pa.types.is_nested(kind) else None


def parquet_sheets(stream: IO[bytes], request: Request) -> Iterator[Sheet]:
    """Yield a Parquet file in batches, with rows numbered from 1."""
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(stream, pre_buffer=False, buffer_size=1 << 20)
        names = file.schema_arrow.names
        size, row = min(BATCH_ROWS, _BATCH_CELLS // max(len(names), 1) + 1), 1
        for groups in _runs(file, size):
            wanted = request.needed if request.needed and unique_names(names) == names else None
            for batch in file.iter_batches(size, groups, wanted, use_threads=False):
                yield from_arrow(pa.table(batch), row)
                row += batch.num_rows
        if row - 1 != file.metadata.num_rows:
            raise pa.ArrowInvalid(f"it has {row - 1:,} of its {file.metadata.num_rows:,} rows")
        if row == 1:
            yield from_arrow(file.schema_arrow.empty_table(), row)
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"The Parquet file cannot be read ({error}).", "Write it again.") from None


def _runs(file: Any, size: int) -> Iterator[list[int]]:
    """Row groups in runs of about a batch, since some writers make very small ones."""
    run, rows = [], 0
    for group in range(file.num_row_groups):
        run.append(group)
        rows += file.metadata.row_group(group).num_rows
        if rows >= size * 0.9 or group == file.num_row_groups - 1:
            yield run
            run, rows = [], 0
