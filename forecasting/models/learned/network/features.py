"""What the network sees of one series at one origin. Nothing here reads past that origin.

Each window gets a base forecast (a smoothed level times a shrunk season) and a unit (its usual error). Everything
else is expressed as a departure from the base in that unit, so series of any size and noise look alike.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from forecasting.models.kernels import kernel
from forecasting.models.kernels.summary import LATEST, RATES, Season, Smoothed, season_of, slopes, smooth
from forecasting.panel import TOTAL, Array, Panel

LAGS = 24
ZERO_LAGS = 12
CONTEXT = LATEST + LAGS + ZERO_LAGS + 2 * len(RATES) + 17
LEADS = 16  # departures from the base that the network may follow, in any amount
STEP = LEADS + 6  # the leads, then more about the period to forecast


class Windows(NamedTuple):
    context: Array  # (windows, CONTEXT)
    steps: Array  # (windows, periods asked, STEP)
    base: Array  # (windows, periods asked)
    unit: Array  # zero for a constant series


class Sales(NamedTuple):
    values: Array
    launch: Array
    total: Array  # (series,) the row of its product's total, or its own
    turnover: Array  # (wholesalers, periods)
    wholesaler: Array  # (series,) its row of `turnover`
    calendar: Array  # (2, periods + horizon): weekdays against the usual, and the time of year as an angle


def describe(panel: Panel, rows: Array, ends: Array, ahead: Array) -> Windows:
    """Window i sees `rows[i]` before period `ends[i]`, and is asked for the periods `ends[i] + ahead[i]`."""
    starts = panel.product_starts()[panel.product_index()]
    names, wholesaler = np.unique(panel.wholesalers, return_inverse=True)
    sales = Sales(
        np.ascontiguousarray(panel.values),
        panel.launch,
        np.where(panel.wholesalers[starts] == TOTAL, starts, np.arange(len(panel))),
        np.array([panel.turnover.get(name, np.zeros(panel.periods)) for name in names]),
        wholesaler,
        _calendar(panel, int(ahead.max()) + 1),
    )
    context, steps = np.zeros((len(rows), CONTEXT), np.float32), np.zeros((*ahead.shape, STEP), np.float32)
    windows = Windows(context, steps, np.zeros(ahead.shape), np.zeros(ahead.shape))
    _describe(sales, panel.freq.season, *map(np.ascontiguousarray, (rows, ends, ahead)), windows)
    return windows


def _calendar(panel: Panel, horizon: int) -> Array:
    edges = panel.dates(horizon + 1)
    dates, working = edges[:-1], np.busday_count(edges[:-1], edges[1:])
    day_of_year = (dates - dates.astype("datetime64[Y]")).astype(float)
    return np.stack([working / max(working[: panel.periods].mean(), 0.5) - 1, 2 * np.pi * day_of_year / 365.25])


@kernel
def _describe(sales: Sales, season: int, rows: Array, ends: Array, ahead: Array, out: Windows) -> None:
    longest = max(10 * season, 200) if season < 12 else 10 * season
    # Windows come ordered by origin and product, so a total's and a wholesaler's season are each found once.
    total, total_at = season_of(sales.values[0, :0], season), (-1, -1)
    wholesalers, wholesalers_at = [total for _ in sales.turnover], np.full(len(sales.turnover), -1)
    for i in range(len(rows)):
        row, end, top, sender = rows[i], ends[i], sales.total[rows[i]], sales.wholesaler[rows[i]]
        if total_at != (top, end):
            total = season_of(sales.values[top, max(sales.launch[top], end - longest) : end], season)
            total_at = (top, end)
        if wholesalers_at[sender] != end:
            turnover = sales.turnover[sender, max(end - longest, 0) : end]
            wholesalers[sender] = season_of(turnover[(turnover > 0).argmax() :], season)
            wholesalers_at[sender] = end
        y = sales.values[row, max(sales.launch[row], end - longest) : end]
        own = total if top == row else season_of(y, season)
        smoothed = smooth(y, own.factors)
        for asked in range(ahead.shape[1]):
            out.base[i, asked] = smoothed.level * own.factors[ahead[i, asked] % season]
        if smoothed.noise > 1e-9 * smoothed.level:
            _context(y, smoothed, own, total, wholesalers[sender], out.context[i])
            calendar = sales.calendar[:, end:]
            _steps(y, smoothed, own, total, wholesalers[sender], calendar, ahead[i], out.steps[i], out.unit[i])


@kernel
def _squash(value: float) -> float:
    """Linear near zero, a square root far from it."""
    return value / np.sqrt(1 + abs(value))


@kernel
def _movement(season: Season) -> float:
    """How far the latest sales lie above the year's."""
    movement = 0.0
    for lag in range(LATEST):
        movement += season.latest[lag] * 0.4 * 0.6**lag
    return movement


@kernel
def _context(y: Array, smoothed: Smoothed, own: Season, total: Season, wholesaler: Season, out: Array) -> None:
    n, year, level, noise = len(y), max(len(own.factors), 12), smoothed.level, smoothed.noise
    for lag in range(LATEST):
        out[lag] = _squash(3 * total.latest[lag])
    for lag in range(min(LAGS, n)):
        out[LATEST + lag] = _squash((smoothed.adjusted[-1 - lag] - level) / noise) / 2
    for lag in range(min(ZERO_LAGS, n)):
        out[LATEST + LAGS + lag] = (y[-1 - lag] == 0) / 2
    at = LATEST + LAGS + ZERO_LAGS
    for k in range(len(RATES)):
        out[at + 2 * k] = _squash((smoothed.levels[k] - level) / noise)
        out[at + 2 * k + 1] = min(np.log(smoothed.losses[k]), 2.0)

    zeros, idle = 0.0, 0.0
    for t in range(n):
        zeros += ((y[t] == 0) - zeros) * max(0.06, 1 / (t + 1))
        idle = idle + 1 if y[t] == 0 else 0.0
    short, middle, long = slopes(smoothed.adjusted, year)
    # Each is scaled to lie near -1 ... 1.
    summary = (
        np.log(level / noise + 0.05) / 2,
        np.log1p(level) / 5 - 1,
        np.log(y[-3 * year :].max() / noise + 0.1) / 2 - np.log(level / noise + 1) / 2,
        2 * np.log(smoothed.noise_lately / noise + 0.05),
        2 * smoothed.rate,
        2 * zeros,
        np.log1p(idle),
        min(n, 60) / 30 - 1,
        3 / np.sqrt(n),
        2 * own.credibility,
        2 * own.credibility_lately,
        2 * total.credibility,
        min(own.year_level / (total.year_level + 1e-300), 1.0),
        _squash(3 * _movement(wholesaler)),
        _squash(year * short / noise) / 2,
        _squash(year * middle / noise) / 2,
        _squash(year * long / noise) / 2,
    )
    for k in range(len(summary)):
        out[CONTEXT - len(summary) + k] = summary[k]


@kernel
def _steps(
    y: Array,
    smoothed: Smoothed,
    own: Season,
    total: Season,
    wholesaler: Season,
    calendar: Array,
    ahead: Array,
    out: Array,
    unit: Array,
) -> None:
    n, season, level, noise, rate = len(y), len(own.factors), smoothed.level, smoothed.noise, smoothed.rate
    year = max(season, 12)
    short, middle, long = slopes(smoothed.adjusted, year)
    last_year = smoothed.adjusted[-year:].mean()
    yearly_growth = (last_year + noise) / (last_year - short * min(n, 2 * year) / 2 + noise)
    recent_growth = (y[-3:].sum() + noise) / (y[-season - 3 : -season].sum() + noise) if n >= season + 3 else 1.0
    with_total = last_year * (1 + _movement(total))
    for i, h in enumerate(ahead):
        j = h % season
        factor = own.factors[j]
        base = level * factor
        unit[i] = noise * (0.1 + 0.9 * factor) * np.sqrt(1 + h * rate * rate)
        echo = y[j - season] if n >= season - j else base
        second_echo = y[j - 2 * season] if n >= 2 * season - j else echo
        around = (own.effects[j - 1] + 2 * own.effects[j] + own.effects[(j + 1) % season]) / 4
        reach = h + min(1 / rate, 6)  # a smoothed level lags behind a trend
        leads = (
            # Other levels
            (smoothed.levels[0] - level) * factor,
            (smoothed.levels[2] - level) * factor,
            (smoothed.levels[4] - level) * factor,
            (with_total - level) * factor,
            # Other seasons
            base - level,
            level * (1 + own.lately[j]) - base,
            level * (1 + around) - base,
            level * total.factors[j] - base,
            level * (wholesaler.factors[j] - 1),
            echo * np.sqrt(yearly_growth * recent_growth) - base,
            (echo + second_echo) / 2 - base,
            base * calendar[0, h],
            # Trends
            long * reach * factor,
            middle * reach * factor,
            short * (1 - 0.9 ** (h + 1)) * 10 * factor,
            base * 0.005 * (h + 1),
        )
        for k in range(LEADS):
            out[i, k] = min(max(leads[k] / unit[i], -20.0), 20.0)
        more = (
            np.log(h + 1) - 1.2,
            2 / (h + 1),
            np.log(factor),
            np.log(base / unit[i] + 0.05) / 2,
            np.sin(calendar[1, h]) / 2,
            np.cos(calendar[1, h]) / 2,
        )
        for k in range(len(more)):
            out[i, LEADS + k] = more[k]
