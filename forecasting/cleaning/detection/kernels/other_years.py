"""What a series did around the same date in other years."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.detection.kernels import kernel
from forecasting.cleaning.detection.kernels.robust import sort_first
from forecasting.panel import Array

PRECEDENT_YEARS = 4  # on each side; a season changes over longer spans


@kernel
def precedent(detrended: Array, period: int, sign: int, year: int, drift: int) -> float:
    """How far from the trend, toward `sign`, half of the other years go within `drift` periods of the same date."""
    extremes, years = np.empty(2 * PRECEDENT_YEARS), 0
    for other in range(period % year, len(detrended) + drift, year):
        if other != period and abs(other - period) <= PRECEDENT_YEARS * year:
            furthest = -np.inf
            for near in range(max(other - drift, 0), min(other + drift + 1, len(detrended))):
                if sign * detrended[near] > furthest:
                    furthest = sign * detrended[near]
            if furthest > -np.inf:
                extremes[years] = furthest
                years += 1
    sort_first(extremes, years)
    return extremes[years // 2] if years else -np.inf
