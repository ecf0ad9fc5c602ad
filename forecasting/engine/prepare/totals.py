"""Product totals: adding them to a panel, and making their forecasts agree with the wholesalers'."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from forecasting.panel import TOTAL, Array, Forecast, Panel


def add_totals(panel: Panel) -> Panel:
    """Put each product's total before its wholesalers. A total is NaN where one of its parts was not reported."""
    if (panel.wholesalers == TOTAL).all():
        return panel
    starts = panel.product_starts()
    launched = np.arange(panel.periods) >= panel.launch[:, None]
    sold = np.where(launched, panel.values, 0)
    launch = np.minimum.reduceat(panel.launch, starts)
    totals = np.add.reduceat(sold, starts)
    totals[np.arange(panel.periods) < launch[:, None]] = np.nan

    senders, sender = np.unique(panel.wholesalers, return_inverse=True)
    turnover = np.zeros((len(senders), panel.periods))
    np.add.at(turnover, sender, sold)

    def insert(rows: Array, new: Array | str) -> Array:
        return np.insert(rows, starts, new, axis=0)

    return replace(
        panel,
        wholesalers=insert(panel.wholesalers, TOTAL),
        products=insert(panel.products, panel.products[starts]),
        values=insert(panel.values, totals),
        launch=insert(panel.launch, launch),
        turnover={TOTAL: turnover.sum(axis=0), **dict(zip(senders, turnover, strict=True))},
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


def reconcile(forecast: Forecast, panel: Panel, *, top_down: bool) -> Forecast:
    """Make wholesalers' means add up to their product's total.

    `top_down` keeps the total's own forecast, which has the least noise in it; otherwise it is the sum of the parts.
    Each distribution is rescaled to its new mean, so nothing turns negative and a dormant series stays at zero.
    Axis 0 is the panel's rows. A part without an answer, such as one not yet launched in a backtest, counts as zero.
    """
    is_total = panel.wholesalers == TOTAL
    if is_total.all():
        return forecast
    starts, product = panel.product_starts(), panel.product_index()
    parts = np.nan_to_num(forecast.mean)
    parts[is_total] = 0
    summed, direct = np.add.reduceat(parts, starts), forecast.mean[starts]
    # A total far from its parts is more likely wrong than all of them.
    bounded = np.clip(np.where(np.isnan(direct), summed, direct), summed / 2, summed * 2)
    agreed = bounded if top_down else summed
    mean = forecast.mean * _ratio(agreed, summed)[product]
    mean[starts] = np.where(np.isnan(direct), np.nan, agreed)
    ratio = _ratio(mean, forecast.mean)
    # A mean that grows from next to nothing would blow its quantiles up: shift them by the rest instead.
    stretch = np.minimum(ratio, 2)
    rest = mean - forecast.mean * stretch
    return Forecast(mean, np.maximum(forecast.quantiles * stretch[..., None] + rest[..., None], 0))


def _ratio(new: Array, old: Array) -> Array:
    return np.divide(new, old, out=np.ones_like(new), where=old > 0)
