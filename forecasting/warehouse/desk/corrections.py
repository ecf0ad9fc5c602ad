"""Records marks on the history, and lists them with the overrides. Each entry is appended; none is ever altered."""

from __future__ import annotations

from datetime import date
from typing import Any

import polars as pl

from forecasting.errors import InputError
from forecasting.planning import corrections as rules
from forecasting.planning.corrections import Correction
from forecasting.warehouse.desk.current import CurrentRun, require_run
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("corrections")
Row = dict[str, Any]


def mark(db: Database, correction: Correction) -> int:
    """Record or clear a mark in a writing transaction, and return how many periods it changed."""
    run = require_run(db)
    rules.check_text(correction.by)
    rules.check_text(correction.reason)
    entry = {"mark": correction.mark, "reason": correction.reason.strip() or None}
    parameters = vars(correction) | entry | {"origin": run.origin}
    earlier = db.rows(SQL["standing"], **parameters)
    # What is cleared may belong to a series that has gone since.
    periods = _periods_to_mark(db, correction, run) if correction.mark else [row["period"] for row in earlier]
    # Sending a form twice changes nothing.
    new = sorted(set(periods) - {row["period"] for row in earlier if entry.items() <= row.items()})
    db.execute(SQL["append"], periods=new, **parameters)
    return len(new)


def check_series(db: Database, run: CurrentRun, product: str | None, wholesaler: str | None) -> None:
    rules.check_series(product, wholesaler, db.values(SQL["wholesalers"], run=run.id, product=product))


def outcome(db: Database, product: str | None, first: date, last: date) -> list[Row]:
    """period, wholesaler, forecast, final_forecast."""
    return db.rows(SQL["outcome"], product=product, first=first, last=last)


def standing(db: Database, product: str | None = None) -> list[Row]:
    return db.rows(SQL["listing"], product=product)


def marks(db: Database, origin: date, known_by: date | None) -> pl.DataFrame:
    """period, wholesaler, product, mark."""
    return db.frame(SQL["marks"], origin=origin, known_by=known_by)


def _periods_to_mark(db: Database, correction: Correction, run: CurrentRun) -> list[date]:
    rules.check_reason(correction.reason)
    check_series(db, run, correction.product, correction.wholesaler)
    if correction.action == "not_typical":
        rules.check_sales_periods(correction, **db.rows(SQL["reported_span"])[0])
        return correction.periods(run.freq)
    if repaired := db.values(SQL["repaired"], run=run.id, **vars(correction)):
        return repaired
    raise InputError("Cleaning changed no reported sales there. `planner.sales` lists what it did, with a reason.")
