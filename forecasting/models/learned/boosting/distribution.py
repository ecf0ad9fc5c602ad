"""From a centre, a spread and the chance of a sale to a mean and quantiles."""

from __future__ import annotations

import numpy as np
from scipy.special import ndtri

from forecasting.panel import LEVELS, Array, Forecast

GRID = (np.arange(100) + 0.5) / 100  # a shape is the standardised error at each of these levels
NORMAL = ndtri(GRID) * np.sqrt(np.pi / 2)  # with a mean absolute value of 1
ERRORS_FOR_POOLED_SHAPE = 60  # with this many errors, they get half the say and the normal the rest
ERRORS_FOR_OWN_SHAPE = 300
LIFTS = np.linspace(1, 0, 21)
MOST_RATIO = 8  # of sales to their forecast, so that one relaunch does not decide the lift
FURTHEST = 3.5  # in log sales: no outcome lies further above the centre


def pooled_shape(errors: Array, weights: Array, independent: float) -> Array:
    """The shape of all series' standardised errors, of which about `independent` are not repeats of each other."""
    if not len(errors):
        return NORMAL
    say = independent / (independent + ERRORS_FOR_POOLED_SHAPE)
    return say * np.quantile(errors, GRID, weights=weights, method="inverted_cdf") + (1 - say) * NORMAL


def own_shapes(errors: Array, pooled: Array) -> Array:
    """Each series' own skew, as far as its history shows it. `errors` is (series, periods), with NaN."""
    count = np.isfinite(errors).sum(axis=1, keepdims=True)
    own = np.nan_to_num(np.take_along_axis(np.sort(errors, axis=1), (GRID * count).astype(int), axis=1))
    own *= np.abs(pooled).mean() / np.maximum(np.abs(own).mean(axis=1, keepdims=True), 1e-12)
    say = 0.8 * count / (count + ERRORS_FOR_OWN_SHAPE)
    return say * own + (1 - say) * pooled


def learn_lift(errors: Array, spread: Array, shape: Array) -> float:
    """How much of the shape's lift from exp(centre) to the mean the past sales bear out.

    A long tail that was learnt where the spread is narrow overstates the mean where it is wide.
    """
    if not len(errors):
        return 1.0
    step = -(-len(errors) // 20_000)
    lifts = np.log(_factors(spread[::step], shape).mean(axis=-1))
    say = len(errors) / (len(errors) + 5 * ERRORS_FOR_POOLED_SHAPE)
    ratios = np.minimum(np.exp(errors[::step] - LIFTS[:, None] * lifts), MOST_RATIO)
    return float(say * LIFTS[np.abs(ratios.mean(axis=1) - 1).argmin()] + 1 - say)


def _factors(spread: Array, shape: Array) -> Array:
    return np.exp(np.minimum(spread[..., None] * shape, FURTHEST))


def distribution(centre: Array, spread: Array, shapes: Array, chance: Array, lift: float = 1) -> Forecast:
    """Zero, or with `chance` a sale whose log is `centre + spread * shape`. `shapes` is (series, len(GRID))."""
    factors = _factors(spread, shapes[:, None])
    sizes = np.exp(centre)[..., None] * factors
    level = 1 - (1 - LEVELS) / np.maximum(chance[..., None], 1e-9)  # among the sales
    place = np.clip(level * len(GRID) - 0.5, 0, len(GRID) - 1.001)
    below = place.astype(int)
    low, high = (np.take_along_axis(sizes, index, axis=-1) for index in (below, below + 1))
    mean = chance * np.exp(centre) * factors.mean(axis=-1) ** lift
    return Forecast(mean, np.where(level > 0, low + (place - below) * (high - low), 0))
