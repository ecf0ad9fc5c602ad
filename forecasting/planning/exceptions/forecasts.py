"""Exceptions about the forecast itself: it missed, it moved, or it keeps erring to one side."""

from __future__ import annotations

import polars as pl

from forecasting.planning.review import Review

LEAST_UNITS = 1  # a month; a smaller gap is never worth a planner's time
TOTAL_MISS = 0.1  # of the product's forecast
WHOLESALER_MISS = 0.25  # of the product's forecast too: among many wholesalers, one is always outside by chance
LARGE_REVISION = 0.2  # of the previous forecast
BIAS_FORECASTS = 6  # the latest forecasts whose first month is judged
FEWEST_ON_ONE_SIDE = 4  # fewer in a row come by chance too often
SHARE_ON_ONE_SIDE = 0.8  # one of five or six may err the other way
LEAST_BIAS = 0.1  # of the sales

SPAN = {"first_period": pl.col("period").min(), "last_period": pl.col("period").max()}
GAP = (pl.col("observed") - pl.col("expected")).abs()
COLUMNS = ["product", *SPAN, "expected", "observed"]


def outside_intervals(last_month: pl.DataFrame) -> pl.DataFrame:
    """One row for a product: its total if that left the 80% interval, or else the wholesaler with the largest miss.

    `last_month` is the previous run's forecast of the origin's month: wholesaler, product, period, forecast, q10, q90
    and actual, which is null where it was not reported.
    """
    months = last_month.group_by("wholesaler", "product").agg(
        pl.col("q10", "q90").sum(),
        **SPAN,
        expected=pl.col("forecast").sum(),
        observed=pl.col("actual").sum(),
        reported=pl.col("actual").is_not_null().all(),
    )
    is_total = pl.col("wholesaler").is_null()
    product_forecast = pl.col("expected").max().over("product")
    least_miss = product_forecast * pl.when(is_total).then(TOTAL_MISS).otherwise(WHOLESALER_MISS)
    outside = months.filter(
        "reported", ~pl.col("observed").clip(0).is_between("q10", "q90"), least_miss.clip(LEAST_UNITS) <= GAP
    )
    ranked = outside.sort(is_total, GAP, "wholesaler", descending=[True, True, False])
    return ranked.unique("product", keep="first").select("wholesaler", *COLUMNS)


def large_revisions(next_quarter: pl.DataFrame, review: Review) -> pl.DataFrame:
    """`next_quarter` has products' totals: product, period, forecast and previous_forecast.

    The quarter is given as a monthly rate, like the other exceptions.
    """
    previous, current = pl.col("previous_forecast"), pl.col("forecast")
    least_change = (LARGE_REVISION * previous.mean()).clip(LEAST_UNITS / review.periods_per_month)
    quarters = next_quarter.group_by("product").agg(
        **SPAN,
        expected=previous.mean() * review.periods_per_month,
        observed=current.mean() * review.periods_per_month,
        large=(current - previous).mean().abs() >= least_change,
    )
    return quarters.filter("large").select(COLUMNS)


def lasting_biases(first_months: pl.DataFrame) -> pl.DataFrame:
    """`first_months` has totals in the first month of each earlier run: product, origin, period, forecast, actual."""
    months = first_months.group_by("product", "origin").agg(pl.col("forecast", "actual").sum(), **SPAN)
    error = pl.col("forecast") - pl.col("actual")
    products = months.group_by("product").agg(
        pl.col("first_period").min(),
        pl.col("last_period").max(),
        expected=pl.col("forecast").mean(),
        observed=pl.col("actual").mean(),
        forecasts=pl.len(),
        cases=pl.when(error.sum() > 0).then((error > 0).sum()).otherwise((error < 0).sum()),
    )
    return products.filter(
        pl.col("cases") >= FEWEST_ON_ONE_SIDE,
        pl.col("cases") >= SHARE_ON_ONE_SIDE * pl.col("forecasts"),
        (LEAST_BIAS * pl.col("observed").abs()).clip(LEAST_UNITS) <= GAP,
    ).select(*COLUMNS, "cases")
