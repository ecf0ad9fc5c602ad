"""Intermittent demand: the chance of a sale times its size, each smoothed (Teunter, Syntetos and Babai 2011).

The chance decays through periods without sales, so a dormant series tends to zero and the mean is unbiased.
Quantiles come from the same two parts: zero below the chance of no sale, and the recent sizes above it.
"""

from __future__ import annotations

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.kernels import kernel, subroutine
from forecasting.models.shared.per_series import LONGEST_HISTORY
from forecasting.panel import LEVELS, Array, Forecast, Panel

SHORTEST = 4
# The grid of smoothing rates. They are low because one period says little about a rare sale.
CHANCE_RATES = (0.06, 0.1, 0.16, 0.25)
SIZE_RATES = (0.03, *CHANCE_RATES)
LOSS_FADE = 0.98  # a period's weight against the one after it, so that recent errors choose the rates


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    result = Forecast.blank(len(panel), horizon)
    rows = np.flatnonzero(panel.lengths >= SHORTEST)
    recent = np.ascontiguousarray(panel.values[rows, -LONGEST_HISTORY:])
    starts = np.maximum(recent.shape[1] - panel.lengths[rows], 0).astype(np.int64)
    means, quantiles = _fit_batch(recent, starts, np.argsort(recent, axis=1), LEVELS)
    result.mean[rows], result.quantiles[rows] = means[:, None], quantiles[:, None]
    return result


@kernel
def _fit_batch(values: Array, starts: Array, ascending: Array, levels: Array) -> tuple[Array, Array]:
    means, quantiles = np.zeros(len(values)), np.zeros((len(values), len(levels)))
    for row in range(len(values)):
        chance, size, size_rate = _best_smoothing(values[row, starts[row] :])
        means[row] = chance * size
        _fill_quantiles(values[row], ascending[row], levels, (chance, size_rate), quantiles[row])
    return means, quantiles


@subroutine
def _best_smoothing(y: Array) -> tuple[float, float, float]:
    least, best_chance, best_size, best_size_rate = np.inf, 0.0, 0.0, 0.0
    for chance_rate in CHANCE_RATES:
        for size_rate in SIZE_RATES:
            chance, size, loss = _smooth(y, chance_rate, size_rate)
            if loss < least:
                least, best_chance, best_size, best_size_rate = loss, chance, size, size_rate
    return best_chance, best_size, best_size_rate


@subroutine
def _smooth(y: Array, chance_rate: float, size_rate: float) -> tuple[float, float, float]:
    """The last chance and size, and the squared error on the way. Both start as running means."""
    chance, size, periods, sales, loss = 0.0, 0.0, 0.0, 0.0, 0.0
    for t in range(len(y)):
        if t > 0:
            loss = LOSS_FADE * loss + (y[t] - chance * size) ** 2
        periods = (1 - chance_rate) * periods + 1
        chance += ((y[t] > 0) - chance) / periods
        if y[t] > 0:
            sales = (1 - size_rate) * sales + 1
            size += (y[t] - size) / sales
    return chance, size, loss


@subroutine
def _fill_quantiles(y: Array, ascending: Array, levels: Array, fit: tuple[float, float], quantiles: Array) -> None:
    """Each past sale has the weight that smoothing gave it. `quantiles` start at zero."""
    chance, size_rate = fit
    weights, weight, total = np.zeros(len(y)), 1.0, 0.0
    for t in range(len(y) - 1, -1, -1):
        if y[t] > 0:
            weights[t] = weight
            total += weight
            weight *= 1 - size_rate
    level, reached = 0, 1 - chance
    while level < len(levels) and levels[level] <= reached:
        level += 1
    for t in ascending:
        if y[t] > 0:
            reached += chance * weights[t] / total
            while level < len(levels) and levels[level] <= reached:
                quantiles[level] = y[t]
                level += 1
