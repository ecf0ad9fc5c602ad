"""Tidy rows to a Panel, as known at the origin."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from forecasting.errors import InputError
from forecasting.inputs import Inputs
from forecasting.panel import TOTAL, Array, Panel
from forecasting.periods import Freq

KEYS = ["wholesaler", "product"]
OUT_OF_STOCK = "days_out_of_stock"


def build_panel(inputs: Inputs, freq: Freq, *, origin: date | None = None, horizon: int = 0) -> Panel:
    """One row for each wholesaler and product: NaN before its launch and where its wholesaler sent nothing."""
    sales = inputs.sales if origin is None else inputs.sales.filter(pl.col("period") <= origin)
    if sales.is_empty():
        until = f" up to {origin}" if origin else ""
        raise InputError(f"There are no sales{until}. Give a file with sales, or choose a later origin.")
    sales = sales.with_columns(pl.col("wholesaler").cast(pl.String).fill_null(TOTAL))
    names = sales.select(KEYS).unique().sort("product", "wholesaler")
    wholesalers, products = (names[key].to_numpy().astype(object) for key in KEYS)
    senders, sender = np.unique(wholesalers, return_inverse=True)
    if len(senders) > 1 and TOTAL in senders:
        raise InputError("Some sales name a wholesaler and some do not. Name one on every row, or on none.")

    start, last = sales.select(start=pl.col("period").min(), last=pl.col("period").max()).row(0)
    periods = freq.steps(start, origin or last) + 1
    sales = sales.join(names.with_row_index("_row"), on=KEYS)
    rows, columns = sales["_row"].to_numpy(), _column(sales["period"], freq, start)
    values = np.full((len(names), periods), np.nan)
    values[rows, columns] = sales["quantity"].to_numpy()
    launch = np.isfinite(values).argmax(axis=1)
    reported = np.zeros((len(senders), periods), dtype=bool)
    reported[sender[rows], columns] = True
    if freq is Freq.DAY:
        reported |= _weekly_rest_days(reported)
    values[np.isnan(values) & reported[sender] & (np.arange(periods) >= launch[:, None])] = 0

    known = {}
    for name in sales.drop(*KEYS, "period", "quantity", "_row").columns:
        if sales[name].is_not_null().any():
            known[name] = np.full((len(names), periods + horizon), np.nan)
            known[name][rows, columns] = sales[name].cast(pl.Float64).to_numpy()
    if "open" in known:
        # A later delivery may lack the column, but a day with sales was open.
        past = known["open"][:, :periods]
        past[np.isnan(past) & (values > 0) & np.maximum.accumulate(past > 0, axis=1)] = 1
    panel = Panel(freq, start, wholesalers, products, values, launch, known)
    return replace(panel, covariates=_with_future(panel, inputs.future, horizon), attributes=_attributes(panel, inputs))


def with_holidays(panel: Panel, place: str | None, horizon: int) -> Panel:
    """Add the public holidays of `place`, if there is one, to what is known ahead."""
    if not place:
        return panel
    from forecasting.periods.holidays import public_holidays

    public = public_holidays(place, panel.freq, panel.dates(horizon))
    holiday = np.fmax(panel.covariates.get("holiday", np.zeros((len(panel), 1))), public)
    return replace(panel, covariates={**panel.covariates, "holiday": holiday})


def marked(panel: Panel, marks: pl.DataFrame | None, mark: str) -> Array:
    """The cells that planners gave this mark."""
    cells = np.zeros(panel.values.shape, dtype=bool)
    if marks is not None:
        chosen = marks.filter(pl.col("mark") == mark, pl.col("period").is_between(panel.start, panel.origin))
        for matched in _matches(panel, chosen):
            cells[matched["_row"].to_numpy(), _column(matched["period"], panel.freq, panel.start)] = True
    return cells


def _column(periods: pl.Series, freq: Freq, start: date) -> Array:
    if freq is Freq.MONTH:
        months = periods.dt.year().cast(pl.Int64) * 12 + periods.dt.month().cast(pl.Int64)
        return (months - (start.year * 12 + start.month)).to_numpy()
    return (periods - start).dt.total_days().to_numpy() // (7 if freq is Freq.WEEK else 1)


def _weekly_rest_days(reported: Array) -> Array:
    """A weekday on which a wholesaler hardly ever has rows is its day off: nothing sold, and no report missing."""
    rest = np.zeros_like(reported)
    for sender, days in enumerate(reported):
        counts = np.bincount(np.flatnonzero(days) % 7, minlength=7)
        if counts.max() >= 3:
            rest[sender] = (counts < counts.max() / 2)[np.arange(len(days)) % 7]
    return rest


def _matches(panel: Panel, table: pl.DataFrame) -> list[pl.DataFrame]:
    """The table's rows beside the panel `_row`s that they speak of, the most general first. A null key means all."""
    as_text = pl.col(KEYS).cast(pl.String)
    names = pl.DataFrame({"wholesaler": panel.wholesalers.tolist(), "product": panel.products.tolist()})
    names = names.with_row_index("_row")
    table = table.with_columns(pl.lit(None).alias(key) for key in KEYS if key not in table.columns).with_columns(
        as_text
    )
    if (panel.wholesalers == TOTAL).all():
        table = table.with_columns(wholesaler=pl.lit(None, pl.String))
    found = []
    for keys in ([], ["wholesaler"], ["product"], KEYS):
        part = table.filter(*(pl.col(key).is_not_null() == (key in keys) for key in KEYS))
        mine = names.select("_row", *keys)
        found.append(part.join(mine, on=keys, maintain_order="left") if keys else part.join(mine, how="cross"))
    return found


def _with_future(panel: Panel, future: pl.DataFrame | None, horizon: int) -> dict[str, Array]:
    known = dict(panel.covariates)
    if future is None:
        return known
    future = future.filter(pl.col("period").is_between(panel.start, panel.freq.shift(panel.origin, horizon)))
    matches = _matches(panel, future)
    for name in future.drop(*KEYS, "period", OUT_OF_STOCK, strict=False).columns:
        planned = np.full((len(panel), panel.periods + horizon), np.nan)
        for matched in matches:
            given = matched.drop_nulls(name)
            cells = given["_row"].to_numpy(), _column(given["period"], panel.freq, panel.start)
            planned[cells] = given[name].cast(pl.Float64).to_numpy()
        # What the sales say happened outranks what was planned.
        known[name] = np.where(np.isnan(known[name]), planned, known[name]) if name in known else planned
    return known


def _attributes(panel: Panel, inputs: Inputs) -> dict[str, Array]:
    if inputs.attributes is None:
        return {}
    attributes = {}
    matches = _matches(panel, inputs.attributes)
    for name, kind in inputs.attributes.drop(KEYS, strict=False).schema.items():
        column = np.full(len(panel), np.nan) if kind.is_numeric() else np.full(len(panel), None, dtype=object)
        for matched in matches:
            given = matched.drop_nulls(name)
            column[given["_row"].to_numpy()] = given[name].cast(pl.Float64 if kind.is_numeric() else pl.String)
        attributes[name] = column
    return attributes
