"""Stores a run's results, some products at a time. Nobody reads them until `runs.finish` has been committed."""

from __future__ import annotations

from collections.abc import Mapping

import polars as pl
import polars.selectors as cs

from forecasting.inputs import SERIES
from forecasting.panel import QUANTILE_COLUMNS
from forecasting.warehouse import names
from forecasting.warehouse.postgres.connection import Database, Warehouse
from forecasting.warehouse.postgres.statements import queries

SQL = queries("runs")
# PostgreSQL raises an error where a square would underflow, and a dormant series decays that far.
NEGLIGIBLE = 1e-30
COLUMNS = {
    "forecasts": ["horizon", "period", "forecast", *QUANTILE_COLUMNS, "naive", "scale", "model"],
    "cumulative": ["horizon", "forecast", *QUANTILE_COLUMNS],
    "cleaned": ["period", "quantity", "cleaned", "reason"],
    "members": ["model", "weight", "backtest_mase", "backtest_wape"],
    "fallbacks": ["model", "answered_by", "cause"],
    "episodes": ["kind", "first_period", "last_period", "ended", "usual", "sold", "wholesalers"],
}


def number_series(warehouse: Warehouse, forecast: pl.DataFrame) -> pl.DataFrame:
    """series_id, wholesaler, product. New ones, such as totals, are committed at once: a delivery may need them too."""
    products = forecast["product"].unique().to_list()
    series = warehouse.attempt(lambda db: names.series_of(db, products))
    if forecast.join(series, on=SERIES, how="anti", nulls_equal=True).is_empty():
        return series
    return warehouse.attempt(lambda db: names.register_series(db, forecast), write=True)


def store(db: Database, run: int, tables: Mapping[str, pl.DataFrame], series: pl.DataFrame) -> None:
    """`tables` has a frame for each of COLUMNS, and `series` their numbers."""
    for table, columns in COLUMNS.items():
        frame = names.numbered(tables[table], series).select("series_id", *columns).with_columns(run_id=run)
        # Scoring reads forecasts by period, so each horizon's rows are kept together.
        order = ["horizon", "series_id"] if table == "forecasts" else ["series_id"]
        if len(frame):
            db.copy(f"warehouse.{table}", _finite_or_null(frame).sort(order, maintain_order=True))


def analyze(db: Database) -> None:
    """Once all parts are stored, and before anything reads them."""
    db.execute(SQL["analyze"])


def _finite_or_null(frame: pl.DataFrame) -> pl.DataFrame:
    numbers = [pl.col(name) for name in frame.select(cs.float()).columns]
    return frame.with_columns(
        pl.when(number.abs() < NEGLIGIBLE).then(0.0).when(number.is_finite()).then(number).name.keep()
        for number in numbers
    )
