"""The points that a detector judges, and the ordinary points that it learns from.

A point's features are its evidence: the excess in deviations, and in logarithms. Both are negative for a low, so that
each side is learnt by itself.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from forecasting.cleaning.calendar import Calendar, read_calendar
from forecasting.cleaning.detection.evidence import HIGH, LOW, Evidence, weigh
from forecasting.panel import Array, Panel
from forecasting.periods import Freq

# A detector finds something rare in any sales. A point nearer than this is not worth repairing, however rare.
LEAST_EXCESS, LEAST_DEVIATIONS = np.log(2.5), 1.8
PLAIN_FAULT = 6.0  # deviations; a point beyond them teaches nothing of what is ordinary
DEVIATION_WEIGHT = 0.5  # gives both features about the same range
NEAREST_FEATURE = min(DEVIATION_WEIGHT * LEAST_DEVIATIONS, LEAST_EXCESS)  # of any candidate
# The points on each side that a detector is fitted to.
OWN_POINTS, SYNTHETIC_POINTS = 128, 64
SYNTHETIC_NOISE = np.linspace(0.05, 1.1, 256)  # coefficients of variation, from steady sales to lumpy ones
SYNTHETIC_LEVEL = 200  # packs a period


@dataclass(frozen=True)
class Candidates:
    cells: Array  # (series, periods) of bool
    features: Array  # (cells, 2), row by row
    ordinary: Array  # (points, 2): each series' second furthest point on each side, as its furthest may be a fault

    @classmethod
    def none(cls, shape: tuple[int, ...]) -> Candidates:
        return cls(np.zeros(shape, bool), np.empty((0, 2)), np.empty((0, 2)))

    @classmethod
    def join(cls, parts: Sequence[Candidates]) -> Candidates:
        arrays = zip(*((part.cells, part.features, part.ordinary) for part in parts), strict=True)
        return cls(*map(np.concatenate, arrays))


def find_candidates(panel: Panel, values: Array, calendar: Calendar, repairable: Array) -> Candidates:
    """`values` are NaN where they are not to be compared with."""
    values = calendar.without_closures(np.where(calendar.explained & (values == 0), np.nan, values))
    features, ordinary = np.zeros((*values.shape, 2)), []
    for sign in (HIGH, LOW):
        evidence = weigh(panel, values, calendar, sign)
        far = repairable & (evidence.excess > LEAST_EXCESS) & (evidence.deviations > LEAST_DEVIATIONS)
        features[far] = _features(evidence, far, sign)
        ordinary.append(_ordinary(evidence, sign, place=2))
    cells = features[..., 0] != 0
    return Candidates(cells, features[cells], np.concatenate(ordinary))


def training_points(ordinary: Array, freq: Freq, periods: int) -> Array:
    """A sample of the panel's own points, and of the furthest ones of synthetic series that have no faults.

    The synthetic ones stand in for what a few series cannot show, and for lumpy sales in a panel of steady ones.
    """
    shape = SYNTHETIC_NOISE**-2
    sales = np.random.default_rng(0).gamma(shape, SYNTHETIC_LEVEL / shape, (periods, len(shape))).T.round()
    synthetic = Panel.of(sales, freq)
    calendar, samples = read_calendar(synthetic), []
    for sign in (HIGH, LOW):
        furthest = _ordinary(weigh(synthetic, sales, calendar, sign), sign, place=1)
        samples += [_sample(ordinary[sign * ordinary[:, 0] > 0], OWN_POINTS), _sample(furthest, SYNTHETIC_POINTS)]
    return np.concatenate(samples)


def _features(evidence: Evidence, cells: Array | tuple[Array, Array], sign: int) -> Array:
    return sign * np.column_stack([DEVIATION_WEIGHT * evidence.deviations[cells], evidence.excess[cells]])


def _ordinary(evidence: Evidence, sign: int, place: int) -> Array:
    """The features of each series' point that is in this `place`, counted from the furthest."""
    order = np.argsort(-evidence.deviations, axis=1, kind="stable")[:, :place]
    cells = np.arange(len(order)), order[:, -1]
    deviations = evidence.deviations[cells]
    return _features(evidence, cells, sign)[(deviations > 0) & (deviations < PLAIN_FAULT)]


def _sample(points: Array, size: int) -> Array:
    """Evenly spread from the nearest to the furthest, which holds the tail more steadily than a random draw."""
    size = min(size, len(points))
    ranks = (2 * np.arange(size) + 1) * len(points) // max(2 * size, 1)
    return points[np.lexsort(points.T[::-1])[ranks]]
