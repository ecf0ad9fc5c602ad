"""The shortages that are open. The engine's episodes open one, and only the sales' return closes it.

The engine drops an episode that has lasted a year, or whose months are marked, so those of earlier runs count too.
A product that has ended or has a successor is meant to fall, so planner.exceptions does not show its row.
"""

from __future__ import annotations

from typing import Any

import polars as pl

from forecasting.periods import LONGEST_SILENCE
from forecasting.planning.review import Review

RETURNED = 0.7  # of the usual sales: about where the engine ends the episode of a steady product
LEAST_SHARE = 0.25  # of the product's sales; the fall of a smaller wholesaler alone is more often a lost customer
SERIES = ["wholesaler", "product"]
COLUMNS = {
    **dict.fromkeys([*SERIES, "explanation"], pl.String),
    **dict.fromkeys(["first_period", "last_period"], pl.Date),
    **dict.fromkeys(["expected", "observed"], pl.Float64),
    "cases": pl.UInt32,
}


def suspected_shortages(months: pl.DataFrame, estimates: pl.DataFrame, review: Review) -> pl.DataFrame:
    """A product's shortage, or else those of its large wholesalers, with the last month's sales as reported.

    `months` has a row for each episode and month that was reported since it began. Of the episode: wholesaler, product,
    first_period, usual (a period), wholesalers and found_ago. Of the month: ago (0 for the origin's), sold and
    product_sold. `estimates` has the product, period and cleaned of reports that are missing.
    """
    expected, sold, is_total = pl.col("expected"), pl.col("sold"), pl.col("wholesaler").is_null()
    returned = ((pl.col("ago") <= pl.col("found_ago")) & (sold >= RETURNED * expected)).any().over(SERIES)
    lasting = (
        months.with_columns(expected=pl.col("usual") * review.periods_per_month)
        .filter(~returned, pl.col("ago") <= LONGEST_SILENCE)
        .sort("ago")
        .unique(SERIES, keep="first")
    )
    is_large = expected >= LEAST_SHARE * (pl.col("product_sold") - sold + expected)
    shown = lasting.filter(is_total | (is_large & ~is_total.any().over("product")))
    incomplete = set(estimates.filter(pl.col("period") >= review.month_start, pl.col("cleaned") > 0)["product"])
    return pl.DataFrame([_describe(row, incomplete, review) for row in shown.iter_rows(named=True)], COLUMNS)


def _describe(row: dict[str, Any], incomplete: set[str], review: Review) -> dict[str, Any]:
    month = Review(review.freq.shift(review.origin, -row["ago"] * review.periods_per_month), review.freq)
    since, stated = review.written(row["first_period"]), review.written(month.month_start, month.origin)
    explanation = f"Down since {since}. The sales are those of {stated}"
    if row["wholesaler"] is None and row["product"] in incomplete:
        explanation += ", for which a report is missing"
    return row | {
        "last_period": month.origin,
        "observed": row["sold"],
        "cases": row["wholesalers"] if row["found_ago"] == 0 else None,
        "explanation": f"{explanation}.",
    }
