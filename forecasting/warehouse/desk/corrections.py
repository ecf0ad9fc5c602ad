"""Records overrides of the forecast and marks on the history. Each change is appended; none is ever altered."""

from __future__ import annotations

from datetime import date
from typing import Any

import polars as pl

from forecasting.errors import InputError
from forecasting.planning import corrections as rules
from forecasting.planning.corrections import Correction
from forecasting.planning.overrides import check_coherent
from forecasting.warehouse.desk import finals, stock, supply
from forecasting.warehouse.desk.current import CurrentRun, require_run
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("corrections")
Row = dict[str, Any]


def apply(db: Database, correction: Correction) -> int:
    """Record a correction in a writing transaction, and return how many periods it changed."""
    run = require_run(db)
    rules.check_complete(correction)
    if correction.action != "clear":  # what is cleared may belong to a series that has gone since
        rules.check_series(correction, db.values(SQL["wholesalers"], run=run.id, product=correction.product))
    entry = {"quantity": correction.quantity, "mark": correction.mark, "reason": correction.reason.strip() or None}
    parameters = vars(correction) | entry | {"origin": run.origin}
    earlier = db.rows(SQL["standing"], **parameters)
    # Sending a form twice changes nothing.
    repeated = {row["period"] for row in earlier if entry.items() <= row.items()}
    periods_by_kind = _periods_by_kind(db, correction, run, earlier)
    changed = 0
    for kind, periods in periods_by_kind.items():
        new = sorted(set(periods) - repeated)
        db.execute(SQL["append"], kind=kind, periods=new, **parameters)
        changed += len(new)
    if periods_by_kind.get("override"):
        refreshed = finals.refresh(db, run.origin, correction.product)
        if correction.action == "override":
            check_coherent(refreshed.filter(pl.col("period").is_between(correction.first, correction.last)))
        stock.refresh(db, correction.product)
        supply.refresh(db, correction.product)
    return changed


def outcome(db: Database, product: str | None, first: date, last: date) -> list[Row]:
    """period, wholesaler, forecast, final_forecast."""
    return db.rows(SQL["outcome"], product=product, first=first, last=last)


def standing(db: Database, product: str | None = None) -> list[Row]:
    return db.rows(SQL["listing"], product=product)


def marks(db: Database, origin: date, known_by: date | None) -> pl.DataFrame:
    """period, wholesaler, product, mark."""
    return db.frame(SQL["marks"], origin=origin, known_by=known_by)


def _periods_by_kind(
    db: Database, correction: Correction, run: CurrentRun, earlier: list[Row]
) -> dict[str, list[date]]:
    """The periods that get an entry of the kind "override" or "mark". `earlier` are those that stand there."""
    if correction.action == "override":
        rules.check_forecast_periods(correction, run.first_period, run.last_period)
        return {"override": correction.periods(run.freq)}
    if correction.action == "not_typical":
        rules.check_sales_periods(correction, **db.rows(SQL["reported_span"])[0])
        return {"mark": correction.periods(run.freq)}
    if correction.action == "keep":
        if repaired := db.values(SQL["repaired"], run=run.id, **vars(correction)):
            return {"mark": repaired}
        raise InputError("Cleaning changed no reported sales there. `planner.sales` lists what it did, with a reason.")
    if not earlier:
        raise InputError("No override or mark stands there. Check the periods, and name the wholesaler if it has one.")
    return {kind: [row["period"] for row in earlier if row["kind"] == kind] for kind in ("override", "mark")}
