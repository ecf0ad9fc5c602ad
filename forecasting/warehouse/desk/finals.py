"""Stores the final forecasts that overrides lead to, and their scores. The rules are in planning.overrides."""

from __future__ import annotations

from datetime import date, timedelta

import polars as pl

from forecasting.planning import overrides
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("finals")
APPROVALS = queries("approvals")


def refresh(db: Database, since: date) -> None:
    """Apply the overrides to the published runs from an origin on."""
    standing = _standing(db, since)
    groups = standing.select(overrides.GROUP).unique(maintain_order=True)
    forecasts = db.frame(SQL["forecasts"], **groups.to_dict(as_series=False))
    db.execute(SQL["clear"], since=since)
    db.copy("warehouse.finals", overrides.final_forecasts(forecasts, standing).drop("wholesaler", "product"))
    db.execute(SQL["analyze"])
    refresh_scores(db, since + timedelta(1))


def refresh_scores(db: Database, since: date) -> None:
    db.execute(SQL["refresh_scores"], since=since)
    db.execute(APPROVALS["clear_scores"], since=since)
    for forecasts in ("warehouse.forecasts", "warehouse.archived_forecasts"):  # their union is joined far more slowly
        db.execute(APPROVALS["add_scores"].format(forecasts=forecasts), since=since)


def _standing(db: Database, since: date) -> pl.DataFrame:
    log = db.frame(SQL["log"], since=since)
    of_runs = [
        overrides.standing(log, run["origin"], is_current=run["is_current"]).with_columns(run_id=run["id"])
        for run in db.rows(SQL["runs"], since=since)
    ]
    return pl.concat([log.clear().with_columns(run_id=pl.lit(None, pl.Int32)), *of_runs])
