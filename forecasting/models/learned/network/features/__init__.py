"""From a panel to the network's windows.

`decomposition` takes a series apart, with `calendar`, `robust` and `levels`, and `references` sets it beside larger
ones. `context` and `steps` turn that into features. Changing any of them calls for pretraining again.
"""

from __future__ import annotations

import numpy as np

from forecasting.models.learned.network.features.calendar import describe_dates
from forecasting.models.learned.network.features.context import CONTEXT_WIDTH
from forecasting.models.learned.network.features.fill import Origins, Sales, Windows, fill_windows
from forecasting.models.learned.network.features.steps import STEP_WIDTH
from forecasting.panel import TOTAL, Panel
from forecasting.periods import Freq

__all__ = ["Origins", "Windows", "windows_at"]

PERIODS_SEEN = {Freq.MONTH: 120, Freq.WEEK: 4 * 52, Freq.DAY: 28 * 7}  # older ones have faded from every feature


def windows_at(panel: Panel, origins: Origins) -> Windows:
    count, asked = origins.ahead.shape
    windows = Windows(
        context=np.zeros((count, CONTEXT_WIDTH), np.float32),
        steps=np.zeros((count, asked, STEP_WIDTH), np.float32),
        base=np.zeros((count, asked)),
        unit=np.zeros((count, asked)),
    )
    contiguous = Origins(*map(np.ascontiguousarray, origins))  # another layout would be compiled anew
    fill_windows(_sales(panel), describe_dates(panel.dates(int(origins.ahead.max(initial=0)) + 2)), contiguous, windows)
    return windows


def _sales(panel: Panel) -> Sales:
    starts = panel.product_starts()[panel.product_index()]
    names, wholesaler = np.unique(np.append(panel.wholesalers, TOTAL), return_inverse=True)
    turnover = np.array([panel.turnover.get(name, np.zeros(panel.periods)) for name in names])
    return Sales(
        values=np.require(panel.values, float, ["C", "A", "W"]),
        demand=np.require(panel.demand, float, ["C", "A", "W"]),
        season=panel.freq.season,
        longest=PERIODS_SEEN[panel.freq],
        total=np.where(panel.wholesalers[starts] == TOTAL, starts, np.arange(len(panel))),
        turnover=turnover,
        wholesaler=wholesaler[:-1],
    )
