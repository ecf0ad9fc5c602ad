"""Fits the figures of a file's own calendar to our periods, by the days that they share."""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.ingest.calendar.grain import FEWEST_FOR_PATTERN
from forecasting.ingest.calendar.spacing import Calendar
from forecasting.ingest.records.aggregation import DECIMALS, OUT_OF_STOCK, period_of_day
from forecasting.ingest.values.dates import day_number, to_date
from forecasting.periods import Freq

EXCUSED_DAYS = 2  # a first period may lack so many, as when a year's weeks begin on 2 January


def spread(records: pl.DataFrame, calendar: Calendar, freq: Freq, how: str) -> pl.DataFrame:
    """A record for each period that its span reaches. `how` is "days", or "none" to leave all of it at its date."""
    pieces = _pieces(calendar, freq)
    share = pl.col("days") / pl.col("days").sum().over("dated")
    if how == "none":
        share = pl.col("dated").is_between(pl.col("day"), pl.col("day") + pl.col("days"), "left").cast(pl.Float64)
        if calendar.longest <= shortest(freq):  # no period is without a figure, so none needs a zero
            return records
    summed = [name for name in ("quantity", OUT_OF_STOCK) if name in records]
    shares = pieces.select("dated", "day", share=share)
    shares = shares.filter((pl.col("share") > 0) | pl.col("day").is_between(*covered(calendar, freq), "left"))
    joined = records.rename({"day": "dated"}).join(shares, on="dated", maintain_order="left_right")
    return joined.with_columns((pl.col(summed) * pl.col("share")).round(DECIMALS), finer=False).select(records.columns)


def to_main_weeks(records: pl.DataFrame, calendar: Calendar) -> pl.DataFrame:
    """Each week goes whole to the week from Monday that holds most of it, which is that of its middle day."""
    middles = (calendar.starts + 3).astype(np.int32)
    return records.with_columns(pl.col("day").replace_strict(calendar.days, middles), finer=False)


def covered(calendar: Calendar, freq: Freq) -> tuple[int, int]:
    """The day numbers on which the periods that the calendar covers whole start and stop."""
    first = freq.floor(to_date(calendar.starts.min()))
    if calendar.starts.min() - day_number(first) > (EXCUSED_DAYS if freq is Freq.MONTH else 0):
        first = freq.shift(first, 1)
    return day_number(first), day_number(freq.floor(to_date(calendar.stops.max())))


def early_stops(records: pl.DataFrame, calendar: Calendar, freq: Freq) -> dict[int, int]:
    """Where the whole periods stop of each wholesaler that has every date until it ends early.

    One with gaps may just sell seldom.
    """
    place = pl.col("day").replace_strict(calendar.days, np.arange(len(calendar.days)))
    dated = records.select("wholesaler", "day").unique().group_by("wholesaler")
    spans = dated.agg(last=place.max(), is_unbroken=place.max() - place.min() + 1 == pl.len(), dates=pl.len())
    ended = spans.filter("is_unbroken", pl.col("dates") >= FEWEST_FOR_PATTERN, pl.col("last") < len(calendar.days) - 1)
    lasts = ended.select("wholesaler", "last").rows()
    return {wholesaler: day_number(freq.floor(to_date(calendar.stops[last]))) for wholesaler, last in lasts}


def shortest(freq: Freq) -> int:
    """The longest span, in days, that is no coarser than a period. Four weeks are as coarse as February."""
    return {Freq.DAY: 1, Freq.WEEK: 7, Freq.MONTH: 27}[freq]


def _pieces(calendar: Calendar, freq: Freq) -> pl.DataFrame:
    """For each date and period: the first day that they share, and how many days."""
    spans = pl.DataFrame({"dated": calendar.days, "start": calendar.starts, "stop": calendar.stops}).cast(pl.Int32)
    days = spans.select("dated", day=pl.int_ranges("start", "stop", dtype=pl.Int32)).explode("day")
    pieces = days.group_by("dated", period=period_of_day(freq), maintain_order=True)
    return pieces.agg(pl.col("day").min(), days=pl.len().cast(pl.Int32))
