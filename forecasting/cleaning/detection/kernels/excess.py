"""How far each sale lies beyond all that its own series leads one to expect. Distances are in logarithms."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.detection.kernels import kernel, subroutine
from forecasting.cleaning.detection.kernels.baseline import Baseline, levels_around
from forecasting.cleaning.detection.kernels.robust import sort_first
from forecasting.panel import Array

PRECEDENT_YEARS = 4  # on each side; a season changes over longer spans
ESTABLISHED_YEARS = 4  # of sales, after which each date's season rests on three other years
ALLOWANCE = np.log(3)  # is expected of a first sale, of one of a pair, and of a promotion or a holiday


@kernel
def excesses(baseline: Baseline, explained: Array, sign: int, year: int, drift: int) -> tuple[Array, Array, Array]:
    """Toward `sign`, each sale's distance from the level before it, from the level after it, and its excess."""
    shape = explained.shape
    from_before, from_after, excess = np.full(shape, np.nan), np.full(shape, np.nan), np.full(shape, np.nan)
    periods, logs, adjusted = np.empty(shape[1], np.int64), np.empty(shape[1]), np.empty(shape[1])
    for row in range(shape[0]):
        sales = 0
        for t in range(shape[1]):
            if not np.isnan(baseline.logs[row, t]):
                periods[sales], logs[sales] = t, sign * baseline.logs[row, t]
                adjusted[sales] = sign * baseline.adjusted[row, t]
                sales += 1
        trusted_season = baseline.strong_season[row] and sales >= ESTABLISHED_YEARS * year
        may_ramp = sign < 0 or sales < year  # sales fade at any age, but climb only after a launch
        for i in range(sales):
            t = periods[i]
            before, after = levels_around(adjusted[:sales], i)
            from_before[row, t], from_after[row, t] = adjusted[i] - before, adjusted[i] - after
            least = adjusted[i] - max(before, after)
            detrended = baseline.detrended[row]
            if not trusted_season:
                least = min(least, logs[i] - max(levels_around(logs[:sales], i)), sign * detrended[t])
            least = min(least, sign * detrended[t] - _precedent(detrended, t, sign, year, drift))
            excess[row, t] = _beyond_neighbours(adjusted[:sales], i, least, may_ramp) - ALLOWANCE * explained[row, t]
    return from_before, from_after, excess


@subroutine
def _beyond_neighbours(adjusted: Array, i: int, excess: float, may_ramp: bool) -> float:
    """What is left of an excess if the adjacent sales go the same way, or one of them is lacking."""
    if i == 0:
        return excess - ALLOWANCE
    from_previous = adjusted[i] - adjusted[i - 1]
    if i == len(adjusted) - 1:  # no later sale says whether the level has moved, or is still moving
        if may_ramp:
            return min(excess, from_previous - max(adjusted[i - 1] - levels_around(adjusted, i - 1)[0], 0.0))
        return min(excess, 2 * from_previous)
    from_next = adjusted[i] - adjusted[i + 1]
    in_a_pair = 2 * min(from_previous, from_next) < excess
    return min(excess - ALLOWANCE * in_a_pair, max(from_previous, from_next))


@subroutine
def _precedent(detrended: Array, period: int, sign: int, year: int, drift: int) -> float:
    """How far from the trend, toward `sign`, half of the other years go within `drift` periods of the same date."""
    extremes, years = np.empty(2 * PRECEDENT_YEARS), 0
    for other in range(period % year, len(detrended) + drift, year):
        if other != period and abs(other - period) <= PRECEDENT_YEARS * year:
            furthest = -np.inf
            for near in range(max(other - drift, 0), min(other + drift + 1, len(detrended))):
                went = sign * detrended[near]
                if sign < 0 and abs(near - other) == drift and went > 0:
                    went = 0.0  # a peak may start late, but a trough or a closure keeps closer to its date
                if went > furthest:
                    furthest = went
            if furthest > -np.inf:
                extremes[years] = furthest
                years += 1
    sort_first(extremes, years)
    return extremes[years // 2] if years else -np.inf
