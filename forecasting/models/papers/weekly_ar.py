"""Autoregression on weekly sums, spread back over the weekdays (Xiong, Wu and Yue).

Weeks are counted back from the origin, so none is partial. Weekly and monthly sales are taken as they are.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.linalg import solve_toeplitz
from scipy.signal import lfilter, lfiltic

from forecasting.models.distribution import normal
from forecasting.models.interface import Options
from forecasting.models.shared.closures import closed_days, trading
from forecasting.panel import Array, Forecast, Panel
from forecasting.periods import Freq

ORDERS, TRAINING_SHARE = (1, 2, 5, 10, 20), 0.7  # the paper's
FEWEST_WEEKS = 4


def forecast(panel: Panel, horizon: int, options: Options, orders: Sequence[int] = ORDERS) -> Forecast:
    width = 7 if panel.freq is Freq.DAY else 1
    closed = closed_days(panel, horizon)
    counted = trading(panel) & ~closed[:, : panel.periods]
    week, day = np.divmod(np.arange(horizon), width)
    centre, spread = np.full((2, len(panel), horizon), np.nan)
    for row in np.flatnonzero(panel.lengths >= FEWEST_WEEKS * width):
        first = panel.periods - panel.lengths[row] // width * width
        days = np.where(counted[row], panel.values[row], np.nan)[first:].reshape(-1, width)
        if not np.nansum(days):
            centre[row] = spread[row] = 0
            continue
        sums, shares, scatter = _weeks(days)
        path, deviation = _autoregress(sums, choose_order(sums, orders), week[-1] + 1)
        centre[row] = path[week] * shares[day]
        spread[row] = np.hypot(deviation[week] * shares[day], scatter[day])
    opens = ~closed[:, panel.periods :]
    return normal(centre * opens, spread * opens)


def choose_order(sums: Array, orders: Sequence[int] = ORDERS) -> int:
    """The order that, fitted on the first 70% of the weeks, forecasts the rest with the least squared error."""
    cut = int(TRAINING_SHARE * len(sums))
    feasible = [order for order in orders if 2 * order < cut] or [1]

    def held_out_error(order: int) -> float:
        path, _ = _autoregress(sums[:cut], order, len(sums) - cut)
        return ((path - sums[cut:]) ** 2).sum()

    return min(feasible, key=held_out_error)


def _weeks(days: Array) -> tuple[Array, Array, Array]:
    """Each week's sum had no day been closed; each weekday's share of it, and its deviation from that share."""
    seen = np.isfinite(days)
    count = np.maximum(seen.sum(axis=0), 1)
    means = np.nansum(days, axis=0) / count
    shares = means / means.sum()
    covered = seen @ shares
    usable = np.flatnonzero(covered >= covered.max() / 2)  # a week that was mostly closed is interpolated
    sums = np.interp(np.arange(len(days)), usable, np.nansum(days[usable], axis=1) / covered[usable])
    return sums, shares, np.sqrt(np.nansum((days - sums[:, None] * shares) ** 2, axis=0) / count)


def _autoregress(sums: Array, order: int, steps: int) -> tuple[Array, Array]:
    """The path and its standard error. Yule-Walker estimates are always stationary, so no path explodes."""
    mean = sums.mean()
    centred = sums - mean
    covariance = np.array([centred[lag:] @ centred[: len(sums) - lag] for lag in range(order + 1)]) / len(sums)
    if covariance[0] <= (1e-9 * mean) ** 2:
        return np.full(steps, mean), np.zeros(steps)
    weights = solve_toeplitz(covariance[:-1], covariance[1:])
    variance = max(covariance[0] - weights @ covariance[1:], 0) * len(sums) / max(len(sums) - order - 1, 1)
    taps = np.r_[1, -weights]
    path, _ = lfilter([1], taps, np.zeros(steps), zi=lfiltic([1], taps, centred[::-1]))
    response = lfilter([1], taps, np.eye(1, steps)[0])
    return mean + path, np.sqrt(variance * np.cumsum(response**2))
