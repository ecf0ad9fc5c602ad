"""The supply plan as the commands and the DAG make it: from a forecast just made, or from the warehouse."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from datetime import date
from pathlib import Path

import polars as pl

from forecasting.engine.result import Result
from forecasting.errors import InputError
from forecasting.ingest import LOT_TABLES, LotTable, name_key, read_products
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
    result: Result, settings: Settings, products: pl.DataFrame | None, lots: Mapping[str, LotTable]
) -> tuple[Supply, list[str]]:
    """With notices. `lots` may hold "stock" and "orders". With no stock at all, each product starts from none."""
    origin, freq = result.origin, settings.forecast.freq
    products = pl.DataFrame(schema=PRODUCT_COLUMNS) if products is None else products
    given, said = _at_origin(lots, origin, freq)
    tables = Tables(given.get("stock"), given.get("orders"), products.with_columns(counted=origin))
    series = result.series.select(SERIES)
    stock_unknown = tables.stock is None and not products["stock"].count()
    held = gather_lots(tables, series, origin, freq, all_own=stock_unknown)
    said += notices(tables, series, held)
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
        given, said = _at_origin(read_lots(paths, settings, known), run.origin, run.freq)
        if "products" in paths:
            given["products"] = read_products(paths["products"], settings, like=known).with_columns(counted=run.origin)
        tables = replace(supply.tables(db, run), **given)
        loaded = supply.load(db, run, tables)
        if loaded is None:
            raise InputError(NO_STOCK)
        said += notices(tables, supply.series(db, run), loaded.lots) + ([] if given else _out_of_date(db))
    chosen = settings.planning.model_dump(include={"lead_time", "service_level"}, exclude_unset=True)
    return replace(loaded, **chosen), said


def plan_month(warehouse: Warehouse, settings: Settings) -> list[str]:
    """Store the plan of the current run, unless it is there, and say what it holds."""

    def plan(db: Database) -> list[str]:
        stock.apply_settings(db, settings.planning)
        supply.ensure(db)
        return describe(db)

    return warehouse.attempt(plan, write=True)


def describe(db: Database) -> list[str]:
    """The stored plan in a line, and any warning; nothing if there is none."""
    plan = supply.summary(db)
    if not plan["series"]:
        return []
    worth = f" worth {plan['value']:,.0f}" if plan["value"] else ""
    line = (
        f"{counted(plan['orders'], 'order')} to place now{worth}, {plan['urgent']:,} urgent; "
        f"of {counted(plan['series'], 'stock')}, {plan['stock_outs']:,} may run out and {plan['expiries']:,} expire"
    )
    return [line, *_out_of_date(db)]


def load_lots(
    warehouse: Warehouse, settings: Settings, paths: Mapping[str, Path], received: date | None = None
) -> Loaded:
    """Put the "stock" and "orders" that `paths` names in force, both or neither, and plan again."""
    settings = with_stored_freq(warehouse, settings)
    freq = settings.forecast.freq
    given = read_lots(paths, settings, warehouse.attempt(names.all_series))

    def write(db: Database) -> Loaded:
        period, changed = _stated_period(given, freq) or counted_period(db, freq, received), {}
        said = [notice for table in given.values() for notice in table.notices]
        for kind, table in given.items():
            rows = names.respell(db, table.rows, name_key)
            said += _places_dropped(kind, lot_tables.last_loaded(db, kind), rows)
            changed[kind] = lot_tables.store(db, kind, paths[kind].name, rows, period)
        stock.apply_settings(db, settings.planning)
        (supply.refresh if any(changed.values()) else supply.ensure)(db)
        if run := current_run(db):
            tables, series = supply.tables(db, run), supply.series(db, run)
            said += notices(tables, series, gather_lots(tables, series, run.origin, freq))
        last_day = Freq.DAY.shift(freq.shift(period, 1), -1)
        return Loaded(changed, {kind: len(table.rows) for kind, table in given.items()}, last_day, said)

    return warehouse.attempt(write, write=True)


def counted_period(db: Database, freq: Freq, received: date | None = None) -> date:
    """The period at whose end stock that comes now was counted.

    It is the last one with sales; or the last that has ended, if its sales are the next to come.
    """
    ended = freq.shift(freq.floor(received or sales_months.today()), -1)
    reports = deliveries.reports(db)
    latest = None if reports.is_empty() else sales_months.due_origin(reports, freq)
    return ended if latest is None or freq.steps(latest, ended) <= 1 else latest


def notices(tables: Tables, series: pl.DataFrame, lots: pl.DataFrame) -> list[str]:
    """What the plan assumes, or leaves out."""
    own = lots.filter(IS_OWN)
    found = {
        "Not planned, for want of a forecast": not_forecast(tables, series),
        "Not planned, for want of a stock figure": series.filter(IS_OWN & bool(len(own))).join(
            own, on="product", how="anti"
        ),
        "Taken to have no stock, as none is listed": lots.filter(source=UNLISTED),
        "With an overdue order, which is expected at once": lots.filter("overdue").unique(SERIES),
    }
    return [f"{what} ({len(rows):,}): {_named(rows)}." for what, rows in found.items() if len(rows)]


def _out_of_date(db: Database) -> list[str]:
    plan, run = supply.summary(db), require_run(db)
    if plan["series"] and run.freq.floor(plan["counted"]) < run.origin:
        return [
            f"The stock or the orders date from {plan['counted']}, and are carried forward with the sales since. "
            "Orders placed since are not known: load new tables."
        ]
    ahead = "The stock or the orders are newer than the forecast, so the plan is behind until `rxforecast run`."
    return [ahead] if plan["ahead"] else []


def read_lots(sources: Mapping[str, Source], settings: Settings, sales: pl.DataFrame) -> dict[str, LotTable]:
    """The "stock" and "orders" among `sources`. Names are spelt as in `sales`."""
    like = None if sales.is_empty() else sales
    return {kind: read(sources[kind], settings, like=like) for kind, read in LOT_TABLES.items() if kind in sources}


def _at_origin(given: Mapping[str, LotTable], origin: date, freq: Freq) -> tuple[dict[str, pl.DataFrame], list[str]]:
    """Tables that are not stored hold at the end of the origin. With the readers' notices."""
    said = [notice for table in given.values() for notice in table.notices]
    if _stated_period(given, freq) not in (None, origin):
        said.append(f"The stock is dated {given['stock'].counted_on}, but is taken for that at the end of the sales.")
    return {kind: table.rows.with_columns(counted=origin) for kind, table in given.items()}, said


def _stated_period(given: Mapping[str, LotTable], freq: Freq) -> date | None:
    """The last period that had ended when the stock was counted, if its table gives the date."""
    day = given["stock"].counted_on if "stock" in given else None
    return day and freq.shift(freq.floor(Freq.DAY.shift(day, 1)), -1)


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
