"""Adds each product's total to a panel, as a series of its own."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from forecasting.panel import TOTAL, Array, Panel


def add_totals(panel: Panel) -> Panel:
    """Put each product's total before its wholesalers. A total is NaN where one of its parts was not reported."""
    if (panel.wholesalers == TOTAL).all():
        return replace(panel, turnover={TOTAL: np.nansum(panel.values, axis=0) / panel.sampled.get(TOTAL, 1)})
    starts = panel.product_starts()
    launched = np.arange(panel.periods) >= panel.launch[:, None]
    sold = np.where(launched, panel.values, 0)
    launch = np.minimum.reduceat(panel.launch, starts)
    totals = np.add.reduceat(sold, starts)
    totals[np.arange(panel.periods) < launch[:, None]] = np.nan

    wholesalers, wholesaler_of_row = np.unique(panel.wholesalers, return_inverse=True)
    turnover = np.zeros((len(wholesalers), panel.periods))
    np.add.at(turnover, wholesaler_of_row, sold)
    turnover /= [[panel.sampled.get(name, 1)] for name in wholesalers]

    def insert(rows: Array, new: Array | str) -> Array:
        return np.insert(rows, starts, new, axis=0)

    return replace(
        panel,
        wholesalers=insert(panel.wholesalers, TOTAL),
        products=insert(panel.products, panel.products[starts]),
        values=insert(panel.values, totals),
        launch=insert(panel.launch, launch),
        turnover={TOTAL: turnover.sum(axis=0), **dict(zip(wholesalers, turnover, strict=True))},
        covariates={name: insert(column, _mean(column, starts)) for name, column in panel.covariates.items()},
        attributes={name: insert(column, _common(column, starts)) for name, column in panel.attributes.items()},
    )


def _mean(column: Array, starts: Array) -> Array:
    given = np.add.reduceat(np.isfinite(column).astype(float), starts)
    return np.add.reduceat(np.nan_to_num(column), starts) / np.where(given > 0, given, np.nan)


def _common(column: Array, starts: Array) -> Array:
    """A total has an attribute where all its wholesalers agree on it."""
    first = np.repeat(column[starts], np.diff(starts, append=len(column)))
    agreed = np.logical_and.reduceat(column == first, starts)
    return np.where(agreed, column[starts], None if column.dtype == object else np.nan)  # type: ignore[arg-type]
