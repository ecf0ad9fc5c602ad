"""Spikes and drops in single series. The screen detects them; the other wholesalers or LSCP may then veto a suspect."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.calendar import Calendar
from forecasting.cleaning.detection.kernels.lscp import lscp
from forecasting.cleaning.detection.medians import row_medians
from forecasting.cleaning.detection.screen import Screened, screen
from forecasting.cleaning.detection.series import HIGH
from forecasting.panel import Array, Panel

PEERS = 40  # the ordinary points, nearest in time, among which LSCP scores a suspect
FEWEST_PEERS = 6  # fewer cannot be ranked; the screen has asked a wider margin of so short a series
LEAD = 0.3  # by which its score must pass every one of theirs: detectors rank, and some point always ranks first
JITTER = 0.02  # whole packs give equal residuals, on which LOF divides by zero

SHARING_FACTOR = 2.0  # a wholesaler shares a rise or a drop if it is this far from its earlier level
LEVEL_MONTHS = 6  # before the period, whose median is that level


def find_anomalies(panel: Panel, values: Array, calendar: Calendar) -> Array:
    """int8 (series, periods): HIGH for a spike, LOW for a drop. `values` are NaN where they are not to be judged."""
    screened = screen(calendar.without_closures(values), calendar.positions, calendar.explained, panel.freq)
    anomalies = screened.suspect.copy()
    anomalies[_shared(panel, values, screened.suspect)] = 0
    rows, periods = np.nonzero(anomalies)
    for row, period, seed in np.column_stack([rows, periods, panel.take(rows).seeds()]).tolist():
        if not _lscp_confirms(screened, calendar.explained[row], row, period, seed):
            anomalies[row, period] = 0
    return anomalies


def _shared(panel: Panel, values: Array, suspects: Array) -> Array:
    """The last month's suspects that most of the product's wholesalers share. They are real, episode or not."""
    shared = np.zeros(suspects.shape, bool)
    recent = max(panel.periods - panel.freq.periods_in(1), 1)
    edges, product = np.r_[panel.product_starts(), len(panel)], panel.product_index()
    rows, periods = np.nonzero(suspects[:, recent:])
    for row, period in zip(rows.tolist(), (periods + recent).tolist(), strict=True):
        sales = values[edges[product[row]] : edges[product[row] + 1]]
        level = row_medians(sales[:, max(period - panel.freq.periods_in(LEVEL_MONTHS), 0) : period])
        year = panel.freq.per_year // panel.freq.season * panel.freq.season  # so that a day meets the same weekday
        # The start or the end of a season is not shared with a fault that falls on it.
        usual = np.column_stack([level, sales[:, period - year] if period >= year else level])
        selling = (level > 0) & np.isfinite(sales[:, period])
        if suspects[row, period] == HIGH:
            alike = sales[:, period] > SHARING_FACTOR * np.fmax(*usual.T)
        else:
            alike = sales[:, period] < np.fmin(*usual.T) / SHARING_FACTOR
        shared[row, period] = (alike & selling).sum() > max(selling.sum() / 2, 1)
    return shared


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
