"""Holt-Winters plus a random forest on its residuals (Atwani et al. 2025).

The paper's forest sees the time index alone and so predicts one constant for the whole future. This one also sees
the position in the season and earlier residuals. Leaf size and depth are searched on out-of-bag error.
"""

from __future__ import annotations

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.kernels import forest, kernel
from forecasting.models.statistical.ets import fit_holt_winters
from forecasting.panel import Array, Forecast, Panel

TREES = 24
DEPTH = 4
LEAVES = (6, 3, 12, 2, 1)  # the grid, in the order in which a budget admits it
DEFAULT_BUDGET = 2


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return hybrid(panel, horizon, options, time_only=False)


def hybrid(panel: Panel, horizon: int, options: Options, *, time_only: bool) -> Forecast:
    linear = panel.once(fit_holt_winters, horizon)
    season, features, seeds = panel.freq.season, 1 if time_only else 5, panel.seeds()
    correction = np.zeros((len(panel), horizon))
    for row, residuals in enumerate(linear.residuals):
        residuals = residuals[np.isfinite(residuals)]
        if not residuals.any():
            continue
        unit = np.abs(residuals).mean()
        residuals = residuals / unit
        x = _design(residuals, season, features)
        forests = [
            forest.grow(x, residuals, TREES, DEPTH, leaf, 1.0 if time_only else 0.5, seeds[row])
            for leaf in LEAVES[: options.search_budget or DEFAULT_BUDGET]
        ]
        chosen, depth = divmod(int(np.argmin([grown.out_of_bag[1:] for grown in forests])), DEPTH)
        best = forests[chosen]
        path = np.concatenate([residuals, np.zeros(horizon)])
        _extend(path, len(residuals), season, features, best.feature, best.threshold, best.value, depth + 1)
        correction[row] = path[-horizon:] * unit
    return linear.forecast(correction)


@kernel
def _describe(residuals: Array, t: int, season: int, point: Array) -> None:
    point[0] = t
    if len(point) > 1:
        point[1] = t % season
        for column, lag in enumerate((1, 2, season)):
            point[2 + column] = residuals[t - lag] if t >= lag else 0.0


@kernel
def _design(residuals: Array, season: int, features: int) -> Array:
    x, point = np.empty((features, len(residuals))), np.empty(features)
    for t in range(len(residuals)):
        _describe(residuals, t, season, point)
        for column in range(features):
            x[column, t] = point[column]
    return x


@kernel
def _extend(
    path: Array, known: int, season: int, features: int, feature: Array, threshold: Array, value: Array, depth: int
) -> None:
    point = np.empty(features)
    for t in range(known, len(path)):
        _describe(path, t, season, point)
        path[t] = forest.predict(feature, threshold, value, depth, point)
