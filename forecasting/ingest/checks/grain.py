"""The grain of a table: whether each of its dates stands for a day, a week, a month, a quarter or a year."""

from __future__ import annotations

import numpy as np

from forecasting.ingest.messages.log import Log
from forecasting.panel import Array
from forecasting.periods import Freq

FINE_TO_COARSE = ["day", "week", "month", "quarter", "year"]
GRAIN_OF_MONTHS_APART = {3: "quarter", 12: "year"}
FEWEST_FOR_PATTERN = 3  # dates
FEWEST_FOR_QUARTERS = 4  # or for years
MONTH_END_DAYS = 4  # a month's last working day lies within its last four


def grain_of(days: Array, written: str = "day") -> str:
    """`days` are distinct, sorted day numbers. `written` is the grain that their form names."""
    if written not in ("day", "month") or not len(days):
        return written
    dates = days.astype("datetime64[D]")
    if written == "month" or _stand_for_months(dates):
        months_apart = set(np.diff(_months(dates)).astype(int).tolist())
        is_regular = len(days) >= FEWEST_FOR_QUARTERS and len(months_apart) == 1
        return GRAIN_OF_MONTHS_APART.get(months_apart.pop(), "month") if is_regular else "month"
    same_weekday = not (np.diff(days) % 7).any()
    return "week" if len(days) >= FEWEST_FOR_PATTERN and same_weekday else "day"


def require_fine_enough(days: Array, written: str, freq: Freq, log: Log) -> str:
    """The grain of a table, which must not be coarser than the periods asked for."""
    grain = grain_of(days, written)
    if grain == "month" and written == "day" and len(days) == 1 and freq is not Freq.MONTH:
        return "day"  # one day's delivery, which happens to be the first or last of its month
    if FINE_TO_COARSE.index(grain) > FINE_TO_COARSE.index(freq):
        remedy = f"Pass --freq {grain}, or ask" if grain in tuple(Freq) else "Ask"
        raise log.refusal(
            f"it holds one figure a {grain}, which cannot be split into {freq}s. {remedy} for sales by {freq}."
        )
    if grain == "week" and freq is Freq.MONTH:
        log.notice(
            "the figures are weekly; each week counts toward the month of its date. --freq week keeps the weeks."
        )
    if grain != freq:
        log.decide("Summed", f"to {freq}s", f"its dates are {grain}s")
    return grain


def _stand_for_months(dates: Array) -> bool:
    """Whether they are all first or last days of months, the same day of each, or the last working day of each."""
    months = _months(dates)
    first_or_last = ((dates == months) | (_months(dates + 1) != months)).all()
    two_successive_days = len(dates) == 2 and dates[0] + 1 == dates[1]
    if first_or_last and not two_successive_days:
        return True
    same_day = len(np.unique(dates - months)) == 1
    one_a_month = len(np.unique(months)) == len(dates)
    near_month_end = (_months(dates + MONTH_END_DAYS) != months).all()
    return len(dates) >= FEWEST_FOR_PATTERN and bool(same_day or (one_a_month and near_month_end))


def _months(dates: Array) -> Array:
    return dates.astype("datetime64[M]")
