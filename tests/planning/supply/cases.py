"""Supplies small enough to work out by hand. The origin is December 2024, so month 1 is January 2025."""

from datetime import date

import numpy as np
import polars as pl

from forecasting.ingest.tables.lot_tables import ORDER_COLUMNS, STOCK_COLUMNS
from forecasting.ingest.tables.product_table import PRODUCT_COLUMNS
from forecasting.panel import NORMAL_QUANTILES, QUANTILE_COLUMNS
from forecasting.periods import Freq
from forecasting.planning.supply.demand import SUMMED_COLUMNS
from forecasting.planning.supply.holdings import Tables, gather_lots
from forecasting.planning.supply.plan import Supply

ORIGIN = date(2024, 12, 1)
NAMES = {"wholesaler": pl.String, "product": pl.String}
NO_EPISODES = pl.DataFrame(schema={**NAMES, "kind": pl.String, "ended": pl.Boolean, "usual": pl.Float64})


def month(number):
    return Freq.MONTH.shift(ORIGIN, number)


def end_of(number):
    return Freq.DAY.shift(month(number + 1), -1)


def forecasts(means, deviation=0.0):
    """`means` has a list for each (wholesaler, product). Demand is normal, and independent between periods."""
    frames = []
    for (wholesaler, product), path in means.items():
        mean, steps = np.array(path, float), np.arange(1, len(path) + 1)
        single = mean[:, None] + deviation * NORMAL_QUANTILES
        summed = mean.cumsum()[:, None] + deviation * np.outer(np.sqrt(steps), NORMAL_QUANTILES)
        numbers = pl.DataFrame(np.hstack([single, summed]).clip(0), [*QUANTILE_COLUMNS, *SUMMED_COLUMNS], orient="row")
        names = {"wholesaler": pl.lit(wholesaler, pl.String), "product": pl.lit(product)}
        frames.append(numbers.with_columns(**names, horizon=steps, forecast=mean, final=mean))
    return pl.concat(frames)


def table(rows, columns, counted=ORIGIN):
    """Rows are of the product A unless they say otherwise."""
    return pl.DataFrame([{"product": "A"} | row for row in rows], schema=columns).with_columns(counted=counted)


def supply(demand, stock=0, orders=(), *, deviation=0.0, **terms):
    """`demand` is our own of product A, or as for `forecasts`. `stock` is one quantity, or rows."""
    demand = forecasts(demand if isinstance(demand, dict) else {(None, "A"): demand}, deviation)
    freq = terms.pop("freq", Freq.MONTH)
    origin = freq.floor(end_of(0)) if freq is not Freq.MONTH else ORIGIN
    stock = stock if isinstance(stock, list) else [{"quantity": stock}]
    products = table([terms], PRODUCT_COLUMNS, origin)
    tables = Tables(table(stock, STOCK_COLUMNS, origin), table(orders, ORDER_COLUMNS, origin), products)
    lots = gather_lots(tables, demand.select(list(NAMES)).unique(), origin, freq)
    return Supply(origin, freq, demand, lots, products, NO_EPISODES, lead_time=1, service_level=0.95)
