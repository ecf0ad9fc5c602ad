"""The span of a delivery's periods."""

from __future__ import annotations

from datetime import date

from forecasting.ingest import limits
from forecasting.ingest.delivery.rows import Rows
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import counted
from forecasting.periods import Freq

LONG_GAP_DAYS = 100  # more than a quarter


def check_span(rows: Rows, freq: Freq, log: Log) -> None:
    """Refuse a calendar past the limits, and point out a few last rows long after the rest."""
    by_period = rows.period_counts().sort("period")
    periods: list[date] = by_period["period"].to_list()
    counts: list[int] = by_period["count"].to_list()
    first, last = periods[0], periods[-1]
    if last.year - first.year > limits.SPAN_YEARS:
        raise log.refusal(
            f"the dates run from {first} to {last}; the limit is {limits.SPAN_YEARS} years. Check their years."
        )
    length = freq.steps(first, last) + 1
    if len(rows) * length > limits.CELLS:  # only then is it worth counting the series
        series = rows.series_count()
        limits.require(log.source, series * length, limits.CELLS, f"cells ({series:,} series over {length:,} {freq}s)")
    if len(periods) > 1 and (last - periods[-2]).days > LONG_GAP_DAYS and counts[-1] <= counts[-2] / 2:
        log.notice(f"{counted(counts[-1], 'row')} dated {last}, long after all others ({periods[-2]}). Check the year.")
