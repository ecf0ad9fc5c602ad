"""ANFIS as a forecaster: three of a series' own lags, chosen by random-forest importance (Lakhal et al. 2024)."""

from __future__ import annotations

import numpy as np

from forecasting.models.distribution import LinearFit
from forecasting.models.interface import Options
from forecasting.models.kernels.random_forest import Growth, grow_each
from forecasting.models.papers import fuzzy
from forecasting.panel import Array, Forecast, Panel
from forecasting.periods import Freq

INPUTS = 3
LEARNING = fuzzy.Learning(ridge=0.7, epochs=12)
LATEST = {Freq.MONTH: 120, Freq.WEEK: 520, Freq.DAY: 364}  # periods learnt from: ten years, or one of days
FEWEST_ROWS = 12
CHECKING_SHARE = 0.2
RANKING_FOREST = Growth(trees=12, depth=3, leaf_rows=4, feature_chance=0.5)  # small: it only ranks six lags
MOST_INPUT = 3.0  # standard deviations, so that a recursion cannot run away
FIT_FADE = 0.7  # a period ahead: the error grows from the fitted one to the series' own, as the lags become guesses


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return extend(panel, horizon, LEARNING, LATEST[panel.freq]).forecast()


def extend(panel: Panel, horizon: int, learning: fuzzy.Learning, latest: int) -> LinearFit:
    """Continue each row of the panel's values (NaN before it starts), learning from its `latest` periods."""
    values, season, latest = panel.values, panel.freq.season, min(latest, panel.periods)
    candidates = np.unique([1, 2, 3, season // 2, season - 1, season])
    centre, spread = np.full((2, len(values), horizon), np.nan)
    residuals = np.full(values.shape, np.nan)
    chosen = np.flatnonzero(np.isfinite(values).sum(axis=1) > FEWEST_ROWS)
    if not len(chosen):
        return LinearFit(centre, spread, residuals)

    recent = values[chosen, -latest:]
    mean, deviation = np.nanmean(recent, axis=1, keepdims=True), np.nanstd(recent, axis=1, keepdims=True)
    padded = np.pad(values[chosen], ((0, 0), (season, 0)), constant_values=np.nan)[:, -latest - season :]
    standard = (padded - mean) / np.where(deviation > 0, deviation, 1)
    used = np.isfinite(standard[:, season - 1 : -1])  # the periods that follow a known one
    standard = np.nan_to_num(standard)
    y = standard[:, season:]
    lagged = np.stack([standard[:, season - lag : -lag] for lag in candidates], axis=1).clip(-MOST_INPUT, MOST_INPUT)
    inputs = _most_important(lagged, y, used, panel.seeds()[chosen])
    checking = np.arange(latest) >= latest - np.ceil(CHECKING_SHARE * used.sum(axis=1, keepdims=True))

    x = np.take_along_axis(lagged, inputs[:, :, None], axis=1)
    system = fuzzy.train(x, y, used, checking, learning)
    centre[chosen] = mean + deviation * _recurse(system, standard[:, -season:], candidates[inputs], horizon)
    residuals[chosen, -latest:] = np.where(used, deviation * (y - system(x)), np.nan)
    fitted = np.nanstd(residuals[chosen], axis=1, keepdims=True)
    spread[chosen] = deviation + (fitted - deviation) * FIT_FADE ** np.arange(1, horizon + 1)
    return LinearFit(centre, spread, residuals)


def _most_important(lagged: Array, y: Array, used: Array, seeds: Array) -> Array:
    """(series, INPUTS): places among the candidate lags."""
    used_first = np.argsort(~used, axis=1, kind="stable")
    x, y = np.take_along_axis(lagged, used_first[:, None], axis=2), np.take_along_axis(y, used_first, axis=1)
    (forests,) = grow_each(x, y, used.sum(axis=1), [RANKING_FOREST], seeds)
    return np.argsort(-forests.importance, axis=1, kind="stable")[:, :INPUTS]


def _recurse(system: fuzzy.Anfis, last_season: Array, lags: Array, horizon: int) -> Array:
    """Forecast a period at a time, each feeding the next. `lags` is (series, INPUTS)."""
    series, season = last_season.shape
    path, rows = np.hstack([last_season, np.zeros((series, horizon))]), np.arange(series)[:, None]
    for t in range(season, season + horizon):
        path[:, t] = system(path[rows, t - lags, None].clip(-MOST_INPUT, MOST_INPUT))[:, 0]
    return path[:, season:]
