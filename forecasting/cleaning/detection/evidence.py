"""How far each point lies beyond everything that could be expected of it, and how far its series usually strays.

What could be expected: the level before it and the level after it, with the season and without; what other years did
around that date; and the move that most of the product's wholesalers made. So a season, a level shift or an outbreak
leaves no excess.
"""

from __future__ import annotations

from itertools import pairwise
from typing import NamedTuple

import numpy as np

from forecasting.cleaning.calendar import Calendar
from forecasting.cleaning.detection.averages import row_medians
from forecasting.cleaning.detection.kernels.baseline import fit_baseline
from forecasting.cleaning.detection.kernels.excess import excesses
from forecasting.cleaning.detection.kernels.robust import upper_deviations
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

HIGH, LOW = 1, -1
DRIFT = {Freq.MONTH: 1, Freq.WEEK: 2, Freq.DAY: 4}  # periods by which a yearly peak may come early or late
# An offset gives zero a logarithm, and damps the large ratios that come by chance among small quantities.
OFFSET_SHARE, OFFSET_PACKS = 0.04, 4  # of the series' median sale; and at least, where it is counted in packs
ROOM_TO_FALL = 3  # offsets; from a lower level, a wholesaler cannot show that it shares a fall
NEARER_LEVEL = 1.2  # turns the deviation from the nearer of two levels into about that from their mean
LEAST_DEVIATION = 0.1  # or a series without noise would make any move infinitely far
LARGEST_DEVIATION_UP = 1.0  # however lumpy a long series is, a unit error stands out
SHORT_SERIES_WIDENING = 4  # a deviation that rests on n sales is widened by 1 + this / n


class Evidence(NamedTuple):
    """Toward one side. Each is (series, periods), and NaN where there is nothing to judge."""

    excess: Array  # in logarithms
    deviations: Array  # the same in the series' own deviations on that side


def weigh(panel: Panel, values: Array, calendar: Calendar, sign: int, *, packs: bool = True) -> Evidence:
    """`values` are NaN where they are not to be judged. Without `packs` they are ratios, even if they are whole."""
    sold = np.where(values > 0, values, np.nan)
    # Other fractions than halves are not packs: they may be thousands, or tonnes.
    in_packs = packs & ((2 * sold % 1 == 0).sum(axis=1) > (values > 0).sum(axis=1) / 2)
    offset = np.fmax(OFFSET_SHARE * row_medians(sold), OFFSET_PACKS * in_packs)[:, None]
    launched = np.logical_or.accumulate(values > 0, axis=1)
    # A high is compared with the other sales, so a lump with the other lumps. A low is compared with the zeros too.
    compared = sold if sign == HIGH else np.where(launched, values, np.nan)
    baseline = fit_baseline(compared + offset, calendar.positions, panel.freq)
    explained, drift = np.array(calendar.explained, order="C"), DRIFT[panel.freq]
    from_before, from_after, excess = excesses(baseline, explained, sign, panel.freq.per_year, drift)

    could_move = (sign == HIGH) | (np.exp(baseline.logs + from_before) > ROOM_TO_FALL * offset)
    excess = np.minimum(excess, from_before - _common_move(panel, np.where(could_move, from_before, np.nan)))
    if sign == LOW:
        excess[np.arange(len(values)), np.isfinite(compared).argmax(axis=1)] = np.nan  # a launch may start anywhere
    return Evidence(excess, excess / _deviation(from_before, from_after, sign)[:, None])


def _common_move(panel: Panel, moves: Array) -> Array:
    """As far as most of a product's wholesalers went, and two at least; never under zero."""
    common, periods = np.zeros(moves.shape), np.arange(moves.shape[1])
    for first, end in pairwise([*panel.product_starts(), len(panel)]):
        if end - first > 1:
            ordered, count = np.sort(moves[first:end], axis=0), np.isfinite(moves[first:end]).sum(axis=0)
            common[first:end] = np.where(count > 1, np.maximum(ordered[(count - 1) // 2, periods], 0), 0)
    return common


def _deviation(from_before: Array, from_after: Array, sign: int) -> Array:
    """(series,). Only points beyond both levels count, and by the nearer, so that a level shift is no noise."""
    nearer = np.where(abs(from_before) < abs(from_after), from_before, from_after)
    deviation = NEARER_LEVEL * upper_deviations(np.where(from_before * from_after >= 0, nearer, np.nan))
    widening = 1 + SHORT_SERIES_WIDENING / np.maximum(np.isfinite(from_before).sum(axis=1), 1)
    return widening * np.clip(deviation, LEAST_DEVIATION, LARGEST_DEVIATION_UP if sign == HIGH else np.inf)
