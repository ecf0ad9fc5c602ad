"""Fill the holes in a history, by one of three methods."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.fcm_svr_ga import fcm_svr_ga
from forecasting.cleaning.seasonal import expected_sales
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

FEWEST_RECORDS, MOST_RECORDS = 12, 48
INTERMITTENT = 0.25  # past this share of zeros an SVR, which seeks the median, would fill in too little


def impute(panel: Panel, holes: Array, positions: Array, method: str) -> Array:
    """Estimates for the `holes`, from the finite values of a panel of whole products. Other cells are arbitrary."""
    estimates = np.zeros(holes.shape)
    product = panel.product_index()
    wanted = holes.any(axis=1)
    rows = np.flatnonzero(np.isin(product, product[wanted]) if method == "fcm-svr-ga" else wanted)
    if not len(rows):
        return estimates
    if method == "forward":
        estimates[rows] = _forward_then_backward(panel.values[rows])
        return estimates
    panel = panel.take(rows)
    window = 28 if panel.freq is Freq.DAY else panel.freq.season
    interpolated, smoothed = expected_sales(panel.values, positions[rows], window)
    estimates[rows] = interpolated if method == "seasonal" else _refined(panel, holes[rows], interpolated, smoothed)
    return estimates


def _forward_then_backward(values: Array) -> Array:
    """Atwani et al. 2025."""
    present = np.isfinite(values)
    source = np.where(present, np.arange(values.shape[1]), present.argmax(axis=1)[:, None])
    return np.nan_to_num(np.take_along_axis(values, np.maximum.accumulate(source, axis=1), axis=1))


def _refined(panel: Panel, holes: Array, interpolated: Array, smoothed: Array) -> Array:
    """FCM-SVR-GA on how far each period departs from its smoothed estimate.

    A period's record holds the departures of its adjacent periods, of the product's other wholesalers, of the same
    period a year before, and last its own.
    """
    present = np.isfinite(panel.values)
    counts = np.maximum(present.sum(axis=1, keepdims=True), 1)
    scale = smoothed + 0.1 * np.nansum(panel.values, axis=1, keepdims=True) / counts + 1e-300
    departure = np.where(present, panel.values - smoothed, 0) / scale
    elsewhere = _at_other_wholesalers(panel, departure, present)
    year = 364 if panel.freq is Freq.DAY else panel.freq.per_year
    estimates = smoothed.copy()
    seeds = panel.seeds()
    for row in np.flatnonzero(holes.any(axis=1)):
        known, unknown = np.flatnonzero(present[row]), np.flatnonzero(holes[row])
        if len(known) > MOST_RECORDS:
            after = np.minimum(np.searchsorted(unknown, known), len(unknown) - 1)
            distance = np.minimum(abs(known - unknown[after]), abs(known - unknown[after - 1]))
            known = known[np.argsort(distance, kind="stable")[:MOST_RECORDS]]
        if len(known) < FEWEST_RECORDS or (panel.values[row, known] == 0).mean() > INTERMITTENT:
            continue
        records = np.zeros((panel.periods, 4))
        records[:, 0] = (interpolated[row] - smoothed[row]) / scale[row]
        records[:, 1] = elsewhere[row]
        records[year:, 2] = departure[row, :-year]
        records[:, 3] = departure[row]
        centre, spread = records[known].mean(axis=0), records[known].std(axis=0) + 1e-9
        records = np.clip((records - centre) / spread, -4, 4)
        found = fcm_svr_ga(records[known], np.ascontiguousarray(records[unknown, :3]), seeds[row])
        estimates[row, unknown] += found * spread[3] * scale[row, unknown]
    return np.maximum(estimates, 0)


def _at_other_wholesalers(panel: Panel, departure: Array, present: Array) -> Array:
    """The mean departure of the product's other series, the steadier ones counting for more."""
    noise = (departure**2).sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    weight = present * (noise > 0) / (noise + 1e-3)
    starts, product = panel.product_starts(), panel.product_index()
    total = np.add.reduceat(weight * departure, starts)[product] - weight * departure
    return total / (np.add.reduceat(weight, starts)[product] - weight + 1.0)
