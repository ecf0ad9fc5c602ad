"""ANFIS as a forecaster: three of a series' own lags, chosen by random-forest importance (Lakhal et al. 2024)."""

from __future__ import annotations

import numpy as np
import torch

from forecasting.models.distribution import LinearFit
from forecasting.models.interface import Options
from forecasting.models.kernels import forest
from forecasting.models.papers import fuzzy
from forecasting.panel import Array, Forecast, Panel

INPUTS = 3
FEWEST_ROWS = 12
CHECKING_SHARE = 0.2
REACH = 3.0  # inputs are clipped at this many standard deviations, so that a recursion cannot run away


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    rows = max(10 * panel.freq.season, 364 if panel.freq.season == 7 else 0)
    return extend(panel.values, panel, horizon, options, ridge=0.7, epochs=12, rows=rows).forecast()


def extend(
    values: Array, panel: Panel, horizon: int, options: Options, *, ridge: float, epochs: int, rows: int
) -> LinearFit:
    """Continue each row of `values` (NaN before it starts), learning from its last `rows` periods."""
    season = panel.freq.season
    candidates = np.unique([1, 2, 3, season // 2, season - 1, season])
    rows = min(rows, values.shape[1])
    centre, spread = np.full((2, len(values), horizon), np.nan)
    residuals = np.full(values.shape, np.nan)
    chosen = np.flatnonzero(np.isfinite(values).sum(axis=1) > FEWEST_ROWS)
    if not len(chosen):
        return LinearFit(centre, spread, residuals)

    recent = values[chosen, -rows:]
    mean, deviation = np.nanmean(recent, axis=1, keepdims=True), np.nanstd(recent, axis=1, keepdims=True)
    padded = np.pad(values[chosen], ((0, 0), (season, 0)), constant_values=np.nan)[:, -rows - season :]
    standard = (padded - mean) / np.where(deviation > 0, deviation, 1)
    used = np.isfinite(standard[:, season - 1 : -1])
    standard = np.nan_to_num(standard)
    y = standard[:, season:]
    lagged = np.stack([standard[:, season - lag : -lag] for lag in candidates], axis=1).clip(-REACH, REACH)
    inputs = np.array([_most_important(*series) for series in zip(lagged, y, used, panel.seeds()[chosen], strict=True)])
    checking = np.arange(rows) >= rows - np.ceil(CHECKING_SHARE * used.sum(axis=1, keepdims=True))

    def tensor(array: Array) -> torch.Tensor:
        return torch.as_tensor(array, dtype=torch.float64, device=options.device)

    x = tensor(np.take_along_axis(lagged, inputs[:, :, None], axis=1)).mT
    system = fuzzy.train(x, tensor(y), tensor(used), tensor(checking), ridge, epochs)
    path = tensor(np.pad(standard[:, -season:], ((0, 0), (0, horizon))))
    lags = torch.as_tensor(candidates[inputs], device=options.device)
    for t in range(season, season + horizon):
        path[:, t] = system(path.gather(1, t - lags).clamp(-REACH, REACH)[:, None])[:, 0]

    centre[chosen] = mean + deviation * path[:, season:].cpu().numpy()
    residuals[chosen, -rows:] = np.where(used, deviation * (y - system(x).cpu().numpy()), np.nan)
    # The error grows from the fitted one toward the series' own deviation, as the lags become guesses.
    fitted = np.nanstd(residuals[chosen], axis=1, keepdims=True)
    spread[chosen] = deviation + (fitted - deviation) * 0.7 ** np.arange(1, horizon + 1)
    return LinearFit(centre, spread, residuals)


def _most_important(lagged: Array, y: Array, used: Array, seed: int) -> Array:
    grown = forest.grow(np.ascontiguousarray(lagged[:, used]), y[used], 12, 3, 4, 0.5, seed)
    return np.argsort(-grown.importance, kind="stable")[:INPUTS]
