"""The dates of a table as one column of text, put together if it has them in parts."""

from __future__ import annotations

import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.messages.wording import quoted
from forecasting.ingest.records.quantity_cells import QuantityCells
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column
from forecasting.ingest.values.date_forms import is_date
from forecasting.ingest.values.times import without_times


def period_column(table: Table, request: Request, log: Log) -> Column:
    """The date of each row, where dates run down."""
    roles, body, options = table.layout.roles, table.body, request.options
    name, cells = table.layout.names[roles["period"]], body.column(roles["period"])
    days = body.column(roles["day"]) if "day" in roles else None
    if "year" in roles:
        cells = _join(body.column(roles["year"]), cells, days)
    elif options.year and not table.header.mostly(roles["period"], is_date):
        cells = _join(pl.Series([str(options.year)] * len(body), dtype=pl.String), cells, days)
    column = Column.of(name, without_times(cells, options.time_zone, log))
    limits.require(log.source, len(column.texts), limits.DATES, f"different values in the date column {quoted(name)}")
    return column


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
    year, month = pl.col("year").str.replace("^([0-9]{2})$", "20$1"), pl.col("month")
    joined = pl.concat_str(year, pl.exclude("year"), separator=" ").str.strip_chars()
    has_own_year = month.str.contains(r"[0-9]{4}|\pL{3}\W+[0-9]{2}")
    all_or_none = pl.all_horizontal(pl.all() != "") | pl.all_horizontal(pl.all() == "")
    # Half a date is made unreadable, lest "2024" pass for a year or "2024 3" for a month among days.
    text = pl.when(has_own_year).then(month).when(all_or_none).then(joined).otherwise(joined + " ?")
    return parts.select(text).to_series()
