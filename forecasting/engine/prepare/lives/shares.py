"""The shares of a family's members at one wholesaler: where they stand, and where they are going."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.engine.prepare.lives.outlook import first_sale
from forecasting.panel import NORMAL_QUANTILES, TINY, Array, Forecast
from forecasting.periods import Freq

# Shares move fast after a launch, so they are taken over the last third of the time since the newest one:
RECENT_DIVISOR = 3
FORTNIGHTS, HALF_YEARS = 26, 2  # in a year; that window is a fortnight at least, and half a year at most
# The rest is in log odds, by the month.
EXTREME_SHARE = 0.03  # a share nearer to 0 or 1 counts as this, whose log odds are finite
FASTEST = 0.6  # a month
DAMPING = 0.85  # the part of a month's movement that goes on in the next
SLOPE_DOUBT, WANDER = 0.5, 0.12  # the movement ahead is uncertain by this part of itself, and by a random walk
ASSUMED_NOISE = 0.3  # with too few periods to measure it


class Shares(NamedTuple):
    """Each is (members, horizon)."""

    expected: Array
    deviation: Array  # of the log odds


def shares_ahead(sales: Array, freq: Freq, horizon: int) -> Shares:
    """`sales` are (members, periods). A member that has stopped selling, or has not begun, stays at zero."""
    sold = np.flatnonzero(sales.any(axis=0))
    if not len(sold):
        return Shares(*np.zeros((2, len(sales), horizon)))
    end, year = sold[-1] + 1, freq.per_year
    newest = max(first_sale(series) for series in sales if series.any())
    window = min(max((end - newest) // RECENT_DIVISOR, year // FORTNIGHTS, 1), year // HALF_YEARS, end - newest)
    recent = sales[:, end - window : end].sum(axis=1, keepdims=True)
    share = recent / recent.sum()
    slope, noise = _movement(sales[:, max(end - year // HALF_YEARS, newest - 1, 0) : end], 12 / year)
    months = np.arange(1, horizon + 1) * 12 / year
    moved = slope * ((window - 1) * 6 / year + DAMPING * (1 - DAMPING**months) / (1 - DAMPING))
    expected = _shifted(share, moved)
    deviation = np.sqrt(noise**2 * (1 + 1 / window) + (SLOPE_DOUBT * moved) ** 2 + WANDER**2 * months)
    return Shares(expected / expected.sum(axis=0), deviation)


def share_distribution(expected: Array, deviation: Array) -> Forecast:
    """Both are (horizon,). A share of 0 or 1 is certain."""
    return Forecast(expected, _shifted(expected[:, None], deviation[:, None] * NORMAL_QUANTILES))


def _movement(sales: Array, months_a_period: float) -> tuple[Array, Array]:
    """(members, 1) each: the slope of the log odds, shrunk as far as noise explains it, and that noise."""
    periods = np.flatnonzero(sales.any(axis=0))
    if len(periods) < 2:
        return np.zeros((len(sales), 1)), np.full((len(sales), 1), ASSUMED_NOISE)
    share = np.clip(sales[:, periods] / sales[:, periods].sum(axis=0), EXTREME_SHARE, 1 - EXTREME_SHARE)
    odds, months = np.log(share / (1 - share)), (periods - periods.mean()) * months_a_period
    odds -= odds.mean(axis=1, keepdims=True)
    slope = (odds @ months / (months @ months))[:, None]
    variance = (((odds - slope * months) ** 2).sum(axis=1, keepdims=True) + ASSUMED_NOISE**2 / 2) / (len(periods) - 1.5)
    kept = np.maximum(1 - 2 * variance / (months @ months) / (slope**2 + TINY), 0)
    return np.clip(kept * slope, -FASTEST, FASTEST), np.sqrt(variance)


def _shifted(share: Array, log_odds: Array) -> Array:
    odds = share * np.exp(log_odds)
    return np.asarray(odds / (odds + np.maximum(1 - share, 0)))
