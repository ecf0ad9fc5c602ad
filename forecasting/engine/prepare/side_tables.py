"""Lays plans, attributes and marks over a panel. In each of these tables, a null wholesaler or product means all."""

from __future__ import annotations

from dataclasses import replace
from datetime import date

import numpy as np
import polars as pl

from forecasting.inputs import SERIES
from forecasting.panel import TOTAL, Array, Panel
from forecasting.periods import Freq

OUT_OF_STOCK = "days_out_of_stock"  # comes with the sales as a covariate does, but is for cleaning alone


def with_future(panel: Panel, future: pl.DataFrame | None, horizon: int) -> Panel:
    """Add what is planned to the covariates. What the sales say happened outranks it."""
    if future is None:
        return panel
    covariates = dict(panel.covariates)
    future = future.filter(pl.col("period").is_between(panel.start, panel.freq.shift(panel.origin, horizon)))
    matches = _matches(panel, future)
    for name in future.drop(*SERIES, "period", OUT_OF_STOCK, strict=False).columns:
        planned = np.full((len(panel), panel.periods + horizon), np.nan)
        for matched in matches:
            given = matched.drop_nulls(name)
            planned[_cells(panel, given)] = given[name].cast(pl.Float64).to_numpy()
        happened = covariates.get(name, planned)
        covariates[name] = np.where(np.isnan(happened), planned, happened)
    return replace(panel, covariates=covariates)


def attributes_by_row(panel: Panel, table: pl.DataFrame | None) -> dict[str, Array]:
    if table is None:
        return {}
    attributes = {}
    matches = _matches(panel, table)
    for name, kind in table.drop(SERIES, strict=False).schema.items():
        column = np.full(len(panel), np.nan) if kind.is_numeric() else np.full(len(panel), None, dtype=object)
        for matched in matches:
            given = matched.drop_nulls(name)
            column[given["_row"].to_numpy()] = given[name].cast(pl.Float64 if kind.is_numeric() else pl.String)
        attributes[name] = column
    return attributes


def marked(panel: Panel, marks: pl.DataFrame | None, mark: str) -> Array:
    """The cells that planners gave this mark."""
    cells = np.zeros(panel.values.shape, dtype=bool)
    if marks is not None:
        chosen = marks.filter(pl.col("mark") == mark, pl.col("period").is_between(panel.start, panel.origin))
        for matched in _matches(panel, chosen):
            cells[_cells(panel, matched)] = True
    return cells


def period_index(periods: pl.Series, freq: Freq, start: date) -> Array:
    """`Freq.steps` from `start`, for a whole column."""
    if freq is Freq.MONTH:
        months = periods.dt.year().cast(pl.Int64) * 12 + periods.dt.month().cast(pl.Int64)
        return (months - (start.year * 12 + start.month)).to_numpy()
    return (periods - start).dt.total_days().to_numpy() // (7 if freq is Freq.WEEK else 1)


def _cells(panel: Panel, matched: pl.DataFrame) -> tuple[Array, Array]:
    return matched["_row"].to_numpy(), period_index(matched["period"], panel.freq, panel.start)


def _matches(panel: Panel, table: pl.DataFrame) -> list[pl.DataFrame]:
    """The table's rows, each beside every `_row` of the panel that it applies to. The most general come first."""
    names = pl.DataFrame({"wholesaler": panel.wholesalers.tolist(), "product": panel.products.tolist()})
    names = names.with_row_index("_row")
    table = table.with_columns(pl.lit(None).alias(key) for key in SERIES if key not in table.columns)
    table = table.with_columns(pl.col(SERIES).cast(pl.String))
    if (panel.wholesalers == TOTAL).all():
        table = table.with_columns(wholesaler=pl.lit(None, pl.String))
    found = []
    for keys in ([], ["wholesaler"], ["product"], SERIES):
        part = table.filter(*(pl.col(key).is_not_null() == (key in keys) for key in SERIES))
        rows = names.select("_row", *keys)
        found.append(part.join(rows, on=keys, maintain_order="left") if keys else part.join(rows, how="cross"))
    return found
