"""Dynamic optimised Theta (Fiorucci et al. 2016), on the seasonally adjusted series."""

from __future__ import annotations

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.kernels import kernel
from forecasting.models.kernels.season import adjust, recent_deviation
from forecasting.models.kernels.simplex import ask, begin, tell
from forecasting.models.per_series import fit_each
from forecasting.panel import Array, Forecast, Panel

SHORTEST = 6


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return fit_each(panel, horizon, _fit, SHORTEST).forecast()


@kernel
def expect(y: Array, level: float, alpha: float, drift: float, expected: Array) -> float:
    """Fill `expected` one step ahead, and past the end of `y` with the forecast. Returns the squared error.

    `drift` is 1 - 1/theta: how much of the regression line, refitted at each step, joins the smoothed level.
    """
    mean, slope, intercept, fade, squares = 0.0, 0.0, 0.0, 1.0, 0.0
    for t in range(len(expected)):
        expected[t] = level + drift * (fade * intercept + (1 - fade * (1 - alpha)) / alpha * slope)
        value = y[t] if t < len(y) else expected[t]
        if t >= 3:  # a line through fewer points is noise
            squares += (value - expected[t]) ** 2
        level += alpha * (value - level)
        if t > 0:
            slope = slope * ((t - 1) / (t + 2)) + (value - mean) * (6 / ((t + 1) * (t + 2)))
        mean += (value - mean) * (1 / (t + 1))
        intercept = mean - slope * (t + 2) / 2
        fade *= 1 - alpha
    return squares


@kernel
def _fit(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    adjusted, factor, offset = adjust(y, season, horizon)
    n = len(y)
    point = np.array([adjusted[0] / 2, 0.3, 0.5])
    search = begin(point, np.array([point[0] - 1, 0.05, 0.0]), np.array([point[0] + 1, 0.99, 1.0]), 80)
    expected = np.empty(n + horizon)
    while ask(search, point):
        tell(search, n * np.log(expect(adjusted, point[0], point[1], point[2], expected[:n]) + 1e-12))
    expect(adjusted, point[0], point[1], point[2], expected)
    errors = np.empty(n - 3)
    for t in range(3, n):
        errors[t - 3] = adjusted[t] - expected[t]
    deviation = recent_deviation(errors, season) * np.sqrt(n / (n - 3))
    centre, spread = np.empty(horizon), np.empty(horizon)
    for h in range(horizon):
        centre[h] = expected[n + h] * factor[n + h] + offset[n + h]
        spread[h] = deviation * np.sqrt(1 + h * point[1] ** 2) * factor[n + h]
    return centre, spread, errors
