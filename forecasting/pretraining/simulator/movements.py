"""Trends, which last, and noise, which does not. Each is (series, periods), in logarithms."""

from __future__ import annotations

import numpy as np
from scipy.signal import lfilter

from forecasting.panel import Array
from forecasting.pretraining.simulator.market import Market


def trends(market: Market) -> Array:
    """Of the market, of each product and wholesaler, and of each series' share."""
    pace = market.scale(0.2, 2.2) * (1.6 if market.lumpy else 1)
    moved = _wander(market, market.products, pace)[market.product] + market.related * _wander(market, 1, pace / 3)
    if market.wholesalers > 1:
        moved += _wander(market, market.wholesalers, pace * market.scale(0.05, 0.6))[market.wholesaler]
        moved += _wander(market, market.series, pace * market.scale(0.15, 1.2))
    return moved - moved.mean(axis=1, keepdims=True)


def _wander(market: Market, rows: int, pace: float) -> Array:
    """A random walk, a growth that is steady, one that changes, and a swing that comes back."""
    random, step = market.random, market.step
    own_pace = pace * random.lognormal(0, 0.6, (rows, 1))
    walk = market.shocks(rows, 3.5) * np.sqrt(step) * market.scales(0.004, 0.025, rows, 0.8)
    if market.smooth:
        walk = lfilter([0.5], [1, -random.uniform(0.3, 0.85)], walk) * random.uniform(0.1, 1, (rows, 1))
    growth = market.drift(rows, random.uniform(0.7, 0.99)) * step * market.scales(0.0012, 0.006, rows, 0.8)
    swing = market.drift(rows, random.uniform(0.4, 0.93), 4) * market.scales(0.006, 0.09, rows, 0.9)
    if market.smooth:
        swing *= random.uniform(0, 0.5, (rows, 1))
    steady = (
        random.normal(random.normal(0.15 + 0.4 * market.smooth, 0.4), 1, (rows, 1))
        * market.scales(0.0015, 0.006, rows)
        * own_pace**0.3
        * market.months
    )
    steady = np.where(market.chance(0.6, rows), np.sign(steady) * np.log1p(abs(steady)), steady)  # linear, or compound
    return own_pace * (np.cumsum(walk + growth, axis=1) + swing) + steady


def bursts(market: Market, sizes: Array) -> Array:
    """A slow seller has few patients, who come and go."""
    random = market.random
    wildness = max(random.uniform(-0.5, 1.8 if market.lumpy else 1.1), 0) * random.lognormal(0, 0.35, sizes.shape)
    deviation = np.minimum(wildness, 2) / np.sqrt(1 + np.exp(sizes) / market.scale(1, 30))
    return deviation * market.drift(market.series, random.uniform(0.5, 0.96), 10) - deviation**2 / 2


def noise(market: Market) -> Array:
    random, rows = market.random, market.series
    usual = market.scale(0.05, 0.45) if market.lumpy else market.scale(0.003, 0.25)
    usual = market.scale(0.001, 0.03) if market.smooth else usual
    deviation = usual * random.lognormal(0, random.uniform(0.2, 0.9), (market.products, 1))[market.product]
    deviation = np.minimum(deviation * np.exp(random.uniform(0, 0.3) * market.drift(rows, 0.97)), 0.9)
    shocks = market.shocks(rows, random.choice([3, 5, 10, 30]))
    if market.wholesalers > 1:
        shocks *= random.lognormal(0, 0.3, (rows, 1))
        shocks += market.shocks(market.products)[market.product] * market.scale(0.1, 0.8)
        shocks += market.shocks(market.wholesalers)[market.wholesaler] * market.scale(0.05, 0.5)
    # Stock bought early is not bought again; demand that rose tends to stay up a little.
    echo = np.clip(random.uniform(-0.35, 0.25) + random.normal(0, 0.2, (rows, 1)), -0.8, 0.7)
    shocks[:, 1:] += echo * shocks[:, :-1]
    moved = np.clip(deviation * shocks, -3, 2.2)
    moved = np.where(market.chance(random.random(), rows), np.log(np.maximum(1 + moved, 0.03)), moved)
    shared = market.shocks(1, 3.5) * market.scale(0.005, 0.06) * random.normal(1, 0.3, (market.products, 1))
    return moved + (market.related and not market.smooth) * shared[market.product]
