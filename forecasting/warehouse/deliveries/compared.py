"""The sales in force with which a pending delivery is compared: its wholesalers', or those that name none."""

from __future__ import annotations

from collections.abc import Iterator
from datetime import date

import polars as pl

from forecasting.warehouse.deliveries.awaiting import has_parts, pending_rows
from forecasting.warehouse.deliveries.records import SQL, Delivery
from forecasting.warehouse.postgres.connection import Database

CELLS_AT_ONCE = 500_000  # comparing takes some 300 bytes for each


def fits_in_memory(db: Database, delivery: Delivery, first: date, last: date) -> bool:
    """Whether both its rows and the sales of these periods do."""
    (extent,) = db.rows(SQL["extent_of_sales"], wholesalers=delivery.wholesalers, first=first, last=last)
    return bool(extent["cells"] <= CELLS_AT_ONCE and not has_parts(db, delivery.id))


def sales_of(db: Database, wholesalers: list[str], first: date, last: date) -> pl.DataFrame:
    """period, wholesaler, product, quantity."""
    return db.frame(SQL["sales_of"], wholesalers=wholesalers, first=first, last=last)


def rows_with_sales(
    db: Database, delivery: Delivery, first: date, last: date
) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
    """Its rows and `sales_of` its wholesalers in these periods, for some products at a time."""
    (extent,) = db.rows(SQL["extent_of_sales"], wholesalers=delivery.wholesalers, first=first, last=last)
    series_at_once = max(CELLS_AT_ONCE // max(extent["periods"], 1), 1)
    to_come = db.frame(SQL["series_of_wholesalers"], wholesalers=delivery.wholesalers)

    def pairs(rows: pl.DataFrame, series: pl.DataFrame) -> Iterator[tuple[pl.DataFrame, pl.DataFrame]]:
        batch = (pl.col("product").rank("min") - 1) // series_at_once
        for own in series.with_columns(batch=batch).partition_by("batch", include_key=False):
            sales = db.frame(SQL["sales_of_series"], series=own["series_id"].to_list(), first=first, last=last)
            is_theirs = pl.col("product").is_in(own["product"].implode())
            yield rows.filter(is_theirs), sales.join(own, on="series_id")
            rows = rows.filter(~is_theirs)
        yield rows, rows.clear()

    to_come, rows = to_come if extent["cells"] else to_come.clear(), pl.DataFrame()
    for rows in pending_rows(db, delivery.id):
        is_sent = pl.col("product").is_in(rows["product"].unique().implode())
        yield from pairs(rows.filter(pl.col("period").is_between(first, last)), to_come.filter(is_sent))
        to_come = to_come.filter(~is_sent)
    yield from pairs(rows.clear(), to_come)
