"""Puts sales and forecasts straight into a warehouse, without reading, validation or models."""

import hashlib
from datetime import date

import polars as pl

from forecasting.engine.frames import DEPARTURE_COLUMNS, EPISODE_COLUMNS
from forecasting.ingest import name_key
from forecasting.panel import LEVELS, QUANTILE_COLUMNS
from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings
from forecasting.warehouse import deliveries, names, run_rows, runs

NAMES = {"wholesaler": pl.String, "product": pl.String}
SALES = {"period": pl.Date, **NAMES, "quantity": pl.Float64}


def month(number):
    """Months count from 1, January 2024."""
    return Freq.MONTH.shift(date(2024, 1, 1), number - 1)


def cells(*rows):
    """From (month number, wholesaler, product, quantity)."""
    return pl.DataFrame([(month(number), *rest) for number, *rest in rows], schema=SALES, orient="row")


def deliver(warehouse, rows, *, causes=(), **arrival):
    """`arrival` may set received, freq and sha256."""
    sha256 = hashlib.sha256(rows.write_csv().encode()).hexdigest()
    arrival = {"received": date(2025, 1, 5), "freq": Freq.MONTH, "sha256": sha256} | arrival
    with warehouse.transaction(write=True) as db:
        content = {"rows": names.respell(db, rows, name_key), "rows_read": len(rows), "rows_stored": len(rows)}
        return deliveries.store_sales(db, deliveries.Arrival("sales", "sales.csv", **content, **arrival), causes=causes)


def begin(warehouse, origin, *, horizon=1, replay=False):
    with warehouse.transaction(write=True) as db:
        settings = ForecastSettings(horizon=horizon)
        return runs.start(db, runs.RunRequest(origin, origin, settings, "", [], [], replay))


def result(origin, means, *, cleaned=(), episodes=(), scale=4.0):
    """`means` has a list for each (wholesaler, product). Quantile q is the mean times 0.5 + q; naive is 1 more."""
    rows = [(*series, step + 1, mean) for series, path in means.items() for step, mean in enumerate(path)]
    forecasts = pl.DataFrame(rows, schema={**NAMES, "horizon": pl.Int32, "forecast": pl.Float64}, orient="row")
    forecasts = forecasts.with_columns(
        *((pl.col("forecast") * (0.5 + q)).alias(name) for name, q in zip(QUANTILE_COLUMNS, LEVELS, strict=True)),
        period=pl.lit(origin).dt.offset_by(pl.format("{}mo", "horizon")),
        naive=pl.col("forecast") + 1,
        scale=pl.lit(scale, pl.Float64),
        model=pl.lit("ets"),
    )
    empty = {table: pl.DataFrame(schema=[*NAMES, *columns]) for table, columns in run_rows.COLUMNS.items()}
    repairs = pl.DataFrame(list(cleaned), schema={**SALES, "cleaned": pl.Float64, "reason": pl.String}, orient="row")
    empty["episodes"] = pl.DataFrame(list(episodes), schema=EPISODE_COLUMNS, orient="row")
    return empty | {"forecasts": forecasts, "cleaned": repairs, "departures": pl.DataFrame(schema=DEPARTURE_COLUMNS)}


def publish(warehouse, origin, means, *, causes=(), replay=False, **options):
    number = begin(warehouse, origin, horizon=max(map(len, means.values())), replay=replay)
    with warehouse.transaction(write=True) as db:
        return finish(db, number, result(origin, means, **options), causes=causes)


def change(warehouse, action, *arguments):
    with warehouse.transaction(write=True) as db:
        return action(db, *arguments)


def select(warehouse, query):
    with warehouse.transaction() as db:
        return [tuple(row.values()) for row in db.rows(query)]


def planner_views(warehouse):
    """All rows of the four first views, in order, without the columns that tell runs apart."""
    forecast = "origin, period, wholesaler, product, forecast, q10, q50, q90, model"
    columns = {
        "sales": "period, wholesaler, product, quantity, cleaned, reason",
        "current_forecast": forecast,
        "forecast_history": forecast,
        "accuracy": "origin, period, wholesaler, product, forecast, actual, error",
    }
    return {
        view: select(warehouse, f"SELECT {names} FROM planner.{view} ORDER BY {names}")
        for view, names in columns.items()
    }


def finish(db, number, tables, causes=()):
    run_rows.store(db, number, tables, names.register_series(db, tables["forecasts"]))
    run_rows.analyze(db)
    return runs.finish(db, number, tables["departures"], causes=causes)
