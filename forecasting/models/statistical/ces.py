"""Complex exponential smoothing (Svetunkov, Kourentzes and Ord 2022), on the seasonally adjusted series."""

from __future__ import annotations

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.kernels import EXACT_FIT, kernel, subroutine
from forecasting.models.kernels.batch import Batch, history, record
from forecasting.models.kernels.season import adjust, recent_deviation
from forecasting.models.kernels.simplex import ask, begin, tell
from forecasting.models.shared.per_series import run_linear_kernel
from forecasting.panel import Array, Forecast, Panel

SHORTEST = 8
PARAMETERS = 3
FIRST_LEVEL, REAL, IMAGINARY = range(PARAMETERS)  # the last two are the parts of the smoothing parameter
EVALUATIONS = 90
FIRST_PERIODS, FIRST_LEVEL_RANGE = 4, 0.5  # the first level is sought this near to their mean
REAL_START, REAL_LOWER, REAL_UPPER = 1.3, 1.03, 1.9  # less one, about the alpha of simple smoothing
# The imaginary part, less one, sets the growth a period. These bounds keep a long horizon from exploding.
MOST_MONTHLY_GROWTH, MOST_OTHER_GROWTH = 0.03, 0.003


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return run_linear_kernel(panel, horizon, _fit_batch, SHORTEST).forecast()


@subroutine
def expect(y: Array, first_level: float, real: float, imaginary: float, expected: Array) -> float:
    """Fill `expected` one step ahead, and past the end of `y` with the forecast. Returns the squared error."""
    level, potential, squares = first_level, first_level / real, 0.0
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
def _fit_batch(batch: Batch) -> None:
    for row in range(len(batch.starts)):
        record(batch, row, _fit(history(batch, row), batch.season, batch.horizon))


@subroutine
def _fit(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    adjusted, factor, offset = adjust(y, season, horizon)
    n = len(y)
    first = adjusted[:FIRST_PERIODS].mean()
    growth = MOST_MONTHLY_GROWTH if season == 12 else MOST_OTHER_GROWTH
    point = np.array([first, REAL_START, 1.0])
    lower = np.array([first - FIRST_LEVEL_RANGE, REAL_LOWER, 1 - 2 * growth])
    upper = np.array([first + FIRST_LEVEL_RANGE, REAL_UPPER, 1 + growth])
    search = begin(point, lower, upper, EVALUATIONS)
    expected = np.empty(n + horizon)
    while ask(search, point):
        squares = expect(adjusted, point[FIRST_LEVEL], point[REAL], point[IMAGINARY], expected[:n])
        tell(search, n * np.log(squares + EXACT_FIT))
    expect(adjusted, point[FIRST_LEVEL], point[REAL], point[IMAGINARY], expected)

    errors = np.empty(n)
    for t in range(n):
        errors[t] = adjusted[t] - expected[t]
    deviation = recent_deviation(errors, season) * np.sqrt(n / (n - PARAMETERS))
    response = np.empty(horizon + 1)  # to one unit error
    expect(np.ones(1), 0.0, point[REAL], point[IMAGINARY], response)
    centre, spread, variance = np.empty(horizon), np.empty(horizon), 1.0
    for h in range(horizon):
        centre[h] = expected[n + h] * factor[n + h] + offset[n + h]
        spread[h] = deviation * np.sqrt(variance) * factor[n + h]
        variance += response[h + 1] ** 2
    return centre, spread, errors
