"""Complex exponential smoothing (Svetunkov, Kourentzes and Ord 2022), on the seasonally adjusted series."""

from __future__ import annotations

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.kernels import kernel
from forecasting.models.kernels.season import adjust, recent_deviation
from forecasting.models.kernels.simplex import ask, begin, tell
from forecasting.models.per_series import fit_each
from forecasting.panel import Array, Forecast, Panel

SHORTEST = 8


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return fit_each(panel, horizon, _fit, SHORTEST).forecast()


@kernel
def expect(y: Array, level: float, potential: float, real: float, imaginary: float, expected: Array) -> float:
    """Fill `expected` one step ahead, and past the end of `y` with the forecast. Returns the squared error."""
    squares = 0.0
    for t in range(len(expected)):
        expected[t] = level
        error = y[t] - level if t < len(y) else 0.0
        squares += error * error
        level, potential = (
            level - (1 - imaginary) * potential + (real - imaginary) * error,
            level + (1 - real) * potential + (real + imaginary) * error,
        )
    return squares


@kernel
def _fit(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    adjusted, factor, offset = adjust(y, season, horizon)
    n = len(y)
    first = adjusted[:4].mean()
    point = np.array([first, 1.3, 1.0])
    # The imaginary part sets the growth a period; the bounds keep a long horizon from exploding.
    growth = 0.03 if season == 12 else 0.003
    lower, upper = np.array([first - 0.5, 1.03, 1 - 2 * growth]), np.array([first + 0.5, 1.9, 1 + growth])
    search = begin(point, lower, upper, 90)
    expected = np.empty(n + horizon)
    while ask(search, point):
        squares = expect(adjusted, point[0], point[0] / point[1], point[1], point[2], expected[:n])
        tell(search, n * np.log(squares + 1e-12))
    expect(adjusted, point[0], point[0] / point[1], point[1], point[2], expected)
    errors = np.empty(n)
    for t in range(n):
        errors[t] = adjusted[t] - expected[t]
    deviation = recent_deviation(errors, season) * np.sqrt(n / (n - 3))
    response = np.empty(horizon + 1)  # to one unit error
    expect(np.ones(1), 0.0, 0.0, point[1], point[2], response)
    centre, spread, variance = np.empty(horizon), np.empty(horizon), 1.0
    for h in range(horizon):
        centre[h] = expected[n + h] * factor[n + h] + offset[n + h]
        spread[h] = deviation * np.sqrt(variance) * factor[n + h]
        variance += response[h + 1] ** 2
    return centre, spread, errors
