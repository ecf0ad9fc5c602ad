"""The things whose attributes are compared: products or stores, wholesalers, or each product at each wholesaler."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.engine.prepare.assemble import KEYS, build_panel, with_holidays
from forecasting.errors import InputError
from forecasting.inputs import Inputs
from forecasting.models.closures import trading
from forecasting.panel import Array, Panel
from forecasting.settings.forecast import ForecastSettings

FEWEST_UNITS = 10
ALL_PRODUCTS = "all products"


@dataclass(frozen=True)
class Units:
    selling: Panel  # those that sold in the last year
    levels: Array  # their mean sales in an open period of that year
    new: Panel | None  # those with attributes and no sales; their values mean nothing
    left_out: int  # with sales, but without attributes or a sale in the last year
    by_wholesaler: bool  # each unit is a wholesaler's sales of all products


def find_units(inputs: Inputs, settings: ForecastSettings) -> Units:
    """The units are whatever the attribute table names; sales are summed over the key that it leaves out."""
    assert inputs.attributes is not None
    table, freq, horizon = inputs.attributes, settings.freq, settings.periods_ahead
    keys = [key for key in KEYS if table[key].is_not_null().any() and inputs.sales[key].is_not_null().any()]
    if not keys:
        raise InputError("The attributes name no product or wholesaler as the sales do. Give both files that column.")
    dropped = {"wholesaler": pl.lit(None, pl.String), "product": pl.lit(ALL_PRODUCTS)}
    blanks = {key: blank for key, blank in dropped.items() if key not in keys}
    sales = (
        inputs.sales.group_by("period", *keys)
        .agg(pl.col("quantity").sum(), pl.exclude("period", *KEYS, "quantity").mean())
        .with_columns(**blanks)
    )
    summed = replace(inputs, sales=sales)
    panel = with_holidays(build_panel(summed, freq, horizon=horizon), settings.holidays, horizon)
    counted = trading(panel)[:, -freq.per_year :]
    levels = np.where(counted, panel.values[:, -freq.per_year :], 0).sum(axis=1) / np.maximum(counted.sum(axis=1), 1)
    described = np.any([given(column) for column in panel.attributes.values()], axis=0)
    usable = described & (levels > 0)
    if usable.sum() < FEWEST_UNITS:
        raise InputError(
            f"Only {usable.sum()} of {len(panel):,} series have both attributes and sales in the last year, and "
            f"drivers need {FEWEST_UNITS}. Give more, and check that both files use the same names."
        )
    names = table.select(keys).drop_nulls().unique().join(sales, on=keys, how="anti").with_columns(**blanks)
    new = None
    if len(names):
        # Two empty periods put the newcomers on the same calendar, with their attributes and their own future.
        ends = pl.DataFrame({"period": [panel.start, panel.origin], "quantity": 0.0}).unique()
        new = build_panel(replace(summed, sales=names.join(ends, how="cross")), freq, horizon=horizon)
    return Units(panel.take(usable), levels[usable], new, int((~usable).sum()), keys == ["wholesaler"])


def is_text(column: Array) -> bool:
    return column.dtype == object


def given(column: Array) -> Array:
    return np.array([cell is not None for cell in column], bool) if is_text(column) else np.isfinite(column)
