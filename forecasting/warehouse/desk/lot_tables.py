"""The tables of stock and of open orders. Each one loaded replaces the last of its kind, which stays on record."""

from __future__ import annotations

from datetime import date

import polars as pl

from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries
from forecasting.warehouse.postgres.values import as_text

SQL = queries("supply")


def in_force(db: Database, kind: str) -> pl.DataFrame | None:
    """The lots of "stock" or "orders", with the period at whose end they were `counted`.

    The orders include those that have come since the stock was counted, which only earlier tables list.
    """
    last = last_loaded(db, kind)
    return pl.concat([last, db.frame(SQL["received"])]) if last is not None and kind == "orders" else last


def last_loaded(db: Database, kind: str) -> pl.DataFrame | None:
    table = db.row(SQL["in_force"], kind=kind)
    return db.frame(SQL["lots"], id=table["id"]).with_columns(counted=table["counted"]) if table else None


def store(db: Database, kind: str, name: str, lots: pl.DataFrame, counted: date) -> bool:
    """Put a table in force, and say whether it differs from the one before."""
    before, lots = last_loaded(db, kind), lots.with_columns(counted=counted)
    same_period = db.value(SQL["in_force"], kind=kind) == counted
    if before is not None and same_period and before.select(lots.columns).sort(pl.all()).equals(lots.sort(pl.all())):
        return False
    number = db.value(SQL["insert_table"], kind=kind, name=as_text(name), counted=counted)
    db.copy("warehouse.lots", lots.drop("counted").with_columns(table_id=number))
    return True
