"""Typed tables: data frames in memory, and Parquet. Their labels keep their types."""

from collections.abc import Iterator, Mapping
from typing import IO, Any

import numpy as np
import pandas as pd
import pyarrow as pa

from recession.errors import InputError
from recession.games.cells import TEXT, text
from recession.io import limits
from recession.io.request import Request
from recession.io.sheet import Sheet, tidy, unique_names

BATCH_ROWS = 1 << 20
_BATCH_CELLS = 1 << 24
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
    if isinstance(frame, nw.LazyFrame):
        frame = frame.collect(backend="pyarrow")
    if isinstance(frame, nw.DataFrame):
        return frame.to_arrow()
    raise InputError(
        f"The source must be a path, an open file or a data frame; got {type(source).__name__}.",
        "For lists of teams use Games.from_results, and for an array Games.from_matrix.",
    )


def _from_pandas(frame: pd.DataFrame) -> Sheet:
    limits.check_shape(0, frame.shape[1], 0)
    index, header = frame.index, list(frame.columns)
    levels = [name for name in index.names if name is not None]
    if levels and not set(levels) & set(header):
        header = [*(name or "" for name in index.names), *header]
    elif not levels and index.nlevels == 1 and (index.dtype.kind == "O" or _names_rows(frame)):
        header = ["", *header]
    plain = frame.set_axis(range(frame.shape[1]), axis=1)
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
    kind = column.type
    if pa.types.is_dictionary(kind):
        return _plain(
            pa.chunked_array([_plain_values(c) for c in column.chunks], _wide(kind.value_type))
        )
    if pa.types.is_decimal(kind):
        return column.cast(pa.float64())
    return column.cast(_wide(kind))


def _plain_values(chunk: pa.DictionaryArray) -> pa.Array:
    return chunk.dictionary.cast(_wide(chunk.type.value_type)).take(chunk.indices)


def _wide(kind: pa.DataType) -> pa.DataType:
    return pa.large_string() if kind in (pa.string(), pa.string_view(), pa.null()) else kind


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
        if not file.metadata.num_rows:
            yield from_arrow(file.schema_arrow.empty_table(), row)
        for groups in _runs(file, size):
            wanted = request.needed if request.needed and unique_names(names) == names else None
            for batch in file.iter_batches(size, groups, wanted, use_threads=False):
                yield from_arrow(pa.table(batch), row)
                row += batch.num_rows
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
