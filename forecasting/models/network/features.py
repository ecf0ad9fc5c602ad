"""What the network sees of one series at one origin. Nothing here reads past that origin.

Each window gets a base forecast (a smoothed level times a shrunk season) and a unit (its usual error). Everything
else is expressed as a departure from the base in that unit, so series of any size and noise look alike.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.holidays import working_days
from forecasting.models.kernels import kernel
from forecasting.models.kernels.season import MEMORY, seasonal_effects
from forecasting.panel import TOTAL, Array, Panel

LAGS = 24
TOTAL_LAGS = 6
RATES = (0.05, 0.12, 0.25, 0.5, 0.9)  # of the smoothed levels
CONTEXT = LAGS + 12 + 2 * len(RATES) + TOTAL_LAGS + 16
LEADS = 15  # departures from the base that the network may follow, in any amount
STEP = LEADS + 6  # the leads, then more about the period to forecast


@dataclass(frozen=True)
class Windows:
    context: Array  # (windows, CONTEXT)
    steps: Array  # (windows, periods asked, STEP)
    base: Array  # (windows, periods asked)
    unit: Array


def describe(panel: Panel, rows: Array, ends: Array, ahead: Array) -> Windows:
    """Window i sees `rows[i]` before period `ends[i]`, and is asked for the periods `ends[i] + ahead[i]`."""
    dates = panel.dates(int(ahead.max()) + 1)
    holidays = panel.known.get("holiday")
    working = working_days(panel.freq, dates)
    if holidays is not None and panel.freq.season == 12:
        working = working - np.resize(np.nan_to_num(holidays[0]), len(dates)) * 5 / 7
    calendar = np.stack([working / max(working[: panel.periods].mean(), 0.5) - 1, _year_angle(dates)])
    starts = panel.product_starts()[panel.product_index()]
    totals = np.where(panel.wholesalers[starts] == TOTAL, starts, np.arange(len(panel)))
    windows = Windows(
        np.zeros((len(rows), CONTEXT), np.float32),
        np.zeros((*ahead.shape, STEP), np.float32),
        np.zeros(ahead.shape),
        np.zeros(ahead.shape),
    )
    values, season = np.ascontiguousarray(panel.values), panel.freq.season
    arrays = (windows.context, windows.steps, windows.base, windows.unit)
    _describe_all(values, panel.launch, totals, calendar, season, rows, ends, np.ascontiguousarray(ahead), *arrays)
    return windows


def _year_angle(dates: Array) -> Array:
    return 2 * np.pi * (dates - dates.astype("datetime64[Y]")).astype(float) / 365.25


@kernel
def _squash(value: float) -> float:
    """Linear near zero, a square root far from it."""
    return value / np.sqrt(1 + abs(value))


@kernel
def _describe_all(
    values: Array, launch: Array, totals: Array, calendar: Array, season: int, rows: Array, ends: Array, ahead: Array,
    context: Array, steps: Array, base: Array, unit: Array,
) -> None:  # fmt: skip
    longest = max(10 * season, 200) if season < 12 else 10 * season
    known, total = (-1, -1), _profile(values[0, :0], season)
    for i in range(len(rows)):
        row, end, top = rows[i], ends[i], totals[rows[i]]
        y = values[row, max(launch[row], end - longest) : end]
        whole = values[top, max(launch[top], end - longest) : end]
        if (top, end) != known:
            known, total = (top, end), _profile(whole, season)
        own = total if top == row else _profile(y, season)
        _describe(y, own, whole, total, calendar[:, end:], ahead[i], context[i], steps[i], base[i], unit[i])


@kernel
def _profile(y: Array, season: int) -> tuple[Array, Array, float, float]:
    """Seasonal effects as shares of the level, counted from the next period; the same lately; and their credibility."""
    effects, lately = np.zeros(season), np.zeros(season)
    mean = y.sum() / max(len(y), 1)
    if mean <= 0:
        return effects, lately, 0.0, 0.0
    lifted = y.copy()
    lift = 1e-3 * mean if y.min() > 0 else 0.3 * mean  # a share of nearly nothing is noise
    for t in range(len(y)):
        lifted[t] += lift
    found, credibility = seasonal_effects(lifted, season, True, MEMORY if season > 7 else 0.97)
    recent, recent_credibility = seasonal_effects(lifted[-(3 if season > 7 else 8) * season :], season, True, 0.6)
    for j in range(season):
        effects[j], lately[j] = (
            found[(len(y) + j) % season],
            recent[(min(len(y), (3 if season > 7 else 8) * season) + j) % season],
        )
    return effects, lately, credibility, recent_credibility


@kernel
def _describe(
    y: Array, own: tuple[Array, Array, float, float], whole: Array, total: tuple[Array, Array, float, float],
    calendar: Array, ahead: Array, context: Array, steps: Array, base: Array, unit: Array,
) -> None:  # fmt: skip
    effects, lately, credibility, recent_credibility = own
    n, season, rates = len(y), len(effects), len(RATES)
    factors = np.empty(season)
    for j in range(season):
        factors[j] = max(1 + credibility * effects[j], 0.02)

    # Levels as ratios of smoothed sales to smoothed factors, so that a low season says little about them.
    sales, exposure, losses = np.zeros(rates), np.zeros(rates), np.zeros(rates)
    levels, adjusted = np.zeros(rates), np.empty(n)
    quick, slow = np.zeros(rates), np.zeros(rates)
    quick_weight, slow_weight, zeros, idle, position = 1e-9, 1e-9, 0.0, 0.0, -n % season
    for t in range(n):
        factor = factors[position]
        position = position + 1 if position + 1 < season else 0
        adjusted[t] = y[t] / factor
        zeros += ((y[t] == 0) - zeros) * max(0.06, 1 / (t + 1))
        idle = idle + 1 if y[t] == 0 else 0.0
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
    level, rate, quick_noise, slow_noise, weights = 0.0, 0.0, 0.0, 0.0, 0.0
    for k in range(rates):
        weight = (least / (losses[k] + 1e-300)) ** (min(n, 50) / 4)
        weights += weight
        level += (levels[k] - level) * weight / weights
        rate += (RATES[k] - rate) * weight / weights
        quick_noise += (quick[k] / quick_weight - quick_noise) * weight / weights
        slow_noise += (slow[k] / slow_weight - slow_noise) * weight / weights
    noise = (quick_noise + slow_noise) / 2 + 0.3 * level * max(1 - n / 8, 0) ** 2
    for i in range(len(ahead)):
        base[i] = level * factors[ahead[i] % season]
    if noise <= 1e-9 * level:
        return  # a constant: its unit is zero

    year = max(season, 12)
    last, before = adjusted[-year:].mean(), adjusted[-2 * year : -year].mean() if n > year else np.nan
    short_slope = (last - before) / ((min(n, 2 * year)) / 2) if n > year else 0.0
    long_slope, middle = _slope(adjusted), _slope(adjusted[-4 * year :])
    growth = (y[-3:].sum() + noise) / (y[-season - 3 : -season].sum() + noise) if n >= season + 3 else 1.0
    yearly_growth = (last + noise) / (before + noise) if n > year else 1.0

    total_effects, _, total_credibility, _ = total
    total_level = whole[-year:].mean() + 1e-9 * noise
    total_now = 0.0
    for lag in range(min(TOTAL_LAGS, len(whole))):
        expected = total_level * max(1 + total_credibility * total_effects[(-1 - lag) % season], 0.02)
        departure = min(whole[-1 - lag] / expected - 1, 2.0)
        context[lag] = _squash(3 * departure)
        total_now += departure * 0.4 * 0.6**lag
    at = TOTAL_LAGS
    for lag in range(min(LAGS, n)):
        context[at + lag] = _squash((adjusted[-1 - lag] - level) / noise) * 0.5
    at += LAGS
    for lag in range(min(12, n)):
        context[at + lag] = 0.5 * (y[-1 - lag] == 0)
    at += 12
    for k in range(rates):
        context[at + 2 * k] = _squash((levels[k] - level) / noise)
        context[at + 2 * k + 1] = min(np.log(losses[k] / least + 1e-9), 2.0) if n > 1 else 0.0
    at += 2 * rates
    summary = (
        np.log(level / noise + 0.05) / 2, 2 * zeros, np.log1p(idle), min(n, 60) / 30 - 1, 3 / np.sqrt(n), 2 * rate,
        np.log((quick_noise + 0.05 * noise) / noise) * 2, 2 * credibility, 2 * recent_credibility,
        2 * total_credibility, min(last / total_level, 1.0), np.log1p(level) / 5 - 1,
        _squash(year * short_slope / noise) / 2, _squash(year * middle / noise) / 2, _squash(year * long_slope / noise) / 2,
        np.log(y[-3 * year :].max() / noise + 0.1) / 2 - np.log(level / noise + 1) / 2,
    )  # fmt: skip
    for k in range(len(summary)):
        context[at + k] = summary[k]

    for i in range(len(ahead)):
        h = ahead[i]
        j = h % season
        factor = factors[j]
        unit[i] = noise * (0.1 + 0.9 * factor) * np.sqrt(1 + h * rate * rate)
        echo = y[j - season] if n >= season - j else base[i]
        second_echo = y[j - 2 * season] if n >= 2 * season - j else echo
        around = (effects[j - 1] + 2 * effects[j] + effects[(j + 1) % season]) / 4
        reach, damped = h + 1 / rate, (1 - 0.9 ** (h + 1)) * 10
        leads = (
            (levels[0] - level) * factor, (levels[2] - level) * factor, (levels[4] - level) * factor,
            level * (factor - 1), level * (1 + lately[j]) - base[i], level * (1 + around) - base[i],
            level * (1 + total_credibility * total_effects[j]) - base[i],
            echo * np.sqrt(yearly_growth * growth) - base[i], (echo + second_echo) / 2 - base[i],
            long_slope * min(reach, h + 6) * factor, middle * min(reach, h + 6) * factor, short_slope * damped * factor,
            base[i] * calendar[0, h], (last * (1 + total_now) - level) * factor, base[i] * 0.005 * (h + 1),
        )  # fmt: skip
        for k in range(LEADS):
            steps[i, k] = min(max(leads[k] / unit[i], -20.0), 20.0)
        more = (
            np.log(h + 1) - 1.2, 2 / (h + 1), np.log(factor), np.log(base[i] / unit[i] + 0.05) / 2,
            np.sin(calendar[1, h]) * 0.5, np.cos(calendar[1, h]) * 0.5,
        )  # fmt: skip
        for k in range(len(more)):
            steps[i, LEADS + k] = more[k]


@kernel
def _slope(y: Array) -> float:
    n, moment = len(y), 0.0
    for t in range(n):
        moment += y[t] * (t - (n - 1) / 2)
    return 12 * moment / (n * (n * n - 1)) * n / (n + 6) if n > 1 else 0.0
