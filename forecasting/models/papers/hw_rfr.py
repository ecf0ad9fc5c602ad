"""Holt-Winters plus a random forest on its residuals (Atwani et al. 2025).

The paper's forest sees the time index alone and so predicts one constant for the whole future. This one also sees
the position in the season and earlier residuals. Leaf size and depth are searched on out-of-bag error.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.kernels import kernel, subroutine
from forecasting.models.kernels.random_forest import Forest, Growth, grow, predict
from forecasting.models.statistical.ets import fit_holt_winters
from forecasting.panel import Array, Forecast, Panel

TREES, DEPTH = 24, 4  # small, since a series has a few dozen rows and a run has thousands of series
LEAF_ROWS = (6, 3, 12, 2, 1)  # the grid, in the order in which a budget admits it
DEFAULT_BUDGET = 2
FEATURE_CHANCE = 0.5
FEATURES = 5
TIME, POSITION, LAST, BEFORE_LAST, SEASON_AGO = range(FEATURES)  # the last three are residuals


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return hybrid(panel, horizon, options, time_only=False)


def hybrid(panel: Panel, horizon: int, options: Options, *, time_only: bool) -> Forecast:
    linear = panel.once(fit_holt_winters, horizon)
    season, seeds = panel.freq.season, panel.seeds()
    features, chance = (TIME + 1, 1.0) if time_only else (FEATURES, FEATURE_CHANCE)
    grid = [Growth(TREES, DEPTH, rows, chance) for rows in LEAF_ROWS[: options.search_budget or DEFAULT_BUDGET]]
    correction = np.zeros((len(panel), horizon))
    for row, residuals in enumerate(linear.residuals):
        residuals = residuals[np.isfinite(residuals)]
        if not residuals.any():
            continue
        unit = np.abs(residuals).mean()
        residuals = residuals / unit
        forest, depth = _best_forest(_features(residuals, season)[:features], residuals, grid, seeds[row])
        path = np.concatenate([residuals, np.zeros(horizon)])
        _extend(path, len(residuals), season, forest, depth)
        correction[row] = path[-horizon:] * unit
    return linear.forecast(correction)


def _best_forest(x: Array, residuals: Array, grid: Sequence[Growth], seed: int) -> tuple[Forest, int]:
    """The forest and the depth, of one split or more, with the least out-of-bag error."""
    forests = [grow(x, residuals, growth, seed) for growth in grid]
    chosen, deeper = divmod(int(np.argmin([forest.out_of_bag[1:] for forest in forests])), DEPTH)
    return forests[chosen], 1 + deeper


@kernel
def _features(residuals: Array, season: int) -> Array:
    x, point = np.empty((FEATURES, len(residuals))), np.empty(FEATURES)
    for t in range(len(residuals)):
        _describe(residuals, t, season, point)
        for feature in range(FEATURES):
            x[feature, t] = point[feature]
    return x


@kernel
def _extend(path: Array, known: int, season: int, forest: Forest, depth: int) -> None:
    """Fill `path` after its `known` residuals, each prediction feeding the next."""
    point = np.empty(FEATURES)
    for t in range(known, len(path)):
        _describe(path, t, season, point)
        path[t] = predict(forest, depth, point)


@subroutine
def _describe(residuals: Array, t: int, season: int, point: Array) -> None:
    point[TIME] = t
    point[POSITION] = t % season
    point[LAST] = residuals[t - 1] if t >= 1 else 0.0
    point[BEFORE_LAST] = residuals[t - 2] if t >= 2 else 0.0
    point[SEASON_AGO] = residuals[t - season] if t >= season else 0.0
