"""From dated records to one row for each period, wholesaler and product."""

from __future__ import annotations

import polars as pl

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import amount, counted, quoted
from forecasting.ingest.records.covariate_columns import COVARIATE
from forecasting.inputs import SERIES
from forecasting.periods import Freq

DAYS_OUT_OF_STOCK = "days_out_of_stock"
OUT_OF_STOCK = COVARIATE + DAYS_OUT_OF_STOCK  # its name among records
FIRST_RECORDS = 20_000  # where records need adding up, these mostly show it already
DECIMALS = 9  # rounding keeps a sum the same in whatever order the threads have added it up


def period_of_day(freq: Freq) -> pl.Expr:
    day = pl.col("day").cast(pl.Date)
    return day if freq is Freq.DAY else day.dt.truncate(freq.every)


def needs_adding_up(records: pl.DataFrame, freq: Freq) -> bool:
    cells = records.select(SERIES).with_columns(period=_periods(records["day"], freq))
    return _has_repeats(cells.head(FIRST_RECORDS)) or _has_repeats(cells)


def aggregate(records: pl.DataFrame, freq: Freq, *, add_up: bool | None = None) -> pl.DataFrame:
    """Quantities and days out of stock are summed, and other covariates averaged over the days.

    Adding up rounds every number, so for some of a delivery's records `add_up` says whether any of them need it.
    """
    covariates = [name for name in records.columns if name.startswith(COVARIATE)]
    numbers = [name for name in ("quantity", *covariates) if name in records]
    rows = records.select("day", *SERIES, *numbers).with_columns(period=_periods(records["day"], freq))
    if needs_adding_up(records, freq) if add_up is None else add_up:
        sums = [pl.col("quantity").sum()] if "quantity" in records else []
        if covariates:  # first to days, so that a day with many invoice lines counts once
            rows = rows.group_by("period", "day", *SERIES).agg(*sums, *(pl.col(name).mean() for name in covariates))
        rows = rows.group_by("period", *SERIES).agg(*sums, *map(_over_days, covariates))
        rows = rows.with_columns(pl.col(numbers).round(DECIMALS) + 0.0)  # adding zero turns -0 into 0
    return rows.select("period", *SERIES, *(pl.col(name).alias(name.removeprefix(COVARIATE)) for name in numbers))


def without_impossible_days(rows: pl.DataFrame, freq: Freq) -> pl.DataFrame:
    """More days out of stock than the period has, or fewer than none, are unknown."""
    if DAYS_OUT_OF_STOCK not in rows:
        return rows
    return rows.with_columns(pl.when(_has_possible_days(freq)).then(DAYS_OUT_OF_STOCK))


def notice_impossible_days(bad: pl.DataFrame, freq: Freq, log: Log) -> None:
    if len(bad):
        first = bad.row(0, named=True)
        log.notice(
            f"taken as unknown: {counted(len(bad), 'count')} of days out of stock that a {freq} cannot hold, such as "
            f"{amount(first[DAYS_OUT_OF_STOCK])} for {quoted(first['product'] or 'every product')} in that of "
            f"{first['period']}."
        )


def with_impossible_days(rows: pl.DataFrame, freq: Freq) -> pl.DataFrame:
    return rows.filter(~_has_possible_days(freq)) if DAYS_OUT_OF_STOCK in rows else rows.clear()


def _has_possible_days(freq: Freq) -> pl.Expr:
    length = (pl.col("period").dt.offset_by(freq.every) - pl.col("period")).dt.total_days()
    return pl.col(DAYS_OUT_OF_STOCK).is_between(0, length)


def _periods(days: pl.Series, freq: Freq) -> pl.Series:
    """Looked up in a calendar, which is faster than working out each."""
    first, last = days.to_numpy().min(), days.to_numpy().max()
    calendar = pl.select(day=pl.int_range(first, last + 1, dtype=pl.Int32)).select(period_of_day(freq)).to_series()
    return calendar.gather(days - first)


def _has_repeats(cells: pl.DataFrame) -> bool:
    return cells.hash_rows().n_unique() < len(cells)


def _over_days(name: str) -> pl.Expr:
    values = pl.col(name)
    return pl.when(values.count() > 0).then(values.sum()).alias(name) if name == OUT_OF_STOCK else values.mean()
