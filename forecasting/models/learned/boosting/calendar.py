"""The calendar, as regression terms and as features for the trees."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from dateutil.easter import easter

from forecasting.panel import Array
from forecasting.periods import Freq
from forecasting.periods.holidays import working_days

YEAR = 365.25
EASTER_REACH = (-52, 64)  # carnival to Corpus Christi, in days from Easter Sunday


@dataclass(frozen=True)
class Calendar:
    weekday: Array  # (periods,) Monday is 0; all 0 for weeks and months
    terms: dict[str, Array]  # group -> (periods, terms)
    features: Array  # (periods, features)
    year_ago: Array  # (periods,) the matching period a year earlier, or a negative number


def calendar_of(freq: Freq, dates: Array) -> Calendar:
    middle = dates + {Freq.DAY: 0, Freq.WEEK: 3, Freq.MONTH: 14}[freq]
    years, months = middle.astype("datetime64[Y]"), middle.astype("datetime64[M]")
    day_of_year = (middle - years).astype(int)
    day_of_month = (middle - months).astype(int)
    to_month_end = (months + 1 - middle).astype(int) - 1
    christmas = (middle - 182).astype("datetime64[Y]") + 1 - np.timedelta64(7, "D")  # the nearest one
    to_christmas = (middle - christmas).astype(int)
    easters = {year: np.datetime64(easter(year.year)) for year in np.unique(years).tolist()}
    easter_day = np.array([easters[year] for year in years.tolist()])
    to_easter = (middle - easter_day).astype(int)
    near_easter = (to_easter >= EASTER_REACH[0]) & (to_easter <= EASTER_REACH[1])
    place = np.arange(len(dates))
    weekday = (dates.astype(int) + 3) % 7 if freq is Freq.DAY else np.zeros(len(dates), int)
    turn = 2 * np.pi * day_of_year[:, None] / YEAR

    trend = (place / freq.per_year)[:, None]

    def waves(first: int, last: int) -> Array:
        angles = turn * np.arange(first, last + 1)
        return np.hstack([np.sin(angles), np.cos(angles)])

    if freq is Freq.MONTH:
        month = months.astype(int) % 12
        work = np.log(working_days(freq, dates) / 21.75)
        terms = {"trend": trend, "year": waves(1, 2), "weeks": np.eye(12)[month], "month": 3 * work[:, None]}
        return Calendar(weekday, terms, np.column_stack([month, work]), place - 12)

    turn_of_month = np.where(day_of_month < 15, day_of_month, -1 - to_month_end)
    features = [day_of_year, turn_of_month, np.where(near_easter, to_easter, 99)]
    terms = {"trend": trend, "year": waves(1, 3), "weeks": waves(4, 10)}
    if freq is Freq.WEEK:
        terms["month"] = _tents(turn_of_month, [-14, -7, 0, 7, 14])
        terms["feasts"] = np.hstack([_tents(to_christmas, range(-28, 22, 7)), _tents(to_easter, [-11, -4, 3, 10])])
        return Calendar(weekday, terms, np.column_stack(features), place - 52)

    last_weekday = (weekday < 5) & (to_month_end <= np.where(weekday == 4, 2, 0))
    terms["weekday"] = np.eye(7)[weekday]
    terms["month"] = np.column_stack([_tents(turn_of_month, [-12, -7, -3, -1, 0, 2, 5, 10, 15]), last_weekday])
    terms["feasts"] = np.hstack(
        [
            _tents(to_christmas, [-35, -24, -14, -7, -2, -1, 0, 2, 5, 6, 7, 9, 16]),
            _tents(to_easter, [-14, -6, -3, -1, 2, 9]),
            (to_easter == -48)[:, None],  # carnival Monday
        ]
    )
    last_easter = np.array([easter(year.year - 1) for year in easters], "datetime64[D]")[(years - years[0]).astype(int)]
    lag = np.where(near_easter, (easter_day - last_easter).astype(int), 364)
    return Calendar(weekday, terms, np.column_stack([weekday, day_of_month, *features]), place - lag)


def _tents(position: Array, knots: range | list[int]) -> Array:
    """A piecewise linear curve through the knots that is zero at and beyond the outer two."""
    return np.column_stack([np.interp(position, knots, peak) for peak in np.eye(len(knots))[1:-1]])
