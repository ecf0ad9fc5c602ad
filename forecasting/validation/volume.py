"""Each month of a delivery against what the same wholesaler has reported before."""

from __future__ import annotations

import polars as pl

from forecasting.periods import Freq

NEAREST = 24  # months of history that make the usual range
FEWEST = 3  # with fewer, nothing is usual yet
REACH = 12  # a month further than this from any history is not judged: the business may have changed
SMALL = 30  # units; ratios between smaller totals are chance
TOLERATED = 0.25  # share of a wholesaler's months; a few odd ones in a long history are for cleaning to repair
SHOWN = 5
KEYS = ["wholesaler", "month"]


def compare_volumes(rows: pl.DataFrame, history: pl.DataFrame, freq: Freq, factor: float) -> pl.DataFrame:
    """One row for each wholesaler and month that is new or changed, and near enough to some history to be judged.

    `sold` and `usual` are per period, so that a delivery of a few days compares with whole months. `unusual` marks
    the months out of range, and `suspect` those among them that are too many to be let through.
    """
    past = _monthly(history).select("wholesaler", then="month", earlier="sold")
    gap, earlier = pl.col("gap"), pl.col("earlier")
    # The range stretches to the neighbouring months and to this season in other years, so a yearly peak is usual.
    alike = earlier.filter((gap <= 1) | (gap % 12).is_in([0, 1, 11]))
    ranges = (
        _monthly(rows)
        .join(past, on="wholesaler", nulls_equal=True)
        .with_columns(gap=(_ordinal("month") - _ordinal("then")).abs())
        .sort("gap", "then")
        .group_by(KEYS)
        .head(NEAREST + 2)
        .group_by(KEYS)
        .agg(
            pl.col("sold", "periods").first(),
            usual=earlier.median(),
            low=pl.min_horizontal(earlier.quantile(0.25), alike.min()),
            high=pl.max_horizontal(earlier.quantile(0.75), alike.max()),
            stored=earlier.filter(gap == 0).first(),
            comparable=(pl.len() >= FEWEST) & (gap.min() <= REACH),
        )
    )
    sold, stored, periods = pl.col("sold"), pl.col("stored"), pl.col("periods")
    # A restatement may hold only the cells that it corrects, and a few days may all be closing days.
    whole = stored.is_null() & (periods >= (7 if freq is Freq.DAY else 1))
    too_low = whole & (sold < pl.col("low") / factor) & (pl.col("low") * periods >= SMALL)
    too_high = (sold > pl.col("high") * factor) & (pl.col("high") > 0) & (sold * periods >= SMALL)
    unusual = pl.col("unusual")
    return (
        ranges.filter("comparable", stored.is_null() | ~sold.is_close(stored))
        .select(*KEYS, "sold", "usual", unusual=too_low | too_high, freq=pl.lit(freq.value))
        .with_columns(suspect=unusual & (unusual.mean().over("wholesaler") > TOLERATED))
        .sort(KEYS)
    )


def describe(volumes: pl.DataFrame) -> list[str]:
    lines = [
        f"{row['wholesaler'] or 'The delivery'} reports {row['sold']:,.0f} units a {row['freq']} in "
        f"{row['month']:%Y-%m}, where about {row['usual']:,.0f} is usual."
        for row in volumes.head(SHOWN).iter_rows(named=True)
    ]
    if len(volumes) > SHOWN:
        lines.append(f"The volume is unusual in {len(volumes) - SHOWN:,} more cases.")
    return lines


def _monthly(sales: pl.DataFrame) -> pl.DataFrame:
    return (
        sales.lazy()
        .group_by(pl.col("wholesaler").cast(pl.String), month=pl.col("period").cast(pl.Date).dt.month_start())
        .agg(total=pl.col("quantity").cast(pl.Float64).sum(), periods=pl.col("period").n_unique())
        .with_columns(sold=pl.col("total") / pl.col("periods"))
        .collect()
    )


def _ordinal(column: str) -> pl.Expr:
    return pl.col(column).dt.year() * 12 + pl.col(column).dt.month()
