"""Dates whose year is a fiscal one, and so not that of the calendar for some of its months."""

from __future__ import annotations

from calendar import month_name
from dataclasses import dataclass, replace
from datetime import date

import numpy as np

from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.question import Answer, OpenQuestion
from forecasting.ingest.messages.wording import setting
from forecasting.ingest.values.dates import Dates
from forecasting.panel import Array
from forecasting.settings.reading import ReadingSettings

USUAL_STARTS = (4, 7, 10)  # April, July, October
ROWS_SEARCHED, MONTHS_SEARCHED = 500_000, 36  # for the order of the months
FEWEST_IN_ORDER = 6  # months down the rows; fewer may be so by chance


@dataclass(frozen=True)
class YearApart:
    """What is known of a year that stands apart from its months, weeks or quarters."""

    is_fiscal: bool = False  # by its header, or as in "FY23"
    spans_two: bool = False  # as in "2023/24"; the dates have the first of them
    counts_periods: bool = False  # period 1 is the year's first month, whichever that is
    is_across: bool = False  # the months are headers, so their order is the year's
    is_column: bool = False  # rather than a title, which may as well date the report
    is_joined: bool = False  # it is written with them all the same, as in "FY23 Q1"


def to_calendar_dates(dates: Dates, year: YearApart | None, options: ReadingSettings, log: Log) -> Dates:
    """`dates` were read as if every year began in January. `year` is None where they hold their own."""
    if year is None and dates.grain not in ("quarter", "year", "fiscal year"):
        return dates
    year = year or YearApart(spans_two=dates.grain == "fiscal year")
    start = options.fiscal_year_start or _find_start(dates, year, log)
    if start == 1:
        return dates
    years_back = options.fiscal_year_named == "end" and not year.spans_two
    log.decide("Year", f"from {month_name[start]}", "as set" if options.fiscal_year_start else "the months' order")
    log.remember("year's first month", f"{month_name[start]}{' of the year before' * years_back}")
    days = dates.values.astype("datetime64[D]")
    months = (days + 3 if dates.grain == "week" else days).astype("datetime64[M]")  # a week's year is its Thursday's
    if dates.grain == "week":
        years = months.astype("datetime64[Y]").astype("datetime64[M]")
        moved = _as_days(years + start - 1 - 12 * years_back) - _as_days(years)
        return replace(dates, values=(dates.values + 7 * np.round(moved / 7)).astype(np.int32))
    is_counted = year.counts_periods or dates.grain not in ("day", "month")
    steps = start - 1 if is_counted else 12 * (months.astype(int) % 12 + 1 < start)
    moved = _as_days(months + steps - 12 * years_back) - _as_days(months)
    return replace(dates, values=(dates.values + moved).astype(np.int32))


def _find_start(dates: Dates, year: YearApart, log: Log) -> int:
    if dates.grain == "fiscal year":  # asked for together with how to spread it
        return 1
    months = _months_in_order(dates)
    shown = _start_in_order(months, year.is_across) if dates.grain == "month" and not year.counts_periods else None
    if shown and year.spans_two:
        return shown
    if shown and year.is_across and year.is_column and not year.is_fiscal and len(months) >= 12:
        log.notice(
            f"the months run past December, so each year is taken to start in {month_name[shown]} of the year "
            f"named. If it ends in that year, pass {setting('fiscal_year_named', 'end')}."
        )
        return shown
    if shown or year.is_fiscal or year.spans_two:
        raise _ask_for_start(shown, year, 1970 + int(months[0] if len(months) else 0) // 12, log)
    return 1


def _months_in_order(dates: Dates) -> Array:
    """Months since 1970, each where a row first has it."""
    column = dates.column
    indices, first_rows = np.unique(column.indices[:ROWS_SEARCHED], return_index=True)
    indices = indices[np.argsort(first_rows)]
    sound = indices[dates.problems.is_null().to_numpy()[indices]]
    months = dates.values[sound].astype("datetime64[D]").astype("datetime64[M]").astype(int)
    return np.array(list(dict.fromkeys(months.tolist()))[:MONTHS_SEARCHED], int)


def _start_in_order(months: Array, is_across: bool) -> int | None:
    """In a fiscal year, January follows the December of the same year. Other rows may be so by chance."""
    steps = np.diff(months)
    wraps = (steps == -11) & (months[:-1] % 12 == 11)
    next_years = steps == 13
    is_orderly = (wraps | next_years | (steps == 1)).all() and len(months) >= FEWEST_IN_ORDER
    if not wraps.any() or not (is_across or is_orderly):
        return None
    return int(months[1:][next_years][0] if next_years.any() else months[0]) % 12 + 1


def _ask_for_start(shown: int | None, year: YearApart, example: int, log: Log) -> OpenQuestion:
    answers = []
    for start in [shown] if shown else USUAL_STARTS:
        label = f"{example} starts in {date(example, start, 1):%B}"
        answers.append(Answer(f"{label} {example}", {"fiscal_year_start": start}))
        if not year.spans_two:
            answers.append(Answer(f"{label} {example - 1}", {"fiscal_year_start": start, "fiscal_year_named": "end"}))
    if not year.spans_two:
        answers.append(Answer("it is the calendar year", {"fiscal_year_start": 1}))
    cause = "the months run past December within one year" if shown else "its years are fiscal years"
    return log.question(f"{cause}. In which month, from 1 to 12, does the year start?", answers)


def _as_days(months: Array) -> Array:
    return months.astype("datetime64[D]").astype(int)
