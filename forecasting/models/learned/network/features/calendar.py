"""How a period's mix of days moves sales: its weekdays, and Easter, which changes month from year to year."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from dateutil.easter import easter

from forecasting.models.kernels import subroutine
from forecasting.panel import Array

# The regressors are shares of a period's working days, so an effect of 1 is sales in proportion to them. They are:
# Monday to Friday together, the Easter holidays, then Monday ... Saturday each, for buyers who order on a fixed day.
WEEKDAYS, EASTER = 0, 1
PRIOR_DEVIATIONS = (0.45, 0.4, 0.3, 0.3, 0.3, 0.3, 0.3, 0.2)
REGRESSORS = len(PRIOR_DEVIATIONS)
EASTER_HOLIDAYS = {-3: 0.5, -2: 1.0, 1: 1.0}  # days from Easter Sunday, and how widely each is a day off
SWEEPS = 5  # of coordinate descent; the regressors are nearly orthogonal
MOST_CHANGE = 0.5  # in a ratio's logarithm: a larger change is an event, and says nothing of the calendar
MOST_EFFECT = 0.5  # on one period, in logarithms


class Dates(NamedTuple):
    """Each has a row for every period of the history and the horizon."""

    regressors: Array  # (periods, REGRESSORS)
    extra_days: Array  # the period's length over the usual one, less 1
    time_of_year: Array  # as an angle


def describe_dates(edges: Array) -> Dates:
    """`edges` are the first days of the periods and of the one after them."""
    first, following = edges[:-1], edges[1:]
    days = (following - first).astype(float)
    usual = 365.25 / 12 if days[0] > 7 else days[0]
    regressors = np.zeros((len(days), REGRESSORS))
    if usual > 7:
        for weekday, mask in enumerate(np.eye(7, dtype=bool)[:6]):
            regressors[:, 2 + weekday] = np.busday_count(first, following, weekmask=mask) - days / 7
        regressors[:, WEEKDAYS] = regressors[:, 2:7].sum(axis=1)
    sundays = np.array([easter(year) for year in range(first[0].item().year, first[-1].item().year + 1)], edges.dtype)
    for offset, weight in EASTER_HOLIDAYS.items():
        regressors[:, EASTER] -= weight * np.diff(np.searchsorted(sundays + offset, edges))
    day_of_year = (first - first.astype("datetime64[Y]")).astype(float)
    return Dates(regressors / max(usual * 5 / 7, 1), days / usual - 1, 2 * np.pi * day_of_year / 365.25)


@subroutine
def calendar_effects(logs: Array, regressors: Array, season: int, prior: Array, doubt: float) -> Array:
    """Ridge regression toward `prior`, on changes from which season and trend have been differenced away.

    `doubt` scales the prior's deviations.
    """
    effects, count = prior.copy(), len(logs) - season - 1
    if count < 2:
        return effects
    x, residual, squares = np.empty((REGRESSORS, count)), np.empty(count), np.zeros(REGRESSORS)
    for i in range(count):
        t = i + season + 1
        change = logs[t] - logs[t - 1] - logs[t - season] + logs[t - season - 1]
        usable = abs(change) < 2 * MOST_CHANGE
        residual[i] = change * usable
        for k in range(REGRESSORS):
            x[k, i] = regressors[t, k] - regressors[t - 1, k] - regressors[t - season, k]
            x[k, i] = (x[k, i] + regressors[t - season - 1, k]) * usable
            residual[i] -= x[k, i] * effects[k]
            squares[k] += x[k, i] ** 2
    for _ in range(SWEEPS):
        variance = 1e-12
        for i in range(count):
            variance += 2 * residual[i] ** 2 / count  # twice, since neighbouring differences share their noise
        for k in range(REGRESSORS):
            pull, cross = variance / (doubt * PRIOR_DEVIATIONS[k]) ** 2, 0.0
            for i in range(count):
                cross += x[k, i] * residual[i]
            step = (cross + pull * (prior[k] - effects[k])) / (squares[k] + pull)
            effects[k] += step
            for i in range(count):
                residual[i] -= step * x[k, i]
    return effects


@subroutine
def calendar_factor(regressors: Array, effects: Array) -> float:
    """For one period."""
    effect = 0.0
    for k in range(REGRESSORS):
        effect += regressors[k] * effects[k]
    return np.exp(min(max(effect, -MOST_EFFECT), MOST_EFFECT))
