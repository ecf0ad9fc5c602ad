"""Keeps track of which deliveries' cells are in force, as deliveries are stored, withdrawn and released."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import polars as pl

from forecasting.errors import InputError
from forecasting.warehouse.deliveries.awaiting import move_rows
from forecasting.warehouse.deliveries.fit import check_still_fits
from forecasting.warehouse.deliveries.records import SQL, Delivery, get
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.scores import rescore

SETTLED_AT_ONCE = 1_000_000  # cells; the server keeps the place of each that changes in memory


def withdraw(db: Database, number: int, reason: str | None = None) -> Delivery:
    """Take a delivery out of force: the values that it restated count again."""
    delivery = get(db, number)
    if delivery.status == "withdrawn":
        return delivery
    if delivery.status == "pending":
        move_rows(db, number, in_force=False)
    db.execute(SQL["set_status"], id=number, status="withdrawn", reason=reason)
    withdrawn = replace(delivery, status="withdrawn", new=True)
    return apply_status(db, withdrawn) if (delivery.kind, delivery.status) == ("sales", "stored") else withdrawn


def release(db: Database, number: int, reason: str | None = None) -> Delivery:
    """Let a held or withdrawn delivery count, in the place that its date of receipt gives it."""
    delivery = get(db, number)
    if delivery.status == "stored":
        return delivery
    if delivery.status == "pending":
        raise InputError(f"Delivery {number} has not been validated yet. `rxforecast ingest --inbox` does that.")
    if delivery.kind == "sales" and delivery.first_period is None:
        raise InputError(f"Delivery {number} has no row that could be read. Withdraw it and ask for a corrected file.")
    check_still_fits(db, delivery)
    db.execute(SQL["set_status"], id=number, status="stored", reason=reason)
    released = replace(delivery, status="stored", replaced=False, new=True)
    return apply_status(db, released) if delivery.kind == "sales" else released


def apply_status(db: Database, delivery: Delivery, *, first_reports: pl.DataFrame | None = None) -> Delivery:
    """Bring all that derives from the sales up to date with this delivery's status.

    `first_reports` are its totals, if its wholesalers have no other sales in force for its periods.
    """
    if delivery.first_period is None or delivery.last_period is None:
        return delivery
    db.execute(SQL["analyze"])
    restated = 0
    if first_reports is None:
        restated = _settle(db, delivery)
        db.execute(SQL["refresh_reports"], **span_of(delivery))
    else:
        db.copy("warehouse.reports", first_reports)
    db.execute(SQL["analyze_reports"])
    rescore(db, delivery.first_period, delivery.last_period)
    return replace(delivery, restated=restated)


def _settle(db: Database, delivery: Delivery) -> int:
    """How many cells of other deliveries change."""
    given = {"id": delivery.id, "withdrawing": delivery.status == "withdrawn", **span_of(delivery)}
    last_series = db.value(SQL["last_series"])
    step = last_series // (delivery.rows_stored // SETTLED_AT_ONCE + 1) + 1
    return sum(
        db.value(SQL["settle"], first_series=first, last_series=first + step - 1, **given)
        for first in range(0, last_series + 1, step)
    )


def span_of(delivery: Delivery) -> dict[str, Any]:
    return {"first": delivery.first_period, "last": delivery.last_period, "wholesalers": delivery.wholesalers}
