"""How far a hole departs from its smoothed estimate, as FCM-SVR-GA learns it from the periods that are known.

A period's record has three inputs: the departures of its adjacent periods, of the product's other wholesalers, and of
the same period a year before. Its own departure is the target.
"""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.imputation.fcm_svr_ga import fcm_svr_ga
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

FEWEST_RECORDS, MOST_RECORDS = 12, 48  # fewer teach too little; more cost time, and lie further from the holes
INTERMITTENT_SHARE = 0.25  # past this share of zeros an SVR, which seeks the median, would fill in too little
YEAR = {Freq.MONTH: 12, Freq.WEEK: 52, Freq.DAY: 364}  # for days, whole weeks
SCALE_FLOOR = 0.1  # of the series' mean, added to the scale of departures so that a low season's do not explode
LARGEST_Z = 4  # records are clipped at this many standard deviations, so that none takes a cluster to itself
NOISE_FLOOR = 1e-3  # caps the weight of a wholesaler that hardly ever departs
PRIOR_WEIGHT = 1.0  # of "no departure" among the other wholesalers, which prevails where they are few or noisy
TINY_SCALE, TINY_SPREAD = 1e-300, 1e-9  # against division by zero


def add_departures(panel: Panel, holes: Array, interpolated: Array, smoothed: Array) -> Array:
    """`smoothed`, plus a departure in the holes of each series with enough to learn from. All are (series, periods)."""
    present = np.isfinite(panel.values)
    counts = np.maximum(present.sum(axis=1, keepdims=True), 1)
    scale = smoothed + SCALE_FLOOR * np.nansum(panel.values, axis=1, keepdims=True) / counts + TINY_SCALE
    departure = np.where(present, panel.values - smoothed, 0) / scale
    elsewhere = _at_other_wholesalers(panel, departure, present)
    estimates, seeds, year = smoothed.copy(), panel.seeds(), YEAR[panel.freq]
    for row in np.flatnonzero(holes.any(axis=1)):
        unknown = holes[row].nonzero()[0]
        known = _nearest(present[row].nonzero()[0], unknown)
        zeros = np.count_nonzero(panel.values[row, known] == 0)
        if len(known) < FEWEST_RECORDS or zeros > INTERMITTENT_SHARE * len(known):
            continue
        adjacent = (interpolated[row] - smoothed[row]) / scale[row]
        year_before = np.zeros(panel.periods)
        year_before[year:] = departure[row, :-year]
        records = np.column_stack([adjacent, elsewhere[row], year_before, departure[row]])
        estimates[row, unknown] += _learn_departures(records, known, unknown, seeds[row]) * scale[row, unknown]
    return np.maximum(estimates, 0)


def _nearest(known: Array, unknown: Array) -> Array:
    """The MOST_RECORDS `known` periods that are nearest to an `unknown` one."""
    if len(known) <= MOST_RECORDS:
        return known
    after = np.minimum(np.searchsorted(unknown, known), len(unknown) - 1)
    distance = np.minimum(abs(known - unknown[after]), abs(known - unknown[after - 1]))
    return known[np.argsort(distance, kind="stable")[:MOST_RECORDS]]


def _learn_departures(records: Array, known: Array, unknown: Array, seed: int) -> Array:
    """The last column of the `unknown` records, less its mean in the `known` ones."""
    complete = records[known]
    centre = complete.mean(axis=0, keepdims=True)
    spread = complete.std(axis=0, mean=centre) + TINY_SPREAD
    standardised = np.clip((records - centre) / spread, -LARGEST_Z, LARGEST_Z)
    inputs = np.ascontiguousarray(standardised[unknown, :-1])
    return fcm_svr_ga(standardised[known], inputs, seed) * spread[-1]


def _at_other_wholesalers(panel: Panel, departure: Array, present: Array) -> Array:
    """The mean departure of the product's other series, the steadier ones counting for more."""
    noise = (departure**2).sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    weight = np.where(present & (noise > 0), 1 / (noise + NOISE_FLOOR), 0)
    starts, product = panel.product_starts(), panel.product_index()

    def sum_of_others(cells: Array) -> Array:
        return np.add.reduceat(cells, starts)[product] - cells

    return sum_of_others(weight * departure) / (sum_of_others(weight) + PRIOR_WEIGHT)
