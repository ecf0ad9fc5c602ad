"""Why a brief gap in steady sales may still be real. A zero to which no rule applies is a suspect."""

from __future__ import annotations

import math
from collections.abc import Callable

from forecasting.cleaning.detection.kernels.gaps import gap_edges
from forecasting.cleaning.detection.series import Series

FEWEST_PACKS = 8  # in the period before the gap; among smaller counts, zeros come by chance
STEEP_FALL = 3.0  # times: the same as makes a sale a suspect in a series without noise


def promotion_or_holiday(series: Series, period: int) -> bool:
    """The calendar explains the period."""
    return bool(series.explained[period])


def slow_mover(series: Series, period: int) -> bool:
    """The last sale was of a few whole or half packs. Other fractions are not packs: they may be thousands."""
    before, _ = gap_edges(series.values, period)
    quantity = series.values[before]
    return quantity < FEWEST_PACKS and (2 * quantity).is_integer()


def fading_before(series: Series, period: int) -> bool:
    """The last sale was far below one of the two periods before it."""
    before, _ = gap_edges(series.values, period)
    return any(_fell_steeply(series, earlier, before) for earlier in (before - 1, before - 2) if earlier >= 0)


def no_recovery(series: Series, period: int) -> bool:
    """Sales came back far below where they had stopped."""
    before, after = gap_edges(series.values, period)
    return after < len(series.values) and _fell_steeply(series, before, after)


def _fell_steeply(series: Series, start: int, end: int) -> bool:
    """Beyond any fall that the season brings."""
    season = series.baseline.season
    expected = math.exp(min(season[end] - season[start], 0.0)) * series.values[start]
    return STEEP_FALL * series.values[end] < expected


def yearly_closure(series: Series, period: int) -> bool:
    """Half of the other years have a zero at this date. A year off the market says nothing of closures."""
    values, drift, quarter = series.values, series.closure_drift, series.year // 4
    dates = (other for other in range(period % series.year, len(values), series.year) if other != period)
    on_the_market = [other for other in dates if (values[max(other - quarter, 0) : other + 1] > 0).any()]
    closures = sum(0 in values[max(other - drift, 0) : other + drift + 1] for other in on_the_market)
    return closures >= max(len(on_the_market), 1) / 2


def low_season(series: Series, period: int) -> bool:
    """Other years sell little at this date."""
    return series.trough_depth(period) >= series.least_margin


ZERO_RULES: tuple[Callable[[Series, int], bool], ...] = (
    promotion_or_holiday,
    slow_mover,
    fading_before,
    no_recovery,
    low_season,
    yearly_closure,
)
