"""Fits a model to one series at a time: scaled to about 1, and only where there is something to fit."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from forecasting.models.distribution import LinearFit
from forecasting.models.kernels.batch import Batch
from forecasting.panel import Array, Forecast, Panel
from forecasting.periods import Freq

LONGEST_HISTORY = 420  # periods that a kernel sees; older ones no longer move a local fit, and only cost time
# Periods without sales after which the old season means nothing: over a year, or eight weeks of days.
DORMANT_AFTER = {Freq.MONTH: 13, Freq.WEEK: 53, Freq.DAY: 56}
ROUNDING = 1e-9  # of the peak: a series that varies less is constant


class SeriesForecast(NamedTuple):
    mean: Array  # (horizon,)
    quantiles: Array  # (horizon, levels)


@dataclass(frozen=True)
class ScaledSeries:
    row: int
    history: Array  # with a peak of 1
    peak: float

    def write(self, answer: SeriesForecast, forecast: Forecast) -> None:
        """Put the answer in this series' row, in the units of the sales."""
        forecast.mean[self.row], forecast.quantiles[self.row] = answer.mean * self.peak, answer.quantiles * self.peak


def fit_each(
    panel: Panel, horizon: int, fit: Callable[[ScaledSeries], SeriesForecast | None], *, shortest: int, latest: int
) -> Forecast:
    """Call `fit` on the `latest` periods of each series. It returns None to decline."""
    forecast, varying = continue_constants(panel, horizon, shortest=shortest, latest=latest)
    for series in varying:
        if (answer := fit(series)) is not None:
            series.write(answer, forecast)
    return forecast


def continue_constants(
    panel: Panel, horizon: int, *, shortest: int, latest: int
) -> tuple[Forecast, list[ScaledSeries]]:
    """A forecast that continues the series whose `latest` periods are constant, and the series left to fit.

    Series with fewer than `shortest` periods are in neither.
    """
    forecast, varying = Forecast.blank(len(panel), horizon), []
    for row in np.flatnonzero(panel.lengths >= shortest).tolist():
        history = panel.history(row)[-latest:]
        peak = np.abs(history).max()
        if np.ptp(history) > ROUNDING * peak:
            varying.append(ScaledSeries(row, history / peak, peak))
        else:
            forecast.mean[row] = forecast.quantiles[row] = history[-1]
    return forecast, varying


def run_linear_kernel(panel: Panel, horizon: int, fit: Callable[[Batch], None], shortest: int) -> LinearFit:
    """Series shorter than `shortest` stay NaN, and constant or dormant ones go on as they are.

    A kernel sees a series in units of its mean, in which its bounds are stated.
    """
    centre, spread = np.full((2, len(panel), horizon), np.nan)
    residuals = np.full(panel.values.shape, np.nan)
    recent = panel.values[:, -LONGEST_HISTORY:]
    constant = np.nanmin(recent, axis=1) == np.nanmax(recent, axis=1)
    dormant = ~np.any(recent[:, -DORMANT_AFTER[panel.freq] :] > 0, axis=1)
    long_enough, periods = panel.lengths >= shortest, recent.shape[1]
    starts = np.maximum(periods - panel.lengths, 0).astype(np.int64)

    rows = np.flatnonzero(long_enough & (constant | dormant))
    centre[rows], spread[rows] = recent[rows, -1:], 0
    residuals[rows, -periods:] = np.where(np.arange(periods) >= starts[rows, None], 0, np.nan)

    rows = np.flatnonzero(long_enough & ~constant & ~dormant)
    units = np.nanmean(np.abs(recent), axis=1, keepdims=True)[rows]
    scaled = np.ascontiguousarray(recent[rows] / units)
    blanks = centre[rows], spread[rows], np.full(scaled.shape, np.nan)
    batch = Batch(scaled, starts[rows], panel.freq.season, int(horizon), *blanks)
    fit(batch)
    centre[rows], spread[rows] = batch.centre * units, batch.spread * units
    residuals[rows, -periods:] = batch.residuals * units
    return LinearFit(centre, spread, residuals)
