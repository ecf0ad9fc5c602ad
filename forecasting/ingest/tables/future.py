"""The covariates that are known ahead of the sales (`--future`)."""

from __future__ import annotations

from functools import partial

import polars as pl

from forecasting.ingest.calendar.fiscal import to_calendar_dates
from forecasting.ingest.calendar.grain import is_coarser
from forecasting.ingest.columns.period import choose_period
from forecasting.ingest.layout.header import Header
from forecasting.ingest.layout.table import Roles
from forecasting.ingest.messages.log import Log
from forecasting.ingest.records.aggregation import (
    aggregate,
    notice_impossible_days,
    with_impossible_days,
    without_impossible_days,
)
from forecasting.ingest.records.covariate_columns import COVARIATE
from forecasting.ingest.records.period_column import period_column, year_apart
from forecasting.ingest.request import Request
from forecasting.ingest.tables.opening import Source, read_side_table, with_series_roles
from forecasting.ingest.tables.side_table import SideTable, names_in
from forecasting.ingest.values.dates import DateHints, parse_dates
from forecasting.ingest.vocabulary.column_names import KNOWN_COVARIATES, covariate_name
from forecasting.ingest.vocabulary.headers import suggests
from forecasting.inputs import SERIES
from forecasting.panel import Array
from forecasting.periods import Freq
from forecasting.settings import Settings


def read_future(source: Source, settings: Settings, *, like: pl.DataFrame | None = None) -> pl.DataFrame:
    """period, wholesaler, product (each null for all), then what is known ahead. Names are spelt as in `like`."""
    return read_side_table(source, settings, "a column of dates, such as period", _roles, partial(_build, like=like))


def _roles(header: Header, request: Request) -> Roles:
    period = choose_period(header, request, Log("the future"))
    return with_series_roles(period.roles, header, request) if period and period.is_named else {}


def _build(side: SideTable, like: pl.DataFrame | None) -> pl.DataFrame:
    days = pl.Series("day", _days(side))
    covariates = {
        covariate_name(side.header(index)): index
        for index in side.other_columns().values()
        if _is_covariate(side, index)
    }
    if not covariates:
        raise side.log.refusal("it has no column of numbers, such as open, promotion, holiday or price. Add one.")
    names = [side.names(role, known=names_in(like, role)) for role in SERIES]
    values = [side.numbers(name, index).alias(COVARIATE + name) for name, index in covariates.items()]
    rows = aggregate(pl.DataFrame([days, *names, *values]), side.request.freq)
    notice_impossible_days(with_impossible_days(rows, side.request.freq), side.request.freq, side.log)
    return without_impossible_days(rows, side.request.freq).sort("period", *SERIES)


def _days(side: SideTable) -> Array:
    request = side.request
    column = period_column(side.table, request, side.log)
    weeks = suggests(column.name, "week")
    hints = DateHints(request.options.date_order, weeks=weeks, monthly=request.freq is Freq.MONTH)
    dates = parse_dates(column, column.counts(), hints, side.log)
    dates = to_calendar_dates(dates, year_apart(side.table, request), request.options, side.log)
    days = side.checked(dates)
    # A plan may list only a few dates, so their form decides the grain and their spacing does not.
    if is_coarser(dates.grain, request.freq):
        raise side.log.refusal(f"it holds one figure a {dates.grain}, which is too coarse. Give one a {request.freq}.")
    return days


def _is_covariate(side: SideTable, index: int) -> bool:
    header = side.header(index)
    return covariate_name(header) in KNOWN_COVARIATES or (not suggests(header, "quantity") and side.is_numeric(index))
