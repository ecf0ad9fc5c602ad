"""Corrects a forecast by its backtests: each quantile's distance from the median, and a little of the mean."""

from __future__ import annotations

import numpy as np

from forecasting.engine.ensemble.members import PATTERNS
from forecasting.panel import LEVELS, MEDIAN, Q10, Q90, TINY, Array, Forecast

COVERAGE, MISS_RATE = 0.8, 0.2  # of the interval from q10 to q90
PRIOR_CELLS = 300  # with this many backtest cells, half of the stretch that they show is applied
LIMITS = (0.4, 4.0)  # one shock in the backtests must not set the intervals for every month
NEAR_STEPS = 0.45  # in the logarithm of the step: step 1 stands alone, and step 6 pools the errors of 4 to 9
# The mean's bias, in widths of the 80% interval. Most of a larger one is a shock that will not come again.
MOST_BIAS, PRIOR_BIAS_CELLS = 0.06, 1000


def learn_stretch(backtests: Forecast, actual: Array, pattern: Array) -> Array:
    """(demand patterns, horizon, levels). `backtests` and `actual` are (series, windows, horizon)."""
    horizon = actual.shape[-1]
    stretch = np.ones((len(PATTERNS), horizon, len(LEVELS)))
    for chosen in PATTERNS:
        quantiles, sales = backtests.quantiles[pattern == chosen], actual[pattern == chosen]
        distance = quantiles - quantiles[..., MEDIAN, None]
        # The stretch at which each quantile would just have touched the sales.
        needed = (sales - quantiles[..., MEDIAN])[..., None] / np.where(distance != 0, distance, np.nan)
        # The deciles share the 80% interval's stretch, so that a shock in the backtests does not skew them.
        for_interval = np.maximum(needed[..., Q10], needed[..., Q90])
        overall = _log_stretch(for_interval, COVERAGE, prior=0.0)
        by_step = [_log_stretch(for_interval[..., _near(step, horizon)], COVERAGE, overall) for step in range(horizon)]
        stretch[chosen] = np.exp(by_step)[:, None]
        # Safety stock depends on the tail, which gets a stretch of its own.
        for tail in range(Q90 + 1, len(LEVELS)):
            stretch[chosen, :, tail] *= np.exp(_log_stretch(needed[..., tail], LEVELS[tail], overall) - overall)
    return stretch


def calibrate(forecast: Forecast, stretch: Array) -> Forecast:
    """`stretch` broadcasts against the quantiles. The mean and the median stay."""
    median = forecast.quantiles[..., MEDIAN, None]
    return Forecast(forecast.mean, median + stretch * (forecast.quantiles - median)).publishable()


def learn_bias(backtests: Forecast, actual: Array) -> float:
    """The members learn quantiles, and their means rest on an assumed tail, which may be too long or too short."""
    error, width = backtests.mean - actual, _width(backtests)
    known = np.isfinite(error)
    bias = error[known].sum() / (width[known].sum() + TINY) * known.sum() / (known.sum() + PRIOR_BIAS_CELLS)
    return float(np.clip(bias, -MOST_BIAS, MOST_BIAS))


def without_bias(forecast: Forecast, bias: float) -> Forecast:
    return Forecast(np.maximum(forecast.mean - bias * _width(forecast), 0), forecast.quantiles)


def _width(forecast: Forecast) -> Array:
    return np.asarray(forecast.quantiles[..., Q90] - forecast.quantiles[..., Q10])


def _near(step: int, horizon: int) -> Array:
    """The steps whose errors are pooled with this one's: the further ahead, the more alike they are."""
    return np.abs(np.log((np.arange(horizon) + 1) / (step + 1))) < NEAR_STEPS


def _log_stretch(needed: Array, coverage: float, prior: float) -> float:
    """The logarithm of the stretch that would have covered this share of the cells, shrunk toward `prior`."""
    known = needed[np.isfinite(needed)]
    if not len(known):
        return prior
    measured = float(np.log(np.clip(np.quantile(known, coverage), *LIMITS)))
    evidence = len(known) * (1 - coverage) / MISS_RATE  # only the cells beyond a quantile say where it is
    return prior + (measured - prior) * evidence / (evidence + PRIOR_CELLS)
