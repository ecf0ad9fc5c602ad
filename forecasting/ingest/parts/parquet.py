"""A Parquet file as a run of grids."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path

import polars as pl

from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.formats.typed_tables import (
    flat_columns,
    from_frame,
    has_time_of_day,
    reading_parquet,
    to_polars,
)
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts import sizes
from forecasting.settings.reading import ReadingSettings

BUFFER_BYTES = 2**18  # for each column; without a buffer, a row group is read whole


def parquet_grids(path: Path, options: ReadingSettings, log: Log) -> Iterator[Grid]:
    """The names of the columns are line 0."""
    with reading_parquet(log):
        import pyarrow as pa
        import pyarrow.parquet as pq

        file = pq.ParquetFile(path, pre_buffer=False, buffer_size=BUFFER_BYTES)
        flat = flat_columns(file.metadata)
        rows = max(sizes.BLOCK_BYTES // (sizes.CELL_BYTES * max(len(flat), 1)), 1)

        def frames() -> Iterator[tuple[list[str], pl.DataFrame]]:
            """Each with its names: where two columns share one, Arrow gives them in another order than `flat`."""
            batches = file.iter_batches(rows, columns=flat, use_threads=False)
            return ((batch.schema.names, to_polars(pa.Table.from_batches([batch]))) for batch in batches)

        timed: set[str] = set()  # a column is written with its times if any of its rows has one
        for _, frame in frames() if any(pa.types.is_timestamp(field.type) for field in file.schema_arrow) else ():
            timed |= {column.name for column in frame if has_time_of_day(column, options.time_zone)}
        line = 0
        for names, frame in frames():
            grid = from_frame(log.source, frame, options.time_zone, names=names, timed=timed)
            yield replace(grid, lines=grid.lines + line).between(1 if line else 0, len(grid))
            line += len(frame)
