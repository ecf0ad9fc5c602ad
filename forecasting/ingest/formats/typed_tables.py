"""Data frames and Parquet files, whose typed columns are written out as text."""

from __future__ import annotations

import os
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.ingest import limits
from forecasting.ingest.formats.grid import EXACT, Grid
from forecasting.ingest.messages.log import Log

EXACT_INTEGERS = 1e15  # a float holds every whole number below this


def from_frame(
    source: str,
    frame: pl.DataFrame,
    time_zone: str | None = None,
    *,
    names: list[str] | None = None,
    timed: Collection[str] = (),
) -> Grid:
    """A typed table, with its column names as line 0. Those in `timed` keep their times even if all are midnight."""
    limits.require_shape(source, *frame.shape)
    columns = {
        str(index): pl.concat([pl.Series([name]), _as_text(column, time_zone, column.name in timed).alias("")])
        for index, (name, column) in enumerate(zip(names or frame.columns, frame, strict=True))
    }
    cells = pl.DataFrame(columns)
    return Grid(source, cells, np.arange(len(cells)))


def has_time_of_day(column: pl.Series, time_zone: str | None) -> bool:
    return isinstance(column.dtype, pl.Datetime) and (_local(column, time_zone).dt.time().cast(pl.Int64) != 0).any()


def _local(column: pl.Series, time_zone: str | None) -> pl.Series:
    has_zone = isinstance(column.dtype, pl.Datetime) and column.dtype.time_zone
    return column.dt.convert_time_zone(time_zone) if time_zone and has_zone else column


def _as_text(column: pl.Series, time_zone: str | None, is_timed: bool) -> pl.Series:
    kind = column.dtype
    if kind.is_float() or kind.is_decimal():
        number = pl.first().cast(pl.Float64).fill_nan(None)
        whole = (number == number.floor()) & (number.abs() < EXACT_INTEGERS)
        text = pl.when(whole).then(number.cast(pl.Int64, strict=False).cast(pl.String))
        return column.to_frame().select(text.otherwise(EXACT + number.cast(pl.String))).to_series()
    if isinstance(kind, pl.Datetime):
        column = _local(column, time_zone)
        if not is_timed and not has_time_of_day(column, None):
            column = column.dt.date()
    try:
        return column.cast(pl.String)
    except pl.exceptions.PolarsError:  # lists, raw bytes and the like: never sales
        return pl.repeat(None, len(column), dtype=pl.String, eager=True)


def read_parquet(data: bytes, time_zone: str | None, log: Log) -> Grid:
    with reading_parquet(log):
        import pyarrow as pa
        import pyarrow.parquet as pq

        description = pq.read_metadata(pa.BufferReader(data))
        groups = [description.row_group(index) for index in range(description.num_row_groups)]
        rows = max(description.num_rows, sum(group.num_rows for group in groups))
        limits.require_shape(log.source, rows, description.num_columns)
        limits.require_size(log.source, sum(group.total_byte_size for group in groups), " when unpacked")
        flat = flat_columns(description)
        # As dictionaries, a long text that is repeated takes its room once.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat, pre_buffer=False)
        table = file.read(flat, use_threads=False)
        return from_frame(log.source, to_polars(table), time_zone, names=table.column_names)


@contextmanager
def reading_parquet(log: Log) -> Iterator[None]:
    """With Arrow's reader, which answers a damaged file with an error, where that of polars may end the process."""
    # Its own allocator would reserve a gigabyte of address space, too much for a process under a memory cap.
    os.environ.setdefault("ARROW_DEFAULT_MEMORY_POOL", "system")
    import pyarrow as pa

    try:
        yield
    except InputError:
        raise
    except (pa.ArrowException, OSError, ValueError, KeyError, pl.exceptions.PolarsError, pl.exceptions.PanicException):
        raise log.refusal("the Parquet file is damaged or cut short. Ask for it again.") from None


def flat_columns(description: Any) -> list[str]:
    import pyarrow as pa

    return [field.name for field in description.schema.to_arrow_schema() if not pa.types.is_nested(field.type)]


def to_polars(table: Any) -> pl.DataFrame:
    """Without its names and metadata, in which polars tolerates less than Arrow does."""
    import pyarrow as pa

    table.validate(full=True)
    return pl.DataFrame(pa.table(table.columns, names=list(map(str, range(table.num_columns)))))
