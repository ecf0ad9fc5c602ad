"""The calendar, as regression terms and as features for the trees."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from dateutil.easter import easter

from forecasting.panel import Array
from forecasting.periods import Freq
from forecasting.periods.holidays import working_days

YEAR = 365.25
MONDAY, TUESDAY, WEDNESDAY, THURSDAY, FRIDAY, SATURDAY, SUNDAY = range(7)
DAYS_TO_MIDDLE = {Freq.DAY: 0, Freq.WEEK: 3, Freq.MONTH: 14}  # a period is placed in the year by its middle day
USUAL_WORKING_DAYS = 21.75  # in a month
WORKING_DAYS_SCALE = 3  # of that term, which triples the effect that the prior allows it
# In days from Easter Sunday: the feasts that move with it, from carnival to Corpus Christi.
EASTER_FROM, EASTER_UNTIL, CARNIVAL_MONDAY, FAR_FROM_EASTER = -52, 64, -48, 99
# Knots in days from the first of the month or from the feast. They are closest where sales change fastest.
MONTH_KNOTS = {Freq.WEEK: (-14, -7, 0, 7, 14), Freq.DAY: (-12, -7, -3, -1, 0, 2, 5, 10, 15)}
CHRISTMAS_KNOTS = {Freq.WEEK: range(-28, 22, 7), Freq.DAY: (-35, -24, -14, -7, -2, -1, 0, 2, 5, 6, 7, 9, 16)}
EASTER_KNOTS = {Freq.WEEK: (-11, -4, 3, 10), Freq.DAY: (-14, -6, -3, -1, 2, 9)}


@dataclass(frozen=True)
class Calendar:
    weekday: Array  # (periods,) Monday is 0; all 0 for weeks and months
    terms: dict[str, Array]  # group -> (periods, terms)
    features: Array  # (periods, features)
    year_ago: Array  # (periods,) the matching period a year earlier, or a negative number


def calendar_of(freq: Freq, dates: Array) -> Calendar:
    middle = dates + DAYS_TO_MIDDLE[freq]
    period, no_weekday = np.arange(len(dates)), np.zeros(len(dates), int)
    day_of_year = (middle - middle.astype("datetime64[Y]")).astype(int)
    terms = {"trend": (period / freq.per_year)[:, None]}
    if freq is Freq.MONTH:
        month = middle.astype("datetime64[M]").astype(int) % 12
        work = np.log(working_days(freq, dates) / USUAL_WORKING_DAYS)
        terms["year"] = _harmonics(day_of_year, 1, 2)
        terms["year_detail"] = np.eye(12)[month]
        terms["month"] = WORKING_DAYS_SCALE * work[:, None]
        return Calendar(no_weekday, terms, np.column_stack([month, work]), period - freq.per_year)

    day_of_month, to_month_end = _place_in_month(middle)
    turn_of_month = np.where(day_of_month < 15, day_of_month, -1 - to_month_end)
    easter_day = _easter(middle)
    from_easter = (middle - easter_day).astype(int)
    near_easter = (from_easter >= EASTER_FROM) & (from_easter <= EASTER_UNTIL)
    features = [day_of_year, turn_of_month, np.where(near_easter, from_easter, FAR_FROM_EASTER)]
    terms["year"], terms["year_detail"] = _harmonics(day_of_year, 1, 3), _harmonics(day_of_year, 4, 10)
    month_terms = _tents(turn_of_month, MONTH_KNOTS[freq])
    feasts = [_tents(_from_christmas(middle), CHRISTMAS_KNOTS[freq]), _tents(from_easter, EASTER_KNOTS[freq])]
    if freq is Freq.WEEK:
        terms["month"], terms["feasts"] = month_terms, np.hstack(feasts)
        return Calendar(no_weekday, terms, np.column_stack(features), period - freq.per_year)

    weekday = (dates.astype(int) + THURSDAY) % 7  # numpy counts days from a Thursday
    last_working_day = (weekday <= FRIDAY) & (to_month_end <= np.where(weekday == FRIDAY, 2, 0))
    terms["weekday"] = np.eye(7)[weekday]
    terms["month"] = np.column_stack([month_terms, last_working_day])
    terms["feasts"] = np.column_stack([*feasts, from_easter == CARNIVAL_MONDAY])
    lag = np.where(near_easter, (easter_day - _easter(middle, years_back=1)).astype(int), 52 * 7)
    return Calendar(weekday, terms, np.column_stack([weekday, day_of_month, *features]), period - lag)


def _place_in_month(days: Array) -> tuple[Array, Array]:
    """Days since the month's first, and until its last."""
    months = days.astype("datetime64[M]")
    return (days - months).astype(int), (months + 1 - days).astype(int) - 1


def _from_christmas(days: Array) -> Array:
    """Days after the nearest 25 December."""
    nearest_new_year = (days - 365 // 2).astype("datetime64[Y]") + 1
    return (days - (nearest_new_year - np.timedelta64(7, "D"))).astype(int)


def _easter(days: Array, years_back: int = 0) -> Array:
    """Easter Sunday in each day's year."""
    years, which = np.unique(days.astype("datetime64[Y]"), return_inverse=True)
    return np.array([easter(first.year - years_back) for first in years.tolist()], "datetime64[D]")[which]


def _harmonics(day_of_year: Array, first: int, last: int) -> Array:
    angles = 2 * np.pi * day_of_year[:, None] / YEAR * np.arange(first, last + 1)
    return np.hstack([np.sin(angles), np.cos(angles)])


def _tents(position: Array, knots: Sequence[int]) -> Array:
    """A piecewise linear curve through the knots that is zero at and beyond the outer two."""
    return np.column_stack([np.interp(position, knots, peak) for peak in np.eye(len(knots))[1:-1]])
