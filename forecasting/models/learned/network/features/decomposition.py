"""One series at one origin, taken apart into calendar effects, season and levels."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import subroutine
from forecasting.models.kernels.season import WEEK, YEAR_MEMORY, seasonal_effects, shrink_harmonics
from forecasting.models.learned.network.features.calendar import calendar_effects, calendar_factor
from forecasting.models.learned.network.features.levels import Smoothed, smooth_levels
from forecasting.models.learned.network.features.robust import tame
from forecasting.panel import Array

FOUR_WEEKS = 28  # stand for a year where the season is a week
# Added to sales, as shares of their mean, before any ratio is taken: a share of nearly nothing is noise.
LIFT, LIFT_WITH_ZEROS, ZEROS_TO_LIFT = 1e-3, 0.3, 0.1
WEEK_MEMORY = 0.97  # a week's weight against the one after it
# The season of late, which shows a pattern that is changing: few seasons, and a short memory of them.
RECENT_YEARS, RECENT_WEEKS, RECENT_MEMORY = 3, 8, 0.6
LEAST_FACTOR = 0.02  # sales are divided by it


class Season(NamedTuple):
    """Each array is counted from the period after the history, and is near 1."""

    factors: Array  # as far as they are credible
    unshrunk: Array
    recent: Array  # of the last few seasons alone
    median: Array
    credibility: float
    recent_credibility: float


class Parts(NamedTuple):
    calendar: Array  # the effect of each calendar regressor
    plain: Array  # the history without those effects
    settled: Array  # the same with past episodes tamed; one that still lasts is left as it is
    season: Season
    smoothed: Smoothed  # of `settled`
    usual_level: float  # as if the episode that still lasts had not begun


@subroutine
def year_of(season: int) -> int:
    return season if season > WEEK else FOUR_WEEKS


@subroutine
def decompose(y: Array, regressors: Array, season: int, calendar_prior: Array, doubt: float) -> Parts:
    n, year = len(y), year_of(season)
    mean, zeros = 0.0, 0.0
    for t in range(n):
        mean, zeros = mean + y[t] / n, zeros + (y[t] == 0) / n
    lift = max((LIFT + LIFT_WITH_ZEROS * min(zeros / ZEROS_TO_LIFT, 1.0)) * mean, 1e-100)
    lifted, plain = np.empty(n), np.empty(n)
    for t in range(n):
        lifted[t] = np.log(y[t] + lift)
    calendar = calendar_effects(lifted, regressors, season, calendar_prior, doubt)
    for t in range(n):
        plain[t] = y[t] / calendar_factor(regressors[t], calendar)
        lifted[t] = plain[t] + lift

    tamed, median_season = tame(lifted, season, year)
    found = _season(tamed, season, median_season)
    settled, lasting, usual, exposure = plain.copy(), True, 0.0, 0.0
    for t in range(n - 1, -1, -1):
        lasting &= tamed[t] != lifted[t]
        if not lasting and tamed[t] != lifted[t]:
            settled[t] = max(tamed[t] - lift, 0.0)
        if not lasting and exposure < year / 2:
            usual, exposure = usual + settled[t], exposure + found.factors[(t - n) % season]
    smoothed = smooth_levels(settled, found.factors)
    return Parts(calendar, plain, settled, found, smoothed, usual / exposure if exposure else smoothed.level)


@subroutine
def _season(y: Array, season: int, median: Array) -> Season:
    n = len(y)
    few = min(n, (RECENT_YEARS if season > WEEK else RECENT_WEEKS) * season)
    overall = seasonal_effects(y, season, True, YEAR_MEMORY if season > WEEK else WEEK_MEMORY)
    lately = seasonal_effects(y[-few:], season, True, RECENT_MEMORY)
    shrunk = shrink_harmonics(overall.effects, overall.credibility)
    factors, unshrunk, recent = np.empty(season), np.empty(season), np.empty(season)
    for j in range(season):
        factors[j] = max(1 + shrunk[(n + j) % season], LEAST_FACTOR)
        unshrunk[j], recent[j] = 1 + overall.effects[(n + j) % season], 1 + lately.effects[(few + j) % season]
    return Season(factors, unshrunk, recent, median, overall.credibility, lately.credibility)
