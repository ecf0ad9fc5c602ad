"""Tidy rows to a Panel, as known at the origin."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from datetime import date
from typing import NamedTuple

import numpy as np
import polars as pl

from forecasting.engine.prepare.side_tables import attributes_by_row, period_index, with_future
from forecasting.errors import InputError
from forecasting.inputs import SERIES, Inputs, Source
from forecasting.panel import TOTAL, Array, Panel
from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings

WEEKS_TO_TELL_REST_DAYS = 3  # in fewer, a weekday without rows may as well be a missing report


class Reports(NamedTuple):
    """When each wholesaler reported. It holds for all products, so a few of them cannot show it."""

    freq: Freq
    start: date
    wholesalers: Array  # sorted
    reported: Array  # (wholesalers, periods up to the origin): whether it has any row
    series: Mapping[str, int]  # how many each has

    @classmethod
    def of(cls, source: Source, freq: Freq) -> Reports:
        named = source.reports["wholesaler"].fill_null(TOTAL)
        if (named == TOTAL).any() and not (named == TOTAL).all():
            raise InputError("Some sales name a wholesaler and some do not. Name one on every row, or on none.")
        start = source.reports.select(pl.col("period").min()).item()
        wholesalers, rows = np.unique(named.to_numpy().astype(object), return_inverse=True)
        reported = np.zeros((len(wholesalers), freq.steps(start, source.origin) + 1), dtype=bool)
        reported[rows, period_index(source.reports["period"], freq, start)] = True
        return cls(freq, start, wholesalers, reported, _count_by_wholesaler(source.series))


def prepare(inputs: Inputs, reports: Reports, settings: ForecastSettings) -> Panel:
    """The sales as reported, with all that is known about the horizon."""
    return with_holidays(_panel(inputs, reports, settings.periods_ahead), settings.holidays, settings.periods_ahead)


def build_panel(inputs: Inputs, freq: Freq, *, origin: date | None = None, horizon: int = 0) -> Panel:
    """Of all the sales up to `origin`."""
    source = Source.of(inputs, origin)
    return _panel(source.inputs(), Reports.of(source, freq), horizon)


def _panel(inputs: Inputs, reports: Reports, horizon: int) -> Panel:
    """One row for each wholesaler and product: NaN before its launch and where its wholesaler sent nothing."""
    sales, freq = inputs.sales.with_columns(pl.col("wholesaler").fill_null(TOTAL)), reports.freq
    names = sales.select(SERIES).unique().sort("product", "wholesaler")
    wholesalers, products = (names[key].to_numpy().astype(object) for key in SERIES)

    sales = sales.join(names.with_row_index("_row"), on=SERIES)
    cells = sales["_row"].to_numpy(), period_index(sales["period"], freq, reports.start)
    values = np.full((len(names), reports.reported.shape[1]), np.nan)
    values[cells] = sales["quantity"].to_numpy()
    launch = np.isfinite(values).argmax(axis=1)
    joined = dict(zip(reports.wholesalers, reports.reported.argmax(axis=1).tolist(), strict=True))
    sampled = {name: here / reports.series[name] for name, here in _count_by_wholesaler(names).items()}
    panel = Panel(freq, reports.start, wholesalers, products, values, launch, joined=joined, sampled=sampled)

    # A wholesaler that reported a period without a product sold none of it.
    reported = reports.reported | _weekly_rest_days(reports.reported) if freq is Freq.DAY else reports.reported
    launched = np.arange(panel.periods) >= launch[:, None]
    values[np.isnan(values) & launched & reported[reports.wholesalers.searchsorted(wholesalers)]] = 0
    panel = replace(panel, covariates=_covariates(panel, sales, cells, horizon))
    return replace(with_future(panel, inputs.future, horizon), attributes=attributes_by_row(panel, inputs.attributes))


def as_known_at(reported: Panel, periods: int) -> Panel:
    """The sales at an earlier origin, without the series that began later."""
    return reported.until(periods).take(np.flatnonzero(reported.launch < periods))


def with_holidays(panel: Panel, place: str | None, horizon: int) -> Panel:
    """Add the public holidays of `place`, if there is one, to the covariates."""
    if not place:
        return panel
    from forecasting.periods.holidays import public_holidays  # its calendars are slow to import

    public = public_holidays(place, panel.freq, panel.dates(horizon))
    holiday = np.fmax(panel.covariates.get("holiday", np.zeros((len(panel), 1))), public)
    return replace(panel, covariates={**panel.covariates, "holiday": holiday})


def _count_by_wholesaler(series: pl.DataFrame) -> dict[str, int]:
    return dict(series["wholesaler"].fill_null(TOTAL).value_counts().rows())


def _weekly_rest_days(reported: Array) -> Array:
    """A weekday on which a wholesaler mostly has no rows is its day off: nothing sold, and no report missing."""
    rest = np.zeros_like(reported)
    for wholesaler, days in enumerate(reported):
        counts = np.bincount(np.flatnonzero(days) % 7, minlength=7)
        if counts.max() >= WEEKS_TO_TELL_REST_DAYS:
            rest[wholesaler] = (counts < counts.max() / 2)[np.arange(len(days)) % 7]
    return rest


def _covariates(panel: Panel, sales: pl.DataFrame, cells: tuple[Array, Array], horizon: int) -> dict[str, Array]:
    """The further columns of the sales, with room for the horizon."""
    covariates = {}
    for column in sales.drop(*SERIES, "period", "quantity", "_row"):
        covariates[column.name] = np.full((len(panel), panel.periods + horizon), np.nan)
        covariates[column.name][cells] = column.cast(pl.Float64).to_numpy()
    if "open" in covariates:
        # A later delivery may lack the column, but a day with sales was open.
        past = covariates["open"][:, : panel.periods]
        past[np.isnan(past) & (panel.values > 0) & np.maximum.accumulate(past > 0, axis=1)] = 1
    return covariates
