"""What the network sees of one series at one origin. Nothing here reads past that origin.

Each window gets a base forecast (a smoothed level times a shrunk season) and a unit (its usual error). Everything
else is expressed as a departure from the base in that unit, so series of any size and noise look alike. The bare
numbers in a feature's formula only bring it near -1 ... 1, or keep its logarithm finite.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import kernel, subroutine
from forecasting.models.kernels.level_and_season import (
    FASTEST,
    LATEST,
    MIDDLE,
    RATES,
    SHORTEST_YEAR,
    SLOWEST,
    TINY,
    Season,
    Slopes,
    Smoothed,
    season_of,
    slopes_of,
    smooth_levels,
)
from forecasting.models.kernels.season import WEEK
from forecasting.panel import Array

YEARS_SEEN, DAYS_SEEN = 10, 200  # of a window's history; older periods have faded from every feature
ROUNDING = 1e-9  # of the level: a series with less noise is constant
LAGS, ZERO_LAGS = 24, 12  # periods seen one by one: two years of monthly sales, and one of whether they were zero
ZERO_SHARE_RATE = 0.06  # of smoothing: slow, since one period says little about a share
MOVEMENT_RATE = 0.4  # of smoothing: quick, since a total or a turnover has little noise
RECENT_PERIODS = 3  # compared with the same ones a season earlier
UNSEASONAL_NOISE = 0.1  # the share of the error that stays where the season falls to nothing
MOST_LEVEL_LAG = 6  # periods; a smoothed level lags behind a trend by about 1 / rate
DAMPING, DAMPED_PERIODS = 0.9, 10  # the short-term trend fades, and in all adds 1 / (1 - DAMPING) periods of itself
STEADY_GROWTH = 0.005  # a period: lets the network learn a growth that all series share
MOST_ADJUSTMENT = 20.0  # units, so that a nearly constant series cannot swamp the training


class Profile(NamedTuple):
    """A window's features that are one number each."""

    level_to_noise: float
    size: float
    peak_to_level: float
    recent_noise: float
    smoothing_rate: float
    zero_share: float
    periods_since_sale: float
    age: float
    youth: float
    season_credibility: float
    recent_season_credibility: float
    total_season_credibility: float
    share_of_total: float
    wholesaler_movement: float
    short_term_trend: float
    medium_term_trend: float
    long_term_trend: float


class Adjustments(NamedTuple):
    """Departures from the base forecast of one period. The network may follow each, in any amount."""

    slowest_level: float
    middle_level: float
    fastest_level: float
    level_moving_with_total: float
    more_season: float
    recent_season: float
    smoothed_season: float
    total_season: float
    wholesaler_season: float
    seasonal_naive_with_growth: float
    mean_of_two_seasons: float
    working_days: float
    long_term_trend: float
    medium_term_trend: float
    damped_short_term_trend: float
    steady_growth: float


class Period(NamedTuple):
    """More about the period to forecast."""

    distance: float
    nearness: float
    seasonal_factor: float
    base_to_unit: float
    year_sine: float
    year_cosine: float


# A window's context, by the column at which each block starts.
TOTAL_LATEST_AT = 0
LAGS_AT = TOTAL_LATEST_AT + LATEST
ZEROS_AT = LAGS_AT + LAGS
RATES_AT = ZEROS_AT + ZERO_LAGS  # for each rate, its level and its loss
PROFILE_AT = RATES_AT + 2 * len(RATES)
CONTEXT_WIDTH = PROFILE_AT + len(Profile._fields)
# A step is one period ahead: its Adjustments, then its Period.
ADJUSTMENTS = len(Adjustments._fields)
STEP_WIDTH = ADJUSTMENTS + len(Period._fields)


class Origins(NamedTuple):
    """Window i sees `rows[i]` before period `ends[i]`, and is asked for the periods `ends[i] + ahead[i]`."""

    rows: Array  # (windows,)
    ends: Array  # (windows,)
    ahead: Array  # (windows, periods asked)


class Windows(NamedTuple):
    context: Array  # (windows, CONTEXT_WIDTH)
    steps: Array  # (windows, periods asked, STEP_WIDTH)
    base: Array  # (windows, periods asked)
    unit: Array  # (windows, periods asked); zero for a constant series


class Sales(NamedTuple):
    """A panel, as compiled code can read it."""

    values: Array
    launch: Array
    season: int
    total: Array  # (series,) the row of its product's total, or its own
    turnover: Array  # (wholesalers, periods)
    wholesaler: Array  # (series,) its row of `turnover`


class Dates(NamedTuple):
    """Each is (periods + horizon,)."""

    extra_working_days: Array  # as a share of the usual number
    time_of_year: Array  # as an angle


class History(NamedTuple):
    """One series up to one origin, with the seasons of its product's total and of its wholesaler's turnover."""

    sales: Array
    smoothed: Smoothed
    slopes: Slopes
    own: Season
    total: Season
    wholesaler: Season


@kernel
def fill_windows(sales: Sales, dates: Dates, origins: Origins, out: Windows) -> None:
    season = sales.season
    longest = YEARS_SEEN * season if season > WEEK else DAYS_SEEN
    # Windows come ordered by origin and product, so a total's and a wholesaler's season are each found once.
    no_season = season_of(np.zeros(0), season)
    total, total_found_at = no_season, (-1, -1)
    wholesalers, wholesaler_found_at = [no_season for _ in sales.turnover], np.full(len(sales.turnover), -1)
    for i in range(len(origins.rows)):
        row, end, ahead = origins.rows[i], origins.ends[i], origins.ahead[i]
        total_row, wholesaler = sales.total[row], sales.wholesaler[row]
        if total_found_at != (total_row, end):
            total = season_of(sales.values[total_row, max(sales.launch[total_row], end - longest) : end], season)
            total_found_at = (total_row, end)
        if wholesaler_found_at[wholesaler] != end:
            turnover = sales.turnover[wholesaler, max(end - longest, 0) : end]
            wholesalers[wholesaler] = season_of(turnover[(turnover > 0).argmax() :], season)
            wholesaler_found_at[wholesaler] = end
        y = sales.values[row, max(sales.launch[row], end - longest) : end]
        own = total if total_row == row else season_of(y, season)
        smoothed = smooth_levels(y, own.factors)
        for asked in range(len(ahead)):
            out.base[i, asked] = smoothed.level * own.factors[ahead[asked] % season]
        if smoothed.noise > ROUNDING * smoothed.level:
            slopes = slopes_of(smoothed.adjusted, max(season, SHORTEST_YEAR))
            history = History(y, smoothed, slopes, own, total, wholesalers[wholesaler])
            _fill_context(history, out.context[i])
            coming = Dates(dates.extra_working_days[end:], dates.time_of_year[end:])
            _fill_steps(history, coming, ahead, out.steps[i], out.unit[i])


@subroutine
def _fill_context(history: History, out: Array) -> None:
    y, smoothed, slopes, own, total, wholesaler = history
    n, year, level, noise = len(y), max(len(own.factors), SHORTEST_YEAR), smoothed.level, smoothed.noise
    for lag in range(LATEST):
        out[TOTAL_LATEST_AT + lag] = _squash(3 * total.latest[lag])
    for lag in range(min(LAGS, n)):
        out[LAGS_AT + lag] = _squash((smoothed.adjusted[-1 - lag] - level) / noise) / 2
    for lag in range(min(ZERO_LAGS, n)):
        out[ZEROS_AT + lag] = (y[-1 - lag] == 0) / 2
    for k in range(len(RATES)):
        out[RATES_AT + 2 * k] = _squash((smoothed.levels[k] - level) / noise)
        out[RATES_AT + 2 * k + 1] = min(np.log(smoothed.losses[k]), 2.0)

    zero_share, periods_since_sale = 0.0, 0.0
    for t in range(n):
        zero_share += ((y[t] == 0) - zero_share) * max(ZERO_SHARE_RATE, 1 / (t + 1))
        periods_since_sale = periods_since_sale + 1 if y[t] == 0 else 0.0
    profile = Profile(
        level_to_noise=np.log(level / noise + 0.05) / 2,
        size=np.log1p(level) / 5 - 1,
        peak_to_level=np.log(y[-3 * year :].max() / noise + 0.1) / 2 - np.log(level / noise + 1) / 2,
        recent_noise=2 * np.log(smoothed.recent_noise / noise + 0.05),
        smoothing_rate=2 * smoothed.rate,
        zero_share=2 * zero_share,
        periods_since_sale=np.log1p(periods_since_sale),
        age=min(n, 60) / 30 - 1,
        youth=3 / np.sqrt(n),
        season_credibility=2 * own.credibility,
        recent_season_credibility=2 * own.recent_credibility,
        total_season_credibility=2 * total.credibility,
        share_of_total=min(own.year_level / (total.year_level + TINY), 1.0),
        wholesaler_movement=_squash(3 * _movement(wholesaler.latest)),
        short_term_trend=_squash(year * slopes.short_term / noise) / 2,
        medium_term_trend=_squash(year * slopes.medium_term / noise) / 2,
        long_term_trend=_squash(year * slopes.long_term / noise) / 2,
    )
    for k in range(len(profile)):
        out[PROFILE_AT + k] = profile[k]


@subroutine
def _fill_steps(history: History, coming: Dates, ahead: Array, out: Array, unit: Array) -> None:
    y, smoothed, slopes, own, total, wholesaler = history
    n, season, level, noise, rate = len(y), len(own.factors), smoothed.level, smoothed.noise, smoothed.rate
    year = max(season, SHORTEST_YEAR)
    last_year = smoothed.adjusted[-year:].mean()
    year_before = last_year - slopes.short_term * min(n, 2 * year) / 2
    # Noise is added above and below, so that growth from nearly nothing stays moderate.
    yearly_growth, recent_growth = (last_year + noise) / (year_before + noise), 1.0
    if n >= season + RECENT_PERIODS:
        recent_growth = (y[-RECENT_PERIODS:].sum() + noise) / (y[-season - RECENT_PERIODS : -season].sum() + noise)
    level_with_total = last_year * (1 + _movement(total.latest))
    for i, h in enumerate(ahead):
        j = h % season
        factor = own.factors[j]
        base = level * factor
        unit[i] = noise * (UNSEASONAL_NOISE + (1 - UNSEASONAL_NOISE) * factor) * np.sqrt(1 + h * rate * rate)
        season_ago = y[j - season] if n >= season - j else base
        two_seasons_ago = y[j - 2 * season] if n >= 2 * season - j else season_ago
        smoothed_effect = (own.effects[j - 1] + 2 * own.effects[j] + own.effects[(j + 1) % season]) / 4
        trend_periods = h + min(1 / rate, MOST_LEVEL_LAG)
        adjustments = Adjustments(
            slowest_level=(smoothed.levels[SLOWEST] - level) * factor,
            middle_level=(smoothed.levels[MIDDLE] - level) * factor,
            fastest_level=(smoothed.levels[FASTEST] - level) * factor,
            level_moving_with_total=(level_with_total - level) * factor,
            more_season=base - level,
            recent_season=level * (1 + own.recent_effects[j]) - base,
            smoothed_season=level * (1 + smoothed_effect) - base,
            total_season=level * total.factors[j] - base,
            wholesaler_season=level * (wholesaler.factors[j] - 1),
            seasonal_naive_with_growth=season_ago * np.sqrt(yearly_growth * recent_growth) - base,
            mean_of_two_seasons=(season_ago + two_seasons_ago) / 2 - base,
            working_days=base * coming.extra_working_days[h],
            long_term_trend=slopes.long_term * trend_periods * factor,
            medium_term_trend=slopes.medium_term * trend_periods * factor,
            damped_short_term_trend=slopes.short_term * (1 - DAMPING ** (h + 1)) * DAMPED_PERIODS * factor,
            steady_growth=base * STEADY_GROWTH * (h + 1),
        )
        for k in range(ADJUSTMENTS):
            out[i, k] = min(max(adjustments[k] / unit[i], -MOST_ADJUSTMENT), MOST_ADJUSTMENT)
        period = Period(
            distance=np.log(h + 1) - 1.2,
            nearness=2 / (h + 1),
            seasonal_factor=np.log(factor),
            base_to_unit=np.log(base / unit[i] + 0.05) / 2,
            year_sine=np.sin(coming.time_of_year[h]) / 2,
            year_cosine=np.cos(coming.time_of_year[h]) / 2,
        )
        for k in range(len(period)):
            out[i, ADJUSTMENTS + k] = period[k]


@subroutine
def _squash(value: float) -> float:
    """Linear near zero, a square root far from it."""
    return value / np.sqrt(1 + abs(value))


@subroutine
def _movement(latest: Array) -> float:
    """How far the latest sales lie above the year's."""
    movement = 0.0
    for lag in range(LATEST):
        movement += latest[lag] * MOVEMENT_RATE * (1 - MOVEMENT_RATE) ** lag
    return movement
