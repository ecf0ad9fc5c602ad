"""Spikes and drops in single series: the screen names suspects, and LSCP decides."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.calendar import Calendar
from forecasting.cleaning.lscp import lscp
from forecasting.cleaning.screen import Screened, row_medians, screen
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

PEERS = 40  # the ordinary points, nearest in time, among which a suspect is scored
LEAD = 0.3  # by which its score must pass every one of theirs: detectors rank, and some point always ranks first
JITTER = 0.02  # whole packs give equal residuals, on which LOF divides by zero
COLLAPSE = 0.5  # of the earlier level


def anomalies(panel: Panel, values: Array, calendar: Calendar) -> Array:
    """int8 (series, periods): 1 for a spike, -1 for a drop. `values` are NaN where they are not to be judged."""
    found = screen(calendar.judged(values), calendar.positions, calendar.explained, panel.freq)
    verdict = found.suspect.copy()
    _spare_shortages(panel, values, verdict)
    rows, periods = np.nonzero(verdict)
    for row, period, seed in np.column_stack([rows, periods, panel.seeds()[rows]]).tolist():
        if not _confirmed(found, calendar.explained[row], row, period, seed):
            verdict[row, period] = 0
    return verdict


def _confirmed(found: Screened, explained: Array, row: int, period: int, seed: int) -> bool:
    ordinary = (found.suspect[row] == 0) & ~explained
    # A fault's neighbours seem to jump the other way.
    judged = np.flatnonzero(np.isfinite(found.residual[row]))
    beside = np.convolve(found.suspect[row, judged] != 0, [1, 0, 1], "same") > 0
    peers = judged[ordinary[judged] & ~beside]
    if len(peers) < 6:
        return True  # too few to rank; the screen has asked a wider margin of so short a series
    members = np.r_[period, peers[np.argsort(abs(peers - period), kind="stable")[:PEERS]]]
    points = np.column_stack([found.residual[row, members], found.jump[row, members]])
    points *= found.suspect[row, period]
    # Only the suspect's own side counts: deep lows do not make a high ordinary.
    points = np.where(points < 0, np.tanh(points), points)
    points += np.random.default_rng(seed).normal(0, JITTER, points.shape)
    scores = lscp(points, seed)
    return bool(scores[0] > scores[1:].max() + LEAD)


def _spare_shortages(panel: Panel, values: Array, verdict: Array) -> None:
    """A recent drop that most of a product's wholesalers share is a suspected shortage: the planner's to judge."""
    recent = max(panel.periods - panel.freq.per_year // 4, 1)
    rows, periods = np.nonzero(verdict[:, recent:] < 0)
    edges, product = np.r_[panel.product_starts(), len(panel)], panel.product_index()
    lookback = 28 if panel.freq is Freq.DAY else panel.freq.per_year // 2
    year = panel.freq.per_year // panel.freq.season * panel.freq.season
    for row, period in zip(rows, periods + recent, strict=True):
        group = values[edges[product[row]] : edges[product[row] + 1]]
        earlier = group[:, max(period - lookback, 0) : period]
        level = row_medians(earlier)
        if period >= year:  # a season's end is no collapse
            level = np.fmin(level, np.where(group[:, period - year] > 0, group[:, period - year], np.nan))
        selling = (level > 0) & np.isfinite(group[:, period])
        collapsed = selling & (group[:, period] < COLLAPSE * level)
        if collapsed.sum() >= 2 and 2 * collapsed.sum() > selling.sum():
            verdict[row, period] = 0
