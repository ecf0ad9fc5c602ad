"""The papers' measures of error. Like the engine's, they work along the last axis and are NaN where undefined."""

from __future__ import annotations

import numpy as np

from forecasting.engine.ensemble.metrics import mean_where_known, safe_ratio
from forecasting.panel import Array

GRADES = {"very good": 10, "good": 20, "acceptable": 50, "faulty": np.inf}  # by MAPE, after Atwani et al. (2025)


def mape(actual: Array, forecast: Array) -> Array:
    """In percent, over the periods that sold something."""
    return 100 * mean_where_known(safe_ratio(np.abs(actual - forecast), actual))


def rmse(actual: Array, forecast: Array) -> Array:
    return np.sqrt(mean_where_known((actual - forecast) ** 2))


def nrmse(actual: Array, forecast: Array) -> Array:
    """RMSE over the range of the sales."""
    return safe_ratio(rmse(actual, forecast), _range(actual))


def r2(actual: Array, forecast: Array) -> Array:
    """One minus the squared error over that of the sales' own mean, which no forecast could have known."""
    variance = mean_where_known((actual - mean_where_known(actual)[..., None]) ** 2)
    return 1 - safe_ratio(rmse(actual, forecast) ** 2, np.where(_range(actual) > 0, variance, 0))


def grade(percent: float | None) -> str | None:
    if percent is None:
        return None
    return next((name for name, limit in GRADES.items() if percent < limit), None)


def _range(actual: Array) -> Array:
    return np.fmax.reduce(actual, axis=-1) - np.fmin.reduce(actual, axis=-1)
