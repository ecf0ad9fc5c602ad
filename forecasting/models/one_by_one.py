"""What the slow models share: they fit one series at a time, and only where there is something to fit."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from forecasting.panel import Array, Forecast, Panel

Answer = tuple[Array, Array]  # mean (horizon,) and quantiles (horizon, levels)


def answer_flat_series(panel: Panel, horizon: int, *, shortest: int, latest: int) -> tuple[Forecast, list[int]]:
    """A forecast that continues the series whose `latest` periods are constant, and the rows left to fit.

    Series with fewer than `shortest` periods are in neither.
    """
    forecast, rows = Forecast.blank(len(panel), horizon), []
    for row in np.flatnonzero(panel.lengths >= shortest).tolist():
        history = panel.history(row)[-latest:]
        if np.ptp(history) > 1e-9 * np.abs(history).max():
            rows.append(row)
        else:
            forecast.mean[row] = forecast.quantiles[row] = history[-1]
    return forecast, rows


def fit_each(
    panel: Panel, horizon: int, fit: Callable[[Array, int], Answer | None], *, shortest: int, latest: int
) -> Forecast:
    """Call `fit(history, row)` on the `latest` periods of each series, scaled to a peak of 1."""
    forecast, rows = answer_flat_series(panel, horizon, shortest=shortest, latest=latest)
    for row in rows:
        history = panel.history(row)[-latest:]
        peak = np.abs(history).max()
        if answer := fit(history / peak, row):
            forecast.mean[row], forecast.quantiles[row] = answer[0] * peak, answer[1] * peak
    return forecast
