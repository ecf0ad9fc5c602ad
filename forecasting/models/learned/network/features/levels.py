"""A history's smoothed levels, its usual error and its trends."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import subroutine
from forecasting.panel import Array

TINY = 1e-300  # keeps zero over zero finite, and changes no other quotient

RATES = (0.05, 0.12, 0.25, 0.5, 0.9)  # of the smoothed levels: from a long mean to nearly the last value
SLOWEST, SLOW, MIDDLE, FAST, FASTEST = range(5)  # places in RATES
# A period's weight against the one after it: in the recent error, the long-run error, and the loss that ranks rates.
RECENT_FADE, LONG_RUN_FADE, LOSS_FADE = 0.85, 0.97, 0.98
# A rate's weight is its likelihood, loss ** (-periods / 2), at half that power. LOSS_FADE remembers about 50 periods.
LIKELIHOOD_POWER, MOST_PERIODS_OF_EVIDENCE = 0.25, 50
# A few periods say little about the error, so a share of the level is added to it until there are enough.
ASSUMED_NOISE, PERIODS_TO_KNOW_NOISE = 0.3, 8

MEDIUM_TERM_YEARS = 4
SLOPE_PRIOR_PERIODS = 6  # a slope through n periods keeps n / (n + this) of its size


class Smoothed(NamedTuple):
    adjusted: Array  # the history without its season
    levels: Array  # one for each of RATES
    losses: Array  # their squared errors one step ahead, over the least of them
    level: float  # the levels, weighted by how well they did
    rate: float  # RATES, weighted likewise
    noise: float  # the usual absolute error
    recent_noise: float


class Slopes(NamedTuple):
    """Changes a period."""

    latest: float  # over the last half year
    short_term: float  # from the year before to the last one
    medium_term: float
    long_term: float  # over the whole history


@subroutine
def smooth_levels(y: Array, factors: Array) -> Smoothed:
    """Levels are ratios of smoothed sales to smoothed factors, so that a low season says little about them."""
    n, rates = len(y), len(RATES)
    # One allocation for what is only worked on: most histories are so short that allocating takes much of the time.
    work, levels, losses, adjusted = np.zeros((4, rates)), np.zeros(rates), np.zeros(rates), np.empty(n)
    sales, exposure, recent_errors, long_run_errors = work[0], work[1], work[2], work[3]
    recent_exposure, long_run_exposure = 1e-9, 1e-9
    position = -n % len(factors)
    for t in range(n):
        sold, factor = y[t], factors[position]
        position = position + 1 if position + 1 < len(factors) else 0
        adjusted[t] = sold / factor
        if t > 0:
            recent_exposure = RECENT_FADE * recent_exposure + factor
            long_run_exposure = LONG_RUN_FADE * long_run_exposure + factor
        for k in range(rates):
            if t > 0:
                error = abs(sold - levels[k] * factor)
                recent_errors[k] = RECENT_FADE * recent_errors[k] + error
                long_run_errors[k] = LONG_RUN_FADE * long_run_errors[k] + error
                losses[k] = LOSS_FADE * losses[k] + error * error
            sales[k], exposure[k] = (1 - RATES[k]) * sales[k] + sold, (1 - RATES[k]) * exposure[k] + factor
            levels[k] = sales[k] / exposure[k]

    least = losses.min() + TINY
    level, rate, recent_noise, long_run_noise, weights = 0.0, 0.0, 0.0, 0.0, 0.0  # running weighted means
    for k in range(rates):
        losses[k] = (losses[k] + TINY) / least
        weight = losses[k] ** (-LIKELIHOOD_POWER * min(n, MOST_PERIODS_OF_EVIDENCE))
        weights += weight
        level += (levels[k] - level) * weight / weights
        rate += (RATES[k] - rate) * weight / weights
        recent_noise += (recent_errors[k] / recent_exposure - recent_noise) * weight / weights
        long_run_noise += (long_run_errors[k] / long_run_exposure - long_run_noise) * weight / weights
    assumed = ASSUMED_NOISE * level * max(1 - n / PERIODS_TO_KNOW_NOISE, 0) ** 2
    return Smoothed(adjusted, levels, losses, level, rate, (recent_noise + long_run_noise) / 2 + assumed, recent_noise)


@subroutine
def slopes_of(adjusted: Array, year: int) -> Slopes:
    n = len(adjusted)
    change = adjusted[-year:].mean() - adjusted[-2 * year : -year].mean() if n > year else 0.0
    return Slopes(
        latest=_slope(adjusted[-year // 2 :]),
        short_term=change / (min(n, 2 * year) / 2),
        medium_term=_slope(adjusted[-MEDIUM_TERM_YEARS * year :]),
        long_term=_slope(adjusted),
    )


@subroutine
def _slope(y: Array) -> float:
    """By least squares, where the times' sum of squares is n (n² - 1) / 12."""
    n, moment = len(y), 0.0
    for t in range(n):
        moment += y[t] * (t - (n - 1) / 2)
    return 12 * moment / ((n * n - 1) * (n + SLOPE_PRIOR_PERIODS)) if n > 1 else 0.0
