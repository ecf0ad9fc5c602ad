"""Tidy rows to a Panel, as known at the origin."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from forecasting.engine.prepare.side_tables import attributes_by_row, period_index, with_future
from forecasting.errors import InputError
from forecasting.inputs import SERIES, Inputs
from forecasting.panel import TOTAL, Array, Panel
from forecasting.periods import Freq
from forecasting.settings.forecast import ForecastSettings

WEEKS_TO_TELL_REST_DAYS = 3  # in fewer, a weekday without rows may as well be a missing report


def prepare(inputs: Inputs, settings: ForecastSettings, origin: date | None = None) -> Panel:
    """The sales as reported up to `origin`, with all that is known about the horizon."""
    panel = build_panel(inputs, settings.freq, origin=origin, horizon=settings.periods_ahead)
    return with_holidays(panel, settings.holidays, settings.periods_ahead)


def build_panel(inputs: Inputs, freq: Freq, *, origin: date | None = None, horizon: int = 0) -> Panel:
    """One row for each wholesaler and product: NaN before its launch and where its wholesaler sent nothing."""
    sales = _sales_until(inputs.sales, origin)
    names = sales.select(SERIES).unique().sort("product", "wholesaler")
    wholesalers, products = (names[key].to_numpy().astype(object) for key in SERIES)
    start, last = sales.select(start=pl.col("period").min(), last=pl.col("period").max()).row(0)

    sales = sales.join(names.with_row_index("_row"), on=SERIES)
    cells = sales["_row"].to_numpy(), period_index(sales["period"], freq, start)
    values = np.full((len(names), freq.steps(start, origin or last) + 1), np.nan)
    values[cells] = sales["quantity"].to_numpy()
    launch = np.isfinite(values).argmax(axis=1)
    panel = Panel(freq, start, wholesalers, products, values, launch)

    # A wholesaler that reported a period without a product sold none of it.
    launched = np.arange(panel.periods) >= launch[:, None]
    values[np.isnan(values) & launched & _reported(panel, cells)] = 0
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


def _sales_until(sales: pl.DataFrame, origin: date | None) -> pl.DataFrame:
    if origin is not None:
        sales = sales.filter(pl.col("period") <= origin)
    if sales.is_empty():
        until = f" up to {origin}" if origin else ""
        raise InputError(f"There are no sales{until}. Give a file with sales, or choose a later origin.")
    sales = sales.with_columns(pl.col("wholesaler").cast(pl.String).fill_null(TOTAL))
    unnamed = sales["wholesaler"] == TOTAL
    if unnamed.any() and not unnamed.all():
        raise InputError("Some sales name a wholesaler and some do not. Name one on every row, or on none.")
    return sales


def _reported(panel: Panel, cells: tuple[Array, Array]) -> Array:
    """(series, periods): whether the series' wholesaler has any row in the period."""
    rows, periods = cells
    names, wholesaler_of_row = np.unique(panel.wholesalers, return_inverse=True)
    reported = np.zeros((len(names), panel.periods), dtype=bool)
    reported[wholesaler_of_row[rows], periods] = True
    if panel.freq is Freq.DAY:
        reported |= _weekly_rest_days(reported)
    return reported[wholesaler_of_row]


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
        if column.is_not_null().any():
            covariates[column.name] = np.full((len(panel), panel.periods + horizon), np.nan)
            covariates[column.name][cells] = column.cast(pl.Float64).to_numpy()
    if "open" in covariates:
        # A later delivery may lack the column, but a day with sales was open.
        past = covariates["open"][:, : panel.periods]
        past[np.isnan(past) & (panel.values > 0) & np.maximum.accumulate(past > 0, axis=1)] = 1
    return covariates
