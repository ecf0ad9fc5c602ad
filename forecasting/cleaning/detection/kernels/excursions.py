"""Stretches in which a series stays far above or below its earlier level, beyond what its season explains."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.detection.kernels import kernel, subroutine
from forecasting.cleaning.detection.kernels.robust import NORMAL_MEDIAN, quantile_of_first
from forecasting.panel import Array

LEAST_FACTOR, DEVIATIONS = 2.0, 3.5  # an excursion is this many times too high or low, and this many deviations
STANDARD_ERRORS = 5.0  # and its mean this far from the level in plain units, as a run of lumpy orders is not
MOST_ZEROS = 0.2  # of the periods before it; a series with more has no level to depart from
RETURNED = 1 / 3  # it has ended once the level is within this share of its depth, in logarithms
DEEPEST = 8.0  # times; in a trough, a deeper fall is no different from this one
FEWEST_PAIRS = 6  # of periods a year apart, to measure the noise by
NOTHING = 1e-3  # of the level: stands in for zero, which has no logarithm


@kernel
def find_excursions(sales: Array, year: int, shortest: int) -> list[tuple[int, int, float]]:
    """(first period, the period after the last, the earlier level) of each. `sales` are NaN where unknown.

    One that lasts to the end of the history is listed however short it is. None lasts over a year: that is a new level.
    """
    n, month = len(sales), year // 12
    reported, sales, buffer = sales, sales.copy(), np.empty(n)
    margin = max(np.log(LEAST_FACTOR), DEVIATIONS * _deviation(sales, buffer))
    found, start = [(0, 0, 0.0) for _ in range(0)], 0
    while start < n - 1:
        start += 1
        level = _level_before(sales, start, month, buffer)
        departure = _departure(sales[start], level)
        if not abs(departure) >= margin:
            continue
        sign, end = np.sign(departure), start
        while end < n and not sign * _departure(sales[end], level) < margin / 2:
            end += 1
        while end < n and np.isnan(sales[end - 1]):
            end -= 1
        if end - start > year:
            start += 6 * month
            continue
        during = _milder_median(sales[start:end], sign, buffer)
        depth = sign * _departure(during, level)
        after = _departure(_median(sales[end : end + 3 * month], buffer), level)
        returned = end - start >= shortest and -margin < sign * after < RETURNED * min(depth, np.log(DEEPEST))
        scatter = _scatter(sales[max(start - year, 0) : start], 1, level)
        if start >= 2 * year:  # a strong season is no noise
            scatter = min(scatter, _scatter(sales[start - 2 * year : start], year, level))
        error = scatter / (end - start) ** 0.5
        clear = depth >= margin and abs(during - level) >= STANDARD_ERRORS * error
        if clear and (end == n or returned) and _unseasonal(reported, (start, end), (level, during), year, margin):
            began = start - 1 if sign * _departure(sales[start - 1], level) >= margin / 2 else start
            found.append((began, end, level))
            sales[began:end] = np.nan
            start = end
    return found


@subroutine
def _departure(sold: float, level: float) -> float:
    """In logarithms; NaN if either is."""
    return np.log(sold / level + NOTHING) if level > 0 else np.nan


@subroutine
def _median(sales: Array, buffer: Array) -> float:
    count = 0
    for sold in sales:
        if not np.isnan(sold):
            buffer[count], count = sold, count + 1
    return quantile_of_first(buffer, count, 0.5) if count else np.nan


@subroutine
def _milder_median(sales: Array, sign: float, buffer: Array) -> float:
    """Of two middle values the one that departs less, so that a fault beside a busy month makes no excursion."""
    _median(sales, buffer)  # which sorts them
    count = len(sales) - np.isnan(sales).sum()
    return buffer[(count - 1) // 2 if sign > 0 else count // 2]


@subroutine
def _level_before(sales: Array, start: int, month: int, buffer: Array) -> float:
    """The median of the last six months that are known; NaN without three, or among too many zeros."""
    count, zeros = 0, 0
    for t in range(start - 1, -1, -1):
        if not np.isnan(sales[t]):
            buffer[count], count, zeros = sales[t], count + 1, zeros + (sales[t] == 0)
            if count == 6 * month:
                break
    return quantile_of_first(buffer, count, 0.5) if count >= 3 * month and zeros <= MOST_ZEROS * count else np.nan


@subroutine
def _deviation(sales: Array, buffer: Array) -> float:
    """Of the logarithms, from the changes between adjacent periods, few of which an excursion touches."""
    count = 0
    for t in range(1, len(sales)):
        if sales[t] + sales[t - 1] > 0:
            buffer[count], count = abs(np.log((sales[t] + 1e-100) / (sales[t - 1] + 1e-100))), count + 1
    return quantile_of_first(buffer, count, 0.5) / NORMAL_MEDIAN / 2**0.5 if count else np.inf


@subroutine
def _scatter(sales: Array, lag: int, level: float) -> float:
    """One period's standard deviation, from those `lag` apart; for whole packs, that of a Poisson count at least."""
    squares, count, whole_packs = 0.0, 0, True
    for t in range(lag, len(sales)):
        if not np.isnan(sales[t] - sales[t - lag]):
            squares, count = squares + (sales[t] - sales[t - lag]) ** 2, count + 1
            whole_packs &= sales[t] % 1 == 0
    return max(squares / (2 * count), level * whole_packs) ** 0.5 if count >= min(lag, FEWEST_PAIRS) else np.inf


@subroutine
def _unseasonal(sales: Array, span: tuple[int, int], levels: tuple[float, float], year: int, margin: float) -> bool:
    """Whether it passes the margin beyond what most other years, or either adjacent one, do at about its dates.

    With no other year to go by, it must begin abruptly, as a season does not.
    """
    (start, end), (level, during), month = span, levels, year // 12
    buffer, precedents, years = np.empty(len(sales)), np.empty(len(sales) // year + 2), 0
    departure = max(_departure(during, level), -np.log(DEEPEST))
    sign, adjacent = np.sign(departure), 0.0
    for same in range(start % year, len(sales), year):
        furthest = -np.inf
        for first in (same - month, same, same + month):
            if same != start and first > 0:
                then = _median(sales[first : first + end - start], buffer)
                before = _median(sales[max(first - 6 * month, 0) : first], buffer)
                went = sign * _departure(then, before if before > 0 else level)
                furthest = went if went > furthest else furthest
        if furthest > -np.inf:
            precedents[years], years = max(furthest, 0.0), years + 1
            adjacent = max(adjacent, furthest) if abs(same - start) == year else adjacent
    if years:
        precedent = max(quantile_of_first(precedents, years, 0.5), adjacent)
        return abs(departure) - precedent >= max(min(margin, np.log(DEEPEST) / 2), precedent)
    return sign * _departure(sales[start], level) >= 2 * margin > 4 * sign * _departure(sales[start - 1], level)
