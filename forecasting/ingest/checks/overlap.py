"""Sales that several tables of one delivery hold, such as exports whose dates overlap."""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted, setting
from forecasting.ingest.records.aggregation import period_of_day
from forecasting.ingest.records.table_sales import KEY, TableSales
from forecasting.ingest.values.dates import to_date
from forecasting.ingest.values.names import Names
from forecasting.panel import Array
from forecasting.periods import Freq

WHOLESALER_FROM = setting("wholesaler_from", "sheet", "file", "folder")
TOLERANCE = 1e-6
MOST_NOTICES = 20


def find_overlap(records: pl.DataFrame, tables: list[TableSales], freq: Freq, products: Names, log: Log) -> Array:
    """Which records of the tables, laid end to end, an earlier table already holds. Refuses if they disagree."""
    records = _with_identity(records, tables, freq)
    sums = records.group_by("identity", "table", maintain_order=True).agg(pl.col("quantity").sum(), pl.col(KEY).first())
    shared = sums.filter(pl.col("identity").is_duplicated())
    if shared.is_empty():
        return np.zeros(len(records), bool)
    later = shared.with_columns(
        first_table=pl.col("table").first().over("identity"), first_quantity=pl.col("quantity").first().over("identity")
    ).filter(pl.col("table") != pl.col("first_table"))

    clashes = later.filter(~pl.col("quantity").is_close(pl.col("first_quantity"), abs_tol=TOLERANCE))
    if len(clashes):
        clash = clashes.row(0, named=True)
        raise log.refusal(
            f"{tables[clash['first_table']].source} and {tables[clash['table']].source} both hold "
            f"{quoted(products.spelling(clash['code']))} for {to_date(clash['day'])}, with different quantities. "
            f"If they are different wholesalers', pass {WHOLESALER_FROM}; "
            "to add them up, --repeats sum; if one corrects the other, ingest them one after the other."
        )
    for table, first in later.select("table", "first_table").unique(maintain_order=True).head(MOST_NOTICES).rows():
        log.about(tables[table].source).notice(
            f"left out as duplicates: the sales that {tables[first].source} holds too. "
            f"If they are further sales, pass {setting('repeats', 'sum')}."
        )
    copies = later.select("identity", "table").hash_rows()
    return records.select("identity", "table").hash_rows().is_in(copies.implode()).to_numpy()


def _with_identity(records: pl.DataFrame, tables: list[TableSales], freq: Freq) -> pl.DataFrame:
    """With a hash that is equal where two tables speak of the same sale."""
    records = records.select(*KEY, "quantity", "detail", "table")
    if all(sales.itemised for sales in tables):
        identifying = records.drop("table")
    elif any(sales.grain == "month" for sales in tables):  # a monthly summary may stand beside its own invoice lines
        identifying = records.with_columns(day=period_of_day(freq)).select(KEY)
    else:
        identifying = records.select(KEY)
    return records.with_columns(identity=identifying.hash_rows())
