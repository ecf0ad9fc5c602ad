"""A robust level and season for each series, against which its sales are measured.

They are fitted to the logarithms of the sales that took place, so a lumpy series is judged by the size of its lumps.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.cleaning.detection.kernels import kernel, subroutine
from forecasting.cleaning.detection.kernels.robust import quantile_of_first, running_median
from forecasting.panel import Array
from forecasting.periods import Freq

FEWEST_SALES = 4  # a sale, and three others to give its level
CYCLES = 3  # on each side of a sale, for its season: more would steady the estimate, and follow a change more slowly
TREND_WINDOW = {Freq.MONTH: 13, Freq.WEEK: 53, Freq.DAY: 29}  # whole seasons, and one period to centre them
RESIDUAL_CAP = 1.5  # in logarithms; so that a fault does not decide whether its series has a season
STRONG_SEASON = 0.1  # takes this much off the mean absolute residual


class Baseline(NamedTuple):
    """In logarithms, (series, periods). NaN where nothing was sold, and in a series of fewer than FEWEST_SALES."""

    logs: Array
    adjusted: Array  # `logs` without the season, if that fits the series better
    residual: Array  # `adjusted` against the levels before and after it
    detrended: Array  # against the running median, with any yearly season left in
    strong_season: Array  # (series,) of bool


def fit_baseline(values: Array, positions: Array, freq: Freq) -> Baseline:
    """`positions` are each period's place in the season."""
    logs, adjusted, residual, detrended = np.full((4, *values.shape), np.nan)
    baseline = Baseline(logs, adjusted, residual, detrended, np.zeros(len(values), bool))
    daily = freq is Freq.DAY
    _fit(
        np.array(values, float, order="C"),
        np.array(positions, np.int16, order="C"),
        TREND_WINDOW[freq],
        daily,
        baseline,
    )
    return baseline


@kernel
def _fit(values: Array, positions: Array, window: int, daily: bool, baseline: Baseline) -> None:
    periods, buffer = np.empty(values.shape[1], np.int64), np.empty(values.shape[1])
    for row in range(len(values)):
        sales = 0
        for t in range(values.shape[1]):
            if values[row, t] > 0:
                periods[sales], buffer[sales] = t, np.log(values[row, t])
                sales += 1
        if sales < FEWEST_SALES:
            continue
        logs, detrended, season = buffer[:sales], baseline.detrended[row], np.zeros(values.shape[1])
        trend = running_median(logs, window)
        for i in range(sales):
            detrended[periods[i]] = logs[i] - trend[i]
        _fill_season(season, detrended, positions[row])
        deseasoned = np.empty(sales)
        for i in range(sales):
            deseasoned[i] = logs[i] - season[periods[i]]

        plain, seasonal = _residuals(logs), _residuals(deseasoned)
        gain = 0.0
        for i in range(sales):
            gain += min(abs(plain[i]), RESIDUAL_CAP) - min(abs(seasonal[i]), RESIDUAL_CAP)
        adjusted, residuals = (deseasoned, seasonal) if gain > 0 else (logs, plain)
        baseline.strong_season[row] = gain > STRONG_SEASON * sales

        for i in range(sales):
            t = periods[i]
            baseline.logs[row, t], baseline.adjusted[row, t] = logs[i], adjusted[i]
            baseline.residual[row, t] = residuals[i]
            if daily:  # the season is weekly, not yearly
                detrended[t] = adjusted[i] - trend[i]


@subroutine
def _fill_season(season: Array, detrended: Array, positions: Array) -> None:
    """For each sale, the median of the nearest other sales at the same position in the season."""
    members, others = np.empty(len(detrended), np.int64), np.empty(2 * CYCLES)
    last = 0
    for position in positions:
        last = max(last, position)
    for position in range(last + 1):
        count = 0
        for t in range(len(detrended)):
            if positions[t] == position and not np.isnan(detrended[t]):
                members[count] = t
                count += 1
        if count < 2:
            continue
        for i in range(count):
            first, taken = max(min(i - CYCLES, count - 2 * CYCLES - 1), 0), 0
            for j in range(first, min(first + 2 * CYCLES + 1, count)):
                if j != i:
                    others[taken] = detrended[members[j]]
                    taken += 1
            season[members[i]] = quantile_of_first(others, taken, 0.5)


@subroutine
def _residuals(logs: Array) -> Array:
    residuals = np.empty(len(logs))
    for i in range(len(logs)):
        before, after = levels_around(logs, i)
        residuals[i] = logs[i] - (before + after) / 2
    return residuals


@subroutine
def levels_around(logs: Array, i: int) -> tuple[float, float]:
    """The level before sale i and the level after it. At an end, both come from the side that there is.

    A level is the median of the next three sales, which ignores one fault, or of as many as there are.
    """
    last = len(logs) - 1
    before = after = 0.0
    for step in (-1, 1):
        room = min(last - i if step > 0 else i, 3)
        if room:
            near, middle, far = logs[i + step], logs[i + step * min(2, room)], logs[i + step * room]
            level = (near + middle) / 2 if room == 2 else max(min(near, middle), min(max(near, middle), far))
            before, after = (before, level) if step > 0 else (level, after)
    return (before if i > 0 else after), (after if i < last else before)
