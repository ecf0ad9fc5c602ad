"""How errors are shaped and how they widen, and from that to a mean and quantiles."""

from __future__ import annotations

import math

import numpy as np
from scipy.special import ndtri

from forecasting.panel import LEVELS, Array, Forecast

GRID = (np.arange(100) + 0.5) / 100  # a shape is the standardised error at each of these levels
NORMAL = ndtri(GRID) * np.sqrt(np.pi / 2)  # with a mean absolute value of 1
# With this many errors, what they show gets half the weight and the default the rest.
ERRORS_FOR_POOLED_SHAPE, ERRORS_FOR_OWN_SHAPE, ERRORS_FOR_LIFT = 60, 300, 300
MOST_OWN_WEIGHT = 0.8  # a series' own errors are those of a fit, not of forecasts
LIFTS = np.linspace(1, 0, 21)
MOST_ERRORS_FOR_LIFT = 20_000  # bounds the time
MOST_RATIO = 8  # of sales to their forecast, or of an error to the noise, so that one relaunch does not decide
MOST_LOG_FACTOR = 3.5  # in log sales: no outcome lies further above the centre
# Imaginary errors at each lead, of PRIOR_MISS * lead ** PRIOR_POWER, answer where the history is too short to say.
PRIOR_ERRORS, PRIOR_MISS, PRIOR_POWER = 2, 0.85, 0.1
MOST_POWER = 0.6  # a random walk has 0.5


def learn_widening(misses: Array, lead: Array, weights: Array, horizon: int) -> Array:
    """The mean of `misses` as a power law in the periods ahead, which never falls."""
    log_leads = np.log(np.arange(1, horizon + 1))
    weight = np.bincount(lead, weights, horizon) + PRIOR_ERRORS
    seen = np.bincount(lead, weights * np.minimum(misses, MOST_RATIO), horizon)
    mean_miss = (seen + PRIOR_ERRORS * PRIOR_MISS * np.exp(PRIOR_POWER * log_leads)) / weight
    power = np.polyfit(log_leads, np.log(mean_miss), 1, w=np.sqrt(weight))[0] if horizon > 1 else 0
    curve = np.exp(np.clip(power, 0, MOST_POWER) * log_leads)
    return curve * (weight @ mean_miss) / (weight @ curve)


def pooled_shape(errors: Array, weights: Array, independent: float) -> Array:
    """The shape of all series' standardised errors, of which about `independent` are not repeats of each other."""
    if not len(errors):
        return NORMAL
    share = independent / (independent + ERRORS_FOR_POOLED_SHAPE)
    return share * np.quantile(errors, GRID, weights=weights, method="inverted_cdf") + (1 - share) * NORMAL


def own_shapes(errors: Array, pooled: Array) -> Array:
    """Each series' own skew, as far as its history shows it. `errors` is (series, periods), with NaN."""
    count = np.isfinite(errors).sum(axis=1, keepdims=True)
    own = np.nan_to_num(np.take_along_axis(np.sort(errors, axis=1), (GRID * count).astype(int), axis=1))
    own *= np.abs(pooled).mean() / np.maximum(np.abs(own).mean(axis=1, keepdims=True), 1e-12)
    share = MOST_OWN_WEIGHT * count / (count + ERRORS_FOR_OWN_SHAPE)
    return share * own + (1 - share) * pooled


def learn_lift(errors: Array, spread: Array, shape: Array) -> float:
    """How much of the shape's lift from exp(centre) to the mean the past sales bear out.

    A long tail that was learnt where the spread is narrow overstates the mean where it is wide.
    """
    if not len(errors):
        return 1.0
    step = math.ceil(len(errors) / MOST_ERRORS_FOR_LIFT)
    log_lifts = np.log(_factors(spread[::step], shape).mean(axis=-1))
    sales_to_mean = np.minimum(np.exp(errors[::step] - LIFTS[:, None] * log_lifts), MOST_RATIO)
    unbiased = LIFTS[np.abs(sales_to_mean.mean(axis=1) - 1).argmin()]
    share = len(errors) / (len(errors) + ERRORS_FOR_LIFT)
    return float(share * unbiased + 1 - share)


def hurdle_forecast(centre: Array, spread: Array, shapes: Array, chance: Array, lift: float = 1) -> Forecast:
    """Zero, or with `chance` a sale whose log is `centre + spread * shape`. `shapes` is (series, len(GRID))."""
    factors = _factors(spread, shapes[:, None])
    sizes = np.exp(centre)[..., None] * factors
    level = 1 - (1 - LEVELS) / np.maximum(chance[..., None], 1e-9)  # among the sales
    place = np.clip(level * len(GRID) - 0.5, 0, len(GRID) - 1.001)  # short of the last point, so that one lies above
    below = place.astype(int)
    low, high = (np.take_along_axis(sizes, index, axis=-1) for index in (below, below + 1))
    mean = chance * np.exp(centre) * factors.mean(axis=-1) ** lift
    return Forecast(mean, np.where(level > 0, low + (place - below) * (high - low), 0))


def _factors(spread: Array, shape: Array) -> Array:
    return np.exp(np.minimum(spread[..., None] * shape, MOST_LOG_FACTOR))
