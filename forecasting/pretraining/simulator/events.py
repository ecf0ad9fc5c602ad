"""Launches, shortages, tenders, generic entry and the like. Each effect is (rows, periods), in logarithms."""

from __future__ import annotations

import numpy as np

from forecasting.panel import Array
from forecasting.pretraining.simulator.market import Market

NOTHING = -14.0  # the logarithm of no sales


def launches(market: Market) -> tuple[Array, Array]:
    """Each series' first period, and the ramp after it."""
    random, products = market.random, market.products
    late = market.chance(random.uniform(0.03, 0.35), products)
    launch = np.where(late, random.integers(1, market.periods - 1, (products, 1)), 0)
    age = np.maximum(np.arange(market.periods) - launch, 0) * market.step + market.step * random.uniform(
        0.2, 1, launch.shape
    )
    uptake = np.log(-np.expm1(-age / market.scale(1, 50, launch.shape))) * random.uniform(0.6, 1.8, launch.shape)
    uptake -= uptake[:, -1:] / 2
    unsteady = market.scale(0.02, 0.4, launch.shape) * market.drift(products, 0.8) * np.exp(-age / 8)
    ramp = (uptake + unsteady) * market.chance(random.uniform(0.2, 0.9), products)
    first_stocking = (age <= 1) * np.log(market.scale(1.5, 8, launch.shape)) * market.chance(0.15, products)
    ramp = late * (ramp + first_stocking)

    # A wholesaler may list a product later than the others, or join the market late.
    listed = market.chance(random.uniform(0, 0.15), market.series) * random.integers(
        market.periods, size=(market.series, 1)
    )
    joined = market.chance(0.03, market.wholesalers) * random.integers(market.periods, size=(market.wholesalers, 1))
    first = np.maximum(np.maximum(launch[market.product], listed), joined[market.wholesaler])
    return np.minimum(first[:, 0], market.periods - 1), ramp[market.product]


def events(market: Market) -> Array:
    """Of whole products, of single series, and now and then of the whole market."""
    random = market.random
    often = market.scale(0.1, 2.5) * (random.random() < 0.8)
    effects = _events(market, market.products, often)[market.product]
    if market.wholesalers > 1:
        effects *= random.lognormal(0, random.uniform(0.02, 0.25), (market.series, 1))
        effects += _events(market, market.series, often * market.scale(0.1, 1.5))
    if market.related and random.random() < 0.15:  # a pandemic or a reform: a rush, a fall and a slow return
        since = _since(market, 1)
        rush = (since >= 0) * (since < 1) * random.uniform(0, 0.4)
        fall = (since >= 1) * random.normal(-0.15, 0.15) * np.exp(-abs(since) / market.scale(2, 30))
        effects += (rush + fall) * random.normal(1, 1, (market.products, 1))[market.product]
    return np.maximum(effects, NOTHING)


def _since(market: Market, rows: int) -> Array:
    """Months since an event at any time; negative before it."""
    return market.months - market.random.uniform(0, market.months[-1], (rows, 1))


def _events(market: Market, rows: int, often: float) -> Array:
    prone = market.random.gamma(0.7, 1 / 0.7, rows)  # what had one shortage or tender is likely to have another
    effects = np.zeros((rows, market.periods))
    for event, per_decade, repeats in EVENTS:
        for _ in range(repeats):
            chance = often * prone * per_decade / repeats * market.months[-1] / 120
            hit = np.flatnonzero(market.random.random(rows) < chance)
            since = _since(market, len(hit))
            effects[hit] += (since >= 0) * event(market, np.maximum(since, 0), (len(hit), 1))
    return effects


def _shortage(market: Market, since: Array, each: tuple[int, int]) -> Array:
    """Sales fall far, and may overshoot when stock returns."""
    random = market.random
    length = market.scale(0.7, 12, each)
    depth = np.where(random.random(each) < 0.3, NOTHING, np.log(market.scale(0.01, 0.6, each)))
    uneven = np.maximum(1 + market.scale(0.01, 0.5, each) * random.normal(size=since.shape), 0)
    refill = (since < length + 1) * random.uniform(0, 0.6, each) * (random.random(each) < 0.4)
    return np.where(since < length, depth * uneven, refill)


def _tender(market: Market, since: Array, each: tuple[int, int]) -> Array:
    """Or an outbreak, or a competitor's shortage."""
    length = market.scale(0.7, 4.2, each) * np.where(market.random.random(each) < 0.08, 4, 1)
    fading = np.where(market.random.random(each) < 0.3, np.exp(-since / length), since < length)
    return np.log1p(market.scale(0.4, 10, each) * fading)


def _level_shift(market: Market, since: Array, each: tuple[int, int]) -> Array:
    """A contract won or lost, or a competitor gone, at once or over some months."""
    size = market.random.choice([-1, 1], each) * market.scale(0.15, 1.8, each)
    return size * -np.expm1(-(since + market.step) / market.scale(0.05, 3, each))


def _erosion(market: Market, since: Array, each: tuple[int, int]) -> Array:
    """Generics take most of a brand's sales soon, and more slowly afterwards."""
    left = market.random.uniform(0.02, 0.85, each)
    quick = np.exp(-(since + market.step) / market.scale(0.7, 10, each))
    return np.log(left + (1 - left) * quick) - since * market.scale(0.002, 0.04, each)


def _growth(market: Market, since: Array, each: tuple[int, int]) -> Array:
    """A new indication, or a change of guidelines."""
    size = market.random.choice([-1, 1], each) * market.scale(0.3, 2.5, each)
    return size * -np.expm1(-((since / market.scale(5, 36, each)) ** market.random.uniform(1, 2, each)))


def _withdrawal(market: Market, since: Array, each: tuple[int, int]) -> Array:
    return np.maximum(-(since + market.step) / market.scale(0.05, 6, each), NOTHING)


# Each with how often it comes in ten years, and how many times at most in one history.
EVENTS = (
    (_shortage, 0.4, 2),
    (_tender, 0.35, 3),
    (_level_shift, 0.6, 2),
    (_erosion, 0.15, 1),
    (_growth, 0.25, 1),
    (_withdrawal, 0.15, 1),
)
