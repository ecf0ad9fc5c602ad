"""Hierarchical reconciliation on two levels: a product's total and its wholesalers."""

from __future__ import annotations

import numpy as np

from forecasting.panel import Q10, Q90, TINY, TOTAL, Array, Forecast, Panel

LARGEST_FACTOR = 2  # by which a series' mean may be moved, and a distribution be stretched
TOTAL_DOUBT = 0.3  # the share of a total's variance that counts: the rest is error that its parts have too


def make_coherent(forecast: Forecast, panel: Panel, *, top_down: bool) -> Forecast:
    """Make wholesalers' means add up to their product's total.

    With `top_down` the total's own forecast counts too, and every series gives way in proportion to its variance
    (Hyndman et al. 2016), so that a steady one stays where it is. Otherwise the total is the sum of the parts.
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
    mean = forecast.mean.copy()
    if top_down:
        variance = np.nan_to_num(forecast.quantiles[..., Q90] - forecast.quantiles[..., Q10]) ** 2
        of_total, variance[starts] = variance[starts], 0
        together = np.add.reduceat(variance, starts) + TOTAL_DOUBT * of_total + TINY
        moved = parts + np.nan_to_num(direct - summed)[product] * (variance / together[product])
        # A total far from its parts is more likely wrong than all of them.
        parts = np.clip(moved, parts / LARGEST_FACTOR, parts * LARGEST_FACTOR)
        mean = np.where(np.isnan(mean), np.nan, parts)
    mean[starts] = np.where(np.isnan(direct), np.nan, np.add.reduceat(parts, starts))
    ratio = _ratio(mean, forecast.mean)
    # A mean that grows from next to nothing would blow its quantiles up: shift them by the rest instead.
    stretch = np.minimum(ratio, LARGEST_FACTOR)
    rest = mean - forecast.mean * stretch
    return Forecast(mean, np.maximum(forecast.quantiles * stretch[..., None] + rest[..., None], 0))


def _ratio(new: Array, old: Array) -> Array:
    return np.divide(new, old, out=np.ones_like(new), where=old > 0)
