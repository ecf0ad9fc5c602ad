"""Faults of a wholesaler's whole report. They show in all its products at once, where one series might hide them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from forecasting.cleaning.calendar import read_calendar
from forecasting.cleaning.detection.averages import row_medians
from forecasting.cleaning.detection.evidence import HIGH, LOW, weigh
from forecasting.cleaning.detection.kernels.baseline import fit_baseline
from forecasting.cleaning.reasons import Reason
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

FEWEST_PRODUCTS = 3  # so that their median ignores a fault in one
REGULAR_SHARE = 0.75  # of the periods, in which a product must sell to count in its wholesaler's volume index
# A few wholesalers' indices are too few for a detector to learn from, so their margins are fixed. A single day that
# is low everywhere is more often a half holiday than a fault.
LEAST_FACTOR = {Freq.MONTH: 2.5, Freq.WEEK: 2.5, Freq.DAY: 6.0}
LEAST_DEVIATIONS = {HIGH: 2.5, LOW: 4.0}  # in logarithms, sales stray further down than up
UNIT_TOLERANCE = 1.5  # the factor by which a report may miss a power of ten and still be rescaled by it
LARGEST_POWER = 6  # units for millions, or the reverse


@dataclass(frozen=True)
class ReportFaults:
    """Each is int8 (series, periods), and the same for all of a wholesaler's series."""

    kind: Array  # a `Reason`: UNIT_ERROR, INCOMPLETE_REPORT, INFLATED_REPORT, or UNTOUCHED
    power_of_ten: Array  # a unit error reports 10 ** this times what was sold; 0 elsewhere

    @classmethod
    def none(cls, shape: int | tuple[int, ...]) -> ReportFaults:
        return cls(np.zeros(shape, np.int8), np.zeros(shape, np.int8))

    @classmethod
    def stack(cls, rows: Sequence[ReportFaults]) -> ReportFaults:
        return cls(np.array([row.kind for row in rows]), np.array([row.power_of_ten for row in rows]))

    def take(self, rows: Array | slice) -> ReportFaults:
        return ReportFaults(self.kind[rows], self.power_of_ten[rows])


def find_report_faults(panel: Panel) -> ReportFaults:
    """Screen each wholesaler's volume index. It needs many of a wholesaler's products, so not a batch."""
    calendar = read_calendar(panel)
    not_demand = calendar.unreported | (calendar.out_of_stock > 0)
    values = calendar.without_closures(np.where(not_demand, np.nan, np.maximum(panel.values, 0)))
    sales = (values > 0).sum(axis=1)
    is_regular = (sales >= REGULAR_SHARE * np.isfinite(values).sum(axis=1)) & (sales > 0)
    _, months = np.unique(panel.dates().astype("datetime64[M]"), return_inverse=True)

    faults, judged = ReportFaults.none(panel.values.shape), []
    for rows in _rows_by_wholesaler(panel):
        regular = rows[is_regular[rows]]
        if len(regular) >= FEWEST_PRODUCTS:
            explained = calendar.explained[regular].mean(axis=0) > 0.5
            found = _wholesaler_faults(_volume_index(values[regular]), explained, months, panel.freq)
            faults.kind[rows], faults.power_of_ten[rows] = found.kind, found.power_of_ten
            judged.append(rows[panel.launch[rows].argmin()])
    _accept_shared_rises(faults.kind, judged, np.isfinite(panel.values[judged]))
    return faults


def _accept_shared_rises(kind: Array, first_rows: list[int], reported: Array) -> None:
    """Where most wholesalers' reports are inflated at once, and two at least, demand has risen."""
    inflated = (kind[first_rows] == Reason.INFLATED_REPORT).sum(axis=0)
    shared = (inflated >= 2) & (inflated > reported.sum(axis=0) / 2)
    kind[shared & (kind == Reason.INFLATED_REPORT)] = Reason.UNTOUCHED


def _rows_by_wholesaler(panel: Panel) -> list[Array]:
    names, wholesaler = np.unique(panel.wholesalers.astype(str), return_inverse=True)
    order = np.argsort(wholesaler, kind="stable")
    return np.split(order, np.searchsorted(wholesaler[order], np.arange(1, len(names))))


def _volume_index(values: Array) -> Array:
    """(periods,): the median product's sales against its own usual sales."""
    usual = row_medians(np.where(values > 0, values, np.nan))
    index = row_medians((values / usual[:, None]).T)
    return np.where(np.isfinite(values).sum(axis=0) >= FEWEST_PRODUCTS, index, np.nan)


def _wholesaler_faults(index: Array, explained: Array, months: Array, freq: Freq) -> ReportFaults:
    """(periods,). `months` numbers each period's month from 0."""
    if freq is Freq.MONTH:
        return _index_faults(index, explained, freq)
    # Deliveries are monthly, and a month in the wrong unit is too long a run to stand out period by period.
    in_month = months == np.arange(months[-1] + 1)[:, None]
    monthly = row_medians(np.where(in_month, index, np.nan))
    power = _index_faults(monthly, np.zeros(len(monthly), bool), Freq.MONTH).power_of_ten[months]
    faults = _index_faults(index / 10.0**power, explained, freq)
    wrong_unit = power != 0
    faults.kind[wrong_unit], faults.power_of_ten[wrong_unit] = Reason.UNIT_ERROR, power[wrong_unit]
    return faults


def _index_faults(index: Array, explained: Array, freq: Freq) -> ReportFaults:
    faults = ReportFaults.none(len(index))
    for period in np.flatnonzero((index == 0) & ~explained).tolist():
        if _is_brief_gap(index, period, freq) and not _is_yearly_closure(index, period, freq):
            faults.kind[period] = Reason.INCOMPLETE_REPORT

    panel = Panel.of(index, freq)
    calendar, far = replace(read_calendar(panel), explained=explained[None]), np.zeros(panel.values.shape, bool)
    for sign, deviations in LEAST_DEVIATIONS.items():
        evidence = weigh(panel, panel.values, calendar, sign, packs=False)
        far |= (evidence.excess > np.log(LEAST_FACTOR[freq])) & (evidence.deviations > deviations)
    (residual,) = fit_baseline(panel.values, calendar.positions, freq).residual
    for period in np.flatnonzero(far[0] & np.isfinite(residual)).tolist():
        log10_error = residual[period] / np.log(10)
        power = round(log10_error)
        if 0 < abs(power) <= LARGEST_POWER and abs(log10_error - power) < np.log10(UNIT_TOLERANCE):
            faults.kind[period], faults.power_of_ten[period] = Reason.UNIT_ERROR, power
        else:
            faults.kind[period] = Reason.INFLATED_REPORT if log10_error > 0 else Reason.INCOMPLETE_REPORT
    return faults


def _is_brief_gap(index: Array, period: int, freq: Freq) -> bool:
    """Whether an empty report lies in a gap of a quarter at most, or is the only one since the last sales."""
    selling = np.flatnonzero(index > 0)
    following = np.searchsorted(selling, period)
    if following == 0:
        return False  # the wholesaler had not started
    start = selling[following - 1]
    if following == len(selling):
        return (index[start:] == 0).sum() == 1
    return (index[start : selling[following]] == 0).sum() <= freq.per_year // 4


def _is_yearly_closure(index: Array, period: int, freq: Freq) -> bool:
    """Whether half of the other years' reports for this date are empty too."""
    other_years = np.delete(index[period % freq.per_year :: freq.per_year], period // freq.per_year)
    return (other_years == 0).sum() >= max(np.isfinite(other_years).sum(), 1) / 2
