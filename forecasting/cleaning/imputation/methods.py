"""The three values of the `fill` setting: forward, seasonal and fcm-svr-ga."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.imputation.departures import add_departures
from forecasting.cleaning.imputation.seasonal import expected_sales
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

TREND_WINDOW = {Freq.MONTH: 12, Freq.WEEK: 52, Freq.DAY: 28}  # whole seasons, so that they average out


def impute(panel: Panel, holes: Array, positions: Array, method: str) -> Array:
    """Estimates for the `holes`, from the finite values of a panel of whole products. Other cells are arbitrary."""
    estimates = np.zeros(holes.shape)
    needed = holes.any(axis=1)
    if method == "fcm-svr-ga":  # it learns from the product's other wholesalers too
        product = panel.product_index()
        needed = np.isin(product, product[needed])
    rows = np.flatnonzero(needed)
    if not len(rows):
        return estimates
    if method == "forward":
        estimates[rows] = _forward_then_backward(panel.values[rows])
        return estimates
    panel = panel.take(rows)
    # Another layout or type would be compiled anew.
    values, positions = np.ascontiguousarray(panel.values), np.ascontiguousarray(positions[rows], np.int16)
    interpolated, smoothed = expected_sales(values, positions, TREND_WINDOW[panel.freq])
    if method == "seasonal":
        estimates[rows] = interpolated
    else:
        estimates[rows] = add_departures(panel, holes[rows], interpolated, smoothed)
    return estimates


def _forward_then_backward(values: Array) -> Array:
    """Atwani et al. 2025."""
    present = np.isfinite(values)
    first_present = present.argmax(axis=1)[:, None]
    last_present = np.maximum.accumulate(np.where(present, np.arange(values.shape[1]), first_present), axis=1)
    return np.nan_to_num(np.take_along_axis(values, last_present, axis=1))
