"""What goes into a forecast, from files or from the warehouse, as polars frames.

`period` is a Date, `wholesaler` and `product` are Strings and numbers are Float64. A null wholesaler means every
wholesaler, or sales that name none.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, replace
from datetime import date
from functools import cache
from typing import Any

import polars as pl

from forecasting.errors import InputError

SERIES = ["wholesaler", "product"]  # the columns that name a series
# What a forecast takes from the product table. `traits` is a JSON object of the table's further columns.
LIFECYCLE_COLUMNS: dict[str, Any] = {
    "replaces": pl.String,
    "end_date": pl.Date,
    "generic_entry": pl.Date,
    "launch_date": pl.Date,
    "like": pl.List(pl.String),
    "peak_quantity": pl.Float64,
    "traits": pl.String,
}


@dataclass(frozen=True)
class Inputs:
    # period, wholesaler, product, quantity: one row a cell. `days_out_of_stock` is optional, and any further
    # numeric column is taken as known ahead (open, promotion, holiday, school_holiday, price).
    sales: pl.DataFrame
    future: pl.DataFrame | None = None  # period, wholesaler, product (each null for all), then what is known ahead
    attributes: pl.DataFrame | None = None  # wholesaler, product (each null for all), then numbers or text
    # product, and any of LIFECYCLE_COLUMNS; other columns are ignored
    products: pl.DataFrame | None = None
    marks: pl.DataFrame | None = None  # period, wholesaler, product, mark: "keep" as reported, or "not_typical"
    wholesalers: pl.DataFrame | None = None  # wholesaler, end_date (Date), merged_into


@dataclass(frozen=True)
class Source:
    """Inputs up to an origin, whose sales are read some products at a time, since all of them may not fit in memory."""

    origin: date
    series: pl.DataFrame  # wholesaler, product, launch (its first period with a row), and whatever `read` needs
    reports: pl.DataFrame  # wholesaler, period: those with any row
    tables: Inputs  # without rows of sales
    read: Callable[[pl.DataFrame], pl.DataFrame]  # the sales of some whole products of `series`

    @classmethod
    def of(cls, inputs: Inputs, origin: date | None = None) -> Source:
        """For sales in memory. The origin is by default their last period."""
        sales = inputs.sales if origin is None else inputs.sales.filter(pl.col("period") <= origin)
        if sales.is_empty():
            until = f" up to {origin}" if origin else ""
            raise InputError(f"There are no sales{until}. Give a file with sales, or choose a later origin.")
        sales = sales.drop(column.name for column in sales.drop(SERIES) if not column.count())
        sales = sales.cast({"wholesaler": pl.String})
        series = sales.group_by(SERIES).agg(launch=pl.col("period").min())
        by_product = cache(lambda: sales.sort("product"))

        def read(chosen: pl.DataFrame) -> pl.DataFrame:
            if len(chosen) == len(series):
                return sales
            names, wanted = by_product()["product"], chosen["product"].sort()
            span = slice(names.search_sorted(wanted[0], "left"), names.search_sorted(wanted[-1], "right"))
            return by_product()[span].filter(pl.col("product").is_in(wanted.implode()))

        reports = sales.select("wholesaler", "period").unique()
        return cls(origin or max(reports["period"]), series, reports, replace(inputs, sales=sales.clear()), read)

    def inputs(self, series: pl.DataFrame | None = None) -> Inputs:
        """With the sales of these whole products, or of all."""
        return replace(self.tables, sales=self.read(self.series if series is None else series))
