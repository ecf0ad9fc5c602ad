"""The dates of a table as one column of text, put together if it has them in parts."""

from __future__ import annotations

import re

import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.calendar.fiscal import YearApart
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted
from forecasting.ingest.records.quantity_cells import QuantityCells
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column
from forecasting.ingest.values.date_forms import YEAR_LABEL, is_date, meanings
from forecasting.ingest.values.times import has_times, sampled_rows, without_times
from forecasting.ingest.vocabulary.terms import FISCAL, MONTH, QUARTER, WEEK, terms

FISCAL_MARK = re.compile(r"(?i)\bfy")
DIGIT = re.compile(r"\d")
FOUR_WEEK_PERIODS = 13  # with few rows, a thirteenth only closes the books
FEWEST_WEEKS, MOST_WEEKS = 17, 53  # a ledger may have up to 16 periods


def period_column(table: Table, request: Request, log: Log) -> Column:
    """The date of each row, where dates run down."""
    index, time_zone = table.layout.roles["period"], request.options.time_zone
    cells = period_cells(table, request, kind_of_parts(table.column(index), log) if is_split(table, request) else None)
    if has_times(cells.gather(sampled_rows(len(cells))), time_zone, log):
        cells = without_times(cells, time_zone)
    column = Column.of(table.layout.names[index], cells)
    require_few_dates(column.name, len(column.texts), log)
    return column


def require_few_dates(column: str, distinct: int, log: Log) -> None:
    limits.require(log.source, distinct, limits.DATES, f"different values in the date column {quoted(column)}")


def is_split(table: Table, request: Request) -> bool:
    """Whether the column of periods lacks their years."""
    year = year_apart(table, request)
    return year is not None and not year.is_joined


def period_cells(table: Table, request: Request, kind: str | None) -> pl.Series:
    """`kind` is from `kind_of_parts`, or None where the dates are not split."""
    roles, body = table.layout.roles, table.body
    cells = body.column(roles["period"])
    if kind is None:
        return cells
    if kind:
        parts = cells.str.strip_chars()
        cells = (kind + parts).zip_with(parts.cast(pl.Float64, strict=False).is_not_null(), cells)
    year = str(request.options.year)
    years = body.column(roles["year"]) if "year" in roles else pl.repeat(year, len(body), eager=True)
    return _join(years, cells, body.column(roles["day"]) if "day" in roles else None)


def year_apart(table: Table, request: Request) -> YearApart | None:
    """None where the dates hold their own year."""
    layout, roles = table.layout, table.layout.roles
    period, header = roles.get("period"), table.header
    part = frozenset() if period is None else terms(layout.names[period])
    if "year" in roles:
        labels = list(filter(None, map(YEAR_LABEL.fullmatch, header.sample[roles["year"]].distinct)))
        is_marked = any(FISCAL_MARK.match(label[0]) for label in labels)
        is_fiscal = is_marked or bool((terms(layout.names[roles["year"]]) | part) & FISCAL)
        spans_two = any(label[2] for label in labels)
        return YearApart(is_fiscal, spans_two, _counts_periods(table), is_across=period is None, is_column=True)
    if period is None:
        return YearApart(is_across=True) if layout.months_are_bare else None
    if request.options.year and not header.mostly(period, is_date):
        return YearApart(bool(part & FISCAL), counts_periods=_counts_periods(table))
    if (part & FISCAL or header.mostly(period, FISCAL_MARK.search)) and not header.mostly(period, _names_a_day):
        return YearApart(is_fiscal=True, counts_periods=True, is_joined=True)
    return None


def _counts_periods(table: Table) -> bool:
    """Whether 1 is the year's first month, as under "Period" or "Fiscal month", rather than January."""
    if (period := table.layout.roles.get("period")) is None or not table.header.mostly(period, DIGIT.search):
        return False
    part = terms(table.layout.names[period])
    return bool(part & FISCAL or not part & MONTH)


def _names_a_day(text: str) -> bool:
    """Or a month by its name, whose year is then the calendar's."""
    return any(found.grain == "day" for found in meanings(text).values()) or bool(re.search(r"[^\W\d]{3}", text))


def kind_of_parts(parts: Column, log: Log) -> str:
    """Bare numbers are months, unless their header or their range says that they are quarters (Q) or weeks (W)."""
    found = terms(parts.name)
    if found & (MONTH | WEEK):
        return ""
    numbers = parts.texts.str.strip_chars().cast(pl.Float64, strict=False).fill_null(0).to_numpy()
    most, counts = numbers.max(initial=0), parts.counts()
    if most == FOUR_WEEK_PERIODS and counts[numbers == most].sum() * 2 > counts[numbers == 1].sum():
        raise log.refusal(
            "its years have 13 periods, which are not months. Give the date on which each starts.", column=parts.name
        )
    return "Q" if found & QUARTER else "W" if FEWEST_WEEKS <= most <= MOST_WEEKS else ""


def header_periods(table: Table, cells: QuantityCells) -> Column:
    """The date of each quantity, where periods run across."""
    if "year" not in table.layout.roles:
        return cells.headers
    years = table.body.column(table.layout.roles["year"]).gather(cells.rows)
    return Column.of("", _join(years, cells.headers.cells()))


def _join(years: pl.Series, months: pl.Series, days: pl.Series | None = None) -> pl.Series:
    """Texts such as "2024 3" or "2024 March 15". `months` may as well hold weeks."""
    parts = pl.DataFrame({"year": years, "month": months} | ({} if days is None else {"day": days}))
    parts = parts.select(pl.all().fill_null("").str.strip_chars().str.strip_suffix(".0"))
    year = pl.col("year").str.replace(f"^{YEAR_LABEL.pattern}$", "$1").str.replace("^([0-9]{2})$", "20$1")
    month = pl.col("month")
    joined = pl.concat_str(year, pl.exclude("year"), separator=" ").str.strip_chars()
    has_own_year = month.str.contains(r"[0-9]{4}|\pL{3}\W+[0-9]{2}")
    all_or_none = pl.all_horizontal(pl.all() != "") | pl.all_horizontal(pl.all() == "")
    # Half a date is made unreadable, lest "2024" pass for a year or "2024 3" for a month among days.
    text = pl.when(has_own_year).then(month).when(all_or_none).then(joined).otherwise(joined + " ?")
    return parts.select(text).to_series()
