"""A history boiled down to what the network's features are made of: its season, levels and usual error."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import kernel
from forecasting.models.kernels.season import MEMORY, seasonal_effects
from forecasting.panel import Array

RATES = (0.05, 0.12, 0.25, 0.5, 0.9)  # of the smoothed levels
LATEST = 6


class Season(NamedTuple):
    """Effects are shares of the level, counted from the period after the history."""

    effects: Array
    credibility: float
    factors: Array  # one plus the effects, as far as they are credible
    lately: Array  # the effects of the last few seasons alone
    credibility_lately: float
    year_level: float  # the last year's mean
    latest: Array  # (LATEST,) the last periods' departures from that level and season, newest first


class Smoothed(NamedTuple):
    adjusted: Array  # the history without its season
    levels: Array  # one for each of RATES
    losses: Array  # their squared errors one step ahead, over the least of them
    level: float  # the levels, weighted by how well they did
    rate: float
    noise: float  # the usual absolute error
    noise_lately: float


@kernel
def season_of(y: Array, season: int) -> Season:
    n, year = len(y), max(season, 12)
    effects, lately, factors, latest = np.zeros(season), np.zeros(season), np.ones(season), np.zeros(LATEST)
    mean = y.sum() / max(n, 1)
    if mean <= 0:
        return Season(effects, 0.0, factors, lately, 0.0, 0.0, latest)
    lifted = y.copy()
    lift = 1e-3 * mean if y.min() > 0 else 0.3 * mean  # a share of nearly nothing is noise
    for t in range(n):
        lifted[t] += lift
    few = min(n, (3 if season > 7 else 8) * season)
    found, credibility = seasonal_effects(lifted, season, True, MEMORY if season > 7 else 0.97)
    recent, credibility_lately = seasonal_effects(lifted[-few:], season, True, 0.6)
    for j in range(season):
        effects[j], lately[j] = found[(n + j) % season], recent[(few + j) % season]
        factors[j] = max(1 + credibility * effects[j], 0.02)
    year_level = y[-year:].mean()
    for lag in range(min(LATEST, n) if year_level > 0 else 0):
        latest[lag] = min(y[-1 - lag] / (year_level * factors[(-1 - lag) % season]) - 1, 2.0)
    return Season(effects, credibility, factors, lately, credibility_lately, year_level, latest)


@kernel
def smooth(y: Array, factors: Array) -> Smoothed:
    """Levels are ratios of smoothed sales to smoothed factors, so that a low season says little about them."""
    n, rates = len(y), len(RATES)
    sales, exposure, levels, losses = np.zeros(rates), np.zeros(rates), np.zeros(rates), np.zeros(rates)
    quick, slow, adjusted = np.zeros(rates), np.zeros(rates), np.empty(n)
    quick_weight, slow_weight = 1e-9, 1e-9
    for t in range(n):
        factor = factors[(t - n) % len(factors)]
        adjusted[t] = y[t] / factor
        if t > 0:
            quick_weight, slow_weight = 0.85 * quick_weight + factor, 0.97 * slow_weight + factor
        for k in range(rates):
            if t > 0:
                error = abs(y[t] - levels[k] * factor)
                quick[k], slow[k] = 0.85 * quick[k] + error, 0.97 * slow[k] + error
                losses[k] = 0.98 * losses[k] + error * error
            sales[k], exposure[k] = (1 - RATES[k]) * sales[k] + y[t], (1 - RATES[k]) * exposure[k] + factor
            levels[k] = sales[k] / exposure[k]
    least = losses.min() + 1e-300
    level, rate, noise_lately, noise_overall, weights = 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(rates):
        losses[k] = (losses[k] + 1e-300) / least
        weight = losses[k] ** (-min(n, 50) / 4)
        weights += weight
        level += (levels[k] - level) * weight / weights
        rate += (RATES[k] - rate) * weight / weights
        noise_lately += (quick[k] / quick_weight - noise_lately) * weight / weights
        noise_overall += (slow[k] / slow_weight - noise_overall) * weight / weights
    doubt = 0.3 * level * max(1 - n / 8, 0) ** 2  # a few periods say little about the error
    return Smoothed(adjusted, levels, losses, level, rate, (noise_lately + noise_overall) / 2 + doubt, noise_lately)


@kernel
def slopes(adjusted: Array, year: int) -> tuple[float, float, float]:
    """Change a period: from the year before to the last one, over four years, and over all."""
    n = len(adjusted)
    change = adjusted[-year:].mean() - adjusted[-2 * year : -year].mean() if n > year else 0.0
    return change / (min(n, 2 * year) / 2), _slope(adjusted[-4 * year :]), _slope(adjusted)


@kernel
def _slope(y: Array) -> float:
    n, moment = len(y), 0.0
    for t in range(n):
        moment += y[t] * (t - (n - 1) / 2)
    return 12 * moment / ((n * n - 1) * (n + 6)) if n > 1 else 0.0
