"""A delivery that is validated a part at a time, and the few values that can stand for one of its columns."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from datetime import date

import polars as pl


@dataclass(frozen=True)
class Parts:
    """Each part has whole products."""

    rows: Callable[[], Iterator[pl.DataFrame]]
    with_sales: Callable[[date], Iterator[tuple[pl.DataFrame, pl.DataFrame]]]  # rows and stored sales, from a period on

    def extremes(self) -> pl.DataFrame:
        """The rows that would fail a rule on single values if any did."""
        period, quantity, wholesaler = pl.col("period"), pl.col("quantity"), pl.col("wholesaler")
        ends = [period.arg_min(), period.arg_max(), quantity.arg_min(), quantity.arg_max()]
        faults = [period.is_null(), quantity.is_null(), quantity.is_nan(), pl.col("product").fill_null("") == ""]
        firsts = [kind.arg_max() for kind in (*faults, wholesaler.fill_null("") == "", wholesaler.is_not_null())]
        places = pl.concat_list(place.cast(pl.Int64) for place in (*ends, *firsts)).explode().drop_nulls().unique()
        return pl.concat(rows[rows.select(places).to_series()] if len(rows) else rows for rows in self.rows())


def standing_for(columns: Iterable[pl.Series], expectation: str) -> pl.Series:
    """Values in which an expectation on a whole column observes what it would in all the parts of that column."""
    counts = pl.DataFrame()
    for column in columns:
        found = column.drop_nulls().alias("value").value_counts()
        counts = pl.concat([counts, found], how="diagonal").group_by("value").sum()
    value, count = pl.col("value"), pl.col("count")
    middles = [value.filter(count.cum_sum() > (count.sum() - step) // 2).first() for step in (0, 1)]
    stand_ins = {
        "expect_column_sum_to_be_between": value * count,
        "expect_column_mean_to_be_between": (value * count).sum() / count.sum(),
        "expect_column_median_to_be_between": (middles[0] + middles[1]) / 2,
    }
    return counts.sort("value").select(stand_ins.get(expectation, value)).to_series()
