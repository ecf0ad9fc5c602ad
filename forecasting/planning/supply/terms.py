"""The terms on which each series is ordered: the product table's, in periods, with the defaults filled in."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np
import polars as pl

from forecasting.copula import STRATA
from forecasting.panel import Array
from forecasting.periods import Freq
from forecasting.planning.supply.lots import NEVER

NEARLY_WHOLE = 0.1  # of a period: a lead time of 31 days is one month, not two
SHORT_LEAD = 0.5  # of a period. An order that comes within this serves the period, as an open one would.
TRANSITION = timedelta(days=730)  # so long after a launch or a generic entry, the forecast has more trend than season
LONGEST_TIME = 120  # months. A longer one is a placeholder, such as 9999, and would only cost memory.
DELAY_SCORES = np.random.default_rng(2).permutation(STRATA)  # how late deliveries are in each path, in deviations
ORDERING_COLUMNS = [
    "launch_date",
    "generic_entry",
    "end_date",
    "price",
    "lead_time",
    "lead_time_spread",
    "order_interval",
    "shelf_life",
    "min_order",
    "order_multiple",
    "service_level",
    "holding_cost",
    "shortage_cost",
]


@dataclass(frozen=True)
class Terms:
    """Of series that share a lead time, an interval and a goal. The arrays have a value for each."""

    lead: int  # periods that pass before an order can be sold
    interval: int  # periods that it has to last
    latest: int  # periods by which it is late in the worst path
    by_cost: bool  # the goal is the least expected cost, and not the service level
    lag: Array  # a lead time too short to count as a period, by which an order has to last longer
    spread: Array  # the lead time's standard deviation, in periods
    life: Array  # periods for which a delivery can be sold
    smallest: Array  # the least that can be ordered
    multiple: Array
    service_level: Array
    holding_cost: Array
    shortage_cost: Array
    price: Array  # what a unit that expires costs; zero if unknown

    @classmethod
    def of(cls, rows: pl.DataFrame) -> Terms:
        """From rows of `in_periods`."""
        shared = rows.select(SHARED).row(0, named=True)
        own: dict[str, Any] = {
            name: rows[name].fill_null(0).to_numpy() for name in cls.__annotations__ if name not in shared
        }
        return cls(**shared, **own)

    def delays(self, paths: int) -> Array:
        """(series, paths): periods by which a delivery is late, or early."""
        return self.spread[:, None] * DELAY_SCORES[:paths]


SHARED = ["lead", "interval", "latest", "by_cost"]


def in_periods(table: pl.DataFrame, origin: date, freq: Freq) -> pl.DataFrame:
    """Adds the fields of `Terms`, `lead_days`, `on_sale` and `in_transition` to ORDERING_COLUMNS."""

    def periods(months: str) -> pl.Expr:
        return pl.col(months).clip(0, LONGEST_TIME) * freq.per_year / 12

    multiple = pl.col("order_multiple").ceil().fill_null(1).clip(1)
    is_short = periods("lead_time") < SHORT_LEAD
    lag, spread = periods("lead_time") * is_short, periods("lead_time_spread").fill_null(0)
    return table.with_columns(
        lead=(periods("lead_time") - NEARLY_WHOLE).ceil().cast(pl.Int64) * ~is_short,
        lag=lag,
        in_transition=(pl.max_horizontal("launch_date", "generic_entry") > origin - TRANSITION).fill_null(False),
        interval=periods("order_interval").round().fill_null(1).clip(1).cast(pl.Int64),
        by_cost=((pl.col("holding_cost") > 0) & (pl.col("shortage_cost") > 0)).fill_null(False),
        lead_days=(pl.col("lead_time").clip(0, LONGEST_TIME) * 365 / 12).round().cast(pl.Int64),
        spread=spread,
        latest=(lag + spread * DELAY_SCORES.max()).ceil().cast(pl.Int64),
        life=periods_of_life(freq).fill_null(NEVER).clip(1, NEVER),
        smallest=(pl.col("min_order").fill_null(1).clip(1) / multiple).ceil() * multiple,
        multiple=multiple,
        on_sale=(period_index(pl.col("end_date"), origin, freq) + 1).fill_null(NEVER).clip(0, NEVER),
    )


def periods_of_life(freq: Freq) -> pl.Expr:
    """The whole periods in a shelf life."""
    return (pl.col("shelf_life").clip(0, LONGEST_TIME) * freq.per_year / 12 + NEARLY_WHOLE).floor().cast(pl.Int64)


def period_index(day: pl.Expr, origin: date, freq: Freq) -> pl.Expr:
    """Of the period that holds a day; 0 for the first after the origin."""
    if freq is Freq.MONTH:
        return (day.dt.year().cast(pl.Int64) - origin.year) * 12 + day.dt.month() - origin.month - 1
    return (day - origin).dt.total_days() // (7 if freq is Freq.WEEK else 1) - 1


def period_start(index: pl.Expr, origin: date, freq: Freq) -> pl.Expr:
    return later(pl.lit(origin), index + 1, freq)


def later(day: pl.Expr, periods: pl.Expr, freq: Freq) -> pl.Expr:
    return day.dt.offset_by(pl.format("{}" + freq.every.removeprefix("1"), periods))
