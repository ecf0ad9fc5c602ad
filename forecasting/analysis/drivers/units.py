"""The things whose attributes are compared: products or stores, wholesalers, or each product at each wholesaler."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import polars as pl

from forecasting.analysis.drivers.attributes import is_given
from forecasting.engine.prepare.assemble import build_panel, with_holidays
from forecasting.errors import InputError
from forecasting.inputs import SERIES, Inputs
from forecasting.models.shared.closures import trading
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
    keys = [key for key in SERIES if table[key].is_not_null().any() and inputs.sales[key].is_not_null().any()]
    if not keys:
        raise InputError("The attributes name no product or wholesaler as the sales do. Give both files that column.")
    summed = replace(inputs, sales=_sum_by(inputs.sales, keys))
    panel = with_holidays(build_panel(summed, freq, horizon=horizon), settings.holidays, horizon)
    levels = _last_years_mean(panel)
    usable = np.any([is_given(column) for column in panel.attributes.values()], axis=0) & (levels > 0)
    if usable.sum() < FEWEST_UNITS:
        raise InputError(
            f"Only {usable.sum()} of {len(panel):,} series have both attributes and sales in the last year, and "
            f"drivers need {FEWEST_UNITS}. Give more, and check that both files use the same names."
        )
    without_sales = table.select(keys).drop_nulls().unique().join(summed.sales, on=keys, how="anti")
    return Units(
        selling=panel.take(usable),
        levels=levels[usable],
        new=_empty_panel(_with_both_keys(without_sales), summed, panel, horizon) if len(without_sales) else None,
        left_out=int((~usable).sum()),
        by_wholesaler=keys == ["wholesaler"],
    )


def _sum_by(sales: pl.DataFrame, keys: list[str]) -> pl.DataFrame:
    covariates = pl.exclude("period", *SERIES, "quantity")
    return _with_both_keys(sales.group_by("period", *keys).agg(pl.col("quantity").sum(), covariates.mean()))


def _with_both_keys(table: pl.DataFrame) -> pl.DataFrame:
    totals = {"wholesaler": pl.lit(None, pl.String), "product": pl.lit(ALL_PRODUCTS)}
    return table.with_columns(**{key: name for key, name in totals.items() if key not in table.columns})


def _last_years_mean(panel: Panel) -> Array:
    """(series,) over the periods in which each was open."""
    year = panel.freq.per_year
    is_open = trading(panel)[:, -year:]
    return np.where(is_open, panel.values[:, -year:], 0).sum(axis=1) / np.maximum(is_open.sum(axis=1), 1)


def _empty_panel(names: pl.DataFrame, inputs: Inputs, like: Panel, horizon: int) -> Panel:
    """Series without sales, with their attributes and their own future. Two rows of 0 give them `like`'s periods."""
    ends = pl.DataFrame({"period": [like.start, like.origin], "quantity": 0.0}).unique()
    return build_panel(replace(inputs, sales=names.join(ends, how="cross")), like.freq, horizon=horizon)
