"""The product table. Each one loaded replaces the last, which stays on record."""

from __future__ import annotations

import json
from datetime import date

import polars as pl

from forecasting.warehouse.desk import stock, supply
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.postgres.values import as_text

SQL = queries("products")


def table(db: Database) -> pl.DataFrame:
    return _decoded(db.frame(SQL["table"]))


def store(db: Database, name: str, products: pl.DataFrame, counted: date | None = None) -> bool:
    """Put a table in force, and say whether it differs from the one before. Its stock held as `counted` ended."""
    before = table(db)
    complete = products.select(before.columns).cast(before.schema)
    if complete.sort("product").equals(before.sort("product")):
        return False
    # A new price, or a new product, does not make the old stock figures today's.
    both = complete.join(before, on="product")
    if both["stock"].count() and both["stock"].equals(both["stock_right"]):
        counted = db.value(SQL["counted"])
    number = db.value(SQL["insert_table"], name=as_text(name), counted=counted)
    like = pl.Series([json.dumps(names) if names else None for names in complete["like"].to_list()], dtype=pl.String)
    db.copy("warehouse.product_rows", complete.with_columns(table_id=number, like=like))
    db.execute(SQL["analyze"])
    stock.refresh(db)
    supply.refresh(db)
    return True


def unmatched(db: Database) -> tuple[list[str], list[str]]:
    """The products with sales that the table lacks, and those that it names without any."""
    return db.values(SQL["unlisted"]), db.values(SQL["unsold"])


def lifecycles(db: Database, known_by: date | None) -> pl.DataFrame:
    """product, and LIFECYCLE_COLUMNS."""
    return _decoded(db.frame(SQL["lifecycles"], known_by=known_by))


def _decoded(table: pl.DataFrame) -> pl.DataFrame:
    return table.with_columns(pl.col("like").str.json_decode(pl.List(pl.String)))
