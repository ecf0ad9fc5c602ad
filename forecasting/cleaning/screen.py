"""A cheap, robust screen for points far from their series' trend and season.

It works on the logarithms of the sales that took place, so that a lumpy series is judged by the size of its lumps.
A suspect must lie beyond everything that could explain it: the level before it and the level after it (a launch, a
shift, an end), the season, and the same time in other years (a season that comes early or late).
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numba import njit

from forecasting.panel import Array
from forecasting.periods import Freq

FACTOR = 3.0  # a suspect is at least this many times too high or too low,
RISE, FALL = 2.5, 4.0  # and this many of its series' own deviations (in logarithms, sales stray further down than up)
WIDEST = 12.0  # however lumpy a long series is, this many times too high is suspect
NOTHING = 12.0  # a zero is suspect only where this many times too low would be
STRONG = 0.1  # a season that takes this much off the mean residual is trusted further
FEWEST_SALES = 4
FEWEST_PACKS = 8  # in a period; among smaller counts, zeros and large ratios come by chance
NEIGHBOURS = 3  # on each side; their median ignores one fault
CYCLES = 3  # on each side, for the season and for precedents
SLACK = {Freq.MONTH: 1, Freq.WEEK: 2, Freq.DAY: 4}  # periods by which a yearly event may move


@dataclass(frozen=True)
class Screened:
    """Each is (series, periods); the logarithms are NaN where there is nothing to judge."""

    residual: Array  # against trend and season
    jump: Array  # against the adjacent sales
    suspect: Array  # int8: 1 too high, -1 too low


def screen(values: Array, positions: Array, explained: Array, freq: Freq, factor: float = FACTOR) -> Screened:
    """`values` are NaN where they are not to be judged. `explained` points need twice the margin."""
    residual, jump = np.full((2, *values.shape), np.nan)
    suspect = np.zeros(values.shape, np.int8)
    window = 29 if freq is Freq.DAY else freq.season + 1
    inputs = (
        np.array(values, float, order="C"),
        np.array(positions, np.int16, order="C"),
        np.array(explained, order="C"),
    )
    _screen(*inputs, window, freq.per_year, SLACK[freq], np.log(factor), residual, jump, suspect)
    return Screened(residual, jump, suspect)


def row_medians(values: Array) -> Array:
    """Without the NaNs; many times faster than numpy's `nanmedian`, and silent on an empty row."""
    ordered, count, rows = np.sort(values), np.isfinite(values).sum(axis=1), np.arange(len(values))
    return (ordered[rows, np.maximum(count - 1, 0) // 2] + ordered[rows, count // 2]) / 2


@njit(cache=True, nogil=True)
def _screen(
    values: Array,
    positions: Array,
    explained: Array,
    window: int,
    year: int,
    slack: int,
    least: float,
    residual: Array,
    jump: Array,
    suspect: Array,
) -> None:
    periods = values.shape[1]
    times, logs, scratch = np.empty(periods, np.int64), np.empty(periods), np.empty(periods + 2 * CYCLES)
    detrended = np.empty(periods)
    for row in range(len(values)):
        sales = 0
        for t in range(periods):
            detrended[t] = np.nan
            if values[row, t] > 0:
                times[sales], logs[sales] = t, np.log(values[row, t])
                sales += 1
        if sales < FEWEST_SALES:
            continue
        trend = _running_median(logs, sales, window)
        for i in range(sales):
            detrended[times[i]] = logs[i] - trend[i]
        season = _season(detrended, positions[row], scratch)
        adjusted = np.empty(sales)
        for i in range(sales):
            adjusted[i] = logs[i] - season[times[i]]
        plain, seasonal = _sides(logs, sales), _sides(adjusted, sales)
        # Faults are capped, so that they do not decide whether the series has a season.
        gain = 0.0
        for i in range(sales):
            gain += min(abs(logs[i] - _level(plain, i)), 1.5) - min(abs(adjusted[i] - _level(seasonal, i)), 1.5)
        best, sides = (adjusted, seasonal) if gain > 0 else (logs, plain)
        for i in range(sales):
            before, after = best[i - 1 if i else 1], best[i + 1 if i < sales - 1 else i - 1]
            residual[row, times[i]] = best[i] - _level(sides, i)
            jump[row, times[i]] = best[i] - (before + after) / 2
            if window < year:  # daily data: what repeats weekly is no yearly precedent
                detrended[times[i]] = best[i] - trend[i]
        rise = min(max(least, RISE * _deviation(residual[row], 1.0, scratch)), np.log(WIDEST) * (1 + 4 / sales))
        # In a deep seasonal trough sales are few and their ratios wild: no fall is judged there, or judged by it.
        in_season = residual[row].copy()
        for i in range(sales):
            if logs[i] - best[i] < -least / 2:
                in_season[times[i]] = np.nan
        fall = max(least, FALL * _deviation(in_season, -1.0, scratch))

        for i in range(sales):
            t = times[i]
            sign = 1.0 if residual[row, t] > 0 else -1.0
            margin = rise if sign > 0 else fall
            if abs(residual[row, t]) < margin or (sign > 0 and _few_packs(values[row, t] / 2)):
                continue
            if sign < 0 and (i == 0 or values[row, min(t + 1, periods - 1)] == 0 or not _steady(values[row], t, year)):
                continue  # a launch, the way to an end, or a series in which lows are ordinary
            if sign < 0 and _precedent(detrended, t, sign, year, slack - 1, scratch) > 2 * least:
                continue  # a yearly trough
            beyond = min(sign * (best[i] - sides[0, i]), sign * (best[i] - sides[1, i]))
            # The season is only an estimate, so the point must also stand out without it, and among other years.
            unseasonal = min(sign * (logs[i] - plain[0, i]), sign * (logs[i] - plain[1, i]))
            if gain > STRONG * sales and sales >= (CYCLES + 1) * year:
                unseasonal = np.inf  # unless it is strong and has years behind it
            unprecedented = sign * detrended[t] - _precedent(detrended, t, sign, year, slack, scratch)
            alone = np.inf
            for other in (i - 1, i + 1):
                if 0 <= other < sales:
                    alone = min(alone, sign * (best[i] - best[other]))
            if i == sales - 1:
                under_way = sign * (best[i - 1] - sides[0, i - 1])
                if alone < margin / 2:
                    continue  # two in a row at the end are a new level
                if under_way > margin / 2 and (sign < 0 or sales < year):  # a fade, or a launch's ramp
                    beyond = min(beyond, alone - under_way)
            if alone < margin / 2 or i == 0 or explained[row, t]:
                margin += least
            if beyond > margin and min(unseasonal, unprecedented) > (margin / 2 if gain > STRONG * sales else margin):
                suspect[row, t] = sign

        if fall < np.log(NOTHING):
            for t in range(times[0] + 1, periods):
                if values[row, t] != 0 or explained[row, t] or not _lapse(values[row], season, t, year, slack):
                    continue
                if _precedent(detrended, t, -1.0, year, slack - 1, scratch) < least:
                    residual[row, t] = jump[row, t] = -2 * np.log(NOTHING)
                    suspect[row, t] = -1


@njit(cache=True, nogil=True)
def _quantile(scratch: Array, count: int, level: float) -> float:
    """Of the first `count` values, which it sorts (Shell's method: most calls have only a handful)."""
    gap = 1
    while gap < count // 3:
        gap = 3 * gap + 1
    while gap:
        for i in range(gap, count):
            value, j = scratch[i], i
            while j >= gap and scratch[j - gap] > value:
                scratch[j] = scratch[j - gap]
                j -= gap
            scratch[j] = value
        gap //= 3
    rank = level * (count - 1)
    below = int(rank)
    return scratch[below] + (rank - below) * (scratch[min(below + 1, count - 1)] - scratch[below])


@njit(cache=True, nogil=True)
def _running_median(logs: Array, count: int, window: int) -> Array:
    """Centred; near the ends the window stops moving, so that it still holds a whole season."""
    window = min(window, count)
    ordered, medians = logs[:window].copy(), np.empty(count)
    _quantile(ordered, window, 0.5)
    start = 0
    for i in range(count):
        if i - window // 2 > start and start + window < count:
            leaving, arriving, j = logs[start], logs[start + window], 0
            while ordered[j] != leaving:
                j += 1
            while j + 1 < window and ordered[j + 1] < arriving:
                ordered[j] = ordered[j + 1]
                j += 1
            while j and ordered[j - 1] > arriving:
                ordered[j] = ordered[j - 1]
                j -= 1
            ordered[j] = arriving
            start += 1
        medians[i] = (ordered[(window - 1) // 2] + ordered[window // 2]) / 2
    return medians


@njit(cache=True, nogil=True)
def _season(detrended: Array, positions: Array, scratch: Array) -> Array:
    """The median of the nearest other sales at the same position in the cycle."""
    season, members = np.zeros(len(detrended)), np.empty(len(detrended), np.int64)
    last = 0
    for position in positions:
        last = max(last, position)
    for position in range(last + 1):
        count = 0
        for t in range(len(detrended)):
            if positions[t] == position and not np.isnan(detrended[t]):
                members[count] = t
                count += 1
        for i in range(count if count > 1 else 0):
            first, others = max(min(i - CYCLES, count - 2 * CYCLES - 1), 0), 0
            for j in range(first, min(first + 2 * CYCLES + 1, count)):
                if j != i:
                    scratch[others] = detrended[members[j]]
                    others += 1
            season[members[i]] = _quantile(scratch, others, 0.5)
    return season


@njit(cache=True, nogil=True)
def _sides(logs: Array, count: int) -> Array:
    """The level before and after each sale, without it. At an end, both come from the side that there is."""
    sides = np.empty((2, count))
    for i in range(count):
        for side in range(2):
            step = 1 if i == 0 or (side and i < count - 1) else -1
            room = min(count - 1 - i if step > 0 else i, NEIGHBOURS)
            a, b, c = logs[i + step], logs[i + step * min(2, room)], logs[i + step * room]
            sides[side, i] = (a + b) / 2 if room == 2 else max(min(a, b), min(max(a, b), c))
    return sides


@njit(cache=True, nogil=True)
def _level(sides: Array, i: int) -> float:
    return (sides[0, i] + sides[1, i]) / 2


@njit(cache=True, nogil=True)
def _deviation(residual: Array, sign: float, scratch: Array) -> float:
    """On one side, since sales are skewed; widened when it rests on few points."""
    count = 0
    for value in residual:
        if sign * value > 0:
            scratch[count] = sign * value
            count += 1
    if count < 8:  # so few that a fault would set it: use both sides, and their middle
        count = 0
        for value in residual:
            if not np.isnan(value):
                scratch[count] = abs(value)
                count += 1
        return _quantile(scratch, count, 0.5) / 0.674 * (1 + 4 / count) if count else np.inf
    return _quantile(scratch, count, 0.75) / 1.15 * (1 + 2 / count)


@njit(cache=True, nogil=True)
def _precedent(detrended: Array, t: int, sign: float, year: int, slack: int, scratch: Array) -> float:
    """How far from the trend, in this direction, half of the other years go around the same time."""
    years = 0
    for other in range(t % year, len(detrended) + slack, year):
        if other != t and abs(other - t) <= (CYCLES + 1) * year:
            furthest = -np.inf
            for near in range(max(other - slack, 0), min(other + slack + 1, len(detrended))):
                if sign * detrended[near] > furthest:
                    furthest = sign * detrended[near]
            if furthest > -np.inf:
                scratch[years] = furthest
                years += 1
    if not years:
        return -np.inf
    _quantile(scratch, years, 0.5)
    return scratch[years // 2]


@njit(cache=True, nogil=True)
def _few_packs(quantity: float) -> bool:
    """Fractions are not packs: they may be thousands, or tonnes."""
    return quantity < FEWEST_PACKS and quantity % 0.5 == 0


@njit(cache=True, nogil=True)
def _steady(values: Array, t: int, year: int) -> bool:
    """Whether the series sells in nearly every period around t. Where it does not, a low is ordinary."""
    sales = zeros = pending = 0
    for near in range(max(t - 2 * year, 0), min(t + 2 * year + 1, len(values))):
        if near != t and values[near] > 0:
            sales, zeros, pending = sales + 1, zeros + pending, 0
        elif near != t and values[near] == 0 and sales:
            pending += 1  # zeros before the first sale and after the last are a launch and an end
    return sales >= 8 and zeros <= sales // 20


@njit(cache=True, nogil=True)
def _lapse(values: Array, season: Array, t: int, year: int, slack: int) -> bool:
    """Whether a zero is a brief gap in steady sales, and not an end, a fade or a yearly closure."""
    before = after = t
    while before > 0 and not values[before] > 0 and t - before < 4:
        before -= 1
    while after < len(values) and not values[after] > 0 and after - t < 4:
        after += 1
    zeros = 0
    for near in range(before, after):
        zeros += values[near] == 0
    if zeros > (1 if after == len(values) else 2) or not _steady(values, t, year):
        return False
    if _few_packs(values[before]):
        return False
    for edge, other in ((before, before - 1), (before, before - 2), (after, before)):
        if other >= 0 and edge < len(values):
            swing = np.exp(min(season[edge] - season[other], 0.0))
            if FACTOR * values[edge] < swing * values[other]:
                return False  # sales were fading before it, or did not come back
    years = closed = 0
    for other in range(t % year, len(values), year):
        selling = shut = False
        for near in range(max(other - year // 4, 0), min(other + 1, len(values))):
            selling |= values[near] > 0
        for near in range(max(other - slack + 1, 0), min(other + slack, len(values))):
            shut |= values[near] == 0
        if other != t and selling:  # a year off the market says nothing of closures
            years, closed = years + 1, closed + shut
    return 2 * closed < max(years, 1)
