"""Faults of a wholesaler's whole report, which no single series could prove: they show in all its products at once."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.cleaning.calendar import read_calendar
from forecasting.cleaning.reasons import Reason
from forecasting.cleaning.screen import row_medians, screen
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

FEWEST_PRODUCTS = 3
REGULAR = 0.75  # the share of periods in which a product must sell to speak for its wholesaler
FACTOR = 2.5  # noise averages out over products, so the margin is narrower than for one series
UNIT_TOLERANCE = 1.5  # how near to a power of ten a report must be off to be rescaled by it
LARGEST_POWER = 6


@dataclass(frozen=True)
class ReportFaults:
    """Each is int8 (series, periods), and the same for all of a wholesaler's series."""

    kind: Array  # a `Reason`: UNIT_ERROR, INCOMPLETE_REPORT, INFLATED_REPORT, or UNTOUCHED
    power_of_ten: Array  # a unit error reports 10 ** this times what was sold; 0 elsewhere

    @classmethod
    def none(cls, shape: int | tuple[int, ...]) -> ReportFaults:
        return cls(np.zeros(shape, np.int8), np.zeros(shape, np.int8))

    def take(self, rows: Array | slice) -> ReportFaults:
        return ReportFaults(self.kind[rows], self.power_of_ten[rows])


def find_report_faults(panel: Panel) -> ReportFaults:
    faults = ReportFaults.none(panel.values.shape)
    calendar = read_calendar(panel)
    unknown = calendar.unreported | (calendar.out_of_stock > 0)
    values = calendar.judged(np.where(unknown, np.nan, np.maximum(panel.values, 0)))
    sales = (values > 0).sum(axis=1)
    regular = (sales >= REGULAR * np.isfinite(values).sum(axis=1)) & (sales > 0)
    names, owner = np.unique(panel.wholesalers.astype(str), return_inverse=True)
    order = np.argsort(owner, kind="stable")
    months = np.unique(panel.dates().astype("datetime64[M]"), return_inverse=True)[1]
    for rows in np.split(order, np.searchsorted(owner[order], np.arange(1, len(names)))):
        speakers = rows[regular[rows]]
        if len(speakers) >= FEWEST_PRODUCTS:
            explained = calendar.explained[speakers].mean(axis=0) > 0.5
            found = _review(_volume_index(values[speakers]), explained, months, panel.freq)
            faults.kind[rows], faults.power_of_ten[rows] = found.kind, found.power_of_ten
    return faults


def _volume_index(values: Array) -> Array:
    """The median product's sales against its own usual sales, in each period."""
    usual = row_medians(np.where(values > 0, values, np.nan))
    index = row_medians((values / usual[:, None]).T)
    return np.where(np.isfinite(values).sum(axis=0) >= FEWEST_PRODUCTS, index, np.nan)


def _review(index: Array, explained: Array, months: Array, freq: Freq) -> ReportFaults:
    power = np.zeros(len(index), np.int8)
    if freq is not Freq.MONTH:
        # Deliveries are monthly, and a month in the wrong unit is too long a run to stand out day by day.
        monthly = row_medians(np.where(months == np.arange(months[-1] + 1)[:, None], index, np.nan))
        power = _findings(monthly, np.zeros(len(monthly), bool), Freq.MONTH).power_of_ten[months]
        index = index / 10.0**power
    single = _findings(index, explained, freq)
    single.kind[power != 0], single.power_of_ten[power != 0] = Reason.UNIT_ERROR, power[power != 0]
    return single


def _findings(index: Array, explained: Array, freq: Freq) -> ReportFaults:
    positions = np.arange(len(index)) % freq.season
    # A single day that is low everywhere is more often a half holiday than a fault.
    factor = 6.0 if freq is Freq.DAY else FACTOR
    found = screen(1e9 * index[None], positions[None], explained[None], freq, factor)  # scaled up: not a few packs
    faults = ReportFaults.none(len(index))
    faults.kind[_empty(index, freq) & ~explained] = Reason.INCOMPLETE_REPORT
    for period in np.flatnonzero((found.suspect[0] != 0) & (index > 0)):
        off = found.residual[0, period] / np.log(10)
        power = round(off)
        if 0 < abs(power) <= LARGEST_POWER and abs(off - power) < np.log10(UNIT_TOLERANCE):
            faults.kind[period], faults.power_of_ten[period] = Reason.UNIT_ERROR, power
        else:
            faults.kind[period] = Reason.INFLATED_REPORT if off > 0 else Reason.INCOMPLETE_REPORT
    return faults


def _empty(index: Array, freq: Freq) -> Array:
    """Reports in which most regular products are zero, unless that is a yearly closure, a start or an end."""
    empty, selling = index == 0, np.flatnonzero(index > 0)
    for period in np.flatnonzero(empty):
        after = np.searchsorted(selling, period)
        at_end = after == len(selling)
        run = index[selling[after - 1] if after else 0 : None if at_end else selling[after]] == 0
        years = np.delete(index[period % freq.per_year :: freq.per_year], period // freq.per_year)
        yearly = 2 * (years == 0).sum() >= max(np.isfinite(years).sum(), 1)
        empty[period] = after > 0 and not yearly and run.sum() <= (1 if at_end else freq.per_year // 4)
    return empty
