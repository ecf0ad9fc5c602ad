"""Stores a delivery that has arrived, and then the verdict on it."""

from __future__ import annotations

import io
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any

import polars as pl

from forecasting.errors import InputError
from forecasting.warehouse.deliveries.awaiting import move_rows
from forecasting.warehouse.deliveries.fit import check_fit, check_freq, check_still_fits
from forecasting.warehouse.deliveries.in_force import apply_status, span_of
from forecasting.warehouse.deliveries.records import KEYS, SQL, Arrival, Delivery, find_same, get
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.values import as_jsonb, as_text


@dataclass(frozen=True)
class Outcome:
    """What is kept of a delivery's validation."""

    causes: list[str]  # why it is held
    notices: list[str] = field(default_factory=list)
    results: list[dict[str, Any]] = field(default_factory=list)
    page: str = ""  # its Data Docs


def store_pending(db: Database, arrival: Arrival, notices: Sequence[str] = ()) -> Delivery:
    """Store a delivery of sales, none of which counts before its verdict."""
    check_fit(db, arrival)
    delivery = _insert(db, arrival, "pending", notices)
    if arrival.quarantined is not None:
        bad = arrival.quarantined.rename({"column": "column_name", "text": "row_text"})
        db.copy("warehouse.quarantine", bad.with_columns(delivery_id=delivery.id))
    for part, rows in enumerate(arrival.by_product()):
        db.execute(SQL["insert_pending_rows"], id=delivery.id, part=part, parquet=_parquet(rows))
    return delivery


def store_verdict(db: Database, number: int, outcome: Outcome) -> Delivery:
    """Hold a pending delivery back, or put it in force and score the forecasts that it answers.

    If two processes validate it at once, the first verdict stands.
    """
    delivery = get(db, number)
    if delivery.status != "pending":
        return delivery
    if not outcome.causes and (misfit := _misfit(db, delivery)):
        outcome = replace(outcome, causes=[misfit], page="")  # the page would call it accepted
    return _conclude(db, number, outcome, move_rows(db, number, in_force=not outcome.causes))


def store_coming_verdict(db: Database, number: int, coming: Future[Outcome]) -> Delivery:
    """Likewise, while it is still being validated. Most are accepted, so its rows go in force meanwhile."""

    def check() -> None:
        if coming.done() and coming.result().causes:
            raise _Held

    delivery = get(db, number)
    if delivery.status == "pending" and not _misfit(db, delivery):
        db.execute(SQL["before_verdict"])
        try:
            totals = move_rows(db, number, in_force=True, check=check)
            outcome = coming.result()
            check()
        except _Held:
            db.execute(SQL["back_to_before_verdict"])
        else:
            return _conclude(db, number, outcome, totals)
    return store_verdict(db, number, coming.result())


class _Held(Exception):
    pass


def _misfit(db: Database, delivery: Delivery) -> str | None:
    try:
        check_still_fits(db, delivery)
    except InputError as error:
        return str(error)
    return None


def _conclude(db: Database, number: int, outcome: Outcome, totals: pl.DataFrame) -> Delivery:
    """Once its rows are moved."""
    causes = outcome.causes
    status = "held" if causes else "stored"
    db.execute(
        SQL["set_verdict"],
        id=number,
        status=status,
        notices=[as_text(notice) for notice in outcome.notices],
        causes=[as_text(cause) for cause in causes],
        checks=as_jsonb(outcome.results),
        page=as_text(outcome.page),
    )
    db.execute(SQL["set_status"], id=number, status=status, reason=None)
    delivery = replace(get(db, number), new=True)
    if causes:
        return delivery
    return apply_status(db, delivery, first_reports=None if db.value(SQL["overlaps"], **span_of(delivery)) else totals)


def store_sales(db: Database, arrival: Arrival, *, causes: Sequence[str] = ()) -> Delivery:
    """Both steps at once, for sales that need no validation. Held back if there are `causes`."""
    return find_same(db, arrival) or store_verdict(db, store_pending(db, arrival).id, Outcome(list(causes)))


def store_side_table(db: Database, arrival: Arrival, *, known_from: date | None) -> Delivery:
    """Store what is known ahead, or what is fixed."""
    if same := find_same(db, arrival):
        db.execute(SQL["known_earlier"], id=same.id, known_from=known_from)
        return same
    if arrival.kind == "future":
        check_freq(db, arrival.freq)
    delivery = _insert(db, arrival, "stored")
    db.execute(SQL["set_status"], id=delivery.id, status="stored", reason=None)
    (rows,) = arrival.by_product()
    db.execute(SQL["insert_side_table"], id=delivery.id, known_from=known_from, parquet=_parquet(rows))
    return delivery


def _parquet(rows: pl.DataFrame) -> bytes:
    buffer = io.BytesIO()
    rows.write_parquet(buffer, statistics=False)
    return buffer.getvalue()


def _insert(db: Database, arrival: Arrival, status: str, notices: Sequence[str] = ()) -> Delivery:
    periods = arrival.outline.get_column("period", default=pl.Series(dtype=pl.Date))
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
        columns=[name for name in arrival.outline.columns if name not in (*KEYS, "quantity")],
        rows_read=arrival.rows_read,
        rows_stored=arrival.rows_stored,
        rows_quarantined=arrival.rows_quarantined,
        notices=[as_text(notice) for notice in notices],
        form=None if arrival.form is None else as_jsonb(arrival.form),
    )
    return replace(get(db, number), new=True)
