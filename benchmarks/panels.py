"""Real sales as panels in which faults can be planted, and the forecasts that follow."""

from __future__ import annotations

import argparse
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import polars as pl

from benchmarks.reference import scorer
from forecasting.engine.execution.compute import open_compute
from forecasting.engine.prepare.assemble import build_panel
from forecasting.engine.run import run_forecast
from forecasting.inputs import Inputs
from forecasting.panel import LEVELS, QUANTILE_COLUMNS, TOTAL, Array, Forecast, Panel
from forecasting.periods import Freq
from forecasting.settings import Settings
from forecasting.settings.forecast import ForecastSettings

DECILES = slice(9)  # of LEVELS: q10 to q90, on which the scorer judges


def add_flags(parser: argparse.ArgumentParser, *, windows: int) -> None:
    parser.add_argument("--model", default="auto")
    parser.add_argument("--last", type=int, default=windows, help="how many origins, counted back from the end")
    parser.add_argument("--workers", type=int, help="default: one a core")


def load(name: str) -> Panel:
    """All the sales of one of the scorer's tasks."""
    task = scorer().TASKS[name]
    return build_panel(as_inputs(task.load()), Freq(task.freq))


def as_inputs(table: pd.DataFrame) -> Inputs:
    """The scorer's sales, as the engine takes them."""
    sales = pl.from_pandas(table).rename({"promo": "promotion"}, strict=False)
    sales = sales.cast({"period": pl.Date, "product": pl.String, "quantity": pl.Float64})
    if "wholesaler" not in sales.columns:
        sales = sales.with_columns(wholesaler=pl.lit(None, pl.String))
    return Inputs(sales)


def windows(name: str, panel: Panel, last: int, step: int | None = None) -> Iterator[tuple[Panel, Array]]:
    """Histories and what they went on to sell, `step` periods apart; by default the scorer's own windows."""
    task = scorer().TASKS[name]
    for back in reversed(range(last)):
        cut = panel.periods - task.horizon - back * (step or task.horizon)
        launched = panel.take(panel.launch < cut)
        yield launched.until(cut), launched.values[:, cut : cut + task.horizon]


@dataclass(frozen=True)
class Engine:
    compute: Any
    model: str

    def forecast(self, history: Panel, horizon: int, **settings: Any) -> Forecast:
        return self.forecasts(history, horizon, **settings)[0]

    def forecasts(self, history: Panel, horizon: int, **settings: Any) -> tuple[Forecast, Forecast]:
        """Of each period, and summed from the first. Through the whole engine, in the order of the panel's rows."""
        chosen = ForecastSettings(freq=history.freq, horizon=horizon, model=self.model, **settings)
        result = run_forecast(Inputs(_rows(history)), chosen, self.compute)
        return _in_order(result.forecasts, history), _in_order(result.cumulative, history)


@contextmanager
def open_engine(args: argparse.Namespace) -> Iterator[Engine]:
    with open_compute(Settings(workers=args.workers)) as compute:
        yield Engine(compute, args.model)


def losses(history: Panel, actual: Array, forecast: Forecast) -> Array:
    """The scorer's scaled and weighted quantile loss. `history` is without faults, which would inflate the scale."""
    season = history.freq.season
    changes = abs(history.values[:, season:] - history.values[:, :-season])
    scale = np.nansum(changes, axis=1) / np.maximum(np.isfinite(changes).sum(axis=1), 1)
    pinball = quantile_loss(actual, forecast.quantiles[..., DECILES])
    scaled = np.nanmean(pinball[scale > 0] / scale[scale > 0, None])
    weighted = np.nansum(pinball) / np.nansum(actual)
    return np.array([scaled, weighted])


def quantile_loss(actual: Array, deciles: Array) -> Array:
    """Twice the pinball loss, averaged over the last axis of `deciles`."""
    error = actual[..., None] - deciles
    return 2 * np.maximum(LEVELS[DECILES] * error, (LEVELS[DECILES] - 1) * error).mean(axis=-1)


def _in_order(table: pl.DataFrame, history: Panel) -> Forecast:
    table = table.with_columns(pl.col("wholesaler").fill_null(TOTAL))
    table = _names(history).with_row_index().join(table, on=["wholesaler", "product"]).sort("index", "horizon")
    quantiles = table.select(QUANTILE_COLUMNS).to_numpy().reshape(len(history), -1, len(LEVELS))
    return Forecast(table["forecast"].to_numpy().reshape(len(history), -1), quantiles)


def _names(panel: Panel) -> pl.DataFrame:
    return pl.DataFrame({"wholesaler": panel.wholesalers.tolist(), "product": panel.products.tolist()})


def _rows(panel: Panel) -> pl.DataFrame:
    rows, periods = np.nonzero(np.isfinite(panel.values))
    covariates = {name: pl.Series(column[rows, periods], nan_to_null=True) for name, column in panel.covariates.items()}
    table = _names(panel)[rows].with_columns(
        period=panel.dates()[periods], quantity=panel.values[rows, periods], **covariates
    )
    return table.with_columns(pl.col("wholesaler").replace(TOTAL, None))
