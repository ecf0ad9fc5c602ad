"""Holt-Winters plus a random forest on its residuals (Atwani et al. 2025).

The paper's forest sees the time index alone and so predicts one constant for the whole future. This one also sees
the position in the season and earlier residuals. Leaf size and depth are searched on out-of-bag error.
"""

from __future__ import annotations

import numpy as np

from forecasting.models.interface import Options
from forecasting.models.kernels import kernel, subroutine
from forecasting.models.kernels.random_forest import Forest, Growth, forest_of, grow_each, predict
from forecasting.models.statistical.ets import fit_holt_winters
from forecasting.panel import Array, Forecast, Panel

TREES, DEPTH = 24, 4  # small, since a series has a few dozen rows and a run has thousands of series
LEAF_ROWS = (6, 3, 12, 2, 1)  # the grid, in the order in which a budget admits it
DEFAULT_BUDGET = 2
FEATURE_CHANCE = 0.5
SERIES_AT_ONCE = 128  # their forests take a few megabytes
FEATURES = 5
TIME, POSITION, LAST, BEFORE_LAST, SEASON_AGO = range(FEATURES)  # the last three are residuals


def forecast(panel: Panel, horizon: int, options: Options) -> Forecast:
    return hybrid(panel, horizon, options, time_only=False)


def hybrid(panel: Panel, horizon: int, options: Options, *, time_only: bool) -> Forecast:
    linear = panel.once(fit_holt_winters, horizon)
    features, chance = (TIME + 1, 1.0) if time_only else (FEATURES, FEATURE_CHANCE)
    grid = [Growth(TREES, DEPTH, rows, chance) for rows in LEAF_ROWS[: options.search_budget or DEFAULT_BUDGET]]
    correction = np.zeros((len(panel), horizon))
    with_residuals, seeds = np.flatnonzero(np.nan_to_num(linear.residuals).any(axis=1)), panel.seeds()
    for first in range(0, len(with_residuals), SERIES_AT_ONCE):
        rows = with_residuals[first : first + SERIES_AT_ONCE]
        paths, known, units = _scaled_paths(linear.residuals[rows], horizon)
        x = _features(paths, panel.freq.season)[:, :features]
        forests, depths = _best_forests(grow_each(x, paths, known, grid, seeds[rows]))
        _extend(paths, known, panel.freq.season, forests, depths)
        correction[rows] = np.take_along_axis(paths, known[:, None] + np.arange(horizon), axis=1) * units
    return linear.forecast(correction)


def _scaled_paths(residuals: Array, horizon: int) -> tuple[Array, Array, Array]:
    """Each row's known residuals, at its start and with room for the horizon after them; their count; their unit."""
    is_known = np.isfinite(residuals)
    known = is_known.sum(axis=1)
    paths = np.zeros((len(residuals), known.max() + horizon))
    paths[np.arange(paths.shape[1]) < known[:, None]] = residuals[is_known]
    units = np.array([[np.abs(path[:count]).mean()] for path, count in zip(paths, known, strict=True)])
    return paths / units, known, units


def _best_forests(candidates: list[Forest]) -> tuple[Forest, Array]:
    """For each series, the forest and the depth, of one split or more, with the least out-of-bag error."""
    errors = np.hstack([forests.out_of_bag[:, 1:] for forests in candidates])
    chosen, deeper = np.divmod(errors.argmin(axis=1), DEPTH)
    series = np.arange(len(errors))
    return Forest(*(np.stack(parts)[chosen, series] for parts in zip(*candidates, strict=True))), 1 + deeper


@kernel
def _features(paths: Array, season: int) -> Array:
    x, point = np.empty((len(paths), FEATURES, paths.shape[1])), np.empty(FEATURES)
    for series in range(len(paths)):
        for t in range(paths.shape[1]):
            _describe(paths[series], t, season, point)
            for feature in range(FEATURES):
                x[series, feature, t] = point[feature]
    return x


@kernel
def _extend(paths: Array, known: Array, season: int, forests: Forest, depths: Array) -> None:
    """Fill each path after its `known` residuals, each prediction feeding the next."""
    point, horizon = np.empty(FEATURES), paths.shape[1] - known.max()
    for series in range(len(paths)):
        forest = forest_of(forests, series)
        for t in range(known[series], known[series] + horizon):
            _describe(paths[series], t, season, point)
            paths[series, t] = predict(forest, depths[series], point)


@subroutine
def _describe(residuals: Array, t: int, season: int, point: Array) -> None:
    point[TIME] = t
    point[POSITION] = t % season
    point[LAST] = residuals[t - 1] if t >= 1 else 0.0
    point[BEFORE_LAST] = residuals[t - 2] if t >= 2 else 0.0
    point[SEASON_AGO] = residuals[t - season] if t >= season else 0.0
