"""Reports that are still missing, so that the forecast rests on estimates of them."""

from __future__ import annotations

import polars as pl


def missing_reports(estimates: pl.DataFrame) -> pl.DataFrame:
    """A row for each product, so that it can be priced. `estimates` has wholesaler, product, period and cleaned."""
    return (
        estimates.filter(pl.col("cleaned") > 0)
        .group_by("wholesaler", "product")
        .agg(
            first_period=pl.col("period").min(),
            last_period=pl.col("period").max(),
            expected=pl.col("cleaned").sum(),
            observed=pl.lit(0.0),
        )
    )
