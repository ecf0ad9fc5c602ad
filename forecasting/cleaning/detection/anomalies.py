"""Spikes and drops in single series. The screen detects them; a shared drop or LSCP may then veto a suspect."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.calendar import Calendar
from forecasting.cleaning.detection.kernels.lscp import lscp
from forecasting.cleaning.detection.medians import row_medians
from forecasting.cleaning.detection.screen import Screened, screen
from forecasting.cleaning.detection.series import LOW
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

PEERS = 40  # the ordinary points, nearest in time, among which LSCP scores a suspect
FEWEST_PEERS = 6  # fewer cannot be ranked; the screen has asked a wider margin of so short a series
LEAD = 0.3  # by which its score must pass every one of theirs: detectors rank, and some point always ranks first
JITTER = 0.02  # whole packs give equal residuals, on which LOF divides by zero

DROPPED_BELOW = 0.5  # a wholesaler shares a drop if it sells less than this share of its earlier level
LEVEL_PERIODS = {Freq.MONTH: 6, Freq.WEEK: 26, Freq.DAY: 28}  # before the drop, whose median is that level


def find_anomalies(panel: Panel, values: Array, calendar: Calendar) -> Array:
    """int8 (series, periods): HIGH for a spike, LOW for a drop. `values` are NaN where they are not to be judged."""
    screened = screen(calendar.without_closures(values), calendar.positions, calendar.explained, panel.freq)
    anomalies = screened.suspect.copy()
    anomalies[_shared_drops(panel, values, screened.suspect == LOW)] = 0
    rows, periods = np.nonzero(anomalies)
    for row, period, seed in np.column_stack([rows, periods, panel.take(rows).seeds()]).tolist():
        if not _lscp_confirms(screened, calendar.explained[row], row, period, seed):
            anomalies[row, period] = 0
    return anomalies


def _shared_drops(panel: Panel, values: Array, drops: Array) -> Array:
    """The last quarter's `drops` that most of the product's wholesalers share. They are real, and not repaired."""
    shared = np.zeros(drops.shape, bool)
    recent = max(panel.periods - panel.freq.per_year // 4, 1)
    edges, product = np.r_[panel.product_starts(), len(panel)], panel.product_index()
    rows, periods = np.nonzero(drops[:, recent:])
    for row, period in zip(rows.tolist(), (periods + recent).tolist(), strict=True):
        wholesalers = values[edges[product[row]] : edges[product[row] + 1]]
        shared[row, period] = _most_dropped(wholesalers, period, panel.freq)
    return shared


def _most_dropped(values: Array, period: int, freq: Freq) -> bool:
    """Whether most of a product's series, and two at least, are far below their earlier level in this period."""
    level = row_medians(values[:, max(period - LEVEL_PERIODS[freq], 0) : period])
    year = freq.per_year // freq.season * freq.season  # in whole seasons, so that a day meets the same weekday
    if period >= year:  # the end of a season is no drop
        year_before = values[:, period - year]
        level = np.fmin(level, np.where(year_before > 0, year_before, np.nan))
    selling = (level > 0) & np.isfinite(values[:, period])
    dropped = (selling & (values[:, period] < DROPPED_BELOW * level)).sum()
    return dropped >= 2 and dropped > selling.sum() / 2


def _lscp_confirms(screened: Screened, explained: Array, row: int, period: int, seed: int) -> bool:
    """Whether LSCP scores the suspect clearly above each of its series' nearest ordinary points."""
    judged = np.flatnonzero(np.isfinite(screened.residual[row]))
    suspects = screened.suspect[row, judged] != 0
    beside_a_suspect = np.convolve(suspects, [1, 0, 1], "same") > 0  # these seem to jump the other way
    peers = judged[~suspects & ~beside_a_suspect & ~explained[judged]]
    if len(peers) < FEWEST_PEERS:
        return True
    members = np.r_[period, peers[np.argsort(abs(peers - period), kind="stable")[:PEERS]]]
    points = np.column_stack([screened.residual[row, members], screened.jump[row, members]])
    # The suspect's side is made positive and the other side squashed: deep lows do not make a high ordinary.
    points *= screened.suspect[row, period]
    points = np.where(points < 0, np.tanh(points), points)
    points += np.random.default_rng(seed).normal(0, JITTER, points.shape)
    scores = lscp(points, seed)
    return bool(scores[0] > scores[1:].max() + LEAD)
