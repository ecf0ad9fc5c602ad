"""What the network sees of each period ahead: a base forecast, its usual error, and other ways to forecast it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import subroutine
from forecasting.models.learned.network.features.calendar import EASTER, WEEKDAYS, Dates, calendar_factor
from forecasting.models.learned.network.features.decomposition import year_of
from forecasting.models.learned.network.features.levels import FAST, FASTEST, MIDDLE, SLOW, SLOWEST
from forecasting.models.learned.network.features.references import History
from forecasting.models.learned.network.features.robust import median_of
from forecasting.panel import Array

RECENT_PERIODS = 3  # compared with the same ones a season earlier
UNSEASONAL_NOISE = 0.1  # the share of the error that stays where the season falls to nothing
MOST_LEVEL_LAG = 6  # periods; a smoothed level lags behind a trend by about 1 / rate
QUICK_DAMPING, SLOW_DAMPING = 0.8, 0.93  # a trend fades, and in all adds 1 / (1 - damping) periods of itself
STEADY_GROWTH = 0.005  # a period: lets the network learn a growth that all series share
MOST_ADJUSTMENT = 20.0  # units, so that a nearly constant series cannot swamp the training


class Adjustments(NamedTuple):
    """Departures from the base forecast of one period. The network may follow each, in any amount."""

    # It follows these two quantile by quantile: the outcomes in which an episode ends, or sales do.
    usual_level: float
    in_proportion: float
    slowest_level: float
    slow_level: float
    middle_level: float
    fast_level: float
    fastest_level: float
    recent_median: float
    year_median: float
    more_season: float
    unshrunk_season: float
    recent_season: float
    median_season: float
    seasonal_naive_with_growth: float
    mean_of_two_seasons: float
    more_calendar: float
    weekdays: float
    easter: float
    length: float
    long_term_trend: float
    medium_term_trend: float
    damped_short_term_trend: float
    damped_latest_trend: float
    steady_growth: float


class Borrowed(NamedTuple):
    """The same from each reference."""

    its_season: float
    slow_share: float
    quick_share: float


class Period(NamedTuple):
    """More about the period to forecast."""

    distance: float
    nearness: float
    seasons_ahead: float
    seasonal_factor: float
    base_to_unit: float
    year_sine: float
    year_cosine: float


BY_QUANTILE = 2
OWN_ADJUSTMENTS, BORROWED = len(Adjustments._fields), len(Borrowed._fields)
ADJUSTMENTS = OWN_ADJUSTMENTS + 3 * BORROWED
STEP_WIDTH = ADJUSTMENTS + len(Period._fields)


class Steps(NamedTuple):
    """One window's, each with a row for each period asked."""

    features: Array
    base: Array
    unit: Array


@subroutine
def fill_steps(history: History, coming: Dates, ahead: Array, out: Steps) -> None:
    own, slopes = history.own, history.slopes
    y, smoothed, season = own.plain, own.smoothed, len(own.season.factors)
    n, year, level, noise, rate = len(y), year_of(season), smoothed.level, smoothed.noise, smoothed.rate
    last_year = smoothed.adjusted[-year:].mean()
    year_before = max(last_year - slopes.short_term * min(n, 2 * year) / 2, 0.0)
    # Noise is added above and below, so that growth from nearly nothing stays moderate.
    yearly_growth, recent_growth = (last_year + noise) / (year_before + noise), 1.0
    if n >= season + RECENT_PERIODS:
        recent_growth = (y[-RECENT_PERIODS:].sum() + noise) / (y[-season - RECENT_PERIODS : -season].sum() + noise)
    recent_median, year_median = median_of(smoothed.adjusted[-year // 4 :]), median_of(smoothed.adjusted[-year:])
    for i in range(len(ahead)):
        h = ahead[i]
        j, days = h % season, calendar_factor(coming.regressors[h], own.calendar)
        factor = own.season.factors[j] * days
        base = level * factor
        unit = noise * (UNSEASONAL_NOISE + (1 - UNSEASONAL_NOISE) * factor) * np.sqrt(1 + h * rate * rate)
        season_ago = y[j - season] * days if n >= season - j else base
        two_seasons_ago = y[j - 2 * season] * days if n >= 2 * season - j else season_ago
        trend_periods = h + min(1 / rate, MOST_LEVEL_LAG)
        adjustments = Adjustments(
            usual_level=own.usual_level * factor - base,
            in_proportion=base / 4,
            slowest_level=smoothed.levels[SLOWEST] * factor - base,
            slow_level=smoothed.levels[SLOW] * factor - base,
            middle_level=smoothed.levels[MIDDLE] * factor - base,
            fast_level=smoothed.levels[FAST] * factor - base,
            fastest_level=smoothed.levels[FASTEST] * factor - base,
            recent_median=recent_median * factor - base,
            year_median=year_median * factor - base,
            more_season=base - level * days,
            unshrunk_season=level * days * own.season.unshrunk[j] - base,
            recent_season=level * days * own.season.recent[j] - base,
            median_season=level * days * own.season.median[j] - base,
            seasonal_naive_with_growth=season_ago * np.sqrt(yearly_growth * recent_growth) - base,
            mean_of_two_seasons=(season_ago + two_seasons_ago) / 2 - base,
            more_calendar=base - base / days,
            weekdays=base * coming.regressors[h, WEEKDAYS],
            easter=base * coming.regressors[h, EASTER],
            length=base * coming.extra_days[h],
            long_term_trend=slopes.long_term * trend_periods * factor,
            medium_term_trend=slopes.medium_term * trend_periods * factor,
            damped_short_term_trend=slopes.short_term * _damped(SLOW_DAMPING, h) * factor,
            damped_latest_trend=slopes.latest * _damped(QUICK_DAMPING, h) * factor,
            steady_growth=base * STEADY_GROWTH * (h + 1),
        )
        features = out.features[i]
        for k in range(OWN_ADJUSTMENTS):
            features[k] = _in_units(adjustments[k], unit)
        for r in range(len(history.references)):
            reference = history.references[r]
            its_factor = reference.parts.season.factors[j] * days
            its_forecast = reference.parts.smoothed.level * its_factor
            borrowed = Borrowed(
                its_season=reference.smoothed.level * its_factor - base,
                slow_share=reference.slow_share * its_forecast - base,
                quick_share=reference.quick_share * its_forecast - base,
            )
            for k in range(BORROWED):
                features[OWN_ADJUSTMENTS + r * BORROWED + k] = _in_units(borrowed[k], unit)
        period = Period(
            distance=np.log(h + 1) - 1.5,
            nearness=2 / (h + 1),
            seasons_ahead=min((h + 1) / year, 3.0),
            seasonal_factor=2 * np.log(factor),
            base_to_unit=np.log(base / unit + 0.05) / 1.5,
            year_sine=np.sin(coming.time_of_year[h]) / 2,
            year_cosine=np.cos(coming.time_of_year[h]) / 2,
        )
        for k in range(len(period)):
            features[ADJUSTMENTS + k] = period[k]
        out.base[i], out.unit[i] = base, unit


@subroutine
def _damped(damping: float, step: int) -> float:
    return (1 - damping ** (step + 1)) / (1 - damping)


@subroutine
def _in_units(adjustment: float, unit: float) -> float:
    return min(max(adjustment / unit, -MOST_ADJUSTMENT), MOST_ADJUSTMENT)
