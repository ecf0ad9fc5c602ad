"""From the final forecast, the lots and the product table to the frames of a supply plan."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

import polars as pl

from forecasting.inputs import SERIES
from forecasting.periods import Freq
from forecasting.planning.supply.allocation import allocate
from forecasting.planning.supply.demand import Demand
from forecasting.planning.supply.explanation import explain
from forecasting.planning.supply.holdings import IS_STOCK, place
from forecasting.planning.supply.lots import NEVER
from forecasting.planning.supply.simulation import simulate
from forecasting.planning.supply.terms import NEARLY_WHOLE, ORDERING_COLUMNS, in_periods, period_start

ACCOUNT = ["stock", "on_order", "sold_before", "expiring", "too_late", "demand"]


@dataclass(frozen=True)
class Supply:
    """What a plan is made from. A null wholesaler is our own stock, which serves the product's total."""

    origin: date
    freq: Freq
    forecasts: pl.DataFrame  # wholesaler, product, and the columns of `Demand.of`
    lots: pl.DataFrame  # as in `holdings`; at least one
    products: pl.DataFrame  # product, ORDERING_COLUMNS
    episodes: pl.DataFrame  # wholesaler, product, kind, ended, usual
    lead_time: float  # in months; this and the next are for products without their own
    service_level: float


@dataclass(frozen=True)
class Plan:
    """The columns are those of the planner views, in sql/views, whose names these comments give."""

    positions: pl.DataFrame  # stock_position
    orders: pl.DataFrame  # suggested_orders
    projection: pl.DataFrame  # stock_projection
    expiries: pl.DataFrame  # batch_expiry
    allocation: pl.DataFrame  # allocation


def make_plan(supply: Supply) -> Plan:
    origin, freq = supply.origin, supply.freq
    forecasts = supply.forecasts.sort("product", "wholesaler", "horizon")
    planned = _planned_series(supply)
    demand = Demand.of(forecasts.join(planned, on=SERIES, how="semi", nulls_equal=True, maintain_order="left"))
    planned = planned.with_columns(horizon=demand.final.shape[1])
    placed = place(supply.lots, planned, origin, freq)
    simulated = simulate(planned, placed, demand, freq.per_year)
    planned = planned.join(simulated.series, on="row", maintain_order="left").with_columns(
        runs_out=period_start(pl.col("runs_out").cast(pl.Int64), origin, freq)
    )
    orders = _orders(simulated.orders, planned, origin, freq)
    withheld = orders.filter(quantity=0).select(*SERIES, withheld="explanation")
    return Plan(
        _positions(planned, origin, freq).join(
            withheld, on=SERIES, how="left", nulls_equal=True, maintain_order="left"
        ),
        orders.filter(pl.col("quantity") > 0),
        _projection(simulated.periods, planned, origin, freq),
        _expiries(placed.join(simulated.lots, on=["row", "slot"], maintain_order="left"), planned),
        allocate(forecasts, supply.lots, planned, origin, freq),
    )


def _planned_series(supply: Supply) -> pl.DataFrame:
    """A numbered row for each series that has lots, with its terms."""
    quantity = pl.col("quantity")
    held = supply.lots.group_by(SERIES).agg(
        pl.col("source").drop_nulls().first(),
        pl.col("counted").min(),
        in_stock=quantity.filter(IS_STOCK).sum(),
        open_orders=quantity.filter(~IS_STOCK).sum(),
        overdue=quantity.filter("overdue").sum(),
    )
    planned = held.join(supply.products.select("product", *ORDERING_COLUMNS), on="product", how="left")
    shortages = supply.episodes.filter(kind="shortage", ended=False).group_by(SERIES).agg(pl.col("usual").max())
    planned = planned.join(shortages, on=SERIES, how="left", nulls_equal=True).with_columns(
        pl.col("lead_time").fill_null(supply.lead_time), pl.col("service_level").fill_null(supply.service_level)
    )
    return in_periods(planned, supply.origin, supply.freq).sort("product", "wholesaler").with_row_index("row")


def _positions(planned: pl.DataFrame, origin: date, freq: Freq) -> pl.DataFrame:
    return planned.select(
        *SERIES,
        stock="in_stock",
        source="source",
        counted=pl.col("counted").dt.offset_by(freq.every) - pl.duration(days=1),
        on_order="open_orders",
        months_of_cover=pl.col("cover") * 12 / freq.per_year,
        earliest_due=period_start(pl.col("lead"), origin, freq),
        risk="risk",
        shortfall="shortfall",
        shortfall_value=pl.col("shortfall") * pl.col("price"),
        runs_out="runs_out",
        overdue="overdue",
    )


def _orders(orders: pl.DataFrame, planned: pl.DataFrame, origin: date, freq: Freq) -> pl.DataFrame:
    review, due = pl.col("review"), pl.col("due")
    orders = orders.join(planned, on="row", maintain_order="left").with_columns(
        pl.col(ACCOUNT).round(),
        due=period_start(review + pl.col("lead"), origin, freq),
        urgent=(review == 0) & pl.col("runs_out").is_not_null(),
        extrapolated=review + pl.col("lead") + pl.col("interval") > pl.col("horizon"),
    )
    # What the lead time lacks of whole periods is time to spare.
    review_day = period_start(review, origin, freq) - pl.duration(days=1)
    in_time = due - pl.duration(days=pl.col("lead_days") + 1)
    whole_periods = (pl.col("lead_time") * freq.per_year / 12 - pl.col("lead")).abs() < NEARLY_WHOLE
    orders = orders.with_columns(
        due=due + pl.duration(days=pl.col("lead_days") * (pl.col("lead") == 0)),
        order_by=pl.when(pl.col("urgent") | whole_periods).then(review_day).otherwise(in_time.clip(review_day)),
        available=(pl.col("stock") + pl.col("on_order") - pl.sum_horizontal("sold_before", "expiring", "too_late")),
    ).with_columns(safety_stock=pl.col("needed") + pl.col("available") - pl.col("demand"))
    return orders.select(
        *SERIES,
        "order_by",
        "due",
        pl.col("quantity").cast(pl.Int64),
        "urgent",
        (review == 0).alias("now"),
        (pl.col("quantity") * pl.col("price")).alias("value"),
        "demand",
        "safety_stock",
        "available",
        "needed",
        "risk_without",
        "risk_with",
        (pl.col("quantity") > pl.col("sellable")).alias("forced"),
        pl.Series("explanation", [explain(order, freq) for order in orders.iter_rows(named=True)], pl.String),
    )


def _projection(periods: pl.DataFrame, planned: pl.DataFrame, origin: date, freq: Freq) -> pl.DataFrame:
    return periods.join(planned.select("row", *SERIES, "price", "horizon"), on="row", maintain_order="left").select(
        *SERIES,
        period_start(pl.col("step"), origin, freq).alias("period"),
        *("demand", "receipts", "expired", "shortfall", "stock", "stock_q10", "stock_q90"),
        (pl.col("cover") * 12 / freq.per_year).alias("months_of_cover"),
        *("risk", "suggested", "stock_with_suggested"),
        (pl.col("stock", "expired", "shortfall") * pl.col("price")).name.suffix("_value"),
        extrapolated=pl.col("step") >= pl.col("horizon"),
    )


def _expiries(lots: pl.DataFrame, planned: pl.DataFrame) -> pl.DataFrame:
    """What is left when the product ends expires then."""
    lots = lots.join(planned.select("row", "price", "end_date", "horizon"), on="row", maintain_order="left")
    return lots.filter(pl.col("expires") < NEVER, pl.col("quantity") > 0).select(
        *(*SERIES, "batch", "order", "due"),
        pl.min_horizontal("expiry", "end_date").alias("expiry"),
        *("quantity", "risk", "expired"),
        value=pl.col("expired") * pl.col("price"),
        extrapolated=pl.col("expires") > pl.col("horizon"),
    )
