"""Public holidays and working days, counted for each period."""

from __future__ import annotations

import warnings
from collections.abc import Callable
from datetime import date

import holidays
import numpy as np
from numpy.typing import NDArray

from forecasting.errors import InputError
from forecasting.periods import Freq


def public_holidays(place: str, freq: Freq, dates: NDArray[np.datetime64]) -> NDArray[np.float64]:
    """How many public holidays each period holds. `dates` are the periods' first days."""
    calendar = _calendar(place)
    return _count(calendar.__contains__, freq, dates)


def working_days(freq: Freq, dates: NDArray[np.datetime64], place: str | None = None) -> NDArray[np.float64]:
    """Days in each period that are neither weekend nor public holiday; without a place, Monday to Friday."""
    return _count(_calendar(place).is_working_day if place else lambda day: day.weekday() < 5, freq, dates)


def _count(counts: Callable[[date], bool], freq: Freq, dates: NDArray[np.datetime64]) -> NDArray[np.float64]:
    def days(first: date) -> range:
        return range(first.toordinal(), freq.shift(first, 1).toordinal())

    periods = np.asarray(dates, "datetime64[D]").tolist()
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # some calendars warn about years that they know only in part
        return np.array([sum(counts(date.fromordinal(day)) for day in days(first)) for first in periods], float)


def _calendar(place: str) -> holidays.HolidayBase:
    country, _, region = place.strip().upper().replace("_", "-").partition("-")
    if country not in holidays.registry.EntityLoader.get_country_codes():
        raise InputError(
            f'There are no public holidays for "{place}". Give an ISO 3166 code: a country such as DK, '
            "or a region such as DE-BY."
        )
    calendar = holidays.country_holidays(country)
    if not region:
        return calendar
    regions = {name.upper(): name for name in [*calendar.subdivisions, *calendar.subdivisions_aliases]}
    if region not in regions:
        choice = f" or one of its regions: {', '.join(calendar.subdivisions)}" if regions else ""
        raise InputError(f'There are no public holidays for "{place}". Give {country} alone{choice}.')
    return holidays.country_holidays(country, subdiv=regions[region])
