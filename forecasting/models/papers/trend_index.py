"""A linear trend times an index for each day of the year (Xiong, Wu and Yue); for weeks and months, theirs."""

from __future__ import annotations

import numpy as np

from forecasting.models.distribution import normal
from forecasting.models.interface import Options
from forecasting.models.shared.closures import closed_days, known_over, trading
from forecasting.panel import Array, Forecast, Panel
from forecasting.periods import Freq

SHORTEST = 6
FEWEST_FOR_LINE = 3  # open periods
YEARS_TO_CLOSE_A_DATE = 2  # after one, a feast that moves, such as Easter, would close next year's date too
RARELY_ZERO = 0.1  # a series with fewer empty days than this was closed on them
LEAST_TREND = 0.05  # of the mean: a falling line stops here, so that the ratios to it stay finite


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    past = panel.periods
    position = _position_in_year(panel.freq, panel.dates(horizon))
    closed = closed_days(panel, horizon)
    counted = trading(panel) & ~closed[:, :past]
    unstated = np.isnan(known_over(panel, "open", past + horizon))
    centre, spread = np.full((2, len(panel), horizon), np.nan)
    for row in np.flatnonzero(panel.lengths >= SHORTEST):
        sales, used = panel.values[row], counted[row]
        empty = used & (sales == 0)
        if panel.freq is Freq.DAY and empty.sum() < RARELY_ZERO * used.sum():
            used = used & ~empty
            shut = np.bincount(position[:past], empty | (closed[row, :past] & _open_weekday(used)), position.max() + 1)
            sold = np.bincount(position[:past], used, position.max() + 1)
            closed[row] |= unstated[row] & ((shut >= YEARS_TO_CLOSE_A_DATE) & (sold == 0))[position]
        if not sales[used].any():
            centre[row] = spread[row] = 0
        elif used.sum() >= FEWEST_FOR_LINE:
            centre[row], spread[row] = _extend(sales[used], np.flatnonzero(used), position, past)
    opens = ~closed[:, past:]
    return normal(centre * opens, spread * opens)


def _open_weekday(used: Array) -> Array:
    weekday = np.arange(len(used)) % 7
    return np.isin(weekday, weekday[used])


def _extend(sales: Array, when: Array, position: Array, past: int) -> tuple[Array, Array]:
    """Centre and spread after the first `past` periods, from the `sales` of the periods `when`."""
    time = np.arange(len(position)) - when.mean()
    slope = time[when] @ sales / (time[when] @ time[when])
    trend = np.maximum(sales.mean() + slope * time, LEAST_TREND * sales.mean())
    ratios, place = sales / trend[when], position[when]
    total, years = (np.bincount(place, weights, position.max() + 1) for weights in (ratios, None))
    index = np.where(years > 0, total / np.maximum(years, 1), 1)
    # An index fits its own years too well, so each year is judged by the index of the others.
    others = np.where(years[place] > 1, (total[place] - ratios) / np.maximum(years[place] - 1, 1), 1)
    deviation = np.sqrt(np.mean((sales - others * trend[when]) ** 2))
    extrapolation = np.sqrt(1 + 1 / len(when) + time[past:] ** 2 / (time[when] @ time[when]))
    return (trend * index[position])[past:], deviation * extrapolation


def _position_in_year(freq: Freq, dates: Array) -> Array:
    """The ISO week, the 53rd joining the 52nd; else a number for each date, the same in leap years."""
    months = dates.astype("datetime64[M]")
    if freq is Freq.WEEK:
        thursdays = dates + 3
        return np.minimum((thursdays - thursdays.astype("datetime64[Y]")).astype(int) // 7, 51)
    return months.astype(int) % 12 * 31 + (dates - months).astype(int)
