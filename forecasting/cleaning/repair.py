"""Clean a batch of whole products: decide which points to distrust, then put estimates in their place."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from forecasting.cleaning.calendar import Calendar, read_calendar
from forecasting.cleaning.detection.anomalies import find_anomalies
from forecasting.cleaning.detection.reports import ReportFaults
from forecasting.cleaning.detection.series import HIGH, LOW
from forecasting.cleaning.episodes import Episode, find_episodes
from forecasting.cleaning.imputation.methods import impute
from forecasting.cleaning.reasons import Reason
from forecasting.panel import Array, Panel
from forecasting.periods import LONGEST_SILENCE

MOSTLY_OUT = 0.5  # out of stock for more of a period than this, its sales alone say too little
LEAST_IN_STOCK = 0.1  # periods; caps the rate of a series that was hardly ever in stock
# A spike lies in intermittent sales if there are this many zeros among the nearest sales, whose mean it then becomes.
NEAREST_SALES, INTERMITTENT_ZEROS = 6, 3


@dataclass(frozen=True)
class Marks:
    """What outranks detection. Each is bool (series, periods)."""

    keep: Array  # counts as reported, however odd
    not_typical: Array  # gives way to an estimate, however ordinary
    gone: Array  # its wholesaler has left or merged, so that no report is missing

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> Marks:
        return cls(*np.zeros((3, *shape), bool))

    def take(self, rows: Array | slice) -> Marks:
        return Marks(self.keep[rows], self.not_typical[rows], self.gone[rows])


@dataclass(frozen=True)
class Cleaned:
    panel: Panel  # finite and not negative from each launch on
    reasons: Array  # (series, periods) int8 codes into REASONS
    episodes: list[Episode]


def clean(panel: Panel, faults: ReportFaults, marks: Marks, *, detect: bool, fill: str) -> Cleaned:
    """`faults` and `marks` are for these rows. Without `detect`, only what is missing or marked is filled."""
    calendar = read_calendar(panel)
    reported = np.where(calendar.live, np.maximum(np.nan_to_num(panel.values), 0), np.nan)
    values = reported.copy()
    # Each holds a `Reason`: for a value that is scaled, and for a hole, whose value gives way to an estimate.
    rescaled, holes = np.zeros((2, *values.shape), np.int8)
    holes[calendar.live & marks.not_typical & ~calendar.closed] = Reason.NOT_TYPICAL
    holes[calendar.unreported] = Reason.NOT_REPORTED
    episodes: list[Episode] = []
    if detect:
        repairable = calendar.live & ~marks.keep & (holes == 0)
        _rescale(values, rescaled, repairable, faults, calendar)
        repairable &= ~calendar.closed
        holes[repairable & (calendar.out_of_stock > MOSTLY_OUT)] = Reason.OUT_OF_STOCK
        holes[repairable & (faults.kind == Reason.INCOMPLETE_REPORT)] = Reason.INCOMPLETE_REPORT
        holes[repairable & (faults.kind == Reason.INFLATED_REPORT)] = Reason.INFLATED_REPORT
        judged = repairable & (holes == 0) & ~calendar.explained
        episodes, ended = find_episodes(panel, calendar.without_closures(np.where(judged, values, np.nan)))
        holes += ended
        anomalies = find_anomalies(panel, np.where(holes == 0, values, np.nan), calendar)
        episodes = [episode for episode in episodes if _settle(episode, panel, anomalies)]
        holes[repairable & (anomalies == HIGH)] = Reason.SPIKE
        holes[repairable & (anomalies == LOW)] = Reason.DROP

    stopped = _stopped_reporting(panel, calendar) | (marks.gone & calendar.unreported)
    holes[stopped] = Reason.UNTOUCHED  # they stay zero
    trusted = panel.with_values(np.where((holes != 0) | calendar.closed | stopped, np.nan, values))
    _fill(values, trusted, holes, calendar, fill if detect or fill == "forward" else "seasonal")

    reasons = np.where(holes != 0, holes, rescaled)
    always_shown = np.isin(reasons, (Reason.NOT_REPORTED, Reason.NOT_TYPICAL))
    reasons[(values == reported) & ~always_shown] = Reason.UNTOUCHED
    reasons[(panel.values < 0) & np.isin(reasons, (Reason.UNTOUCHED, Reason.DROP))] = Reason.RETURNS
    reasons[stopped] = Reason.STOPPED_REPORTING
    return Cleaned(panel.with_values(values), reasons, episodes)


def _rescale(values: Array, reasons: Array, repairable: Array, faults: ReportFaults, calendar: Calendar) -> None:
    """The repairs that need no estimate: a report in the wrong unit, and sales on only some of a period's days."""
    wrong_unit = repairable & (faults.kind == Reason.UNIT_ERROR)
    values[wrong_unit] /= 10.0 ** faults.power_of_ten[wrong_unit]
    reasons[wrong_unit] = Reason.UNIT_ERROR
    partly_out = repairable & (calendar.out_of_stock > 0) & (calendar.out_of_stock <= MOSTLY_OUT)
    values[partly_out] /= 1 - calendar.out_of_stock[partly_out]
    reasons[partly_out] = Reason.OUT_OF_STOCK


def _settle(episode: Episode, panel: Panel, anomalies: Array) -> bool:
    """Whether an episode stands. A shared one that lasts clears its anomalies; one wholesaler's gives way to them."""
    if episode.ended:
        return True
    rows = (panel.products == episode.product) & np.isin(panel.wholesalers, episode.wholesalers)
    if len(episode.wholesalers) > 1:
        anomalies[rows, episode.first :] = 0
    return not anomalies[rows, episode.first :].any()


def _stopped_reporting(panel: Panel, calendar: Calendar) -> Array:
    """Too long without a report, up to the origin. Imputing on would forecast for a wholesaler that has left."""
    no_sales_data = calendar.unreported | calendar.closed
    since_last_report = np.logical_and.accumulate(no_sales_data[:, ::-1], axis=1)[:, ::-1]
    too_long = since_last_report.sum(axis=1) > panel.freq.periods_in(LONGEST_SILENCE)
    return since_last_report & calendar.unreported & too_long[:, None]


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
