"""The stretches of time that a planner reviews at an origin."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import date

from dateutil.relativedelta import relativedelta

from forecasting.periods import Freq

# For weekly and daily sales a month is four weeks, so that each holds the same weekdays.
PERIODS_PER_MONTH = {Freq.MONTH: 1, Freq.WEEK: 4, Freq.DAY: 28}
MONTHS_PER_YEAR = {Freq.MONTH: 12, Freq.WEEK: 13, Freq.DAY: 13}


@dataclass(frozen=True)
class Review:
    origin: date
    freq: Freq

    @property
    def periods_per_month(self) -> int:
        return PERIODS_PER_MONTH[self.freq]

    @property
    def months_per_year(self) -> int:
        return MONTHS_PER_YEAR[self.freq]

    @property
    def month_start(self) -> date:
        """The first period of the month that ends with the origin."""
        return self.freq.shift(self.origin, 1 - self.periods_per_month)

    @property
    def quarter_end(self) -> date:
        """The next quarter holds the periods that start by this day."""
        return self.origin + relativedelta(months=3)

    def months_before(self, months: int) -> date:
        return self.origin - relativedelta(months=months)

    def written(self, first: date, last: date | None = None) -> str:
        """A period, or a span of them, as the exceptions word it."""
        ends = dict.fromkeys([first, last or first])
        return " to ".join(f"{day:%b %Y}" if self.freq is Freq.MONTH else f"{day.day} {day:%b %Y}" for day in ends)
