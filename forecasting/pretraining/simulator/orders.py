"""From demand to what is reported: whole packs, lumpy orders, and reports that are missing."""

from __future__ import annotations

import numpy as np
from scipy.signal import lfilter

from forecasting.panel import Array
from forecasting.pretraining.simulator.market import Market


def sales(market: Market, demand: Array) -> Array:
    """Both are (series, periods)."""
    random, rows = market.random, market.series
    typical = np.maximum(np.median(demand, axis=1, keepdims=True), demand.mean(axis=1, keepdims=True) / 4)
    # A larger buyer orders more often, but less than in proportion.
    orders = market.scales(0.3, 3, rows, 0.7) * typical ** random.uniform(0.3, 0.8)
    in_lumps = market.chance(random.uniform(0.5, 1) if market.lumpy else random.uniform(0, 0.15), rows)
    lump = np.where(in_lumps, np.maximum(typical / orders, 1), 1)
    count = random.poisson(np.minimum(demand / lump, 1e12)).astype(float)
    # A buyer who keeps stock orders when it runs low, which is more regular than chance.
    consumed = np.cumsum(count * 0.3 + demand / lump * 0.7, axis=1) + random.uniform(
        -0.5, 0.5, demand.shape
    ) * random.random((rows, 1))
    restocked = np.diff(np.floor(np.maximum.accumulate(np.maximum(consumed, 0), axis=1)), prepend=0)
    count = np.where(in_lumps & market.chance(random.uniform(0, 0.4), rows), restocked, count)
    evenness = market.scale(0.7, 15, (rows, 1))
    varied = lump * random.gamma(count * evenness, 1 / evenness)
    sold = np.where((lump > 1) & market.chance(0.75, rows), np.ceil(varied), count * np.round(lump))
    if market.lumpy and random.random() < 0.4:
        sold *= ~_spells(market, rows, market.scales(0.02, 0.2, rows, 1), market.scale(1, 4))
    return sold * (market.scale(0.2, 20, (market.products, 1))[market.product] if random.random() < 0.2 else 1)


def missing_reports(market: Market) -> Array:
    """(series, periods) of bool. Most markets have none."""
    if market.random.random() > 0.25:
        return np.zeros((market.series, market.periods), bool)
    return _spells(market, market.series, market.scales(0.01, 0.12, market.series, 0.8), market.scale(1, 6))


def estimates(market: Market, expected: Array) -> Array:
    """What cleaning would put in the place of a missing report: smooth, a little stale, and somewhat off."""
    stale = lfilter([0.3], [1, -0.7], expected, zi=0.7 * expected[:, :1])[0]
    return stale * np.exp((0.3 if market.lumpy else 0.05) * market.drift(market.series, 0.9))


def _spells(market: Market, rows: int, share: Array, length: float) -> Array:
    """(rows, periods) of bool, true in about `share` of the periods, in runs of about `length`."""
    begins = market.random.random((rows, market.periods)) < np.minimum(share, 0.6) / length
    ends = np.arange(market.periods) + market.random.geometric(1 / length, begins.shape)
    return np.maximum.accumulate(np.where(begins, ends, 0), axis=1) > np.arange(market.periods)
