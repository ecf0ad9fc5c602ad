"""The zeros of a series: whether they are rare, and where each gap begins and ends."""

from __future__ import annotations

import numpy as np

from forecasting.cleaning.detection.kernels import kernel
from forecasting.panel import Array

# Steady sales: within STEADY_YEARS on each side, at least STEADY_SALES, and at most one zero to SALES_PER_ZERO.
STEADY_YEARS, STEADY_SALES, SALES_PER_ZERO = 2, 8, 20
GAP_REACH = 4  # periods on each side in which the ends of a gap are sought, across closed or unreported ones
LONGEST_GAP = 2  # zeros; more are a real stop in sales


@kernel
def sells_steadily(values: Array, period: int, year: int) -> bool:
    """Whether the series sells in nearly every other period around this one."""
    sales = zeros = pending = 0
    for near in range(max(period - STEADY_YEARS * year, 0), min(period + STEADY_YEARS * year + 1, len(values))):
        if near != period and values[near] > 0:
            sales, zeros, pending = sales + 1, zeros + pending, 0
        elif near != period and values[near] == 0 and sales:
            pending += 1  # zeros before the first sale and after the last are a launch and an end
    return sales >= STEADY_SALES and zeros <= sales // SALES_PER_ZERO


@kernel
def gap_edges(values: Array, period: int) -> tuple[int, int]:
    """The nearest periods with a sale before and after a zero, GAP_REACH away at most. `len(values)` is the end."""
    before = after = period
    while before > 0 and not values[before] > 0 and period - before < GAP_REACH:
        before -= 1
    while after < len(values) and not values[after] > 0 and after - period < GAP_REACH:
        after += 1
    return before, after


@kernel
def _is_brief(values: Array, period: int) -> bool:
    """Whether a zero's gap is short. At the end of the history, a second zero already makes it an end of sales."""
    before, after = gap_edges(values, period)
    zeros = 0
    for near in range(before, after):
        zeros += values[near] == 0
    return zeros <= (1 if after == len(values) else LONGEST_GAP)


@kernel
def isolated_zeros(values: Array, year: int) -> Array:
    """(series, periods) of bool: the zeros that are a brief gap in steady sales."""
    isolated = np.empty(values.shape, np.bool_)
    for row in range(len(values)):
        series, launched = values[row], False
        for t in range(len(series)):
            launched |= series[t] > 0
            isolated[row, t] = launched and series[t] == 0 and _is_brief(series, t) and sells_steadily(series, t, year)
    return isolated
