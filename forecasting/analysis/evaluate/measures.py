"""The measures of error that an evaluation reports: the engine's, and those that only the papers use.

Like the engine's, the papers' work along the last axis and are NaN where undefined.
"""

from __future__ import annotations

import numpy as np
import polars as pl

from forecasting.engine.ensemble.metrics import mae, mean_where_known, pinball, safe_ratio, wape
from forecasting.panel import MEDIAN, Array

MEASURES = ["mape", "mae", "rmse", "nrmse", "r2", "wape", "mase", "quantile_loss"]
GRADES = {"very good": 10, "good": 20, "acceptable": 50, "faulty": np.inf}  # by MAPE, after Atwani et al. (2025)


def measure_series(actual: Array, mean: Array, quantiles: Array, scale: Array) -> pl.DataFrame:
    """Each series' errors over all its windows. `actual` is (series, windows, horizon), `scale` (series, windows)."""
    median = quantiles[..., MEDIAN]

    def scaled(errors: Array) -> Array:
        return mean_where_known(errors / scale[..., None], axis=(1, 2))

    sold, all_means, all_medians = (cells.reshape(len(cells), -1) for cells in (actual, mean, median))
    columns = {
        "mape": mape(sold, all_means),
        "mae": mae(sold, all_means),
        "rmse": rmse(sold, all_means),
        "nrmse": nrmse(sold, all_means),
        "r2": r2(sold, all_means),
        "wape": wape(sold, all_medians),
        "mase": scaled(np.abs(actual - median)),
        "quantile_loss": scaled(pinball(actual, quantiles)),
    }
    return pl.DataFrame(columns).fill_nan(None)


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
