"""The product table. Each one loaded replaces the last, which stays on record."""

from __future__ import annotations

from datetime import date

import polars as pl

from forecasting.warehouse.desk import stock
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.postgres.values import as_text

SQL = queries("products")


def table(db: Database) -> pl.DataFrame:
    return db.frame(SQL["table"])


def store(db: Database, name: str, products: pl.DataFrame) -> bool:
    """Put a table in force, and say whether it differs from the one before."""
    before = table(db)
    complete = products.select(before.columns).cast(before.schema)
    if complete.sort("product").equals(before.sort("product")):
        return False
    number = db.value(SQL["insert_table"], name=as_text(name))
    db.copy("warehouse.product_rows", complete.with_columns(table_id=number))
    db.execute(SQL["analyze"])
    stock.refresh(db)
    return True


def unmatched(db: Database) -> tuple[list[str], list[str]]:
    """The products with sales that the table lacks, and those that it names without any."""
    return db.values(SQL["unlisted"]), db.values(SQL["unsold"])


def lifecycles(db: Database, known_by: date | None) -> pl.DataFrame:
    """product, replaces, end_date."""
    return db.frame(SQL["lifecycles"], known_by=known_by)
