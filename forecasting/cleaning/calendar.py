"""What the calendar and the known-ahead columns say about each point of a history."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.panel import Array, Panel
from forecasting.periods import Freq

PRICE_CUT = 0.85  # a price below this share of the series' mean counts as a promotion


@dataclass(frozen=True)
class Calendar:
    """Each is (series, periods)."""

    live: Array  # from the launch on
    positions: Array  # in the season; for daily data, each weekday on promotion has a position of its own
    explained: Array  # by a promotion, a price cut or a holiday
    closed: Array
    unreported: Array
    quiet: Array  # where a zero may just be a closed day
    out_of_stock: Array  # the share of the period

    def judged(self, values: Array) -> Array:
        return np.where(self.closed | (self.quiet & (values == 0)), np.nan, values)


def read_calendar(panel: Panel) -> Calendar:
    shape, daily = panel.values.shape, panel.freq is Freq.DAY
    nothing = np.zeros(shape, bool)
    known = {name: column[:, : panel.periods] for name, column in panel.covariates.items()}
    promotion, holiday = (known[name] > 0 if name in known else nothing for name in ("promotion", "holiday"))
    live = np.arange(panel.periods) >= panel.launch[:, None]
    positions = np.zeros(shape, np.int16) + (np.arange(panel.periods) % panel.freq.season).astype(np.int16)

    # A flag that is up most of the time, such as a month's count of holidays, explains nothing.
    explained = nothing.copy()
    for flag in (promotion, holiday):
        explained |= flag & (2 * flag.sum(axis=1) < panel.lengths)[:, None]
    if "price" in known:
        mean = np.nansum(known["price"], axis=1) / np.maximum(np.isfinite(known["price"]).sum(axis=1), 1)
        explained |= known["price"] < PRICE_CUT * mean[:, None]

    missing = live & np.isnan(panel.values)
    opening = known.get("open", np.full(shape, np.nan))
    closed = opening == 0
    days_out = np.nan_to_num(known.get("days_out_of_stock", nothing))
    out_of_stock = np.clip(days_out / np.diff(panel.dates(1)).astype(float), 0, 1)
    if not daily:
        return Calendar(live, positions, explained, closed, missing & ~closed, nothing, out_of_stock)

    explained[:, 1:] |= holiday[:, :-1]
    explained[:, :-1] |= holiday[:, 1:]
    unknown = live & np.isnan(opening)
    # Where `open` comes with the sales, a day without it had no row: its zero is not a day's sales.
    comes_with_sales = 2 * (unknown & (panel.values > 0)).sum(axis=1) < (panel.values > 0).sum(axis=1)
    missing |= unknown & (panel.values == 0) & comes_with_sales[:, None]
    closed |= missing & unknown & (_usually_shut(live, missing, closed) | holiday)
    positions[promotion] += 7
    return Calendar(live, positions, explained, closed, missing & ~closed, unknown, out_of_stock)


def _usually_shut(live: Array, missing: Array, closed: Array) -> Array:
    """The weekdays that a series mostly spends closed, or without a row while the rest of the week has some."""
    trading = live & ~missing & ~closed
    days = np.stack([trading[:, weekday::7].sum(axis=1) for weekday in range(7)], axis=1)
    sparse = 2 * trading.sum(axis=1) < live.sum(axis=1) // 2  # rows only when something is sold
    shut = (2 * days < days.max(axis=1, keepdims=True)) | sparse[:, None]
    return shut[:, np.arange(live.shape[1]) % 7]
