"""The records of one table that are sales, as a frame."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl

from forecasting.ingest.calendar.spacing import Dating
from forecasting.ingest.formats.grid import Grid
from forecasting.ingest.layout.table import Layout, Table
from forecasting.ingest.records.parse import Records
from forecasting.ingest.values.date_forms import TIME
from forecasting.ingest.values.names import Names
from forecasting.ingest.vocabulary.column_names import DOCUMENT, ROW_NUMBER
from forecasting.ingest.vocabulary.spelling import fold, header_key, words
from forecasting.panel import Array
from forecasting.settings.reading import ReadingSettings

KEY = ["day", "wholesaler", "code"]
SAMPLE_RECORDS = 100_000
ROWS_SEARCHED_FOR_TIMES = 1000


@dataclass(frozen=True)
class TableSales:
    """The columns of `records` are:

    row          its row in the table's body; in the ledger, once the table is checked
    day          a day number
    wholesaler   a number from `Names`
    code         the product as the file names it, likewise
    product      the same, unless a mapping table makes it another
    quantity
    detail       a hash of the cells that tell two rows of one KEY apart
    +price, ...  the covariates
    """

    source: str
    records: pl.DataFrame
    itemised: bool  # its rows are single transactions, not totals
    grain: str  # what each date stands for: a day, week or month
    dating: Dating
    options: ReadingSettings  # with which it was read
    sender: str | None


def to_frame(table: Table, records: Records, wholesalers: Names, products: Names) -> pl.DataFrame:
    codes = products.number(records.products)
    return pl.DataFrame(
        {
            "row": records.rows,
            "day": records.dates.per_row(),
            "wholesaler": wholesalers.number(records.wholesalers),
            "product": codes,
            "code": codes,
            "quantity": records.quantities.per_row(),
            "detail": hash_cells(table, detail_columns(table), records.rows),
        }
    )


def is_itemised(table: Table) -> bool:
    """Whether it has invoice numbers, dates named after a document, or times of day."""
    roles = table.layout.roles
    period_words = words(table.layout.names[roles["period"]]) if "period" in roles else ()
    return "invoice" in roles or not set(fold(DOCUMENT).split()).isdisjoint(period_words) or _has_times(table)


def descriptive_columns(layout: Layout) -> list[int]:
    """The unused columns, but for row numbers in the first. An "id" there may be a transaction's."""
    first_is_row_number = header_key(layout.names[0]) in ROW_NUMBER - {"id"}
    return [column for column in layout.unused_columns if column > 0 or not first_is_row_number]


def hash_cells(table: Table, columns: list[int], rows: Array) -> Array:
    filled = table.body.filled_columns()
    return hash_columns(table.body, [column for column in columns if column in filled])[rows]


def hash_columns(grid: Grid, columns: list[int]) -> Array:
    if not columns:
        return np.zeros(len(grid), np.uint64)
    return grid.cells.select(pl.nth(columns).fill_null("")).hash_rows().to_numpy()


def sample_by_product(records: pl.DataFrame) -> pl.DataFrame:
    """About SAMPLE_RECORDS records: all those of some products, so that those of one KEY stay together."""
    group = records["code"] % (len(records) // SAMPLE_RECORDS + 1)
    return records.filter(group == group[0])


def detail_columns(table: Table) -> list[int]:
    roles, columns = table.layout.roles, descriptive_columns(table.layout)
    if "invoice" in roles:
        columns.append(roles["invoice"])
    if _has_times(table):
        columns.append(roles["period"])
    return columns


def _has_times(table: Table) -> bool:
    """Whether some rows of one date differ in their time of day."""
    if "period" not in table.layout.roles:
        return False
    dates = table.body.column(table.layout.roles["period"]).head(ROWS_SEARCHED_FOR_TIMES)
    return dates.n_unique() > dates.str.replace(TIME, "").n_unique()
