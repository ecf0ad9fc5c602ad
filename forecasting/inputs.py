"""What goes into a forecast, from files or from the warehouse, as polars frames.

`period` is a Date, `wholesaler` and `product` are Strings and numbers are Float64. A null wholesaler means every
wholesaler, or sales that name none.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import polars as pl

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
