"""The two models that answer when nothing else can, and against which the others are judged."""

from __future__ import annotations

import numpy as np

from forecasting.models.distribution import normal
from forecasting.models.interface import Options
from forecasting.panel import Array, Forecast, Panel
from forecasting.periods import Freq

UNKNOWN_VARIATION = 0.5  # of the level: what we assume of a series until its own changes say more
CHANGES_TO_KNOW_VARIATION = 12
RECENT_SEASONS, RECENT_CHANGES = 3, 36  # the variation is measured over the longer of these
# The recent level's error variance over that of one period's change: it starts lower, since a mean has less noise.
FIRST_VARIANCE, VARIANCE_GROWTH = 0.6, 0.08


def recent_level(panel: Panel, horizon: int, options: Options) -> Forecast:
    """The mean of the last three periods, or of the last week of days. One period of history is enough."""
    span = 7 if panel.freq is Freq.DAY else 3
    level = np.nanmean(panel.values[:, -span:], axis=1)
    spread = _spread(panel, 1, level)[:, None] * np.sqrt(FIRST_VARIANCE + VARIANCE_GROWTH * np.arange(horizon))
    return normal(np.repeat(level[:, None], horizon, axis=1), spread)


def seasonal_naive(panel: Panel, horizon: int, options: Options) -> Forecast:
    season = panel.freq.season
    if panel.periods < season:
        return Forecast.blank(len(panel), horizon)
    last_season = np.where(panel.lengths[:, None] >= season, panel.values[:, -season:], np.nan)
    seasons_ahead, position = np.divmod(np.arange(horizon), season)
    spread = _spread(panel, season, last_season.mean(axis=1))[:, None] * np.sqrt(seasons_ahead + 1)
    return normal(last_season[:, position], spread)


def _spread(panel: Panel, lag: int, level: Array) -> Array:
    """The root mean square of the changes over `lag` periods."""
    latest = max(RECENT_SEASONS * panel.freq.season, RECENT_CHANGES)
    changes = (panel.values[:, lag:] - panel.values[:, :-lag])[:, -latest:]
    count = np.isfinite(changes).sum(axis=1)
    assumed = np.maximum(1 - count / CHANGES_TO_KNOW_VARIATION, 0) ** 2
    return np.sqrt((np.nansum(changes**2, axis=1) + assumed * (UNKNOWN_VARIATION * level) ** 2) / (count + assumed))
