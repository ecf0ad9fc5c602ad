"""Sales months: which periods they hold, which one is due, and who has not reported."""

from __future__ import annotations

from datetime import UTC, date, datetime, timedelta

import polars as pl

from forecasting.errors import InputError
from forecasting.periods import LONGEST_SILENCE, Freq
from forecasting.settings import Settings

DAY = timedelta(1)
REFERENCE_PERIODS = 3  # before a period, whose fullest says how many wholesalers to expect


def today() -> date:
    return datetime.now(UTC).date()


def between(first: date, last: date) -> list[date]:
    """The months from `first` to `last`, both included."""
    if first > last:
        raise InputError(f"The range runs backwards, from {first:%Y-%m} to {last:%Y-%m}. Swap the two months.")
    return [Freq.MONTH.shift(first, step) for step in range(Freq.MONTH.steps(first, last) + 1)]


def month_of(period: date, freq: Freq) -> date:
    """A week belongs to the month in which it ends."""
    return Freq.MONTH.floor(freq.shift(period, 1) - DAY)


def periods_of(month: date, freq: Freq) -> tuple[date, date]:
    """The first and last period that end in `month`."""
    return freq.floor(month), freq.shift(freq.floor(Freq.MONTH.shift(month, 1)), -1)


def last_day_for(month: date, settings: Settings) -> date:
    """The last day on which a delivery is in time for `month`."""
    return (settings.schedule.deadline(month) - timedelta(seconds=1)).date()


def due_origin(reports: pl.DataFrame, freq: Freq) -> date | None:
    """The last complete period: it has ended, and at least half as many wholesalers as usual have reported it."""
    ended = reports.filter(pl.col("period") < freq.floor(today()))
    counts = ended.group_by("period").len("wholesalers").sort("period")
    usual = pl.col("wholesalers").shift(1, fill_value=0).rolling_max(REFERENCE_PERIODS, min_samples=1)
    origin: date | None = counts.filter(2 * pl.col("wholesalers") >= usual).select(pl.col("period").max()).item()
    return origin


def missing_wholesalers(reports: pl.DataFrame, origin: date) -> list[str]:
    """Those that have lately reported, but not the origin."""
    last = reports.drop_nulls("wholesaler").group_by("wholesaler").agg(pl.col("period").max())
    absent = last.filter(pl.col("period").is_between(Freq.MONTH.shift(origin, -LONGEST_SILENCE), origin, closed="left"))
    return absent["wholesaler"].sort().to_list()
