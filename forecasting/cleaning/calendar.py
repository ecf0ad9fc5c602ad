"""What the calendar and the covariates say about each point of a history."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from forecasting.panel import Array, Panel
from forecasting.periods import Freq

PRICE_CUT = 0.85  # a price below this share of the series' mean counts as a promotion
WEEK = 7


@dataclass(frozen=True)
class Calendar:
    """Each is (series, periods)."""

    live: Array  # from the launch on
    positions: Array  # in the season; for daily data, each weekday on promotion has a position of its own
    explained: Array  # by a promotion, a price cut or a holiday
    closed: Array
    unreported: Array
    maybe_closed: Array  # days of which `open` says nothing, so that a zero may be a closure
    out_of_stock: Array  # the share of the period

    def without_closures(self, values: Array) -> Array:
        """NaN where the series was closed, or may have been."""
        return np.where(self.closed | (self.maybe_closed & (values == 0)), np.nan, values)


def read_calendar(panel: Panel) -> Calendar:
    shape = panel.values.shape
    live = np.arange(panel.periods) >= panel.launch[:, None]
    closed = _covariate(panel, "open") == 0
    calendar = Calendar(
        live=live,
        positions=np.tile((np.arange(panel.periods) % panel.freq.season).astype(np.int16), (len(panel), 1)),
        explained=_occasional(panel, "promotion") | _occasional(panel, "holiday") | _price_cuts(panel),
        closed=closed,
        unreported=live & np.isnan(panel.values) & ~closed,
        maybe_closed=np.zeros(shape, bool),
        out_of_stock=_share_out_of_stock(panel),
    )
    return _with_daily_detail(calendar, panel) if panel.freq is Freq.DAY else calendar


def _covariate(panel: Panel, name: str) -> Array:
    """Up to the origin; NaN where it is not given."""
    if name not in panel.covariates:
        return np.broadcast_to(np.nan, panel.values.shape)
    return panel.covariates[name][:, : panel.periods]


def _occasional(panel: Panel, name: str) -> Array:
    """Where a flag is up. One that is up most of the time, such as a month's count of holidays, explains nothing."""
    flag = _covariate(panel, name) > 0
    return flag & (flag.sum(axis=1) < panel.lengths / 2)[:, None]


def _price_cuts(panel: Panel) -> Array:
    if "price" not in panel.covariates:
        return np.zeros(panel.values.shape, bool)
    price = _covariate(panel, "price")
    mean = np.nansum(price, axis=1) / np.maximum(np.isfinite(price).sum(axis=1), 1)
    return price < PRICE_CUT * mean[:, None]


def _share_out_of_stock(panel: Panel) -> Array:
    if "days_out_of_stock" not in panel.covariates:
        return np.zeros(panel.values.shape)
    days_in_period = np.diff(panel.dates(1)).astype(float)
    return np.clip(np.nan_to_num(_covariate(panel, "days_out_of_stock")) / days_in_period, 0, 1)


def _with_daily_detail(calendar: Calendar, panel: Panel) -> Calendar:
    """A holiday explains the days beside it too, and a day without a row is either closed or not reported."""
    holiday, promotion = _covariate(panel, "holiday") > 0, _covariate(panel, "promotion") > 0
    explained = calendar.explained.copy()
    explained[:, 1:] |= holiday[:, :-1]
    explained[:, :-1] |= holiday[:, 1:]

    maybe_closed = calendar.live & np.isnan(_covariate(panel, "open"))
    # Where `open` comes with most of the sales, a day without it had no row: its zero is not a day's sales.
    sold = panel.values > 0
    open_is_given = (maybe_closed & sold).sum(axis=1) < sold.sum(axis=1) / 2
    missing = calendar.unreported | (maybe_closed & (panel.values == 0) & open_is_given[:, None])
    usually_closed = _usually_closed(calendar.live, trading=calendar.live & ~missing & ~calendar.closed)
    closed = calendar.closed | (missing & maybe_closed & (usually_closed | holiday))
    return replace(
        calendar,
        positions=np.where(promotion, calendar.positions + WEEK, calendar.positions),
        explained=explained,
        closed=closed,
        unreported=missing & ~closed,
        maybe_closed=maybe_closed,
    )


def _usually_closed(live: Array, trading: Array) -> Array:
    """The weekdays on which a series trades under half as often as on its busiest.

    In a series that trades on under a quarter of its days, all are: it has rows only when something is sold.
    """
    days = np.stack([trading[:, weekday::WEEK].sum(axis=1) for weekday in range(WEEK)], axis=1)
    sparse = 2 * trading.sum(axis=1) < live.sum(axis=1) // 2
    closed = (days < days.max(axis=1, keepdims=True) / 2) | sparse[:, None]
    return closed[:, np.arange(live.shape[1]) % WEEK]
