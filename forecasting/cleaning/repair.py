"""Put estimates in the place of the flagged points of a batch of whole products."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.calendar import Calendar, read_calendar
from forecasting.cleaning.flags import MOSTLY_OUT, Flagged, as_sold
from forecasting.cleaning.imputation.methods import impute
from forecasting.cleaning.reasons import Reason
from forecasting.panel import Array, Panel

LEAST_IN_STOCK = 0.1  # periods; caps the rate of a series that was hardly ever in stock
# A spike lies in intermittent sales if there are this many zeros among the nearest sales, whose mean it then becomes.
NEAREST_SALES, INTERMITTENT_ZEROS = 6, 3


def repair(panel: Panel, flagged: Flagged, fill: str) -> Flagged:
    """The cleaned values, and a reason for each that differs from the report."""
    calendar, values, reasons = read_calendar(panel), flagged.values.copy(), flagged.reasons.copy()
    partly_out = (reasons == Reason.OUT_OF_STOCK) & (calendar.out_of_stock <= MOSTLY_OUT)
    rescaled, stopped = (reasons == Reason.UNIT_ERROR) | partly_out, reasons == Reason.STOPPED_REPORTING
    holes = np.where(rescaled | stopped, 0, reasons)  # after a wholesaler has stopped, its sales stay zero
    trusted = panel.with_values(np.where((holes != 0) | calendar.closed | stopped, np.nan, values))
    _fill(values, trusted, holes, calendar, fill)

    always_shown = stopped | np.isin(reasons, (Reason.NOT_REPORTED, Reason.NOT_TYPICAL))
    reasons[(values == as_sold(panel)) & ~always_shown] = Reason.UNTOUCHED
    reasons[(panel.values < 0) & np.isin(reasons, (Reason.UNTOUCHED, Reason.DROP))] = Reason.RETURNS
    return Flagged(values, reasons)


def _fill(values: Array, trusted: Panel, holes: Array, calendar: Calendar, method: str) -> None:
    """Put estimates in the holes of `values`. A repair never moves a point further the way that it was wrong."""
    cells = holes != 0
    estimates = impute(trusted, cells, calendar.positions, method)
    _resize_intermittent_spikes(estimates, trusted.values, holes == Reason.SPIKE)
    for row in np.flatnonzero(cells.any(axis=1) & np.isnan(trusted.values).all(axis=1)):
        # With nothing to trust, the series' own rate of sales is the best guess.
        in_stock = np.where(cells[row] & ~calendar.unreported[row], 1 - calendar.out_of_stock[row], 0)
        estimates[row] = np.nansum(values[row]) / max(in_stock.sum(), LEAST_IN_STOCK)
    sold, estimate, reason = values[cells], estimates[cells], holes[cells]
    too_low = np.isin(reason, (Reason.DROP, Reason.INCOMPLETE_REPORT, Reason.SHORTAGE))
    too_high = np.isin(reason, (Reason.SPIKE, Reason.INFLATED_REPORT, Reason.TENDER, Reason.FIRST_STOCKING))
    with_lost_sales = sold + _lost_sales(sold, estimate, calendar.out_of_stock[cells])
    values[cells] = np.select(
        [reason == Reason.OUT_OF_STOCK, too_low, too_high],
        [with_lost_sales, np.maximum(estimate, sold), np.minimum(estimate, sold)],
        estimate,
    )


def _lost_sales(sold: Array, estimate: Array, share_out: Array) -> Array:
    """The rate on the days in stock counts in full at MOSTLY_OUT, and gives way to the estimate as they get fewer."""
    rate = (sold + (share_out - MOSTLY_OUT) * estimate) / (1 - MOSTLY_OUT)
    return share_out * rate


def _resize_intermittent_spikes(estimates: Array, trusted: Array, spikes: Array) -> None:
    """A spike in an intermittent series was still a sale: it gets a sale's usual size, not the mean with the zeros."""
    for row, period in np.argwhere(spikes):
        sold = np.flatnonzero(trusted[row] > 0)
        if not len(sold):
            continue
        nearest = sold[np.argsort(abs(sold - period), kind="stable")[:NEAREST_SALES]]
        span = trusted[row, min(nearest.min(), period) : max(nearest.max(), period) + 1]
        if (span == 0).sum() >= INTERMITTENT_ZEROS:
            estimates[row, period] = trusted[row, nearest].mean()
