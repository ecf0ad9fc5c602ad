"""Deliveries that await validation, and what they are validated against."""

from __future__ import annotations

from datetime import date

import polars as pl

from forecasting.warehouse import names
from forecasting.warehouse.deliveries.records import KEYS, OPTIONAL, SQL, Delivery
from forecasting.warehouse.postgres.connection import Database

Form = dict[str, list[str]]


def pending(db: Database) -> list[int]:
    """Their numbers, in the order of their arrival."""
    return db.values(SQL["pending"])


def pending_rows(db: Database, number: int) -> pl.DataFrame:
    return pl.read_parquet(bytes(db.value(SQL["pending_rows"], id=number)))


def move_rows(db: Database, number: int, *, in_force: bool) -> None:
    """Put a pending delivery's rows among the delivered cells."""
    rows = pending_rows(db, number)
    if other := [name for name in rows.columns if name not in (*KEYS, "quantity", *OPTIONAL)]:
        rows = rows.select(pl.exclude(other), other=pl.struct(other).struct.json_encode())
    cells = names.numbered(rows, names.register_series(db, rows)).sort("series_id", "period")
    db.copy("warehouse.delivered", cells.with_columns(delivery_id=number, in_force=in_force))
    db.execute(SQL["delete_pending_rows"], id=number)


def forms(db: Database, delivery: Delivery) -> tuple[Form, dict[int, Form]]:
    """How it was read, and how the last delivery of each of its wholesalers was, by that delivery's number."""
    earlier = db.rows(SQL["earlier_forms"], wholesalers=delivery.wholesalers)
    return db.value(SQL["form"], id=delivery.id) or {}, {row["id"]: row["form"] for row in earlier}


def accepted_before(db: Database, delivery: Delivery) -> bool:
    """Whether a stored delivery has the same bytes, read to the same rows."""
    return bool(db.value(SQL["accepted_before"], sha256=delivery.sha256, rows_sha256=delivery.rows_sha256))


def sales_of(db: Database, wholesalers: list[str], first: date, last: date) -> pl.DataFrame:
    """period, wholesaler, product, quantity: their cells in force, or those that name no wholesaler."""
    return db.frame(SQL["sales_of"], wholesalers=wholesalers, first=first, last=last)
