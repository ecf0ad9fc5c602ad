"""The definition of a suspected shortage: a product's sales have collapsed at most of its wholesalers.

It is judged from the sales alone: a first run has no forecast to compare with, and later ones follow a shortage down.
A product that has ended or has a successor is meant to fall, so planner.exceptions does not show its row.
"""

from __future__ import annotations

import polars as pl

from forecasting.planning.review import Review

LOOKBACK = 6  # months before the one that is judged
USUAL_RANK = 3  # the third best of those months is still an ordinary one after three months of shortage
MOST_SEASONAL_RISE = 1.5  # a spike a year ago must not make this month look low
WHOLESALER_COLLAPSE = 0.6  # of its usual sales
PRODUCT_COLLAPSE = 0.5  # of the usual sales of all that reported
FEWEST_COLLAPSED = 2  # wholesalers, unless there is only one: a fall at one alone is more often a lost customer
COLLAPSED_SHARE = 2 / 3  # of the wholesalers that reported
DEVIATIONS = 3  # an erratic or a slow seller seldom falls this far by chance


def suspected_shortages(monthly_sales: pl.DataFrame, review: Review) -> pl.DataFrame:
    """`monthly_sales` has a row for each wholesaler, product and month with sales.

    Its columns are `ago` (0 for the origin's month), `demand` (cleaned), `sold` (cleaned, but with drops left in) and
    `reported` (whether the wholesaler has reported the origin's month).
    """
    reported = pl.col("reported")
    products = (
        _usual_sales(monthly_sales, review.months_per_year)
        .group_by("product")
        .agg(
            wholesalers=pl.len(),
            reporting=reported.sum(),
            cases=(reported & (pl.col("sold") < WHOLESALER_COLLAPSE * pl.col("usual"))).sum(),
            expected=pl.col("usual").filter(reported).sum(),
            observed=pl.col("sold").filter(reported).sum(),
            spread=pl.col("spread").pow(2).sum().sqrt(),
        )
    )
    expected, observed, collapsed = pl.col("expected"), pl.col("observed"), pl.col("cases")
    deviation = pl.max_horizontal("spread", expected.sqrt())  # at least that of Poisson counts
    return products.filter(
        observed < PRODUCT_COLLAPSE * expected,
        collapsed >= pl.min_horizontal(FEWEST_COLLAPSED, "wholesalers"),
        collapsed >= COLLAPSED_SHARE * pl.col("reporting"),
        expected - observed > DEVIATIONS * deviation,
    ).select("product", "expected", "observed", "cases", first_period=review.month_start, last_period=review.origin)


def _usual_sales(monthly_sales: pl.DataFrame, year: int) -> pl.DataFrame:
    """The series that usually sell in this month, with `usual`, `sold` and a `spread` from month to month."""
    ago = pl.col("ago")

    def best(rank: int, *, before: int) -> pl.Expr:
        """Null for a series with fewer months of sales than that."""
        months = pl.col("demand").filter((ago - before).is_between(1, LOOKBACK))
        return months.sort(descending=True).get(rank - 1, null_on_oob=True)

    series = monthly_sales.group_by("wholesaler", "product", "reported").agg(
        sold=pl.col("sold").filter(ago == 0).sum(),
        year_ago=pl.col("demand").filter(ago == year).sum(),
        level=best(USUAL_RANK, before=0),
        level_last_year=best(USUAL_RANK, before=year),
        spread=best(USUAL_RANK - 1, before=0) - best(USUAL_RANK, before=0),
    )
    last_years_season = (pl.col("year_ago").clip(0) / pl.col("level_last_year")).clip(upper_bound=MOST_SEASONAL_RISE)
    season = pl.when(pl.col("level_last_year") > 0).then(last_years_season).otherwise(1)
    return series.with_columns(usual=pl.col("level") * season).filter(pl.col("usual") > 0)
