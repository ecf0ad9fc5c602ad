"""Finds the one long table of a large file."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from forecasting.ingest.checks.ledger import Ledger
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.layout.find_tables import find_tables, repeats_header, rows_like_header
from forecasting.ingest.layout.measure_rows import may_mix_measures
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts.sizes import NeedsWhole
from forecasting.ingest.parts.spool import ahead
from forecasting.ingest.parts.spooled_grid import SpooledGrid
from forecasting.ingest.request import Request
from forecasting.panel import Array


@dataclass(frozen=True)
class LargeTable:
    excerpt: Table  # it begins as the whole does
    body: SpooledGrid
    filled_columns: set[int]

    def chunks(self) -> Iterator[tuple[int, Table]]:
        """Each with the place of its first row."""
        return ((start, self.of(grid)) for start, grid in self.body.chunks())

    def only(self, *roles: str) -> LargeTable:
        """With the columns of other roles empty."""
        columns = [column for role, column in self.excerpt.layout.roles.items() if role in roles]
        return replace(self, body=self.body.only(columns))

    def of(self, rows: Grid) -> Table:
        return replace(self.excerpt, body=rows)


def find_large_table(grid: SpooledGrid, request: Request, ledger: Ledger, log: Log) -> LargeTable:
    (table, *others), other_rows = find_tables(grid.excerpt(), request, log)
    if table.layout.across:
        raise NeedsWhole(f"it has {table.layout.shape.value}")
    if others or table.layout.header_rows > 1:
        raise NeedsWhole("it has several headers")
    require_one_measure(table, request)

    body_start = table.header.row + table.layout.header_rows
    left_out, filled, repeated = {}, set(), 0
    field_counts = np.zeros(grid.width + 1, int)
    for index, chunk in enumerate(ahead(map(grid.chunk, range(len(grid.lengths))))):
        above = min(max(body_start - sum(grid.lengths[:index]), 0), len(chunk))
        headers = _repeated_headers(chunk, table, above)
        repeated += len(headers)
        is_left_out = np.arange(len(chunk)) < above
        is_left_out[headers] = True
        if is_left_out.any():
            left_out[index] = np.flatnonzero(is_left_out)
        body = chunk.where(~is_left_out) if index in left_out else chunk
        filled |= body.filled_columns()
        if body.fields is not None:
            field_counts += np.bincount(body.fields, minlength=len(field_counts))
    ledger.skip(other_rows | {"repeated header": repeated})
    return LargeTable(replace(table, field_counts=field_counts), grid.without(left_out), filled)


def require_one_measure(table: Table, request: Request) -> None:
    if may_mix_measures(table, request):
        raise NeedsWhole("its rows may be of several measures, such as units and value")


def _repeated_headers(chunk: Grid, table: Table, start: int) -> Array:
    rows = np.array(rows_like_header(chunk, table.header, table.layout, start), int)
    if len(rows) and not all(repeats_header(cells, table.header) for cells in chunk.texts_at(rows)):
        raise NeedsWhole("it has several headers")
    return rows
