"""Each month of a delivery against what the same wholesaler has reported before."""

from __future__ import annotations

import polars as pl

from forecasting.periods import Freq

NEAREST_MONTHS = 26  # of history make the usual range: two years and a margin, so that each season is in it twice
FEWEST_MONTHS = 3  # with fewer, nothing is usual yet
FURTHEST_MONTHS = 12  # a month further than this from any history is not judged: the business may have changed
SMALLEST_TOTAL = 30  # units; ratios between smaller totals are chance
FEWEST_DAYS = 7  # fewer may all be closing days
TOLERATED_SHARE = 0.25  # of a wholesaler's months; a few odd ones in a long history are for cleaning to repair
MONTHS_SHOWN = 5
KEYS = ["wholesaler", "month"]


def compare_volumes(rows: pl.DataFrame, history: pl.DataFrame, freq: Freq, factor: float) -> pl.DataFrame:
    """One row for each wholesaler and month that is new or changed, and near enough to some history to be judged.

    `sold` and `usual` are per period, so that a delivery of a few days compares with whole months. `unusual` marks
    the months out of range, and `suspect` those among them that are too many to be let through.
    """
    sold, stored, periods, low, high, unusual = map(pl.col, ("sold", "stored", "periods", "low", "high", "unusual"))
    is_new = stored.is_null()  # a restatement may hold only the cells that it corrects, so it is never too low
    enough_periods = periods >= (FEWEST_DAYS if freq is Freq.DAY else 1)
    too_low = is_new & enough_periods & (sold < low / factor) & (low * periods >= SMALLEST_TOTAL)
    too_high = (sold > high * factor) & (high > 0) & (sold * periods >= SMALLEST_TOTAL)
    return (
        _usual_ranges(rows, history)
        .filter("comparable", is_new | ~sold.is_close(stored))
        .select(*KEYS, "sold", "usual", unusual=too_low | too_high, freq=pl.lit(freq.value))
        .with_columns(suspect=unusual & (unusual.mean().over("wholesaler") > TOLERATED_SHARE))
        .sort(KEYS)
    )


def _usual_ranges(rows: pl.DataFrame, history: pl.DataFrame) -> pl.DataFrame:
    """For each wholesaler and month of `rows`: what it sold, what is stored for it, and its usual range."""
    past = _monthly(history).select("wholesaler", past_month="month", past_sold="sold")
    months_apart, past_sold = pl.col("months_apart"), pl.col("past_sold")
    # The quartiles are stretched to the neighbouring months and to this season in other years: a yearly peak is usual.
    same_season = past_sold.filter((months_apart % 12).is_in([0, 1, 11]))
    return (
        _monthly(rows)
        .join(past, on="wholesaler", nulls_equal=True)
        .with_columns(months_apart=(_month_number("month") - _month_number("past_month")).abs())
        .sort("months_apart", "past_month")
        .group_by(KEYS)
        .head(NEAREST_MONTHS)
        .group_by(KEYS)
        .agg(
            pl.col("sold", "periods").first(),
            usual=past_sold.median(),
            low=pl.min_horizontal(past_sold.quantile(0.25), same_season.min()),
            high=pl.max_horizontal(past_sold.quantile(0.75), same_season.max()),
            stored=past_sold.filter(months_apart == 0).first(),
            comparable=(pl.len() >= FEWEST_MONTHS) & (months_apart.min() <= FURTHEST_MONTHS),
        )
    )


def describe_volumes(volumes: pl.DataFrame) -> list[str]:
    lines = [
        f"{row['wholesaler'] or 'The delivery'} reports {row['sold']:,.0f} units a {row['freq']} in "
        f"{row['month']:%Y-%m}, where about {row['usual']:,.0f} is usual."
        for row in volumes.head(MONTHS_SHOWN).iter_rows(named=True)
    ]
    if len(volumes) > MONTHS_SHOWN:
        lines.append(f"The volume is unusual in {len(volumes) - MONTHS_SHOWN:,} more cases.")
    return lines


def _monthly(sales: pl.DataFrame) -> pl.DataFrame:
    return (
        sales.lazy()
        .group_by(pl.col("wholesaler").cast(pl.String), month=pl.col("period").cast(pl.Date).dt.month_start())
        .agg(total=pl.col("quantity").cast(pl.Float64).sum(), periods=pl.col("period").n_unique())
        .with_columns(sold=pl.col("total") / pl.col("periods"))
        .collect()
    )


def _month_number(column: str) -> pl.Expr:
    return pl.col(column).dt.year() * 12 + pl.col(column).dt.month()
