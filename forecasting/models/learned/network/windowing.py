"""From a panel to the network's windows."""

from __future__ import annotations

import numpy as np

from forecasting.models.learned.network.features import (
    CONTEXT_WIDTH,
    STEP_WIDTH,
    Dates,
    Origins,
    Sales,
    Windows,
    fill_windows,
)
from forecasting.panel import TOTAL, Panel


def windows_at(panel: Panel, origins: Origins) -> Windows:
    count, asked = origins.ahead.shape
    windows = Windows(
        context=np.zeros((count, CONTEXT_WIDTH), np.float32),
        steps=np.zeros((count, asked, STEP_WIDTH), np.float32),
        base=np.zeros((count, asked)),
        unit=np.zeros((count, asked)),
    )
    contiguous = Origins(*map(np.ascontiguousarray, origins))  # another layout would be compiled anew
    fill_windows(_sales(panel), _dates(panel, int(origins.ahead.max()) + 1), contiguous, windows)
    return windows


def _sales(panel: Panel) -> Sales:
    starts = panel.product_starts()[panel.product_index()]
    names, wholesaler = np.unique(panel.wholesalers, return_inverse=True)
    return Sales(
        values=np.ascontiguousarray(panel.values),
        launch=panel.launch,
        season=panel.freq.season,
        total=np.where(panel.wholesalers[starts] == TOTAL, starts, np.arange(len(panel))),
        turnover=np.array([panel.turnover.get(name, np.zeros(panel.periods)) for name in names]),
        wholesaler=wholesaler,
    )


def _dates(panel: Panel, horizon: int) -> Dates:
    edges = panel.dates(horizon + 1)
    first_days, working_days = edges[:-1], np.busday_count(edges[:-1], edges[1:])
    usual = max(working_days[: panel.periods].mean(), 0.5)  # a few days of history may hold hardly any
    day_of_year = (first_days - first_days.astype("datetime64[Y]")).astype(float)
    return Dates(working_days / usual - 1, 2 * np.pi * day_of_year / 365.25)
