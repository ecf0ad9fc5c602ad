"""The two models that answer when nothing else can, and against which the others are judged."""

from __future__ import annotations

import numpy as np

from forecasting.models.distribution import normal
from forecasting.models.interface import Options
from forecasting.panel import Array, Forecast, Panel

UNKNOWN_VARIATION = 0.5  # of the level: what we assume of a series until its own changes say more


def recent_level(panel: Panel, horizon: int, options: Options) -> Forecast:
    """The mean of the last three periods, or of the last week of days. One period of history is enough."""
    span = 7 if panel.freq.season == 7 else 3
    level = np.nanmean(panel.values[:, -span:], axis=1)
    spread = _spread(panel, 1, level)[:, None] * np.sqrt(0.6 + 0.08 * np.arange(horizon))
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
    changes = (panel.values[:, lag:] - panel.values[:, :-lag])[:, -max(3 * panel.freq.season, 36) :]
    count = np.isfinite(changes).sum(axis=1)
    doubt = np.maximum(1 - count / 12, 0) ** 2
    return np.sqrt((np.nansum(changes**2, axis=1) + doubt * (UNKNOWN_VARIATION * level) ** 2) / (count + doubt))
