"""Months, weeks and days. A period is named by its first day; weeks start on Monday."""

from __future__ import annotations

from datetime import date, timedelta
from enum import StrEnum

LONGEST_SILENCE = 6  # months without a report; after more, a wholesaler is taken to have left


class Freq(StrEnum):
    MONTH = "month"
    WEEK = "week"
    DAY = "day"

    @property
    def season(self) -> int:
        """Periods in the main seasonal cycle."""
        return {"month": 12, "week": 52, "day": 7}[self]

    @property
    def per_year(self) -> int:
        return {"month": 12, "week": 52, "day": 365}[self]

    @property
    def default_horizon(self) -> int:
        return {"month": 12, "week": 26, "day": 56}[self]

    @property
    def longest_horizon(self) -> int:
        return {"month": 60, "week": 260, "day": 731}[self]

    @property
    def every(self) -> str:
        """One period as a polars duration."""
        return {"month": "1mo", "week": "1w", "day": "1d"}[self]

    def periods_in(self, months: int) -> int:
        """Rounded up."""
        return -(-months * self.per_year // 12)

    def floor(self, day: date) -> date:
        """The period that holds `day`."""
        if self is Freq.MONTH:
            return day.replace(day=1)
        return day - timedelta(day.weekday()) if self is Freq.WEEK else day

    def shift(self, period: date, steps: int) -> date:
        if self is Freq.MONTH:
            year, month = divmod(period.year * 12 + period.month - 1 + steps, 12)
            return date(year, month + 1, 1)
        return period + timedelta(steps * (7 if self is Freq.WEEK else 1))

    def steps(self, start: date, end: date) -> int:
        """How many periods `end` lies after `start`."""
        if self is Freq.MONTH:
            return (end.year - start.year) * 12 + end.month - start.month
        return (end - start).days // (7 if self is Freq.WEEK else 1)
