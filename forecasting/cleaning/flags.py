"""Decide which points to distrust, and why: `screen` batches of whole products, then `flag` what a detector finds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.cleaning.calendar import Calendar, read_calendar
from forecasting.cleaning.detection.candidates import Candidates, find_candidates
from forecasting.cleaning.detection.reports import ReportFaults
from forecasting.cleaning.episodes import Episode, find_episodes
from forecasting.cleaning.reasons import Reason
from forecasting.panel import Array, Panel
from forecasting.periods import LONGEST_SILENCE

MOSTLY_OUT = 0.5  # out of stock for more of a period than this, its sales alone say too little


@dataclass(frozen=True)
class Marks:
    """What outranks detection. Each is bool (series, periods)."""

    keep: Array  # counts as reported, however odd
    not_typical: Array  # gives way to an estimate, however ordinary
    gone: Array  # its wholesaler has left or merged, so that no report is missing
    first_report: Array  # it begins its series because its wholesaler is new, and so is no launch

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> Marks:
        return cls(*np.zeros((4, *shape), bool))

    def take(self, rows: Array | slice) -> Marks:
        return Marks(self.keep[rows], self.not_typical[rows], self.gone[rows], self.first_report[rows])


@dataclass(frozen=True)
class Flagged:
    """Each is (series, periods)."""

    values: Array  # `as_sold`, but for the flagged points that have been rescaled or estimated
    reasons: Array  # int8 codes into REASONS

    @classmethod
    def join(cls, parts: Sequence[Flagged]) -> Flagged:
        return cls(np.concatenate([part.values for part in parts]), np.concatenate([part.reasons for part in parts]))

    def take(self, rows: Array | slice) -> Flagged:
        return Flagged(self.values[rows], self.reasons[rows])


@dataclass(frozen=True)
class Screened:
    flagged: Flagged  # all but the spikes and drops
    episodes: list[Episode]
    candidates: Candidates

    @classmethod
    def join(cls, parts: Sequence[Screened]) -> Screened:
        return cls(
            Flagged.join([part.flagged for part in parts]),
            [episode for part in parts for episode in part.episodes],
            Candidates.join([part.candidates for part in parts]),
        )


def as_sold(panel: Panel) -> Array:
    """Finite and not negative from each launch on."""
    live = np.arange(panel.periods) >= panel.launch[:, None]
    return np.where(live, np.maximum(np.nan_to_num(panel.values), 0), np.nan)


def screen(panel: Panel, faults: ReportFaults, marks: Marks, *, detect: bool) -> Screened:
    """`faults` and `marks` are for these rows. Without `detect`, only what is missing or marked is flagged."""
    calendar, values = read_calendar(panel), as_sold(panel)
    # Each holds a `Reason`: for a value that is scaled, and for a hole, whose value gives way to an estimate.
    rescaled, holes = np.zeros((2, *values.shape), np.int8)
    holes[calendar.live & marks.not_typical & ~calendar.closed] = Reason.NOT_TYPICAL
    holes[calendar.unreported] = Reason.NOT_REPORTED
    episodes: list[Episode] = []
    candidates = Candidates.none(values.shape)
    if detect:
        repairable = calendar.live & ~marks.keep & (holes == 0)
        _rescale(values, rescaled, repairable, faults, calendar)
        repairable &= ~calendar.closed
        holes[repairable & (calendar.out_of_stock > MOSTLY_OUT)] = Reason.OUT_OF_STOCK
        holes[repairable & (faults.kind == Reason.INCOMPLETE_REPORT)] = Reason.INCOMPLETE_REPORT
        holes[repairable & (faults.kind == Reason.INFLATED_REPORT)] = Reason.INFLATED_REPORT
        judged = calendar.without_closures(np.where(repairable & (holes == 0) & ~calendar.explained, values, np.nan))
        episodes, ended = find_episodes(panel, judged, marks.first_report)
        holes += ended
        candidates = find_candidates(panel, np.where(holes == 0, values, np.nan), calendar, repairable)
    holes[_stopped_reporting(panel, calendar) | (marks.gone & calendar.unreported)] = Reason.STOPPED_REPORTING
    return Screened(Flagged(values, np.where(holes != 0, holes, rescaled)), episodes, candidates)


def flag(panel: Panel, screened: Screened, is_fault: Array) -> tuple[Flagged, list[Episode]]:
    """Add the spikes and drops, given the verdict on each candidate. Also returns the episodes that stand.

    The start of a shared episode that lasts is no fault. One wholesaler's own gives way to a fault in it.
    """
    candidates, faults = screened.candidates, np.zeros(panel.values.shape, np.int8)
    faults[candidates.cells] = is_fault * np.where(candidates.features[:, 0] > 0, Reason.SPIKE, Reason.DROP)
    row_of = {names: row for row, names in enumerate(zip(panel.wholesalers, panel.products, strict=True))}
    episodes = []
    for episode in screened.episodes:
        rows = [row_of[wholesaler, episode.product] for wholesaler in episode.wholesalers]
        if not episode.ended and len(rows) > 1:
            faults[rows, episode.first : episode.first + panel.freq.periods_in(1)] = Reason.UNTOUCHED
        if episode.ended or len(rows) > 1 or not faults[rows, episode.first :].any():
            episodes.append(episode)
    return Flagged(screened.flagged.values, np.where(faults != 0, faults, screened.flagged.reasons)), episodes


def _rescale(values: Array, reasons: Array, repairable: Array, faults: ReportFaults, calendar: Calendar) -> None:
    """The repairs that need no estimate: a report in the wrong unit, and sales on only some of a period's days."""
    wrong_unit = repairable & (faults.kind == Reason.UNIT_ERROR)
    values[wrong_unit] /= 10.0 ** faults.power_of_ten[wrong_unit]
    reasons[wrong_unit] = Reason.UNIT_ERROR
    partly_out = repairable & (calendar.out_of_stock > 0) & (calendar.out_of_stock <= MOSTLY_OUT)
    values[partly_out] /= 1 - calendar.out_of_stock[partly_out]
    reasons[partly_out] = Reason.OUT_OF_STOCK


def _stopped_reporting(panel: Panel, calendar: Calendar) -> Array:
    """Too long without a report, up to the origin. Imputing on would forecast for a wholesaler that has left."""
    no_sales_data = calendar.unreported | calendar.closed
    since_last_report = np.logical_and.accumulate(no_sales_data[:, ::-1], axis=1)[:, ::-1]
    too_long = since_last_report.sum(axis=1) > panel.freq.periods_in(LONGEST_SILENCE)
    return since_last_report & calendar.unreported & too_long[:, None]
