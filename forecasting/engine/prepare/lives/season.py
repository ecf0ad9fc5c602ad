"""The season of one history, for steps that must look through it."""

from __future__ import annotations

import numpy as np

from forecasting.models.kernels.season import adjust
from forecasting.panel import Array
from forecasting.periods import Freq

YEARS_SEEN = 6
LIFT = 0.01  # of the mean, added so that a zero has a ratio


def seasonal_factors(history: Array, freq: Freq, periods: int) -> Array:
    """(periods,), counted from the history's start, which may be NaN. All 1 without two seasons of sales."""
    sales = history[np.isfinite(history)][-YEARS_SEEN * freq.per_year :]
    if len(sales) < 2 * freq.season or not sales.any():
        return np.ones(periods)
    # Few products need this, so it runs as Python: milliseconds each, against seconds of compiling.
    _, with_next_season, _ = adjust(sales + LIFT * sales.mean(), freq.season, freq.season)
    factors = with_next_season[len(sales) :]
    return factors[(np.arange(periods) - len(history)) % freq.season]
