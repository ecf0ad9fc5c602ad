"""A fixed set of random paths, by which a forecast's periods are joined: a Gaussian copula."""

from __future__ import annotations

from dataclasses import dataclass
from functools import lru_cache
from statistics import NormalDist

import numpy as np

from forecasting.panel import LEVELS, NORMAL_QUANTILES, Array

PATHS = 512  # stratified, so that five of them lie beyond q99
STRATA = np.array([NormalDist().inv_cdf((path + 0.5) / PATHS) for path in range(PATHS)])  # equally likely normal scores


@dataclass(frozen=True)
class Correlation:
    """Between the errors of periods k apart: persistent + (1 - persistent) * transient ** k."""

    persistent: float  # a wrong level is wrong in every period
    transient: float  # negative where a large order is followed by a small one


@lru_cache(maxsize=64)
def path_ranks(correlation: Correlation, horizon: int) -> Array:
    """(horizon, paths): each path's place in STRATA. A period has every place once, so its margin is exact."""
    random = np.random.default_rng(0)
    persistent = random.permutation(STRATA)
    transient = random.permutation(STRATA)
    ranks = np.empty((horizon, PATHS), int)
    for period in range(horizon):
        joint = correlation.persistent**0.5 * persistent + (1 - correlation.persistent) ** 0.5 * transient
        ranks[period] = joint.argsort().argsort()
        innovation = (1 - correlation.transient**2) ** 0.5 * random.permutation(STRATA)
        transient = correlation.transient * transient + innovation
    return ranks


def place_among_quantiles(scores: Array) -> tuple[Array, Array]:
    """The quantile below each normal score, and how far the score lies toward the next. The outer gaps go on."""
    below = np.clip(np.searchsorted(NORMAL_QUANTILES, scores) - 1, 0, len(LEVELS) - 2)
    return below, (scores - NORMAL_QUANTILES[below]) / np.diff(NORMAL_QUANTILES)[below]
