"""Seasonal indices by classical decomposition, and which season a series has."""

from __future__ import annotations

import numpy as np

from forecasting.models.kernels import kernel
from forecasting.panel import Array

MEMORY = 0.85  # a season's weight against the one after it


@kernel
def has_seasons(length: int, season: int) -> bool:
    return season > 1 and length >= 2 * season


@kernel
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


@kernel
def seasonal_effects(y: Array, season: int, relative: bool, memory: float) -> tuple[Array, float]:
    """Each position's mean departure from the trend, and the share of their variance that is more than noise.

    Effect `t % season` belongs to `y[t]`. They sum to zero; `relative` ones are shares of the trend.
    """
    effects = np.zeros(season)
    n = len(y)
    if not has_seasons(n, season):
        return effects, 0.0
    trend = moving_average(y, season)
    departures, weights = np.empty(n), np.empty(n)
    total, squares = np.zeros(season), np.zeros(season)
    fade, weight = memory ** (1 / season), 1.0
    for t in range(n - 1, -1, -1):
        departures[t] = y[t] / trend[t] - 1 if relative else y[t] - trend[t]
        at_edge = t < season // 2 or t >= n - season // 2
        weights[t] = weight * (0.5 if at_edge else 1.0)
        weight *= fade
        effects[t % season] += weights[t] * departures[t]
        total[t % season] += weights[t]
        squares[t % season] += weights[t] ** 2
    error_share, freedom, centre = 0.0, 0.0, 0.0
    for j in range(season):
        effects[j] /= total[j]
        centre += effects[j] / season
        error_share += squares[j] / total[j] ** 2
        freedom += total[j] - squares[j] / total[j]
    noise, signal = 0.0, 0.0
    for t in range(n):
        noise += weights[t] * (departures[t] - effects[t % season]) ** 2 / freedom
    for j in range(season):
        effects[j] -= centre
        signal += effects[j] ** 2
    return effects, max(0.0, 1 - noise * error_share / signal) if signal > 0 else 0.0


@kernel
def shrink(effects: Array, credibility: float) -> Array:
    """Shrink each harmonic toward none as far as noise explains it (James and Stein 1961).

    Most seasons are smooth, so this keeps the slow waves and drops the jitter. A harmonic's power is itself a
    noisy estimate, so it is averaged with a prior.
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
        # The prior: the season's power, spread over the harmonics as 1/k.
        prior = noise + credibility * signal / (2 * k * np.log(harmonics + 0.5) + 1.15 * k)
        kept = max(1 - noise / ((power + prior) / 2), 0.0)
        for j in range(season):
            shrunk[j] += kept * freedom / season * (real * cosines[j * k % season] + imaginary * sines[j * k % season])
    return shrunk


@kernel
def adjust(y: Array, season: int, horizon: int) -> tuple[Array, Array, Array]:
    """The series without its season, and the factor and offset that put it back, over history and horizon."""
    relative = y.min() > 0
    effects, credibility = seasonal_effects(y, season, relative, MEMORY if season > 7 else 0.98)
    effects = shrink(effects, credibility)
    factor, offset = np.ones(len(y) + horizon), np.zeros(len(y) + horizon)
    adjusted = np.empty(len(y))
    for t in range(len(y) + horizon):
        if relative:
            factor[t] = max(1 + effects[t % season], 1e-3)
        else:
            offset[t] = effects[t % season]
        if t < len(y):
            adjusted[t] = (y[t] - offset[t]) / factor[t]
    return adjusted, factor, offset


@kernel
def detect_season(y: Array, season: int) -> int:
    """Half the calendar's season where the autocorrelation is as high there, as with two peaks a year."""
    half = season // 2
    if season % 2 or len(y) <= season + 2:
        return season
    trend = moving_average(y, season)
    at_zero, at_half, at_full = 0.0, 0.0, 0.0
    for t in range(season, len(y)):
        here = y[t] - trend[t]
        at_zero += here * here
        at_half += here * (y[t - half] - trend[t - half])
        at_full += here * (y[t - season] - trend[t - season])
    return half if at_half > 0.4 * at_zero and at_half >= 0.95 * at_full else season


@kernel
def recent_deviation(errors: Array, season: int) -> float:
    """The errors' root mean square, the last two seasons or so counting most."""
    fade = 1 - 1 / max(2 * season, 24 if season > 7 else 60)
    total, weight = 0.0, 0.0
    for error in errors:
        if np.isfinite(error):
            total, weight = fade * total + error * error, fade * weight + 1
    return np.sqrt(total / weight)
