"""Finds what stands out at the current origin. The rules are in sql/queries/exceptions.sql."""

from __future__ import annotations

from typing import Any

from forecasting.planning.exceptions import KINDS
from forecasting.warehouse.connection import Database
from forecasting.warehouse.statements import queries

SQL = queries("exceptions")


def current_run(db: Database) -> dict[str, Any] | None:
    """run, origin, freq, horizon, and the other parameters of the rules."""
    return db.row(SQL["current"])


def refresh(db: Database) -> None:
    db.execute(SQL["clear"])
    if run := current_run(db):
        for step in ("gather_months", "product_years", *KINDS, "analyze"):
            db.execute(SQL[step.replace(" ", "_")], **run)
