"""A table of any shape as a list of figures, each with its date, wholesaler and product."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.ingest.formats.grid import Array, Column, Parsed
from forecasting.ingest.layout.blocks import Table
from forecasting.ingest.layout.header import PERIODS_ACROSS, PRODUCTS_ACROSS, Request
from forecasting.ingest.notes import Notes, counted, listed
from forecasting.ingest.values.date_forms import is_date
from forecasting.ingest.values.dates import Dates, date_column, mark_future, mark_strays, parse_dates
from forecasting.ingest.values.figures import is_absent, parse_figures
from forecasting.ingest.values.names import parse_names
from forecasting.ingest.vocabulary import may_be_total, rank
from forecasting.periods import Freq


@dataclass(frozen=True)
class Cells:
    """One entry for each figure, row by row."""

    rows: Array  # its row in the table's body
    headers: Column  # the header above it
    dates: Dates
    wholesalers: Parsed
    products: Parsed
    quantities: Parsed

    @property
    def parts(self) -> tuple[Parsed, ...]:
        return self.dates, self.wholesalers, self.products, self.quantities

    def take(self, keep: Array) -> Cells:
        if keep.all():
            return self
        parts = (replace(part, column=part.column.take(keep)) for part in self.parts[1:])
        dates = replace(self.dates, column=self.dates.column.take(keep))
        return Cells(self.rows[keep], self.headers.take(keep), dates, *parts)


def wholesaler_column(table: Table, default: str | None, notes: Notes) -> Parsed:
    """For each row of the body. An empty cell is a fault only if others are filled and nobody is named as sender."""
    index = table.layout.roles.get("wholesaler")
    if index is None:
        column = Column.constant("", "", len(table.body))
    else:
        column = Column.of(table.layout.names[index], table.body.column(index))
    parsed = parse_names(column, "wholesaler", notes)
    empty = parsed.values == ""
    if default or all(not name or may_be_total(name) for name in parsed.values):
        problems = parsed.problems.set(pl.Series(empty), None)
        return Parsed(column, np.where(empty, default or "", parsed.values), problems)
    return parsed


def read_cells(table: Table, wholesalers: Parsed, request: Request, notes: Notes) -> Cells:
    layout, body, options = table.layout, table.body, request.options
    names, roles = layout.names, layout.roles
    if layout.across:
        rows, headers, quantities = _unpivot(table, notes)
        wholesalers = replace(wholesalers, column=wholesalers.column.take(rows))
    else:
        rows = np.arange(len(body), dtype=np.uint32)
        quantities = Column.of(names[roles["quantity"]], body.column(roles["quantity"]))
        headers = Column.constant("", quantities.name, len(body))

    def per_figure(column: Column) -> Column:
        return column.take(rows) if layout.across else column

    if layout.shape == PRODUCTS_ACROSS:
        products = headers
    else:
        products = per_figure(Column.of(names[roles["product"]], body.column(roles["product"])))
    if layout.shape == PERIODS_ACROSS:
        periods = headers
        if "year" in roles:
            periods = Column.of(
                "", _with_year(headers.texts.gather(headers.codes), body.column(roles["year"]).gather(rows))
            )
    elif layout.period:
        periods = Column.constant("", layout.period, len(rows))
    else:
        periods = per_figure(period_column(table, request, notes))

    counts = periods.counts(~quantities.blank())
    weeks = "period" in roles and rank(names[roles["period"]], "week") is not None
    dates = parse_dates(periods, counts, options, notes, weeks=weeks, monthly=request.freq is Freq.MONTH)
    figures = parse_figures(quantities, options.decimal, body.delimiter, notes)
    dates = mark_strays(dates, counts)
    if request.received:
        dates = mark_future(dates, counts, request.freq.shift(request.freq.floor(request.received), 1))
    return Cells(rows, headers, dates, wholesalers, parse_names(products, "product", notes), figures)


def period_column(table: Table, request: Request, notes: Notes) -> Column:
    """The dates of a table, put together if it has them in parts."""
    roles, body = table.layout.roles, table.body
    cells = body.column(roles["period"])
    if "year" in roles or (request.options.year and not table.header.mostly(roles["period"], is_date)):
        years = (
            body.column(roles["year"])
            if "year" in roles
            else pl.Series([str(request.options.year)] * len(body), dtype=pl.String)
        )
        cells = _with_year(cells, years, body.column(roles["day"]) if "day" in roles else None)
    return date_column(table.layout.names[roles["period"]], cells, request.options.time_zone, notes)


def _with_year(months: pl.Series, years: pl.Series, days: pl.Series | None = None) -> pl.Series:
    parts = pl.DataFrame({"year": years, "month": months} | ({} if days is None else {"day": days}))
    parts = parts.select(pl.all().fill_null("").str.strip_chars().str.strip_suffix(".0"))
    year, month = pl.col("year").str.replace("^([0-9]{2})$", "20$1"), pl.col("month")
    joined = pl.concat_str(year, pl.exclude("year"), separator=" ").str.strip_chars()
    dated = month.str.contains(r"[0-9]{4}|\pL{3}\W+[0-9]{2}")  # it has a year of its own
    # Half a date is marked, lest "2024" pass for a year or "2024 3" for a month among days.
    whole = pl.all_horizontal(pl.all() != "") | pl.all_horizontal(pl.all() == "")
    return parts.select(pl.when(dated).then(month).when(whole).then(joined).otherwise(joined + " ?")).to_series()


def _unpivot(table: Table, notes: Notes) -> tuple[Array, Column, Column]:
    """The figures of a table with periods or products across. An empty cell is no figure."""
    across, height = table.layout.across, len(table.body)
    stacked = Column.of("", pl.concat([table.body.column(index).alias("") for index in across]))
    codes = stacked.codes.reshape(len(across), height).T
    absent = is_absent(stacked.texts)
    if marked := int(stacked.counts()[absent & (stacked.texts.str.strip_chars() != "").to_numpy()].sum()):
        notes.notice(f"read as empty: {counted(marked, 'cell')} marked as not available.")
    present = ~absent[codes]
    if table.layout.shape == PERIODS_ACROSS and "year" not in table.layout.roles:
        # A year's template has dashes under the months still to come.
        dashes = stacked.texts.str.contains(r"^\s*[-–—]+\s*$").to_numpy()[codes]
        unfilled = present.any(axis=0) & (dashes | ~present).all(axis=0)
        if unfilled.any() and not unfilled.all():
            shown = listed(label for label, empty in zip(across.values(), unfilled, strict=True) if empty)
            notes.notice(f"taken as not reported, since they hold only dashes: the columns {shown}.")
            present &= ~unfilled
    rows, columns = np.nonzero(present)
    headers = Column("", pl.Series(list(across.values()), dtype=pl.String), columns)
    return rows.astype(np.uint32), headers, replace(stacked, codes=codes[present])
