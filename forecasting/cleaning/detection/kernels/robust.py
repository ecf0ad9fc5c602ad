"""Statistics that a few faults do not move: quantiles, a running median and a one-sided deviation."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.detection.kernels import kernel, subroutine
from forecasting.panel import Array

# The median and the upper quartile of |z| for a standard normal z. They turn those quantiles into deviations.
NORMAL_MEDIAN, NORMAL_QUARTILE = 0.674, 1.15
FEWEST_ON_A_SIDE = 8  # among fewer residuals, a fault or two would set the upper quartile
# A deviation that rests on n residuals is widened by 1 + this / n: fewer false alarms in short series, and more misses.
MEDIAN_WIDENING, QUARTILE_WIDENING = 4, 2


@subroutine
def sort_first(values: Array, count: int) -> None:
    """Shell's sort, in place: most calls have only a handful of values, and it compiles faster than numpy's."""
    gap = 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            value, j = values[i], i
            while j >= gap and values[j - gap] > value:
                values[j] = values[j - gap]
                j -= gap
            values[j] = value
        gap //= 3


@subroutine
def quantile_of_first(values: Array, count: int, level: float) -> float:
    """Of the first `count` values, which it sorts."""
    sort_first(values, count)
    rank = level * (count - 1)
    below = int(rank)
    return values[below] + (rank - below) * (values[min(below + 1, count - 1)] - values[below])


@subroutine
def running_median(values: Array, window: int) -> Array:
    """Centred; near the ends the window stops moving, so that it still holds a whole season."""
    count = len(values)
    window = min(window, count)
    ordered, medians = values[:window].copy(), np.empty(count)
    sort_first(ordered, window)
    start = 0
    for i in range(count):
        if i - window // 2 > start and start + window < count:
            leaving, arriving, j = values[start], values[start + window], 0
            while ordered[j] != leaving:
                j += 1
            while j + 1 < window and ordered[j + 1] < arriving:
                ordered[j] = ordered[j + 1]
                j += 1
            while j and ordered[j - 1] > arriving:
                ordered[j] = ordered[j - 1]
                j -= 1
            ordered[j] = arriving
            start += 1
        medians[i] = (ordered[(window - 1) // 2] + ordered[window // 2]) / 2
    return medians


@kernel
def upper_deviations(residuals: Array) -> Array:
    """Each row's standard deviation, judged by its positive residuals since sales are skewed. Infinite without any."""
    deviations, sizes = np.empty(len(residuals)), np.empty(residuals.shape[1])
    for row in range(len(residuals)):
        count = 0
        for residual in residuals[row]:
            if residual > 0:
                sizes[count] = residual
                count += 1
        if count >= FEWEST_ON_A_SIDE:
            deviations[row] = quantile_of_first(sizes, count, 0.75) / NORMAL_QUARTILE * (1 + QUARTILE_WIDENING / count)
            continue
        for residual in residuals[row]:  # too few: add the other side, and take the median
            if residual <= 0:
                sizes[count] = -residual
                count += 1
        deviations[row] = np.inf
        if count:
            deviations[row] = quantile_of_first(sizes, count, 0.5) / NORMAL_MEDIAN * (1 + MEDIAN_WIDENING / count)
    return deviations
