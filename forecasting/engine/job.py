"""What goes into a forecast and what comes out, as polars frames.

Throughout, `period` is a Date, `wholesaler` and `product` are Strings and numbers are Float64. A null wholesaler
is the product's total in a result, and "every wholesaler" (or sales that name none) in an input.
"""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import polars as pl

from forecasting.panel import QUANTILE_COLUMNS

OUTPUT_COLUMNS = ["period", "wholesaler", "product", "forecast", *QUANTILE_COLUMNS, "model"]


@dataclass(frozen=True)
class Inputs:
    # period, wholesaler, product, quantity: one row a cell. `days_out_of_stock` is optional, and any further
    # numeric column is taken as known ahead (open, promotion, holiday, school_holiday, price).
    sales: pl.DataFrame
    future: pl.DataFrame | None = None  # period, wholesaler, product (each null for all), then what is known ahead
    attributes: pl.DataFrame | None = None  # wholesaler, product (each null for all), then numbers or text
    products: pl.DataFrame | None = None  # product, replaces (String), end_date (Date); other columns are ignored
    marks: pl.DataFrame | None = None  # period, wholesaler, product, mark: "keep" as reported, or "not_typical"


@dataclass(frozen=True)
class Result:
    origin: date
    # period, wholesaler, product, forecast, q10 ... q99, model, horizon (Int32), naive (the seasonal naive forecast)
    forecasts: pl.DataFrame
    # Demand summed over the first `horizon` periods: wholesaler, product, horizon, forecast, q10 ... q99
    cumulative: pl.DataFrame
    # Only the points that changed: period, wholesaler, product, quantity (null if not reported), cleaned, reason
    cleaned: pl.DataFrame
    # wholesaler, product, model, weight (null for the blend itself), backtest_mase, backtest_wape (null if untested)
    members: pl.DataFrame
    # wholesaler, product, model (the one that failed), answered_by, cause
    fallbacks: pl.DataFrame
    # wholesaler, product, scale: the mean absolute seasonal difference of the reported sales, MASE's divisor (or null)
    series: pl.DataFrame
