"""Clean a batch of whole products: decide which points to distrust, then put estimates in their place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.cleaning.calendar import read_calendar
from forecasting.cleaning.detect import anomalies
from forecasting.cleaning.impute import impute
from forecasting.cleaning.reasons import Reason
from forecasting.cleaning.reports import LARGEST_POWER, Finding
from forecasting.panel import Array, Panel


@dataclass(frozen=True)
class Cleaned:
    panel: Panel  # finite and not negative from each launch on
    reasons: Array  # (series, periods) int8 codes into REASONS


def clean(panel: Panel, *, findings: Array, keep: Array, not_typical: Array, detect: bool, fill: str) -> Cleaned:
    """`findings` are `survey`'s for these rows. Without `detect`, only what is missing or marked is filled."""
    calendar = read_calendar(panel)
    reported = np.where(calendar.live, np.maximum(np.nan_to_num(panel.values), 0), np.nan)
    values, reasons = reported.copy(), np.zeros(reported.shape, np.int8)
    reasons[calendar.live & not_typical & ~calendar.closed] = Reason.NOT_TYPICAL
    reasons[calendar.unreported] = Reason.NOT_REPORTED
    doubtful = calendar.live & ~keep & (reasons == 0)
    lost = _share_out_of_stock(panel)
    if detect:
        misscaled = doubtful & (findings != 0) & (abs(findings) <= LARGEST_POWER)
        values[misscaled] /= 10.0 ** findings[misscaled]
        doubtful &= ~calendar.closed
        reasons[doubtful & (lost > 0)] = Reason.OUT_OF_STOCK
        reasons[doubtful & (findings == Finding.INCOMPLETE)] = Reason.INCOMPLETE_REPORT
        reasons[doubtful & (findings == Finding.INFLATED)] = Reason.INFLATED_REPORT
        verdict = anomalies(panel, np.where(reasons == 0, values, np.nan), calendar) * doubtful
        reasons[verdict > 0], reasons[verdict < 0] = Reason.SPIKE, Reason.DROP

    holes = reasons != 0
    trusted = panel.with_values(np.where(holes | calendar.closed, np.nan, values))
    method = fill if detect or fill == "forward" else "seasonal"
    estimates = impute(trusted, holes, calendar.positions, method)
    alone = np.isnan(trusted.values).all(axis=1)  # nothing to estimate from: the series' own sales are the best guess
    estimates[alone] = values[alone] / np.maximum(1 - lost[alone], 0.1)
    values[holes] = _repaired(values[holes], estimates[holes], reasons[holes], lost[holes])

    if detect:
        reasons[misscaled & (reasons == 0)] = Reason.UNIT_ERROR
    reasons[(values == reported) & (reasons != Reason.NOT_REPORTED) & (reasons != Reason.NOT_TYPICAL)] = 0
    reasons[(panel.values < 0) & np.isin(reasons, (Reason.UNTOUCHED, Reason.DROP))] = Reason.RETURNS
    return Cleaned(panel.with_values(values), reasons)


def _share_out_of_stock(panel: Panel) -> Array:
    if "days_out_of_stock" not in panel.known:
        return np.zeros(panel.values.shape)
    days = np.diff(panel.dates(1)).astype(float)
    return np.clip(np.nan_to_num(panel.known["days_out_of_stock"][:, : panel.periods]) / days, 0, 1)


def _repaired(sold: Array, estimate: Array, reason: Array, lost: Array) -> Array:
    """A repair never moves a point further the way that it was wrong."""
    # The days in stock tell the rate of demand, and count for as much as there were of them; the estimate does the rest.
    demand = sold + lost * (sold + lost * estimate)
    too_low = np.isin(reason, (Reason.DROP, Reason.INCOMPLETE_REPORT))
    too_high = np.isin(reason, (Reason.SPIKE, Reason.INFLATED_REPORT))
    return np.select(
        [reason == Reason.OUT_OF_STOCK, too_low, too_high],
        [demand, np.maximum(estimate, sold), np.minimum(estimate, sold)],
        estimate,
    )
