"""From dated entries to one row for each period, wholesaler and product."""

from __future__ import annotations

import polars as pl

from forecasting.periods import Freq

KEYS = ["wholesaler", "product"]
OUT_OF_STOCK = "+days_out_of_stock"


def period_of(freq: Freq) -> pl.Expr:
    day = pl.col("day").cast(pl.Date)
    return day if freq is Freq.DAY else day.dt.truncate(freq.every)


def to_periods(entries: pl.DataFrame, freq: Freq) -> pl.DataFrame:
    """Quantities and days out of stock are summed, and other numbers averaged over the days.

    Among entries, the name of a further number begins with "+", so that none can clash with a column of ours.
    """
    names = [name for name in entries.columns if name.startswith("+")]
    sums = [pl.col("quantity").sum()] if "quantity" in entries else []
    figures = [name for name in ("quantity", *names) if name in entries]
    cells = entries.select("day", *KEYS, *figures).with_columns(period=_periods(entries["day"], freq))
    if _has_repeats(cells.head(20_000)) or _has_repeats(cells):
        if names:
            cells = cells.group_by("period", "day", *KEYS).agg(*sums, *(pl.col(name).mean() for name in names))
        cells = cells.group_by("period", *KEYS).agg(*sums, *map(_over_days, names))
        # Rounding keeps a sum the same in whatever order the threads have added it up.
        cells = cells.with_columns(pl.col(figures).round(9) + 0.0)
    if OUT_OF_STOCK in names:
        length = (pl.col("period").dt.offset_by(freq.every) - pl.col("period")).dt.total_days()
        cells = cells.with_columns(pl.col(OUT_OF_STOCK).clip(0, length))
    return cells.select("period", *KEYS, *(pl.col(name).alias(name.removeprefix("+")) for name in figures))


def _periods(days: pl.Series, freq: Freq) -> pl.Series:
    """Looked up in a calendar, which is faster than working out each."""
    first, last = days.to_numpy().min(), days.to_numpy().max()
    calendar = pl.select(day=pl.int_range(first, last + 1, dtype=pl.Int32)).select(period_of(freq)).to_series()
    return calendar.gather(days - first)


def _has_repeats(cells: pl.DataFrame) -> bool:
    return cells.select("period", *KEYS).hash_rows().n_unique() < len(cells)


def _over_days(name: str) -> pl.Expr:
    values = pl.col(name)
    return pl.when(values.count() > 0).then(values.sum()).alias(name) if name == OUT_OF_STOCK else values.mean()
