"""Hierarchical reconciliation on two levels: a product's total and its wholesalers."""

from __future__ import annotations

import numpy as np

from forecasting.panel import TOTAL, Array, Forecast, Panel

LARGEST_FACTOR = 2  # by which a total may differ from the sum of its parts, and a distribution be stretched


def make_coherent(forecast: Forecast, panel: Panel, *, top_down: bool) -> Forecast:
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
    bounded = np.clip(np.where(np.isnan(direct), summed, direct), summed / LARGEST_FACTOR, summed * LARGEST_FACTOR)
    agreed = bounded if top_down else summed
    mean = forecast.mean * _ratio(agreed, summed)[product]
    mean[starts] = np.where(np.isnan(direct), np.nan, agreed)
    ratio = _ratio(mean, forecast.mean)
    # A mean that grows from next to nothing would blow its quantiles up: shift them by the rest instead.
    stretch = np.minimum(ratio, LARGEST_FACTOR)
    rest = mean - forecast.mean * stretch
    return Forecast(mean, np.maximum(forecast.quantiles * stretch[..., None] + rest[..., None], 0))


def _ratio(new: Array, old: Array) -> Array:
    return np.divide(new, old, out=np.ones_like(new), where=old > 0)
