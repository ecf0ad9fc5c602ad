"""Seasonal effects by classical decomposition, and the seasonally adjusted series."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import subroutine
from forecasting.panel import Array

WEEK = 7  # the season of daily sales; every longer one is a year
# A season's weight against the one after it. Patterns change with the years, so a week fades much less than a year.
YEAR_MEMORY, WEEK_MEMORY, FULL_MEMORY = 0.85, 0.98, 1.0
EDGE_WEIGHT = 0.5  # of a period so near an end that its trend is only held level
LEAST_FACTOR = 1e-3  # sales are divided by it
# Half a season is the season if its autocorrelation is high, and this near to that of the whole.
HALF_SEASON_CORRELATION, HALF_SEASON_SHARE = 0.4, 0.95
# The fewest periods that a deviation is averaged over, since that of a few is itself mostly noise.
DEVIATION_PERIODS, DEVIATION_DAYS = 24, 60
TWICE_EULER_GAMMA = 1.15  # 1 + 1/2 + ... + 1/n is about log(n + 1/2) + gamma


class SeasonalEffects(NamedTuple):
    effects: Array  # (season,): each position's mean departure from the trend. They sum to zero
    credibility: float  # the share of their variance that is more than noise


@subroutine
def has_two_seasons(length: int, season: int) -> bool:
    return season > 1 and length >= 2 * season


@subroutine
def moving_average(y: Array, season: int) -> Array:
    """Centred over one season, and held level at both ends."""
    half, n = season // 2, len(y)
    trend = np.empty(n)
    for t in range(half, n - half):
        total = 0.0
        for j in range(t - half, t + half + 1):
            total += y[j]
        if season % 2 == 0:
            total -= (y[t - half] + y[t + half]) / 2
        trend[t] = total / season
    for t in range(half):
        trend[t], trend[n - 1 - t] = trend[half], trend[n - 1 - half]
    return trend


@subroutine
def seasonal_effects(y: Array, season: int, multiplicative: bool, memory: float) -> SeasonalEffects:
    """Effect `t % season` belongs to `y[t]`. Multiplicative effects are shares of the trend."""
    effects = np.zeros(season)
    n = len(y)
    if not has_two_seasons(n, season):
        return SeasonalEffects(effects, 0.0)
    trend = moving_average(y, season)
    departures, weights = np.empty(n), np.empty(n)
    total, squares = np.zeros(season), np.zeros(season)  # of each position's weights
    fade, weight = memory ** (1 / season), 1.0
    for t in range(n - 1, -1, -1):
        departures[t] = y[t] / trend[t] - 1 if multiplicative else y[t] - trend[t]
        at_edge = t < season // 2 or t >= n - season // 2
        weights[t] = weight * (EDGE_WEIGHT if at_edge else 1.0)
        weight *= fade
        effects[t % season] += weights[t] * departures[t]
        total[t % season] += weights[t]
        squares[t % season] += weights[t] ** 2
    # The effects' summed sampling variance is `noise * noise_kept`.
    noise_kept, freedom, centre = 0.0, 0.0, 0.0
    for j in range(season):
        effects[j] /= total[j]
        centre += effects[j] / season
        noise_kept += squares[j] / total[j] ** 2
        freedom += total[j] - squares[j] / total[j]
    noise, signal = 0.0, 0.0
    for t in range(n):
        noise += weights[t] * (departures[t] - effects[t % season]) ** 2 / freedom
    for j in range(season):
        effects[j] -= centre
        signal += effects[j] ** 2
    return SeasonalEffects(effects, max(0.0, 1 - noise * noise_kept / signal) if signal > 0 else 0.0)


@subroutine
def shrink_harmonics(effects: Array, credibility: float) -> Array:
    """Shrink each harmonic toward none as far as noise explains it (James and Stein 1961).

    Most seasons are smooth, so this keeps the slow waves and drops the jitter. A harmonic's power is itself a
    noisy estimate, so it is averaged with a prior: the season's power, spread over the harmonics as 1/k.
    """
    season, harmonics = len(effects), len(effects) // 2
    cosines, sines = np.empty(season), np.empty(season)
    signal = 0.0
    for j in range(season):
        cosines[j], sines[j] = np.cos(2 * np.pi * j / season), np.sin(2 * np.pi * j / season)
        signal += effects[j] ** 2
    shrunk = np.zeros(season)
    if credibility <= 0:
        return shrunk
    noise = (1 - credibility) * signal / (season - 1)  # for each degree of freedom
    for k in range(1, harmonics + 1):
        real, imaginary = 0.0, 0.0
        for j in range(season):
            real += effects[j] * cosines[j * k % season]
            imaginary += effects[j] * sines[j * k % season]
        freedom = 1 if 2 * k == season else 2
        power = (real**2 + imaginary**2) / season
        prior = noise + credibility * signal / (2 * k * np.log(harmonics + 0.5) + TWICE_EULER_GAMMA * k)
        kept = max(1 - noise / ((power + prior) / 2), 0.0)
        for j in range(season):
            shrunk[j] += kept * freedom / season * (real * cosines[j * k % season] + imaginary * sines[j * k % season])
    return shrunk


@subroutine
def adjust(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    """The series without its season, and the factor and offset that put it back, over history and horizon."""
    multiplicative = y.min() > 0
    found = seasonal_effects(y, season, multiplicative, YEAR_MEMORY if season > WEEK else WEEK_MEMORY)
    effects = shrink_harmonics(found.effects, found.credibility)
    factor, offset = np.ones(len(y) + horizon), np.zeros(len(y) + horizon)
    adjusted = np.empty(len(y))
    for t in range(len(y) + horizon):
        if multiplicative:
            factor[t] = max(1 + effects[t % season], LEAST_FACTOR)
        else:
            offset[t] = effects[t % season]
        if t < len(y):
            adjusted[t] = (y[t] - offset[t]) / factor[t]
    return adjusted, factor, offset


@subroutine
def half_or_whole_season(y: Array, season: int) -> int:
    """Half the calendar's season where the autocorrelation is as high there, as with two peaks a year."""
    half = season // 2
    if season % 2 or len(y) <= season + 2:
        return season
    trend = moving_average(y, season)
    at_zero, at_half, at_whole = 0.0, 0.0, 0.0
    for t in range(season, len(y)):
        here = y[t] - trend[t]
        at_zero += here * here
        at_half += here * (y[t - half] - trend[t - half])
        at_whole += here * (y[t - season] - trend[t - season])
    return half if at_half > HALF_SEASON_CORRELATION * at_zero and at_half >= HALF_SEASON_SHARE * at_whole else season


@subroutine
def recent_deviation(errors: Array, season: int) -> float:
    """The errors' root mean square, the last two seasons or so counting most."""
    fade = 1 - 1 / max(2 * season, DEVIATION_PERIODS if season > WEEK else DEVIATION_DAYS)
    total, weight = 0.0, 0.0
    for error in errors:
        if np.isfinite(error):
            total, weight = fade * total + error * error, fade * weight + 1
    return np.sqrt(total / weight)
