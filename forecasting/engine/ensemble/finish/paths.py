"""Demand paths through a forecast's quantiles, joined from period to period by a Gaussian copula."""

from __future__ import annotations

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from forecasting.copula import PATHS, STRATA, Correlation, path_ranks, place_among_quantiles
from forecasting.panel import LEVELS, NORMAL_QUANTILES, Array


class _Paths(NamedTuple):
    """Demand paths as places among a forecast's quantiles, so that one set serves every series."""

    below: Array  # (horizon, paths): the quantile below each path, as an index into a series' flattened quantiles
    toward: Array  # (horizon, paths): how far the path lies toward the next quantile
    ranks: Array  # (horizon, levels): where among the sorted sums each level is read


@lru_cache(maxsize=16)
def _paths(correlation: Correlation, horizon: int) -> _Paths:
    scores = STRATA[path_ranks(correlation, horizon)]
    below, toward = place_among_quantiles(scores)
    # Sums are read at the ranks where normal demand gives the exact answer, which removes most sampling error.
    by_lag = correlation.persistent + (1 - correlation.persistent) * correlation.transient ** np.arange(horizon)
    deviations = np.sqrt((2 * by_lag.cumsum() - 1).cumsum())
    sums = np.sort(scores.cumsum(axis=0)) / deviations[:, None]
    ranks = np.array([np.interp(NORMAL_QUANTILES, paths[:-1], np.arange(PATHS - 1)) for paths in sums])
    return _Paths(below + len(LEVELS) * np.arange(horizon)[:, None], toward, ranks)


def summed_quantiles(quantiles: Array, correlation: Correlation) -> Array:
    """(series, horizon, levels): the quantiles of demand summed up to each period."""
    series, horizon, _ = quantiles.shape
    paths = _paths(correlation, horizon)
    # In place, since these arrays are the largest of a run.
    demand = np.diff(quantiles, append=0.0).reshape(series, -1).take(paths.below, axis=1)
    demand *= paths.toward
    demand += quantiles.reshape(series, -1).take(paths.below, axis=1)
    np.maximum(demand, 0, out=demand)
    for period in range(1, horizon):
        demand[:, period] += demand[:, period - 1]
    demand.sort(axis=-1)
    periods, rank = np.arange(horizon)[:, None], paths.ranks.astype(int)
    lower, upper = demand[:, periods, rank], demand[:, periods, rank + 1]
    return lower + (paths.ranks - rank) * (upper - lower)
