"""Parses a table's cells into records. Totals, footnotes and bad rows are still among them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import polars as pl

from forecasting.ingest.calendar.fiscal import to_calendar_dates
from forecasting.ingest.layout.table import Shape, Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.records.period_column import header_periods, period_column, year_apart
from forecasting.ingest.records.quantity_cells import QuantityCells, quantity_cells
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column, Parsed
from forecasting.ingest.values.dates import DateHints, Dates, parse_dates
from forecasting.ingest.values.mistyped_dates import mark_future, mark_outliers
from forecasting.ingest.values.names import parse_names
from forecasting.ingest.values.numbers import parse_numbers, without_unit
from forecasting.ingest.vocabulary.terms import WEEK, terms
from forecasting.ingest.vocabulary.total_labels import may_be_total
from forecasting.panel import Array
from forecasting.periods import Freq


@dataclass(frozen=True)
class Records:
    """Each field has one item for each quantity of a table, row by row."""

    rows: Array  # its row in the table's body
    headers: Column  # the header above it
    dates: Dates
    wholesalers: Parsed
    products: Parsed
    quantities: Parsed

    @property
    def keys(self) -> tuple[Parsed, ...]:
        return self.dates, self.wholesalers, self.products

    @property
    def fields(self) -> tuple[Parsed, ...]:
        return *self.keys, self.quantities

    def where(self, keep: Array) -> Records:
        if keep.all():
            return self
        return Records(
            rows=self.rows[keep],
            headers=self.headers.take(keep),
            dates=self.dates.take(keep),
            wholesalers=self.wholesalers.take(keep),
            products=self.products.take(keep),
            quantities=self.quantities.take(keep),
        )


def wholesaler_column(table: Table) -> Column:
    index = table.layout.roles.get("wholesaler")
    return Column.constant("", "", len(table.body)) if index is None else table.column(index)


def parse_wholesalers(column: Column, sender: str | None, log: Log) -> Parsed:
    """An empty cell is a fault only if others are filled and there is no sender."""
    parsed = parse_names(column, "wholesaler", log)
    if not sender and any(name and not may_be_total(name) for name in parsed.values):
        return parsed
    empty = parsed.values == ""
    return Parsed(column, np.where(empty, sender or "", parsed.values), parsed.problems.set(pl.Series(empty), None))


def parse_records(table: Table, wholesalers: Parsed, request: Request, log: Log) -> Records:
    """The wholesalers come parsed, one for each row, because they decide which settings `request` holds."""
    cells = quantity_cells(table, log)
    periods = _periods(table, cells, request, log)
    dates = parse_periods(periods, periods.counts(among=~cells.quantities.blank()), table, request, log)
    quantities = parse_quantities(cells.quantities, table, request, log)
    products = parse_names(_products(table, cells), "product", log)
    if table.layout.across:
        wholesalers = wholesalers.take(cells.rows)
    return Records(cells.rows, cells.headers, dates, wholesalers, products, quantities)


def parse_periods(periods: Column, sales_counts: Array, table: Table, request: Request, log: Log) -> Dates:
    """`sales_counts` says how many rows with a quantity hold each text."""
    layout = table.layout
    weeks = "period" in layout.roles and not WEEK.isdisjoint(terms(layout.names[layout.roles["period"]]))
    hints = DateHints(request.options.date_order, weeks=weeks, monthly=request.freq is Freq.MONTH)
    dates = to_calendar_dates(
        parse_dates(periods, sales_counts, hints, log), year_apart(table, request), request.options, log
    )
    dates = mark_outliers(dates, sales_counts)
    if request.received:
        next_period = request.freq.shift(request.freq.floor(request.received), 1)
        dates = mark_future(dates, sales_counts, next_period)
    return dates


def parse_quantities(column: Column, table: Table, request: Request, log: Log) -> Parsed:
    return parse_numbers(without_unit(column, log), request.options.decimal, table.body.delimiter, log)


def _periods(table: Table, cells: QuantityCells, request: Request, log: Log) -> Column:
    if table.layout.shape is Shape.PERIODS_ACROSS:
        return header_periods(table, cells)
    if table.layout.period:
        return Column.constant("", table.layout.period, len(cells.rows))
    periods = period_column(table, request, log)
    return periods.take(cells.rows) if table.layout.across else periods


def _products(table: Table, cells: QuantityCells) -> Column:
    if table.layout.shape is Shape.PRODUCTS_ACROSS:
        return cells.headers
    if table.layout.product:
        return Column.constant("", table.layout.product, len(cells.rows))
    products = table.column(table.layout.roles["product"])
    return products.take(cells.rows) if table.layout.across else products
