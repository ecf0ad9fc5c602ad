"""Loads what the supply plan is made from, and stores the plan. The arithmetic is in planning.supply."""

from __future__ import annotations

from typing import Any

import polars as pl

from forecasting.inputs import SERIES
from forecasting.planning.supply.holdings import Tables, carry_forward, gather_lots
from forecasting.planning.supply.plan import Supply, make_plan
from forecasting.warehouse import names
from forecasting.warehouse.desk import lot_tables
from forecasting.warehouse.desk.current import CurrentRun, current_run, in_portions, planning_defaults
from forecasting.warehouse.postgres.connection import Database
from forecasting.warehouse.postgres.statements import queries

SQL = queries("supply")


def refresh(db: Database, products: list[str] | None = None) -> None:
    """Plan these products again, or all. Without a plan of the current run, it is all."""
    run = current_run(db)
    products = products if is_planned(db) else None
    db.execute(SQL["clear"], products=products)
    db.execute(SQL["set_planned"], run=run.id if run else None)
    if run is None:
        return
    for portion in in_portions(db, products):
        if supply := load(db, run, tables(db, run, portion), portion):
            for name, frame in vars(make_plan(supply)).items():
                db.copy(f"warehouse.plan_{name}", frame)
    if products is None:
        db.execute(SQL["analyze"])


def ensure(db: Database) -> None:
    """Make the plan of the current run, unless it is there."""
    if not is_planned(db):
        refresh(db)


def discard_if_stale(db: Database) -> None:
    """Planners must not order by a forecast that is no longer the current one."""
    if not is_planned(db):
        db.execute(SQL["clear"], products=None)
        db.execute(SQL["set_planned"], run=None)


def is_planned(db: Database) -> bool:
    return bool(db.value(SQL["is_planned"]))


def summary(db: Database) -> dict[str, Any]:
    return db.rows(SQL["summary"])[0]


def tables(db: Database, run: CurrentRun, products: list[str] | None = None) -> Tables:
    terms = db.frame(SQL["products"], products=products, origin=run.origin)
    return Tables(lot_tables.in_force(db, "stock"), lot_tables.in_force(db, "orders"), terms)


def series(db: Database, run: CurrentRun, products: list[str] | None = None) -> pl.DataFrame:
    """wholesaler, product: those that the run forecasts."""
    return db.frame(SQL["series"], run=run.id, products=products)


def load(db: Database, run: CurrentRun, tables: Tables, products: list[str] | None = None) -> Supply | None:
    """None if no stock is known."""
    lots = gather_lots(tables, series(db, run, products), run.origin, run.freq)
    if lots.is_empty():
        return None
    stocked, counted = lots["product"].unique().to_list(), lots["counted"].min()
    if counted != run.origin:
        sales = db.frame(SQL["sales_since"], counted=counted, products=stocked)
        lots = carry_forward(lots, sales, run.origin, run.freq)
    numbered = names.all_series(db).filter(pl.col("product").is_in(stocked))
    held, buyers = (numbered.join(lots, on=SERIES, how=how, nulls_equal=True)["series_id"] for how in ("semi", "anti"))
    forecasts = pl.concat(
        [
            db.frame(SQL["forecasts"], run=run.id, series=held.to_list()),
            db.frame(SQL["buyers"], run=run.id, series=buyers.to_list()),
        ],
        how="diagonal",
    )
    episodes = db.frame(SQL["episodes"], products=stocked)
    return Supply(run.origin, run.freq, forecasts, lots, tables.products, episodes, **planning_defaults(db))
