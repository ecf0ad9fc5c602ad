"""Runs a compiled single-series fit over a panel."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from forecasting.models.distribution import LinearFit
from forecasting.panel import Array, Panel

LONGEST_HISTORY = 420  # periods; older ones no longer move a local fit, and only cost time

# (history, season, horizon) -> centre, spread, and the residuals of the last periods
SeriesFit = Callable[[Array, int, int], tuple[Array, Array, Array]]


def fit_each(panel: Panel, horizon: int, fit: SeriesFit, shortest: int) -> LinearFit:
    """Series shorter than `shortest` stay NaN. Each is fitted in units of its own mean."""
    centre, spread = np.full((2, len(panel), horizon), np.nan)
    residuals = np.full(panel.values.shape, np.nan)
    season = panel.freq.season
    dormant = season + 1 if season > 7 else 56  # periods without sales, after which the old season means nothing
    recent = panel.values[:, -LONGEST_HISTORY:]
    flat = (np.nanmin(recent, axis=1) == np.nanmax(recent, axis=1)) | ~(recent[:, -dormant:] > 0).any(axis=1)
    units = np.nanmean(np.abs(recent), axis=1)
    for row in np.flatnonzero(panel.lengths >= shortest):
        history, unit = panel.history(row)[-LONGEST_HISTORY:], units[row]
        if flat[row]:
            centre[row], spread[row], residuals[row, -len(history) :] = history[-1], 0, 0
            continue
        path, deviation, errors = fit(history / unit, season, horizon)
        centre[row], spread[row], residuals[row, -len(errors) :] = path * unit, deviation * unit, errors * unit
    return LinearFit(centre, spread, residuals)
