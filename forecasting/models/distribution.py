"""From a centre and a spread to a Forecast, and from quantiles back to a mean."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.panel import LEVELS, NORMAL_QUANTILES, Array, Forecast

# How far a tail's mean lies beyond the outermost quantile, in gaps between the outer two, as in a normal distribution.
LOW_TAIL, HIGH_TAIL = 1.08, 0.5


def normal(centre: Array, spread: Array) -> Forecast:
    return Forecast(centre, centre[..., None] + spread[..., None] * NORMAL_QUANTILES)


@dataclass(frozen=True)
class LinearFit:
    """The linear half of a hybrid."""

    centre: Array  # (series, horizon)
    spread: Array  # (series, horizon): the standard deviation of the error
    residuals: Array  # (series, periods): one step ahead; NaN where there is none

    def forecast(self, correction: Array | float = 0.0) -> Forecast:
        return normal(self.centre + correction, self.spread)


def mean_of(quantiles: Array) -> Array:
    """The area under the quantile function: linear between the levels, with tails that continue its ends."""
    inner = np.trapezoid(quantiles, LEVELS, axis=-1)
    low = np.maximum(quantiles[..., 0] - LOW_TAIL * (quantiles[..., 1] - quantiles[..., 0]), 0)
    high = quantiles[..., -1] + HIGH_TAIL * (quantiles[..., -1] - quantiles[..., -2])
    return inner + LEVELS[0] * low + (1 - LEVELS[-1]) * high
