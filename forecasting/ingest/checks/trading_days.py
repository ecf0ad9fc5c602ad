"""Whether a gap at the start or end of a wholesaler's dates is chance, or shows that the file is cut there.

`days` are always the distinct, sorted day numbers on which it sold.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import date, timedelta

import numpy as np

from forecasting.ingest.calendar.grain import grain_of
from forecasting.ingest.values.dates import to_date
from forecasting.panel import Array
from forecasting.periods import Freq

SIGNIFICANCE = 0.05  # a gap less likely than this is a cut
FEWEST_DAYS = 3  # with fewer, no gap is a cut
FEWEST_FOR_WEEKDAYS = 10  # with fewer, Monday to Friday are taken to be trading days
TRADING_SHARE = 0.25  # a trading weekday has at least this share of the busiest weekday's dates
EASTER_DAYS = 2  # Good Friday and Easter Monday, or the like, may end or begin a month
DECEMBER_HOLIDAYS = (24, 25, 26, 31)
EPOCH_WEEKDAY = 3  # day 0 is a Thursday
RECENT_DAYS = 400


@dataclass(frozen=True)
class Gap:
    trading_days: int  # on which nothing was sold
    is_cut: bool


def gap_at_start(days: Array, freq: Freq) -> Gap:
    """From the start of the first period to the first sale."""
    first = to_date(days[0])
    return _gap(days, freq.floor(first), first, freq)


def gap_at_end(days: Array, freq: Freq) -> Gap:
    """From the last sale to the end of its period."""
    last = to_date(days[-1])
    gap = _gap(days, last + timedelta(1), freq.shift(freq.floor(last), 1), freq)
    return replace(gap, is_cut=gap.is_cut or _stops_sooner_than_usual(days, freq))


def _gap(days: Array, start: date, stop: date, freq: Freq) -> Gap:
    """If a sale falls on a share p of the trading days, n of them pass without one with probability (1 - p)^n."""
    weekly = grain_of(days) == "week"
    trades_on = _trading_weekdays(days, weekly)
    dates = days.astype("datetime64[D]")
    days_traded = np.is_busday(dates, weekmask=trades_on).sum()
    days_open = np.busday_count(dates[0], dates[-1] + 1, weekmask=trades_on)
    share = min(1, days_traded / max(1, days_open))
    closes_some_days = not weekly and not trades_on.all()
    keeps_holidays = closes_some_days or share < 1
    holidays = [date(start.year, 12, day) for day in DECEMBER_HOLIDAYS] if keeps_holidays else []
    missed = int(np.busday_count(start, stop, weekmask=trades_on, holidays=holidays))
    excused = EASTER_DAYS if freq is Freq.MONTH and closes_some_days else 0
    is_cut = len(days) >= FEWEST_DAYS and missed > excused and (1 - share) ** missed < SIGNIFICANCE
    return Gap(missed, bool(is_cut))


def _trading_weekdays(days: Array, weekly: bool) -> Array:
    """Seven truth values, from Monday."""
    dates_on = np.bincount((days + EPOCH_WEEKDAY) % 7, minlength=7)
    if weekly or len(days) >= FEWEST_FOR_WEEKDAYS:
        return dates_on >= TRADING_SHARE * dates_on.max()
    monday_to_friday = np.arange(7) < 5
    return monday_to_friday | (dates_on > 0)


def _stops_sooner_than_usual(days: Array, freq: Freq) -> bool:
    """For sparse dates: the last lies in its period's first third, and a quarter sooner than in any period before."""
    last_sale = {freq.floor(day): day for day in map(to_date, days[-RECENT_DAYS:])}  # of each period
    *earlier, latest = [(day - period).days for period, day in last_sale.items()]
    period = max(last_sale)
    length = (freq.shift(period, 1) - period).days
    return len(earlier) >= 2 and latest < length / 3 and min(earlier) > latest + length / 4
