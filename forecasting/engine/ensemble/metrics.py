"""Forecast errors. Each takes arrays whose last axis is time, skips NaN sales, and is NaN where it is undefined."""

from __future__ import annotations

import numpy as np

from forecasting.panel import LEVELS, Q10, Q90, Array

DECILES = slice(Q10, Q90 + 1)  # of LEVELS; the tail beyond them is not scored


def mean_where_known(values: Array, axis: int | tuple[int, ...] = -1) -> Array:
    known = np.isfinite(values)
    return safe_ratio(np.where(known, values, 0).sum(axis=axis), known.sum(axis=axis))


def safe_ratio(top: Array, bottom: Array) -> Array:
    return top / np.where(bottom > 0, bottom, np.nan)


def mase_scale(history: Array, season: int) -> Array:
    """MASE's divisor: the mean absolute change over one season, or over one period if the history is shorter."""
    seasonal, plain = (mean_where_known(np.abs(history[..., lag:] - history[..., :-lag])) for lag in (season, 1))
    scale = np.where(np.isnan(seasonal), plain, seasonal)
    return np.where(scale > 0, scale, np.nan)


def mae(actual: Array, forecast: Array) -> Array:
    return mean_where_known(np.abs(actual - forecast))


def wape(actual: Array, forecast: Array) -> Array:
    return safe_ratio(mae(actual, forecast), mean_where_known(np.where(np.isnan(forecast), np.nan, np.abs(actual))))


def pinball(actual: Array, quantiles: Array) -> Array:
    """Twice the mean pinball loss over the deciles, for each cell. `quantiles` has one more axis than `actual`."""
    miss = actual[..., None] - quantiles[..., DECILES]
    levels = LEVELS[DECILES].astype(miss.dtype)
    return 2 * np.maximum(levels * miss, (levels - 1) * miss).mean(axis=-1)
