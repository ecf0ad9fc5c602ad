"""The grain of a table: whether each of its dates stands for a day, a week, a month, a quarter or a year."""

from __future__ import annotations

import numpy as np

from forecasting.panel import Array
from forecasting.periods import Freq

FINE_TO_COARSE = ["day", "week", "month", "quarter", "year", "fiscal year"]
FEWEST_FOR_PATTERN = 3  # dates
MONTH_END_DAYS = 4  # a month's last working day lies within its last four, and its first within the first four


def grain_of(days: Array, written: str = "day") -> str:
    """`days` are distinct, sorted day numbers. `written` is the grain that their form names."""
    if written != "day" or not len(days):
        return written
    if _stand_for_months(days.astype("datetime64[D]")):
        return "month"
    same_weekday = not (np.diff(days) % 7).any()
    return "week" if len(days) >= FEWEST_FOR_PATTERN and same_weekday else "day"


def is_one_day(days: Array, written: str, freq: Freq) -> bool:
    """One day's delivery, which is no month's total though it be the first or last of its month."""
    return len(days) == 1 and written == "day" and freq is not Freq.MONTH


def is_coarser(grain: str, other: str) -> bool:
    return FINE_TO_COARSE.index(grain) > FINE_TO_COARSE.index(other)


def _stand_for_months(dates: Array) -> bool:
    """Whether they are all first or last days of months, the same day of each, or a working day at one end of each."""
    months = _months(dates)
    first_or_last = ((dates == months) | (_months(dates + 1) != months)).all()
    two_successive_days = len(dates) == 2 and dates[0] + 1 == dates[1]
    if first_or_last and not two_successive_days:
        return True
    same_day = len(np.unique(dates - months)) == 1
    one_a_month = len(np.unique(months)) == len(dates)
    near_an_end = any((_months(dates + step) != months).all() for step in (MONTH_END_DAYS, -MONTH_END_DAYS))
    return len(dates) >= FEWEST_FOR_PATTERN and bool(same_day or (one_a_month and near_an_end))


def _months(dates: Array) -> Array:
    return dates.astype("datetime64[M]")
