"""What the network sees of a history, once for each window.

Sales are departures from the level, in units of the usual error, so that series of any size and noise look alike.
The bare numbers in a formula only bring it near -1 ... 1, or keep its logarithm finite.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import subroutine
from forecasting.models.kernels.season import WEEK
from forecasting.models.learned.network.features.calendar import EASTER, WEEKDAYS
from forecasting.models.learned.network.features.decomposition import Parts, year_of
from forecasting.models.learned.network.features.levels import FASTEST, RATES, SLOW, TINY
from forecasting.models.learned.network.features.references import History, Reference
from forecasting.models.learned.network.features.robust import insert_sorted
from forecasting.panel import Array

LAGS, SHORT_LAGS, REFERENCE_LAGS = 24, 12, 6  # periods seen one by one
QUARTERS = 12  # three years, seen as means
SPREAD_LEVELS = (0.0, 0.1, 0.3, 0.5, 0.7, 0.9, 1.0)  # quantiles of the last LAGS periods
ZERO_SHARE_RATE = 0.06  # of smoothing: slow, since one period says little about a share


class Profile(NamedTuple):
    """A window's features that are one number each."""

    weekly: float
    daily: float
    level_to_noise: float
    size: float
    peak_to_level: float
    usual_level: float
    recent_noise: float
    smoothing_rate: float
    autocorrelation: float
    tamed_share: float
    zero_share: float
    periods_since_sale: float
    smallest_sale: float
    age: float
    youth: float
    seasons_seen: float
    season_credibility: float
    recent_season_credibility: float
    weekday_effect: float
    easter_effect: float
    latest_trend: float
    short_term_trend: float
    medium_term_trend: float
    long_term_trend: float


class Likeness(NamedTuple):
    """The same for each reference."""

    share: float
    share_movement: float
    youth: float
    older_by: float
    noise: float
    season_credibility: float
    error_with_its_season: float
    error_with_its_sales: float
    movement: float
    weekday_effect: float


# The context, by the column at which each block starts.
ADJUSTED_AT = 0
RELATIVE_AT = ADJUSTED_AT + LAGS
ZEROS_AT = RELATIVE_AT + SHORT_LAGS
ESTIMATES_AT = ZEROS_AT + SHORT_LAGS
QUARTERS_AT = ESTIMATES_AT + SHORT_LAGS
SPREAD_AT = QUARTERS_AT + QUARTERS
RATES_AT = SPREAD_AT + len(SPREAD_LEVELS)  # for each rate, its level and its loss
PROFILE_AT = RATES_AT + 2 * len(RATES)
REFERENCES_AT = PROFILE_AT + len(Profile._fields)
REFERENCE_WIDTH = REFERENCE_LAGS + len(Likeness._fields)
TURNOVERS_AT = REFERENCES_AT + REFERENCE_WIDTH  # the wholesaler's and the market's, after the total
CONTEXT_WIDTH = REFERENCES_AT + 3 * REFERENCE_WIDTH


@subroutine
def squash(value: float) -> float:
    """Linear near zero, a logarithm far from it."""
    return np.copysign(np.log1p(abs(value)), value)


@subroutine
def fill_context(history: History, demand: Array, out: Array) -> None:
    """`demand` is NaN where the history holds an estimate."""
    own = history.own
    y, smoothed, factors = own.plain, own.smoothed, own.season.factors
    n, level, noise = len(y), smoothed.level, smoothed.noise
    _fill_lags(y, factors, level, noise, out)
    for lag in range(min(SHORT_LAGS, n)):
        out[RELATIVE_AT + lag] = squash(2 * (y[-1 - lag] - level) / (level + noise))
        out[ZEROS_AT + lag] = y[-1 - lag] == 0
        out[ESTIMATES_AT + lag] = np.isnan(demand[-1 - lag])
    quarter = year_of(len(factors)) // 4
    for k in range(min(QUARTERS, n // quarter)):
        out[QUARTERS_AT + k] = squash(
            (smoothed.adjusted[n - (k + 1) * quarter : n - k * quarter].mean() - level) / noise
        )
    for k in range(len(RATES)):
        out[RATES_AT + 2 * k] = squash(2 * (smoothed.levels[k] - level) / noise)
        out[RATES_AT + 2 * k + 1] = min(2 * np.log(smoothed.losses[k]), 3.0)
    profile = _profile(history)
    for k in range(len(profile)):
        out[PROFILE_AT + k] = profile[k]
    for k in range(len(history.references)):
        _fill_reference(own, history.references[k], out[REFERENCES_AT + k * REFERENCE_WIDTH :])


@subroutine
def _fill_lags(y: Array, factors: Array, level: float, noise: float, out: Array) -> None:
    """The last periods without their season, one by one and as quantiles."""
    ordered, seen = np.empty(LAGS), min(LAGS, len(y))
    for lag in range(seen):
        adjusted = y[-1 - lag] / factors[(-1 - lag) % len(factors)]
        out[ADJUSTED_AT + lag] = squash((adjusted - level) / noise)
        insert_sorted(ordered, lag, adjusted)
    for k in range(len(SPREAD_LEVELS)):
        out[SPREAD_AT + k] = squash((ordered[int(SPREAD_LEVELS[k] * (seen - 1) + 0.5)] - level) / noise)


@subroutine
def _profile(history: History) -> Profile:
    own, slopes = history.own, history.slopes
    y, smoothed, season = own.plain, own.smoothed, len(own.season.factors)
    n, year, level, noise = len(y), year_of(season), smoothed.level, smoothed.noise
    zero_share, periods_since_sale, smallest, peak, tamed, cross, square = 0.0, 0.0, np.inf, 0.0, 0.0, 0.0, TINY
    for t in range(n):
        zero_share += ((y[t] == 0) - zero_share) * max(ZERO_SHARE_RATE, 1 / (t + 1))
        periods_since_sale = periods_since_sale + 1 if y[t] == 0 else 0.0
        tamed += abs(y[t] - own.settled[t]) / n
        if t >= n - 3 * year:
            smallest, peak = min(smallest, y[t] if y[t] > 0 else np.inf), max(peak, y[t])
        if t >= max(n - 3 * year, 2):
            change = (smoothed.adjusted[t] - smoothed.adjusted[t - 1]) / noise
            previous = (smoothed.adjusted[t - 1] - smoothed.adjusted[t - 2]) / noise
            cross, square = cross + change * previous, square + (change**2 + previous**2) / 2
    return Profile(
        weekly=1.0 * (season > 12),
        daily=1.0 * (season == WEEK),
        level_to_noise=np.log(level / noise + 0.05) / 1.5,
        size=np.log1p(min(level, 1e4)) / 3 - 1,
        peak_to_level=np.log(peak / noise + 0.1) - np.log(level / noise + 1),
        usual_level=squash((own.usual_level - level) / noise),
        recent_noise=3 * np.log(smoothed.recent_noise / noise + 0.05),
        smoothing_rate=3 * smoothed.rate - 1,
        autocorrelation=4 * cross / square + 1.5,
        tamed_share=squash(5 * tamed / noise),
        zero_share=3 * zero_share,
        periods_since_sale=np.log1p(periods_since_sale),
        smallest_sale=squash(min(smallest, peak) / (level + noise)) * 2,
        age=min(n, 90) / 30 - 1.5,
        youth=3 / np.sqrt(n),
        seasons_seen=1.0 * (n >= season) + (n >= 2 * season) + (n >= 3 * season) - 2,
        season_credibility=3 * own.season.credibility - 1,
        recent_season_credibility=3 * own.season.recent_credibility - 1,
        weekday_effect=2 * own.calendar[WEEKDAYS],
        easter_effect=2 * own.calendar[EASTER],
        latest_trend=squash(year / 2 * slopes.latest / noise),
        short_term_trend=squash(year * slopes.short_term / noise),
        medium_term_trend=squash(year * slopes.medium_term / noise),
        long_term_trend=squash(year * slopes.long_term / noise),
    )


@subroutine
def _fill_reference(own: Parts, reference: Reference, out: Array) -> None:
    larger, noise = reference.parts.smoothed, own.smoothed.noise
    n, its_n = len(own.plain), len(larger.adjusted)
    in_own_units = reference.slow_share / noise
    for lag in range(min(REFERENCE_LAGS, its_n)):
        out[lag] = squash((larger.adjusted[-1 - lag] - larger.levels[SLOW]) * in_own_units)
    likeness = Likeness(
        share=np.sqrt(reference.slow_share) * 2 - 1,
        share_movement=squash(2 * (reference.quick_share - reference.slow_share) * larger.level / noise),
        youth=3 / np.sqrt(its_n),
        older_by=np.log(its_n / n) / 2,
        noise=np.log(larger.noise * in_own_units + 0.05) + 0.5,
        season_credibility=3 * reference.parts.season.credibility - 1,
        error_with_its_season=squash(8 * np.log(reference.smoothed.noise / noise + 0.01)),
        error_with_its_sales=squash(4 * np.log(reference.share_error / noise + 0.1)),
        movement=squash((larger.levels[FASTEST] - larger.level) * in_own_units * 2),
        weekday_effect=2 * reference.parts.calendar[WEEKDAYS],
    )
    for k in range(len(likeness)):
        out[REFERENCE_LAGS + k] = likeness[k]
