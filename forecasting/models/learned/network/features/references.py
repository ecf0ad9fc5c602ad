"""A series beside the larger ones that it is part of: its product's total, its wholesaler and the whole market.

They have less noise, so they show a season or a movement that the series alone cannot.
"""

from __future__ import annotations

from typing import NamedTuple

from forecasting.models.kernels import subroutine
from forecasting.models.learned.network.features.decomposition import Parts
from forecasting.models.learned.network.features.levels import TINY, Slopes, Smoothed, smooth_levels

SHARE_RATES = (0.1, 0.4)  # of smoothing, for a slow and a quick estimate of the series' share
ERROR_FADE = 0.95  # a period's weight against the one after it


class Reference(NamedTuple):
    parts: Parts
    smoothed: Smoothed  # the series' own levels, with the reference's season in place of its own
    slow_share: float
    quick_share: float
    share_error: float  # the series' usual error, had the reference's sales been known in advance


class History(NamedTuple):
    own: Parts
    slopes: Slopes
    references: tuple[Reference, Reference, Reference]  # total, wholesaler, market


@subroutine
def beside(own: Parts, larger: Parts) -> Reference:
    slow_rate, quick_rate = SHARE_RATES
    slow, slow_whole, quick, quick_whole, error, weight = 0.0, TINY, 0.0, TINY, 0.0, TINY
    shared = min(len(own.settled), len(larger.settled))
    for lag in range(shared, 0, -1):
        part, whole = own.settled[-lag], larger.settled[-lag]
        if quick_whole > TINY:
            expected = whole * (slow / slow_whole + quick / quick_whole) / 2
            error, weight = ERROR_FADE * error + abs(part - expected), ERROR_FADE * weight + 1
        slow, slow_whole = (1 - slow_rate) * slow + part, (1 - slow_rate) * slow_whole + whole
        quick, quick_whole = (1 - quick_rate) * quick + part, (1 - quick_rate) * quick_whole + whole
    smoothed = smooth_levels(own.settled, larger.season.factors)
    return Reference(larger, smoothed, min(slow / slow_whole, 1.0), min(quick / quick_whole, 1.0), error / weight)
