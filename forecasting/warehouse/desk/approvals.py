"""Freezes the month's plan. A run's forecasts never change, so only the overridden ones are copied."""

from __future__ import annotations

from typing import Any

from forecasting.errors import InputError
from forecasting.planning.corrections import check_text
from forecasting.warehouse.desk import changes
from forecasting.warehouse.desk.current import require_run
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("approvals")


def approve(db: Database, by: str, seen: changes.Version | None = None) -> bool:
    """In a writing transaction. False if this very plan is approved already. `seen` is the one that was reviewed."""
    check_text(by)
    now, latest = changes.version(db), state(db)
    if seen not in (None, now):
        raise InputError("The plan has changed since you opened it. Look at it again, then approve it.")
    if latest and not latest["is_changed"]:
        return False
    db.execute(SQL["approve"], **vars(now), scored_from=changes.first_open(db, require_run(db)), by=by)
    return True


def state(db: Database) -> dict[str, Any] | None:
    """The latest approval, with whether it `is_this_month` and whether the plan `is_changed` by a run or an edit."""
    return db.row(SQL["state"], origin=require_run(db).origin, **vars(changes.version(db)))
