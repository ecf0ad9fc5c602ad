"""Clean a batch of whole products: decide which points to distrust, then put estimates in their place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.cleaning.calendar import Calendar, read_calendar
from forecasting.cleaning.detect import anomalies
from forecasting.cleaning.impute import impute
from forecasting.cleaning.reasons import Reason
from forecasting.cleaning.reports import ReportFaults
from forecasting.panel import Array, Panel

MOSTLY_OUT = 0.5  # out of stock for more of a period than this, its sales alone say too little


@dataclass(frozen=True)
class Marks:
    """What outranks detection. Each is bool (series, periods)."""

    keep: Array  # counts as reported, however odd
    not_typical: Array  # gives way to an estimate, however ordinary

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> Marks:
        return cls(np.zeros(shape, bool), np.zeros(shape, bool))

    def take(self, rows: Array | slice) -> Marks:
        return Marks(self.keep[rows], self.not_typical[rows])


@dataclass(frozen=True)
class Cleaned:
    panel: Panel  # finite and not negative from each launch on
    reasons: Array  # (series, periods) int8 codes into REASONS


def clean(panel: Panel, faults: ReportFaults, marks: Marks, *, detect: bool, fill: str) -> Cleaned:
    """`faults` and `marks` are for these rows. Without `detect`, only what is missing or marked is filled."""
    calendar = read_calendar(panel)
    reported = np.where(calendar.live, np.maximum(np.nan_to_num(panel.values), 0), np.nan)
    values = reported.copy()
    rescaled, holes = np.zeros((2, *values.shape), np.int8)  # each holds reasons
    holes[calendar.live & marks.not_typical & ~calendar.closed] = Reason.NOT_TYPICAL
    holes[calendar.unreported] = Reason.NOT_REPORTED
    if detect:
        doubtful = calendar.live & ~marks.keep & (holes == 0)
        _rescale(values, rescaled, doubtful, faults, calendar)
        doubtful &= ~calendar.closed
        holes[doubtful & (calendar.out_of_stock > MOSTLY_OUT)] = Reason.OUT_OF_STOCK
        holes[doubtful & (faults.kind == Reason.INCOMPLETE_REPORT)] = Reason.INCOMPLETE_REPORT
        holes[doubtful & (faults.kind == Reason.INFLATED_REPORT)] = Reason.INFLATED_REPORT
        verdict = anomalies(panel, np.where(holes == 0, values, np.nan), calendar) * doubtful
        holes[verdict > 0], holes[verdict < 0] = Reason.SPIKE, Reason.DROP

    gone = _gone(panel, calendar)
    holes[gone] = 0
    trusted = panel.with_values(np.where((holes != 0) | calendar.closed | gone, np.nan, values))
    _fill(values, trusted, holes, calendar, fill if detect or fill == "forward" else "seasonal")

    reasons = np.where(holes != 0, holes, rescaled)
    reasons[(values == reported) & ~np.isin(reasons, (Reason.NOT_REPORTED, Reason.NOT_TYPICAL))] = 0
    reasons[(panel.values < 0) & np.isin(reasons, (Reason.UNTOUCHED, Reason.DROP))] = Reason.RETURNS
    reasons[gone] = Reason.STOPPED_REPORTING
    return Cleaned(panel.with_values(values), reasons)


def _rescale(values: Array, reasons: Array, doubtful: Array, faults: ReportFaults, calendar: Calendar) -> None:
    """The repairs that need no estimate: a report in the wrong unit, and sales on only some of a period's days."""
    wrong_unit = doubtful & (faults.kind == Reason.UNIT_ERROR)
    values[wrong_unit] /= 10.0 ** faults.power_of_ten[wrong_unit]
    reasons[wrong_unit] = Reason.UNIT_ERROR
    partly_out = doubtful & (calendar.out_of_stock > 0) & (calendar.out_of_stock <= MOSTLY_OUT)
    values[partly_out] /= 1 - calendar.out_of_stock[partly_out]
    reasons[partly_out] = Reason.OUT_OF_STOCK


def _gone(panel: Panel, calendar: Calendar) -> Array:
    """A silence that has lasted over a year is an end. Imputing on would forecast a wholesaler that is no more."""
    silent = np.logical_and.accumulate((calendar.unreported | calendar.closed)[:, ::-1], axis=1)[:, ::-1]
    return silent & calendar.unreported & (silent.sum(axis=1) > panel.freq.per_year)[:, None]


def _fill(values: Array, trusted: Panel, holes: Array, calendar: Calendar, method: str) -> None:
    """A repair never moves a point further the way that it was wrong."""
    cells = holes != 0
    estimates = impute(trusted, cells, calendar.positions, method)
    _size_lumps(estimates, trusted.values, holes)
    for row in np.flatnonzero(cells.any(axis=1) & np.isnan(trusted.values).all(axis=1)):
        # With nothing to trust, the series' own rate of sales is the best guess.
        in_stock = (1 - calendar.out_of_stock[row]) * (cells[row] & ~calendar.unreported[row])
        estimates[row] = np.nansum(values[row]) / max(in_stock.sum(), 0.1)
    sold, estimate, reason, lost = values[cells], estimates[cells], holes[cells], calendar.out_of_stock[cells]
    # The rate on the days in stock counts in full at MOSTLY_OUT, and gives way to the estimate as they get fewer.
    rate = (sold + (lost - MOSTLY_OUT) * estimate) / (1 - MOSTLY_OUT)
    too_low = np.isin(reason, (Reason.DROP, Reason.INCOMPLETE_REPORT))
    too_high = np.isin(reason, (Reason.SPIKE, Reason.INFLATED_REPORT))
    values[cells] = np.select(
        [reason == Reason.OUT_OF_STOCK, too_low, too_high],
        [sold + lost * rate, np.maximum(estimate, sold), np.minimum(estimate, sold)],
        estimate,
    )


def _size_lumps(estimates: Array, trusted: Array, reasons: Array) -> None:
    """A spike in an intermittent series was still a sale: it gets a sale's usual size, not the mean with the zeros."""
    for row in np.flatnonzero((reasons == Reason.SPIKE).any(axis=1)):
        sold = np.flatnonzero(trusted[row] > 0)
        for period in np.flatnonzero(reasons[row] == Reason.SPIKE) if len(sold) else ():
            nearest = sold[np.argsort(abs(sold - period), kind="stable")[:6]]
            span = trusted[row, min(nearest.min(), period) : max(nearest.max(), period) + 1]
            if (span == 0).sum() >= 3:
                estimates[row, period] = trusted[row, nearest].mean()
