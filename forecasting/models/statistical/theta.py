"""Dynamic optimised Theta (Fiorucci et al. 2016), on the seasonally adjusted series."""

from __future__ import annotations

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.kernels import EXACT_FIT, kernel, subroutine
from forecasting.models.kernels.batch import Batch, history, record
from forecasting.models.kernels.season import adjust, recent_deviation
from forecasting.models.kernels.simplex import ask, begin, tell
from forecasting.models.shared.per_series import run_linear_kernel
from forecasting.panel import Array, Forecast, Panel

SHORTEST = 6
PARAMETERS = 3
FIRST_LEVEL, ALPHA, DRIFT = range(PARAMETERS)
EVALUATIONS = 80
FIRST_LEVEL_RANGE = 1.0  # around half the first value, in units of the series' mean
ALPHA_START, ALPHA_LOWER, ALPHA_UPPER = 0.3, 0.05, 0.99
DRIFT_START = 0.5  # theta = 2, the classical method
UNSCORED = 3  # first periods whose errors do not count: a line through fewer points is noise


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return run_linear_kernel(panel, horizon, _fit_batch, SHORTEST).forecast()


@subroutine
def expect(y: Array, level: float, alpha: float, drift: float, expected: Array) -> float:
    """Fill `expected` one step ahead, and past the end of `y` with the forecast. Returns the squared error.

    `drift` is 1 - 1/theta: how much of the regression line, refitted at each step, joins the smoothed level.
    """
    mean, slope, intercept, fade, squares = 0.0, 0.0, 0.0, 1.0, 0.0
    for t in range(len(expected)):
        expected[t] = level + drift * (fade * intercept + (1 - fade * (1 - alpha)) / alpha * slope)
        value = y[t] if t < len(y) else expected[t]
        if t >= UNSCORED:
            squares += (value - expected[t]) ** 2
        level += alpha * (value - level)
        if t > 0:
            slope = slope * ((t - 1) / (t + 2)) + (value - mean) * (6 / ((t + 1) * (t + 2)))
        mean += (value - mean) * (1 / (t + 1))
        intercept = mean - slope * (t + 2) / 2
        fade *= 1 - alpha
    return squares


@kernel
def _fit_batch(batch: Batch) -> None:
    for row in range(len(batch.starts)):
        record(batch, row, _fit(history(batch, row), batch.season, batch.horizon))


@subroutine
def _fit(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    adjusted, factor, offset = adjust(y, season, horizon)
    n = len(y)
    first = adjusted[0] / 2
    point = np.array([first, ALPHA_START, DRIFT_START])
    lower = np.array([first - FIRST_LEVEL_RANGE, ALPHA_LOWER, 0.0])
    upper = np.array([first + FIRST_LEVEL_RANGE, ALPHA_UPPER, 1.0])
    search = begin(point, lower, upper, EVALUATIONS)
    expected = np.empty(n + horizon)
    while ask(search, point):
        squares = expect(adjusted, point[FIRST_LEVEL], point[ALPHA], point[DRIFT], expected[:n])
        tell(search, n * np.log(squares + EXACT_FIT))
    expect(adjusted, point[FIRST_LEVEL], point[ALPHA], point[DRIFT], expected)

    errors = np.empty(n - UNSCORED)
    for t in range(UNSCORED, n):
        errors[t - UNSCORED] = adjusted[t] - expected[t]
    deviation = recent_deviation(errors, season) * np.sqrt(n / (n - PARAMETERS))
    centre, spread = np.empty(horizon), np.empty(horizon)
    for h in range(horizon):
        centre[h] = expected[n + h] * factor[n + h] + offset[n + h]
        spread[h] = deviation * np.sqrt(1 + h * point[ALPHA] ** 2) * factor[n + h]
    return centre, spread, errors
