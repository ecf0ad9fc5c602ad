"""The wholesaler table. Each one loaded replaces the last, which stays on record."""

from __future__ import annotations

from datetime import date

import polars as pl

from forecasting.warehouse import deliveries
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.postgres.values import as_text
from forecasting.warehouse.scores import rescore

SQL = queries("wholesalers")


def table(db: Database, known_by: date | None = None) -> pl.DataFrame:
    """wholesaler, end_date, merged_into."""
    return db.frame(SQL["table"], known_by=known_by)


def store(db: Database, name: str, wholesalers: pl.DataFrame) -> bool:
    """Put a table in force, and say whether it differs from the one before."""
    if wholesalers.sort("wholesaler").equals(table(db).sort("wholesaler")):
        return False
    number = db.value(SQL["insert_table"], name=as_text(name))
    db.copy("warehouse.wholesaler_rows", wholesalers.with_columns(table_id=number))
    if periods := deliveries.reports(db)["period"].to_list():
        rescore(db, min(periods), max(periods))  # a total no longer waits for a wholesaler that has ended
    return True


def known(db: Database) -> list[str]:
    """Those that have reported."""
    return db.values(SQL["known"])


def ended_before(db: Database, period: date) -> list[str]:
    """Those whose report of this period is not awaited."""
    return db.values(SQL["ended"], period=period)
