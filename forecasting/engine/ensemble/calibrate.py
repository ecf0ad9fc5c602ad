"""Stretch each quantile's distance from the median until the backtests' sales fall below it as often as it says."""

from __future__ import annotations

import numpy as np

from forecasting.engine.ensemble.combine import KINDS
from forecasting.panel import LEVELS, MEDIAN, Array, Forecast

PRIOR_CELLS = 300  # with this many backtest cells, half of what they show is believed
LIMITS = (0.4, 4.0)
LOW, HIGH = 0, 8  # q10 and q90


def learn_stretch(backtests: Forecast, actual: Array, kind: Array) -> Array:
    """(kinds, horizon, levels). `backtests` and `actual` are (series, windows, horizon)."""
    horizon = actual.shape[-1]
    stretch = np.ones((len(KINDS), horizon, len(LEVELS)))
    for chosen in KINDS:
        quantiles, sales = backtests.quantiles[kind == chosen], actual[kind == chosen]
        distance = quantiles - quantiles[..., MEDIAN, None]
        # The stretch at which each quantile would just have touched the sales.
        needed = (sales - quantiles[..., MEDIAN])[..., None] / np.where(distance != 0, distance, np.nan)
        interval = np.maximum(needed[..., LOW], needed[..., HIGH])
        common = _log_stretch(interval, 0.8, 0.0)
        by_step = np.array(
            [_log_stretch(interval[..., _neighbours(step, horizon)], 0.8, common) for step in range(horizon)]
        )
        stretch[chosen] = np.exp(by_step)[:, None]
        # The deciles share the 80% interval's stretch, so that a shock in the backtests does not skew them.
        # Safety stock hangs on the tail, which gets its own.
        for column in range(HIGH + 1, len(LEVELS)):
            stretch[chosen, :, column] *= np.exp(_log_stretch(needed[..., column], LEVELS[column], common) - common)
    return stretch


def _neighbours(step: int, horizon: int) -> Array:
    """Steps that lend each other their errors: the further ahead, the more alike they are."""
    return np.abs(np.log((np.arange(horizon) + 1) / (step + 1))) < 0.45


def _log_stretch(needed: Array, share: float, prior: float) -> float:
    known = needed[np.isfinite(needed)]
    if not len(known):
        return prior
    evidence = len(known) * (1 - share) / 0.2  # only the cells beyond a quantile say where it is
    return prior + (float(np.log(np.clip(np.quantile(known, share), *LIMITS))) - prior) * evidence / (
        evidence + PRIOR_CELLS
    )


def calibrate(forecast: Forecast, stretch: Array) -> Forecast:
    """`stretch` broadcasts against the quantiles. The mean and the median stay."""
    median = forecast.quantiles[..., MEDIAN, None]
    return Forecast(forecast.mean, median + stretch * (forecast.quantiles - median)).publishable()
