"""Stores each series' stock cover. The arithmetic is in planning.stock."""

from __future__ import annotations

import polars as pl

from forecasting.planning.stock import CumulativeDemand, periods_needed, stock_cover
from forecasting.settings.planning import PlanningSettings
from forecasting.warehouse.desk import supply
from forecasting.warehouse.desk.current import CurrentRun, current_run, in_portions, planning_defaults
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("stock")


def apply_settings(db: Database, settings: PlanningSettings) -> None:
    """Take the lead time and service level of products without their own from these settings."""
    wanted = {"lead_time": settings.lead_time, "service_level": settings.service_level}
    if planning_defaults(db) != wanted:
        db.execute(SQL["set_planning"], **wanted)
        refresh(db)
        supply.refresh(db)


def refresh(db: Database, products: list[str] | None = None) -> None:
    db.execute(SQL["clear"], products=products)
    run = current_run(db)
    if run is not None:
        for portion in in_portions(db, products):
            _store_cover(db, run, portion)


def _store_cover(db: Database, run: CurrentRun, products: list[str]) -> None:
    policies = db.frame(SQL["policies"], run=run.id, products=products, start=run.first_period, **planning_defaults(db))
    # Only where there is stock to expire is the demand beyond the lead time read.
    for _, alike in policies.group_by(pl.col("shelf_life").is_null(), maintain_order=True):
        periods = periods_needed(alike, run.freq, run.horizon)
        summed = db.frame(SQL["cumulative"], run=run.id, series=alike["series_id"].to_list(), periods=periods)
        db.copy("warehouse.stock_cover", stock_cover(alike, CumulativeDemand.of(summed), run.freq))
