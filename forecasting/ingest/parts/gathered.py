"""The records of all tables of a large delivery, on disk."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import polars as pl

from forecasting.ingest.parts import sizes
from forecasting.ingest.parts.spool import Spool
from forecasting.ingest.parts.table import LargeSales
from forecasting.ingest.records.table_sales import TableSales

DAY = ["table", "wholesaler", "day"]


class Gathered:
    """Its records have the column `table`."""

    def __init__(self) -> None:
        self._spool = Spool()
        self._waiting: list[pl.DataFrame] = []  # those of small files go to disk together
        self._sums = pl.DataFrame()

    def add_table(self, large: LargeSales, index: int) -> list[TableSales]:
        """The table, with only the columns of its records; or nothing, if it has none."""
        found = []
        for records in filter(len, large.parts):
            self.add(records.with_columns(table=pl.lit(index, pl.UInt32)))
            found = [replace(large.sales, records=pl.DataFrame(schema=records.schema))]
        return found

    def add(self, records: pl.DataFrame) -> None:
        self._waiting.append(records)
        if sum(map(len, self._waiting)) > sizes.PART_ROWS // 2:
            self._flush()

    def sums(self) -> pl.DataFrame:
        """For each DAY: its first row, its quantity and its number of records."""
        self._flush()
        return self._sums

    def by(self, key: str, ranks: pl.Series) -> Spool:
        """In heaps of whole products, which follow each other in the order of their `ranks`."""
        self._flush()
        rows = np.zeros(len(ranks) + 1, int)
        for heap in self._spool.heaps():
            numbers = self._spool.read_columns(heap, [key])[key]
            rows += np.bincount(ranks.gather(numbers).to_numpy(), minlength=len(rows))
        heap_of_number, heaps = sizes.parts_of(rows)[ranks.to_numpy()], Spool()
        for records in self._spool:
            heaps.scatter(heap_of_number[records[key].to_numpy()], records)
        return heaps

    def _flush(self) -> None:
        if not self._waiting:
            return
        records, self._waiting = pl.concat(self._waiting, how="diagonal", rechunk=True), []
        self._spool.add(len(self._spool.heaps()), records)
        sums = records.group_by(DAY).agg(pl.min("row"), pl.sum("quantity"), records=pl.len())
        every = pl.concat([self._sums, sums], how="diagonal")
        self._sums = every.group_by(DAY).agg(pl.min("row"), pl.sum("quantity", "records"))
