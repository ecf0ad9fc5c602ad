"""The supply plan as the commands and the DAG make it: from a forecast just made, or from the warehouse."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from forecasting.engine.result import Result
from forecasting.errors import InputError
from forecasting.ingest import LOT_TABLES, name_key, read_products
from forecasting.ingest.messages.wording import counted, listed
from forecasting.ingest.tables.opening import Source
from forecasting.ingest.tables.product_table import PRODUCT_COLUMNS
from forecasting.inputs import SERIES
from forecasting.panel import QUANTILE_COLUMNS
from forecasting.periods import Freq
from forecasting.pipeline.monthly import sales_months
from forecasting.pipeline.monthly.load import with_stored_freq
from forecasting.planning.supply.demand import SUMMED_COLUMNS
from forecasting.planning.supply.holdings import IS_OWN, UNLISTED, Tables, gather_lots, not_forecast
from forecasting.planning.supply.plan import Supply
from forecasting.settings import Settings
from forecasting.warehouse import Database, Warehouse, deliveries, names
from forecasting.warehouse.desk import lot_tables, stock, supply
from forecasting.warehouse.desk.current import current_run, require_run

NAMES_SHOWN = 5
NO_STOCK = "No stock is known. Load it with `rxforecast ingest --stock FILE`, or give --stock FILE."


@dataclass(frozen=True)
class Loaded:
    """What became of the tables that were to be stored."""

    changed: dict[str, bool]  # by kind
    rows: dict[str, int]
    last_day: date  # at whose end they hold
    notices: list[str]


def from_result(
    result: Result, settings: Settings, products: pl.DataFrame | None, lots: Mapping[str, pl.DataFrame]
) -> tuple[Supply, list[str]]:
    """With notices. `lots` may hold "stock" and "orders". With no stock at all, each product starts from none."""
    origin, freq = result.origin, settings.forecast.freq
    products = pl.DataFrame(schema=PRODUCT_COLUMNS) if products is None else products
    given = {kind: lots[kind].with_columns(counted=origin) if kind in lots else None for kind in LOT_TABLES}
    tables = Tables(**given, products=products.with_columns(counted=origin))
    series = result.series.select(SERIES)
    stock_unknown = tables.stock is None and not products["stock"].count()
    held = gather_lots(tables, series, origin, freq, all_own=stock_unknown)
    said = notices(tables, series, held, origin)
    if held.is_empty():
        raise InputError(f"No stock is of a product in the sales. {' '.join(said)} Use the same codes in both.")
    summed = result.cumulative.select(
        *SERIES, "horizon", *(pl.col(a).alias(b) for a, b in zip(QUANTILE_COLUMNS, SUMMED_COLUMNS, strict=True))
    )
    forecasts = result.forecasts.join(summed, on=[*SERIES, "horizon"], nulls_equal=True).with_columns(final="forecast")
    defaults = settings.planning.lead_time, settings.planning.service_level
    return Supply(origin, freq, forecasts, held, products, result.episodes, *defaults), [
        *result.notices,
        *result.lost_members,
        *said,
    ]


def from_warehouse(warehouse: Warehouse, settings: Settings, paths: Mapping[str, Path]) -> tuple[Supply, list[str]]:
    """With notices. `paths` may name "stock", "orders" and "products", which stand in for the stored ones this once."""
    settings = with_stored_freq(warehouse, settings)
    with warehouse.transaction() as db:
        run = require_run(db)
        known = names.all_series(db)
        given, remarks = read_lots(paths, settings, known)
        if "products" in paths:
            given["products"] = read_products(paths["products"], settings, like=known)
        tables = replace(supply.tables(db, run), **{k: v.with_columns(counted=run.origin) for k, v in given.items()})
        loaded = supply.load(db, run, tables)
        if loaded is None:
            raise InputError(NO_STOCK)
        remarks += notices(tables, supply.series(db, run), loaded.lots, run.origin)
        return loaded, remarks + _carried_forward(loaded.lots.select(pl.min("counted")).item(), run.origin)


def plan_month(warehouse: Warehouse, settings: Settings) -> list[str]:
    """Store the plan of the current run, unless it is there, and say what it holds."""

    def plan(db: Database) -> list[str]:
        stock.apply_settings(db, settings.planning)
        supply.ensure(db)
        return describe(db)

    return warehouse.attempt(plan, write=True)


def describe(db: Database) -> list[str]:
    """The stored plan in a line, and any warning; nothing if there is none."""
    plan, run = supply.summary(db), current_run(db)
    if run is None or not plan["series"]:
        return []
    worth = f" worth {plan['value']:,.0f}" if plan["value"] else ""
    line = (
        f"{counted(plan['orders'], 'order')} to place now{worth}, {plan['urgent']:,} urgent; "
        f"of {counted(plan['series'], 'stock')}, {plan['stock_outs']:,} may run out and {plan['expiries']:,} expire"
    )
    return [line, *_carried_forward(run.freq.floor(plan["counted"]), run.origin)]


def load_lots(
    warehouse: Warehouse, settings: Settings, paths: Mapping[str, Path], received: date | None = None
) -> Loaded:
    """Put the "stock" and "orders" that `paths` names in force, both or neither, and plan again."""
    settings = with_stored_freq(warehouse, settings)
    freq = settings.forecast.freq
    given, remarks = read_lots(paths, settings, warehouse.attempt(names.all_series))

    def write(db: Database) -> Loaded:
        period, changed, dropped = counted_period(db, freq, received), {}, []
        for kind, rows in given.items():
            rows = names.respell(db, rows, name_key)
            dropped += _places_dropped(kind, lot_tables.in_force(db, kind), rows)
            changed[kind] = lot_tables.store(db, kind, paths[kind].name, rows, period)
        stock.apply_settings(db, settings.planning)
        (supply.refresh if any(changed.values()) else supply.ensure)(db)
        if run := current_run(db):
            tables, series = supply.tables(db, run), supply.series(db, run)
            dropped += notices(tables, series, gather_lots(tables, series, run.origin, freq), run.origin)
        last_day = Freq.DAY.shift(freq.shift(period, 1), -1)
        return Loaded(changed, {kind: len(rows) for kind, rows in given.items()}, last_day, [*remarks, *dropped])

    return warehouse.attempt(write, write=True)


def counted_period(db: Database, freq: Freq, received: date | None = None) -> date:
    """The period at whose end stock that comes now was counted.

    It is the last one with sales; or the last that has ended, if its sales are the next to come.
    """
    ended = freq.shift(freq.floor(received or sales_months.today()), -1)
    reports = deliveries.reports(db)
    latest = None if reports.is_empty() else sales_months.due_origin(reports, freq)
    return ended if latest is None or freq.steps(latest, ended) <= freq.periods_in(1) else latest


def notices(tables: Tables, series: pl.DataFrame, lots: pl.DataFrame, origin: date) -> list[str]:
    """What the plan assumes, or leaves out."""
    said = []
    if len(unknown := not_forecast(tables, series)):
        said.append(f"Not planned, for want of a forecast ({len(unknown):,}): {_named(unknown)}.")
    if len(unlisted := lots.filter(source=UNLISTED)):
        said.append(f"Taken to have no stock, as none is listed ({len(unlisted):,}): {_named(unlisted)}.")
    if tables.stock is not None and (tables.stock["counted"] > origin).any():
        said.append("The stock was counted after the forecast's origin, and the plan takes it for that origin's.")
    return said


def _carried_forward(period: date, origin: date) -> list[str]:
    if period >= origin:
        return []
    return [
        f"Stock or orders date from the period of {period}, and are carried forward with the sales since. "
        "Orders placed since are not known: load new tables."
    ]


def read_lots(
    sources: Mapping[str, Source], settings: Settings, sales: pl.DataFrame
) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """The "stock" and "orders" among `sources`, with the readers' notices. Names are spelt as in `sales`."""
    like = None if sales.is_empty() else sales
    tables = {kind: read(sources[kind], settings, like=like) for kind, read in LOT_TABLES.items() if kind in sources}
    return {kind: table.rows for kind, table in tables.items()}, [n for one in tables.values() for n in one.notices]


def _places_dropped(kind: str, before: pl.DataFrame | None, rows: pl.DataFrame) -> list[str]:
    """One wholesaler's stock, loaded by itself, would silently take the others' away."""
    if before is None or rows.is_empty():
        return []
    gone = before.select("wholesaler").unique().join(rows, on="wholesaler", how="anti", nulls_equal=True)
    places = gone.select(pl.when(IS_OWN).then(pl.lit("our own")).otherwise("wholesaler")).to_series().sort()
    return [f"This table replaces all {kind}, and has no rows of: {', '.join(places)}."] if len(places) else []


def _named(series: pl.DataFrame) -> str:
    rows = series.sort("product", "wholesaler").select(SERIES).iter_rows()
    return listed([f"{product} at {place}" if place else product for place, product in rows], NAMES_SHOWN)
