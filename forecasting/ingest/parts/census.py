"""Counts the texts of a large table's columns, and reads each distinct one once."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np
import polars as pl

from forecasting.ingest import limits
from forecasting.ingest.calendar.fiscal import ROWS_SEARCHED
from forecasting.ingest.layout.table import Table
from forecasting.ingest.messages.log import Log
from forecasting.ingest.parts.layout import LargeTable
from forecasting.ingest.parts.tally import NumberTally, Tally
from forecasting.ingest.records.parse import Records, parse_periods, parse_quantities
from forecasting.ingest.records.period_column import is_split, kind_of_parts, period_cells, require_few_dates
from forecasting.ingest.request import Request
from forecasting.ingest.values.column import Column, Parsed
from forecasting.ingest.values.dates import Dates
from forecasting.ingest.values.names import parse_names
from forecasting.ingest.values.times import has_times, sampled_rows, without_times

P = TypeVar("P", bound=Parsed)
DATE_ROLES = ("period", "year", "day")


@dataclass(frozen=True)
class PeriodCells:
    """Puts the dates of each chunk together, in one way for all."""

    request: Request
    kind: str | None  # see `period_cells`
    are_timed: bool

    def of(self, table: Table) -> pl.Series:
        cells = period_cells(table, self.request, self.kind)
        return without_times(cells, self.request.options.time_zone) if self.are_timed else cells


@dataclass(frozen=True)
class Census:
    """What the texts of the whole table mean."""

    request: Request
    periods: PeriodCells
    dates: tuple[Tally, Dates]
    wholesalers: tuple[Tally, Parsed]
    products: tuple[Tally, Parsed]
    quantities: NumberTally

    def records(self, table: Table) -> Records:
        """Of any rows of the table. Their dates and names index the texts of the whole."""
        rows, quantities = len(table.body), self.quantities.beside(cells_of(table, "quantity"))
        return Records(
            rows=np.arange(rows, dtype=np.uint32),
            headers=Column.constant("", quantities.name, rows),
            dates=_for_cells(*self.dates, self.periods.of(table)),
            wholesalers=_for_cells(*self.wholesalers, cells_of(table, "wholesaler")),
            products=_for_cells(*self.products, cells_of(table, "product")),
            quantities=parse_quantities(quantities, table, self.request, Log("")),
        )


def count_wholesalers(table: LargeTable, log: Log) -> Tally:
    """They come first, because they decide which settings apply."""
    tally = Tally(_name(table, "wholesaler"))
    for _, chunk in table.only("wholesaler").chunks():
        tally.add(cells_of(chunk, "wholesaler"))
        limits.require(log.source, len(tally), limits.NAMES, "different wholesalers")
    return tally


def take_census(table: LargeTable, wholesalers: tuple[Tally, Parsed], request: Request, log: Log) -> Census:
    periods = _period_cells(table.only(*DATE_ROLES), request, log)
    dates, products = Tally(_name(table, "period")), Tally(_name(table, "product"))
    quantities = NumberTally(_name(table, "quantity"))
    for _, chunk in table.only(*DATE_ROLES, "product", "quantity").chunks():
        figures = cells_of(chunk, "quantity")
        dates.add(periods.of(chunk), counted=figures.fill_null("").str.strip_chars() != "")
        products.add(cells_of(chunk, "product"))
        quantities.add(figures)
        require_few_dates(dates.name, len(dates), log)
        limits.require(log.source, len(products), limits.NAMES, "different products")
        limits.require(log.source, len(quantities), limits.NAMES, "different forms of quantities")
    written = dates.column(first_rows=ROWS_SEARCHED)
    days = parse_periods(written, written.tally, table.excerpt, request, log)
    parse_quantities(quantities.column(), table.excerpt, request, log)  # decides aloud what each chunk then does
    names = parse_names(products.column(), "product", log)
    return Census(request, periods, (dates, days), wholesalers, (products, names), quantities)


def cells_of(table: Table, role: str) -> pl.Series:
    if role in table.layout.roles:
        return table.body.column(table.layout.roles[role])
    return pl.repeat(table.layout.product if role == "product" else "", len(table.body), eager=True)


def _name(table: LargeTable, role: str) -> str:
    layout = table.excerpt.layout
    return layout.names[layout.roles[role]] if role in layout.roles else ""


def _period_cells(table: LargeTable, request: Request, log: Log) -> PeriodCells:
    kind = None
    if is_split(table.excerpt, request):
        parts = Tally(_name(table, "period"))
        for _, chunk in table.chunks():
            parts.add(cells_of(chunk, "period"))
            require_few_dates(parts.name, len(parts), log)
        kind = kind_of_parts(parts.column(), log)
    sample = period_cells(table.of(table.body.take(sampled_rows(len(table.body)))), request, kind)
    return PeriodCells(request, kind, has_times(sample, request.options.time_zone, log))


def _for_cells(tally: Tally, parsed: P, cells: pl.Series) -> P:
    return replace(parsed, column=Column(tally.name, parsed.column.texts, tally.indices(cells)))
