"""What a series would have sold in each period, judging by its level and season and never by that period itself.

Built from ratios of sums, not medians or logarithms, so that what is filled in has the series' own mean.
"""

from __future__ import annotations

import numpy as np

from forecasting.panel import Array
from forecasting.runtime.compiled import kernel_decorator
from forecasting.runtime.subroutines import subroutine

kernel = kernel_decorator()

SEASON_MEMORY = 0.8  # the weight of a cycle against the one nearer by
MEMORIES = (0.2, 0.5, 0.75, 0.92)  # the same for the periods that give the level; each series takes its best
PASSES = 2  # of trend and season in turn: a missing peak drags the first trend down
LEAST_INDEX = 1e-3  # of the season, so that a period that never sells can still be divided by


@kernel
def expected_sales(values: Array, positions: Array, window: int) -> tuple[Array, Array]:
    """Seasonal interpolation between the two adjacent sales, and a smoother estimate. `values` have NaN holes."""
    interpolated, smoothed = np.zeros(values.shape), np.zeros(values.shape)
    for row in range(len(values)):
        sales = values[row]
        index = np.ones(len(sales))
        for _ in range(PASSES):
            index = _seasonal_index(sales, _trend(sales, index, window), positions[row])
        least_error = np.inf
        for memory in (0.0, *MEMORIES):  # without memory, only the adjacent sales count
            estimate, error = _from_both_sides(sales, index, memory), 0.0
            for t in range(len(sales)):
                if memory == 0:
                    interpolated[row, t] = estimate[t]
                if not np.isnan(sales[t]):
                    error += (sales[t] - estimate[t]) ** 2
            if memory > 0 and error < least_error:
                least_error = error
                for t in range(len(sales)):
                    smoothed[row, t] = estimate[t]
    return interpolated, smoothed


@subroutine
def _trend(sales: Array, index: Array, window: int) -> Array:
    """A moving average over one season; near the first and last sales the window stops moving."""
    periods = len(sales)
    sold, weight, trend = np.zeros(periods + 1), np.zeros(periods + 1), np.zeros(periods)
    first, end = periods, 0
    for t in range(periods):
        sold[t + 1], weight[t + 1] = sold[t], weight[t]
        if not np.isnan(sales[t]):
            sold[t + 1], weight[t + 1] = sold[t] + sales[t], weight[t] + index[t]
            first, end = min(first, t), t + 1
    for t in range(first, end):
        start = max(min(t - window // 2, end - window), first)
        stop = min(start + window, end)
        trend[t] = (sold[stop] - sold[start]) / max(weight[stop] - weight[start], 1e-9)
    return trend


@subroutine
def _seasonal_index(sales: Array, trend: Array, positions: Array) -> Array:
    """Sales over trend at the same position in the other cycles, shrunk toward 1 as far as it fails to predict."""
    periods, last = len(sales), 0
    for position in positions:
        last = max(last, position)
    sold, usual = np.zeros(periods), np.zeros(periods)
    for step in (1, -1):  # from the cycles before, then from those after
        carried_sales, carried_trend = np.zeros(last + 1), np.zeros(last + 1)
        for t in range(0 if step > 0 else periods - 1, periods if step > 0 else -1, step):
            position = positions[t]
            sold[t], usual[t] = sold[t] + carried_sales[position], usual[t] + carried_trend[position]
            if not np.isnan(sales[t]):
                carried_sales[position] = SEASON_MEMORY * carried_sales[position] + sales[t]
                carried_trend[position] = SEASON_MEMORY * carried_trend[position] + trend[t]
    # The strength is the slope of the actual departures from the trend on those that the index predicts.
    index, cross, square = np.empty(periods), 0.0, 1e-300
    for t in range(periods):
        index[t] = sold[t] / usual[t] if usual[t] > 0 else 1.0
        if not np.isnan(sales[t]):
            swing = trend[t] * (index[t] - 1)
            cross, square = cross + swing * (sales[t] - trend[t]), square + swing**2
    strength = min(max(cross / square, 0.0), 1.0)
    for t in range(periods):
        index[t] = max(1 + strength * (index[t] - 1), LEAST_INDEX)
    return index


@subroutine
def _from_both_sides(sales: Array, index: Array, memory: float) -> Array:
    """The season times a level smoothed exponentially from both sides. Across a gap, the nearer counts for more."""
    periods = len(sales)
    sold, weight = np.zeros(periods), np.zeros(periods)
    for step in (1, -1):
        carried = carried_index = distance = 0.0
        for t in range(0 if step > 0 else periods - 1, periods if step > 0 else -1, step):
            distance += 1
            sold[t], weight[t] = sold[t] + carried / distance, weight[t] + carried_index / distance
            if not np.isnan(sales[t]):
                carried, carried_index, distance = memory * carried + sales[t], memory * carried_index + index[t], 0.0
    for t in range(periods):
        sold[t] = index[t] * sold[t] / weight[t] if weight[t] > 0 else 0.0
    return sold
