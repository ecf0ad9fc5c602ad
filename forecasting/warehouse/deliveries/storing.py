"""Stores a delivery that has arrived."""

from __future__ import annotations

import io
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from typing import Any

import polars as pl

from forecasting.warehouse import names
from forecasting.warehouse.deliveries.fit import check_fit, check_freq
from forecasting.warehouse.deliveries.in_force import apply_status, span_of
from forecasting.warehouse.deliveries.records import KEYS, OPTIONAL, SQL, Arrival, Delivery, find_same, get
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.values import as_jsonb, as_text


def store_sales(
    db: Database, arrival: Arrival, *, notices: Sequence[str] = (), causes: Sequence[str] = (), checks: Any = ()
) -> Delivery:
    """Store a delivery of sales, held back if there are `causes`, and score the forecasts that it answers."""
    if same := find_same(db, arrival):
        return same
    check_fit(db, arrival)
    delivery = _insert(db, arrival, notices, causes, checks)
    if arrival.quarantined is not None:
        bad = arrival.quarantined.rename({"column": "column_name", "text": "row_text"})
        db.copy("warehouse.quarantine", bad.with_columns(delivery_id=delivery.id))
    rows = arrival.rows
    if other := [name for name in rows.columns if name not in (*KEYS, "quantity", *OPTIONAL)]:
        rows = rows.select(pl.exclude(other), other=pl.struct(other).struct.json_encode())
    cells = names.numbered(rows, names.register_series(db, rows)).sort("series_id", "period")
    db.copy("warehouse.delivered", cells.with_columns(delivery_id=delivery.id, in_force=not causes))
    if causes:
        return delivery
    return apply_status(db, delivery, settle=db.value(SQL["overlaps"], **span_of(delivery)))


def store_side_table(db: Database, arrival: Arrival, *, known_from: date | None) -> Delivery:
    """Store what is known ahead, or what is fixed."""
    if same := find_same(db, arrival):
        db.execute(SQL["known_earlier"], id=same.id, known_from=known_from)
        return same
    if arrival.kind == "future":
        check_freq(db, arrival.freq)
    delivery = _insert(db, arrival)
    buffer = io.BytesIO()
    arrival.rows.write_parquet(buffer)
    db.execute(SQL["insert_side_table"], id=delivery.id, known_from=known_from, parquet=buffer.getvalue())
    return delivery


def _insert(
    db: Database, arrival: Arrival, notices: Sequence[str] = (), causes: Sequence[str] = (), checks: Any = ()
) -> Delivery:
    periods = arrival.rows.get_column("period", default=pl.Series(dtype=pl.Date))
    status = "held" if causes else "stored"
    number = db.value(
        SQL["insert"],
        kind=arrival.kind,
        status=status,
        name=as_text(arrival.name),
        wholesalers=arrival.wholesalers,
        received=arrival.received,
        sha256=arrival.sha256,
        rows_sha256=arrival.rows_sha256,
        freq=arrival.freq.value,
        first_period=periods.min(),
        last_period=periods.max(),
        columns=[name for name in arrival.rows.columns if name not in (*KEYS, "quantity")],
        rows_read=arrival.rows_read,
        rows_stored=arrival.rows_stored,
        rows_quarantined=arrival.rows_quarantined,
        notices=[as_text(notice) for notice in notices],
        causes=[as_text(cause) for cause in causes],
        checks=as_jsonb(checks),
        form=None if arrival.form is None else as_jsonb(arrival.form),
    )
    db.execute(SQL["set_status"], id=number, status=status, reason=None)
    return replace(get(db, number), new=True)
