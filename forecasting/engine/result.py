"""What comes out of a forecast, as polars frames typed like the inputs. A null wholesaler is the product's total."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import polars as pl

from forecasting.panel import QUANTILE_COLUMNS

OUTPUT_COLUMNS = ["period", "wholesaler", "product", "forecast", *QUANTILE_COLUMNS, "model"]
STEPS = ["detect", "impute", "train"]
# The last step gives each part's share of a Result's frames, and two more: one row of its other fields, and counts.
FACTS, FAILURES = "facts", "failures"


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
    # wholesaler, product, kind, first_period, last_period, ended, usual and sold (both a period), wholesalers (a count)
    episodes: pl.DataFrame
    # Wholesalers that have left, or will: wholesaler, end_date, merged_into and its share (both null if none), stated
    departures: pl.DataFrame
    devices: tuple[str, ...] = ("cpu",)  # those that computed it: also "cuda" if a GPU trained a model
    notices: tuple[str, ...] = ()  # a sentence for each fall-back from a GPU to the CPU
    lost_members: tuple[str, ...] = ()  # a sentence for each main model that failed for most of its series
