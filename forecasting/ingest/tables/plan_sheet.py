"""The plan as a wide sheet: a row for each product or wholesaler, and a column for each period."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import numpy as np
import polars as pl

from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.messages.wording import listed, quoted
from forecasting.ingest.request import Request
from forecasting.ingest.tables.opening import Source, read_side_table, with_series_roles
from forecasting.ingest.tables.side_table import SideTable
from forecasting.ingest.values.column import Column
from forecasting.ingest.values.date_forms import ORDERS, is_date, meanings
from forecasting.ingest.values.numbers import ONLY_DASHES, parse_numbers
from forecasting.ingest.vocabulary.spelling import header_key, tidy
from forecasting.periods import Freq
from forecasting.settings import Settings

TEXTS = ("reason", "version")
FOR_THE_EYE = ("name", "atc")
# Under the role "wholesaler", a row that says "Total" there would be passed over without a word.
SELLER = "seller"
ESCAPED_FORMULA = r"^'([=+\-@])"  # as our CSV files write text that a spreadsheet would run


@dataclass(frozen=True)
class PlanSheet:
    name: str
    cells: pl.DataFrame  # those that are filled: product, wholesaler, reason, version, period, override, place
    notices: list[str]


def read_plan_sheet(source: Source, settings: Settings, freq: Freq) -> PlanSheet:
    needs = "a product column and a column for each period, as `rxforecast export --wide` writes them"
    return read_side_table(source, settings, needs, _roles, partial(_build, freq=freq))


def _roles(header: Header, request: Request) -> Roles:
    keys = [header_key(cell) for cell in header.cells]
    roles = {role: keys.index(role) for role in (*TEXTS, *FOR_THE_EYE) if role in keys}
    roles = with_series_roles(roles, header, request)
    found = "product" in roles and any(map(is_date, header.cells))
    return {SELLER if role == "wholesaler" else role: index for role, index in roles.items()} if found else {}


def _build(side: SideTable, freq: Freq) -> PlanSheet:
    body, unused = side.table.body, side.table.layout.unused_columns
    dated = [index for index in unused if is_date(side.header(index))]
    periods = _periods(side, dated, freq)
    texts = [_texts(side, role) for role in TEXTS]
    rows = pl.DataFrame([side.names("product", required=True), side.names(SELLER).alias("wholesaler"), *texts])
    rows = rows.select(pl.all().str.replace(ESCAPED_FORMULA, "${1}"))
    is_repeat = rows.select(~pl.struct("product", "wholesaler").is_first_distinct()).to_series().to_numpy()
    side.refuse_any(is_repeat, side.column("product"), "{} has a row above already, for the same wholesaler")

    # As one column, so that one decimal mark holds for all periods.
    stacked = Column.of("the periods", pl.concat([body.column(index) for index in dated]))
    filled = np.flatnonzero(~stacked.blank() & ~stacked.matches(ONLY_DASHES))
    columns, lines = np.divmod(filled, len(body))
    numbers = parse_numbers(stacked.take(filled), side.request.options.decimal, body.delimiter, side.log)
    headers = pl.Series([side.header(index) for index in dated])
    if (bad := numbers.bad()).any():
        cell = int(bad.argmax())
        line, header = int(body.lines[lines[cell]]), headers[int(columns[cell])]
        raise side.log.refusal(f"{numbers.problem_at(cell)}. Correct it.", line=line, column=header)
    line_and_header = pl.Series(body.lines[lines]), headers.gather(columns)
    cells = rows[lines].with_columns(
        period=periods.gather(columns),
        override=pl.Series(numbers.per_row(), dtype=pl.Float64),
        place=pl.format('{}, line {}, column "{}"', pl.lit(side.log.source), *map(pl.lit, line_and_header)),
    )
    others = [side.header(index) for index in unused if index not in dated and side.header(index)]
    notices = [f"Columns that name no {freq} are not read: {listed(others)}."] if others else []
    return PlanSheet(side.log.source, cells, [*side.log.notices, *notices])


def _texts(side: SideTable, role: str) -> pl.Series:
    if role not in side.roles:
        return pl.repeat(None, len(side.table.body), dtype=pl.String, eager=True).alias(role)
    column = side.column(role)
    return pl.Series(role, [tidy(text) or None for text in column.texts], pl.String).gather(column.indices)


def _periods(side: SideTable, columns: list[int], freq: Freq) -> pl.Series:
    """A spreadsheet may have rewritten the headers in its own order of day and month.

    The right order makes them first days of periods, and keeps them closest together.
    """
    headers = [side.header(index) for index in columns]
    readings = set()
    for order in ORDERS:
        dates = [meanings(header).get(order) for header in headers]
        days = tuple(written.day for written in dates if written and written.grain in ("day", freq))
        if len(days) == len(headers):
            readings.add((any(freq.floor(day) != day for day in days), max(days) - min(days), days))
    best = sorted(readings)[:2]
    if not best or (len(best) > 1 and best[0][:2] == best[1][:2]):
        raise side.log.refusal(f"the headers {listed(headers)} do not each name one {freq}. Write them as YYYY-MM-DD.")
    periods = [freq.floor(day) for day in best[0][2]]
    for place, period in enumerate(periods):
        if period in periods[:place]:
            raise side.log.refusal(f"{quoted(headers[place])} is a second column for {period}. Remove one.")
    return pl.Series(periods, dtype=pl.Date)
